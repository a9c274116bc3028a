//! The bits that a chip of one law can lose, if it must pass the check.
//!
//! Let a cell have the class k and the symbol s with the chance G(s, k), and let table j have the
//! gains T_j and the limit L_j. For any weights w_j >= 0, a response that passes has
//! sum_j w_j (L_j - sum_i T_j(s_i, k_i)) >= 0. So the chance that a chip enrols, and that the best
//! guess from its helper data finds a secret of K bits, is at most 2^-K times
//!
//! ```text
//! exp(sum_j w_j L_j) * (sum_k max_s q G(s, k) exp(-sum_j w_j T_j(s, k)))^n.
//! ```
//!
//! [`Problem::loss`] is that factor. Any weights give a true bound, so the search for good ones is
//! no part of the proof.

use std::f64::consts::LN_2;

use super::table::{Table, UNIT};

/// The sharpness of the smooth maximum in each round of the search.
const SHARPNESS: [f64; 7] = [2.0, 8.0, 32.0, 128.0, 512.0, 2048.0, 8192.0];
/// A round with the sharpness a ends within about this over a bits of the best weights.
const ROUGHNESS: f64 = 150.0;
/// A law whose chips pass too seldom to matter has weights that grow without end. They stop here.
const NEGLIGIBLE: f64 = -200.0;

/// One law and one check, in nats.
pub(super) struct Problem<'a> {
    cells: f64,
    /// For each view of the attacker's and each label bin, the logarithm of q G.
    logs: Vec<Vec<f64>>,
    classes: &'a [Vec<usize>],
    /// For each label bin, its gain in each table.
    gains: Vec<Vec<f64>>,
    limits: Vec<f64>,
}

impl<'a> Problem<'a> {
    /// `views` are the chances of the label bins, and `classes` has the bins of each class.
    pub(super) fn new(
        cells: usize,
        views: &[Vec<f64>],
        classes: &'a [Vec<usize>],
        tables: &[Table],
    ) -> Self {
        let (symbols, nats) = (classes[0].len() as f64, LN_2 / UNIT);
        let logs = views.iter().map(|view| view.iter().map(|p| (symbols * p).ln()).collect());
        let of_bin = |bin: usize| tables.iter().map(|it| nats * f64::from(it.gains[bin])).collect();
        Self {
            cells: cells as f64,
            logs: logs.collect(),
            classes,
            gains: (0..views[0].len()).map(of_bin).collect(),
            limits: tables.iter().map(|table| nats * f64::from(table.limit)).collect(),
        }
    }

    /// The bound for these weights, in bits.
    pub(super) fn loss(&self, weights: &[f64]) -> f64 {
        let tilts = self.tilts(weights);
        let best = |(logs, bins): (&Vec<f64>, &Vec<usize>)| {
            bins.iter().map(|&bin| logs[bin] - tilts[bin]).fold(f64::MIN, f64::max)
        };
        let mut rows: Vec<f64> = self.rows().map(best).collect();
        (dot(weights, &self.limits) + self.cells * soften(&mut rows, 1.0)) / LN_2
    }

    /// The least bound that is found, by Newton's method on ever sharper smooth versions of it. The
    /// search ends early where the result lies well under `enough`.
    pub(super) fn least_loss(&self, enough: f64) -> f64 {
        let mut weights = vec![0.02; self.limits.len()];
        let mut least = self.loss(&vec![0.0; weights.len()]);
        for sharpness in SHARPNESS {
            for _ in 0..30 {
                let gained = self.descend(&mut weights, sharpness);
                least = least.min(self.loss(&weights));
                if gained * sharpness < 1.0 || least < NEGLIGIBLE {
                    break;
                }
            }
            if least + ROUGHNESS / sharpness < enough {
                break;
            }
        }
        least
    }

    fn rows(&self) -> impl Iterator<Item = (&Vec<f64>, &Vec<usize>)> {
        self.logs.iter().flat_map(|logs| self.classes.iter().map(move |bins| (logs, bins)))
    }

    fn tilts(&self, weights: &[f64]) -> Vec<f64> {
        self.gains.iter().map(|gains| dot(gains, weights)).collect()
    }

    /// The smooth bound, with a barrier that keeps the weights positive. Also the share of each row
    /// in its sum, and of each symbol in its row.
    fn smooth(&self, weights: &[f64], sharpness: f64) -> (f64, Vec<f64>, Vec<f64>) {
        let tilts = self.tilts(weights);
        let of_row = self.rows().flat_map(|(logs, bins)| bins.iter().map(|&b| logs[b] - tilts[b]));
        let mut symbols: Vec<f64> = of_row.collect();
        let rows = symbols.chunks_mut(self.classes[0].len());
        let mut rows: Vec<f64> = rows.map(|row| soften(row, sharpness)).collect();
        let barrier = weights.iter().map(|weight| weight.ln()).sum::<f64>() / sharpness;
        let value = dot(weights, &self.limits) + self.cells * soften(&mut rows, 1.0) - barrier;
        (value, rows, symbols)
    }

    /// One step of Newton's method. Returns by how much it lowered the smooth bound.
    fn descend(&self, weights: &mut Vec<f64>, sharpness: f64) -> f64 {
        let (count, (value, rows, symbols)) = (weights.len(), self.smooth(weights, sharpness));
        let mut hessian = vec![vec![0.0; count]; count];
        let mut add_square = |factor: f64, vector: &[f64]| {
            for (row, x) in hessian.iter_mut().zip(vector) {
                add_scaled(row, self.cells * factor * x, vector);
            }
        };
        let (mut overall, mut of_bins) = (vec![0.0; count], vec![0.0; self.gains.len()]);
        let shares = rows.iter().zip(symbols.chunks(self.classes[0].len()));
        for ((_, bins), (&share, symbols)) in self.rows().zip(shares) {
            let mut mean = vec![0.0; count];
            for (&bin, &part) in bins.iter().zip(symbols) {
                add_scaled(&mut mean, part, &self.gains[bin]);
                of_bins[bin] += share * part;
            }
            add_square(share * (1.0 - sharpness), &mean);
            add_scaled(&mut overall, share, &mean);
        }
        of_bins.iter().zip(&self.gains).for_each(|(share, it)| add_square(share * sharpness, it));
        add_square(-1.0, &overall);
        let mut downhill = Vec::new();
        for (j, weight) in weights.iter().enumerate() {
            hessian[j][j] += 1.0 / (sharpness * weight * weight);
            downhill.push(self.cells * overall[j] + 1.0 / (sharpness * weight) - self.limits[j]);
        }
        let step = solve(hessian, downhill);
        let room =
            weights.iter().zip(&step).filter(|it| *it.1 < 0.0).map(|(w, step)| -0.9 * w / step);
        let mut length = room.fold(1.0, f64::min);
        for _ in 0..20 {
            let mut moved = weights.clone();
            add_scaled(&mut moved, length, &step);
            let lower = self.smooth(&moved, sharpness).0;
            if lower < value && lower.is_finite() {
                *weights = moved;
                return value - lower;
            }
            length /= 3.0;
        }
        0.0
    }
}

/// The smooth maximum of `values`, which are replaced by their shares in it.
fn soften(values: &mut [f64], sharpness: f64) -> f64 {
    let most = values.iter().copied().fold(f64::MIN, f64::max);
    values.iter_mut().for_each(|value| *value = (sharpness * (*value - most)).max(-100.0).exp());
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
    most + total.ln() / sharpness
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, x)| *sum += factor * x);
}

/// Gaussian elimination, which needs no pivoting on a positive definite matrix.
fn solve(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    for i in 0..right.len() {
        let (pivot, below) = matrix[i..].split_first_mut().expect("the matrix is square");
        for (offset, row) in below.iter_mut().enumerate() {
            let factor = -row[i] / pivot[i];
            add_scaled(&mut row[i..], factor, &pivot[i..]);
            right[i + 1 + offset] += factor * right[i];
        }
    }
    for i in (0..right.len()).rev() {
        right[i] = (right[i] - dot(&matrix[i][i + 1..], &right[i + 1..])) / matrix[i][i];
    }
    right
}
