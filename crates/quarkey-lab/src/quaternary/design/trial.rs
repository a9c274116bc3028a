//! A new profile on the real readouts, as a check on the model behind it.

use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::analyze::Survey;
use crate::capture::{ByteRange, Readout, Readouts, some_of};
use crate::quaternary::device;
use crate::quaternary::profile::Profile;
use crate::{Error, Result};

/// The reconstructions for each device and condition.
const MOST_TRIES: usize = 20;

/// Enrols each device, recovers its key from every other readout, and says how that went.
pub(super) fn try_on_captures(
    profile: &Profile,
    survey: &Survey<'_>,
    warnings: &mut Vec<String>,
) -> Result<String> {
    // These keys are thrown away, and a fixed seed keeps the design repeatable.
    let rng = &mut StdRng::seed_from_u64(0);
    let (layout, range) = (profile.layout(), Some(ByteRange::new(0, None)));
    let end = profile.device().enroll_span().end - layout.origin;
    let (mut enrolled, mut tries, mut refusals, mut lost) = (0, 0, Vec::new(), Vec::new());
    for chip in &survey.chips {
        let own = &chip.conditions[0].readouts;
        let needed = |reads: u64| reads.div_ceil(own[0].reads()) as usize;
        let Some(first) = own.get(..needed(layout.enroll_reads)) else { continue };
        let gather = |some: &[std::borrow::Cow<'_, Readout>]| {
            Readouts::from(Vec::from_iter(some.iter().map(|r| r.slice(0..end))))
        };
        let enrolment = match device::enroll_with(profile, &mut gather(first), range, rng) {
            Ok(enrolment) => enrolment,
            Err(refusal) => {
                refusals.push(format!("{} ({refusal})", chip.name));
                continue;
            }
        };
        enrolled += 1;
        let others = chip.conditions[1..].iter().map(|series| &series.readouts[..]);
        for readouts in [&own[first.len()..]].into_iter().chain(others) {
            for fresh in readouts.chunks_exact(needed(layout.reads)).take(MOST_TRIES) {
                tries += 1;
                if device::reconstruct(profile, &mut gather(fresh), range, &enrolment.helper)
                    .is_err()
                {
                    lost.push(fresh[0].source());
                }
            }
        }
    }
    if enrolled == 0 && !refusals.is_empty() {
        return Err(Error::Refused(format!(
            "no profile can be made: enrolment refuses {}",
            some_of(refusals)
        )));
    }
    if !refusals.is_empty() {
        warnings.push(format!("Enrolment refuses {}.", some_of(refusals)));
    }
    let allowed = profile.claims().map_or(0.0, |claims| claims.failure_upper);
    if !lost.is_empty() && crate::stats::binomial_tail(lost.len() as u64, tries, allowed) < 0.01 {
        return Err(Error::Refused(format!(
            "no profile can be made: the chips are worse than the model that fits them, and the key \
             did not come back from {}. Try a larger ``margin``, or leave out those readouts",
            some_of(lost)
        )));
    }
    if tries == 0 {
        return Ok(format!(
            "On the captures themselves {enrolled} device(s) enrolled; no readout is left over to reconstruct from."
        ));
    }
    Ok(format!(
        "On the captures themselves {enrolled} device(s) enrolled, and {} of {tries} reconstructions \
         from other readouts gave the key.",
        tries - lost.len() as u64
    ))
}
