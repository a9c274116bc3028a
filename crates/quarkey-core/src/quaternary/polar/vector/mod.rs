//! Vectors of bytes, one for each processor, behind one switch.
//!
//! A vector's lanes fall into groups of `span` lanes, and a group holds paths of one frame. No
//! operation branches on a lane's value or uses one as an address.

#[cfg(quarkey_dsp)]
mod dsp;
mod lanes;
pub(crate) mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use lanes::DEAD;
pub use lanes::{Job, MAX_LIST, Vector, lanes, vectors};

/// The width of the vectors that decode a single frame on this target.
pub(crate) const FRAME_WIDTH: usize =
    if cfg!(target_arch = "x86_64") { 16 } else { size_of::<usize>() };

/// Runs `job` on vectors of at most `FRAME_WIDTH` lanes.
pub fn run_narrow<J: Job>(job: J) -> J::Output {
    #[cfg(all(target_arch = "x86_64", not(quarkey_portable)))]
    if x86::has_ssse3() {
        // SAFETY: the processor has the feature.
        return unsafe { x86::run_ssse3(job) };
    }
    job.run::<portable::Word>()
}
