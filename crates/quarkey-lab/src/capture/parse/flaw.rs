//! What cells can show about the reading that gave them.

use std::fmt;

use crate::capture::reading::{Cells, Packing, Reading};

/// A sign of a misreading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flaw {
    /// The bytes start as this sort of container does.
    Container(&'static str),
    /// Raw bytes follow a line of text.
    Banner,
    Text,
    DroppedZeros,
    /// Each word holds one byte or one bit, and for the rest its sign or zeros.
    Widened(Packing, Cells),
    /// The values are bytes, printed as unsigned words with their sign.
    Signs,
    /// The words are measurements: their top bits hardly change.
    Numbers(Packing),
    /// The values are shares of ones in so many reads.
    Shares(Cells, u64),
    /// The values are counts of ones in an unknown number of reads.
    Counts,
    /// The readout is several of this many cells.
    Stacked(usize),
    /// The readouts are not of one chip.
    Disagreement,
    /// A table is taken as one readout only because no other way holds.
    Unordered,
    /// Some readouts are damaged.
    Damage,
}

impl Flaw {
    /// The keys that undo it, if any do.
    pub(super) fn cure(self) -> Option<Reading> {
        let mut it = Reading::default();
        match self {
            Self::Widened(packing, cells) => (it.unpack, it.cells) = (Some(packing), Some(cells)),
            Self::Numbers(packing) => (it.unpack, it.cells) = (Some(packing), Some(Cells::Analog)),
            Self::Shares(cells, reads) => (it.cells, it.reads) = (Some(cells), Some(reads)),
            Self::Stacked(cells) => it.length = Some(cells),
            _ => return None,
        }
        Some(it)
    }

    /// Whether a rightly read file may have it too. Screening reports these later.
    pub(super) fn is_mild(self) -> bool {
        matches!(self, Self::Disagreement | Self::Unordered | Self::Damage)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Container(name) => write!(f, "is {name}, which is not read; unpack it, or save it as CSV or raw bytes"),
            Self::Banner => f.write_str(
                "starts with text before its raw bytes; say where they are, as in ``reading=\
                 'encoding=raw skip=20 take=1024'``",
            ),
            Self::Text => f.write_str("gives text and not memory; say where its numbers are with ``reading``"),
            Self::DroppedZeros => f.write_str(
                "has half as many of the digit 0 as memory would, so leading zeros were dropped and \
                 the bytes cannot be told apart; capture it again, with every byte as two digits",
            ),
            Self::Widened(packing, cells) => {
                let unit = if *cells == Cells::Bits { "bit" } else { "byte" };
                write!(f, "each {packing} in it holds one {unit}, and for the rest its sign or zeros")
            }
            Self::Numbers(packing) => {
                write!(f, "its bytes look like measurements of type {packing}, and not like memory")
            }
            Self::Shares(_, reads) => write!(f, "its values look like shares of ones in {reads} reads"),
            Self::Counts => f.write_str("looks like counts or shares of ones; give ``count_reads``, or ``format=analog``"),
            Self::Stacked(cells) => write!(f, "it nearly repeats every {cells} cells, as readouts in a row do"),
            Self::Signs => f.write_str("holds signed bytes as unsigned words; give ``format=analog`` if not"),
            Self::Unordered => f.write_str("neither its rows nor its columns resemble each other"),
            Self::Disagreement => f.write_str("its readouts do not resemble each other"),
            Self::Damage => f.write_str("some of its readouts are damaged"),
        }
    }
}
