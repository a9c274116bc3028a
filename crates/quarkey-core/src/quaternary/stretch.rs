//! Finds written bytes among the key cells, which the tests of the whole pool would overlook.
//!
//! Whoever knows such bytes knows that much of the key. Each rule refuses a stretch that a sound chip
//! has only with a stated chance, given its own share of unstable cells and its own bias. So a
//! quiet or biased chip is not refused more often; it takes a longer stretch to be seen there.
//! The chances are for independent cells, and sum to less than 8.3e-5.
//!
//! One rule stands outside that sum. Sixteen bytes hold most of a built-in profile's key, so there
//! they are refused whenever they are silent, even if the chip is quiet enough for that to be chance.
//!
//! The cells between those of a spread pool count too, and a stretch is followed past the last key
//! cell. What lies before the first is not part of the readouts.

use core::ops::Range;

use super::layout::Layout;
use super::layout::limits::WHOLE;
use crate::{Defect, Error, Readouts};

/// A chance of one, in the fixed point of this file.
const CERTAIN: u64 = 1 << 63;
/// What a sound chip risks, as powers of a half: for a silent run of [`LONG_RUN`] cells; for a
/// shorter one, and for bias; and for each of the other three rules.
const SELDOM: u32 = 14;
const RARE: u32 = 17;
const VERY_RARE: u32 = 19;
/// Sixteen bytes, which are worth more false refusals than a shorter run is.
const LONG_RUN: usize = 128;
/// The cells on which the share of unstable ones is measured, unless the key cells reach further.
const SAMPLE: usize = 32_768;
/// The cells past the last key cell that are looked at in any case.
const BEYOND: usize = 1024;
/// A shorter repeat is never refused, since real memories have biased words.
const SHORTEST_REPEAT: usize = 56;
/// A thin stretch is taken to have this many times fewer unstable cells than the chip.
const THINNER: u64 = 8;
/// The fewest key cells whose bias says anything.
const WINDOW: usize = 64;

/// Refuses bit cells with a written stretch over a key cell.
///
/// `commonest` is the largest share of one value in any address class, and `residual` is a pool
/// cell's one-frequency less that of its class; both are out of [`WHOLE`].
pub(crate) fn check(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    commonest: u64,
    residual: &dyn Fn(usize) -> i64,
) -> Result<(), Error> {
    let keys = profile.origin + profile.first..profile.end_of(profile.key_cells());
    let end = profile.end_of(profile.pool).min((keys.start + SAMPLE).max(keys.end + BEYOND));
    let (span, reads) = (Span { keys, end }, readouts.reads());
    let high = |cell: usize| readouts.cell(cell) >= profile.middle(reads);
    let unstable = |cell: usize| (1..reads as i64).contains(&readouts.cell(cell));
    let hides_the_key = || {
        profile.is_ranked_built_in() && span.longest_run(end, &|cell| !unstable(cell)) >= LONG_RUN
    };
    let defect = if span.repeats(8, &high, commonest) {
        Defect::Constant
    } else if span.repeats(32, &high, commonest) {
        Defect::Periodic
    } else if reads > 1 && (span.lacks_noise(&unstable) || hides_the_key()) {
        Defect::Unchanged
    } else if leans(profile, residual) {
        Defect::Overwritten
    } else {
        return Ok(());
    };
    Err(Error::Unhealthy(defect))
}

/// Whether something with this `chance` at each of so many `places` has one below 2^-`bits` in all.
fn is_unlikely(chance: u64, places: u64, bits: u32) -> bool {
    chance <= (CERTAIN >> bits) / places
}

/// Cells of a whole readout: from the first key cell to the last, and the end of those looked at.
struct Span {
    keys: Range<usize>,
    end: usize,
}

impl Span {
    /// The longest run that starts among the keys, of cells before `end` for which `holds` is true.
    fn longest_run(&self, end: usize, holds: &dyn Fn(usize) -> bool) -> usize {
        let (mut first, mut longest) = (self.keys.start, 0);
        while first < self.keys.end {
            let run = (first..end).take_while(|&cell| holds(cell)).count();
            (first, longest) = (first + run + 1, longest.max(run));
        }
        longest
    }

    /// Cells equal to those `lag` further on: blank memory, or a fill. One read shows it.
    fn repeats(&self, lag: usize, high: &dyn Fn(usize) -> bool, commonest: u64) -> bool {
        let run = self.longest_run(self.end.saturating_sub(lag), &|i| high(i) == high(i + lag));
        let chance = (0..run).fold(CERTAIN, |chance, _| chance / u64::from(WHOLE) * commonest);
        run >= SHORTEST_REPEAT && is_unlikely(chance, self.keys.len() as u64, VERY_RARE)
    }

    /// A run with no unstable cell, or a longer stretch with very few.
    fn lacks_noise(&self, is_unstable: &dyn Fn(usize) -> bool) -> bool {
        let all = self.keys.start..self.end;
        let unstable = all.clone().filter(|&cell| is_unstable(cell)).count() as u64;
        let (cells, keys) = (all.len() as u64, self.keys.len() as u64);
        // Drawn without replacement, so that a stretch cannot hide by making the chip seem quiet.
        let silence = |run: usize| {
            (0..run as u64).fold(CERTAIN, |chance, i| chance - chance / (cells - i) * unstable)
        };
        // Data most often lies at the start of a memory, and a run there has only that one place.
        let opening = all.clone().take_while(|&cell| !is_unstable(cell)).count();
        let run = self.longest_run(self.end, &|cell| !is_unstable(cell));
        let places = 1 + (keys * unstable).div_ceil((cells - run as u64).max(1));
        if is_unlikely(silence(opening), 1, RARE)
            || is_unlikely(silence(run), places, if run >= LONG_RUN { SELDOM } else { RARE })
        {
            return true;
        }
        // The likelihood ratio of sound to thin cells, from wherever it is least. From a given cell
        // on, it ever falls to x with a chance of at most x.
        let mut ratio = CERTAIN;
        for cell in all {
            if cell >= self.keys.end && ratio == CERTAIN {
                break;
            }
            ratio = match is_unstable(cell) {
                true => ratio.saturating_mul(THINNER).min(CERTAIN),
                false => ratio - ratio / (THINNER * cells - unstable) * (THINNER - 1) * unstable,
            };
            if is_unlikely(ratio, keys, VERY_RARE) {
                return true;
            }
        }
        false
    }
}

/// Key cells in a row with far more ones or zeros than their classes have, as a stack does.
///
/// By Hoeffding's inequality, n cells stray by t with a chance of at most 2 exp(-2t² / n).
fn leans(profile: &Layout<'_>, residual: &dyn Fn(usize) -> i64) -> bool {
    let cells = profile.key_cells();
    let sizes = (0..).map(|power| WINDOW << power).take_while(|&size| size < cells).chain([cells]);
    let mut windows = sizes.flat_map(|size| {
        let firsts = (0..cells - size).step_by(size / 4).chain([cells - size]);
        firsts.map(move |first| first..first + size)
    });
    let bits = u64::from(RARE + (2 * windows.clone().count()).next_power_of_two().ilog2());
    windows.any(|window| {
        let size = window.len() as u64;
        let stray = window.map(residual).sum::<i64>().unsigned_abs();
        let excess = stray.saturating_sub(size * u64::from(profile.max_address_bias));
        // ln 2 is below 7/10.
        20 * (excess / u64::from(WHOLE)).pow(2) >= 7 * bits * size
    })
}
