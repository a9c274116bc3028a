//! What the rest of the crate asks of a scheme's profile.

use std::ops::Range;

use quarkey_core::Error as Refusal;

use super::counter::{Counter, Decoding};
use super::summary::Summary;
use crate::Result;
use crate::model::Model;
use crate::report::HeatMap;

/// The decoder's lanes on x86-64, on other 64-bit targets, and on 32-bit ones.
pub(crate) const WIDTHS: [usize; 3] = [16, 8, 4];

/// A constant for firmware.
pub(crate) enum Value {
    Size(usize),
    Reads(u64),
    Exponent(i8),
    /// One size for each of [`WIDTHS`].
    ByTarget([usize; 3]),
}

/// The name, meaning and value of each constant.
pub(crate) type Constants = Vec<(&'static str, &'static str, Value)>;

pub(crate) trait SchemeProfile {
    /// The reads at enrolment and at each reconstruction.
    fn reads(&self) -> [u64; 2];

    /// Whether helper data is whole, and belongs to this profile.
    fn check_helper(&self, helper: &[u8]) -> std::result::Result<(), Refusal>;

    /// A simulator for `model`, or else for that of its claims. The margin is not its concern.
    fn simulator(&self, model: Option<&Model>, decoding: &Decoding) -> Result<Box<dyn Counter>>;

    /// Adds its sizes and claims.
    fn summarise(&self, it: &mut Summary);

    /// Adds what `inspect` shows beside those.
    fn describe(&self, it: &mut Summary);

    /// Adds what `inspect` shows of helper data.
    fn describe_helper(&self, helper: &[u8], it: &mut Summary) -> std::result::Result<(), Refusal>;

    /// The role of each row of its code, if that makes a picture.
    fn code_map(&self) -> Option<HeatMap> {
        None
    }

    /// The sizes that firmware needs at compile time.
    fn constants(&self) -> Constants;

    /// The work area of a reconstruction, for each of [`WIDTHS`].
    fn work_bytes(&self) -> [usize; 3];

    /// The bytes of a capture that enrolment reads, if its cells are bits.
    fn secret_bytes(&self) -> Option<Range<usize>>;
}
