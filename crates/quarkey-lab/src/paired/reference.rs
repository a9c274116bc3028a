//! The paired scheme as its description reads, a bit at a time: the oracle for the device's code.

use quarkey_core::internals::paired::Layout;
use sha2::{Digest, Sha256};

use super::failure::bit;
use crate::paired::binary::density::{Llr, f, g};

/// The two bits of a pair, where its bytes lie `distance` apart.
fn bits_of(pair: usize, distance: usize) -> [usize; 2] {
    let width = 8 * distance;
    let first = pair / width * 2 * width + pair % width;
    [first, first + width]
}

/// The pairs of a group, each as its two cells and its two bits of helper data.
pub(super) fn pairs_of(p: &Layout<'_>, group: usize) -> Vec<[[usize; 2]; 2]> {
    let (lanes, size) = (8 * p.stride(), if p.by_byte() { 8 } else { 1 });
    let first = size * group / lanes * lanes * p.repeats() + size * group % lanes;
    let pairs =
        (0..p.repeats()).flat_map(|repeat| (0..size).map(move |it| first + repeat * lanes + it));
    let distances = [p.distance(), if p.by_byte() { 8 } else { p.distance() }];
    pairs.map(|pair| distances.map(|distance| bits_of(pair, distance))).collect()
}

pub(super) fn unpack(bytes: &[u8]) -> Vec<u8> {
    (0..8 * bytes.len()).map(|index| bit(bytes, index).into()).collect()
}

pub(super) fn pack(bits: &[u8]) -> Vec<u8> {
    bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn joined(left: Vec<u8>, right: Vec<u8>) -> Vec<u8> {
    left.iter().zip(&right).map(|(a, b)| a ^ b).chain(right.iter().copied()).collect()
}

pub(super) fn encode(rows: &[u8]) -> Vec<u8> {
    let (left, right) = rows.split_at(rows.len() / 2);
    if left.is_empty() { right.to_vec() } else { joined(encode(left), encode(right)) }
}

/// Min-sum successive cancellation.
fn decode(llrs: &[Llr], secret: &[u8]) -> Vec<u8> {
    if let [llr] = llrs {
        return vec![secret[0] & u8::from(*llr < 0)];
    }
    let (half, (a, b)) = (llrs.len() / 2, llrs.split_at(llrs.len() / 2));
    let left = decode(&Vec::from_iter((0..half).map(|i| f(a[i], b[i]))), &secret[..half]);
    let right = decode(&Vec::from_iter((0..half).map(|i| g(a[i], b[i], left[i]))), &secret[half..]);
    joined(left, right)
}

/// The codeword that `cells` and the helper data's `pairs` give, and its score.
pub(super) fn reconstruct(p: &Layout<'_>, cells: &[u8], pairs: &[u8]) -> (Vec<u8>, i32) {
    let vote = |[[first, second], [used, offset]]: [[usize; 2]; 2]| match bit(pairs, used)
        && bit(cells, first) != bit(cells, second)
    {
        false => 0,
        true if bit(cells, first) == bit(pairs, offset) => 1,
        true => -1,
    };
    let sums: Vec<Llr> =
        (0..8 * p.rows.len()).map(|group| pairs_of(p, group).into_iter().map(vote).sum()).collect();
    let word = decode(&sums, &unpack(p.rows));
    let score = sums
        .iter()
        .zip(&word)
        .map(|(sum, &bit)| i32::from(sum.signum()) * (1 - 2 * i32::from(bit)));
    (pack(&word), score.sum())
}

fn stream(label: &str, parts: &[&[u8]], length: usize) -> Vec<u8> {
    let block = |count: u8| Sha256::digest([label.as_bytes(), &[count], &parts.concat()].concat());
    (0..=255).flat_map(block).take(length).collect()
}

/// The helper data and the key.
pub(super) fn enroll(p: &Layout<'_>, cells: &[u8], entropy: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let secret = unpack(&stream("quarkey 1 secret", &[p.digest, cells, entropy], p.rows.len()));
    let word =
        encode(&Vec::from_iter(secret.iter().zip(unpack(p.rows)).map(|(bit, row)| bit & row)));
    let mut pairs = vec![0; 8 * cells.len()];
    for (group, code_bit) in word.iter().enumerate() {
        for [[first, _], [used, offset]] in
            pairs_of(p, group).into_iter().filter(|&[[a, b], _]| bit(cells, a) != bit(cells, b))
        {
            (pairs[used], pairs[offset]) = (1, u8::from(bit(cells, first)) ^ code_bit);
        }
    }
    sealed(p, &pack(&pairs), &pack(&word))
}

/// Helper data with these `pairs` and the tag of `word`, and the key of that word.
pub(super) fn sealed(p: &Layout<'_>, pairs: &[u8], word: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let named = [&b"QKPH"[..], &[p.version()], &p.digest[..7]].concat();
    let digest = Sha256::digest([&named, pairs].concat());
    let both = stream("quarkey 1 paired", &[&digest, word], 16 + p.key_bytes());
    let checksum: Vec<u8> =
        (0..4).map(|i| digest[i] ^ both[i] ^ both[i + 4] ^ both[i + 8] ^ both[i + 12]).collect();
    ([&named, &checksum, pairs, &both[..16]].concat(), both[16..].to_vec())
}
