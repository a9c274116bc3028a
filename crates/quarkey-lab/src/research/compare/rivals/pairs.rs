//! Von Neumann's debiasing: a response bit is the order of two cells that differ.
//!
//! Swapping two independent cells of one kind changes neither the chance of the pair, nor whether it
//! is kept, nor its *kind*, which is its two labels in sorted order. It does flip the bit. So the
//! bit is uniform given all that is published, whatever the bias.

use rand::rngs::StdRng;

use super::{Coding, Helper, Rival, read_index, write_index};
use crate::paired::binary::density::{ratio, signed};
use crate::research::compare::codes::{Density, Llr};
use crate::research::compare::sizes::{MOST_CELLS, first_true};
use crate::research::compare::source::Labels;
use crate::stats::{binomial_cdf, binomial_pmf};

/// Which pairs are kept, and what is read of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pairing {
    /// Pairs with unequal votes, of which the first cell is read.
    Classic,
    /// The same pairs, of which both cells are read.
    PairOutput,
    /// Those, and also 00 beside 11 or 11 beside 00 among the discarded pairs.
    TwoPass,
    /// Pairs that differ in vote or in class, of which both cells are read.
    Quaternary,
}

/// A cell's class and vote.
type Label = (usize, u8);

#[derive(Debug)]
struct Kind {
    /// The first cell's label when the bit is 0, and when it is 1.
    labels: [Label; 2],
    /// The chance that a pair is of this kind.
    share: f64,
    /// For each of the two labels, the distribution of the fresh level.
    fresh: [Vec<f64>; 2],
    /// What each fresh level of the first cell says of the bit.
    llrs: Vec<Llr>,
}

#[derive(Debug)]
pub(crate) struct VonNeumann {
    pairing: Pairing,
    labels: Labels,
    kinds: Vec<Kind>,
}

impl VonNeumann {
    pub(crate) fn new(pairing: Pairing, labels: Labels) -> Self {
        let masses = labels.masses();
        let mass = |(class, vote): Label| masses[class][usize::from(vote)];
        let all = || (0..2).flat_map(|vote| (0..masses.len()).map(move |class| (class, vote)));
        let kinds = all()
            .enumerate()
            .flat_map(|(at, low)| all().skip(at + 1).map(move |high| [low, high]))
            .filter(|&[low, high]| pairing == Pairing::Quaternary || low.1 != high.1)
            .map(|pair| {
                let fresh: [Vec<f64>; 2] = pair.map(|label| {
                    let row = &labels.joint[label.0][usize::from(label.1)];
                    row.iter().map(|chance| chance / mass(label).max(f64::MIN_POSITIVE)).collect()
                });
                let llrs =
                    fresh[0].iter().zip(&fresh[1]).map(|(&low, &high)| ratio(low, high)).collect();
                Kind { labels: pair, share: 2.0 * mass(pair[0]) * mass(pair[1]), fresh, llrs }
            });
        Self { pairing, kinds: kinds.collect(), labels }
    }

    /// The chance that a pair is kept in the first pass.
    pub(crate) fn kept(&self) -> f64 {
        self.kinds.iter().map(|kind| kind.share).sum()
    }

    /// The kind and the bit of two levels, if such a pair is kept.
    fn sort(&self, first: usize, second: usize) -> Option<(usize, u8)> {
        let (a, b) = (self.labels.of_level[first], self.labels.of_level[second]);
        let kind =
            self.kinds.iter().position(|kind| kind.labels == [a, b] || kind.labels == [b, a])?;
        Some((kind, u8::from(self.kinds[kind].labels[0] != a)))
    }

    /// The two cells of each response bit, unless there are too few.
    ///
    /// `keep` is asked about each pair of cells in turn, then about the first cells of each two
    /// discarded pairs. Such a four gives two equal response bits. They go to copies of one code
    /// bit, since anywhere else their equality would leak.
    fn choose(
        &self,
        coding: &Coding,
        cells: usize,
        mut keep: impl FnMut(usize, usize) -> bool,
    ) -> Option<Vec<[usize; 2]>> {
        let (pairs, discarded): (Vec<_>, Vec<_>) =
            (0..cells / 2).map(|at| [2 * at, 2 * at + 1]).partition(|&[a, b]| keep(a, b));
        let mut fours = Vec::new();
        if self.pairing == Pairing::TwoPass {
            let (twos, _) = discarded.as_chunks::<2>();
            fours.extend(
                twos.iter()
                    .filter(|[a, b]| keep(a[0], b[0]))
                    .map(|[a, b]| [[a[0], b[0]], [a[1], b[1]]]),
            );
        }
        let (mut pairs, mut fours) = (pairs.into_iter(), fours.into_iter());
        let mut chosen = Vec::new();
        for end in (coding.repeat..=coding.response_bits()).step_by(coding.repeat) {
            chosen.extend(fours.by_ref().take(coding.repeat / 2).flatten());
            while chosen.len() < end {
                chosen.push(pairs.next()?);
            }
        }
        Some(chosen)
    }

    /// The room for flags: one for each pair, and in a second pass at most one for each two.
    fn flags(&self, cells: usize) -> usize {
        cells / 2 + if self.pairing == Pairing::TwoPass { cells / 4 } else { 0 }
    }

    /// The chance that `pairs` pairs of cells give too few response bits.
    fn shortfall(&self, coding: &Coding, pairs: u64) -> f64 {
        let (needed, kept) = (coding.response_bits() as u64, self.kept());
        if self.pairing != Pairing::TwoPass {
            return binomial_cdf(needed - 1, pairs, kept);
        }
        // Fours cannot fill the last copy of an odd repetition.
        let fewest = needed / coding.repeat as u64 * (coding.repeat as u64 % 2);
        let four = kept * kept / 2.0 / (1.0 - kept).powi(2);
        let short_with = |first: u64| match binomial_pmf(first, pairs, kept) {
            chance if first < fewest || chance < 1e-30 => chance,
            chance => chance * binomial_cdf((needed - first - 1) / 2, (pairs - first) / 2, four),
        };
        (0..needed.min(pairs + 1)).map(short_with).sum()
    }
}

impl Rival for VonNeumann {
    fn classes(&self) -> Option<String> {
        match self.labels.classes() {
            1 => None,
            _ if self.pairing == Pairing::Quaternary => Some("each pair's two classes".into()),
            classes => Some(format!("{classes} reliability classes")),
        }
    }

    fn channel(&self) -> Density {
        let mut atoms = Vec::new();
        for kind in &self.kinds {
            let [low, high] = [0, 1].map(|bit| {
                let levels = kind.llrs.iter().zip(&kind.fresh[usize::from(bit)]);
                levels.map(move |(&llr, &chance)| (signed(llr, bit), chance))
            });
            if self.pairing == Pairing::Classic {
                atoms.extend(low.chain(high).map(|(llr, chance)| (llr, kind.share * chance)));
            } else {
                atoms.extend(low.flat_map(|(a, p)| {
                    high.clone().map(move |(b, q)| (a + b, kind.share * p * q))
                }));
            }
        }
        Density::new(atoms)
    }

    fn wiretap(&self) -> Vec<[f64; 2]> {
        vec![[0.5; 2]]
    }

    fn cells(&self, coding: &Coding, shortfall: f64) -> Option<usize> {
        let enough = |pairs: usize| self.shortfall(coding, pairs as u64) <= shortfall;
        first_true(coding.response_bits(), MOST_CELLS / 2, enough).map(|pairs| 2 * pairs)
    }

    fn enroll(
        &self,
        coding: &Coding,
        levels: &[usize],
        rng: &mut StdRng,
    ) -> Option<(Helper, Vec<u8>)> {
        let mut side = Vec::new();
        let chosen = self.choose(coding, levels.len(), |a, b| {
            let keep = self.sort(levels[a], levels[b]).is_some();
            side.push(u8::from(keep));
            keep
        })?;
        side.resize(self.flags(levels.len()), 0);
        let mut response = Vec::new();
        for [a, b] in chosen {
            let (kind, bit) = self.sort(levels[a], levels[b])?;
            write_index(&mut side, kind, self.kinds.len());
            response.push(bit);
        }
        Some(coding.hide(side, &response, rng))
    }

    fn reconstruct(&self, coding: &Coding, helper: &Helper, fresh: &[usize]) -> Option<Vec<u8>> {
        let (flags, kinds) = helper.side.split_at_checked(self.flags(fresh.len()))?;
        let mut flags = flags.iter();
        let chosen = self.choose(coding, fresh.len(), |_, _| flags.next() == Some(&1))?;
        let llrs = chosen.into_iter().enumerate().map(|(at, [a, b])| {
            let llrs = &self.kinds[read_index(kinds, at, self.kinds.len())].llrs;
            llrs[fresh[a]] - if self.pairing == Pairing::Classic { 0 } else { llrs[fresh[b]] }
        });
        coding.recover(helper, llrs)
    }
}
