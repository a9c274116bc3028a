//! The shortest binary polar code: proved for successive cancellation, then shortened with a list.

use std::sync::Arc;

use super::trials::count_failures;
use super::{Plan, Target, first_true};
use crate::research::compare::Method;
use crate::research::compare::codes::{Code, Cut, Polar};
use crate::research::compare::rivals::{Coding, Rival};
use crate::research::compare::secrecy::Secrecy;
use crate::stats::clopper_pearson_upper;
use crate::{Monitor, Result};

pub(crate) const LONGEST_POLAR: usize = 1 << 14;

/// Lengths are multiples of this.
const GRAIN: usize = 4;

/// The lengths that may be put to the test, in steps above the one that the short runs find.
const ATTEMPTS: [usize; 5] = [0, 1, 2, 4, 7];

/// The attempts share the 5% chance of a wrong bound.
const ALPHA: f64 = 0.05 / ATTEMPTS.len() as f64;

/// A test passes with at most this many failures.
const ALLOWED: u64 = 1;

/// The most cells, over all trials, that one test may simulate.
const MOST_WORK: f64 = 1.3e10;

/// The better cut of the code of this `length` that keeps the target's bits, with its bound.
fn code_of(rival: &dyn Rival, length: usize, target: Target) -> Option<(Polar, f64)> {
    let (secrecy, channel) = (Secrecy::new(&rival.wiretap(), 1), rival.channel());
    let dimension =
        first_true(1, length, |rows| secrecy.codeword_bits(length, rows) >= target.bits)?;
    let cuts = [Cut::Shortened, Cut::Punctured].map(|cut| {
        let code = Polar::new(length, dimension, cut, &channel);
        let (failure, _) = code.failure(&channel);
        (code, failure)
    });
    cuts.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The fewest cells for which density evolution proves the target.
pub(crate) fn cheapest_polar(rival: &Arc<dyn Rival>, target: Target) -> Option<Plan> {
    let sound = |length| {
        code_of(&**rival, length, target).filter(|&(_, failure)| failure <= target.failure)
    };
    let size =
        (3..=LONGEST_POLAR.ilog2()).map(|depth| 1 << depth).find(|&size| sound(size).is_some())?;
    let grains =
        first_true(size / 2 / GRAIN, size / GRAIN, |grains| sound(grains * GRAIN).is_some())?;
    Plan::new(rival, Coding::new(Arc::new(sound(grains * GRAIN)?.0), 1, 1), target)
}

/// A shorter plan than `proved` with a list decoder, if counted failures bear one out.
///
/// Short runs find where failures cease. Lengths from there up are then tested on fresh seeds.
pub(crate) fn shorten_by_list(
    proved: &Plan,
    target: Target,
    monitor: &Monitor,
) -> Result<Option<Plan>> {
    let enough =
        |trials: usize| clopper_pearson_upper(ALLOWED, trials as u64, ALPHA) <= target.failure;
    let Some(trials) = first_true(2, (MOST_WORK / proved.cells as f64) as usize, enough) else {
        return Ok(None);
    };
    let (trials, channel) = (trials as u64, proved.rival.channel());
    let step = GRAIN * (proved.cells / (40 * GRAIN)).max(1);
    let code_at = |steps: usize| Some(code_of(&*proved.rival, steps * step, target)?.0.with_list());

    let beyond = proved.cells.div_ceil(step);
    let quiet = first_true(beyond.div_ceil(2), beyond, |steps| {
        // An interruption ends each run at once, and is reported below.
        let run = |code| count_failures(&code, &channel, trials / 4, 0, steps as u64, monitor);
        steps == beyond || code_at(steps).is_some_and(|code| matches!(run(code), Ok(Some(_))))
    });
    monitor.report("binary polar", 0, 1)?;

    let lengths = ATTEMPTS.map(|more| quiet.unwrap_or(beyond) + more);
    for steps in lengths.into_iter().filter(|&steps| steps < beyond) {
        let Some(code) = code_at(steps) else { continue };
        let seed = (beyond + steps) as u64;
        if let Some(failures) = count_failures(&code, &channel, trials, ALLOWED, seed, monitor)? {
            let failure = clopper_pearson_upper(failures, trials, ALPHA);
            let plan = Plan::new(&proved.rival, Coding::new(Arc::new(code), 1, 1), target);
            return Ok(plan.map(|plan| Plan {
                failure,
                method: Method::Simulation { trials, failures },
                ..plan
            }));
        }
    }
    Ok(None)
}
