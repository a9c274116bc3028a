//! What fresh cells say of each code bit, and the score of a decoded word.

use super::decoder;
use super::lanes::{ONES, Octet, ZERO, octet, ones_less, signed, spread};
use super::profile::{Layout, place};

/// The pairs of a column that vote, and those of them that vote for the code bit 1.
///
/// Swapping a pair's cells swaps its vote, whatever the helper data says. The proofs rest on that.
#[inline(always)]
pub(super) fn cast([first, second]: [u32; 2], [used, offset]: [u32; 2]) -> [u32; 2] {
    let voting = (first ^ second) & used;
    [voting, (first ^ offset) & voting]
}

/// The sum of the votes of each group of an octet. Counting them anew for each of three passes saves
/// a byte of RAM for each group.
#[inline(never)]
fn sums(profile: &Layout<'_>, both: &[&[u8]; 2], index: usize) -> Octet {
    if profile.by_byte() { byte_sums(profile, both, index) } else { bit_sums(profile, both, index) }
}

/// The sums of an octet of the byte layout, whose bytes are the lanes of two words.
#[inline(always)]
fn byte_sums(profile: &Layout<'_>, both: &[&[u8]; 2], index: usize) -> Octet {
    let (mut column, distance) = (profile.first_column(8 * index), profile.distance());
    let mut sums = (ZERO, ZERO);
    for _ in 0..profile.repeats() {
        let leads = leads(both, column, distance);
        sums = (sums.0.wrapping_add(leads.0), sums.1.wrapping_add(leads.1));
        column += distance;
    }
    sums
}

/// For eight columns, the votes for the code bit 0 less those for 1.
#[inline(never)]
fn leads([cells, pairs]: &[&[u8]; 2], column: usize, distance: usize) -> Octet {
    let (at, pairs) = (place(column, distance), &pairs[2 * column..][..16]);
    let ([a, b], [c, d]) = (words(&cells[at..]), words(&cells[at + distance..]));
    let ([e, f], [g, h]) = (words(pairs), words(&pairs[8..]));
    let lead = |[voting, for_one]: [u32; 2]| ones_less(voting ^ for_one, for_one);
    (lead(cast([a, c], [e, g])), lead(cast([b, d], [f, h])))
}

#[inline(always)]
fn words(bytes: &[u8]) -> [u32; 2] {
    let both = u64::from_le_bytes(bytes[..8].try_into().unwrap_or_default());
    [both as u32, (both >> 32) as u32]
}

/// The sums of an octet of the bit layout, whose groups are the eight bits of a byte.
#[inline(always)]
fn bit_sums(profile: &Layout<'_>, both: &[&[u8]; 2], index: usize) -> Octet {
    let (cells, pairs) = (both[0], &both[1][..both[0].len()]);
    let (distance, stride) = (profile.distance(), profile.stride());
    let (mut column, mut voting, mut ones) = (profile.first_column(index), 0u32, 0u32);
    for _ in 0..profile.repeats() {
        let first = place(column, distance);
        let bytes = |of: &[u8]| [of[first].into(), of[first + distance].into()];
        let votes = cast(bytes(cells), bytes(pairs));
        (voting, ones) =
            (voting.wrapping_add(spread(votes[0])), ones.wrapping_add(spread(votes[1])));
        column += stride;
    }
    let (voting, ones) = (octet(voting), octet(ones));
    ((ZERO | voting.0).wrapping_sub(2 * ones.0), (ZERO | voting.1).wrapping_sub(2 * ones.1))
}

/// Decodes `cells` against the `pairs` of helper data, in constant time. `work` has nine bytes for
/// each eight groups.
///
/// Returns the codeword, and its score: the groups that are for it less those that are against.
#[inline(never)]
pub fn decode<'w>(
    profile: &Layout<'_>,
    cells: &[u8],
    pairs: &[u8],
    work: &'w mut [u8],
) -> (&'w [u8], i32) {
    let (both, octets) = (&[cells, pairs], profile.rows.len());
    let (word, tree) = work[..9 * octets].split_at_mut(octets);
    let tree = tree.as_chunks_mut().0.as_chunks_mut().0;
    decoder::decode(|index| sums(profile, both, index), profile.rows, tree, word);
    let mut score = 0i32;
    for (index, &bits) in word.iter().enumerate() {
        // Two points for a positive sum and one for zero.
        let points = |sums: u32, bits: u32| {
            let sums = signed(sums, bits);
            (sums >> 6 & ONES).wrapping_add(sums.wrapping_sub(ONES) >> 6 & ONES)
        };
        let (sums, bits) = (sums(profile, both, index), octet(spread(bits.into())));
        let lanes = points(sums.0, bits.0).wrapping_add(points(sums.1, bits.1));
        let halves = lanes.wrapping_add(lanes >> 16);
        score = score.wrapping_add((halves.wrapping_add(halves >> 8) & 255) as i32).wrapping_sub(8);
    }
    (word, score)
}
