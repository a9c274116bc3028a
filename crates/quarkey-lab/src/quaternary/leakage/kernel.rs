//! The code's stages, and the Fourier transform over GF(4).

pub(super) use quarkey_core::internals::gf4_mul as mul;

use crate::quaternary::polar::partial_distance;

/// A weight for each frequency c of GF(4), from 0 to 1. That of frequency 0 is 1.
pub(super) type Spectrum = [f64; 4];

/// One symbol for each block of a stage. The outer 2x2 stage leaves the last two at 0.
pub(super) type Word = [u8; 4];

pub(super) const REED_SOLOMON: [Word; 4] = [[1, 1, 1, 0], [2, 3, 1, 0], [3, 2, 1, 0], [1, 1, 1, 2]];
const OUTER: [Word; 2] = [[1, 0, 0, 0], [2, 1, 0, 0]];

pub(super) fn dot(a: Word, b: Word) -> u8 {
    (0..4).fold(0, |sum, i| sum ^ mul(a[i], b[i]))
}

/// Every word of `radix` symbols.
pub(super) fn words(radix: usize) -> impl Iterator<Item = Word> + Clone {
    (0..1usize << (2 * radix)).map(|n| std::array::from_fn(|i| (n >> (2 * i) & 3) as u8))
}

pub(super) fn mother_length(length: usize) -> usize {
    length.next_power_of_two()
}

/// The rows of the outermost stage of a mother code.
pub(super) fn stage(mother: usize) -> &'static [Word] {
    if mother.trailing_zeros() % 2 == 1 { &OUTER } else { &REED_SOLOMON }
}

/// The least weight of a word that is orthogonal to every later row, but not to `row`.
pub(super) fn dual_distance(row: usize, mother: usize) -> usize {
    partial_distance(mother, mother - 1 - row)
}

/// For each c, the sum of p(x) (-1)^Tr(cx). Differences come first, so a tiny bias keeps its digits.
pub(super) fn transform([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    [(a + b) + (c + d), (a - c) + (b - d), (a - b) + (d - c), (a - b) + (c - d)]
}

/// log2 of the sum of a spectrum.
pub(super) fn bits(g: &Spectrum) -> f64 {
    (g[1] + g[2] + g[3]).ln_1p() / std::f64::consts::LN_2
}
