//! The one rule for every file that a command writes.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use super::folder::{hold_exit, lock};
use super::kind::{Kind, start_of};
use super::staged::{Access, Staged, folder_of, spare_vital, target_of, unwritable};
use crate::{Error, Result};

/// Decides which files a command may write. Claim each before the work, and write it after.
///
/// An output never replaces an input, nor helper data, a wrapped secret or a profile with something
/// else. Without `force` it replaces only an empty file or one of its own kind.
///
/// ```
/// use quarkey_lab::store::{Kind, Outputs};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let [captures, table] = ["captures", "rates.csv"].map(|name| folder.path().join(name));
/// let mut outputs = Outputs::new([&captures], false);
/// let output = outputs.claim(&table, Kind::Text("reads,".into()))?;
/// output.write(b"reads,rate\n1,0.04\n")?;
/// # Ok::<(), quarkey_lab::Error>(())
/// ```
#[derive(Debug)]
pub struct Outputs {
    /// The inputs, and the outputs so far.
    taken: Vec<PathBuf>,
    force: bool,
}

/// A file that may be written.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    kind: Kind,
    force: bool,
    /// It cannot be made again, so that it takes the place of no file unless forced.
    is_unique: bool,
}

impl Outputs {
    /// For a command that reads these files and folders.
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>, force: bool) -> Self {
        Self { taken: inputs.into_iter().map(|it| it.as_ref().to_owned()).collect(), force }
    }

    /// Claims `path` for a result that may replace an earlier one.
    pub fn claim(&mut self, path: &Path, kind: Kind) -> Result<Output> {
        self.admit(Output { path: path.to_owned(), kind, force: self.force, is_unique: false })
    }

    /// Claims `path` for a result that replaces no file at all unless forced.
    pub fn claim_new(&mut self, path: &Path, kind: Kind) -> Result<Output> {
        self.admit(Output { path: path.to_owned(), kind, force: self.force, is_unique: true })
    }

    fn admit(&mut self, output: Output) -> Result<Output> {
        let path = &output.path;
        if self.taken.iter().any(|input| same_file(input, path)) {
            let cause = "is given twice, and would be lost; choose another name for the output";
            return Err(Error::file(path, cause));
        }
        let target = target_of(path)?;
        spare_vital(path, Some(&output.kind))?;
        if self.taken.iter().any(|input| output.is_among(&target, input)) {
            let cause = "is one of the readouts, and would be lost; choose another name";
            return Err(Error::file(path, cause));
        }
        output.check()?;
        // A place that cannot be written should not cost the whole work.
        let _writing = hold_exit();
        Staged::beside(target, &[], Access::Owner).map_err(|cause| unwritable(path, &cause))?;
        self.taken.push(path.clone());
        Ok(output)
    }
}

impl Output {
    /// The name under which it was claimed.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes the file.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        write_together(&[(self, bytes)])
    }

    /// Whether the file at `target` lies in the folder `input`, or is like the file `input` beside
    /// it. That is so when a shell's `*` has supplied the name that the user forgot.
    fn is_among(&self, target: &Path, input: &Path) -> bool {
        let (Ok(found), Ok(input)) = (target.metadata(), input.canonicalize()) else {
            return false;
        };
        let is_near = match input.metadata() {
            Ok(it) if it.is_dir() => target.starts_with(&input),
            Ok(it) => {
                (it.len(), input.parent(), input.extension())
                    == (found.len(), target.parent(), target.extension())
            }
            Err(_) => false,
        };
        // Beside an input of the same length, a long secret cannot be told from a readout.
        let own = match self.kind {
            Kind::Secret(_) if input.is_file() => &Kind::Secret(None),
            _ => &self.kind,
        };
        is_near && found.len() > 0 && !own.matches(&start_of(target), found.len())
    }

    /// Applies the rule to the file that is there now.
    fn check(&self) -> Result<()> {
        let path = &self.path;
        spare_vital(path, Some(&self.kind))?;
        if self.force || path.symlink_metadata().is_err() {
            return Ok(());
        }
        let (length, name) = (path.metadata().map_or(0, |it| it.len()), self.kind.name());
        let cause = match self.kind {
            Kind::Helper => "exists, and replacing it loses its device's key".into(),
            _ if self.is_unique => "exists".into(),
            _ if length == 0 || self.kind.matches(&start_of(path), length) => return Ok(()),
            _ => format!("exists and is not {name}"),
        };
        Err(Error::file(path, format!("{cause}; choose another name, or add ``force``")))
    }
}

/// Writes all of these files or none. Of two programs that race, one writes all of its files before
/// the other applies the rule again.
///
/// They get their names in order, so put last what must outlive a power cut in its old form.
pub fn write_together(files: &[(&Output, &[u8])]) -> Result<()> {
    let targets = files.iter().map(|(it, _)| target_of(&it.path)).collect::<Result<Vec<_>>>()?;
    // Taking the locks in one order keeps two programs from waiting for each other.
    let folders = BTreeSet::from_iter(targets.iter().flat_map(|it| folder_of(it).canonicalize()));
    let _turn = Vec::from_iter(folders.iter().map(|folder| lock(folder)));
    let _writing = hold_exit();
    let mut steps = Vec::new();
    for (((output, bytes), target), later) in files.iter().zip(targets).zip((0..files.len()).rev())
    {
        output.check()?;
        let access = if let Kind::Secret(_) | Kind::PrivateText(_) = output.kind {
            Access::Owner
        } else {
            Access::Public
        };
        let stage = |bytes: &[u8]| {
            let staged = Staged::beside(target.clone(), bytes, access);
            staged.map_err(|cause| unwritable(&output.path, &cause))
        };
        let old = (later > 0).then(|| fs::read(&target).ok().map(Zeroizing::new)).flatten();
        let may_replace = output.force || !output.is_unique;
        steps.push((stage(bytes)?, may_replace, old.map(|old| stage(&old)).transpose()?, target));
    }
    let mut done: Vec<(Option<Staged>, PathBuf)> = Vec::new();
    for (new, may_replace, old, target) in steps {
        if let Err(error) = if may_replace { new.replace() } else { new.create() } {
            for (old, target) in done {
                match old {
                    Some(old) => drop(old.replace()),
                    None => drop(fs::remove_file(target)),
                }
            }
            return Err(error);
        }
        done.push((old, target));
    }
    Ok(())
}

/// Whether two paths name one file, which need not exist yet.
pub fn same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| {
        let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
        fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
    };
    resolved(a) == resolved(b)
}
