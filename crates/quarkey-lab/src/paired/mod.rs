//! The paired scheme on the host: profiles, their design and proofs, enrolment and simulation.
//!
//! ```
//! use quarkey_lab::capture::{Readout, Readouts};
//! use quarkey_lab::model::{Chip, Model};
//! use quarkey_lab::paired::{Profile, enroll, reconstruct};
//! use rand::{SeedableRng, rngs::StdRng};
//!
//! let profile = Profile::load("paired-1k")?;
//! let rng = &mut StdRng::seed_from_u64(1);
//! let chip = Chip::new(&Model::default(), 8 * profile.device().cell_bytes(), rng);
//! let mut read = |n| Readouts::from(Vec::from_iter((0..n).map(|_| Readout::from_bytes(chip.bits(rng)))));
//!
//! let enrolled = enroll(&profile, &mut read(2), None, &mut rand::rngs::SysRng)?;
//! assert_eq!(enrolled.confirmed, Some(true));
//! assert_eq!(reconstruct(&profile, &mut read(1), None, &enrolled.helper)?.key, enrolled.key);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod advice;
pub(crate) mod binary;
mod captures;
mod charge;
mod dependence;
mod design;
mod device;
mod failure;
mod forgery;
mod interface;
mod profile;
#[cfg(test)]
mod reference;
mod search;
mod shape;
mod signs;
mod simulate;
#[cfg(test)]
mod tests;
mod verdict;

pub use advice::{Advice, Fit, Seed, analyze};
pub use design::{Design, for_captures, for_model};
pub use device::{confirm, enroll, reconstruct};
pub use failure::Served;
pub use profile::{Coverage, Profile};
pub use simulate::Simulator;
