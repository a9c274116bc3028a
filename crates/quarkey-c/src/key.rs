//! The key, and what can be done with it.

use core::ffi::c_void;

use quarkey_core::Key;
use quarkey_core::internals::{derive, identify};

use crate::memory::{call, input, output, prepare, region};
use crate::random::{Random, Source};
use crate::status::{Outcome, Status};

/// The length of a device's identity.
pub const QUARKEY_IDENTITY_BYTES: usize = 16;
/// How much longer a wrapped secret is than the secret.
pub const QUARKEY_WRAP_OVERHEAD: usize = 45;
/// The length of a hand-over.
pub const QUARKEY_HANDOVER_BYTES: usize = 56;
const _: () = assert!(QUARKEY_HANDOVER_BYTES == Key::HANDOVER_BYTES);
const _: () = assert!(QUARKEY_WRAP_OVERHEAD == Key::WRAP_OVERHEAD);

/// A device's key. Derive a key for each use from it, then `quarkey_wipe` it.
#[repr(C)]
pub struct StoredKey {
    /// The key, then zeros.
    pub bytes: [u8; 32],
    /// 16 or 32; or 0 when there is no key.
    pub length: u32,
}

impl StoredKey {
    #[inline(never)]
    pub(crate) fn store(&mut self, key: &Key) {
        let bytes = key.as_bytes();
        self.bytes.iter_mut().zip(bytes).for_each(|(out, byte)| *out = *byte);
        self.length = bytes.len() as u32;
    }

    fn as_bytes(&self) -> Outcome<&[u8]> {
        match self.length {
            16 | 32 => Ok(&self.bytes[..self.length as usize]),
            _ => Err(Status::QUARKEY_ERROR_NO_KEY),
        }
    }

    pub(crate) fn load(&self) -> Outcome<Key> {
        Key::from_bytes(self.as_bytes()?).map_err(|_| Status::QUARKEY_ERROR_NO_KEY)
    }
}

/// Fills `out`, of 1 to 8,160 bytes, with a key for the use that `label` names, in constant time.
/// Keys of different labels or lengths are independent.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_derive(
    key: *const StoredKey,
    label: *const c_void,
    label_len: usize,
    out: *mut u8,
    out_len: usize,
) -> Status {
    let label = label.cast::<u8>();
    // SAFETY: the crate's contract, and each pointer is checked before it is used.
    unsafe {
        let derived = key_for(key, label, label_len, out, out_len).and_then(|key| {
            let is_done = derive(key, input(label, label_len), output(out, out_len));
            if is_done { Ok(()) } else { Err(Status::QUARKEY_ERROR_LENGTH) }
        });
        derived.into()
    }
}

/// Prepares a call that uses the key where it lies, in a frame that is gone before the hashing.
///
/// # Safety
///
/// The crate's contract.
#[inline(never)]
unsafe fn key_for<'a>(
    key: *const StoredKey,
    label: *const u8,
    label_len: usize,
    out: *mut u8,
    out_len: usize,
) -> Outcome<&'a [u8]> {
    // SAFETY: the caller's promise, and `key` is checked before it is used.
    unsafe {
        prepare(&[region(key, 1), region(label, label_len)], &[region(out, out_len)])?;
        (*key).as_bytes()
    }
}

/// Writes QUARKEY_IDENTITY_BYTES that name the key, and so the device. They are public, and are the
/// `key id` that the command line prints.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_identity(
    key: *const StoredKey,
    out: *mut u8,
    out_len: usize,
) -> Status {
    // SAFETY: as in `quarkey_derive`.
    unsafe {
        let named = key_for(key, core::ptr::null(), 0, out, out_len).and_then(|key| {
            let out = output(out, out_len).first_chunk_mut::<QUARKEY_IDENTITY_BYTES>();
            out.map(|out| identify(key, out)).ok_or(Status::QUARKEY_ERROR_BUFFER_TOO_SMALL)
        });
        named.into()
    }
}

/// Writes the key that `quarkey_derive` gives for `label` at this key's length, with a check, to
/// QUARKEY_HANDOVER_BYTES of RAM that survives a reset. It is not encrypted: whoever reads them has
/// that key, but neither this one nor those of other labels.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_hand_over(
    key: *const StoredKey,
    label: *const c_void,
    label_len: usize,
    handover: *mut u8,
    handover_len: usize,
) -> Status {
    let label = label.cast::<u8>();
    // SAFETY: the crate's contract, and `call` checks each pointer that the job uses.
    unsafe {
        call(
            &[region(key, 1), region(label, label_len)],
            &[region(handover, handover_len)],
            &mut || {
                let handover = output(handover, handover_len).first_chunk_mut();
                let handover = handover.ok_or(Status::QUARKEY_ERROR_BUFFER_TOO_SMALL)?;
                (*key).load()?.hand_over(input(label, label_len), handover);
                Ok(())
            },
        )
    }
}

/// The key in a hand-over, which serves wherever a device's key does. Memory that has lost its power
/// or was written to gives NO_HANDOVER. The check has no secret, so it does not stop code that means
/// to put a key of its own there.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_take_over(
    handover: *const u8,
    handover_len: usize,
    key: *mut StoredKey,
) -> Status {
    // SAFETY: as in `quarkey_hand_over`.
    unsafe {
        call(&[region(handover, handover_len)], &[region(key, 1)], &mut || {
            let handover = input(handover, handover_len).first_chunk();
            (*key).store(&Key::take_over(handover.ok_or(Status::QUARKEY_ERROR_BUFFER_TOO_SMALL)?)?);
            Ok(())
        })
    }
}

/// Encrypts `secret` so that only this key, with the same `label`, can read it. The result is the
/// first `secret_len` + QUARKEY_WRAP_OVERHEAD bytes of `out`, and may be stored in the open.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_wrap(
    key: *const StoredKey,
    label: *const c_void,
    label_len: usize,
    secret: *const u8,
    secret_len: usize,
    random: Random,
    random_context: *mut c_void,
    out: *mut u8,
    out_len: usize,
) -> Status {
    let label = label.cast::<u8>();
    let inputs = [region(key, 1), region(label, label_len), region(secret, secret_len)];
    // SAFETY: as in `quarkey_derive`.
    unsafe {
        call(&inputs, &[region(out, out_len)], &mut || {
            let (label, secret) = (input(label, label_len), input(secret, secret_len));
            let rng = &mut Source::new(random, random_context)?;
            (*key).load()?.wrap(label, secret, rng, output(out, out_len))?;
            Ok(())
        })
    }
}

/// Decrypts what `quarkey_wrap` or `quarkey wrap` made, in constant time. The secret is the first
/// `wrapped_len` - QUARKEY_WRAP_OVERHEAD bytes of `out`.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_unwrap(
    key: *const StoredKey,
    label: *const c_void,
    label_len: usize,
    wrapped: *const u8,
    wrapped_len: usize,
    out: *mut u8,
    out_len: usize,
) -> Status {
    let label = label.cast::<u8>();
    let inputs = [region(key, 1), region(label, label_len), region(wrapped, wrapped_len)];
    // SAFETY: as in `quarkey_derive`.
    unsafe {
        call(&inputs, &[region(out, out_len)], &mut || {
            let (label, wrapped) = (input(label, label_len), input(wrapped, wrapped_len));
            (*key).load()?.unwrap(label, wrapped, output(out, out_len))?;
            Ok(())
        })
    }
}

/// Sets `memory` to zero, in a way that the compiler cannot leave out. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quarkey_wipe(memory: *mut c_void, memory_len: usize) {
    // SAFETY: the crate's contract.
    unsafe { region(memory.cast::<u8>(), memory_len).wipe() }
}
