//! Follows the addresses of a listing from line to line.

use super::digits;
use super::image::Images;
use crate::capture::found::{Buffer, Found, Parsed};

pub(super) const CUT_SHORT: &str =
    "a word is cut short or holds a stray character; capture it again";

pub(super) struct Walk<'a> {
    images: Images,
    /// The usual step from one address to the next, and the bytes that such a line holds.
    step: u64,
    line_bytes: usize,
    /// The bytes of the latest line.
    before: Buffer<u8>,
    /// The first and the latest address of the current readout, and the latest line.
    span: Option<(u64, u64, usize)>,
    /// A `*` has said that the latest line repeats.
    repeats: bool,
    /// The last line that was no data, and whether it may be the remains of data.
    passed_over: Option<(usize, &'a str, bool)>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(step: u64, line_bytes: usize) -> Self {
        let mut images = Images::default();
        if step > line_bytes as u64 {
            images.note(format!(
                "holds {line_bytes} of every {step} bytes; they are taken as consecutive cells."
            ));
        }
        let before = Buffer::default();
        Self { images, step, line_bytes, before, span: None, repeats: false, passed_over: None }
    }

    pub(super) fn repeats(&self) -> bool {
        self.repeats
    }

    pub(super) fn expects(&self, address: u64) -> bool {
        self.span.is_some_and(|(_, last, _)| address.wrapping_sub(last) == self.step)
    }

    /// An address in bytes of the readout, where the listing counts words or skips some.
    fn place(&self, address: u64) -> u64 {
        (u128::from(address) * self.line_bytes as u128 / u128::from(self.step.max(1))) as u64
    }

    /// A line that is no data.
    pub(super) fn pass(&mut self, number: usize, line: &'a str, may_be_data: bool) {
        self.repeats |= line == "*";
        if !line.is_empty() {
            self.passed_over = Some((number, line, may_be_data));
        }
    }

    /// A line of data, with what is wrong with it.
    pub(super) fn row(
        &mut self,
        number: usize,
        address: u64,
        bytes: &[u8],
        fault: Option<&str>,
    ) -> Parsed<()> {
        let mut first = address;
        if let Some((start, last, last_line)) = self.span {
            if address > last {
                first = start;
                if self.expects(address) && self.before.len() < self.line_bytes {
                    self.images
                        .spoil(last_line, "bytes are missing from the line; capture it again");
                }
                let (mut at, length) = (self.place(last), self.before.len() as u64);
                let end = self.place(address);
                while self.repeats && length > 0 && end.saturating_sub(at) >= 2 * length {
                    at += length;
                    self.images.put(at, &self.before, number)?;
                }
            } else if address <= start + (last - start) / 8 {
                self.images.close()?;
            } else {
                first = start;
                self.images.spoil(number, "the address goes back; capture it again");
            }
        }
        // A lost line leaves a gap, but a lost first line would move the start.
        if let Some((line, text, may_be_data)) = self.passed_over.take() {
            if first == address && may_be_data && digits::is_remnant(text, self.line_bytes) {
                self.images.spoil(line, "the address is damaged; capture it again");
            } else if let Some(note) = digits::doubt((line, text)).filter(|_| self.span.is_none()) {
                self.images.note(note);
            }
        }
        if let Some(cause) = fault {
            self.images.spoil(number, cause);
        }
        self.images.put(self.place(address), bytes, number)?;
        self.before.truncate(0);
        bytes.iter().for_each(|&byte| self.before.push(byte));
        (self.span, self.repeats) = (Some((first, address, number)), false);
        Ok(())
    }

    /// A line whose value is missing, and which so leaves a gap.
    pub(super) fn hole(&mut self, number: usize, address: u64) -> Parsed<()> {
        self.row(number, address, &[], None)?;
        self.images.anchor(self.place(address), number);
        (0..self.line_bytes).for_each(|_| self.before.push(0));
        Ok(())
    }

    /// An address on its own after the data, by which `od` and `hexdump` state the length.
    pub(super) fn end(&mut self, number: usize, address: u64) -> Parsed<()> {
        let Some((_, last, _)) = self.span.filter(|&(_, last, _)| address > last) else {
            return Ok(());
        };
        if self.repeats {
            return self.row(number, address, &[], None);
        }
        let stated = self.place(address).wrapping_sub(self.place(last));
        match (self.before.len() as u64).checked_sub(stated) {
            Some(filling) => self.images.trim(filling as usize),
            None => self.images.spoil(number, "states more bytes than there are; capture it again"),
        }
        Ok(())
    }

    pub(super) fn finish(mut self, form: String) -> Parsed<Found> {
        if let (true, Some((_, _, line))) = (self.repeats, self.span) {
            self.images.spoil(line + 1, "no address follows the `*`, so the file is cut short");
        }
        self.images.finish(form)
    }
}
