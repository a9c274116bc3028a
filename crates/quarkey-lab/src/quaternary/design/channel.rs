//! The main channel, from a cell's label at enrolment to its fresh bin, and what it can carry.

use quarkey_core::internals::{Label, limits};

use crate::stats::{normal_inverse, normal_points};

/// Classes begin and end on this many points of a symbol's segment, or on fewer for wide symbols.
const GRID: usize = 128;

/// How labels lie on the quantiles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub(super) symbol_bits: usize,
    pub(super) mirrored: bool,
    pub(super) classes: usize,
}

impl Shape {
    pub(super) fn symbols(self) -> usize {
        1 << self.symbol_bits
    }

    /// The cells in a symbol of the code.
    pub(super) fn cells(self) -> usize {
        1 + usize::from(self.symbol_bits == 1)
    }

    /// The bits of a cell that do not go through the code.
    pub(super) fn upper_bits(self) -> usize {
        self.symbol_bits.saturating_sub(2)
    }
}

/// The chance of each fresh bin together with a quantile below a given one.
pub(super) struct Curve {
    /// The quantile at which each grade starts, and 1.
    starts: Vec<f64>,
    below: Vec<Vec<f64>>,
}

impl Curve {
    /// `joint` has a row for each grade. A grade's quantiles are its own share, or those in `starts`.
    pub(super) fn new(joint: &[Vec<f64>], starts: Option<&[f64]>) -> Self {
        let mut below = vec![vec![0.0; joint[0].len()]];
        for row in joint {
            below.push(below[below.len() - 1].iter().zip(row).map(|(sum, p)| sum + p).collect());
        }
        let starts = match starts {
            Some(starts) => [&[0.0], starts, &[1.0]].concat(),
            None => below.iter().map(|sums| sums.iter().sum()).collect(),
        };
        Self { starts, below }
    }

    fn at(&self, quantile: f64) -> Vec<f64> {
        let end =
            self.starts.partition_point(|&start| start <= quantile).clamp(1, self.starts.len() - 1);
        let width = (self.starts[end] - self.starts[end - 1]).max(1e-300);
        let part = ((quantile - self.starts[end - 1]) / width).clamp(0.0, 1.0);
        self.below[end - 1].iter().zip(&self.below[end]).map(|(a, b)| a + part * (b - a)).collect()
    }

    /// The same when ranks are off by each of these amounts at the median, with these chances.
    fn blurred(&self, quantile: f64, shifts: &[(f64, f64)]) -> Vec<f64> {
        let mut mean = vec![0.0; self.below[0].len()];
        for (shift, chance) in shifts {
            let moved = quantile + shift * 2.0 * (quantile * (1.0 - quantile)).max(0.0).sqrt();
            mean.iter_mut().zip(self.at(moved)).for_each(|(mean, sum)| *mean += chance * sum);
        }
        mean
    }

    /// For 1, 2, 4 and up to 16 classes, the widths that carry most information, by dynamic programming.
    pub(super) fn best_widths(
        &self,
        symbol_bits: usize,
        mirrored: bool,
        jitter: f64,
    ) -> Vec<Vec<u16>> {
        let (symbols, shifts) = (1 << symbol_bits, rank_errors(jitter));
        let grid = GRID.min(4 * GRID / symbols);
        let points = symbols * grid;
        let sums: Vec<_> =
            (0..=points).map(|i| self.blurred(i as f64 / points as f64, &shifts)).collect();
        let gain = |from: usize, to: usize| -> f64 {
            let span = |symbol: usize| match mirrored && symbol % 2 == 1 {
                true => [(symbol + 1) * grid - to, (symbol + 1) * grid - from],
                false => [symbol * grid + from, symbol * grid + to],
            };
            let of_bin = |bin: usize| {
                let chances = (0..symbols).map(span).map(|[a, b]| sums[b][bin] - sums[a][bin]);
                let (total, sum) =
                    chances.fold((0.0, 0.0), |(total, sum), p| (total + p, sum + x_log_x(p)));
                sum - x_log_x(total)
            };
            (0..sums[0].len()).map(of_bin).sum()
        };
        // Among equally good cuts, the slight preference for even widths picks a steady one.
        let even = |from: usize, to: usize| -1e-9 * ((to - from) as f64).powi(2);
        let gains: Vec<Vec<f64>> = (0..=grid)
            .map(|to| (0..to).map(|from| gain(from, to) + even(from, to)).collect())
            .collect();
        let mut best = vec![(f64::MIN, Vec::new()); grid + 1];
        best[0].0 = 0.0;
        let (unit, mut found) = ((limits::WHOLE as usize / points) as u16, Vec::new());
        for classes in 1..=limits::CLASSES.min(limits::BINS / symbols) {
            let extend = |to: usize| {
                let totals = (0..to).map(|from| (best[from].0 + gains[to][from], from));
                let Some((total, from)) = totals.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                    return (f64::MIN, Vec::new());
                };
                (total, [&best[from].1[..], &[(to - from) as u16 * unit]].concat())
            };
            best = (0..=grid).map(extend).collect();
            if classes.is_power_of_two() {
                found.push(best[grid].1.clone());
            }
        }
        found
    }

    pub(super) fn channel(&self, shape: Shape, widths: &[u16], shifts: &[(f64, f64)]) -> Channel {
        let bins = self.below[0].len();
        let mut chances = vec![vec![0.0; bins * shape.symbols()]; shape.classes];
        let (mut end, mut last) = (0.0, vec![0.0; bins]);
        for bin in 0..shape.classes * shape.symbols() {
            let label = Label::of_bin(bin, shape.classes, shape.mirrored);
            let (class, symbol) = (usize::from(label.class()), usize::from(label.symbol()));
            end += f64::from(widths[class]) / f64::from(limits::WHOLE);
            let next = self.blurred(end, shifts);
            for (fresh, (next, last)) in next.iter().zip(&last).enumerate() {
                chances[class][fresh * shape.symbols() + symbol] = (next - last).max(0.0);
            }
            last = next;
        }
        Channel { symbols: shape.symbols(), chances }
    }
}

/// The errors of a rank whose sigma is `jitter`, with their chances.
pub(super) fn rank_errors(jitter: f64) -> Vec<(f64, f64)> {
    normal_points(jitter, 5.0, 1.0)
}

/// The likeliest of the symbols that are `coded` modulo 4, given the chance of each.
fn likeliest(row: &[f64], coded: usize) -> usize {
    (coded..row.len()).step_by(4).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(coded)
}

fn x_log_x(x: f64) -> f64 {
    if x > 0.0 { x * x.log2() } else { 0.0 }
}

/// For each class: for each fresh bin, the chance of it together with the class and each symbol.
#[derive(Clone)]
pub(super) struct Channel {
    pub(super) symbols: usize,
    pub(super) chances: Vec<Vec<f64>>,
}

impl Channel {
    /// For each class and fresh bin, the chances of the symbols.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.chances.iter().flat_map(|class| class.chunks(self.symbols))
    }

    /// The channel as someone sees it who does not know the classes.
    pub(super) fn without_classes(&self) -> Self {
        let total = |index: usize| self.chances.iter().map(|class| class[index]).sum();
        Self {
            symbols: self.symbols,
            chances: vec![(0..self.chances[0].len()).map(total).collect()],
        }
    }

    /// For each class and fresh bin, the likeliest upper bits for each coded value, two bits each.
    pub(super) fn uppers(&self) -> Vec<Vec<u8>> {
        let byte = |row: &[f64]| {
            (0..4).map(|coded| (likeliest(row, coded) as u8 / 4) << (2 * coded)).sum()
        };
        let of_class = |class: &Vec<f64>| class.chunks(self.symbols).map(byte).collect();
        self.chances.iter().filter(|_| self.symbols > 4).map(of_class).collect()
    }

    /// The chance that those are not the cell's own.
    pub(super) fn stray_chance(&self) -> f64 {
        let strays = |row: &[f64]| -> f64 {
            (0..row.len()).filter(|&s| s != likeliest(row, s % 4)).map(|s| row[s]).sum()
        };
        self.rows().map(strays).sum()
    }

    /// The mean and the variance of the information that a cell gives about its symbol, in bits.
    pub(super) fn information(&self) -> (f64, f64) {
        let (mut mean, mut square) = (0.0, 0.0);
        for row in self.rows() {
            let total: f64 = row.iter().sum();
            for &chance in row.iter().filter(|&&chance| chance > 0.0) {
                let bits = (self.symbols as f64 * chance / total).log2();
                (mean, square) = (mean + chance * bits, square + chance * bits * bits);
            }
        }
        (mean, (square - mean * mean).max(0.0))
    }

    /// The cells that the best code would need for `bits`, when each cell also has to pay `charge`
    /// bits, by the normal approximation of Polyanskiy, Poor and Verdú.
    pub(super) fn limit(&self, bits: f64, failure: f64, charge: f64) -> f64 {
        let (mean, variance) = self.information();
        let (net, penalty) = (mean - charge, variance.sqrt() * -normal_inverse(failure));
        if net < 1e-5 {
            return f64::INFINITY;
        }
        (0..8).fold(bits / net, |cells: f64, _| {
            let needed = bits - cells.log2() / 2.0;
            ((penalty + (penalty * penalty + 4.0 * net * needed).sqrt()) / (2.0 * net)).powi(2)
        })
    }
}
