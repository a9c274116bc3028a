//! The quaternary scheme: Bai and Yan's fuzzy extractor over GF(4), with a list decoder.
//!
//! Its binary, quaternary and analog profiles share one enrolment and one reconstruction.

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
