//! The decoder's cost tables, the closeness check's limit, and the forgery bound.
//!
//! A word is close if the costs of its symbols sum to at most a limit. Both sides of that check are
//! Chernoff bounds. A genuine sum exceeds t with a chance of at most 2^(-st) E[2^(s c)]^n. A forger
//! picks any row of any table for each cell, knowing the chip's bias, and passes with a chance of at
//! most 2^(st) (the largest E[2^(-s c)])^n. An informed forger knows each cell's genuine class too,
//! so the largest is taken class by class.
//!
//! The charge for skew is convex, so it is at least any blend of its lines, each of which is one more
//! cost for each cell. The forger's bound takes the best blend for each victim.

use quarkey_core::internals::limits;
use rayon::prelude::*;

use super::channel::{Channel, Curve, rank_errors};
use super::front::Front;
use super::measure::Measure;
use super::puf::{LEVEL_STEP, POOLLESS_SIGMAS, Puf};
use crate::Result;
use crate::model::{Bins, Cell, Model};
use crate::scheme::Goal;
use crate::scheme::noise::with_weight;

/// A design with a lower forgery bound than this, in bits, comes with a warning.
pub(super) const FORGERY_BITS: f64 = 64.0;
/// With this many, the check is loosened so that it all but never fails a genuine readout.
const AMPLE_BITS: f64 = 80.0;
/// The most that the best symbol costs.
const BASE_CAP: f64 = 63.0;
/// With hard decisions, what a wrong symbol costs in bits. The decoder counts it as 1.
pub(super) const HARD_COST: u8 = 8;

/// Readouts are charged for skew if chips may lean further than this to both sides. A forger can then
/// claim the bias level that suits a constant word; with one side alone, the tables see to that.
const LEAN: f64 = 0.08;
/// The weights at which the charge may be exact. A line that touches nearer to a half is too flat
/// to stop a forger, and one that touches nearer to the end charges nothing for most chips.
const TOUCHING: [f64; 2] = [0.07, 0.25];

/// The slope and the allowance, in bits, of the line that touches 1 - H(w) at a weight below a half.
fn skew_at(weight: f64) -> [f64; 2] {
    let rest = 1.0 - weight;
    [(rest / weight).log2() / 2.0, -(4.0 * weight * rest).log2() / 2.0]
}

/// The charge for skew, if the line needs one. It is exact a level inside the most biased weight.
fn skew_of(puf: &Puf) -> Option<[f64; 2]> {
    let [low, high] = puf.weights.filter(|_| puf.is_ranked())?;
    let touching = (low.min(1.0 - high) + LEVEL_STEP).clamp(TOUCHING[0], TOUCHING[1]);
    (low < 0.5 - LEAN && high > 0.5 + LEAN).then(|| skew_at(touching))
}

/// For each bias level and class: for each fresh bin, the cost of each symbol.
pub(super) type Tables = Vec<Vec<Vec<u8>>>;

/// The check's limit, and minus log2 of the bounds on a forger's chance that go with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub(super) distance: u32,
    pub(super) forgery_bits: f64,
    pub(super) informed_bits: f64,
}

impl Limit {
    /// The bits that are lacking of those asked for.
    pub(super) fn shortfall(self, goal: &Goal) -> f64 {
        (f64::from(goal.informed_forgery_bits.unwrap_or(0)) - self.informed_bits).max(0.0)
    }
}

pub(super) struct Closeness {
    pub(super) tables: Tables,
    pub(super) costs_per_bit: u8,
    /// Whether every wrong symbol costs [`HARD_COST`].
    pub(super) is_hard: bool,
    pub(super) skew: [u32; 2],
    /// log2 of the ways in which the classes' skews can add to a genuine sum, roughly.
    ways: f64,
    /// For each served level and rank error: its chance, and log2 E[2^(s c)] at each of [`slopes`].
    genuine: Vec<(f64, Vec<f64>)>,
    /// log2 of the factor for a cell at each slope, for a forger and for an informed one.
    forged: [Vec<f64>; 2],
    cell_loss: f64,
}

fn slopes() -> impl Iterator<Item = f64> + Clone {
    (0..40).map(|step| 2f64.powf(f64::from(step - 32) / 4.0))
}

impl Closeness {
    /// Adding a term that depends on the fresh bin and class alone does not change decoding, and
    /// does change what a forger can do. This takes the best of a few such terms.
    pub(super) fn new(
        puf: &Puf,
        measure: &Measure,
        front: &Front,
        cells: usize,
        goal: &Goal,
    ) -> Result<Self> {
        // The forger may pick the condition, and the chip's bias at either end of those that enrol.
        let last = measure.models.len() - 1;
        let mut chips: Vec<_> = measure.models.iter().cloned().zip(&front.widths).collect();
        for (weight, level) in puf.enrolled_weights().into_iter().zip([0, last]) {
            chips.push((with_weight(&puf.model, weight)?, &front.widths[level]));
        }
        for (model, widths) in chips.clone().into_iter().filter(|chip| chip.0.drift() > 0.0) {
            chips.push((model.with_drift(0.0)?, widths));
        }
        let victim = |(model, widths): &(Model, &Vec<u16>)| {
            let joint = model.joint(&measure.grades, &measure.fresh);
            Curve::new(&joint, measure.starts.as_deref()).channel(
                front.shape,
                widths,
                &[(0.0, 1.0)],
            )
        };
        let mut informed: Vec<Channel> = chips.par_iter().map(victim).collect();
        if puf.poolless && puf.model.is_analog() && !puf.is_ranked() {
            informed.extend(misfits(puf, measure, front)?);
        }
        let victims = [informed.iter().map(Channel::without_classes).collect(), informed];
        let skew = skew_of(puf);
        let is_skewed = skew.is_some();
        // Rounding a cost loses up to half a unit in every cell, which a single read can ill afford.
        let is_hard = front.is_bare_paper(puf, goal);
        let costs_per_bit = match measure.fresh.cuts.len() {
            _ if is_hard => 1,
            1 => 8,
            _ => 4,
        };
        let unit = f64::from(costs_per_bit);
        let skew = skew.unwrap_or_default().map(|bits| (256.0 * unit * bits) as u32);
        // For each blend of the lines, the cost that it adds in each fresh bin.
        let middle =
            1 + measure.fresh.cuts.partition_point(|&cut| cut < (puf.cells.reads / 2 + 1) as f64);
        let line = |&blend: &f64| -> Vec<f64> {
            let [slope, allowance] = skew.map(|part| f64::from(part) / 256.0);
            let side = |bin: usize| if bin >= middle { slope } else { -slope };
            (0..=measure.fresh.cuts.len())
                .map(|bin| blend * side(bin) - blend.abs() * allowance)
                .collect()
        };
        let blends: &[f64] = if is_skewed {
            &[0.0, -1.0, 1.0, -0.8, 0.8, -0.6, 0.6, -0.4, 0.4, -0.2, 0.2]
        } else {
            &[0.0]
        };
        let lines: Vec<Vec<f64>> = blends.iter().map(line).collect();
        let ways = if is_skewed {
            f64::from(1 << puf.cells.address_mask.count_ones()).min(8.0) / 2.0
        } else {
            0.0
        };
        let mut readouts = Vec::new();
        for &level in &front.hardest {
            for (shift, chance) in rank_errors(puf.jitter()) {
                let channel = measure.curves[level].channel(
                    front.shape,
                    &front.widths[level],
                    &[(shift, 1.0)],
                );
                readouts.push((level, chance, channel));
            }
        }
        // The mean cost moves within a level, so the outer ends of the supported weights count too.
        // Cells that rank themselves get the levels of their own share of ones, which strays further.
        if let Some([low, high]) = puf.weights.or(puf.has_own_ranks().then(|| puf.served_weights()))
        {
            let sigmas = if puf.has_own_ranks() { 3.0 } else { 0.0 };
            let stray = |weight: f64| sigmas * (weight * (1.0 - weight) / cells as f64).sqrt();
            let ends = [low - stray(low), high + stray(high)];
            for (weight, level) in ends.into_iter().zip(puf.levels_of(ends)) {
                let joint = with_weight(&puf.model, weight)?.joint(&measure.grades, &measure.fresh);
                let curve = Curve::new(&joint, measure.starts.as_deref());
                readouts.extend(rank_errors(puf.jitter()).into_iter().map(|(shift, chance)| {
                    (
                        level,
                        chance,
                        curve.channel(front.shape, &front.widths[level], &[(shift, 1.0)]),
                    )
                }));
            }
        }
        let build = |&(terms, rounding): &([f64; 2], f64)| {
            let tables = match is_hard {
                true => vec![vec![(0..16).map(|n| HARD_COST * u8::from(n / 4 != n % 4)).collect()]],
                false => tables(&front.channels, unit, terms, rounding),
            };
            let powers =
                |s: f64| -> Vec<f64> { (0..128).map(|c| (s * f64::from(c)).exp2()).collect() };
            let powers: Vec<(f64, Vec<f64>)> = slopes().map(|s| (s, powers(s))).collect();
            let mut genuine = Vec::new();
            for (level, chance, channel) in &readouts {
                let costs = tables[*level].iter().flat_map(|class| class.chunks(channel.symbols));
                let rows: Vec<_> = channel.rows().zip(costs).collect();
                for line in lines.iter().take(3) {
                    let moment = |(s, powers): &(f64, Vec<f64>)| {
                        let factors: Vec<f64> = line.iter().map(|cost| (s * cost).exp2()).collect();
                        let of_row = |((chances, costs), factor): (&(&[f64], &[u8]), &f64)| {
                            factor
                                * chances
                                    .iter()
                                    .zip(*costs)
                                    .map(|(p, &c)| p * powers[usize::from(c)])
                                    .sum::<f64>()
                        };
                        rows.iter().zip(factors.iter().cycle()).map(of_row).sum::<f64>().log2()
                    };
                    genuine.push((*chance, powers.iter().map(moment).collect()));
                }
            }
            let choices = choices(&tables, front.shape.symbols());
            let forged = victims.each_ref().map(|victims| {
                slopes().map(|s| forger(&choices, &lines, victims, s).log2()).collect()
            });
            Self {
                genuine,
                tables,
                costs_per_bit,
                is_hard,
                skew,
                ways,
                forged,
                cell_loss: front.secrecy.cell_loss(),
            }
        };
        let options: &[([f64; 2], f64)] = match is_skewed {
            // The charge for skew takes the place of the terms.
            true => &[([0.0, 0.0], 0.5), ([0.0, 0.0], 0.8)],
            false => &[([1.0, 0.0], 0.5), ([0.5, 0.5], 0.5), ([0.0, 1.0], 0.5), ([0.0, 0.0], 0.5)],
        };
        Ok(Self::strongest(options.par_iter().map(build).collect(), cells, goal))
    }

    fn strongest(options: Vec<Self>, cells: usize, goal: &Goal) -> Self {
        let strength = |option: &Self| {
            let limits = [cells, 4 * cells].map(|cells| option.with_share(cells, goal.failure));
            limits.map(|limit| (-limit.shortfall(goal), limit.informed_bits + limit.forgery_bits))
        };
        let better = |best, next| if strength(&next) > strength(&best) { next } else { best };
        options.into_iter().reduce(better).expect("there are options")
    }

    /// The check's limit for so many cells. It takes a tenth of the failure rate at most.
    pub(super) fn limit(&self, cells: usize, goal: &Goal) -> Limit {
        let with_share = |share: f64| self.with_share(cells, goal.failure * share);
        let is_ample =
            |limit: &Limit| limit.informed_bits >= AMPLE_BITS && limit.shortfall(goal) == 0.0;
        if self.is_hard {
            // The paper has no such check, so it refuses as little as the bound allows.
            let distances = (0..=cells as u32).rev().map(|errors| errors * u32::from(HARD_COST));
            let loosest = distances.map(|distance| self.at(cells, distance)).find(is_ample);
            return loosest
                .filter(|it| it.distance > with_share(0.1).distance)
                .unwrap_or(with_share(0.1));
        }
        [1e-6, 1e-4, 1e-2]
            .map(with_share)
            .into_iter()
            .find(is_ample)
            .unwrap_or_else(|| with_share(0.1))
    }

    /// The fewest cells at which the forgery bounds are high enough, or `most` if that is fewer.
    pub(super) fn least_cells(&self, goal: &Goal, most: usize) -> usize {
        let too_few = |cells: usize| self.limit(cells, goal).shortfall(goal) > 0.0;
        let (mut low, mut high) = (0, if goal.informed_forgery_bits.is_some() { most } else { 0 });
        while low + 1 < high {
            let middle = (low + high) / 2;
            *(if too_few(middle) { &mut low } else { &mut high }) = middle;
        }
        high
    }

    /// The limit that a genuine readout exceeds with a chance of about `failure`.
    fn with_share(&self, cells: usize, failure: f64) -> Limit {
        self.at(cells, self.distance(cells, failure))
    }

    fn at(&self, cells: usize, distance: u32) -> Limit {
        let [forgery_bits, informed_bits] = self.forged.each_ref().map(|factors| {
            let bits = slopes()
                .zip(factors)
                .map(|(s, factor)| -s * f64::from(distance + 1) - cells as f64 * factor);
            (bits.fold(0.0, f64::max) - cells as f64 * self.cell_loss).max(0.0)
        });
        Limit { distance, forgery_bits, informed_bits }
    }

    fn distance(&self, cells: usize, failure: f64) -> u32 {
        let needed = self.genuine.iter().filter(|(chance, _)| *chance > failure / 4.0).map(
            |(chance, moments)| {
                let bits = (chance / failure).log2().max(1.0) + self.ways;
                slopes()
                    .zip(moments)
                    .map(|(s, moment)| (cells as f64 * moment + bits) / s)
                    .fold(f64::MAX, f64::min)
            },
        );
        needed.fold(0.0, f64::max).ceil() as u32
    }
}

/// The channels of analog chips whose offset or scale lies beyond what the entropy check accepts.
fn misfits(puf: &Puf, measure: &Measure, front: &Front) -> Result<Vec<Channel>> {
    let Cell::Analog { snr } = puf.model.cell() else { return Ok(Vec::new()) };
    let reach = POOLLESS_SIGMAS / (puf.class_size as f64).sqrt();
    let wider = (reach / std::f64::consts::SQRT_2).exp();
    let channel = |(offset, scale): (f64, f64)| {
        let [grades, fresh] = [&measure.grades, &measure.fresh].map(|bins| {
            Bins::new(bins.reads, bins.cuts.iter().map(|cut| (cut - offset) / scale).collect())
        });
        let joint = Model::analog((snr * scale).clamp(1e-3, 1e6))?.joint(&grades, &fresh);
        let curve = Curve::new(&joint, measure.starts.as_deref());
        Ok(curve.channel(front.shape, &front.widths[0], &[(0.0, 1.0)]))
    };
    [(reach, 1.0), (-reach, 1.0), (0.0, wider), (0.0, 1.0 / wider)]
        .into_iter()
        .map(channel)
        .collect()
}

/// Minus log2 of the chance of a fresh bin given the label, in `unit`s to the bit, plus `terms` times
/// log2 of the bin's chance overall and given the class. A forger picks the rows that were rounded
/// down most, so `rounding`, which is added before the fraction is dropped, may be above a half.
fn tables(channels: &[Channel], unit: f64, terms: [f64; 2], rounding: f64) -> Tables {
    const TINY: f64 = 1e-12;
    let symbols = channels[0].symbols;
    let mut overall = vec![TINY; channels[0].chances[0].len() / symbols];
    for class in channels.iter().flat_map(|channel| &channel.chances) {
        for (total, row) in overall.iter_mut().zip(class.chunks(symbols)) {
            *total += row.iter().sum::<f64>() / channels.len() as f64;
        }
    }
    // For each fresh bin of a class: the best symbol's cost, and each symbol's above it.
    let of_class = |class: &Vec<f64>| -> Vec<(f64, Vec<f64>)> {
        let total = class.iter().sum::<f64>().max(TINY);
        let row = |(row, overall): (&[f64], &f64)| {
            let given = |chance: f64| chance / total * symbols as f64 + TINY;
            let best = given(row.iter().copied().fold(0.0, f64::max));
            let mean = given(row.iter().sum::<f64>() / symbols as f64);
            let base = terms[0] * overall.log2() + terms[1] * mean.log2() - best.log2();
            (unit * base, row.iter().map(|&chance| unit * (best / given(chance)).log2()).collect())
        };
        class.chunks(symbols).zip(&overall).map(row).collect()
    };
    let exact: Vec<Vec<_>> =
        channels.iter().map(|channel| channel.chances.iter().map(of_class).collect()).collect();
    let floor = exact.iter().flatten().flatten().map(|row| row.0).fold(f64::MAX, f64::min);
    let rounded = |(base, above): &(f64, Vec<f64>)| {
        let base = (base - floor + rounding).floor().min(BASE_CAP);
        above
            .iter()
            .map(|above| (base + above.round().min(16.0 * unit)).min(limits::COST.into()) as u8)
            .collect::<Vec<_>>()
    };
    exact
        .iter()
        .map(|level| level.iter().map(|class| class.iter().flat_map(rounded).collect()).collect())
        .collect()
}

/// The rows of costs that a forger can pick for a cell, without those that another beats in every bin.
fn choices(tables: &Tables, symbols: usize) -> Vec<Vec<u8>> {
    let of_class = |class: &Vec<u8>| -> Vec<Vec<u8>> {
        (0..symbols)
            .map(|symbol| class[symbol..].iter().step_by(symbols).copied().collect())
            .collect()
    };
    let mut all: Vec<Vec<u8>> = tables.iter().flatten().flat_map(of_class).collect();
    all.sort_unstable();
    let mut kept: Vec<Vec<u8>> = Vec::new();
    for row in all {
        if !kept.iter().any(|better| better.iter().zip(&row).all(|(a, b)| a <= b)) {
            kept.push(row);
        }
    }
    kept
}

/// The most that E[2^(-s c)] can be for one cell of any victim.
fn forger(choices: &[Vec<u8>], lines: &[Vec<f64>], victims: &[Channel], s: f64) -> f64 {
    let factors =
        |costs: &Vec<u8>| costs.iter().map(|&cost| (-s * f64::from(cost)).exp2()).collect();
    let choices: Vec<Vec<f64>> = choices.iter().map(factors).collect();
    let of_class = |class: &[f64], line: &[f64]| {
        let rows = class.chunks(victims[0].symbols).zip(line);
        let bins: Vec<f64> =
            rows.map(|(row, cost)| row.iter().sum::<f64>() * (-s * cost).exp2()).collect();
        let mean = |choice: &Vec<f64>| choice.iter().zip(&bins).map(|(factor, p)| factor * p).sum();
        choices.iter().map(mean).fold(0.0, f64::max)
    };
    let of_victim = |victim: &Channel| {
        let under =
            |line: &Vec<f64>| victim.chances.iter().map(|class| of_class(class, line)).sum();
        lines.iter().map(under).fold(f64::MAX, f64::min)
    };
    victims.iter().map(of_victim).fold(0.0, f64::max)
}
