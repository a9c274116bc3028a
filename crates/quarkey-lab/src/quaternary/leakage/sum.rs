//! The sum of prod g_i(c_i) over the dual of a mask's code, by the best method that applies.

use std::cmp::Reverse;
use std::f64::consts::LN_2;

use super::chain;
use super::exact::{MOST_BITS, Plan};
use super::kernel::{self, Spectrum, dual_distance};

/// An upper bound on leakage.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// The bound, in bits for one block.
    pub bits: f64,
    /// Whether this is the formula's own value, to four digits or more. If not, it lies above it.
    pub exact: bool,
}

use crate::quaternary::polar::partial_distance;

/// The share of a value that rounding may take up in one that is called exact.
const FOUR_DIGITS: f64 = 5e-5;
/// A sum's excess over 1 that is small, yet well clear of rounding.
const LEGIBLE: f64 = 3e-10;

/// The weights of each position of the mother code.
pub(super) struct Sum {
    pub(super) spectra: Vec<Spectrum>,
    /// What each row adds to the chain bound unless it is in the mask.
    shares: Vec<f64>,
    /// log2 of the sum for an empty mask.
    unmasked: f64,
}

impl Sum {
    pub(super) fn new(spectra: Vec<Spectrum>) -> Self {
        let unmasked = spectra.iter().map(kernel::bits).sum();
        Self { shares: chain::shares(&spectra), unmasked, spectra }
    }

    pub(super) fn sort_heaviest_first(&self, rows: &mut [usize]) {
        rows.sort_unstable_by_key(|&row| (Reverse(partial_distance(self.spectra.len(), row)), row));
    }

    pub(super) fn sort_leakiest_first(&self, rows: &mut [usize]) {
        rows.sort_unstable_by(|&a, &b| self.shares[b].total_cmp(&self.shares[a]).then(b.cmp(&a)));
    }

    /// The chain bound.
    pub(super) fn quick(&self, mask: &[usize]) -> Bound {
        let shares = self.open_shares(mask);
        let bits = shares.iter().sum::<f64>().min(self.unmasked);
        // Each row of the mask takes away two bits at most, which pins the sum from below.
        let pinned = bits * (1.0 - 1e-9) <= (self.unmasked - 2.0 * mask.len() as f64).max(0.0);
        Bound { bits, exact: pinned || chain::is_exact(&self.spectra, &shares, mask) }
    }

    /// The least of the chain bound and the sum for as many of the mask's first rows as is
    /// feasible. A subcode has a larger dual, so its sum is a bound too.
    pub(super) fn thorough(&self, mask: &[usize]) -> Bound {
        let chained = self.quick(mask);
        if chained.exact || self.unmasked > MOST_BITS {
            return chained;
        }
        let (plan, used) = Plan::for_first(self.spectra.len(), mask);
        let excess = plan.excess(&self.spectra);
        let legible = excess.rounding < FOUR_DIGITS * excess.value;
        let value = if legible { excess.value } else { self.magnified(&plan, &mask[..used]) };
        let bits = (value.min(excess.value).ln_1p() / LN_2).min(chained.bits);
        Bound { bits, exact: legible && used == mask.len() }
    }

    /// A bound on an excess that rounding would hide. If every word of the dual has d nonzero
    /// symbols or more, then multiplying the weights by z >= 1 multiplies the excess by at least
    /// z^d, and by little more while the excess is small.
    fn magnified(&self, plan: &Plan, mask: &[usize]) -> f64 {
        let open = self.open_shares(mask).into_iter().enumerate().filter(|&(_, share)| share > 0.0);
        let distances = open.map(|(row, _)| dual_distance(row, self.spectra.len()));
        let distance = distances.min().unwrap_or(1) as f64;
        let largest = self.spectra.iter().flat_map(|g| &g[1..]).fold(0.0, |a, &b| b.max(a));
        let mut bound = (self.quick(mask).bits * LN_2).exp_m1();
        for _ in 0..4 {
            let zoom = (LEGIBLE / bound).powf(distance.recip()).min(0.3 / largest);
            if zoom <= 1.0 || zoom * self.unmasked > MOST_BITS {
                break;
            }
            let zoomed = self.spectra.iter().map(|g| [1.0, zoom * g[1], zoom * g[2], zoom * g[3]]);
            let excess = plan.excess(&zoomed.collect::<Vec<_>>());
            bound = bound.min(excess.value / zoom.powf(distance));
            if excess.rounding < FOUR_DIGITS * excess.value {
                break;
            }
        }
        bound
    }

    fn open_shares(&self, mask: &[usize]) -> Vec<f64> {
        let mut shares = self.shares.clone();
        mask.iter().for_each(|&row| shares[row] = 0.0);
        shares
    }
}
