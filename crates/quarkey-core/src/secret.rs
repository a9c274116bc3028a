//! Handling secrets: choices without branches, and wiping.

use core::hint::black_box;

use zeroize::Zeroize;

use crate::Error;

/// All ones if `value` is negative, else zero. The barrier keeps the compiler from branching on it.
#[inline(always)]
pub(crate) fn negative(value: i32) -> u32 {
    black_box((value >> 31) as u32)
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

/// Runs `job` on the first `needed` bytes of `work`, then wipes `work` and the stack that it used.
pub(crate) fn with_work<T>(
    work: &mut [u8],
    needed: usize,
    job: impl FnOnce(&mut [u8]) -> Result<T, Error>,
) -> Result<T, Error> {
    let found = work.len();
    let result = match work.get_mut(..needed) {
        Some(area) => beneath(|| job(area)),
        None => Err(Error::BufferTooSmall { needed, found }),
    };
    work.fill(0);
    zeroize::optimization_barrier(work);
    burn_stack();
    result
}

/// Keeps the frames of `job` below the caller's, where [`burn_stack`] reaches them.
#[inline(never)]
pub(crate) fn beneath<T>(job: impl FnOnce() -> T) -> T {
    job()
}

/// Overwrites the stack below the caller, where hashes and spilled registers leave copies.
#[inline(never)]
pub(crate) fn burn_stack() {
    const WORDS: usize = if usize::BITS == 64 { 2048 } else { 512 };
    let mut stack = [0usize; WORDS];
    stack.zeroize();
}
