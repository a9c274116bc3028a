//! The list decoder as the paper writes it: slow, plain, and the oracle for the tuned one.
//!
//! The paper's R is minus a sum of costs, so its maxima are minima here. The rules beyond the paper
//! are those of the device: costs and metrics stop at 255, ties go to the lower symbol and then to
//! the earlier path, and the first path may be kept greedy.

use quarkey_core::internals::{Code, Role, gf4_mul};

const KERNEL: [[u8; 4]; 4] = [[1, 1, 1, 0], [2, 3, 1, 0], [3, 2, 1, 0], [1, 1, 1, 2]];
const OUTER: [[u8; 2]; 2] = [[1, 0], [2, 1]];
const CEILING: u32 = 255;

type Costs = [u32; 4];

/// Hears of the work that the decoder does. `()` ignores it.
pub(crate) trait Counter {
    /// A call of the paper's f0, f1, f2 or f3.
    fn call(&mut self, _function: usize) {}
    /// One addition of two costs.
    fn addition(&mut self) {}
    /// The best of `among` results of R, for `among` above 1.
    fn maximum(&mut self, _among: usize) {}
    /// One subtraction of two costs.
    fn subtraction(&mut self) {}
}

impl Counter for () {}

/// A decoder with its list.
pub(crate) struct Reference<'a, C> {
    pub(crate) code: Code<'a>,
    pub(crate) list: usize,
    pub(crate) keep_greedy: bool,
    /// Whether a frozen subtree is charged at its root, as on the device, or leaf by leaf. The two
    /// differ only where a cost reaches the ceiling.
    pub(crate) prune: bool,
    pub(crate) counter: &'a mut C,
}

/// One entry of the list.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    /// The mother codewords, block after block.
    pub(crate) word: Vec<u8>,
    pub(crate) metric: u32,
    /// The path that this one continues.
    origin: usize,
}

impl<C: Counter> Reference<'_, C> {
    /// Decodes the costs of the symbols sent, the least of each four being zero.
    pub(crate) fn decode(&mut self, received: &[[u8; 4]]) -> Vec<Path> {
        let start = |path| Path { word: vec![], metric: CEILING * u32::from(path > 0), origin: 0 };
        let mut paths: Vec<Path> = (0..self.list).map(start).collect();
        for block in received.chunks(self.code.rows.len()) {
            let mut costs = vec![[0; 4]; self.code.punctured()];
            costs.extend(block.iter().map(|costs| costs.map(u32::from)));
            let metrics = paths.iter().map(|path| path.metric).collect();
            let mut next = self.node(0, vec![costs; self.list], metrics);
            for path in &mut next {
                path.word = [&paths[path.origin].word[..], &path.word].concat();
            }
            paths = next;
        }
        paths
    }

    /// Decodes the node whose rows begin at `first`, given each path's costs and metric.
    fn node(&mut self, first: usize, costs: Vec<Vec<Costs>>, mut metrics: Vec<u32>) -> Vec<Path> {
        let size = costs[0].len();
        if self.code.all_frozen(first, size) && (self.prune || size == 1) {
            // Before the first decision, all paths would pay the same.
            if !self.code.all_frozen(0, first) {
                (0..size).for_each(|i| charge(&mut metrics, costs.iter().map(|costs| costs[i][0])));
            }
            let path = |(origin, metric)| Path { word: vec![0; size], metric, origin };
            return metrics.into_iter().enumerate().map(path).collect();
        }
        if size == 1 {
            debug_assert_ne!(self.code.role(first), Role::Frozen);
            return self.extend(&costs, &metrics);
        }
        if size.trailing_zeros() % 2 == 1 {
            self.children(&OUTER, first, &costs, metrics)
        } else {
            self.children(&KERNEL, first, &costs, metrics)
        }
    }

    fn children<const N: usize>(
        &mut self,
        kernel: &[[u8; N]; N],
        first: usize,
        costs: &[Vec<Costs>],
        metrics: Vec<u32>,
    ) -> Vec<Path> {
        let step = costs[0].len() / N;
        let start = |(origin, metric)| Path { word: vec![0; N * step], metric, origin };
        let mut paths: Vec<Path> = metrics.into_iter().enumerate().map(start).collect();
        for child in 0..N {
            let mut below = vec![vec![[0; 4]; step]; self.list];
            let idle = self.prune && self.code.all_frozen(0, first + (child + 1) * step);
            for (path, below) in paths.iter().zip(&mut below).filter(|_| !idle) {
                for (k, below) in below.iter_mut().enumerate() {
                    let inputs = std::array::from_fn(|r| costs[path.origin][k + r * step]);
                    let known = std::array::from_fn(|r| path.word[k + r * step]);
                    *below = self.f(kernel, child, &inputs, known);
                }
            }
            let metrics = paths.iter().map(|path| path.metric).collect();
            let decided = self.node(first + child * step, below, metrics);
            let continued = decided.into_iter().map(|next| {
                let mut path = Path { metric: next.metric, ..paths[next.origin].clone() };
                for (index, x) in path.word.iter_mut().enumerate() {
                    *x ^= gf4_mul(next.word[index % step], kernel[child][index / step]);
                }
                path
            });
            paths = continued.collect();
        }
        paths
    }

    /// The paper's f_i: for each value of u_i, the best R over all values of the later inputs.
    /// `known` is what the earlier inputs add to x.
    fn f<const N: usize>(
        &mut self,
        kernel: &[[u8; N]; N],
        i: usize,
        costs: &[Costs; N],
        known: [u8; N],
    ) -> Costs {
        self.counter.call(i);
        let combinations = 1 << (2 * (N - 1 - i));
        let mut best = [u32::MAX; 4];
        for (value, best) in best.iter_mut().enumerate() {
            for later in 0..combinations {
                let inputs = later << 2 | value;
                let mut x = known;
                for (j, row) in kernel[i..].iter().enumerate() {
                    for (x, &factor) in x.iter_mut().zip(row) {
                        *x ^= gf4_mul((inputs >> (2 * j) & 3) as u8, factor);
                    }
                }
                let mut r = costs[0][usize::from(x[0])];
                for (costs, &x) in costs.iter().zip(&x).skip(1) {
                    r += costs[usize::from(x)];
                    self.counter.addition();
                }
                *best = r.min(*best);
            }
            if combinations > 1 {
                self.counter.maximum(combinations);
            }
        }
        // The paper takes the first value from the other three; taking the least is as much work.
        (0..3).for_each(|_| self.counter.subtraction());
        let best = best.map(|cost| cost.min(CEILING));
        let least = best.into_iter().min().unwrap_or(0);
        best.map(|cost| cost - least)
    }

    /// Extends every path by every symbol, and keeps the best.
    fn extend(&self, costs: &[Vec<Costs>], metrics: &[u32]) -> Vec<Path> {
        let mut candidates = Vec::new();
        for symbol in 0..4 {
            for (origin, costs) in costs.iter().enumerate() {
                let metric = (metrics[origin] + costs[0][usize::from(symbol)]).min(CEILING);
                candidates.push(Path { word: vec![symbol], metric, origin });
            }
        }
        let filler = Path { metric: CEILING, ..candidates[0].clone() };
        let mut kept = Vec::new();
        if self.keep_greedy {
            let symbol = costs[0][0].iter().position(|&cost| cost == 0).unwrap_or(0);
            kept.push(candidates.remove(symbol * self.list));
        }
        candidates.retain(|path| path.metric < CEILING);
        candidates.sort_by_key(|path| path.metric);
        kept.extend(candidates);
        kept.resize(self.list, filler);
        kept
    }
}

/// Adds a frozen symbol's cost to each metric, and counts from the best again.
fn charge(metrics: &mut [u32], costs: impl Iterator<Item = u32>) {
    for (metric, cost) in metrics.iter_mut().zip(costs) {
        *metric = (*metric + cost).min(CEILING);
    }
    let best = metrics.iter().copied().min().unwrap_or(0);
    for metric in metrics.iter_mut().filter(|metric| **metric < CEILING) {
        *metric -= best;
    }
}
