//! Records: their marks, and the way between the storage and the work area.

use super::storage::{MARK_BYTES, Storage};
use crate::Error;
use crate::paired::fault::Fault;
use crate::paired::lanes::ones;
use crate::secret::equal;

/// The longest write unit, and the bytes that are compared at a time.
const UNIT: usize = 256;
/// The bytes that name the profile of a record of either scheme.
const HEADER: usize = 24;
/// How often a read or a write is tried.
const TRIES: usize = 3;
/// The wrong bits that a mark may have. A torn write of any other mark leaves 15 or more.
const SLACK: u32 = 12;

/// How far the enrolment in a record has come. It is stored as `QK-FINAL`, each byte XOR this number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// Confirmed.
    Final = 0,
    /// Not confirmed, though [`paired`](super::paired()) may have given its key out.
    Provisional = 0xff,
    /// Not confirmed, and [`start`](super::start) has never given its key out.
    Trial = 0x0f,
    /// Final, with a few wrong bits.
    Worn = 2,
    /// Erased, torn or damaged.
    Unknown = 1,
}

impl Mark {
    /// As it is stored.
    pub fn bytes(self) -> [u8; MARK_BYTES] {
        b"QK-FINAL".map(|byte| byte ^ self as u8)
    }

    #[inline(never)]
    fn of(bytes: &[u8]) -> Self {
        for mark in [Self::Final, Self::Provisional, Self::Trial] {
            let wrong = |(byte, own): (&u8, &u8)| ones((byte ^ own ^ mark as u8).into());
            match bytes.iter().zip(b"QK-FINAL").map(wrong).sum::<u32>() {
                1..=SLACK if mark == Self::Final => return Self::Worn,
                0..=SLACK => return mark,
                _ => {}
            }
        }
        Self::Unknown
    }
}

/// The storage, and the one record that is in RAM.
pub(super) struct Records<'a> {
    storage: &'a mut dyn Storage,
    /// The record, then an area that is free between the scheme's steps.
    work: &'a mut [u8],
    helper_bytes: usize,
    /// The last copy: 1, or 0 if there is no other.
    pub(super) last: usize,
}

impl<'a> Records<'a> {
    /// `work` has the `area` that the scheme needs after the record.
    #[inline(always)]
    pub(super) fn new(
        storage: &'a mut dyn Storage,
        work: &'a mut [u8],
        helper_bytes: usize,
        area: usize,
    ) -> Result<Self, Fault> {
        let unit = storage.write_unit();
        if !unit.is_power_of_two() || unit > UNIT {
            return Err(Fault::BadLength);
        }
        if work.len() < helper_bytes + MARK_BYTES + area.max(UNIT) {
            return Err(Fault::BufferTooSmall);
        }
        Ok(Self { last: usize::from(!storage.is_atomic()), storage, work, helper_bytes })
    }

    /// The record's helper data, and the scheme's area.
    #[inline(never)]
    pub(super) fn parts(&mut self) -> (&mut [u8], &mut [u8]) {
        let (helper, rest) = self.work.split_at_mut(self.helper_bytes);
        (helper, &mut rest[MARK_BYTES..])
    }

    /// Makes a copy the record in RAM.
    #[inline(never)]
    pub(super) fn load(&mut self, copy: usize) -> Result<Mark, Fault> {
        let record = &mut self.work[..self.helper_bytes + MARK_BYTES];
        read(self.storage, copy, 0, record)?;
        Ok(Mark::of(&record[self.helper_bytes..]))
    }

    /// The start of a copy, read by itself: a shorter record may end in flash that cannot be read.
    pub(super) fn header(&mut self, copy: usize) -> Result<&[u8], Fault> {
        let header = &mut self.work[self.helper_bytes + MARK_BYTES..][..HEADER];
        read(self.storage, copy, 0, header).map(|()| &*header)
    }

    /// Whether a copy has the helper data that is in RAM, and its mark.
    #[inline(never)]
    pub(super) fn compare(&mut self, copy: usize) -> Result<(bool, Mark), Fault> {
        let (helper, rest) = self.work.split_at_mut(self.helper_bytes);
        let (mut same, mut mark) = (true, [0; MARK_BYTES]);
        for (index, expected) in helper.chunks(UNIT).enumerate() {
            let stored = &mut rest[MARK_BYTES..][..expected.len()];
            read(self.storage, copy, UNIT * index, stored)?;
            same &= is_same(stored, expected);
        }
        read(self.storage, copy, helper.len(), &mut mark)?;
        Ok((same, Mark::of(&mark)))
    }

    /// Writes the helper data that is in RAM to a copy, and reads it back.
    #[inline(never)]
    pub(super) fn store(&mut self, copy: usize, mark: Mark) -> Result<(), Fault> {
        let (end, unit) = (self.helper_bytes + MARK_BYTES, self.storage.write_unit());
        let padded = &mut self.work[..(end + unit - 1) & unit.wrapping_neg()];
        padded[end..].fill(0xff);
        padded[end - MARK_BYTES..end].copy_from_slice(&mark.bytes());
        let stored = (0..TRIES).any(|_| self.storage.write(copy, padded).is_ok())
            && self.compare(copy)? == (true, mark);
        if stored { Ok(()) } else { Err(Fault::Storage) }
    }
}

#[inline(never)]
fn read(
    storage: &mut dyn Storage,
    copy: usize,
    offset: usize,
    out: &mut [u8],
) -> Result<(), Fault> {
    for _ in 0..TRIES {
        match storage.read(copy, offset, out) {
            Ok(()) => return Ok(()),
            Err(Error::HelperBlank) => {
                out.fill(0xff);
                return Ok(());
            }
            Err(_) => {}
        }
    }
    Err(Fault::Storage)
}

/// By words, since a small C library compares a byte at a time.
#[inline(never)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
    let wrong = |(a, b): (&[u8; 4], &[u8; 4])| u32::from_ne_bytes(*a) ^ u32::from_ne_bytes(*b);
    a.iter().zip(b).map(wrong).fold(0, |all, bits| all | bits) == 0 && equal(a_rest, b_rest) == 1
}
