//! The decoder's cost tables, the closeness check's limit, and the forgery bound.
//!
//! A word is close if the costs of its symbols sum to at most a limit. Both sides of that check are
//! Chernoff bounds. A genuine sum exceeds t with a chance of at most 2^(-st) E[2^(s c)]^n. A forger
//! picks any row of any table for each cell, knowing its genuine class and the chip's bias, and
//! passes with a chance of at most 2^(st) (sum over classes of the largest E[2^(-s c); class])^n.
//!
//! The charge for skew is convex, so it is at least any blend of its lines, each of which is one more
//! cost for each cell. The forger's bound takes the best blend for each victim.

use rayon::prelude::*;

use super::channel::{Channel, Curve, rank_errors};
use super::front::{Front, Measure};
use super::puf::{Puf, with_weight};
use crate::Result;
use crate::model::Model;

/// The least forgery bound that a design accepts, in bits.
pub(super) const FORGERY_BITS: f64 = 64.0;
/// With this many, the check is loosened so that it all but never fails a genuine readout.
const AMPLE_BITS: f64 = 80.0;
/// The most that a symbol costs above the best one, and the most that the best one costs.
const CAPS: [f64; 2] = [64.0, 63.0];

/// The line that touches 1 - H(w) bits at a weight of a quarter, in 256ths of a cost.
const SKEW: [u32; 2] = [811, 212];

/// For each bias level and class: for each fresh bin, the cost of each symbol.
pub(super) type Tables = Vec<Vec<Vec<u8>>>;

pub(super) struct Closeness {
    pub(super) tables: Tables,
    pub(super) skew: [u32; 2],
    /// log2 of the ways in which the classes' skews can add to a genuine sum, roughly.
    ways: f64,
    /// For each served level and rank error: its chance, and log2 E[2^(s c)] at each of [`slopes`].
    genuine: Vec<(f64, Vec<f64>)>,
    /// log2 of the forger's factor for a cell, at each slope.
    forged: Vec<f64>,
    cell_loss: f64,
}

fn slopes() -> impl Iterator<Item = f64> + Clone {
    (0..24).map(|step| 0.006 * 1.3f64.powi(step))
}

impl Closeness {
    /// Adding a term that depends on the fresh bin and class alone does not change decoding, and
    /// does change what a forger can do. This takes the best of a few such terms.
    pub(super) fn new(
        puf: &Puf,
        measure: &Measure,
        front: &Front,
        cells: usize,
        failure: f64,
    ) -> Result<Self> {
        // The forger may pick the condition, and the chip's bias at either end of those served.
        let last = measure.models.len() - 1;
        let mut chips: Vec<_> = measure.models.iter().cloned().zip(&front.widths).collect();
        for (weight, level) in puf.weights.into_iter().flatten().zip([0, last]) {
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
        let victims: Vec<Channel> = chips.par_iter().map(victim).collect();
        let is_wide =
            puf.is_ranked() && puf.weights.is_some_and(|[low, high]| low < 0.42 && high > 0.58);
        let skew = if is_wide { SKEW } else { [0; 2] };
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
        let blends: &[f64] =
            if is_wide { &[0.0, -1.0, 1.0, -0.66, 0.66, -0.33, 0.33] } else { &[0.0] };
        let lines: Vec<Vec<f64>> = blends.iter().map(line).collect();
        let ways = if is_wide {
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
        let build = |terms: [f64; 2]| {
            let tables = tables(&front.channels, terms);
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
            let forged = slopes().map(|s| forger(&choices, &lines, &victims, s).log2()).collect();
            Self { genuine, tables, skew, ways, forged, cell_loss: front.secrecy.cell_loss() }
        };
        let options: Vec<Self> =
            [[1.0, 0.0], [0.5, 0.5], [0.0, 1.0], [0.0, 0.0]].into_par_iter().map(build).collect();
        let strength = |option: &Self| {
            [cells, 4 * cells]
                .map(|cells| option.forgery_bits(cells, option.distance(cells, failure)))
        };
        let best = options
            .into_iter()
            .reduce(|best, next| if strength(&next) > strength(&best) { next } else { best });
        Ok(best.expect("there are four options"))
    }

    /// The check's limit for so many cells, and the forgery bound that goes with it.
    pub(super) fn limit(&self, cells: usize, failure: f64) -> (u32, f64) {
        let with_share = |share: f64| {
            let distance = self.distance(cells, failure * share);
            (distance, self.forgery_bits(cells, distance))
        };
        let ample =
            [1e-6, 1e-4, 1e-2].map(with_share).into_iter().find(|found| found.1 >= AMPLE_BITS);
        ample.unwrap_or_else(|| with_share(0.5))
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

    fn forgery_bits(&self, cells: usize, distance: u32) -> f64 {
        let bits = slopes()
            .zip(&self.forged)
            .map(|(s, factor)| -s * f64::from(distance + 1) - cells as f64 * factor);
        (bits.fold(0.0, f64::max) - cells as f64 * self.cell_loss).max(0.0)
    }
}

/// Minus log2 of the chance of a fresh bin given the label, in quarters of a bit, plus `terms` times
/// log2 of the bin's chance overall and given the class.
fn tables(channels: &[Channel], terms: [f64; 2]) -> Tables {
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
            (4.0 * base, row.iter().map(|&chance| 4.0 * (best / given(chance)).log2()).collect())
        };
        class.chunks(symbols).zip(&overall).map(row).collect()
    };
    let exact: Vec<Vec<_>> =
        channels.iter().map(|channel| channel.chances.iter().map(of_class).collect()).collect();
    let floor = exact.iter().flatten().flatten().map(|row| row.0).fold(f64::MAX, f64::min);
    let rounded = |(base, above): &(f64, Vec<f64>)| {
        let base = (base - floor).round().min(CAPS[1]);
        above.iter().map(|above| (base + above.round().min(CAPS[0])) as u8).collect::<Vec<_>>()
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
