//! The lines of the schemes that the designer makes and the device core runs.

use quarkey_core::Readouts;
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::method::Method;
use super::outcome::{Outcome, Times};
use super::search::Target;
use crate::error::refusal_apart;
use crate::model::{Cell, Chip, Model};
use crate::quaternary::design;
use crate::quaternary::design::Design;
use crate::quaternary::profile::Profile;
use crate::scheme::{Goal, Scheme};
use crate::{Monitor, Result};

/// Fewer than for a rival, since each may have a whole pool to simulate.
const TIMED_CHIPS: usize = 21;

/// A design, or why there is none.
pub(super) type Attempt = std::result::Result<Design, String>;

#[derive(Clone, Copy)]
pub(super) enum Own {
    Quarkey,
    Checked,
    Paper,
}

impl Own {
    pub(super) fn name_and_origin(self) -> (&'static str, &'static str) {
        match self {
            Self::Quarkey => ("quarkey", "this project, trusting the model as the rivals do"),
            Self::Checked => ("quarkey-checked", "this project's default, for chips of any bias"),
            Self::Paper => ("paper", "Bai and Yan's quaternary scheme"),
        }
    }

    pub(super) fn outcome(self, attempt: Attempt, model: &Model, target: Target) -> Outcome {
        let (name, origin) = self.name_and_origin();
        let design = match attempt {
            Ok(design) => design,
            Err(reason) => {
                // The designer's advice names flags of its own command.
                let cause = reason.split(". Try ").next().unwrap_or_default();
                let cause = cause.trim_start_matches("no design meets the goal: ");
                return Outcome { name, origin, reason: Some(cause.into()), ..Outcome::default() };
            }
        };
        let (claims, device) = (&design.claims, design.profile.device());
        let (trials, failures) = (claims.evidence.trials, claims.evidence.failures);
        let symbols = match self {
            Self::Quarkey | Self::Checked => format!("{} symbols", claims.scheme),
            Self::Paper => "three thresholds".into(),
        };
        let outcome = Outcome {
            name,
            origin,
            parameters: Some(format!("{symbols}, {}", design.profile.code())),
            cells: Some(device.cells()),
            pool_cells: Some(device.pool_cells()),
            helper_bytes: Some(device.helper_bytes()),
            secure_bits: Some(claims.secure_bits),
            checked_bits: claims.checked_bits,
            failure_upper: Some(claims.failure_upper),
            failure_method: Some(match claims.evidence.estimated {
                true => Method::Estimate,
                false => Method::Simulation { trials, failures },
            }),
            ..Outcome::default()
        };
        time(&design, model).unwrap_or_default().record(outcome).judged(target)
    }
}

/// The paper's scheme with the reads that every other scheme gets.
pub(super) fn paper_design(model: &Model, goal: &Goal, monitor: &Monitor) -> Result<Attempt> {
    if matches!(model.cell(), Cell::Bsc { .. }) {
        return Ok(Err("equally noisy cells have no quartiles for its thresholds".into()));
    }
    refusal_apart(design::for_model(
        model,
        &Goal { scheme: Scheme::Paper, ..goal.clone() },
        monitor,
    ))
}

/// Times the device core on simulated chips. Only runs that give a key count.
fn time(design: &Design, model: &Model) -> Option<Times> {
    // Simulated chips share no pattern for the profile to take off.
    let mut spec = design.profile.spec.clone();
    spec.cells.centres.clear();
    let profile = Profile::new(spec, None).ok()?;
    let (device, layout) = (profile.device(), profile.layout());
    let sigma = design.claims.evidence.process_sigma / (layout.cells_each().min(2) as f64).sqrt();
    let scale = sigma / f64::from(layout.unit_exponent).exp2();

    let (span, mut rng, mut times) =
        (device.enroll_span(), StdRng::seed_from_u64(0), Times::default());
    let mut helper = vec![0; device.helper_bytes()];
    let mut work = vec![0; device.enroll_work_bytes().max(device.reconstruct_work_bytes())];
    for _ in 0..TIMED_CHIPS {
        let chip = Chip::new(model, span.len(), &mut rng);
        let later = chip.drifted(&mut rng);
        let measured =
            [(chip, device.enroll_reads()), (later, device.reads())].map(|(chip, reads)| {
                let values = chip.measure(reads, &mut rng).into_iter();
                let (counts, means): (Vec<u64>, Vec<i32>) =
                    values.map(|value| (value as u64, (value * scale).round() as i32)).unzip();
                (counts, means, reads)
            });
        let [enrolled, fresh] = measured.each_ref().map(|(counts, means, reads)| {
            let readouts = if model.is_analog() {
                Readouts::analog(means, *reads)
            } else {
                Readouts::counts(counts, *reads)
            };
            readouts.starting_at(span.start)
        });
        if times
            .enroll(|| {
                quarkey_core::enroll(&device, &enrolled, &mut rng, &mut helper, &mut work).ok()
            })
            .is_some()
        {
            times.reconstruct(|| {
                quarkey_core::reconstruct(&device, &fresh, &helper, &mut work).ok()
            });
        }
    }
    Some(times)
}
