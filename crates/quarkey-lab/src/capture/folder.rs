//! Finds the files of devices and conditions, and passes over those that are no readouts.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::captures::{choose_nominal, is_nominal};
use super::finding::printable;
use super::parse::{Fault, read_content};
use super::{Captures, Condition, Device, Finding, FindingKind, MAX_FILE_BYTES};
use super::{ReadOptions, Readouts, commonest, some_of};
use crate::{Error, Monitor, Result};

/// The most files in one call.
const MAX_FILES: usize = 1_000_000;
/// The most devices in one call.
const MAX_DEVICES: usize = 10_000;
/// The most memory that the readouts of one call may take.
const MAX_MEMORY_BYTES: u64 = 8 << 30;

/// Reads the files or folders of one device, a folder's files in natural order.
///
/// A damaged file in a folder is left out with a finding; one that is named directly is an error.
/// Of a folder of conditions, only the enrolment condition is read. Copies and outliers stay until
/// [`Readouts::screen`] is called.
pub fn load_readouts(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Readouts> {
    let monitor = Monitor::default();
    let loader = Loader::new(options, &monitor, 0);
    let mut all = Readouts::default();
    for path in paths.iter().map(AsRef::as_ref) {
        if !path.is_dir() {
            all.append(loader.file(path)?.map_err(|fault| Error::file(path, fault))?);
            continue;
        }
        let mut conditions = conditions_of(path)?;
        let names: Vec<&str> = conditions.iter().map(|(name, _)| name.as_str()).collect();
        let mut chosen = 0;
        if names.len() > 1 {
            let (name, guess) = choose_nominal(&names, options.nominal.as_deref())?;
            chosen = names.iter().position(|&known| known == name).unwrap_or(0);
            all.notes.push(guess.unwrap_or_else(|| {
                format!("{} holds several conditions; only `{name}` is read.", path.display())
            }));
        }
        let files = conditions.drain(..).nth(chosen).map(|(_, files)| files).unwrap_or_default();
        let read = Loader::merge(loader.files(&files)?);
        if read.readouts.is_empty() {
            return Err(nothing_in(path, &read.findings));
        }
        all.append(read);
    }
    if all.readouts.is_empty() {
        return Err(Error::Usage("give at least one file or folder of readouts".into()));
    }
    align(&mut all, options)?;
    all.notes = condensed(all.notes);
    Ok(all)
}

/// Reads a folder with an entry for each device: a file of many readouts, a folder of readouts, or
/// a folder of conditions.
///
/// A lone file, or a folder that itself holds `room` or `nominal`, is one device.
pub fn load_captures(
    folder: impl AsRef<Path>,
    options: &ReadOptions,
    monitor: &Monitor,
) -> Result<Captures> {
    let folder = folder.as_ref();
    if !folder.is_dir() {
        let read = load_readouts(&[folder], options)?;
        let device = Device::new(name_of(folder), read.readouts);
        return assemble(vec![device], read.findings, read.notes, options);
    }
    let (mut loose, mut folders) = entries(folder)?;
    let names_a_condition = |name: String| is_nominal(&name) || Some(name) == options.nominal;
    if folders.iter().any(|entry| names_a_condition(name_of(entry))) {
        (loose, folders) = (Vec::new(), vec![folder.to_owned()]);
    }
    if loose.len() + folders.len() > MAX_DEVICES {
        return Err(Error::file(folder, "holds more than 10,000 devices; take a sample of them"));
    }
    let trees = folders.iter().map(|entry| conditions_of(entry)).collect::<Result<Vec<_>>>()?;
    let total = loose.len() + trees.iter().flatten().map(|(_, files)| files.len()).sum::<usize>();
    if total > MAX_FILES {
        return Err(Error::file(folder, "holds more than 1,000,000 files; take a sample of them"));
    }

    let loader = Loader::new(options, monitor, total as u64);
    let (mut findings, mut notes, mut devices) = (Vec::new(), Vec::new(), Vec::new());
    let mut condition = |name: &str, mut read: Readouts| {
        align(&mut read, options)?;
        findings.append(&mut read.findings);
        notes.append(&mut read.notes);
        Ok(Condition::new(name, read.readouts))
    };
    for (path, read) in loose.iter().zip(loader.files(&loose)?) {
        devices.push(Device::with_conditions(name_of(path), vec![condition("nominal", read)?]));
    }
    for (path, tree) in folders.iter().zip(trees) {
        let conditions = tree
            .iter()
            .map(|(name, files)| condition(name, Loader::merge(loader.files(files)?)))
            .collect::<Result<_>>()?;
        devices.push(Device::with_conditions(name_of(path), conditions));
    }
    if devices.iter().flat_map(|device| &device.conditions).all(|c| c.readouts.is_empty()) {
        return Err(nothing_in(folder, &findings));
    }
    devices.sort_by_cached_key(|device| natural_key(&device.name));
    assemble(devices, findings, notes, options)
}

fn assemble(
    devices: Vec<Device>,
    findings: Vec<Finding>,
    notes: Vec<String>,
    options: &ReadOptions,
) -> Result<Captures> {
    let mut captures = Captures::new(devices, options.nominal.as_deref())?;
    captures.range = options.range;
    captures.findings = findings;
    captures.notes.extend(condensed(notes));
    Ok(captures)
}

fn nothing_in(folder: &Path, findings: &[Finding]) -> Error {
    match findings.first() {
        Some(first) => Error::file(folder, format!("holds no usable readout. {first}")),
        None => Error::file(folder, "holds no readouts; give the folder that has the dumps"),
    }
}

/// Says once what holds for many files. A note about a file is its name, a NUL and the sentence.
pub(super) fn condensed(notes: Vec<String>) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    let mut places = std::collections::HashMap::new();
    for note in &notes {
        let (file, sentence) = note.split_once('\0').unwrap_or(("", note));
        let place = *places.entry(sentence).or_insert(groups.len());
        if place == groups.len() {
            groups.push((sentence, Vec::new()));
        }
        groups[place].1.push(file);
    }
    let line = |(sentence, files): (&str, Vec<&str>)| match files[..] {
        ["", ..] => printable(sentence),
        [file] => printable(&format!("{file}: {sentence}")),
        _ => printable(&format!("{} and {} more: {sentence}", files[0], files.len() - 1)),
    };
    groups.into_iter().map(line).collect()
}

/// Counts every readout from the same address, then cuts it to the range.
pub(super) fn align(read: &mut Readouts, options: &ReadOptions) -> Result<()> {
    let origins = read.readouts.iter().filter_map(|readout| readout.origin);
    if let Some(origin) = commonest(origins.map(|origin| (std::cmp::Reverse(origin), 1))) {
        for readout in &mut read.readouts {
            if let Some(moved) = readout.rebased(origin.0) {
                let (source, origin) = (moved.source(), origin.0);
                read.notes.push(format!(
                    "{source}\0starts at another address than the other readouts; its cells are \
                     counted from {origin:#x}, as theirs are."
                ));
                *readout = moved;
            }
        }
    }
    let Some(range) = options.range else { return Ok(()) };
    let mut short = Vec::new();
    for readout in std::mem::take(&mut read.readouts) {
        match readout.select(range) {
            Ok(part) => read.readouts.push(part),
            Err(error) => short.push(error),
        }
    }
    if read.readouts.is_empty() && !short.is_empty() {
        return Err(short.swap_remove(0));
    }
    let left_out = |error| Finding::new(FindingKind::DamagedFile, format!("{error}. Left out."));
    read.findings.extend(short.into_iter().map(left_out));
    Ok(())
}

struct Loader<'a> {
    options: &'a ReadOptions,
    monitor: &'a Monitor,
    total: u64,
    done: AtomicU64,
    memory: AtomicU64,
}

impl<'a> Loader<'a> {
    fn new(options: &'a ReadOptions, monitor: &'a Monitor, total: u64) -> Self {
        Self { options, monitor, total, done: 0.into(), memory: 0.into() }
    }

    /// The outer error ends the whole call; the inner one concerns this file alone.
    fn file(&self, path: &Path) -> Result<std::result::Result<Readouts, Fault>> {
        self.monitor.report("reading", self.done.fetch_add(1, Ordering::Relaxed), self.total)?;
        let read = contents(path).and_then(|bytes| read_content(path, &bytes, self.options));
        let readouts = read.iter().flat_map(|read| &read.readouts);
        let bytes = readouts.map(|readout| readout.memory_bytes() as u64).sum::<u64>();
        let kept = self.options.range.and_then(|range| range.end.map(|end| end as u64));
        let count = read.as_ref().map_or(0, |read| read.readouts.len() as u64);
        let span = kept.zip(self.options.range).map(|(end, r)| end.saturating_sub(r.start as u64));
        let bytes = span.map_or(bytes, |span| bytes.min(span.saturating_mul(64 * count)));
        if self.memory.fetch_add(bytes, Ordering::Relaxed) + bytes > MAX_MEMORY_BYTES {
            let cause = "takes the readouts beyond 8 GiB; use --range, or fewer files";
            return Err(Error::file(path, cause));
        }
        Ok(read)
    }

    /// What each of the files of one folder holds, or why it is left out.
    fn files(&self, paths: &[PathBuf]) -> Result<Vec<Readouts>> {
        let results = paths.par_iter().map(|path| self.file(path)).collect::<Result<Vec<_>>>()?;
        // A file without data is a failed readout if it is named like the good ones.
        let pattern = |path: &Path| name_of(path).replace(|c: char| c.is_ascii_digit(), "");
        let good = paths.iter().zip(&results).filter(|(_, result)| result.is_ok());
        let patterns: BTreeSet<String> = good.map(|(path, _)| pattern(path)).collect();
        let numbered = |path: &Path| name_of(path).contains(|c: char| c.is_ascii_digit());
        let is_expected = |path: &Path| {
            patterns.contains(&pattern(path)) || (patterns.is_empty() && numbered(path))
        };
        let outcome = |(path, result): (&PathBuf, _)| match result {
            Ok(read) => read,
            Err(Fault::NoData(_)) if !is_expected(path) => Readouts::default(),
            Err(fault) => {
                let message = format!("{}: {fault}. Left out.", path.display());
                let findings = vec![Finding::new(FindingKind::DamagedFile, message)];
                Readouts { findings, ..Readouts::default() }
            }
        };
        Ok(paths.iter().zip(results).map(outcome).collect())
    }

    fn merge(files: Vec<Readouts>) -> Readouts {
        let mut all = Readouts::default();
        files.into_iter().for_each(|read| all.append(read));
        all
    }
}

fn contents(path: &Path) -> std::result::Result<Zeroizing<Vec<u8>>, Fault> {
    let unreadable =
        |cause: std::io::Error| Fault::new(format!("cannot be read: {}", cause.kind()));
    let file = fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > MAX_FILE_BYTES as u64 {
        return Err(Fault::too_large());
    }
    // A pipe has no size. Room in advance keeps a growing buffer from leaving copies behind.
    let room = if size == 0 { 1 << 20 } else { size as usize + 1 };
    let mut bytes = Zeroizing::new(Vec::with_capacity(room));
    file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The conditions of a device's folder, each with its files.
fn conditions_of(device: &Path) -> Result<Vec<(String, Vec<PathBuf>)>> {
    let (loose, folders) = entries(device)?;
    let mut conditions = Vec::new();
    for folder in &folders {
        let (files, deeper) = entries(folder)?;
        if files.is_empty() && !deeper.is_empty() {
            let cause = format!(
                "holds folders ({}) where readouts should be; the deepest layout is \
                 CAPTURES/device/condition/readout",
                some_of(deeper.iter().map(|path| name_of(path)))
            );
            return Err(Error::file(folder, cause));
        }
        if !files.is_empty() {
            conditions.push((name_of(folder), files));
        }
    }
    let is_capture = |path: &PathBuf| {
        let read = contents(path).and_then(|b| read_content(path, &b, &ReadOptions::default()));
        !matches!(read, Err(Fault::NoData(_)))
    };
    if conditions.is_empty() || loose.iter().any(is_capture) {
        let taken = conditions.iter().any(|(name, _)| is_nominal(name));
        conditions.push((if taken { "loose files" } else { "nominal" }.to_owned(), loose));
    }
    Ok(conditions)
}

/// The files and the folders in `folder` that may be captures, in natural order.
fn entries(folder: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let unreadable =
        |e: std::io::Error| Error::file(folder, format!("cannot be read: {}", e.kind()));
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        paths.push(entry.map_err(unreadable)?.path());
        if paths.len() > MAX_FILES {
            return Err(Error::file(folder, "holds more than 1,000,000 files; take a sample"));
        }
    }
    // Opening a pipe or a device would wait for ever. A broken link stays, to be reported.
    paths.retain(|path| !is_stray(path) && (path.is_file() || path.is_dir() || !path.exists()));
    paths.sort_by_cached_key(|path| (natural_key(&name_of(path)), path.clone()));
    Ok(paths.into_iter().partition(|path| !path.is_dir()))
}

fn is_stray(path: &Path) -> bool {
    const STARTS: &str = ". ~$ __macosx __pycache__ readme licen copying changelog makefile \
                          thumbs.db md5sum sha1sum sha256sum checksum";
    const ENDS: &str = "~ .md .rst .pdf .png .jpg .jpeg .gif .svg .html .doc .docx .py .ipynb \
                        .sh .bat .ino .json .toml .yaml .yml .ini .cfg .md5 .sha256 .bak .swp";
    let name = name_of(path).to_lowercase();
    STARTS.split(' ').any(|start| name.starts_with(start))
        || ENDS.split(' ').any(|end| name.ends_with(end))
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Sorts `2.bin` before `10.bin`.
pub(super) fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len().min(255) as u8]);
            key.extend(digits);
        } else {
            key.extend(run.to_ascii_lowercase());
        }
    }
    key
}
