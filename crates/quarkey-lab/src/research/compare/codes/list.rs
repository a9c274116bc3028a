//! Successive cancellation list decoding of binary polar codes, with the paper's f and g.

use super::Llr;
use crate::paired::binary::density::{f, g, signed};

/// The codewords that survive a list of `size`, likeliest first.
///
/// A list of one is plain successive cancellation.
pub(super) fn decode(llrs: &[Llr], frozen: &[bool], size: usize) -> Vec<Vec<u8>> {
    let levels = (0..=llrs.len().ilog2()).map(|depth| Level {
        llrs: vec![0; size << depth],
        sums: vec![0; size << depth],
        words: vec![0; size << depth],
        parents: vec![0; size],
        sum_parents: vec![0; size],
    });
    let mut levels: Vec<Level> = levels.collect();
    let top = levels.len() - 1;
    levels[top].llrs[..llrs.len()].copy_from_slice(llrs);
    let mut list = List { size, penalties: vec![0], forks: Vec::with_capacity(2 * size) };
    list.descend(&mut levels, frozen);
    let mut ranked: Vec<_> =
        list.penalties.iter().zip(levels[top].words.chunks(llrs.len())).collect();
    ranked.sort();
    ranked.into_iter().map(|(_, word)| word.to_vec()).collect()
}

/// The storage of the one node that is open at some depth. Each field has a part for each path.
struct Level {
    llrs: Vec<Llr>,
    /// The first child's words and parents, kept while the second child is decoded.
    sums: Vec<u8>,
    sum_parents: Vec<usize>,
    /// Each survivor's codeword of this node, and the path that it continues.
    words: Vec<u8>,
    parents: Vec<usize>,
}

struct List {
    size: usize,
    /// For each path, the sum of the ratios that it goes against.
    penalties: Vec<u32>,
    forks: Vec<(u32, usize, u8)>,
}

impl List {
    /// Decodes the node of the last level, whose rows are `frozen` or not.
    fn descend(&mut self, levels: &mut [Level], frozen: &[bool]) {
        let Some((node, below)) = levels.split_last_mut() else { return };
        let (width, half) = (frozen.len(), frozen.len() / 2);
        if frozen[..width - 1].iter().all(|&frozen| frozen) {
            return self.repeat(node, width, frozen[width - 1]);
        }
        let child = below.len() - 1;

        for path in 0..self.penalties.len() {
            let (left, right) = node.llrs[path * width..][..width].split_at(half);
            for ((out, &a), &b) in below[child].llrs[path * half..].iter_mut().zip(left).zip(right)
            {
                *out = f(a, b);
            }
        }
        self.descend(below, &frozen[..half]);
        node.sums[..self.size * half].copy_from_slice(&below[child].words);
        node.sum_parents.copy_from_slice(&below[child].parents);

        for path in 0..self.penalties.len() {
            let (left, right) = node.llrs[node.sum_parents[path] * width..][..width].split_at(half);
            let inputs = left.iter().zip(right).zip(&node.sums[path * half..]);
            for (out, ((&a, &b), &sum)) in below[child].llrs[path * half..].iter_mut().zip(inputs) {
                *out = g(a, b, sum);
            }
        }
        self.descend(below, &frozen[half..]);

        for path in 0..self.penalties.len() {
            let via = below[child].parents[path];
            let second = &below[child].words[path * half..][..half];
            let (left, right) = node.words[path * width..][..width].split_at_mut(half);
            for ((out, sum), bit) in left.iter_mut().zip(&node.sums[via * half..]).zip(second) {
                *out = sum ^ bit;
            }
            right.copy_from_slice(second);
            node.parents[path] = node.sum_parents[via];
        }
    }

    /// Decodes a node whose only words are all zero and, unless it is `frozen`, all one.
    fn repeat(&mut self, node: &mut Level, width: usize, frozen: bool) {
        self.forks.clear();
        for (path, (&penalty, llrs)) in
            self.penalties.iter().zip(node.llrs.chunks(width)).enumerate()
        {
            // Folding by g, with its saturation, keeps a list of one equal to the plain rule.
            let lead = if frozen { 0 } else { fold(llrs) };
            let favoured = u8::from(lead < 0);
            let against: u32 = llrs.iter().map(|&llr| (-signed(llr, favoured)).max(0) as u32).sum();
            self.forks.push((penalty + against, path, favoured));
            if !frozen {
                let behind = u32::from(lead.unsigned_abs());
                self.forks.push((penalty + against + behind, path, favoured ^ 1));
            }
        }
        if self.forks.len() > self.size {
            self.forks.sort_unstable();
            self.forks.truncate(self.size);
        }
        self.penalties.clear();
        for (path, &(penalty, parent, bit)) in self.forks.iter().enumerate() {
            self.penalties.push(penalty);
            node.parents[path] = parent;
            node.words[path * width..][..width].fill(bit);
        }
    }
}

/// The ratio of the last row of a node whose other rows are zero.
fn fold(llrs: &[Llr]) -> Llr {
    fn strided(llrs: &[Llr], start: usize, step: usize) -> Llr {
        if step == llrs.len() {
            return llrs[start];
        }
        g(strided(llrs, start, 2 * step), strided(llrs, start + step, 2 * step), 0)
    }
    strided(llrs, 0, 1)
}
