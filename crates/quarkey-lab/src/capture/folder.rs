//! Loads the readouts of one device, or the captures of many.

use std::path::Path;

use super::align::align;
use super::beside::without_summaries;
use super::captures::{Captures, Condition, Device, choose_nominal};
use super::common::some_of;
use super::finding::{Finding, printable};
use super::flat::group;
use super::loader::{Loader, is_capture};
use super::names::{is_nominal, name_of, natural_key};
use super::options::ReadOptions;
use super::readout::{Readout, Readouts};
use super::remark::{Remark, Topic, condensed};
use super::tree::{MAX_FILES, conditions_of, entries, holds_devices};
use crate::{Error, Monitor, Result};

/// The most devices in one call.
const MAX_DEVICES: usize = 10_000;

/// Reads the files or folders of one device, a folder's files in natural order.
///
/// A damaged file in a folder is left out with a finding; one that is named directly is an error.
/// Of a folder of conditions, only the enrolment condition is read. Copies and outliers stay until
/// [`Readouts::screen`] is called.
pub fn load_readouts(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Readouts> {
    options.check()?;
    let monitor = Monitor::default();
    let loader = Loader::new(options, &monitor, 0);
    let mut all = Readouts::default();
    for path in paths.iter().map(AsRef::as_ref) {
        if !path.is_dir() {
            all.append(loader.file(path)?.map_err(|fault| Error::file(path, fault))?);
            continue;
        }
        let mut conditions = conditions_of(path, options, &mut all.remarks)?;
        let names: Vec<&str> = conditions.iter().map(|(name, _)| name.as_str()).collect();
        let chosen = enrolment_condition(path, &names, options, &mut all.notes)?;
        let chosen = names.iter().position(|&name| Some(name) == chosen.as_deref()).unwrap_or(0);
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
    let mut devices: Vec<&str> = all.readouts.iter().filter_map(|r| r.device.as_deref()).collect();
    devices.sort_unstable();
    devices.dedup();
    if devices.len() > 1 {
        let cause =
            format!("holds several devices ({}); choose one with ``device``", some_of(devices));
        return Err(Error::file(&paths[0], cause));
    }
    let names = Vec::from_iter(all.readouts.iter().filter_map(|it| it.condition.as_deref()));
    if let Some(chosen) = enrolment_condition(paths[0].as_ref(), &names, options, &mut all.notes)? {
        all.readouts.retain(|it| it.condition.as_ref().is_none_or(|own| *own == chosen));
    }
    align(&mut all, options)?;
    all.notes.extend(
        [Topic::Note, Topic::Caution].into_iter().flat_map(|it| condensed(&all.remarks, it)),
    );
    Ok(all)
}

/// The one to read of the conditions in `path`, if there are several. A note says which it is.
fn enrolment_condition(
    path: &Path,
    names: &[&str],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Option<String>> {
    if names.iter().all(|name| *name == names[0]) {
        return Ok(None);
    }
    let (name, guess) = choose_nominal(names, options.nominal.as_deref())?;
    let plain = || format!("{} holds several conditions; only `{name}` is read.", path.display());
    notes.push(printable(&guess.unwrap_or_else(plain)));
    Ok(Some(name))
}

/// Reads a folder with an entry for each device: a file of many readouts, a folder of readouts, or
/// a folder of conditions. Or else the names of its files hold the device and the run.
///
/// A lone file, or a folder that itself holds `room` or `nominal`, is one device.
pub fn load_captures(
    folder: impl AsRef<Path>,
    options: &ReadOptions,
    monitor: &Monitor,
) -> Result<Captures> {
    options.check()?;
    let folder = folder.as_ref();
    let mut all = Gathered { devices: Vec::new(), said: Readouts::default(), options };
    if !folder.is_dir() {
        let read = Loader::new(options, monitor, 1).file(folder)?;
        all.add(&name_of(folder), "nominal", read.map_err(|fault| Error::file(folder, fault))?)?;
        return all.finish(folder);
    }
    let (mut loose, mut folders) = entries(folder)?;
    if let [only] = &folders[..]
        && !loose.iter().any(|path| is_capture(path, options))
        && holds_devices(only, options)
    {
        let text = "its folders do not resemble each other, so each is taken as a device.";
        all.said.remarks.push(Remark::new(Topic::Note, only.display(), text));
        (loose, folders) = entries(only)?;
    }
    let names_a_condition = |name: String| is_nominal(&name) || Some(name) == options.nominal;
    if folders.iter().any(|entry| names_a_condition(name_of(entry))) {
        (loose, folders) = (Vec::new(), vec![folder.to_owned()]);
    }
    if folders.len() > MAX_DEVICES {
        return Err(too_many_devices(folder));
    }
    let said = &mut all.said.remarks;
    let trees =
        folders.iter().map(|it| conditions_of(it, options, said)).collect::<Result<Vec<_>>>()?;
    let inner = trees.iter().flatten().flat_map(|(_, files)| files);
    let loose = without_summaries(loose, &folders, inner, options, said);
    let total = loose.len() + trees.iter().flatten().map(|(_, files)| files.len()).sum::<usize>();
    if total > MAX_FILES {
        return Err(Error::file(folder, "holds more than 1,000,000 files; take a sample of them"));
    }

    let loader = Loader::new(options, monitor, total as u64);
    let files = loose.iter().map(|path| name_of(path)).zip(loader.files(&loose)?).collect();
    for ((device, condition), read) in group(files, options) {
        all.add(&device, &condition, read)?;
        if all.devices.len() > MAX_DEVICES {
            return Err(too_many_devices(folder));
        }
    }
    for (path, tree) in folders.iter().zip(trees) {
        for (condition, files) in tree {
            all.add(&name_of(path), &condition, Loader::merge(loader.files(&files)?))?;
        }
    }
    all.devices.sort_by_cached_key(|device| natural_key(&device.name));
    all.finish(folder)
}

/// The devices so far, and what there is to say about their files.
struct Gathered<'a> {
    devices: Vec<Device>,
    said: Readouts,
    options: &'a ReadOptions,
}

impl Gathered<'_> {
    /// Adds the readouts of `entry`, or of the devices and conditions that its files name.
    fn add(&mut self, entry: &str, condition: &str, mut read: Readouts) -> Result<()> {
        align(&mut read, self.options)?;
        let mut readouts = std::mem::take(&mut read.readouts).into_iter().peekable();
        self.said.append(read);
        while let Some(first) = readouts.next() {
            let place = (first.device.clone(), first.condition.clone());
            let is_same = |it: &Readout| (&it.device, &it.condition) == (&place.0, &place.1);
            let mut own = vec![first];
            own.extend(std::iter::from_fn(|| readouts.next_if(is_same)));
            self.put(
                place.0.as_deref().unwrap_or(entry),
                place.1.as_deref().unwrap_or(condition),
                own,
            );
        }
        Ok(())
    }

    fn put(&mut self, device: &str, condition: &str, readouts: Vec<Readout>) {
        let mut new = Device::with_conditions(device, vec![Condition::new(condition, readouts)]);
        let Some(known) = self.devices.iter_mut().rfind(|known| known.name == new.name) else {
            return self.devices.push(new);
        };
        match known.conditions.iter_mut().find(|known| known.name == new.conditions[0].name) {
            Some(known) => known.readouts.append(&mut new.conditions[0].readouts),
            None => known.conditions.append(&mut new.conditions),
        }
    }

    fn finish(self, folder: &Path) -> Result<Captures> {
        if self.devices.is_empty() {
            return Err(nothing_in(folder, &self.said.findings));
        }
        if self.devices.len() > MAX_DEVICES {
            return Err(too_many_devices(folder));
        }
        let mut captures = Captures::new(self.devices, self.options.nominal.as_deref())?;
        captures.range = self.options.range;
        captures.findings = self.said.findings;
        captures.notes.extend(condensed(&self.said.remarks, Topic::Note));
        captures.remarks = self.said.remarks;
        captures.forms = condensed(&captures.remarks, Topic::Form);
        Ok(captures)
    }
}

fn too_many_devices(folder: &Path) -> Error {
    Error::file(folder, "holds more than 10,000 devices; take a sample of them")
}

fn nothing_in(folder: &Path, findings: &[Finding]) -> Error {
    match findings.first() {
        Some(first) => Error::file(folder, format!("holds no usable readout. {first}")),
        None => Error::file(folder, "holds no readouts; give the folder that has the dumps"),
    }
}
