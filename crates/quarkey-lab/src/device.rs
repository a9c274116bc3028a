//! Enrolment and reconstruction at the desk, by the very code that runs on a device.
//!
//! ```
//! use quarkey_lab::capture::{Readout, Readouts};
//! use quarkey_lab::model::{Chip, Model};
//! use quarkey_lab::{device, profile::Profile};
//! use rand::{SeedableRng, rngs::StdRng};
//!
//! let profile = Profile::load("sram-15-1")?;
//! let rng = &mut StdRng::seed_from_u64(1);
//! let chip = Chip::new(&Model::default(), profile.device().pool_cells(), rng);
//! let mut read = |n| Readouts::from(Vec::from_iter((0..n).map(|_| Readout::from_bytes(chip.bits(rng)))));
//!
//! let enrolled = device::enroll(&profile, &mut read(15), None)?;
//! assert_eq!(device::reconstruct(&profile, &mut read(1), None, &enrolled.helper)?, enrolled.key);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

use std::ops::Range;
use std::path::Path;

use quarkey_core::internals::{CellKind, Helper, Layout, Quantiser, limits};
use quarkey_core::rand_core::TryCryptoRng;
use quarkey_core::{Error as Refusal, Key, Misfit};
use zeroize::Zeroizing;

use crate::capture::{ByteRange, Kind, Readout, Readouts};
use crate::profile::Profile;
use crate::{Error, Result, store};

/// A device's key, and the public helper data that brings it back.
#[derive(Debug)]
#[non_exhaustive]
pub struct Enrolment {
    /// The key.
    pub key: Key,
    /// The helper data.
    pub helper: Vec<u8>,
}

/// Makes a new key for the chip of these `readouts`, with the system's random generator.
///
/// Whole readouts need no `range`, since a profile remembers its own. If they were cut to a range,
/// give it: it then stands for the profile's. `readouts` is left with those that were used, cut to
/// the cells that were used, and with a warning for each one left out.
pub fn enroll(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
) -> Result<Enrolment> {
    enroll_with(profile, readouts, range, &mut rand::rngs::SysRng)
}

/// [`enroll`] with the caller's random generator.
pub fn enroll_with(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    rng: &mut (impl TryCryptoRng + ?Sized),
) -> Result<Enrolment> {
    let (device, layout) = (profile.device(), profile.layout());
    let start = prepare(&layout, readouts, range, device.enroll_span())?;
    if layout.quantiser == Quantiser::Calibrated {
        keep_first(readouts, layout.enroll_reads);
    }
    let mut helper = vec![0; device.helper_bytes()];
    let mut work = vec![0; device.enroll_work_bytes()];
    let key = measured(&layout, readouts, start, |reads| {
        quarkey_core::enroll(&device, reads, rng, &mut helper, &mut work)
    })?;
    Ok(Enrolment { key, helper })
}

/// Recovers the key. `readouts` and `range` are as for [`enroll`].
pub fn reconstruct(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    helper: &[u8],
) -> Result<Key> {
    let (device, layout) = (profile.device(), profile.layout());
    Helper::parse(&layout, helper).map_err(|refusal| Error::Refused(explain(refusal)))?;
    let start = prepare(&layout, readouts, range, device.reconstruct_span())?;
    let reads = total_reads(readouts);
    if reads < layout.reads {
        let designed = layout.reads;
        readouts.notes.push(format!(
            "the profile's failure rate holds for {designed} reads, and there are only {reads}"
        ));
    }
    let mut work = vec![0; device.reconstruct_work_bytes()];
    measured(&layout, readouts, start, |reads| {
        quarkey_core::reconstruct(&device, reads, helper, &mut work)
    })
}

/// Reads a file of helper data, and checks that it is whole and belongs to `profile`.
pub fn load_helper(profile: &Profile, path: &Path) -> Result<Vec<u8>> {
    let bytes = store::read(path, 1 << 20)?;
    match Helper::parse(&profile.layout(), &bytes) {
        Ok(_) => Ok(bytes),
        Err(refusal) => Err(Error::Refused(format!("{}: {}", path.display(), explain(refusal)))),
    }
}

fn total_reads(readouts: &Readouts) -> u64 {
    readouts.readouts.iter().map(Readout::reads).fold(0, u64::saturating_add)
}

/// Screens the readouts and cuts them to `span`. Returns the cell at which they then start.
fn prepare(
    layout: &Layout<'_>,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    span: Range<usize>,
) -> Result<usize> {
    let cut_off = if range.is_some() { layout.origin } else { 0 };
    let (start, end) = ((span.start - cut_off) / 8 * 8, span.end - cut_off);
    let fits = |readout: &Readout| {
        (readout.kind() == Kind::Analog) != (layout.kind == CellKind::Bits)
            && readout.covers(span.start - cut_off..end)
    };
    let misfit = |readout: &Readout| {
        let cause = if (readout.kind() == Kind::Analog) == (layout.kind == CellKind::Bits) {
            explain(Refusal::WrongCellKind)
        } else if readout.cells() < end {
            format!("it has {} cells and the profile needs {end}; capture more", readout.cells())
        } else {
            format!("it skips addresses within cells {start} to {end}, which the profile uses")
        };
        format!("{}: {cause}", readout.source())
    };
    let all = std::mem::take(&mut readouts.readouts);
    let Some(first) = all.first() else { return Err(Error::Usage("give a readout".into())) };
    if !all.iter().any(fits) {
        return Err(Error::Refused(misfit(first)));
    }
    readouts.notes.extend(all.iter().filter(|r| !fits(r)).map(|r| misfit(r) + "; it is left out"));
    // Copies and outliers show better in the whole pool than in the few key cells.
    let pool_end = layout.end_of(layout.pool) - cut_off;
    let usable = || all.iter().filter(|readout| fits(readout));
    let common = usable().map(Readout::cells).fold(pool_end, usize::min);
    readouts.readouts = usable().map(|readout| readout.slice(start..common)).collect();
    readouts.screen(Some(f64::from(layout.noise[0]) / f64::from(limits::WHOLE)));
    Ok(start + cut_off)
}

/// Keeps the first readouts if they make exactly `reads` reads.
fn keep_first(readouts: &mut Readouts, reads: u64) {
    let mut total = 0;
    let last = readouts.readouts.iter().position(|readout| {
        total += readout.reads();
        total == reads
    });
    if let Some(last) = last.filter(|last| last + 1 < readouts.readouts.len()) {
        readouts.readouts.truncate(last + 1);
        let note = format!("the profile is calibrated for {reads} reads, so only those are used");
        readouts.notes.push(note);
    }
}

/// Sums the readouts, hands them to the core, and names them in its error.
fn measured<T>(
    layout: &Layout<'_>,
    readouts: &Readouts,
    start: usize,
    job: impl FnOnce(&quarkey_core::Readouts<'_>) -> std::result::Result<T, Refusal>,
) -> Result<T> {
    let (all, reads) = (&readouts.readouts, total_reads(readouts));
    let cells = 0..all.iter().map(Readout::cells).min().unwrap_or(0);
    let sum = |cell: usize| all.iter().map(|readout| readout.value(cell)).sum::<f64>();
    let result = if layout.kind == CellKind::Bits {
        let ones = Zeroizing::new(cells.map(|cell| sum(cell) as u64).collect::<Vec<_>>());
        job(&quarkey_core::Readouts::counts(&ones, reads).starting_at(start))
    } else {
        let unit = f64::from(layout.unit_exponent).exp2() * reads as f64;
        let means = cells.map(|cell| (sum(cell) / unit).round() as i32);
        let means = Zeroizing::new(means.collect::<Vec<_>>());
        job(&quarkey_core::Readouts::analog(&means, reads).starting_at(start))
    };
    result.map_err(|refusal| {
        let first = all.first().map_or("", Readout::source);
        let more =
            if all.len() > 1 { format!(" and {} more", all.len() - 1) } else { String::new() };
        Error::Refused(format!("{first}{more}: {}", explain(refusal)))
    })
}

/// The core's reason, and what to do next.
pub(crate) fn explain(refusal: Refusal) -> String {
    let advice = match refusal {
        Refusal::WrongCellKind => "check --format, or design a profile from these cells",
        Refusal::WrongReads { .. } => {
            "give that many distinct readouts, or design with --enroll-reads"
        }
        Refusal::Unhealthy(_) => {
            "capture it after a full power cycle, before any code writes to it"
        }
        Refusal::OutsideProfile(Misfit::TooQuiet) => "power the chip off between readouts",
        Refusal::OutsideProfile(_) | Refusal::SelfTest => {
            "run `quarkey design` on captures that include such chips"
        }
        Refusal::NotRecovered => "try a fresh readout, or several together",
        Refusal::WrongProfile => "use the profile that enrolled this device",
        _ => "restore it from a backup; enrolling again gives another key",
    };
    match refusal {
        Refusal::Random | Refusal::BufferTooSmall { .. } | Refusal::ReadoutTooShort { .. } => {
            refusal.to_string()
        }
        _ => format!("{refusal}; {advice}"),
    }
}
