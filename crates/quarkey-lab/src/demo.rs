//! A key from a simulated chip, start to finish.

use rand::SeedableRng;
use rand::rngs::{StdRng, SysRng};

use crate::capture::Readout;
use crate::model::{Chip, Model};
use crate::quaternary::device;
use crate::quaternary::profile::Profile;
use crate::scheme::Summary;
use crate::{Error, Result};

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
    /// The key cells in which the first fresh readout differs from the first of the enrolment.
    pub flipped: usize,
    /// The key that the fresh readouts gave, if any.
    pub recovered: Option<[u8; 16]>,
    /// The key that another chip got from the same helper data, if any.
    pub other_chip: Option<[u8; 16]>,
}

impl Demo {
    /// Whether the chip got its key back, and the other chip got none.
    pub fn outcome(&self) -> [bool; 2] {
        [self.recovered == Some(self.enrolled), self.other_chip.is_none()]
    }

    /// The object that `quarkey demo --json` prints.
    pub fn to_json(&self) -> serde_json::Value {
        let mut json = serde_json::Value::from(Summary::of(&self.profile.clone().into()).fields);
        json["key_id"] = crate::number::hex(&self.enrolled).into();
        [json["recovered"], json["other_chip_refused"]] = self.outcome().map(Into::into);
        json
    }
}

/// Makes two new chips of the paper's SRAM, enrols one, and reconstructs on both.
pub fn demonstrate() -> Result<Demo> {
    let profile_name = "quaternary-128";
    let profile = Profile::built_in(profile_name).expect("the built-in profiles are tested");
    let rng = &mut StdRng::try_from_rng(&mut SysRng)
        .map_err(|cause| Error::Refused(format!("the system's random source failed: {cause}")))?;
    let sizes = profile.device();
    let new_chip = |rng: &mut StdRng| Chip::new(&Model::default(), sizes.pool_cells(), rng);
    let read = |chip: &Chip, reads: u64, rng: &mut StdRng| {
        Vec::from_iter((0..reads).map(|_| Readout::from_bytes(chip.bits(rng))))
    };
    let attempt = |rng: &mut StdRng| {
        let chip = new_chip(rng);
        let first = read(&chip, sizes.enroll_reads(), rng);
        device::enroll(&profile, &mut first.clone().into(), None).map(|it| (chip, first, it))
    };
    // Enrolment refuses up to 1 chip in 10,000. A production line then takes the next.
    let (chip, first, enrolment) = attempt(rng).or_else(|_| attempt(rng))?;
    let [fresh, foreign] = [chip, new_chip(rng)].map(|chip| read(&chip, sizes.reads(), rng));
    let differs = |&cell: &usize| first[0].value(cell) != fresh[0].value(cell);
    let flipped = (0..sizes.cells()).filter(differs).count();
    let [recovered, other_chip] = [fresh, foreign].map(|readouts| {
        let key = device::reconstruct(&profile, &mut readouts.into(), None, &enrolment.helper);
        key.ok().map(|key| key.id())
    });
    Ok(Demo { profile_name, enrolled: enrolment.key.id(), flipped, recovered, other_chip, profile })
}
