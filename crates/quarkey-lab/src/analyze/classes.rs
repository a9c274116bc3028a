//! Finds the address bits that change the bias.
//!
//! The Walsh transform of a device's cells gives, for every set of address bits, the difference in
//! weight between the cells where their parity is even and odd. Squaring it before devices are
//! pooled keeps a bias whose sign differs between chips. The bits of the strongest term join the
//! mask, the weights of its classes are taken out, and the search repeats.

use std::ops::Range;

use zeroize::Zeroizing;

use super::tally::Series;
use super::{evidence_needed, for_each_parallel};
use crate::capture::quantile;
use crate::{Monitor, Result};

/// The most address bits in a mask.
const MOST_BITS: u32 = 8;
/// The fewest cells, on average, in a class.
const FEWEST_CELLS: usize = 128;
/// A term that moves the weight by less than this either way costs under 0.05 bits a cell.
pub(super) const SMALLEST_BIAS: f64 = 0.015;

/// The usable cells, sorted into classes by some bits of their index.
pub(crate) struct Classes {
    pub(crate) mask: usize,
    /// Some bias needs more address bits than a mask may have.
    pub(crate) incomplete: bool,
    /// The number of usable cells in each class. Some may have none.
    pub(crate) sizes: Vec<usize>,
    pub(super) ranges: Vec<Range<usize>>,
    class_of: Vec<u8>,
}

impl Classes {
    pub(super) fn new(mask: usize, ranges: &[Range<usize>], cells: usize) -> Self {
        let bits: Vec<u32> = (0..usize::BITS).rev().filter(|bit| mask >> bit & 1 == 1).collect();
        let pack =
            |cell: usize| bits.iter().fold(0, |class, bit| class << 1 | (cell >> bit & 1) as u8);
        let class_of: Vec<u8> = (0..cells).map(pack).collect();
        let mut sizes = vec![0; 1 << bits.len()];
        ranges.iter().cloned().flatten().for_each(|cell| sizes[usize::from(class_of[cell])] += 1);
        Self { mask, incomplete: false, sizes, ranges: ranges.to_vec(), class_of }
    }

    /// The bits of `cell` under the mask, packed.
    #[inline]
    pub(crate) fn of(&self, cell: usize) -> usize {
        self.class_of[cell].into()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = usize> + Clone {
        self.ranges.iter().cloned().flatten()
    }

    pub(super) fn total(&self) -> usize {
        self.sizes.iter().sum()
    }

    /// The cells of a readout, usable or not.
    pub(super) fn span(&self) -> usize {
        self.class_of.len()
    }

    /// The mean of `value` in each class, or 0 in an empty one.
    pub(super) fn means(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.sizes.len()];
        self.cells().for_each(|cell| sums[self.of(cell)] += value(cell));
        sums.iter().zip(&self.sizes).map(|(sum, &size)| sum / size.max(1) as f64).collect()
    }

    /// The share of dominant ones in each class.
    pub(super) fn weights(&self, series: &Series) -> Vec<f64> {
        self.means(|cell| series.bit(cell).into())
    }

    /// The mean over the cells of a figure that is given for each class.
    pub(super) fn average(&self, figures: impl IntoIterator<Item = f64>) -> f64 {
        let terms = figures.into_iter().zip(&self.sizes).filter(|(_, size)| **size > 0);
        terms.map(|(figure, &size)| figure * size as f64).sum::<f64>() / self.total().max(1) as f64
    }

    /// Each cell's dominant value less the weight of its class, and 0 where it is unusable.
    pub(super) fn residuals(&self, series: &Series, length: usize) -> Zeroizing<Vec<f32>> {
        let weights = self.weights(series);
        let mut values = Zeroizing::new(vec![0.0; length]);
        self.cells().for_each(|cell| {
            values[cell] = f32::from(series.bit(cell)) - weights[self.of(cell)] as f32
        });
        values
    }

    /// Extends the mask until no bias by address is left on any of `devices`.
    pub(super) fn refine(mut self, devices: &[&Series], monitor: &Monitor) -> Result<Self> {
        let most = (self.total() / FEWEST_CELLS).max(2).ilog2().min(MOST_BITS);
        loop {
            let strengths = self.strengths(devices, monitor)?;
            let new_bits = |term: usize| (term & !self.mask).count_ones();
            let fits = |term: usize| new_bits(term) > 0 && (term | self.mask).count_ones() <= most;
            // Holes in the memory echo a term at others with more bits; the plainest is the cause.
            let merit =
                |&(term, strength): &(usize, f64)| strength / f64::from(new_bits(term)).sqrt();
            let fitting = strengths.iter().filter(|(term, _)| fits(*term));
            match fitting.max_by(|a, b| merit(a).total_cmp(&merit(b))) {
                Some((term, _)) => self = Self::new(self.mask | term, &self.ranges, self.span()),
                None => return Ok(Self { incomplete: !strengths.is_empty(), ..self }),
            }
        }
    }

    /// The Walsh terms that are both large and beyond chance, each with its size.
    fn strengths(&self, devices: &[&Series], monitor: &Monitor) -> Result<Vec<(usize, f64)>> {
        let length = self.span().next_power_of_two();
        let transform = |series: &&Series| {
            let mut values = self.residuals(series, length);
            let energy: f64 = values.iter().map(|&value| f64::from(value * value)).sum();
            walsh(&mut values);
            // Neighbours that are alike widen the terms of the high bits, which is no bias.
            let slow = values.iter().step_by(64).take(4096).map(|&v| f64::from(v * v));
            let variance = if length >= 4096 {
                energy.max(quantile(slow, 0.5) / MEDIAN_SQUARE)
            } else {
                energy
            };
            (values, variance.max(1.0))
        };
        // For each term, over the devices: the sum of scores, of their squares, and the largest.
        let mut scores = Zeroizing::new(vec![[0f32; 3]; length]);
        let mut unit = 0.0;
        for_each_parallel((monitor, "address bias"), devices, transform, |(values, variance)| {
            let scale = variance.sqrt().recip() as f32;
            unit += variance.sqrt() / (self.total() * devices.len()) as f64;
            for ([sum, squares, largest], value) in scores.iter_mut().zip(values.iter()) {
                let score = value * scale;
                (*sum, *squares, *largest) =
                    (*sum + score, *squares + score * score, largest.max(score.abs()));
            }
        })?;

        let count = devices.len() as f64;
        let common = |&[sum, ..]: &[f32; 3]| f64::from(sum).powi(2) / count;
        // A pattern that all chips share widens the common part of every term alike.
        let widening =
            quantile(scores.iter().step_by((length >> 14) | 1).map(common), 0.5) / MEDIAN_SQUARE;
        let (needed, needed_alone) =
            (evidence_needed(length), evidence_needed(length * devices.len()));
        // Laurent and Massart's bound on a chi-square variable (Annals of Statistics, 2000).
        let scatter_limit = count - 1.0 + 2.0 * ((count - 1.0) * needed).sqrt() + 2.0 * needed;
        let strength = |(term, score): (usize, &[f32; 3])| {
            let [_, squares, largest] = score.map(f64::from);
            let pooled = common(score) > 2.0 * needed * widening.max(1.0)
                || squares - common(score) > scatter_limit;
            let alone = largest * largest > 2.0 * needed_alone;
            let size = match (alone, pooled) {
                (true, _) => largest,
                (_, true) => (squares / count - 1.0).max(0.0).sqrt(),
                _ => 0.0,
            };
            (size * unit >= SMALLEST_BIAS).then_some((term, squares.sqrt()))
        };
        Ok(scores.iter().enumerate().filter_map(strength).collect())
    }

    /// The mask in the words of a memory.
    pub(super) fn describe(&self) -> String {
        let in_byte = (self.mask & 7 != 0).then(|| "the bit's place in its byte".to_owned());
        let address = (3..usize::BITS).filter(|bit| self.mask >> bit & 1 == 1);
        let address: Vec<String> = address.map(|bit| (bit - 3).to_string()).collect();
        let address = match address.len() {
            0 => None,
            1 => Some(format!(
                "bit {} of the byte address (it changes every {} bytes)",
                address[0],
                1usize << (self.mask >> 3).trailing_zeros()
            )),
            _ => Some(format!("bits {} of the byte address", address.join(", "))),
        };
        Vec::from_iter(in_byte.into_iter().chain(address)).join(" and ")
    }
}

/// The median of the square of a standard normal variable.
pub(super) const MEDIAN_SQUARE: f64 = 0.4549;

/// The Walsh-Hadamard transform, in place, of a power of two of values.
pub(super) fn walsh(values: &mut [f32]) {
    if let [a, b, c, d] = values {
        let (ab, ba, cd, dc) = (*a + *b, *a - *b, *c + *d, *c - *d);
        (*a, *b, *c, *d) = (ab + cd, ba + dc, ab - cd, ba - dc);
    } else if values.len() > 1 {
        let (low, high) = values.split_at_mut(values.len() / 2);
        walsh(low);
        walsh(high);
        low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
    }
}
