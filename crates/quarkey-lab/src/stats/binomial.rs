//! The binomial distribution for up to 10^10 trials, and exact confidence bounds on a rate.
//!
//! The mass function is Loader's saddle-point form, which subtracts no large logarithms of
//! factorials. A tail is that mass times a sum of ratios or, where the sum would be long, times
//! the incomplete beta integral.

use std::f64::consts::TAU;

use super::{bisect, integrate};

/// Above this variance a tail is integrated, since its sum has hundreds of terms.
const WIDE: f64 = 1000.0;

/// The chance of exactly `k` successes in `n` trials.
pub fn binomial_pmf(k: u64, n: u64, p: f64) -> f64 {
    binomial_mass(k, n, p, 1.0 - p)
}

/// The chance of at most `k` successes in `n` trials.
pub fn binomial_cdf(k: u64, n: u64, p: f64) -> f64 {
    if k >= n { 1.0 } else { binomial_split(k + 1, n, p, 1.0 - p).0 }
}

/// The chance of at least `k` successes in `n` trials.
pub fn binomial_tail(k: u64, n: u64, p: f64) -> f64 {
    binomial_split(k, n, p, 1.0 - p).1
}

/// The one-sided Clopper-Pearson upper bound on a rate, with confidence `1 - alpha`.
///
/// ```
/// let bound = quarkey_lab::stats::clopper_pearson_upper(0, 3_000_000, 0.05);
/// assert!(0.99e-6 < bound && bound < 1e-6);
/// ```
pub fn clopper_pearson_upper(failures: u64, trials: u64, alpha: f64) -> f64 {
    if failures >= trials {
        return 1.0;
    }
    bisect(0.0, 1.0, |rate| binomial_cdf(failures, trials, rate) > alpha)
}

/// The one-sided Clopper-Pearson lower bound on a rate, with confidence `1 - alpha`.
pub fn clopper_pearson_lower(failures: u64, trials: u64, alpha: f64) -> f64 {
    if failures == 0 {
        return 0.0;
    }
    bisect(0.0, 1.0, |rate| binomial_tail(failures, trials, rate) < alpha)
}

/// [`binomial_pmf`] with `q = 1 - p` given apart, so that either may be tiny.
pub(crate) fn binomial_mass(k: u64, n: u64, p: f64, q: f64) -> f64 {
    if k > n {
        return 0.0;
    }
    if n == 0 {
        return 1.0;
    }
    let (ones, zeros, n) = (k as f64, (n - k) as f64, n as f64);
    if ones == 0.0 || zeros == 0.0 {
        let (each, other) = if zeros == 0.0 { (p, q) } else { (q, p) };
        return (n * if other < 0.5 { (-other).ln_1p() } else { each.ln() }).exp();
    }
    let stirling = stirling_error(n) - stirling_error(ones) - stirling_error(zeros);
    let exponent = stirling - deviance(ones, n * p) - deviance(zeros, n * q);
    exponent.exp() * (n / (TAU * ones * zeros)).sqrt()
}

/// The chances of fewer than `k` successes and of at least `k`, with `q = 1 - p` given apart.
pub(crate) fn binomial_split(k: u64, n: u64, p: f64, q: f64) -> (f64, f64) {
    if k == 0 {
        (0.0, 1.0)
    } else if k > n {
        (1.0, 0.0)
    } else if k as f64 * q > (n - k + 1) as f64 * p {
        let above = tail_beyond_mode(k, n, p, q);
        (1.0 - above, above)
    } else {
        let below = tail_beyond_mode(n - k + 1, n, q, p);
        (below, 1.0 - below)
    }
}

fn tail_beyond_mode(k: u64, n: u64, p: f64, q: f64) -> f64 {
    let first = binomial_mass(k, n, p, q);
    if first == 0.0 {
        return 0.0;
    }
    if n as f64 * p * q > WIDE {
        let (ones, zeros) = ((k - 1) as f64, (n - k) as f64);
        // The integrand has fallen by about e^-45 at `end`.
        let slope = ones / p - zeros / q;
        let curvature = ones / (p * p) + zeros / (q * q);
        let end = 90.0 / (slope + (slope * slope + 90.0 * curvature).sqrt());
        let ratio = |u: f64| (ones * (-u / p).ln_1p() + zeros * (u / q).ln_1p()).exp();
        return first * k as f64 / p * integrate(end, 8, ratio);
    }
    let (mut term, mut sum) = (1.0, 1.0);
    for i in k..n {
        term *= (n - i) as f64 * p / ((i + 1) as f64 * q);
        sum += term;
        if term < 1e-17 * sum || term.is_nan() {
            break;
        }
    }
    first * sum
}

/// ln(n!) less Stirling's formula.
fn stirling_error(n: f64) -> f64 {
    if n < 20.0 {
        return libm::lgamma(n + 1.0) - (n + 0.5) * n.ln() + n - 0.5 * TAU.ln();
    }
    let square = n * n;
    (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / 1680.0 / square) / square) / square) / n
}

/// x ln(x / mean) + mean - x, by the series of artanh where its terms would cancel.
fn deviance(x: f64, mean: f64) -> f64 {
    let v = (x - mean) / (x + mean);
    if v.abs() > 0.1 {
        return x * (x / mean).ln() + mean - x;
    }
    let series = (1..=8).rev().fold(0.0, |rest, i| v * v * (1.0 / f64::from(2 * i + 1) + rest));
    v * (x - mean + 2.0 * x * series)
}
