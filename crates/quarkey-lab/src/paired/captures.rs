//! What the paired scheme needs to know of a product line's captures.

use std::ops::Range;

use quarkey_core::paired::{confirm, enroll, reconstruct};
use quarkey_core::{Defect, Error};

use super::profile::Profile;
use crate::analyze::{FindingKind, Survey};
use crate::capture::Kind;
use crate::scheme::refusal::explain;

/// The readouts of each device and condition that are tried.
const MOST_TRIES: usize = 40;
/// A multiple of every block of pairs that a design uses, in bytes.
const ROUND: usize = 1024;

/// The longest run of usable bytes, or why the scheme cannot use these captures.
pub(super) fn usable_bytes(survey: &Survey<'_>) -> Result<Range<usize>, &'static str> {
    if survey.analysis.kind != Kind::Bits {
        return Err("the paired scheme takes single readouts of bits, not counts or analog values");
    }
    let longest = survey.analysis.usable_ranges.iter().max_by_key(|range| range.len());
    // Where there is room, cells start at a round address: stripes of bias do too.
    let bytes = longest.map(|cells| {
        let unit = if cells.len() >= 8 * 8 * ROUND { ROUND } else { 32 };
        cells.start.div_ceil(8).next_multiple_of(unit)..cells.end / 8
    });
    bytes.filter(|bytes| !bytes.is_empty()).ok_or("no usable cells are left")
}

/// Where to put so many `bytes`: in the middle of `usable`, as its ends may border on a stack.
pub(super) fn place(usable: &Range<usize>, bytes: usize) -> usize {
    usable.start + (usable.len() - bytes) / 2 / ROUND * ROUND
}

/// Whether the analysis has a finding of this kind.
pub(super) fn has_finding(survey: &Survey<'_>, kind: FindingKind) -> bool {
    survey.analysis.findings.iter().any(|finding| finding.kind == kind)
}

/// The share of ones of each device in each address class, at enrolment.
pub(super) fn weights(survey: &Survey<'_>) -> Vec<f64> {
    let devices = survey.analysis.per_device.iter();
    devices.flat_map(|device| device.class_weights.iter().flatten().copied()).collect()
}

/// The share of the rarer value on chips that enrol with `low` to `high` ones, averaged over that
/// power-up and the captured condition that moves it most. The failure bound needs that mean.
pub(super) fn rarer(survey: &Survey<'_>, [low, high]: [f64; 2]) -> f64 {
    let drifts = survey.analysis.per_device.iter().flat_map(|device| {
        device.conditions.iter().map(|it| (it.weight - device.conditions[0].weight) / 2.0)
    });
    drifts.map(|drift| (low + drift).min(1.0 - high - drift)).fold(0.5, f64::min).max(0.0)
}

/// A profile on the captures themselves.
#[derive(Default)]
pub(super) struct Trial {
    pub(super) enrolled: usize,
    pub(super) tries: usize,
    pub(super) lowest_score: Option<u16>,
    /// The devices that could not be enrolled or confirmed, each with its reason.
    pub(super) refused: Vec<String>,
    /// The readouts that gave no key.
    pub(super) lost: Vec<String>,
}

/// Enrols each device from the cells at byte `first` of its first readout, and tries the others.
pub(super) fn try_out(profile: &Profile, survey: &Survey<'_>, first: usize) -> Trial {
    let (device, mut trial) = (profile.device(), Trial::default());
    let (mut helper, mut work) = (vec![0; device.helper_bytes()], vec![0; device.work_bytes()]);
    for chip in &survey.chips {
        let all = chip.conditions.iter().flat_map(|series| series.readouts.iter().take(MOST_TRIES));
        let all: Vec<_> =
            all.filter_map(|it| Some((it.source(), it.as_bytes()?.get(first..)?))).collect();
        let Some(((_, cells), later)) = all.split_first() else { continue };
        let enrolled = enroll(&device, cells, &[], &mut helper, &mut work).and_then(|_| {
            let tries = later
                .iter()
                .map(|(_, cells)| confirm(&device, cells, &helper, &mut work).map(drop));
            tries.reduce(Result::or).unwrap_or(Ok(()))
        });
        if let Err(refusal) = enrolled {
            let cause = match refusal {
                // Readouts without a power-off were left out, so this is how the memory is.
                Error::Unhealthy(Defect::Unchanged) => {
                    "in some 64 bytes its used cells change too rarely to tell noise from data"
                        .into()
                }
                _ => explain(refusal),
            };
            trial.refused.push(format!(
                "{} ({})",
                chip.name,
                cause.split(';').next().unwrap_or(&cause)
            ));
            continue;
        }
        (trial.enrolled, trial.tries) = (trial.enrolled + 1, trial.tries + later.len());
        for (source, cells) in later {
            match reconstruct(&device, cells, &helper, &mut work) {
                Ok(it) => {
                    trial.lowest_score =
                        Some(trial.lowest_score.map_or(it.score, |low| low.min(it.score)))
                }
                Err(_) => trial.lost.push((*source).to_owned()),
            }
        }
    }
    trial
}
