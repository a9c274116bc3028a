//! One response bit from each cell: its majority vote, as it is or under a biased mask.

use rand::RngExt;
use rand::rngs::StdRng;

use super::{Coding, Helper, Rival, read_index, write_index};
use crate::paired::binary::density::{ratio, signed};
use crate::research::compare::codes::{Density, Llr};
use crate::research::compare::source::Labels;

#[derive(Debug)]
pub(crate) struct CodeOffset {
    /// With the joint chances of the response bit, after any mask.
    labels: Labels,
    /// By class, then vote: the chance that the mask flips it.
    flips: Vec<[f64; 2]>,
    /// By class, then fresh level.
    llrs: Vec<Vec<Llr>>,
}

impl CodeOffset {
    /// The vote is the response, and its bias leaks.
    pub(crate) fn plain(labels: Labels) -> Self {
        let flips = vec![[0.0; 2]; labels.classes()];
        Self::new(labels, flips)
    }

    /// A random mask flips just enough of each class's commoner vote to make the response uniform.
    ///
    /// It is never stored: the code removes it as noise.
    pub(crate) fn masked(labels: Labels) -> Self {
        let excess =
            |own: f64, other: f64| if own > other { (own - other) / (2.0 * own) } else { 0.0 };
        let flips =
            labels.masses().into_iter().map(|[zero, one]| [excess(zero, one), excess(one, zero)]);
        Self::new(labels, flips.collect())
    }

    fn new(mut labels: Labels, flips: Vec<[f64; 2]>) -> Self {
        let mut llrs = Vec::new();
        for ([zeros, ones], flip) in labels.joint.iter_mut().zip(&flips) {
            let table = zeros.iter_mut().zip(ones).map(|(zero, one)| {
                let moved = *zero * flip[0] - *one * flip[1];
                (*zero, *one) = (*zero - moved, *one + moved);
                ratio(*zero, *one)
            });
            llrs.push(table.collect());
        }
        Self { labels, flips, llrs }
    }
}

impl Rival for CodeOffset {
    fn classes(&self) -> Option<String> {
        (self.labels.classes() > 1)
            .then(|| format!("{} reliability classes", self.labels.classes()))
    }

    fn channel(&self) -> Density {
        let rows = self.labels.joint.iter().zip(&self.llrs);
        Density::new(rows.flat_map(|(class, llrs)| {
            (0..).zip(class).flat_map(move |(bit, row)| {
                llrs.iter().zip(row).map(move |(&llr, &mass)| (signed(llr, bit), mass))
            })
        }))
    }

    fn wiretap(&self) -> Vec<[f64; 2]> {
        self.labels.masses()
    }

    fn cells(&self, coding: &Coding, _: f64) -> Option<usize> {
        Some(coding.response_bits())
    }

    fn enroll(
        &self,
        coding: &Coding,
        levels: &[usize],
        rng: &mut StdRng,
    ) -> Option<(Helper, Vec<u8>)> {
        let (mut side, mut response) = (Vec::new(), Vec::new());
        for &level in levels.get(..coding.response_bits())? {
            let (class, vote) = self.labels.of_level[level];
            write_index(&mut side, class, self.labels.classes());
            response.push(vote ^ u8::from(rng.random_bool(self.flips[class][usize::from(vote)])));
        }
        Some(coding.hide(side, &response, rng))
    }

    fn reconstruct(&self, coding: &Coding, helper: &Helper, fresh: &[usize]) -> Option<Vec<u8>> {
        let class = |cell| read_index(&helper.side, cell, self.labels.classes());
        let used = fresh.get(..coding.response_bits())?.iter().enumerate();
        coding.recover(helper, used.map(|(cell, &level)| self.llrs[class(cell)][level]))
    }
}
