//! What a profile promises, and on what evidence.

use serde::{Deserialize, Serialize};

/// What a profile promises. A device does not read this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Claims {
    /// `binary`, `quaternary` or `paper`.
    pub scheme: String,
    /// The key's min-entropy given the sketch: all of the helper data but its tag.
    pub secure_bits: f64,
    /// A bound on what the sketch tells of the secret, in Shannon's sense.
    pub leakage_bits: f64,
    /// What the two figures above assume.
    pub assumption: String,
    /// Minus log2 of a bound on the chance that forged helper data passes the closeness check, if
    /// the forger knows the profile and the chip's bias.
    pub forgery_bits: f64,
    /// The same if the forger also uses the classes in the genuine helper data.
    pub informed_forgery_bits: f64,
    /// A bound on the chance that a reconstruction fails, with 95% confidence.
    pub failure_upper: f64,
    /// Where that bound comes from.
    pub evidence: Evidence,
}

/// The simulation behind a failure bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    /// What the profile was designed from.
    pub source: String,
    /// The factor on the source's error rate.
    pub margin: f64,
    /// The model that was simulated, margin included.
    pub model: String,
    /// For analog cells, the model's process sigma in the captures' unit; else 1.
    pub process_sigma: f64,
    /// Whether the bound is an estimate by splitting. If not, it is Clopper-Pearson's for
    /// the counts below.
    pub estimated: bool,
    /// The reconstructions that were simulated plainly.
    pub trials: u64,
    /// Those that gave no key.
    pub failures: u64,
    /// The seed with which `quarkey simulate` repeats them.
    pub seed: u64,
    /// The command that makes the profile again.
    pub command: String,
}
