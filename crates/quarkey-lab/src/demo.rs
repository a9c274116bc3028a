//! A key from a simulated chip, start to finish.

use rand::SeedableRng;
use rand::rngs::{StdRng, SysRng};

use crate::capture::{Readout, Readouts};
use crate::model::{Chip, Model};
use crate::profile::Profile;
use crate::{Error, Result, device};

/// What happened, with keys given by their public names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Demo {
    /// The name of the built-in profile.
    pub profile_name: &'static str,
    /// That profile.
    pub profile: Profile,
    /// The key that the chip enrolled.
    pub enrolled: [u8; 16],
    /// The key cells in which the fresh readout differs from the first.
    pub flipped: usize,
    /// The key that the fresh readout gave, if any.
    pub recovered: Option<[u8; 16]>,
    /// The key that another chip got from the same helper data, if any.
    pub other_chip: Option<[u8; 16]>,
}

/// Makes two new chips of the paper's SRAM, enrols one, and reconstructs on both.
pub fn demonstrate() -> Result<Demo> {
    let profile_name = "sram-15-1";
    let profile = Profile::built_in(profile_name).expect("the built-in profiles are tested");
    let rng = &mut StdRng::try_from_rng(&mut SysRng)
        .map_err(|cause| Error::Refused(format!("the system's random source failed: {cause}")))?;
    let sizes = profile.device();
    let [chip, other] = [(); 2].map(|()| Chip::new(&Model::default(), sizes.pool_cells(), rng));
    let mut read = |chip: &Chip| Readout::from_bytes(chip.bits(rng));
    let first: Vec<Readout> = (0..sizes.enroll_reads()).map(|_| read(&chip)).collect();
    let fresh = read(&chip);
    let flipped =
        (0..sizes.cells()).filter(|&cell| first[0].value(cell) != fresh.value(cell)).count();
    let enrolment = device::enroll(&profile, &mut first.into(), None)?;
    let [recovered, other_chip] = [fresh, read(&other)].map(|readout| {
        let key = device::reconstruct(
            &profile,
            &mut Readouts::from(vec![readout]),
            None,
            &enrolment.helper,
        );
        key.ok().map(|key| key.id())
    });
    Ok(Demo { profile_name, enrolled: enrolment.key.id(), flipped, recovered, other_chip, profile })
}
