//! The paper's distribution of the one-probability, and the thresholds that come from it.

use crate::stats::{normal_cdf, normal_inverse};

/// The distribution F(x) = Phi(lambda1 Phi^-1(x) - lambda2) of an SRAM cell's one-probability.
///
/// Most of its mass lies too close to 0 or 1 for a float to tell from them. Near 1, use the
/// [`mirrored`](Self::mirrored) distribution, which is that of 1 - x.
///
/// ```
/// let paper = quarkey_lab::model::OneProbability::PAPER;
/// let (a, one_minus_c) = (paper.inverse(0.25), paper.mirrored().inverse(0.25));
/// assert_eq!(format!("{a:.4e} {one_minus_c:.4e}"), "3.5745e-8 4.9151e-9");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OneProbability {
    pub(super) lambda1: f64,
    pub(super) lambda2: f64,
}

impl OneProbability {
    /// The paper's SRAM.
    pub const PAPER: Self = Self { lambda1: 0.1213, lambda2: 0.0210 };

    /// The density f(x), for x strictly between 0 and 1.
    pub fn density(&self, x: f64) -> f64 {
        let probit = normal_inverse(x);
        let z = self.lambda1 * probit - self.lambda2;
        self.lambda1 * (0.5 * (probit * probit - z * z)).exp()
    }

    /// The distribution function F(x).
    pub fn distribution(&self, x: f64) -> f64 {
        normal_cdf(self.lambda1 * normal_inverse(x.clamp(0.0, 1.0)) - self.lambda2)
    }

    /// The one-probability below which this `share` of the cells lies.
    pub fn inverse(&self, share: f64) -> f64 {
        normal_cdf((normal_inverse(share) + self.lambda2) / self.lambda1)
    }

    /// The distribution of the chance of a zero.
    pub fn mirrored(&self) -> Self {
        Self { lambda1: self.lambda1, lambda2: -self.lambda2 }
    }

    /// The paper's thresholds a, b and c as counts: the fewest ones in `reads` reads that give the
    /// responses 1, 2 and 3.
    pub fn paper_cuts(&self, reads: u64) -> [u64; 3] {
        [0.25, 0.5, 0.75].map(|share| {
            let (threshold, complement) =
                (self.inverse(share), self.mirrored().inverse(1.0 - share));
            // A threshold that underflows is still above 0.
            if threshold <= 0.5 {
                ((threshold * reads as f64).ceil() as u64).max(1)
            } else {
                reads - (complement * reads as f64).floor() as u64
            }
        })
    }
}
