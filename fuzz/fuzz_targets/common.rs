//! What the targets for profiles and helper data share. Both edit sound data, since random bytes
//! would never get past a digest.

use std::sync::LazyLock;

use quarkey_core::{Error, Key, Readouts};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::profile::Profile;
use rand::{Rng, SeedableRng, rngs::StdRng};

pub static PROFILES: LazyLock<Vec<Profile>> =
    LazyLock::new(|| Profile::built_in_names().filter_map(Profile::built_in).collect());

const CELLS: usize = 1 << 16;
const MOST_READS: u64 = 1 << 30;

/// One made-up chip, as counts out of the most reads, and another as analog values.
static CHIP: LazyLock<(Vec<u64>, Vec<i32>)> = LazyLock::new(|| {
    let mut rng = StdRng::seed_from_u64(1);
    let chip = Chip::new(&Model::default(), CELLS, &mut rng);
    let ones = chip.counts(MOST_READS, &mut rng);
    (ones, (0..CELLS).map(|_| rng.next_u32() as i32 >> 16).collect())
});

/// Overwrites a byte for each three of `edits`: two for the place, one for the value.
pub fn edit(bytes: &mut [u8], edits: &[u8]) {
    for &[high, low, value] in edits.as_chunks().0 {
        bytes[usize::from(u16::from_be_bytes([high, low])) % bytes.len()] = value;
    }
}

/// Runs `step` on the chip's counts out of `reads`, or on its analog values if counts are refused.
fn on_chip(
    reads: u64,
    mut step: impl FnMut(&Readouts) -> Result<Key, Error>,
) -> Result<Key, Error> {
    let count = |&ones: &u64| (ones * reads + MOST_READS / 2) / MOST_READS;
    let ones: Vec<u64> = CHIP.0.iter().map(count).collect();
    let counted = step(&Readouts::counts(&ones, reads));
    counted.or_else(|error| step(&Readouts::analog(&CHIP.1, reads)).map_err(|_| error))
}

pub fn enroll(profile: &quarkey_core::Profile) -> Result<(Key, Vec<u8>), Error> {
    let (mut helper, mut rng) = (vec![0; profile.helper_bytes()], StdRng::seed_from_u64(2));
    let mut work = vec![0; profile.enroll_work_bytes()];
    let key = on_chip(profile.enroll_reads().clamp(1, MOST_READS), |readouts| {
        quarkey_core::enroll(profile, readouts, &mut rng, &mut helper, &mut work)
    })?;
    Ok((key, helper))
}

pub fn reconstruct(profile: &quarkey_core::Profile, helper: &[u8]) -> Result<Key, Error> {
    let mut work = vec![0; profile.reconstruct_work_bytes()];
    let key = on_chip(profile.enroll_reads().clamp(1, MOST_READS), |readouts| {
        quarkey_core::reconstruct(profile, readouts, helper, &mut work)
    });
    assert!(work.iter().all(|&byte| byte == 0));
    key
}
