//! The code's transform, and the chance that successive cancellation errs at each of its rows.

use super::density::{CERTAIN, Density};

/// The device's transform, on a word with a bit in each byte. It is its own inverse.
pub(crate) fn transform(mut word: Vec<u8>) -> Vec<u8> {
    let pack = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - bits.len());
    let mut packed: Vec<u8> = word.chunks(8).map(pack).collect();
    quarkey_core::internals::paired::transform(&mut packed);
    word.iter_mut().enumerate().for_each(|(at, bit)| *bit = packed[at / 8] >> (7 - at % 8) & 1);
    word
}

/// How a power of two is cut down to the length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    /// The first positions are left out, and the decoder knows nothing of them.
    Punctured,
    /// The last rows are frozen, so the last positions are zero and the decoder knows it.
    Shortened,
}

/// The density of a node's first child, from those of its two halves.
type Step = fn(&Density, &Density) -> Density;

/// The chance that successive cancellation errs at each row, given the truth of the rows before.
pub(crate) fn row_errors(length: usize, cut: Cut, channel: &Density) -> Vec<f64> {
    let (size, mut errors) = (length.next_power_of_two(), Vec::new());
    let (unknown, known) = (Density::new([(0, 1.0)]), Density::new([(CERTAIN, 1.0)]));
    match cut {
        Cut::Punctured => evolve([&unknown, channel], size - length, size, Density::f, &mut errors),
        Cut::Shortened => evolve([channel, &known], length, size, Density::f, &mut errors),
    }
    errors
}

/// The same for a code that is not cut, with `worse` in place of f.
pub(crate) fn uniform_errors(channel: &Density, size: usize, worse: Step) -> Vec<f64> {
    let mut errors = Vec::with_capacity(size);
    evolve([channel; 2], 0, size, worse, &mut errors);
    errors
}

/// Evolves `size` positions, of which the first `split` have one density and the rest another.
fn evolve(
    [head, tail]: [&Density; 2],
    split: usize,
    size: usize,
    worse: Step,
    errors: &mut Vec<f64>,
) {
    if size == 1 {
        return errors.push(if split == 1 { head } else { tail }.error());
    }
    let half = size / 2;
    for step in [worse, Density::g] {
        if split == 0 || split == size {
            let only = if split == 0 { tail } else { head };
            evolve([&step(only, only); 2], 0, half, worse, errors);
        } else if split <= half {
            evolve([&step(head, tail), &step(tail, tail)], split, half, worse, errors);
        } else {
            evolve([&step(head, head), &step(head, tail)], split - half, half, worse, errors);
        }
    }
}
