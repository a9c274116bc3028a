//! Helper data: public, and untrusted until its tag and the score have passed.
//! `docs/reference/formats.md` gives its bytes.

use super::fault::Fault;
use super::profile::{BYTE_LAYOUT, HEADER, Layout, TAG};
use crate::Error;
use crate::hash::{sha256, stream};
use crate::secret::{copy, equal};

/// The first bytes of paired helper data: its magic and its first version.
pub const START: [u8; 5] = *b"QKPH\x01";
pub(crate) const MAGIC: &[u8; 4] = START.first_chunk().unwrap();
/// The header's bytes before its checksum: the start, and that of the profile's digest.
pub(crate) const NAMED: usize = 12;

/// A static has a section of its own, so the linker keeps no other label with it.
static LABEL: [u8; 16] = *b"quarkey 1 paired";

/// Room for the digest of helper data, its tag and its key. A step takes it from the decoder's area.
pub(super) type Room = [[u8; 32]; 3];

/// Helper data whose checksum is right.
#[cfg(feature = "internals")]
#[derive(Clone, Copy, Debug)]
pub struct Helper<'a> {
    /// The start of the digest of the profile that made it.
    pub profile: &'a [u8],
    /// Two bits for each pair, which [`Layout::published`] finds. The first says whether it is used,
    /// and the second is the sum of its first cell and its group's code bit.
    pub pairs: &'a [u8],
}

/// Writes the digest that the tag covers: of all but the checksum and the tag, if there is room for those.
#[inline(always)]
pub(super) fn digest_of(bytes: &[u8], digest: &mut [u8; 32]) {
    if let Some(pairs) = bytes.get(HEADER..bytes.len().wrapping_sub(TAG)) {
        sha256(&[&bytes[..NAMED], pairs], digest);
    }
}

/// The checksum protects nothing. It tells damaged storage from noise, and costs no further hash.
#[inline(never)]
fn checksum(digest: &[u8; 32], tag: &[u8]) -> [u8; 4] {
    let words = tag.as_chunks().0.iter().chain(digest.first_chunk());
    words.fold(0, |sum, word| sum ^ u32::from_le_bytes(*word)).to_le_bytes()
}

/// Checks all that can be checked without the profile, given their `digest`.
#[inline(always)]
fn whole(bytes: &[u8], digest: &[u8; 32]) -> Result<(), Fault> {
    if is_blank(bytes) {
        return Err(Fault::HelperBlank);
    }
    let (header, rest) = bytes.split_first_chunk::<HEADER>().ok_or(Fault::HelperDamaged)?;
    let tag = rest.last_chunk::<TAG>().ok_or(Fault::HelperDamaged)?;
    match header.first_chunk() {
        Some(MAGIC) => {}
        Some(crate::quaternary::helper::MAGIC) => return Err(Fault::WrongProfile),
        _ => return Err(Fault::NotHelperData),
    }
    if header.last_chunk() != Some(&checksum(digest, tag)) {
        return Err(Fault::HelperDamaged);
    }
    // Every version has this checksum, so that a torn write is never taken for a newer format.
    if (START[4]..=BYTE_LAYOUT).contains(&header[4]) { Ok(()) } else { Err(Fault::HelperVersion) }
}

/// The same, and that it belongs to `profile`.
#[inline(never)]
pub(super) fn check(profile: &Layout<'_>, bytes: &[u8], digest: &[u8; 32]) -> Result<(), Fault> {
    whole(bytes, digest)?;
    let named = equal(&bytes[START.len()..NAMED], &profile.digest[..NAMED - START.len()]) == 1;
    if named && bytes[4] == profile.version() && bytes.len() == HEADER + 2 * profile.columns() + TAG
    {
        Ok(())
    } else {
        Err(Fault::WrongProfile)
    }
}

/// [`check`] for callers that need no digest.
#[inline(never)]
pub(crate) fn verify(profile: &Layout<'_>, bytes: &[u8]) -> Result<(), Fault> {
    let mut digest = [0; _];
    digest_of(bytes, &mut digest);
    check(profile, bytes, &digest)
}

/// `fault` as an error about helper data that should have `expected` bytes.
pub(super) fn explain(fault: Fault, bytes: &[u8], expected: usize) -> Error {
    match fault {
        Fault::HelperDamaged if expected != bytes.len() => {
            Error::HelperLength { expected, found: bytes.len() }
        }
        _ => fault.error(bytes),
    }
}

#[cfg(feature = "internals")]
impl<'a> Helper<'a> {
    fn of(bytes: &'a [u8]) -> Self {
        Self { profile: &bytes[START.len()..NAMED], pairs: &bytes[HEADER..bytes.len() - TAG] }
    }

    /// Checks all that can be checked without the profile.
    pub fn whole(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut digest = [0; _];
        digest_of(bytes, &mut digest);
        whole(bytes, &digest).map(|()| Self::of(bytes)).map_err(|fault| fault.error(bytes))
    }

    /// Checks all that can be checked without the chip.
    pub fn parse(profile: &Layout<'_>, bytes: &'a [u8]) -> Result<Self, Error> {
        let expected = HEADER + 2 * profile.columns() + TAG;
        verify(profile, bytes).map(|()| Self::of(bytes)).map_err(|it| explain(it, bytes, expected))
    }
}

/// Writes the start of a header: a `magic`, and the version and name of the profile.
#[inline(never)]
pub(crate) fn name(profile: &Layout<'_>, magic: &[u8; 4], bytes: &mut [u8]) {
    copy(bytes, magic);
    bytes[4] = profile.version();
    copy(&mut bytes[START.len()..NAMED], profile.digest);
}

/// Completes helper data whose pairs hide `word`, and fills `key`.
#[inline(always)]
pub(super) fn complete(
    profile: &Layout<'_>,
    word: &[u8],
    bytes: &mut [u8],
    [digest, room @ ..]: &mut Room,
    key: &mut [u8],
) {
    name(profile, MAGIC, bytes);
    digest_of(bytes, digest);
    let (tag, end) = (tag_and_key(digest, word, room, key), bytes.len() - TAG);
    copy(&mut bytes[end..], tag);
    copy(&mut bytes[NAMED..], &checksum(digest, tag));
}

/// Whether these are the bytes of erased storage.
pub(crate) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == bytes[0] && matches!(byte, 0 | 255))
}

/// Fills `key` for a codeword and the digest of its helper data, and returns their tag.
#[inline(always)]
pub(super) fn tag_and_key<'r>(
    digest: &[u8; 32],
    word: &[u8],
    room: &'r mut [[u8; 32]; 2],
    key: &mut [u8],
) -> &'r [u8] {
    stream!(&LABEL, [digest, word], room[..if key.len() > TAG { 2 } else { 1 }]);
    let (tag, rest) = room.as_flattened().split_at(TAG);
    copy(key, rest);
    tag
}
