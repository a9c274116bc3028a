//! Measures a profile's failure rate, in the arithmetic of the decoder that ships.
//!
//! A trial makes a new chip, enrols it and reconstructs once. Every trial that fails is run again
//! through the device's own code, which is what counts the wrong keys.
//!
//! ```
//! use quarkey_lab::{Monitor, profile::Profile, simulate::Simulator};
//!
//! let noisier = "sram:drift=0.3".parse()?;
//! let simulator = Simulator::new(&Profile::load("sram-15-1")?, Some(&noisier))?;
//! let mut run = simulator.start(7);
//! simulator.count(&mut run, 0..10_000, None, &Monitor::default())?;
//! assert!(run.failures() > 0 && run.wrong_keys() == 0);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

pub(crate) mod alias;
pub(crate) mod batch;
mod count;
mod histogram;
pub(crate) mod judge;
pub(crate) mod rare;
mod replay;
pub(crate) mod screen;
mod simulator;
mod sorted;
mod source;
mod splitting;
#[cfg(test)]
mod tests;

pub use crate::scheme::{Counter, Estimate, Replay, Run, Verdict};
pub use simulator::Simulator;
