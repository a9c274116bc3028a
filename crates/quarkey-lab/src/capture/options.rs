//! What the user may say about files, where their content does not.

use std::fmt;
use std::str::FromStr;

pub use super::choices::{Format, Orientation, WordOrder};
use super::reading::Reading;
use crate::number::parse_count;

/// How to read files. The default recognises everything by content.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The part of each readout to keep.
    pub range: Option<ByteRange>,
    /// The format of every file.
    pub format: Option<Format>,
    /// Where a table has its readouts.
    pub orientation: Option<Orientation>,
    /// How words of several bytes lie in memory.
    pub word_order: Option<WordOrder>,
    /// Tables hold counts of ones out of this many reads.
    pub count_reads: Option<u64>,
    /// Files hold readouts of this many bytes, one after the other.
    pub readout_bytes: Option<usize>,
    /// The name of the enrolment condition.
    pub nominal: Option<String>,
    /// The columns of a table to keep, each by its heading or its number from 1.
    pub columns: Vec<String>,
    /// Each column of a table is a device.
    pub device_per_column: bool,
    /// The base in which words of memory are written: 2, 8, 10 or 16.
    pub radix: Option<u32>,
    /// The bytes in each word of memory: 1, 2, 4 or 8.
    pub word_bytes: Option<usize>,
    /// The lines to pass over at the top of a text. With it, a lone number is never a heading.
    pub skip_lines: Option<usize>,
    /// Read as release 0.1.0 did, right or wrong, for a key that was enrolled with it.
    pub legacy_reading: bool,
    /// How to read every file. What it leaves open is recognised by content.
    pub reading: Reading,
    /// The device to keep, where a file holds several.
    pub device: Option<String>,
    /// Spend time on describing each file's reading in full.
    pub(super) explains: bool,
}

impl ReadOptions {
    /// Refuses values that no file could meet.
    pub(super) fn check(&self) -> crate::Result<()> {
        let is_new = self.chooses_columns() || self.radix.is_some() || self.word_bytes.is_some();
        let cause = if self.radix.is_some_and(|radix| ![2, 8, 10, 16].contains(&radix)) {
            "``radix`` is 2, 8, 10 or 16"
        } else if self.word_bytes.is_some_and(|bytes| ![1, 2, 4, 8].contains(&bytes)) {
            "``word_bytes`` is 1, 2, 4 or 8"
        } else if self.legacy_reading && is_new {
            "``legacy_reading`` goes with none of ``columns``, ``device_per_column``, ``radix`` and \
             ``word_bytes``"
        } else {
            return Ok(());
        };
        Err(crate::Error::Usage(cause.into()))
    }

    pub(super) fn chooses_columns(&self) -> bool {
        self.device_per_column || !self.columns.is_empty()
    }
}

/// `START:END` in bytes from the start of a readout. A byte is 8 cells, of any kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ByteRange {
    /// The first byte.
    pub start: usize,
    /// The byte after the last, or `None` for the end of the readout.
    pub end: Option<usize>,
}

impl ByteRange {
    /// The bytes from `start` up to `end`.
    pub fn new(start: usize, end: Option<usize>) -> Self {
        Self { start, end }
    }
}

impl FromStr for ByteRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (start, end) =
            text.split_once(':').ok_or("give START:END in bytes, such as 0x400:0x1400")?;
        let bound = |text: &str| match text.trim() {
            "" => Ok(None),
            text => usize::try_from(parse_count(text)?).map(Some).map_err(|e| e.to_string()),
        };
        let range = Self::new(bound(start)?.unwrap_or(0), bound(end)?);
        if range.end.is_some_and(|end| end <= range.start) {
            return Err("END must be greater than START".into());
        }
        Ok(range)
    }
}

impl fmt::Display for ByteRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}:", self.start)?;
        self.end.map_or(Ok(()), |end| write!(f, "{end:#x}"))
    }
}
