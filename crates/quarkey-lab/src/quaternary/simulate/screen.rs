//! Whether enrolment would refuse a simulated chip, asked of the core with histograms for cells.

use std::sync::OnceLock;

use quarkey_core::internals::limits::BINS;
use quarkey_core::internals::{CellKind, Layout};

use super::histogram::Multinomial;
use crate::model::{Bins, Model};
use crate::scheme::random::Generator;
use crate::stats::{normal_cdf, normal_inverse};

/// A histogram is not drawn where the verdict is the same within this many standard deviations.
const SIGMAS: f64 = 6.0;
/// The counts of ones that stand for a grade which holds more.
const POINTS: u64 = 32;

pub(super) struct Screen {
    /// For each grade: its chance, and the core's disagreement for a cell of it.
    chances: Vec<f64>,
    terms: Vec<u64>,
    /// The first grade that measures high.
    middle: usize,
    /// The address classes of a pool that the frame does not draw itself.
    pools: Vec<(u16, Multinomial)>,
    /// The cells outside the pool whose noise counts, the range of their sum, and their sampler.
    others: (u16, [u64; 2], OnceLock<Multinomial>),
}

impl Screen {
    /// For bit cells whose grades, between these `cuts`, have these `chances`.
    pub(super) fn new(layout: &Layout<'_>, cuts: &[i64], chances: &[f64]) -> Option<Self> {
        if layout.kind != CellKind::Bits {
            return None;
        }
        let inner = cuts.iter().map(|&cut| cut as u64);
        let ends: Vec<u64> =
            [0].into_iter().chain(inner).chain([layout.enroll_reads + 1]).collect();
        let term = |grade: &[u64]| {
            let width = grade[1] - grade[0];
            let points = width.clamp(1, POINTS);
            let ones = |point: u64| grade[0] + width * (2 * point + 1) / (2 * points);
            (0..points).map(|point| layout.disagreement(ones(point))).sum::<u64>() / points
        };
        let terms: Vec<u64> = ends.windows(2).map(term).collect();
        let others = layout.noise_cells() - layout.pool;
        Some(Self {
            middle: 1 + cuts.partition_point(|&cut| cut < layout.middle(layout.enroll_reads)),
            pools: Vec::new(),
            others: (others as u16, range_of_sum(others, chances, &terms), OnceLock::new()),
            chances: chances.to_vec(),
            terms,
        })
    }

    /// For a calibrated quantiser, whose frames have no pool. This draws one, apart from the key
    /// cells. There is no screen if the model's chips are all well within the limits.
    pub(super) fn calibrated(layout: &Layout<'_>, model: &Model) -> Option<Self> {
        if model.is_analog() {
            return None;
        }
        let bins = Bins::new(layout.enroll_reads, count_cuts(layout.enroll_reads, BINS));
        let cuts: Vec<i64> = bins.cuts.iter().map(|&cut| cut as i64).collect();
        let mut screen = Self::new(layout, &cuts, &model.marginal(&bins))?;
        let mut sizes = vec![0; layout.address_classes()];
        (0..layout.pool).for_each(|cell| sizes[layout.address_class(cell)] += 1);
        let is_high: Vec<u64> = (0..=cuts.len()).map(|g| u64::from(g >= screen.middle)).collect();
        let is_level = |&size: &usize| {
            let highs = range_of_sum(size, &screen.chances, &is_high);
            highs
                .iter()
                .all(|&high| layout.enrolled_level(high.min(size as u64), size as u64).is_some())
        };
        let sums = range_of_sum(layout.noise_cells(), &screen.chances, &screen.terms);
        if sizes.iter().all(is_level) && sums.iter().all(|&sum| layout.check_noise(sum).is_ok()) {
            return None;
        }
        for size in sizes {
            let size = u16::try_from(size).ok()?;
            screen.pools.push((size, Multinomial::new(size, &screen.chances)));
        }
        Some(screen)
    }

    /// The disagreement of cells with so many of each grade.
    #[inline(always)]
    pub(super) fn sum(&self, counts: &[u16; BINS]) -> u64 {
        self.terms.iter().zip(counts).map(|(term, &count)| term * u64::from(count)).sum()
    }

    /// Whether the chip enrols, given the [`sum`](Self::sum) of the pool that the frame drew.
    pub(super) fn passes(&self, layout: &Layout<'_>, mut sum: u64, rng: &mut Generator) -> bool {
        for (size, sampler) in &self.pools {
            let counts = sampler.draw(rng);
            let high = counts[self.middle..].iter().map(|&count| u64::from(count)).sum();
            if layout.enrolled_level(high, (*size).into()).is_none() {
                return false;
            }
            sum += self.sum(&counts);
        }
        let with = |more: u64| layout.check_noise(sum + more);
        let (size, [least, most], sampler) = &self.others;
        let mut verdict = with(*least);
        if *size > 0 && verdict != with(*most) {
            let sampler = sampler.get_or_init(|| Multinomial::new(*size, &self.chances));
            verdict = with(self.sum(&sampler.draw(rng)));
        }
        verdict.is_ok()
    }
}

/// The ends, [`SIGMAS`] from its mean, of a sum over `cells` that take `values` with `chances`.
fn range_of_sum(cells: usize, chances: &[f64], values: &[u64]) -> [u64; 2] {
    let moment = |power: i32| -> f64 {
        chances.iter().zip(values).map(|(chance, &value)| chance * (value as f64).powi(power)).sum()
    };
    let (mean, cells) = (moment(1), cells as f64);
    let reach = SIGMAS * (cells * (moment(2) - mean * mean).max(0.0)).sqrt();
    [cells * mean - reach, cells * mean + reach].map(|end| end.round() as u64)
}

/// Every count if there are few. Else cuts evenly spaced in the probit of the one-frequency, which
/// is evenly in an SRAM cell's hidden value. The majority is always a cut.
pub(crate) fn count_cuts(reads: u64, most: usize) -> Vec<f64> {
    if reads < most as u64 {
        return (1..=reads).map(|count| count as f64).collect();
    }
    let (n, steps) = (reads as f64, most / 2 - 1);
    let edge = normal_inverse(0.5 / n);
    let low = (0..steps).map(|k| (n * normal_cdf(edge * (1.0 - k as f64 / steps as f64))).ceil());
    let mut cuts: Vec<f64> =
        low.flat_map(|cut| [cut, n + 1.0 - cut]).chain([(reads / 2 + 1) as f64]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts
}
