//! What a device stores of one power-up, so that the next can show fresh noise throughout the cells
//! before any helper data is made of them.
//!
//! Helper data of partly known cells gives the rest away, through its code. A witness has no code: it
//! says which pairs are used in every fourth column, and no swap changes that. `docs/reference/paired.md` has
//! what it costs and what it finds.

use crate::paired::fault::Fault;
use crate::paired::helper::{NAMED, name};
use crate::paired::lanes::ones;
use crate::paired::profile::Layout;
use crate::secret::{equal, verdicts};

pub(super) const MAGIC: &[u8; 4] = b"QKPW";
/// The columns from one sample to the next.
const STEP: usize = 4;
/// The samples in a window, which covers 128 bytes of cells.
const WINDOW: usize = 16;

fn sample(profile: &Layout<'_>, cells: &[u8], index: usize) -> u32 {
    let [first, second] = profile.column(cells, STEP * index);
    first ^ second
}

/// Puts the witness of `cells` in place of a record's helper data.
pub(super) fn write(profile: &Layout<'_>, cells: &[u8], record: &mut [u8]) {
    record.fill(0xff);
    name(profile, MAGIC, record);
    for (index, byte) in record[NAMED..].iter_mut().take(profile.columns() / STEP).enumerate() {
        *byte = sample(profile, cells, index) as u8;
    }
}

/// Whether `record` is the witness of another power-up of these cells, in every window.
pub(super) fn check(profile: &Layout<'_>, cells: &[u8], record: &[u8]) -> Result<(), Fault> {
    let mut header = [0; NAMED];
    name(profile, MAGIC, &mut header);
    if equal(&header, &record[..NAMED]) == 0 {
        return Err(Fault::PowerCycle);
    }
    let samples = profile.columns() / STEP;
    // The pairs that are as they were, less those that have changed.
    let lead = |first: usize, count: usize| {
        (first..first + count).fold(8 * count as u32, |lead, index| {
            let changed = sample(profile, cells, index) ^ u32::from(record[NAMED + index]);
            lead.wrapping_sub(ones(changed) << 1)
        })
    };
    let (all, width) = (lead(0, samples), WINDOW.min(samples));
    let (mut overwritten, mut unchanged, mut first) = (0, 0, 0);
    while first + width <= samples {
        let own = lead(first, width);
        // Data leads by nothing on average. A window needs an eighth of its pairs, and half its share.
        overwritten |= own.wrapping_sub(width as u32)
            | own.wrapping_mul(2 * samples as u32).wrapping_sub(all.wrapping_mul(width as u32));
        unchanged |= (8 * width as u32 - 1).wrapping_sub(own);
        first += WINDOW / 2;
    }
    match verdicts(overwritten, unchanged) {
        [true, _] => Err(Fault::Overwritten),
        [false, true] => Err(Fault::Unchanged),
        [false, false] => Ok(()),
    }
}
