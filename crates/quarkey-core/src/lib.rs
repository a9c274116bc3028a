//! Keys from physical unclonable functions: the part that runs on a device.
//!
//! There are two schemes, and both give a [`Key`]. [`quaternary`] needs the fewest cells. [`paired`] lets
//! a microcontroller enrol itself, and [`boot::start`] is the one call that firmware needs for it:
//!
//! ```
#![doc = include_str!("../examples/boot.rs")]
//! ```
//!
//! There is no heap and no floating point. The caller owns all memory, and the work area is zero
//! when a call returns. `quarkey export` writes a profile with the size of each buffer as a constant.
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
pub mod quaternary;
mod random;
mod secret;
mod seed;
mod wrap;

pub use error::{Defect, Error, Misfit};
pub use key::Key;
pub use pin::{check_pin, helper_digest};
// The paths of releases 0.1.0 and 0.1.1.
#[doc(no_inline)]
pub use quaternary::{Profile, Readouts, Tally, enroll, health_test, reconstruct};
pub use rand_core;
pub use seed::seed;
