//! The rivals' enrolment and reconstruction.
//!
//! They only ever meet simulated chips, so they are plain code: nothing is wiped or constant-time.

mod offset;
mod pairs;
#[cfg(test)]
mod tests;

use std::fmt::Debug;
use std::sync::Arc;

use rand::RngExt;
use rand::rngs::StdRng;
use sha2::{Digest, Sha256};

pub(super) use offset::CodeOffset;
pub(super) use pairs::{Pairing, VonNeumann};

use super::codes::{Code, Density, Llr};
use crate::paired::binary::density::{g, signed};

/// A way from cells to response bits, which any [`Coding`] then protects.
pub(super) trait Rival: Debug + Send + Sync {
    /// What it publishes of each cell's reliability, if anything.
    fn classes(&self) -> Option<String>;

    /// The main channel of one response bit.
    fn channel(&self) -> Density;

    /// The chance of each published class with each response bit.
    fn wiretap(&self) -> Vec<[f64; 2]>;

    /// The cells that give `coding` its response bits on all but a share `shortfall` of the chips.
    fn cells(&self, coding: &Coding, shortfall: f64) -> Option<usize>;

    /// The helper data and the secret, unless these cells give too few response bits.
    fn enroll(
        &self,
        coding: &Coding,
        levels: &[usize],
        rng: &mut StdRng,
    ) -> Option<(Helper, Vec<u8>)>;

    /// The secret, or a wrong one, or none.
    fn reconstruct(&self, coding: &Coding, helper: &Helper, fresh: &[usize]) -> Option<Vec<u8>>;
}

const CHECK_BYTES: usize = 16;

/// Helper data, with a bit in each byte of its lists.
#[derive(Debug)]
pub(super) struct Helper {
    /// Which cells are used, and their classes.
    side: Vec<u8>,
    offset: Vec<u8>,
    /// A hash of each block's message, for a decoder that picks from a list.
    checks: Vec<[u8; CHECK_BYTES]>,
}

impl Helper {
    /// Its size when packed, with no header.
    pub(super) fn bytes(&self) -> usize {
        (self.side.len() + self.offset.len()).div_ceil(8) + CHECK_BYTES * self.checks.len()
    }
}

/// Blocks of an outer code over a repetition code, as a code-offset sketch.
#[derive(Clone, Debug)]
pub(super) struct Coding {
    pub(super) code: Arc<dyn Code>,
    pub(super) blocks: usize,
    pub(super) repeat: usize,
    /// The bits at the start of each message that are random and no part of the secret.
    pub(super) mask: usize,
}

impl Coding {
    pub(super) fn new(code: Arc<dyn Code>, blocks: usize, repeat: usize) -> Self {
        Self { code, blocks, repeat, mask: 0 }
    }

    pub(super) fn response_bits(&self) -> usize {
        self.blocks * self.code.length() * self.repeat
    }

    /// Chooses a secret and adds its codeword to the `response`.
    fn hide(&self, side: Vec<u8>, response: &[u8], rng: &mut StdRng) -> (Helper, Vec<u8>) {
        let (mut helper, mut secret) =
            (Helper { side, offset: Vec::new(), checks: Vec::new() }, Vec::new());
        for block in response.chunks(self.code.length() * self.repeat) {
            let message = random_bits(self.code.dimension(), rng);
            let word = self.code.encode(&message);
            helper
                .offset
                .extend(block.iter().enumerate().map(|(at, bit)| bit ^ word[at / self.repeat]));
            helper.checks.extend(self.code.needs_check().then(|| check_of(&message)));
            secret.extend(&message[self.mask..]);
        }
        (helper, secret)
    }

    /// Decodes the secret from what the fresh levels say of each response bit.
    fn recover(&self, helper: &Helper, response: impl Iterator<Item = Llr>) -> Option<Vec<u8>> {
        let copies: Vec<Llr> =
            response.zip(&helper.offset).map(|(llr, &bit)| signed(llr, bit)).collect();
        let combine = |copies: &[Llr]| copies.iter().fold(0, |sum, &llr| g(sum, llr, 0));
        let llrs: Vec<Llr> = copies.chunks(self.repeat).map(combine).collect();
        let mut secret = Vec::new();
        for (block, llrs) in llrs.chunks(self.code.length()).enumerate() {
            let message =
                self.code.decode(llrs, &|message| helper.checks[block] == check_of(message))?;
            secret.extend(&message[self.mask..]);
        }
        Some(secret)
    }
}

pub(super) fn random_bits(count: usize, rng: &mut StdRng) -> Vec<u8> {
    (0..count).map(|_| u8::from(rng.random::<bool>())).collect()
}

fn check_of(message: &[u8]) -> [u8; CHECK_BYTES] {
    let digest = Sha256::digest(message);
    std::array::from_fn(|at| digest[at])
}

/// The bits that tell `choices` things apart.
fn width(choices: usize) -> usize {
    choices.next_power_of_two().ilog2() as usize
}

/// Appends an index below `choices`.
fn write_index(bits: &mut Vec<u8>, index: usize, choices: usize) {
    bits.extend((0..width(choices)).map(|at| (index >> at & 1) as u8));
}

/// The index at `place` among those that [`write_index`] appended.
fn read_index(bits: &[u8], place: usize, choices: usize) -> usize {
    let width = width(choices);
    bits[place * width..][..width].iter().rfold(0, |index, &bit| index << 1 | usize::from(bit))
}
