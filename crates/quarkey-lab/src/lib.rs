//! Keys from physical unclonable functions: the part that runs on a host.
//!
//! Readouts come from [`capture`], [`board`] or a [`model`], and [`analyze`] measures them. The two
//! schemes, [`quaternary`] and [`paired`], each design a profile, enrol and reconstruct with it, and
//! simulate it. [`scheme`] has what they share, and takes a profile of either. [`export`] and
//! [`provision`] prepare devices, and [`research`] has the paper's results, rivals and curves.
//!
//! ```
//! use quarkey_lab::capture::{Readout, Readouts};
//! use quarkey_lab::model::{Chip, Model};
//! use quarkey_lab::rand::{SeedableRng, rngs::{StdRng, SysRng}};
//! use quarkey_lab::scheme::AnyProfile;
//!
//! // A simulated chip stands in for `capture::load_readouts`.
//! let noise = &mut StdRng::seed_from_u64(1);
//! let chip = Chip::new(&Model::default(), 128, noise);
//! let mut read = || Readouts::from(Vec::from_iter((0..100).map(|_| Readout::from_bytes(chip.bits(noise)))));
//!
//! // Enrol a chip once in its life, and keep the pin where an attacker cannot rewrite it.
//! let profile = AnyProfile::load("quaternary-128")?;
//! let enrolled = profile.enroll(&mut read(), None, &mut SysRng)?;
//! let pin = quarkey_lab::quarkey_core::helper_digest(&enrolled.helper);
//!
//! profile.check_helper(&enrolled.helper, Some(&pin))?;
//! let (key, _) = profile.reconstruct(&mut read(), None, &enrolled.helper)?;
//! assert_eq!(key, enrolled.key);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

pub mod analyze;
pub mod board;
pub mod capture;
pub mod csr;
mod error;
pub mod export;
pub mod model;
mod monitor;
pub mod paired;
pub mod provision;
pub mod quaternary;
mod report;
pub mod research;
pub mod scheme;

// These serve quarkey's own crates and tests, and may change in any release.
#[doc(hidden)]
pub mod demo;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod stats;
#[doc(hidden)]
pub mod store;

pub use error::{Error, Result};
pub use monitor::Monitor;
// The paths of releases 0.1.0 and 0.1.1.
pub use quarkey_core;
#[doc(no_inline)]
pub use quaternary::{design, device, leakage, polar, profile, simulate};
pub use rand;
#[doc(no_inline)]
pub use research::{compare, paper};
#[doc(no_inline)]
pub use scheme::AnyProfile;
