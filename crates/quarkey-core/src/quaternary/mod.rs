//! The quaternary scheme: Bai and Yan's fuzzy extractor over GF(4), with a list decoder.
//!
//! A [`Profile`] is made once with `quarkey design`, and is trusted. [`enroll()`] turns a chip's
//! [`Readouts`] into a key and public helper data, **once in the chip's life**. [`reconstruct()`] turns
//! fresh readouts and that helper data into the same key, or fails. Cells may be bits or analog.
//!
//! ```
//! use quarkey_core::quaternary::{Profile, Readouts, enroll, reconstruct};
//! use quarkey_core::{check_pin, helper_digest};
//! use rand::{RngExt, SeedableRng, rngs::{StdRng, SysRng}};
//!
//! // From `quarkey export quaternary-128 -o quaternary.rs`.
//! include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/puf/quaternary.rs"));
//!
//! fn main() -> Result<(), quarkey_core::Error> {
//!     // The ones of each cell in 100 power-ups of a simulated SRAM. A device keeps a `Tally`.
//!     let rng = &mut StdRng::seed_from_u64(1);
//!     let mut normal = || (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
//!     let chip: [f64; 128] = core::array::from_fn(|_| normal());
//!     let mut count = || chip.map(|own| (0..100).filter(|_| own > 0.1213 * normal()).count() as u64);
//!
//!     let profile = Profile::from_bytes(PUF_PROFILE)?;
//!     let (mut helper, mut work) = ([0; PUF_HELPER_BYTES], [0; PUF_ENROLL_WORK_BYTES]);
//!     let key = enroll(&profile, &Readouts::counts(&count(), 100), &mut SysRng, &mut helper, &mut work)?;
//!     let pin = helper_digest(&helper); // Keep it where an attacker cannot rewrite it.
//!
//!     check_pin(&helper, &pin)?;
//!     let mut work = [0; PUF_WORK_BYTES];
//!     assert_eq!(reconstruct(&profile, &Readouts::counts(&count(), 100), &helper, &mut work)?, key);
//!     Ok(())
//! }
//! ```

pub(crate) mod enroll;
pub(crate) mod health;
pub(crate) mod helper;
pub(crate) mod layout;
pub(crate) mod polar;
mod poolless;
pub(crate) mod profile;
pub(crate) mod quantiser;
pub(crate) mod readouts;
pub(crate) mod reconstruct;
mod skew;
mod stretch;
pub(crate) mod tag;
mod tolerance;
mod work;

pub use enroll::enroll;
pub use health::health_test;
pub use profile::Profile;
pub use readouts::{Readouts, Tally};
pub use reconstruct::reconstruct;
