//! The devices of a batch. One that has a folder is read by itself, so that it can fail by itself.

use std::path::{Path, PathBuf};

use crate::capture::{self, ReadOptions, Readouts, load_captures, load_readouts};
use crate::{Error, Monitor, Result};

pub(super) struct Entry {
    pub(super) name: String,
    source: Source,
}

enum Source {
    Path(PathBuf),
    Loaded(Readouts),
}

impl Entry {
    fn at(path: PathBuf, name: Option<&std::ffi::OsStr>) -> Self {
        Self { name: name.unwrap_or_default().to_string_lossy().into(), source: Source::Path(path) }
    }

    pub(super) fn load(&self, reading: &ReadOptions) -> Result<Readouts> {
        if self.name.starts_with('.') || self.name.contains(['/', '\\']) {
            return Err(Error::Refused("its name cannot be that of a folder; rename it".into()));
        }
        match &self.source {
            Source::Path(path) => load_readouts(&[path], reading),
            Source::Loaded(readouts) => Ok(readouts.clone()),
        }
    }
}

/// The devices in `captures`, apart from the `output` folder, and what was left out.
pub(super) fn entries(
    captures: &Path,
    reading: &ReadOptions,
    output: &Path,
    monitor: &Monitor,
) -> Result<(Vec<Entry>, Vec<String>)> {
    let resolved =
        |path: &Path| std::path::absolute(path.canonicalize().unwrap_or(path.into())).ok();
    if resolved(output).zip(resolved(captures)).is_some_and(|(it, within)| it.starts_with(within)) {
        return Err(Error::file(
            output,
            "lies among the captures, which are secret; choose another",
        ));
    }
    let (files, folders) =
        if captures.is_dir() { capture::entries(captures)? } else { Default::default() };
    let is_condition = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        capture::is_nominal(&name) || reading.nominal.as_deref() == Some(&name)
    };
    let of_file = |path: &PathBuf| Entry::at(path.clone(), path.file_stem());
    let (mut entries, mut warnings) = (Vec::new(), Vec::new());
    if folders.is_empty() || folders.iter().any(is_condition) {
        let all = load_captures(captures, reading, monitor)?;
        warnings.extend(all.findings().iter().map(ToString::to_string).chain(all.notes().to_vec()));
        entries.extend(all.devices().iter().map(|device| Entry {
            name: device.name.clone(),
            source: Source::Loaded(device.conditions[0].readouts.clone().into()),
        }));
        // A device whose only file is damaged must still get its row.
        let is_lost = |it: &Entry| {
            let is_its_own = |known: &Entry| it.name.contains(&known.name);
            folders.is_empty() && !entries.iter().any(is_its_own) && it.load(reading).is_err()
        };
        entries.extend(Vec::from_iter(files.iter().map(of_file).filter(is_lost)));
    } else {
        entries.extend(folders.iter().map(|path| Entry::at(path.clone(), path.file_name())));
        entries.extend(files.iter().map(of_file));
    }
    // Some file systems ignore case.
    let mut names = Vec::from_iter(entries.iter().map(|entry| entry.name.to_lowercase()));
    names.sort_unstable();
    match names.windows(2).find(|two| two[0] == two[1]) {
        Some(two) => Err(Error::file(captures, format!("has two devices called {}", two[0]))),
        None => Ok((entries, warnings)),
    }
}
