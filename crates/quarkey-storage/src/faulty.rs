//! A simulated NOR flash that fails as real ones do.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash, check_erase, check_read,
    check_write,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const PAGE: usize = 2048;

/// Why a [`FaultyFlash`] did not do what it was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlashError {
    /// The power is off, or the flash is busy. A later try may succeed.
    Unavailable,
    /// Flash with ECC read a unit that is erased or torn.
    Ecc,
}

impl NorFlashError for FlashError {
    fn kind(&self) -> NorFlashErrorKind {
        NorFlashErrorKind::Other
    }
}

/// A flash of 2 KiB pages and write units of `UNIT` bytes, whose faults follow a seed.
///
/// A power cut leaves an erase or a write undone, half done, or done but for *weak bits*: at some
/// power-ups they read as if nothing were wrong, and at others at random.
///
/// # Panics
///
/// On what real flash forbids: an access that is misaligned or out of bounds, or a second write to a unit.
#[derive(Clone, Debug)]
pub struct FaultyFlash<const UNIT: usize> {
    bytes: Vec<u8>,
    weak: Vec<u8>,
    is_written: Vec<bool>,
    /// For each page, until the next power-up.
    hides_weak_bits: Vec<bool>,
    has_ecc: bool,
    can_weaken: bool,
    /// The erases and writes until the power fails, and until one is refused.
    until_cut: Option<usize>,
    until_refusal: Option<usize>,
    /// The reads until one fails.
    until_glitch: Option<usize>,
    is_off: bool,
    rng: Xoshiro256PlusPlus,
}

/// Counts down, and says whether the time has come.
fn is_due(until: &mut Option<usize>) -> bool {
    let is_due = *until == Some(0);
    *until = until.and_then(|left| left.checked_sub(1));
    is_due
}

impl<const UNIT: usize> FaultyFlash<UNIT> {
    /// So many erased pages.
    pub fn new(pages: usize, seed: u64) -> Self {
        Self {
            bytes: vec![0xff; pages * PAGE],
            weak: vec![0; pages * PAGE],
            is_written: vec![false; pages * PAGE / UNIT],
            hides_weak_bits: vec![false; pages],
            has_ecc: false,
            can_weaken: true,
            until_cut: None,
            until_refusal: None,
            until_glitch: None,
            is_off: false,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// Makes a read of an erased or torn unit fail with [`FlashError::Ecc`].
    pub fn with_ecc(self) -> Self {
        Self { has_ecc: true, ..self }
    }

    /// Makes what a power cut leaves read the same every time, as most file systems assume.
    pub fn without_weak_bits(self) -> Self {
        Self { can_weaken: false, ..self }
    }

    /// Cuts the power during the erase or write that comes after so many others.
    pub fn cut_power_after(&mut self, operations: usize) {
        self.until_cut = Some(operations);
    }

    /// Refuses the erase or write that comes after so many others, and changes nothing.
    pub fn refuse_after(&mut self, operations: usize) {
        self.until_refusal = Some(operations);
    }

    /// Fails the one read that comes after so many others.
    pub fn fail_read_after(&mut self, reads: usize) {
        self.until_glitch = Some(reads);
    }

    /// Inverts these `bits` of a byte, until its page is erased.
    pub fn damage(&mut self, offset: usize, bits: u8) {
        self.bytes[offset] ^= bits;
    }

    /// Whether the power has been cut.
    pub fn is_off(&self) -> bool {
        self.is_off
    }

    /// Whether a power cut has left any weak bit.
    pub fn has_weak_bits(&self) -> bool {
        self.weak.iter().any(|&bits| bits != 0)
    }

    /// Turns the power off and on, and forgets the faults that were still to come.
    pub fn power_up(&mut self) {
        (self.until_cut, self.until_refusal, self.until_glitch, self.is_off) =
            (None, None, None, false);
        self.hides_weak_bits.iter_mut().for_each(|hides| *hides = self.rng.random());
    }

    /// Starts an erase or a write.
    fn begin(&mut self) -> Result<(), FlashError> {
        if self.is_off || is_due(&mut self.until_refusal) {
            return Err(FlashError::Unavailable);
        }
        self.is_off = is_due(&mut self.until_cut);
        Ok(())
    }

    fn end(&self) -> Result<(), FlashError> {
        if self.is_off { Err(FlashError::Unavailable) } else { Ok(()) }
    }

    /// Makes some of the programmed bits in `range` weak.
    fn weaken(&mut self, range: Range<usize>) {
        let share = (8.0 / range.len().max(1) as f64).clamp(0.02, 1.0);
        for at in range {
            if self.can_weaken && self.rng.random_bool(share) {
                self.weak[at] |= !self.bytes[at] & 1 << self.rng.random_range(0..8);
            }
        }
    }
}

impl<const UNIT: usize> ErrorType for FaultyFlash<UNIT> {
    type Error = FlashError;
}

impl<const UNIT: usize> ReadNorFlash for FaultyFlash<UNIT> {
    const READ_SIZE: usize = if UNIT < 16 { UNIT } else { 16 };

    fn read(&mut self, offset: u32, out: &mut [u8]) -> Result<(), FlashError> {
        check_read(self, offset, out.len()).expect("a read must be aligned and within the flash");
        if self.is_off || is_due(&mut self.until_glitch) {
            return Err(FlashError::Unavailable);
        }
        for (at, byte) in (offset as usize..).zip(out) {
            let weak = if self.hides_weak_bits[at / PAGE] { 0 } else { self.weak[at] };
            if self.has_ecc && (weak != 0 || !self.is_written[at / UNIT]) {
                return Err(FlashError::Ecc);
            }
            *byte = self.bytes[at] | if weak == 0 { 0 } else { weak & self.rng.random::<u8>() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes.len()
    }
}

impl<const UNIT: usize> NorFlash for FaultyFlash<UNIT> {
    const WRITE_SIZE: usize = UNIT;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        check_erase(self, from, to).expect("an erase must take whole pages within the flash");
        self.begin()?;
        let range = from as usize..to as usize;
        match if self.is_off { self.rng.random_range(0..4) } else { 3 } {
            0 => {}
            1 => self.weaken(range),
            2 => self.bytes[range].iter_mut().for_each(|byte| *byte |= self.rng.random::<u8>()),
            _ => {
                self.is_written[range.start / UNIT..range.end / UNIT].fill(false);
                self.bytes[range.clone()].fill(0xff);
                self.weak[range].fill(0);
            }
        }
        self.end()
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        check_write(self, offset, bytes.len())
            .expect("a write must take whole units within the flash");
        self.begin()?;
        let (start, mut units) = (offset as usize, bytes.len() / UNIT);
        if self.is_off && self.rng.random() {
            units = self.rng.random_range(0..=units);
        }
        for (at, byte) in (start..).zip(&bytes[..units * UNIT]) {
            self.bytes[at] &= byte;
        }
        for is_written in &mut self.is_written[start / UNIT..][..units] {
            assert!(
                !core::mem::replace(is_written, true),
                "a unit must be erased before it is written"
            );
        }
        if self.is_off {
            // Most flash writes a unit at a time, and some the whole at once.
            let first = if self.rng.random() { units.saturating_sub(1) } else { 0 };
            self.weaken(start + first * UNIT..start + units * UNIT);
        }
        self.end()
    }
}
