//! The reader of releases 0.1.0 and 0.1.1. **Never change what it gives.**
//!
//! Stored keys depend on every rule in this folder, right or wrong, and `tests/golden/readings` holds
//! it to the outputs of those releases. Where it misreads a file, teach `parse::judge` to see that,
//! or `parse::detect` to propose a better reading.
//!
//! [`structure`] looks at a text first, and has the reader that its evidence calls for.

mod addressed;
mod bare;
mod blocks;
mod digits;
mod extract;
mod fields;
mod heading;
mod image;
mod listing;
mod matrix;
mod meaning;
mod names;
mod notation;
mod npy;
mod records;
mod roles;
mod sections;
mod sheet;
mod source;
mod stated;
mod strings;
mod structure;
mod table;
mod text;
mod walk;
mod words;

use std::path::Path;

pub(super) use notation::is_memory;
pub(super) use npy::data as npy_data;
pub(super) use stated::check as check_stated_length;
pub(super) use text::{Lines, decode as plain_text, is_text};

use super::found::{Fault, Found, Parsed};
use super::options::{Format, ReadOptions};
use super::readout::Readout;

/// The form of a file that is taken for the bytes of the memory.
pub(super) const RAW: &str = "raw bytes";

/// Whether it has taken a table for one readout, for want of a better way.
pub(super) fn is_unordered(found: &Found) -> bool {
    found.notes.iter().any(|note| note == matrix::UNORDERED)
}

/// What release 0.1.1 made of a file, or with `legacy_reading` release 0.1.0.
pub(super) fn read(path: &Path, content: &[u8], options: &ReadOptions) -> Parsed<Found> {
    let raw = || {
        let readouts = vec![Ok(Readout::from_bytes(content.to_vec()))];
        Ok(Found { readouts, form: RAW.into(), ..Found::default() })
    };
    let raw = || if options.chooses_columns() { Err(Fault::new(sheet::NO_TABLE)) } else { raw() };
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
            let cause =
                "is binary, unlike what its name says; for a memory dump give ``format=raw``";
            return Err(Fault::new(cause));
        }
        return raw();
    }
    // Memory that is nearly all zeros, or filled with one letter, passes for text.
    let sparse = content.iter().filter(|&&byte| byte == 0).count() > content.len() / 5 * 4;
    // A mark of UTF-16 makes room for three bytes of UTF-8 for every two.
    Fault::unless_room(content.len() * if content[0] >= 0xef { 3 } else { 1 })?;
    let may_be_raw = options.format.is_none() && (sparse || extension == "bin");
    match structure::read(&text::decode(content, options.legacy_reading), options) {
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
