//! Zip archives. Nothing is written to the disk, so a member's name is only a name.

use std::io::Cursor;

use zip::ZipArchive;

use super::deflate::exactly;
use super::member::{Budget, Member, damaged};
use crate::capture::found::{Fault, Parsed};
use crate::capture::names::escaped;

/// Whether the archive has a member of this `name`.
pub(super) fn has(content: &[u8], name: &str) -> bool {
    ZipArchive::new(Cursor::new(content)).is_ok_and(|it| it.index_for_name(name).is_some())
}

/// The members whose names are wanted.
pub(super) fn members(
    content: &[u8],
    budget: &mut Budget,
    is_wanted: impl Fn(&str) -> bool,
) -> Parsed<Vec<Member>> {
    let broken = |_| damaged("zip archive");
    let mut archive = ZipArchive::new(Cursor::new(content)).map_err(broken)?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(broken)?;
        let name = escaped(entry.name_raw()).replace('\\', "/");
        if name.ends_with('/') || !is_wanted(&name) {
            continue;
        }
        let [length, stored] =
            [entry.size(), entry.compressed_size()].map(|it| it.try_into().unwrap_or(usize::MAX));
        drop(entry);
        // Members may overlap, so the stored bytes count too.
        budget.spend(length.max(stored))?;
        let bytes = archive.by_index(index).ok().and_then(|it| exactly(it, length));
        let cause = "is damaged, has a password, or is packed by another method than deflate";
        let unreadable = || Fault::new(format!("`{name}` {cause}; unpack the archive"));
        members.push(Member { bytes: bytes.ok_or_else(unreadable)?, name });
    }
    if members.iter().any(|it| it.name == "mimetype") {
        return Err(Fault::new(
            "is an OpenDocument file, which is not read; save it as CSV or .xlsx",
        ));
    }
    Ok(members)
}
