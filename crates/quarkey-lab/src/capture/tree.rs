//! Finds the conditions in a device's folder, at any depth.

use std::fs;
use std::path::{Path, PathBuf};

use super::beside::without_summaries;
use super::loader::{is_capture, sample};
use super::names::{RUN_WORDS, is_among, is_nominal, is_stray, name_of, natural_key, stem};
use super::options::ReadOptions;
use super::readout::{Kind, Readout};
use super::remark::Remark;
use super::screen::are_alike;
use crate::{Error, Result};

/// The most files in one call.
pub(super) const MAX_FILES: usize = 1_000_000;
/// The most levels of folders within a device's. It also ends a loop of links.
const MAX_LEVELS: usize = 6;

/// A folder of readouts, with the names of the folders that lead to it.
type Leaf = (Vec<String>, Vec<PathBuf>);

/// The conditions of a device's folder, each with its files.
pub(super) fn conditions_of(
    device: &Path,
    options: &ReadOptions,
    said: &mut Vec<Remark>,
) -> Result<Vec<(String, Vec<PathBuf>)>> {
    let (loose, folders) = entries(device)?;
    let mut leaves = Vec::new();
    for folder in &folders {
        descend(folder, vec![name_of(folder)], options, &mut leaves)?;
    }
    let mut conditions: Vec<(String, Vec<PathBuf>)> = Vec::new();
    let names: Vec<String> = leaves.iter().map(|leaf| condition_name(&leaf.0, &leaves)).collect();
    for (name, (_, files)) in names.into_iter().zip(leaves) {
        match conditions.iter_mut().find(|(known, _)| *known == name) {
            Some((_, known)) => known.extend(files),
            None => conditions.push((name, files)),
        }
    }
    let inner = conditions.iter().flat_map(|(_, files)| files);
    let loose = without_summaries(loose, &folders, inner, options, said);
    if conditions.is_empty() || loose.iter().any(|path| is_capture(path, options)) {
        let taken = conditions.iter().any(|(name, _)| is_nominal(name));
        conditions.push((if taken { "loose files" } else { "nominal" }.to_owned(), loose));
    }
    Ok(conditions)
}

/// Whether the folders within `folder` hold different chips, and so are no conditions of one.
pub(super) fn holds_devices(folder: &Path, options: &ReadOptions) -> bool {
    let Ok((_, inner)) = entries(folder) else { return false };
    let first = |device: &PathBuf| {
        let conditions = conditions_of(device, options, &mut Vec::new()).ok()?;
        sample(conditions.iter().flat_map(|(_, files)| files), options)
    };
    let is_named = inner.iter().any(|it| is_nominal(&name_of(it))) || options.nominal.is_some();
    let firsts = Vec::from_iter(inner.iter().take(if is_named { 0 } else { 3 }).filter_map(first));
    // Analog cells of one chip may differ that much between conditions.
    let differ = |pair: &[Readout]| pair[0].kind() == Kind::Bits && !are_alike(&pair[0], &pair[1]);
    firsts.len() > 1 && firsts.windows(2).all(differ)
}

fn descend(
    folder: &Path,
    levels: Vec<String>,
    options: &ReadOptions,
    leaves: &mut Vec<Leaf>,
) -> Result<()> {
    if levels.len() > MAX_LEVELS {
        let cause = "lies more than 6 folders below its device, or in a loop of links; move it up";
        return Err(Error::file(folder, cause));
    }
    let (files, mut deeper) = entries(folder)?;
    if options.legacy_reading && !files.is_empty() {
        deeper.clear();
    }
    if !files.is_empty() && (deeper.is_empty() || files.iter().any(|f| is_capture(f, options))) {
        leaves.push((levels.clone(), files));
    }
    for folder in &deeper {
        descend(folder, [&levels[..], &[name_of(folder)]].concat(), options, leaves)?;
    }
    Ok(())
}

/// The levels that name a condition, without those that only say when it was measured.
fn condition_name(levels: &[String], all: &[Leaf]) -> String {
    if let [only] = levels {
        return only.clone();
    }
    let mut kept: Vec<&str> = levels.iter().map(|l| &**l).filter(|l| !is_sitting(l)).collect();
    // A level such as `raw`, which every folder has, tells none from another.
    let tells =
        |name: &&str| is_nominal(name) || all.iter().any(|l| !l.0.iter().any(|n| n == name));
    if kept.iter().any(tells) {
        kept.retain(tells);
    }
    if kept.is_empty() { "nominal".into() } else { kept.join("/") }
}

/// Whether a name is a date, or like `day2`.
fn is_sitting(name: &str) -> bool {
    const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";
    let numbers = || name.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty());
    let digits: usize = numbers().map(str::len).sum();
    let mut words = name.split(|c: char| !c.is_alphabetic()).filter(|w| !is_among(w, " T Z"));
    let is_date = match words.next() {
        None => digits >= 6 || numbers().count() == 3,
        Some(word) => digits >= 2 && word.get(..3).is_some_and(|start| is_among(start, MONTHS)),
    };
    (is_date && words.next().is_none()) || (digits > 0 && is_among(stem(name), RUN_WORDS))
}

/// The files and the folders in `folder` that may be captures, in natural order.
pub(crate) fn entries(folder: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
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
    paths.retain(|path| {
        !is_stray(&name_of(path)) && (path.is_file() || path.is_dir() || !path.exists())
    });
    paths.sort_by_cached_key(|path| (natural_key(&name_of(path)), path.clone()));
    Ok(paths.into_iter().partition(|path| !path.is_dir()))
}
