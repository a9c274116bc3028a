//! The paper's results, computed anew and set beside the published ones.
//!
//! ```no_run
//! use quarkey_lab::Monitor;
//! use quarkey_lab::paper::{Options, reproduce};
//! println!("{}", reproduce(&Options::default(), &Monitor::default())?);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod cells;
mod counted;
mod failure;
mod outcome;
mod scheme;
mod table1;
mod table2;
#[cfg(test)]
mod tests;

pub use outcome::{Claim, Reproduction, Verdict};
use rand::SeedableRng;
use rand::rngs::StdRng;
use scheme::Scheme;

use crate::{Monitor, Result};

const LENGTH: usize = 256;
const DIMENSION: usize = 64;
const LIST: u8 = 4;
const KEY_BITS: u16 = 128;
/// The reads with which the paper's thresholds first give masses of about a quarter.
const READS: u64 = 100_000_000;

/// How many frames the failure rates are counted on. Nothing else depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counts {
    /// Too few to decide the paper's failure rate.
    Quick,
    /// Enough to decide it. The error rate at which the code reaches it is extrapolated.
    #[default]
    Normal,
    /// Enough to count on both sides of that error rate.
    Long,
}

/// What to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many frames to count.
    pub counts: Counts,
    /// Decides every simulated chip and frame. The code does not depend on it.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { counts: Counts::default(), seed: 1 }
    }
}

/// Computes the paper's model, both of its tables and its failure rate, on all cores.
pub fn reproduce(options: &Options, monitor: &Monitor) -> Result<Reproduction> {
    let rng = &mut StdRng::seed_from_u64(options.seed);
    let scheme = Scheme::construct(monitor)?;
    let sections = vec![
        cells::one_probability(rng),
        cells::channels(rng)?,
        table1::section(&scheme, rng, monitor)?,
        failure::section(&scheme, options, monitor)?,
        table2::section(&scheme, rng)?,
    ];
    Ok(Reproduction { seed: options.seed, sections })
}

fn percent(share: f64, digits: usize) -> String {
    format!("{:.digits$}%", 100.0 * share)
}

fn listed(values: [f64; 4], digits: usize) -> String {
    values.map(|value| format!("{value:.digits$}")).join(" ")
}
