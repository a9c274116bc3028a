//! The other ways in which the same files can be read, for a key that was enrolled from one.

use std::path::Path;

use super::folder::load_readouts;
use super::options::{ReadOptions, WordOrder};
use super::reading::{Reading, Release};
use super::readout::{Readout, Readouts};
use crate::{Error, Result};

/// Files as they read with further flags.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OtherReading {
    /// What the files then hold.
    pub readouts: Readouts,
    /// The flags that give this reading, beside the caller's own: `--word-order big`.
    pub flags: &'static str,
    /// How it differs, to follow "read": `with big-endian words`.
    pub description: &'static str,
}

type Change = (&'static str, &'static str, fn(&mut ReadOptions));

/// The plainest flags come first, so that they are the ones to be named.
const CHANGES: [Change; 7] = [
    ("--word-order big", "with big-endian words", |o| o.word_order = Some(WordOrder::Big)),
    ("--word-order little", "with little-endian words", |o| o.word_order = Some(WordOrder::Little)),
    ("--skip-lines 0", "with the first line as data", |o| o.skip_lines = Some(0)),
    ("--skip-lines 1", "with the first line as a heading", |o| o.skip_lines = Some(1)),
    ("--reading release=0.1.1", "as release 0.1.1 read them", |o| {
        o.reading = Reading { release: Some(Release::V0_1_1), ..Reading::default() };
    }),
    ("--legacy-reading", "as release 0.1.0 read them", |o| o.legacy_reading = true),
    (
        "--legacy-reading --word-order big",
        "as release 0.1.0 read them with big-endian words",
        |o| {
            (o.legacy_reading, o.word_order) = (true, Some(WordOrder::Big));
        },
    ),
];

/// The readings of `paths` that differ from that of [`load_readouts`] and from each other: the
/// other byte order, a doubtful heading taken the other way, and what each earlier release made of them.
///
/// Each is read only when it is asked for, and there are at most seven. A pipe cannot be read twice,
/// and so has none.
pub fn other_readings<'a>(
    paths: &'a [impl AsRef<Path>],
    options: &'a ReadOptions,
) -> impl Iterator<Item = OtherReading> + 'a {
    let can_reread = paths.iter().map(AsRef::as_ref).all(|path| path.is_file() || path.is_dir());
    let mut seen: Option<Vec<Vec<Readout>>> = None;
    CHANGES.into_iter().filter(move |_| can_reread).filter_map(
        move |(flags, description, change)| {
            let own =
                || load_readouts(paths, options).map(|read| read.readouts).into_iter().collect();
            let seen = seen.get_or_insert_with(own);
            let mut changed = options.clone();
            change(&mut changed);
            let readouts = load_readouts(paths, &changed).ok()?;
            let is_same = |known: &Vec<Readout>| {
                known.iter().map(|it| &it.values).eq(readouts.readouts.iter().map(|it| &it.values))
            };
            if seen.iter().any(is_same) {
                return None;
            }
            seen.push(readouts.readouts.clone());
            Some(OtherReading { readouts, flags, description })
        },
    )
}

/// Runs `job`, which recovers a key, on the readouts in `paths`. Returns its result and the warnings.
///
/// If the files are refused or unreadable, it tries their [other readings](other_readings), and warns
/// if one gives the key. If none does, the first error stands.
pub fn recover<T>(
    paths: &[impl AsRef<Path>],
    options: &ReadOptions,
    mut job: impl FnMut(&mut Readouts) -> Result<T>,
) -> (Result<T>, Vec<String>) {
    let warnings = |readouts: &Readouts| readouts.warnings().map(String::from).collect::<Vec<_>>();
    let mut own = Readouts::default();
    let result = load_readouts(paths, options).and_then(|readouts| {
        own = readouts;
        job(&mut own)
    });
    if matches!(result, Err(Error::Refused(_) | Error::File { .. })) {
        for mut other in other_readings(paths, options) {
            let Ok(key) = job(&mut other.readouts) else { continue };
            let mut all = warnings(&other.readouts);
            all.push(format!(
                "the key came only from the files read {} ({}). Unless that is how the bytes lie in \
                 memory, the device will see other cells and will not get this key: check with \
                 `quarkey convert`, save what the key protects, and enrol again.",
                other.description, other.flags
            ));
            return (Ok(key), all);
        }
    }
    (result, warnings(&own))
}
