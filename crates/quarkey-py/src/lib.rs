//! The native half of the Python package. It converts arguments and results, and decides nothing.

mod board;
mod bridge;
mod captures;
mod curve;
mod design;
mod keys;
mod leakage;
mod model;
mod polar;
mod provision;
mod random;
mod readouts;
mod reports;
mod simulate;

/// Import these names from `quarkey`.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        board::capture,
        bridge::RefusedError,
        captures::{Captures, aliasing, analyze, convert, load_captures},
        curve::{Curve, cells_curve, failure_curve, leakage_curve},
        design::{Design, Profile, design},
        keys::{Key, confirm, enroll, helper_digest, reconstruct},
        leakage::leakage,
        model::{Chip, Model, synth},
        polar::PolarCode,
        provision::provision,
        reports::{compare, demo, inspect, paper},
        simulate::{Run, count, estimate, replay},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
