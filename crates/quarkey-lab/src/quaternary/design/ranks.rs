//! From the survey of analog cells to a design that uses only their order.
//!
//! Counters may be skewed, have heavy tails and stretch with temperature, and still keep their order.
//! The device then measures each key cell by its rank. Here ranks are turned into normal scores, on
//! which the noise is fitted and the places' own patterns are found.

use std::ops::Range;

use super::dependence::{Dependence, fixed_share, prefixes, shared, shared_at_most, squares};
use super::puf::{Calibration, Puf};
use crate::analyze::Survey;
use crate::capture::Readout;
use crate::model::{Bins, Model, noise_sigmas};
use crate::scheme::Goal;
use crate::scheme::line::UNMEASURED;
use crate::stats::{normal_inverse, normal_pdf};
use crate::{Error, Result};

/// The cells that are examined.
const MOST_CELLS: usize = 2048;
/// Noise is measured on ranks among so many cells. Among more, as most designs have, it is less.
const GROUP: usize = 128;
/// Beyond this spread of the places' log sigmas, its estimate from ranks falls short of the truth.
const MOST_SCALES: f64 = 0.3;
/// The changes on which the noise of one condition is fitted.
const MOST_CHANGES: usize = 1 << 15;

/// A cell's score at enrolment, and how far it moved in a later readout.
type Change = (f64, f64);

/// The normal score of each cell's rank among these `cells`. Equal values share their ranks.
fn scores(readout: &Readout, cells: Range<usize>) -> Vec<f64> {
    let mut sorted =
        zeroize::Zeroizing::new(Vec::from_iter(cells.clone().map(|c| readout.value(c))));
    sorted.sort_by(f64::total_cmp);
    let score = |value: f64| {
        let ends =
            sorted.partition_point(|&it| it < value) + sorted.partition_point(|&it| it <= value);
        normal_inverse(ends as f64 / 2.0 / sorted.len() as f64)
    };
    cells.map(|cell| score(readout.value(cell))).collect()
}

/// The same with equal values in the order of their places. Enrolment orders them at random, which
/// costs a later readout as much as noise would.
fn strict_scores(readout: &Readout, cells: Range<usize>) -> Vec<f64> {
    let mut order = zeroize::Zeroizing::new(Vec::from_iter(cells.clone()));
    order.sort_by(|&a, &b| readout.value(a).total_cmp(&readout.value(b)));
    let mut scores = vec![0.0; cells.len()];
    for (rank, cell) in order.iter().enumerate() {
        scores[cell - cells.start] = normal_inverse((rank as f64 + 0.5) / cells.len() as f64);
    }
    scores
}

/// For each condition, and each device that has it: the changes from its first readout at enrolment.
fn changes(survey: &Survey<'_>, cells: &Range<usize>) -> Vec<Vec<Vec<Change>>> {
    let groups = Vec::from_iter((0..cells.len() / GROUP).map(|group| cells.start + group * GROUP));
    let grouped = |readout: &Readout, scores: fn(&Readout, Range<usize>) -> Vec<f64>| -> Vec<f64> {
        groups.iter().flat_map(|&first| scores(readout, first..first + GROUP)).collect()
    };
    let names = Vec::from_iter(survey.analysis.conditions.iter().map(|it| it.name.as_str()));
    let mut all = vec![Vec::new(); names.len()];
    for chip in &survey.chips {
        let enrolled = grouped(&chip.nominal().readouts[0], strict_scores);
        for (index, series) in chip.conditions.iter().enumerate() {
            let later = series.readouts.iter().skip(usize::from(index == 0)).take(4);
            let moved = |readout: &Readout| {
                enrolled.iter().zip(grouped(readout, scores)).map(|(&z, y)| (z, y - z))
            };
            let own: Vec<Change> = later.flat_map(|readout| moved(readout)).collect();
            let place = names.iter().position(|name| index > 0 && *name == series.name);
            all[place.unwrap_or(0)].extend((!own.is_empty()).then_some(own));
        }
    }
    all
}

/// The likeliest noise, tilt and tail, by a search along each in turn.
fn fit(changes: &[Change]) -> [f64; 3] {
    let likelihood = |[log_noise, tilt, tail]: [f64; 3]| -> f64 {
        let sigmas = noise_sigmas(log_noise.exp(), tail);
        let of_change = |&(z, moved): &Change| {
            // A rank moves in whole steps, which blurs the change by half of one.
            let (scale, blur) = ((tilt * z).exp(), 0.5 / (GROUP as f64 * normal_pdf(z)));
            let density = |&(sigma, chance): &(f64, f64)| {
                let sigma = ((sigma * scale).powi(2) + blur * blur).sqrt();
                chance * normal_pdf(moved / sigma) / sigma
            };
            sigmas.iter().map(density).sum::<f64>().max(1e-300).ln()
        };
        changes.iter().map(of_change).sum()
    };
    let ranges = [-5.0..=1.0, -1.5..=1.5, 0.0..=1.5];
    let (mut best, mut step) = ([-2.0, 0.0, 0.5], 0.5);
    let mut most = likelihood(best);
    while step > 0.01 {
        let before = most;
        for (axis, way) in (0..3).flat_map(|axis| [(axis, step), (axis, -step)]) {
            let mut next = best;
            next[axis] += way;
            let found = ranges[axis].contains(&next[axis]).then(|| likelihood(next));
            if let Some(found) = found.filter(|&found| found > most) {
                (best, most) = (next, found);
            }
        }
        step /= if most > before { 1.0 } else { 2.0 };
    }
    [best[0].exp(), best[1], best[2]]
}

/// The model of one condition, with the noise of the worst of its `devices`.
fn noise_model(devices: &[Vec<Change>]) -> Result<Model> {
    let all = devices.concat();
    let some = Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(MOST_CHANGES) | 1));
    let [noise, tilt, tail] = fit(&some);
    let size = |&(z, moved): &Change| moved.abs() / (tilt * z).exp();
    let mean = |own: &[Change], power: i32| {
        own.iter().map(|change| size(change).powi(power)).sum::<f64>() / own.len() as f64
    };
    let (usual, variance) = (mean(&all, 1), mean(&all, 2) - mean(&all, 1).powi(2));
    // Three standard errors are let go, so that the worst of many devices is not chance.
    let excess =
        |own: &Vec<Change>| (mean(own, 1) - 3.0 * (variance / own.len() as f64).sqrt()) / usual;
    let noise = noise * devices.iter().map(excess).fold(1.0, f64::max);
    let [noise, tilt, tail] = [noise.min(10.0), tilt, tail].map(|it| (it * 1e3).ceil() / 1e3 + 0.0);
    Model::ranks(noise, tilt, tail)
}

pub(super) fn describe(survey: &Survey<'_>, goal: &Goal, margin: f64) -> Result<Puf> {
    let longest = survey.analysis.usable_ranges.iter().max_by_key(|range| range.len());
    let cells = longest.map_or(0..0, |range| range.start..range.end.min(range.start + MOST_CELLS));
    let conditions = changes(survey, &cells).into_iter().filter(|devices| !devices.is_empty());
    let models = conditions.map(|devices| noise_model(&devices)).collect::<Result<Vec<_>>>()?;
    let worst = models
        .into_iter()
        .map(|model| (mean_change(&model), model))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let (_, model) = worst.ok_or_else(|| Error::Refused(UNMEASURED.into()))?;
    let mut puf = Puf::from_model(&model, &Goal { margin: Some(margin), ..goal.clone() })?;

    let firsts = || survey.chips.iter().map(|chip| &*chip.nominal().readouts[0]);
    let scored = |count: usize| -> Vec<Vec<f32>> {
        let own = |it: &Readout| scores(it, cells.start..cells.start + count);
        firsts().map(|it| own(it).into_iter().map(|score| score as f32).collect()).collect()
    };
    // The key takes the first cells, where a pattern may be stronger than in all of them.
    let (mut mean, mut scales, all) = (0.0f64, 0.0f64, scored(cells.len()));
    for count in prefixes(cells.len()).filter(|&count| count >= GROUP) {
        let devices = scored(count);
        let squares = squares(&devices);
        if shared(&squares, count) > 2.0 * MOST_SCALES.powi(2) {
            return Err(Error::Refused(
                "no profile can be made: the cells' spread depends so much on their place that its cost \
                 to the key cannot be estimated. Choose cells that are alike with ``range`` or ``columns``"
                    .into(),
            ));
        }
        // No check at enrolment stands behind these figures, so a pattern that chance could hide counts too.
        mean = mean.max(shared_at_most(&devices, count));
        scales = scales.max((shared_at_most(&squares, count) / 2.0).sqrt());
    }
    puf.calibration = Calibration::Ranks { scales };
    // A place that is the same on all chips holds nothing, however ordinary its rank.
    let known = mean + (1.0 - mean) * fixed_share(&all);
    puf.dependence = Dependence::measure(&without_pattern(&all), 1.0, |_| known);

    // Whole numbers stay as they are. Others get a unit that leaves room for 16 times the largest.
    let values = || firsts().flat_map(|readout| cells.clone().map(|cell| readout.value(cell)));
    let exponent = (values().fold(1e-30, |most, it| it.abs().max(most)).log2() - 27.0).ceil();
    let least = if values().all(|value| value.fract() == 0.0) { 0.0 } else { -120.0 };
    puf.cells.unit_exponent = exponent.clamp(least, 120.0) as i8;
    (puf.cells.first, puf.cells.pool) = (cells.start as u32, cells.len() as u32);
    puf.class_size = cells.len();
    if survey.chips.len() > 1 {
        puf.assumption = "the key cells are exchangeable, but for a mean and a sigma of each place that the \
                          attacker knows, which differ between places by no more than the captures show"
            .into();
    }
    Ok(puf)
}

/// The scores less what all chips have at each place. That is deducted once, and a pattern that
/// repeats would else be deducted again at each of its periods.
fn without_pattern(devices: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let (count, cells) = (devices.len() as f32, devices[0].len());
    let common = shared(devices, cells).min(0.99) as f32;
    let trust = common / (common + (1.0 - common) / count);
    let mean = |cell: usize| devices.iter().map(|own| own[cell]).sum::<f32>() / count;
    let pattern = Vec::from_iter((0..cells).map(|cell| trust * mean(cell)));
    let rest = |own: &Vec<f32>| {
        let rest = || own.iter().zip(&pattern).map(|(score, pattern)| score - pattern);
        let sigma = (rest().map(|it| it * it).sum::<f32>() / cells as f32).sqrt().max(1e-6);
        rest().map(|it| it / sigma).collect()
    };
    devices.iter().map(rest).collect()
}

/// How often a cell leaves its eighth of the ranks, which orders models by their noise.
fn mean_change(model: &Model) -> f64 {
    let eighths = Bins::new(1, (-3..=3).map(|cut| f64::from(cut) / 4.0).collect());
    let joint = model.joint(&eighths, &eighths);
    1.0 - (0..8).map(|bin| joint[bin][bin]).sum::<f64>()
}
