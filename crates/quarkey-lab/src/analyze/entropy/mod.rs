//! Estimates of the entropy in a sequence of bits, each a byte of 0 or 1.
//!
//! Context-tree weighting estimates Shannon entropy. The others are the ten estimators of min-entropy
//! in NIST SP 800-90B, section 6.3, as they are for a binary source. They were made for a source that
//! is sampled in time, and here the order is that of the addresses.

mod context_tree;
mod counts;
mod predictors;
#[cfg(test)]
mod tests;
mod tuples;

use rayon::prelude::*;

use super::analysis::EntropyEstimates;

/// Fewer bits than this get no estimates.
const FEWEST: usize = 256;

type Estimator = fn(&[u8]) -> Option<f64>;

const ESTIMATORS: [(&str, Estimator); 8] = [
    ("most_common_value", counts::most_common_value),
    ("collision", counts::collision),
    ("markov", counts::markov),
    ("compression", counts::compression),
    ("multi_mcw", predictors::most_common_in_window),
    ("lag", predictors::lag),
    ("multi_mmc", predictors::markov_models),
    ("lz78y", predictors::lz78y),
];

pub(super) fn estimate(bits: &[u8]) -> Option<EntropyEstimates> {
    if bits.len() < FEWEST {
        return None;
    }
    let simple = || Vec::from_par_iter(ESTIMATORS.par_iter().map(|(name, it)| (*name, it(bits))));
    let (simple, repeats) = rayon::join(simple, || tuples::estimates(bits));
    let all = simple.into_iter().chain(["t_tuple", "lrs"].into_iter().zip(repeats));
    let found = all.filter_map(|(name, bits)| Some((name, bits?.clamp(0.0, 1.0) + 0.0)));
    let sp800_90b = std::collections::BTreeMap::from_iter(found);
    Some(EntropyEstimates {
        samples: bits.len(),
        context_tree: context_tree::code_length(bits, context_tree::DEPTH) / bits.len() as f64,
        sp800_90b_least: sp800_90b.values().copied().fold(1.0, f64::min),
        sp800_90b,
    })
}
