//! The folder of one device and condition. It holds numbered readouts, and nothing else is needed
//! to go on where a capture stopped.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::store::{Access, Staged};
use crate::{Error, Result};

pub(super) struct Folder<'a> {
    path: &'a Path,
    pub(super) count: u64,
    /// The newest readout.
    pub(super) last: Option<(PathBuf, Zeroizing<Vec<u8>>)>,
    highest: u64,
    by_digest: HashMap<[u8; 32], PathBuf>,
}

impl<'a> Folder<'a> {
    /// Finds the readouts that are there, which must have `bytes` each. The folder need not exist.
    pub(super) fn open(path: &'a Path, bytes: usize) -> Result<Self> {
        let mut folder = Self { path, count: 0, last: None, highest: 0, by_digest: HashMap::new() };
        let entries = match fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
            entries => entries.map_err(|cause| failed(path, "cannot hold readouts", &cause))?,
        };
        let files = entries.iter().map(fs::DirEntry::path);
        let mut numbered: Vec<_> = files.filter_map(|it| Some((number_of(&it)?, it))).collect();
        numbered.sort();
        for (number, file) in numbered {
            let readout = load(&file, bytes)?;
            folder.remember(number.into(), file, readout);
        }
        Ok(folder)
    }

    /// The file that holds exactly these bytes.
    pub(super) fn twin_of(&self, readout: &[u8]) -> Option<&Path> {
        self.by_digest.get(&Sha256::digest(readout)[..]).map(PathBuf::as_path)
    }

    /// Writes the next file, whole or not at all, for its owner only, and never over another.
    pub(super) fn add(&mut self, readout: Zeroizing<Vec<u8>>) -> Result<PathBuf> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let made = builder.recursive(true).create(self.path);
        made.map_err(|cause| failed(self.path, "cannot be created", &cause))?;
        let number = self.highest + 1;
        let file = self.path.join(format!("{number:04}.bin"));
        Staged::new(&file, &readout, Access::Owner)?.create()?;
        self.remember(number, file.clone(), readout);
        Ok(file)
    }

    fn remember(&mut self, number: u64, file: PathBuf, readout: Zeroizing<Vec<u8>>) {
        self.by_digest.insert(Sha256::digest(&readout[..]).into(), file.clone());
        (self.count, self.highest, self.last) = (self.count + 1, number, Some((file, readout)));
    }
}

fn number_of(file: &Path) -> Option<u32> {
    file.file_name()?.to_str()?.strip_suffix(".bin")?.parse().ok()
}

fn load(file: &Path, bytes: usize) -> Result<Zeroizing<Vec<u8>>> {
    let unreadable = |cause| failed(file, "cannot be read", &cause);
    let found = fs::metadata(file).map_err(unreadable)?;
    if !found.is_file() {
        return Err(Error::file(file, "is not a regular file; choose another folder"));
    }
    if found.len() != bytes as u64 {
        let cause = format!(
            "has {} bytes, and ``bytes`` asks for {bytes}; give the same size, or another folder",
            found.len()
        );
        return Err(Error::file(file, cause));
    }
    let mut readout = Zeroizing::new(vec![0; bytes]);
    fs::File::open(file).and_then(|mut it| it.read_exact(&mut readout)).map_err(unreadable)?;
    Ok(readout)
}

fn failed(path: &Path, what: &str, cause: &io::Error) -> Error {
    Error::file(path, format!("{what}: {}", cause.kind()))
}
