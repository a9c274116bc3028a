//! Atomic writes: a file appears whole under its name, or not at all.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use quarkey_core::internals::{HELPER_MAGIC, WRAPPED_MAGIC, paired};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use crate::{Error, Result};

/// How the text form of a profile starts.
pub(crate) const PROFILE_HEADING: &str = "# A quarkey profile.";

/// Who may read a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Whoever the umask allows.
    Public,
    /// Its owner alone.
    Owner,
}

/// A file that is on the disk in full but does not have its name yet.
///
/// Staging every output before committing any keeps a failed command from leaving half of them.
#[derive(Debug)]
pub struct Staged {
    file: NamedTempFile,
    path: PathBuf,
}

impl Staged {
    /// Writes `bytes` beside `path`.
    ///
    /// Devices depend on helper data, wrapped secrets and profiles, so it refuses to stand in for
    /// one of these with a file of another kind.
    pub fn new(path: &Path, bytes: &[u8], access: Access) -> Result<Self> {
        // Renaming onto a link would replace the link and leave the file that it points to.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let is_stream =
            ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|it| path.starts_with(it));
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let found = fs::metadata(&target);
        if is_stream || names_folder || found.as_ref().is_ok_and(|found| !found.is_file()) {
            return Err(Error::file(path, "is not a regular file; give a file's name"));
        }
        if let Err(cause) = found
            && cause.kind() != io::ErrorKind::NotFound
        {
            return Err(Error::file(path, format!("cannot be written: {}", cause.kind())));
        }
        let start = Zeroizing::new(read(&target, 32).unwrap_or_default());
        if let Some(kind) = kind_of(&start).filter(|&kind| kind_of(bytes) != Some(kind)) {
            return Err(Error::file(
                path,
                format!("is {kind}, and would be lost; choose another name"),
            ));
        }
        if !folder_of(&target).is_dir() {
            return Err(Error::file(path, "its folder does not exist; create it first"));
        }
        let file = write_beside(&target, bytes, access)
            .map_err(|cause| Error::file(path, format!("cannot be written: {}", cause.kind())))?;
        Ok(Self { file, path: target })
    }

    /// Gives the file its name, in place of any file that has it.
    pub fn replace(self) -> Result<()> {
        self.file.persist(&self.path).map_err(|failed| Error::file(&self.path, failed.error))?;
        sync_folder(&self.path);
        Ok(())
    }

    /// Gives the file its name, unless the name is taken.
    pub fn create(self) -> Result<()> {
        self.file
            .persist_noclobber(&self.path)
            .map_err(|failed| Error::file(&self.path, failed.error))?;
        sync_folder(&self.path);
        Ok(())
    }
}

/// Writes a public file atomically, in place of any file of that name.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Staged::new(path, bytes, Access::Public)?.replace()
}

/// Reads a file, but no more than `most` bytes and one, so that a wrong name costs no time.
pub fn read(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::file(path, format!("cannot be read: {}", cause.kind())))?;
    Ok(bytes)
}

/// Whether two paths name one file, which need not exist yet.
pub fn same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| {
        let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
        fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
    };
    resolved(a) == resolved(b)
}

/// Whether these bytes start as helper data of either scheme does.
pub fn is_helper_data(bytes: &[u8]) -> bool {
    bytes.starts_with(HELPER_MAGIC) || bytes.starts_with(&paired::HELPER_START[..4])
}

fn kind_of(bytes: &[u8]) -> Option<&'static str> {
    let kinds: [(&[u8], _); 4] = [
        (&paired::HELPER_START[..4], "a device's helper data"),
        (HELPER_MAGIC, "a device's helper data"),
        (WRAPPED_MAGIC, "a wrapped secret"),
        (PROFILE_HEADING.as_bytes(), "a profile"),
    ];
    kinds.into_iter().find(|(start, _)| bytes.starts_with(start)).map(|(_, kind)| kind)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn write_beside(path: &Path, bytes: &[u8], access: Access) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".quarkey-");
    #[cfg(unix)]
    if access == Access::Public {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    #[cfg(not(unix))]
    let _ = access;
    let mut file = builder.tempfile_in(folder_of(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// Makes the rename durable where the system can; some cannot open a folder.
fn sync_folder(path: &Path) {
    if let Ok(folder) = fs::File::open(folder_of(path)) {
        let _ = folder.sync_all();
    }
}
