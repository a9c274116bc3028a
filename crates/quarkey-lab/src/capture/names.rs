//! What the names of files, folders and columns say, and how messages list them.

use std::path::Path;

use super::finding::printable;

pub(crate) fn is_nominal(name: &str) -> bool {
    name.eq_ignore_ascii_case("room") || name.eq_ignore_ascii_case("nominal")
}

/// Words that stand before the number of a device.
pub(super) const DEVICE_WORDS: &str = "board chip device dev fpga dut mcu card die";
/// Words that stand before the number of a readout or of a sitting.
pub(super) const RUN_WORDS: &str = "run read readout r rep trial sample boot cycle dump meas \
    measurement capture iter iteration day week session batch";

/// Whether `word` is in a list of words between spaces, in any case.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// A name without the number at its end: `run` of `run_07`.
pub(super) fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| !c.is_alphabetic())
}

pub(super) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Sorts `2.bin` before `10.bin`.
pub(crate) fn natural_key(name: &str) -> Vec<u8> {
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
