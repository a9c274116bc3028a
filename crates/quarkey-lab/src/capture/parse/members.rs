//! Sorts the members of a container into devices and conditions, as files in folders would be.

use std::path::Path;

use crate::capture::common::commonest;
use crate::capture::finding::{Finding, FindingKind};
use crate::capture::flat::group;
use crate::capture::found::{Fault, Parsed, within_count};
use crate::capture::names::{is_nominal, natural_key};
use crate::capture::options::ReadOptions;
use crate::capture::readout::{Kind, Readouts};
use crate::capture::remark::{Remark, Topic};
use crate::capture::screen::are_alike;

/// Joins what the members of the container at `path` hold, each under its name.
pub(super) fn join(
    path: &Path,
    mut members: Vec<(String, Parsed<Readouts>)>,
    options: &ReadOptions,
) -> Parsed<Readouts> {
    if members.len() == 1 {
        return members.remove(0).1;
    }
    members.sort_by_cached_key(|(name, _)| natural_key(name));
    let shape =
        |read: &Readouts| (read.readouts[0].kind() == Kind::Analog, read.readouts[0].cells());
    let size = |read: &Readouts| read.readouts.len() * read.readouts[0].cells();
    let usual = commonest(members.iter().flat_map(|it| &it.1).map(|it| (shape(it), size(it))));
    let (mut all, mut sound, mut first_fault) = (Readouts::default(), Vec::new(), None);
    for (name, result) in members {
        let place = path.join(name.trim_start_matches('/'));
        match result {
            // Temperatures and other small arrays are kept beside the cells.
            Ok(read)
                if usual.is_some_and(|it| it.0 != shape(&read).0 || it.1 > 2 * shape(&read).1) =>
            {
                let text =
                    "passed over, since it is unlike the rest; `member` in ``reading`` takes it.";
                all.remarks.push(Remark::new(Topic::Note, place.display(), text));
            }
            Ok(read) => sound.push((name, read)),
            Err(Fault::NoData(_)) => {}
            Err(Fault::NoMemory) => return Err(Fault::NoMemory),
            Err(fault) => {
                let message = format!("{}: {fault}. Left out.", place.display());
                all.findings.push(Finding::new(FindingKind::DamagedFile, message));
                first_fault.get_or_insert(Fault::new(format!("`{name}`: {fault}")));
            }
        }
    }
    if sound.is_empty() {
        return Err(first_fault.unwrap_or(Fault::NoData("holds no readouts")));
    }
    for (device, condition, mut read) in places(sound, options) {
        for readout in &mut read.readouts {
            readout.device = readout.device.take().or(device.clone());
            readout.condition = readout.condition.take().or(condition.clone());
        }
        all.append(read);
    }
    within_count(all.readouts.len()).map(|()| all)
}

type Place = (Option<String>, Option<String>, Readouts);

/// The device and the condition of each member, where they differ.
fn places(mut members: Vec<(String, Readouts)>, options: &ReadOptions) -> Vec<Place> {
    // A folder that holds everything tells nothing apart.
    while let Some(top) = members[0].0.split_inclusive('/').next().map(String::from)
        && top.ends_with('/')
        && members.iter().all(|(name, _)| name.starts_with(&top))
    {
        members.iter_mut().for_each(|(name, _)| drop(name.drain(..top.len())));
    }
    let top = |name: &str| name.split('/').next().unwrap_or(name).to_owned();
    let folders = |name: &str| name.rsplit_once('/').map(|(folders, _)| folders.to_owned());
    let is_condition = |name: String| is_nominal(&name) || Some(name) == options.nominal;
    let are_conditions = members.iter().any(|(name, _)| is_condition(top(name)));
    if are_conditions || members.iter().any(|(name, _)| name.contains('/')) {
        let place = |(name, read): (String, Readouts)| match name.split_once('/') {
            _ if are_conditions => (None, Some(folders(&name).unwrap_or(name)), read),
            Some((device, rest)) => (Some(device.to_owned()), folders(rest), read),
            None => (Some(name), None, read),
        };
        return members.into_iter().map(place).collect();
    }
    let firsts = Vec::from_iter(members.iter().map(|(_, read)| &read.readouts[0]));
    let (middle, mut alike) = (firsts[firsts.len() / 2], 0);
    firsts.iter().for_each(|it| alike += usize::from(are_alike(it, middle)));
    let are_unnamed = firsts.iter().all(|it| it.device.is_none());
    // One in four may be a failed readout.
    if firsts.len() == 1 || (are_unnamed && 4 * alike >= 3 * firsts.len()) {
        return members.into_iter().map(|(_, read)| (None, None, read)).collect();
    }
    let place = |((device, condition), read)| (Some(device), Some(condition), read);
    group(members, options).into_iter().map(place).collect()
}
