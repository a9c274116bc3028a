//! The key, and all that HKDF-SHA256 derives. `docs/reference/formats.md` lists the salts and labels.

use core::fmt;

use subtle::ConstantTimeEq;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::Error;
use crate::hash::hkdf;
use crate::secret::{burn_stack, stack, wipe};

const LONGEST_DERIVED: usize = 255 * 32;

/// A device's key. It is wiped when dropped, and `Debug` does not show it.
pub struct Key {
    bytes: [u8; 32],
    length: usize,
}

impl Key {
    /// A key that was saved with [`as_bytes`](Self::as_bytes): 16 or 32 bytes.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        if ![16, 32].contains(&bytes.len()) {
            return Err(Error::BadLength);
        }
        let mut key = Self { bytes: [0; _], length: bytes.len() };
        key.bytes[..bytes.len()].copy_from_slice(bytes);
        Ok(key)
    }

    /// The key itself. Prefer a [derived](Self::derive) key for each use.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    /// Fills `out`, of 1 to 8,160 bytes, with a key for the use that `label` names.
    ///
    /// Keys of different labels or lengths are independent. None is stronger than this key.
    ///
    /// ```
    /// # let key = quarkey_core::Key::from_bytes(&[7; 16])?;
    /// let (mut disk, mut link) = ([0; 32], [0; 32]);
    /// key.derive(b"disk", &mut disk)?;
    /// key.derive(b"link", &mut link)?;
    /// assert_ne!(disk, link);
    /// # Ok::<(), quarkey_core::Error>(())
    /// ```
    pub fn derive(&self, label: &[u8], out: &mut [u8]) -> Result<(), Error> {
        if derive(self.as_bytes(), label, out) { Ok(()) } else { Err(Error::BadLength) }
    }

    /// A public name for the key, and so for the device.
    pub fn id(&self) -> [u8; 16] {
        let mut id = [0; _];
        identify(self.as_bytes(), &mut id);
        id
    }

    /// HKDF of this key. Each use has a `salt` of its own, and wipes the stack afterwards.
    pub(crate) fn expand(&self, salt: &[u8], info: &[&[u8]], out: &mut [u8]) {
        hkdf(salt, self.as_bytes(), info, out);
    }

    /// Room for a key of 16 or 32 bytes.
    pub(crate) fn zero(length: usize) -> Self {
        Self { bytes: [0; _], length }
    }

    pub(crate) fn as_mut_bytes(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.length]
    }

    #[inline(always)]
    pub(crate) fn copy(&self) -> Self {
        Self { bytes: self.bytes, length: self.length }
    }
}

/// [`Key::derive`] from a key's bytes where they lie. Returns whether `out` has a length that it takes.
#[inline(always)]
pub fn derive(key: &[u8], label: &[u8], out: &mut [u8]) -> bool {
    static SALT: [u8; 16] = *b"quarkey 1 derive";
    if !(1..=LONGEST_DERIVED).contains(&out.len()) {
        wipe(out);
        return false;
    }
    hkdf(&SALT, key, &[&(out.len() as u16).to_le_bytes(), label], out);
    burn_stack::<{ stack::DERIVE }>();
    true
}

/// [`Key::id`] likewise.
#[inline(always)]
pub fn identify(key: &[u8], id: &mut [u8; 16]) {
    hkdf(b"quarkey 1 id", key, &[], id);
    burn_stack::<{ stack::DERIVE }>();
}

/// Compares in constant time.
impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes().ct_eq(other.as_bytes()).into()
    }
}

impl Eq for Key {}

impl Drop for Key {
    fn drop(&mut self) {
        self.bytes.zeroize();
    }
}

impl ZeroizeOnDrop for Key {}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").field("bits", &(8 * self.length)).finish_non_exhaustive()
    }
}
