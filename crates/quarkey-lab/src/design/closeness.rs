//! The decoder's cost tables, the closeness check's limit, and the forgery bound.
//!
//! A word is close if the costs of its symbols sum to at most a limit. Both sides of that check are
//! Chernoff bounds. A genuine sum exceeds t with a chance of at most 2^(-st) E[2^(s c)]^n. A forger
//! picks any row of any table for each cell, knowing its genuine class and the chip's bias, and
//! passes with a chance of at most 2^(st) (sum over classes of the largest E[2^(-s c); class])^n.

use rayon::prelude::*;

use super::channel::{Channel, Curve, rank_errors};
use super::front::{Front, Measure};
use super::puf::Puf;
use crate::Result;

/// The least forgery bound that a design accepts, in bits.
pub(super) const FORGERY_BITS: f64 = 64.0;
/// With this many, the check is loosened so that it all but never fails a genuine readout.
const AMPLE_BITS: f64 = 80.0;
/// The most that a symbol costs above the best one, and the most that the best one costs.
const CAPS: [f64; 2] = [64.0, 63.0];

/// For each bias level and class: for each fresh bin, the cost of each symbol.
pub(super) type Tables = Vec<Vec<Vec<u8>>>;

pub(super) struct Closeness {
    pub(super) tables: Tables,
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
        let mut victims = front.channels.clone();
        for (model, widths) in
            measure.models.iter().zip(&front.widths).filter(|m| m.0.drift() > 0.0)
        {
            let joint = model.with_drift(0.0)?.joint(&measure.grades, &measure.fresh);
            victims.push(Curve::new(&joint, measure.starts.as_deref()).channel(
                front.shape,
                widths,
                &[(0.0, 1.0)],
            ));
        }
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
            let genuine = readouts.iter().map(|(level, chance, channel)| {
                let mut chances = [0.0; 128];
                for (chance, &cost) in
                    channel.chances.iter().flatten().zip(tables[*level].iter().flatten())
                {
                    chances[usize::from(cost)] += chance;
                }
                let moment = |s: f64| {
                    (0..).zip(chances).map(|(c, p)| p * (s * f64::from(c)).exp2()).sum::<f64>()
                };
                (*chance, slopes().map(|s| moment(s).log2()).collect())
            });
            let forged = slopes().map(|s| forger(&tables, &victims, s).log2()).collect();
            Self {
                genuine: genuine.collect(),
                tables,
                forged,
                cell_loss: front.secrecy.cell_loss(),
            }
        };
        let options: Vec<Self> =
            [[1.0, 0.0], [0.5, 0.5], [0.0, 1.0], [0.0, 0.0]].into_par_iter().map(build).collect();
        let strength = |option: &Self| option.forgery_bits(cells, option.distance(cells, failure));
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
                let bits = (chance / failure).log2().max(1.0);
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
            .map(|(s, factor)| -s * f64::from(distance) - cells as f64 * factor);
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

/// The most that E[2^(-s c)] can be for one cell of any victim.
fn forger(tables: &Tables, victims: &[Channel], s: f64) -> f64 {
    let symbols = victims[0].symbols;
    let mut choices: Vec<Vec<u8>> = Vec::new();
    for class in tables.iter().flatten() {
        choices.extend(
            (0..symbols).map(|symbol| class[symbol..].iter().step_by(symbols).copied().collect()),
        );
    }
    choices.sort_unstable();
    choices.dedup();
    let factors =
        |costs: Vec<u8>| costs.into_iter().map(|cost| (-s * f64::from(cost)).exp2()).collect();
    let choices: Vec<Vec<f64>> = choices.into_iter().map(factors).collect();
    let of_class = |class: &Vec<f64>| {
        let bins: Vec<f64> = class.chunks(symbols).map(|row| row.iter().sum()).collect();
        let mean = |choice: &Vec<f64>| choice.iter().zip(&bins).map(|(factor, p)| factor * p).sum();
        choices.iter().map(mean).fold(0.0, f64::max)
    };
    victims.iter().map(|victim| victim.chances.iter().map(of_class).sum()).fold(0.0, f64::max)
}
