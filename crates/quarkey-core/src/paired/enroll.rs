//! From one readout to a key and its helper data.

use super::call::{Call, call};
use super::decoder::transform;
use super::fault::Fault;
use super::health::{SELF_TEST, flaws, judge};
use super::helper::complete;
use super::profile::{HEADER, Layout, Profile, TAG, place};
use super::votes::decode;
use crate::hash::stream;
use crate::secret::negative;
use crate::{Error, Key};

/// Makes a new key from the cells of one power-up, and writes its helper data to the first
/// [`Profile::helper_bytes`] of `helper`. After an error `helper` is zero.
///
/// The key is **provisional** until [`confirm`](super::confirm) has passed at a later power-up:
/// what a loader left in the cells can look random and still be known to an attacker.
///
/// The secret is a hash of the cells and `entropy`, which may be empty or badly random. A chip may
/// enrol again with the same profile; helper data of two *different* profiles on the same cells
/// can give both keys away, and so can helper data from cells that were partly known.
///
/// It runs the [health test](super::health_test) and decodes the cells once, in constant time up to
/// one verdict on both. `work` is as for [`reconstruct`](super::reconstruct).
pub fn enroll(
    profile: &Profile<'_>,
    cells: &[u8],
    entropy: &[u8],
    helper: &mut [u8],
    work: &mut [u8],
) -> Result<Key, Error> {
    let made = call(profile, [cells, &[], entropy], [helper, work], step);
    made.as_ref().map(|made| made.key.copy()).map_err(|error| *error)
}

/// The step of [`enroll`].
pub fn step(call: &mut Call<'_>) -> Result<u16, Fault> {
    let (profile, cells, octets) = (call.profile, call.cells, call.profile.rows.len());
    let helper =
        call.new_helper.get_mut(..HEADER + cells.len() + TAG).ok_or(Fault::BufferTooSmall)?;
    let work = call.work.get_mut(..9 * octets).ok_or(Fault::BufferTooSmall)?;
    let (word, free) = work.split_at_mut(octets);
    let room = free.as_chunks_mut().0.first_chunk_mut().ok_or(Fault::BufferTooSmall)?;
    static LABEL: [u8; 16] = *b"quarkey 1 secret";
    stream!(&LABEL, [profile.digest, cells, call.entropy], word.as_chunks_mut().0);
    hide(profile, cells, word, &mut helper[HEADER..]);
    complete(profile, word, helper, room, call.key);
    // No vote of these cells is wrong, so only too many groups without a used pair can fail here.
    let (_, score) = decode(profile, cells, &helper[HEADER..], work);
    let too_low = negative(score.wrapping_sub(profile.least_score().into()));
    judge(flaws(profile, cells) | too_low & SELF_TEST)
}

/// [`hide`], then the rest of the helper data, and its key.
#[cfg(feature = "internals")]
pub fn seal(
    profile: &Layout<'_>,
    cells: &[u8],
    word: &mut [u8],
    helper: &mut [u8],
    key: &mut [u8],
) {
    hide(profile, cells, word, &mut helper[HEADER..]);
    complete(profile, word, helper, &mut [[0; _]; _], key);
}

/// Turns a bit for each row into a codeword, and hides it in the helper data's `pairs`. Of a blank they say only that it is one.
pub fn hide(profile: &Layout<'_>, cells: &[u8], word: &mut [u8], pairs: &mut [u8]) {
    word.iter_mut().zip(profile.rows).for_each(|(bits, secret)| *bits &= secret);
    transform(word);
    let distance = profile.helper_distance();
    for column in 0..profile.columns() {
        let ([first, second], at) = (profile.column(cells, column), place(column, distance));
        let (used, bits) = ((first ^ second) as u8, profile.code_bits(word, column));
        (pairs[at], pairs[at + distance]) = (used, (first as u8 ^ bits) & used);
    }
}
