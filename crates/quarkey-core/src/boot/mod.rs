//! One call at each boot: it enrols, confirms, reconstructs and repairs, over your storage.
//!
//! The [crate's front page](crate) shows [`start()`] through a device's first power-ups.
//!
//! The power may fail at any moment. An enrolment that is not confirmed lives in copy 0 alone. Once it
//! is, copy 1 and then copy 0 are written as final, and only then is its key given out. From there on a
//! copy is written only if it is damaged, while the other is whole.

mod call;
mod copies;
mod enrolment;
mod imprint;
pub(crate) mod records;
mod scheme;
pub(crate) mod start;
mod storage;
mod witness;

pub use call::{Booted, Options, paired, quaternary};
pub use enrolment::{MAY_ENROLL, Permission};
pub use start::{Setup, start, work_bytes};
pub use storage::{MARK_BYTES, Storage};
