//! Helper data: public, and untrusted until its tag and the closeness check have passed.
//! `docs/reference/formats.md` gives its bytes.

use core::ops::Range;

use super::layout::{HEADER, Layout, TAG};
use crate::Error;
use crate::hash::digest;

/// The first bytes of helper data.
pub const MAGIC: &[u8; 4] = b"QKHD";
const VERSION: u8 = 1;
const LENGTH: Range<usize> = 5..9;
const CHECKSUM: Range<usize> = 9..13;
pub(crate) const PROFILE: Range<usize> = 13..21;
const _: () = assert!(HEADER == PROFILE.end);

/// Field `index` of `width` bits, counted from the low bit of the first byte.
pub(crate) fn field(bytes: &[u8], width: usize, index: usize) -> u8 {
    let byte = |at: usize| u16::from(bytes.get(at).copied().unwrap_or(0));
    let first = index * width;
    (((byte(first / 8) | byte(first / 8 + 1) << 8) >> (first % 8)) & ((1 << width) - 1)) as u8
}

/// Writes `values` as fields of `width` bits.
pub(crate) fn pack(values: impl Iterator<Item = u8>, width: usize, bytes: &mut [u8]) {
    let mut bytes = bytes.iter_mut();
    let (mut pending, mut bits) = (0u32, 0);
    for value in values {
        pending |= u32::from(value) << bits;
        bits += width;
        if bits >= 8
            && let Some(byte) = bytes.next()
        {
            *byte = pending as u8;
            (pending, bits) = (pending >> 8, bits - 8);
        }
    }
    if let Some(byte) = bytes.next() {
        *byte = pending as u8;
    }
}

/// The digest of everything but the checksum and the tag, and the checksum: the start of the digest
/// of the same and the tag. The checksum protects nothing. It tells damaged storage from noise.
fn digests(bytes: &[u8]) -> ([u8; 32], [u8; 4]) {
    let (start, rest) = (&bytes[..CHECKSUM.start], &bytes[CHECKSUM.end..]);
    let [a, b, c, d, ..] = digest(&[start, rest]);
    (digest(&[start, &rest[..rest.len() - TAG]]), [a, b, c, d])
}

/// The digest that the tag covers, if the helper data is whole. A stump is told that it needs `usual` bytes.
fn whole(bytes: &[u8], usual: usize) -> Result<[u8; 32], Error> {
    let found = bytes.len();
    if [0, 255].iter().any(|blank| bytes.iter().all(|byte| byte == blank)) {
        return Err(Error::HelperBlank);
    }
    if bytes.iter().zip(MAGIC).any(|(byte, magic)| byte != magic) {
        return Err(Error::NotHelperData);
    }
    if let Some(&found) = bytes.get(MAGIC.len()).filter(|&&version| version != VERSION) {
        return Err(Error::HelperVersion { found });
    }
    if found < HEADER + TAG {
        return Err(Error::HelperLength { expected: usual, found });
    }
    let expected = u32::from_le_bytes(core::array::from_fn(|i| bytes[LENGTH][i])) as usize;
    if expected != found {
        return Err(Error::HelperLength { expected, found });
    }
    let (digest, checksum) = digests(bytes);
    if checksum == bytes[CHECKSUM] { Ok(digest) } else { Err(Error::HelperDamaged) }
}

/// The start of the digest of the profile that whole helper data names.
#[cfg(feature = "internals")]
pub fn named_profile(bytes: &[u8]) -> Result<&[u8], Error> {
    let stated = bytes.get(LENGTH).and_then(|field| field.try_into().ok()).map(u32::from_le_bytes);
    whole(bytes, (stated.unwrap_or(0) as usize).max(HEADER + TAG)).map(|_| &bytes[PROFILE])
}

/// Helper data that is whole and belongs to the profile.
#[derive(Clone, Copy, Debug)]
pub struct Helper<'a> {
    /// The bias level of each address class.
    pub levels: &'a [u8],
    offset: &'a [u8],
    classes: &'a [u8],
    class_bits: usize,
    /// The digest of all that the tag covers.
    pub digest: [u8; 32],
    /// The tag.
    pub tag: &'a [u8],
}

impl<'a> Helper<'a> {
    /// Checks all that can be checked without the chip.
    pub fn parse(profile: &Layout<'_>, bytes: &'a [u8]) -> Result<Self, Error> {
        let (found, digest) = (bytes.len(), whole(bytes, profile.helper_bytes())?);
        if !profile.digest.starts_with(&bytes[PROFILE]) || found != profile.helper_bytes() {
            return Err(Error::WrongProfile);
        }
        let [levels, offset, _] = profile.helper_sections();
        let (levels, rest) = bytes[HEADER..found - TAG].split_at(levels);
        let (offset, classes) = rest.split_at(offset);
        let (class_bits, tag) = (profile.class_bits(), &bytes[found - TAG..]);
        let helper = Self { levels, offset, classes, class_bits, digest, tag };
        let in_range = levels.iter().all(|&level| usize::from(level) < profile.levels())
            && (profile.classes.is_power_of_two()
                || (0..profile.key_cells()).all(|cell| helper.class(cell) < profile.classes));
        if in_range { Ok(helper) } else { Err(Error::HelperDamaged) }
    }

    /// The sum of a symbol of the response and the twisted codeword's.
    pub fn offset(&self, symbol: usize) -> u8 {
        field(self.offset, 2, symbol)
    }

    /// A key cell's published class.
    pub fn class(&self, cell: usize) -> usize {
        field(self.classes, self.class_bits, cell).into()
    }

    /// Fills `bytes`, which has the profile's helper length, but for its tag and checksum. Returns the
    /// digest that the tag covers.
    pub fn write(
        profile: &Layout<'_>,
        levels: &[u8],
        offset: impl Iterator<Item = u8>,
        classes: impl Iterator<Item = u8>,
        bytes: &mut [u8],
    ) -> [u8; 32] {
        let total = bytes.len();
        bytes[..MAGIC.len()].copy_from_slice(MAGIC);
        bytes[MAGIC.len()] = VERSION;
        bytes[LENGTH].copy_from_slice(&(total as u32).to_le_bytes());
        bytes[PROFILE].copy_from_slice(&profile.digest[..PROFILE.len()]);
        let (level_bytes, rest) = bytes[HEADER..total - TAG].split_at_mut(levels.len());
        let (offset_bytes, class_bytes) = rest.split_at_mut(profile.helper_sections()[1]);
        level_bytes.copy_from_slice(levels);
        pack(offset, 2, offset_bytes);
        pack(classes, profile.class_bits(), class_bytes);
        digests(bytes).0
    }

    /// Ends what [`write`](Self::write) began.
    pub fn seal(tag: [u8; TAG], bytes: &mut [u8]) {
        let total = bytes.len();
        bytes[total - TAG..].copy_from_slice(&tag);
        let (_, checksum) = digests(bytes);
        bytes[CHECKSUM].copy_from_slice(&checksum);
    }
}
