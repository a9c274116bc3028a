//! From measurements to labels: a symbol, which stays secret, and a class, which is published.
//!
//! Each cell gets a quantile u that is uniform on [0, 1). The interval has one equal segment for
//! each symbol, and every segment is cut into the same published classes: in the same order, or
//! mirrored in every other segment. So the symbol is uniform and independent of the class.

pub(crate) mod constant_time;
pub(crate) mod fit;
mod labels;
mod ranked;

use crate::quaternary::layout::{CellKind, Layout, Quantiser};
use crate::random::Random;
use crate::secret::negative;
use crate::{Error, Readouts};
pub use labels::{Label, LabelBins};

/// Cuts between bins of a measurement, for whatever number of reads was taken.
pub(crate) struct Cuts<'a> {
    cuts: &'a [[u8; 8]],
    designed: i64,
    taken: i64,
    shift: u32,
}

impl<'a> Cuts<'a> {
    pub(crate) fn unscaled(cuts: &'a [[u8; 8]]) -> Self {
        Self { cuts, designed: 1, taken: 1, shift: 0 }
    }

    /// Cuts for `designed` reads, moved to suit the `taken` reads of enrolment's self-test.
    pub(crate) fn scaled(kind: CellKind, cuts: &'a [[u8; 8]], designed: u64, taken: u64) -> Self {
        if kind != CellKind::Bits || designed == taken {
            return Self::unscaled(cuts);
        }
        // Dropping low bits of a huge count keeps the products below within 63 bits.
        let shift = (designed >> 26).checked_ilog2().map_or(0, |top| top + 1);
        Self { cuts, designed: (designed >> shift) as i64, taken: taken as i64, shift }
    }

    /// For each cut, all ones if the measurement reaches it, in constant time. A cut at count c
    /// lies at the one-frequency (c - ½) / reads.
    pub(crate) fn reached(&self, measurement: i64) -> impl Iterator<Item = u32> {
        let scaled = measurement.wrapping_mul(2 * self.designed);
        self.cuts.iter().map(move |cut| {
            let cut = i64::from_le_bytes(*cut);
            let rounded = if self.shift == 0 { cut } else { (cut >> self.shift).max(1) };
            !negative((scaled.wrapping_sub((2 * rounded - 1) * self.taken) >> 32) as i32)
        })
    }

    pub(crate) fn bin(&self, measurement: i64) -> usize {
        self.reached(measurement).map(|mask| (mask & 1) as usize).sum()
    }
}

/// Gives each key cell of a profile with a pool its label, as a byte of `labels`.
pub(crate) fn quantise(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    levels: &[u8],
    random: &mut Random<'_>,
    labels: &mut [u8],
) -> Result<(), Error> {
    let cuts = Cuts::unscaled(profile.grade_cuts);
    let grade = |cell: usize| cuts.bin(readouts.measure(profile, cell));
    for (address_class, &level) in levels.iter().enumerate() {
        let members = profile.members(address_class);
        let bins = LabelBins::new(profile, level);
        let mut urn = match profile.quantiser {
            Quantiser::Ranked => Some(ranked::Urn::new(members.clone().map(grade), &bins, random)?),
            Quantiser::Calibrated => None,
        };
        for cell in members.take_while(|&cell| cell < profile.key_cells()) {
            let bin = match &mut urn {
                Some(urn) => urn.draw(grade(cell), random)?,
                None => bins.bin(calibrated_quantile(profile, grade(cell), random)?),
            };
            labels[cell] = Label::of_bin(bin, profile.classes, profile.mirrored).0;
        }
    }
    Ok(())
}

/// A quantile drawn evenly from the interval that the profile gives to this grade. The paper's
/// thresholds are four grades with a quarter each, where the draw changes nothing.
fn calibrated_quantile(
    profile: &Layout<'_>,
    grade: usize,
    random: &mut Random<'_>,
) -> Result<u16, Error> {
    let edge = |index: usize| profile.quantiles.get(index).map(|edge| u32::from_le_bytes(*edge));
    let low = grade.checked_sub(1).and_then(edge).unwrap_or(0);
    let last = edge(grade).map_or(u32::MAX, |end| end.saturating_sub(1).max(low));
    Ok(((low + random.up_to(last - low)?) >> 16) as u16)
}
