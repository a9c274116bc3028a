//! The boot call of each scheme.

use zeroize::{Zeroize, optimization_barrier};

use super::copies::{self, Scheme, is_rubbish};
use super::storage::{CONFIRMED, MARK_BYTES, PROVISIONAL, Storage, split, store};
use crate::paired::helper::is_blank;
use crate::secret::{beneath, burn_stack, stack};
use crate::{Defect, Error, Key, Misfit, Readouts, check_pin, paired, quaternary};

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

/// The key of a device with a paired profile.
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
    guarded(cells, options, work, profile.helper_bytes(), &mut |cells, record, work, booted| {
        let mut scheme = Paired { profile, cells, pin: options.pin, work, booted };
        let stage = match options.pin {
            Some(_) => Stage::Confirmed,
            None => stage(&scheme, storage, record)?,
        };
        let result = if stage == Stage::Confirmed {
            let both = copies::recover(&mut scheme, storage, record, options.pin.is_some());
            both.map(|both| scheme.booted.redundant = both)
        } else {
            scheme.provisional(stage, storage, record, options)
        };
        match result {
            Err(Error::NotRecovered) => match paired::health_test(profile, cells) {
                // An earlier release may have enrolled such a chip, and this is not why it failed.
                Err(Error::OutsideProfile(Misfit::AddressBias | Misfit::Correlated)) => result,
                health => health.and(result),
            },
            _ => result,
        }
    })
}

/// The key of a device that a factory enrolled with a quaternary profile for one read. It never
/// enrols, and is otherwise as [`paired`]. `cells` starts at the byte of the profile's first cell.
pub fn quaternary(
    profile: &crate::Profile<'_>,
    cells: &mut [u8],
    storage: &mut dyn Storage,
    options: &Options<'_>,
    work: &mut [u8],
) -> Result<Booted, Error> {
    guarded(cells, options, work, profile.helper_bytes(), &mut |cells, record, work, booted| {
        let mut scheme = Quaternary { profile, cells, pin: options.pin, work, booted };
        let both = copies::recover(&mut scheme, storage, record, options.pin.is_some());
        both.map(|both| scheme.booted.redundant = both)
    })
}

/// From the cells, room for a record, and the rest of the work area, to a key.
type Job<'a> = &'a mut dyn FnMut(&[u8], &mut [u8], &mut [u8], &mut Booted) -> Result<(), Error>;

/// Runs `job`, tells a warm reset from other failures, and wipes what it used.
fn guarded(
    cells: &mut [u8],
    options: &Options<'_>,
    work: &mut [u8],
    helper_bytes: usize,
    job: Job<'_>,
) -> Result<Booted, Error> {
    let mut booted = Booted { key: Key::zero(0), provisional: false, redundant: false, score: 0 };
    let (needed, found) = (helper_bytes + MARK_BYTES, work.len());
    let result = match work.split_at_mut_checked(needed) {
        Some((record, rest)) => beneath(|| job(cells, record, rest, &mut booted)),
        None => Err(Error::BufferTooSmall { needed, found }),
    };
    let result = result.map_err(|error| match error {
        Error::NotRecovered | Error::Unhealthy(_)
            if crate::secret::declassify(
                cells.iter().fold(0, |any, byte| any | byte).min(1).into(),
            ) == 0 =>
        {
            Error::WarmReset
        }
        Error::BufferTooSmall { needed: more, .. } if found >= needed => {
            Error::BufferTooSmall { needed: needed + more, found }
        }
        _ => error,
    });
    if !options.keep_cells || result == Err(Error::WarmReset) {
        cells.zeroize();
    }
    work.fill(0);
    optimization_barrier(work);
    burn_stack::<{ stack::PAIRED }>();
    result.map(|()| Booted { key: booted.key.copy(), ..booted })
}

/// How far a paired enrolment has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// There is none, or a provisional one that may be replaced.
    Open,
    /// The power failed while it was being confirmed. It passes again or stays provisional.
    Pending,
    Confirmed,
}

/// Unless the stage is `Confirmed`, `record` is left as copy 0.
fn stage(
    scheme: &dyn Scheme,
    storage: &mut dyn Storage,
    record: &mut [u8],
) -> Result<Stage, Error> {
    let mut mark = [0; MARK_BYTES];
    let first = storage.read(0, record.len() - MARK_BYTES, &mut mark);
    let alike = mark.iter().zip(CONFIRMED).filter(|(byte, mark)| *byte == mark).count();
    if first.is_ok() && alike >= MARK_BYTES / 2 {
        return Ok(Stage::Confirmed);
    }
    storage.read(1, 0, record)?;
    let stage = if is_blank(record) {
        Stage::Open
    } else if (first.is_err() || mark == PROVISIONAL)
        && scheme.check(split(record).0).is_err_and(is_rubbish)
    {
        Stage::Pending
    } else {
        return Ok(Stage::Confirmed);
    };
    first.and_then(|()| storage.read(0, 0, record)).map(|()| stage)
}

fn pinned(helper: &[u8], pin: Option<&[u8]>) -> Result<(), Error> {
    pin.map_or(Ok(()), |pin| check_pin(helper, pin))
}

struct Paired<'a> {
    profile: &'a paired::Profile<'a>,
    cells: &'a [u8],
    pin: Option<&'a [u8]>,
    work: &'a mut [u8],
    booted: &'a mut Booted,
}

impl Paired<'_> {
    fn keep(&mut self, recovered: paired::Recovered) {
        (self.booted.key, self.booted.score) = (recovered.key.copy(), recovered.score);
    }

    /// `record` is copy 0, which is blank, torn or provisional.
    fn provisional(
        &mut self,
        stage: Stage,
        storage: &mut dyn Storage,
        record: &mut [u8],
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let (helper, mark) = split(record);
        match paired::confirm(self.profile, self.cells, helper, self.work) {
            Ok(recovered) => {
                self.keep(recovered);
                mark.copy_from_slice(&CONFIRMED);
                store(storage, 1, record)?;
                self.booted.redundant = store(storage, 0, record).is_ok();
                Ok(())
            }
            // The power stayed on, so these cells are no better to start from.
            Err(error)
                if stage == Stage::Pending || error == Error::Unhealthy(Defect::Unchanged) =>
            {
                self.booted.provisional = true;
                self.recover(helper)
            }
            Err(Error::NotRecovered | Error::Unhealthy(_) | Error::OutsideProfile(_)) => {
                // Wiped cells are no reason to give an enrolment up.
                paired::health_test(self.profile, self.cells)?;
                self.enroll(storage, record, options)
            }
            Err(error) if is_rubbish(error) => self.enroll(storage, record, options),
            // Above all another profile's helper data: beside ours, it could give the key away.
            Err(error) => Err(error),
        }
    }

    fn enroll(
        &mut self,
        storage: &mut dyn Storage,
        record: &mut [u8],
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let (helper, mark) = split(record);
        let has_waited = is_blank(helper) && mark == PROVISIONAL;
        mark.copy_from_slice(&PROVISIONAL);
        if options.wait_for_power_up && !has_waited {
            helper.fill(0);
            return store(storage, 0, record).and(Err(Error::WarmReset));
        }
        self.booted.key =
            paired::enroll(self.profile, self.cells, options.entropy, helper, self.work)?;
        self.booted.provisional = true;
        store(storage, 0, record)
    }
}

impl Scheme for Paired<'_> {
    fn check(&self, helper: &[u8]) -> Result<(), Error> {
        pinned(helper, self.pin)?;
        paired::helper::Helper::parse(&self.profile.0, helper).map(drop)
    }

    fn recover(&mut self, helper: &[u8]) -> Result<(), Error> {
        pinned(helper, self.pin)?;
        paired::reconstruct(self.profile, self.cells, helper, self.work).map(|it| self.keep(it))
    }
}

struct Quaternary<'a> {
    profile: &'a crate::Profile<'a>,
    cells: &'a [u8],
    pin: Option<&'a [u8]>,
    work: &'a mut [u8],
    booted: &'a mut Booted,
}

impl Scheme for Quaternary<'_> {
    fn check(&self, helper: &[u8]) -> Result<(), Error> {
        pinned(helper, self.pin)?;
        // This format names its version before its checksum can tell damage from a newer one.
        quaternary::helper::Helper::parse(&self.profile.0, helper).map(drop).map_err(|error| {
            match error {
                Error::HelperVersion { .. } => Error::HelperDamaged,
                other => other,
            }
        })
    }

    fn recover(&mut self, helper: &[u8]) -> Result<(), Error> {
        pinned(helper, self.pin)?;
        let readout =
            Readouts::bits(self.cells).starting_at(self.profile.enroll_span().start / 8 * 8);
        self.booted.key = crate::reconstruct(self.profile, &readout, helper, self.work)?;
        Ok(())
    }
}
