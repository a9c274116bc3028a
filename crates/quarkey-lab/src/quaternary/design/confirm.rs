//! From an estimate to a claim: a simulation of fixed size, on seeds that the search never used.
//!
//! A code that misses is replaced by a longer one and tried on another seed. The attempts share the
//! 5% that a 95% bound may be wrong, so the bound that is finally claimed still holds with 95%.

use super::search::Candidate;
use crate::quaternary::simulate::Simulator;
use crate::scheme::{Goal, Run};
use crate::stats::clopper_pearson_upper;
use crate::{Error, Monitor, Result};

/// The attempts that are made.
pub(super) const ATTEMPTS: u32 = 8;
/// Trials times cells for one attempt, a ranked cell with no pool counting twice: what is usually spent, and the most before estimating.
const EFFORT: [f64; 2] = [4e9, 4e10];
/// A trial of fewer cells takes about as long as one of so many.
const LEAST_WORK: usize = 200;
/// Frames times cells for one estimate.
const SPLITTING: u64 = 1 << 31;
/// An estimate must lie this far below the goal, since its error bar is no proof.
pub(super) const ESTIMATE_RESERVE: f64 = 3.0;

/// The outcome of an attempt.
pub(super) struct Proof {
    pub(super) upper: f64,
    pub(super) estimated: bool,
    pub(super) trials: u64,
    pub(super) failures: u64,
    pub(super) seed: u64,
    pub(super) model: String,
}

/// 3.5%, 1.05%, 0.3% and so on, which sum to 5%.
fn alpha(attempt: u32) -> f64 {
    0.035 * 0.3f64.powi(attempt as i32)
}

/// The trials that prove the goal, or `None` if they are too many.
fn trials(goal: &Goal, cells: usize, attempt: u32) -> Option<u64> {
    let fewest = -1.01 * alpha(attempt).ln() / goal.failure;
    let usual =
        (EFFORT[0] / cells.max(LEAST_WORK) as f64).clamp(fewest, (24.0 / goal.failure).max(fewest));
    let cost = (4.0 - alpha(0).ln()) / goal.failure * cells as f64;
    let digit = 10f64.powf(usual.log10().floor() - 1.0);
    (cost <= EFFORT[1]).then_some(((usual / digit).ceil() * digit) as u64)
}

/// The failure rate at which an attempt usually succeeds.
pub(super) fn aim(goal: &Goal, cells: usize, attempt: u32) -> f64 {
    let Some(trials) = trials(goal, cells, attempt) else {
        return goal.failure / ESTIMATE_RESERVE / 2.0;
    };
    let passes =
        |failures: &u64| clopper_pearson_upper(*failures, trials, alpha(attempt)) <= goal.failure;
    let allowed = (0..trials).take_while(passes).count() as f64;
    (allowed - 1.2 * allowed.sqrt()).max(0.2) / trials as f64
}

/// Runs one attempt. It has succeeded if the bound is at most the goal's.
pub(super) fn confirm(
    simulator: &Simulator,
    candidate: &Candidate,
    goal: &Goal,
    attempt: u32,
    monitor: &Monitor,
) -> Result<Proof> {
    let seed = 1000 * goal.seed + u64::from(attempt) + 1;
    let cells = candidate.work();
    let planned = trials(goal, cells, attempt);
    let total = planned.unwrap_or((EFFORT[0] / 16.0) as u64 / cells as u64);
    let mut run = simulator.start(seed);
    // With no pool, refusals have a bound of their own, and the rate is among the other chips.
    let is_poolless = candidate.profile.spec.poolless.is_some();
    if planned.is_none() && is_poolless && candidate.profile.spec.quantiser.ranked {
        return Err(Error::Refused(
            "no design meets the goal: its failure rate is too small to count, and an estimate misses the \
             failures of key cells that are ranked among themselves. Try a larger ``failure``, or ``pool``"
                .into(),
        ));
    }
    let lost = |run: &Run| run.failures() - if is_poolless { run.refused() } else { 0 };
    let proof = |run: &Run, upper: f64, estimated: bool| {
        let (trials, failures, model) = (run.trials(), lost(run), run.model().to_owned());
        Proof { upper, estimated, trials, failures, seed, model }
    };
    let bound = |run: &Run| {
        clopper_pearson_upper(lost(run), total - (run.failures() - lost(run)), alpha(attempt))
    };
    // Giving up early is safe: more trials never take a failure back.
    for part in 1..=8 {
        simulator.count(&mut run, 0..total * part / 8, None, monitor)?;
        if lost(&run) > 0 && bound(&run) > goal.failure {
            return Ok(proof(&run, 1.0, false));
        }
    }
    let mut upper = bound(&run);
    if planned.is_none() {
        let frames = SPLITTING / cells as u64;
        upper = ESTIMATE_RESERVE * simulator.estimate(frames, seed, monitor)?.upper();
        if upper == 0.0 {
            // Not even the strongest tilt made a frame fail, so the goal is all that can be said.
            upper = goal.failure;
        }
    }
    Ok(proof(&run, upper, planned.is_none()))
}
