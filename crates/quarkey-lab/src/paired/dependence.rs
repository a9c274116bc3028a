//! How far captures break the assumption that the halves of a pair may be swapped.
//!
//! Each chip is judged alone, as enrolment on the host does, and all are judged together, which
//! shows fainter flaws and those that chips share. The worst of these counts. Only what chance cannot
//! explain is deducted, at the top of its confidence interval. This is an estimate, not a proof.

use std::collections::BTreeSet;
use std::ops::Range;

use super::charge::{Leak, remaining};
use super::shape::Shape;
use super::signs::{Link, Signs, Sum};
use crate::analyze::Survey;
use crate::stats::chi_square_tail;

const MOST_BYTES: usize = 1 << 16;
const MOST_DEVICES: usize = 16;
/// The strongest links are followed one by one, and any others are deducted as a whole.
const FOLLOWED: usize = 7 * 8 + 48;
/// Links up to this lag join the same cells at every usual distance.
const NEAR: usize = 64;
/// Faint links are tested together, in two bands that part at this lag.
const BAND: usize = 256;

/// The standard errors beyond which a flaw counts. By the normal approximation, chance gives a sound
/// chip a flaw about once in 3,000 at the first, and less than once in a million at the second. Counted
/// at the first, 2 of 1,000 simulated chips of 1 KiB got a warning, and none of 600 of 4 KiB.
pub(super) const LIKELY: f64 = 5.0;
pub(super) const SURE: f64 = 6.3;

/// The sums of one chip, or of several.
#[derive(Clone, Debug)]
struct Sums {
    pairs: f64,
    used: f64,
    byte_squares: f64,
    /// Order bias in stripes, and beyond those the degrees of freedom and chi-square for each row.
    stripes: Vec<Sum>,
    places: Vec<[f64; 2]>,
    links: Vec<(Link, Sum)>,
    /// The products of two chips' orders, for each two and for all.
    shared: Vec<Sum>,
}

impl Sums {
    fn of(signs: &Signs) -> Self {
        let places = signs.places(LIKELY);
        Self {
            pairs: signs.pairs() as f64,
            used: signs.order().count.max(1.0),
            byte_squares: signs.byte_squares(),
            links: signs.links(&places),
            stripes: places.stripes,
            places: places.rest,
            shared: Vec::new(),
        }
    }

    fn plus(mut self, other: &Self) -> Self {
        (self.pairs, self.used) = (self.pairs + other.pairs, self.used + other.used);
        self.byte_squares += other.byte_squares;
        // Each chip's own verdict covers its stripes.
        self.stripes.clear();
        self.places
            .iter_mut()
            .zip(&other.places)
            .for_each(|(a, b)| *a = [a[0] + b[0], a[1] + b[1]]);
        self.links.iter_mut().zip(&other.links).for_each(|(a, b)| a.1 = a.1.plus(b.1));
        self
    }

    /// How much the pairs of a byte widen the spread of a sum by moving together.
    fn clumping(&self) -> f64 {
        (self.byte_squares / self.used).max(1.0)
    }

    /// How far a used pair favours one order, from 0 to 1: by its place in a row, or on several chips.
    fn order_bias(&self, sigmas: f64) -> f64 {
        let (wider, level) = (self.clumping(), chi_square_tail((sigmas - 0.5).powi(2), 1.0));
        let by_place = self.places.iter().filter_map(|&[degrees, statistic]| {
            let beyond = (statistic - degrees).max(0.0);
            let top = beyond + 2.0 * (wider * (4.0 * beyond + 2.0 * degrees)).sqrt();
            (chi_square_tail(statistic / wider, (degrees / wider).ceil()) < level)
                .then_some(top / self.used)
        });
        let shared = self.shared.iter().filter(|sum| sum.total > 0.0 && sum.sigmas() > sigmas);
        let stripes = self.stripes.iter().filter(|sum| sum.sigmas() > sigmas);
        let striped: f64 = stripes.map(|sum| (sum.mean().abs() + 2.0 * sum.error()).powi(2)).sum();
        let own = striped + by_place.fold(0.0, f64::max);
        shared.map(|sum| sum.mean() + 2.0 * sum.error()).fold(own, f64::max).sqrt().min(1.0)
    }

    /// There are many odd lags, and memories seldom have a reason for them.
    fn strong_links(&self, sigmas: f64) -> impl Iterator<Item = &(Link, Sum)> {
        self.links.iter().filter(move |(link, sum)| {
            sum.sigmas() > sigmas + if link.lag < NEAR || link.lag % 8 == 0 { 0.0 } else { 0.7 }
        })
    }

    fn flaws(&self, sigmas: f64, suspects: &BTreeSet<usize>) -> Flaws {
        let strong = BTreeSet::from_iter(self.strong_links(sigmas).map(|it| it.0.lag));
        let (mut links, mut faint, mut bands) = (Vec::new(), Vec::new(), [vec![], vec![]]);
        for &(link, sum) in self.links.iter().filter(|it| it.1.count > 0.0) {
            // What is known to happen at this lag needs less evidence.
            let is_known = strong.contains(&link.lag) || suspects.contains(&link.lag);
            if is_known && sum.sigmas() > 3.0 {
                let chance = (sum.count / link.share() / (self.pairs - link.lag as f64)).min(1.0);
                links.push((link, chance, sum.mean().abs() + 2.0 * sum.error()));
            } else if link.lag >= 8 {
                bands[usize::from(link.lag > BAND)].push((link, sum));
            }
        }
        // Links within a byte may cost nothing, so they are always followed.
        links.sort_by(|a, b| (a.0.lag >= 8).cmp(&(b.0.lag >= 8)).then(b.2.total_cmp(&a.2)));
        faint.extend(links.drain(links.len().min(FOLLOWED)..).map(|it| (it.0, it.2 * it.2)));
        for band in bands {
            // The links of one chip share their pairs, which widens the spread of the total.
            let tests = band.len() as f64;
            let spread = (2.0 * tests * (1.0 + 4.0 * tests / self.pairs)).sqrt();
            if band.iter().map(|it| it.1.sigmas().powi(2) - 1.0).sum::<f64>() > sigmas * spread {
                faint.extend(
                    band.iter().map(|(link, it)| (*link, it.mean().powi(2) - it.error().powi(2))),
                );
            }
        }
        Flaws { used: self.used / self.pairs, order_bias: self.order_bias(sigmas), links, faint }
    }
}

/// What is wrong with one chip, or with several.
#[derive(Clone, Debug)]
struct Flaws {
    /// The share of pairs that are used.
    used: f64,
    order_bias: f64,
    /// Each with the chance that both of its pairs are used, and their correlation.
    links: Vec<(Link, f64, f64)>,
    /// Links that count only together, each with an estimate of its squared correlation.
    faint: Vec<(Link, f64)>,
}

impl Flaws {
    fn leaks(&self, shape: Shape) -> Vec<Leak> {
        let strong = self.links.iter().map(|&(link, chance, strength)| Leak {
            count: shape.crossings(link.lag, |pair| link.has(pair)),
            chance,
            strength,
        });
        let (mut count, mut squares) = (0.0, 0.0);
        for (link, square) in &self.faint {
            let links = shape.pairs().saturating_sub(link.lag) as f64 * link.share();
            (count, squares) = (count + links, squares + links * square);
        }
        let strength = (squares.max(0.0) / count.max(1.0)).sqrt();
        let faint = Leak { count, chance: self.used * self.used, strength };
        let order =
            Leak { count: shape.pairs() as f64, chance: self.used, strength: self.order_bias };
        strong.chain([faint, order]).collect()
    }
}

/// What the captures show of pairs at one distance.
#[derive(Clone, Debug)]
pub(super) struct Dependence {
    /// In bytes.
    pub(super) distance: usize,
    /// Each chip's, then those of all if there are several.
    sums: Vec<Sums>,
    flaws: Vec<Flaws>,
}

impl Dependence {
    /// A memory that keeps the assumption.
    pub(super) fn none(distance: usize) -> Self {
        Self { distance, sums: Vec::new(), flaws: Vec::new() }
    }

    /// Measures the `usable` bytes of each device's first readout, paired as they are by a profile
    /// whose cells start at byte `first`.
    pub(super) fn measure(
        survey: &Survey<'_>,
        usable: &Range<usize>,
        first: usize,
        distance: usize,
    ) -> Self {
        let start = usable.start + first.wrapping_sub(usable.start) % (2 * distance);
        let bytes = start..usable.end.min(start + MOST_BYTES);
        let readouts = survey.chips.iter().take(MOST_DEVICES);
        let readouts = readouts
            .filter_map(|chip| chip.conditions[0].readouts[0].as_bytes()?.get(bytes.clone()));
        let chips =
            Vec::from_iter(readouts.map(|it| Signs::new(it, distance)).filter(|it| it.pairs() > 0));
        let mut sums = Vec::from_iter(chips.iter().map(Sums::of));
        if let [first, others @ ..] = &sums[..]
            && !others.is_empty()
        {
            let mut all = others.iter().fold(first.clone(), Sums::plus);
            for (index, chip) in chips.iter().enumerate() {
                all.shared.extend(chips[..index].iter().map(|other| chip.times(other)));
            }
            all.shared.push(all.shared.iter().copied().fold(Sum::default(), Sum::plus));
            sums.push(all);
        }
        let mut found = Self { sums, ..Self::none(distance) };
        found.judge(LIKELY, &BTreeSet::new());
        found
    }

    /// Counts the flaws that stand out by so many `sigmas`, and weaker ones at the `suspects` lags.
    pub(super) fn judge(&mut self, sigmas: f64, suspects: &BTreeSet<usize>) {
        self.flaws = self.sums.iter().map(|sums| sums.flaws(sigmas, suspects)).collect();
    }

    /// Holds against each distance the near links that show at any, so that none wins by a lucky sample.
    pub(super) fn level(all: &mut [Self]) {
        let links = all.iter().flat_map(|it| &it.sums).flat_map(|sums| sums.strong_links(LIKELY));
        let suspects = links.map(|it| it.0.lag).filter(|&lag| lag < NEAR).collect();
        all.iter_mut().for_each(|it| it.judge(LIKELY, &suspects));
    }

    /// Whether it shows no flaw.
    pub(super) fn is_clean(&self) -> bool {
        self.flaws
            .iter()
            .all(|it| it.order_bias == 0.0 && it.links.is_empty() && it.faint.is_empty())
    }

    pub(super) fn order_bias(&self) -> f64 {
        self.flaws.iter().map(|it| it.order_bias).fold(0.0, f64::max)
    }

    /// The lag and the size of the strongest correlation between groups.
    pub(super) fn strongest(&self, shape: Shape) -> Option<(usize, f64)> {
        let links = self.flaws.iter().flat_map(|it| &it.links);
        let crossing =
            links.filter(|(link, ..)| shape.crossings(link.lag, |pair| link.has(pair)) > 0.0);
        crossing.map(|it| (it.0.lag, it.2)).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The correlation between used pairs below which the captures show nothing.
    pub(super) fn resolution(&self) -> f64 {
        self.sums.last().map_or(1.0, |all| LIKELY * all.pairs.sqrt() / all.used).min(1.0)
    }

    /// The independent votes that a group is worth, where the pairs of a byte move together.
    pub(super) fn votes(&self, shape: Shape) -> usize {
        let beyond_chance = |it: &Sums| it.clumping() - LIKELY * (16.0 / it.pairs).sqrt();
        let clumping = self.sums.iter().map(beyond_chance).fold(1.0, f64::max);
        let worth =
            if shape.by_byte { shape.votes() as f64 / clumping } else { shape.votes() as f64 };
        (worth.round() as usize).max(1)
    }

    /// What an attacker learns through a profile of this `shape`, on the chip where it leaves least
    /// of so many `bits`.
    pub(super) fn leaks(&self, shape: Shape, bits: f64) -> Vec<Leak> {
        let each = self.flaws.iter().map(|it| it.leaks(shape)).map(|it| (remaining(bits, &it), it));
        each.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Vec::new(), |it| it.1)
    }

    /// What those leave of the `bits`.
    pub(super) fn leaves(&self, shape: Shape, bits: f64) -> f64 {
        remaining(bits, &self.leaks(shape, bits))
    }
}
