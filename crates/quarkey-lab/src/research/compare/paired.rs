//! The paired scheme's line. It takes one read at each end, whatever the others get.

use quarkey_core::paired::{enroll, reconstruct};
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::method::Method;
use super::outcome::{Outcome, Times};
use super::search::Target;
use crate::model::{Chip, Model};
use crate::paired::{self, Profile, Simulator};
use crate::scheme::Goal;
use crate::{Error, Monitor, Result};

const NAME: &str = "quarkey-paired";
const TIMED_CHIPS: usize = 21;

fn line() -> Outcome {
    Outcome {
        name: NAME,
        origin: "this project, from one power-up and with no random source",
        ..Outcome::default()
    }
}

/// The line of the smallest paired profile for `model`.
pub(super) fn designed(model: &Model, target: Target, monitor: &Monitor) -> Result<Outcome> {
    let goal = Goal { key_bits: target.bits as u32, failure: target.failure, ..Goal::default() };
    match paired::for_model(model, &goal, monitor) {
        Ok(design) => given(&design.profile, model, target),
        Err(Error::Refused(_)) => {
            Ok(Outcome { reason: Some("the cells are too noisy or too biased".into()), ..line() })
        }
        Err(Error::Usage(_)) => {
            Ok(Outcome { reason: Some("it reads bits, not analog cells".into()), ..line() })
        }
        Err(error) => Err(error),
    }
}

/// The line of `profile` on `model`.
pub(super) fn given(profile: &Profile, model: &Model, target: Target) -> Result<Outcome> {
    let (device, rng, mut times) =
        (profile.device(), &mut StdRng::seed_from_u64(0), Times::default());
    let failure = Simulator::new(profile, Some(model))?.proved_bound();
    let (mut helper, mut work) = (vec![0; device.helper_bytes()], vec![0; device.work_bytes()]);
    let (cells, mut enrolled) = (8 * device.cell_bytes(), 0);
    for _ in 0..TIMED_CHIPS {
        let chip = Chip::new(model, cells, rng);
        let (first, later) = (chip.bits(rng), chip.drifted(rng).bits(rng));
        if times.enroll(|| enroll(&device, &first, &[], &mut helper, &mut work).ok()).is_some() {
            enrolled += 1;
            times.reconstruct(|| reconstruct(&device, &later, &helper, &mut work).ok());
        }
    }
    let outcome = Outcome {
        parameters: Some(profile.describe()),
        cells: Some(cells),
        pool_cells: Some(cells),
        helper_bytes: Some(device.helper_bytes()),
        secure_bits: Some(8.0 * device.key_bytes() as f64),
        failure_upper: Some(failure),
        failure_method: Some(Method::DensityEvolution),
        ..line()
    };
    let outcome = times.record(outcome).judged(target);
    Ok(match TIMED_CHIPS - enrolled {
        0 => outcome,
        refused => {
            let reason = Some(format!("enrolment refused {refused} of {TIMED_CHIPS} chips"));
            Outcome { meets_goal: false, reason, ..outcome }
        }
    })
}
