//! Pinning: a digest of the helper data, kept where nobody can rewrite it, ends forgery.

use crate::Error;
use crate::hash::digest;
use crate::paired::fault::Fault;
use crate::secret::equal;

/// The SHA-256 digest of helper data of any scheme, as `sha256sum` gives it for the file.
pub fn helper_digest(helper: &[u8]) -> [u8; 32] {
    digest(&[helper])
}

/// Refuses helper data unless `pin` is its [digest](helper_digest), or the first 16 bytes or more
/// of it. Call this before each reconstruction, on a copy that cannot change in between.
///
/// ```
/// use quarkey_core::{Error, check_pin, helper_digest};
///
/// let pin = helper_digest(b"the genuine helper data");
/// assert_eq!(check_pin(b"the genuine helper data", &pin[..16]), Ok(()));
/// assert_eq!(check_pin(b"a forger's helper data", &pin), Err(Error::WrongPin));
/// ```
pub fn check_pin(helper: &[u8], pin: &[u8]) -> Result<(), Error> {
    check(helper, pin).map_err(|fault| match fault {
        Fault::PinLength => Error::PinLength,
        _ => Error::WrongPin,
    })
}

pub(crate) fn check(helper: &[u8], pin: &[u8]) -> Result<(), Fault> {
    if !(16..=32).contains(&pin.len()) {
        return Err(Fault::PinLength);
    }
    if equal(&helper_digest(helper)[..pin.len()], pin) == 1 { Ok(()) } else { Err(Fault::WrongPin) }
}
