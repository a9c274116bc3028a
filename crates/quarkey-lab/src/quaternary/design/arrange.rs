//! Where each sorted cell enters the code, and the twist of each position.
//!
//! Once the cells are sorted by class, each position of the code has nearly the same channel on every
//! chip. Bhattacharyya's coefficient says how easily it mistakes each other value for the true one,
//! and follows through the code's stages in microseconds. That is enough to tune the twists.

use std::sync::LazyLock;

use quarkey_core::internals::{gf4_mul, radix, transform};

use super::channel::Channel;

/// For each error, 0 to 3, how easily it is mistaken for none: from 0 for never, to 1 for no clue.
type Doubt = [f64; 4];
const NO_CLUE: Doubt = [1.0; 4];
/// Longer codes average over so many twists that tuning them is not worth its time.
const LONGEST_TUNED: usize = 256;
/// The times that each twist is tried.
const SWEEPS: usize = 4;

/// The cells of one block in the code.
pub(super) struct Arrangement {
    /// For each rank by class, its slot.
    pub(super) slots: Vec<u16>,
    /// For each position of the code.
    doubts: Vec<Doubt>,
}

impl Arrangement {
    /// Puts so many `cells` with this `channel` in a code of this `length`.
    ///
    /// The weakest go first, next to the punctured places, so that the code's first stage meets them
    /// with the strongest. A binary cell shares its symbol with one from the other end, and empty
    /// slots count as the weakest cells of all.
    pub(super) fn new(channel: &Channel, cells: usize, length: usize) -> Self {
        let mut ranks = Vec::from_iter(by_rank(channel, cells).into_iter().enumerate());
        ranks.sort_by(|a, b| b.1.iter().sum::<f64>().total_cmp(&a.1.iter().sum()));
        let count = if channel.symbols == 2 { 2 * length } else { length };
        let (mut slots, mut doubts) = (vec![0; cells], vec![NO_CLUE; length]);
        for (place, (rank, doubt)) in (count - cells..).zip(ranks) {
            let one = doubt[1];
            let (slot, position, doubt) = match channel.symbols {
                2 if place < length => (2 * place, place, [1.0, 1.0, one, one]),
                2 => (2 * (count - place) - 1, count - place - 1, [1.0, one, 1.0, one]),
                _ => (place, place, doubt),
            };
            slots[rank] = slot as u16;
            doubts[position].iter_mut().zip(doubt).for_each(|(both, own)| *both *= own);
        }
        Self { slots, doubts }
    }

    /// Changes the `twists` one at a time, for as long as that makes the best `rows` rows surer.
    pub(super) fn tune(&self, twists: &mut [u8], rows: usize) {
        if twists.len() > LONGEST_TUNED {
            return;
        }
        let mut least = self.risk(twists, rows);
        for _ in 0..SWEEPS {
            for position in 0..twists.len() {
                let mut best = twists[position];
                for other in [2, 3].map(|factor| gf4_mul(best, factor)) {
                    twists[position] = other;
                    let risk = self.risk(twists, rows);
                    if risk < least {
                        (least, best) = (risk, other);
                    }
                }
                twists[position] = best;
            }
        }
    }

    /// A stand-in for the failure rate of a code on the surest `rows`.
    fn risk(&self, twists: &[u8], rows: usize) -> f64 {
        let mut doubts = vec![NO_CLUE; twists.len().next_power_of_two() - twists.len()];
        doubts.extend(self.doubts.iter().zip(twists).map(|(doubt, &twist)| {
            [0, 1, 2, 3].map(|error| doubt[usize::from(gf4_mul(error, twist))])
        }));
        let mut size = doubts.len();
        while size > 1 {
            let step = size / radix(size);
            for node in doubts.chunks_exact_mut(size) {
                (0..step).for_each(|first| polarise(&mut node[first..], step, radix(size)));
            }
            size = step;
        }
        let mut risks: Vec<f64> = doubts.iter().map(|[_, a, b, c]| a + b + c).collect();
        risks.sort_by(f64::total_cmp);
        risks.iter().take(rows).sum()
    }
}

/// The mean doubt of the cell at each rank. The borders between classes wander from chip to chip.
fn by_rank(channel: &Channel, cells: usize) -> Vec<Doubt> {
    let (mut classes, mut end) = (Vec::new(), 0.0);
    for chances in &channel.chances {
        let share = chances.iter().sum::<f64>().max(1e-300);
        let of_error = |error: usize| -> f64 {
            let other = |index: usize| chances[index ^ (error % channel.symbols)];
            (0..chances.len()).map(|index| (chances[index] * other(index)).sqrt() / share).sum()
        };
        end += share * cells as f64;
        classes.push((end, [0, 1, 2, 3].map(of_error)));
    }
    let blur = (cells as f64).sqrt() / 4.0;
    let of_rank = |rank: usize| {
        classes.windows(2).fold(classes[0].1, |doubt, pair| {
            let beyond = 1.0 / (1.0 + ((pair[0].0 - rank as f64 - 0.5) / blur).exp());
            [0, 1, 2, 3].map(|error| doubt[error] + beyond * (pair[1].1[error] - pair[0].1[error]))
        })
    };
    (0..cells).map(of_rank).collect()
}

/// Turns the doubts of one kernel's outputs into those of its inputs, each given the ones before it.
///
/// An input's doubt is the weight of the words that start with that error, over the weight of those
/// that start later. That is exact for erasures, and the union bound where doubts are small.
fn polarise(doubts: &mut [Doubt], step: usize, size: usize) {
    /// A word's first input that is not zero, that input's value, and its outputs.
    type Word = (usize, usize, [u8; 4]);
    static WORDS: LazyLock<[Vec<Word>; 2]> = LazyLock::new(|| {
        [2, 4].map(|size| {
            let word = |number: u8| {
                let mut word = [0, 1, 2, 3].map(|digit| number >> (2 * digit) & 3);
                let row = number.trailing_zeros() as usize / 2;
                let value = word[row].into();
                transform(&mut word[..size]);
                (row, value, word)
            };
            (1..=u8::MAX >> (8 - 2 * size)).map(word).collect()
        })
    });
    let outputs = [0, 1, 2, 3].map(|i| if i < size { doubts[i * step] } else { NO_CLUE });
    let mut sums = [[0.0; 4]; 4];
    for (row, value, word) in &WORDS[size / 4] {
        sums[*row][*value] += (0..4).map(|i| outputs[i][usize::from(word[i] & 3)]).product::<f64>();
    }
    let mut later = 1.0;
    for (row, mut sum) in sums.into_iter().enumerate().take(size).rev() {
        sum[0] = later;
        doubts[row * step] = sum.map(|weight| weight / later);
        later = sum.iter().sum();
    }
}
