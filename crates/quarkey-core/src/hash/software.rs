//! SHA-256 from the `sha2` crate.

use core::mem::ManuallyDrop;

use sha2::{Digest, Sha256};

/// The digest of `parts`, end to end.
#[inline(never)]
pub(crate) fn sha256(parts: &[&[u8]], out: &mut [u8; 32]) {
    // Callers that hash secrets wipe the stack, so it is neither moved nor dropped here.
    let mut hash = ManuallyDrop::new(Sha256::new());
    parts.iter().for_each(|part| hash.update(part));
    hash.finalize_into_reset(out.into());
}
