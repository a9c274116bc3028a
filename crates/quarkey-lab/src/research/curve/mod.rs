//! Curves for a paper: failures, cells or leakage against one thing that is varied.
//!
//! ```
//! use quarkey_lab::research::curve::{self, Counting};
//! use quarkey_lab::{AnyProfile, Monitor};
//!
//! let (profile, noise) = (AnyProfile::load("paper-256")?, "error=0.1,0.14".parse()?);
//! let curve = curve::failure(&profile, Some("qsc"), &noise, &Counting::new(2000), &Monitor::default())?;
//! assert!(curve.points[0].y_upper < curve.points[1].y_lower);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod cells;
mod failure;
mod leakage;
mod points;
mod show;
mod vary;

pub use cells::cells;
pub use failure::{Counting, failure};
pub use leakage::leakage;
pub use points::{Curve, Point};
pub use vary::Vary;
