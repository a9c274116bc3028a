//! From the survey of a product line's analog cells to what the designer needs.
//!
//! Differences of adjacent cells cancel whatever moves all cells together, and most of what
//! neighbours have in common. Two cells give one difference, and four give three.
//! What every chip has in common is stored as each measurement's centre.

use quarkey_core::internals::limits::STENCIL_SHIFT;

use super::dependence::{
    Dependence, fixed_share, prefixes, resolution, shared as between_chips, squares,
};
use super::place::Place;
use super::puf::{Calibration, Puf};
use crate::analyze::Survey;
use crate::capture::Readout;
use crate::model::Model;
use crate::quaternary::profile::spec::Measured;
use crate::scheme::line::UNMEASURED;
use crate::scheme::noise::rounded;
use crate::scheme::{Goal, Quantiser};
use crate::{Error, Result};

/// Each measurement has a centre in the profile, so the pool stays small.
const MOST_POOL: usize = 2048;
/// The kinds of measurement to try, with the distance between two of them.
const LAYOUTS: [(Measured, usize); 8] = [
    (Measured::Analog, 1),
    (Measured::AnalogPairs, 2),
    (Measured::AnalogQuads, 4),
    (Measured::Analog, 2),
    (Measured::AnalogPairs, 3),
    (Measured::AnalogPairs, 4),
    (Measured::AnalogPairs, 6),
    (Measured::AnalogPairs, 10),
];
/// Three orthogonal sums of four cells that cancel a common level: the cosine transform's, to a
/// percent, with the one that takes least of a gradient first.
const CONTRASTS: [[f64; 4]; 3] =
    [[0.38, -0.92, 0.92, -0.38], [0.71, -0.71, -0.71, 0.71], [0.92, 0.38, -0.38, -0.92]];
const ONE: f64 = (1 << STENCIL_SHIFT) as f64;

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// One way to measure, as the captures show it. Variances are in the captures' unit.
struct Measurements {
    kind: Measured,
    /// Where the groups of cells lie.
    place: Place,
    stencil: Vec<[i16; 4]>,
    centres: Vec<f64>,
    /// The variance that is a chip's own, and that of a centre's error.
    own: f64,
    centre_error: f64,
    /// The part of that error which is the same for a whole chip.
    level: f64,
    /// The variance of one read, and of the worst change with the condition.
    noise: f64,
    drift: f64,
    /// The variance of what moves all measurements of a readout together.
    common: f64,
    /// For each device, its measurements about their centres, in its own sigmas; and that sigma.
    devices: Vec<(Vec<f32>, f64)>,
    dependence: Dependence,
}

fn weighted(readout: &Readout, first: usize, weights: &[f64]) -> f64 {
    (first..).zip(weights).map(|(cell, weight)| weight * readout.value(cell)).sum()
}

/// The contrasts, scaled so that each varies as much between chips as the first does.
fn stencil(survey: &Survey<'_>, place: Place) -> Vec<[i16; 4]> {
    let variance = |values: Vec<f64>| {
        let middle = mean(values.iter().copied());
        mean(values.iter().map(|value| (value - middle).powi(2)))
    };
    let sigmas = CONTRASTS.map(|weights| {
        let firsts = survey.chips.iter().map(|chip| &*chip.conditions[0].readouts[0]);
        let at = |cell: usize| firsts.clone().map(move |readout| weighted(readout, cell, &weights));
        match survey.chips.len() {
            1 => variance(place.cells().flat_map(at).collect()),
            _ => mean(place.cells().map(|cell| variance(at(cell).collect()))),
        }
        .max(1e-60)
        .sqrt()
    });
    let scaled = |(weights, sigma): ([f64; 4], f64)| {
        weights.map(|weight| (ONE * weight * (sigmas[0] / sigma).clamp(0.125, 8.0)).round() as i16)
    };
    CONTRASTS.into_iter().zip(sigmas).map(scaled).collect()
}

fn measure(survey: &Survey<'_>, kind: Measured, groups: Place) -> Measurements {
    let stencil = if kind == Measured::AnalogQuads { stencil(survey, groups) } else { Vec::new() };
    let rows: Vec<Vec<f64>> = match kind {
        Measured::AnalogQuads => {
            stencil.iter().map(|row| row.map(|weight| f64::from(weight) / ONE).into()).collect()
        }
        Measured::AnalogPairs => vec![vec![1.0, -1.0]],
        _ => vec![vec![1.0]],
    };
    let read = |readout: &Readout| -> Vec<f64> {
        let of_group = |cell: usize| rows.iter().map(move |row| weighted(readout, cell, row));
        groups.cells().flat_map(of_group).collect()
    };
    let place = Place { pool: groups.pool * rows.len(), ..groups };
    let distance = |a: &[f64], b: &[f64]| mean(a.iter().zip(b).map(|(a, b)| (a - b).powi(2)));
    let level = |values: &[f64]| mean(values.iter().copied());
    let (mut chips, mut noises, mut drift, mut common) =
        (Vec::<Vec<f64>>::new(), Vec::new(), 0.0f64, 0.0f64);
    for chip in &survey.chips {
        let mut nominal: Option<(Vec<f64>, f64)> = None;
        for series in &chip.conditions {
            let reads: Vec<Vec<f64>> =
                series.readouts.iter().map(|readout| read(readout)).collect();
            let count = reads.len() as f64;
            let means: Vec<f64> =
                (0..place.pool).map(|i| mean(reads.iter().map(|read| read[i]))).collect();
            let noise = reads.iter().map(|read| distance(read, &means)).sum::<f64>()
                / (count - 1.0).max(1.0);
            noises.extend((count > 1.0).then_some(noise));
            let (enrolled, error) = nominal.get_or_insert_with(|| (means.clone(), noise / count));
            drift = drift.max(distance(&means, enrolled) - *error - noise / count);
            let moved = reads.iter().map(|read| (level(read) - level(enrolled)).powi(2));
            // Independent noise moves the level too, by an amount that this allows for amply.
            common = common.max(mean(moved) - 4.0 * (noise + drift) / place.pool as f64);
        }
        chips.extend(nominal.map(|(means, _)| means));
    }
    // A one-way analysis of variance parts what all chips have at a place from what is their own.
    let (count, pool) = (chips.len() as f64, place.pool as f64);
    let means: Vec<f64> = (0..place.pool).map(|i| mean(chips.iter().map(|chip| chip[i]))).collect();
    let grand = level(&means);
    let between = distance(&means, &vec![grand; place.pool]);
    let within =
        chips.iter().map(|chip| distance(chip, &means)).sum::<f64>() / (count - 1.0).max(1.0);
    let chance = within / count * (2.0 / pool * count / (count - 1.0).max(1.0)).sqrt();
    let is_shared = chips.len() > 1 && between - within / count > 4.0 * chance;
    let shared = if is_shared { between - within / count + 2.0 * chance } else { 0.0 };
    let own = if chips.len() > 1 { within } else { between }.max(1e-60);
    let trust = shared / (shared + own / count);
    let centres: Vec<f64> = means.iter().map(|mean| grand + trust * (mean - grand)).collect();
    let levels = mean(chips.iter().map(|chip| (level(chip) - grand).powi(2)));
    // A chip's own level is one more error of the centres.
    let levels = (levels - own / pool * (1.0 + 2.0 * (2.0 / count).sqrt())).max(0.0);
    let standard = |chip: &Vec<f64>| {
        let sigma = distance(chip, &centres).sqrt().max(1e-30);
        (
            chip.iter()
                .zip(&centres)
                .map(|(value, centre)| ((value - centre) / sigma) as f32)
                .collect(),
            sigma,
        )
    };
    let devices: Vec<(Vec<f32>, f64)> = chips.iter().map(standard).collect();
    let values: Vec<Vec<f32>> = devices.iter().map(|device| device.0.clone()).collect();
    // The centres take out a mean that all chips have at a place, but not a sigma.
    let (squares, fixed) = (squares(&values), fixed_share(&values));
    let sigmas =
        prefixes(place.pool).map(|cells| between_chips(&squares, cells)).fold(0.0, f64::max);
    let known = fixed + (1.0 - fixed) * sigmas;
    Measurements {
        kind,
        place: groups,
        stencil,
        centres,
        own,
        centre_error: shared * (1.0 - trust) + own / (count * pool) + levels + common,
        level: levels + common,
        // With one readout in each condition, noise cannot be told from drift. More reads must not
        // be expected to lessen it, so nearly all of it counts as drift.
        noise: noises.into_iter().reduce(f64::max).unwrap_or(1e-2 * drift),
        drift,
        common,
        devices,
        dependence: Dependence::measure(&values, 1.0, |_| known),
    }
}

impl Measurements {
    /// Roughly the cells for a bit of key. Common movement hits every cell at once, so its rare
    /// large values count, and not its sigma.
    fn cost(&self, poolless: bool) -> f64 {
        let blur = (self.noise + self.drift + 25.0 * self.common) / self.own;
        let known = self.dependence.severity() + (self.centre_error / self.own).sqrt();
        let kind = self.kind.core();
        let (cells, most) = if poolless { (self.place.stride, 4.0) } else { (kind.cells(), 2.0) };
        let bits = (0.5 * (1.0 + 1.0 / blur).log2()).min(most) - 2.0 * known;
        if bits > 0.05 { cells as f64 / kind.measurements() as f64 / bits } else { 100.0 - bits }
    }
}

pub(super) fn describe(survey: &Survey<'_>, goal: &Goal, margin: f64) -> Result<Puf> {
    let range = survey
        .analysis
        .usable_ranges
        .iter()
        .max_by_key(|range| range.len())
        .cloned()
        .unwrap_or(0..0);
    let mut densest = [const { None }; 4];
    let layouts = LAYOUTS.into_iter().filter_map(|(kind, stride)| {
        let (cells, each) = (kind.core().cells(), kind.core().measurements());
        let pool = (range.len() / stride).min(MOST_POOL / each).min(goal.most_pool() / cells);
        let is_known = goal.pool.is_none() || kind != Measured::AnalogQuads;
        (is_known && (stride <= cells.max(2) || pool >= 256)).then(|| {
            let mut found = measure(survey, kind, Place { first: range.start, stride, pool });
            let own =
                || (found.dependence.clone(), resolution(pool * each, survey.chips.len()), stride);
            let (dense, least, step) = densest[kind as usize].get_or_insert_with(own);
            found.dependence.allow_for_fading(dense, *least, stride / *step);
            found
        })
    });
    let cost = |found: &Measurements| found.cost(goal.pool.is_none());
    let found =
        layouts.reduce(|best, next| if cost(&next) < 0.95 * cost(&best) { next } else { best });
    let Some(found) = found.filter(|found| found.noise > 0.0) else {
        return Err(Error::Refused(UNMEASURED.into()));
    };
    // A new chip's values spread by the centres' errors too.
    let sigma = (found.own + found.centre_error).sqrt();
    let drift = (found.drift + 25.0 * found.common).sqrt() / sigma;
    let model = Model::analog(rounded((sigma / found.noise.sqrt()).clamp(1e-3, 1e6)))?
        .with_drift(rounded(drift.min(1e3)))?;
    let quantiser = goal.quantiser_or(Quantiser::Calibrated);
    let mut puf =
        Puf::from_model(&model, &Goal { margin: Some(margin), quantiser, ..goal.clone() })?;

    // The unit leaves room for any value of a cell in 32 bits, and is no finer than is of use.
    let readouts =
        survey.chips.iter().flat_map(|chip| &chip.conditions).flat_map(|series| &series.readouts);
    let largest = readouts
        .flat_map(|r| found.place.cells().map(move |cell| r.value(cell).abs()))
        .fold(sigma, f64::max);
    let exponent = (largest.log2() - 28.0).max(sigma.log2() - 16.0).ceil().clamp(-120.0, 120.0);
    let cells = &mut puf.cells;
    (cells.kind, cells.stencil) = (found.kind, found.stencil);
    let pool = found.centres.len();
    [cells.first, cells.stride, cells.pool] =
        [found.place.first, found.place.stride, pool].map(|n| n as u32);
    cells.unit_exponent = exponent as i8;
    cells.centres =
        found.centres.iter().map(|centre| (centre / exponent.exp2()).round() as i32).collect();

    let (count, sampling) = (found.devices.len() as f64, 0.5 / pool as f64);
    let logs = || found.devices.iter().map(|device| device.1.ln());
    let middle = mean(logs());
    let spread = mean(logs().map(|log| (log - middle).powi(2))) * count / (count - 1.0).max(1.0);
    let reach = 3.0 * ((spread - sampling).max(0.0) + spread.max(sampling) / count).sqrt();
    let mut shape: Vec<f64> =
        found.devices.iter().flat_map(|device| &device.0).map(|&value| value.into()).collect();
    shape.sort_by(f64::total_cmp);
    let ([least, most], shift) = ([(-reach).exp(), reach.exp()], found.centre_error.sqrt() / sigma);
    let scales = [least, most].map(|scale| scale * found.own.sqrt() / sigma);
    let law = if puf.is_checked() { "normal" } else { "distributed as in the captures" };
    let chips = match puf.pays_for_check(goal) {
        true => "at any offset and scale in the entropy check's range".into(),
        false => format!("with a chip's sigma {least:.2} to {most:.2} times the usual one"),
    };
    puf.assumption = format!(
        "the measurements are {law}, {chips}, on average over the centres' errors of {shift:.2} sigma"
    );

    puf.calibration =
        Calibration::Analog { shape, scales, shift, level: found.level.sqrt() / sigma };
    (puf.class_size, puf.process_sigma, puf.dependence) = (pool, sigma, found.dependence);
    Ok(puf)
}
