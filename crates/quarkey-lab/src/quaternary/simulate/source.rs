//! Frames: what enrolment and one reconstruction make of a simulated chip's key cells.

use std::sync::OnceLock;

use quarkey_core::internals::limits::BINS;
use quarkey_core::internals::{Label, LabelBins, Layout, limits};

use super::alias::{Alias, Rows};
use super::histogram::Multinomial;
use super::screen::Screen;
use super::sorted::Sorted;
use crate::quaternary::profile::spec::{Cells, Measured, Spec};
use crate::scheme::random::{BLOCK, Generator, below};
use crate::{Error, Result};

/// A key cell's label bin times [`BINS`], plus its fresh bin.
pub(super) type Outcome = u16;

/// One chip's key cells.
pub(super) struct Frame {
    /// Address class by address class, in the order of [`Group::cells`].
    pub(super) outcomes: Vec<Outcome>,
    pub(super) levels: Vec<u8>,
    ranks: Vec<u16>,
    randoms: Vec<[u32; BLOCK]>,
    /// A bit for each rank.
    taken: Box<[u64; 1024]>,
}

/// The cells of one address class.
pub(super) struct Group {
    /// Its key cells.
    pub(super) cells: Vec<usize>,
    pub(super) pool: u16,
    /// The group whose samplers serve this one too, having the same size.
    twin: usize,
    grades: OnceLock<Multinomial>,
    labels: Vec<OnceLock<Multinomial>>,
}

/// The histograms of a pool, summed from the left.
pub(super) struct Pool {
    pub(super) level: u8,
    /// What its cells add to the sum by which enrolment judges the noise.
    pub(super) disagreement: u64,
    pub(super) grade_ends: [u16; BINS],
    pub(super) label_ends: [u16; BINS],
}

pub(super) struct Source {
    pub(super) groups: Vec<Group>,
    pub(super) screen: Option<Screen>,
    /// For each grade, the chance of each fresh bin.
    pub(super) fresh: Vec<Vec<f64>>,
    pub(super) fresh_draws: Rows,
    grades: Vec<f64>,
    /// The cells of each grade, where the measurements are ranks and so every chip has the same.
    ranks: Option<[u16; BINS]>,
    /// The first grade that measures high.
    middle: usize,
    /// The first fresh bin that does.
    pub(super) fresh_middle: usize,
    /// For each bias level, the share of each label bin.
    labels: Vec<Vec<f64>>,
    label_bins: Vec<LabelBins>,
    /// For a calibrated quantiser: its level, the chance of each outcome, and their sampler.
    pub(super) calibrated: Option<(u8, Vec<f64>, Alias)>,
    /// The same for frames that come sorted by class, where that can be done.
    pub(super) sorted: Option<Sorted>,
    /// For each level and outcome, the cost of the symbol plus 0, 1, 2 and 3, in bytes from the lowest.
    pub(super) costs: Vec<Box<[u32; BINS * BINS]>>,
    /// For wide symbols: for each level and outcome, whether the upper bits come out wrong.
    pub(super) strays: Vec<Box<[bool; BINS * BINS]>>,
    /// The class of each label bin.
    pub(super) classes: [u8; BINS],
}

impl Source {
    /// `joint` is the chance of each grade and fresh bin.
    pub(super) fn new(spec: &Spec, layout: &Layout<'_>, joint: &[Vec<f64>]) -> Result<Self> {
        let grades: Vec<f64> = joint.iter().map(|row| row.iter().sum()).collect();
        let given =
            |(row, total): (&Vec<f64>, &f64)| row.iter().map(|p| p / total.max(1e-300)).collect();
        let fresh: Vec<Vec<f64>> = joint.iter().zip(&grades).map(given).collect();
        let label = |bin: usize| Label::of_bin(bin, layout.classes, layout.mirrored);
        let label_bins = 0..layout.label_bins();
        let (mut labels, mut costs, mut strays) = (Vec::<Vec<f64>>::new(), Vec::new(), Vec::new());
        for level in &spec.levels {
            let width = |bin: usize| f64::from(level.widths[usize::from(label(bin).class())]);
            labels.push(
                label_bins.clone().map(|bin| width(bin) / f64::from(limits::WHOLE)).collect(),
            );
            let mut table = Box::new([0; BINS * BINS]);
            for bin in label_bins.clone() {
                let rows =
                    level.costs[usize::from(label(bin).class())].chunks(1 << layout.coded_bits());
                for (entry, row) in table[bin * BINS..].iter_mut().zip(rows) {
                    let shifted = |error: usize| row.get(usize::from(label(bin).coded()) ^ error);
                    *entry = u32::from_le_bytes([0, 1, 2, 3].map(|e| shifted(e).map_or(0, |c| *c)));
                }
            }
            costs.push(table);
            let is_stray = |outcome: usize| {
                let label = label(outcome / BINS);
                let uppers = level.uppers.get(usize::from(label.class()))?.get(outcome % BINS)?;
                Some(uppers >> (2 * label.coded()) & 3 != label.upper())
            };
            if layout.wide_symbols() > 0 {
                strays.push(Box::new(std::array::from_fn(|it| is_stray(it) == Some(true))));
            }
        }
        let first_high =
            |cuts: &[i64], reads: u64| 1 + cuts.partition_point(|&cut| cut < layout.middle(reads));
        let middle = first_high(&spec.quantiser.grade_cuts, layout.enroll_reads);
        let fresh_middle = first_high(&spec.quantiser.fresh_cuts, layout.reads);
        let calibrated = (!spec.quantiser.ranked).then(|| {
            let high = grades.iter().skip(middle).sum::<f64>() * f64::from(limits::WHOLE);
            let level = layout.level_of(high as u64, limits::WHOLE.into()).unwrap_or(0);
            let chances = calibrated_outcomes(spec, joint, &labels[usize::from(level)]);
            let sampler = Alias::new((0..).zip(chances.iter().copied()));
            (level, chances, sampler)
        });
        let fresh_draws = Rows::new(&fresh);
        let groups = groups(layout, spec.quantiser.ranked)?;
        let is_sortable = layout.poolless.is_some() && groups.len() == 1;
        let sorted = calibrated
            .as_ref()
            .filter(|_| is_sortable && (layout.classes == 1 || !layout.slots.is_empty()));
        let sorted = sorted.map(|(_, chances, _)| Sorted::new(layout, chances));
        let screen = Screen::new(layout, &spec.quantiser.grade_cuts, &grades)
            .filter(|_| spec.quantiser.ranked);
        let ranks = (spec.cells.kind == Measured::AnalogRanks && is_sortable).then(|| {
            let sizes = Cells::ranks_between(&spec.quantiser.grade_cuts, layout.key_cells());
            std::array::from_fn(|grade| sizes.get(grade).copied().unwrap_or(0))
        });
        Ok(Self {
            groups,
            screen,
            ranks,
            fresh,
            fresh_draws,
            grades,
            middle,
            fresh_middle,
            labels,
            label_bins: (0..layout.levels() as u8).map(|it| LabelBins::new(layout, it)).collect(),
            calibrated,
            sorted,
            costs,
            strays,
            classes: std::array::from_fn(|bin| label(bin).class()),
        })
    }

    pub(super) fn frame(&self) -> Frame {
        let cells: usize = self.groups.iter().map(|group| group.cells.len()).sum();
        let (outcomes, ranks) = (vec![0; cells + BLOCK], vec![0; cells + BLOCK]);
        let (levels, randoms) = (vec![0; self.groups.len()], vec![[0; _]; cells.div_ceil(BLOCK)]);
        Frame { outcomes, levels, ranks, randoms, taken: Box::new([0; _]) }
    }

    /// The histograms of a group's pool, or `None` if enrolment would refuse its bias.
    #[inline(always)]
    pub(super) fn pool(
        &self,
        layout: &Layout<'_>,
        group: &Group,
        rng: &mut Generator,
    ) -> Option<Pool> {
        let twin = &self.groups[group.twin];
        let grades = twin.grades.get_or_init(|| Multinomial::new(group.pool, &self.grades));
        let counts = match self.ranks {
            Some(counts) => counts,
            None => grades.draw(rng),
        };
        let disagreement = self.screen.as_ref().map_or(0, |screen| screen.sum(&counts));
        let grade_ends = summed(counts, self.grades.len());
        let high = group.pool - grade_ends[self.middle.min(self.grades.len()) - 1];
        let level = layout.enrolled_level(high.into(), group.pool.into())?;
        let shares = &self.labels[usize::from(level)];
        let labels =
            twin.labels[usize::from(level)].get_or_init(|| Multinomial::new(group.pool, shares));
        let mut label_ends = summed(labels.draw(rng), shares.len());
        if let Some(poolless) = layout.poolless {
            let (bins, mut least) = (&self.label_bins[usize::from(level)], i64::MAX);
            let mut sample = label_ends;
            for more in (0..poolless.samples).rev() {
                let imbalance =
                    bins.imbalance(group.pool.into(), sample.iter().copied().map(u32::from));
                if imbalance < least {
                    (least, label_ends) = (imbalance, sample);
                }
                if more > 0 {
                    sample = summed(labels.draw(rng), shares.len());
                }
            }
        }
        Some(Pool { level, disagreement, grade_ends, label_ends })
    }

    /// Whether enrolment accepts a chip whose pools were drawn with this `disagreement` in all.
    pub(super) fn enrols(
        &self,
        layout: &Layout<'_>,
        disagreement: u64,
        rng: &mut Generator,
    ) -> bool {
        self.screen.as_ref().is_none_or(|screen| screen.passes(layout, disagreement, rng))
    }

    /// Draws a frame, and says whether enrolment accepts the chip.
    #[inline(always)]
    pub(super) fn draw(&self, layout: &Layout<'_>, rng: &mut Generator, frame: &mut Frame) -> bool {
        if let Some((level, _, sampler)) = &self.calibrated {
            frame.levels.fill(*level);
            if let Some(sorted) = &self.sorted {
                let histogram = sorted.draw(rng, &mut frame.randoms, &mut frame.outcomes);
                return !is_predictable(layout, || histogram);
            }
            for outcomes in frame.outcomes[..layout.key_cells().next_multiple_of(BLOCK)]
                .as_chunks_mut::<BLOCK>()
                .0
            {
                for (outcome, random) in outcomes.iter_mut().zip(&rng.block()) {
                    *outcome = sampler.draw(*random);
                }
            }
            let histogram = || {
                let (mut counts, outcomes) = ([0; BINS], &frame.outcomes[..layout.key_cells()]);
                outcomes.iter().for_each(|&outcome| counts[usize::from(outcome) / BINS] += 1);
                counts
            };
            return self.enrols(layout, 0, rng) && !is_predictable(layout, histogram);
        }
        let (mut first, mut disagreement) = (0, 0);
        for (group, level) in self.groups.iter().zip(&mut frame.levels) {
            let Some(pool) = self.pool(layout, group, rng) else { return false };
            *level = pool.level;
            disagreement += pool.disagreement;
            // Exchangeable key cells hold distinct ranks at random, and a rank fixes grade and label.
            let count = group.cells.len();
            let padded = count.next_multiple_of(BLOCK);
            if layout.poolless.is_some() {
                (0..).zip(&mut frame.ranks[..count]).for_each(|(own, rank)| *rank = own);
                shuffle(&mut frame.ranks[..count], rng);
            } else {
                for ranks in frame.ranks[..padded].as_chunks_mut::<BLOCK>().0 {
                    for (rank, random) in ranks.iter_mut().zip(&rng.block()) {
                        *rank = below(group.pool, *random);
                    }
                }
                make_distinct(&mut frame.ranks[..count], group.pool, &mut frame.taken, rng);
            }
            let label_ends = &pool.label_ends[..self.labels[0].len() - 1];
            let grade_ends = &pool.grade_ends[..self.grades.len() - 1];
            let blocks = frame.outcomes[first..][..padded].as_chunks_mut::<BLOCK>().0.iter_mut();
            for (outcomes, ranks) in blocks.zip(frame.ranks.as_chunks::<BLOCK>().0) {
                let (mut labels, grades, randoms) =
                    (passed(ranks, label_ends), passed(ranks, grade_ends), rng.block());
                for i in 0..BLOCK {
                    labels[i] =
                        labels[i] << BINS.ilog2() | self.fresh_draws.draw(grades[i], randoms[i]);
                }
                *outcomes = labels;
            }
            first += count;
        }
        self.enrols(layout, disagreement, rng)
    }
}

/// The entropy check's verdict, where there is one.
#[inline(always)]
fn is_predictable(layout: &Layout<'_>, histogram: impl FnOnce() -> [u32; BINS]) -> bool {
    match &layout.poolless {
        Some(checks) => checks.is_predictable(&histogram()[..layout.label_bins()]) != 0,
        None => false,
    }
}

#[inline(always)]
pub(super) fn shuffle(values: &mut [u16], rng: &mut Generator) {
    for first in (0..values.len()).step_by(BLOCK) {
        for (index, random) in (first..values.len()).zip(rng.block()) {
            values.swap(index, below(index as u16 + 1, random).into());
        }
    }
}

/// Draws each repeated rank again.
#[inline(always)]
fn make_distinct(ranks: &mut [u16], pool: u16, taken: &mut [u64; 1024], rng: &mut Generator) {
    for rank in ranks {
        let mut place = usize::from(*rank);
        while taken[place / 64] >> (place % 64) & 1 == 1 {
            *rank = below(pool, rng.pair()[0]);
            place = usize::from(*rank);
        }
        taken[place / 64] |= 1 << (place % 64);
    }
    taken[..usize::from(pool).div_ceil(64)].fill(0);
}

/// For each rank, how many of `ends` it has reached.
#[inline(always)]
fn passed(ranks: &[u16; BLOCK], ends: &[u16]) -> [u16; BLOCK] {
    let mut counts = [0u16; BLOCK];
    for end in ends {
        // The barrier makes the compiler vectorise across the ranks, not across the ends.
        let end = *std::hint::black_box(end);
        for i in 0..BLOCK {
            counts[i] = counts[i].wrapping_add(u16::from(ranks[i] >= end));
        }
    }
    counts
}

#[inline(always)]
fn summed(mut counts: [u16; BINS], used: usize) -> [u16; BINS] {
    let mut total = 0u16;
    for count in &mut counts[..used] {
        total = total.wrapping_add(*count);
        *count = total;
    }
    counts
}

fn groups(layout: &Layout<'_>, ranked: bool) -> Result<Vec<Group>> {
    let mut sizes = vec![0; layout.address_classes()];
    if ranked {
        (0..layout.pool).for_each(|cell| sizes[layout.address_class(cell)] += 1);
    }
    let group = |(class, &size): (usize, &usize)| {
        let too_large = "the simulator ranks at most 65,535 cells in an address class";
        Ok(Group {
            cells: (0..layout.key_cells()).filter(|&c| layout.address_class(c) == class).collect(),
            pool: u16::try_from(size).map_err(|_| Error::Usage(too_large.into()))?,
            twin: sizes.iter().position(|&other| other == size).unwrap_or(class),
            grades: OnceLock::new(),
            labels: (0..layout.levels()).map(|_| OnceLock::new()).collect(),
        })
    };
    sizes.iter().enumerate().map(group).collect()
}

fn calibrated_outcomes(spec: &Spec, joint: &[Vec<f64>], labels: &[f64]) -> Vec<f64> {
    let mut chances = vec![0.0; BINS * BINS];
    for (shares, row) in spec.quantiser.label_shares(labels).into_iter().zip(joint) {
        for (chances, share) in chances.chunks_mut(BINS).zip(shares) {
            chances.iter_mut().zip(row).for_each(|(chance, joint)| *chance += share * joint);
        }
    }
    chances
}
