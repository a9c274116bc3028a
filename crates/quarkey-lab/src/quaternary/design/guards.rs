//! What enrolment refuses beside the entropy check when there is no pool, and a proved bound on how
//! often that befalls a sound chip. The chances are for independent cells.

use quarkey_core::internals::Layout;
use quarkey_core::internals::limits::POOLLESS_CELLS;

use super::puf::Puf;
use super::tolerance::sound_extremes;
use crate::Result;
use crate::model::{Bins, Model};
use crate::quaternary::profile::spec::Poolless;
use crate::scheme::noise::with_weight;
use crate::stats::{binomial_cdf, binomial_tail, bisect};

/// What a sound chip risks: for a silent stretch, which hides most if it is overlooked; for a
/// pattern; and for each end of the range of noise.
const SILENCE: f64 = 5e-6;
const PATTERN: f64 = 5e-7;
const NOISE: f64 = 1e-7;

/// The chances on which a sound chip's refusal depends.
pub(super) struct Guards {
    /// The least and the most chance that the reads of a cell disagree.
    unstable: [f64; 2],
    /// The same that a cell measures high.
    high: [f64; 2],
    samples: u32,
}

impl Guards {
    pub(super) fn new(puf: &Puf) -> Result<Self> {
        if puf.model.is_analog() {
            let high = if puf.reads_symbols() { 0.75 } else { 0.5 };
            return Ok(Self { unstable: [0.0; 2], high: [high; 2], samples: puf.samples() });
        }
        let reads = puf.cells.enroll_reads;
        let between = |model: &Model, cuts: [u64; 2]| {
            model.marginal(&Bins::new(reads, cuts.map(|cut| cut as f64).into()))[1]
        };
        let high = |weight: f64| {
            with_weight(&puf.model, weight).map(|model| between(&model, [reads / 2 + 1, reads + 1]))
        };
        let [least, most] = puf.served_weights();
        let unstable = sound_extremes(puf)?.map(|model| between(&model, [1, reads]));
        Ok(Self { unstable, high: [high(least)?, high(most)?], samples: puf.samples() })
    }

    /// The tightest limits for so many `cells` that keep to the risks, with no entropy check yet.
    pub(super) fn limits(&self, cells: usize, slots: Vec<u16>) -> Poolless {
        let first = |from: u32, holds: &dyn Fn(u32) -> bool| {
            (from..=POOLLESS_CELLS as u32).find(|&n| holds(n)).unwrap_or(POOLLESS_CELLS as u32 + 1)
        };
        Poolless {
            run: first(2, &|run| self.pattern(cells, run) <= PATTERN),
            silence: first(1, &|run| self.silence(cells, run) <= SILENCE),
            unstable: [
                first(0, &|fewest| self.too_quiet(cells, fewest + 1) > NOISE),
                first(0, &|most| self.too_noisy(cells, most) <= NOISE),
            ],
            samples: self.samples,
            slots,
            gain_limits: Vec::new(),
            gains: Vec::new(),
        }
    }

    /// A bound on the chance that these checks refuse a sound chip.
    pub(super) fn risk(&self, puf: &Puf, layout: &Layout<'_>) -> f64 {
        let (cells, mut sizes) = (layout.key_cells(), vec![0; layout.address_classes()]);
        (0..cells).for_each(|cell| sizes[layout.address_class(cell)] += 1);
        let of_class = |size: u64| {
            let mut enrols = (0..=size).filter(|&high| layout.enrolled_level(high, size).is_some());
            let Some(least) = enrols.next() else { return 1.0 };
            let most = enrols.next_back().unwrap_or(least);
            let few = least.checked_sub(1).map_or(0.0, |k| binomial_cdf(k, size, self.high[0]));
            few + binomial_tail(most + 1, size, self.high[1])
        };
        let mut risk: f64 = sizes.into_iter().map(of_class).sum();
        if let Some(limits) = layout.poolless.filter(|_| !puf.model.is_analog()) {
            risk += self.pattern(cells, limits.run);
            if layout.enroll_reads > 1 {
                risk += self.silence(cells, limits.silence)
                    + self.too_quiet(cells, limits.unstable[0])
                    + self.too_noisy(cells, limits.unstable[1]);
            }
        }
        risk
    }

    fn too_quiet(&self, cells: usize, fewest: u32) -> f64 {
        let fewer = fewest.checked_sub(1);
        fewer.map_or(0.0, |k| binomial_cdf(k.into(), cells as u64, self.unstable[0]))
    }

    fn too_noisy(&self, cells: usize, most: u32) -> f64 {
        binomial_tail(u64::from(most) + 1, cells as u64, self.unstable[1])
    }

    /// A silent run starts at the first cell, or after an unstable one.
    fn silence(&self, cells: usize, run: u32) -> f64 {
        let (later, unstable) = (cells.checked_sub(run as usize), self.unstable[0]);
        later.map_or(0.0, |n| (1.0 + n as f64 * unstable) * (1.0 - unstable).powi(run as i32))
    }

    /// The sum of the bounds that the core gives for its rules: one for a constant, 16 for fills and
    /// counters, and one for text.
    fn pattern(&self, cells: usize, run: u32) -> f64 {
        let (bytes, predicted) = ((cells / 8) as u32, self.high[1].max(1.0 - self.high[0]).powi(8));
        let rule = |right: f64, level: u32| {
            let root = bisect(right, 1.0, |t| right / t + (1.0 - right) * t.powi(3) > 1.0);
            f64::from((bytes + 1).saturating_sub(level)) * root.powi(level as i32)
        };
        rule(predicted, run - 1) + 16.0 * rule(predicted, run + 8) + rule(0.39, 40)
    }
}
