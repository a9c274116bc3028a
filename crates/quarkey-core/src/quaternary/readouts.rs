//! What a chip's cells gave, over one read or many.

use core::fmt;

use zeroize::Zeroize;

use super::layout::{CellKind, Layout, limits};
use crate::secret::less;
use crate::{Error, Profile};

#[derive(Clone, Copy)]
enum Source<'a> {
    One(&'a [u8]),
    Several(&'a [&'a [u8]]),
    Tally(&'a [u16]),
    Counts(&'a [u64]),
    Analog(&'a [i32]),
}

/// The reads of one chip. Cell `i` of a memory is bit `7 - i % 8` of byte `i / 8`.
#[derive(Clone, Copy)]
pub struct Readouts<'a> {
    source: Source<'a>,
    reads: u64,
    start: usize,
}

impl<'a> Readouts<'a> {
    /// One readout of a memory.
    pub fn bits(readout: &'a [u8]) -> Self {
        Self { source: Source::One(readout), reads: 1, start: 0 }
    }

    /// Several readouts of a memory, each after a power cycle of its own.
    pub fn several(readouts: &'a [&'a [u8]]) -> Self {
        Self { source: Source::Several(readouts), reads: readouts.len() as u64, start: 0 }
    }

    /// For each cell, how many of `reads` reads were one.
    pub fn counts(ones: &'a [u64], reads: u64) -> Self {
        Self { source: Source::Counts(ones), reads, start: 0 }
    }

    /// The counts of a [`Tally`] that was suspended after `reads` reads.
    pub fn tallied(profile: &Profile<'_>, ones: &'a [u16], reads: u16) -> Self {
        Self {
            source: Source::Tally(ones),
            reads: reads.into(),
            start: profile.enroll_span().start,
        }
    }

    /// For each analog cell, the mean of `reads` reads, in the profile's unit.
    pub fn analog(means: &'a [i32], reads: u64) -> Self {
        Self { source: Source::Analog(means), reads, start: 0 }
    }

    /// Says that the data begins at this cell of a whole readout, not at its first.
    #[must_use]
    pub fn starting_at(self, cell: usize) -> Self {
        Self { start: cell, ..self }
    }

    pub(crate) fn reads(&self) -> u64 {
        self.reads
    }

    /// Checks that the first `count` pool cells can be measured.
    pub(crate) fn cover(
        &self,
        profile: &Layout<'_>,
        count: usize,
        expected: u64,
    ) -> Result<(), Error> {
        if matches!(self.source, Source::Analog(_)) == (profile.kind == CellKind::Bits) {
            return Err(Error::WrongCellKind);
        }
        if !(1..=limits::READS).contains(&self.reads) {
            return Err(Error::WrongReads { expected, found: self.reads });
        }
        let found = match self.source {
            Source::One(bytes) => bytes.len().saturating_mul(8),
            Source::Several(all) => {
                all.iter().map(|one| one.len().saturating_mul(8)).min().unwrap_or(0)
            }
            Source::Tally(ones) => ones.len(),
            Source::Counts(ones) => ones.len(),
            Source::Analog(means) => means.len(),
        };
        let end = profile.end_of(count);
        if self.start > profile.origin + profile.first {
            return Err(Error::ReadoutTooShort { needed: end, found });
        }
        let needed = end - self.start;
        if found < needed { Err(Error::ReadoutTooShort { needed, found }) } else { Ok(()) }
    }

    /// The count of ones, or the mean, of a cell of the whole readout.
    #[inline]
    pub(crate) fn cell(&self, index: usize) -> i64 {
        let index = index - self.start;
        let bit = |bytes: &[u8]| i64::from((bytes[index / 8] >> (7 - index % 8)) & 1);
        match self.source {
            Source::One(bytes) => bit(bytes),
            Source::Several(all) => all.iter().fold(0, |ones, one| bit(one).wrapping_add(ones)),
            Source::Tally(ones) => ones[index].into(),
            Source::Counts(ones) => (ones[index] & (2 * limits::READS - 1)) as i64,
            Source::Analog(means) => means[index].into(),
        }
    }

    /// The measurement of a pool cell.
    pub(crate) fn measure(&self, profile: &Layout<'_>, cell: usize) -> i64 {
        self.uncentred(profile, cell).wrapping_sub(profile.centre(cell))
    }

    pub(crate) fn uncentred(&self, profile: &Layout<'_>, cell: usize) -> i64 {
        let index = profile.origin + profile.address(cell);
        if profile.kind == CellKind::AnalogRanks {
            return self.rank(profile, self.cell(index)).into();
        }
        let Some(weights) = profile.stencil.get(cell % 3 * 4..).and_then(|it| it.get(..4)) else {
            let is_pair = profile.kind == CellKind::AnalogPairs;
            return self.cell(index).wrapping_sub(if is_pair { self.cell(index + 1) } else { 0 });
        };
        let terms = (index..).zip(weights).map(|(index, weight)| {
            self.cell(index).wrapping_mul(i16::from_le_bytes(*weight).into())
        });
        terms.fold(0, i64::wrapping_add) >> limits::STENCIL_SHIFT
    }

    /// The share of the key cells below `value` less that above it, in constant time: it compares with
    /// every cell, and so needs no sorting and no memory.
    #[inline(never)]
    fn rank(&self, profile: &Layout<'_>, value: i64) -> i32 {
        let (first, count) = (profile.origin + profile.first, profile.key_cells());
        let others = (0..count).map(|cell| self.cell(first + cell * profile.stride));
        let lead = others.fold(0u32, |lead, other| {
            lead.wrapping_sub(less(other, value)).wrapping_add(less(value, other))
        });
        lead.wrapping_mul(limits::RANKS / count as u32) as i32
    }
}

impl fmt::Debug for Readouts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Readouts").field("reads", &self.reads).finish_non_exhaustive()
    }
}

/// Counts of ones, gathered from readouts that come one at a time. Dropping it wipes them.
pub struct Tally<'a> {
    ones: &'a mut [u16],
    start: usize,
    reads: u16,
}

impl<'a> Tally<'a> {
    /// Counts in `ones`, from the profile's first cell on. `ones` is as long as
    /// [`Profile::enroll_span`] or [`Profile::reconstruct_span`].
    pub fn new(profile: &Profile<'_>, ones: &'a mut [u16]) -> Self {
        ones.fill(0);
        Self::resume(profile, ones, 0)
    }

    /// Goes on from the counts and the number of reads that [`suspend`](Self::suspend) left.
    pub fn resume(profile: &Profile<'_>, ones: &'a mut [u16], reads: u16) -> Self {
        Self { ones, start: profile.enroll_span().start, reads }
    }

    /// Leaves the counts unwiped, to be kept through a power cycle, and returns the number of
    /// reads. They are as secret as the key.
    pub fn suspend(mut self) -> u16 {
        self.ones = &mut [];
        self.reads
    }

    /// Adds one whole readout.
    pub fn add(&mut self, readout: &[u8]) -> Result<(), Error> {
        self.add_starting_at(0, readout)
    }

    /// Adds the part of a readout that begins at this cell.
    pub fn add_starting_at(&mut self, cell: usize, readout: &[u8]) -> Result<(), Error> {
        let (end, found) = (self.start + self.ones.len(), readout.len().saturating_mul(8));
        let needed = if cell > self.start { end } else { end - cell };
        if found < needed || cell > self.start {
            return Err(Error::ReadoutTooShort { needed, found });
        }
        let most = u64::from(u16::MAX);
        self.reads = self
            .reads
            .checked_add(1)
            .ok_or(Error::WrongReads { expected: most, found: most + 1 })?;
        let readout = Readouts::bits(readout).starting_at(cell);
        for (index, ones) in (self.start..).zip(self.ones.iter_mut()) {
            *ones = ones.wrapping_add(readout.cell(index) as u16);
        }
        Ok(())
    }

    /// All readouts so far.
    pub fn readouts(&self) -> Readouts<'_> {
        Readouts { source: Source::Tally(self.ones), reads: self.reads.into(), start: self.start }
    }
}

/// Whether a tally is impossible, since one of its counts of `ones` exceeds its `reads`. Nothing else
/// about them shows in the running time.
#[cfg(feature = "internals")]
pub fn exceeds(ones: &[u16], reads: u16) -> bool {
    use crate::secret::verdict;
    verdict(ones.iter().fold(0, |found, &ones| found | less(reads.into(), ones.into())))
}

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        self.ones.zeroize();
    }
}

impl fmt::Debug for Tally<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tally").field("reads", &self.reads).finish_non_exhaustive()
    }
}
