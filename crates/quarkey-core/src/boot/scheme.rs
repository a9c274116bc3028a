//! The paired scheme's steps, on the record in RAM.

use super::copies::{Scheme, is_another_name};
use super::witness;
use crate::paired::call::{Call, Step};
use crate::paired::fault::Fault;
use crate::paired::reconstruct::Chip;
use crate::paired::{confirm, enroll, health, helper};

/// Whoever makes one wipes the work area and the stack afterwards, and after a fault the key.
pub(super) struct Paired<'a> {
    pub(super) chip: Chip<'a>,
    pub(super) score: u16,
}

impl Paired<'_> {
    #[inline(never)]
    fn run(
        &mut self,
        step: Step,
        [helper, entropy]: [&[u8]; 2],
        [new_helper, work]: [&mut [u8]; 2],
    ) -> Result<(), Fault> {
        let Chip { profile, cells, ref mut key } = self.chip;
        self.score = step(&mut Call { profile, cells, helper, entropy, new_helper, work, key })?;
        Ok(())
    }

    pub(super) fn health_test(&mut self) -> Result<(), Fault> {
        self.run(health::step, [&[]; 2], [&mut [], &mut []])
    }

    pub(super) fn enroll(
        &mut self,
        entropy: &[u8],
        helper: &mut [u8],
        work: &mut [u8],
    ) -> Result<(), Fault> {
        self.run(enroll::step, [&[], entropy], [helper, work])
    }

    pub(super) fn confirm(&mut self, helper: &[u8], work: &mut [u8]) -> Result<(), Fault> {
        self.run(confirm::step, [helper, &[]], [&mut [], work])
    }
}

impl Scheme for Paired<'_> {
    const SELF_ENROLS: bool = true;

    fn check(&mut self, helper: &[u8]) -> Result<(), Fault> {
        helper::verify(self.chip.profile, helper)
    }

    #[inline(always)]
    fn recover(&mut self, helper: &[u8], work: &mut [u8]) -> Result<(), Fault> {
        self.score = self.chip.recover(helper, work)?;
        Ok(())
    }

    fn is_foreign(&self, header: &[u8]) -> bool {
        match header.split_first_chunk() {
            Some((helper::MAGIC | witness::MAGIC, [_, name @ ..])) => {
                is_another_name(name, self.chip.profile.digest)
            }
            _ => header.first_chunk() == Some(crate::quaternary::helper::MAGIC),
        }
    }
}
