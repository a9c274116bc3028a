//! How well the cells in use can be predicted from their neighbours and from other chips.
//!
//! Only correlations that chance cannot explain count, each at the top of its confidence interval.
//! They are charged by the worse of two accounts: that they come from a normal component which the
//! attacker knows, or that a share of the cells are plain copies. This is an estimate, not a proof.

use rayon::prelude::*;

use crate::Result;
use crate::stats::chi_square_tail;

/// The distances tried, which cover the key cells of nearly every design.
const LAGS: usize = 1024;
/// The chance that independent cells are taken for dependent, in each of the tests.
const FALSE_ALARM: f64 = 1e-4;
/// A chain of cells is easier to guess than its links suggest, since the best guess keeps to the
/// likeliest history.
const SAFETY: f64 = 1.25;
/// The cells of all devices together that are searched for neighbours.
const MOST_CELLS: usize = 1 << 19;

#[derive(Clone, Debug, Default)]
pub(super) struct Dependence {
    /// The share of a cell's hidden variance that neighbours explain, and that other chips explain.
    explained: [f64; 2],
    /// The share of cells that would be copies.
    copied: f64,
    /// The strongest correlation at any one distance.
    pub(super) strongest: f64,
}

impl Dependence {
    /// Each device's `cells` have mean 0 and variance 1. `gain` turns a small correlation of theirs
    /// into that of hidden values: 1 for analog cells, and pi/2 or more for bits.
    pub(super) fn measure(devices: &[Vec<f32>], gain: f64, across_chips: bool) -> Self {
        let hidden = |r: f64| {
            if gain > 1.0 { (gain * r).min(std::f64::consts::FRAC_PI_2).sin() } else { r.min(1.0) }
        };
        let (mut found, length) = (Self::default(), devices[0].len());
        // The first cells are the key's, and may be worse than the pool as a whole.
        for cells in [length, LAGS.min(length)] {
            let shared = if across_chips { shared(devices, cells) } else { 0.0 };
            let some = &devices[..devices_used(cells, devices.len())];
            let (lags, rest) = neighbours(some, cells);
            let explained =
                lags.iter().map(|&r| hidden(r).powi(2)).sum::<f64>() + gain * gain * rest;
            found.explained =
                [found.explained[0].max(explained), found.explained[1].max(hidden(shared))];
            found.copied = found.copied.max(shared + lags.iter().sum::<f64>());
            found.strongest = lags.into_iter().fold(found.strongest, f64::max);
        }
        found
    }

    pub(super) fn is_none(&self) -> bool {
        self.explained == [0.0; 2]
    }

    /// A rough figure that orders placements of the pool.
    pub(super) fn severity(&self) -> f64 {
        self.explained.iter().sum::<f64>().sqrt().max(self.copied)
    }

    /// The bits that a cell is charged, given its `loss` when a share of its variance is known.
    pub(super) fn charge(&self, loss: impl Fn(f64) -> Result<f64>) -> Result<f64> {
        const ALL: f64 = 0.999;
        let normal = loss(self.explained.iter().sum::<f64>().min(ALL))?;
        Ok(SAFETY * normal.max(self.copied.min(1.0) * loss(ALL)?))
    }

    pub(super) fn describe(&self) -> String {
        let [near, far] = self.explained.map(|share| 100.0 * share.min(1.0));
        format!(
            "Neighbours explain up to {near:.2}% of a cell's variance, and other chips {far:.2}%."
        )
    }
}

/// The least correlation between neighbours, alike on all chips, that so many cells would show.
pub(super) fn resolution(cells: usize, devices: usize) -> f64 {
    5.3 / ((cells * devices_used(cells, devices)) as f64).sqrt()
}

fn devices_used(cells: usize, devices: usize) -> usize {
    devices.min(MOST_CELLS / cells).max(1)
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0f32; 16];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    for (a, b) in a.iter().zip(b) {
        (0..16).for_each(|i| sums[i] += a[i] * b[i]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).map(f64::from).sum()
}

/// The correlation between the first `cells` of two devices, or 0 if it may be chance.
fn shared(devices: &[Vec<f32>], cells: usize) -> f64 {
    let pairs = (devices.len() * (devices.len() - 1) / 2) as f64;
    let (mut sums, mut products) = (vec![0.0; cells], 0.0);
    for device in devices {
        products += dot(&sums, &device[..cells]);
        sums.iter_mut().zip(device).for_each(|(sum, cell)| *sum += cell);
    }
    let (r, error) = (products / pairs / cells as f64, (pairs * cells as f64).sqrt().recip());
    if pairs > 0.0 && r > 4.0 * error { r + 2.0 * error } else { 0.0 }
}

/// The correlations at single distances that are not chance, and the sum of the squares of the
/// others if that is not. Squares are pooled, since a sign may differ between chips.
fn neighbours(devices: &[Vec<f32>], cells: usize) -> (Vec<f64>, f64) {
    let (lags, count) = (LAGS.min(cells / 2), devices.len() as f64);
    let scores = |lag: usize| {
        let pairs = (cells - lag) as f64;
        let each = || devices.iter().map(|d| dot(&d[..cells - lag], &d[lag..cells]) / pairs.sqrt());
        let (sum, squares) =
            each().fold((0.0, 0.0), |(sum, squares), z| (sum + z, squares + z * z));
        (pairs, sum * sum / count, squares)
    };
    let (mut single, mut excess, mut total, mut degrees) = (Vec::new(), 0.0, 0.0, 0.0);
    for (pairs, common, squares) in (1..=lags).into_par_iter().map(scores).collect::<Vec<_>>() {
        let chance = chi_square_tail(common, 1.0).min(chi_square_tail(squares, count));
        if chance < FALSE_ALARM / lags as f64 {
            let mean_square = common.max(squares - count) / count / pairs;
            single.push(mean_square.sqrt() + 2.0 / (count * pairs).sqrt());
        } else {
            excess += (squares - count) / count / pairs;
            (total, degrees) = (total + squares, degrees + count);
        }
    }
    // The lags of one device share their cells, which widens the spread of the total.
    let spread = (2.0 * degrees).sqrt() * (1.0 + 4.0 * lags as f64 / cells as f64).sqrt();
    (single, if total - degrees > 5.0 * spread { excess } else { 0.0 })
}
