//! Importance sampling, for failure rates that are too small to count.
//!
//! Each cell's outcome is drawn with its chance times Gallager's tilt
//! t = (sum over symbols s of (W(s) / W(sent))^(1 / (1 + rho)))^rho, where W is the decoder's own
//! likelihood, and each frame is weighted by the exact ratio of its two chances. The estimate is
//! unbiased, but its error bar is itself estimated and can miss failures that the tilt rarely makes.

use std::sync::OnceLock;

use quarkey_core::internals::{LANES, Layout};
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::alias::Alias;
use super::judge::{Batch, Judge, Rules};
use super::source::{Frame, Source};
use super::{BINS, Generator, Simulator, Stream, generator};
use crate::{Monitor, Result};

/// The batches that one task draws and judges.
const TASK: u64 = 16;

/// A failure rate estimated by importance sampling. It is no proof, as a count is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimated failure rate.
    pub rate: f64,
    /// Its standard error.
    pub error: f64,
    /// The tilted frames that were drawn.
    pub trials: u64,
    /// Those of them that failed.
    pub failures: u64,
    /// The tilt, Gallager's rho.
    pub tilt: f64,
}

impl Estimate {
    /// The rate plus 1.645 standard errors: a 95% bound if the estimate is normal.
    pub fn upper(&self) -> f64 {
        self.rate + 1.645 * self.error
    }
}

/// A source whose frames lean toward failure.
pub(crate) struct Tilted<'a> {
    source: &'a Source,
    layout: Layout<'a>,
    /// For each level, the tilt of each outcome.
    tilts: Vec<Vec<f64>>,
    /// For each level, grade and label bin: the mean tilt and the sampler of the outcome.
    steps: Vec<OnceLock<(f64, Alias)>>,
}

impl<'a> Tilted<'a> {
    pub(crate) fn new(simulator: &'a Simulator, rho: f64) -> Self {
        let (source, layout) = (&simulator.source, simulator.profile.layout());
        let powers: Vec<f64> =
            (-255..256).map(|c| (-f64::from(c) / 4.0 / (1.0 + rho)).exp2()).collect();
        let tilt = |&costs: &u32| {
            let costs = &costs.to_le_bytes().map(usize::from)[..1 << layout.symbol_bits];
            costs.iter().map(|cost| powers[255 + cost - costs[0]]).sum::<f64>().powf(rho)
        };
        let tilts = source.costs.iter().map(|costs| costs.iter().map(tilt).collect()).collect();
        let steps = (0..layout.levels() * BINS * BINS).map(|_| OnceLock::new()).collect();
        Self { source, layout, tilts, steps }
    }

    /// The frames of trials `first` to `first + 63`, and their weights.
    pub(crate) fn batch(&self, seed: u64, first: u64) -> (Batch, [f64; LANES]) {
        let (mut batch, mut frame) = (Batch::new(self.layout.key_cells()), self.source.frame());
        let weights = std::array::from_fn(|lane| {
            let rng = &mut generator(seed, first + lane as u64, Stream::Tilted);
            let (accepted, log_weight) = self.draw(rng, &mut frame);
            batch.put(lane, self.source, &frame);
            batch.hopeless |= u64::from(!accepted) << lane;
            log_weight.exp()
        });
        (batch, weights)
    }

    /// The mean tilt and the tilted sampler of outcomes with these chances.
    fn step(&self, level: u8, index: usize, chances: &[f64], first: usize) -> &(f64, Alias) {
        self.steps[usize::from(level) * BINS * BINS + index].get_or_init(|| {
            let tilts = &self.tilts[usize::from(level)][first..];
            let tilted = || chances.iter().zip(tilts).map(|(chance, tilt)| chance * tilt);
            (tilted().sum::<f64>().max(1e-100), Alias::new((first as u16..).zip(tilted())))
        })
    }

    fn draw(&self, rng: &mut Generator, frame: &mut Frame) -> (bool, f64) {
        let mut weight = Product::default();
        let mut outcomes = frame.outcomes.iter_mut().take(self.layout.key_cells());
        if let Some((level, chances, _)) = &self.source.calibrated {
            frame.levels.fill(*level);
            let (mean, sampler) = self.step(*level, 0, chances, 0);
            for outcome in outcomes {
                *outcome = sampler.draw(rng.next_u32());
                weight.times(mean / self.tilts[usize::from(*level)][usize::from(*outcome)]);
            }
            return (true, weight.log());
        }
        for (group, level) in self.source.groups.iter().zip(&mut frame.levels) {
            let Some(pool) = self.source.pool(&self.layout, group, rng) else {
                return (false, weight.log());
            };
            *level = pool.level;
            // The pool in runs of ranks that share a grade and a label: size, cells left, step.
            let (mut runs, mut grade, mut bin, mut rank) = (Vec::with_capacity(2 * BINS), 0, 0, 0);
            while rank < group.pool {
                grade += pool.grade_ends[grade..].iter().take_while(|&&end| end <= rank).count();
                bin += pool.label_ends[bin..].iter().take_while(|&&end| end <= rank).count();
                let end = pool.grade_ends[grade].min(pool.label_ends[bin]);
                let step =
                    self.step(*level, grade * BINS + bin, &self.source.fresh[grade], bin * BINS);
                runs.push((end - rank, end - rank, step));
                rank = end;
            }
            let masses = || runs.iter().map(|(size, _, step)| f64::from(*size) * step.0);
            let (mut mass, chooser) = (masses().sum::<f64>(), Alias::new((0..).zip(masses())));
            for (drawn, outcome) in (0..group.cells.len()).zip(&mut outcomes) {
                let (mean, sampler) = loop {
                    let (size, left, step) = &mut runs[usize::from(chooser.draw(rng.next_u32()))];
                    if rng.random_range(0..u32::from(*size)) < u32::from(*left) {
                        *left -= 1;
                        break *step;
                    }
                };
                *outcome = sampler.draw(rng.next_u32());
                let tilt = self.tilts[usize::from(*level)][usize::from(*outcome)];
                weight.times(mass / (f64::from(group.pool - drawn as u16) * tilt));
                mass -= mean;
            }
        }
        (true, weight.log())
    }
}

/// A long product that stays within the range of a float.
struct Product(f64, f64);

impl Default for Product {
    fn default() -> Self {
        Self(1.0, 0.0)
    }
}

impl Product {
    fn times(&mut self, factor: f64) {
        self.0 *= factor;
        if !(1e-100..1e100).contains(&self.0) {
            *self = Self(1.0, self.log());
        }
    }

    fn log(&self) -> f64 {
        self.1 + self.0.ln()
    }
}

impl Simulator {
    /// Estimates the failure rate from about `trials` tilted frames, on all cores.
    ///
    /// A pilot run of its own picks the tilt. The result depends on `seed` alone.
    pub fn estimate(&self, trials: u64, seed: u64, monitor: &Monitor) -> Result<Estimate> {
        let rho = self.pick_tilt(!seed, monitor)?;
        self.estimate_at(rho, trials, seed, monitor)
    }

    /// The least tilt on a ladder at which a few frames in a hundred fail.
    pub(crate) fn pick_tilt(&self, seed: u64, monitor: &Monitor) -> Result<f64> {
        const PILOT: u64 = 2048;
        let rung = |step: u32| if step == 0 { 0.0 } else { 0.02 * 1.1f64.powi(step as i32) };
        let (mut low, mut high) = (0, 63);
        while low < high {
            let middle = (low + high) / 2;
            if self.estimate_at(rung(middle), PILOT, seed, monitor)?.failures >= PILOT / 50 {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        Ok(rung(low))
    }

    pub(crate) fn estimate_at(
        &self,
        rho: f64,
        trials: u64,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Estimate> {
        let (tilted, size) = (Tilted::new(self, rho), TASK * LANES as u64);
        let rules: Rules<'_> = self.rules(&tilted.layout);
        let task = |task: u64| {
            let (mut judge, mut weights) = (Judge::new(rules, seed), Vec::new());
            for first in (task * size..).step_by(LANES).take(TASK as usize) {
                let (batch, more) = tilted.batch(seed, first);
                judge.add(&batch, first, u64::MAX);
                weights.extend(more);
            }
            judge.take_lost().iter().map(|trial| weights[(trial % size) as usize]).collect()
        };
        let tasks = trials.div_ceil(size).max(1);
        let (mut sum, mut squares, mut failures) = (0.0, 0.0, 0);
        for first in (0..tasks).step_by(64) {
            monitor.report("sampling rare failures", first, tasks)?;
            let lost: Vec<Vec<f64>> =
                (first..tasks.min(first + 64)).into_par_iter().map(task).collect();
            for weight in lost.into_iter().flatten() {
                (sum, squares, failures) = (sum + weight, squares + weight * weight, failures + 1);
            }
        }
        let n = (tasks * size) as f64;
        let error = ((squares - sum * sum / n).max(0.0)).sqrt() / n;
        Ok(Estimate { rate: sum / n, error, trials: tasks * size, failures, tilt: rho })
    }
}
