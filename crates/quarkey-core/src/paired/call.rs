//! What every call shares: the caller's memory, the checks of its lengths, and the wiping.

use super::fault::Fault;
use super::profile::{Layout, Profile};
use crate::secret::{burn_stack, stack, wipe};
use crate::{Error, Key};

/// A key that passed every check.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recovered {
    /// The key.
    pub key: Key,
    /// The groups that voted for its codeword, less those against. It falls toward
    /// [`Profile::least_score`] as a chip grows noisier, and tells nothing of the key while the cells
    /// hold start-up values.
    pub score: u16,
}

/// The caller's memory.
pub struct Call<'a> {
    /// The profile.
    pub profile: &'a Layout<'a>,
    /// The cells.
    pub cells: &'a [u8],
    /// The helper data to confirm or to reconstruct with.
    pub helper: &'a [u8],
    /// What goes into the secret at enrolment, beside the cells.
    pub entropy: &'a [u8],
    /// Room for the helper data that enrolment makes.
    pub new_helper: &'a mut [u8],
    /// The work area.
    pub work: &'a mut [u8],
    /// Room for the key, of just its length.
    pub key: &'a mut [u8],
}

/// Enrolment, confirmation, reconstruction or the health test. It returns the score.
pub type Step = fn(&mut Call<'_>) -> Result<u16, Fault>;

impl Call<'_> {
    /// Runs `step`, then wipes the work area and the stack, and after a fault all else it wrote.
    #[inline(never)]
    pub fn run(&mut self, step: Step) -> Result<u16, Fault> {
        let result = match self.cells.get(..2 * self.profile.columns()) {
            Some(cells) => {
                self.cells = cells;
                // Opaque, so that the step has a frame of its own, below this one.
                core::hint::black_box(step)(self)
            }
            None => Err(Fault::ReadoutTooShort),
        };
        wipe(self.work);
        if result.is_err() {
            wipe(self.new_helper);
            wipe(self.key);
        }
        burn_stack::<{ stack::PAIRED }>();
        result
    }
}

/// [`Call::run`] for Rust's callers, with a [`Key`] and errors in full.
pub(super) fn call(
    profile: &Profile<'_>,
    [cells, helper, entropy]: [&[u8]; 3],
    [new_helper, work]: [&mut [u8]; 2],
    step: Step,
) -> Result<Recovered, Error> {
    let (mut key, room, area) = (Key::zero(profile.key_bytes()), new_helper.len(), work.len());
    let result = Call {
        profile: &profile.0,
        cells,
        helper,
        entropy,
        new_helper,
        work,
        key: key.as_mut_bytes(),
    }
    .run(step);
    let expected = profile.helper_bytes();
    match result {
        // A move would leave the key behind in this frame; the original of a copy wipes itself.
        Ok(score) => Ok(Recovered { key: key.copy(), score }),
        Err(Fault::ReadoutTooShort) => {
            Err(Error::ReadoutTooShort { needed: 8 * profile.cell_bytes(), found: 8 * cells.len() })
        }
        Err(Fault::BufferTooSmall) if area < profile.work_bytes() => {
            Err(Error::BufferTooSmall { needed: profile.work_bytes(), found: area })
        }
        Err(Fault::BufferTooSmall) => Err(Error::BufferTooSmall { needed: expected, found: room }),
        Err(fault) => Err(super::helper::explain(fault, helper, expected)),
    }
}
