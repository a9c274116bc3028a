//! One readout from the dump program, which sends the same memory round after round.
//!
//! Each line stands alone, so listening can start anywhere, and the next round makes up for a
//! damaged line. `docs/reference/formats.md` gives the format.

use std::io::ErrorKind;
use std::path::Path;

use serial2::SerialPort;
use zeroize::Zeroizing;

use super::wire::{Attempt, Fault, Memory, POLL, Watch, Wire, unhex};
use crate::Error;

/// The bytes of memory in each line but the last.
const LINE_BYTES: usize = 64;
/// More than the characters of any line.
const LONGEST_LINE: usize = 256;
/// How many rounds' worth of sound lines may pass before a readout must be whole.
const ROUNDS: usize = 16;

/// What every line of one dump repeats.
#[derive(Clone, Copy, PartialEq)]
struct Dump {
    address: u32,
    length: usize,
    /// The CRC-32 of all the memory, which tells one power-up from another.
    stamp: u32,
}

struct Line {
    dump: Dump,
    offset: usize,
    data: Zeroizing<[u8; LINE_BYTES]>,
}

/// The lines of one dump that have come so far.
struct Pieces {
    dump: Option<Dump>,
    memory: Zeroizing<Vec<u8>>,
    missing: Vec<bool>,
    found: usize,
    /// Sound lines of any dump, wanted or not.
    heard: usize,
}

/// Reads the first `bytes` of the dump, and opens the port again whenever it goes away.
pub(super) fn read(port: &Path, baud: u32, bytes: usize, watch: &mut Watch<'_>) -> Attempt<Memory> {
    let (memory, missing) =
        (Zeroizing::new(vec![0; bytes]), vec![true; bytes.div_ceil(LINE_BYTES)]);
    let mut pieces = Pieces { dump: None, memory, missing, found: 0, heard: 0 };
    let address = watch.persist(|watch| {
        let mut wire = Wire::new(open(port, baud)?, watch.monitor);
        loop {
            let line = next_line(&mut wire, port, watch)?;
            let whole = pieces.add(&line).map_err(|cause| Error::file(port, cause))?;
            // The lines that are wanted may be most of a round away.
            watch.extend();
            watch.reached(bytes.min(pieces.found * LINE_BYTES))?;
            if whole {
                return Ok(line.dump.address);
            }
        }
    })?;
    Ok(Memory { address: address.into(), bytes: pieces.memory })
}

fn open(path: &Path, baud: u32) -> Attempt<SerialPort> {
    if path.is_file() || path.is_dir() {
        return Err(Error::file(path, "is not a serial port").into());
    }
    // A USB port comes back with the power, and gets its permissions a moment later.
    let mut port = SerialPort::open(path, baud).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Fault::Absent("there is no such port".into()),
        _ => Fault::Passing(format!("cannot be opened as a serial port at {baud} baud: {cause}")),
    })?;
    port.set_read_timeout(POLL)?;
    // What waits there may be from before the power went off.
    port.discard_input_buffer()?;
    // Boards with their own USB send nothing without this. A pseudo-terminal has no such line.
    let _ = port.set_dtr(true);
    Ok(port)
}

/// The next sound line. A boot loader's chatter and damaged lines are passed over.
fn next_line(wire: &mut Wire<'_, SerialPort>, port: &Path, watch: &Watch<'_>) -> Attempt<Line> {
    let mut text = Zeroizing::new(Vec::with_capacity(LONGEST_LINE));
    let mut has_heard = false;
    loop {
        let byte = match wire.byte(watch.deadline()) {
            Err(Fault::Silent) if has_heard => {
                let cause = "bytes come, but no line of the dump program with a right checksum; \
                             check ``baud`` and the firmware";
                return Err(Fault::Passing(cause.into()));
            }
            byte => byte?,
        };
        has_heard |= !byte.is_ascii_whitespace();
        if byte == b'\r' || byte == b'\n' {
            match checked(&text).and_then(|body| body.strip_prefix(b"QK")) {
                Some([b'1', b' ', fields @ ..]) => {
                    return parse(fields).ok_or_else(|| {
                        Error::file(port, "sends a line with a right checksum and wrong fields")
                            .into()
                    });
                }
                Some(_) => {
                    let cause = "the dump program speaks another version than 1; build it anew";
                    return Err(Error::file(port, cause).into());
                }
                None => {}
            }
        }
        // Only the start of a line has a `Q`, so noise before it costs nothing.
        if matches!(byte, b'Q' | b'\r' | b'\n') || text.len() == LONGEST_LINE {
            text.clear();
        }
        text.push(byte);
    }
}

/// A line less its checksum, if that is right.
fn checked(text: &[u8]) -> Option<&[u8]> {
    let (body, sum) = text.split_last_chunk::<8>()?;
    (word(sum)? == crc32fast::hash(body)).then_some(body)?.strip_suffix(b" ")
}

fn word(digits: &[u8]) -> Option<u32> {
    let mut bytes = [0; 4];
    (unhex(digits, &mut bytes)? == 4).then(|| u32::from_be_bytes(bytes))
}

fn parse(fields: &[u8]) -> Option<Line> {
    let mut fields = fields.split(|&byte| byte == b' ');
    let mut number = || word(fields.next()?);
    let dump = Dump { address: number()?, length: number()? as usize, stamp: number()? };
    let (offset, mut data) = (number()? as usize, Zeroizing::new([0; LINE_BYTES]));
    let count = unhex(fields.next()?, &mut data[..])?;
    let fits = offset.is_multiple_of(LINE_BYTES)
        && count == dump.length.checked_sub(offset)?.min(LINE_BYTES);
    (fits && fields.next().is_none()).then_some(Line { dump, offset, data })
}

impl Pieces {
    /// Takes a line in, and says whether the readout is whole.
    fn add(&mut self, line: &Line) -> Result<bool, String> {
        const CHANGING: &str = "the memory changes while it is sent; keep the program's variables \
                                and stack out of the dump";
        let (length, bytes) = (line.dump.length, self.memory.len());
        if length < bytes {
            return Err(format!("the board sends {length} bytes, and ``bytes`` asks for {bytes}"));
        }
        if self.dump.replace(line.dump) != Some(line.dump) {
            self.missing.fill(true);
            self.found = 0;
        }
        let index = line.offset / LINE_BYTES;
        if let Some(piece) = self.memory.chunks_mut(LINE_BYTES).nth(index) {
            let data = &line.data[..piece.len()];
            if std::mem::take(&mut self.missing[index]) {
                piece.copy_from_slice(data);
                self.found += 1;
            } else if piece != data {
                return Err(CHANGING.into());
            }
        }
        self.heard += 1;
        match self.missing.len() - self.found {
            0 if length == bytes && crc32fast::hash(&self.memory) != line.dump.stamp => {
                Err(CHANGING.into())
            }
            lost @ 1.. if self.heard > ROUNDS * length.div_ceil(LINE_BYTES) => Err(format!(
                "after {ROUNDS} rounds of the dump, {lost} of its lines are still missing; try a \
                 lower baud rate"
            )),
            lost => Ok(lost == 0),
        }
    }
}
