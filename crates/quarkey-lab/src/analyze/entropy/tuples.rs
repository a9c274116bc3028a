//! The estimators of sections 6.3.5 and 6.3.6, which rest on the strings that repeat.

use zeroize::Zeroizing;

use super::counts::upper;

/// A string is common if it occurs so often.
const COMMON: usize = 35;
/// The bits by which suffixes are sorted at first.
const START: usize = 48;

/// The t-tuple estimate, and that of the longest repeated substring.
pub(super) fn estimates(bits: &[u8]) -> [Option<f64>; 2] {
    let all = repeats(bits);
    let common = all.iter().take_while(|(most, _)| *most >= COMMON).count();
    let per_bit = |(length, &(most, pairs)): (usize, &(usize, u64))| {
        let places = (bits.len() - length + 1) as f64;
        let share = match length <= common {
            true => most as f64 / places,
            false => pairs as f64 / (places * (places - 1.0) / 2.0),
        };
        share.powf((length as f64).recip())
    };
    let shares: Vec<f64> = (1..).zip(&all).map(per_bit).collect();
    let largest = |shares: &[f64]| shares.iter().copied().reduce(f64::max);
    [&shares[..common], &shares[common..]].map(|it| Some(-upper(largest(it)?, bits.len()).log2()))
}

/// For each length from 1 at which a string repeats: how often the commonest occurs, and the pairs of
/// places that hold the same string.
pub(super) fn repeats(bits: &[u8]) -> Vec<(usize, u64)> {
    let shared = shared_prefixes(bits);
    let longest = shared.iter().copied().max().unwrap_or(0);
    let (mut most, mut pairs) = (vec![0; longest + 1], vec![0; longest + 1]);
    // Runs of sorted suffixes that are still open: what they share, and the first of them.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for (next, &length) in (1..).zip(shared.iter().chain(&[0])) {
        let mut first = next - 1;
        while let Some((own, start)) = open.pop_if(|run| run.0 > length) {
            let size = next - start;
            let count = (size * (size - 1) / 2) as i64;
            let outer = open.last().map_or(0, |run| run.0).max(length);
            most[own] = most[own].max(size);
            // It counts at the lengths from `own` down to just above `outer`.
            pairs[own] += count;
            pairs[outer] -= count;
            first = start;
        }
        if open.last().is_none_or(|run| run.0 < length) {
            open.push((length, first));
        }
    }
    for length in (1..longest).rev() {
        most[length] = most[length].max(most[length + 1]);
        pairs[length] += pairs[length + 1];
    }
    most.into_iter().zip(pairs).skip(1).map(|(most, pairs)| (most, pairs as u64)).collect()
}

/// What each suffix shares with the next in sorted order: by prefix doubling, and Kasai's walk.
fn shared_prefixes(bits: &[u8]) -> Zeroizing<Vec<usize>> {
    let count = bits.len();
    let (mut sorted, mut window) = (Zeroizing::new(Vec::with_capacity(count)), 0);
    for (place, &bit) in bits.iter().enumerate().rev() {
        window = window >> 1 | u64::from(bit) << (START - 1);
        sorted.push([window << 8 | (count - place).min(START) as u64, place as u64]);
    }
    let (mut ranks, mut known) = (Zeroizing::new(vec![0; count]), START);
    loop {
        sorted.sort_unstable_by_key(|suffix| suffix[0]);
        let mut distinct = 0;
        for equal in sorted.chunk_by(|a, b| a[0] == b[0]) {
            distinct += 1;
            equal.iter().for_each(|suffix| ranks[suffix[1] as usize] = distinct);
        }
        if distinct == count {
            break;
        }
        for [key, place] in sorted.iter_mut() {
            let rank = |ahead: usize| ranks.get(*place as usize + ahead).map_or(0, |&it| it as u64);
            *key = rank(0) << 32 | rank(known);
        }
        known *= 2;
    }
    let (mut shared, mut length) = (Zeroizing::new(vec![0; count - 1]), 0);
    for (place, &rank) in ranks.iter().enumerate() {
        let Some(&[_, next]) = sorted.get(rank) else {
            length = 0;
            continue;
        };
        let pairs = bits[place + length..].iter().zip(&bits[next as usize + length..]);
        length += pairs.take_while(|(a, b)| a == b).count();
        (shared[rank - 1], length) = (length, length.saturating_sub(1));
    }
    shared
}
