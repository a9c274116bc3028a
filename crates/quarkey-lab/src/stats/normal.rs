//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The standard normal density.
pub fn normal_pdf(x: f64) -> f64 {
    (-0.5 * x * x).exp() / TAU.sqrt()
}

/// The standard normal distribution function. The upper tail is `normal_cdf(-x)`.
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// The inverse of [`normal_cdf`]: infinite at 0 and 1, and NaN outside them.
///
/// For a probability close to 1, pass its complement and negate the result.
pub fn normal_inverse(p: f64) -> f64 {
    if p > 0.5 {
        return -normal_inverse(1.0 - p);
    }
    if p == 0.5 {
        return 0.0;
    }
    if p == 0.0 {
        return f64::NEG_INFINITY;
    }
    // Hastings' approximation is within 3e-3, and each of Halley's steps triples the digits.
    let t = (-2.0 * p.ln()).sqrt();
    let mut x = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..3 {
        let newton = (normal_cdf(x) - p) / normal_pdf(x);
        if newton.is_finite() {
            x -= newton / (1.0 + 0.5 * x * newton);
        }
    }
    x
}

/// Points and chances that stand for a normal distribution of this `sigma`.
pub(crate) fn normal_points(sigma: f64, reach: f64, step: f64) -> Vec<(f64, f64)> {
    if sigma == 0.0 {
        return vec![(0.0, 1.0)];
    }
    let count = (reach / step) as i32;
    let points =
        || (-count..=count).map(|i| f64::from(i) * step).map(|z| (z, (-z * z / 2.0).exp()));
    let total: f64 = points().map(|point| point.1).sum();
    points().map(|(z, density)| (z * sigma, density / total)).collect()
}
