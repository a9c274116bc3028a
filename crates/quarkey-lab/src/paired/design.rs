//! From a model or from captures to a paired profile, with its reasons.

use std::ops::Range;

use super::captures::{has_finding, place, rarer, try_out, usable_bytes, weights};
use super::dependence::Dependence;
use super::failure::{Channel, Served};
use super::profile::Profile;
use super::search::{Found, MOST_BYTES, Plan, Task};
use crate::analyze::{FindingKind, Survey};
use crate::capture::{Captures, some_of};
use crate::model::Model;
use crate::scheme::{Evidence, Goal, Quantiser, Scheme, line, noise};
use crate::{Error, Monitor, Result};

/// The forgery bound that a design reaches unless the goal names another.
const FORGERY_BITS: u32 = 80;

/// The distances within a pair that are tried, in bytes and the most trusted first, in the bit layout
/// and in the byte layout. The longest cancels the bias of columns in rows of 4,096 cells.
const DISTANCES: [&[usize]; 2] = [&[8, 16, 4, 2, 1], &[64, 128, 256, 512, 32, 16, 8]];

pub(super) fn assumption(by_byte: bool) -> String {
    let halves = if by_byte { "bytes" } else { "cells" };
    format!(
        "the cells are unknown to the attacker, and swapping the two {halves} of a pair leaves a chip as likely"
    )
}

/// A paired profile, and the reasons for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The profile, which holds the claims too.
    pub profile: Profile,
    /// Why it is as it is.
    pub reasons: Vec<String>,
    /// What was left out of the captures, and what could not be told.
    pub warnings: Vec<String>,
}

/// Designs for chips that follow `model`. The profile takes its cells from the start of a readout.
///
/// It uses the goal's key bits, failure rate, margin and forgery bound, which is 80 bits by default.
pub fn for_model(model: &Model, goal: &Goal, monitor: &Monitor) -> Result<Design> {
    let margin = goal.margin.unwrap_or(1.0);
    let mut task = task(goal)?;
    let noisier = noise::with_margin(model, margin)?;
    (task.channels, task.rarer) =
        (vec![Channel::of(&noisier)?], model.weight().min(1.0 - model.weight()));
    let Found::Enough(plan) = task.smallest(monitor)? else {
        return Err(Error::Refused(format!(
            "no design meets the goal: `{noisier}` is too noisy or too biased for 15 KiB of paired \
             cells. Try a larger ``failure``, or the quaternary scheme with more reads"
        )));
    };
    let evidence = evidence(&format!("--model {model}"), &noisier, margin, goal);
    let profile = fitted(task.profile(&plan, [0, 0], assumption(true), evidence)?, goal)?;
    let reasons = vec![
        "No shorter code meets the failure rate and the forgery bound, by exact density evolution.".into(),
        "A model's cells are independent, so nothing is deducted. Real SRAM keeps fewer bits: for such \
         a memory design from captures, or take paired-1k."
            .into(),
    ];
    Ok(Design { profile, reasons, warnings: Vec::new() })
}

/// Designs for the product line of `captures`, which the profile's evidence calls `name`.
pub fn for_captures(
    captures: &Captures,
    name: &str,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Design> {
    let mut task = task(goal)?;
    let survey = Survey::new(captures, monitor)?;
    let refuse = |cause: String| Error::Refused(format!("no profile can be made: {cause}"));
    let usable = usable_bytes(&survey).map_err(|cause| refuse(cause.into()))?;
    let margin = line::margin(&survey, goal)?;
    let noisier = noise::with_margin(&noise::noise_model(&survey)?.0, margin)?;
    let rarer = rarer(&survey, line::served_weights(&weights(&survey), &survey));
    let thousandths = |share: f64, round: fn(f64) -> f64| round(1e3 * share) / 1e3;
    let served =
        Served::new(thousandths(noisier.disagreement(), f64::ceil), thousandths(rarer, f64::floor));
    (task.channels, task.rarer, task.serves) = (vec![served.worst()], served.rarer(), vec![served]);
    task.room = usable.len();
    if has_finding(&survey, FindingKind::PoorUniqueness) {
        let findings = survey.analysis.findings.iter();
        let alike = findings.filter(|it| it.kind == FindingKind::PoorUniqueness);
        return Err(refuse(alike.map(ToString::to_string).collect()));
    }

    let mut warnings: Vec<String> = survey.left_out().map(str::to_owned).collect();
    let (bytes, bits) = (measured(&task, true, &survey, &usable), std::cell::OnceCell::new());
    let (task, plan) = match bytes.smallest(monitor)? {
        Found::Enough(plan) => (&bytes, plan),
        found => {
            let cause = why_not(&bytes, &found, margin, monitor)?;
            // The bit layout needs fewer cells, and can keep neighbours in one group.
            let bits = bits.get_or_init(|| measured(&task, false, &survey, &usable));
            let Found::Enough(plan) = bits.smallest(monitor)? else { return Err(refuse(cause)) };
            warnings.push(format!(
                "This profile has the older layout, in which a byte serves eight groups, so a known or \
                 stuck byte costs up to eight bits and not one. With a byte for each group: {cause}."
            ));
            (bits, plan)
        }
    };
    let Plan { shape, dependence, .. } = plan;
    let (origin, first) =
        (captures.range().map_or(0, |range| range.start), place(&usable, shape.bytes()));
    let devices = survey.chips.len();
    let assumption = format!(
        "{}, but for what is deducted, as far as {devices} device(s) can show (a correlation of pairs \
         below {:.3} goes unseen)",
        assumption(shape.by_byte),
        dependence.resolution()
    );
    let range = captures.range().map_or(String::new(), |range| format!(" --range {range}"));
    let evidence = evidence(&format!("{name}{range}"), &corner(served)?, margin, goal);
    let profile =
        fitted(task.profile(&plan, [origin, origin + first], assumption, evidence)?, goal)?;

    let trial = try_out(&profile, &survey, first);
    if trial.enrolled == 0 {
        return Err(refuse(format!("enrolment refuses {}", some_of(trial.refused))));
    }
    if crate::stats::binomial_tail(trial.lost.len() as u64, trial.tries as u64, goal.failure) < 0.01
    {
        let lost = some_of(trial.lost);
        return Err(refuse(format!(
            "the key did not come back from {lost}. Try a larger ``margin``"
        )));
    }
    warnings.extend(line::too_few(devices));
    if !trial.refused.is_empty() {
        warnings.push(format!("Enrolment refuses {}.", some_of(&trial.refused)));
    }
    let (rows, [kept, _]) = plan.bits();
    let mut reasons = vec![
        format!(
            "{}. This layout loses least, and keeps {kept:.1} of {rows} secret bits.",
            flaws(&plan)
        ),
        format!(
            "On the captures themselves {} device(s) enrolled, and {} of {} other readouts gave the key, \
             with a score of {} at the least.",
            trial.enrolled,
            trial.tries - trial.lost.len(),
            trial.tries,
            trial.lowest_score.unwrap_or(0)
        ),
    ];
    let votes = task.distances.iter().map(|it| it.votes(shape)).min().unwrap_or(0);
    if votes < shape.votes() {
        reasons.push(format!(
            "The bits of a byte move together, so the failure rate counts {votes} of a group's {} pairs.",
            shape.votes()
        ));
    }
    Ok(Design { profile, reasons, warnings })
}

/// The smallest `profile`, if the goal's chip has the cells for it.
fn fitted(profile: Profile, goal: &Goal) -> Result<Profile> {
    let needed = 8 * profile.device().cell_bytes();
    match goal.cells.filter(|&cells| cells < needed) {
        Some(cells) => Err(Error::Refused(format!(
            "no design meets the goal: the paired scheme needs {needed} cells, and there is room for \
             {cells}. Try ``scheme=auto``"
        ))),
        None => Ok(profile),
    }
}

/// `task` in one layout, with what the captures show at each of its distances.
fn measured(task: &Task, by_byte: bool, survey: &Survey<'_>, usable: &Range<usize>) -> Task {
    let mut distances = Vec::<Dependence>::new();
    for &distance in DISTANCES[usize::from(by_byte)].iter().filter(|&it| 2 * it <= usable.len()) {
        distances.push(Dependence::measure(survey, usable, usable.start, distance));
        if distances[0].is_clean() {
            break;
        }
    }
    Dependence::level(&mut distances);
    Task { by_byte, distances, ..task.clone() }
}

/// What a plan's layout sees of the captures, in words.
fn flaws(&Plan { shape, dependence, .. }: &Plan<'_>) -> String {
    let order = match dependence.order_bias() {
        0.0 => "shows no bias".into(),
        bias => format!("can be guessed {:.1}% of the time", 50.0 + 50.0 * bias),
    };
    let correlation = dependence.strongest(shape).map_or(String::new(), |(lag, size)| {
        format!(", and used pairs correlate by up to {size:.3} with those {lag} pairs on")
    });
    format!("At a distance of {} bytes the order of a pair {order}{correlation}", shape.distance)
}

/// Why a search `found` no profile, and the way out.
fn why_not(task: &Task, found: &Found<'_>, margin: f64, monitor: &Monitor) -> Result<String> {
    let (roomy, served) = (Task { room: usize::MAX, ..task.clone() }, task.serves[0]);
    let with_room = if task.room < MOST_BYTES { Some(roomy.smallest(monitor)?) } else { None };
    Ok(match with_room.as_ref().unwrap_or(found) {
        Found::Enough(plan) => format!(
            "{served} need {} bytes, and the longest usable range has {}. Capture more memory, try a \
             smaller ``margin``, or use the quaternary scheme",
            plan.shape.bytes(),
            task.room
        ),
        Found::TooWeak(plan) => {
            let (rows, [secret, forgery]) = plan.bits();
            format!(
                "at every distance the pairs can be predicted too well. The best code keeps {secret:.0} \
                 of {rows} secret bits and {forgery:.0} forgery bits, where {} and {} are needed. {}. \
                 The worst chip counts, so try the chips one by one, or another ``range``",
                task.key_bits,
                task.forgery_bits,
                flaws(plan)
            )
        }
        Found::Nothing => format!(
            "with a margin of {margin} the chips have {served}, and they are too noisy or too biased \
             for 15 KiB of paired cells. Try a smaller ``margin``"
        ),
    })
}

/// The model of the noisiest and most biased chip that is supported.
pub(super) fn corner(served: Served) -> Result<Model> {
    Model::bsc(served.errors, served.rarer())
}

pub(super) fn task(goal: &Goal) -> Result<Task> {
    goal.check()?;
    if goal.thresholds.is_some() || goal.length.is_some() || goal.mask.is_some() {
        let cause = "``thresholds``, ``length`` and ``mask`` are for the quaternary scheme";
        return Err(Error::Usage(cause.into()));
    }
    if [goal.enroll_reads, goal.reads].iter().any(|reads| reads.is_some_and(|reads| reads != 1)) {
        return Err(Error::Usage(
            "the paired scheme takes one readout to enrol and one to reconstruct".into(),
        ));
    }
    if goal.list.is_some() || goal.pool.is_some() || goal.quantiser != Quantiser::Auto {
        return Err(Error::Usage("the paired scheme has no list, no pool and no quantiser".into()));
    }
    Ok(Task {
        channels: Vec::new(),
        rarer: 0.5,
        serves: Vec::new(),
        by_byte: true,
        distances: vec![Dependence::none(DISTANCES[1][0])],
        key_bits: goal.key_bits as usize,
        failure: goal.failure,
        forgery_bits: goal.informed_forgery_bits.unwrap_or(FORGERY_BITS).into(),
        room: usize::MAX,
    })
}

pub(super) fn evidence(source: &str, model: &Model, margin: f64, goal: &Goal) -> Evidence {
    Evidence {
        source: source.trim_start_matches("--model ").to_owned(),
        margin,
        model: model.to_string(),
        process_sigma: 1.0,
        estimated: false,
        trials: 0,
        failures: 0,
        seed: 0,
        command: format!(
            "quarkey design {source} --scheme paired{} -o FILE",
            Goal { scheme: Scheme::Auto, ..goal.clone() }.flags()
        ),
    }
}
