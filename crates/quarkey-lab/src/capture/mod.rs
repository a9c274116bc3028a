//! Reads captures as people have them, in any format, recognised by content.
//!
//! [`load_readouts`] reads the files of one device and [`load_captures`] a folder of devices.
//! Whatever is left out or assumed on the way comes back as a sentence for the user.
//!
//! ```
//! use quarkey_lab::capture::{ReadOptions, parse};
//!
//! let listing = b"0x20000000: 0x7d2cdbac 0xed7c84d4\n";
//! let read = parse("gdb.txt", listing, &ReadOptions::default())?;
//! assert_eq!(read.readouts[0].as_bytes().unwrap()[..4], [0xac, 0xdb, 0x2c, 0x7d]);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod captures;
mod finding;
mod folder;
mod options;
mod parse;
mod readout;
mod screen;
mod write;

pub use captures::{Captures, Condition, Device};
pub use finding::{Finding, FindingKind};
pub use folder::{load_captures, load_readouts};
pub use options::{ByteRange, Format, Orientation, ReadOptions, WordOrder};
pub use parse::parse;
pub use readout::{Kind, Readout, Readouts};
pub(crate) use screen::{MIXTURE, hamming, screen};
pub use write::{analog_csv, counts_text};

/// The largest file that is read.
const MAX_FILE_BYTES: usize = 256 << 20;
/// The most cells in one readout: 16 MiB of memory.
const MAX_CELLS: usize = 1 << 27;
/// The fewest cells that a file must hold to count as a readout.
const MIN_CELLS: usize = 16;
/// The most reads behind one readout of counts.
const MAX_READS: u64 = 1_000_000_000_000;

/// The value with the greatest total weight; the largest of them in a tie.
pub(crate) fn commonest<T: Ord>(weighted: impl IntoIterator<Item = (T, usize)>) -> Option<T> {
    let mut totals = std::collections::BTreeMap::new();
    for (value, weight) in weighted {
        *totals.entry(value).or_insert(0) += weight;
    }
    totals.into_iter().max_by_key(|&(_, total)| total).map(|(value, _)| value)
}

/// The value below which lies `share` of `values`, or 0 if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values = zeroize::Zeroizing::new(Vec::from_iter(values));
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f64 * share) as usize, f64::total_cmp).1
}

/// The first few of `names`, and how many more there are.
pub(crate) fn some_of<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 6;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|n| n.as_ref().to_owned()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
