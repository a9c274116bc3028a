//! From the survey of a product line's bit cells to what the designer needs.

use std::ops::Range;

use quarkey_core::internals::limits;

use super::dependence::{Dependence, FEWEST_CELLS, resolution, shared};
use super::place::Place;
use super::puf::{Calibration, Puf, share};
use super::{analog, ranks};
use crate::analyze::Survey;
use crate::capture::Kind;
use crate::scheme::noise::noise_model;
use crate::scheme::{Goal, Quantiser, line};
use crate::stats::{normal_inverse, normal_pdf};
use crate::{Error, Result};

/// Distances between pool cells, to be tried in turn until neighbours tell nothing.
const STRIDES: [usize; 10] = [1, 2, 3, 5, 8, 11, 17, 23, 37, 67];
/// A spread-out pool keeps at least this many cells.
const SMALLEST_POOL: usize = 2048;
/// Up to this severity, dependence costs fewer cells than leaving every other one out does.
const BEARABLE: f64 = 0.2;

pub(super) fn describe(survey: &Survey<'_>, origin: usize, goal: &Goal) -> Result<Puf> {
    let analysis = &survey.analysis;
    let margin = line::margin(survey, goal)?;
    let reads = survey.chips.iter().map(|chip| chip.conditions[0].reads());
    let captured = reads.clone().filter(|&reads| reads > 1).min().or(reads.max());
    let mut puf = match analysis.kind {
        Kind::Analog if goal.quantiser == Quantiser::Ranked => {
            ranks::describe(survey, goal, margin)?
        }
        Kind::Analog => analog::describe(survey, goal, margin)?,
        _ => bits(survey, goal, margin)?,
    };
    let examined = puf.cells.pool as usize;
    if !puf.measures_ranks() {
        [puf.cells.enroll_reads, puf.cells.reads] = goal.read_counts(captured);
    }
    puf.cells.origin =
        u32::try_from(origin).map_err(|_| Error::Usage("the range starts too far in".into()))?;
    puf.margin = margin;
    puf.cells.pool = examined.min(puf.cells.fitting(goal.cells.unwrap_or(usize::MAX))) as u32;
    puf.checks.max_correlation = share(0.03 + 2.0 * puf.dependence.strongest);
    puf.checks.max_address_bias =
        share(0.04 + 1.5 * puf.dependence.severity().min(puf.dependence.strongest.sqrt()));
    puf.assumption += &format!(
        "; beyond what is deducted they do not depend on each other or on other chips, as far as {} \
         device(s) can show (a correlation below {:.3} goes unseen, and among the first {FEWEST_CELLS} \
         cells alone one below {:.2})",
        analysis.devices,
        resolution(examined, analysis.devices),
        resolution(FEWEST_CELLS, analysis.devices).min(1.0),
    );
    puf.notes.extend(line::too_few(analysis.devices));
    Ok(puf)
}

/// The pools to try: in the longest range first, and a few places along each.
fn places(ranges: &[Range<usize>], most: usize) -> Vec<Place> {
    let mut ranges: Vec<Range<usize>> =
        ranges.iter().map(|r| r.start.next_multiple_of(8)..r.end).collect();
    ranges.sort_by_key(|range| std::cmp::Reverse(range.len()));
    let mut places = Vec::new();
    for stride in STRIDES {
        let pool = most.min(ranges[0].len() / stride);
        if stride > 1 && pool < SMALLEST_POOL.min(most) {
            break;
        }
        let span = pool * stride;
        let fitting = ranges.iter().filter(|range| range.len() >= span).flat_map(|range| {
            // The ends of a free range border on overwritten memory, which may grow.
            let slack = range.len() - span;
            let aligned = move |share: usize| {
                let first = range.start + slack * share / 4;
                let round = (first / span.next_power_of_two()) * span.next_power_of_two();
                if round >= range.start { round } else { first / 8 * 8 }
            };
            [2, 1, 3].map(aligned)
        });
        let mut firsts: Vec<usize> = fitting.take(3).collect();
        firsts.dedup();
        places.extend(firsts.into_iter().map(|first| Place { first, stride, pool }));
    }
    places
}

/// The bits of `mask` that vary within a pool; the lowest, if there are too many.
fn varying(mask: usize, place: Place) -> usize {
    let mut mask = mask & place.cells().fold(0, |bits, cell| bits | (cell ^ place.first));
    while mask.count_ones() > limits::ADDRESS_BITS.min((place.pool / 512).max(2).ilog2()) {
        mask &= !(1 << mask.ilog2());
    }
    mask
}

/// A pool as the captures show it.
struct Pool {
    place: Place,
    mask: usize,
    class_size: usize,
    /// The share of ones of each device in each address class.
    weights: Vec<f64>,
    dependence: Dependence,
}

fn examine(survey: &Survey<'_>, place: Place) -> Pool {
    let mask = varying(survey.classes.mask, place);
    let mut classes: Vec<usize> = place.cells().map(|cell| cell & mask).collect();
    let mut names = classes.clone();
    names.sort_unstable();
    names.dedup();
    classes.iter_mut().for_each(|class| *class = names.partition_point(|name| name < class));
    let mut sizes = vec![0usize; names.len()];
    classes.iter().for_each(|&class| sizes[class] += 1);
    let (mut weights, mut devices) = (Vec::new(), Vec::new());
    for chip in &survey.chips {
        let bits: Vec<f64> =
            place.cells().map(|cell| chip.conditions[0].bit(cell).into()).collect();
        let mut means = vec![0.0; sizes.len()];
        classes
            .iter()
            .zip(&bits)
            .for_each(|(&class, bit)| means[class] += bit / sizes[class] as f64);
        let scales: Vec<f64> =
            means.iter().map(|w: &f64| (w * (1.0 - w)).max(1e-6).sqrt().recip()).collect();
        let standard =
            |(&class, bit): (&usize, &f64)| ((bit - means[class]) * scales[class]) as f32;
        devices.push(classes.iter().zip(&bits).map(standard).collect());
        weights
            .extend(means.iter().zip(&sizes).filter(|class| *class.1 >= 64).map(|class| *class.0));
    }
    let gain = |w: &f64| w * (1.0 - w) / normal_pdf(normal_inverse(w.clamp(0.01, 0.99))).powi(2);
    let gain = weights.iter().map(gain).sum::<f64>() / weights.len().max(1) as f64;
    let dependence =
        Dependence::measure(&devices, gain.max(std::f64::consts::FRAC_PI_2), |cells| {
            shared(&devices, cells)
        });
    let class_size = classes.iter().take(1024).map(|&class| sizes[class]).min().unwrap_or(1);
    Pool { place, mask, class_size, weights, dependence }
}

fn bits(survey: &Survey<'_>, goal: &Goal, margin: f64) -> Result<Puf> {
    let (model, quietest) = noise_model(survey)?;
    // Real memories differ too much from chip to chip for one calibration.
    let quantiser = goal.quantiser_or(Quantiser::Ranked);
    let mut puf =
        Puf::from_model(&model, &Goal { margin: Some(margin), quantiser, ..goal.clone() })?;
    let places = places(&survey.analysis.usable_ranges, goal.most_pool());
    let too_few = || Error::Refused("too few usable cells are left".into());
    let blind = |pool: &Pool| resolution(pool.place.pool, survey.chips.len());
    let (dense, mut best) = (examine(survey, *places.first().ok_or_else(too_few)?), None::<Pool>);
    for place in places {
        let mut pool = examine(survey, place);
        pool.dependence.allow_for_fading(&dense.dependence, blind(&dense), place.stride);
        // A smaller pool hides a weak dependence without removing it, so it must gain clearly.
        let cost = |pool: &Pool| pool.dependence.severity() + blind(pool);
        if best
            .as_ref()
            .is_none_or(|best| cost(&pool) < cost(best) - 0.1 * best.dependence.severity())
        {
            best = Some(pool);
        }
        // With no pool, the cells between spread ones are paid for, so a mild dependence is borne.
        let bearable = if puf.poolless { BEARABLE } else { 0.0 };
        if best.as_ref().is_some_and(|best| best.dependence.severity() <= bearable) {
            break;
        }
    }
    let pool = best.ok_or_else(too_few)?;
    let Place { first, stride, pool: size } = pool.place;
    let cells = &mut puf.cells;
    [cells.first, cells.stride, cells.pool, cells.address_mask] =
        [first, stride, size, pool.mask].map(|n| n as u32);
    puf.weights = Some(line::served_weights(&pool.weights, survey));
    puf.quietest = quietest;
    puf.assumption = match puf.is_ranked() {
        true if puf.poolless => "the key cells are exchangeable within each address class".into(),
        true => "the pool's cells are exchangeable within each address class".into(),
        false if puf.pays_for_check(goal) => puf.assumption,
        false => format!("the cells follow `{model}` at any of the weights supported"),
    };
    (puf.class_size, puf.dependence, puf.calibration) =
        (pool.class_size, pool.dependence, Calibration::AnyWeight);
    Ok(puf)
}
