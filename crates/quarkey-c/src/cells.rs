//! From a chip's cells to its key.

use core::ffi::c_void;

use quarkey_core::internals::exceeds;
use quarkey_core::{Defect, Error, Profile, Readouts, Tally, enroll, health_test, reconstruct};

use crate::key::StoredKey;
use crate::memory::{Region, call, check, input, output, region};
use crate::random::{Random, Source};
use crate::status::{Outcome, Status};

/// A pointer and its number of elements.
type Given<T> = (*const T, usize);

/// The forms in which C gives its reads.
#[derive(Clone, Copy)]
enum Cells {
    Readout(Given<u8>),
    Tally(Given<u16>),
    Analog(Given<i32>, u32),
}

/// With one caller, the core's reasons in words stay out of flash.
#[inline(never)]
pub(crate) fn parse(profile: &[u8]) -> Outcome<Profile<'_>> {
    Profile::from_bytes(profile).map_err(|_| Status::QUARKEY_ERROR_PROFILE)
}

/// The cell at which a readout from C starts.
fn first_byte(profile: &Profile<'_>) -> usize {
    profile.enroll_span().start / 8 * 8
}

impl Cells {
    fn region(self) -> Region {
        match self {
            Self::Readout((start, count)) => region(start, count),
            Self::Tally((start, count)) => region(start, count),
            Self::Analog((start, count), _) => region(start, count),
        }
    }

    /// # Safety
    ///
    /// Its region has passed [`check`], and is valid for reads.
    unsafe fn readouts<'a>(self, profile: &Profile<'_>) -> Outcome<Readouts<'a>> {
        // SAFETY: the caller's promise.
        Ok(unsafe {
            match self {
                Self::Readout((start, count)) => {
                    Readouts::bits(input(start, count)).starting_at(first_byte(profile))
                }
                Self::Tally((start, count)) => match input(start, count) {
                    [reads, ones @ ..] => Readouts::tallied(profile, ones, *reads),
                    [] => return Err(Status::QUARKEY_ERROR_READOUT_TOO_SHORT),
                },
                Self::Analog((start, count), reads) => {
                    Readouts::analog(input(start, count), reads.into())
                        .starting_at(profile.enroll_span().start)
                }
            }
        })
    }

    /// # Safety
    ///
    /// The crate's contract.
    unsafe fn enroll(
        self,
        (profile, profile_len): Given<u8>,
        (random, context): (Random, *mut c_void),
        (helper, helper_len): (*mut u8, usize),
        (work, work_len): (*mut u8, usize),
        key: *mut StoredKey,
    ) -> Status {
        let outputs = [region(helper, helper_len), region(work, work_len), region(key, 1)];
        // SAFETY: `call` checks each pointer that the job uses.
        unsafe {
            call(&[region(profile, profile_len), self.region()], &outputs, &mut || {
                if let Self::Tally((start, count)) = self
                    && let [reads, ones @ ..] = input(start, count)
                    && exceeds(ones, *reads)
                {
                    return Err(Status::QUARKEY_ERROR_TALLY);
                }
                let profile = parse(input(profile, profile_len))?;
                let (helper, work) = (output(helper, helper_len), output(work, work_len));
                let rng = &mut Source::new(random, context)?;
                (*key).store(&enroll(&profile, &self.readouts(&profile)?, rng, helper, work)?);
                Ok(())
            })
        }
    }

    /// # Safety
    ///
    /// The crate's contract.
    unsafe fn reconstruct(
        self,
        (profile, profile_len): Given<u8>,
        (helper, helper_len): Given<u8>,
        (work, work_len): (*mut u8, usize),
        key: *mut StoredKey,
    ) -> Status {
        let inputs = [region(profile, profile_len), self.region(), region(helper, helper_len)];
        // SAFETY: `call` checks each pointer that the job uses.
        unsafe {
            call(&inputs, &[region(work, work_len), region(key, 1)], &mut || {
                let profile = parse(input(profile, profile_len))?;
                let (helper, work) = (input(helper, helper_len), output(work, work_len));
                (*key).store(&reconstruct(&profile, &self.readouts(&profile)?, helper, work)?);
                Ok(())
            })
        }
    }
}

/// Refuses memory that is constant, periodic, a counter or text. Give it 32 bytes or more.
///
/// Enrolment looks for the same itself. Its running time depends on the memory, so keep it out of the
/// normal boot: it tells why a reconstruction failed.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_health_test(memory: *const u8, memory_len: usize) -> Status {
    // SAFETY: the crate's contract, and `call` checks the pointer.
    unsafe {
        call(&[region(memory, memory_len)], &[], &mut || match health_test(input(
            memory, memory_len,
        )) {
            Err(Error::Unhealthy(Defect::TooShort)) => Err(Status::QUARKEY_ERROR_READOUT_TOO_SHORT),
            other => Ok(other?),
        })
    }
}

/// Adds one readout to a tally, in constant time. After an error the tally is as it was.
///
/// A tally starts as zero. It has PUF_ENROLL_TALLY elements for readouts of PUF_POOL_BYTES, or
/// PUF_RECONSTRUCT_TALLY for readouts of PUF_READOUT_BYTES. Its first element is the number of
/// readouts so far. It is plain data that can be kept through a power cycle, and is as secret as
/// the key.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_tally_add(
    profile: *const u8,
    profile_len: usize,
    readout: *const u8,
    readout_len: usize,
    tally: *mut u16,
    tally_len: usize,
) -> Status {
    let inputs = [region(profile, profile_len), region(readout, readout_len)];
    let added = check(&inputs, &[region(tally, tally_len)]).and_then(|()| {
        // SAFETY: the crate's contract, and the pointers have been checked.
        let (profile, readout, tally) = unsafe {
            (input(profile, profile_len), input(readout, readout_len), output(tally, tally_len))
        };
        let profile = parse(profile)?;
        if tally.len() <= profile.reconstruct_span().len() {
            return Err(Status::QUARKEY_ERROR_BUFFER_TOO_SMALL);
        }
        let cells = profile.enroll_span().len().min(tally.len() - 1);
        let (reads, ones) = tally.split_at_mut(1);
        let mut counts = Tally::resume(&profile, &mut ones[..cells], reads[0]);
        let added = counts.add_starting_at(first_byte(&profile), readout);
        reads[0] = counts.suspend();
        Ok(added?)
    });
    added.into()
}

/// Makes a new key from a tally of PUF_ENROLL_READS readouts, and writes its PUF_HELPER_BYTES of
/// public helper data. `work` has PUF_ENROLL_WORK_BYTES. Wipe the tally afterwards.
///
/// Enrol a chip ONCE: whoever holds two sets of its helper data may get both keys, and did on real
/// chips. The paired scheme may enrol again. Do not retry a chip that is refused as outside the profile.
///
/// With a profile that has no pool, such as `quaternary-128`, it runs in constant time up to its
/// verdict. With a pool it does not, so make the call where nobody watches.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_enroll(
    profile: *const u8,
    profile_len: usize,
    tally: *const u16,
    tally_len: usize,
    random: Random,
    random_context: *mut c_void,
    helper: *mut u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
) -> Status {
    let (cells, random) = (Cells::Tally((tally, tally_len)), (random, random_context));
    // SAFETY: the crate's contract.
    unsafe {
        cells.enroll((profile, profile_len), random, (helper, helper_len), (work, work_len), key)
    }
}

/// `quarkey_enroll` for analog cells: the means of `reads` reads of PUF_POOL_VALUES cells, in units
/// of 2 to the power PUF_UNIT_EXPONENT.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_enroll_analog(
    profile: *const u8,
    profile_len: usize,
    means: *const i32,
    means_len: usize,
    reads: u32,
    random: Random,
    random_context: *mut c_void,
    helper: *mut u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
) -> Status {
    let (cells, random) = (Cells::Analog((means, means_len), reads), (random, random_context));
    // SAFETY: the crate's contract.
    unsafe {
        cells.enroll((profile, profile_len), random, (helper, helper_len), (work, work_len), key)
    }
}

/// Recovers the key from one readout of PUF_READOUT_BYTES, in constant time. `helper_len` is
/// exactly PUF_HELPER_BYTES, and `work` has PUF_WORK_BYTES. No bound covers a forger who uses all of
/// the genuine helper data, so call `quarkey_check_pin` first if attackers can rewrite it.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_reconstruct(
    profile: *const u8,
    profile_len: usize,
    readout: *const u8,
    readout_len: usize,
    helper: *const u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
) -> Status {
    let cells = Cells::Readout((readout, readout_len));
    // SAFETY: the crate's contract.
    unsafe {
        cells.reconstruct((profile, profile_len), (helper, helper_len), (work, work_len), key)
    }
}

/// `quarkey_reconstruct` from a tally of several readouts. The profile's failure rate holds for
/// PUF_READS of them.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_reconstruct_tally(
    profile: *const u8,
    profile_len: usize,
    tally: *const u16,
    tally_len: usize,
    helper: *const u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
) -> Status {
    let cells = Cells::Tally((tally, tally_len));
    // SAFETY: the crate's contract.
    unsafe {
        cells.reconstruct((profile, profile_len), (helper, helper_len), (work, work_len), key)
    }
}

/// `quarkey_reconstruct` for analog cells: the means of `reads` reads of PUF_READOUT_VALUES cells.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_reconstruct_analog(
    profile: *const u8,
    profile_len: usize,
    means: *const i32,
    means_len: usize,
    reads: u32,
    helper: *const u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
) -> Status {
    let cells = Cells::Analog((means, means_len), reads);
    // SAFETY: the crate's contract.
    unsafe {
        cells.reconstruct((profile, profile_len), (helper, helper_len), (work, work_len), key)
    }
}
