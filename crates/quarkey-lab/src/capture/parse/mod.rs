//! Recognises a file's format by its content, and turns it into readouts.

mod blocks;
mod digits;
mod image;
mod listing;
mod matrix;
mod npy;
mod records;
mod table;
mod text;

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::path::Path;

use zeroize::{Zeroize, Zeroizing};

use super::folder::{align, condensed};
use super::{Finding, FindingKind, Format, MAX_CELLS, MAX_FILE_BYTES, MIN_CELLS};
use super::{ReadOptions, Readout, Readouts};
use crate::Error;
use digits::Alphabet;

/// The most readouts in one file.
const MAX_READOUTS: usize = 1_000_000;

/// The most counts or analog values in one file.
const MAX_VALUES: usize = 1 << 27;

/// Reads the `content` of one file. Messages call it `name`.
///
/// Where a file holds several readouts, a damaged one is left out with a finding.
pub fn parse(name: &str, content: &[u8], options: &ReadOptions) -> crate::Result<Readouts> {
    let mut read =
        read_content(Path::new(name), content, options).map_err(|f| Error::file(name, f))?;
    align(&mut read, options)?;
    read.notes = condensed(read.notes);
    Ok(read)
}

/// Why a file gives no readout. It names places, never values, since those are secret.
#[derive(Clone, Debug)]
pub(super) enum Fault {
    /// Nothing in it looks like a readout, so it may be a stray file.
    NoData(&'static str),
    Damaged(String),
}

impl Fault {
    const NOTHING: Self =
        Self::NoData("holds nothing that looks like a readout; if it is one, give its --format");

    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self::Damaged(cause.into())
    }

    fn at(line: usize, cause: impl fmt::Display) -> Self {
        Self::Damaged(format!("line {line}: {cause}"))
    }

    pub(super) fn too_large() -> Self {
        Self::new("is beyond the limit of 256 MiB for a file or 16 MiB for a readout; split it")
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoData(cause) => f.write_str(cause),
            Self::Damaged(cause) => f.write_str(cause),
        }
    }
}

type Parsed<T> = Result<T, Fault>;

/// The readouts of a file, each sound or damaged, and what was assumed to get them.
#[derive(Default)]
struct Found {
    readouts: Vec<Parsed<Readout>>,
    notes: Vec<String>,
}

pub(super) fn read_content(path: &Path, content: &[u8], options: &ReadOptions) -> Parsed<Readouts> {
    if content.len() > MAX_FILE_BYTES {
        return Err(Fault::too_large());
    }
    let mut found = recognise(path, content, options)?;
    if let Some(bytes) = options.readout_bytes {
        found.readouts = cut(found.readouts, bytes)?;
    }
    let name = path.display();
    let several = found.readouts.len() > 1;
    let mut read = Readouts::default();
    let mut first_fault = None;
    for (readout, number) in found.readouts.into_iter().zip(1..) {
        let source = if several { format!("{name}#{number}") } else { name.to_string() };
        match readout {
            Ok(readout) if readout.cells() > MAX_CELLS => return Err(Fault::too_large()),
            Ok(readout) if readout.cells() < MIN_CELLS => {}
            Ok(readout) => read.readouts.push(readout.named(source)),
            Err(fault) => {
                let message = format!("{source}: {fault}. Left out.");
                read.findings.push(Finding::new(FindingKind::DamagedFile, message));
                first_fault.get_or_insert(fault);
            }
        }
    }
    if read.readouts.is_empty() {
        return Err(first_fault.unwrap_or(Fault::NoData("holds no readout of 16 cells or more")));
    }
    read.notes = found.notes.iter().map(|note| format!("{name}\0{note}")).collect();
    Ok(read)
}

fn recognise(path: &Path, content: &[u8], options: &ReadOptions) -> Parsed<Found> {
    let raw = || {
        let readouts = vec![Ok(Readout::from_bytes(content.to_vec()))];
        Ok(Found { readouts, notes: Vec::new() })
    };
    if content.is_empty() {
        return Err(Fault::NoData("is empty; capture it again"));
    }
    if options.format == Some(Format::Raw) {
        return raw();
    }
    if content.starts_with(npy::MAGIC) {
        return npy::read(content, options);
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if let Some(cause) = foreign(content, &extension) {
        return Err(Fault::new(cause));
    }
    if options.format.is_none() && !text::is_text(content) {
        if ["hex", "ihex", "srec", "csv", "tsv", "npy"].contains(&extension.as_str()) {
            let cause = "is binary, unlike what its name says; for a memory dump give --format raw";
            return Err(Fault::new(cause));
        }
        return raw();
    }
    // Memory that is nearly all zeros, or filled with one letter, passes for text.
    let sparse = content.iter().filter(|&&byte| byte == 0).count() > content.len() / 5 * 4;
    let may_be_raw = options.format.is_none() && (sparse || extension == "bin");
    match read_text(&text::decode(content), options) {
        Err(Fault::NoData(_)) if may_be_raw => raw(),
        other => other,
    }
}

/// Containers that would otherwise pass for raw memory.
fn foreign(content: &[u8], extension: &str) -> Option<&'static str> {
    let starts = |magics: &[&[u8]]| magics.iter().any(|magic| content.starts_with(magic));
    if starts(&[b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xfd7zXZ", b"7z\xbc\xaf\x27"])
        || (starts(&[b"\x1f\x8b\x08"]) && extension != "bin")
    {
        Some("is an archive or a workbook; unpack it, or save it as CSV")
    } else if starts(&[b"\x7fELF", b"\x89PNG", b"%PDF-", b"\x89HDF", b"MATLAB "]) {
        Some("is a program, a document or a container; export the memory as raw bytes, hex or CSV")
    } else if starts(&[b"\x80"]) && ["pkl", "pickle", "npy"].contains(&extension) {
        Some("is a Python pickle, which is never loaded; write a plain array with numpy.save")
    } else {
        None
    }
}

fn read_text(text: &str, options: &ReadOptions) -> Parsed<Found> {
    let lines = text::Lines::new(text);
    let counts = options.count_reads.map(|_| Format::Counts);
    let format = options.format.or(counts).or_else(|| {
        if table::is_declared(lines) {
            return None;
        }
        records::recognise(lines)
            .or_else(|| listing::recognise(lines).then_some(Format::Listing))
            .or_else(|| digits::recognise(lines))
    });
    match format {
        Some(Format::IntelHex) => records::read_intel(lines),
        Some(Format::Srec) => records::read_motorola(lines),
        Some(Format::Listing) => listing::read(lines, options),
        Some(Format::Hex) => digits::read(lines, Alphabet::Hex, options),
        Some(Format::Bits) if digits::recognise(lines).is_some() => {
            digits::read(lines, Alphabet::Binary, options)
        }
        _ => table::read(lines, options),
    }
}

/// Cuts readouts that follow each other without a mark.
fn cut(wholes: Vec<Parsed<Readout>>, bytes: usize) -> Parsed<Vec<Parsed<Readout>>> {
    let cells = bytes.saturating_mul(8);
    let mut parts = Vec::new();
    for whole in wholes {
        let whole = whole?;
        if cells == 0 || !whole.cells().is_multiple_of(cells) {
            let found = whole.cells() / 8;
            return Err(Fault::new(format!(
                "holds {found} bytes, which is no multiple of --readout-bytes {bytes}"
            )));
        }
        within_count(parts.len() + whole.cells() / cells)?;
        parts.extend((0..whole.cells()).step_by(cells).map(|at| Ok(whole.slice(at..at + cells))));
    }
    Ok(parts)
}

fn within_count(readouts: usize) -> Parsed<()> {
    if readouts > MAX_READOUTS {
        return Err(Fault::new("holds more than 1,000,000 readouts; split it"));
    }
    Ok(())
}

/// A growing list of secret values that wipes each allocation that it outgrows.
#[derive(Default)]
struct Buffer<T: Zeroize>(Zeroizing<Vec<T>>);

impl<T: Zeroize + Copy> Buffer<T> {
    #[inline]
    fn push(&mut self, value: T) {
        if self.0.len() == self.0.capacity() {
            self.grow();
        }
        self.0.push(value);
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = Vec::with_capacity((2 * self.0.len()).max(64));
        larger.extend_from_slice(&self.0);
        self.0 = larger.into();
    }

    fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }
}

impl<T: Zeroize> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Zeroize> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
