//! A derived key in RAM that survives a reset, or that a bootloader leaves for its application.

use zeroize::Zeroize;

use crate::hash::digest;
use crate::secret::{beneath, burn_stack, copy, equal, stack, verdict};
use crate::{Error, Key};

/// The magic and the version, then the key's length, the key in 32 bytes, and the start of
/// the digest of all that.
const START: [u8; 5] = *b"QKHO\x01";
const CHECKED: usize = START.len() + 1 + 32;

impl Key {
    /// The length of a hand-over.
    pub const HANDOVER_BYTES: usize = CHECKED + 18;

    /// Writes the key that [`derive`](Self::derive) gives for `label` at this key's length, with a
    /// check, for [`take_over`](Self::take_over). It is **not encrypted**: whoever reads `handover`
    /// has that key, but neither this one nor those of other labels.
    ///
    /// ```
    /// # use quarkey_core::Key;
    /// # let root = Key::from_bytes(&[7; 16])?;
    /// let mut retained = [0; Key::HANDOVER_BYTES];
    /// assert!(Key::take_over(&retained).is_err());
    /// root.hand_over(b"application", &mut retained);
    /// assert_ne!(Key::take_over(&retained)?, root);
    /// # Ok::<(), quarkey_core::Error>(())
    /// ```
    pub fn hand_over(&self, label: &[u8], handover: &mut [u8; Self::HANDOVER_BYTES]) {
        handover.zeroize();
        let ((body, check), length) = (handover.split_at_mut(CHECKED), self.as_bytes().len());
        copy(body, &START);
        body[START.len()] = length as u8;
        // A key's length is always one that can be derived.
        let _ = self.derive(label, &mut body[START.len() + 1..][..length]);
        beneath(|| copy(check, &digest(&[body])));
        burn_stack::<{ stack::DERIVE }>();
    }

    /// The key in a hand-over. Memory that has lost its power, even briefly, or was written to gives
    /// [`Error::NoHandover`]. The check has no secret, so it does not stop code that means to put a
    /// key of its own there.
    pub fn take_over(handover: &[u8; Self::HANDOVER_BYTES]) -> Result<Self, Error> {
        let (body, check) = handover.split_at(CHECKED);
        let is_whole = beneath(|| verdict(equal(&digest(&[body])[..check.len()], check).into()));
        burn_stack::<{ stack::DERIVE }>();
        match body.strip_prefix(&START).filter(|_| is_whole) {
            Some([length @ (16 | 32), key @ ..]) => Self::from_bytes(&key[..usize::from(*length)]),
            _ => Err(Error::NoHandover),
        }
    }
}
