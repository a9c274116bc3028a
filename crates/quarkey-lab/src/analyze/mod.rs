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

mod aliasing;
mod analog;
mod analysis;
mod chance;
mod classes;
mod clean;
mod entropy;
mod figures;
mod fit;
mod measure;
mod page;
mod parallel;
mod regions;
mod repeats;
mod retention;
mod stripes;
mod summary;
mod survey;
mod tally;
mod twins;

pub use aliasing::{CellAliasing, cell_aliasing};
pub use analysis::{
    Aliasing, AliasingGroup, AnalogFigures, Analysis, ConditionFigures, ConditionSummary,
    DeviceFigures, EntropyEstimates, Fit,
};
pub(crate) use survey::Survey;

use crate::capture::Captures;
pub use crate::capture::{Finding, FindingKind};
use crate::{Monitor, Result};

/// Measures `captures`. It fails if they are too short or too large for the free memory, or when
/// `monitor` is asked to stop.
pub fn analyze(captures: &Captures, monitor: &Monitor) -> Result<Analysis> {
    Ok(Survey::with_figures(captures, monitor)?.analysis)
}
