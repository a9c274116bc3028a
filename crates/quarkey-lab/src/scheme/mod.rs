//! What the schemes share, and the one place that dispatches between them.
//!
//! [`AnyDesign`] meets a [`Goal`] with either scheme, and an [`AnyProfile`] enrols, reconstructs and
//! simulates with either. A further scheme implements the private trait `SchemeProfile`, and gets a
//! variant in [`AnyProfile`] and in [`Scheme`].

pub(crate) mod claims;
pub(crate) mod counter;
mod design;
mod enrolment;
pub(crate) mod file;
mod goal;
pub(crate) mod interface;
pub(crate) mod line;
pub(crate) mod noise;
mod profile;
pub(crate) mod random;
pub(crate) mod record;
pub(crate) mod refusal;
mod run;
mod summary;
pub(crate) mod window;

pub use claims::{Claims, Evidence};
pub use counter::{Counter, Decoding};
pub use design::{AnyDesign, Cells};
pub use enrolment::{Enrolment, handed_over};
pub use goal::{Goal, Quantiser, Scheme};
pub use profile::AnyProfile;
pub use run::{Estimate, Replay, Run, Verdict};
pub use summary::Summary;
