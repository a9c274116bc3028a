//! Vectors of bytes, one for each processor, behind one switch.
//!
//! A vector's lanes fall into groups of `span` lanes, and a group holds paths of one frame. No
//! operation branches on a lane's value or uses one as an address.

#[cfg(quarkey_dsp)]
mod dsp;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

/// The width of the vectors that decode a single frame on this target.
pub(crate) const FRAME_WIDTH: usize =
    if cfg!(target_arch = "x86_64") { 16 } else { size_of::<usize>() };

/// Lanes of unsigned bytes. A mask has lanes of 0 or 255.
///
/// # Safety
///
/// An implementor is exactly `WIDTH` bytes, one for each lane, and any bytes are a valid value.
pub(crate) unsafe trait Vector: Copy + 'static {
    const WIDTH: usize = size_of::<Self>();
    /// Whether the decoder spends code to gain speed: for one frame on a host.
    const UNROLLED: bool = Self::WIDTH == 16;
    /// The vectors in a [`plan`](Self::plan).
    const PLAN: usize;

    /// The lanes in a group, for a frame of `paths` paths, a power of two.
    fn span(paths: usize) -> usize;
    fn splat(value: u8) -> Self;
    /// Each lane's place in its group.
    fn places(span: usize) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// The sum, saturating at 255.
    fn add(self, other: Self) -> Self;
    /// The difference, where no lane of `other` is the larger.
    fn sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The mask of equal lanes.
    fn equals(self, other: Self) -> Self;
    /// The least lane of each group, in all of its lanes.
    fn group_min(self, span: usize) -> Self;
    /// Prepares to fetch, for each lane, place `self - first` of its group, or zero if it has none.
    fn plan(self, first: u8, span: usize, plan: &mut [Self]);
    fn fetch(self, plan: &[Self]) -> Self;

    /// A short cut for one frame of 8 paths, where there is one: the candidates' metrics and names
    /// in order, from lane 1 on, with the one named `greedy` left out.
    #[inline(always)]
    fn runners_up(_candidates: &[Self; 4], _greedy: Self) -> Option<(Self, Self)> {
        None
    }

    /// The mask of lanes with this bit set.
    #[inline(always)]
    fn has_bit(self, bit: u32) -> Self {
        let wanted = Self::splat(1 << bit);
        self.and(wanted).equals(wanted)
    }

    /// `yes` where this mask is set, else `no`.
    #[inline(always)]
    fn choose(self, yes: Self, no: Self) -> Self {
        no.xor(self.and(yes.xor(no)))
    }
}

/// The aligned vectors within `bytes`: all but at most `WIDTH - 1` bytes at each end.
#[inline(always)]
pub(crate) fn vectors<V: Vector>(bytes: &mut [u8]) -> &mut [V] {
    // SAFETY: any bytes are a valid `Vector`, and the reverse.
    unsafe { bytes.align_to_mut().1 }
}

/// The lanes of `vectors`, in order.
#[inline(always)]
pub(crate) fn lanes<V: Vector>(vectors: &[V]) -> &[u8] {
    // SAFETY: a `Vector` has no padding, and bytes need no alignment.
    unsafe { core::slice::from_raw_parts(vectors.as_ptr().cast(), size_of_val(vectors)) }
}

/// The vector whose lanes are the first bytes of `bytes`.
#[cfg(feature = "internals")]
#[inline(always)]
pub(crate) fn load<V: Vector>(bytes: &[u8]) -> V {
    // SAFETY: the slice has `WIDTH` bytes, and any bytes are a valid `Vector`.
    unsafe { bytes[..V::WIDTH].as_ptr().cast::<V>().read_unaligned() }
}

/// Work that is written once for every kind of vector. `run` must be `#[inline(always)]`, so that
/// it is compiled with the processor features of the back end that calls it.
pub(crate) trait Job {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// Runs `job` on vectors of at most [`FRAME_WIDTH`] lanes.
pub(crate) fn run_narrow<J: Job>(job: J) -> J::Output {
    #[cfg(all(target_arch = "x86_64", not(quarkey_portable)))]
    if x86::has_ssse3() {
        // SAFETY: the processor has the feature.
        return unsafe { x86::run_ssse3(job) };
    }
    job.run::<portable::Word>()
}

/// A kind of vector. All kinds give the same results.
#[cfg(feature = "internals")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// The bytes of a machine word.
    Portable,
    /// 16 lanes.
    Ssse3,
    /// 32 lanes.
    Avx2,
    /// 64 lanes.
    Avx512,
}

#[cfg(feature = "internals")]
impl Backend {
    /// The kinds that this processor has, the widest last.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Ssse3, Self::Avx2, Self::Avx512].into_iter().filter(|b| b.present())
    }

    /// The widest kind that this processor has.
    pub fn widest() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    fn present(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Ssse3 => x86::has_ssse3(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => x86::has_avx2(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => x86::has_avx512(),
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
                    Self::Ssse3 => return x86::run_ssse3(job),
                    Self::Avx2 => return x86::run_avx2(job),
                    Self::Avx512 => return x86::run_avx512(job),
                    Self::Portable => {}
                }
            }
        }
        job.run::<portable::Word>()
    }
}
