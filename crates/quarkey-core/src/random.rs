//! Exactly uniform draws from the caller's generator.

use zeroize::Zeroizing;

use crate::Error;
use crate::secret::{equal, nonzero, verdict};

const BUFFER: usize = 64;

/// Fills its argument with random bytes, and says whether it could.
pub(crate) type Source<'a> = &'a mut dyn FnMut(&mut [u8]) -> bool;

pub(crate) struct Random<'a> {
    source: Source<'a>,
    buffer: Zeroizing<[u8; BUFFER]>,
    used: usize,
}

impl<'a> Random<'a> {
    pub(crate) fn new(source: Source<'a>) -> Self {
        Self { source, buffer: Zeroizing::new([0; _]), used: BUFFER }
    }

    pub(crate) fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        if self.used + N > BUFFER {
            self.refill()?;
        }
        self.used += N;
        Ok(core::array::from_fn(|i| self.buffer[self.used - N + i]))
    }

    /// A source that repeats itself, or counts, would give a key that anyone can guess. No test
    /// proves a source good; this one catches a stub that was never replaced.
    fn refill(&mut self) -> Result<(), Error> {
        let previous = self.buffer.clone();
        if !(self.source)(&mut self.buffer[..]) {
            return Err(Error::Random);
        }
        let now = &self.buffer[..];
        let steps_unevenly = |lag: usize| {
            let bend =
                |i: usize| now[i].wrapping_add(now[i - 2 * lag]) ^ now[i - lag].wrapping_mul(2);
            nonzero((2 * lag..BUFFER).fold(0, |bends, i| bends | u32::from(bend(i))))
        };
        let is_new = u32::from(equal(&now[..16], &previous[..16]) ^ 1);
        if !verdict((1..=16).map(steps_unevenly).fold(is_new, |sound, uneven| sound & uneven)) {
            return Err(Error::Random);
        }
        self.used = 0;
        Ok(())
    }

    /// A number from 0 to `last`, by rejection.
    pub(crate) fn up_to(&mut self, last: u32) -> Result<u32, Error> {
        let mask = u32::MAX.checked_shr(last.leading_zeros()).unwrap_or(0);
        for _ in 0..256 {
            let draw = u32::from_le_bytes(self.bytes()?) & mask;
            if draw <= last {
                return Ok(draw);
            }
        }
        Err(Error::Random)
    }
}
