//! Proved bounds on the failure rate. `docs/reference/paired.md` has the proofs.
//!
//! A pair votes for the true code bit, against it, or not at all, so a group's sum has a known
//! distribution. Density evolution carries it through the decoder's own arithmetic.

use quarkey_core::internals::paired::Layout;
use serde::{Deserialize, Serialize};

use crate::model::{Bins, Model};
use crate::paired::binary::density::{Density, Llr};
use crate::paired::binary::rows::uniform_errors;
use crate::{Error, Result};

/// Chips that a profile supports.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Served {
    /// The most cells that differ between enrolment and a later power-up, as a share.
    pub errors: f64,
    /// The least and the most ones, as a share.
    pub ones: [f64; 2],
}

impl Served {
    /// From `rarer` ones to as few zeros.
    pub(super) fn new(errors: f64, rarer: f64) -> Self {
        Self { errors, ones: [rarer, ((1.0 - rarer) * 1e6).round() / 1e6] }
    }

    pub(super) fn rarer(&self) -> f64 {
        self.ones[0].min(1.0 - self.ones[1])
    }

    /// No pair of these chips votes for the truth less often than this, or against it more often.
    pub(super) fn worst(&self) -> Channel {
        let (flip, rarer) = (self.errors / 2.0, self.rarer());
        let agree = 2.0 * (rarer - flip).max(0.0) * (1.0 - rarer - flip);
        Channel { agree, against: 2.0 * flip * flip, exact: false }
    }
}

impl std::fmt::Display for Served {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [errors, low, high] =
            [self.errors, self.ones[0], self.ones[1]].map(|share| (1e3 * share).round() / 10.0);
        write!(f, "{errors}% errors at {low} to {high}% ones")
    }
}

/// The chances of a cell's value at enrolment (the row) and later.
pub(super) fn two_reads(model: &Model) -> Result<[[f64; 2]; 2]> {
    if model.is_analog() {
        return Err(Error::Usage(format!(
            "the paired scheme reads bits, and `{model}` has analog cells; use the quaternary scheme"
        )));
    }
    let bit = Bins::new(1, vec![1.0]);
    let joint = model.joint(&bit, &bit);
    Ok([0, 1].map(|then| [joint[then][0], joint[then][1]]))
}

/// The chances of one pair's vote.
#[derive(Clone, Copy, Debug)]
pub(super) struct Channel {
    pub(super) agree: f64,
    pub(super) against: f64,
    /// Whether every pair has just these chances. If not, each may have any that are no worse.
    pub(super) exact: bool,
}

impl Channel {
    pub(super) fn of(model: &Model) -> Result<Self> {
        let [[zeros, risen], [fallen, ones]] = two_reads(model)?;
        Ok(Self { agree: 2.0 * zeros * ones, against: 2.0 * risen * fallen, exact: true })
    }

    /// The distribution of the sum of a group's votes.
    fn group(&self, votes: usize) -> Density {
        let vote = [self.against, 1.0 - self.agree - self.against, self.agree];
        Density::new((-(votes as Llr)..).zip(sum_of(vote, votes)))
    }

    /// For each row, a bound on the chance that the decoder errs there if it has not before.
    pub(super) fn row_errors(&self, groups: usize, votes: usize) -> Vec<f64> {
        let worse = if self.exact { Density::f } else { Density::least };
        uniform_errors(&self.group(votes), groups, worse)
    }

    /// For each limit from 0 to `groups`, the chance that the true word scores below it.
    pub(super) fn low_scores(&self, groups: usize, votes: usize) -> Vec<f64> {
        let group = self.group(votes);
        let sign =
            |wanted: Llr| group.atoms().filter(|it| it.0.signum() == wanted).map(|it| it.1).sum();
        let below = sum_of([-1, 0, 1].map(sign), groups)
            .into_iter()
            .scan(0.0, |sum, mass| Some(std::mem::replace(sum, *sum + mass)));
        below.skip(groups).collect()
    }

    /// A bound on the chance that a reconstruction fails, with so many independent `votes` in a group.
    pub(super) fn bound(&self, layout: &Layout<'_>, votes: usize) -> f64 {
        let (groups, rows) = (8 * layout.rows.len(), layout.rows);
        let errors = self.row_errors(groups, votes).into_iter().enumerate();
        let decoder: f64 = errors.filter(|&(row, _)| bit(rows, row)).map(|it| it.1).sum();
        let scores = self.low_scores(groups, votes);
        (decoder + scores.get(usize::from(layout.least_score())).unwrap_or(&1.0)).min(1.0)
    }
}

/// Bit `index` of packed rows or cells.
pub(super) fn bit(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] >> (7 - index % 8) & 1 == 1
}

/// The chances of each sum, from `-count` up, of `count` independent draws from -1, 0 and 1.
fn sum_of(chances: [f64; 3], count: usize) -> Vec<f64> {
    let mut sums = vec![1.0];
    for _ in 0..count {
        let mut next = vec![0.0; sums.len() + 2];
        // What is dropped is far below any rate that is claimed, and slow to compute with.
        for (at, &mass) in sums.iter().enumerate().filter(|it| *it.1 > 1e-100) {
            (0..3).for_each(|step| next[at + step] += mass * chances[step]);
        }
        sums = next;
    }
    sums
}
