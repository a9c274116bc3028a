//! Leaves out the readouts, conditions and devices that do not belong with the rest.

use super::regions::differing;
use super::tally::{Chip, Series};
use super::{Finding, FindingKind, map_parallel, percent};
use crate::capture::{Captures, Device, Kind, commonest, quantile, screen, some_of};
use crate::{Error, Monitor, Result};

/// The devices with their true readouts, and the number of cells that all of them have.
pub(super) fn clean<'a>(
    captures: &'a Captures,
    monitor: &Monitor,
    findings: &mut Vec<Finding>,
    notes: &mut Vec<String>,
) -> Result<(Vec<Chip<'a>>, usize)> {
    let devices: Vec<&'a Device> = captures.devices().iter().collect();
    let screened = map_parallel((monitor, "screening"), &devices, |&device| {
        let (mut conditions, mut found) = (Vec::new(), Vec::new());
        for condition in &device.conditions {
            let (kept, findings) = screen(&condition.readouts, None);
            conditions.push(Series::new(&condition.name, kept));
            found.extend(findings);
        }
        (Chip { name: &device.name, conditions }, found)
    })?;
    let (mut chips, found): (Vec<Chip>, Vec<Vec<Finding>>) = screened.into_iter().unzip();
    findings.extend(found.into_iter().flatten());

    let is_analog = |series: &Series| series.readouts[0].kind() == Kind::Analog;
    let length = |series: &Series| series.readouts[0].cells();
    let analog = commonest(chips.iter().map(|c| (is_analog(c.nominal()), length(c.nominal()))));
    let alike = chips.iter().map(Chip::nominal).filter(|series| Some(is_analog(series)) == analog);
    let usual = -quantile(alike.map(|series| -(length(series) as f64)), 0.5) as usize;
    let fits = |series: &Series| Some(is_analog(series)) == analog && 2 * length(series) >= usual;
    let misfits = remove(&mut chips, |_, series| !fits(series));
    if !misfits.is_empty() {
        let message = format!(
            "Left out {}: another kind of cell than the rest, or under half their {usual} cells. \
             Keep each product's captures in a folder of their own.",
            some_of(misfits)
        );
        findings.push(Finding::new(FindingKind::DamagedFile, message));
    }

    let lengths = chips.iter().flat_map(|chip| &chip.conditions).map(length);
    let (cells, most) = (lengths.clone().min().unwrap_or(0), lengths.max().unwrap_or(0));
    if cells < 16 {
        return Err(Error::Usage(format!("an analysis needs 16 cells or more, not {cells}")));
    }
    if cells < most {
        notes.push(format!(
            "Readouts hold from {cells} to {most} cells; the first {cells} are used."
        ));
    }

    let strangers = remove(&mut chips, |chip, series| {
        let (own, other) = (&chip.nominal().dominant[..cells / 8], &series.dominant[..cells / 8]);
        cells >= 256 && differing(own, other) > 0.85 * differing(&own[8..], other)
    });
    if !strangers.is_empty() {
        let message = format!(
            "Left out {}: unrelated to the same device at enrolment. Check the label and the \
             address range; if they are right, no key survives that condition.",
            some_of(strangers)
        );
        findings.push(Finding::new(FindingKind::OutlierReadout, message));
    }
    Ok((chips, cells))
}

/// Removes the conditions that are `bad`, and each device whose enrolment condition is.
pub(super) fn remove(chips: &mut Vec<Chip>, bad: impl Fn(&Chip, &Series) -> bool) -> Vec<String> {
    let mut names = Vec::new();
    chips.retain_mut(|chip| {
        let marks: Vec<bool> = chip.conditions.iter().map(|series| bad(chip, series)).collect();
        if marks[0] {
            names.push(chip.name.to_owned());
            return false;
        }
        for place in (1..marks.len()).rev().filter(|&place| marks[place]) {
            names.push(format!("{}/{}", chip.name, chip.conditions.remove(place).name));
        }
        true
    });
    names
}

/// Finds readouts that differ too little for a real power-off to lie between them. Beside noisy
/// ones they would understate the errors, so there only the first of them stays.
pub(super) fn quiet_devices(chips: &mut [Chip], cells: usize) -> Option<Finding> {
    const QUIET: f64 = 0.001;
    let usual = quantile(
        chips.iter().flat_map(|chip| &chip.conditions).filter_map(|s| s.noise().map(|n| -n)),
        0.25,
    )
    .abs();
    let mut names = Vec::new();
    // In a few hundred cells, a good chip may well show no flip.
    for chip in chips.iter_mut().filter(|_| cells >= 1024) {
        for series in &mut chip.conditions {
            let Some(noise) = series.noise().filter(|&noise| noise < QUIET.max(usual / 10.0))
            else {
                continue;
            };
            names.push(format!("{}/{} ({})", chip.name, series.name, percent(noise)));
            if noise < usual / 10.0 {
                *series = Series::new(series.name, series.readouts[..1].to_vec());
            }
        }
    }
    (!names.is_empty()).then(|| {
        let message = format!(
            "Readouts hardly differ on {}. Unless these cells are that quiet by design, the memory \
             kept its contents: cut the power fully, for longer, and capture again.",
            some_of(names)
        );
        Finding::new(FindingKind::NoNoise, message)
    })
}
