//! One measurement of all the cells of a device.

use std::fmt;
use std::ops::Range;

use zeroize::Zeroizing;

use super::finding::{Finding, printable};
use super::limits::MAX_READS;
use super::options::ByteRange;
use super::remark::Remark;
use crate::{Error, Result};

/// What a readout holds for each cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// One bit.
    Bits,
    /// The number of ones in several reads.
    Counts,
    /// A real number, such as a frequency.
    Analog,
}

#[derive(Clone, PartialEq)]
pub(super) enum Values {
    Bits(Zeroizing<Vec<u8>>),
    Counts(Zeroizing<Vec<u64>>, u64),
    Analog(Zeroizing<Vec<f64>>),
}

/// One measurement of a device's cells. It is wiped on drop, and `Debug` shows no value.
#[derive(Clone)]
pub struct Readout {
    pub(super) values: Values,
    cells: usize,
    source: String,
    pub(super) gaps: Vec<Range<usize>>,
    /// The address of the first byte, where the file gives one.
    pub(super) origin: Option<u64>,
    /// The device, where one file holds several.
    pub(super) device: Option<String>,
    /// The condition, where one file holds several.
    pub(super) condition: Option<String>,
}

impl Readout {
    fn new(values: Values, cells: usize) -> Self {
        Self {
            values,
            cells,
            source: String::new(),
            gaps: Vec::new(),
            origin: None,
            device: None,
            condition: None,
        }
    }

    /// Memory as it lies: cell `i` is bit `7 - i % 8` of byte `i / 8`.
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        let cells = bytes.len() * 8;
        Self::new(Values::Bits(bytes.into()), cells)
    }

    /// One bit for each cell, in any number.
    pub fn from_bits(bits: impl IntoIterator<Item = bool, IntoIter: ExactSizeIterator>) -> Self {
        let bits = bits.into_iter();
        let cells = bits.len();
        let mut bytes = Zeroizing::new(vec![0; cells.div_ceil(8)]);
        for (cell, bit) in bits.take(cells).enumerate() {
            bytes[cell / 8] |= u8::from(bit) << (7 - cell % 8);
        }
        Self::new(Values::Bits(bytes), cells)
    }

    /// The number of ones of each cell in `reads` reads. Fails if a count exceeds `reads`.
    pub fn from_counts(ones: Vec<u64>, reads: u64) -> Result<Self> {
        let (cells, ones) = (ones.len(), Zeroizing::new(ones));
        if !(1..=MAX_READS).contains(&reads) {
            return Err(Error::Usage(format!("counts need from 1 to 1e12 reads, not {reads}")));
        }
        if let Some(cell) = ones.iter().position(|&count| count > reads) {
            return Err(Error::Usage(format!("cell {cell} has more ones than the {reads} reads")));
        }
        Ok(Self::new(Values::Counts(ones, reads), cells))
    }

    /// A real number for each cell. Fails if one is not a number or beyond ±1e30.
    pub fn from_analog(values: Vec<f64>) -> Result<Self> {
        let (cells, values) = (values.len(), Zeroizing::new(values));
        if let Some(cell) = values.iter().position(|value| !(-1e30..=1e30).contains(value)) {
            return Err(Error::Usage(format!("cell {cell} is not a number within ±1e30")));
        }
        Ok(Self::new(Values::Analog(values), cells))
    }

    /// Gives the readout the name by which messages call it.
    #[must_use]
    pub fn named(mut self, source: impl AsRef<str>) -> Self {
        self.source = printable(source.as_ref());
        self
    }

    /// Its file, followed by `#N` where the file holds several readouts.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// What it holds for each cell.
    pub fn kind(&self) -> Kind {
        match self.values {
            Values::Bits(_) => Kind::Bits,
            Values::Counts(..) => Kind::Counts,
            Values::Analog(_) => Kind::Analog,
        }
    }

    /// The number of cells, those in [`gaps`](Self::gaps) included.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The reads behind it: 1 unless it holds counts.
    pub fn reads(&self) -> u64 {
        if let Values::Counts(_, reads) = self.values { reads } else { 1 }
    }

    /// The packed bits, if it holds bits. Spare bits of the last byte are zero.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Values::Bits(bytes) = &self.values { Some(bytes) } else { None }
    }

    /// The ones of each cell out of [`reads`](Self::reads), if it holds counts.
    pub fn as_counts(&self) -> Option<&[u64]> {
        if let Values::Counts(ones, _) = &self.values { Some(ones) } else { None }
    }

    /// The values, if they are analog.
    pub fn as_analog(&self) -> Option<&[f64]> {
        if let Values::Analog(values) = &self.values { Some(values) } else { None }
    }

    /// A cell's bit, count of ones or analog value.
    ///
    /// # Panics
    /// If the readout has no such cell.
    #[inline]
    pub fn value(&self, cell: usize) -> f64 {
        assert!(cell < self.cells, "no such cell");
        match &self.values {
            Values::Bits(bytes) => f64::from(bytes[cell / 8] >> (7 - cell % 8) & 1),
            Values::Counts(ones, _) => ones[cell] as f64,
            Values::Analog(values) => values[cell],
        }
    }

    /// The cells that the file skips or leaves empty, in order. They keep their places and read
    /// as 0, so whoever uses a cell must first check that it lies in no gap.
    pub fn gaps(&self) -> &[Range<usize>] {
        &self.gaps
    }

    /// Whether every one of `cells` was measured.
    pub fn covers(&self, cells: Range<usize>) -> bool {
        let next = self.gaps.partition_point(|gap| gap.end <= cells.start);
        cells.end <= self.cells && self.gaps.get(next).is_none_or(|gap| gap.start >= cells.end)
    }

    /// The part of the readout in `range`. Fails if the readout is too short.
    pub fn select(&self, range: ByteRange) -> Result<Self> {
        let bytes = self.cells.div_ceil(8);
        let end = range.end.unwrap_or(bytes);
        if end > bytes || range.start >= end {
            let cause = format!(
                "holds {bytes} bytes ({} cells), too few for the range {range}; a range counts \
                 bytes from the start of a readout, not addresses",
                self.cells
            );
            return Err(Error::file(&self.source, cause));
        }
        Ok(self.slice(range.start * 8..self.cells.min(end * 8)))
    }

    /// Bits are cut at a whole byte at the start.
    pub(crate) fn slice(&self, cells: Range<usize>) -> Self {
        let values = match &self.values {
            Values::Bits(bytes) => {
                debug_assert!(cells.start.is_multiple_of(8));
                let mut bytes = bytes[cells.start / 8..cells.end.div_ceil(8)].to_vec();
                if let Some(last) = bytes.last_mut() {
                    *last &= 0xff << (cells.end.wrapping_neg() % 8);
                }
                Values::Bits(bytes.into())
            }
            Values::Counts(ones, reads) => {
                Values::Counts(ones[cells.clone()].to_vec().into(), *reads)
            }
            Values::Analog(values) => Values::Analog(values[cells.clone()].to_vec().into()),
        };
        let inside = |cell: usize| cell.clamp(cells.start, cells.end) - cells.start;
        let gaps = self.gaps.iter().map(|gap| inside(gap.start)..inside(gap.end));
        let gaps = gaps.filter(|gap| !gap.is_empty()).collect();
        Self { gaps, ..Self::new(values, cells.len()).in_place_of(self) }
    }

    /// The same memory counted from address `origin`, if that is near its own but not the same.
    pub(super) fn rebased(&self, origin: u64) -> Option<Self> {
        let (own, bytes) = (self.origin?, self.as_bytes()?);
        let shift = usize::try_from(own.abs_diff(origin)).ok()?;
        if shift == 0 || shift >= bytes.len() {
            return None;
        }
        if own < origin {
            return Some(self.slice(shift * 8..self.cells));
        }
        let mut padded = vec![0; shift + bytes.len()];
        padded[shift..].copy_from_slice(bytes);
        let moved = self.gaps.iter().map(|gap| gap.start + shift * 8..gap.end + shift * 8);
        let gaps = std::iter::once(0..shift * 8).chain(moved).collect();
        Some(Self { gaps, ..Self::from_bytes(padded).in_place_of(self) })
    }

    /// With the name, the device and the condition of the readout from which it was made.
    pub(super) fn in_place_of(self, other: &Self) -> Self {
        let Self { source, device, condition, .. } = other;
        Self {
            source: source.clone(),
            device: device.clone(),
            condition: condition.clone(),
            ..self
        }
    }

    pub(super) fn memory_bytes(&self) -> usize {
        self.as_bytes().map_or(self.cells * 8, <[u8]>::len)
    }
}

impl fmt::Debug for Readout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Readout")
            .field("source", &self.source)
            .field("kind", &self.kind())
            .field("cells", &self.cells)
            .finish_non_exhaustive()
    }
}

/// The readouts of one device, and what there is to say about them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Readouts {
    /// The readouts, in the order of their files.
    pub readouts: Vec<Readout>,
    /// What was left out, and why.
    pub findings: Vec<Finding>,
    /// What was assumed where the files do not say.
    pub notes: Vec<String>,
    /// What there is to say about each file, until it is condensed into the notes.
    pub(super) remarks: Vec<Remark>,
}

impl Readouts {
    /// The findings and the notes, a sentence each.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let findings = self.findings.iter().map(|finding| finding.message.as_str());
        findings.chain(self.notes.iter().map(String::as_str))
    }

    pub(super) fn append(&mut self, other: Self) {
        self.readouts.extend(other.readouts);
        self.findings.extend(other.findings);
        self.notes.extend(other.notes);
        self.remarks.extend(other.remarks);
    }
}

impl From<Vec<Readout>> for Readouts {
    /// Readouts without a name are called by their number.
    fn from(readouts: Vec<Readout>) -> Self {
        Self { readouts: numbered(readouts, "readout "), ..Self::default() }
    }
}

pub(super) fn numbered(readouts: Vec<Readout>, prefix: &str) -> Vec<Readout> {
    let name = |(readout, number): (Readout, usize)| match readout.source() {
        "" => readout.named(format!("{prefix}{number}")),
        _ => readout,
    };
    readouts.into_iter().zip(1..).map(name).collect()
}
