//! The front end: all of a profile but its code. It picks the bins, the classes and their widths.

use quarkey_core::internals::limits::{BINS, WHOLE};
use rayon::prelude::*;

use super::channel::{Channel, Curve, Shape, rank_errors};
use super::puf::{Puf, share, with_weight};
use super::secrecy::Secrecy;
use super::{Goal, Quantiser, Scheme};
use crate::model::{Bins, Cell, Model};
use crate::profile::spec::Quantising;
use crate::stats::{normal_cdf, normal_inverse};
use crate::{Error, Result};

/// More fresh bins than this make a profile larger, and hardly better, for bit cells.
const FRESH_BINS: usize = 32;
/// Twice the classes mean more helper data, so they must lower the limit by this share.
const PRICE_OF_CLASSES: f64 = 0.001;
/// Quaternary symbols make a code of lower rate, which stays this much further from its limit.
const PRICE_OF_QUATERNARY: f64 = 0.03;

/// The measurements' bins, and their statistics at each bias level.
pub(super) struct Measure {
    pub(super) grades: Bins,
    pub(super) fresh: Bins,
    grade_cuts: Vec<i64>,
    fresh_cuts: Vec<i64>,
    /// Where a calibrated quantiser's grades start.
    pub(super) starts: Option<Vec<f64>>,
    pub(super) models: Vec<Model>,
    pub(super) curves: Vec<Curve>,
}

impl Measure {
    pub(super) fn new(puf: &Puf) -> Result<Self> {
        let unit = f64::from(puf.cells.unit_exponent).exp2() / puf.process_sigma;
        let binned = |reads: u64, most: usize| -> Result<(Vec<i64>, Bins)> {
            let cuts = match (puf.quantiser, puf.model.cell()) {
                (Quantiser::Thresholds, _) => {
                    let none = "`bsc` cells have no quartiles for the paper's thresholds; add --quantiser ranked";
                    puf.model.paper_bins(reads).ok_or(Error::Refused(none.into()))?.cuts
                }
                (_, Cell::Analog { .. }) => {
                    (1..BINS).map(|k| puf.model.quantile(reads, k as f64 / BINS as f64)).collect()
                }
                _ => count_cuts(reads, most),
            };
            let (whole, placed): (Vec<i64>, Vec<f64>) = if puf.model.is_analog() {
                let whole = cuts.iter().map(|cut| (cut / unit + 0.5).round());
                whole.map(|cut| (cut as i64, (cut - 0.5) * unit)).unzip()
            } else {
                cuts.iter()
                    .map(|cut| cut.clamp(1.0, reads as f64))
                    .map(|cut| (cut as i64, cut))
                    .unzip()
            };
            Ok((whole, Bins::new(reads, placed)))
        };
        let (grade_cuts, grades) = binned(puf.cells.enroll_reads, BINS)?;
        let (fresh_cuts, fresh) = binned(puf.cells.reads, FRESH_BINS)?;
        let starts = match puf.quantiser {
            Quantiser::Ranked => None,
            Quantiser::Thresholds => Some(vec![0.25, 0.5, 0.75]),
            _ => {
                let sums = puf.model.marginal(&grades).into_iter().scan(0.0, |sum, chance| {
                    *sum += chance;
                    Some(quantile_word(*sum) as f64 / 2f64.powi(32))
                });
                Some(sums.take(grades.cuts.len()).collect())
            }
        };
        let models = puf.level_weights().into_iter().map(|weight| with_weight(&puf.model, weight));
        let models = models.collect::<Result<Vec<_>>>()?;
        let curve = |model: &Model| Curve::new(&model.joint(&grades, &fresh), starts.as_deref());
        let curves = models.par_iter().map(curve).collect();
        Ok(Self { grades, fresh, grade_cuts, fresh_cuts, starts, models, curves })
    }
}

fn quantile_word(quantile: f64) -> u32 {
    (quantile * 2f64.powi(32)).round() as u32
}

/// Every count if there are few. Else cuts evenly spaced in the probit of the one-frequency, which
/// is evenly in an SRAM cell's hidden value. The majority is always a cut.
fn count_cuts(reads: u64, most: usize) -> Vec<f64> {
    if reads < most as u64 {
        return (1..=reads).map(|count| count as f64).collect();
    }
    let (n, steps) = (reads as f64, most / 2 - 1);
    let edge = normal_inverse(0.5 / n);
    let low = (0..steps).map(|k| (n * normal_cdf(edge * (1.0 - k as f64 / steps as f64))).ceil());
    let mut cuts: Vec<f64> =
        low.flat_map(|cut| [cut, n + 1.0 - cut]).chain([(reads / 2 + 1) as f64]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts
}

/// A choice of symbols and classes.
pub(super) struct Front {
    pub(super) shape: Shape,
    /// For each bias level.
    pub(super) widths: Vec<Vec<u16>>,
    pub(super) channels: Vec<Channel>,
    pub(super) secrecy: Secrecy,
    /// The finite-length limit in key cells, at the hardest bias level.
    pub(super) limit: f64,
    /// The bias levels that claims are about, the hardest first.
    pub(super) hardest: Vec<usize>,
}

impl Front {
    /// The front ends that the goal allows, the likely winner first.
    pub(super) fn candidates(puf: &Puf, measure: &Measure, goal: &Goal) -> Result<Vec<Self>> {
        let bare = goal.scheme == Scheme::Paper || puf.quantiser == Quantiser::Thresholds;
        let symbol_bits: &[usize] = match goal.scheme {
            Scheme::Binary => &[1],
            Scheme::Auto if !bare => &[1, 2],
            _ => &[2],
        };
        let mut fronts = Vec::new();
        for &symbol_bits in symbol_bits {
            for mirrored in [false, true] {
                let best = |curve: &Curve| curve.best_widths(symbol_bits, mirrored, puf.jitter());
                let widths: Vec<_> = measure.curves.par_iter().map(best).collect();
                let option = |power: usize| {
                    let shape = Shape { symbol_bits, mirrored, classes: 1 << power };
                    Self::new(
                        puf,
                        measure,
                        goal,
                        shape,
                        widths.iter().map(|w| w[power].clone()).collect(),
                    )
                };
                let powers = 0..if bare { 1 } else { widths[0].len() };
                fronts.extend(powers.into_par_iter().map(option).collect::<Result<Vec<_>>>()?);
            }
        }
        fronts.sort_by(|a, b| a.priced_limit().total_cmp(&b.priced_limit()));
        Ok(fronts)
    }

    fn new(
        puf: &Puf,
        measure: &Measure,
        goal: &Goal,
        shape: Shape,
        widths: Vec<Vec<u16>>,
    ) -> Result<Self> {
        let shifts = rank_errors(puf.jitter());
        let levels = measure.curves.iter().zip(&widths);
        let channels: Vec<_> =
            levels.map(|(curve, widths)| curve.channel(shape, widths, &shifts)).collect();
        let secrecy = Secrecy::new(puf, measure, shape, &widths)?;
        let limit = |level: usize| {
            channels[level].limit(goal.key_bits.into(), goal.failure, secrecy.cell_loss())
        };
        let mut hardest = match puf.weights {
            Some(_) => (0..channels.len()).collect(),
            None => vec![channels.len() / 2],
        };
        hardest.sort_by(|&a, &b| limit(b).total_cmp(&limit(a)));
        Ok(Self { shape, limit: limit(hardest[0]), widths, channels, secrecy, hardest })
    }

    /// The limit, with small prices that break near ties.
    pub(super) fn priced_limit(&self) -> f64 {
        let Shape { classes, symbol_bits, .. } = self.shape;
        let price = PRICE_OF_CLASSES * f64::from(classes.ilog2())
            + PRICE_OF_QUATERNARY * (symbol_bits - 1) as f64;
        self.limit * (1.0 + price)
    }

    /// The limit in whole cells. No code carries more than a symbol's bits in a cell.
    pub(super) fn least_cells(&self, goal: &Goal) -> f64 {
        self.limit.max(f64::from(goal.key_bits) / self.shape.symbol_bits as f64).ceil()
    }

    pub(super) fn quantising(&self, puf: &Puf, measure: &Measure) -> Result<Quantising> {
        // A level is chosen by the share of cells that measure high, which is not quite the weight.
        let middle =
            if puf.model.is_analog() { 0.0 } else { (puf.cells.enroll_reads / 2 + 1) as f64 };
        let halves = Bins::new(puf.cells.enroll_reads, vec![middle]);
        let high = |weight: f64| Ok(with_weight(&puf.model, weight)?.marginal(&halves)[1]);
        let weights = puf.level_weights();
        let (first, last) = (weights[0], weights[weights.len() - 1]);
        let [low, top] = puf.weights.unwrap_or([first, last]);
        let inner = weights.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let mut edges =
            [low].into_iter().chain(inner).chain([top]).map(high).collect::<Result<Vec<f64>>>()?;
        edges[0] -= puf.leeway(edges[0]);
        edges[weights.len()] += puf.leeway(edges[weights.len()]);
        let mut level_edges: Vec<u32> = edges.into_iter().map(share).collect();
        level_edges.iter_mut().filter(|edge| **edge == WHOLE).for_each(|edge| *edge += 1);
        Ok(Quantising {
            ranked: puf.is_ranked(),
            symbol_bits: self.shape.symbol_bits as u8,
            mirrored: self.shape.mirrored,
            grade_cuts: measure.grade_cuts.clone(),
            fresh_cuts: measure.fresh_cuts.clone(),
            quantiles: measure.starts.iter().flatten().copied().map(quantile_word).collect(),
            level_edges,
        })
    }
}
