//! The compact form of a paired profile, read in place. `docs/reference/formats.md` gives its bytes.

use crate::Error;
use crate::hash::digest;
use crate::secret::{equal, negative};

/// The first bytes of a compact paired profile: its magic and its first version.
pub const START: [u8; 5] = *b"QKPP\x01";
/// The version of profiles and helper data in which a group is made of whole bytes.
pub const BYTE_LAYOUT: u8 = 2;
/// The bytes of a compact profile before its rows.
const HEAD: usize = 28;
/// The bytes of helper data before its pairs, and after them.
pub(super) const HEADER: usize = 16;
pub(super) const TAG: usize = 16;

/// A paired profile in its parts.
///
/// A *column* is eight pairs: the cells of one byte, each with the same bit of a later byte. A
/// *unit* is [`repeats`](Self::repeats) columns. In the byte layout a unit is one group. In the bit
/// layout, version 1, it is eight groups, one for each bit. An *octet* is eight groups in either.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    /// The start of the compact form, which holds its numbers.
    pub head: &'a [u8; HEAD],
    /// A bit for each row of the code, from the high bit of the first byte: 1 if it is secret.
    pub rows: &'a [u8],
    /// The digest that names the profile.
    pub digest: &'a [u8; 32],
}

/// A method for each number of the compact form, which reads it in place.
macro_rules! numbers {
    ($($(#[$about:meta])* $name:ident: $stored:ident at $at:literal as $type:ty,)+) => {
        impl Layout<'_> {$(
            $(#[$about])*
            #[inline(always)]
            pub fn $name(&self) -> $type {
                $stored::from_le_bytes(core::array::from_fn(|byte| self.head[$at + byte])) as $type
            }
        )+}
    };
}

numbers! {
    /// The version of the format.
    version: u8 at 4 as u8,
    /// The length of the key.
    key_bytes: u8 at 5 as usize,
    /// The columns in a unit.
    repeats: u8 at 6 as usize,
    /// The equal bytes in a row that the health test refuses.
    run: u8 at 9 as u32,
    /// The score that a word needs.
    least_score: u16 at 10 as u16,
    /// The score that confirms an enrolment.
    confirm_score: u16 at 12 as u16,
    /// The most pairs that may be reversed at the power-up that confirms it.
    most_reversed: u16 at 14 as u16,
    /// The used pairs that enrolment needs.
    least_used: u16 at 16 as u16,
    /// The ones that enrolment needs, and the zeros.
    least_ones: u16 at 18 as u16,
    /// The bytes of a capture that come before the cells.
    offset: u32 at 20 as usize,
    /// The start of the range that the captures were cut to. Only the host needs it.
    #[cfg(feature = "internals")]
    origin: u32 at 24 as usize,
}

impl Layout<'_> {
    /// Whether a group is made of whole bytes.
    #[inline(always)]
    pub fn by_byte(&self) -> bool {
        self.version() == BYTE_LAYOUT
    }

    /// The bytes from the first cell of a pair to the second, and the columns from one column of a
    /// unit to the next. Both are powers of two.
    #[inline(always)]
    fn spacing(&self) -> (usize, usize) {
        let (low, high) = (usize::from(self.head[7]), usize::from(self.head[8]));
        if self.by_byte() { (low | high << 8, low | high << 8) } else { (low, high) }
    }

    /// The bytes from the first cell of a pair to the second.
    #[inline(always)]
    pub fn distance(&self) -> usize {
        self.spacing().0
    }

    /// The columns from one column of a unit to the next.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.spacing().1
    }

    /// The distance in the helper data's pairs. The byte layout keeps all that an octet needs side
    /// by side, so that its votes can be counted as the helper data streams past.
    #[inline(always)]
    pub fn helper_distance(&self) -> usize {
        if self.by_byte() { 8 } else { self.head[7].into() }
    }

    /// The number of columns.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn columns(&self) -> usize {
        self.rows.len() * self.repeats() * if self.by_byte() { 8 } else { 1 }
    }

    /// A column's two bytes of `cells`.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn column(&self, cells: &[u8], column: usize) -> [u32; 2] {
        two_bytes(cells, column, self.distance())
    }

    /// A column's two bytes of the helper data's `pairs`: the used pairs, and their offsets.
    #[inline]
    pub fn published(&self, pairs: &[u8], column: usize) -> [u32; 2] {
        two_bytes(pairs, column, self.helper_distance())
    }

    /// The bit of the codeword `word` that each pair of a column hides.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn code_bits(&self, word: &[u8], column: usize) -> u8 {
        // The smallest cores have no division.
        let (stride, mut tile) = (self.stride(), 0);
        while column >= (tile + stride) * self.repeats() {
            tile += stride;
        }
        let unit = tile + (column & (stride - 1));
        if self.by_byte() {
            negative(i32::from(word[unit / 8]) << (24 + unit % 8)) as u8
        } else {
            word[unit]
        }
    }

    /// The first column of a unit. Its others follow a stride apart.
    #[inline(always)]
    pub fn first_column(&self, unit: usize) -> usize {
        let lane = unit & (self.stride() - 1);
        (unit - lane) * self.repeats() + lane
    }
}

/// The place of a column's first byte, where its second lies `distance` bytes on.
#[inline(always)]
pub(crate) fn place(column: usize, distance: usize) -> usize {
    column + (column & distance.wrapping_neg())
}

#[cfg_attr(target_os = "none", inline(never))]
fn two_bytes(bytes: &[u8], column: usize, distance: usize) -> [u32; 2] {
    let first = place(column, distance);
    [bytes[first].into(), bytes[first + distance].into()]
}

/// A checked profile of the paired scheme: the pairs, the code and the limits.
///
/// It borrows the compact form that `quarkey export` writes.
#[derive(Clone, Copy, Debug)]
pub struct Profile<'a>(pub(crate) Layout<'a>);

impl<'a> Profile<'a> {
    /// Checks the digest of a compact paired profile, and that its sizes are in range.
    #[inline(always)]
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        parse(bytes).map(Self).map_err(|cause| Error::BadProfile { cause })
    }

    /// The SHA-256 digest that names this profile.
    pub fn digest(&self) -> &'a [u8; 32] {
        self.0.digest
    }

    /// The length of the key.
    pub fn key_bytes(&self) -> usize {
        self.0.key_bytes()
    }

    /// The bytes of a capture that come before the cells. Calls take the cells from there on.
    pub fn offset(&self) -> usize {
        self.0.offset()
    }

    /// The bytes of cells. All of them are secret.
    pub fn cell_bytes(&self) -> usize {
        2 * self.0.columns()
    }

    /// The length of the helper data.
    pub fn helper_bytes(&self) -> usize {
        HEADER + self.cell_bytes() + TAG
    }

    /// The work area of each call.
    pub fn work_bytes(&self) -> usize {
        9 * self.0.rows.len()
    }

    /// The groups of pairs, and so the highest score.
    pub fn groups(&self) -> usize {
        8 * self.0.rows.len()
    }

    /// The score below which there is no key.
    pub fn least_score(&self) -> u16 {
        self.0.least_score()
    }
}

/// In a frame of its own, so that the caller's stays small.
#[inline(never)]
fn is_digest(body: &[u8], stated: &[u8; 32]) -> bool {
    equal(&digest(&[body]), stated) == 1
}

#[inline(always)]
fn parse(bytes: &[u8]) -> Result<Layout<'_>, &'static str> {
    if bytes.first_chunk() != START.first_chunk::<4>() {
        return Err("it does not start as a compact profile of the paired scheme does");
    }
    let (body, stated) = bytes.split_last_chunk::<32>().ok_or("it is truncated")?;
    let (head, rows) = body.split_first_chunk::<HEAD>().ok_or("it is truncated")?;
    if !is_digest(body, stated) {
        return Err("it is damaged or truncated: its digest does not match");
    }
    if !(START[4]..=BYTE_LAYOUT).contains(&head[4]) {
        return Err("its format version is newer than this release");
    }
    let layout = Layout { head, rows, digest: stated };
    // All later code relies on these rules. A group's votes must fit a nibble in the bit layout, and
    // a log-likelihood in the byte layout, which also reads eight columns at a time.
    let divides =
        |part: usize, whole: usize| part.wrapping_sub(1) < whole && part & (part - 1) == 0;
    let (most_repeats, distances, units) = match layout.by_byte() {
        true => (7, 8..=1024, 8 * rows.len()),
        false => (15, 1..=16, rows.len()),
    };
    let valid = matches!(layout.key_bytes(), 16 | 32)
        && rows.len() >= 32
        && divides(rows.len(), 512)
        && (1..=most_repeats).contains(&layout.repeats())
        && distances.contains(&layout.distance())
        && divides(layout.distance(), units)
        && divides(layout.stride(), units)
        && layout.run() >= 2
        && layout.least_score() > 0;
    if valid { Ok(layout) } else { Err("a size of its key, its code or its pairs is out of range") }
}
