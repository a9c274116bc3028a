//! The boot calls that leave zeros in the cells: for a quaternary profile, and the older paired one.

use core::ffi::c_void;

use quarkey_core::boot::{self, Booted, Options, Storage};

use crate::device::{Callbacks, Device, Read, Write};
use crate::key::StoredKey;
use crate::memory::{call, check, input, output, region};
use crate::status::{Outcome, Status};

/// A flag of `quarkey_boot_setup`: leave the cells as they are, so that the key is there after a warm
/// reset too. Any code that can read them then has the key. Without it they are wiped, unless a
/// pointer is null or buffers overlap.
pub const QUARKEY_KEEP_CELLS: u32 = 1;
/// A flag of `quarkey_boot_setup`: where the call would enrol, it first wipes the cells and fails with
/// WARM_RESET, and enrols once the power has been off. Set it unless no loader ever writes to the cells:
/// helper data made on partly known cells gives away every key of those cells, later ones too.
pub const QUARKEY_WAIT_FOR_POWER_UP: u32 = 2;
/// A flag of `quarkey_boot_report`: no later power-up has confirmed the key yet. It may be known to
/// others, and the next boot may replace it, so protect nothing with it.
pub const QUARKEY_PROVISIONAL: u32 = 1;
/// A flag of `quarkey_boot_report`: both copies hold the key's helper data.
pub const QUARKEY_REDUNDANT: u32 = 2;

/// The storage and the options of a boot call. Set what you do not use to zero.
///
/// The storage has two copies, 0 and 1, of PUF_RECORD_BYTES each. They are public. Give each a flash
/// page of its own; on a new device both are erased, to all ones or all zeros.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BootSetup {
    /// Reads a copy.
    pub read: Read,
    /// Replaces a copy.
    pub write: Write,
    /// Passed to both.
    pub context: *mut c_void,
    /// The digest of the only helper data to accept; see `quarkey_check_pin`. With a pin the call
    /// never enrols.
    pub pin: *const u8,
    /// 16 to 32, or 0 with a null `pin`.
    pub pin_len: usize,
    /// Goes into a new key's secret, beside the cells.
    pub entropy: *const u8,
    /// It may be 0.
    pub entropy_len: usize,
    /// QUARKEY_WAIT_FOR_POWER_UP and QUARKEY_KEEP_CELLS. Other bits are 0.
    pub flags: u32,
}

/// What a boot call says of its key.
#[repr(C)]
pub struct BootReport {
    /// QUARKEY_PROVISIONAL and QUARKEY_REDUNDANT. Later releases may add more.
    pub flags: u32,
    /// As from `quarkey_paired_reconstruct`, or 0 where there is none.
    pub score: u32,
}

/// The key of a device with a paired profile. `cells` has PUF_SECRET_BYTES, and `work` has
/// PUF_BOOT_WORK_BYTES. Prefer `quarkey_start`, which takes over its devices: this call enrols unasked,
/// and cannot tell a short power cut from a power-up.
///
/// The first boot enrols. A later power-up confirms that enrolment, or starts afresh if it cannot. A
/// confirmed enrolment is never replaced, and a damaged copy of it is repaired from the other.
///
/// WARM_RESET means that an earlier boot wiped the cells, and the key is back after a power cycle.
/// UNHEALTHY means that other code wrote to them. With HELPER_DAMAGED neither copy is whole.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_boot(
    profile: *const u8,
    profile_len: usize,
    cells: *mut u8,
    cells_len: usize,
    setup: *const BootSetup,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
    report: *mut BootReport,
) -> Status {
    let job: Job = |profile, cells, storage, options, work| {
        Ok(boot::paired(&crate::paired::parse(profile)?, cells, storage, options, work)?)
    };
    // SAFETY: the crate's contract.
    unsafe {
        run((profile, profile_len), (cells, cells_len), setup, (work, work_len), (key, report), job)
    }
}

/// `quarkey_boot` for a device that a factory enrolled with a quaternary profile for one read. It
/// never enrols.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_boot_quaternary(
    profile: *const u8,
    profile_len: usize,
    cells: *mut u8,
    cells_len: usize,
    setup: *const BootSetup,
    work: *mut u8,
    work_len: usize,
    key: *mut StoredKey,
    report: *mut BootReport,
) -> Status {
    let job: Job = |profile, cells, storage, options, work| {
        Ok(boot::quaternary(&crate::cells::parse(profile)?, cells, storage, options, work)?)
    };
    // SAFETY: the crate's contract.
    unsafe {
        run((profile, profile_len), (cells, cells_len), setup, (work, work_len), (key, report), job)
    }
}

type Job = fn(&[u8], &mut [u8], &mut dyn Storage, &Options<'_>, &mut [u8]) -> Outcome<Booted>;

/// # Safety
///
/// The crate's contract.
unsafe fn run(
    (profile, profile_len): (*const u8, usize),
    (cells, cells_len): (*mut u8, usize),
    setup: *const BootSetup,
    (work, work_len): (*mut u8, usize),
    (key, report): (*mut StoredKey, *mut BootReport),
    job: Job,
) -> Status {
    // SAFETY: the caller's promise, and each pointer is checked before it is used.
    unsafe {
        let given = check(&[region(setup, 1)], &[]).map(|()| *setup);
        let [pin, entropy] = given.map_or([region(profile, 0); 2], |it| {
            [region(it.pin, it.pin_len), region(it.entropy, it.entropy_len)]
        });
        let inputs = [
            region(profile, profile_len),
            region(setup, 1),
            pin,
            entropy,
            region(cells, cells_len),
        ];
        call(&inputs, &[region(work, work_len), region(key, 1), region(report, 1)], &mut || {
            let setup = given?;
            check(&inputs[..4], &inputs[4..])?;
            let mut options = Options::default();
            options.keep_cells = setup.flags & QUARKEY_KEEP_CELLS != 0;
            options.wait_for_power_up = setup.flags & QUARKEY_WAIT_FOR_POWER_UP != 0;
            // A pin whose length was left out must not pass for no pin.
            options.pin = (!setup.pin.is_null()).then(|| input(setup.pin, setup.pin_len));
            options.entropy = input(setup.entropy, setup.entropy_len);
            let (read, write, context) = (setup.read, setup.write, setup.context);
            let storage = &mut Callbacks(&Device { read, write, context, ..core::mem::zeroed() });
            let booted = if setup.read.is_none() {
                Err(Status::QUARKEY_ERROR_NULL)
            } else {
                let (cells, work) = (output(cells, cells_len), output(work, work_len));
                job(input(profile, profile_len), cells, storage, &options, work)
            };
            if !options.keep_cells {
                inputs[4].wipe();
            }
            let booted = booted.as_ref().map_err(|status| *status)?;
            (*key).store(&booted.key);
            let flags = u32::from(booted.provisional) * QUARKEY_PROVISIONAL
                + u32::from(booted.redundant) * QUARKEY_REDUNDANT;
            *report = BootReport { flags, score: booted.score.into() };
            Ok(())
        })
    }
}
