//! Leaves out the readouts, conditions and devices that do not belong with the rest.

use super::parallel::map_parallel;
use super::regions::differing;
use super::tally::{Chip, Series};
use crate::capture::{
    Captures, Device, Finding, FindingKind, Kind, commonest, has_room, quantile, screen, some_of,
};
use crate::{Error, Monitor, Result};

/// The devices with their true readouts, and the number of cells that all of them have.
pub(super) fn clean<'a>(
    captures: &'a Captures,
    monitor: &Monitor,
    findings: &mut Vec<Finding>,
    notes: &mut Vec<String>,
) -> Result<(Vec<Chip<'a>>, usize)> {
    if !has_room(working_memory(captures)) {
        let cause = "the analysis needs more memory than is free; use ``range``, or fewer devices";
        return Err(Error::Usage(cause.into()));
    }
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
        // Memory that is new at every boot is found as such.
        let is_fresh = [chip.nominal(), series].iter().any(|it| it.noise() > Some(0.35));
        cells >= 256 && !is_fresh && differing(own, other) > 0.85 * differing(&own[8..], other)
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

/// An upper estimate of the bytes that the analysis needs beside the readouts.
fn working_memory(captures: &Captures) -> usize {
    let all = captures.devices().iter().flat_map(|device| &device.conditions);
    let (mut kept, mut largest) = (0, 0);
    for condition in all.clone() {
        let (first, count) = (&condition.readouts[0], condition.readouts.len());
        let bytes = first.cells().div_ceil(8);
        let size = if first.kind() == Kind::Bits { bytes } else { 64 * bytes };
        // Dominant values and the noise of each byte stay; copies and marks last for one step.
        kept += bytes * if count > 1 || first.reads() > 1 { 5 } else { 1 };
        largest = largest.max(size * (count.min(9) + 1) + 6 * bytes + (32 * bytes).min(16 << 20));
    }
    let cells = all.clone().map(|condition| condition.readouts[0].cells()).max().unwrap_or(0);
    let shared = cells + (32 * cells).min(128 << 20);
    kept + shared + largest * all.count().min(rayon::current_num_threads())
}
