//! Finds where one readout ends and the next begins, in lines that carry no addresses.
//!
//! A line end, a blank line or a message may or may not be such a place. What settles it is that
//! readouts of one chip resemble each other, and parts of one memory do not.

use std::ops::Range;

use crate::capture::common::commonest;
use crate::capture::found::{Buffer, Fault, Found, Parsed, within_count};
use crate::capture::limits::MAX_FILE_BYTES;
use crate::capture::options::{Orientation, ReadOptions};
use crate::capture::readout::Readout;

pub(super) const STRAY: &str =
    "a stray character or a lost digit would shift the cells after it; capture it again";

pub(super) const STAR: &str =
    "`*` stands for repeated lines, and no address says how many; give od or hexdump -v";

/// What stands between a line of data and the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Break {
    None,
    Blank,
    Text { garbled: bool, line: usize },
}

impl Break {
    pub(super) fn text(line: usize, text: &str) -> Self {
        let letters = text.as_bytes().windows(3).any(|three| {
            three.iter().all(u8::is_ascii_alphabetic) && !three.iter().all(u8::is_ascii_hexdigit)
        });
        let is_rule = text.len() > 2 && text.bytes().all(|byte| b"-=*#_ ".contains(&byte));
        let is_comment = text.starts_with('#') || text.starts_with("//");
        Self::Text { garbled: !is_comment && !is_rule && (!letters || text.contains('?')), line }
    }
}

/// A line of data.
pub(super) struct Row {
    pub(super) line: usize,
    /// Its digits, among those of the whole file.
    pub(super) units: Range<usize>,
    pub(super) before: Break,
    pub(super) sound: bool,
}

/// Lines of whole bytes, as they are gathered.
pub(super) struct Rows {
    units: Buffer<u8>,
    rows: Vec<Row>,
    before: Break,
}

impl Rows {
    pub(super) fn new() -> Self {
        Self { units: Buffer::default(), rows: Vec::new(), before: Break::None }
    }

    pub(super) fn push(&mut self, line: usize, bytes: &[u8], sound: bool) -> Parsed<()> {
        let start = self.units.len();
        if start + 2 * bytes.len() > 2 * MAX_FILE_BYTES {
            return Err(Fault::too_large());
        }
        bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).for_each(|it| self.units.push(it));
        let before = std::mem::replace(&mut self.before, Break::None);
        self.rows.push(Row { line, units: start..self.units.len(), before, sound });
        Ok(())
    }

    pub(super) fn pause(&mut self, mark: Break) {
        self.before = self.before.max(mark);
    }

    pub(super) fn split(self, options: &ReadOptions) -> Parsed<Found> {
        split(&self.units, &self.rows, 4, false, options)
    }
}

/// Whether a readout may end between two lines.
type Cut<'a> = &'a dyn Fn(&Row, &Row) -> bool;

struct Text<'a> {
    units: &'a [u8],
    unit_bits: usize,
    /// The digits on a full line, if lines have a usual length.
    line_units: Option<usize>,
    /// Release 0.1.0 took short lines that are equal for a fill pattern.
    is_legacy: bool,
}

/// `units` holds a digit of `unit_bits` bits in each byte.
pub(super) fn split(
    units: &[u8],
    rows: &[Row],
    unit_bits: usize,
    unbroken: bool,
    options: &ReadOptions,
) -> Parsed<Found> {
    let usual = commonest(rows.iter().map(|row| (row.units.len(), row.units.len())));
    let usual = usual.ok_or(Fault::NOTHING)?;
    let full = rows.iter().filter(|row| row.units.len() == usual).count();
    let regular = unbroken || (full >= 2 && (full + 2) * 10 >= rows.len() * 7);
    let text = Text {
        units,
        unit_bits,
        line_units: regular.then_some(usual),
        is_legacy: options.legacy_reading,
    };
    let is_text = |row: &Row| matches!(row.before, Break::Text { .. });
    let blocks: Vec<&[Row]> = match options.orientation {
        Some(Orientation::Single) => vec![rows],
        Some(Orientation::Rows) => rows.chunks(1).collect(),
        Some(Orientation::Columns) => {
            return Err(Fault::new(
                "has no columns; leave out ``orientation``, or separate the cells",
            ));
        }
        None => {
            let cuts: [Cut; 4] = [
                &|_, _| true,
                &|last, next| next.before != Break::None || last.units.len() < usual,
                &|_, next| next.before != Break::None,
                &|_, next| is_text(next),
            ];
            let candidates = cuts.iter().map(|cut| rows.chunk_by(|a, b| !cut(a, b)).collect());
            // The best cut gives the most readouts of one length, and the fewest scraps.
            let scored = candidates.map(|blocks: Vec<_>| (text.resemblance(&blocks), blocks));
            let best = scored.filter(|(score, _)| *score > 0.5).max_by(|a, b| {
                let whole = |blocks: &[&[Row]]| text.usual_length(blocks).1;
                whole(&a.1).cmp(&whole(&b.1)).then(b.1.len().cmp(&a.1.len()))
            });
            best.map_or_else(|| vec![rows], |(_, blocks)| blocks)
        }
    };
    within_count(blocks.len())?;

    let mut found = Found::default();
    let (length, _) = text.usual_length(&blocks);
    // A counter on a line of its own is no readout.
    for block in blocks.iter().filter(|block| blocks.len() == 1 || text.digits(block).len() > 4) {
        let readout = text.readout(block, &mut found.notes).and_then(|readout| {
            if text.digits(block).len() == length {
                return Ok(readout);
            }
            let (cells, usual) = (readout.cells(), length * unit_bits);
            let cause =
                format!("the readout that starts here has {cells} cells, the others {usual}");
            Err(Fault::at(block[0].line, cause))
        });
        found.readouts.push(readout);
    }
    Ok(found)
}

impl Text<'_> {
    fn digits(&self, block: &[Row]) -> &[u8] {
        &self.units[block[0].units.start..block[block.len() - 1].units.end]
    }

    /// The length that most digits' blocks have, and how many blocks have it.
    fn usual_length(&self, blocks: &[&[Row]]) -> (usize, usize) {
        let lengths = blocks.iter().map(|block| self.digits(block).len());
        let usual = commonest(lengths.clone().map(|length| (length, length))).unwrap_or(0);
        (usual, lengths.filter(|&length| length == usual).count())
    }

    /// The share of neighbouring blocks that agree far better in place than moved by 64 cells.
    fn resemblance(&self, blocks: &[&[Row]]) -> f64 {
        let (usual, _) = self.usual_length(blocks);
        let long = blocks.iter().map(|block| self.digits(block)).filter(|d| d.len() * 4 >= usual);
        let long: Vec<&[u8]> = long.collect();
        if !self.is_legacy && self.are_all_alike(&long) {
            return 1.0;
        }
        let alike = |pair: &[&[u8]]| {
            let length = pair[0].len().min(pair[1].len());
            let (a, b) = (&pair[0][..length], &pair[1][..length]);
            if length * self.unit_bits < 128 {
                return false;
            }
            let distance = |shift| {
                let pairs = a.iter().zip(b.iter().cycle().skip(shift));
                pairs.map(|(a, b)| f64::from((a ^ b).count_ones())).sum::<f64>()
            };
            let (own, chance) = (distance(0), distance(64 / self.unit_bits));
            // Equal short lines among unlike ones are a fill pattern.
            let is_fill = own == 0.0 && length * self.unit_bits < 512;
            !is_fill && own < 0.7 * chance && chance - own > 3.0 * chance.sqrt()
        };
        let pairs = long.windows(2).step_by((long.len() / 32) | 1);
        let (count, alike) = (pairs.len(), pairs.filter(|pair| alike(pair)).count());
        // One failed readout spoils two pairs.
        match (count, alike) {
            (0, _) => 0.0,
            (2, 0) if self.ends_alike(&long) => 1.0,
            (2..=4, 1..) if usual * self.unit_bits >= 1024 => 1.0,
            _ => alike as f64 / count as f64,
        }
    }

    /// Whether nearly every block all but repeats the first, as the readouts of a quiet PUF do.
    /// Together they show what two short ones cannot.
    fn are_all_alike(&self, blocks: &[&[u8]]) -> bool {
        let [first, others @ ..] = blocks else { return false };
        let distance = |other: &[u8], shift: usize| -> u32 {
            let pairs = first.iter().zip(other.iter().cycle().skip(shift / self.unit_bits));
            pairs.take(1 << 14).map(|(a, b)| (a ^ b).count_ones()).sum()
        };
        // A fill of words agrees with itself when it is moved by a word.
        let is_alike = |other: &&&[u8]| 2 * distance(other, 0) < distance(other, 32);
        let tried = others.iter().step_by((others.len() / 64) | 1);
        let (count, cells) = (tried.len(), first.len() * self.unit_bits);
        cells >= 64 && count * cells >= 128 && 10 * tried.filter(is_alike).count() >= 8 * count
    }

    fn ends_alike(&self, three: &[&[u8]]) -> bool {
        let differing = |shift| {
            three[0].iter().zip(three[2].iter().skip(shift)).filter(|(a, b)| a != b).count()
        };
        three[0].len() * self.unit_bits >= 1024 && differing(0) * 2 < differing(64 / self.unit_bits)
    }

    fn readout(&self, block: &[Row], notes: &mut Vec<String>) -> Parsed<Readout> {
        for (place, row) in block.iter().enumerate() {
            if !row.sound {
                return Err(Fault::at(row.line, STRAY));
            }
            let (length, is_last) = (row.units.len(), place + 1 == block.len());
            let is_odd = |&usual: &usize| length > usual || (length < usual && !is_last);
            if let Some(usual) = self.line_units.filter(is_odd).filter(|_| block.len() > 1) {
                let cause = format!(
                    "has {length} digits where the other lines have {usual}, which would shift \
                     the cells after it; capture it again, with every byte as two digits"
                );
                return Err(Fault::at(row.line, cause));
            }
            match row.before {
                Break::Text { garbled: true, line } if place > 0 => {
                    return Err(Fault::at(line, STRAY));
                }
                Break::Text { line, .. } if place > 0 && notes.is_empty() => notes.push(format!(
                    "the text on line {line} is passed over; the data around it is one readout."
                )),
                _ => {}
            }
        }
        let digits = self.digits(block);
        if self.unit_bits == 1 {
            return Ok(Readout::from_bits(digits.iter().map(|&digit| digit == 1)));
        }
        let (pairs, odd) = digits.as_chunks::<2>();
        if !odd.is_empty() {
            let cause = "the readout ends in half a byte, so a digit is lost; capture it again";
            return Err(Fault::at(block[block.len() - 1].line, cause));
        }
        Ok(Readout::from_bytes(pairs.iter().map(|[high, low]| high << 4 | low).collect()))
    }
}
