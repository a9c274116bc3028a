//! The paired scheme's own entry points, so that the linker drops the list decoder.

use core::ptr::null_mut;

use quarkey_core::internals::paired::{
    Call, Step, confirm_step, enroll_step, health_step, layout, reconstruct_step,
};
use quarkey_core::paired::Profile;

use crate::key::StoredKey;
use crate::memory::{prepare, region};
use crate::status::{Outcome, Status};

/// The core's reasons in words stay out of flash.
#[inline(never)]
pub(crate) fn parse(profile: &[u8]) -> Outcome<Profile<'_>> {
    Profile::from_bytes(profile).map_err(|_| Status::QUARKEY_ERROR_PROFILE)
}

/// Makes a new key from the PUF_READOUT_BYTES of one power-up, and writes its PUF_HELPER_BYTES of
/// public helper data. `work` has PUF_WORK_BYTES. It runs the health test, in constant time up to
/// that test's verdict.
///
/// The key is provisional until `quarkey_paired_confirm` has passed at a later power-up. `entropy`
/// goes into the secret beside the cells, and may be empty. A chip may enrol again with the same
/// profile; helper data of two different profiles on the same cells can give both keys away, and so
/// can helper data from cells that a loader had partly filled.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_paired_enroll(
    profile: *const u8,
    profile_len: usize,
    readout: *const u8,
    readout_len: usize,
    entropy: *const u8,
    entropy_len: usize,
    helper: *mut u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
) -> Status {
    let (helper, work) = ((helper.cast_const(), helper_len), (work.cast_const(), work_len));
    let buffers = [
        (profile, profile_len),
        (readout, readout_len),
        NONE,
        (entropy, entropy_len),
        helper,
        work,
    ];
    // SAFETY: the crate's contract.
    unsafe { run(&buffers, key, null_mut(), enroll_step) }
}

/// Recovers the key from the PUF_READOUT_BYTES of one power-up, in constant time. `helper_len` is
/// exactly PUF_HELPER_BYTES, and `work` has PUF_WORK_BYTES. The helper data must not change during
/// the call, so copy it from external flash first.
///
/// `score` may be null. It falls toward PUF_LEAST_SCORE as a chip grows noisier, and may be logged.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_paired_reconstruct(
    profile: *const u8,
    profile_len: usize,
    readout: *const u8,
    readout_len: usize,
    helper: *const u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
    score: *mut u16,
) -> Status {
    let (helper, work) = ((helper, helper_len), (work.cast_const(), work_len));
    let buffers = [(profile, profile_len), (readout, readout_len), helper, NONE, NONE, work];
    // SAFETY: the crate's contract.
    unsafe { run(&buffers, key, score, reconstruct_step) }
}

/// `quarkey_paired_reconstruct` at a later power-up, which also confirms the enrolment. It fails
/// with UNCHANGED after a warm reset or if 64 bytes held the same data both times, with OVERWRITTEN
/// if they held data once, and with OUTSIDE_PROFILE if the chip is too noisy.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_paired_confirm(
    profile: *const u8,
    profile_len: usize,
    readout: *const u8,
    readout_len: usize,
    helper: *const u8,
    helper_len: usize,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
    score: *mut u16,
) -> Status {
    let (helper, work) = ((helper, helper_len), (work.cast_const(), work_len));
    let buffers = [(profile, profile_len), (readout, readout_len), helper, NONE, NONE, work];
    // SAFETY: the crate's contract.
    unsafe { run(&buffers, key, score, confirm_step) }
}

/// A pointer and its length.
type Given = (*const u8, usize);
const NONE: Given = (core::ptr::null(), 0);

/// `buffers` are the profile, the cells, the helper data, the entropy, room for new helper data, and the
/// work area. The key goes straight to the caller, so no copy of it is left here.
///
/// # Safety
///
/// The crate's contract.
#[inline(never)]
unsafe fn run(buffers: &[Given; 6], key: *mut StoredKey, score: *mut u16, step: Step) -> Status {
    let mut regions = [region(score, (!score.is_null()).into()); 8];
    regions.iter_mut().zip(buffers).for_each(|(it, &(start, length))| *it = region(start, length));
    regions[6] = region(key, 1);
    let (inputs, outputs) = regions.split_at(4);
    let [profile, cells, helper, entropy, new_helper, work, ..] = &regions;
    // SAFETY: the caller's promise, and each pointer is checked before it is used.
    unsafe {
        let profile = match prepare(inputs, outputs).and_then(|()| parse(profile.input())) {
            Ok(ref profile) => &layout(profile),
            Err(status) => return status,
        };
        let (cells, helper, entropy) = (cells.input(), helper.input(), entropy.input());
        let (new_helper, work) = (new_helper.output(), work.output());
        let room = &mut (&mut (*key).bytes)[..profile.key_bytes().min(32)];
        match (Call { profile, cells, helper, entropy, new_helper, work, key: room }).run(step) {
            Ok(found) => {
                (*key).length = profile.key_bytes() as u32;
                if let Some(score) = score.as_mut() {
                    *score = found;
                }
                Status::QUARKEY_OK
            }
            Err(fault) => fault.into(),
        }
    }
}

/// Refuses cells that hold a constant, a pattern, a counter or text, or that are too biased or too
/// predictable for the profile, in constant time up to its verdict. Enrolment runs this itself.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_paired_health_test(
    profile: *const u8,
    profile_len: usize,
    readout: *const u8,
    readout_len: usize,
) -> Status {
    let buffers = [(profile, profile_len), (readout, readout_len), NONE, NONE, NONE, NONE];
    // SAFETY: the crate's contract.
    unsafe { run(&buffers, &mut StoredKey { bytes: [0; _], length: 0 }, null_mut(), health_step) }
}
