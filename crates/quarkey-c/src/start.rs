//! The boot call that is safe by default.

use quarkey_core::boot::{self, Setup};
use quarkey_core::internals::paired::layout;
use quarkey_core::internals::start;

use crate::boot::{BootReport, QUARKEY_REDUNDANT};
use crate::device::{Callbacks, Device};
use crate::key::StoredKey;
use crate::memory::{check, input, output, prepare, region};
use crate::paired::parse;
use crate::status::{Outcome, Status};

/// The stack that `quarkey_start`, `quarkey_derive` and `quarkey_identity` need on a 32-bit
/// microcontroller, at any boot, with callbacks that take up to 384 bytes. Add your own frames and
/// interrupts. A stack that overflows into the cells shows as NOT_RECOVERED or WARM_RESET.
pub const QUARKEY_START_STACK_BYTES: usize = 1408;

/// The type of `quarkey_may_enroll`.
pub struct Permission(boot::Permission);

/// Lets a device that has no final key make one. It carries the code for that, so a firmware that never
/// names it is smaller, and cannot enrol.
#[unsafe(no_mangle)]
#[allow(non_upper_case_globals)]
pub static quarkey_may_enroll: Permission = Permission(boot::MAY_ENROLL);

/// The final key of a device with a paired profile. It never gives a provisional one. `report` may be
/// null.
///
/// `enroll` is `&quarkey_may_enroll` while the device is where it is meant to get its key, else null.
/// Whoever can erase the storage of a device that may enrol can make it replace its key.
///
/// A device that may enrol takes three power-ups or more to get its key, and until then fails with
/// POWER_CYCLE, or with what is wrong with its cells. One that may not fails with HELPER_BLANK. A final
/// key is never replaced unless both copies are erased or give QUARKEY_NO_RECORD, and a damaged copy is
/// repaired from the other.
///
/// WARM_RESET means that the power has stayed on since the last call: see `quarkey_hand_over`. Call it
/// before a data cache is on, or clean the cache after it.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_start(
    device: *const Device,
    enroll: Option<&Permission>,
    key: *mut StoredKey,
    report: *mut BootReport,
) -> Status {
    // SAFETY: the crate's contract, and each pointer is checked before it is used.
    unsafe {
        checked(device, key, report)
            .and_then(|it| run(it, enroll, &mut *key, report.as_mut()))
            .into()
    }
}

/// Checks every pointer and wipes the outputs, in a frame that is gone before the hashing.
///
/// # Safety
///
/// The crate's contract.
#[inline(never)]
unsafe fn checked<'a>(
    device: *const Device,
    key: *mut StoredKey,
    report: *mut BootReport,
) -> Outcome<&'a Device> {
    let (key, report) = (region(key, 1), region(report, (!report.is_null()).into()));
    // SAFETY: the caller's promise, and `device` is checked before it is used.
    unsafe {
        if let Err(status) = check(&[region(device, 1)], &[]) {
            return prepare(&[], &[key, report]).and(Err(status));
        }
        let it = &*device;
        let inputs = [
            region(device, 1),
            region(it.profile, it.profile_len),
            region(it.pin, it.pin_len),
            region(it.entropy, it.entropy_len),
            region(it.cells, it.cells_len),
        ];
        prepare(&inputs, &[region(it.work, it.work_len), key, report])?;
        check(&inputs[..4], &inputs[4..]).map(|()| it)
    }
}

/// # Safety
///
/// `device` has been [`checked`].
#[inline(always)]
unsafe fn run(
    device: &Device,
    enroll: Option<&Permission>,
    key: &mut StoredKey,
    report: Option<&mut BootReport>,
) -> Outcome {
    let (mut setup, storage) = (Setup::default(), &mut Callbacks(device));
    // SAFETY: the caller's promise.
    let (redundant, score) = unsafe {
        setup.enroll = enroll.map(|it| it.0);
        // A pin whose length was left out must not pass for no pin.
        setup.pin = (!device.pin.is_null()).then(|| input(device.pin, device.pin_len));
        setup.entropy = input(device.entropy, device.entropy_len);
        let profile = device
            .read
            .ok_or(Status::QUARKEY_ERROR_NULL)
            .and_then(|_| parse(input(device.profile, device.profile_len)))
            .inspect_err(|_| region(device.cells, device.cells_len).wipe())?;
        let (cells, work) =
            (output(device.cells, device.cells_len), output(device.work, device.work_len));
        let room = &mut key.bytes[..profile.key_bytes().min(32)];
        let found = start(&layout(&profile), cells, storage, &setup, work, room)?;
        key.length = room.len() as u32;
        found
    };
    if let Some(report) = report {
        *report =
            BootReport { flags: u32::from(redundant) * QUARKEY_REDUNDANT, score: score.into() };
    }
    Ok(())
}
