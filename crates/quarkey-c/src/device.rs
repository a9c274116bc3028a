//! A device as the caller describes it, with its storage behind two functions.

use core::ffi::{c_int, c_void};

use quarkey_core::Error;
use quarkey_core::boot::Storage;

/// What a `quarkey_read` returns if nothing can be read from a copy until it is written: a file that is
/// not found, or a page with an ECC error. No driver's own error has this number.
pub const QUARKEY_NO_RECORD: i32 = 0x514b_4e52;

/// Fills `out` from a copy, starting `offset` bytes into it, and returns 0 or QUARKEY_NO_RECORD. Anything
/// else means that a later try may succeed.
pub type Read = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        copy: u32,
        offset: usize,
        out: *mut u8,
        out_len: usize,
    ) -> c_int,
>;

/// Erases a copy, writes `record` to it, and returns 0. The power may fail at any point of that.
pub type Write = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        copy: u32,
        record: *const u8,
        record_len: usize,
    ) -> c_int,
>;

/// A flag of `quarkey_device`: a write is whole or has not happened, even if the power fails, as in
/// littlefs. Only copy 0 is then used. It must stay the same for a device's life.
pub const QUARKEY_ATOMIC_STORAGE: u32 = 1;

/// All that `quarkey_start` needs. Give it an initialiser, so that what you leave out is zero: that is
/// always the safe choice, and later releases may add fields.
///
/// The storage has two copies, 0 and 1, of PUF_RECORD_BYTES each, rounded up to the write unit. They are
/// public. Give each a flash page of its own; on a new device both are erased.
#[repr(C)]
pub struct Device {
    /// A paired profile.
    pub profile: *const u8,
    /// Its length.
    pub profile_len: usize,
    /// The cells, which are left holding a public pattern; but as they were if a pointer is refused.
    pub cells: *mut u8,
    /// PUF_SECRET_BYTES.
    pub cells_len: usize,
    /// The work area, which is free again afterwards.
    pub work: *mut u8,
    /// PUF_START_WORK_BYTES.
    pub work_len: usize,
    /// Reads a copy.
    pub read: Read,
    /// Replaces a copy. Its `record` is aligned to 8 bytes. With none, nothing is enrolled or repaired.
    pub write: Write,
    /// Passed to both.
    pub context: *mut c_void,
    /// What is written is padded to a multiple of this: a power of two up to 256, or 0.
    pub write_unit: u32,
    /// QUARKEY_ATOMIC_STORAGE. Other bits are 0.
    pub flags: u32,
    /// The digest of the only helper data to accept; see `quarkey_check_pin`. With a pin the call
    /// never enrols.
    pub pin: *const u8,
    /// 16 to 32, or 0 with a null `pin`.
    pub pin_len: usize,
    /// Goes into a new key's secret, beside the cells.
    pub entropy: *const u8,
    /// It may be 0.
    pub entropy_len: usize,
}

/// Made only from a device whose functions keep the promises above.
pub(crate) struct Callbacks<'a>(pub(crate) &'a Device);

impl Storage for Callbacks<'_> {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        let read = self.0.read.ok_or(Error::Storage)?;
        // SAFETY: the promise above.
        match unsafe { read(self.0.context, copy as u32, offset, out.as_mut_ptr(), out.len()) } {
            0 => Ok(()),
            QUARKEY_NO_RECORD => Err(Error::HelperBlank),
            _ => Err(Error::Storage),
        }
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        let write = self.0.write.ok_or(Error::Storage)?;
        // SAFETY: the promise above.
        let status = unsafe { write(self.0.context, copy as u32, record.as_ptr(), record.len()) };
        if status == 0 { Ok(()) } else { Err(Error::Storage) }
    }

    fn write_unit(&self) -> usize {
        self.0.write_unit.max(1) as usize
    }

    fn is_atomic(&self) -> bool {
        self.0.flags & QUARKEY_ATOMIC_STORAGE != 0
    }
}
