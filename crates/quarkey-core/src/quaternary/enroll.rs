//! From a chip's readouts to its key and helper data: the chosen-secret fuzzy extractor.

use rand_core::TryCryptoRng;

use super::helper::{self, Helper};
use super::layout::{CellKind, Layout, limits};
use super::polar::{self, Role, gf4_mul};
use super::poolless;
use super::quantiser::{Cuts, Label, fit, quantise};
use super::reconstruct::recover;
use super::tag::{Tagger, key_from_word};
use super::work::with_work;
use crate::random::Random;
use crate::secret::{declassify, equal, stack, verdict};
use crate::{Error, Key, Profile, Readouts, health_test};

/// Makes a new key for a chip, and writes its helper data to the first
/// [`Profile::helper_bytes`] of `helper`.
///
/// It takes exactly [`Profile::enroll_reads`] reads. It refuses overwritten memory, chips that lie outside
/// the profile and, where the profile has an entropy check, a response that is too easy to guess. It
/// recovers the key once before it returns. After an error `helper` is zero. `work` has at least
/// [`Profile::enroll_work_bytes`], and is zero afterwards.
///
/// With a profile that has no pool, such as `quaternary-128`, it reads only the key cells, and no
/// branch or address depends on a secret until it refuses or returns. With a pool it does not run in
/// constant time, so make the call where nobody watches.
///
/// **Enrol a chip once.** Whoever holds two sets of its helper data may get both keys, and did on
/// real chips; the [paired](crate::paired) scheme may enrol again.
pub fn enroll<R: TryCryptoRng + ?Sized>(
    profile: &Profile<'_>,
    readouts: &Readouts<'_>,
    rng: &mut R,
    helper: &mut [u8],
    work: &mut [u8],
) -> Result<Key, Error> {
    let mut source = |bytes: &mut [u8]| rng.try_fill_bytes(bytes).is_ok();
    let result = with_work::<{ stack::ENROLL }>(work, profile.enroll_work_bytes(), |work| {
        enroll_checked(&profile.0, readouts, &mut Random::new(&mut source), helper, work)
    });
    if result.is_err() {
        helper.fill(0);
    }
    result
}

fn enroll_checked(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    random: &mut Random<'_>,
    helper: &mut [u8],
    work: &mut [u8],
) -> Result<Key, Error> {
    let (needed, found) = (profile.helper_bytes(), helper.len());
    let helper = helper.get_mut(..needed).ok_or(Error::BufferTooSmall { needed, found })?;
    let (expected, found) = (profile.enroll_reads, readouts.reads());
    readouts.cover(profile, profile.pool, expected)?;
    // With other reads, the ranks would meet tables that were not made for them.
    if found != expected {
        return Err(Error::WrongReads { expected, found });
    }
    let mut levels = [0; 1 << limits::ADDRESS_BITS];
    let levels = &mut levels[..profile.address_classes()];
    match &profile.poolless {
        Some(checks) => poolless::respond(profile, checks, readouts, random, levels, work)?,
        None => respond_with_pool(profile, readouts, random, levels, work)?,
    }
    let (labels, rest) = work.split_at_mut(profile.key_cells());
    let (word, scratch) = rest.split_at_mut(profile.word_length());
    for block in word.chunks_exact_mut(profile.code.mother()).take(profile.code.blocks) {
        for (row, symbol) in block.iter_mut().enumerate() {
            let frozen = profile.code.role(row) == Role::Frozen;
            *symbol = if frozen { 0 } else { random.bytes::<1>()?[0] & 3 };
        }
        polar::transform(block);
    }
    let key = enroll_labels(profile, levels, labels, word, scratch, helper);
    let cuts = Cuts::scaled(profile.kind, profile.fresh_cuts, profile.reads, found);
    match recover(profile, readouts, cuts, helper, profile.max_distance, work) {
        Ok(again) if verdict(equal(again.as_bytes(), key.as_bytes()).into()) => Ok(key),
        _ => Err(Error::SelfTest),
    }
}

/// Checks the pool, and leaves the key cells' labels at the start of `work`.
fn respond_with_pool(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    random: &mut Random<'_>,
    levels: &mut [u8],
    work: &mut [u8],
) -> Result<(), Error> {
    if profile.kind == CellKind::Bits {
        let memory = &mut work[..profile.health_bytes()];
        let mostly_one = |cell: usize| u8::from(2 * readouts.cell(cell) as u64 > readouts.reads());
        for (byte, first) in memory.iter_mut().zip((profile.origin + profile.first..).step_by(8)) {
            *byte = (first..first + 8).fold(0, |byte, cell| byte << 1 | mostly_one(cell));
        }
        health_test(memory)?;
    }
    fit::levels(profile, readouts, levels)?;
    quantise(profile, readouts, levels, random, work)
}

/// Hides the mother codewords at the start of `word` under the response in `labels`, and returns
/// their key. `word` has a whole word's length, and so has `scratch` at least.
pub fn enroll_labels(
    profile: &Layout<'_>,
    levels: &[u8],
    labels: &[u8],
    word: &mut [u8],
    scratch: &mut [u8],
    helper: &mut [u8],
) -> Key {
    // What is declassified here is published in the helper data.
    let class = |cell: usize| declassify(Label(labels[cell]).class().into()) as u8;
    let (response, places) = (&mut scratch[..profile.code.symbols()], profile.code.places());
    let uppers = &mut word[profile.code.mother() * profile.code.blocks..];
    response.fill(0);
    uppers.fill(0);
    for (&label, slot) in labels.iter().zip(profile.slots(|cell| class(cell).into())) {
        let (symbol, shift) =
            if profile.symbol_bits == 1 { (slot / 2, !slot & 1) } else { (slot, 0) };
        // Above each bit of the response goes a one, to show that its slot is filled.
        let filled = ((1 << profile.coded_bits()) - 1) << 2;
        response[symbol] |= (filled | Label(label).coded()) << shift;
        if let Some(upper) = uppers.get_mut(slot) {
            *upper = Label(label).upper();
        }
    }
    let offset = places.enumerate().zip(&*response).map(|((symbol, place), response)| {
        let sum = response ^ gf4_mul(word[place], profile.twist(symbol));
        declassify((sum & response >> 2).into()) as u8
    });
    let digest = Helper::write(profile, levels, offset, (0..labels.len()).map(class), helper);
    let packed = &mut scratch[..word.len().div_ceil(4)];
    helper::pack(word.iter().copied(), 2, packed);
    let tag = Tagger::new(profile, &digest).tag(packed);
    Helper::seal(tag.map(|byte| declassify(byte.into()) as u8), helper);
    key_from_word(profile, word)
}

/// The quantiser alone, at given bias levels and with no check of the chip: a byte for each key
/// cell, which is its [`Label`]. `work` is as for an enrolment, and gets them at its start.
#[cfg(feature = "internals")]
pub fn labels(
    profile: &Layout<'_>,
    readouts: &Readouts<'_>,
    levels: &[u8],
    source: crate::random::Source<'_>,
    work: &mut [u8],
) -> Result<(), Error> {
    readouts.cover(profile, profile.pool, profile.enroll_reads)?;
    let random = &mut Random::new(source);
    match profile.poolless {
        Some(_) => {
            super::quantiser::constant_time::quantise(profile, readouts, levels, random, work)
                .map(drop)
        }
        None => quantise(profile, readouts, levels, random, work),
    }
}
