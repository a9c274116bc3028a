//! Distributions and confidence bounds.
//!
//! Tails keep their relative accuracy: a small tail is never found by subtraction from 1.

mod binomial;
mod normal;
mod quadrature;
#[cfg(test)]
pub(crate) mod tests;

pub use binomial::{
    binomial_cdf, binomial_pmf, binomial_tail, clopper_pearson_lower, clopper_pearson_upper,
};
pub(crate) use binomial::{binomial_mass, binomial_split};
pub(crate) use normal::normal_points;
pub use normal::{normal_cdf, normal_inverse, normal_pdf};
pub(crate) use quadrature::{gauss_nodes, integrate};

/// The chance that a chi-square variable with `degrees` degrees of freedom is at least `statistic`.
pub fn chi_square_tail(statistic: f64, degrees: f64) -> f64 {
    let (a, x) = (degrees / 2.0, statistic / 2.0);
    if x <= 0.0 {
        return 1.0;
    }
    if a <= 0.0 || x == f64::INFINITY {
        return 0.0;
    }
    let front = (a * x.ln() - x - libm::lgamma(a)).exp();
    // Both expansions of the incomplete gamma function converge within a few sqrt(a) terms.
    let terms = 200 + 12 * a.sqrt() as u64;
    if x < a + 1.0 {
        let series = (1..=terms).rev().fold(1.0, |rest, i| 1.0 + rest * x / (a + i as f64));
        return 1.0 - front * series / a;
    }
    let fraction = (1..=terms)
        .rev()
        .map(|i| i as f64)
        .fold(0.0, |rest, i| i * (a - i) / (x - a + 2.0 * i + 1.0 + rest));
    front / (x - a + 1.0 + fraction)
}

/// The point of `low..high` at which `below` turns from true to false, to the last digit.
pub(crate) fn bisect(mut low: f64, mut high: f64, mut below: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        if middle <= low || middle >= high {
            break;
        }
        *(if below(middle) { &mut low } else { &mut high }) = middle;
    }
    high
}

/// The sum of products, in an order that the compiler can put in vectors.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0f32; 16];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    for (a, b) in a.iter().zip(b) {
        (0..16).for_each(|i| sums[i] += a[i] * b[i]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).map(f64::from).sum()
}
