//! Splitting, for failure rates that are too small to count.
//!
//! Weighting [tilted](super::rare) frames at once fails on long codes: a failure hangs on a few
//! cells, and the tilt of all others only scatters its weight. So the tilt t is taken off in steps.
//! A population of failing frames follows the density P(x) t(x)^b, with b falling from 1 to 0. At
//! each step it is weighted, resampled, and stirred by Metropolis moves that are kept only if the
//! frame still fails. The product of the mean weights is an unbiased estimate of the failure rate,
//! and independent populations give its error.

use quarkey_core::internals::limits::BINS;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::batch::Batch;
use super::judge::Judge;
use super::rare::{Particle, Tilted};
use super::simulator::Simulator;
use crate::quaternary::polar::batch::LANES;
use crate::scheme::Estimate;
use crate::scheme::random::{Generator, Stream, below};
use crate::{Monitor, Result};

/// The steps in which the tilt is taken off.
const STEPS: usize = 10;
/// The moves of each frame after a step.
const MOVES: usize = 24;
/// A move draws again one cell in so many.
const STIRRED: usize = 12;
/// The tilted frames that are drawn for each member of a population. About one of them fails.
const STARTS: usize = 40;
/// The frames that are decoded for each member.
const COST: u64 = (STARTS + (STEPS - 1) * MOVES) as u64;

impl Simulator {
    /// Estimates the failure rate by splitting, on all cores. It decodes about `trials` frames, and
    /// at least 65,536. The result depends on `seed` alone.
    pub fn estimate(&self, trials: u64, seed: u64, monitor: &Monitor) -> Result<Estimate> {
        let rho = self.pick_tilt(!seed, monitor)?;
        if rho == 0.0 {
            return self.estimate_at(rho, trials, seed, monitor);
        }
        let batches = trials.div_ceil(COST * LANES as u64).max(4);
        let size = (batches / 8).clamp(1, 16);
        let (tilted, count) = (Tilted::new(self, rho), batches.div_ceil(size));
        let (mut sum, mut squares, mut failures) = (0.0, 0.0, 0);
        for first in (0..count).step_by(16) {
            let run = |index: u64| {
                let mut population = Population::new(self, &tilted, seed, index);
                let report = || monitor.report("sampling rare failures", first, count);
                Ok((population.rate(size as usize * LANES, report)?, population.failures))
            };
            let indices = (first..count.min(first + 16)).into_par_iter();
            for (rate, failed) in indices.map(run).collect::<Result<Vec<_>>>()? {
                (sum, squares, failures) = (sum + rate, squares + rate * rate, failures + failed);
            }
        }
        let n = count as f64;
        let error = ((squares - sum * sum / n).max(0.0) / (n * (n - 1.0))).sqrt();
        Ok(Estimate { rate: sum / n, error, trials: count * size * LANES as u64 * COST, failures })
    }
}

struct Population<'a> {
    tilted: &'a Tilted<'a>,
    judge: Judge<'a>,
    batch: Batch,
    rng: Generator,
    general: Xoshiro256PlusPlus,
    /// Numbers the frames, each of which gets a codeword of its own.
    next: u64,
    failures: u64,
}

impl<'a> Population<'a> {
    fn new(simulator: &Simulator, tilted: &'a Tilted<'a>, seed: u64, index: u64) -> Self {
        let next = index << 24;
        Self {
            tilted,
            judge: Judge::new(simulator.rules(&tilted.layout), seed),
            batch: Batch::new(&tilted.layout),
            rng: Generator::new(seed, next, Stream::Moves),
            general: Generator::new(seed, next + 1, Stream::Moves).general(),
            next,
            failures: 0,
        }
    }

    fn rate(&mut self, size: usize, report: impl Fn() -> Result<()>) -> Result<f64> {
        let mut trying = vec![self.tilted.particle(); LANES];
        let (mut members, mut weights, mut refused) = (Vec::new(), Vec::new(), 0.0);
        for _ in 0..size * STARTS / LANES {
            let drawn: Vec<_> =
                trying.iter_mut().map(|frame| self.tilted.draw(&mut self.rng, frame)).collect();
            refused += drawn.iter().filter(|d| !d.0).map(|d| d.1.exp()).sum::<f64>();
            for lane in self.failing(&trying).into_iter().filter(|&lane| drawn[lane].0) {
                weights.push(drawn[lane].1 + self.energy(&trying[lane]));
                members.push(trying[lane].clone());
            }
        }
        // `weights` are logarithms, and `scale` is that of what they were last divided by.
        let mut scale = 0.0;
        for step in (0..STEPS).rev() {
            report()?;
            for (weight, member) in weights.iter_mut().zip(&members) {
                *weight -= self.energy(member) / STEPS as f64;
            }
            let most = weights.iter().copied().fold(f64::MIN, f64::max);
            let shares: Vec<f64> = weights.iter().map(|weight| (weight - most).exp()).collect();
            let total: f64 = shares.iter().sum();
            scale += most + total.ln();
            if step == 0 || members.is_empty() {
                break;
            }
            let start = self.general.random::<f64>();
            members = resample(&shares, size, start).map(|index| members[index].clone()).collect();
            weights = vec![-(size as f64).ln(); size];
            for some in members.chunks_mut(LANES) {
                for _ in 0..MOVES {
                    for (trial, member) in trying.iter_mut().zip(&*some) {
                        trial.copy_from(member);
                        self.stir(trial, step as f64 / STEPS as f64);
                    }
                    for lane in self.failing(&trying) {
                        std::mem::swap(&mut some[lane], &mut trying[lane]);
                    }
                }
            }
        }
        Ok((scale.exp() + refused) / (size * STARTS) as f64)
    }

    fn failing(&mut self, frames: &[Particle]) -> Vec<usize> {
        let (Tilted { layout, source, .. }, first) = (self.tilted, self.next);
        self.batch.hopeless = 0;
        for (lane, frame) in frames.iter().enumerate() {
            self.batch.put(lane, layout, source, (&frame.outcomes, &frame.levels), false);
        }
        self.judge.add(&self.batch, first, u64::MAX);
        self.next += LANES as u64;
        let lost = self.judge.take_lost();
        self.failures += lost.len() as u64;
        lost.into_iter().map(|trial| (trial - first) as usize).collect()
    }

    /// The logarithm of a frame's tilt.
    fn energy(&self, frame: &Particle) -> f64 {
        let (mut outcomes, mut sum) = (frame.outcomes.iter(), 0.0);
        for (group, &level) in self.tilted.source.groups.iter().zip(&frame.levels) {
            let energies = self.tilted.energies(level);
            let own = outcomes.by_ref().take(group.cells.len());
            sum += own.map(|&outcome| energies[usize::from(outcome)]).sum::<f64>();
        }
        sum
    }

    /// Draws random cells again from the true source, and keeps each by the ratio of its tilts.
    fn stir(&mut self, frame: &mut Particle, power: f64) {
        let (source, cells) = (self.tilted.source, frame.outcomes.len());
        let is_poolless = self.tilted.layout.poolless.is_some();
        for _ in 0..cells.div_ceil(STIRRED) {
            let ([place, fresh], chance) = (self.rng.pair(), self.general.random::<f64>());
            let cell = ((u64::from(place) * cells as u64) >> 32) as usize;
            let (mut home, mut level) = (0, frame.levels[0]);
            let outcome = match &source.calibrated {
                Some((.., sampler)) => sampler.draw(fresh),
                None => {
                    // The cell may take any rank of its pool that no other key cell holds.
                    let own = usize::from(frame.homes[cell]);
                    let group = usize::from(frame.runs[own].group);
                    level = frame.levels[group];
                    let run = loop {
                        if is_poolless {
                            // There is none, so it keeps its own, and trades places below.
                            home = own;
                            break frame.runs[own];
                        }
                        let [rank, seat] = self.rng.pair();
                        let rank = (group as u8, below(source.groups[group].pool, rank));
                        home = frame.runs.partition_point(|run| (run.group, run.end) <= rank);
                        let run = frame.runs[home];
                        if below(run.size, seat) < run.left + u16::from(home == own) {
                            break run;
                        }
                    };
                    u16::from(run.bin) * BINS as u16
                        + source.fresh_draws.draw(run.grade.into(), fresh)
                }
            };
            let energies = self.tilted.energies(level);
            let gain = energies[usize::from(outcome)] - energies[usize::from(frame.outcomes[cell])];
            if gain >= 0.0 || chance < (power * gain).exp() {
                frame.outcomes[cell] = outcome;
                if source.calibrated.is_none() {
                    frame.runs[usize::from(frame.homes[cell])].left += 1;
                    frame.runs[home].left -= 1;
                    frame.homes[cell] = home as u16;
                }
            }
            if is_poolless && source.calibrated.is_none() {
                let other = usize::from(below(cells as u16, self.rng.pair()[0]));
                let group = |cell: usize| frame.runs[usize::from(frame.homes[cell])].group;
                if group(cell) == group(other) {
                    frame.outcomes.swap(cell, other);
                    frame.homes.swap(cell, other);
                }
            }
        }
    }
}

/// `count` indices, each as often as its share says. `start` is uniform between 0 and 1.
fn resample(shares: &[f64], count: usize, start: f64) -> impl Iterator<Item = usize> {
    let gap = shares.iter().sum::<f64>() / count as f64;
    let (mut index, mut end) = (0, shares[0]);
    (0..count).map(move |pick| {
        while end < (pick as f64 + start) * gap && index + 1 < shares.len() {
            index += 1;
            end += shares[index];
        }
        index
    })
}
