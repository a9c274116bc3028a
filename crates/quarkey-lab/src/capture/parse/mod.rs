//! Turns one file into readouts.
//!
//! A [container](super::container) is opened first. For each file in it, [`detect`] and the
//! [frozen](super::frozen) reader propose [readings](super::Reading), [`decode`] and [`cells`] apply
//! one, [`judge`] looks at the cells that it gives, and [`choose`] takes the one that holds up.

mod candidate;
mod cells;
mod choose;
mod columns;
mod decode;
mod detect;
mod fields;
mod flaw;
mod judge;
mod members;
mod orient;

use std::path::Path;

use candidate::Candidate;
use choose::choose;

use super::align::align;
use super::common::some_of;
use super::container::{self, Budget};
use super::finding::{Finding, FindingKind};
use super::found::{Fault, Parsed};
use super::limits::{MAX_CELLS, MAX_FILE_BYTES, MIN_CELLS};
use super::options::{Format, ReadOptions};
use super::reading::{Container, Reading};
use super::readout::Readouts;
use super::remark::{Remark, Topic, condensed};
use crate::Error;

/// The most containers around a file, as for a workbook in an archive that is compressed again.
const MAX_DEPTH: usize = 3;

/// Reads the `content` of one file. Messages call it `name`.
///
/// Where a file holds several readouts, a damaged one is left out with a finding.
pub fn parse(name: &str, content: &[u8], options: &ReadOptions) -> crate::Result<Readouts> {
    options.check()?;
    let mut read =
        read_content(Path::new(name), content, options).map_err(|f| Error::file(name, f))?;
    align(&mut read, options)?;
    read.notes = condensed(&read.remarks, Topic::Note);
    Ok(read)
}

pub(super) fn read_content(path: &Path, content: &[u8], options: &ReadOptions) -> Parsed<Readouts> {
    if content.len() > MAX_FILE_BYTES {
        return Err(Fault::too_large());
    }
    let Reading { container, release, encoding, .. } = options.reading;
    let is_bare = options.legacy_reading
        || options.format == Some(Format::Raw)
        || (container.is_none() && (release.is_some() || encoding.is_some()));
    let mut read = match container.or(container::recognise(content).filter(|_| !is_bare)) {
        None | Some(Container::None) => read_plain(path, content, options, None)?,
        Some(kind) => read_packed(path, content, options, [kind; 2], 1, &mut Budget::default())?,
    };
    if let Some(wanted) = &options.device {
        let mut names = Vec::from_iter(read.readouts.iter().filter_map(|it| it.device.clone()));
        read.readouts.retain(|it| it.device.as_ref() == Some(wanted));
        if read.readouts.is_empty() {
            names.dedup();
            let names = if names.is_empty() { "none".into() } else { some_of(names) };
            return Err(Fault::new(format!("has no device `{wanted}`; it names {names}")));
        }
    }
    Ok(read)
}

/// Reads a container of this `kind`, which lies `depth` deep in the `outer` one.
fn read_packed(
    path: &Path,
    content: &[u8],
    options: &ReadOptions,
    [outer, kind]: [Container; 2],
    depth: usize,
    budget: &mut Budget,
) -> Parsed<Readouts> {
    if depth > MAX_DEPTH {
        return Err(Fault::new("holds containers more than three deep; unpack it"));
    }
    let mut members = container::open(kind, path, content, budget)?;
    if let Some(wanted) = options.reading.member.as_ref().filter(|_| depth == 1) {
        let names = some_of(members.iter().map(|it| &it.name));
        members.retain(|it| it.name == wanted.0);
        if members.is_empty() {
            return Err(Fault::new(format!("has no member `{}`; it holds {names}", wanted.0)));
        }
    }
    let mut results = Vec::new();
    for member in members {
        let path = path.join(member.name.trim_start_matches('/'));
        let read = match container::recognise(&member.bytes) {
            Some(kind) => {
                read_packed(&path, &member.bytes, options, [outer, kind], depth + 1, budget)
            }
            None => read_plain(&path, &member.bytes, options, Some(outer)),
        };
        results.push((member.name, read));
    }
    members::join(path, results, options)
}

fn read_plain(
    path: &Path,
    content: &[u8],
    options: &ReadOptions,
    container: Option<Container>,
) -> Parsed<Readouts> {
    let Candidate { mut found, mut reading, is_guess, .. } = choose(path, content, options)?;
    if let Some(bytes) = options.readout_bytes {
        let flag = format!("``readout_bytes={bytes}``");
        found.readouts = cells::cut(found.readouts, bytes.saturating_mul(8), &flag)?;
    }
    let name = path.display();
    let several = found.readouts.len() > 1;
    let mut read = Readouts::default();
    let mut first_fault = None;
    for (readout, number) in found.readouts.into_iter().zip(1..) {
        let source = if several { format!("{name}#{number}") } else { name.to_string() };
        match readout {
            Ok(readout) if readout.cells() > MAX_CELLS => return Err(Fault::too_large()),
            Ok(readout) if readout.cells() < MIN_CELLS => {}
            Ok(readout) => read.readouts.push(readout.named(source)),
            Err(fault) => {
                let message = format!("{source}: {fault}. Left out.");
                read.findings.push(Finding::new(FindingKind::DamagedFile, message));
                first_fault.get_or_insert(fault);
            }
        }
    }
    if read.readouts.is_empty() {
        return Err(first_fault.unwrap_or(Fault::TOO_SHORT));
    }
    reading.container = container;
    if is_guess {
        found.notes.push(format!(
            "read as ``reading='{reading}'``; if that is wrong, give it with your changes."
        ));
    }
    let said = [(Topic::Form, found.form), (Topic::Reading, reading.to_string())].into_iter();
    let said = said.chain(found.caution.map(|it| (Topic::Caution, it)));
    let said = said.chain(found.notes.into_iter().map(|it| (Topic::Note, it)));
    read.remarks.extend(said.map(|(topic, text)| Remark::new(topic, &name, text)));
    Ok(read)
}
