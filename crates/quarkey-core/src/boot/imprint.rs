//! The public pattern that [`start`](super::start) leaves in the cells. What is left of it at the next
//! boot shows whether the power was off for long enough.
//!
//! Both bytes of a pair get the same value. So the pattern casts no vote, and what a short power cut
//! keeps of it favours neither order. It is inverted at random, since SRAM ages by what it holds.

use zeroize::optimization_barrier;

use crate::paired::fault::Fault;
use crate::paired::lanes::ones;
use crate::paired::profile::Layout;
use crate::secret::{negative, smaller, verdicts};

/// A trace is a lead whose square is above this many times the cells. Of 8,192 that is 8% kept, and six
/// standard deviations of chance on a chip with 70% of its pairs blank.
const TRACE: u32 = 50;

/// The byte of each column in turn.
fn pattern() -> impl FnMut() -> u8 {
    let mut state = 0u32;
    move || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    }
}

/// Refuses cells that hold the pattern or the zeros of the other boot calls, or a trace of the pattern.
#[inline(never)]
pub(super) fn check(profile: &Layout<'_>, cells: &[u8]) -> Result<(), Fault> {
    let (mut next, mut differing, mut any, all) = (pattern(), 0u32, 0, 8 * cells.len() as u32);
    for column in 0..profile.columns() {
        let ([first, second], byte) = (profile.column(cells, column), u32::from(next()));
        differing = differing.wrapping_add(ones(first ^ byte)).wrapping_add(ones(second ^ byte));
        any |= first | second;
    }
    let lead = all.wrapping_sub(differing << 1);
    let sign = negative(lead as i32);
    // Quartered, and later capped, so that its square fits.
    let lead = (lead ^ sign).wrapping_sub(sign) >> 2;
    let is_warm = (all / 4 - 1).wrapping_sub(lead) | any.wrapping_sub(1);
    let lead = smaller(lead, 0x7fff);
    let has_trace = (TRACE * (all / 16)).wrapping_sub(lead.wrapping_mul(lead));
    match verdicts(is_warm, has_trace) {
        [true, _] => Err(Fault::WarmReset),
        [false, true] => Err(Fault::ShortPowerOff),
        [false, false] => Ok(()),
    }
}

/// Overwrites the cells with the pattern or its inverse.
#[inline(never)]
pub(super) fn leave(profile: &Layout<'_>, cells: &mut [u8], is_warm: bool) {
    let (distance, mut next) = (profile.distance(), pattern());
    // The parity of whole pairs is noise that no swap changes. A warm reset has none, so there the
    // pattern is inverted. Its first byte is even.
    let noise = cells.iter().take(2 * distance.max(64)).fold(0, |sum, byte| sum ^ byte);
    let choice = if is_warm { !u32::from(cells[0]) } else { ones(noise.into()) };
    let mask = negative((choice << 31) as i32) as u8;
    for block in cells.chunks_mut(2 * distance) {
        let (firsts, seconds) = block.split_at_mut(block.len() / 2);
        for (first, second) in firsts.iter_mut().zip(seconds) {
            *first = next() ^ mask;
            *second = *first;
        }
    }
    optimization_barrier(cells);
}
