//! The sum over the dual code itself, without visiting every word of the mask's code.
//!
//! By Poisson summation it is the mean of prod h_i(x_i) over the mask's codewords x, where h is
//! the transform of the weights, and is never negative. The outermost stage cuts x into four
//! blocks, each a word of one smaller code, so the product is that of four entries of tables.
//! Each source symbol of the smaller code is a *coordinate* of those tables, and across the blocks
//! it runs through a code of length 4. Where that code's dual is the smaller, the tables are
//! transformed along the coordinate and the dual is used. Where the code in use is the repetition
//! code, the coordinate is *diagonal*: it needs no index arithmetic and splits the work in chunks.
//! Symmetries of the weights make many chunks equal.

use rayon::prelude::*;

use super::kernel::{REED_SOLOMON, Spectrum, Word, dot, mul, stage, transform, words};

/// Beyond this sum for an empty mask, the products overflow.
pub(super) const MOST_BITS: f64 = 900.0;

// Limits on the work, as powers of 4.
const MOST_TERMS: usize = 14;
const MOST_COORDINATES: usize = 12;
const MOST_TABLE: usize = 8;
const MOST_ROWS: usize = 48;

/// The innermost loop runs over two diagonal coordinates.
const LANE_DIGITS: usize = 2;
const LANES: usize = 1 << (2 * LANE_DIGITS);

/// A place in each of four tables, two bits a coordinate.
type Index = [usize; 4];

/// The sum less 1, with an allowance for rounding that is already added to it.
pub(super) struct Excess {
    pub(super) value: f64,
    pub(super) rounding: f64,
}

/// A row of the blocks' code, and the words that it takes across the blocks.
#[derive(Clone, Default)]
struct Coordinate {
    /// `None` pads the lanes, and changes no entry.
    row: Option<usize>,
    dual: bool,
    diagonal: bool,
    /// Generators over GF(2).
    basis: Vec<Word>,
}

impl Coordinate {
    fn new(row: usize, generators: &[Word], radix: usize) -> Self {
        let orthogonal_to = |others: &[Word]| -> Vec<Word> {
            words(radix).filter(|&word| others.iter().all(|&other| dot(word, other) == 0)).collect()
        };
        let dual = 2 * generators.len() > radix;
        let mut code = orthogonal_to(generators);
        if !dual {
            code = orthogonal_to(&code);
        }
        let diagonal =
            code.len() == 4 && code.iter().all(|w| w[..radix].iter().all(|&x| x == w[0]));
        // In a binary linear code in counting order, the words at powers of two form a basis.
        let basis = (0..code.len().ilog2()).map(|bit| code[1 << bit]).collect();
        Self { row: Some(row), dual, diagonal, basis }
    }
}

/// The coordinates, from the lowest digit of an index: lanes, the rest of a chunk, the chunk's number.
pub(super) struct Plan {
    coordinates: Vec<Coordinate>,
    chunk_digits: usize,
    /// Each block is divided by its symbol of the stage's last row, which makes that row all ones.
    scales: Word,
}

impl Plan {
    /// The plan for as many of the first `rows` as the limits allow, and their number.
    pub(super) fn for_first(mother: usize, rows: &[usize]) -> (Self, usize) {
        let mut counts = (0..=rows.len().min(MOST_ROWS)).rev();
        counts
            .find_map(|count| Some((Self::new(mother, &rows[..count])?, count)))
            .expect("an empty mask is within every limit")
    }

    pub(super) fn excess(&self, spectra: &[Spectrum]) -> Excess {
        let mean = self.mean(spectra).max(0.0);
        // The excess is what is left of terms that are about `spread` in size.
        let variance: f64 = spectra.iter().flat_map(|g| &g[1..]).map(|g| g * g).sum();
        let spread = variance.exp_m1().sqrt().min(4.0 * (1.0 + mean));
        let rounding = f64::EPSILON * (16.0 + 1024.0 * spread);
        Excess { value: mean + rounding, rounding }
    }

    fn new(mother: usize, mask: &[usize]) -> Option<Self> {
        let stage = stage(mother);
        let (radix, scales) = (stage.len(), stage[stage.len() - 1]);
        let block = mother / radix;
        let rows = inner_rows(mask, block);
        if rows.len() > MOST_COORDINATES || inner_rows(&rows, block / 4).len() > MOST_TABLE {
            return None;
        }
        // In GF(4) the inverse is the square.
        let scaled = |row: Word| std::array::from_fn(|i| mul(row[i], mul(scales[i], scales[i])));
        let coordinates = rows.iter().map(|&row| {
            let above = mask.iter().filter(|&&outer| outer % block == row);
            let generators: Vec<_> = above.map(|outer| scaled(stage[outer / block])).collect();
            Coordinate::new(row, &generators, radix)
        });
        let (mut lanes, mut rest): (Vec<_>, Vec<_>) = coordinates.partition(|c| c.diagonal);
        lanes.sort_by_key(|c| !c.dual);
        lanes.resize(lanes.len().max(LANE_DIGITS), Coordinate::default());
        // A transform needs its whole coordinate within one chunk.
        let (dual, outside): (Vec<_>, Vec<_>) = lanes.drain(LANE_DIGITS..).partition(|c| c.dual);
        rest.extend(dual);
        let chunk_digits = LANE_DIGITS + rest.len();
        let terms =
            LANE_DIGITS + rest.iter().map(|c| c.basis.len() / 2).sum::<usize>() + outside.len();
        let coordinates = [lanes, rest, outside].concat();
        let small = terms <= MOST_TERMS && chunk_digits <= MOST_TABLE;
        small.then_some(Self { coordinates, chunk_digits, scales })
    }

    /// The mean of prod h_i(x_i) - 1.
    fn mean(&self, spectra: &[Spectrum]) -> f64 {
        let rows: Vec<_> = self.coordinates.iter().filter_map(|c| c.row).collect();
        let length = spectra.len() / stage(spectra.len()).len();
        let blocks: Vec<_> = spectra.chunks(length).map(|g| Block::new(g, &rows)).collect();
        let orbits = self.orbits(spectra, length);
        let sums = orbits.par_iter().map(|&(chunk, share)| share * self.chunk_mean(&blocks, chunk));
        // Adding in order keeps the last digits the same for any number of threads.
        sums.collect::<Vec<_>>().iter().sum()
    }

    /// One chunk of each set that a symmetry makes equal, with that set's share of all chunks.
    ///
    /// Weights that treat 1, 2 and 3 alike allow a factor on the whole word. Weights that are the
    /// same at every position allow turning a kernel's first three outputs around, which
    /// multiplies its inputs by 1, 2, 3 and 1.
    fn orbits(&self, spectra: &[Spectrum], block: usize) -> Vec<(usize, f64)> {
        let rows = self.coordinates[self.chunk_digits..].iter().filter_map(|c| c.row);
        let mut symmetries: Vec<Vec<u8>> = Vec::new();
        if spectra.iter().all(|g| g[1] == g[2] && g[2] == g[3]) {
            symmetries.push(rows.clone().map(|_| 2).collect());
        }
        if spectra.iter().all(|g| *g == spectra[0]) {
            let turn = |shift| rows.clone().map(|row| [1, 2, 3, 1][row >> shift & 3]).collect();
            symmetries.extend((0..block.ilog2()).step_by(2).map(turn));
        }
        let moved = |chunk: usize, factors: &[u8]| -> usize {
            let digit = |d: usize| mul((chunk >> (2 * d) & 3) as u8, factors[d]);
            (0..factors.len()).map(|d| usize::from(digit(d)) << (2 * d)).sum()
        };
        let mut seen = vec![false; 1 << (2 * rows.count())];
        let mut orbits = Vec::new();
        for first in 0..seen.len() {
            let (mut pending, mut size) = (vec![first], 0.0);
            while let Some(chunk) = pending.pop() {
                if !std::mem::replace(&mut seen[chunk], true) {
                    size += 1.0;
                    pending.extend(symmetries.iter().map(|factors| moved(chunk, factors)));
                }
            }
            if size > 0.0 {
                orbits.push((first, size / seen.len() as f64));
            }
        }
        orbits
    }

    fn chunk_mean(&self, blocks: &[Block], chunk: usize) -> f64 {
        let inside = &self.coordinates[..self.chunk_digits];
        let digits = || inside.iter().enumerate();
        let dual_bits: usize = digits().filter(|(_, c)| c.dual).map(|(d, _)| 3 << (2 * d)).sum();
        let tables: [Vec<f64>; 4] = std::array::from_fn(|i| match blocks.get(i) {
            Some(block) => self.table(block, self.scales[i], chunk, dual_bits),
            None => vec![1.0; LANES],
        });
        let steps: Vec<Index> = digits()
            .skip(LANE_DIGITS)
            .flat_map(|(d, c)| c.basis.iter().map(move |w| w.map(|x| usize::from(x) << (2 * d))))
            .collect();
        // Only the terms of frequency 0 are near 1. Taking it from each keeps the digits of the rest.
        let ones: [f64; LANES] = std::array::from_fn(|lane| f64::from(lane & dual_bits == 0));
        let rows = tables.each_ref().map(|table| table.as_chunks::<LANES>().0);
        let mut sums = [0.0; LANES];
        for (_, at) in gray_walk([0; 4], &steps) {
            let [a, b, c, d] = std::array::from_fn(|i| &rows[i][at[i] / LANES]);
            let constant = (at[0] | at[1] | at[2] | at[3]) & dual_bits == 0;
            let ones = if constant { &ones } else { &[0.0; LANES] };
            for lane in 0..LANES {
                sums[lane] += (a[lane] * b[lane]) * (c[lane] * d[lane]) - ones[lane];
            }
        }
        let bits_of = |c: &Coordinate| if c.dual { 0 } else { c.basis.len().max(2) };
        sums.iter().sum::<f64>() / (1u64 << inside.iter().map(bits_of).sum::<usize>()) as f64
    }

    /// One chunk of a block's table, transformed along the dual coordinates.
    fn table(&self, block: &Block, scale: u8, chunk: usize, dual_bits: usize) -> Vec<f64> {
        let steps = self.coordinates.iter().flat_map(|c| {
            [1, 2].map(|symbol| c.row.map_or([0; 4], |row| block.step(row, mul(scale, symbol))))
        });
        let steps: Vec<_> = steps.collect();
        let (inside, outside) = steps.split_at(2 * self.chunk_digits);
        let chosen = outside.iter().enumerate().filter(|(bit, _)| chunk >> bit & 1 == 1);
        let mut table = block.fill(chosen.fold([0; 4], |at, (_, &step)| xor(at, step)), inside);
        let strides = (0..self.chunk_digits).map(|digit| 1 << (2 * digit));
        for stride in strides.filter(|stride| stride & dual_bits != 0) {
            for group in table.chunks_mut(4 * stride) {
                for first in 0..stride {
                    let sums = transform(std::array::from_fn(|x| group[first + x * stride]));
                    (0..4).for_each(|c| group[first + c * stride] = sums[c] / 4.0);
                }
            }
        }
        for (index, entry) in table.iter_mut().enumerate() {
            *entry += f64::from(index & dual_bits == 0);
        }
        table
    }
}

/// prod h_i(x_i) - 1 for the words x of a block, from the same tables for its four quarters.
struct Block {
    quarter: usize,
    inner_rows: Vec<usize>,
    tables: [Vec<f64>; 4],
}

impl Block {
    fn new(spectra: &[Spectrum], rows: &[usize]) -> Self {
        let quarter = spectra.len() / 4;
        let inner_rows = inner_rows(rows, quarter);
        let tables = std::array::from_fn(|i| match &spectra[i * quarter..][..quarter] {
            &[[_, a, b, c]] => transform([0.0, a, b, c]).to_vec(),
            spectra => {
                let inner = Self::new(spectra, &inner_rows);
                let steps = inner_rows.iter().flat_map(|&row| [1, 2].map(|x| inner.step(row, x)));
                inner.fill([0; 4], &steps.collect::<Vec<_>>())
            }
        });
        Self { quarter, inner_rows, tables }
    }

    /// How adding `symbol` times `row` moves the quarters' indices.
    fn step(&self, row: usize, symbol: u8) -> Index {
        let digit = self.inner_rows.partition_point(|&inner| inner < row % self.quarter);
        REED_SOLOMON[row / self.quarter].map(|x| usize::from(mul(x, symbol)) << (2 * digit))
    }

    fn fill(&self, start: Index, steps: &[Index]) -> Vec<f64> {
        let product = |a: f64, b: f64| a + b + a * b;
        let mut table = vec![0.0; 1 << steps.len()];
        for (index, at) in gray_walk(start, steps) {
            let [a, b, c, d] = std::array::from_fn(|i| self.tables[i][at[i]]);
            table[index] = product(product(a, b), product(c, d));
        }
        table
    }
}

/// The rows of the code of length `block` that `rows` are made from, in rising order.
fn inner_rows(rows: &[usize], block: usize) -> Vec<usize> {
    let mut inner: Vec<_> = rows.iter().map(|row| row % block).collect();
    inner.sort_unstable();
    inner.dedup();
    inner
}

fn xor(a: Index, b: Index) -> Index {
    std::array::from_fn(|i| a[i] ^ b[i])
}

/// Every subset of `steps`, as a bit set and as its sum with `start`.
fn gray_walk(start: Index, steps: &[Index]) -> impl Iterator<Item = (usize, Index)> {
    (0..1usize << steps.len()).scan(start, |at, n| {
        if n > 0 {
            *at = xor(*at, steps[n.trailing_zeros() as usize]);
        }
        Some((n ^ (n >> 1), *at))
    })
}
