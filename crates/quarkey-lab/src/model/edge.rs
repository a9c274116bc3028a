//! The chance that a cell's measurement reaches a cut, as a function of the cell's hidden value.
//!
//! A count of `n` reads reaches `k` when the `k`-th smallest of `n` uniform numbers lies below the
//! one-probability. So a cut is a random threshold on the hidden value, with a known density, and
//! drift adds a normal variable to that threshold. The probit of its distribution is nearly a
//! straight line, so a short table of it gives both tails with their relative accuracy.

use crate::stats::{binomial_mass, binomial_split, normal_cdf, normal_inverse, normal_pdf};

/// The chances that the measurement is below the cut, and that it is not.
pub(super) type Split = (f64, f64);

/// Entries of a table for each width of its edge.
const RESOLUTION: f64 = 4.0;
/// Entries that one interpolation uses.
const STENCIL: usize = 6;
/// Tables end at this probit, a chance of 1e-19.
const REACH: f64 = 9.0;

/// One cut. Its chance climbs from 0 to 1 between `start` and `end`.
pub(super) struct Edge {
    pub(super) start: f64,
    pub(super) end: f64,
    /// The distance over which the chance changes markedly.
    pub(super) width: f64,
    probits: Vec<f64>,
}

impl Edge {
    /// A cut that every cell reaches, or none.
    pub(super) fn certain(reached: bool) -> Self {
        let at = if reached { f64::NEG_INFINITY } else { f64::INFINITY };
        Self { start: at, end: at, width: 1.0, probits: Vec::new() }
    }

    /// A cut on the hidden value plus normal noise.
    pub(super) fn normal(cut: f64, sigma: f64) -> Self {
        // No node of the quadrature lies this far out, and a table there would lose its digits.
        if cut.is_nan() || cut.abs() > 100.0 + REACH * sigma {
            return Self::certain(cut < 0.0);
        }
        Self::tabulate(cut, sigma, REACH, |z| (z - cut) / sigma)
    }

    /// At least `k` ones in `n` reads of an SRAM cell, for `k` from 1 to `n`.
    pub(super) fn count(k: u64, n: u64, lambda1: f64, lambda2: f64, drift: f64) -> Self {
        let (p, q) = (k as f64 / (n as f64 + 1.0), (n - k + 1) as f64 / (n as f64 + 1.0));
        let middle = probit((q, p));
        let centre = lambda1 * middle - lambda2;
        let width = lambda1 * (p * q / (n as f64 + 2.0)).sqrt() / normal_pdf(middle);
        let scaled = |z: f64| (z + lambda2) / lambda1;
        let sharp = Self::tabulate(centre, width, REACH + 1.0, |z| {
            let (q, p) = split_at(scaled(z));
            probit(binomial_split(k, n, p, q))
        });
        if drift == 0.0 {
            return sharp;
        }
        // The trapezoid rule converges geometrically here, if it runs over the narrower variable.
        let blurred = width.hypot(drift);
        if drift < width {
            let shifts = (-25..=25).map(|i| 0.4 * f64::from(i));
            let nodes: Vec<_> = shifts.map(|s| (drift * s, normal_pdf(s))).collect();
            return Self::tabulate(centre, blurred, REACH, |z| {
                probit(average(&nodes, |shift| sharp.at(z + shift)))
            });
        }
        let nodes: Vec<_> = (0..sharp.probits.len())
            .map(|i| {
                let threshold = sharp.start + i as f64 * width / RESOLUTION;
                let (q, p) = split_at(scaled(threshold));
                (threshold, binomial_mass(k - 1, n - 1, p, q) * normal_pdf(scaled(threshold)))
            })
            .collect();
        Self::tabulate(centre, blurred, REACH, |z| {
            probit(average(&nodes, |threshold| split_at((z - threshold) / drift)))
        })
    }

    fn tabulate(centre: f64, width: f64, reach: f64, probit_at: impl Fn(f64) -> f64) -> Self {
        let step = width / RESOLUTION;
        let walk = |first: i32, direction: f64| {
            (first..1000)
                .map(|i| probit_at(centre + direction * f64::from(i) * step))
                .take_while(|probit| probit.abs() <= reach)
                .collect::<Vec<_>>()
        };
        let mut probits = walk(1, -1.0);
        let start = centre - probits.len() as f64 * step;
        probits.reverse();
        probits.extend(walk(0, 1.0));
        Self { start, end: start + (probits.len() - 1) as f64 * step, width, probits }
    }

    pub(super) fn at(&self, z: f64) -> Split {
        if z <= self.start {
            return (1.0, 0.0);
        }
        if z >= self.end {
            return (0.0, 1.0);
        }
        let place = (z - self.start) * RESOLUTION / self.width;
        let first = (place as usize).saturating_sub(2).min(self.probits.len() - STENCIL);
        let t = place - first as f64;
        // Newton's forward differences.
        let mut rows: [f64; STENCIL] = std::array::from_fn(|i| self.probits[first + i]);
        let (mut value, mut factor) = (0.0, 1.0);
        for order in 0..STENCIL {
            value += factor * rows[0];
            factor *= (t - order as f64) * (1.0 / (order + 1) as f64);
            for i in 1..STENCIL - order {
                rows[i - 1] = rows[i] - rows[i - 1];
            }
        }
        split_at(value)
    }
}

fn split_at(probit: f64) -> Split {
    let small = normal_cdf(-probit.abs());
    if probit < 0.0 { (1.0 - small, small) } else { (small, 1.0 - small) }
}

fn probit((below, above): Split) -> f64 {
    if above < below { normal_inverse(above) } else { -normal_inverse(below) }
}

fn average(nodes: &[(f64, f64)], split: impl Fn(f64) -> Split) -> Split {
    let (below, above) = nodes.iter().fold((0.0, 0.0), |sum, &(node, weight)| {
        let (below, above) = split(node);
        (sum.0 + weight * below, sum.1 + weight * above)
    });
    (below / (below + above), above / (below + above))
}
