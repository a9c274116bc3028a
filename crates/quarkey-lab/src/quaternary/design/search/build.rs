//! One code of a given length: its rows and twists, its profile, and its estimated failure rate.

use quarkey_core::internals::limits;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Candidate, SLOW_CODE, Search};
use crate::quaternary::design::arrange::Arrangement;
use crate::quaternary::design::channel::Channel;
use crate::quaternary::design::closeness::HARD_COST;
use crate::quaternary::design::construct::{Sample, improve, ranking};
use crate::quaternary::design::front::{Front, LONG_CODE, PAPER_TOLERANCE};
use crate::quaternary::design::secrecy;
use crate::quaternary::design::secrecy::Split;
use crate::quaternary::polar::paper;
use crate::quaternary::profile::Profile;
use crate::quaternary::profile::spec::{Coding, Level, Spec};
use crate::{Error, Result};

/// Up to so many symbols of binary cells are spread over the whole mother code.
const LONGEST_SPREAD: usize = 128;
/// For a goal above this, weighting tilted frames is good enough, and quicker.
const SPLITTING_BELOW: f64 = 5e-5;
/// Tilting leaves the histograms of cells that rank themselves alone, so an estimate misses their
/// rare failures. It is raised by this share of its logarithm.
const UNSEEN: f64 = 0.1;
/// Frames times symbols in one sample.
const EFFORT: usize = 4 << 20;

impl Search<'_> {
    /// The best code found for so many `symbols`, or none if no code of that length keeps the key.
    pub(super) fn build(&self, symbols: usize, improved: bool) -> Result<Option<Candidate>> {
        let blocks = symbols.div_ceil(self.goal.block().unwrap_or(*limits::LENGTH.end()));
        let filled = symbols / blocks;
        let (cells, seed) = (filled * blocks * self.front.shape.cells(), self.goal.seed);
        let Front { shape, widths, channels, hardest, .. } = self.front;
        let is_sorted = self.puf.poolless && shape.classes > 1 && blocks == 1;
        // Empty halves of symbols serve better than punctured symbols do.
        let is_spread = is_sorted
            && shape.symbol_bits == 1
            && filled <= LONGEST_SPREAD
            && self.goal.length.is_none();
        let length = if is_spread { filled.next_power_of_two() } else { filled };
        let arrangement = is_sorted.then(|| Arrangement::new(&channels[hardest[0]], cells, length));
        let slots = arrangement.as_ref().map_or(&[][..], |it| &it.slots);
        let limit = self.closeness.limit(cells, self.goal);
        if limit.shortfall(self.goal) > 0.0 {
            return Ok(None);
        }
        let list = self.goal.list.unwrap_or(if self.is_paper() { 4 } else { 8 });
        let tolerated = if self.is_paper() { PAPER_TOLERANCE } else { 0.0 };
        let mut secrecy = self.secrecy.clone();
        secrecy.charge = secrecy::charge(self.puf, self.measure, *shape, widths, cells)?;
        let split = |rows: &[usize], twists: &[u8]| {
            secrecy.split(rows, twists, cells, blocks, self.goal.key_bits.into(), tolerated)
        };
        let profile = |split: &Split, twists: &[u8]| {
            self.profile(split, twists, slots, blocks, list, limit.distance)
        };
        let used = |split: &Split| [&split.secret[..], &split.mask].concat();

        // A cell is wrong in some ways more than in others. Twists keep light codewords from
        // lining up with the likely ones.
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut twistings = vec![vec![1; length]];
        if !self.is_paper() {
            twistings.push((0..length).map(|_| rng.random_range(1..=3)).collect());
        }
        if let Some(arrangement) = &arrangement
            && let Some(draft) = split(&ranking(length, None, 2.0), &twistings[0])
        {
            twistings.remove(0);
            twistings.iter_mut().for_each(|twists| arrangement.tune(twists, used(&draft).len()));
        }
        let (mut twists, mut rows) = (&twistings[0], ranking(length, None, 2.0));
        let frames = self.frames(symbols);
        // Among spread cells the rows depend on where the construction starts. So a closer look
        // starts elsewhere, and keeps the better code.
        let is_second_try = improved && is_spread;
        let skipped = usize::from(is_second_try || self.front.limit >= SLOW_CODE);
        let mut rounds = &[(frames / 8, false), (frames, true)][skipped..];
        // The paper's rows are made for hard decisions, and serve soft ones badly.
        if self.closeness.is_hard {
            (rows, rounds) = (paper::ranking(self.monitor)?.to_vec(), &[]);
        }
        for &(frames, last) in rounds {
            let Some(draft) = split(&rows, twists) else { return Ok(None) };
            let drafted = profile(&draft, twists)?;
            let simulators = self.hard.iter().map(|chips| chips.simulator(&drafted));
            let simulators = simulators.collect::<Result<Vec<_>>>()?;
            let sample = Sample::new(&simulators, frames / self.hard.len(), seed, self.monitor)?;
            let loss = |rows: &[usize], twists: &[u8]| {
                split(rows, twists)
                    .map_or(f64::INFINITY, |split| sample.loss(&used(&split), twists, list))
            };
            let (mut least, mut seen) = (f64::INFINITY, Vec::new());
            for twisting in &twistings {
                let errors = sample.errors(twisting);
                for blend in if last { &[1.0, 0.2, 2.0][..] } else { &[1.0] } {
                    let ranked = ranking(length, Some(&errors), *blend);
                    let mut set = ranked[..used(&draft).len()].to_vec();
                    set.sort_unstable();
                    if !seen.contains(&(twisting, set.clone())) {
                        let found = loss(&ranked, twisting);
                        if found < least {
                            (least, twists, rows) = (found, twisting, ranked);
                        }
                        seen.push((twisting, set));
                    }
                }
            }
            if last
                && improved
                && let Some(draft) = split(&rows, twists)
            {
                improve(&mut rows, used(&draft).len(), 10, |rows| sample.loss(rows, twists, list));
            }
        }
        let Some(split) = split(&rows, twists) else { return Ok(None) };
        let profile = profile(&split, twists)?;
        let rated = |profile: Profile, split: Split| -> Result<Candidate> {
            let rates = self.rates(&profile, if improved { 6 } else { 2 })?;
            let rate = rates.iter().copied().fold(0.0, f64::max);
            Ok(Candidate { profile, split, limit, rates, rate })
        };
        let found = rated(profile, split)?;
        if let Some(Some(first)) = self.tried.get(&(symbols, false)).filter(|_| is_second_try)
            && first.rate < found.rate.min(3.0 * self.goal.failure)
        {
            let first = rated(first.profile.clone(), first.split.clone())?;
            return Ok(Some(if first.rate < found.rate { first } else { found }));
        }
        Ok(Some(found))
    }

    /// The frames in one sample. A modest goal needs little tilt, so its weights vary little.
    fn frames(&self, symbols: usize) -> usize {
        let depth = (self.goal.failure.log10() / -6.0).clamp(0.4, 1.0);
        ((EFFORT / symbols.min(1024)) as f64 * depth.powi(3)) as usize
    }

    /// For each of the hard chips, an estimate plus its standard error. It takes so many `samples` of
    /// frames that no choice of rows has seen.
    fn rates(&self, profile: &Profile, samples: u64) -> Result<Vec<f64>> {
        let frames = samples * self.frames(profile.layout().code.symbols()) as u64;
        let (seed, mut rates) = (self.goal.seed + (1 << 48), Vec::new());
        for chips in &self.hard {
            let simulator = chips.simulator(profile)?;
            let estimate = if self.goal.failure < SPLITTING_BELOW {
                simulator.estimate(frames, seed, self.monitor)?
            } else {
                let rho = simulator.pick_tilt(!seed, self.monitor)?;
                simulator.estimate_at(rho, frames, seed, self.monitor)?
            };
            let unseen = if self.puf.has_own_ranks() { UNSEEN } else { 0.0 };
            rates.push((estimate.rate + estimate.error).powf(1.0 - unseen));
        }
        Ok(rates)
    }

    fn profile(
        &self,
        split: &Split,
        twists: &[u8],
        slots: &[u16],
        blocks: usize,
        list: usize,
        distance: u32,
    ) -> Result<Profile> {
        let Front { shape, widths, channels, .. } = self.front;
        let level = |((widths, tables), channel): ((&Vec<u16>, &Vec<Vec<u8>>), &Channel)| {
            Level::new(widths.clone(), tables, channel.uppers())
        };
        let costs_per_bit = self.closeness.costs_per_bit;
        // The decoder then counts in halves of a bit, not in quarters, lest its sums saturate.
        let is_long = self.front.limit > LONG_CODE || self.goal.failure < 1e-7;
        let mut spec = Spec {
            cells: self.puf.cells.clone(),
            quantiser: self.front.quantising(self.puf, self.measure)?,
            code: Coding {
                key_bits: self.goal.key_bits as u16,
                length: twists.len(),
                blocks: blocks as u8,
                list: list as u8,
                costs_per_bit,
                decoder_shift: match self.closeness.is_hard {
                    true => HARD_COST.ilog2(),
                    false => (costs_per_bit / if is_long { 2 } else { 4 }).ilog2(),
                } as u8,
                secret_rows: split.secret.clone(),
                mask_rows: split.mask.clone(),
                twists: twists.iter().map(|twist| char::from(b'0' + twist)).collect(),
            },
            checks: self.checks.clone(),
            poolless: None,
            levels: widths.iter().zip(&self.closeness.tables).zip(channels).map(level).collect(),
        };
        if self.puf.poolless {
            let cells =
                if slots.is_empty() { twists.len() * blocks * shape.cells() } else { slots.len() };
            spec.poolless = Some(self.guards.limits(cells, slots.to_vec()));
            spec.cells.pool = cells as u32;
            spec.cells.centres.truncate(cells);
        }
        (spec.checks.max_distance, spec.checks.skew) = (distance, self.closeness.skew);
        Profile::new(spec, None).map_err(Error::Refused)
    }
}
