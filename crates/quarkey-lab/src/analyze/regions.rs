//! Finds memory that was written before it was read.
//!
//! Each test marks the bytes that have some trait of written data, and reports the runs of them
//! that are too long to be chance, given how common the trait is elsewhere on the same chip.

use std::ops::Range;

use super::chance::{evidence, evidence_needed};
use super::tally::Series;
use crate::capture::{quantile, some_of};

/// The fewest bytes in a run of written ones.
const SHORTEST: usize = 12;

/// A set of bytes of the memory, each of 8 cells.
#[derive(Clone)]
pub(super) struct Region(pub(super) Vec<bool>);

impl Region {
    pub(super) fn empty(cells: usize) -> Self {
        Self(vec![false; cells.div_ceil(8)])
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    /// Missing cells read as zeros, and so do a few of their neighbours by chance.
    pub(super) fn without(mut self, missing: &Self) -> Self {
        self.0.iter_mut().zip(&missing.0).for_each(|(own, missing)| *own &= !missing);
        for run in self.runs(true) {
            let beside = [run.start.wrapping_sub(1), run.end].map(|byte| missing.0.get(byte));
            if beside.contains(&Some(&true)) && run.len() < SHORTEST {
                self.0[run].fill(false);
            }
        }
        self
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.iter().filter(|&&inside| inside).count()
    }

    /// The runs of bytes inside it, or outside it.
    pub(super) fn runs(&self, inside: bool) -> Vec<Range<usize>> {
        runs(&self.0, inside).collect()
    }

    /// The ranges of cells outside it.
    pub(super) fn rest(&self, cells: usize) -> Vec<Range<usize>> {
        self.runs(false).into_iter().map(|run| run.start * 8..cells.min(run.end * 8)).collect()
    }

    /// Its runs as `--range` would give them.
    pub(super) fn describe(&self, first_byte: usize) -> String {
        let text = |run: Range<usize>| {
            format!("{:#x}:{:#x}", first_byte + run.start, first_byte + run.end)
        };
        some_of(self.runs(true).into_iter().map(text))
    }

    /// Takes in the short stretches between its runs, since a stack is written in patches.
    pub(super) fn close_up(&mut self) {
        const PATCH: usize = 48;
        let (end, any) = (self.0.len(), self.0.contains(&true));
        for run in self.runs(false) {
            let at_edge = run.start == 0 || run.end == end;
            if any && run.len() <= if at_edge { PATCH / 3 } else { PATCH } {
                self.0[run].fill(true);
            }
        }
    }

    /// Adds the long runs of `marks`. From their share, `chance` tells how likely a run goes on.
    fn add_runs(&mut self, marks: &[bool], needed: f64, chance: fn(f64) -> f64) {
        let runs = Vec::from_iter(runs(marks, true).filter(|run| run.len() >= SHORTEST));
        // Written bytes inflate the share, so it is taken again without those that were found.
        for _ in 0..3 {
            let outside = marks.iter().zip(&self.0).filter(|(_, inside)| !**inside);
            let (marked, all) =
                outside.fold((1.0, 2.0), |(m, n), (&mark, _)| (m + f64::from(mark), n + 1.0));
            // Real memories are uneven, so the bound for independent bytes gets a reserve.
            let length = (1.25 * needed / -chance(marked / all).ln()).max(SHORTEST as f64);
            let mut grew = false;
            for run in runs.iter().filter(|run| run.len() as f64 >= length) {
                grew |= self.0[run.clone()].contains(&false);
                self.0[run.clone()].fill(true);
            }
            if !grew {
                break;
            }
        }
    }
}

/// Under bias one value is far the likeliest, and the root of the share of equal bytes bounds its
/// chance. The limit keeps memory that is nearly all written from passing as heavily biased.
fn of_value(share: f64) -> f64 {
    share.sqrt().min(0.85)
}

fn runs(marks: &[bool], wanted: bool) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    let all = marks.chunk_by(|a, b| a == b).map(move |run| {
        end += run.len();
        (run[0], end - run.len()..end)
    });
    all.filter(move |(mark, _)| *mark == wanted).map(|(_, run)| run)
}

/// The share of bits that differ, over the length of the shorter.
pub(super) fn differing(a: &[u8], b: &[u8]) -> f64 {
    crate::capture::hamming(a, b) as f64 / (8 * a.len().min(b.len())).max(1) as f64
}

/// The cells that some readout lacks.
pub(super) fn missing(series: &Series, cells: usize) -> Region {
    let mut region = Region::empty(cells);
    let end = region.0.len();
    for gap in series.readouts.iter().flat_map(|readout| readout.gaps()) {
        region.0[end.min(gap.start / 8)..end.min(gap.end.div_ceil(8))].fill(true);
    }
    region
}

/// The bytes that hold a fill pattern or text, or whose noise is unlike the rest's. It is one of
/// `tests` such searches.
pub(super) fn written(series: &Series, missing: &Region, cells: usize, tests: usize) -> Region {
    let mut region = missing.clone();
    let bytes = &series.dominant[..cells / 8];
    let needed = evidence_needed(bytes.len() * tests);
    for period in [1, 4, 8] {
        let repeats: Vec<bool> =
            bytes.iter().zip(bytes.iter().skip(period)).map(|(a, b)| a == b).collect();
        if repeats.len() >= 16 && !repeats.contains(&false) {
            region.0.fill(true);
        }
        let mut found = missing.clone();
        found.add_runs(&repeats, needed, of_value);
        for run in found.without(missing).runs(true) {
            region.0[run.start..run.end + period].fill(true);
        }
    }
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    region.add_runs(&bytes.iter().map(is_text).collect::<Vec<_>>(), needed, of_value);
    if let Some(noise) = series.byte_noise.get(..bytes.len()) {
        let still: Vec<bool> = noise.iter().map(|&noise| noise == 0.0).collect();
        region.add_runs(&still, needed, |share| share);
        add_quiet_windows(&mut region, &still, needed);
    }
    region.without(missing)
}

/// Variables that change from boot to boot break the runs, but leave little noise in all.
fn add_quiet_windows(region: &mut Region, still: &[bool], needed: f64) {
    const WINDOW: usize = 128;
    let noisy =
        |window: &[bool]| window.iter().filter(|&&still| !still).count() as f64 / WINDOW as f64;
    let outside = still.chunks_exact(WINDOW).zip(region.0.chunks(WINDOW));
    let usual = quantile(outside.filter(|(_, r)| !r.contains(&true)).map(|(w, _)| noisy(w)), 0.5);
    let usual = usual.min(0.95);
    for (window, start) in still.windows(WINDOW).zip(0..).step_by(WINDOW / 4) {
        let (share, place) = (noisy(window), &mut region.0[start..start + WINDOW]);
        let is_new = || place.iter().filter(|&&inside| inside).count() < WINDOW / 4;
        if share < usual / 4.0 && evidence(share, usual, WINDOW as f64) > 1.25 * needed && is_new()
        {
            place.fill(true);
        }
    }
}

/// The bytes that are new at every boot, as a nonce or a random fill is, and so differ like coin
/// tosses. It is one of `tests` such searches.
pub(super) fn fresh(series: &Series, known: &Region, cells: usize, tests: usize) -> Region {
    const WINDOW: usize = 32;
    /// No PUF differs this often between two reads.
    const COIN_LIKE: f64 = 0.44;
    let mut region = Region::empty(cells);
    let Some(noise) = series.byte_noise.get(..cells / 8) else { return region };
    let needed = evidence_needed(noise.len() * tests);
    let level = |window: &[f32]| f64::from(window.iter().sum::<f32>()) / WINDOW as f64;
    let outside = noise.chunks_exact(WINDOW).zip(known.0.chunks(WINDOW));
    let levels = outside.filter(|(_, r)| !r.contains(&true)).map(|(w, _)| level(w));
    let mut usual = quantile(levels.clone(), 0.5);
    if usual > COIN_LIKE {
        // Most of the memory is such data, so the rest shows what is usual.
        usual = quantile(levels.filter(|&level| level < 0.25), 0.5).max(0.01);
    }
    for (window, start) in noise.windows(WINDOW).zip(0..).step_by(WINDOW / 4) {
        let found = level(window);
        if found > 0.22 + usual && evidence(found, usual, 8.0 * WINDOW as f64) > 1.25 * needed {
            region.0[start..start + WINDOW].fill(true);
        }
    }
    region
}

/// The bytes that two chips have in common, as when both ran one boot loader.
pub(super) fn shared(a: &Series, b: &Series, known: &Region, cells: usize, tests: usize) -> Region {
    let equal: Vec<bool> =
        a.dominant[..cells / 8].iter().zip(b.dominant.iter()).map(|(a, b)| a == b).collect();
    let mut region = known.clone();
    region.add_runs(&equal, evidence_needed(equal.len() * tests), of_value);
    region
}

/// Analog cells that are stuck: without noise, and far from the rest or equal to their neighbours.
///
/// One or two readouts show too little noise, so then those of all the `device`'s conditions count.
pub(super) fn stuck<'s, 'a: 's>(
    series: &'s Series<'a>,
    device: impl Iterator<Item = &'s Series<'a>>,
    cells: usize,
) -> Region {
    let first = &series.readouts[0];
    let witnesses = if series.readouts.len() > 2 { vec![series] } else { device.collect() };
    let readouts = Vec::from_iter(witnesses.iter().flat_map(|series| &series.readouts));
    let median = quantile((0..cells).map(|cell| first.value(cell)), 0.5);
    let spread = quantile((0..cells).map(|cell| (first.value(cell) - median).abs()), 0.75);
    let is_far = |cell: usize| (first.value(cell) - median).abs() > 10.0 * spread;
    let is_still = |cell: usize| readouts.iter().all(|r| r.value(cell) == first.value(cell));
    let count = |test: &dyn Fn(usize) -> bool| (0..cells).filter(|&cell| test(cell)).count();
    // Where sound cells repeat their values too, as coarse counters and a lone readout do, only a rare
    // far value is a fault. Many are the tail of the distribution.
    let is_telling = count(&|cell| is_still(cell) && !is_far(cell)) <= cells / 16
        || count(&is_far) <= cells / 256;
    // A tail thins out, so several cells at its very end have hit a limit.
    let ends =
        [f64::min, f64::max].map(|pick| (0..cells).map(|cell| first.value(cell)).reduce(pick));
    let is_crowded = |end: &f64| count(&|cell| first.value(cell) == *end) >= 4;
    let saturated = Vec::from_iter(ends.into_iter().flatten().filter(is_crowded));
    let mut region = Region::empty(cells);
    for cell in (0..cells).filter(|&cell| is_still(cell)) {
        if (is_telling || saturated.contains(&first.value(cell))) && is_far(cell) {
            region.0[cell / 8] = true;
        }
        if cell + 16 <= cells && (cell..cell + 16).all(|c| first.value(c) == first.value(cell)) {
            region.0[cell / 8..(cell + 16).div_ceil(8)].fill(true);
        }
    }
    region
}
