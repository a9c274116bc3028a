//! The model of a product line's noise in its worst condition.
//!
//! The decoder trusts most the cells that never wavered at enrolment, and real cells of that kind
//! flip more often than a fitted model says. So the model gets enough drift to match both the error
//! rate of all cells and that of the steady ones, on the worst device in the worst condition.

use crate::Result;
use crate::analyze::Survey;
use crate::model::{Bins, Cell, Model, flip_of};
use crate::stats::{bisect, normal_inverse};

/// The cells of each device that are looked at.
const CELLS: usize = 1 << 18;
/// Cells count as steady after this many equal reads, or as many as there are.
const STEADY_READS: usize = 15;

/// How often fresh reads of one device contradict its enrolment.
struct Flips {
    /// The reads that made the enrolment.
    reads: u64,
    /// Against any one of those reads.
    all: f64,
    /// Among the cells in which all of them agreed.
    steady: f64,
}

/// The model, and the least chance on any device that two reads at enrolment differ.
pub(crate) fn noise_model(survey: &Survey<'_>) -> Result<(Model, f64)> {
    let analysis = &survey.analysis;
    let noises =
        || analysis.per_device.iter().filter_map(|device| device.conditions[0].disagreement);
    let noisiest = noises().fold(0.0, f64::max).min(0.49);
    let lambda1 =
        analysis.per_device.iter().filter_map(|device| device.class_lambda1).fold(1e-6, f64::max);
    let sram = with_weight(&Model::sram(rounded(lambda1.min(1e3)), 0.0)?, analysis.weight)?;
    let bsc = with_weight(&Model::bsc(rounded(noisiest), 0.5)?, analysis.weight)?;

    let cells: Vec<usize> = analysis.usable_ranges.iter().cloned().flatten().take(CELLS).collect();
    let (mut nominal, mut all) = (Vec::new(), Vec::new());
    for chip in &survey.chips {
        let own = &chip.conditions[0].readouts;
        let kept = own.len().saturating_sub(1 + own.len() / 5).clamp(1, STEADY_READS);
        let reads: u64 = own[..kept].iter().map(|readout| readout.reads()).sum();
        let ones: Vec<f64> =
            cells.iter().map(|&cell| own[..kept].iter().map(|r| r.value(cell)).sum()).collect();
        for (index, series) in chip.conditions.iter().enumerate() {
            let fresh = &series.readouts[if index == 0 { kept } else { 0 }..];
            let (mut differ, mut flipped, mut steady) = (0.0, 0.0, 0.0);
            for readout in fresh.iter().take(STEADY_READS) {
                for (&cell, ones) in cells.iter().zip(&ones) {
                    let (then, now) =
                        (ones / reads as f64, readout.value(cell) / readout.reads() as f64);
                    let unlike = then + now - 2.0 * then * now;
                    differ += unlike / (cells.len() * fresh.len().min(STEADY_READS)) as f64;
                    if then == 0.0 || then == 1.0 {
                        (flipped, steady) = (flipped + unlike, steady + 1.0);
                    }
                }
            }
            if !fresh.is_empty() {
                // Three standard errors are let go, so that the worst of many devices is not chance.
                let flipped: f64 = (flipped - 3.0 * f64::sqrt(flipped)).max(0.0);
                nominal.extend(
                    (index == 0 && reads > 1).then_some((reads, flipped / f64::max(steady, 1.0))),
                );
                all.push(Flips { reads, all: differ, steady: flipped / f64::max(steady, 1.0) });
            }
        }
    }
    // Where steady cells flip about as often as any, or nothing shows that they do not, all cells
    // are taken to be alike.
    let alike = |&(reads, steady): &(u64, f64)| {
        steady > (steady_flips(&sram, reads) + steady_flips(&bsc, reads)) / 2.0
    };
    let base = if 2 * nominal.iter().filter(|flips| alike(flips)).count() >= nominal.len() {
        bsc
    } else {
        sram
    };
    let most = if matches!(base.cell(), Cell::Bsc { .. }) { 0.49 } else { 20.0 };
    let mut drift = 0.0;
    for flips in &all {
        let short = |drift: f64| {
            base.with_drift(drift).is_ok_and(|model| {
                model.disagreement() < flips.all || steady_flips(&model, flips.reads) < flips.steady
            })
        };
        if short(drift) {
            drift = (bisect(drift, most, short) * 1e4).ceil() / 1e4;
        }
    }
    Ok((base.with_drift(drift.min(most))?, noises().fold(1.0, f64::min)))
}

/// The chance that a cell which gave one value in all of `reads` reads gives the other later.
fn steady_flips(model: &Model, reads: u64) -> f64 {
    let joint = model.joint(&Bins::new(reads, vec![1.0, reads as f64]), &Bins::new(1, vec![1.0]));
    let steady: f64 = joint[0].iter().chain(&joint[2]).sum();
    (joint[0][1] + joint[2][0]) / steady.max(1e-300)
}

/// The model with the drift of this margin, rounded up so that its text stays short.
pub(crate) fn with_margin(model: &Model, margin: f64) -> Result<Model> {
    let noisier = model.with_margin(margin)?;
    if let Cell::Ranks { noise, tilt, tail } = noisier.cell() {
        Model::ranks(rounded(noise), tilt, tail)
    } else if margin == 1.0 {
        Ok(noisier)
    } else {
        noisier.with_drift(rounded(noisier.drift() * 1.000_01))
    }
}

/// To six digits.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// The same noise and drift in cells that have this share of ones.
pub(crate) fn with_weight(model: &Model, weight: f64) -> Result<Model> {
    if weight == model.weight() {
        return Ok(model.clone());
    }
    let weight = weight.clamp(1e-9, 1.0 - 1e-9);
    match model.cell() {
        Cell::Sram { lambda1, .. } => {
            Model::sram(lambda1, rounded(normal_inverse(weight) * lambda1.hypot(1.0)))?
        }
        Cell::Bsc { error, .. } => {
            let flip = flip_of(error) + 1e-9;
            Model::bsc(error, weight.max(flip).min(1.0 - flip))?
        }
        _ => return Ok(model.clone()),
    }
    .with_drift(model.drift())
}
