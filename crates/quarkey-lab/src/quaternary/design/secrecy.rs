//! How many rows a code needs, and which are the mask, for the key to keep its strength.
//!
//! Published classes are random and independent from cell to cell, so the chance of the attacker's
//! best guess, averaged over them, is bounded by Theorem 1 with each Fourier coefficient replaced by
//! the mean of its modulus. The collision bound takes the mean of its square in the same way.

use quarkey_core::internals::gf4_mul;

use super::channel::{Curve, Shape};
use super::measure::Measure;
use super::puf::{Calibration, Puf, between, grades_given};
use crate::Result;
use crate::quaternary::entropy::USUAL_GAIN;
use crate::quaternary::leakage::Source;
use crate::scheme::Goal;
use crate::scheme::noise::with_weight;
use crate::stats::{chi_square_tail, normal_cdf, normal_inverse, normal_points};

/// The Shannon leakage, in bits, below which a mask is long enough.
const LEAKAGE: f64 = 1e-3;
/// A bias this small comes from rounding quantiles to 32 bits, and is within the model's own error.
const ROUNDING: f64 = 1e-6;

/// What an attacker may believe about a cell: chances of its grades, each with its own chance.
type Beliefs = Vec<(f64, Vec<f64>)>;

/// What a front end gives away.
#[derive(Clone, Default)]
pub(super) struct Secrecy {
    /// For a calibrated quantiser, a symbol's mean Fourier moduli, and their root mean squares.
    spectra: Option<[[f64; 4]; 2]>,
    /// The min-entropy that a cell loses to that bias, with no mask.
    bias_loss: f64,
    /// The min-entropy that are deducted for a cell for its dependence on others.
    pub(super) charge: f64,
    /// The bits set aside for what the entropy check lets a chip lose, or the choice among samples.
    pub(super) reserve: f64,
    /// The bits of each cell that join the secret uncoded.
    upper_bits: usize,
    is_ranked: bool,
    /// The mask's symbols in a block, if the goal fixes them.
    mask: Option<usize>,
}

/// The rows of one block, and what they achieve.
#[derive(Clone, Debug, Default)]
pub(super) struct Split {
    pub(super) secret: Vec<usize>,
    pub(super) mask: Vec<usize>,
    pub(super) secure_bits: f64,
    pub(super) leakage_bits: f64,
    /// What is deducted for dependence, and the secret's bits less only that.
    pub(super) charged_bits: f64,
    pub(super) independent_bits: f64,
}

impl Secrecy {
    pub(super) fn new(
        puf: &Puf,
        goal: &Goal,
        measure: &Measure,
        shape: Shape,
        widths: &[Vec<u16>],
    ) -> Result<Self> {
        let mut secrecy = Self {
            upper_bits: shape.upper_bits(),
            is_ranked: puf.is_ranked(),
            mask: goal.mask,
            ..Self::default()
        };
        secrecy.charge = charge(puf, measure, shape, widths, puf.likely_cells)?;
        let Some(starts) = &measure.starts else {
            let address_classes = f64::from(1 << puf.cells.address_mask.count_ones());
            secrecy.reserve = address_classes * f64::from(puf.samples()).log2();
            return Ok(secrecy);
        };
        if puf.is_checked() {
            let loss = |it: &Beliefs| lost_bits(&symbol_chances(it, starts, shape, &widths[0]));
            let losses: Vec<f64> = scenarios(puf, measure)?.iter().map(loss).collect();
            // The check answers for a chip's bias and scale, which leaves the loss of the middle one.
            (secrecy.bias_loss, secrecy.reserve) = match (goal.trust_model, puf.weights) {
                (true, _) => (losses.into_iter().fold(0.0, f64::max), 0.0),
                (false, Some(_)) => (0.0, USUAL_GAIN),
                (false, None) => (losses[losses.len() / 2], USUAL_GAIN),
            };
            secrecy.bias_loss *= f64::from(secrecy.bias_loss > ROUNDING);
            return Ok(secrecy);
        }
        let mut spectra = [[0.0f64; 4]; 2];
        for beliefs in scenarios(puf, measure)? {
            let rows = symbol_chances(&beliefs, starts, shape, &widths[0]);
            let [moduli, roots] = &mut spectra;
            for (c, (most, root)) in moduli.iter_mut().zip(roots).enumerate().take(shape.symbols())
            {
                let (mut modulus, mut square) = (0.0, 0.0);
                for row in &rows {
                    let f: f64 = (0..).zip(row).map(|(x, p)| sign(c & x) * p).sum();
                    modulus += f.abs();
                    square += f * f / row.iter().sum::<f64>().max(1e-300);
                }
                (*most, *root) = (most.max(modulus), root.max(square.sqrt()));
            }
        }
        if spectra[1][1..].iter().any(|&f| f > ROUNDING) {
            if shape.symbol_bits == 1 {
                spectra = spectra.map(|[_, f, ..]| [1.0, f, f, f * f]);
            }
            secrecy.bias_loss = spectra[0].iter().sum::<f64>().log2() / shape.cells() as f64;
            secrecy.spectra = Some(spectra);
        }
        Ok(secrecy)
    }

    /// All the min-entropy that a cell loses, with no mask.
    pub(super) fn cell_loss(&self) -> f64 {
        self.bias_loss + self.charge
    }

    /// Takes the fewest of `rows`, best first, with which `blocks` blocks keep `bits` bits.
    /// `tolerated` bits may be missing if that spares the code any further row.
    pub(super) fn split(
        &self,
        rows: &[usize],
        twists: &[u8],
        cells: usize,
        blocks: usize,
        bits: f64,
        tolerated: f64,
    ) -> Option<Split> {
        let source = |spectrum: [f64; 4]| {
            let mass =
                |x: usize| (0..).zip(spectrum).map(|(c, f)| sign(c & x) * f).sum::<f64>() / 4.0;
            let twisted =
                |&twist: &u8| [0, 1, 2, 3].map(|value| mass(gf4_mul(value, twist).into()));
            Source::new(&twists.iter().map(twisted).collect::<Vec<_>>())
        };
        let sources = self.spectra.map(|spectra| spectra.map(source));
        let (upper, blocks) = ((self.upper_bits * cells) as f64, blocks as f64);
        // What no mask takes away.
        let charge = cells as f64 * if sources.is_some() { self.charge } else { self.cell_loss() };
        let chosen = if self.is_ranked { self.reserve } else { 0.0 };
        let with_mask = |total: usize, count: usize| {
            let (mask, loss, leakage) = sources.as_ref().map_or_else(
                || (sorted(&rows[..count]), 0.0, 0.0),
                |[moduli, squares]| {
                    let mask = moduli.pick_mask(&rows[..total], count);
                    let (loss, leakage) =
                        (moduli.theorem1(&mask).bits, squares.collision(&mask).bits);
                    (mask, loss, leakage.min(loss))
                },
            );
            let mut secret = sorted(&rows[..total]);
            secret.retain(|row| !mask.contains(row));
            let whole = blocks * 2.0 * secret.len() as f64 + upper;
            Split {
                secret,
                mask,
                secure_bits: whole - blocks * loss - charge - self.reserve,
                leakage_bits: blocks * leakage + charge + chosen,
                charged_bits: self.charge * cells as f64,
                independent_bits: whole - self.charge * cells as f64,
            }
        };
        let fewest = ((bits - upper) / 2.0 / blocks).ceil().max(1.0) as usize;
        if let Some(count) = self.mask {
            let mut total = fewest + count;
            while total <= rows.len() {
                let split = with_mask(total, count);
                let lacking = bits - split.secure_bits;
                if lacking <= if total == fewest { tolerated } else { 0.0 } {
                    return Some(split);
                }
                total += (lacking / 2.0 / blocks).ceil().clamp(1.0, 8.0) as usize;
            }
            return None;
        }
        let bare = (fewest <= rows.len()).then(|| with_mask(fewest, 0))?;
        if bare.secure_bits >= bits - tolerated {
            return Some(bare);
        }
        // No mask leaves more min-entropy than none, so this many rows are needed in any case.
        let needed = fewest + ((bits - bare.secure_bits) / 2.0 / blocks).ceil() as usize;
        let mut fallback = None;
        for total in needed..=rows.len().min(needed + 6) {
            let counts: Vec<usize> =
                (1..=if sources.is_some() { total - fewest } else { 0 }).collect();
            let longest =
                counts.partition_point(|&count| with_mask(total, count).secure_bits >= bits);
            let split = with_mask(total, longest);
            if split.secure_bits >= bits {
                if split.leakage_bits <= charge + chosen + LEAKAGE {
                    return Some(split);
                }
                fallback = Some(split);
            }
        }
        // A longer code is better than a mask that is too short, unless more rows hardly help.
        fallback.filter(|_| needed + 6 <= rows.len())
    }
}

fn sorted(rows: &[usize]) -> Vec<usize> {
    let mut rows = rows.to_vec();
    rows.sort_unstable();
    rows
}

/// The min-entropy that each of so many key `cells` is charged for its dependence on others, and for
/// not being normal.
pub(super) fn charge(
    puf: &Puf,
    measure: &Measure,
    shape: Shape,
    widths: &[Vec<u16>],
    cells: usize,
) -> Result<f64> {
    let (dependence, mut charge) = (puf.dependence_within(cells), 0.0f64);
    let [first, last] = puf.served_levels();
    let mut levels = vec![first, (first + last).div_ceil(2), last];
    levels.dedup();
    let scales = match puf.calibration {
        Calibration::Ranks { scales } => normal_points(scales, 3.0, 0.75),
        _ => vec![(0.0, 1.0)],
    };
    for level in levels.into_iter().filter(|_| !dependence.is_none() || scales.len() > 1) {
        let model = &measure.models[level];
        let own = model.marginal(&measure.grades);
        let own: Vec<f64> = (1..own.len()).map(|grade| own[..grade].iter().sum()).collect();
        let starts = measure.starts.as_deref().unwrap_or(&own);
        let loss = |explained: f64| -> Result<f64> {
            let (sigma, mut beliefs) = ((1.0 - explained).sqrt(), Vec::new());
            for (mean, chance) in normal_points(explained.sqrt(), 4.0, 0.4) {
                for (log, share) in &scales {
                    let grades = grades_given(model, &measure.grades, mean, sigma * log.exp())?;
                    beliefs.push((chance * share, grades));
                }
            }
            Ok(lost_bits(&symbol_chances(&beliefs, starts, shape, &widths[level])))
        };
        charge = charge.max(dependence.charge(loss)?);
    }
    Ok(charge + if puf.is_checked() { misshapen(puf, shape) } else { 0.0 })
}

/// The min-entropy that a cell loses, given the chances of its symbols with each thing that is known.
fn lost_bits(rows: &[Vec<f64>]) -> f64 {
    let best: f64 = rows.iter().map(|row| row.iter().copied().fold(0.0, f64::max)).sum();
    (best * rows[0].len() as f64).log2().max(0.0)
}

/// What a cell is charged if the captured analog values are not normal by more than chance explains:
/// the min-entropy that their likeliest symbol loses.
fn misshapen(puf: &Puf, shape: Shape) -> f64 {
    const FALSE_ALARM: f64 = 1e-4;
    let Calibration::Analog { shape: values, .. } = &puf.calibration else { return 0.0 };
    let levels = shape.symbols().max(4);
    let cuts: Vec<f64> = (1..levels).map(|k| normal_inverse(k as f64 / levels as f64)).collect();
    let shares = between(&cuts, |cut| share_below(values, cut));
    let ratios = shares.iter().map(|share| share * levels as f64);
    let statistic = ratios.clone().map(|r| (r - 1.0).powi(2)).sum::<f64>() / levels as f64;
    let chance = chi_square_tail(statistic * values.len() as f64, (levels - 1) as f64);
    if chance < FALSE_ALARM { ratios.fold(1.0, f64::max).log2() } else { 0.0 }
}

fn share_below(sorted: &[f64], x: f64) -> f64 {
    sorted.partition_point(|&value| value < x) as f64 / sorted.len() as f64
}

pub(super) fn sign(bits: usize) -> f64 {
    if bits.count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// For each belief and class, the chance of both together with each symbol.
fn symbol_chances(
    beliefs: &Beliefs,
    starts: &[f64],
    shape: Shape,
    widths: &[u16],
) -> Vec<Vec<f64>> {
    let of_belief = |(chance, grades): &(f64, Vec<f64>)| {
        let joint: Vec<Vec<f64>> = grades.iter().map(|grade| vec![chance * grade]).collect();
        Curve::new(&joint, Some(starts)).channel(shape, widths, &[(0.0, 1.0)]).chances
    };
    beliefs.iter().flat_map(of_belief).collect()
}

/// The ways in which a chip may differ from the calibration. The worst one counts.
fn scenarios(puf: &Puf, measure: &Measure) -> Result<Vec<Beliefs>> {
    let at =
        |weight: f64| Ok(vec![(1.0, with_weight(&puf.model, weight)?.marginal(&measure.grades))]);
    match (&puf.calibration, puf.weights) {
        (Calibration::AnyWeight, Some([low, high])) => {
            (0..=8).map(|step| at(low + (high - low) * f64::from(step) / 8.0)).collect()
        }
        (Calibration::Analog { shape, scales, shift, .. }, _) => {
            let below =
                |x: f64| if puf.is_checked() { normal_cdf(x) } else { share_below(shape, x) };
            let scaled = |scale: f64| {
                let belief = |(mean, chance): (f64, f64)| {
                    (chance, between(&measure.grades.cuts, |cut| below((cut - mean) / scale)))
                };
                normal_points(*shift, 4.0, 0.25).into_iter().map(belief).collect()
            };
            Ok([scales[0], (scales[0] * scales[1]).sqrt(), scales[1]].map(scaled).to_vec())
        }
        _ => Ok(vec![at(puf.model.weight())?]),
    }
}
