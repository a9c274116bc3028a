//! SHA-256 from the firmware, with the feature `external-sha256`. `quarkey.h` has the contract.
#![allow(unsafe_code)]

use core::mem::MaybeUninit;

type Context = MaybeUninit<[u64; 13]>;

unsafe extern "C" {
    fn quarkey_sha256_begin(context: *mut Context);
    fn quarkey_sha256_add(context: *mut Context, bytes: *const u8, bytes_len: usize);
    fn quarkey_sha256_finish(context: *mut Context, digest: *mut u8);
}

/// The digest of `parts`, end to end.
#[inline(never)]
pub(crate) fn sha256(parts: &[&[u8]], out: &mut [u8; 32]) {
    let context = &mut Context::uninit();
    // SAFETY: each pointer is valid for what the contract lets the firmware do with it.
    unsafe {
        quarkey_sha256_begin(context);
        parts.iter().for_each(|part| quarkey_sha256_add(context, part.as_ptr(), part.len()));
        quarkey_sha256_finish(context, out.as_mut_ptr());
    }
}
