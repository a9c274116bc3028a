//! Enrolment and reconstruction on the host, by the very code that runs on a device.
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

use quarkey_core::internals::{CellKind, Helper, Layout, limits};
use quarkey_core::rand_core::TryCryptoRng;
use quarkey_core::{Defect, Error as Refusal, Key, health_test};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zeroize::Zeroizing;

use crate::capture::{ByteRange, Kind, Readout, Readouts};
use crate::quaternary::profile::Profile;
pub use crate::scheme::Enrolment;
use crate::scheme::refusal::{explain, why_not_recovered};
use crate::scheme::window::Window;
use crate::{Error, Result, store};

/// Makes a new key for the chip of these `readouts`, with the system's random generator.
///
/// Whole readouts need no `range`, since a profile remembers its own. If they were cut to a range,
/// give it: it then stands for the profile's. Of more reads than the profile's, the first are used.
/// `readouts` is left with the sound ones, cut to the cells that were used, and with a warning for each one left out.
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
    screen(&layout, readouts);
    if let Some(mixture) = readouts.findings.iter().find(|it| it.is_mixture()) {
        let refusal = Error::Refused(mixture.message.clone());
        readouts.findings.clear();
        return Err(refusal);
    }
    let (reads, given) = (layout.enroll_reads, total_reads(&readouts.readouts));
    if given > reads {
        readouts.notes.push(format!(
            "the profile takes {reads} reads, so only those of the {given} are used"
        ));
    }
    let mut helper = vec![0; device.helper_bytes()];
    let mut work = vec![0; device.enroll_work_bytes()];
    let first = groups(&readouts.readouts, reads)[0];
    let key = measured(&layout, first, reads, start, |reads| {
        quarkey_core::enroll(&device, reads, rng, &mut helper, &mut work).map_err(explain)
    })?;
    Ok(Enrolment { key, helper, confirmed: None })
}

/// Recovers the key. `readouts` and `range` are as for [`enroll`].
///
/// More reads than the profile's are tried in groups of that many, until one gives the key.
pub fn reconstruct(
    profile: &Profile,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    helper: &[u8],
) -> Result<Key> {
    let (device, layout) = (profile.device(), profile.layout());
    Helper::parse(&layout, helper).map_err(|refusal| Error::Refused(explain(refusal)))?;
    let start = prepare(&layout, readouts, range, device.reconstruct_span())?;
    // A device screens nothing, so a false alarm must not cost a read that is needed.
    if layout.reads == 1 || total_reads(&readouts.readouts) > layout.reads {
        screen(&layout, readouts);
    }
    let mut work = vec![0; device.reconstruct_work_bytes()];
    let mut attempt = |group: &[Readout]| {
        measured(&layout, group, layout.reads, start, |reads| {
            quarkey_core::reconstruct(&device, reads, helper, &mut work).map_err(|refusal| {
                match refusal {
                    Refusal::NotRecovered => why_not_recovered(
                        group.iter().try_for_each(|it| key_cells_health(&layout, it, start)),
                    ),
                    _ => explain(refusal),
                }
            })
        })
    };
    let groups = groups(&readouts.readouts, layout.reads);
    attempt(groups[0]).or_else(|failure| {
        let key = groups[1..].iter().find_map(|group| attempt(group).ok());
        if groups.len() > 1 {
            let outcome = if key.is_some() { "a later one did" } else { "nor did any other" };
            readouts
                .notes
                .push(format!("the first of {} tries gave no key; {outcome}", groups.len()));
        }
        key.ok_or(failure)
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

fn total_reads(readouts: &[Readout]) -> u64 {
    readouts.iter().map(Readout::reads).fold(0, u64::saturating_add)
}

/// Cuts the readouts to `span`, or to the pool where they hold it. Returns the cell at which they
/// then start.
fn prepare(
    layout: &Layout<'_>,
    readouts: &mut Readouts,
    range: Option<ByteRange>,
    span: Range<usize>,
) -> Result<usize> {
    let kinds: &[Kind] =
        if layout.kind == CellKind::Bits { &[Kind::Bits, Kind::Counts] } else { &[Kind::Analog] };
    // Copies and outliers show better in the whole pool than in the few key cells.
    Window { origin: layout.origin, kinds, span, kept: layout.end_of(layout.pool) }
        .cut(readouts, range)
}

fn screen(layout: &Layout<'_>, readouts: &mut Readouts) {
    readouts.screen(Some(f64::from(layout.noise[0]) / f64::from(limits::WHOLE)));
}

/// Runs of readouts that each hold `reads` reads or more; or all of them, if they hold fewer.
fn groups(readouts: &[Readout], reads: u64) -> Vec<&[Readout]> {
    let (mut groups, mut first, mut total) = (Vec::new(), 0, 0u64);
    for (index, readout) in readouts.iter().enumerate() {
        total = total.saturating_add(readout.reads());
        if total >= reads {
            groups.push(&readouts[first..=index]);
            (first, total) = (index + 1, 0);
        }
    }
    if groups.is_empty() { vec![readouts] } else { groups }
}

/// The ones among `wanted` reads, picked at random from `reads` reads that have `ones`.
fn thinned(ones: u64, reads: u64, wanted: u64, rng: &mut StdRng) -> Result<u64> {
    if ones == 0 || ones == reads {
        return Ok(ones / reads * wanted);
    }
    if wanted <= 1024 {
        let draw = |found: u64, drawn: u64| {
            found + u64::from(rng.random_range(0..reads - drawn) < ones - found)
        };
        return Ok((0..wanted).fold(0, draw));
    }
    let error = format!("the profile takes {wanted} reads, and the counts are of {reads}");
    Err(Error::Refused(error + "; give counts of that many, or design for these"))
}

/// Sums `wanted` reads of the readouts, hands them to the core, and names them in its error.
fn measured<T>(
    layout: &Layout<'_>,
    all: &[Readout],
    wanted: u64,
    start: usize,
    job: impl FnOnce(&quarkey_core::Readouts<'_>) -> std::result::Result<T, String>,
) -> Result<T> {
    let reads = total_reads(all);
    let cells = 0..all.iter().map(Readout::cells).min().unwrap_or(0);
    let sum = |cell: usize| all.iter().map(|readout| readout.value(cell)).sum::<f64>();
    let result = if layout.kind == CellKind::Bits {
        let mut ones = Zeroizing::new(cells.map(|cell| sum(cell) as u64).collect::<Vec<_>>());
        if reads > wanted {
            // A choice that an attacker knew would make the cells unlike each other.
            let rng = &mut StdRng::try_from_rng(&mut rand::rngs::SysRng)
                .map_err(|_| Error::Refused(explain(Refusal::Random)))?;
            for count in ones.iter_mut() {
                *count = thinned(*count, reads, wanted, rng)?;
            }
        }
        job(&quarkey_core::Readouts::counts(&ones, reads.min(wanted)).starting_at(start))
    } else {
        let unit = f64::from(layout.unit_exponent).exp2() * reads as f64;
        let means = cells.map(|cell| (sum(cell) / unit).round() as i32);
        let means = Zeroizing::new(means.collect::<Vec<_>>());
        job(&quarkey_core::Readouts::analog(&means, reads).starting_at(start))
    };
    result.map_err(|cause| {
        let first = all.first().map_or("", Readout::source);
        let more =
            if all.len() > 1 { format!(" and {} more", all.len() - 1) } else { String::new() };
        Error::Refused(format!("{first}{more}: {cause}"))
    })
}

/// Whether the key cells of a readout, which begins at cell `start`, hold written data. The rest of
/// the pool is not judged, since a program may use it once the chip has enrolled.
fn key_cells_health(
    layout: &Layout<'_>,
    readout: &Readout,
    start: usize,
) -> std::result::Result<(), Refusal> {
    /// The chance that sound cells are called constant, and the fewest equal bytes that are.
    const FALSE_ALARM: f64 = 1e-5;
    const SHORTEST: usize = 8;
    /// The bytes in which the health test can know text or a counter.
    const TELLING: usize = 64;
    if layout.kind != CellKind::Bits {
        return Ok(());
    }
    let keys = (layout.end_of(layout.key_cells()) - start).div_ceil(8);
    let is_high = |cell: usize| 2.0 * readout.value(cell) > readout.reads() as f64;
    let byte = |at: usize| (8 * at..8 * at + 8).fold(0, |byte, i| byte << 1 | u8::from(is_high(i)));
    let bytes = (0..keys.max(TELLING).min(readout.cells() / 8)).map(byte);
    let bytes = Zeroizing::new(bytes.collect::<Vec<u8>>());
    let own = &bytes[..keys.min(bytes.len())];

    let edge = |at: usize| {
        f64::from(u32::from_le_bytes(layout.level_edges[at])) / f64::from(limits::WHOLE)
    };
    let commonest = (1.0 - edge(0)).max(edge(layout.levels())).min(0.999);
    let run = ((FALSE_ALARM / keys as f64).log(commonest) / 8.0).ceil() as usize + 1;
    let run = run.max(SHORTEST).min(own.len());
    for (period, defect) in [(1, Defect::Constant), (4, Defect::Periodic)] {
        let repeats = |bytes: &[u8]| bytes[period..] == bytes[..bytes.len() - period];
        if own.windows(run + period - 1).any(repeats) {
            return Err(Refusal::Unhealthy(defect));
        }
    }
    // A constant stretch that was not found above lies beyond the key cells.
    health_test(&bytes).or_else(|found| match found {
        Refusal::Unhealthy(Defect::Constant) => health_test(own),
        _ => Err(found),
    })
}
