//! Splits the variance of analog cells into its parts.
//!
//! A value is the level of its readout, plus a pattern that all chips share, plus what is the
//! chip's own, plus noise. Each part is estimated without the others' share in it.

use zeroize::Zeroizing;

use super::analysis::{AnalogFigures, Analysis};
use super::chance::mean;
use super::classes::Classes;
use super::parallel::for_each_parallel;
use super::tally::{Chip, Series};
use crate::capture::quantile;
use crate::stats::normal_cdf;
use crate::{Monitor, Result};

/// One device under one condition.
struct Levels {
    figures: AnalogFigures,
    /// Each usable cell's mean, less the level.
    means: Zeroizing<Vec<f64>>,
    /// The variance that noise leaves in such a mean.
    blur: f64,
}

impl Levels {
    fn new(series: &Series, classes: &Classes) -> Self {
        let (cells, reads) = (classes.total() as f64, series.readouts.len() as f64);
        let level_of = |readout: &crate::capture::Readout| {
            classes.cells().map(|c| readout.value(c)).sum::<f64>() / cells
        };
        let levels: Vec<f64> = series.readouts.iter().map(|readout| level_of(readout)).collect();
        let level = levels.iter().sum::<f64>() / reads;
        let mut means = Zeroizing::new(vec![0.0; classes.total()]);
        for (readout, level) in series.readouts.iter().zip(&levels) {
            means
                .iter_mut()
                .zip(classes.cells())
                .for_each(|(m, c)| *m += (readout.value(c) - level) / reads);
        }
        let mut own = 0.0;
        for (readout, level) in series.readouts.iter().zip(&levels) {
            own += means
                .iter()
                .zip(classes.cells())
                .map(|(m, c)| (readout.value(c) - level - m).powi(2))
                .sum::<f64>();
        }
        let common: f64 = levels.iter().map(|other| (other - level).powi(2)).sum();
        let cell_noise = (reads > 1.0).then(|| own / ((reads - 1.0) * (cells - 1.0)));
        let blur = cell_noise.unwrap_or(0.0) / reads;
        let figures = AnalogFigures {
            level,
            process_sigma: (variance(means.iter().copied()) - blur).max(0.0).sqrt(),
            noise_sigma: cell_noise.map(|_| ((own / cells + common) / (reads - 1.0)).sqrt()),
            cell_noise_sigma: cell_noise.map(f64::sqrt),
        };
        Self { figures, means, blur }
    }
}

/// Of values whose mean was taken out.
fn variance(centred: impl ExactSizeIterator<Item = f64>) -> f64 {
    let freedom = (centred.len() - 1).max(1) as f64;
    centred.map(|value| value * value).sum::<f64>() / freedom
}

/// The skewness and the tail ratio of a device's first readout, less the `pattern` of all devices.
fn shape(series: &Series, classes: &Classes, pattern: &[f64]) -> [f64; 2] {
    /// The distance between the quartiles of a normal value, in sigmas.
    const QUARTILES: f64 = 1.349;
    let values = || classes.cells().map(|cell| series.readouts[0].value(cell) - pattern[cell]);
    let level = mean(values()).unwrap_or(0.0);
    let moment =
        |power: i32| mean(values().map(|value| (value - level).powi(power))).unwrap_or(0.0);
    let (sigma, spread) = (moment(2).sqrt(), quantile(values(), 0.75) - quantile(values(), 0.25));
    [moment(3) / sigma.powi(3), QUARTILES * sigma / spread]
}

impl Analysis {
    /// A sentence, if the analog values are too far from normal for their sigmas to describe them.
    pub(crate) fn skew_in_words(&self) -> Option<String> {
        let (skewness, ratio) = self.skewness.zip(self.tail_ratio)?;
        (skewness.abs() > 1.0 || ratio > 1.5).then(|| format!(
"The values are skewed or have heavy tails: their skewness is {skewness:.1}, and their sigma \
                 {ratio:.1} times what their quartiles suggest."
))
    }
}

/// Adds the sigmas to `analysis`.
pub(super) fn measure(
    chips: &[Chip],
    classes: &Classes,
    analysis: &mut Analysis,
    monitor: &Monitor,
) -> Result<()> {
    let work = |chip: &Chip| {
        let enrolled = Levels::new(chip.nominal(), classes);
        let other = |series| {
            let later = Levels::new(series, classes);
            let moved = variance(later.means.iter().zip(enrolled.means.iter()).map(|(a, b)| a - b));
            // Noise beyond that at enrolment counts as drift, since the model has one noise.
            let [before, after] =
                [&enrolled, &later].map(|l| l.figures.cell_noise_sigma.map(|s| s * s));
            let blur = after.map_or(before.unwrap_or(0.0), |_| later.blur) + enrolled.blur;
            let extra = after.zip(before).map_or(0.0, |(after, before)| (after - before).max(0.0));
            (later.figures, Some((moved - blur + extra).max(0.0).sqrt()))
        };
        let mut rows = vec![(enrolled.figures, None)];
        rows.extend(chip.conditions[1..].iter().map(other));
        (rows, enrolled.means)
    };
    let count = chips.len() as f64;
    let mut pattern = Zeroizing::new(vec![0.0; classes.span()]);
    let (mut devices, mut total) = (Vec::new(), 0.0);
    for_each_parallel((monitor, "analog sigmas"), chips, work, |(rows, means)| {
        classes.cells().zip(means.iter()).for_each(|(cell, mean)| pattern[cell] += mean / count);
        total += variance(means.iter().copied()) / count;
        devices.push(rows);
    })?;

    let pooled = |sigma: fn(&AnalogFigures) -> Option<f64>| {
        mean(devices.iter().filter_map(|rows| sigma(&rows[0].0)).map(|s| s * s)).map(f64::sqrt)
    };
    let figures = AnalogFigures {
        level: mean(devices.iter().map(|rows| rows[0].0.level)).unwrap_or(0.0),
        process_sigma: pooled(|figures| Some(figures.process_sigma)).unwrap_or(0.0),
        noise_sigma: pooled(|figures| figures.noise_sigma),
        cell_noise_sigma: pooled(|figures| figures.cell_noise_sigma),
    };
    if chips.len() > 1 {
        let of_mean =
            pattern.iter().map(|value| value * value).sum::<f64>() / (classes.total() - 1) as f64;
        let shared = ((count * of_mean - total) / (count - 1.0)).max(0.0);
        analysis.shared_sigma = Some(shared.sqrt());
        analysis.unique_sigma = Some((figures.process_sigma.powi(2) - shared).max(0.0).sqrt());
    }
    let unit = analysis.unique_sigma.unwrap_or(figures.process_sigma);
    let likeliest = |noise: f64| 2.0 * normal_cdf(noise / unit) - 1.0;
    analysis.min_entropy =
        figures.cell_noise_sigma.filter(|&s| s > 0.0).map(|s| likeliest(s).recip().log2());
    analysis.analog = Some(figures);
    if chips.len() == 1 {
        pattern.fill(0.0);
    }
    let shapes = Vec::from_iter(chips.iter().map(|chip| shape(chip.nominal(), classes, &pattern)));
    [analysis.skewness, analysis.tail_ratio] = [0, 1].map(|i| {
        Some(quantile(shapes.iter().map(|shape| shape[i]), 0.5)).filter(|it| it.is_finite())
    });
    for (device, rows) in analysis.per_device.iter_mut().zip(devices) {
        for (condition, (figures, moved)) in device.conditions.iter_mut().zip(rows) {
            condition.analog = Some(figures);
            condition.drift = moved.filter(|_| unit > 0.0).map(|sigma| sigma / unit);
        }
    }
    Ok(())
}
