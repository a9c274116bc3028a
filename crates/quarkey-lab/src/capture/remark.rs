//! What there is to say about a file, and how it is said once for many files.

use std::collections::HashMap;
use std::fmt::Display;

use super::finding::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    /// What was assumed where the file does not say.
    Note,
    /// What is usually right but decides a key, and so is said only where a key is made.
    Caution,
    /// How the file was read, in words.
    Form,
    /// The same as a [`Reading`](super::Reading).
    Reading,
}

#[derive(Clone, Debug)]
pub(super) struct Remark {
    pub(super) topic: Topic,
    /// It is empty where the remark is about no file in particular.
    file: String,
    pub(super) text: String,
}

impl Remark {
    pub(super) fn new(topic: Topic, file: impl Display, text: impl Display) -> Self {
        Self { topic, file: file.to_string(), text: text.to_string() }
    }
}

/// A line for each different remark on this `topic`, with the first of its files.
pub(super) fn condensed(remarks: &[Remark], topic: Topic) -> Vec<String> {
    let mut groups: Vec<(&Remark, usize)> = Vec::new();
    let mut places = HashMap::new();
    for remark in remarks.iter().filter(|it| it.topic == topic) {
        let place = *places.entry(&remark.text).or_insert(groups.len());
        match groups.get_mut(place) {
            Some((_, more)) => *more += 1,
            None => groups.push((remark, 0)),
        }
    }
    let line = |(Remark { file, text, .. }, more): (&Remark, usize)| match more {
        _ if file.is_empty() => printable(text),
        0 => printable(&format!("{file}: {text}")),
        _ => printable(&format!("{file} and {more} more: {text}")),
    };
    groups.into_iter().map(line).collect()
}
