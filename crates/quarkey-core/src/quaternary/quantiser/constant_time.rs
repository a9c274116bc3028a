//! Both quantisers for a profile with no pool, with no branch or address that depends on a secret.
//!
//! Each cell gets a number, and its label is that of the interval in which the number lies. For a
//! calibrated quantiser the number is a quantile. For a ranked one it is the cell's rank, and the
//! intervals hold as many ranks as a uniform sample has quantiles in each label's share.

use zeroize::Zeroizing;

use super::Cuts;
use super::labels::{Label, LabelBins};
use crate::quaternary::layout::limits::BINS;
use crate::quaternary::layout::{Layout, Quantiser};
use crate::random::Random;
use crate::secret::{choose, less};
use crate::{Error, Readouts};

/// The key cells in each label bin.
pub(crate) type Histogram = Zeroizing<[u32; BINS]>;

/// Leaves each key cell's label at the start of `work`, which has an enrolment's size.
pub(crate) fn quantise(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    levels: &[u8],
    random: &mut Random<'_>,
    work: &mut [u8],
) -> Result<Histogram, Error> {
    let (labels, keys) = work.split_at_mut(profile.key_cells());
    let (cuts, keys) = (Cuts::unscaled(profile.grade_cuts), keys.as_chunks_mut().0);
    let reached = |cell: usize| cuts.reached(readouts.measure(profile, cell));
    let mut histogram = Histogram::new([0; _]);
    for (address_class, &level) in levels.iter().enumerate() {
        let members = profile.members(address_class);
        let bins = LabelBins::new(profile, level);
        if profile.quantiser == Quantiser::Calibrated {
            for cell in members {
                let quantile = quantile(profile, reached(cell), random)?;
                labels[cell] = label(profile, bins.ends(), quantile, &mut histogram);
            }
            continue;
        }
        let samples = profile.poolless.map_or(1, |it| it.samples);
        let ends = evenest_sample(&bins, members.clone().count() as u32, samples, random)?;
        for cell in members.clone() {
            // Random bits below the grade break ties.
            let grade = reached(cell).fold(0, u32::wrapping_sub);
            let tie = u64::from_le_bytes(random.bytes()?) >> 8;
            keys[cell] = (u64::from(grade) << 56 | tie).to_le_bytes();
        }
        let key = |cell: usize| i64::from_le_bytes(keys[cell]);
        for cell in members.clone() {
            let is_before =
                |other: usize| less(key(other), key(cell).wrapping_add((other < cell).into()));
            let rank = members.clone().map(is_before).fold(0, u32::wrapping_sub);
            labels[cell] = label(profile, &ends[..bins.ends().len()], rank, &mut histogram);
        }
    }
    Ok(histogram)
}

/// Draws several `samples` of `count` uniform quantiles, and returns for the evenest how many lie below
/// the end of each bin.
///
/// An uneven sample gives some cells a label far from their measurement, and among few cells that is
/// what loses keys. Choosing makes no response more than `samples` times as likely.
fn evenest_sample(
    bins: &LabelBins,
    count: u32,
    samples: u32,
    random: &mut Random<'_>,
) -> Result<Histogram, Error> {
    let (mut kept, mut least) = (Histogram::new([0; _]), i64::MAX);
    for _ in 0..samples {
        let mut below = Histogram::new([0; _]);
        for _ in 0..count {
            let drawn = u16::from_le_bytes(random.bytes()?);
            for (below, &end) in below.iter_mut().zip(bins.ends()) {
                *below = below.wrapping_sub(less(drawn.into(), end.into()));
            }
        }
        let imbalance = bins.imbalance(count, below.iter().copied());
        let is_evener = less(imbalance, least);
        least ^= i64::from(is_evener as i32) & (least ^ imbalance);
        for (kept, &below) in kept.iter_mut().zip(below.iter()) {
            *kept = choose(is_evener, below, *kept);
        }
    }
    Ok(kept)
}

/// A quantile from the interval that the profile gives to a cell's grade, in 16 bits. The chance of
/// any range of them is within 2^-31 of an even draw's.
fn quantile(
    profile: &Layout<'_>,
    reached: impl Iterator<Item = u32>,
    random: &mut Random<'_>,
) -> Result<u32, Error> {
    let edge = |index: usize| profile.quantiles.get(index).map(|edge| u32::from_le_bytes(*edge));
    let last =
        |grade: usize, low: u32| edge(grade).map_or(u32::MAX, |end| end.saturating_sub(1).max(low));
    let (mut low, mut high) = (0, last(0, 0));
    for (grade, (start, reached)) in (1..).zip(profile.quantiles.iter().zip(reached)) {
        let start = u32::from_le_bytes(*start);
        (low, high) = (choose(reached, start, low), choose(reached, last(grade, start), high));
    }
    let draw = u64::from(u32::from_le_bytes(random.bytes()?));
    let width = u64::from(high.wrapping_sub(low));
    Ok(low.wrapping_add((draw.wrapping_mul(width).wrapping_add(draw) >> 32) as u32) >> 16)
}

/// The label of the first bin whose end lies above `number`, which is counted in `histogram`.
fn label(profile: &Layout<'_>, ends: &[u32], number: u32, histogram: &mut [u32; BINS]) -> u8 {
    let (mut found, mut passed) = (0, 0);
    for (bin, (&end, count)) in ends.iter().zip(histogram).enumerate() {
        let below = less(number.into(), end.into());
        let here = below & !passed;
        found |= here & u32::from(Label::of_bin(bin, profile.classes, profile.mirrored).0);
        (*count, passed) = (count.wrapping_sub(here), below);
    }
    found as u8
}
