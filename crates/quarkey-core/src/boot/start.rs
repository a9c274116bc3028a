//! The boot call that is safe by default.

use super::enrolment::Permission;
use super::records::Records;
use super::scheme::Paired;
use super::storage::{MARK_BYTES, Storage};
use super::{Booted, copies, imprint};
use crate::paired::Profile;
use crate::paired::fault::Fault;
use crate::paired::profile::Layout;
use crate::paired::reconstruct::Chip;
use crate::secret::{burn_stack, stack, wipe};
use crate::{Error, Key};

/// The record that [`Storage::write`] gets from [`start`] lies at a multiple of this.
const ALIGNMENT: usize = 8;

/// What [`start`] may do. By default it only recovers a key that is already final.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Setup<'a> {
    /// [`MAY_ENROLL`](super::MAY_ENROLL), while the device is where it is meant to get its key.
    /// Whoever can erase the storage of a device that may enrol can make it replace its key.
    pub enroll: Option<Permission>,
    /// The [digest](crate::helper_digest) of the only helper data to accept. With a pin the call
    /// never enrols.
    pub pin: Option<&'a [u8]>,
    /// Goes into a new key's secret, beside the cells. It may be empty.
    pub entropy: &'a [u8],
}

impl core::fmt::Debug for Setup<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Setup").field("may_enroll", &self.enroll.is_some()).finish_non_exhaustive()
    }
}

/// The work area of [`start`], which `quarkey export` writes as `PUF_START_WORK_BYTES`.
pub fn work_bytes(profile: &Profile<'_>) -> usize {
    ALIGNMENT + profile.helper_bytes() + MARK_BYTES + profile.work_bytes()
}

/// The final key of a device with a paired profile. It never gives a provisional one.
///
/// A device that may enrol takes three power-ups or more to get its key: one stores a witness, the
/// next enrols if it shows fresh noise throughout the cells, and the third confirms. A final key is
/// never replaced unless both copies are erased or unreadable for good, and a damaged copy of it is repaired from the other.
///
/// The cells are left holding a public pattern, and `work` is zero afterwards. Call it before a data
/// cache is on, or clean the cache after it, so that the pattern reaches the memory.
///
/// | Error | Cause |
/// |---|---|
/// | [`Error::PowerCycle`] | Enrolment has taken a step, and needs another power-up |
/// | [`Error::WarmReset`] | The power has stayed on. See [`Key::hand_over`] |
/// | [`Error::ShortPowerOff`] | The power was off too briefly |
/// | [`Error::Unhealthy`], [`Error::OutsideProfile`] | These cells are not fit to enrol from. A later power-up may be |
/// | [`Error::HelperBlank`] | There is no final key, and the device may not enrol |
/// | [`Error::NotRecovered`] | Noise, data in the cells, another chip or forged helper data |
/// | [`Error::HelperDamaged`] | Neither copy is whole: the key is lost |
/// | [`Error::WrongProfile`] | Another profile has used the cells |
pub fn start(
    profile: &Profile<'_>,
    cells: &mut [u8],
    storage: &mut dyn Storage,
    setup: &Setup<'_>,
    work: &mut [u8],
) -> Result<Booted, Error> {
    let mut key = Key::zero(profile.key_bytes());
    match run(&profile.0, cells, storage, setup, work, key.as_mut_bytes()) {
        // A move would leave the key behind in this frame; the original of a copy wipes itself.
        Ok((redundant, score)) => {
            Ok(Booted { key: key.copy(), provisional: false, redundant, score })
        }
        Err(Fault::ReadoutTooShort) => {
            Err(Error::ReadoutTooShort { needed: 8 * profile.cell_bytes(), found: 8 * cells.len() })
        }
        Err(Fault::BufferTooSmall) => {
            Err(Error::BufferTooSmall { needed: work_bytes(profile), found: work.len() })
        }
        Err(fault) => Err(fault.error(&[])),
    }
}

/// [`start`], with the key written in place. Returns whether it is redundant, and its score.
#[inline(always)]
pub fn run(
    profile: &Layout<'_>,
    cells: &mut [u8],
    storage: &mut dyn Storage,
    setup: &Setup<'_>,
    work: &mut [u8],
    key: &mut [u8],
) -> Result<(bool, u16), Fault> {
    let length = if cells.len() < 2 * profile.columns() { 0 } else { 2 * profile.columns() };
    let (cells, rest) = cells.split_at_mut(length);
    wipe(rest);
    let scheme = Paired { chip: Chip { profile, cells, key }, score: 0 };
    let result = if length == 0 {
        Err(Fault::ReadoutTooShort)
    } else {
        find_key(scheme, storage, setup, work)
    };
    imprint::leave(profile, cells, result == Err(Fault::WarmReset));
    wipe(work);
    if result.is_err() {
        wipe(key);
    }
    burn_stack::<{ stack::START }>();
    result
}

#[inline(always)]
fn find_key(
    mut scheme: Paired<'_>,
    storage: &mut dyn Storage,
    setup: &Setup<'_>,
    work: &mut [u8],
) -> Result<(bool, u16), Fault> {
    let (profile, cells) = (Profile(*scheme.chip.profile), scheme.chip.cells);
    let skipped = work.as_ptr().addr().wrapping_neg() % ALIGNMENT;
    let work = work.get_mut(skipped..).unwrap_or_default();
    let records = &mut Records::new(storage, work, profile.helper_bytes(), profile.work_bytes())?;
    let redundant = match (copies::recover(&mut scheme, records, setup.pin), setup.enroll) {
        (Err(fault), Some(permission)) if copies::is_invalid(fault) && setup.pin.is_none() => {
            let is_damaged = fault == Fault::HelperDamaged;
            permission.0(&mut scheme, records, setup.entropy, is_damaged).map(|()| true)
        }
        (Err(Fault::NotHelperData), _) => Err(Fault::HelperBlank),
        (Err(Fault::NotRecovered), _) => {
            imprint::check(scheme.chip.profile, cells).and(Err(Fault::NotRecovered))
        }
        (result, _) => result,
    };
    Ok((redundant?, scheme.score))
}
