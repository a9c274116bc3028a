//! A device's first four power-ups, on a simulated chip.

use quarkey_core::Error;
use quarkey_core::boot::{self, MAY_ENROLL, Setup, Storage};
use quarkey_core::paired::Profile;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zeroize::{Zeroize, Zeroizing};

// The profile and the sizes of its buffers, from `quarkey export paired-1k -o paired.rs`.
include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/puf/paired.rs"));

/// What firmware does first at each boot. `at_factory` comes from a test pin or a fuse.
fn disk_key(
    cells: &mut [u8; PUF_SECRET_BYTES],
    flash: &mut dyn Storage,
    at_factory: bool,
    out: &mut [u8; 32],
) -> Result<(), Error> {
    let profile = Profile::from_bytes(PUF_PROFILE).inspect_err(|_| cells.zeroize())?;
    let mut setup = Setup::default();
    setup.enroll = at_factory.then_some(MAY_ENROLL);
    let booted = boot::start(&profile, cells, flash, &setup, &mut [0; PUF_START_WORK_BYTES]);
    // Borrowed, because a move may leave a copy that nothing wipes.
    booted.as_ref().map_err(|error| *error)?.key.derive(b"disk", out)
}

/// Stands in for two flash pages. A product takes `quarkey_storage::Nor`.
struct Pages([[u8; PUF_RECORD_BYTES]; 2]);

impl Storage for Pages {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        out.copy_from_slice(&self.0[copy][offset..][..out.len()]);
        Ok(())
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        self.0[copy].copy_from_slice(record);
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    // Each cell of this SRAM has a value of its own, and starts with the other one time in 32.
    let rng = &mut StdRng::seed_from_u64(1);
    let chip: [u8; PUF_SECRET_BYTES] = core::array::from_fn(|_| rng.random());
    let mut power_up = || chip.map(|own| own ^ (0..5).fold(0xff, |it, _| it & rng.random::<u8>()));
    let flash = &mut Pages([[0xff; PUF_RECORD_BYTES]; 2]);
    let [mut first, mut later] = [[0; 32]; 2].map(Zeroizing::new);

    // At the factory it takes three power-ups to make sure that the cells hold noise.
    for _ in 0..2 {
        assert_eq!(disk_key(&mut power_up(), flash, true, &mut first), Err(Error::PowerCycle));
    }
    disk_key(&mut power_up(), flash, true, &mut first)?;

    // In the field the device may not enrol, and gets the same key.
    disk_key(&mut power_up(), flash, false, &mut later)?;
    assert!(first == later);
    println!("The key came back.");
    Ok(())
}
