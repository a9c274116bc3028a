//! Keys from physical unclonable functions: the part that runs at a desk.
//!
//! The way goes from [`capture`] or [`model`] through [`analyze`] and [`design`] to a [`profile`],
//! with which [`device`] enrols and reconstructs. [`simulate`] and [`leakage`] check its claims,
//! and [`curve`] plots them.
//! [`paired`] has the same steps for the paired scheme, and [`AnyProfile`] takes either.

pub mod analyze;
mod any;
mod binary;
pub mod board;
pub mod capture;
pub mod compare;
pub mod csr;
pub mod curve;
pub mod design;
mod designed;
pub mod device;
mod entropy;
mod error;
pub mod export;
pub mod leakage;
pub mod model;
mod monitor;
pub mod paired;
pub mod paper;
pub mod polar;
pub mod profile;
pub mod provision;
mod record;
mod report;
pub mod simulate;

// These serve quarkey's own crates and tests, and may change in any release.
#[doc(hidden)]
pub mod demo;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod stats;
#[doc(hidden)]
pub mod store;

pub use any::AnyProfile;
pub use designed::{AnyDesign, Cells};
pub use error::{Error, Result};
pub use monitor::Monitor;
pub use {quarkey_core, rand};
