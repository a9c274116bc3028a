//! A folder of outputs appears whole or not at all, even if the program is interrupted.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

use super::staged::{Access, PREFIX, folder_of, unwritable};
use crate::{Error, Result};

/// The folders that are not whole yet. Whoever holds the lock is writing, and [`exit`] waits for it.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub(super) fn hold_exit() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the program from any thread, as on Ctrl-C. Files that are being named get their names first,
/// and folders that are not whole are removed.
pub fn exit(status: u8) -> ! {
    let unfinished = hold_exit();
    unfinished.iter().for_each(|folder| drop(fs::remove_dir_all(folder)));
    std::process::exit(status.into())
}

/// A new or empty folder, whose files stay hidden until [`finish`](Self::finish).
#[derive(Debug)]
pub struct NewFolder {
    path: PathBuf,
    /// It is made for the first file, so that a command that fails before that changes nothing.
    stage: Option<TempDir>,
}

impl NewFolder {
    /// Fails if `path` exists and is not an empty folder.
    pub fn new(path: &Path) -> Result<Self> {
        let is_empty = || fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
        if path.symlink_metadata().is_ok() && !is_empty() {
            return Err(taken(path));
        }
        Ok(Self { path: path.to_owned(), stage: None })
    }

    /// Adds a file at a `place` within the folder. The folders that it needs are for their owner only.
    pub fn add(&mut self, place: &Path, bytes: &[u8], access: Access) -> Result<()> {
        self.put(place, bytes, access).map_err(|cause| unwritable(&self.path, &cause))
    }

    fn put(&mut self, place: &Path, bytes: &[u8], access: Access) -> io::Result<()> {
        let mut unfinished = hold_exit();
        let stage = match &mut self.stage {
            Some(stage) => stage,
            // An existing folder stays where it is: it may be a mount, a link or the current folder.
            none => {
                let home = if self.path.is_dir() { &self.path } else { folder_of(&self.path) };
                fs::create_dir_all(home)?;
                let stage = none.insert(tempfile::Builder::new().prefix(PREFIX).tempdir_in(home)?);
                unfinished.push(stage.path().to_owned());
                stage
            }
        };
        let (mut folders, mut file) = (fs::DirBuilder::new(), fs::OpenOptions::new());
        #[cfg(unix)]
        {
            std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
            std::os::unix::fs::OpenOptionsExt::mode(&mut file, access.mode());
        }
        #[cfg(not(unix))]
        let _ = access;
        let path = stage.path().join("files").join(place);
        folders.recursive(true).create(folder_of(&path))?;
        file.write(true).create_new(true).open(path)?.write_all(bytes)
    }

    /// Gives all files their places, unless another program has filled the folder meanwhile.
    pub fn finish(self) -> Result<()> {
        let Some(stage) = self.stage else { return Ok(()) };
        let (_turn, mut unfinished) = (lock(&self.path), hold_exit());
        unfinished.retain(|it| it != stage.path());
        let (files, failed) = (stage.path().join("files"), |it| unwritable(&self.path, &it));
        let Ok(mut present) = fs::read_dir(&self.path) else {
            return fs::rename(files, &self.path).map_err(failed);
        };
        if present.any(|it| it.is_ok_and(|it| Some(&*it.file_name()) != stage.path().file_name())) {
            return Err(taken(&self.path));
        }
        for entry in fs::read_dir(&files).map_err(failed)? {
            let name = entry.map_err(failed)?.file_name();
            fs::rename(files.join(&name), self.path.join(name)).map_err(failed)?;
        }
        Ok(())
    }
}

/// Makes other runs of quarkey wait before they name files in `folder`, where the system has locks.
pub(super) fn lock(folder: &Path) -> Option<fs::File> {
    fs::File::open(folder).ok().filter(|folder| folder.lock().is_ok())
}

fn taken(path: &Path) -> Error {
    Error::file(path, "exists and is not an empty folder; give a new name")
}
