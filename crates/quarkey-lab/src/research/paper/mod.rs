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
mod options;
mod outcome;
mod scheme;
mod table1;
mod table2;
mod terms;
#[cfg(test)]
mod tests;

pub use options::{Counts, Options};
pub use outcome::{Claim, Reproduction, Verdict};
use rand::SeedableRng;
use rand::rngs::StdRng;
use scheme::Scheme;

use crate::{Monitor, Result};

/// Computes the paper's model, both of its tables and its failure rate, on all cores.
pub fn reproduce(options: &Options, monitor: &Monitor) -> Result<Reproduction> {
    let rng = &mut StdRng::seed_from_u64(options.seed);
    let scheme = Scheme::construct(monitor)?;
    let mut sections = vec![cells::one_probability(rng), cells::channels(rng)?];
    let (section, table1) = table1::section(&scheme, rng, monitor)?;
    sections.extend([
        section,
        failure::section(&scheme, options, monitor)?,
        table2::section(&scheme, rng)?,
    ]);
    Ok(Reproduction { seed: options.seed, sections, table1 })
}
