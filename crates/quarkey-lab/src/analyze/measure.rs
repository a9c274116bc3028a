//! The figures of one device.

use zeroize::Zeroizing;

use super::classes::Classes;
use super::fit::{self, Group, Histogram, Noise};
use super::tally::{Chip, Series, Tally};
use super::{ConditionFigures, DeviceFigures, mean, unlike};

/// The farthest distance, in cells, of the autocorrelation.
const LAGS: usize = 256;
/// The most cells of one device that enter it.
const LAG_CELLS: usize = 1 << 16;
/// The most stretches in the map of the memory.
const MAP_COLUMNS: usize = 192;

pub(super) struct Measured {
    pub(super) figures: DeviceFigures,
    /// The noise at enrolment.
    pub(super) noise: Option<Noise>,
    pub(super) autocorrelation: Vec<f64>,
    pub(super) map: Vec<f64>,
}

/// The figures, and each cell's one-frequency at enrolment less the device's weight.
pub(super) fn measure(chip: &Chip, classes: &Classes) -> (Measured, Zeroizing<Vec<f32>>) {
    let enrolled = chip.nominal().tally(classes.span());
    let (mut nominal, weights, noise) = on_its_own(chip.nominal(), &enrolled, classes);
    nominal.error_rate = noise.as_ref().map(|noise| noise.error_rate);
    nominal.disagreement = noise.as_ref().map(|noise| noise.disagreement);
    let share = |size: &usize| *size as f64 / classes.total() as f64;
    let groups: Vec<Group> =
        classes.sizes.iter().zip(&weights).map(|(size, &w)| Group::new(share(size), w)).collect();
    let lambda1 = noise.as_ref().map(|noise| fit::lambda1(&groups, noise.disagreement));

    let mut centred = Zeroizing::new(vec![0.0; classes.span()]);
    classes
        .cells()
        .for_each(|cell| centred[cell] = (enrolled.frequency(cell) - nominal.weight) as f32);
    let mut conditions = vec![nominal];
    for series in &chip.conditions[1..] {
        let tally = series.tally(classes.span());
        let (mut figures, ..) = on_its_own(series, &tally, classes);
        let apart =
            classes.cells().map(|cell| unlike(enrolled.frequency(cell), tally.frequency(cell)));
        let apart = mean(apart).unwrap_or(0.0);
        figures.disagreement = Some(apart);
        if let (Some(noise), Some(lambda1)) = (&noise, lambda1) {
            let drift = fit::drift(&groups, lambda1, apart);
            figures.drift = Some(drift);
            figures.error_rate = Some(if noise.uniform || drift == 0.0 {
                let added = (apart - noise.disagreement) / (1.0 - 2.0 * noise.error_rate).max(1e-9);
                (noise.error_rate + added).clamp(0.0, 1.0)
            } else {
                let [with, without] =
                    [drift, 0.0].map(|drift| fit::error_rate(&groups, lambda1, drift));
                noise.error_rate + with - without
            });
        }
        conditions.push(figures);
    }

    let filled = |class: usize| classes.sizes[class] > 0;
    let lambda2 = |(class, group): (usize, &Group)| {
        lambda1.filter(|_| filled(class)).map(|l| group.lambda2(l))
    };
    let figures = DeviceFigures {
        name: chip.name.to_owned(),
        distance: None,
        class_weights: weights.iter().enumerate().map(|(c, &w)| filled(c).then_some(w)).collect(),
        class_lambda1: lambda1,
        class_lambda2: groups.iter().enumerate().map(lambda2).collect(),
        conditions,
    };
    let autocorrelation = autocorrelation(chip.nominal(), classes);
    (Measured { figures, noise, autocorrelation, map: map(&enrolled, classes) }, centred)
}

/// What needs no other condition, with the weight of each class.
fn on_its_own(
    series: &Series,
    tally: &Tally,
    classes: &Classes,
) -> (ConditionFigures, Vec<f64>, Option<Noise>) {
    let histogram = Histogram::new(classes.cells().map(|cell| tally.ones[cell]), tally.reads);
    let (noise, weights) = (histogram.noise(), classes.means(|cell| tally.frequency(cell)));
    let figures = ConditionFigures {
        name: series.name.to_owned(),
        readouts: series.readouts.len(),
        reads: histogram.reads,
        weight: histogram.weight(),
        error_rate: None,
        disagreement: None,
        stable_share: noise.as_ref().map(|noise| noise.stable_share),
        min_entropy: classes.average(weights.iter().map(|w| w.max(1.0 - w).recip().log2())),
        fit: noise.as_ref().map(|noise| noise.fit),
        drift: None,
        analog: None,
    };
    (figures, weights, noise)
}

/// The cells of one device behind each value of the autocorrelation, at most.
pub(super) fn lag_cells(classes: &Classes) -> usize {
    classes.total().min(LAG_CELLS)
}

fn autocorrelation(series: &Series, classes: &Classes) -> Vec<f64> {
    const PIECE: usize = 4096;
    let values = classes.residuals(series, classes.span());
    let pieces = classes.ranges.iter().flat_map(|range| values[range.clone()].chunks(PIECE));
    let step = (classes.total() / LAG_CELLS).max(1);
    let mut sums = vec![(0.0, 0); LAGS.min(classes.total() / 4) + 1];
    for piece in pieces.step_by(step) {
        for (lag, (sum, pairs)) in sums.iter_mut().enumerate().take(piece.len()) {
            *sum += f64::from(dot(piece, &piece[lag..]));
            *pairs += piece.len() - lag;
        }
    }
    let covariance = |&(sum, pairs): &(f64, usize)| sum / pairs.max(1) as f64;
    sums[1..].iter().map(|lag| covariance(lag) / covariance(&sums[0]).max(1e-12)).collect()
}

/// Over the length of `b`, in eight lanes so that the compiler may use vectors.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a[..b.len()].as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    lanes.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// The weight of each stretch. A stretch has 64 cells or more, so that it shows no cell's value.
fn map(tally: &Tally, classes: &Classes) -> Vec<f64> {
    let columns = (classes.span() / 64).clamp(1, MAP_COLUMNS);
    let mut sums = vec![(0.0, 0); columns];
    for (column, (sum, count)) in sums.iter_mut().enumerate() {
        let (start, end) =
            (column * classes.span() / columns, (column + 1) * classes.span() / columns);
        for cell in
            classes.ranges.iter().flat_map(|range| range.start.max(start)..range.end.min(end))
        {
            (*sum, *count) = (*sum + tally.frequency(cell), *count + 1);
        }
    }
    let is_mostly_usable = |count: usize| 2 * count * columns > classes.span();
    sums.iter()
        .map(|&(sum, count)| if is_mostly_usable(count) { sum / count as f64 } else { f64::NAN })
        .collect()
}
