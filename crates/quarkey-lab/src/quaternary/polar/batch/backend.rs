//! The switch between the kinds of vector.

use quarkey_core::internals::{Job, Vector, Word};

/// A kind of vector. All kinds give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Backend {
    /// The bytes of a machine word.
    Portable,
    /// 16 lanes.
    Ssse3,
    /// 32 lanes.
    Avx2,
    /// 64 lanes.
    Avx512,
}

impl Backend {
    /// The kinds that this processor has, the widest last.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Ssse3, Self::Avx2, Self::Avx512].into_iter().filter(|b| b.present())
    }

    /// The widest kind that this processor has.
    pub(crate) fn widest() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    fn present(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Ssse3 => is_x86_feature_detected!("ssse3"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw")
            }
            _ => self == Self::Portable,
        }
    }

    /// Runs `job` on this kind of vector, or on the portable one if the processor lacks it.
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        #[cfg(target_arch = "x86_64")]
        if self.present() {
            // SAFETY: the processor has the features of this kind.
            unsafe {
                match self {
                    Self::Ssse3 => return quarkey_core::internals::run_narrow(job),
                    Self::Avx2 => return super::wide::run_avx2(job),
                    Self::Avx512 => return super::wide::run_avx512(job),
                    Self::Portable => {}
                }
            }
        }
        job.run::<Word>()
    }
}

/// The vector whose lanes are the first bytes of `bytes`.
#[inline(always)]
pub(crate) fn load<V: Vector>(bytes: &[u8]) -> V {
    // SAFETY: the slice has `WIDTH` bytes, and any bytes are a valid `Vector`.
    unsafe { bytes[..V::WIDTH].as_ptr().cast::<V>().read_unaligned() }
}
