//! Sums over the orders of one readout's pairs. A used pair counts +1 if its first cell holds the
//! one, else -1.

use rayon::prelude::*;
use zeroize::Zeroizing;

/// The longest distance between correlated cells that is searched: a row of 2,048 and a few words.
const CELLS_APART: usize = 2048 + 256;
/// The rows in which order bias is sought, in pairs.
const PERIODS: [usize; 7] = [1, 8, 64, 128, 256, 512, ROW];
const ROW: usize = 1024;

/// Each pair of some class, with the pair `lag` before it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) lag: usize,
    class: usize,
    /// The pairs in a block, whose first cells all come before its second ones.
    width: usize,
}

impl Link {
    /// Near links are told apart by the bit's place in its byte. The others join different cells
    /// if they reach back into a further block, and are told apart by that.
    pub(super) fn has(&self, pair: usize) -> bool {
        match self.lag {
            ..8 => pair % 8 == self.class,
            lag => usize::from(pair % self.width < lag % self.width) == self.class,
        }
    }

    /// The pairs that it [has](Self::has) among the 64 of a `word` of a block, the first at the high end.
    fn mask(&self, word: usize) -> u64 {
        if self.lag < 8 {
            return 0x8080_8080_8080_8080 >> self.class;
        }
        let unit = self.width.min(64);
        let count = (self.lag % self.width).saturating_sub(64 * word).min(unit);
        let first = !u64::MAX.unbounded_shr(count as u32);
        let further = (0..64).step_by(unit).fold(0, |all, shift| all | first >> shift);
        if self.class == 1 { further } else { !further }
    }

    /// The share of all pairs that it has.
    pub(super) fn share(&self) -> f64 {
        let further = (self.lag % self.width) as f64 / self.width as f64;
        if self.lag < 8 { 0.125 } else { [1.0 - further, further][self.class] }
    }
}

/// A sum of `count` terms of +1 or -1, and its variance on a memory that keeps the assumption.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sum {
    pub(super) total: f64,
    pub(super) count: f64,
    pub(super) variance: f64,
}

impl Sum {
    /// From the terms and those that are -1, 64 pairs at a time. The pairs of a byte may depend on
    /// each other, so the variance is measured between these words.
    fn of(words: impl Iterator<Item = [u64; 2]>) -> Self {
        let (mut total, mut count, mut squares, mut number) = (0i64, 0, 0, 0u32);
        for [terms, negative] in words {
            let terms = i64::from(terms.count_ones());
            let sum = terms - 2 * i64::from(negative.count_ones());
            (total, count, squares) = (total + sum, count + terms, squares + sum * sum);
            number += 1;
        }
        let (total, count) = (total as f64, count as f64);
        let variance = (squares as f64 - total * total / f64::from(number.max(1))).max(count);
        Self { total, count, variance }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let (total, count) = (self.total + other.total, self.count + other.count);
        Self { total, count, variance: self.variance + other.variance }
    }

    pub(super) fn mean(&self) -> f64 {
        self.total / self.count.max(1.0)
    }

    /// The standard error of the mean.
    pub(super) fn error(&self) -> f64 {
        self.variance.max(1.0).sqrt() / self.count.max(1.0)
    }

    /// Its distance from zero, in standard errors.
    pub(super) fn sigmas(&self) -> f64 {
        self.mean().abs() / self.error()
    }
}

/// How the order of pairs depends on their place in a row.
pub(super) struct Places {
    /// The sums along each stripe that stands out.
    pub(super) stripes: Vec<Sum>,
    /// What those leave, for each width of a row: its degrees of freedom and its chi-square.
    pub(super) rest: Vec<[f64; 2]>,
    /// The mean order that the stripes give each place.
    fitted: Vec<f64>,
}

/// The pairs of a readout, the first at the high end of a word.
pub(super) struct Signs {
    used: Zeroizing<Vec<u64>>,
    first: Zeroizing<Vec<u64>>,
    width: usize,
}

impl Signs {
    /// Pairs each byte with the one `distance` on, in whole blocks.
    pub(super) fn new(bytes: &[u8], distance: usize) -> Self {
        let words = bytes.len() / (2 * distance) * distance / 8;
        let (mut used, mut first) =
            (Zeroizing::new(vec![0; words]), Zeroizing::new(vec![0; words]));
        for column in 0..8 * words {
            let (at, shift) = (column + column / distance * distance, 56 - 8 * (column % 8));
            used[column / 8] |= u64::from(bytes[at] ^ bytes[at + distance]) << shift;
            first[column / 8] |= u64::from(bytes[at]) << shift;
        }
        Self { used, first, width: 8 * distance }
    }

    pub(super) fn pairs(&self) -> usize {
        64 * self.used.len()
    }

    fn words(&self) -> impl Iterator<Item = (u64, u64)> {
        self.used.iter().copied().zip(self.first.iter().copied())
    }

    /// The sum of all orders.
    pub(super) fn order(&self) -> Sum {
        Sum::of(self.words().map(|(used, first)| [used, used & !first]))
    }

    /// The sum of the squared sums of each byte. With independent pairs it is the number of used ones.
    pub(super) fn byte_squares(&self) -> f64 {
        let square = |(used, first): (u8, u8)| {
            (used.count_ones() as i32 - 2 * (used & first).count_ones() as i32).pow(2)
        };
        let bytes =
            |(used, first): (u64, u64)| used.to_le_bytes().into_iter().zip(first.to_le_bytes());
        self.words().flat_map(bytes).map(|byte| f64::from(square(byte))).sum()
    }

    /// Order bias by a pair's place in a row. Stripes that stand out by so many `sigmas` are fitted.
    pub(super) fn places(&self, sigmas: f64) -> Places {
        let (mut sums, mut counts) = ([0.0f64; ROW], [0.0f64; ROW]);
        for (index, (used, first)) in self.words().enumerate() {
            for (bit, place) in (64 * index % ROW..).take(64).enumerate() {
                let [used, first] = [used, first].map(|word| (word >> (63 - bit) & 1) as f64);
                (sums[place], counts[place]) =
                    (sums[place] + used * (2.0 * first - 1.0), counts[place] + used);
            }
        }
        // Bias mostly follows a few bits of the address, so it is sparse in Walsh's functions.
        let walsh = |stripe: usize, place: usize| {
            if (stripe & place).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let (count, variance) = (self.order().count, self.byte_squares().max(self.order().count));
        let (mut stripes, mut fitted) = (Vec::new(), vec![0.0; ROW]);
        for stripe in 0..ROW {
            let total = (0..ROW).map(|place| walsh(stripe, place) * sums[place]).sum();
            let sum = Sum { total, count, variance };
            if sum.sigmas() > sigmas {
                (0..ROW).for_each(|place| fitted[place] += walsh(stripe, place) * sum.mean());
                stripes.push(sum);
            }
        }
        let statistic = |period: usize| {
            let folded = |first: usize| {
                let same = || (first..ROW).step_by(period);
                let rest: f64 =
                    same().map(|place| sums[place] - fitted[place] * counts[place]).sum();
                rest * rest / same().map(|place| counts[place]).sum::<f64>().max(1.0)
            };
            [period as f64, (0..period).map(folded).sum()]
        };
        let rest = PERIODS
            .into_iter()
            .filter(|period| 32 * period <= self.pairs())
            .map(statistic)
            .collect();
        Places { stripes, rest, fitted }
    }

    /// The products of its orders with those of another chip.
    pub(super) fn times(&self, other: &Self) -> Sum {
        Sum::of(self.words().zip(other.words()).map(|(a, b)| product(a, b)))
    }

    /// The products along every link, less what the stripes of order bias add to each.
    pub(super) fn links(&self, Places { stripes, fitted, .. }: &Places) -> Vec<(Link, Sum)> {
        let width = self.width;
        let lags = 1..(CELLS_APART / 2 + width).min(self.pairs() / 2);
        let links = lags.flat_map(|lag| {
            (0..if lag < 8 { 8 } else { 2 }).map(move |class| Link { lag, class, width })
        });
        let measure = |link: Link| {
            let (sum, span) =
                (self.along(link), if stripes.is_empty() { 0 } else { ROW.max(width) });
            let product =
                |pair: usize| fitted[pair % ROW] * fitted[pair.wrapping_sub(link.lag) % ROW];
            let products: f64 = (0..span).filter(|&pair| link.has(pair)).map(product).sum();
            let floor = products / (link.share() * span.max(1) as f64);
            (link, Sum { total: sum.total - floor * sum.count, ..sum })
        };
        Vec::from_iter(links.filter(|link| link.share() > 0.0))
            .into_par_iter()
            .map(measure)
            .collect()
    }

    fn along(&self, link: Link) -> Sum {
        let masks = Vec::from_iter((0..self.width.div_ceil(64)).map(|word| link.mask(word)));
        let (back, shift) = (link.lag / 64, link.lag % 64);
        let earlier =
            |of: &[u64], at: usize| of[at - back] >> shift | of[at - back - 1] << 1 << (63 - shift);
        let words = (back + 1..self.used.len()).map(|at| (at, masks[at & (masks.len() - 1)]));
        Sum::of(words.filter(|it| it.1 != 0).map(|(at, mask)| {
            let source = (earlier(&self.used, at), earlier(&self.first, at));
            product((self.used[at] & mask, self.first[at]), source)
        }))
    }
}

fn product(a: (u64, u64), b: (u64, u64)) -> [u64; 2] {
    [a.0 & b.0, a.0 & b.0 & (a.1 ^ b.1)]
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mask_has_the_pairs_of_its_link() {
        for (width, lag) in
            [8, 32, 64, 512].into_iter().flat_map(|it| (1..600).map(move |lag| (it, lag)))
        {
            let link = super::Link { lag, class: lag / 3 % if lag < 8 { 8 } else { 2 }, width };
            assert!(
                (0..width.max(64))
                    .all(|pair| link.has(pair) == (link.mask(pair / 64) << (pair % 64) >> 63 == 1))
            );
        }
    }
}
