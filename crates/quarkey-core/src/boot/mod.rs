//! One call at each boot: it enrols, confirms, reconstructs and repairs, over your storage.
//!
//! ```
//! use quarkey_core::boot::{self, Options, Storage};
//! use quarkey_core::{Error, paired::Profile};
//!
//! /// The disk key, once the device's key is there to stay.
//! fn disk_key(profile: &Profile, cells: &mut [u8], flash: &mut dyn Storage) -> Result<Option<[u8; 32]>, Error> {
//!     let booted = boot::paired(profile, cells, flash, &Options::default(), &mut [0; 1640])?;
//!     let mut derived = [0; 32];
//!     booted.key.derive(b"disk", &mut derived)?;
//!     Ok((!booted.provisional).then_some(derived))
//! }
//! ```
//!
//! The power may fail at any moment. A provisional enrolment lives in copy 0 alone, and copy 1 is
//! first written once it has been confirmed. So nothing is replaced unless copy 1 is blank,
//! and after that one copy is written only while the other is whole.

mod call;
mod copies;
mod storage;

pub use call::{Booted, Options, paired, quaternary};
pub use storage::{MARK_BYTES, Storage};
