//! The paired scheme: a key on a microcontroller from one power-up, with no random source.
//!
//! Cells are read in pairs. A pair whose cells differ carries a bit, which is as likely 0 as 1
//! whatever the memory's bias. Groups of pairs hide a word of a binary polar code, and the key is a
//! hash of that word and the helper data. `docs/reference/paired.md` has the proofs.
//!
//! [`enroll`] makes a provisional key, [`confirm`] checks it at a later power-up, and
//! [`reconstruct`] recovers it. [`boot`](crate::boot) makes these calls for you.
//!
//! ```
//! use quarkey_core::paired::{Profile, confirm, enroll};
//! use rand::{RngExt, SeedableRng, rngs::StdRng};
//!
//! // From `quarkey export paired-1k -o paired.rs`.
//! include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/puf/paired.rs"));
//!
//! fn main() -> Result<(), quarkey_core::Error> {
//!     // A simulated SRAM, in which 1 cell in 32 flips at each power-up.
//!     let rng = &mut StdRng::seed_from_u64(1);
//!     let chip: [u8; PUF_READOUT_BYTES] = core::array::from_fn(|_| rng.random());
//!     let mut power_up = || chip.map(|own| own ^ (0..5).fold(0xff, |it, _| it & rng.random::<u8>()));
//!
//!     let profile = Profile::from_bytes(PUF_PROFILE)?;
//!     let (mut helper, mut work) = ([0; PUF_HELPER_BYTES], [0; PUF_WORK_BYTES]);
//!     let provisional = enroll(&profile, &power_up(), &[], &mut helper, &mut work)?;
//!     // Only now may the helper data be stored, and the key protect anything.
//!     assert_eq!(confirm(&profile, &power_up(), &helper, &mut work)?.key, provisional);
//!     Ok(())
//! }
//! ```

pub(crate) mod call;
pub(crate) mod confirm;
pub(crate) mod decoder;
pub(crate) mod enroll;
pub(crate) mod fault;
pub(crate) mod health;
pub(crate) mod helper;
pub(crate) mod lanes;
pub(crate) mod predict;
pub(crate) mod profile;
pub(crate) mod reconstruct;
pub(crate) mod votes;

pub use call::Recovered;
pub use confirm::confirm;
pub use enroll::enroll;
pub use health::health_test;
pub use profile::Profile;
pub use reconstruct::reconstruct;
