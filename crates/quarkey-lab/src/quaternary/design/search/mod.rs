//! The shortest code for one front end, by estimates. Nothing here is a claim yet.

mod build;

use std::collections::BTreeMap;
use std::ops::Range;

use quarkey_core::internals::limits;

use super::checked::{self, Checked};
use super::closeness::{Closeness, Limit};
use super::front::Front;
use super::guards::Guards;
use super::measure::Measure;
use super::puf::{Calibration, Puf};
use super::secrecy::{Secrecy, Split};
use super::{offset, tolerance};
use crate::model::Model;
use crate::scheme::noise::with_weight;
use crate::scheme::{Goal, Scheme};

use crate::quaternary::entropy;
use crate::quaternary::profile::Profile;
use crate::quaternary::profile::spec::Checks;
use crate::quaternary::simulate::Simulator;
use crate::{Monitor, Result};

/// A good code's cells over the limit.
pub(super) const USUAL_EXCESS: f64 = 1.14;
/// Near the goal, one more percent of cells lowers the log of the rate by a hundredth of this.
const SLOPE: f64 = 55.0;
/// From this limit on, trials take so long that sizes go in larger steps, and none is looked at twice.
const SLOW_CODE: f64 = 450.0;
/// The limit is an approximation, which a code can beat by about this factor.
const BELOW_LIMIT: f64 = 0.95;

/// A code, and what is known of it.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) profile: Profile,
    pub(super) split: Split,
    pub(super) limit: Limit,
    /// Its estimated failure rate on each of the search's hard chips, and the worst of them.
    rates: Vec<f64>,
    pub(super) rate: f64,
}

impl Candidate {
    /// The symbols that its cells would fill.
    pub(super) fn symbols(&self) -> usize {
        let layout = self.profile.layout();
        layout.key_cells() * layout.code.symbols() / layout.slot_count()
    }

    /// What a trial costs, in cells.
    pub(super) fn work(&self) -> usize {
        let spec = &self.profile.spec;
        self.profile.layout().key_cells()
            << u8::from(spec.poolless.is_some() && spec.quantiser.ranked)
    }
}

/// A model, and the chances of its grades and fresh bins.
pub(super) struct Chips(Model, Vec<Vec<f64>>);

impl Chips {
    pub(super) fn model(&self) -> &Model {
        &self.0
    }

    pub(super) fn simulator(&self, profile: &Profile) -> Result<Simulator> {
        Simulator::with_joint(profile.clone(), self.0.to_string(), &self.1)
    }
}

pub(super) struct Search<'a> {
    puf: &'a Puf,
    measure: &'a Measure,
    pub(super) front: &'a Front,
    goal: &'a Goal,
    monitor: &'a Monitor,
    closeness: Closeness,
    checks: Checks,
    guards: Guards,
    /// What the entropy check is made for, if there is one.
    checked: Option<entropy::Chips>,
    /// The front end's, with the reserve that its entropy check turns out to need.
    secrecy: Secrecy,
    /// The fewest key cells that resist forgery.
    unforgeable: usize,
    /// The chips on which codes are constructed and tried.
    hard: Vec<Chips>,
    /// By the number of symbols and whether the rows were improved.
    tried: BTreeMap<(usize, bool), Option<Candidate>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        puf: &'a Puf,
        measure: &'a Measure,
        front: &'a Front,
        goal: &'a Goal,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let likely_cells =
            (USUAL_EXCESS * front.least_cells(goal)).min(puf.cells.pool.into()) as usize;
        let closeness = Closeness::new(puf, measure, front, likely_cells, goal)?;
        let unforgeable = closeness.least_cells(goal, puf.cells.pool as usize);

        let checked = checked::chips(puf, measure, front)?.filter(|_| !goal.cells_only);
        let mut secrecy = front.secrecy.clone();
        if let Some(chips) = checked.as_ref().filter(|_| puf.pays_for_check(goal)) {
            secrecy.reserve =
                checked::reserve(chips, likely_cells, secrecy.cell_loss() - secrecy.charge);
        }
        let mut search = Self {
            puf,
            measure,
            front,
            goal,
            monitor,
            closeness,
            checks: tolerance::checks(puf)?,
            guards: Guards::new(puf)?,
            checked,
            secrecy,
            unforgeable,
            hard: Vec::new(),
            tried: BTreeMap::new(),
        };
        let weights = search.weights();
        search.hard.push(search.chips_at(weights[0])?);
        // A code that suits biased chips alone can be poor on even ones, whose errors differ.
        let evenest = weights.iter().min_by(|a, b| (*a - 0.5).abs().total_cmp(&(*b - 0.5).abs()));
        let differs = |weight: &&f64| (*weight - weights[0]).abs() > 0.15 && !puf.poolless;
        if let Some(&weight) = evenest.filter(differs) {
            search.hard.push(search.chips_at(weight)?);
        }
        Ok(search)
    }

    /// The key cells that this search will probably end at.
    pub(super) fn likely_cells(&self) -> f64 {
        (USUAL_EXCESS * self.front.priced_limit()).max(self.unforgeable as f64)
    }

    /// What a trial will probably cost, in cells.
    pub(super) fn likely_work(&self) -> usize {
        (self.likely_cells() as usize) << u8::from(self.puf.has_own_ranks())
    }

    /// The fewest key cells that give the forgery bound that was asked for.
    pub(super) fn unforgeable(&self) -> usize {
        self.unforgeable
    }

    /// The bound for a forger who uses the offset, where the response is known to be uniform.
    pub(super) fn offset_forgery_bits(&self, profile: &Profile) -> Option<f64> {
        let (layout, is_model) =
            (profile.layout(), matches!(self.puf.calibration, Calibration::Exact));
        // A forger may pick the condition, so a margin or drift would leave the channel open.
        let is_fixed = is_model && self.puf.model.drift() == 0.0;
        (self.puf.is_checked() && !self.goal.cells_only && is_fixed && layout.code.blocks == 1)
            .then(|| {
                offset::forgery_bits(&layout, &self.front.channels[0], &self.closeness.tables[0])
            })
    }

    /// Completes a candidate with no pool. If its entropy check then leaves too few bits, later
    /// candidates set aside as many more.
    pub(super) fn check(&mut self, candidate: &mut Candidate) -> Result<Option<Checked>> {
        let chips = (self.checked.as_ref(), &self.guards);
        let code = (&mut candidate.profile, &candidate.split);
        let checked = checked::complete(self.puf, self.goal, chips, code, self.monitor)?;
        if let Some(checked) = checked.filter(|_| self.puf.pays_for_check(self.goal)) {
            if checked.bits < self.goal.key_bits.into() {
                self.secrecy.reserve += candidate.split.secure_bits - checked.bits;
                self.tried.clear();
            }
            candidate.split.secure_bits = checked.bits;
        }
        Ok(checked)
    }

    /// The weights that a code must support, the likely hardest first. With a pool each lies on a level's
    /// edge, where the tables fit worst. Without one every chip meets many levels, so a few weights do.
    fn weights(&self) -> Vec<f64> {
        let Some([low, high]) = self.puf.weights else { return vec![self.puf.model.weight()] };
        let [first, last] = self.puf.served_levels();
        let (levels, steps) = (last + 1 - first, if self.puf.poolless { 2 } else { 8 });
        let edge = |index: usize| low + (high - low) * index as f64 / levels as f64;
        let outer = |level: usize| edge(level + usize::from(edge(level) + edge(level + 1) > 1.0));
        let others = (0..=steps).map(|step| edge(step * levels / steps));
        let mut weights = vec![outer(self.front.hardest[0] - first)];
        for weight in others {
            if !weights.contains(&weight) {
                weights.push(weight);
            }
        }
        weights
    }

    fn chips_at(&self, weight: f64) -> Result<Chips> {
        let model = with_weight(&self.puf.model, weight)?;
        let joint = model.joint(&self.measure.grades, &self.measure.fresh);
        Ok(Chips(model, joint))
    }

    /// The cells over the limit at which the search starts.
    fn excess(&self) -> f64 {
        match (self.puf.poolless, self.puf.is_ranked()) {
            (true, true) => 1.0 - self.goal.failure.log10() / 17.0,
            (true, false) => 1.0 + (self.front.limit / 2500.0).min(USUAL_EXCESS - 1.0),
            _ => USUAL_EXCESS,
        }
    }

    fn is_paper(&self) -> bool {
        self.goal.scheme == Scheme::Paper
    }

    /// The sizes on offer are the multiples of this.
    fn step(&self) -> usize {
        if let Some(length) = self.goal.block() {
            length
        } else {
            let steps = if self.front.limit < SLOW_CODE { 200 } else { 25 };
            (self.front.limit as usize / self.front.shape.cells() / steps).max(1)
        }
    }

    /// The shortest code with `symbols` in this range whose estimate is at most `aim`.
    fn shortest(&mut self, symbols: Range<usize>, aim: f64) -> Result<Option<Candidate>> {
        let (step, per_symbol) = (self.step(), self.front.shape.cells());
        let room = (self.puf.cells.pool as usize / per_symbol).min(limits::LENGTH.end() * 4);
        let limit = (self.front.least_cells(self.goal) / per_symbol as f64).min(1e9) as usize;
        let (mut low, mut most) = (
            symbols
                .start
                .max((BELOW_LIMIT * limit as f64) as usize)
                .max(*limits::LENGTH.start())
                .max(self.unforgeable.div_ceil(per_symbol))
                .div_ceil(step),
            room.min(symbols.end - 1) / step,
        );
        if self.goal.block().is_some() {
            let paper = if self.is_paper() { self.goal.key_bits as usize / 128 } else { 1 };
            (low, most) = (low.max(paper), most.min(16));
        }
        if low > most {
            return Ok(None);
        }
        // Sizes below `low` fail. Each guess follows the last along the usual slope of the rate.
        let (floor, mut high, mut best) = (low, most + 1, None);
        let mut size =
            match (self.goal.block().is_some() || symbols.start > 0, symbols.end == usize::MAX) {
                (true, _) => low,
                (_, true) => ((self.excess() * limit as f64) as usize / step).clamp(low, most),
                _ => most,
            };
        let mut stride = 1.0;
        while low < high {
            let found = self.candidate(size * step, false)?;
            let rate = found.as_ref().map_or(f64::INFINITY, |found| found.rate);
            if rate <= aim {
                (high, best) = (size, found);
            } else {
                low = size + 1;
            }
            if best.is_none() && self.is_hopeless(size * step, limit, rate / aim) {
                return Ok(None);
            }
            let guess = match (rate / aim).ln() {
                miss if miss.is_finite() => {
                    size as f64 * (1.0 + miss.clamp(-6.0, 12.0) / SLOPE) + 0.5
                }
                _ if best.is_some() => (low + high) as f64 / 2.0,
                _ => size as f64 * 1.1,
            };
            // Where the rate hardly falls, steps grow until some size passes.
            let guess = if best.is_none() { guess.max(size as f64 + stride) } else { guess };
            stride *= 1.6;
            size = (guess as usize).min(high - 1).max(low);
        }
        if self.front.limit >= SLOW_CODE || best.is_none() {
            return Ok(best);
        }
        // Better rows buy a little more, and a closer estimate saves a count that would miss.
        let upward = high..=most.min(high + 4);
        for size in upward {
            if let Some(found) = self.candidate(size * step, true)?.filter(|it| it.rate <= aim) {
                (high, best) = (size, Some(found));
                break;
            }
        }
        for size in (floor..high).rev().take(4) {
            match self.candidate(size * step, true)?.filter(|found| found.rate <= aim) {
                Some(shorter) => best = Some(shorter),
                None => break,
            }
        }
        Ok(best)
    }

    /// Whether cells that rank themselves still `miss` their aim so far, at so many more `symbols` than
    /// the `limit`, that their rare biased samples set the rate. More cells hardly lower that.
    fn is_hopeless(&self, symbols: usize, limit: usize, miss: f64) -> bool {
        self.puf.has_own_ranks() && 2 * symbols > 3 * limit && miss.is_finite() && miss > 100.0
    }

    /// [`shortest`](Self::shortest) for every supported weight, and the chips on which it fails most.
    pub(super) fn shortest_for_all(
        &mut self,
        mut symbols: Range<usize>,
        aim: f64,
    ) -> Result<Option<(Candidate, Chips)>> {
        while let Some(found) = self.shortest(symbols.clone(), aim)? {
            let (weights, mut worst) = (self.weights(), (-1.0, 0.0));
            if let [only] = weights[..] {
                return Ok(Some((found, self.chips_at(only)?)));
            }
            for weight in weights {
                let chips = self.chips_at(weight)?;
                let rate = match self.hard.iter().position(|known| known.0 == chips.0) {
                    Some(known) => found.rates[known],
                    None => {
                        let (simulator, seed) = (chips.simulator(&found.profile)?, self.goal.seed);
                        simulator.estimate(1 << 14, seed + (2 << 48), self.monitor)?.rate
                    }
                };
                if rate > worst.0 {
                    worst = (rate, weight);
                }
            }
            let chips = self.chips_at(worst.1)?;
            if worst.0 <= 1.5 * aim || self.hard.iter().any(|known| known.0 == chips.0) {
                return Ok(Some((found, chips)));
            }
            self.hard.push(chips);
            self.tried.clear();
            symbols.start = found.symbols();
        }
        Ok(None)
    }

    fn candidate(&mut self, symbols: usize, improved: bool) -> Result<Option<Candidate>> {
        if !self.tried.contains_key(&(symbols, improved)) {
            let cells = symbols * self.front.shape.cells();
            self.monitor.report(
                &format!("trying {cells} cells"),
                self.tried.len().min(11) as u64,
                12,
            )?;
            let candidate = self.build(symbols, improved)?;
            self.tried.insert((symbols, improved), candidate);
        }
        Ok(self.tried[&(symbols, improved)].clone())
    }
}
