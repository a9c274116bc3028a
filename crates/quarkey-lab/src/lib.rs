//! Keys from physical unclonable functions: the part that runs at a desk.

pub mod analyze;
pub mod capture;
pub mod compare;
pub mod demo;
pub mod design;
pub mod device;
mod error;
pub mod export;
pub mod leakage;
pub mod model;
mod monitor;
pub mod number;
pub mod paper;
pub mod polar;
pub mod profile;
pub mod report;
pub mod simulate;
pub mod stats;
pub mod store;

pub use error::{Error, Result};
pub use monitor::Monitor;
