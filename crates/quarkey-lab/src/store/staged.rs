//! A file appears whole under its name, or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::kind::{Kind, start_of};
use crate::{Error, Result};

/// How the name of a file or folder starts until it is whole.
pub(super) const PREFIX: &str = ".quarkey-";

/// Who may read a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Whoever the umask allows.
    Public,
    /// Its owner alone.
    Owner,
}

impl Access {
    #[cfg(unix)]
    pub(super) fn mode(self) -> u32 {
        if self == Self::Owner { 0o600 } else { 0o666 }
    }
}

/// A file that is on the disk in full but does not have its name yet.
///
/// On Linux it has no name at all, so that even a program that is killed leaves no secret behind.
#[derive(Debug)]
pub struct Staged {
    file: fs::File,
    hidden: Option<TempPath>,
    path: PathBuf,
}

impl Staged {
    /// Writes `bytes` beside `path`.
    ///
    /// Devices depend on helper data, wrapped secrets and profiles, so it refuses to stand in for
    /// one of these with a file of another kind.
    pub fn new(path: &Path, bytes: &[u8], access: Access) -> Result<Self> {
        let target = target_of(path)?;
        spare_vital(path, Kind::of(bytes).as_ref())?;
        Self::beside(target, bytes, access).map_err(|cause| unwritable(path, &cause))
    }

    pub(super) fn beside(path: PathBuf, bytes: &[u8], access: Access) -> io::Result<Self> {
        let (mut file, hidden) = match unnamed(folder_of(&path), access) {
            Some(file) => (file, None),
            None => {
                let mut builder = Builder::new();
                #[cfg(unix)]
                builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(access.mode()));
                let (file, name) =
                    builder.prefix(PREFIX).tempfile_in(folder_of(&path))?.into_parts();
                (file, Some(name))
            }
        };
        file.write_all(bytes)?;
        file.sync_all()?;
        Ok(Self { file, hidden, path })
    }

    /// Gives the file its name, in place of any file that has it.
    pub fn replace(self) -> Result<()> {
        self.name(true)
    }

    /// Gives the file its name, unless the name is taken.
    pub fn create(self) -> Result<()> {
        self.name(false)
    }

    fn name(self, replaces: bool) -> Result<()> {
        let Self { file, hidden, path } = self;
        let named = match hidden {
            Some(hidden) if replaces => hidden.persist(&path).map_err(|it| it.error),
            Some(hidden) => hidden.persist_noclobber(&path).map_err(|it| it.error),
            // Only a rename replaces a file in one step, and it needs a name to start from.
            None if replaces && path.symlink_metadata().is_ok() => Builder::new()
                .prefix(PREFIX)
                .make_in(folder_of(&path), |name| link(&file, name))
                .and_then(|it| it.persist(&path).map_err(|it| it.error)),
            None => link(&file, &path),
        };
        named.map_err(|cause| unwritable(&path, &cause))?;
        // It makes the name durable where the system can; some cannot open a folder.
        let _ = fs::File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Writes a public file atomically, for a caller of the library. Commands use [`Outputs`](super::Outputs).
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Staged::new(path, bytes, Access::Public)?.replace()
}

/// The regular file that `path` stands for. Renaming onto a link would replace the link instead.
pub(super) fn target_of(path: &Path) -> Result<PathBuf> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|it| path.starts_with(it));
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let found = fs::metadata(&target);
    if is_stream || names_folder || found.as_ref().is_ok_and(|found| !found.is_file()) {
        return Err(Error::file(path, "is not a regular file; give a file's name"));
    }
    match found {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(unwritable(path, &cause)),
        _ if folder_of(&target).is_dir() => Ok(target),
        _ => Err(Error::file(path, "its folder does not exist; create it first")),
    }
}

/// Refuses to put a file of kind `own` in place of another that devices depend on.
pub(super) fn spare_vital(path: &Path, own: Option<&Kind>) -> Result<()> {
    match Kind::of(&start_of(path)).filter(|found| found.is_vital() && Some(found) != own) {
        Some(found) => {
            let cause = format!("is {}, and would be lost; choose another name", found.name());
            Err(Error::file(path, cause))
        }
        None => Ok(()),
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::file(path, format!("cannot be written: {}", cause.kind()))
}

/// The place through which Linux lets a file without a name be linked; see open(2) on `O_TMPFILE`.
#[cfg(target_os = "linux")]
const OPEN_FILES: &str = "/proc/self/fd";

#[cfg(target_os = "linux")]
fn unnamed(folder: &Path, access: Access) -> Option<fs::File> {
    use rustix::fs::{Mode, OFlags, open};
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = open(folder, flags, Mode::from_raw_mode(access.mode())).ok()?;
    Path::new(OPEN_FILES).is_dir().then(|| file.into())
}

#[cfg(target_os = "linux")]
fn link(file: &fs::File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let own = format!("{OPEN_FILES}/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn unnamed(_: &Path, _: Access) -> Option<fs::File> {
    None
}

#[cfg(not(target_os = "linux"))]
fn link(_: &fs::File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
