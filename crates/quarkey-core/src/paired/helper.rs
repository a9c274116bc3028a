//! Helper data: public, and untrusted until its tag and the score have passed.
//! `docs/formats.md` gives its bytes.

use super::fault::Fault;
use super::profile::{BYTE_LAYOUT, HEADER, Layout, TAG};
use crate::Error;
use crate::hash::{self, stream};
use crate::secret::{copy, equal};

/// The first bytes of paired helper data: its magic and its first version.
pub const START: [u8; 5] = *b"QKPH\x01";
/// The header's bytes before its checksum: the start, and that of the profile's digest.
const NAMED: usize = 12;

/// A static has a section of its own, so the linker keeps no other label with it.
static LABEL: [u8; 16] = *b"quarkey 1 paired";

/// Helper data whose checksum is right.
#[derive(Clone, Copy, Debug)]
pub struct Helper<'a> {
    /// The start of the digest of the profile that made it.
    pub profile: &'a [u8],
    /// Two bits for each pair, which [`Layout::published`] finds. The first says whether it is used,
    /// and the second is the sum of its first cell and its group's code bit.
    pub pairs: &'a [u8],
    pub(super) tag: &'a [u8],
}

/// Writes the digest of all but the checksum and the tag. Helper data ends in a tag.
#[inline(never)]
fn digest_of(bytes: &[u8], digest: &mut [u8; 32]) {
    *digest = hash::digest(&[&bytes[..NAMED], &bytes[HEADER..bytes.len() - TAG]]);
}

/// The checksum protects nothing. It tells damaged storage from noise, and costs no further hash.
#[inline(never)]
fn checksum(digest: &[u8; 32], tag: &[u8]) -> [u8; 4] {
    let words = tag.as_chunks().0.iter().chain(digest.first_chunk());
    words.fold(0, |sum, word| sum ^ u32::from_le_bytes(*word)).to_le_bytes()
}

/// Checks all that can be checked without the profile, and writes the `digest` that the tag covers.
#[inline]
fn whole<'a>(bytes: &'a [u8], digest: &mut [u8; 32]) -> Result<Helper<'a>, Fault> {
    if is_blank(bytes) {
        return Err(Fault::HelperBlank);
    }
    let (header, rest) = bytes.split_first_chunk::<HEADER>().ok_or(Fault::HelperDamaged)?;
    let (pairs, tag) = rest.split_last_chunk::<TAG>().ok_or(Fault::HelperDamaged)?;
    if header.first_chunk() != START.first_chunk::<4>() {
        return Err(if header.starts_with(b"QKHD") {
            Fault::WrongProfile
        } else {
            Fault::NotHelperData
        });
    }
    digest_of(bytes, digest);
    if header.last_chunk() != Some(&checksum(digest, tag)) {
        return Err(Fault::HelperDamaged);
    }
    // Every version has this checksum, so that a torn write is never taken for a newer format.
    if !(START[4]..=BYTE_LAYOUT).contains(&header[4]) {
        return Err(Fault::HelperVersion);
    }
    Ok(Helper { profile: &header[START.len()..NAMED], pairs, tag })
}

/// The same, and that it belongs to `profile`.
#[inline]
pub(super) fn check<'a>(
    profile: &Layout<'_>,
    bytes: &'a [u8],
    digest: &mut [u8; 32],
) -> Result<Helper<'a>, Fault> {
    let helper = whole(bytes, digest)?;
    let named = equal(helper.profile, &profile.digest[..NAMED - START.len()]) == 1;
    if named && bytes[4] == profile.version() && helper.pairs.len() == 2 * profile.columns() {
        Ok(helper)
    } else {
        Err(Fault::WrongProfile)
    }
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

impl<'a> Helper<'a> {
    /// Checks all that can be checked without the profile.
    #[cfg(feature = "internals")]
    pub fn whole(bytes: &'a [u8]) -> Result<Self, Error> {
        whole(bytes, &mut [0; _]).map_err(|fault| fault.error(bytes))
    }

    /// Checks all that can be checked without the chip.
    pub fn parse(profile: &Layout<'_>, bytes: &'a [u8]) -> Result<Self, Error> {
        let expected = HEADER + 2 * profile.columns() + TAG;
        check(profile, bytes, &mut [0; _]).map_err(|fault| explain(fault, bytes, expected))
    }
}

/// Completes helper data whose pairs hide `word`, and fills `key`.
pub(super) fn complete(profile: &Layout<'_>, word: &[u8], bytes: &mut [u8], key: &mut [u8]) {
    let mut digest = [0; _];
    copy(bytes, &START);
    bytes[4] = profile.version();
    copy(&mut bytes[START.len()..NAMED], profile.digest);
    digest_of(bytes, &mut digest);
    let (tag, end) = (tag_and_key(&digest, word, key), bytes.len() - TAG);
    copy(&mut bytes[end..], &tag);
    copy(&mut bytes[NAMED..], &checksum(&digest, &tag));
}

/// Whether these are the bytes of erased storage.
pub(crate) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == bytes[0] && matches!(byte, 0 | 255))
}

/// Fills `key` for a codeword and the digest of its helper data, and returns their tag.
#[inline(never)]
pub(super) fn tag_and_key(digest: &[u8; 32], word: &[u8], key: &mut [u8]) -> [u8; TAG] {
    let (mut both, mut tag) = ([0; TAG + 32], [0; _]);
    stream(&LABEL, &[digest, word], &mut both[..TAG + key.len().min(32)]);
    copy(key, &both[TAG..]);
    copy(&mut tag, &both);
    tag
}
