//! AVX2 and AVX-512, which only the simulator uses.
//!
//! The vector types are private to this file and reach a [`Job`] only through the `run_` functions,
//! whose callers have checked the processor. That is the reason for every `unsafe` block here.

use core::arch::x86_64::*;

use quarkey_core::internals::{Job, Vector};
use quarkey_core::x86_vector;

x86_vector! {
    Avx2(__m256i), run_avx2, "avx2",
    _mm256_set1_epi8, _mm256_and_si256, _mm256_or_si256, _mm256_xor_si256, _mm256_adds_epu8,
    _mm256_sub_epi8, _mm256_min_epu8, _mm256_cmpeq_epi8, _mm256_shuffle_epi8
}

x86_vector! {
    Avx512(__m512i), run_avx512, "avx512f,avx512bw",
    _mm512_set1_epi8, _mm512_and_si512, _mm512_or_si512, _mm512_xor_si512, _mm512_adds_epu8,
    _mm512_sub_epi8, _mm512_min_epu8, equal_bytes_512, _mm512_shuffle_epi8
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn equal_bytes_512(a: __m512i, b: __m512i) -> __m512i {
    _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b))
}
