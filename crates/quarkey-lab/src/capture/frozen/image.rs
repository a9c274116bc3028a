//! Puts bytes that come with addresses in their places.

use std::ops::Range;

use crate::capture::found::{Buffer, Fault, Found, Parsed, within_count};
use crate::capture::limits::{MAX_CELLS, MAX_FILE_BYTES};
use crate::capture::readout::Readout;

/// Addresses further apart than this belong to separate banks, which are joined.
const BANK_GAP: u64 = 1 << 20;

struct Piece {
    address: u64,
    line: usize,
    bytes: Range<usize>,
}

/// Collects the pieces of one readout after another.
#[derive(Default)]
pub(super) struct Images {
    bytes: Buffer<u8>,
    pieces: Vec<Piece>,
    fault: Option<Fault>,
    /// A short file can describe much memory, so the total is bounded too.
    total: usize,
    found: Found,
    first_lines: Vec<usize>,
}

impl Images {
    pub(super) fn put(&mut self, address: u64, bytes: &[u8], line: usize) -> Parsed<()> {
        let start = self.bytes.len();
        if start + bytes.len() > MAX_CELLS / 8 {
            return Err(Fault::too_large());
        }
        bytes.iter().for_each(|&byte| self.bytes.push(byte));
        let end = self.bytes.len();
        match self.pieces.last_mut() {
            Some(last) if last.address.checked_add(last.bytes.len() as u64) == Some(address) => {
                last.bytes.end = end;
            }
            _ if bytes.is_empty() => {}
            _ => self.pieces.push(Piece { address, line, bytes: start..end }),
        }
        Ok(())
    }

    /// Makes the readout start at `address`, unless it has started, though no byte lies there.
    pub(super) fn anchor(&mut self, address: u64, line: usize) {
        if self.pieces.is_empty() {
            self.pieces.push(Piece { address, line, bytes: self.bytes.len()..self.bytes.len() });
        }
    }

    /// Takes back the last `bytes`, with which a tool has filled its last word.
    pub(super) fn trim(&mut self, bytes: usize) {
        if let Some(last) = self.pieces.last_mut().filter(|last| last.bytes.len() > bytes) {
            last.bytes.end -= bytes;
            self.bytes.truncate(last.bytes.end);
        }
    }

    /// Marks the current readout as damaged.
    pub(super) fn spoil(&mut self, line: usize, cause: &str) {
        self.fault.get_or_insert_with(|| Fault::at(line, cause));
    }

    pub(super) fn is_open(&self) -> bool {
        !self.pieces.is_empty()
    }

    pub(super) fn note(&mut self, note: String) {
        // A file of many readouts repeats its notes, and a ruined one has no end of them.
        if self.found.notes.len() < 8 && !self.found.notes.contains(&note) {
            self.found.notes.push(note);
        }
    }

    /// Ends the current readout.
    pub(super) fn close(&mut self) -> Parsed<()> {
        let first_line = self.pieces.first().map_or(0, |piece| piece.line);
        let readout = match self.fault.take() {
            Some(fault) => Err(fault),
            None if self.pieces.is_empty() => return Ok(()),
            None => self.assemble(),
        };
        self.total += self.bytes.len().max(readout.as_ref().map_or(0, |r| r.cells() / 8));
        if self.total > MAX_FILE_BYTES {
            return Err(Fault::too_large());
        }
        if matches!(readout, Err(Fault::NoMemory)) {
            return Err(Fault::NoMemory);
        }
        self.found.readouts.push(readout);
        self.first_lines.push(first_line);
        self.pieces.clear();
        self.bytes.truncate(0);
        within_count(self.found.readouts.len())
    }

    pub(super) fn finish(mut self, form: impl Into<String>) -> Parsed<Found> {
        self.found.form = form.into();
        self.close()?;
        let longest = self.found.readouts.iter().flatten().map(Readout::cells).max().unwrap_or(0);
        for (readout, &line) in self.found.readouts.iter_mut().zip(&self.first_lines) {
            if readout.as_ref().is_ok_and(|readout| 2 * readout.cells() < longest) {
                *readout = Err(Fault::at(line, "the readout that starts here ends early"));
            }
        }
        if self.found.readouts.is_empty() { Err(Fault::NOTHING) } else { Ok(self.found) }
    }

    fn assemble(&mut self) -> Parsed<Readout> {
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.sort_by_key(|piece| piece.address);
        let origin = pieces[0].address;
        let (mut next, mut length) = (origin, 0);
        let (mut places, mut gaps) = (Vec::new(), Vec::new());
        for piece in &pieces {
            let Some(skipped) = piece.address.checked_sub(next) else {
                return Err(Fault::at(piece.line, "gives an address twice; capture it again"));
            };
            if skipped > BANK_GAP {
                self.note(format!(
                    "the bank at {:#x} follows the one before it directly, at byte {length:#x}.",
                    piece.address
                ));
            } else if skipped > 0 {
                if gaps.is_empty() {
                    self.note(format!(
                        "skips addresses, first before line {}; the missing cells keep their \
                         places and are not used.",
                        piece.line
                    ));
                }
                gaps.push(length * 8..(length + skipped as usize) * 8);
                length += skipped as usize;
            }
            places.push(length);
            length += piece.bytes.len();
            next = piece.address.saturating_add(piece.bytes.len() as u64);
            if length > MAX_CELLS / 8 {
                return Err(Fault::too_large());
            }
        }
        Fault::unless_room(2 * length)?;
        let mut memory = vec![0; length];
        for (piece, place) in pieces.into_iter().zip(places) {
            memory[place..][..piece.bytes.len()].copy_from_slice(&self.bytes[piece.bytes]);
        }
        let mut readout = Readout::from_bytes(memory);
        (readout.gaps, readout.origin) = (gaps, Some(origin));
        Ok(readout)
    }
}
