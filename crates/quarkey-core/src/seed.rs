//! A random seed from the noise of SRAM, for chips without a generator.

use zeroize::{Zeroize, optimization_barrier};

use crate::hash::stream;
use crate::secret::{beneath, burn_stack, declassify, negative, stack};
use crate::{Defect, Error, Misfit, patterns};

/// The min-entropy that goes into a seed: twice its length.
const BITS: u64 = 512;
/// More than any SRAM has been seen to give, and so a slip of the unit.
const MOST_BITS_PER_KIB: u32 = 2048;
/// Equal bytes in a row that mean overwritten memory. With 10% ones, chance gives them once in 10^14.
const RUN: u32 = 40;

/// Fills `seed` with a hash of `noise`, the start-up contents of SRAM that nothing else uses.
/// Seed a deterministic generator with it, once after each power-up.
///
/// `bits_per_kib` is the min-entropy that 1,024 bytes gain afresh at each power-up, as
/// `quarkey analyze` measures it. `noise` must be long enough for 512 bits. The seed is then
/// unpredictable to one who knows the chip's earlier readouts, *if* its cells flip independently,
/// and in the field no less often than in the captures.
///
/// `noise` is left holding a mark. A later call that finds the mark, a trace of it, or a part of it
/// at another place, fails with [`Error::WarmReset`]. Call it before a data cache is on, or clean the
/// cache after it: a reset would drop the mark, and the same seed would come again. What a loader
/// left in the memory passes if it looks random, so use no seed before the power has been off.
///
/// After an error `seed` is zero. It runs in constant time up to its verdict.
///
/// ```
/// let (mut noise, mut seed) = ([0; 4096], [0; 32]);
/// assert!(quarkey_core::seed(&mut noise, 150, &mut seed).is_err());
/// ```
pub fn seed(noise: &mut [u8], bits_per_kib: u32, seed: &mut [u8; 32]) -> Result<(), Error> {
    let result = beneath(|| draw(noise, bits_per_kib, seed));
    burn_stack::<{ stack::PAIRED }>();
    result.inspect_err(|_| seed.zeroize())
}

fn draw(noise: &mut [u8], bits_per_kib: u32, seed: &mut [u8; 32]) -> Result<(), Error> {
    if !(1..=MOST_BITS_PER_KIB).contains(&bits_per_kib) || noise.len() > 1 << 20 {
        return Err(Error::BadLength);
    }
    if noise.len() as u64 * u64::from(bits_per_kib) < 1024 * BITS {
        let needed = 8 * (1024 * BITS as usize).div_ceil(bits_per_kib as usize);
        return Err(Error::ReadoutTooShort { needed, found: 8 * noise.len() });
    }
    let (written, marked) = (patterns::find(noise, RUN, 16), has_part_of_a_mark(noise));
    stream!(b"quarkey 1 random", [noise], core::slice::from_mut(seed));

    let (cells, mut ones, mut kept, mut state) = (8 * noise.len() as i32, 0, 0, 1u32);
    for (index, byte) in noise.iter_mut().enumerate() {
        // Each byte of the mark is followed by its inverse, so a chip's bias is no trace of it.
        if index % 2 == 0 {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        }
        let mark = (state >> 24) as u8 ^ if index % 2 == 0 { 0 } else { 255 };
        ones += byte.count_ones() as i32;
        kept += (!(*byte ^ mark)).count_ones() as i32;
        *byte = mark;
    }
    optimization_barrier(noise);
    // Six standard deviations of the cells that match the mark by chance.
    let trace = negative(cells / 2 + 3 * cells.isqrt() - kept);
    let biased = negative((20 * ones - cells) | (19 * cells - 20 * ones));
    match declassify((trace | marked) & 1 | written << 1 | biased & 32).trailing_zeros() as usize {
        0 => Err(Error::WarmReset),
        bit @ 1..=4 => Err(Error::Unhealthy(
            [Defect::Constant, Defect::Periodic, Defect::Counter, Defect::Text][bit - 1],
        )),
        5 => Err(Error::OutsideProfile(Misfit::Bias)),
        _ => Ok(()),
    }
}

/// Whether 16 bytes in a row are each followed by their inverse, as in a mark that began elsewhere.
fn has_part_of_a_mark(noise: &[u8]) -> u32 {
    let (mut runs, mut found) = ([0u32; 2], 0);
    for (index, pair) in noise.windows(2).enumerate() {
        let run = &mut runs[index % 2];
        *run = run.wrapping_add(1) & negative(i32::from(pair[0] ^ !pair[1]).wrapping_sub(1));
        found |= *run >> 4 & 1;
    }
    found
}
