//! What the whole readout says of a key, at enrolment on the host.
//!
//! A device sees only the profile's cells. Here the chip is rated as [`analyze`](super::analyze)
//! rates it, by the same code, so that the two never disagree in silence.

use std::collections::BTreeSet;

use super::captures::usable_bytes;
use super::dependence::{Dependence, SURE};
use super::profile::Profile;
use crate::analyze::Survey;
use crate::capture::{Captures, Device, Readout};
use crate::{Error, Monitor, Result};

/// The estimate errs low, so a key that keeps this share of its length gets only a warning.
const TOLERATED: f64 = 7.0 / 8.0;

/// What to do about a memory on which `profile` is too weak.
pub(super) fn way_out(profile: &Profile) -> &'static str {
    match profile.layout().by_byte() {
        true => {
            "analyse captures of such chips, design from them with ``scheme=paired``, and use \
             the new profile only on cells that were never enrolled"
        }
        false => {
            "on cells that were never enrolled, try ``profile=paired-1k`` or a design with ``scheme=paired``"
        }
    }
}

/// A warning if the key is rated under its length, and a refusal if it is surely far under.
/// The profile's cells start at byte `first` of the chip's `readouts`.
pub(super) fn rate(
    profile: &Profile,
    readouts: Vec<Readout>,
    first: usize,
) -> Result<Option<String>> {
    let captures = Captures::new(vec![Device::new("chip", readouts)], None)?;
    let survey = Survey::new(&captures, &Monitor::default())?;
    let Ok(usable) = usable_bytes(&survey) else { return Ok(None) };
    let (shape, rows) = (profile.spec.shape(), profile.secret_bits() as f64);
    let mut dependence = Dependence::measure(&survey, &usable, first, shape.distance);
    let (kept, length) = (dependence.leaves(shape, rows).floor(), f64::from(profile.spec.key_bits));
    if kept >= length {
        return Ok(None);
    }
    let verdict = format!(
        "order bias or correlation in this memory leaves the key only {kept} of its {length} bits; {}",
        way_out(profile)
    );
    dependence.judge(SURE, &BTreeSet::new());
    match dependence.leaves(shape, rows) < TOLERATED * length {
        true => Err(Error::Refused(verdict)),
        false => Ok(Some(verdict)),
    }
}
