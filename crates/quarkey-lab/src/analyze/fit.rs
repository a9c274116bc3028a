//! Fits the paper's model to counts of ones.
//!
//! A read is one when z + lambda2 + lambda1 n > 0, for standard normals z and n. So the weight is
//! Phi(lambda2 / s) with s^2 = 1 + lambda1^2, and two reads are the signs of two normals with
//! correlation 1 / s^2. The share of pairs of reads that differ, 2k(n - k) / n(n - 1) for k ones in
//! n reads, has no bias at any n. These two moments give lambda1 and lambda2.

use std::f64::consts::PI;

use super::analysis::Fit;
use super::chance::unlike;
use crate::stats::{
    binomial_pmf, bisect, gauss_nodes, integrate, normal_cdf, normal_inverse, normal_pdf,
};

/// Up to this many reads, each count has its own bin. Beyond, chance hardly blurs a frequency.
const EXACT_READS: u64 = 256;
const WIDE_BINS: usize = 16;

/// Cells with one weight, and their share of all cells.
#[derive(Clone, Copy)]
pub(super) struct Group {
    share: f64,
    probit: f64,
}

impl Group {
    pub(super) fn new(share: f64, weight: f64) -> Self {
        Self { share, probit: normal_inverse(weight.clamp(1e-9, 1.0 - 1e-9)) }
    }

    pub(super) fn lambda2(self, lambda1: f64) -> f64 {
        self.probit * lambda1.hypot(1.0)
    }
}

/// The chance that normals with this correlation fall on different sides of `a` and of `b`.
fn straddle(a: f64, b: f64, correlation: f64) -> f64 {
    let density = |angle: f64| {
        (-(a * a + b * b - 2.0 * a * b * angle.sin()) / (2.0 * angle.cos().powi(2))).exp()
    };
    unlike(normal_cdf(a), normal_cdf(b)) - integrate(correlation.asin(), 2, density) / PI
}

/// The chance that a read at enrolment differs from one after `drift`.
fn disagreement(groups: &[Group], lambda1: f64, drift: f64) -> f64 {
    let (before, after) = (lambda1.hypot(1.0), lambda1.hypot(1.0).hypot(drift));
    let of = |group: &Group| {
        straddle(group.probit, group.probit * before / after, 1.0 / (before * after))
    };
    groups.iter().map(|group| group.share * of(group)).sum()
}

/// The chance that a read after `drift` differs from the dominant value at enrolment.
pub(super) fn error_rate(groups: &[Group], lambda1: f64, drift: f64) -> f64 {
    let spread = lambda1.hypot(1.0).hypot(drift);
    let of = |lambda2: f64| straddle(lambda2, lambda2 / spread, 1.0 / spread);
    groups.iter().map(|group| group.share * of(group.lambda2(lambda1))).sum::<f64>().max(0.0)
}

/// The root of a rising function of a sigma, to six digits.
fn solve(wanted: f64, rising: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1e-6;
    let mut known = None;
    let below = |exponent: f64| {
        let rounded = (exponent / STEP).round();
        let (_, answer) = known
            .filter(|&(at, _)| at == rounded)
            .unwrap_or_else(|| (rounded, rising(exponent.exp()) < wanted));
        known = Some((rounded, answer));
        answer
    };
    bisect(-12.0, 4.0, below).exp()
}

pub(super) fn lambda1(groups: &[Group], observed: f64) -> f64 {
    if observed > 0.0 { solve(observed, |lambda1| disagreement(groups, lambda1, 0.0)) } else { 0.0 }
}

/// The drift at which reads differ from those at enrolment as often as `observed`.
pub(super) fn drift(groups: &[Group], lambda1: f64, observed: f64) -> f64 {
    if observed <= disagreement(groups, lambda1, 0.0) {
        return 0.0;
    }
    solve(observed, |drift| disagreement(groups, lambda1, drift))
}

/// How many cells have each one-frequency.
pub(super) struct Histogram {
    pub(super) reads: u64,
    counts: Vec<u64>,
    /// Sums over the cells of the one-frequency f, of f (1 - f), and of min(f, 1 - f).
    sums: [f64; 3],
    stable: u64,
}

/// What a histogram says about the noise.
pub(super) struct Noise {
    pub(super) disagreement: f64,
    pub(super) error_rate: f64,
    pub(super) stable_share: f64,
    /// The cells look equally noisy, unlike the model's.
    pub(super) uniform: bool,
    pub(super) fit: Fit,
    /// The observed and the model's share of each bin.
    pub(super) bins: Vec<[f64; 2]>,
}

impl Histogram {
    pub(super) fn new(ones: impl Iterator<Item = u64>, reads: u64) -> Self {
        let exact = reads <= EXACT_READS;
        let counts = vec![0; if exact { reads as usize + 1 } else { WIDE_BINS }];
        let mut histogram = Self { reads, counts, sums: [0.0; 3], stable: 0 };
        if exact {
            ones.for_each(|count| histogram.counts[count as usize] += 1);
            (0..=reads).for_each(|count| histogram.add(count, histogram.counts[count as usize]));
        } else {
            for count in ones {
                let bin = (count as f64 / reads as f64 * WIDE_BINS as f64) as usize;
                histogram.counts[bin.min(WIDE_BINS - 1)] += 1;
                histogram.add(count, 1);
            }
        }
        histogram
    }

    fn add(&mut self, ones: u64, cells: u64) {
        let frequency = ones as f64 / self.reads as f64;
        let terms = [frequency, frequency * (1.0 - frequency), frequency.min(1.0 - frequency)];
        self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += cells as f64 * term);
        self.stable += if ones == 0 || ones == self.reads { cells } else { 0 };
    }

    fn cells(&self) -> f64 {
        self.counts.iter().sum::<u64>().max(1) as f64
    }

    pub(super) fn weight(&self) -> f64 {
        self.sums[0] / self.cells()
    }

    /// `None` after a single read.
    pub(super) fn noise(&self) -> Option<Noise> {
        let (reads, cells) = ((self.reads > 1).then_some(self.reads as f64)?, self.cells());
        let disagreement = 2.0 * self.sums[1] / cells * reads / (reads - 1.0);
        let all = [Group::new(1.0, self.weight())];
        let lambda1 = lambda1(&all, disagreement);
        let lambda2 = all[0].lambda2(lambda1);
        let observed: Vec<f64> = self.counts.iter().map(|&count| count as f64 / cells).collect();
        let misfit = |model: &[f64]| {
            observed.iter().zip(model).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0
        };
        let model = self.model_masses(lambda1, lambda2);
        let by_chance = model
            .iter()
            .map(|mass| (mass * (1.0 - mass) / (2.0 * PI * cells)).max(0.0).sqrt())
            .sum();

        // The minority of a few reads understates the errors, since the majority may be wrong.
        // The better of two models says by how much.
        let flip = (1.0 - (1.0 - 2.0 * disagreement).max(0.0).sqrt()) / 2.0;
        let even = self.uniform_masses(flip);
        let testable = self.reads >= 4;
        let uniform =
            testable && 2.0 * misfit(&even) < misfit(&model) && misfit(&model) > 2.0 * by_chance;
        let (masses, truth) =
            if uniform { (&even, flip) } else { (&model, error_rate(&all, lambda1, 0.0)) };
        let minority =
            |(mass, ones): (&f64, u64)| mass * ones.min(self.reads - ones) as f64 / reads;
        let expected: f64 = masses.iter().zip(0..).map(minority).sum();
        let correction =
            if self.reads <= EXACT_READS && expected > 0.0 { truth / expected } else { 1.0 };
        Some(Noise {
            disagreement,
            error_rate: (self.sums[2] / cells * correction).min(0.5),
            stable_share: self.stable as f64 / cells,
            uniform,
            fit: Fit {
                lambda1,
                lambda2,
                misfit: testable.then(|| misfit(&model)),
                chance_misfit: testable.then_some(by_chance),
            },
            bins: observed.iter().zip(&model).map(|(&a, &b)| [a, b]).collect(),
        })
    }

    /// The share of reads in which cells keep a value that was written, if that explains the
    /// histogram far better than start-up noise does. Then the cells that would start up with the
    /// other value, about half of them, all flip equally often, and the rest never do.
    pub(super) fn kept_share(&self) -> Option<f64> {
        let noise = self.noise().filter(|_| (6..=EXACT_READS).contains(&self.reads))?;
        let (misfit, by_chance) = noise.fit.misfit.zip(noise.fit.chance_misfit)?;
        let of_mixture = |wavering: f64| {
            let flip = (1.0 - (1.0 - 2.0 * noise.disagreement / wavering).max(0.0).sqrt()) / 2.0;
            let masses = self.flipped_masses(flip, 0.5);
            let last = self.reads as usize;
            // The value that was written may be either, so the two halves are folded together.
            let apart = (0..=last / 2).map(|bin| {
                let both = |masses: &dyn Fn(usize) -> f64| {
                    masses(bin) + if 2 * bin == last { 0.0 } else { masses(last - bin) }
                };
                let still = if bin == 0 { 1.0 - wavering } else { 0.0 };
                (both(&|bin| noise.bins[bin][0]) - still - wavering * both(&|bin| masses[bin]))
                    .abs()
            });
            (apart.sum::<f64>() / 2.0, flip)
        };
        let fits = (30..=75).map(|percent| of_mixture(f64::from(percent) / 100.0));
        let (least, flip) = fits.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let is_sure = misfit > 0.015 + 4.0 * by_chance && 3.0 * least < misfit;
        (is_sure && !noise.uniform).then_some(1.0 - flip)
    }

    fn model_masses(&self, lambda1: f64, lambda2: f64) -> Vec<f64> {
        // The share of cells whose one-probability lies below Phi(t).
        let below = |t: f64| normal_cdf(lambda1.max(1e-12) * t - lambda2);
        if self.reads > EXACT_READS {
            let edge = |bin: usize| below(normal_inverse(bin as f64 / WIDE_BINS as f64));
            return (0..WIDE_BINS).map(|bin| edge(bin + 1) - edge(bin)).collect();
        }
        const REACH: f64 = 6.0;
        let mut masses = vec![0.0; self.counts.len()];
        (masses[0], masses[self.reads as usize]) = (below(-REACH), 1.0 - below(REACH));
        let width =
            2.0 * REACH.min(8.0 / lambda1.max(1e-12) + (lambda2 / lambda1.max(1e-12)).abs()) / 24.0;
        for (t, weight) in (-12..12).flat_map(|panel| gauss_nodes(f64::from(panel) * width, width))
        {
            let density = weight * lambda1 * normal_pdf(lambda1 * t - lambda2);
            for (mass, ones) in masses.iter_mut().zip(0..) {
                *mass += density * binomial_pmf(ones, self.reads, normal_cdf(t));
            }
        }
        masses
    }

    /// The histogram of cells that each hold a bit and flip it with the same chance.
    fn uniform_masses(&self, flip: f64) -> Vec<f64> {
        let held = ((self.weight() - flip) / (1.0 - 2.0 * flip).max(1e-9)).clamp(0.0, 1.0);
        self.flipped_masses(flip, held)
    }

    /// The same, where a share `held` of the cells hold a one.
    fn flipped_masses(&self, flip: f64, held: f64) -> Vec<f64> {
        let given = |bin: usize, chance: f64| match self.reads {
            ..=EXACT_READS => binomial_pmf(bin as u64, self.reads, chance),
            _ => f64::from(bin == ((chance * WIDE_BINS as f64) as usize).min(WIDE_BINS - 1)),
        };
        (0..self.counts.len())
            .map(|bin| (1.0 - held) * given(bin, flip) + held * given(bin, 1.0 - flip))
            .collect()
    }
}
