//! Opens the containers that people keep readouts in, and names the others.
//!
//! Every member comes out as a file that the reader knows: a sheet as CSV, and an array as `.npy`.

mod array;
mod deflate;
mod mat;
mod member;
mod xlsx;
mod zip;

use std::path::Path;

pub(super) use member::{Budget, Member};

use super::found::{Fault, Parsed};
use super::names::{is_stray, name_of};
use super::reading::Container;

/// How containers start, and what they are called. Memory starts with four given bytes once in 2^32
/// times, and with three once in 17 million.
const MARKS: [(&[u8], &str); 25] = [
    (b"\x1f\x8b\x08", "a gzip file"),
    (b"PK\x03\x04", "a zip archive"),
    (b"PK\x05\x06", "an empty zip archive"),
    (b"MATLAB 5.0", "a MATLAB file"),
    (b"MATLAB 7.3", "a MATLAB file of version 7.3 (save it with -v7)"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\xfd7zXZ\0", "an xz file"),
    (b"\x5d\0\0\x80\0", "an LZMA file"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard file"),
    (b"\x04\x22\x4d\x18", "an LZ4 file"),
    (b"LZIP\x01", "an lzip file"),
    (b"\x1f\x9d\x90", "a file from `compress`"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive"),
    (b"Rar!\x1a\x07", "a RAR archive"),
    (b"MSCF\0\0\0\0", "a cabinet archive"),
    (b"\xd0\xcf\x11\xe0", "an Office 97 file, such as .xls"),
    (b"\x89HDF", "an HDF5 file"),
    (b"SQLite format 3", "an SQLite database"),
    (b"PAR1", "a Parquet file"),
    (b"ARROW1", "an Arrow or Feather file"),
    (b"TDSm", "a TDMS file"),
    (b"\x7fELF", "an ELF program"),
    (b"UF2\n", "a UF2 image"),
    (b"\x89PNG", "a PNG picture"),
    (b"%PDF-", "a PDF document"),
];

/// What to call the container that `bytes` start like.
pub(super) fn name(bytes: &[u8]) -> Option<&'static str> {
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|it| it.starts_with(mark));
    match bytes {
        _ if has(0, b"BZh") && has(4, b"1AY&SY") => Some("a bzip2 file"),
        [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] if !bytes.len().is_multiple_of(64) => {
            deflate::peek::<32>(bytes).map(|_| "a zlib stream")
        }
        _ if has(257, b"ustar") => Some("a tar archive"),
        // From protocol 4 on, a pickle is in frames, whose length has eight bytes.
        [0x80, 4 | 5, 0x95, _, _, _, _, 0, 0, 0, 0, ..] => Some("a Python pickle"),
        _ => MARKS.iter().find(|(mark, _)| has(0, mark)).map(|it| it.1),
    }
}

/// The container that `content` is, if it is one that can be opened.
pub(super) fn recognise(content: &[u8]) -> Option<Container> {
    match content {
        [0x1f, 0x8b, 8, ..] => Some(Container::Gzip),
        [b'P', b'K', 3, 4, ..] if zip::has(content, xlsx::WORKBOOK) => Some(Container::Xlsx),
        [b'P', b'K', 3, 4, ..] => Some(Container::Zip),
        _ if content.starts_with(b"MATLAB 5.0") => Some(Container::Mat),
        _ => array::of_npy(content).map(|_| Container::Npy),
    }
}

/// The members of the container at `path`.
pub(super) fn open(
    kind: Container,
    path: &Path,
    content: &[u8],
    budget: &mut Budget,
) -> Parsed<Vec<Member>> {
    match kind {
        Container::Gzip => {
            let name = name_of(Path::new(path.file_stem().unwrap_or_default()));
            Ok(vec![Member { name, bytes: deflate::gunzip(content, budget)? }])
        }
        Container::Zip if zip::has(content, "[Content_Types].xml") => {
            Err(Fault::new("is an Office file, but no sound .xlsx workbook; save it as CSV"))
        }
        Container::Zip => {
            let is_wanted = |name: &str| !name.split('/').any(|part| part != "." && is_stray(part));
            let mut members = zip::members(content, budget, is_wanted)?;
            // NumPy's `.npz` is a zip archive with a file for each array.
            members
                .iter_mut()
                .for_each(|it| it.name.truncate(it.name.trim_end_matches(".npy").len()));
            Ok(members)
        }
        Container::Xlsx => xlsx::sheets(content, budget),
        Container::Mat => mat::arrays(content, budget),
        Container::Npy | Container::None => array::of_npy(content)
            .ok_or(member::damaged("NumPy array of three axes"))?
            .slices("", budget),
    }
}
