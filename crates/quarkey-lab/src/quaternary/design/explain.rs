//! A design's reasons in words.

use super::checked::Checked;
use super::front::{Front, limit_of};
use super::puf::{Calibration, Puf};
use super::search::Candidate;
use crate::quaternary::profile::spec::Measured;
use crate::scheme::{Goal, Quantiser, Scheme};
use crate::{Error, Result};

fn symbols(front: &Front) -> &'static str {
    ["Binary", "Quaternary", "Three-bit", "Four-bit"][front.shape.symbol_bits - 1]
}

/// The physical cells behind a number of measurements.
pub(super) fn physical(puf: &Puf, measurements: f64) -> f64 {
    let kind = puf.cells.kind.core();
    (measurements / kind.measurements() as f64).ceil() * kind.cells() as f64
}

pub(super) fn reasons(
    puf: &Puf,
    goal: &Goal,
    fronts: &[Front],
    chosen: &Front,
    (candidate, checked): (&Candidate, Option<Checked>),
) -> Result<Vec<String>> {
    let limit = |front: &Front| physical(puf, front.least_cells(goal));
    let (information, _) = chosen.channels[chosen.hardest[0]].information();
    let mut text = format!(
        "{} symbols with {} published class{} carry {information:.3} bits a measurement, so the \
         finite-length limit is about {} cells (normal approximation). This code has {:+.0}%.",
        symbols(chosen),
        chosen.shape.classes,
        if chosen.shape.classes == 1 { "" } else { "es" },
        limit(chosen),
        100.0 * (candidate.profile.device().cells() as f64 / limit(chosen) - 1.0),
    );
    let mut others = fronts.iter().filter(|front| front.limit.is_finite());
    if fronts[0].shape.symbol_bits == chosen.shape.symbol_bits && fronts[0].shape != chosen.shape {
        text += &format!(
            " Other classes have a limit of {}, and help a forger too much.",
            limit(&fronts[0])
        );
    }
    if let Some(other) = others.find(|front| front.shape.symbol_bits != chosen.shape.symbol_bits) {
        text += &format!(" {} symbols have a limit of {}.", symbols(other), limit(other));
    }
    let mut reasons = vec![text];
    let (spec, split) = (&candidate.profile.spec, &candidate.split);
    let cells = candidate.profile.layout().key_cells();
    let classes = match 1 << spec.cells.address_mask.count_ones() {
        1 => "1 address class".into(),
        count => format!("{count} address classes"),
    };
    reasons.push(match puf.quantiser {
        Quantiser::Ranked if puf.poolless => format!(
            "Each chip ranks its key cells among themselves, in {classes}, so bias leaks nothing. \
             Evening out their labels takes {:.0} bits of the secret.",
            chosen.secrecy.reserve
        ),
        Quantiser::Ranked => format!("Each chip ranks its own pool, in {classes}, so bias leaks nothing."),
        _ if puf.is_checked() => format!(
            "Enrolment checks the entropy of its own response. The secret has {:.1} bits, and a chip \
             that passes can lose {:.1} of them.",
            split.independent_bits,
            split.independent_bits - checked.map_or(0.0, |checked| checked.bits),
        ),
        _ => format!(
            "The quantiser's remaining bias costs {:.1} bits, and the mask has {} symbols.",
            (chosen.secrecy.cell_loss() - chosen.secrecy.charge) * cells as f64,
            split.mask.len(),
        ),
    });
    if puf.measures_ranks() {
        reasons.push("At every boot the device ranks the values of its key cells, so their distribution does \
             not matter, nor does any change that keeps their order.".into());
    }
    if puf.cells.kind == Measured::Bits {
        let spacing = match puf.cells.stride {
            1 => "adjacent".into(),
            stride => format!("{stride} apart"),
        };
        reasons.push(format!(
            "Its key cells lie {spacing}, so each 10 written bytes that enrolment overlooks give away \
             up to {} of them.",
            80u32.div_ceil(puf.cells.stride),
        ));
    }
    if split.charged_bits > 0.0 {
        let mut found = puf.dependence_within(cells).describe();
        if let Calibration::Ranks { scales: scales @ 1e-9.. } = puf.calibration {
            found += &format!(" The sigma differs by {:.0}% from place to place.", 100.0 * scales);
        }
        reasons.push(format!("{found} For that, {:.1} bits are deducted.", split.charged_bits));
    }
    if let Some([low, high]) = puf.weights {
        reasons.push(format!(
            "It supports chips with {:.0}% to {:.0}% ones in each class.",
            100.0 * low,
            100.0 * high
        ));
    }
    reasons.push(format!(
        "It is designed for {:.1}% errors in a read, which includes a margin of {}.",
        100.0 * puf.model.error_rate(),
        puf.margin
    ));
    if goal.scheme != Scheme::Paper && !puf.model.is_channel() {
        reasons.push(more_reads(puf, goal, limit(chosen))?);
    }
    Ok(reasons)
}

fn more_reads(puf: &Puf, goal: &Goal, now: f64) -> Result<String> {
    let (enroll, fresh) = (puf.cells.enroll_reads, puf.cells.reads);
    let more = |reads: u64| if reads < 15 { 15 } else { (reads * 10).min(crate::model::MAX_READS) };
    // One bias level gives the ratio at a fraction of the work.
    let limit = |enroll_reads: u64, reads: u64| {
        let mut puf = Puf { weights: None, ..puf.clone() };
        (puf.cells.enroll_reads, puf.cells.reads) = (enroll_reads, reads);
        limit_of(&puf, goal)
    };
    let base = limit(enroll, fresh)?;
    let mut savings = Vec::new();
    for (enroll, fresh) in [(more(enroll), fresh), (enroll.max(more(fresh)), more(fresh))] {
        savings.push(format!(
            "{:.0} with {enroll} + {fresh} reads",
            now * limit(enroll, fresh)? / base
        ));
    }
    Ok(format!("The limit would be about {}.", savings.join(", and ")))
}

/// Says which demand blocked the design, and what to relax. A forgery bound that was asked for takes
/// `unforgeable` measurements.
pub(super) fn impossible(puf: &Puf, goal: &Goal, front: &Front, unforgeable: usize) -> Error {
    let room = physical(puf, puf.cells.pool.into());
    let (limit, channel) =
        (physical(puf, front.least_cells(goal)), &front.channels[front.hardest[0]]);
    let (bits, failure, loss) = (goal.key_bits, goal.failure, front.secrecy.cell_loss());
    let unchecked = physical(puf, channel.limit(bits.into(), failure, loss));
    let has = if puf.poolless { "there is room for" } else { "the pool has" };
    let forgery = goal.informed_forgery_bits.filter(|_| unforgeable >= puf.cells.pool as usize);
    let cause = if limit > 1e8 {
        let (information, _) = channel.information();
        format!(
            "a measurement carries {information:.3} bits, and {loss:.3} of them are known to an attacker"
        )
    } else if let Some(forgery) = forgery {
        format!("a forgery bound of {forgery} bits needs more than the {room} cells that {has}")
    } else if limit > room && unchecked <= room && puf.pays_for_check(goal) {
        format!(
            "{bits} bits at any bias need about {limit} cells even with the best code, and {has} \
             {room}; on the model alone the best code needs {unchecked}"
        )
    } else if limit > room {
        format!(
            "{bits} bits at a failure rate of {failure:e} need about {limit} cells even with the best \
             code, and {has} {room}"
        )
    } else {
        format!(
            "no code that fits in {room} cells reaches a failure rate of {failure:e} (the best \
             possible one needs about {limit})"
        )
    };
    let advice = [
        (goal.informed_forgery_bits.is_some(), "fewer ``informed_forgery_bits``"),
        (front.secrecy.charge > 0.0, "cells that depend less on each other (``range``)"),
        (puf.pays_for_check(goal), "``trust_model``"),
        (goal.thresholds.is_some(), "other ``thresholds``"),
        (goal.length.is_some(), "another ``length``"),
        (goal.mask.is_some(), "another ``mask``"),
        (
            puf.quantiser == Quantiser::Thresholds
                && !puf.reads_symbols()
                && goal.thresholds.is_none(),
            "``quantiser=ranked``",
        ),
        (goal.scheme != Scheme::Auto, "``scheme=auto``"),
        (!puf.model.is_channel(), "more ``enroll_reads`` and ``reads``"),
        (limit <= room && goal.list.is_none(), "``list=32``"),
        (puf.margin > 1.0, "a smaller ``margin``"),
        (true, "a larger ``failure``"),
        (goal.key_bits > 128, "``key_bits=128``"),
        (
            goal.cells.is_some() && goal.pool.is_none() && limit <= room && !puf.model.is_channel(),
            "``pool``",
        ),
        (true, "more cells"),
    ];
    let advice: Vec<&str> = advice.iter().filter(|item| item.0).map(|item| item.1).collect();
    Error::Refused(format!("no design meets the goal: {cause}. Try {}", advice.join(", or ")))
}
