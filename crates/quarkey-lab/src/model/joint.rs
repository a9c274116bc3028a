//! The joint distribution of a cell's measurements at enrolment and at reconstruction.
//!
//! Given the cell's hidden value the two are independent, so each entry is one integral over that
//! value. Its panels shrink wherever the chance of some bin changes fast.

use super::edge::{Edge, Split};
use super::{Cell, Model, flip_of, held_ones, ranks};
use crate::stats::{binomial_split, gauss_nodes, normal_inverse, normal_pdf};

/// Hidden values beyond this many sigmas have a chance of 1e-23.
const RANGE: f64 = 10.0;

/// A way to sort measurements into bins.
///
/// A measurement is the count of ones in `reads` reads of a bit cell, or the mean of `reads` reads
/// of an analog one; or a symbol, or a rank from -1 to 1. Bin k holds those with `cuts[k - 1] <= m < cuts[k]`, so there is one bin more
/// than there are cuts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bins {
    /// Reads in one measurement, from 1 to [`MAX_READS`](super::MAX_READS).
    pub reads: u64,
    /// The boundaries, in rising order. Equal ones leave an empty bin between them.
    pub cuts: Vec<f64>,
}

impl Bins {
    /// The bins between these `cuts`.
    pub fn new(reads: u64, cuts: Vec<f64>) -> Self {
        Self { reads, cuts }
    }

    /// The bin of a measurement.
    pub fn index(&self, measurement: f64) -> usize {
        self.cuts.partition_point(|&cut| cut <= measurement)
    }

    /// The fewest ones that reach each cut.
    fn counts(&self) -> impl Iterator<Item = u64> {
        self.cuts.iter().map(|cut| cut.ceil() as u64)
    }
}

impl Model {
    /// The chance that one read at reconstruction differs from one read at enrolment.
    pub fn disagreement(&self) -> f64 {
        if self.is_channel() {
            return self.error_rate();
        }
        let bit = Bins::new(1, vec![if self.is_analog() { 0.0 } else { 1.0 }]);
        let joint = self.joint(&bit, &bit);
        joint[0][1] + joint[1][0]
    }

    /// The chance of each pair of bins, as `[enrolment bin][fresh bin]`, with drift.
    ///
    /// Entries down to 1e-12 keep about four digits; those below 1e-18 may come out as 0.
    pub fn joint(&self, enrol: &Bins, fresh: &Bins) -> Vec<Vec<f64>> {
        let mut table = Table::new(enrol, fresh);
        if let Cell::Ranks { noise, tilt, tail } = self.cell {
            return ranks::joint([noise, tilt, tail], &enrol.cuts, &fresh.cuts);
        }
        if let Cell::Symbols { matrix } = self.cell {
            for (index, chance) in (0u8..).zip(matrix.as_flattened()) {
                let (then, later) =
                    (enrol.index((index / 4).into()), fresh.index((index % 4).into()));
                table.joint[then][later] += chance / 4.0;
            }
            return table.joint;
        }
        if let Cell::Bsc { error, ones } = self.cell {
            let (flip, held) = (flip_of(error), held_ones(error, ones));
            let (zero, one) = ((flip, 1.0 - flip), (1.0 - flip, flip));
            for (share, bit, flipped) in [(1.0 - held, zero, one), (held, one, zero)] {
                for (chance, later) in [(1.0 - self.drift, bit), (self.drift, flipped)] {
                    table.add(share * chance, bit_splits(enrol, bit), bit_splits(fresh, later));
                }
            }
            return table.joint;
        }
        let (first, second) = (self.edges(enrol, 0.0), self.edges(fresh, self.drift));
        let mut start = -RANGE;
        while start < RANGE {
            let ahead = first.iter().chain(&second).filter(|edge| edge.end > start);
            let steps = ahead.map(|edge| (edge.start - start).max(1.5 * edge.width));
            let width = steps.fold(0.5, f64::min);
            for (z, weight) in gauss_nodes(start, width) {
                let at = |edge: &Edge| edge.at(z);
                table.add(weight * normal_pdf(z), first.iter().map(at), second.iter().map(at));
            }
            start += width;
        }
        table.joint
    }

    /// The chance of each bin at enrolment.
    pub fn marginal(&self, bins: &Bins) -> Vec<f64> {
        self.joint(bins, &Bins::new(1, Vec::new())).concat()
    }

    /// The smallest measurement m of `reads` reads at enrolment with P(measurement <= m) >= `share`.
    ///
    /// For counts, the cut just above it is m + 1.
    pub fn quantile(&self, reads: u64, share: f64) -> f64 {
        match self.cell {
            Cell::Analog { .. } => return normal_inverse(share) * self.spread(reads),
            Cell::Symbols { .. } => return ((4.0 * share).ceil() - 1.0).clamp(0.0, 3.0),
            Cell::Ranks { .. } => return 2.0 * share - 1.0,
            _ => {}
        }
        let (mut low, mut high) = (0, reads);
        while low < high {
            let middle = low + (high - low) / 2;
            // The slack keeps an exact tie, as at the median of an unbiased cell, from rounding.
            let at_most = self.marginal(&Bins::new(reads, vec![middle as f64 + 1.0]))[0];
            if at_most >= share * (1.0 - 1e-9) { high = middle } else { low = middle + 1 }
        }
        low as f64
    }

    /// The sigma over cells of the mean of `reads` analog reads. It is 1 for bit cells.
    pub(crate) fn spread(&self, reads: u64) -> f64 {
        match self.cell {
            Cell::Analog { snr } => mean_noise(snr, reads).hypot(1.0),
            _ => 1.0,
        }
    }

    /// The paper's quantiser for `reads` reads: cuts at the quartiles of the one-probability, or
    /// of an analog cell's hidden value. A `bsc` cell has no such quartiles.
    pub fn paper_bins(&self, reads: u64) -> Option<Bins> {
        let cuts = match self.cell {
            Cell::Analog { .. } => [0.25, 0.5, 0.75].map(normal_inverse),
            Cell::Symbols { .. } => [0.5, 1.5, 2.5],
            _ => self.one_probability()?.paper_cuts(reads).map(|count| count as f64),
        };
        Some(Bins::new(reads, cuts.to_vec()))
    }

    fn edges(&self, bins: &Bins, drift: f64) -> Vec<Edge> {
        match self.cell {
            Cell::Sram { lambda1, lambda2 } => bins
                .counts()
                .map(|k| match k {
                    0 => Edge::certain(true),
                    _ if k > bins.reads => Edge::certain(false),
                    _ => Edge::count(k, bins.reads, lambda1, lambda2, drift),
                })
                .collect(),
            Cell::Analog { snr } => {
                let sigma = mean_noise(snr, bins.reads).hypot(drift);
                bins.cuts.iter().map(|&cut| Edge::normal(cut, sigma)).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// The noise sigma of the mean of `reads` analog reads.
pub(super) fn mean_noise(snr: f64, reads: u64) -> f64 {
    (snr * (reads.max(1) as f64).sqrt()).recip()
}

fn bit_splits(bins: &Bins, (p, q): (f64, f64)) -> impl Iterator<Item = Split> {
    bins.counts().map(move |k| binomial_split(k, bins.reads, p, q))
}

/// A sum of products of two distributions over bins.
struct Table {
    joint: Vec<Vec<f64>>,
    fresh: Vec<f64>,
}

impl Table {
    fn new(enrol: &Bins, fresh: &Bins) -> Self {
        let joint = vec![vec![0.0; fresh.cuts.len() + 1]; enrol.cuts.len() + 1];
        Self { joint, fresh: Vec::new() }
    }

    fn add(
        &mut self,
        weight: f64,
        enrol: impl Iterator<Item = Split>,
        fresh: impl Iterator<Item = Split>,
    ) {
        self.fresh.clear();
        self.fresh.extend(masses(fresh));
        for (row, mass) in self.joint.iter_mut().zip(masses(enrol)).filter(|(_, mass)| *mass > 0.0)
        {
            row.iter_mut().zip(&self.fresh).for_each(|(sum, fresh)| *sum += weight * mass * fresh);
        }
    }
}

/// The chance of each bin, as a difference of whichever tails are the smaller.
fn masses(splits: impl Iterator<Item = Split>) -> impl Iterator<Item = f64> {
    splits.chain([(1.0, 0.0)]).scan((0.0, 1.0), |last: &mut Split, next| {
        let mass = if next.0 < last.1 { next.0 - last.0 } else { last.1 - next.1 };
        *last = next;
        Some(mass.max(0.0))
    })
}
