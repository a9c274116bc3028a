//! Finds the profile with the fewest cells for a PUF.
//!
//! A model, or the captures' survey, becomes a description of the product line. The designer picks
//! the symbols and published classes with the lowest finite-length limit, searches length and rows
//! on estimates, and then confirms the failure rate on fresh seeds.
//!
//! ```
//! use quarkey_lab::Monitor;
//! use quarkey_lab::design::{Goal, for_model};
//!
//! let mut goal = Goal::default();
//! goal.failure = 1e-3;
//! let design = for_model(&"analog:snr=20".parse()?, &goal, &Monitor::default())?;
//! assert!(design.profile.device().cells() < 96 && design.claims.secure_bits == 128.0);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod analog;
mod arrange;
mod captures;
mod channel;
mod checked;
mod closeness;
mod confirm;
mod construct;
mod dependence;
mod explain;
mod front;
mod guards;
mod measure;
mod offset;
mod place;
mod puf;
mod ranks;
mod search;
mod secrecy;
mod size;
#[cfg(test)]
pub(crate) mod tests;
mod tolerance;
mod trial;

pub use crate::scheme::{Goal, Quantiser, Scheme};
use checked::Checked;
use closeness::FORGERY_BITS;
use confirm::{ATTEMPTS, ESTIMATE_RESERVE, Proof, aim, confirm};
use front::Front;
use measure::Measure;
use puf::Puf;
use search::{Candidate, Chips, Search, USUAL_EXCESS};

use crate::analyze::Survey;
use crate::capture::{Captures, Kind};
use crate::error::refusal_apart;
use crate::model::Model;
use crate::quaternary::profile::Profile;
use crate::scheme::{Claims, Evidence};
use crate::{Error, Monitor, Result};

/// A second kind of symbol is searched too if it is likely to come within this factor of the first.
const CLOSE_CALL: f64 = 1.1;

/// A profile, and the reasons for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The profile, which holds the claims too.
    pub profile: Profile,
    /// What it promises.
    pub claims: Claims,
    /// About the fewest cells that any code could have behind this quantiser: the normal approximation.
    pub limit_cells: usize,
    /// Why it is as it is, and what more reads would save.
    pub reasons: Vec<String>,
    /// What was left out of the captures, and what could not be told.
    pub warnings: Vec<String>,
}

/// Designs for chips that follow `model`. The profile takes its cells from the start of a readout.
pub fn for_model(model: &Model, goal: &Goal, monitor: &Monitor) -> Result<Design> {
    check(goal)?;
    let attempt = |goal: &Goal| design(Puf::from_model(model, goal)?, goal, monitor);
    if model.is_channel() { attempt(goal) } else { or_with_pool(goal, attempt) }
}

/// The cells of the design that trusts `model`. Its profile lacks the entropy check, so it stays here.
pub(crate) fn trusting_cells(model: &Model, goal: &Goal, monitor: &Monitor) -> Result<usize> {
    let goal = Goal { trust_model: true, cells_only: true, ..goal.clone() };
    Ok(for_model(model, &goal, monitor)?.profile.device().pool_cells())
}

/// Designs for the product line of `captures`, which the profile's evidence calls `name`.
pub fn for_captures(
    captures: &Captures,
    name: &str,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Design> {
    check(goal)?;
    let survey = Survey::new(captures, monitor)?;
    let origin = captures.range().map_or(0, |range| 8 * range.start);
    let range = captures.range().map_or(String::new(), |range| format!(" --range {range}"));
    let attempt = |goal: &Goal| {
        let mut puf = captures::describe(&survey, origin, goal)?;
        puf.source = format!("{name}{range}");
        let is_memory = !puf.model.is_analog();
        let mut design = design(puf, goal, monitor)?;
        design.warnings.splice(0..0, survey.left_out().map(str::to_owned));
        if is_memory {
            design.warnings.push(
                "Enrol each chip once with this profile: whoever holds two of its helper files may get both \
                 keys. The paired scheme (``scheme=paired``, or the built-in paired-1k) may enrol again."
                    .into(),
            );
        }
        let tried = trial::try_on_captures(&design.profile, &survey, &mut design.warnings)?;
        design.reasons.push(tried);
        Ok(design)
    };
    if survey.analysis.kind != Kind::Analog {
        return or_with_pool(goal, attempt);
    }
    let ranked = Goal { quantiser: Quantiser::Ranked, ..goal.clone() };
    let skew = survey.analysis.skew_in_words();
    let is_free = goal.quantiser_or(Quantiser::Auto) == Quantiser::Auto
        && goal.pool.is_none()
        && goal.informed_forgery_bits.is_none();
    let (by_rank, by_value) = (|| attempt(&ranked), || or_with_pool(goal, attempt));
    let design = match (goal.quantiser, is_free, &skew) {
        (Quantiser::Ranked, ..) => by_rank(),
        (_, false, _) => by_value(),
        (_, true, Some(_)) => or_instead(by_rank(), by_value),
        // Values that look normal may still move in ways that only their ranks withstand.
        (_, true, None) => or_instead(by_value(), by_rank),
    };
    match (design, skew) {
        (Err(Error::Refused(cause)), Some(skew)) => {
            let advice = match is_free || *goal == ranked {
                true => "Their ranks were tried.",
                false => "Try ``quantiser=ranked`` with no pool, which needs only their order.",
            };
            Err(Error::Refused(format!("{cause}. {skew} {advice}")))
        }
        (design, skew) => design.map(|mut design| {
            design.reasons.splice(0..0, skew);
            design
        }),
    }
}

fn check(goal: &Goal) -> Result<()> {
    match goal.scheme {
        Scheme::Paired => {
            Err(Error::Usage("this is for the quaternary scheme, not the paired one".into()))
        }
        _ => goal.check(),
    }
}

/// The `first` design or, if that was refused, the `second`. If both are, the first gives the cause.
fn or_instead(first: Result<Design>, second: impl FnOnce() -> Result<Design>) -> Result<Design> {
    match first {
        Err(Error::Refused(cause)) => refusal_apart(second())?.map_err(|_| Error::Refused(cause)),
        other => other,
    }
}

/// Makes an `attempt` at the goal. If no design without a pool meets it, and nothing limits the chip's
/// cells, it tries one with a pool, whose ranks are steadier.
fn or_with_pool(goal: &Goal, attempt: impl Fn(&Goal) -> Result<Design>) -> Result<Design> {
    match attempt(goal) {
        Err(Error::Refused(cause)) if goal.pool.is_none() && goal.cells.is_none() => {
            match attempt(&Goal { pool: Some(goal.most_pool()), ..goal.clone() }) {
                Ok(mut design) => {
                    design.warnings.push(
                        "This design needs a pool, since none without one meets the goal.".into(),
                    );
                    Ok(design)
                }
                Err(Error::Refused(_)) => Err(Error::Refused(cause)),
                Err(error) => Err(error),
            }
        }
        result => result,
    }
}

/// The finite-length limit in cells, at once and with no simulation. It is infinite where a cell
/// tells the decoder no more than it tells the attacker.
pub fn limit_cells(model: &Model, goal: &Goal) -> Result<f64> {
    check(goal)?;
    let (.., fronts) = size::sized(Puf::from_model(model, goal)?, goal)?;
    Ok(fronts[0].least_cells(goal))
}

/// The searches worth making: at most one for each kind of symbol, the likely winner first.
///
/// Published classes help a forger too, so the lowest limit does not always need the fewest cells.
fn promising<'a>(
    puf: &'a Puf,
    measure: &'a Measure,
    fronts: &'a [Front],
    goal: &'a Goal,
    monitor: &'a Monitor,
) -> Result<Vec<Search<'a>>> {
    let mut searches: Vec<Search<'a>> = Vec::new();
    for front in fronts.iter().filter(|front| front.limit <= puf.cells.pool.into()) {
        let is_alike =
            |search: &Search<'_>| search.front.shape.symbol_bits == front.shape.symbol_bits;
        let bar = |search: &Search<'_>| {
            search.likely_cells() * if is_alike(search) { 1.0 } else { CLOSE_CALL }
        };
        if searches.iter().all(|search| USUAL_EXCESS * front.priced_limit() < bar(search)) {
            monitor.report("choosing the quantiser", 0, 1)?;
            let search = Search::new(puf, measure, front, goal, monitor)?;
            if searches.iter().all(|other| search.likely_cells() < bar(other)) {
                searches.retain(|other| !is_alike(other));
                searches.push(search);
            }
        }
    }
    searches.sort_by(|a, b| a.likely_cells().total_cmp(&b.likely_cells()));
    // With sorted cells the limit tells the winner, so a second search is only to fit a chip.
    let close_call = if puf.poolless && goal.cells.is_none() { 1.0 } else { CLOSE_CALL };
    let bar = searches.first().map_or(0.0, |first| first.likely_cells() * close_call);
    searches.retain(|search| search.likely_cells() <= bar);
    Ok(searches)
}

fn design(puf: Puf, goal: &Goal, monitor: &Monitor) -> Result<Design> {
    monitor.report("choosing the quantiser", 0, 1)?;
    let (puf, measure, fronts) = &size::sized(puf, goal)?;
    let mut unforgeable = 0;
    let mut best: Option<(Search<'_>, (Candidate, Chips))> = None;
    for mut search in promising(puf, measure, fronts, goal, monitor)? {
        let front = search.front;
        unforgeable = search.unforgeable();
        let aim = aim(goal, search.likely_work(), 0);
        let fewer = |(_, (best, _)): &(_, (Candidate, _))| {
            best.profile.layout().key_cells().div_ceil(front.shape.cells())
        };
        let end = best.as_ref().map_or(usize::MAX, fewer);
        if let Some(found) = search.shortest_for_all(0..end, aim)? {
            best = Some((search, found));
        }
    }
    let impossible = || explain::impossible(puf, goal, &fronts[0], unforgeable);
    let (mut search, (mut candidate, mut chips)) = best.ok_or_else(impossible)?;
    for attempt in 0..ATTEMPTS {
        let mut checked = search.check(&mut candidate)?;
        while puf.pays_for_check(goal) && candidate.split.secure_bits < goal.key_bits.into() {
            let (longer, aim) =
                (candidate.symbols()..usize::MAX, aim(goal, candidate.work(), attempt));
            (candidate, chips) = search.shortest_for_all(longer, aim)?.ok_or_else(impossible)?;
            checked = search.check(&mut candidate)?;
        }
        candidate.profile =
            tolerance::with_quiet_chips(&candidate.profile, puf, chips.model(), goal, monitor)?;
        let simulator = chips.simulator(&candidate.profile)?;
        let proof = confirm(&simulator, &candidate, goal, attempt, monitor)?;
        if proof.upper <= goal.failure {
            let reasons = explain::reasons(puf, goal, fronts, search.front, (&candidate, checked))?;
            return Ok(finish(puf, goal, &search, (candidate, checked), &proof, reasons));
        }
        // The count exceeded the estimate in part by chance, and in part as the next one will.
        let counted = if proof.estimated {
            proof.upper / ESTIMATE_RESERVE
        } else {
            proof.failures as f64 / proof.trials as f64
        };
        let aim = aim(goal, candidate.work(), attempt + 1)
            * (candidate.rate / counted).sqrt().clamp(0.03, 0.7);
        let longer = candidate.symbols() + 1 + candidate.symbols() * attempt.pow(2) as usize / 100;
        (candidate, chips) =
            search.shortest_for_all(longer..usize::MAX, aim)?.ok_or_else(impossible)?;
    }
    Err(impossible())
}

fn finish(
    puf: &Puf,
    goal: &Goal,
    search: &Search<'_>,
    (candidate, checked): (Candidate, Option<Checked>),
    proof: &Proof,
    reasons: Vec<String>,
) -> Design {
    let scheme = match (goal.scheme, search.front.shape.symbol_bits) {
        (Scheme::Paper, _) => Scheme::Paper,
        (_, 1) => Scheme::Binary,
        _ => Scheme::Quaternary,
    };
    let stated = |bits: f64| (bits.clamp(0.0, goal.key_bits.into()) * 1e3).floor() / 1e3;
    let secure_bits = stated(candidate.split.secure_bits);
    let tenths = |bits: f64| (bits * 10.0).floor() / 10.0;
    let (forgery_bits, informed_bits) = match puf.measures_ranks() {
        // The bound is for independent cells, and ranks with ties are far from that.
        true => (0.0, 0.0),
        false => (candidate.limit.forgery_bits, candidate.limit.informed_bits),
    };
    let claims = Claims {
        scheme: scheme.to_string(),
        secure_bits,
        checked_bits: checked.filter(|_| !puf.reads_symbols()).map(|checked| stated(checked.bits)),
        leakage_bits: candidate.split.leakage_bits,
        assumption: puf.assumption.clone(),
        forgery_bits: tenths(forgery_bits),
        informed_forgery_bits: tenths(informed_bits),
        offset_forgery_bits: search.offset_forgery_bits(&candidate.profile).map(tenths),
        failure_upper: proof.upper,
        refusal_upper: checked.map(|checked| checked.refusal_upper),
        evidence: Evidence {
            source: puf.source.trim_start_matches("--model ").to_owned(),
            margin: puf.margin,
            model: proof.model.clone(),
            process_sigma: puf.process_sigma,
            estimated: proof.estimated,
            trials: proof.trials,
            failures: proof.failures,
            seed: proof.seed,
            command: format!("quarkey design {}{} -o FILE", puf.source, goal.flags()),
        },
    };
    let mut warnings = puf.notes.clone();
    if secure_bits < goal.key_bits.into() {
        warnings.push(format!(
            "The thresholds leave a slight bias, so the paper's code keeps {secure_bits:.1} of the \
             key's {} bits. With ``scheme=auto`` it keeps all, on fewer cells.",
            goal.key_bits
        ));
    }
    if let Some(bits) = claims.checked_bits.filter(|&bits| bits < secure_bits) {
        warnings.push(format!(
            "The key has its {secure_bits} bits only on chips that follow the model. On others that \
             enrol, the entropy check guarantees {bits:.1}."
        ));
    }
    if puf.reads_symbols() {
        warnings.push("A matrix says nothing of bias, so the key's strength assumes four equally likely symbols, \
             and no entropy check enforces that. See `quarkey leakage` for other masses.".into());
    }
    if puf.poolless && goal.scheme != Scheme::Paper {
        warnings.push(
            "The failure rate is for chips like those that it was designed for. The key cells are too \
             few to show somewhat more bias or noise, so such chips enrol too, and lose their keys \
             more often. Simulate them with another ``model``."
                .into(),
        );
    }
    if !puf.model.is_analog() && puf.cells.enroll_reads == 1 {
        warnings.push(
            "One read shows no noise, so enrolment cannot refuse a chip that is too noisy, or overwritten \
             bytes that look random. Check the product line with `quarkey analyze`."
                .into(),
        );
    }
    if puf.measures_ranks() {
        warnings.push(
            "For cells that are measured by rank there is no forgery bound: if attackers can rewrite the \
             helper data, pin its digest."
                .into(),
        );
    } else if claims.informed_forgery_bits < FORGERY_BITS || goal.informed_forgery_bits.is_some() {
        warnings.push(format!(
            "No forgery bound covers a forger who uses all of the genuine helper data on any chip that enrols. For one who uses \
             only its classes, which is what ``informed_forgery_bits`` raises, the bound is 2^-{} a try. If \
             attackers can rewrite helper data, pin its digest.",
            claims.informed_forgery_bits
        ));
    }
    let mut profile = candidate.profile;
    profile.claims = Some(claims.clone());
    Design {
        profile,
        claims,
        limit_cells: explain::physical(puf, search.front.least_cells(goal)) as usize,
        reasons,
        warnings,
    }
}
