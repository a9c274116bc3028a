//! Enrols a batch of chips at a factory, and writes what each needs to leave it.
//!
//! Every device gets a folder, and `manifest.csv` a row. A device whose folder already has helper data
//! is never enrolled again, so a run can be repeated or resumed at any point.

mod batch;
mod files;
mod manifest;

use std::path::Path;

use rayon::prelude::*;

use self::batch::Entry;
pub use self::files::Options;
pub use self::manifest::Row;
use crate::capture::{ReadOptions, Readout, Readouts, hamming};
use crate::scheme::Enrolment;
use crate::{AnyProfile, Error, Monitor, Result, store};
use quarkey_core::Key;
use zeroize::Zeroizing;

/// The devices whose readouts are in memory at once.
const AT_ONCE: usize = 64;
/// The cells by which a device is told from the others.
const TELLING: usize = 2048;

/// What became of a batch.
#[derive(Debug)]
#[non_exhaustive]
pub struct Provisioned {
    /// The manifest's rows: this batch's devices, and those of earlier runs into the same folder.
    pub rows: Vec<Row>,
    /// What was left out of the captures, and what to mind before flashing.
    pub warnings: Vec<String>,
}

impl Provisioned {
    /// The object that `quarkey provision --json` prints.
    pub fn to_json(&self) -> serde_json::Value {
        let enrolled = self.rows.iter().filter(|row| row.is_enrolled()).count();
        let failed = self.rows.len() - enrolled;
        serde_json::json!({ "enrolled": enrolled, "failed": failed, "devices": self.rows })
    }
}

/// A device that has a key, and may not have its files yet.
struct Keyed {
    key: Key,
    helper: Vec<u8>,
    readouts: Readouts,
    /// Whether each of its first cells is above their mean.
    print: Zeroizing<Vec<u8>>,
    notes: Vec<String>,
}

/// Provisions each device of `captures` into `folder`. A device that fails gets a row that says why.
///
/// After [`Error::Interrupted`] the manifest lists the devices that are done.
pub fn provision(
    profile: &AnyProfile,
    captures: &Path,
    reading: &ReadOptions,
    folder: &Path,
    options: &Options,
    monitor: &Monitor,
) -> Result<Provisioned> {
    options.check(profile)?;
    let (mut entries, mut warnings) = batch::entries(captures, reading, folder, monitor)?;
    if options.addresses.is_empty() {
        warnings.push(
            "each record.hex has one copy, at address 0; add ``address`` before you flash it"
                .into(),
        );
    }
    manifest::prepare(folder)?;
    options.keep_in(folder)?;
    // A chip that is there under two names keeps the enrolment that it has.
    entries.sort_by_cached_key(|entry| !files::helper_path(folder, &entry.name).exists());
    let (mut rows, mut seen) = (Vec::new(), Vec::new());
    let finished = entries.chunks(AT_ONCE).try_for_each(|some| {
        monitor.report("provisioning", rows.len() as u64, entries.len() as u64)?;
        let keyed = some.par_iter().map(|entry| with_key(profile, entry, reading, folder));
        let keyed =
            Vec::from_iter(some.iter().zip(keyed.collect::<Vec<_>>()).map(|(entry, it)| {
                (
                    &entry.name,
                    it.and_then(|it| only_once(profile, &entry.name, it, reading, &mut seen)),
                )
            }));
        rows.par_extend(keyed.into_par_iter().map(|(name, keyed)| {
            let written = keyed.and_then(|it| {
                files::write(folder, name, (&it.key, &it.helper), &it.notes.join(" "), options)
            });
            Row::of(folder, name, written.err().map(|error| error.to_string()))
        }));
        Ok(())
    });
    let rows = manifest::write(folder, rows)?;
    finished.map(|()| Provisioned { rows, warnings })
}

/// Recovers the key of a device that has helper data, and else enrols it.
fn with_key(
    profile: &AnyProfile,
    entry: &Entry,
    reading: &ReadOptions,
    folder: &Path,
) -> Result<Keyed> {
    let (readouts, path) = (entry.load(reading)?, files::helper_path(folder, &entry.name));
    let mut used = readouts.clone();
    let (key, helper) = if path.symlink_metadata().is_ok() {
        let helper = profile.load_helper(&path, None)?;
        let found = profile.reconstruct(&mut used, reading.range, &helper).map_err(|cause| {
            Error::Refused(format!(
                "a device of this name is enrolled, and keeps its files, but these readouts do not give its key: {cause}"
            ))
        });
        // The warnings of its enrolment are in its folder.
        (used.notes, used.findings) = Default::default();
        (found?.0, helper)
    } else {
        let enrolment =
            enroll(profile, &mut used, reading, &folder.join(format!("{}.refused", entry.name)))?;
        (enrolment.key, enrolment.helper)
    };
    let first = &used.readouts[0];
    let cells = 0..first.cells().min(TELLING);
    let mean = cells.clone().map(|cell| first.value(cell)).sum::<f64>() / cells.len() as f64;
    let mut print = Zeroizing::new(vec![0; TELLING / 8]);
    cells.for_each(|cell| print[cell / 8] |= u8::from(first.value(cell) > mean) << (cell % 8));
    Ok(Keyed { key, helper, readouts, print, notes: used.warnings().map(str::to_owned).collect() })
}

/// A final enrolment. Trying a chip again and again would void the entropy check of a quaternary
/// profile, so its refusal is kept in the file `refusal`.
fn enroll(
    profile: &AnyProfile,
    readouts: &mut Readouts,
    reading: &ReadOptions,
    refusal: &Path,
) -> Result<Enrolment> {
    if let Ok(cause) = std::fs::read_to_string(refusal) {
        let cure = "delete that file only if the fault was in its captures";
        return Err(Error::Refused(format!("{} says: {cause}; {cure}", refusal.display())));
    }
    match profile.enroll(readouts, reading.range, &mut rand::rngs::SysRng) {
        Ok(it) if it.confirmed == Some(false) => {
            Err(Error::Refused("a final key needs readouts from two power-ups".into()))
        }
        Err(Error::Refused(cause)) if was_judged(profile, readouts) => {
            store::write(refusal, cause.as_bytes()).and(Err(Error::Refused(cause)))
        }
        result => result,
    }
}

/// Whether a quaternary profile had all the reads that its checks take.
fn was_judged(profile: &AnyProfile, readouts: &Readouts) -> bool {
    let reads = readouts.readouts.iter().map(Readout::reads).fold(0, u64::saturating_add);
    !profile.reusable() && reads >= profile.scheme().reads()[0]
}

/// The name, print and helper data of each device so far.
type Seen = Vec<(String, Zeroizing<Vec<u8>>, Vec<u8>)>;

/// Refuses a chip that recovers the key of the earlier device that is most like it. Two helper files of
/// one chip can give its key away.
fn only_once(
    profile: &AnyProfile,
    name: &str,
    mut keyed: Keyed,
    reading: &ReadOptions,
    seen: &mut Seen,
) -> Result<Keyed> {
    keyed.readouts.readouts.truncate(profile.scheme().reads()[1].try_into().unwrap_or(usize::MAX));
    if let Some((other, _, helper)) = seen.iter().min_by_key(|it| hamming(&it.1, &keyed.print))
        && profile.reconstruct(&mut keyed.readouts, reading.range, helper).is_ok()
    {
        return Err(Error::Refused(format!("it recovers the key of {other}; check their labels")));
    }
    seen.push((name.to_owned(), keyed.print.clone(), keyed.helper.clone()));
    Ok(keyed)
}
