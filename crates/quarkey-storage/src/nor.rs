//! Records in two places of a NOR flash.

use embedded_storage::nor_flash::NorFlash;
use quarkey_core::Error;
use quarkey_core::boot::Storage;

/// The longest unit that a flash may read in.
const READ_UNIT: usize = 32;

/// Two places in a NOR flash, each of as many erase pages as a record needs.
pub struct Nor<F: NorFlash> {
    flash: F,
    starts: [u32; 2],
    is_unwritten: fn(&F::Error) -> bool,
}

impl<F: NorFlash> Nor<F> {
    /// The copies start at these offsets in `flash`. Gives `None` unless they start different pages.
    pub fn new(flash: F, starts: [u32; 2]) -> Option<Self> {
        const { assert!(READ_UNIT.is_multiple_of(F::READ_SIZE)) };
        let is_page = |&start: &u32| {
            (start as usize).is_multiple_of(F::ERASE_SIZE) && (start as usize) < flash.capacity()
        };
        (starts.iter().all(is_page) && starts[0] != starts[1]).then_some(Self {
            flash,
            starts,
            is_unwritten: |_| false,
        })
    }

    /// For flash that fails to read an erased or torn page, as the LPC55's does: `is_ecc_error` tells
    /// that from an error that may pass. Without it a new device never gets past [`Error::Storage`].
    pub fn with_ecc_errors(self, is_ecc_error: fn(&F::Error) -> bool) -> Self {
        Self { is_unwritten: is_ecc_error, ..self }
    }

    /// The flash.
    pub fn into_inner(self) -> F {
        self.flash
    }

    fn read_units(&mut self, at: usize, out: &mut [u8]) -> Result<(), Error> {
        self.flash.read(at as u32, out).map_err(|error| match (self.is_unwritten)(&error) {
            true => Error::HelperBlank,
            false => Error::Storage,
        })
    }
}

impl<F: NorFlash> Storage for Nor<F> {
    fn read(&mut self, copy: usize, offset: usize, mut out: &mut [u8]) -> Result<(), Error> {
        let mut at = self.starts[copy] as usize + offset;
        while !out.is_empty() {
            let skipped = at % F::READ_SIZE;
            let mut count = out.len() - out.len() % F::READ_SIZE;
            if skipped == 0 && count > 0 {
                self.read_units(at, &mut out[..count])?;
            } else {
                let unit = &mut [0; READ_UNIT][..F::READ_SIZE];
                self.read_units(at - skipped, unit)?;
                count = out.len().min(F::READ_SIZE - skipped);
                out[..count].copy_from_slice(&unit[skipped..][..count]);
            }
            (at, out) = (at + count, &mut out[count..]);
        }
        Ok(())
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        let (start, length) =
            (self.starts[copy], record.len().next_multiple_of(F::ERASE_SIZE) as u32);
        // Erasing so much would take the other copy with it.
        if length > self.starts[0].abs_diff(self.starts[1]) {
            return Err(Error::Storage);
        }
        let erased = self.flash.erase(start, start + length);
        erased.and_then(|()| self.flash.write(start, record)).map_err(|_| Error::Storage)
    }

    fn write_unit(&self) -> usize {
        F::WRITE_SIZE
    }
}
