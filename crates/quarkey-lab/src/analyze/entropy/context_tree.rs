//! Context-tree weighting, by Willems, Shtarkov and Tjalkens.
//!
//! A node's chance is the mean of two: the Krichevsky-Trofimov chance of the bits that follow its
//! context, and the product of its two children's. Both depend on counts alone.

use std::f64::consts::{LN_2, PI};

use libm::lgamma;
use zeroize::Zeroizing;

/// The bits before a cell that may bear on it.
pub(super) const DEPTH: usize = 16;

/// The bits that a code for the sequence needs, if zeros came before it.
pub(super) fn code_length(bits: &[u8], depth: usize) -> f64 {
    // The latest bit of a context is its lowest.
    let (mut counts, mut context) = (Zeroizing::new(vec![[0.0; 2]; 1 << depth]), 0);
    for &bit in bits {
        counts[context][usize::from(bit)] += 1.0;
        context = (context << 1 | usize::from(bit)) % (1 << depth);
    }
    let own = |[a, b]: [f64; 2]| lgamma(a + 0.5) + lgamma(b + 0.5) - lgamma(a + b + 1.0) - PI.ln();
    let mut logs: Vec<f64> = counts.iter().map(|&counts| own(counts)).collect();
    for half in (0..depth).rev().map(|level| 1 << level) {
        for node in 0..half {
            counts[node] = [0, 1].map(|bit| counts[node][bit] + counts[node + half][bit]);
            let (whole, split) = (own(counts[node]), logs[node] + logs[node + half]);
            logs[node] = whole.max(split) + (-(whole - split).abs()).exp().ln_1p() - LN_2;
        }
    }
    -logs[0] / LN_2
}
