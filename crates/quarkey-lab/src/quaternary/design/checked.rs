//! The entropy check in a design: the chips that it is made for, and the bits set aside for it.

use quarkey_core::internals::Label;

use super::channel::Shape;
use super::front::Front;
use super::guards::Guards;
use super::measure::Measure;
use super::puf::{Calibration, Puf};
use super::secrecy::Split;
use crate::quaternary::entropy::{Chips, Family};
use crate::quaternary::profile::Profile;
use crate::scheme::Goal;
use crate::scheme::noise::with_weight;
use crate::stats::normal_points;
use crate::{Error, Monitor, Result};

/// The share of sound chips that enrolment may refuse.
const REFUSALS: f64 = 1e-4;
/// The part of that which the other checks usually take.
const GUARDS: f64 = 7e-6;

/// What enrolment guarantees without a pool.
#[derive(Clone, Copy)]
pub(super) struct Checked {
    /// The secret's min-entropy on a chip of any bias.
    pub(super) bits: f64,
    pub(super) refusal_upper: f64,
}

/// The chips behind the check, where a design has one.
pub(super) fn chips(puf: &Puf, measure: &Measure, front: &Front) -> Result<Option<Chips>> {
    if !puf.poolless || puf.is_ranked() || puf.reads_symbols() {
        return Ok(None);
    }
    let Shape { classes, mirrored, .. } = front.shape;
    let mut bins = vec![Vec::new(); classes];
    let mut widths = Vec::new();
    for bin in 0..classes * front.shape.symbols() {
        let class = usize::from(Label::of_bin(bin, classes, mirrored).class());
        bins[class].push(bin);
        widths.push(f64::from(front.widths[0][class]) / 65_536.0);
    }
    let shares = front.quantising(puf, measure)?.label_shares(&widths);
    let (known, level, scales) = match puf.calibration {
        Calibration::Analog { scales, shift, level, .. } => (shift, level, scales),
        _ => (0.0, 0.0, [1.0; 2]),
    };
    let family = Family::new(&puf.model, &measure.grades, &shares, bins, known);
    let sigma = (scales[0] * scales[1]).sqrt() * puf.model.spread(puf.cells.enroll_reads);
    let centre = family.point(&puf.model, sigma);
    let mut sound = Vec::new();
    if let Some([low, high]) = puf.weights {
        for step in 0..9 {
            let model = with_weight(&puf.model, low + (high - low) * f64::from(step) / 8.0)?;
            sound.push((1.0 / 9.0, family.point(&model, sigma)));
        }
    } else {
        // The scales lie three sigmas to either side.
        for (log, share) in normal_points((scales[1] / scales[0]).ln() / 6.0, 5.0, 1.0) {
            let [x, y] = family.point(&puf.model, sigma * log.exp());
            let levels = normal_points(level, 5.0, 1.25).into_iter();
            sound.extend(levels.map(|(offset, part)| (share * part, [x + offset, y])));
        }
    }
    Ok(Some(Chips { family, centre, sound }))
}

/// About the bits that a check on so many `cells` will cost, beyond the `known` bits of each.
pub(super) fn reserve(chips: &Chips, cells: usize, known: f64) -> f64 {
    /// What is known of single cells weighs this much more on the narrowest chip that enrols.
    const NARROWER: f64 = 0.7;
    chips.likely_loss(cells, REFUSALS - GUARDS) + NARROWER * known * cells as f64
}

/// Gives a candidate's profile its entropy check, if it needs one, and finds what enrolment then
/// guarantees. There is no such figure for a profile with a pool.
pub(super) fn complete(
    puf: &Puf,
    goal: &Goal,
    (chips, guards): (Option<&Chips>, &Guards),
    (profile, split): (&mut Profile, &Split),
    monitor: &Monitor,
) -> Result<Option<Checked>> {
    if !puf.poolless {
        return Ok(None);
    }
    let layout = profile.layout();
    let (cells, risk) = (layout.key_cells(), guards.risk(puf, &layout));
    let too_strict = || {
        let cause = "no design meets the goal: enrolment would refuse more than 1 sound chip in 10,000. \
                     Try ``pool=32768``";
        Error::Refused(cause.into())
    };
    if risk >= REFUSALS {
        return Err(too_strict());
    }
    let Some(chips) = chips else {
        return Ok(Some(Checked { bits: split.secure_bits, refusal_upper: risk }));
    };
    let secret = split.independent_bits;
    let enough = puf.pays_for_check(goal).then(|| secret - f64::from(goal.key_bits));
    let check = chips.check(cells, REFUSALS - risk, enough, monitor)?.ok_or_else(too_strict)?;
    let mut spec = profile.spec.clone();
    if let Some(poolless) = &mut spec.poolless {
        let tables = check.tables.into_iter().map(|table| (table.gains, table.limit));
        (poolless.gains, poolless.gain_limits) = tables.unzip();
    }
    *profile = Profile::new(spec, None).map_err(Error::Refused)?;
    Ok(Some(Checked { bits: secret - check.loss, refusal_upper: risk + check.refusal_upper }))
}
