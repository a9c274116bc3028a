//! From a fresh readout and helper data to the key, in constant time.

use subtle::ConstantTimeEq;

use super::helper::{self, Helper};
use super::layout::Layout;
use super::polar::{self, gf4_mul};
use super::quantiser::Cuts;
use super::tag::{Tagger, key_from_word};
use super::work::with_work;
use crate::secret::{choose, negative, nonzero, smaller, stack, verdict};
use crate::{Error, Key, Profile, Readouts};

/// Recovers the key that [`enroll`](crate::enroll) made for this chip.
///
/// `work` has at least [`Profile::reconstruct_work_bytes`], and is zero afterwards. No branch and
/// no address depends on the readouts or the key, until the verdict at the very end.
///
/// It takes exactly [`Profile::reads`] reads, since the forgery bound holds for no other number.
pub fn reconstruct(
    profile: &Profile<'_>,
    readouts: &Readouts<'_>,
    helper: &[u8],
    work: &mut [u8],
) -> Result<Key, Error> {
    reconstruct_within(&profile.0, readouts, helper, profile.0.max_distance, work)
}

/// [`reconstruct`] with another limit for the closeness check, to test what that check stops.
pub fn reconstruct_within(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    helper: &[u8],
    max_distance: u32,
    work: &mut [u8],
) -> Result<Key, Error> {
    with_work::<{ stack::RECONSTRUCT }>(work, profile.reconstruct_bytes(None), |work| {
        let (expected, found) = (profile.reads, readouts.reads());
        if found != expected {
            return Err(Error::WrongReads { expected, found });
        }
        recover(profile, readouts, Cuts::unscaled(profile.fresh_cuts), helper, max_distance, work)
    })
}

pub(crate) fn recover(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    cuts: Cuts<'_>,
    helper: &[u8],
    max_distance: u32,
    work: &mut [u8],
) -> Result<Key, Error> {
    let helper = Helper::parse(profile, helper)?;
    readouts.cover(profile, profile.key_cells(), profile.reads)?;
    let (code, length) = (profile.code, profile.word_length());
    let (costs, work) = work.split_at_mut(4 * code.symbols());
    let (uppers, work) = work.split_at_mut(profile.wide_symbols());
    let (candidate, work) = work.split_at_mut(length.div_ceil(4));
    let (chosen, work) = work.split_at_mut(length.div_ceil(4));
    let costs = costs.as_chunks_mut().0;
    weigh(profile, readouts, &cuts, &helper, costs, uppers);
    for cost in costs.as_flattened_mut() {
        *cost = polar::coarse(*cost, profile.decoder_shift);
    }

    let paths = polar::decode(code, profile.list, true, costs, work);
    let tagger = Tagger::new(profile, &helper.digest);
    let mut tagged = 0;
    chosen.fill(0);
    for path in 0..profile.list {
        let (codewords, upper_bits) = candidate.split_at_mut(code.mother() * code.blocks / 4);
        helper::pack(paths.word(path), 2, codewords);
        upper_bits.fill(0);
        for (symbol, (&uppers, place)) in uppers.iter().zip(code.places()).enumerate() {
            let upper = pick(uppers.into(), 2, helper::field(codewords, 2, place)) as u8;
            upper_bits[symbol / 4] |= upper << (symbol % 4 * 2);
        }
        let matches = negative(-i32::from(tagger.tag(candidate).ct_eq(helper.tag).unwrap_u8()));
        for (kept, &byte) in chosen.iter_mut().zip(&*candidate) {
            *kept = choose(matches, byte.into(), (*kept).into()) as u8;
        }
        tagged |= matches;
    }

    // The closeness check needs the costs in full. Weighing again saves keeping a copy.
    let (mut distance, varied) = weigh(profile, readouts, &cuts, &helper, costs, uppers);
    distance = distance.wrapping_add(super::skew::cost(profile, readouts));
    let word = &mut work[..length];
    for (place, symbol) in word.iter_mut().enumerate() {
        *symbol = helper::field(chosen, 2, place);
    }
    for (place, costs) in code.places().zip(&*costs) {
        distance = distance.wrapping_add(pick(u32::from_le_bytes(*costs), 8, word[place]));
    }
    // The constant-time check must find these two leaks, far down the way from the readout.
    #[cfg(all(quarkey_valgrind, quarkey_planted_leak))]
    if core::hint::black_box(&[1u8; 256])[usize::from(chosen[0])] == chosen[1] {
        crate::secret::burn_stack::<1>();
    }
    let close = !negative((max_distance.min(i32::MAX as u32) as i32).wrapping_sub(distance as i32));
    let key = key_from_word(profile, word);
    if verdict(tagged & close & varied) { Ok(key) } else { Err(Error::NotRecovered) }
}

/// Of four `fields` of `width` bits, the one that a secret `symbol` names.
fn pick(fields: u32, width: u32, symbol: u8) -> u32 {
    let symbol = u32::from(symbol);
    let half = choose(negative((symbol << 30) as i32), fields >> (2 * width), fields);
    choose(negative((symbol << 31) as i32), half >> width, half) & ((1 << width) - 1)
}

/// Fills in the cost of each value of each code symbol, less the least of its four, and for wide
/// symbols the upper bits that go with each value.
///
/// Returns the sum of what was taken off, and all ones unless every cell has the same value or
/// bin. Cleared or dead cells do, and a forger knows their readout.
#[inline(never)]
fn weigh(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    cuts: &Cuts<'_>,
    helper: &Helper<'_>,
    costs: &mut [[u8; 4]],
    uppers: &mut [u8],
) -> (u32, u32) {
    let (values, bins) = (1 << profile.coded_bits(), profile.fresh_cuts.len() + 1);
    let (mut any_bits, mut all_bits) = (0, u64::MAX);
    costs.fill([0; 4]);
    uppers.fill(0);
    for (cell, slot) in profile.slots(|cell| helper.class(cell)).enumerate() {
        let level = usize::from(helper.levels[profile.address_class(cell)]);
        let first = (level * profile.classes + helper.class(cell)) * bins;
        let row = |bin: usize| {
            let costs = match profile.costs[(first + bin) * values..][..values] {
                [a, b, c, d] => u32::from_le_bytes([a, b, c, d]),
                // A binary cell is the high bit of its symbol in an even slot, else the low one.
                ref two => {
                    let apart = 8 * (slot as u32 & 1);
                    let both = u32::from(two[0]) | u32::from(two[1]) << (16 - apart);
                    both | both << (8 + apart)
                }
            };
            (costs, profile.uppers.get(first + bin).map_or(0, |&it| it.into()))
        };
        // Reads the whole table of the cell's class, and keeps the row of its measurement.
        let ((mut kept, mut upper), mut bin) = (row(0), 0u32);
        let value = readouts.uncentred(profile, cell);
        for (index, reached) in cuts.reached(value.wrapping_sub(profile.centre(cell))).enumerate() {
            let next = row(index + 1);
            (kept, upper) = (choose(reached, next.0, kept), choose(reached, next.1, upper));
            bin = bin.wrapping_sub(reached);
        }
        let both = (value as u64) << 32 | u64::from(bin);
        (any_bits, all_bits) = (any_bits | both, all_bits & both);
        if let Some(sums) = costs.get_mut(slot >> (2 - profile.coded_bits())) {
            *sums = u32::from_le_bytes(*sums).wrapping_add(kept).to_le_bytes();
        }
        if let Some(uppers) = uppers.get_mut(slot) {
            *uppers = upper as u8;
        }
    }
    let mut floor = 0u32;
    for (symbol, costs) in costs.iter_mut().enumerate() {
        let response = *costs;
        let [a, b, c, d] = response.map(u32::from);
        let least = smaller(smaller(a, b), smaller(c, d));
        floor = floor.wrapping_add(least);
        let (offset, twist) = (helper.offset(symbol), profile.twist(symbol));
        let (by_response, mut by_value) = (uppers.get(symbol).copied().unwrap_or(0), 0);
        for (value, cost) in (0..).zip(costs) {
            let implied = (offset ^ gf4_mul(value, twist)) & 3;
            *cost = response[usize::from(implied)].wrapping_sub(least as u8);
            by_value |= (by_response >> (2 * implied) & 3) << (2 * value);
        }
        if let Some(uppers) = uppers.get_mut(symbol) {
            *uppers = by_value;
        }
    }
    let differing = any_bits ^ all_bits;
    (floor, nonzero(differing as u32) & nonzero((differing >> 32) as u32))
}
