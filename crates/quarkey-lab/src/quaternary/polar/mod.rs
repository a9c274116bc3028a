//! The bare GF(4) polar code, for experiments. Keys need none of this.
//!
//! ```
//! use quarkey_lab::polar::PolarCode;
//!
//! let code = PolarCode::new(16, &[11, 14, 15])?;
//! let word = code.encode(&[1, 2, 3])?;
//! let mut costs: Vec<[u8; 4]> =
//!     word.iter().map(|&x| [0, 1, 2, 3].map(|value| 10 * u8::from(value != x))).collect();
//! costs[5].rotate_left(1);
//! assert_eq!(code.decode(&costs, 4)?, [1, 2, 3]);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

pub(crate) mod batch;
#[allow(unsafe_code)]
pub(crate) mod count;
pub(crate) mod paper;
pub(crate) mod reference;
#[cfg(test)]
mod tests;

use quarkey_core::internals::{self as core, Code, Role, limits};
use rand::Rng;

use crate::{Error, Result};

/// One block of the code, with frozen symbols of zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolarCode {
    rows: Vec<u8>,
}

impl PolarCode {
    /// A code of 16 to 4,096 symbols whose message lies on these `rows`.
    ///
    /// Rows are numbered in the mother code, whose length is the next power of two. A shorter code
    /// leaves out its first rows and its first positions.
    pub fn new(length: usize, rows: &[usize]) -> Result<Self> {
        roles(length, rows, &[]).map(|rows| Self { rows }).map_err(Error::Usage)
    }

    /// The symbols of a codeword.
    pub fn length(&self) -> usize {
        self.rows.len()
    }

    /// The symbols of a message.
    pub fn dimension(&self) -> usize {
        self.message_rows().count()
    }

    /// The codeword of a message, whose symbols are 0 to 3, in the order of their rows.
    pub fn encode(&self, message: &[u8]) -> Result<Vec<u8>> {
        if message.len() != self.dimension() || message.iter().any(|&symbol| symbol > 3) {
            return Err(Error::Usage(format!(
                "a message is {} symbols of 0 to 3",
                self.dimension()
            )));
        }
        let mut word = vec![0; self.code().mother()];
        self.message_rows().zip(message).for_each(|(row, &symbol)| word[row] = symbol);
        core::transform(&mut word);
        Ok(word.split_off(self.code().punctured()))
    }

    /// The likeliest message that the device's decoder finds with a `list` of 1 to 32.
    ///
    /// For each symbol, `costs` has minus the log-likelihood of its four values; two to four to a
    /// bit is a good unit. The decoder's sums saturate at 255, so where the second value of a typical
    /// symbol costs over 12 more than the best, all costs are scaled down until it does not.
    pub fn decode(&self, costs: &[[u8; 4]], list: usize) -> Result<Vec<u8>> {
        let costs = self.checked(costs, list)?;
        let mut work = vec![0; core::decoder_bytes(self.length(), 1, list, None)];
        let paths = core::decode(self.code(), list, false, &costs, &mut work);
        let best = (0..list).min_by_key(|&path| paths.metric(path)).unwrap_or(0);
        Ok(self.message(paths.word(best).collect()))
    }

    /// The same result from the plain decoder that is written from the paper's formulas.
    pub fn decode_by_reference(&self, costs: &[[u8; 4]], list: usize) -> Result<Vec<u8>> {
        let (costs, code, counter) = (self.checked(costs, list)?, self.code(), &mut ());
        let paths = reference::Reference { code, list, keep_greedy: false, prune: true, counter }
            .decode(&costs);
        let best = paths.into_iter().min_by_key(|path| path.metric);
        Ok(self.message(best.map(|path| path.word).unwrap_or_default()))
    }

    fn checked(&self, costs: &[[u8; 4]], list: usize) -> Result<Vec<[u8; 4]>> {
        if costs.len() != self.length() || !(1..=limits::LIST).contains(&list) {
            let length = self.length();
            return Err(Error::Usage(format!(
                "give {length} symbols' costs and a list of 1 to 32"
            )));
        }
        Ok(scaled(costs.iter().copied().map(normalised).collect()))
    }

    fn message(&self, mut word: Vec<u8>) -> Vec<u8> {
        core::invert(&mut word);
        self.message_rows().map(|row| word[row]).collect()
    }

    fn message_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.code().mother()).filter(|&row| self.code().role(row) != Role::Frozen)
    }

    fn code(&self) -> Code<'_> {
        Code { rows: &self.rows, blocks: 1 }
    }
}

/// Scales normalised costs down until the median gap between a symbol's two best values is small.
fn scaled(costs: Vec<[u8; 4]>) -> Vec<[u8; 4]> {
    const GAP: u32 = 12;
    let gap = |costs: &[u8; 4]| costs.iter().copied().filter(|&cost| cost > 0).min();
    let mut gaps: Vec<u8> = costs.iter().filter_map(gap).collect();
    gaps.sort_unstable();
    let median = gaps.get(gaps.len() / 2).map_or(GAP, |&median| GAP.max(median.into()));
    // Rounding up keeps a slight preference from turning into a tie.
    let scale = |cost: u8| (u32::from(cost) * GAP).div_ceil(median) as u8;
    costs.into_iter().map(|costs| costs.map(scale)).collect()
}

fn normalised(costs: [u8; 4]) -> [u8; 4] {
    let least = costs.into_iter().min().unwrap_or(0);
    costs.map(|cost| cost - least)
}

/// The bytes of a [`Code`] with these rows of the mother code.
pub(crate) fn roles(
    length: usize,
    secret: &[usize],
    mask: &[usize],
) -> std::result::Result<Vec<u8>, String> {
    if !limits::LENGTH.contains(&length) {
        return Err(format!("a block has 16 to 4,096 symbols, not {length}"));
    }
    let (mut roles, mother) = (vec![0; length], length.next_power_of_two());
    for (rows, role) in [(secret, Role::Secret), (mask, Role::Mask)] {
        for &row in rows {
            match row.checked_sub(mother - length).and_then(|index| roles.get_mut(index)) {
                Some(slot) if *slot == 0 => *slot = role as u8,
                Some(_) => return Err(format!("row {row} is given twice")),
                None => {
                    let (first, last) = (mother - length, mother - 1);
                    return Err(format!("length {length} has rows {first} to {last}, not {row}"));
                }
            }
        }
    }
    Ok(roles)
}

/// Fills `word` with random mother codewords, block after block.
pub(crate) fn random_word(code: Code<'_>, rng: &mut impl Rng, word: &mut [u8]) {
    rng.fill_bytes(word);
    for block in word.chunks_exact_mut(code.mother()) {
        let (skipped, rows) = block.split_at_mut(code.punctured());
        skipped.fill(0);
        for (symbol, role) in rows.iter_mut().zip(code.rows) {
            *symbol &= 3 * u8::from(role & 3 != 0);
        }
        core::transform(block);
    }
}

/// The least weight of a mother codeword whose first symbol that is not zero lies on `row`.
pub(crate) fn partial_distance(mother: usize, row: usize) -> usize {
    (0..mother.trailing_zeros().div_ceil(2)).map(|digit| (row >> (2 * digit) & 3) + 1).product()
}
