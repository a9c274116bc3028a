//! Measures a PUF from its captures, and finds what threatens a key.
//!
//! Bad readouts go first, then written regions, second labels of one chip and repeated pages.
//! Every figure is measured on what is left.
//!
//! ```
//! use quarkey_lab::Monitor;
//! use quarkey_lab::analyze::analyze;
//! use quarkey_lab::capture::{Captures, Device, Readout};
//! use quarkey_lab::model::{Chip, Model};
//! use rand::{SeedableRng, rngs::StdRng};
//!
//! let mut rng = StdRng::seed_from_u64(1);
//! let chip = Chip::new(&Model::default(), 1 << 16, &mut rng);
//! let readouts = (0..5).map(|_| Readout::from_bytes(chip.bits(&mut rng))).collect();
//! let captures = Captures::new(vec![Device::new("chip-1", readouts)], None)?;
//!
//! let analysis = analyze(&captures, &Monitor::default())?;
//! assert!(analysis.findings.is_empty());
//! assert!((analysis.error_rate.unwrap() - 0.0384).abs() < 0.002);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod analog;
mod analysis;
mod classes;
mod clean;
mod fit;
mod measure;
mod page;
mod regions;
mod repeats;
mod stripes;
mod summary;
mod survey;
mod tally;
mod twins;

pub use analysis::{
    Aliasing, AnalogFigures, Analysis, ConditionFigures, ConditionSummary, DeviceFigures, Fit,
};
pub(crate) use survey::Survey;

use crate::capture::Captures;
pub use crate::capture::{Finding, FindingKind};
use crate::{Monitor, Result};

/// Measures `captures`. It fails only when `monitor` is asked to stop.
pub fn analyze(captures: &Captures, monitor: &Monitor) -> Result<Analysis> {
    Ok(Survey::new(captures, monitor)?.analysis)
}

/// The chance that one kind of test raises a false finding on independent cells.
const FALSE_ALARM: f64 = 1e-4;

/// The logarithm of the odds against chance that one of so many `tests` must reach.
fn evidence_needed(tests: usize) -> f64 {
    (tests.max(1) as f64 / FALSE_ALARM).ln()
}

/// Chernoff's bound: among `count` trials of this `chance`, a share as far off as `share` has a
/// probability of at most e to the minus this.
fn evidence(share: f64, chance: f64, count: f64) -> f64 {
    let term = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    count * (term(share, chance) + term(1.0 - share, 1.0 - chance))
}

fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), v| (sum + v, n + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The chance that two independent bits with these chances of a one differ.
fn unlike(a: f64, b: f64) -> f64 {
    a + b - 2.0 * a * b
}

fn percent(share: f64) -> String {
    let decimals = if share.abs() < 0.0995 { 2 } else { 1 };
    format!("{:.decimals$}%", 100.0 * share)
}

/// Maps `items` on all cores and hands the results to `take` in order, a few at a time, so that
/// neither the memory nor the sums depend on the number of items or threads.
fn for_each_parallel<T: Sync, R: Send>(
    (monitor, step): (&Monitor, &str),
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(R),
) -> Result<()> {
    use rayon::prelude::*;
    let size = 2 * rayon::current_num_threads();
    for (batch, done) in items.chunks(size).zip((0..).step_by(size)) {
        monitor.report(step, done, items.len() as u64)?;
        batch.par_iter().map(&work).collect::<Vec<R>>().into_iter().for_each(&mut take);
    }
    Ok(())
}

fn map_parallel<T: Sync, R: Send>(
    step: (&Monitor, &str),
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
) -> Result<Vec<R>> {
    let mut results = Vec::with_capacity(items.len());
    for_each_parallel(step, items, work, |result| results.push(result))?;
    Ok(results)
}
