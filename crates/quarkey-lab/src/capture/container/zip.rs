//! Zip archives. Nothing is written to the disk, so a member's name is only a name.

use rawzip::{CompressionMethod, ZipArchive};
use zeroize::Zeroizing;

use super::deflate::inflate;
use super::member::{Budget, Member, damaged};
use crate::capture::found::{Fault, Parsed};
use crate::capture::names::escaped;

/// Whether the archive has a member of this `name`.
pub(super) fn has(content: &[u8], name: &str) -> bool {
    let Ok(archive) = ZipArchive::from_slice(content) else { return false };
    archive.entries().map_while(Result::ok).any(|it| it.file_path().as_ref() == name.as_bytes())
}

/// The members whose names are wanted.
pub(super) fn members(
    content: &[u8],
    budget: &mut Budget,
    is_wanted: impl Fn(&str) -> bool,
) -> Parsed<Vec<Member>> {
    let broken = |_| damaged("zip archive");
    let (archive, mut members) = (ZipArchive::from_slice(content).map_err(broken)?, Vec::new());
    for entry in archive.entries() {
        let entry = entry.map_err(broken)?;
        let name = escaped(entry.file_path().as_ref()).replace('\\', "/");
        if entry.is_dir() || !is_wanted(&name) {
            continue;
        }
        let stored = archive.get_entry(entry.wayfinder()).map_err(broken)?.data();
        let length = usize::try_from(entry.uncompressed_size_hint()).unwrap_or(usize::MAX);
        // Members may overlap, so the stored bytes count too.
        budget.spend(length.max(stored.len()))?;
        let bytes = match entry.compression_method() {
            CompressionMethod::STORE => Some(stored)
                .filter(|it| crc32fast::hash(it) == entry.crc32())
                .map(|it| Zeroizing::new(it.to_vec())),
            CompressionMethod::DEFLATE => inflate(stored, length, entry.crc32()),
            other => {
                return Err(Fault::new(format!(
                    "`{name}` is packed by method {other}; unpack the archive"
                )));
            }
        };
        let unreadable =
            || Fault::new(format!("`{name}` is damaged or has a password; unpack the archive"));
        members.push(Member { bytes: bytes.ok_or_else(unreadable)?, name });
    }
    if members.iter().any(|it| it.name == "mimetype") {
        return Err(Fault::new(
            "is an OpenDocument file, which is not read; save it as CSV or .xlsx",
        ));
    }
    Ok(members)
}
