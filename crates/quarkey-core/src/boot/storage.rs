//! The caller's storage.

use crate::Error;

/// The bytes that a record has after its helper data.
pub const MARK_BYTES: usize = 8;

/// Two copies, 0 and 1, of a record: helper data and a mark. Both are public.
///
/// Writing one copy must never disturb the other, so give each a flash page of its own. On a new
/// device both are erased, to all ones or all zeros. The crate `quarkey-storage` implements this for
/// NOR flash and littlefs, and has a faulty flash on which to test your own.
pub trait Storage {
    /// Fills `out` from a copy, starting `offset` bytes into it.
    ///
    /// Fail with [`Error::HelperBlank`] if nothing can be read there until it is written: a file
    /// that is not found, or a page with an ECC error. Fail with [`Error::Storage`] if a later try
    /// may succeed.
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error>;

    /// Erases a copy and writes `record` to it. The power may fail at any point of that.
    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error>;

    /// What is written is padded to a multiple of this: a power of two up to 256.
    fn write_unit(&self) -> usize {
        1
    }

    /// Whether a write is whole or has not happened, even if the power fails, as in littlefs. Only
    /// copy 0 is then used. This must stay the same for a device's life.
    fn is_atomic(&self) -> bool {
        false
    }
}
