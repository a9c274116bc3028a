//! Where a failure bound comes from.

use std::fmt;

use serde::Serialize;

/// Where a failure bound comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// The chance of more errors than the code corrects.
    BinomialTail,
    /// A sum over all wrong codewords of the chance that each beats the right one.
    UnionBound,
    /// A sum over the decoder's steps of the exact chance that each is the first to err.
    DensityEvolution,
    /// Counted failures, and a Clopper-Pearson bound with at least 95% confidence.
    #[non_exhaustive]
    Simulation {
        /// The simulated reconstructions.
        trials: u64,
        /// Those that did not give the key.
        failures: u64,
    },
    /// An estimate by splitting, for rates too small to count. It is no proof.
    Estimate,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BinomialTail => f.write_str("binomial tail"),
            Self::UnionBound => f.write_str("union bound"),
            Self::DensityEvolution => f.write_str("density evolution"),
            Self::Estimate => f.write_str("estimate"),
            Self::Simulation { trials, failures } => write!(f, "{failures} in {trials} trials"),
        }
    }
}
