//! From fresh cells and helper data to the key, in constant time.

use super::call::{Call, Recovered, call};
use super::fault::Fault;
use super::helper::{self, tag_and_key};
use super::profile::{HEADER, Layout, Profile, TAG};
use super::votes;
use crate::Error;
use crate::secret::{declassify, equal, negative};

/// Recovers the key that [`enroll`](super::enroll) made for this chip.
///
/// `cells` has at least [`Profile::cell_bytes`]. `work` has at least [`Profile::work_bytes`], and
/// is zero afterwards. No branch and no address depends on the cells or the key, until the verdict.
///
/// `helper` is read more than once. Copy it first from external flash, where it could change in between.
pub fn reconstruct(
    profile: &Profile<'_>,
    cells: &[u8],
    helper: &[u8],
    work: &mut [u8],
) -> Result<Recovered, Error> {
    call(profile, [cells, helper, &[]], [&mut [], work], step)
}

/// The step of [`reconstruct`]. It leaves the codeword at the start of the work area.
pub fn step(call: &mut Call<'_>) -> Result<u16, Fault> {
    let (profile, cells) = (call.profile, call.cells);
    Chip { profile, cells, key: call.key }.recover(call.helper, call.work)
}

/// What stays the same while helper data is tried.
pub(crate) struct Chip<'a> {
    pub(crate) profile: &'a Layout<'a>,
    /// Just the profile's.
    pub(crate) cells: &'a [u8],
    pub(crate) key: &'a mut [u8],
}

impl Chip<'_> {
    /// Fills the key, and returns its score.
    #[inline(never)]
    pub(crate) fn recover(&mut self, data: &[u8], work: &mut [u8]) -> Result<u16, Fault> {
        let profile = self.profile;
        let pairs = data.get(HEADER..data.len().wrapping_sub(TAG));
        let has_room = work.len() >= 9 * profile.rows.len();
        let Some(pairs) = pairs.filter(|it| it.len() == self.cells.len() && has_room) else {
            return helper::verify(profile, data).and(Err(Fault::BufferTooSmall));
        };
        // The helper data is checked after decoding, since its digest can then lie in the decoder's area.
        let score = votes::decode(profile, self.cells, pairs, work).1;
        let (word, free) = work.split_at_mut(profile.rows.len());
        let [digest, room @ ..] =
            free.as_chunks_mut().0.first_chunk_mut::<3>().ok_or(Fault::BufferTooSmall)?;
        helper::digest_of(data, digest);
        helper::check(profile, data, digest)?;
        let tagged =
            equal(tag_and_key(digest, word, room, self.key), &data[HEADER + pairs.len()..]);
        // The constant-time check must find this leak.
        #[cfg(all(quarkey_valgrind, quarkey_planted_leak))]
        if core::hint::black_box(&[1u8; 256])[usize::from(word[0])] == word[1] {
            crate::secret::burn_stack::<1>();
        }
        // One verdict on both: a forger must not learn which failed, nor how close a try came.
        let failed =
            negative(score.wrapping_sub(profile.least_score().into()) | (i32::from(tagged) - 1));
        match declassify(score as u32 & !failed) {
            0 => Err(Fault::NotRecovered),
            score => Ok(score as u16),
        }
    }
}
