//! The joint distribution of a cell's ranks at enrolment and at reconstruction.
//!
//! A rank is measured from -1 for the lowest cell to 1 for the highest, so both are uniform.

use crate::stats::{normal_cdf, normal_inverse, normal_points};

/// The ranks at enrolment over which the sums run.
const NODES: f64 = 512.0;
/// The halvings that find the value at a later rank.
const HALVINGS: usize = 24;

/// The noise sigmas that a cell with the hidden value 0 may have, each with its chance.
pub(crate) fn noise_sigmas(noise: f64, tail: f64) -> Vec<(f64, f64)> {
    let logs = normal_points(tail, 4.0, 1.0).into_iter();
    logs.map(|(log, chance)| (noise * log.exp(), chance)).collect()
}

/// The chance of each pair of bins between these cuts, as `[enrolment bin][fresh bin]`.
pub(super) fn joint([noise, tilt, tail]: [f64; 3], enrol: &[f64], fresh: &[f64]) -> Vec<Vec<f64>> {
    let share = |cut: &f64| ((cut + 1.0) / 2.0).clamp(0.0, 1.0);
    let ends: Vec<f64> = [0.0].into_iter().chain(enrol.iter().map(share)).chain([1.0]).collect();
    let sigmas = noise_sigmas(noise, tail);
    // For each enrolment bin: hidden values, each with a noise sigma and the chance of both.
    let nodes = |bin: &[f64]| {
        let count = ((bin[1] - bin[0]) * NODES).ceil();
        let (width, mut nodes) = ((bin[1] - bin[0]) / count, Vec::new());
        for node in 0..count as u32 {
            let z = normal_inverse(bin[0] + (f64::from(node) + 0.5) * width);
            let scale = (tilt * z).exp();
            nodes.extend(sigmas.iter().map(|(sigma, chance)| [z, sigma * scale, chance * width]));
        }
        nodes
    };
    let bins: Vec<Vec<[f64; 3]>> = ends.windows(2).map(nodes).collect();
    let below = |nodes: &[[f64; 3]], value: f64| -> f64 {
        nodes.iter().map(|[z, sigma, chance]| chance * normal_cdf((value - z) / sigma)).sum()
    };
    let value_at = |cut: &f64| {
        (0..HALVINGS).fold((0.0, 32.0), |(value, step): (f64, f64), _| {
            let reached: f64 = bins.iter().map(|nodes| below(nodes, value)).sum();
            (value + step.copysign(share(cut) - reached), step / 2.0)
        })
    };
    let inner = fresh.iter().map(|cut| value_at(cut).0);
    let values: Vec<f64> = [f64::MIN].into_iter().chain(inner).chain([f64::MAX]).collect();
    let row = |nodes: &Vec<[f64; 3]>| {
        let sums: Vec<f64> = values.iter().map(|&value| below(nodes, value)).collect();
        sums.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0)).collect()
    };
    bins.iter().map(row).collect()
}
