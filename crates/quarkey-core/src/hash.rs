//! SHA-256 of public data, compiled once: each inlined copy costs hundreds of bytes of flash.

use sha2::{Digest, Sha256};

#[derive(Default)]
pub(crate) struct Hash(Sha256);

impl Hash {
    #[inline(never)]
    pub(crate) fn add(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.update(bytes);
        self
    }

    /// The digest of all that was added so far.
    #[inline(never)]
    pub(crate) fn digest(&self) -> [u8; 32] {
        self.0.clone().finalize().into()
    }
}
