//! SSSE3, AVX2 and AVX-512.
//!
//! The vector types are private to this file and reach a [`Job`] only through the `run_` functions,
//! whose callers have checked the processor. That is the reason for every `unsafe` block here.

#![cfg_attr(quarkey_portable, allow(dead_code))]

use core::arch::x86_64::*;

use super::{Job, Vector};
use crate::polar::list::{DEAD, MAX_LIST};

/// Byte shuffles act within 16 lanes, so no group is wider.
const WIDEST_GROUP: usize = 16;

macro_rules! backend {
    (
        $name:ident($raw:ty), $has:ident, $run:ident, $cpuid:ident, $features:literal,
        [$($feature:tt),+], $splat:ident, $and:ident, $or:ident, $xor:ident, $add:ident,
        $sub:ident, $min:ident, $equals:ident, $shuffle:ident $(, $more:item)?
    ) => {
        cpufeatures::new!($cpuid, $($feature),+);

        pub(super) fn $has() -> bool {
            $cpuid::get()
        }

        #[target_feature(enable = $features)]
        pub(super) fn $run<J: Job>(job: J) -> J::Output {
            job.run::<$name>()
        }

        #[derive(Clone, Copy)]
        #[repr(transparent)]
        struct $name($raw);

        // SAFETY: the register type has no padding and no invalid values.
        unsafe impl Vector for $name {
            const PLAN: usize = 1;

            #[inline(always)]
            fn span(paths: usize) -> usize {
                paths.min(WIDEST_GROUP)
            }

            #[inline(always)]
            fn splat(value: u8) -> Self {
                // SAFETY: see the top of the file.
                Self(unsafe { $splat(value as i8) })
            }

            #[inline(always)]
            fn places(span: usize) -> Self {
                const COUNTING: [u128; size_of::<$raw>() / 16] =
                    [0x0f0e_0d0c_0b0a_0908_0706_0504_0302_0100; _];
                // SAFETY: the sizes are equal, and any bytes are a valid register.
                let counting = Self(unsafe { core::mem::transmute::<[u128; _], $raw>(COUNTING) });
                counting.and(Self::splat(span as u8 - 1))
            }

            $($more)?

            backend!(@binary and $and, or $or, xor $xor, add $add, sub $sub, min $min, equals $equals);

            #[inline(always)]
            fn group_min(mut self, span: usize) -> Self {
                for step in [1, 2, 4, 8] {
                    if span > step.into() {
                        let partner = Self::places(WIDEST_GROUP).xor(Self::splat(step));
                        self = self.min(self.fetch(&[partner]));
                    }
                }
                self
            }

            #[inline(always)]
            fn plan(self, first: u8, span: usize, plan: &mut [Self]) {
                let within = Self::splat(span as u8 - 1);
                let inside = self.xor(self.and(within)).equals(Self::splat(first));
                let group = Self::places(WIDEST_GROUP).xor(Self::places(span));
                plan[0] = inside.choose(group.or(self.and(within)), Self::splat(0x80));
            }

            #[inline(always)]
            fn fetch(self, plan: &[Self]) -> Self {
                // SAFETY: see the top of the file.
                Self(unsafe { $shuffle(self.0, plan[0].0) })
            }
        }
    };
    (@binary $($method:ident $instruction:ident),+) => {
        $(
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                Self(unsafe { $instruction(self.0, other.0) })
            }
        )+
    };
}

backend! {
    Ssse3(__m128i), has_ssse3, run_ssse3, cpuid_ssse3, "ssse3", ["ssse3"],
    _mm_set1_epi8, _mm_and_si128, _mm_or_si128, _mm_xor_si128, _mm_adds_epu8,
    _mm_sub_epi8, _mm_min_epu8, _mm_cmpeq_epi8, _mm_shuffle_epi8,
    #[inline(always)]
    fn runners_up(candidates: &[Self; 4], greedy: Self) -> Option<(Self, Self)> {
        let [a, b, c, d] = *candidates;
        // SAFETY: see the top of the file.
        let (metrics, names) = unsafe { runners_up([a.0, b.0, c.0, d.0], greedy.0) };
        Some((Self(metrics), Self(names)))
    }
}

/// A metric and a name fit one 16-bit key, so each place takes one search, where bytes take two.
#[inline]
#[target_feature(enable = "ssse3")]
fn runners_up(mut keys: [__m128i; 4], greedy: __m128i) -> (__m128i, __m128i) {
    let (zero, paths) = (_mm_setzero_si128(), _mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7));
    let greedy = _mm_unpacklo_epi8(greedy, zero);
    let strike = |key, matches| _mm_or_si128(key, _mm_srli_epi16::<1>(matches));
    for (symbol, key) in keys.iter_mut().enumerate() {
        let names = _mm_or_si128(paths, _mm_set1_epi16((symbol * MAX_LIST) as i16));
        let metrics = _mm_slli_epi16::<7>(_mm_unpacklo_epi8(*key, zero));
        *key = strike(_mm_or_si128(metrics, names), _mm_cmpeq_epi16(names, greedy));
    }
    let mut order = zero;
    for _ in 1..8 {
        let mut best =
            _mm_min_epi16(_mm_min_epi16(keys[0], keys[1]), _mm_min_epi16(keys[2], keys[3]));
        best = _mm_min_epi16(best, _mm_alignr_epi8::<8>(best, best));
        best = _mm_min_epi16(best, _mm_alignr_epi8::<4>(best, best));
        best = _mm_min_epi16(best, _mm_alignr_epi8::<2>(best, best));
        order = _mm_alignr_epi8::<2>(best, order);
        for key in &mut keys {
            *key = strike(*key, _mm_cmpeq_epi16(*key, best));
        }
    }
    // Dead candidates all tie, struck ones included, and the first name wins.
    let metrics = _mm_srli_epi16::<7>(order);
    let dead = _mm_cmpeq_epi16(metrics, _mm_set1_epi16(DEAD.into()));
    let names = _mm_andnot_si128(dead, _mm_and_si128(order, _mm_set1_epi16(127)));
    (_mm_packus_epi16(metrics, metrics), _mm_packus_epi16(names, names))
}

#[cfg(feature = "internals")]
backend! {
    Avx2(__m256i), has_avx2, run_avx2, cpuid_avx2, "avx2", ["avx2"],
    _mm256_set1_epi8, _mm256_and_si256, _mm256_or_si256, _mm256_xor_si256, _mm256_adds_epu8,
    _mm256_sub_epi8, _mm256_min_epu8, _mm256_cmpeq_epi8, _mm256_shuffle_epi8
}

#[cfg(feature = "internals")]
backend! {
    Avx512(__m512i), has_avx512, run_avx512, cpuid_avx512, "avx512f,avx512bw",
    ["avx512f", "avx512bw"],
    _mm512_set1_epi8, _mm512_and_si512, _mm512_or_si512, _mm512_xor_si512, _mm512_adds_epu8,
    _mm512_sub_epi8, _mm512_min_epu8, equal_bytes_512, _mm512_shuffle_epi8
}

#[cfg(feature = "internals")]
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn equal_bytes_512(a: __m512i, b: __m512i) -> __m512i {
    _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b))
}
