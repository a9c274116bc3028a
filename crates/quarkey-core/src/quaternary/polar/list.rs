//! Successive-cancellation list decoding, with the list's paths in vector lanes.
//!
//! Every path does all of the work and paths change places by shuffles, so the branches and the
//! addresses depend on the code alone.
//!
//! A path's metric is its cost above the best path's, and a path whose metric reaches 255 stays
//! there. Of equal candidates the lower symbol wins, then the earlier path. With `keep_greedy` the
//! first path always takes its own best symbol and is never dropped, so a list never fails where
//! plain successive cancellation succeeds. One list runs through all blocks.

use super::code::{Code, radix};
use super::kernel::{self, Costs};
use super::paths::{permute, take_best};
use super::vector::{self, DEAD, FRAME_WIDTH, Job, MAX_LIST, Vector};

/// Nodes on the way from the root of the longest code to a leaf.
const DEPTH: usize = 8;

/// The received costs of a frame, or of several, with the least of each four zero.
pub trait Channel<V> {
    /// Whether all lanes hold the same frame.
    const ONE_FRAME: bool = false;

    /// The costs of a symbol that was sent.
    fn at(&self, symbol: usize) -> Costs<V>;
}

impl<V: Vector> Channel<V> for [[u8; 4]] {
    const ONE_FRAME: bool = true;

    #[inline(always)]
    fn at(&self, symbol: usize) -> Costs<V> {
        let [a, b, c, d] = self[symbol];
        [V::splat(a), V::splat(b), V::splat(c), V::splat(d)]
    }
}

/// The rows of a decoder's memory, apart from its plans. A row has a lane for each path.
#[inline]
pub const fn rows_needed(length: usize, blocks: usize) -> usize {
    let mother = length.next_power_of_two();
    4 * inner_symbols(mother) + mother * blocks + DEPTH + 1 + 4
}

/// The symbols of one node at each depth below the root.
#[inline]
const fn inner_symbols(mother: usize) -> usize {
    (4 * mother / radix(mother) - 1) / 3
}

/// The bytes that [`decode`] needs, on a target whose vectors have `width` lanes or, with `None`,
/// on this one.
pub const fn decoder_bytes(
    length: usize,
    blocks: usize,
    list: usize,
    width: Option<usize>,
) -> usize {
    let width = match width {
        Some(width) => width,
        None => FRAME_WIDTH,
    };
    let row = if list > width { list.next_power_of_two() } else { width };
    (rows_needed(length, blocks) + row) * row + width
}

/// The decoded list of one frame.
#[derive(Clone, Copy)]
pub struct Paths<'a> {
    words: &'a [u8],
    metrics: &'a [u8],
}

impl Paths<'_> {
    /// A path's mother codewords, block after block.
    pub fn word(&self, path: usize) -> impl Iterator<Item = u8> {
        self.words.chunks_exact(self.metrics.len()).map(move |row| row[path])
    }

    /// A path's cost above the best path's.
    #[cfg(feature = "internals")]
    pub fn metric(&self, path: usize) -> u8 {
        self.metrics[path]
    }
}

/// Decodes one frame in constant time. The least of each symbol's `costs` is zero, and `work` has
/// at least [`decoder_bytes`].
pub fn decode<'w>(
    code: Code<'_>,
    list: usize,
    keep_greedy: bool,
    costs: &[[u8; 4]],
    work: &'w mut [u8],
) -> Paths<'w> {
    struct One<'a, 'w>(Code<'a>, usize, bool, &'a [[u8; 4]], &'w mut [u8]);
    impl<'w> Job for One<'_, 'w> {
        type Output = Paths<'w>;
        #[inline(always)]
        fn run<V: Vector>(self) -> Paths<'w> {
            let Self(code, list, keep_greedy, costs, work) = self;
            let work = vector::vectors::<V>(work);
            // The usual list gets a copy of the decoder in which its sizes are constants.
            let (words, metrics) = if V::UNROLLED && list == 8 {
                Decoder::new(code, 8, keep_greedy, work).run(costs)
            } else {
                Decoder::new(code, list, keep_greedy, work).run(costs)
            };
            Paths { words: vector::lanes(words), metrics: vector::lanes(metrics) }
        }
    }
    vector::run_narrow(One(code, list, keep_greedy, costs, work))
}

/// A node of the code's tree, on the way from the root to the current leaf.
#[derive(Clone, Copy, Default)]
struct Node {
    /// Its first row in the block.
    first: usize,
    size: usize,
    /// Its children that are decided.
    done: usize,
    /// Where its costs end and its children's begin, in symbols.
    end: usize,
}

/// A list decoder in the caller's memory.
pub struct Decoder<'a, 'w, V> {
    code: Code<'a>,
    list: usize,
    keep_greedy: bool,
    span: usize,
    /// The vectors in a row.
    row: usize,
    /// For each depth below the root, the costs of its current node.
    costs: &'w mut [Costs<V>],
    /// Decided nodes hold their codewords here, in place.
    words: &'w mut [V],
    /// For each depth, the path from which each path has come since its current node began.
    origins: &'w mut [V],
    metrics: &'w mut [V],
    candidates: &'w mut [Costs<V>],
    plans: &'w mut [V],
}

impl<'a, 'w, V: Vector> Decoder<'a, 'w, V> {
    /// `work` has [`rows_needed`] rows, and the plans.
    #[inline(always)]
    pub fn new(code: Code<'a>, list: usize, keep_greedy: bool, work: &'w mut [V]) -> Self {
        let span = V::span(list.next_power_of_two());
        let row = list.next_power_of_two().div_ceil(span);
        let (costs, work) = work.split_at_mut(4 * inner_symbols(code.mother()) * row);
        let (words, work) = work.split_at_mut(code.mother() * code.blocks * row);
        let (origins, work) = work.split_at_mut(DEPTH * row);
        let (metrics, work) = work.split_at_mut(row);
        let (candidates, work) = work.split_at_mut(4 * row);
        let (costs, candidates) = (costs.as_chunks_mut().0, candidates.as_chunks_mut().0);
        let plans = &mut work[..row * row * V::PLAN];
        Self {
            code,
            list,
            keep_greedy,
            span,
            row,
            costs,
            words,
            origins,
            metrics,
            candidates,
            plans,
        }
    }

    /// The rows of the paths' codewords, and the row of their metrics.
    #[inline(always)]
    pub fn run<C: Channel<V> + ?Sized>(mut self, channel: &C) -> (&'w [V], &'w [V]) {
        for r in 0..self.row {
            self.metrics[r] = self.not_first(r);
        }
        for block in 0..self.code.blocks {
            self.block(block, channel);
        }
        (self.words, self.metrics)
    }

    /// The paths in vector `r` of a row.
    #[inline(always)]
    fn paths(&self, r: usize) -> V {
        V::places(self.span).or(V::splat((r * self.span) as u8))
    }

    /// The mask of all paths but the first.
    #[inline(always)]
    fn not_first(&self, r: usize) -> V {
        self.paths(r).equals(V::splat(0)).xor(V::splat(255))
    }

    #[inline(always)]
    fn block<C: Channel<V> + ?Sized>(&mut self, block: usize, channel: &C) {
        let (row, mother) = (self.row, self.code.mother());
        let base = block * mother;
        let mut stack = [Node::default(); DEPTH];
        let mut depth = 0;
        stack[0].size = mother;
        self.begin(0);
        // Until the first decision all paths have the same costs, so frozen rows tell nothing.
        let mut diverged = false;
        loop {
            let node = stack[depth];
            let size = node.size >> (radix(node.size) / 2);
            let first = node.first + node.done * size;
            if node.size == 1 {
                self.decide(node, base + node.first, depth, C::ONE_FRAME);
                diverged = true;
            } else if node.done == radix(node.size) {
                self.combine(base + node.first, node.size);
            } else {
                let frozen = self.code.all_frozen(first, size);
                if diverged || !frozen {
                    self.descend(node, block, channel);
                }
                if frozen {
                    if diverged {
                        self.penalise(node.end, size);
                    }
                    self.words[(base + first) * row..][..size * row].fill(V::splat(0));
                    stack[depth].done += 1;
                } else {
                    depth += 1;
                    stack[depth] = Node { first, size, done: 0, end: node.end + size };
                    self.begin(depth);
                }
                continue;
            }
            // The node is decided: what its parent holds follows the paths to their new lanes.
            self.prepare(depth);
            let plans = &*self.plans;
            if depth == 0 {
                return permute(&mut self.words[..base * row], 1, row, plans);
            }
            depth -= 1;
            let parent = &mut stack[depth];
            parent.done += 1;
            let siblings = (base + parent.first) * row..(base + node.first) * row;
            permute(&mut self.words[siblings], 1, row, plans);
            permute(&mut self.origins[depth * row..][..row], 1, row, plans);
            if depth > 0 && parent.done < 4 {
                let costs = &mut self.costs[(parent.end - parent.size) * row..parent.end * row];
                permute(costs.as_flattened_mut(), 4, row, plans);
            }
        }
    }

    #[inline(always)]
    fn begin(&mut self, depth: usize) {
        for r in 0..self.row {
            self.origins[depth * self.row + r] = self.paths(r);
        }
    }

    /// Computes the costs of a node's next child.
    #[inline(always)]
    fn descend<C: Channel<V> + ?Sized>(&mut self, node: Node, block: usize, channel: &C) {
        if !V::UNROLLED || node.end == 0 {
            return self.descend_by(node, radix(node.size), node.done, block, channel);
        }
        match node.done {
            0 => self.descend_by(node, 4, 0, block, channel),
            1 => self.descend_by(node, 4, 1, block, channel),
            2 => self.descend_by(node, 4, 2, block, channel),
            _ => self.descend_by(node, 4, 3, block, channel),
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn descend_by<C: Channel<V> + ?Sized>(
        &mut self,
        node: Node,
        children: usize,
        step: usize,
        block: usize,
        channel: &C,
    ) {
        let (row, size) = (self.row, node.size >> (children / 2));
        let count = size * row;
        let (above, below) = self.costs.split_at_mut(node.end * row);
        let own = &above[above.len().saturating_sub(4 * count)..];
        let decided = &self.words[(block * self.code.mother() + node.first) * row..];
        let (skip, sent) = (self.code.punctured(), block * self.code.rows.len());
        let (mut a, mut u) = ([[V::splat(0); 4]; 4], [V::splat(0); 3]);
        for (k, out) in below[..count].iter_mut().enumerate() {
            for (i, costs) in a.iter_mut().enumerate() {
                let position = (k >> row.trailing_zeros()) + i * size;
                *costs = if node.end > 0 {
                    let [a, b, c, d] = own[k + i * count];
                    [a, b, c, d]
                } else if i < children && position >= skip {
                    channel.at(sent + position - skip)
                } else {
                    [V::splat(0); 4]
                };
            }
            for (i, symbol) in u.iter_mut().enumerate() {
                if i < step {
                    *symbol = decided[k + i * count];
                }
            }
            *out = if children == 2 {
                kernel::outer_child(a[0], a[1], (step == 1).then_some(u[0]))
            } else {
                kernel::remove(step, &mut a, u);
                kernel::child(step, &a)
            };
        }
    }

    /// Turns the codewords of a node's children into its own.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn combine(&mut self, first: usize, size: usize) {
        let words = &mut self.words[first * self.row..][..size * self.row];
        let (front, back) = words.split_at_mut(words.len() / 2);
        if radix(size) == 2 {
            for (v0, v1) in front.iter_mut().zip(back) {
                *v0 = v0.xor(kernel::double(*v1));
            }
            return;
        }
        let count = front.len() / 2;
        for k in 0..count {
            let u3 = back[k + count];
            let x = kernel::known_part(front[k].xor(u3), front[k + count], back[k]);
            (front[k], front[k + count], back[k]) = (x[0], x[1], x[2]);
            back[k + count] = kernel::double(u3);
        }
    }

    /// Charges each path for a frozen node. Its codeword is zero, so it needs no descent.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn penalise(&mut self, first: usize, size: usize) {
        for symbol in first..first + size {
            let mut best = V::splat(DEAD);
            for (metric, costs) in self.metrics.iter_mut().zip(&self.costs[symbol * self.row..]) {
                *metric = metric.add(costs[0]);
                best = best.min(*metric);
            }
            best = best.group_min(self.span);
            for metric in self.metrics.iter_mut() {
                *metric = metric.sub(best).or(metric.equals(V::splat(DEAD)));
            }
        }
    }

    /// Extends each path by each symbol and keeps the best, one lane at a time.
    ///
    /// The best path's best symbol costs nothing, so the least metric stays zero.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn decide(&mut self, leaf: Node, place: usize, depth: usize, one_frame: bool) {
        let (row, span) = (self.row, self.span);
        let costs = &self.costs[(leaf.end - 1) * row..][..row];
        let places = V::places(span);
        let mut greedy = V::splat(DEAD);
        for symbol in 0..4 {
            let name = V::splat((symbol * MAX_LIST) as u8);
            greedy = greedy.min(costs[0][symbol].equals(V::splat(0)).choose(name, greedy));
            for (r, candidates) in self.candidates.iter_mut().enumerate() {
                candidates[symbol] = self.metrics[r].add(costs[r][symbol]);
            }
        }
        let mut name = V::splat(DEAD);
        if self.keep_greedy {
            name = greedy.or(self.not_first(0)).group_min(span);
        }
        let names = &mut self.origins[depth * row..][..row];
        names.fill(V::splat(0));
        let mut searched = self.list;
        if one_frame
            && self.keep_greedy
            && self.list == 8
            && let Some((metrics, others)) = V::runners_up(&self.candidates[0], name)
        {
            let first = places.equals(V::splat(0));
            (self.metrics[0], names[0]) = (first.choose(self.metrics[0], metrics), others);
            searched = 1;
        }
        for path in 0..searched {
            let lane = places.equals(V::splat((path & (span - 1)) as u8));
            let r = path >> span.trailing_zeros();
            if path > 0 || !self.keep_greedy {
                let metric;
                (metric, name) = take_best(self.candidates, name, span);
                self.metrics[r] = lane.choose(metric, self.metrics[r]);
            }
            names[r] = names[r].or(lane.and(name));
        }
        for (origin, symbol) in names.iter_mut().zip(&mut self.words[place * row..]) {
            *symbol = origin.has_bit(5).and(V::splat(1)).or(origin.has_bit(6).and(V::splat(2)));
            *origin = origin.and(V::splat(MAX_LIST as u8 - 1));
        }
    }

    /// Plans the move that the decided node at `depth` has made.
    #[inline(always)]
    fn prepare(&mut self, depth: usize) {
        for (index, plan) in self.plans.chunks_exact_mut(V::PLAN).enumerate() {
            let (to, from) = (index >> self.row.trailing_zeros(), index & (self.row - 1));
            self.origins[depth * self.row + to].plan((from * self.span) as u8, self.span, plan);
        }
    }
}
