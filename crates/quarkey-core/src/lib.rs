//! Keys from physical unclonable functions: the part that runs on a device.
//!
//! There are two schemes. [`paired`] lets a microcontroller enrol itself from one power-up, and
//! [`boot`] is the one call that firmware needs for it. The quaternary scheme, at the root of this
//! crate, needs the fewest cells. Both give a [`Key`].
//!
//! A quaternary [`Profile`] is made once with `quarkey design`, and is trusted.
//! [`enroll`] turns a chip's [`Readouts`] into a [`Key`] and public helper data, once for each
//! device. [`reconstruct`] turns a fresh readout and that helper data into the same key, or fails.
//!
//! There is no heap and no floating point. The caller owns all memory, and the work area is zero
//! when a call returns.
//!
//! ```
//! use quarkey_core::{Error, Profile, Readouts, reconstruct};
//!
//! /// The disk key, from the start-up contents of SRAM.
//! fn disk_key(profile: &[u8], sram: &[u8], helper: &[u8]) -> Result<[u8; 32], Error> {
//!     let profile = Profile::from_bytes(profile)?;
//!     let mut work = [0; 16 * 1024];
//!     let key = reconstruct(&profile, &Readouts::bits(sram), helper, &mut work)?;
//!     let mut derived = [0; 32];
//!     key.derive(b"disk", &mut derived)?;
//!     Ok(derived)
//! }
//! # assert!(disk_key(b"", b"", b"").is_err());
//! ```
#![no_std]
#![cfg_attr(not(feature = "internals"), allow(unreachable_pub))]

#[cfg(test)]
extern crate std;

pub mod boot;
mod error;
mod handover;
mod hash;
mod identity;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod key;
pub mod paired;
mod patterns;
mod pin;
mod quaternary;
mod random;
mod secret;
mod seed;
mod wrap;

pub use error::{Defect, Error, Misfit};
pub use key::Key;
pub use pin::{check_pin, helper_digest};
pub use quaternary::enroll::enroll;
pub use quaternary::health::health_test;
pub use quaternary::profile::Profile;
pub use quaternary::readouts::{Readouts, Tally};
pub use quaternary::reconstruct::reconstruct;
pub use rand_core;
pub use seed::seed;
