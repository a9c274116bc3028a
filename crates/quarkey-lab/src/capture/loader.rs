//! Reads files from the disk, within the limits, and passes over those that are no readouts.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::finding::{Finding, FindingKind};
use super::found::Fault;
use super::limits::{MAX_FILE_BYTES, has_room};
use super::names::name_of;
use super::options::ReadOptions;
use super::parse::read_content;
use super::readout::{Readout, Readouts};
use crate::{Error, Monitor, Result};

/// The most memory that the readouts of one call may take.
const MAX_MEMORY_BYTES: u64 = 8 << 30;
/// Reading a text takes several times its size, so larger files are read one at a time.
const LARGE_FILE_BYTES: u64 = 4 << 20;

pub(super) struct Loader<'a> {
    options: &'a ReadOptions,
    monitor: &'a Monitor,
    total: u64,
    done: AtomicU64,
    memory: AtomicU64,
}

impl<'a> Loader<'a> {
    pub(super) fn new(options: &'a ReadOptions, monitor: &'a Monitor, total: u64) -> Self {
        Self { options, monitor, total, done: 0.into(), memory: 0.into() }
    }

    /// The outer error ends the whole call; the inner one concerns this file alone.
    pub(super) fn file(&self, path: &Path) -> Result<std::result::Result<Readouts, Fault>> {
        self.monitor.report("reading", self.done.fetch_add(1, Ordering::Relaxed), self.total)?;
        let read = contents(path).and_then(|bytes| read_content(path, &bytes, self.options));
        if let Err(fault @ Fault::NoMemory) = &read {
            return Err(Error::file(path, fault));
        }
        let readouts = read.iter().flat_map(|read| &read.readouts);
        let bytes = readouts.map(|readout| readout.memory_bytes() as u64).sum::<u64>();
        let kept = self.options.range.and_then(|range| range.end.map(|end| end as u64));
        let count = read.as_ref().map_or(0, |read| read.readouts.len() as u64);
        let span = kept.zip(self.options.range).map(|(end, r)| end.saturating_sub(r.start as u64));
        let bytes = span.map_or(bytes, |span| bytes.min(span.saturating_mul(64 * count)));
        let before = self.memory.fetch_add(bytes, Ordering::Relaxed);
        if before + bytes > MAX_MEMORY_BYTES {
            let cause = "takes the readouts beyond 8 GiB; use ``range``, or fewer files";
            return Err(Error::file(path, cause));
        }
        // Small files ask for no room of their own, so it is checked as they add up.
        if before >> 22 != (before + bytes) >> 22 && !has_room(64 << 20) {
            return Err(Error::file(path, Fault::NoMemory));
        }
        Ok(read)
    }

    /// What each of the files of one folder holds, or why it is left out.
    pub(super) fn files(&self, paths: &[PathBuf]) -> Result<Vec<Readouts>> {
        let is_large = |path: &PathBuf| path.metadata().is_ok_and(|it| it.len() > LARGE_FILE_BYTES);
        let results: Vec<_> = match paths.iter().any(is_large) {
            true => paths.iter().map(|path| self.file(path)).collect::<Result<_>>()?,
            false => paths.par_iter().map(|path| self.file(path)).collect::<Result<_>>()?,
        };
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

    pub(super) fn merge(files: Vec<Readouts>) -> Readouts {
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
    // The file, and its text or its readout.
    Fault::unless_room(2 * room)?;
    let mut bytes = Zeroizing::new(Vec::with_capacity(room));
    file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The first readout in the first few of these files.
pub(super) fn sample<'a>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
    options: &ReadOptions,
) -> Option<Readout> {
    let read = |path: &PathBuf| contents(path).and_then(|it| read_content(path, &it, options)).ok();
    paths.into_iter().take(4).find_map(|path| read(path)?.readouts.into_iter().next())
}

/// Whether a file holds readouts, sound or damaged.
pub(super) fn is_capture(path: &Path, options: &ReadOptions) -> bool {
    let plain = ReadOptions {
        legacy_reading: options.legacy_reading,
        reading: options.reading.clone(),
        ..ReadOptions::default()
    };
    !matches!(contents(path).and_then(|b| read_content(path, &b, &plain)), Err(Fault::NoData(_)))
}
