//! The cells as every rival sees them: a level at enrolment, and a fresh level at reconstruction.
//!
//! Levels are bins of a cell's measurement. Those at enrolment are even in number and mirror each
//! other about the middle, so the upper half is a majority vote for 1. A tied vote falls on either
//! side by a coin.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::StdRng;

use crate::model::{Bins, Cell, Chip, Model};

/// Distances from the middle at which bins end, in sigmas of a measurement's noise.
const STEPS: [f64; 12] = [0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 7.0];

#[derive(Debug)]
pub(super) struct Source {
    model: Model,
    enrolment: Bins,
    fresh: Bins,
    /// The chance of each enrolment level with each fresh level.
    joint: Vec<Vec<f64>>,
}

impl Source {
    pub(super) fn new(model: &Model, enroll_reads: u64, reads: u64) -> Self {
        let [enrolment, fresh] = [enroll_reads, reads].map(|own| match model.cell() {
            Cell::Analog { snr } => {
                let variance = (1.0 / enroll_reads as f64 + 1.0 / reads as f64) / (snr * snr);
                analog_bins(own, variance.sqrt().hypot(model.drift()))
            }
            _ => count_bins(own),
        });
        let mut joint = model.joint(&enrolment, &fresh);
        if joint.len() % 2 == 1 {
            let tie = joint.len() / 2;
            joint[tie].iter_mut().for_each(|mass| *mass /= 2.0);
            joint.insert(tie, joint[tie].clone());
        }
        Self { model: model.clone(), enrolment, fresh, joint }
    }

    /// The number of levels at enrolment on each side of the middle.
    pub(super) fn depth(&self) -> usize {
        self.joint.len() / 2
    }

    /// Labels each level by its majority bit and its class, which is the number of `cuts` that its
    /// distance from the middle reaches.
    pub(super) fn label(&self, cuts: &[usize]) -> Labels {
        let classes = cuts.len() + 1;
        let starts = || [0].into_iter().chain(cuts.iter().copied());
        let spans = starts().zip(starts().skip(1).chain([self.depth()]));
        let of_level = (0..self.joint.len()).map(|level| {
            let bit = level >= self.depth();
            let distance = if bit { level - self.depth() } else { self.depth() - 1 - level };
            (cuts.partition_point(|&cut| cut <= distance), u8::from(bit))
        });
        let joint = spans.map(|(start, end)| self.gather(start..end)).collect::<Vec<_>>();
        debug_assert_eq!(joint.len(), classes);
        Labels { of_level: of_level.collect(), joint }
    }

    /// For each bit, the chance of each fresh level together with a distance in `span`.
    fn gather(&self, span: Range<usize>) -> [Vec<f64>; 2] {
        let middle = self.depth();
        [middle - span.end..middle - span.start, middle + span.start..middle + span.end].map(
            |levels| {
                let column =
                    |fresh: usize| self.joint[levels.clone()].iter().map(|row| row[fresh]).sum();
                (0..self.joint[0].len()).map(column).collect()
            },
        )
    }

    /// At most `classes` reliability classes, merged one by one where that tells the decoder least.
    pub(super) fn reliability_classes(&self, classes: usize) -> Labels {
        let confusion = |cuts: &Vec<usize>| -> f64 {
            let joint = self.label(cuts).joint;
            joint
                .iter()
                .flat_map(|[zero, one]| zero.iter().zip(one))
                .map(|(a, b)| (a * b).sqrt())
                .sum()
        };
        let mut cuts: Vec<usize> = (1..self.depth()).collect();
        while cuts.len() >= classes {
            let fewer = (0..cuts.len()).map(|at| [&cuts[..at], &cuts[at + 1..]].concat());
            cuts = fewer.min_by(|a, b| confusion(a).total_cmp(&confusion(b))).unwrap_or_default();
        }
        self.label(&cuts)
    }

    /// The levels of a new simulated chip: at enrolment, and at one reconstruction.
    pub(super) fn chip(&self, cells: usize, rng: &mut StdRng) -> (Vec<usize>, Vec<usize>) {
        let chip = Chip::new(&self.model, cells, rng);
        let split = self.enrolment.cuts.len().is_multiple_of(2);
        let enrolled = chip.measure(self.enrolment.reads, rng).into_iter().map(|measurement| {
            let bin = self.enrolment.index(measurement);
            bin + usize::from(
                split && (bin >= self.depth() || bin + 1 == self.depth() && rng.random()),
            )
        });
        let enrolled = enrolled.collect();
        let fresh = chip.drifted(rng).measure(self.fresh.reads, rng);
        (enrolled, fresh.into_iter().map(|measurement| self.fresh.index(measurement)).collect())
    }
}

/// What enrolment makes of each level: a reliability class and a bit.
#[derive(Clone, Debug)]
pub(super) struct Labels {
    pub(super) of_level: Vec<(usize, u8)>,
    /// By class, then bit: the chance of that label together with each fresh level.
    pub(super) joint: Vec<[Vec<f64>; 2]>,
}

impl Labels {
    pub(super) fn classes(&self) -> usize {
        self.joint.len()
    }

    /// The chance of each class with each bit.
    pub(super) fn masses(&self) -> Vec<[f64; 2]> {
        self.joint.iter().map(|class| class.each_ref().map(|row| row.iter().sum())).collect()
    }
}

/// A bin for each count of a few reads; of many, fine bins near the middle and near both ends.
fn count_bins(reads: u64) -> Bins {
    let all = reads as f64;
    let mut upper: Vec<f64> = if reads <= 32 {
        (reads / 2 + 1..=reads).map(|count| count as f64).collect()
    } else {
        let middle = STEPS.map(|step| step * all.sqrt() / 2.0).into_iter().chain([0.0]);
        let ends =
            [0.0, 1.0, 3.0, 0.01 * all, 0.1 * all, 0.25 * all].map(|missing| all - missing.floor());
        middle.map(|distance| (all / 2.0 + distance).floor() + 1.0).chain(ends).collect()
    };
    upper.retain(|&cut| cut <= all);
    mirrored(reads, &upper, all + 1.0)
}

/// Fine bins near zero, on the scale of the `noise`, and coarse ones on that of the hidden value.
fn analog_bins(reads: u64, noise: f64) -> Bins {
    let near = STEPS.map(|step| step * noise).into_iter().filter(|&cut| cut < 5.0 * noise.max(1.0));
    mirrored(reads, &near.chain([0.0, 0.35, 0.675, 1.0]).collect::<Vec<_>>(), 0.0)
}

fn mirrored(reads: u64, upper: &[f64], sum_of_twins: f64) -> Bins {
    let mut cuts: Vec<f64> = upper.iter().flat_map(|&cut| [cut, sum_of_twins - cut]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    Bins::new(reads, cuts)
}
