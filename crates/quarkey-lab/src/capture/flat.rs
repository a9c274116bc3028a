//! Sorts the files of one flat folder into devices, by names such as `board2_hot_07.bin`.
//!
//! Names alone cannot tell `lot1_chip2` from `chip1_run2`. So a part of the names stands for the
//! device only if the files that share it resemble each other.

use std::collections::BTreeMap;

use super::names::{DEVICE_WORDS, RUN_WORDS, is_among, stem};
use super::options::ReadOptions;
use super::readout::{Readout, Readouts};
use super::remark::{Remark, Topic};
use super::screen::are_alike;

/// The most parts of a name that are looked at.
const MOST_PARTS: usize = 12;

/// The readouts of each device and condition. Where the names say nothing, a file is a device.
pub(super) fn group(
    files: Vec<(String, Readouts)>,
    options: &ReadOptions,
) -> BTreeMap<(String, String), Readouts> {
    let sound = files.iter().filter_map(|(name, read)| Some((parts(name), read.readouts.first()?)));
    let sound: Vec<(Vec<String>, &Readout)> = sound.collect();
    let is_flat = !options.legacy_reading && !options.device_per_column;
    // Where the files themselves name the devices, their own names can only give the condition.
    let are_labelled = sound.iter().all(|(_, readout)| readout.device.is_some());
    let places = || if are_labelled { Some(Vec::new()) } else { device_places(&sound) };
    let places = is_flat.then(places).flatten();
    let varying: Vec<usize> = (0..MOST_PARTS).filter(|&place| varies(&sound, place)).collect();
    let mut groups = BTreeMap::<_, Readouts>::new();
    for (name, mut read) in files {
        let key = match &places {
            Some(places) if !read.readouts.is_empty() => {
                let parts = parts(&name);
                let others = varying.iter().filter(|place| !places.contains(place));
                let others = others.filter_map(|&place| parts.get(place));
                let condition = Vec::from_iter(others.filter(|it| !is_run(it)).cloned()).join("-");
                let said = "the files' names give the device, since files that share it agree";
                read.remarks.extend((!are_labelled).then(|| Remark::new(Topic::Form, "", said)));
                (label(&parts, places), Some(condition).filter(|name| !name.is_empty()))
            }
            _ => (name, None),
        };
        groups.entry((key.0, key.1.unwrap_or("nominal".into()))).or_default().append(read);
    }
    groups
}

/// The places of the parts that name a device: the choice with the fewest devices that holds.
fn device_places(files: &[(Vec<String>, &Readout)]) -> Option<Vec<usize>> {
    let length = files.iter().map(|(parts, _)| parts.len()).min()?.min(MOST_PARTS);
    let is_named = |place: usize, words| is_among(stem(&files[0].0[place]), words);
    // Chips that are all alike must be found as such, and not pass for runs of one.
    let needed: Vec<usize> = (0..length)
        .filter(|&place| varies(files, place) && is_named(place, DEVICE_WORDS))
        .collect();
    let has_runs = (0..length).any(|place| varies(files, place) && is_named(place, RUN_WORDS));
    let spans = (0..length).flat_map(|start| (start + 1..=length).map(move |end| start..end));
    let spans = spans.filter(|span| needed.iter().all(|place| span.contains(place)));
    let mut choices: Vec<_> = spans
        .map(|span| {
            let places: Vec<usize> = span.collect();
            let mut devices = BTreeMap::<String, Vec<&Readout>>::new();
            for (parts, readout) in files {
                devices.entry(label(parts, &places)).or_default().push(readout);
            }
            (devices, places)
        })
        .filter(|(devices, _)| (devices.len() > 1 || has_runs) && devices.len() < files.len())
        .collect();
    choices.sort_by_key(|(devices, places)| (devices.len(), places[0], places.len()));
    let holds = |readouts: &Vec<&Readout>| {
        let half = readouts.len() / 2;
        // Neighbours in one list may be runs of a chip, so each file meets a far one too.
        let agrees = |&own: &usize| {
            let mut others = [1, half].into_iter().map(|step| (own + step) % readouts.len());
            others.all(|other| are_alike(readouts[own], readouts[other]))
        };
        let tried = (0..readouts.len()).step_by(readouts.len().div_ceil(8));
        half == 0 || 3 * tried.clone().filter(agrees).count() > tried.count()
    };
    let is_right = |devices: &BTreeMap<String, Vec<&Readout>>| {
        let shared = devices.values().filter(|readouts| readouts.len() > 1).take(16);
        4 * shared.clone().filter(|readouts| holds(readouts)).count() >= 3 * shared.count()
    };
    choices.into_iter().find(|(devices, _)| is_right(devices)).map(|(_, places)| places)
}

fn varies(files: &[(Vec<String>, &Readout)], place: usize) -> bool {
    files.iter().any(|(parts, _)| parts.get(place) != files[0].0.get(place))
}

fn label(parts: &[String], places: &[usize]) -> String {
    Vec::from_iter(places.iter().filter_map(|&place| parts.get(place).cloned())).join("-")
}

/// Whether a part only counts or dates the readouts.
fn is_run(part: &str) -> bool {
    is_among(stem(part), RUN_WORDS)
        || is_among(part, "first second third")
        || part.bytes().all(|b| b.is_ascii_digit() || b == b'T')
}

/// `chip-1`, `25C` and `run3` of `chip_1_25C_run3.bin`, and `chip1` and `run3` of `chip1run3`.
fn parts(name: &str) -> Vec<String> {
    let is_extension = |end: &str| end.contains(char::is_alphabetic);
    let name = name.rsplit_once('.').filter(|(_, end)| is_extension(end)).map_or(name, |it| it.0);
    let mut parts: Vec<String> = Vec::new();
    for mut word in name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let is_title =
            |last: &&mut String| is_among(last, DEVICE_WORDS) || is_among(last, RUN_WORDS);
        let is_number = word.len() == 1 || word.bytes().all(|byte| byte.is_ascii_digit());
        if let Some(title) = parts.last_mut().filter(is_title).filter(|_| is_number) {
            *title = format!("{title}-{word}");
            continue;
        }
        let starts_a_run = |&(at, _): &(usize, char)| {
            word[..at].ends_with(|c: char| c.is_ascii_digit())
                && is_among(stem(&word[at..]), RUN_WORDS)
        };
        if let Some((at, _)) = word.char_indices().find(starts_a_run) {
            parts.push(word[..at].into());
            word = &word[at..];
        }
        parts.push(word.into());
    }
    parts
}
