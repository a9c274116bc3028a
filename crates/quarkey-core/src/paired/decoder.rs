//! The binary polar code: its transform, and min-sum successive cancellation with no list.
//!
//! The kernel's rows are `1 0` and `1 1`, in natural order, and frozen rows are zero. Words are
//! packed as cells are, with the first bit at the high end of a byte. Branches and addresses depend
//! on the rows alone.

use super::lanes::{Octet, f, g, gather, octet, spread};
use crate::secret::is_below_zero;

/// Turns rows into their codeword in place, or a codeword into its rows.
pub fn transform(word: &mut [u8]) {
    for byte in word.iter_mut() {
        *byte ^= *byte << 4;
        *byte ^= *byte << 2 & 0xcc;
        *byte ^= *byte << 1 & 0xaa;
    }
    let mut size = 2;
    while size <= word.len() {
        word.chunks_mut(size).for_each(combine);
        size *= 2;
    }
}

/// Eight log-likelihoods in the work area.
pub(super) type Stored = [[u8; 4]; 2];

/// Writes the codeword. `root` gives the log-likelihoods of the whole word, eight at a time.
///
/// Sizes and places count octets. `tree` has one for each, and keeps the log-likelihoods of the
/// current node of each size s at s..2s.
#[inline(always)]
pub(super) fn decode(
    root: impl Fn(usize) -> Octet,
    rows: &[u8],
    tree: &mut [Stored],
    word: &mut [u8],
) {
    word.fill(0);
    let (mut start, mut size) = (0, rows.len() / 2);
    while let Some(own) = rows.get(start..start + size) {
        // A node whose rows are all frozen has the codeword zero.
        if own.iter().rev().any(|&secret| secret != 0) {
            let sibling = if start & size == 0 { &[] } else { &word[start - size..] };
            let last = descend(&root, tree, size, sibling);
            if size > 1 {
                size /= 2;
                continue;
            }
            word[start] = eight(last, own[0].into());
        }
        start += size;
        // Each second child that ends here completes its parent.
        while start & size == 0 {
            size *= 2;
            combine(&mut word[start - size..start]);
        }
    }
}

/// Fills in a first child of this `size` or, given the codeword of its `sibling`, a second. Returns
/// its last octet.
#[inline(never)]
fn descend(
    root: &impl Fn(usize) -> Octet,
    tree: &mut [Stored],
    size: usize,
    sibling: &[u8],
) -> Octet {
    let load = |tree: &[Stored], at: usize| match tree.get(at) {
        Some([first, second]) => (u32::from_le_bytes(*first), u32::from_le_bytes(*second)),
        None => root(at - tree.len()),
    };
    let mut llrs = (0, 0);
    for at in 0..size {
        let (a, b) = (load(tree, 2 * size + at), load(tree, 3 * size + at));
        llrs = match sibling.get(at).map(|&sums| octet(spread(sums.into()))) {
            Some(sums) => (g(a.0, b.0, sums.0), g(a.1, b.1, sums.1)),
            None => (f(a.0, b.0), f(a.1, b.1)),
        };
        tree[size + at] = [llrs.0.to_le_bytes(), llrs.1.to_le_bytes()];
    }
    llrs
}

/// Turns the codewords of a node's two children into its own.
#[inline(never)]
fn combine(word: &mut [u8]) {
    let (first, second) = word.split_at_mut(word.len() / 2);
    first.iter_mut().zip(second).for_each(|(sum, bit)| *sum ^= *bit);
}

fn eight((a, b): Octet, rows: u32) -> u8 {
    let sums = if rows >> 4 == 0 { 0 } else { four(f(a, b), rows >> 4) };
    let bits = four(g(a, b, sums), rows & 15);
    gather((sums ^ bits, bits))
}

/// Lanes above those of a node hold junk, which is harmless: carries only travel upward.
#[inline(never)]
fn four(llrs: u32, rows: u32) -> u32 {
    let sums = if rows >> 2 == 0 { 0 } else { two(f(llrs, llrs >> 16), rows >> 2) };
    let bits = two(g(llrs, llrs >> 16, sums), rows & 3);
    sums ^ bits | bits << 16
}

/// Only signs matter at the last two rows. A log-likelihood of zero decides for 0.
#[inline(always)]
fn two(llrs: u32, rows: u32) -> u32 {
    let (a, b) = ((llrs & 127).wrapping_sub(64), (llrs >> 8 & 127).wrapping_sub(64));
    let signs_differ = is_below_zero(a & b.wrapping_neg() | b & a.wrapping_neg());
    let sum = signs_differ & rows >> 1;
    let a_given_sum = (a ^ sum.wrapping_neg()).wrapping_add(sum);
    let bit = is_below_zero(a_given_sum.wrapping_add(b)) & rows;
    sum ^ bit | bit << 8
}
