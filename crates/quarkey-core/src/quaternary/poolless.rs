//! Enrolment from the key cells alone, in constant time up to each verdict.
//!
//! With no pool to show that a chip fits its calibration, the *entropy check* bounds how likely the
//! response is under other laws than the calibration's. For each of a few laws the profile holds a
//! gain for each label: the logarithm of how much likelier the label is under that law. A chip
//! enrols if no law's gains sum to more than its limit. `docs/reference/quaternary-proofs.md` proves what that gives.
//!
//! The other checks only refuse more, so the proof does not rest on them. They find overwritten memory,
//! which follows no law of independent cells, and name the cause when a chip is far from the profile.

use super::layout::limits::{self, SMALL_CLASS, WHOLE};
use super::layout::{CellKind, Layout, Poolless};
use super::quantiser::constant_time::quantise;
use crate::random::Random;
use crate::secret::{declassify, less, negative, verdict};
use crate::{Defect, Error, Misfit, Readouts, patterns};

/// The longest period of a fill that is looked for, in bytes.
const PERIODS: usize = 8;

/// Checks the chip, finds its bias levels, and leaves its labels at the start of `work`.
pub(super) fn respond(
    profile: &Layout<'_>,
    checks: &Poolless<'_>,
    readouts: &Readouts<'_>,
    random: &mut Random<'_>,
    levels: &mut [u8],
    work: &mut [u8],
) -> Result<(), Error> {
    checks.suit(profile)?;
    let middle = profile.middle(readouts.reads());
    let is_high = |cell: usize| !less(readouts.measure(profile, cell), middle) & 1;
    if profile.kind == CellKind::Bits {
        let memory = &mut work[..profile.key_cells() / 8];
        for (byte, first) in memory.iter_mut().zip((0..).step_by(8)) {
            *byte = (first..first + 8).fold(0, |byte, cell| byte << 1 | is_high(cell) as u8);
        }
        check_patterns(memory, checks.run)?;
        check_noise(profile, checks, readouts)?;
    }
    for (class, level) in levels.iter_mut().enumerate() {
        let high = profile.members(class).map(is_high).fold(0, u32::wrapping_add);
        *level = bias_level(profile, high, profile.members(class).count() as u32)
            .ok_or(Error::OutsideProfile(Misfit::Bias))?;
    }
    let histogram = quantise(profile, readouts, levels, random, work)?;
    match verdict(checks.is_predictable(&histogram[..profile.label_bins()])) {
        true => Err(Error::OutsideProfile(Misfit::Predictable)),
        false => Ok(()),
    }
}

impl Poolless<'_> {
    /// Checks the fields that only enrolment relies on. Firmware that cannot enrol saves this code.
    pub fn suit(&self, profile: &Layout<'_>) -> Result<(), Error> {
        let is_limit = |limit: &[u8; 4]| i32::from_le_bytes(*limit).unsigned_abs() <= limits::GAIN;
        let suits = profile.pool == profile.key_cells()
            && profile.slot_count() <= limits::POOLLESS_CELLS
            && distinct_slots(profile) == profile.slots.len()
            && (2..=1 << 16).contains(&self.run)
            && (1..=limits::SAMPLES).contains(&self.samples)
            && self.gain_limits.iter().all(is_limit);
        let cause = "its slots, or the limits of its checks, do not suit its key cells";
        if suits { Ok(()) } else { Err(Error::BadProfile { cause }) }
    }

    /// The entropy check: all ones if it refuses a response with so many cells in each label bin.
    #[inline(always)]
    pub fn is_predictable(&self, histogram: &[u32]) -> u32 {
        let laws = self.gain_limits.iter().zip(self.gains.chunks_exact(histogram.len()));
        laws.fold(0, |refused, (limit, gains)| {
            let terms = gains.iter().zip(histogram).map(|(gain, &count)| {
                i32::from(i16::from_le_bytes(*gain)).wrapping_mul(count as i32)
            });
            refused | negative(terms.fold(i32::from_le_bytes(*limit), i32::wrapping_sub))
        })
    }

    /// Judges a chip with so many cells whose reads disagree.
    pub(super) fn judge_noise(&self, unstable: u32) -> Result<(), Misfit> {
        let [fewest, most] = self.unstable.map(i64::from);
        if verdict(less(unstable.into(), fewest)) {
            return Err(Misfit::TooQuiet);
        }
        if verdict(less(most, unstable.into())) { Err(Misfit::TooNoisy) } else { Ok(()) }
    }
}

/// The code's slots that the table names, counted 32 at a time to need no memory.
fn distinct_slots(p: &Layout<'_>) -> usize {
    let slots = p.slots.iter().map(|slot| usize::from(u16::from_le_bytes(*slot)));
    let named = |word: usize| {
        let within = slots.clone().filter(|&slot| slot / 32 == word && slot < p.slot_count());
        within.fold(0u32, |named, slot| named | 1 << (slot % 32)).count_ones() as usize
    };
    (0..p.slot_count().div_ceil(32)).map(named).sum()
}

fn check_patterns(memory: &[u8], run: u32) -> Result<(), Error> {
    let found = declassify(patterns::find(memory, run, PERIODS));
    let defects = [Defect::Constant, Defect::Periodic, Defect::Counter, Defect::Text];
    defects.get(found.trailing_zeros() as usize).map_or(Ok(()), |&it| Err(Error::Unhealthy(it)))
}

/// Enough cells change between reads and not too many, and no long stretch is without one.
fn check_noise(
    profile: &Layout<'_>,
    checks: &Poolless<'_>,
    readouts: &Readouts<'_>,
) -> Result<(), Error> {
    let reads = readouts.reads() as i64;
    if reads < 2 {
        return Ok(());
    }
    let (mut unstable, mut run, mut silent) = (0u32, 0u32, 0);
    for ones in (0..profile.key_cells()).map(|cell| readouts.measure(profile, cell)) {
        let changes = less(0, ones) & less(ones, reads);
        (unstable, run) = (unstable.wrapping_sub(changes), run.wrapping_add(1) & !changes);
        silent |= !less(run.into(), checks.silence.into());
    }
    checks.judge_noise(unstable).map_err(Error::OutsideProfile)?;
    if verdict(silent) { Err(Error::Unhealthy(Defect::Unchanged)) } else { Ok(()) }
}

/// The bias level of an address class in which `high` of `count` cells measure high. It is published.
pub(super) fn bias_level(profile: &Layout<'_>, high: u32, count: u32) -> Option<u8> {
    let reaches = |edge: &[u8; 4]| {
        let least =
            (u64::from(u32::from_le_bytes(*edge)) * u64::from(count)).div_ceil(WHOLE.into());
        !less(high.into(), least as i64)
    };
    let [lowest, inner @ .., highest] = profile.level_edges else { return None };
    if count >= SMALL_CLASS && verdict(!reaches(lowest) | reaches(highest)) {
        return None;
    }
    Some(declassify(inner.iter().map(reaches).fold(0, u32::wrapping_sub)) as u8)
}
