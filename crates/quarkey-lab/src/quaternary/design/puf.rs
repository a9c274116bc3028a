//! What the designer knows of a product line, whether from a model or from captures.

use quarkey_core::internals::limits::WHOLE;

use super::dependence::Dependence;
use crate::scheme::{Goal, Quantiser, Scheme};

use crate::model::{Bins, Cell, Model, flip_of};
use crate::quaternary::profile::spec::{Cells, Checks, Measured};
use crate::scheme::noise::{with_margin, with_weight};
use crate::stats::{normal_cdf, normal_inverse};
use crate::{Error, Result};

/// The weights that one bias level supports.
pub(super) const LEVEL_STEP: f64 = 0.02;
/// The most bias levels on either side of a model's own.
const SIDE_LEVELS: f64 = 2.0;
/// Sampling error that enrolment allows for, in standard deviations.
pub(super) const SIGMAS: f64 = 6.5;
/// The same with no pool, where refusals are counted apart from failures.
pub(super) const POOLLESS_SIGMAS: f64 = 5.3;

/// More samples make ranks better, and twice as many cost each address class a bit of the secret.
const SAMPLES: u32 = 4;

/// How far a chip may lie from a calibration.
#[derive(Clone)]
pub(super) enum Calibration {
    /// The model is the truth.
    Exact,
    /// Its weight may be any that is supported.
    AnyWeight,
    /// Analog values are `scale` times a draw from the sorted `shape`, about a centre that is wrong
    /// by a normal error of sigma `shift`. Of that, `level` is the same for a whole chip. The unit is
    /// the process sigma.
    Analog { shape: Vec<f64>, scales: [f64; 2], shift: f64, level: f64 },
    /// Cells are measured by rank, and each place has a sigma of its own on all chips. This is the sigma
    /// of its logarithm.
    Ranks { scales: f64 },
}

#[derive(Clone)]
pub(super) struct Puf {
    /// The cells at reconstruction, margin included.
    pub(super) model: Model,
    /// The least and the most ones that must be supported, if chips or address classes differ.
    pub(super) weights: Option<[f64; 2]>,
    pub(super) quantiser: Quantiser,
    /// The caller's thresholds, in place of the quartiles.
    pub(super) thresholds: Option<[f64; 3]>,
    pub(super) cells: Cells,
    /// The fewest pool cells in an address class.
    pub(super) class_size: usize,
    /// About the key cells that a design will have, if it has no pool.
    pub(super) likely_cells: usize,
    /// Whether labels may be evened out, at the cost of secret bits that the paper's code lacks.
    pub(super) may_choose: bool,
    /// Whether enrolment reads the key cells alone. The pool of `cells` is then the room for them.
    pub(super) poolless: bool,
    pub(super) checks: Checks,
    /// The least chance that two reads differ on any captured device; 1 for a model.
    pub(super) quietest: f64,
    pub(super) process_sigma: f64,
    pub(super) calibration: Calibration,
    pub(super) dependence: Dependence,
    pub(super) margin: f64,
    pub(super) source: String,
    pub(super) assumption: String,
    pub(super) notes: Vec<String>,
}

impl Puf {
    pub(super) fn from_model(model: &Model, goal: &Goal) -> Result<Self> {
        let margin = goal.margin.unwrap_or(1.0);
        let [enroll_reads, reads] = match model.is_channel() {
            true => [goal.enroll_reads, goal.reads].map(|reads| reads.unwrap_or(1)),
            false => goal.read_counts(None),
        };
        let (poolless, pool) = (goal.pool.is_none(), goal.most_pool());
        let (kind, unit_exponent, usual) = match model.cell() {
            Cell::Symbols { .. } => (Measured::Analog, 0, Some(Quantiser::Thresholds)),
            Cell::Ranks { .. } => (Measured::AnalogRanks, -16, Some(Quantiser::Ranked)),
            Cell::Analog { .. } => (Measured::Analog, -16, None),
            _ => (Measured::Bits, 0, None),
        };
        let quantiser = goal.quantiser_or(usual.unwrap_or(if poolless {
            Quantiser::Calibrated
        } else {
            Quantiser::Ranked
        }));
        check_terms(model, goal, usual.is_none_or(|usual| usual == quantiser))?;
        let (origin, first, stride, address_mask, centres) = (0, 0, 1, 0, Vec::new());
        Ok(Self {
            model: with_margin(model, margin)?,
            weights: None,
            quantiser,
            thresholds: goal.thresholds,
            cells: Cells {
                kind,
                origin,
                first,
                stride,
                pool: pool.min(goal.cells.unwrap_or(pool)) as u32,
                address_mask,
                enroll_reads,
                reads,
                unit_exponent,
                centres,
                stencil: Vec::new(),
            },
            class_size: pool,
            likely_cells: pool,
            may_choose: goal.scheme != Scheme::Paper,
            poolless,
            checks: Checks {
                noise: [0; 2],
                spread: [0; 2],
                max_address_bias: share(0.03),
                max_correlation: share(0.02),
                max_distance: 0,
                skew: [0; 2],
            },
            quietest: 1.0,
            process_sigma: 1.0,
            calibration: Calibration::Exact,
            dependence: Dependence::default(),
            margin,
            source: format!("--model {model}"),
            assumption: match quantiser {
                _ if matches!(model.cell(), Cell::Symbols { .. }) => {
                    "the cells are independent, and their four symbols exactly equally likely"
                        .into()
                }
                Quantiser::Ranked if poolless => {
                    "the key cells are exchangeable, and unknown to the attacker".into()
                }
                Quantiser::Calibrated if poolless && !goal.trust_model => format!(
                    "the cells are independent and follow `{model}`, at any {} in the entropy check's range",
                    if model.is_analog() { "offset and scale" } else { "bias and noise" }
                ),
                Quantiser::Ranked => {
                    "the pool's cells are exchangeable, and unknown to the attacker".into()
                }
                _ => format!("the cells are independent and follow `{model}` exactly"),
            },
            notes: Vec::new(),
        })
    }

    /// Whether a cell's measurement is its rank among the key cells.
    pub(super) fn measures_ranks(&self) -> bool {
        self.cells.kind == Measured::AnalogRanks
    }

    /// Whether a cell gives a symbol, whose law no entropy check covers.
    pub(super) fn reads_symbols(&self) -> bool {
        matches!(self.model.cell(), Cell::Symbols { .. })
    }

    /// The cut from which a cell measures high.
    pub(super) fn halves(&self) -> Bins {
        let reads = self.cells.enroll_reads;
        let middle = match self.model.is_analog() {
            true => f64::from(self.reads_symbols()),
            false => (reads / 2 + 1) as f64,
        };
        Bins::new(reads, vec![middle])
    }

    pub(super) fn is_ranked(&self) -> bool {
        self.quantiser == Quantiser::Ranked
    }

    /// Whether the key cells rank themselves.
    pub(super) fn has_own_ranks(&self) -> bool {
        self.poolless && self.is_ranked()
    }

    /// Whether the entropy check, and no mask, answers for the calibration's error.
    pub(super) fn is_checked(&self) -> bool {
        self.poolless && self.quantiser == Quantiser::Calibrated
    }

    /// Whether the secret must hold the key after all that the entropy check lets a chip lose.
    pub(super) fn pays_for_check(&self, goal: &Goal) -> bool {
        self.is_checked() && !goal.trust_model
    }

    /// The dependence that counts for so many key `cells`. Ranks in a pool depend on all of it.
    pub(super) fn dependence_within(&self, cells: usize) -> Dependence {
        if self.poolless { self.dependence.within(cells) } else { self.dependence.clone() }
    }

    /// The weight at the middle of each bias level.
    pub(super) fn level_weights(&self) -> Vec<f64> {
        let weight = self.model.weight();
        if !self.is_ranked() || self.model.is_analog() {
            return vec![weight];
        }
        let Some([low, high]) = self.weights.or(self.poolless.then_some([weight; 2])) else {
            // Enrolment must allow for sampling, and what it lets in needs levels too.
            let step = LEVEL_STEP.min(weight.min(1.0 - weight) / 10.0);
            let side = (self.leeway(weight) / step - 0.5).ceil().clamp(1.0, SIDE_LEVELS) as i32;
            return (-side..=side).map(|level| weight + f64::from(level) * step).collect();
        };
        // Among few cells the share of ones strays far, and most of what is let in needs a level.
        let stray = |share: f64| if self.poolless { 0.7 * self.leeway(share) } else { 0.0 };
        let [low, high] =
            [low.min((low - stray(low)).max(0.03)), high.max((high + stray(high)).min(0.97))];
        let count = ((high - low) / LEVEL_STEP).ceil().max(1.0);
        (0..count as usize).map(|level| low + (high - low) * (level as f64 + 0.5) / count).collect()
    }

    /// The bias levels of the least and the most ones that are supported.
    pub(super) fn served_levels(&self) -> [usize; 2] {
        self.levels_of(self.served_weights())
    }

    pub(super) fn levels_of(&self, weights: [f64; 2]) -> [usize; 2] {
        let middles = self.level_weights();
        let borders: Vec<f64> = middles.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        weights.map(|weight| borders.partition_point(|&border| border < weight))
    }

    /// What enrolment allows for sampling error in a class with this `share`.
    pub(super) fn leeway(&self, share: f64) -> f64 {
        let sigmas = if self.poolless { POOLLESS_SIGMAS } else { SIGMAS };
        sigmas * (share * (1.0 - share) / self.class_size as f64).sqrt() + 0.002
    }

    /// The least and the most ones for which the failure rate is claimed.
    pub(super) fn served_weights(&self) -> [f64; 2] {
        self.weights.unwrap_or([self.model.weight(); 2])
    }

    /// The least and the most ones of a chip that enrolment accepts.
    pub(super) fn enrolled_weights(&self) -> [f64; 2] {
        let [low, high] = self.served_weights();
        [low - self.leeway(low), high + self.leeway(high)]
    }

    /// The sigma, at the median, of the gap between a cell's rank and its quantile.
    pub(super) fn jitter(&self) -> f64 {
        if !self.is_ranked() {
            return 0.0;
        }
        let within_level = self.weights.map_or(0.0, |_| LEVEL_STEP.powi(2) / 12.0);
        // Half of it comes from the labels' sample, and the evenest of several has far less.
        let labels = 1.0 / f64::from(self.samples());
        let usual = self.likely_cells >> self.cells.address_mask.count_ones();
        let size = if self.poolless { usual.max(self.class_size) } else { self.class_size };
        // The other half comes from the measurements, unless they are ranks already.
        let measured = f64::from(!self.measures_ranks());
        (0.25 * (measured + labels) / size as f64 + within_level).sqrt()
    }

    /// The samples of labels of which a ranked quantiser keeps the evenest.
    pub(super) fn samples(&self) -> u32 {
        if self.has_own_ranks() && self.may_choose { SAMPLES } else { 1 }
    }
}

/// Refuses a goal that makes no sense for such cells.
fn check_terms(model: &Model, goal: &Goal, has_its_quantiser: bool) -> Result<()> {
    let is_symbols = matches!(model.cell(), Cell::Symbols { .. });
    let is_ranks = matches!(model.cell(), Cell::Ranks { .. });
    let faults = [
        (
            !model.is_analog() && goal.thresholds.is_some_and(|[a, _, c]| a <= 0.0 || c > 1.0),
            "thresholds are one-frequencies, above 0 and at most 1",
        ),
        (
            !has_its_quantiser
                || model.is_channel() && (goal.pool.is_some() || goal.thresholds.is_some()),
            "symbols and ranks need no other quantiser; leave out ``quantiser``, ``thresholds`` and ``pool``",
        ),
        (is_symbols && goal.scheme == Scheme::Binary, "these cells give quaternary symbols"),
        (
            is_symbols && [goal.enroll_reads, goal.reads].iter().flatten().any(|&reads| reads > 1),
            "a matrix is the whole channel, however many reads make a symbol; leave out the reads",
        ),
        (
            is_ranks && goal.informed_forgery_bits.is_some(),
            "no such forgery bound is proved for cells that are measured by rank; pin the helper data",
        ),
    ];
    faults.iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::Usage(fault.1.into())))
}

/// A share as profiles count it.
pub(super) fn share(value: f64) -> u32 {
    (value.clamp(0.0, 1.0) * f64::from(WHOLE)) as u32
}

/// The chance of each grade for a cell whose hidden value is `mean` plus `sigma` standard normals.
pub(super) fn grades_given(
    model: &Model,
    grades: &Bins,
    mean: f64,
    sigma: f64,
) -> Result<Vec<f64>> {
    Ok(match model.cell() {
        Cell::Sram { lambda1, lambda2 } => {
            let scaled = |x: f64| (x / sigma).clamp(-1e3, 1e3);
            Model::sram(scaled(lambda1), scaled(lambda2 + mean))?.marginal(grades)
        }
        Cell::Bsc { error, ones } => {
            let flip = flip_of(error);
            let held = normal_inverse(((ones - flip) / (1.0 - 2.0 * flip)).clamp(1e-9, 1.0 - 1e-9));
            let weight = flip + (1.0 - 2.0 * flip) * normal_cdf((held + mean) / sigma);
            with_weight(model, weight)?.marginal(grades)
        }
        Cell::Ranks { .. } => between(&grades.cuts, |cut| {
            normal_cdf((normal_inverse((cut + 1.0) / 2.0) - mean) / sigma)
        }),
        _ => between(&grades.cuts, |cut| normal_cdf((cut - mean) / sigma)),
    })
}

/// The chances of the bins between `cuts`, given the distribution function.
pub(super) fn between(cuts: &[f64], below: impl Fn(f64) -> f64) -> Vec<f64> {
    let ends: Vec<f64> =
        [0.0].into_iter().chain(cuts.iter().map(|&cut| below(cut))).chain([1.0]).collect();
    ends.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0)).collect()
}
