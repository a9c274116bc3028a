//! The paired scheme: a key on a microcontroller from one power-up, with no random source.
//!
//! Cells are read in pairs. A pair whose cells differ carries a bit, which is as likely 0 as 1
//! whatever the memory's bias. Groups of pairs hide a word of a binary polar code, and the key is a
//! hash of that word and the helper data. `docs/paired.md` has the proofs.
//!
//! [`enroll`] makes a provisional key, [`confirm`] checks it at a later power-up, and
//! [`reconstruct`] recovers it. [`boot`](crate::boot) makes these calls for you.
//!
//! ```
//! use quarkey_core::Error;
//! use quarkey_core::paired::{Profile, confirm, enroll};
//!
//! /// Helper data for a chip, from its cells at two power-ups.
//! fn provision(profile: &[u8], first: &[u8], second: &[u8]) -> Result<[u8; 1056], Error> {
//!     let profile = Profile::from_bytes(profile)?;
//!     let (mut helper, mut work) = ([0; 1056], [0; 576]);
//!     let key = enroll(&profile, first, &[], &mut helper, &mut work)?;
//!     assert_eq!(confirm(&profile, second, &helper, &mut work)?.key, key);
//!     Ok(helper)
//! }
//! # assert!(provision(b"", b"", b"").is_err());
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
