//! The health test: could these cells be the start-up noise of a chip that the profile supports?

use super::call::{Call, call};
use super::fault::Fault;
use super::lanes::ones;
use super::predict::best_prediction;
use super::profile::{Layout, Profile};
use crate::secret::{declassify, negative};
use crate::{Error, patterns};

/// The longest period that is tried, in bytes.
const PERIODS: usize = 256;

/// The reasons to refuse cells, each at its bit of a set of flaws. The first four are those of
/// [`patterns::find`], and the three after `Bias` are the causes of a prediction.
const FAULTS: [Fault; 9] = {
    use Fault::*;
    [Constant, Periodic, Counter, Text, Bias, AddressBias, Correlated, Blank, SelfTest]
};
const BIAS: u32 = 1 << 4;
const FIRST_CAUSE: u32 = 5;
pub(super) const SELF_TEST: u32 = 1 << 8;

/// Refuses cells that hold a constant, a pattern, a counter or text, in whole or in a stretch; cells
/// that are too biased for the profile; and cells whose pairs can be predicted well enough to cost
/// more than the profile's spare bits. It runs in constant time up to its verdict.
///
/// [`enroll`](super::enroll) runs this itself. Data that looks random passes: only a second
/// power-up can show it, to [`confirm`](super::confirm).
pub fn health_test(profile: &Profile<'_>, cells: &[u8]) -> Result<(), Error> {
    call(profile, [cells, &[], &[]], [&mut [], &mut []], step).map(drop)
}

/// The step of [`health_test`].
pub fn step(call: &mut Call<'_>) -> Result<u16, Fault> {
    judge(flaws(call.profile, call.cells))
}

/// The first of `flaws` as a fault.
pub(super) fn judge(flaws: u32) -> Result<u16, Fault> {
    FAULTS.get(declassify(flaws).trailing_zeros() as usize).map_or(Ok(0), |&fault| Err(fault))
}

/// A bit for each reason to refuse `cells`.
pub(super) fn flaws(profile: &Layout<'_>, cells: &[u8]) -> u32 {
    let best = best_prediction(profile, cells);
    patterns::find(cells, profile.run(), PERIODS)
        | biased(profile, cells) & BIAS
        | negative(best.spare) & best.cause << FIRST_CAUSE
}

/// All ones for too few ones, zeros or used pairs.
pub fn biased(profile: &Layout<'_>, cells: &[u8]) -> u32 {
    let (mut high, mut used) = (0u32, 0u32);
    for column in 0..profile.columns() {
        let [first, second] = profile.column(cells, column);
        used = used.wrapping_add(ones(first ^ second));
        high = high.wrapping_add(ones(first)).wrapping_add(ones(second));
    }
    let (least, low) = (profile.least_ones().into(), (8 * cells.len() as u32).wrapping_sub(high));
    let spare = high.wrapping_sub(least)
        | low.wrapping_sub(least)
        | used.wrapping_sub(profile.least_used().into());
    negative(spare as i32)
}
