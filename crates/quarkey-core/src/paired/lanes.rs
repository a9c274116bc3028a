//! The decoder's arithmetic, on the four bytes of a word at once and without a branch.
//!
//! A lane holds a log-likelihood from -63 to 63, plus 64. Positive favours the bit 0. The top bit
//! of each lane is free, and catches the carries. A word of *bits* has 0 or 1 in each lane.

pub(super) const ONES: u32 = 0x0101_0101;
/// Four log-likelihoods of zero.
pub(super) const ZERO: u32 = ONES << 6;
const TOPS: u32 = ONES << 7;

/// Eight lanes, in order. A tuple travels in registers, where an array does not.
pub(super) type Octet = (u32, u32);

/// The low seven bits of each lane whose top bit is set in `word`.
#[inline(always)]
fn mask(word: u32) -> u32 {
    (word & TOPS).wrapping_sub((word & TOPS) >> 7)
}

/// What turns `a` into the smaller of each two lanes, and `b` into the larger.
#[inline(always)]
fn swaps(a: u32, b: u32) -> u32 {
    (a ^ b) & mask((a | TOPS).wrapping_sub(b))
}

/// Negates the lanes in which `bits` has a one.
#[inline(always)]
pub(super) fn signed(llrs: u32, bits: u32) -> u32 {
    (llrs ^ (bits << 7).wrapping_sub(bits)).wrapping_add(bits)
}

/// Min-sum's f: what two lanes say of the sum of their bits. It is max(min(a, b), -max(a, b)).
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn f(a: u32, b: u32) -> u32 {
    let swap = swaps(a, b);
    let (least, opposite) = (a ^ swap, TOPS.wrapping_sub(b ^ swap));
    opposite ^ swaps(least, opposite)
}

/// Min-sum's g: what two lanes say of the second bit once the `sums` are known, clipped at ±63.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn g(a: u32, b: u32, sums: u32) -> u32 {
    // With 128 added, 64 or more has its two high bits set, and -64 or less does once negated.
    let sum = signed(a, sums).wrapping_add(b);
    let negated = (!sum).wrapping_add(ONES);
    let (over, under) = (mask(sum & sum << 1), mask(negated & negated << 1));
    (((sum ^ ZERO) & !TOPS | over) & !under) | (under & ONES)
}

/// Puts each bit of a byte in a nibble of its own, so that up to 15 such words can be added.
#[inline(always)]
pub(super) fn spread(byte: u32) -> u32 {
    let copies = byte | byte << 9;
    (copies | copies << 18) >> 3 & 0x1111_1111
}

/// The nibbles of a sum of [`spread`] bytes as lanes, that of the high bit first.
#[inline(always)]
pub(super) fn octet(nibbles: u32) -> Octet {
    (nibbles >> 4 & (15 * ONES), nibbles & (15 * ONES))
}

/// The byte that has these bits, the first as its high bit.
#[inline(always)]
pub(super) fn gather((high, low): Octet) -> u8 {
    let bits = high << 4 | low;
    (bits << 3 | bits >> 6 | bits >> 15 | bits >> 24) as u8
}

/// The ones in each lane, in constant time on cores that have no instruction for it.
#[inline(never)]
pub(crate) fn ones(bytes: u32) -> u32 {
    let fours = nibbles(bytes);
    fours.wrapping_add(fours >> 4) & (15 * ONES)
}

/// The ones in each lane of `more`, less those of `fewer`. A lane that is negative borrows from the next.
#[inline(never)]
pub(super) fn ones_less(more: u32, fewer: u32) -> u32 {
    let (high, low) = octet(nibbles(more).wrapping_add(nibbles(!fewer)));
    high.wrapping_add(low).wrapping_sub(8 * ONES)
}

/// The ones in each nibble.
#[inline(always)]
fn nibbles(bytes: u32) -> u32 {
    let twos = bytes.wrapping_sub(bytes >> 1 & (0x55 * ONES));
    (twos & (0x33 * ONES)).wrapping_add(twos >> 2 & (0x33 * ONES))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn word(values: [i32; 4]) -> u32 {
        u32::from_le_bytes(values.map(|value| (value + 64) as u8))
    }

    #[test]
    fn f_and_g_follow_their_formulas_for_every_input() {
        for a in -63..=63i32 {
            for b in -63..=63i32 {
                let (x, y) = ([a, b, -a, a], [b, a, b, b]);
                let each = |rule: &dyn Fn(usize) -> i32| word(core::array::from_fn(rule));
                let least = |i: usize| (x[i] * y[i]).signum() * x[i].abs().min(y[i].abs());
                assert_eq!(f(word(x), word(y)), each(&least));
                let sum = |i: usize| (y[i] + [1, -1, 1, -1][i] * x[i]).clamp(-63, 63);
                assert_eq!(g(word(x), word(y), 0x0100_0100), each(&sum));
            }
        }
    }

    #[test]
    fn every_byte_spreads_in_order_and_comes_back() {
        for byte in 0..=255u8 {
            let lanes = octet(spread(byte.into()));
            let bits = [lanes.0, lanes.1].map(u32::to_le_bytes);
            assert!((0..8).all(|i| bits[i / 4][i % 4] == byte >> (7 - i) & 1));
            assert_eq!((gather(lanes), ones(byte.into())), (byte, byte.count_ones()));
        }
    }
}
