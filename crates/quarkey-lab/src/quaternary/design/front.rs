//! The front end: all of a profile but its code. It picks the symbols, the classes and their widths.

use quarkey_core::internals::limits::WHOLE;
use rayon::prelude::*;

use super::channel::{Channel, Curve, Shape, rank_errors};
use super::measure::{Measure, quantile_word};
use super::puf::{Puf, share};
use super::secrecy::Secrecy;
use crate::Result;
use crate::scheme::noise::with_weight;
use crate::scheme::{Goal, Quantiser, Scheme};

use crate::quaternary::polar::paper;
use crate::quaternary::profile::spec::Quantising;

/// Twice the classes mean more helper data, so they must lower the limit by this share; and by more
/// for a long code, where they also slow the search.
const PRICE_OF_CLASSES: f64 = 0.001;
/// Above this limit a code counts as long.
pub(super) const LONG_CODE: f64 = 250.0;
/// Quaternary symbols make a code of lower rate, which stays this much further from its limit: with a
/// pool, and with sorted cells.
const PRICE_OF_QUATERNARY: [f64; 2] = [0.03, 0.012];
/// Wider symbols are tried if the narrower ones carry this share of their bits.
const FULL: f64 = 0.85;
/// The share of the failure rate that wrong upper bits may take, since no code corrects them.
const STRAYS: f64 = 0.05;

/// The strength that the paper's code may lack before it gets more than its 64 rows.
pub(super) const PAPER_TOLERANCE: f64 = 2.0;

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
    /// Whether cells enter the code in the order of their classes.
    is_sorted: bool,
}

impl Front {
    /// The front ends that the goal allows, the likely winner first.
    pub(super) fn candidates(puf: &Puf, measure: &Measure, goal: &Goal) -> Result<Vec<Self>> {
        let bare = goal.scheme == Scheme::Paper || puf.quantiser == Quantiser::Thresholds;
        let symbol_bits: &[usize] = match goal.scheme {
            Scheme::Binary => &[1],
            _ if goal.is_custom() => &[2],
            Scheme::Auto if !bare && puf.is_checked() => &[1, 2, 3, 4],
            Scheme::Auto if !bare => &[1, 2],
            _ => &[2],
        };
        let mut fronts: Vec<Self> = Vec::new();
        for &symbol_bits in symbol_bits {
            let is_full =
                |front: &Self| front.channels[0].information().0 > FULL * (symbol_bits - 1) as f64;
            if symbol_bits > 2 && !fronts.iter().any(is_full) {
                break;
            }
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
        let secrecy = Secrecy::new(puf, goal, measure, shape, &widths)?;
        let bits = f64::from(goal.key_bits) + secrecy.reserve;
        let limit = |level: usize| {
            let cells = channels[level].limit(bits, goal.failure, secrecy.cell_loss());
            let strays = cells * channels[level].stray_chance();
            if strays > STRAYS * goal.failure { f64::INFINITY } else { cells }
        };
        let [first, last] = puf.served_levels();
        let mut hardest = Vec::from_iter(first..=last);
        hardest.sort_by(|&a, &b| limit(b).total_cmp(&limit(a)));
        Ok(Self {
            shape,
            limit: limit(hardest[0]),
            widths,
            channels,
            secrecy,
            hardest,
            is_sorted: puf.poolless,
        })
    }

    /// Whether this is the paper's scheme as it measures it: with no mask, and with hard decisions.
    pub(super) fn is_bare_paper(&self, puf: &Puf, goal: &Goal) -> bool {
        let loss = self.secrecy.cell_loss() * paper::LENGTH as f64;
        goal.scheme == Scheme::Paper
            && goal.block() == Some(paper::LENGTH)
            && puf.quantiser == Quantiser::Thresholds
            && loss <= PAPER_TOLERANCE
    }

    /// The limit, with small prices that break near ties.
    pub(super) fn priced_limit(&self) -> f64 {
        let Shape { classes, symbol_bits, .. } = self.shape;
        let price = PRICE_OF_CLASSES
            * (self.limit / LONG_CODE).clamp(1.0, 2.5).powi(2)
            * f64::from(classes.ilog2())
            + PRICE_OF_QUATERNARY[usize::from(self.is_sorted)] * f64::from(symbol_bits > 1);
        self.limit * (1.0 + price)
    }

    /// The limit in whole cells. No code carries more than a symbol's bits in a cell.
    pub(super) fn least_cells(&self, goal: &Goal) -> f64 {
        let bits = f64::from(goal.key_bits) + self.secrecy.reserve;
        self.limit.max(bits / self.shape.symbol_bits as f64).ceil()
    }

    pub(super) fn quantising(&self, puf: &Puf, measure: &Measure) -> Result<Quantising> {
        // A level is chosen by the share of cells that measure high, which is not quite the weight.
        let halves = puf.halves();
        let high = |weight: f64| Ok(with_weight(&puf.model, weight)?.marginal(&halves)[1]);
        let weights = puf.level_weights();
        let [low, top] = puf.served_weights();
        let inner = weights.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let mut edges =
            [low].into_iter().chain(inner).chain([top]).map(high).collect::<Result<Vec<f64>>>()?;
        let last = weights.len();
        edges[0] = edges[1].min(edges[0] - puf.leeway(edges[0]));
        edges[last] = edges[last - 1].max(edges[last] + puf.leeway(edges[last]));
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

/// The finite-length limit in key cells, behind the best front end.
pub(super) fn limit_of(puf: &Puf, goal: &Goal) -> Result<f64> {
    Ok(Front::candidates(puf, &Measure::new(puf)?, goal)?[0].least_cells(goal))
}
