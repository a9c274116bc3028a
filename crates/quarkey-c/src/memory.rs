//! From the caller's pointers to slices, with every check that can be made on them.

use crate::status::{Outcome, Status};

/// Some of the caller's memory.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    start: *mut u8,
    /// The most that there is, if no object can be that long.
    bytes: usize,
    alignment: usize,
}

#[inline(always)]
pub(crate) fn region<T>(start: *const T, count: usize) -> Region {
    let bytes = count.saturating_mul(size_of::<T>());
    Region { start: start.cast_mut().cast(), bytes, alignment: align_of::<T>() }
}

impl Region {
    /// Its length: 0 if it is null or impossible.
    #[inline(never)]
    fn len(&self) -> usize {
        let possible = isize::try_from(self.bytes).is_ok()
            && self.start.addr().checked_add(self.bytes).is_some();
        if possible && !self.start.is_null() { self.bytes } else { 0 }
    }

    #[inline(never)]
    fn overlaps(&self, others: &[Self]) -> bool {
        let (start, end) = (self.start.addr(), self.start.addr() + self.len());
        others.iter().any(|it| start.max(it.start.addr()) < end.min(it.start.addr() + it.len()))
    }

    /// # Safety
    ///
    /// It has passed [`check`], and is valid for reads.
    #[inline(always)]
    pub(crate) unsafe fn input<'a>(&self) -> &'a [u8] {
        // SAFETY: the caller's promise.
        unsafe { input(self.start, self.bytes) }
    }

    /// # Safety
    ///
    /// As for [`output`].
    #[inline(always)]
    pub(crate) unsafe fn output<'a>(&self) -> &'a mut [u8] {
        // SAFETY: the caller's promise.
        unsafe { output(self.start, self.bytes) }
    }

    /// Sets it to zero, in a way that the compiler cannot leave out.
    ///
    /// # Safety
    ///
    /// It is null, impossible, or valid for writes.
    pub(crate) unsafe fn wipe(&self) {
        let count = self.len();
        if count > 0 {
            // SAFETY: the caller's promise; once written, the bytes are initialised.
            zeroize::optimization_barrier(unsafe {
                self.start.write_bytes(0, count);
                input(self.start, count)
            });
        }
    }
}

/// Checks that each region can be a slice, and that those to be `written` are apart from all others.
pub(crate) fn check(read: &[Region], written: &[Region]) -> Outcome {
    for region in read.iter().chain(written) {
        match region.bytes {
            0 => {}
            _ if region.start.is_null() => return Err(Status::QUARKEY_ERROR_NULL),
            _ if region.len() > 0 && region.start.addr() & (region.alignment - 1) == 0 => {}
            _ => return Err(Status::QUARKEY_ERROR_POINTER),
        }
    }
    let clashes =
        |(i, region): (usize, &Region)| region.overlaps(read) || region.overlaps(&written[..i]);
    if written.iter().enumerate().any(clashes) {
        Err(Status::QUARKEY_ERROR_OVERLAP)
    } else {
        Ok(())
    }
}

/// Wipes each of `outputs` that overlaps no input.
///
/// # Safety
///
/// Each of `outputs` is as [`Region::wipe`] needs it.
unsafe fn clear(inputs: &[Region], outputs: &[Region]) {
    for output in outputs.iter().filter(|output| !output.overlaps(inputs)) {
        // SAFETY: the caller's promise.
        unsafe { output.wipe() };
    }
}

/// Wipes the `outputs` and checks all regions, for a call that then needs no job of its own.
///
/// # Safety
///
/// Each of `outputs` is as [`Region::wipe`] needs it.
#[inline(never)]
pub(crate) unsafe fn prepare(inputs: &[Region], outputs: &[Region]) -> Outcome {
    let checked = check(inputs, outputs);
    // SAFETY: the caller's promise. Outputs that have passed overlap no input.
    unsafe { clear(if checked.is_ok() { &[] } else { inputs }, outputs) };
    checked
}

/// Runs `job` if the regions pass [`check`]. Outputs start as zero, and are zero after an error.
///
/// # Safety
///
/// Each of `outputs` is as [`Region::wipe`] needs it.
pub(crate) unsafe fn call(
    inputs: &[Region],
    outputs: &[Region],
    job: &mut dyn FnMut() -> Outcome,
) -> Status {
    // Opaque, so that the job has a frame of its own, below this one.
    let job = core::hint::black_box(job);
    // SAFETY: the caller's promise.
    let outcome = unsafe { prepare(inputs, outputs) }.and_then(|()| job());
    burn_job_frames();
    // SAFETY: as above.
    outcome.inspect_err(|_| unsafe { clear(inputs, outputs) }).into()
}

/// The core wipes the stack below its own entry points. Moving a key leaves copies above them.
#[inline(never)]
fn burn_job_frames() {
    core::hint::black_box(&mut [0usize; 256]);
}

/// # Safety
///
/// The elements have passed [`check`], and are valid for reads.
pub(crate) unsafe fn input<'a, T>(start: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { core::slice::from_raw_parts(start, count) } }
}

/// # Safety
///
/// The elements have passed [`check`] as written, and are initialised and valid for writes.
pub(crate) unsafe fn output<'a, T>(start: *mut T, count: usize) -> &'a mut [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &mut [] } else { unsafe { core::slice::from_raw_parts_mut(start, count) } }
}
