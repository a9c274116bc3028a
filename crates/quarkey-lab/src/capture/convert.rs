//! Writes what was read as raw files, so that a user can see and compare it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::captures::Captures;
use super::folder::load_captures;
use super::limits::has_room;
use super::options::ReadOptions;
use super::readout::{Readout, Values};
use super::remark::Topic;
use super::write::{analog_csv, counts_text};
use crate::store::{Access, NewFolder};
use crate::{Error, Monitor, Result};

/// What [`convert`] wrote.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Converted {
    /// The devices.
    pub devices: usize,
    /// The readouts, each in a file of its own.
    pub readouts: usize,
    /// How the input was read: a line for each kind of file.
    pub read_as: Vec<String>,
    /// The [readings](super::Reading) that were used, each of which can be handed back.
    pub readings: Vec<String>,
    /// What was left out or assumed, and what the new files cannot show.
    pub warnings: Vec<String>,
}

/// Reads a file or a folder of captures, and writes each readout into `folder` as a file for its
/// owner only. Devices and conditions become folders, and nothing is screened out.
///
/// Bits become raw `.bin` files; counts and analog values take the forms of [`counts_text`] and
/// [`analog_csv`]. `folder` must be new or empty, and a failure leaves nothing in it.
pub fn convert(
    input: impl AsRef<Path>,
    folder: impl AsRef<Path>,
    options: &ReadOptions,
    monitor: &Monitor,
) -> Result<Converted> {
    let (input, folder) = (input.as_ref(), folder.as_ref());
    let mut output = NewFolder::new(folder)?;
    let captures =
        load_captures(input, &ReadOptions { explains: true, ..options.clone() }, monitor)?;
    let files = places(&captures, input);
    for ((place, readout), done) in files.iter().zip(0..) {
        monitor.report("writing", done, files.len() as u64)?;
        write(&mut output, place, readout)?;
    }
    output.finish()?;

    let mut warnings: Vec<String> = captures.findings().iter().map(|f| f.to_string()).collect();
    warnings.extend_from_slice(captures.notes());
    let is_padded = |r: &Readout| r.as_bytes().is_some() && !r.cells().is_multiple_of(8);
    if let Some((_, readout)) = files.iter().find(|(_, r)| !r.gaps().is_empty() || is_padded(r)) {
        warnings.push(format!(
            "{} lacks some cells or ends within a byte. The new files have zeros there that look \
             like cells, so enrol from the original.",
            readout.source()
        ));
    }
    let (devices, read_as) = (captures.devices().len(), captures.read_as().to_vec());
    let readings = captures.remarks.iter().filter(|it| it.topic == Topic::Reading);
    let readings = Vec::from_iter(BTreeSet::from_iter(readings.map(|it| it.text.clone())));
    Ok(Converted { devices, readouts: files.len(), read_as, readings, warnings })
}

/// Each readout with its path in the new folder, but for the extension.
fn places<'a>(captures: &'a Captures, input: &Path) -> Vec<(PathBuf, &'a Readout)> {
    let is_lone = !input.is_dir() && captures.devices().len() == 1;
    let (mut files, mut devices) = (Vec::new(), BTreeSet::new());
    for device in captures.devices() {
        let name = match device.name.rsplit_once('.') {
            Some((stem, _)) if input.join(&device.name).is_file() => stem,
            _ => &device.name,
        };
        let home = PathBuf::from(if is_lone { String::new() } else { unique(name, &mut devices) });
        let mut conditions = BTreeSet::new();
        for condition in &device.conditions {
            let place = match (device.conditions.len(), condition.name.as_str()) {
                (1, "nominal") => home.clone(),
                (_, name) => home.join(unique(name, &mut conditions)),
            };
            let digits = condition.readouts.len().to_string().len().max(2);
            let named = |(readout, n)| (place.join(format!("read-{n:0digits$}")), readout);
            files.extend(condition.readouts.iter().zip(1usize..).map(named));
        }
    }
    files
}

/// A name for a folder that no other has. It may come from a heading, and so may hold anything.
fn unique(name: &str, taken: &mut BTreeSet<String>) -> String {
    let safe = name.replace(|c: char| !c.is_alphanumeric() && !" -+._".contains(c), "_");
    let safe: String = safe.trim_matches(['.', ' ']).chars().take(60).collect();
    let safe = if safe.is_empty() { "unnamed".into() } else { safe };
    let mut name = safe.clone();
    for number in 2.. {
        if taken.insert(name.to_lowercase()) {
            break;
        }
        name = format!("{safe}-{number}");
    }
    name
}

fn write(output: &mut NewFolder, place: &Path, readout: &Readout) -> Result<()> {
    // A number takes up to 26 bytes as text.
    if readout.as_bytes().is_none() && !has_room(26 * readout.cells()) {
        return Err(Error::file(readout.source(), "needs more memory than is free"));
    }
    let mut put = |end, bytes| output.add(&place.with_extension(end), bytes, Access::Owner);
    let text;
    match &readout.values {
        Values::Bits(bytes) => put("bin", bytes),
        Values::Counts(ones, reads) => {
            text = counts_text(ones, *reads);
            put("txt", text.as_bytes())
        }
        Values::Analog(values) => {
            text = analog_csv(&[&values[..]]);
            put("csv", text.as_bytes())
        }
    }
}
