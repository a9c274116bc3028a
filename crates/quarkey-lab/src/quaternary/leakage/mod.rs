//! How much the helper data tells an attacker about the secret.
//!
//! The attacker sees z = x + q: the codeword of the secret and a random mask, plus the response.
//! Every bound here assumes that the symbols of the response are independent, with the given masses.
//!
//! Let f be the Fourier transform of a symbol's masses over GF(4), and D the dual of the mask's
//! code. Averaging over the mask leaves P(z | secret) = 4^-N sum over c in D of +-prod f(c_i).
//!
//! - **Theorem 1** is log2 sum prod |f(c_i)|. No P(z | secret) exceeds 4^-N times that sum, so the
//!   helper data multiplies the chance of the best guess by at most the sum. It bounds the loss of
//!   min-entropy, and so the Shannon leakage too. For p1 = p2 = p3 <= p0, the MacWilliams identity
//!   turns it into the paper's sum over the mask's code.
//! - The **collision bound** is log2 sum prod f(c_i)^2. By Parseval it is the Renyi divergence of
//!   order 2 of P(z | secret) from uniform, which is at least the Shannon leakage. It says nothing
//!   of the best guess, so it is not a key's strength.
//!
//! `exact` evaluates these sums for small masks, and `chain` bounds them for any mask.
//!
//! ```
//! use quarkey_lab::leakage::{Leakage, Masses};
//! let leakage = Leakage::new(&[Masses::from_p0(0.28)?; 256], 16)?;
//! assert!(leakage.theorem1.exact && (leakage.theorem1.bits - 9.857337).abs() < 1e-6);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod chain;
mod channel;
mod exact;
mod kernel;
mod sum;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

pub use channel::{Masses, Matrix, degrading_channel};
use kernel::mother_length;
pub use sum::Bound;
use sum::Sum;

use crate::{Error, Result};

const LENGTHS: RangeInclusive<usize> = 16..=4096;
/// The rows of a mask that [`Leakage::new`] picks by partial distance: the paper's largest mask.
const HEAVY_ROWS: usize = 16;

/// Both bounds for one block.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leakage {
    /// The min-entropy that the secret loses. Subtract it from the secret's bits for its strength.
    pub theorem1: Bound,
    /// The Shannon leakage. It is not a key's strength.
    pub collision: Bound,
    /// The mask's rows, in rising order. They are numbered in the mother code, whose length is the
    /// next power of two. A shorter code leaves out its first rows and its first positions.
    pub mask_rows: Vec<usize>,
}

impl Leakage {
    /// The bounds for a mask of `mask` symbols, given the `masses` of each position of the code.
    ///
    /// The first 16 rows are those with the largest partial distances, and any further ones those
    /// that an attacker sees best. So each mask holds every smaller one.
    pub fn new(masses: &[Masses], mask: usize) -> Result<Self> {
        let mut rows: Vec<_> = usable_rows(masses.len())?.collect();
        if mask > rows.len() {
            let length = rows.len();
            return Err(Error::Usage(format!("a mask of {mask} does not fit in {length} symbols")));
        }
        let source = Source::from_masses(masses);
        source.theorem1.sort_heaviest_first(&mut rows);
        source.theorem1.sort_leakiest_first(&mut rows[HEAVY_ROWS..]);
        rows.truncate(mask);
        Ok(Self::of(&source, rows))
    }

    /// The bounds for a mask on the given [`mask_rows`](Self::mask_rows).
    pub fn with_rows(masses: &[Masses], mask_rows: &[usize]) -> Result<Self> {
        let usable = usable_rows(masses.len())?;
        for (i, row) in mask_rows.iter().enumerate() {
            if !usable.contains(row) {
                let (length, first, last) = (masses.len(), usable.start(), usable.end());
                return Err(Error::Usage(format!(
                    "a code of length {length} has the rows {first} to {last}, not {row}"
                )));
            }
            if mask_rows[..i].contains(row) {
                return Err(Error::Usage(format!("row {row} is in the mask twice")));
            }
        }
        let (source, mut rows) = (Source::from_masses(masses), mask_rows.to_vec());
        source.theorem1.sort_heaviest_first(&mut rows);
        Ok(Self::of(&source, rows))
    }

    /// Its fields as scripts see them.
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "theorem1_bits": self.theorem1.bits, "theorem1_exact": self.theorem1.exact,
            "collision_bits": self.collision.bits, "collision_exact": self.collision.exact,
            "mask_rows": self.mask_rows,
        })
    }

    fn of(source: &Source, mut mask_rows: Vec<usize>) -> Self {
        let (theorem1, collision) =
            (source.theorem1.thorough(&mask_rows), source.collision.thorough(&mask_rows));
        mask_rows.sort_unstable();
        Self { theorem1, collision, mask_rows }
    }
}

pub(crate) fn usable_rows(length: usize) -> Result<RangeInclusive<usize>> {
    if !LENGTHS.contains(&length) {
        let (least, most) = LENGTHS.into_inner();
        return Err(Error::Usage(format!(
            "the length must be from {least} to {most} symbols, not {length}"
        )));
    }
    Ok(mother_length(length) - length..=mother_length(length) - 1)
}

/// The independent symbols of one block's response, ready to be asked about many masks.
///
/// Its answers are the chain bound, which takes microseconds. [`Leakage::with_rows`] is never
/// larger, and takes a fraction of a second.
pub(crate) struct Source {
    theorem1: Sum,
    collision: Sum,
}

impl Source {
    /// Takes the masses of each of the 5 to 4,096 positions that the helper data holds.
    pub(crate) fn new(masses: &[[f64; 4]]) -> Self {
        // A punctured position shows the attacker as little as a uniform one.
        let punctured = mother_length(masses.len()) - masses.len();
        let spectra = std::iter::repeat_n(&[0.25; 4], punctured).chain(masses).map(|&masses| {
            let f = kernel::transform(masses);
            f.map(|value| (value / f[0]).abs().min(1.0))
        });
        Self {
            theorem1: Sum::new(spectra.clone().collect()),
            collision: Sum::new(spectra.map(|g| g.map(|value| value * value)).collect()),
        }
    }

    fn from_masses(masses: &[Masses]) -> Self {
        Self::new(&masses.iter().map(Masses::values).collect::<Vec<_>>())
    }

    /// The min-entropy that a secret loses behind a mask on these distinct `rows` of the mother
    /// code. Given the mask's and the secret's rows, it is also what those lose together.
    pub(crate) fn theorem1(&self, rows: &[usize]) -> Bound {
        self.theorem1.quick(rows)
    }

    /// The Shannon leakage of a secret behind a mask on these `rows`.
    pub(crate) fn collision(&self, rows: &[usize]) -> Bound {
        self.collision.quick(rows)
    }

    /// The `count` `candidates` that make [`theorem1`](Self::theorem1) least, in rising order.
    pub(crate) fn pick_mask(&self, candidates: &[usize], count: usize) -> Vec<usize> {
        let mut rows = candidates.to_vec();
        self.theorem1.sort_leakiest_first(&mut rows);
        rows.truncate(count);
        rows.sort_unstable();
        rows
    }
}
