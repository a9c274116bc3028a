//! Random numbers for one use in one trial, so that no result depends on how work is shared out.
//!
//! The generator is SplitMix64. Its outputs are a function of a counter, so many are made at once.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
/// The numbers that are made at once.
pub(crate) const BLOCK: usize = 32;

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Frame,
    Word,
    Tilted,
    Moves,
}

#[inline(always)]
fn mix(mut z: u64) -> u64 {
    z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

pub(crate) struct Generator(u64);

impl Generator {
    #[inline(always)]
    pub(crate) fn new(seed: u64, trial: u64, stream: Stream) -> Self {
        Self(mix(mix(seed).wrapping_add(trial << 2 | stream as u64)))
    }

    #[inline(always)]
    pub(crate) fn pair(&mut self) -> [u32; 2] {
        self.0 = self.0.wrapping_add(GAMMA);
        let bits = mix(self.0);
        [bits as u32, (bits >> 32) as u32]
    }

    #[inline(always)]
    pub(crate) fn block(&mut self) -> [u32; BLOCK] {
        let mut block = [0; BLOCK];
        for i in 0..BLOCK / 2 {
            let bits = mix(self.0.wrapping_add(GAMMA.wrapping_mul(i as u64 + 1)));
            (block[i], block[i + BLOCK / 2]) = (bits as u32, (bits >> 32) as u32);
        }
        self.0 = self.0.wrapping_add(GAMMA.wrapping_mul(BLOCK as u64 / 2));
        block
    }

    /// The same stream for code that wants a general generator.
    pub(crate) fn general(self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.0)
    }
}

/// A number below `bound`, uniform to within `bound` in 2^32.
#[inline(always)]
pub(crate) fn below(bound: u16, random: u32) -> u16 {
    ((u64::from(random) * u64::from(bound)) >> 32) as u16
}
