//! Writes files so that none is lost: [`Outputs`] holds the rule, and a file appears whole or not at all.

mod folder;
mod kind;
mod outputs;
mod staged;

use std::fs;
use std::io::Read;
use std::path::Path;

pub use folder::{NewFolder, exit};
pub use kind::Kind;
pub(crate) use kind::PROFILE_HEADING;
pub use outputs::{Output, Outputs, same_file, write_together};
use quarkey_core::internals::{HELPER_MAGIC, paired};
pub use staged::{Access, Staged, write};

use crate::{Error, Result};

/// Reads a file, but no more than `most` bytes and one, so that a wrong name costs no time.
pub fn read(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::file(path, format!("cannot be read: {}", cause.kind())))?;
    Ok(bytes)
}

/// Whether these bytes start as helper data of either scheme does.
pub fn is_helper_data(bytes: &[u8]) -> bool {
    bytes.starts_with(HELPER_MAGIC) || bytes.starts_with(&paired::HELPER_START[..4])
}
