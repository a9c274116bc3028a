//! Handling secrets: choices without branches, and wiping.

use core::hint::black_box;

/// All ones if `value` is negative, else zero. The barrier keeps the compiler from branching on it.
#[inline(always)]
pub(crate) fn negative(value: i32) -> u32 {
    black_box((value >> 31) as u32)
}

/// 1 if a difference has wrapped below zero, else 0. Comparisons of secrets are made so, with no branch.
#[inline(always)]
pub(crate) fn is_below_zero(difference: u32) -> u32 {
    difference >> 31
}

/// Whether each of two differences is below zero, made public in one step.
#[inline(always)]
pub(crate) fn verdicts(first: u32, second: u32) -> [bool; 2] {
    let both = declassify(is_below_zero(first) | is_below_zero(second) << 1);
    [both & 1 != 0, both & 2 != 0]
}

/// All ones unless `bits` is zero. The barrier keeps the compiler from seeing a comparison with zero,
/// which a Cortex-M0 makes by a branch.
#[inline(always)]
pub(crate) fn nonzero(bits: u32) -> u32 {
    negative((bits | black_box(bits.wrapping_neg())) as i32)
}

/// All ones if `a` is less than `b`, for numbers whose difference fits.
#[inline(always)]
pub(crate) fn less(a: i64, b: i64) -> u32 {
    negative(black_box((a.wrapping_sub(b) >> 32) as i32))
}

/// `yes` where `mask` is all ones, `no` where it is zero.
#[inline(always)]
pub(crate) fn choose(mask: u32, yes: u32, no: u32) -> u32 {
    no ^ (mask & (yes ^ no))
}

/// The smaller of two numbers below 2^31.
#[inline(always)]
pub(crate) fn smaller(a: u32, b: u32) -> u32 {
    choose(negative(a.wrapping_sub(b) as i32), a, b)
}

/// Copies as many bytes as the shorter of the two has.
#[inline(never)]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    let count = to.len().min(from.len());
    to[..count].copy_from_slice(&from[..count]);
}

/// Sets `bytes` to zero, in a way that the compiler cannot leave out.
#[inline(never)]
pub(crate) fn wipe(bytes: &mut [u8]) {
    bytes.fill(0);
    zeroize::optimization_barrier(bytes);
}

/// 1 if two slices are equal, else 0, in constant time for equal lengths.
#[inline(never)]
pub(crate) fn equal(a: &[u8], b: &[u8]) -> u8 {
    subtle::ConstantTimeEq::ct_eq(a, b).unwrap_u8()
}

/// A verdict: the one fact about a secret that a caller learns, and may branch on.
///
/// The constant-time check builds with `--cfg quarkey_valgrind`, and tells Valgrind so here.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn declassify(secret: u32) -> u32 {
    #[cfg(quarkey_valgrind)]
    // SAFETY: the check defines this function, with this signature.
    unsafe extern "C" {
        safe fn quarkey_declassify(secret: u32) -> u32;
    }
    #[cfg(quarkey_valgrind)]
    let secret = quarkey_declassify(secret);
    // The barrier keeps the compiler from branching on the parts that `secret` was made of.
    black_box(secret)
}

/// Whether `secret` is not zero, as a verdict.
#[inline(always)]
pub(crate) fn verdict(secret: u32) -> bool {
    declassify(secret) != 0
}

/// The bytes of stack that each kind of call wipes. They cover what an optimised build uses, which
/// the firmware's and the C interface's checks measure.
pub(crate) mod stack {
    const fn bytes(microcontroller: usize) -> usize {
        if cfg!(target_os = "none") && usize::BITS <= 32 { microcontroller } else { 16 * 1024 }
    }

    /// What `sha2`'s own hasher takes beyond the C library's, and a core with few registers beyond others.
    const MORE: usize = if cfg!(feature = "external-sha256") { 0 } else { 192 }
        + if cfg!(quarkey_thumb2) { 0 } else { 48 };

    pub(crate) const PAIRED: usize = bytes(1024);
    pub(crate) const START: usize = bytes(616 + MORE);
    pub(crate) const SELF_ENROLL: usize = bytes(992 + MORE);
    pub(crate) const BOOT: usize = bytes(1280 + MORE);
    pub(crate) const DERIVE: usize = bytes(736 + MORE);
    pub(crate) const WRAP: usize = bytes(2048);
    pub(crate) const RECONSTRUCT: usize = bytes(2560);
    pub(crate) const ENROLL: usize = bytes(7168);
}

/// Keeps the frames of `job` below the caller's, where [`burn_stack`] reaches them.
#[inline(never)]
pub(crate) fn beneath<T>(job: impl FnOnce() -> T) -> T {
    job()
}

/// Overwrites the stack below the caller, where hashes and spilled registers leave copies.
#[inline(never)]
pub(crate) fn burn_stack<const BYTES: usize>() {
    let mut stack = [0u8; BYTES];
    // Mutable, so that the compiler cannot keep the zeros among the constants.
    black_box(&mut stack);
}
