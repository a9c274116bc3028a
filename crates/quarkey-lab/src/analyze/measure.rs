//! The figures of one device.

use super::analysis::{ConditionFigures, DeviceFigures};
use super::chance::unlike;
use super::classes::Classes;
use super::fit::{self, Group, Histogram, Noise};
use super::tally::{Chip, Series};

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
    /// The pairs of cells behind each of its values.
    pub(super) lag_pairs: Vec<usize>,
    pub(super) map: Vec<f64>,
}

pub(super) fn measure(chip: &Chip, classes: &Classes) -> Measured {
    let mut map = Map::new(classes.span());
    let (mut nominal, weights, noise) =
        on_its_own(chip.nominal(), classes, |cell, frequency| map.add(cell, frequency));
    nominal.error_rate = noise.as_ref().map(|noise| noise.error_rate);
    nominal.disagreement = noise.as_ref().map(|noise| noise.disagreement);
    let share = |size: &usize| *size as f64 / classes.total() as f64;
    let groups: Vec<Group> =
        classes.sizes.iter().zip(&weights).map(|(size, &w)| Group::new(share(size), w)).collect();
    let lambda1 = noise.as_ref().map(|noise| fit::lambda1(&groups, noise.disagreement));

    let (mut conditions, reads) = (vec![nominal], chip.nominal().reads() as f64);
    for series in &chip.conditions[1..] {
        let (mut enrolled, mut apart) = (chip.nominal().ones(&classes.ranges), 0.0);
        let (mut figures, ..) = on_its_own(series, classes, |_, frequency| {
            apart +=
                enrolled.next().map_or(0.0, |(_, ones)| unlike(ones as f64 / reads, frequency));
        });
        let apart = apart / classes.total().max(1) as f64;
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
    let (autocorrelation, lag_pairs) = autocorrelation(chip.nominal(), classes);
    Measured { figures, noise, autocorrelation, lag_pairs, map: map.weights() }
}

/// What needs no other condition, with the weight of each class. `see` gets each usable cell with
/// its one-frequency.
fn on_its_own(
    series: &Series,
    classes: &Classes,
    mut see: impl FnMut(usize, f64),
) -> (ConditionFigures, Vec<f64>, Option<Noise>) {
    let (reads, mut sums) = (series.reads(), vec![0.0; classes.sizes.len()]);
    let ones = series.ones(&classes.ranges).map(|(cell, ones)| {
        let frequency = ones as f64 / reads as f64;
        sums[classes.of(cell)] += frequency;
        see(cell, frequency);
        ones
    });
    let histogram = Histogram::new(ones, reads);
    let (noise, weights) = (histogram.noise(), classes.means(&sums));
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

fn autocorrelation(series: &Series, classes: &Classes) -> (Vec<f64>, Vec<usize>) {
    const PIECE: usize = 4096;
    let weights = classes.weights(series);
    let pieces = classes.ranges.iter().flat_map(|range| {
        range.clone().step_by(PIECE).map(|start| start..range.end.min(start + PIECE))
    });
    let step = (classes.total() / LAG_CELLS).max(1);
    let mut sums = vec![(0.0, 0); LAGS.min(classes.total() / 4) + 1];
    for cells in pieces.step_by(step) {
        let piece =
            classes.residuals(series, &weights, cells.clone(), cells.len(), |c| c - cells.start);
        for (lag, (sum, pairs)) in sums.iter_mut().enumerate().take(piece.len()) {
            *sum += f64::from(dot(&piece, &piece[lag..]));
            *pairs += piece.len() - lag;
        }
    }
    let covariance = |&(sum, pairs): &(f64, usize)| sum / pairs.max(1) as f64;
    sums[1..].iter().map(|lag| (covariance(lag) / covariance(&sums[0]).max(1e-12), lag.1)).unzip()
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
struct Map {
    span: usize,
    /// For each stretch, the sum of its one-frequencies and its usable cells.
    sums: Vec<(f64, usize)>,
    /// The stretch of the latest cell, and the cell at which it ends.
    latest: (usize, usize),
}

impl Map {
    fn new(span: usize) -> Self {
        let columns = (span / 64).clamp(1, MAP_COLUMNS);
        Self { span, sums: vec![(0.0, 0); columns], latest: (0, span / columns) }
    }

    /// Cells come in order.
    fn add(&mut self, cell: usize, frequency: f64) {
        while cell >= self.latest.1 {
            let next = self.latest.0 + 1;
            self.latest = (next, (next + 1) * self.span / self.sums.len());
        }
        let (sum, count) = &mut self.sums[self.latest.0];
        (*sum, *count) = (*sum + frequency, *count + 1);
    }

    fn weights(&self) -> Vec<f64> {
        let is_mostly_usable = |count: usize| 2 * count * self.sums.len() > self.span;
        let weight = |&(sum, count): &(f64, usize)| {
            if is_mostly_usable(count) { sum / count as f64 } else { f64::NAN }
        };
        self.sums.iter().map(weight).collect()
    }
}
