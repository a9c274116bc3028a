//! The boot calls that leave zeros in the cells: for a quaternary profile, and the older paired one.

use zeroize::Zeroize;

use super::copies::{self, Scheme, is_another_name, is_invalid};
use super::records::{Mark, Records};
use super::scheme::Paired;
use super::storage::{MARK_BYTES, Storage};
use super::witness;
use crate::paired::fault::Fault;
use crate::paired::helper::is_blank;
use crate::paired::reconstruct::Chip;
use crate::secret::{beneath, burn_stack, declassify, stack, wipe};
use crate::{Error, Key, Readouts, paired, quaternary};

/// How to boot. Start from the default and set what differs.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The [digest](crate::helper_digest) of the only helper data to accept. With a pin the call
    /// never enrols.
    pub pin: Option<&'a [u8]>,
    /// Goes into a new key's secret, beside the cells. It may be empty.
    pub entropy: &'a [u8],
    /// Leaves the cells as they are, so that the key is there after a warm reset too. Any code that
    /// can read them then has the key. By default they are wiped.
    pub keep_cells: bool,
    /// Set this unless no loader ever writes to the cells. Helper data made on cells of which a *part*
    /// is known gives away every key of those cells to whoever reads it, later keys too.
    ///
    /// Where the call would enrol, it then first wipes the cells, notes that in storage and fails with
    /// [`Error::WarmReset`]. It enrols once the power has been off.
    pub wait_for_power_up: bool,
}

impl core::fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Options")
            .field("keep_cells", &self.keep_cells)
            .field("wait_for_power_up", &self.wait_for_power_up)
            .finish_non_exhaustive()
    }
}

/// A device's key at this boot.
#[derive(Debug)]
#[non_exhaustive]
pub struct Booted {
    /// The key.
    pub key: Key,
    /// No later power-up has confirmed the key yet. It may be known to others, and the next boot may
    /// replace it: protect nothing with it.
    pub provisional: bool,
    /// Both copies hold the key's helper data.
    pub redundant: bool,
    /// The paired scheme's [score](paired::Recovered::score), or 0 where there is none.
    pub score: u16,
}

/// The key of a device with a paired profile. **Prefer [`start`](super::start)**, which takes over its
/// devices: this call enrols unasked, and cannot tell a short power cut from a power-up.
///
/// The first boot enrols, or [waits](Options::wait_for_power_up) to. A later power-up confirms that enrolment, or starts afresh if it cannot.
/// A confirmed enrolment is never replaced. `work` has [`MARK_BYTES`] more than the profile's work
/// area and helper data together, and is zero afterwards. Call it before a data cache is on, or clean
/// the cache after it, so that the wiping of the cells reaches the memory.
///
/// | Error | Cause |
/// |---|---|
/// | [`Error::WarmReset`] | An earlier boot wiped the cells. The key is back after a power cycle |
/// | [`Error::Unhealthy`] | Other code wrote to the cells |
/// | [`Error::NotRecovered`] | Noise, another chip or forged helper data. Cycle the power |
/// | [`Error::HelperDamaged`], [`Error::NotHelperData`] | Neither copy is whole: the key is lost |
pub fn paired(
    profile: &paired::Profile<'_>,
    cells: &mut [u8],
    storage: &mut dyn Storage,
    options: &Options<'_>,
    work: &mut [u8],
) -> Result<Booted, Error> {
    let sizes = [profile.helper_bytes(), profile.work_bytes()];
    guarded(cells, storage, options, work, sizes, &mut |cells, records, booted| {
        let (needed, found) = (profile.cell_bytes(), cells.len());
        let too_short = Error::ReadoutTooShort { needed: 8 * needed, found: 8 * found };
        let cells = cells.get(..needed).ok_or(too_short)?;
        booted.key = Key::zero(profile.key_bytes());
        let mut scheme = Paired {
            chip: Chip { profile: &profile.0, cells, key: booted.key.as_mut_bytes() },
            score: 0,
        };
        let result = match copies::recover(&mut scheme, records, options.pin) {
            Err(cause) if is_invalid(cause) && options.pin.is_none() => {
                provisional(&mut scheme, records, options, cause)
            }
            result => result.map(Some),
        };
        let result = match result {
            Err(Fault::NotRecovered) => match scheme.health_test() {
                // An earlier release may have enrolled such a chip, and this is not why it failed.
                Err(Fault::AddressBias | Fault::Correlated) => result,
                health => health.and(result),
            },
            _ => result,
        };
        booted.score = scheme.score;
        let redundant = result.map_err(|fault| fault.error(records.parts().0))?;
        (booted.provisional, booted.redundant) = (redundant.is_none(), redundant == Some(true));
        Ok(())
    })
}

/// The next step of a device whose final key was not found for this `cause`. If that makes the key
/// final, returns whether it is redundant.
fn provisional(
    scheme: &mut Paired<'_>,
    records: &mut Records<'_>,
    options: &Options<'_>,
    cause: Fault,
) -> Result<Option<bool>, Fault> {
    // Copy 1 has been written to, so the power failed while an enrolment was being made final. That
    // one passes again or stays provisional.
    let (is_pending, mark) = (cause != Fault::HelperBlank, records.load(0)?);
    let (helper, work) = records.parts();
    match scheme.confirm(helper, work) {
        Ok(()) => {
            records.store(records.last, Mark::Final)?;
            return Ok(Some(records.last == 0 || records.store(0, Mark::Final).is_ok()));
        }
        Err(fault) if is_pending && is_invalid(fault) => return Err(cause),
        // After a warm reset these cells are no better to start from.
        Err(fault) if is_pending || fault == Fault::Unchanged => {
            return scheme.recover(helper, work).map(|()| None);
        }
        // Wiped cells are no reason to give an enrolment up.
        Err(Fault::NotRecovered | Fault::Overwritten | Fault::TooNoisy) => {
            scheme.health_test()?;
        }
        Err(fault) if is_invalid(fault) => {}
        Err(fault) => return Err(fault),
    }
    if options.wait_for_power_up && !(is_blank(helper) && mark == Mark::Provisional) {
        return Err(Fault::PowerCycle);
    }
    scheme.enroll(options.entropy, helper, work)?;
    records.store(0, Mark::Provisional).map(|()| None)
}

/// The key of a device that a factory enrolled with a quaternary profile for one read. It never
/// enrols, and is otherwise as [`paired()`]. `cells` starts at the byte of the profile's first cell.
pub fn quaternary(
    profile: &crate::Profile<'_>,
    cells: &mut [u8],
    storage: &mut dyn Storage,
    options: &Options<'_>,
    work: &mut [u8],
) -> Result<Booted, Error> {
    let sizes = [profile.helper_bytes(), profile.reconstruct_work_bytes()];
    guarded(cells, storage, options, work, sizes, &mut |cells, records, booted| {
        let mut scheme = Quaternary { profile, cells, key: &mut booted.key, other: None };
        let redundant = copies::recover(&mut scheme, records, options.pin);
        booted.redundant = redundant.map_err(|fault| scheme.other.unwrap_or(fault.error(&[])))?;
        Ok(())
    })
}

/// From the cells and the storage to a key.
type Job<'a> = &'a mut dyn FnMut(&[u8], &mut Records<'_>, &mut Booted) -> Result<(), Error>;

/// Runs `job`, tells a warm reset from other failures, and wipes what it used.
fn guarded(
    cells: &mut [u8],
    storage: &mut dyn Storage,
    options: &Options<'_>,
    work: &mut [u8],
    [helper_bytes, area]: [usize; 2],
    job: Job<'_>,
) -> Result<Booted, Error> {
    let mut booted = Booted { key: Key::zero(0), provisional: false, redundant: false, score: 0 };
    let too_small =
        Error::BufferTooSmall { needed: helper_bytes + MARK_BYTES + area, found: work.len() };
    let result = match Records::new(storage, work, helper_bytes, area) {
        Ok(ref mut records) => beneath(|| match job(cells, records, &mut booted) {
            // The cells first, or a reset could leave a loader's data beside the note that it is gone.
            Err(Error::PowerCycle) => {
                cells.zeroize();
                wipe(records.parts().0);
                let noted = records.store(0, Mark::Provisional);
                Err(if noted.is_ok() { Error::WarmReset } else { Error::Storage })
            }
            Err(Error::NotRecovered | Error::Unhealthy(_)) if is_zero(cells) => {
                Err(Error::WarmReset)
            }
            result => result,
        }),
        Err(Fault::BufferTooSmall) => Err(too_small),
        Err(fault) => Err(fault.error(&[])),
    };
    if !options.keep_cells {
        cells.zeroize();
    }
    wipe(work);
    burn_stack::<{ stack::BOOT }>();
    result.map(|()| Booted { key: booted.key.copy(), ..booted })
}

fn is_zero(cells: &[u8]) -> bool {
    declassify(cells.iter().fold(0, |any, byte| any | byte).min(1).into()) == 0
}

struct Quaternary<'a> {
    profile: &'a crate::Profile<'a>,
    cells: &'a [u8],
    key: &'a mut Key,
    /// An error of the call itself, which no [`Fault`] stands for.
    other: Option<Error>,
}

impl Quaternary<'_> {
    fn fault(&mut self, error: Error) -> Fault {
        match error {
            Error::HelperBlank => Fault::HelperBlank,
            Error::NotHelperData => Fault::NotHelperData,
            Error::HelperLength { .. } | Error::HelperDamaged => Fault::HelperDamaged,
            Error::WrongProfile => Fault::WrongProfile,
            Error::NotRecovered => Fault::NotRecovered,
            // This format names its version before its checksum can tell damage from a newer one.
            Error::HelperVersion { .. } => {
                self.other.get_or_insert(error);
                Fault::HelperDamaged
            }
            _ => {
                self.other = Some(error);
                Fault::NotRecovered
            }
        }
    }
}

impl Scheme for Quaternary<'_> {
    const SELF_ENROLS: bool = false;

    fn check(&mut self, helper: &[u8]) -> Result<(), Fault> {
        let parsed = quaternary::helper::Helper::parse(&self.profile.0, helper);
        parsed.map(drop).map_err(|error| self.fault(error))
    }

    fn recover(&mut self, helper: &[u8], work: &mut [u8]) -> Result<(), Fault> {
        let readout =
            Readouts::bits(self.cells).starting_at(self.profile.enroll_span().start / 8 * 8);
        *self.key = crate::reconstruct(self.profile, &readout, helper, work)
            .map_err(|it| self.fault(it))?;
        Ok(())
    }

    fn is_foreign(&self, header: &[u8]) -> bool {
        match header.first_chunk() {
            Some(quaternary::helper::MAGIC) => {
                is_another_name(&header[quaternary::helper::PROFILE], self.profile.0.digest)
            }
            magic => matches!(magic, Some(paired::helper::MAGIC | witness::MAGIC)),
        }
    }
}
