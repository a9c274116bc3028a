//! The health test: is this start-up noise, or something that a program wrote?
//!
//! It looks for what overwritten memory usually holds. It cannot prove memory random: compressed or
//! encrypted data passes. Sound cells with 5% to 95% ones fail it about once in a million at worst,
//! and far less often with less bias.

use crate::{Defect, Error};

/// Bytes in a row that follow a rule. At 5% ones two bytes are equal with chance 0.45.
const RUN: usize = 32;
/// Characters in a row; random bytes are printable with chance 0.38.
const TEXT_RUN: usize = 48;
/// Every period up to this is tried, and every power of two beyond it.
const PERIODS: usize = 128;
/// The bytes below which shares are too uncertain to judge.
const SAMPLE: usize = 128;

/// Refuses memory that is constant, periodic, a counter or text, in whole or in a stretch.
///
/// [`enroll`](crate::enroll) looks for the same itself. Its running time depends on the memory.
///
/// ```
/// use quarkey_core::{Defect, Error, health_test};
/// assert_eq!(health_test(&[0xa5; 256]), Err(Error::Unhealthy(Defect::Constant)));
/// ```
pub fn health_test(memory: &[u8]) -> Result<(), Error> {
    let lags = || {
        let powers = (PERIODS.ilog2() + 1..usize::BITS).map(|power| 1 << power);
        (1..=PERIODS).chain(powers).take_while(|&lag| lag < memory.len())
    };
    let repeats =
        |lag: usize| has_run(memory.iter().zip(&memory[lag..]).map(|(a, b)| a == b), RUN - 1);
    let defect = if memory.len() < RUN {
        Defect::TooShort
    } else if repeats(1) {
        Defect::Constant
    } else if [1, 2, 4, 8].into_iter().any(|width| is_counter(memory, width)) {
        Defect::Counter
    } else if is_text(memory) {
        Defect::Text
    } else if lags().any(|lag| repeats(lag) || nearly_repeats(memory, lag)) {
        Defect::Periodic
    } else {
        return Ok(());
    };
    Err(Error::Unhealthy(defect))
}

fn has_run(mut matches: impl Iterator<Item = bool>, length: usize) -> bool {
    let mut run = 0;
    matches.any(|matched| {
        run = if matched { run + 1 } else { 0 };
        run >= length
    })
}

/// A pattern under noise: bits a period apart differ a third as often as any two bits do, or less.
fn nearly_repeats(memory: &[u8], lag: usize) -> bool {
    let later = &memory[lag..];
    let differing: u64 =
        memory.iter().zip(later).map(|(a, b)| u64::from((a ^ b).count_ones())).sum();
    let ones: u64 = later.iter().map(|byte| u64::from(byte.count_ones())).sum();
    let bits = 8 * later.len() as u64;
    later.len() >= SAMPLE && 3 * differing < 2 * ones.saturating_mul(bits - ones) / bits
}

fn is_counter(memory: &[u8], width: usize) -> bool {
    let unused = 64 - 8 * width;
    let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
    [false, true].into_iter().any(|big_endian| {
        let words = memory.chunks_exact(width).map(|bytes| match big_endian {
            true => bytes.iter().fold(0, append) << unused,
            false => bytes.iter().rev().fold(0, append) << unused,
        });
        let steps = words.clone().zip(words.skip(1)).map(|(a, b)| b.wrapping_sub(a));
        has_run(steps.clone().zip(steps.skip(1)).map(|(a, b)| a == b && a != 0), RUN / width)
    })
}

/// ASCII, UTF-8, or UTF-16 of Latin letters; or mostly printable, as text under noise is.
fn is_text(memory: &[u8]) -> bool {
    let printable = |byte: &u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let in_utf8 = |text: &str| {
        has_run(text.chars().map(|c| !c.is_control() || c.is_ascii_whitespace()), TEXT_RUN)
    };
    let in_utf16 = |bytes: &[u8]| {
        has_run(bytes.chunks_exact(2).map(|pair| printable(&pair[0]) && pair[1] == 0), TEXT_RUN / 2)
    };
    let count = memory.iter().filter(|byte| printable(byte)).count();
    memory.utf8_chunks().any(|chunk| in_utf8(chunk.valid()))
        || in_utf16(memory)
        || in_utf16(&memory[1..])
        || (memory.len() >= SAMPLE && count > memory.len() / 5 * 4)
}
