//! Wrapping the user's own secrets on the host, for a device to unwrap.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use quarkey_core::{Error as Refusal, Key};
use zeroize::Zeroizing;

use crate::{Error, Result, store};

/// A secret is a key or a credential, and a device unwraps it in one piece.
const MAX_SECRET: usize = 1 << 20;
pub(super) const MAX_WRAPPED: usize = MAX_SECRET + Key::WRAP_OVERHEAD;

/// The bytes of a file of up to 1 MiB, wrapped with the system's random generator.
pub fn wrap_file(key: &Key, label: &[u8], path: &Path) -> Result<Vec<u8>> {
    // Room for all of it at once, since a buffer that grows leaves copies behind.
    let mut secret = Zeroizing::new(Vec::with_capacity(MAX_WRAPPED));
    File::open(path)
        .and_then(|file| file.take(MAX_SECRET as u64 + 1).read_to_end(&mut secret))
        .map_err(|cause| Error::file(path, format!("cannot be read: {}", cause.kind())))?;
    if secret.is_empty() {
        return Err(Error::file(path, "is empty; give the file that holds the secret"));
    }
    if secret.len() > MAX_SECRET {
        return Err(Error::file(path, "is larger than 1 MiB; encrypt it with a derived key"));
    }
    let mut wrapped = vec![0; secret.len() + Key::WRAP_OVERHEAD];
    key.wrap(label, &secret, &mut rand::rngs::SysRng, &mut wrapped)
        .map_err(|refusal| Error::Refused(refusal.to_string()))?;
    Ok(wrapped)
}

/// The secret in a wrapped file.
pub fn unwrap_file(key: &Key, label: &[u8], path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let wrapped = store::read(path, MAX_WRAPPED as u64)?;
    if wrapped.len() > MAX_WRAPPED {
        return Err(Error::file(path, "is too large; a wrapped secret has at most 1 MiB"));
    }
    let mut secret = Zeroizing::new(vec![0; wrapped.len().saturating_sub(Key::WRAP_OVERHEAD)]);
    key.unwrap(label, &wrapped, &mut secret).map_err(|refusal| refused(path, refusal))?;
    Ok(secret)
}

pub(super) fn refused(path: &Path, refusal: Refusal) -> Error {
    let advice = match refusal {
        Refusal::NotUnwrapped => "use the label and the device that it was wrapped for",
        _ => "give an unchanged file from `quarkey wrap`",
    };
    Error::Refused(format!("{}: {refusal}; {advice}", path.display()))
}
