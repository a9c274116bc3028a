//! The extended Golay code, decoded by maximum likelihood from soft decisions.

use std::sync::LazyLock;

use super::{Check, Code, Density, Llr, Method};
use crate::paired::binary::density::signed;

/// The generator of the cyclic (23,12) code.
const GENERATOR: u32 = 0xc75;

/// The number of codewords of each nonzero weight.
const WEIGHTS: [(usize, f64); 4] = [(8, 759.0), (12, 2576.0), (16, 759.0), (24, 1.0)];

/// The codeword of each message.
static WORDS: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let word = |message: u32| {
        let cyclic = (0..12).fold(0, |sum, row| sum ^ ((message >> row & 1) * (GENERATOR << row)));
        cyclic | (cyclic.count_ones() & 1) << 23
    };
    (0..1 << 12).map(word).collect()
});

#[derive(Debug)]
pub(crate) struct Golay;

fn unpack(bits: u32, count: usize) -> Vec<u8> {
    (0..count).map(|at| (bits >> at & 1) as u8).collect()
}

impl Code for Golay {
    fn name(&self) -> String {
        "Golay(24,12)".into()
    }

    fn length(&self) -> usize {
        24
    }

    fn dimension(&self) -> usize {
        12
    }

    fn encode(&self, message: &[u8]) -> Vec<u8> {
        unpack(WORDS[message.iter().rfold(0, |sum, &bit| sum << 1 | usize::from(bit))], 24)
    }

    fn decode(&self, llrs: &[Llr], _: Check) -> Option<Vec<u8>> {
        // The correlation of each byte of the word with each of its 256 values.
        let tables: [[Llr; 256]; 3] = std::array::from_fn(|byte| {
            std::array::from_fn(|value| {
                (0..8).map(|at| signed(llrs[8 * byte + at], (value >> at & 1) as u8)).sum()
            })
        });
        let correlation = |word: u32| -> Llr {
            tables
                .iter()
                .zip(word.to_le_bytes())
                .map(|(table, byte)| table[usize::from(byte)])
                .sum()
        };
        let (message, _) = (0..).zip(&*WORDS).max_by_key(|&(_, &word)| correlation(word))?;
        Some(unpack(message, 12))
    }

    fn failure(&self, channel: &Density) -> (f64, Method) {
        let terms = WEIGHTS.iter().map(|&(weight, words)| words * channel.pairwise_error(weight));
        (terms.sum(), Method::UnionBound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_uses_the_true_weights() {
        for (weight, words) in WEIGHTS {
            let found = WORDS.iter().filter(|word| word.count_ones() as usize == weight).count();
            assert_eq!(found as f64, words);
        }
    }
}
