//! The rivals' binary codes, each with a decoder and a proved bound on that decoder's failures.

mod bch;
mod golay;
mod list;
mod polar;
mod reed_muller;
#[cfg(test)]
mod tests;

use std::fmt::Debug;

pub(super) use crate::paired::binary::density::{Density, Llr};
pub(super) use crate::paired::binary::rows::Cut;
pub(super) use bch::{Bch, Field};
pub(super) use golay::Golay;
pub(super) use polar::Polar;
pub(super) use reed_muller::ReedMuller;

use super::Method;

/// Says whether a message is the enrolled one.
pub(super) type Check<'a> = &'a dyn Fn(&[u8]) -> bool;

/// A binary linear block code. Words hold a bit in each byte.
pub(super) trait Code: Debug + Send + Sync {
    fn name(&self) -> String;
    fn length(&self) -> usize;
    fn dimension(&self) -> usize;

    /// Whether [`decode`](Self::decode) calls its check, so that the helper data must hold one.
    fn needs_check(&self) -> bool {
        false
    }

    fn encode(&self, message: &[u8]) -> Vec<u8>;

    /// The decoder's choice of message, which may be wrong, unless it gives up.
    fn decode(&self, llrs: &[Llr], check: Check) -> Option<Vec<u8>>;

    /// A bound on the chance that a random message does not come back through `channel`.
    fn failure(&self, channel: &Density) -> (f64, Method);
}

/// Applies `step` to the two halves of `values`, then within each half, and so on down.
pub(super) fn butterflies<T: Copy>(values: &mut [T], step: impl Fn(T, T) -> (T, T)) {
    for level in (0..values.len().ilog2()).rev() {
        for node in values.chunks_exact_mut(2 << level) {
            let (left, right) = node.split_at_mut(1 << level);
            left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = step(*a, *b));
        }
    }
}
