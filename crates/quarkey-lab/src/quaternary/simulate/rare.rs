//! Frames that lean toward failure, on which the designer compares codes and splitting starts.
//!
//! Each cell's outcome is drawn with its chance times Gallager's tilt
//! t = (sum over symbols s of (W(s) / W(sent))^(1 / (1 + rho)))^rho, where W is the decoder's own
//! likelihood, and each frame is weighted by the exact ratio of its two chances. That estimate is
//! quick and unbiased, but on a long code most runs of it come out far too low.

use std::sync::OnceLock;

use quarkey_core::internals::Layout;
use quarkey_core::internals::limits::BINS;
use rayon::prelude::*;

use super::alias::Alias;
use super::batch::Batch;
use super::judge::{Judge, Rules};
use super::simulator::Simulator;
use super::source::{Outcome, Source, shuffle};
use crate::quaternary::polar::batch::LANES;
use crate::scheme::Estimate;
use crate::scheme::random::{Generator, Stream, below};
use crate::{Monitor, Result};

/// The batches that one task draws and judges.
const TASK: u64 = 16;

/// Neighbouring ranks of a pool that share a grade and a label bin.
#[derive(Clone, Copy)]
pub(super) struct Ranks {
    pub(super) group: u8,
    pub(super) grade: u8,
    pub(super) bin: u8,
    pub(super) end: u16,
    pub(super) size: u16,
    /// Those that no key cell holds.
    pub(super) left: u16,
}

/// A frame, with the pool that it was drawn from.
#[derive(Clone)]
pub(super) struct Particle {
    pub(super) outcomes: Vec<Outcome>,
    pub(super) levels: Vec<u8>,
    /// For each key cell, its index in `runs`.
    pub(super) homes: Vec<u16>,
    pub(super) runs: Vec<Ranks>,
}

impl Particle {
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.outcomes.clone_from(&other.outcomes);
        self.levels.clone_from(&other.levels);
        self.homes.clone_from(&other.homes);
        self.runs.clone_from(&other.runs);
    }
}

/// A source whose frames lean toward failure.
pub(crate) struct Tilted<'a> {
    pub(super) source: &'a Source,
    pub(super) layout: Layout<'a>,
    rho: f64,
    levels: Vec<OnceLock<Level>>,
}

/// What is needed at one bias level.
struct Level {
    /// For each outcome, one over its tilt.
    inverses: Vec<f64>,
    /// The logarithm of its tilt.
    energies: Vec<f64>,
    /// For each grade and label bin, the mean tilt and the sampler of the outcome.
    steps: Vec<OnceLock<(f64, Alias)>>,
}

impl Level {
    /// The mean tilt and the tilted sampler of the outcomes from `first` on, which have `chances`.
    fn step(&self, index: usize, chances: &[f64], first: usize) -> &(f64, Alias) {
        self.steps[index].get_or_init(|| {
            let tilted =
                || chances.iter().zip(&self.inverses[first..]).map(|(p, inverse)| p / inverse);
            (tilted().sum::<f64>().max(1e-100), Alias::new((first as u16..).zip(tilted())))
        })
    }
}

impl<'a> Tilted<'a> {
    pub(crate) fn new(simulator: &'a Simulator, rho: f64) -> Self {
        let (source, layout) = (&simulator.source, simulator.profile.layout());
        Self {
            source,
            layout,
            rho,
            levels: (0..layout.levels()).map(|_| OnceLock::new()).collect(),
        }
    }

    fn level(&self, level: u8) -> &Level {
        self.levels[usize::from(level)].get_or_init(|| {
            let (rho, symbols) = (self.rho, 1 << self.layout.coded_bits());
            let unit = f64::from(self.layout.costs_per_bit);
            let inverse = |&costs: &u32| {
                let costs = &costs.to_le_bytes().map(f64::from)[..symbols];
                let odds = costs.iter().map(|cost| ((costs[0] - cost) / unit / (1.0 + rho)).exp2());
                odds.sum::<f64>().powf(-rho)
            };
            let blank = inverse(&0);
            let costs = self.source.costs[usize::from(level)].iter();
            let inverses: Vec<f64> =
                costs.map(|costs| if *costs == 0 { blank } else { inverse(costs) }).collect();
            let energies = inverses.iter().map(|inverse| -inverse.ln()).collect();
            Level { inverses, energies, steps: (0..BINS * BINS).map(|_| OnceLock::new()).collect() }
        })
    }

    pub(super) fn energies(&self, level: u8) -> &[f64] {
        &self.level(level).energies
    }

    pub(super) fn particle(&self) -> Particle {
        let (cells, levels) = (vec![0; self.layout.key_cells()], vec![0; self.source.groups.len()]);
        Particle { outcomes: cells.clone(), levels, homes: cells, runs: Vec::new() }
    }

    /// The frames of trials `first` to `first + 63`, and their weights.
    pub(crate) fn batch(&self, seed: u64, first: u64) -> (Batch, [f64; LANES]) {
        let (mut batch, mut frame) = (Batch::new(&self.layout), self.particle());
        let weights = std::array::from_fn(|lane| {
            let rng = &mut Generator::new(seed, first + lane as u64, Stream::Tilted);
            let (accepted, log_weight) = self.draw(rng, &mut frame);
            batch.put(lane, &self.layout, self.source, (&frame.outcomes, &frame.levels), false);
            batch.hopeless |= u64::from(!accepted) << lane;
            log_weight.exp()
        });
        (batch, weights)
    }

    /// Whether enrolment accepts the chip, and the logarithm of the frame's weight.
    pub(super) fn draw(&self, rng: &mut Generator, frame: &mut Particle) -> (bool, f64) {
        let mut weight = Product::default();
        let (mut outcomes, mut homes) = (&mut frame.outcomes[..], frame.homes.iter_mut());
        frame.runs.clear();
        if let Some((level, chances, _)) = &self.source.calibrated {
            frame.levels.fill(*level);
            let level = self.level(*level);
            let (mean, sampler) = level.step(0, chances, 0);
            for outcome in outcomes {
                *outcome = sampler.draw(rng.pair()[0]);
                weight.times(mean * level.inverses[usize::from(*outcome)]);
            }
            return (self.source.enrols(&self.layout, 0, rng), weight.log());
        }
        let (mut disagreement, is_poolless) = (0, self.layout.poolless.is_some());
        // With no pool, refusals are no part of the failure rate.
        let refused = |log: f64| if is_poolless { (true, f64::NEG_INFINITY) } else { (false, log) };
        for ((index, group), level) in (0..).zip(&self.source.groups).zip(&mut frame.levels) {
            let Some(pool) = self.source.pool(&self.layout, group, rng) else {
                return refused(weight.log());
            };
            *level = pool.level;
            disagreement += pool.disagreement;
            let level = self.level(pool.level);
            let (before, mut steps) = (frame.runs.len(), Vec::with_capacity(2 * BINS));
            let (mut grade, mut bin, mut rank) = (0, 0, 0);
            while rank < group.pool {
                grade += pool.grade_ends[grade..].iter().take_while(|&&end| end <= rank).count();
                bin += pool.label_ends[bin..].iter().take_while(|&&end| end <= rank).count();
                let end = pool.grade_ends[grade].min(pool.label_ends[bin]);
                steps.push(level.step(grade * BINS + bin, &self.source.fresh[grade], bin * BINS));
                let (size, grade, bin) = (end - rank, grade as u8, bin as u8);
                frame.runs.push(Ranks { group: index, grade, bin, end, size, left: size });
                rank = end;
            }
            let runs = &mut frame.runs[before..];
            let own = outcomes.split_off_mut(..group.cells.len()).unwrap_or_default();
            if is_poolless {
                // Every rank is a key cell's, so only the fresh bins can lean.
                for (index, run) in (0..).zip(&*runs) {
                    own[usize::from(run.end - run.size)..run.end.into()].fill(index);
                }
                shuffle(own, rng);
                for (outcome, home) in own.iter_mut().zip(&mut homes) {
                    let run = usize::from(*outcome);
                    let (mean, sampler) = steps[run];
                    (*outcome, *home) = (sampler.draw(rng.pair()[0]), (before + run) as u16);
                    weight.times(mean * level.inverses[usize::from(*outcome)]);
                }
                continue;
            }
            let masses = || runs.iter().zip(&steps).map(|(run, step)| f64::from(run.size) * step.0);
            let (mut mass, chooser) = (masses().sum::<f64>(), Alias::new((0..).zip(masses())));
            // Drawing the runs ahead lets the processor overlap the cells.
            own.iter_mut().for_each(|run| *run = chooser.draw(rng.pair()[0]));
            for (outcome, left_in_pool) in own.iter_mut().zip((1..=group.pool).rev()) {
                let (mut run, [mut place, fresh]) = (usize::from(*outcome), rng.pair());
                while below(runs[run].size, place) >= runs[run].left {
                    let again = rng.pair();
                    (run, place) = (chooser.draw(again[0]).into(), again[1]);
                }
                runs[run].left -= 1;
                homes.next().into_iter().for_each(|home| *home = (before + run) as u16);
                let (mean, sampler) = steps[run];
                let drawn = sampler.draw(fresh);
                weight.times(mass * level.inverses[usize::from(drawn)] / f64::from(left_in_pool));
                (*outcome, mass) = (drawn, mass - mean);
            }
        }
        match self.source.enrols(&self.layout, disagreement, rng) {
            true => (true, weight.log()),
            false => refused(weight.log()),
        }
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

    /// The mean weight of the failures among about `trials` frames of this tilt, on all cores.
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
        Ok(Estimate { rate: sum / n, error, trials: tasks * size, failures })
    }
}
