//! A guesser of codewords, to hold the claims against.
//!
//! Helper data shows the orders of a group's used pairs but for one bit, the group's code bit. The
//! guesser takes the groups in turn, and gives each bit a chance by logistic regression on what it has
//! seen and guessed so far. It is scored by the chance that it gives the true codeword.

use rayon::prelude::*;

use crate::paired::Profile;
use crate::paired::failure::bit;
use crate::paired::reference::{encode, unpack};
use crate::paired::shape::Shape;

/// The lags of the pairs that a pair is compared with, both ways, beyond those under 8.
const LAGS: [usize; 18] =
    [8, 16, 24, 32, 40, 48, 56, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1280, 1536];
/// The widths of a row that are tried, in pairs.
const PERIODS: [usize; 6] = [1, 8, 64, 256, 1024, 2048];
/// The features that the regression may pick, and the chi-square that each must reach.
const ROUNDS: usize = 32;
const EVIDENCE: f32 = 10.0;

/// The orders of the pairs of some cells: +1, -1, or 0 for a blank.
pub(super) type Orders = Vec<f32>;

pub(super) fn orders(cells: &[u8], shape: Shape) -> Orders {
    let width = 8 * shape.distance;
    let value = |cell: usize| f32::from(bit(cells, cell));
    let firsts = (0..shape.pairs()).map(|pair| pair + pair / width * width);
    firsts.map(|first| value(first) - value(first + width)).collect()
}

/// For each of [`PERIODS`], the sum of the orders at each place of a row.
pub(super) struct Rows([Vec<f32>; 6]);

impl Rows {
    /// Over `windows` of the memory, each with its number.
    pub(super) fn new<'a>(windows: impl IntoIterator<Item = (usize, &'a Orders)>) -> Self {
        let mut sums = PERIODS.map(|period| vec![0.0; period]);
        for (number, window) in windows {
            for (place, order) in (number * window.len()..).zip(window) {
                sums.iter_mut()
                    .zip(PERIODS)
                    .for_each(|(sums, period)| sums[place % period] += order);
            }
        }
        Self(sums)
    }

    fn at(&self, place: usize) -> [f32; 6] {
        std::array::from_fn(|row| self.0[row][place % PERIODS[row]])
    }
}

/// What the attacker has besides helper data, for the window `number` of a chip.
pub(super) struct Intelligence<'a> {
    pub(super) number: usize,
    /// All of this chip's memory. The window's own share is taken out again.
    pub(super) own: &'a Rows,
    /// The memory of each other chip, and its cells at this address.
    pub(super) others: Vec<(&'a Rows, Option<&'a Orders>)>,
}

/// For each group, numbers that change sign with its code bit. They are given for the true bit.
pub(super) fn features(window: &Orders, shape: Shape, known: &Intelligence<'_>) -> Vec<Vec<f32>> {
    let mut members = vec![Vec::new(); shape.groups];
    (0..window.len())
        .filter(|&pair| window[pair] != 0.0)
        .for_each(|pair| members[shape.group(pair)].push(pair));
    let (itself, start) = (Rows::new([(known.number, window)]), known.number * window.len());
    let used = window.iter().map(|order| order.abs()).sum::<f32>() / window.len() as f32;
    // The orders in earlier groups, which follow from the bits guessed so far.
    let (mut seen, mut seen_rows) = (vec![0.0; window.len()], Rows::new([]));
    let of_pair = |pair: usize, seen: &Orders, seen_rows: &Rows| {
        let mut out = Vec::with_capacity(256);
        let at = |of: &Orders, lag: isize| *of.get(pair.wrapping_add_signed(lag)).unwrap_or(&0.0);
        // By column: on this chip elsewhere, on other chips, and so far in this window.
        out.extend(
            known
                .own
                .at(start + pair)
                .iter()
                .zip(itself.at(start + pair))
                .map(|(all, own)| all - own),
        );
        for (rows, same_address) in &known.others {
            out.extend(rows.at(start + pair));
            out.push(same_address.map_or(0.0, |it| it[pair]));
        }
        out.extend(seen_rows.at(pair));
        // Within bytes and between neighbours, by the bit's place.
        for lag in 1..8 {
            out.extend((0..8).map(|place| if pair % 8 == place { at(seen, -lag) } else { 0.0 }));
        }
        // Across words and rows. In a biased memory a blank neighbour tells something too.
        for lag in LAGS.into_iter().flat_map(|lag| [-(lag as isize), lag as isize]) {
            let width = 8 * shape.distance;
            let is_in_block =
                pair.wrapping_add_signed(lag % width as isize) / width == pair / width;
            let order = at(seen, lag);
            out.extend(if is_in_block { [order, 0.0] } else { [0.0, order] });
            out.push(at(window, lag).abs() - used);
        }
        // A shift that a whole row shares, or every second word of it.
        let earlier = |columns: isize| column(seen, (pair / 8).wrapping_add_signed(-columns));
        out.push((1..32).map(|back| earlier(back).0).sum());
        out.push(
            (1..32)
                .map(|back| {
                    earlier(back).0
                        * (1 - (((pair / 8) as isize - back) ^ (pair / 8) as isize) / 4 % 2 * 2)
                            as f32
                })
                .sum(),
        );
        // Stuck bytes: all used pairs of a column have one order. Stuck words: the next do too.
        let (lead, count) = earlier(0);
        out.extend(
            [1.0, 2.0, 3.0].map(|least| {
                if lead.abs() == count && count >= least { lead.signum() } else { 0.0 }
            }),
        );
        let (own_lead, own_count) = column(window, pair / 8);
        let may_be_stuck = !shape.by_byte || own_lead.abs() == own_count;
        let (lead, count) = (1..=(pair / 8 % 4) as isize)
            .map(earlier)
            .fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        let share = if shape.by_byte { own_count } else { 1.0 };
        for least in [1.0, 3.0, 5.0, 8.0] {
            let hint = if may_be_stuck && lead.abs() == count && count >= least {
                lead.signum()
            } else {
                0.0
            };
            out.extend([hint, hint / share]);
        }
        out
    };
    let mut all = Vec::new();
    for pairs in members {
        let mut sums =
            vec![0.0; if pairs.is_empty() { of_pair(0, &seen, &seen_rows).len() } else { 0 }];
        for &pair in &pairs {
            let hints = of_pair(pair, &seen, &seen_rows);
            sums.resize(hints.len(), 0.0);
            sums.iter_mut().zip(hints).for_each(|(sum, hint)| *sum += hint * window[pair]);
        }
        for pair in pairs {
            seen[pair] = window[pair];
            seen_rows
                .0
                .iter_mut()
                .zip(PERIODS)
                .for_each(|(sums, period)| sums[pair % period] += window[pair]);
        }
        all.push(sums);
    }
    all
}

/// The sum of a column's orders, and its used pairs.
fn column(orders: &Orders, column: usize) -> (f32, f32) {
    let pairs = orders.as_chunks::<8>().0.get(column).unwrap_or(&[0.0; 8]);
    (pairs.iter().sum(), pairs.iter().map(|order| order.abs()).sum())
}

/// Logistic regression by greedy steps, which leaves out the features that tell nothing.
pub(super) fn train(groups: &[&Vec<f32>]) -> Vec<f32> {
    let count = groups.first().map_or(0, |it| it.len());
    let (mut weights, mut odds) = (vec![0.0; count], vec![0.0f32; groups.len()]);
    for _ in 0..ROUNDS {
        let (mut slopes, mut curves) = (vec![0.0f32; count], vec![1.0f32; count]);
        for (group, odds) in groups.iter().zip(&odds) {
            let miss = 1.0 / (1.0 + odds.exp());
            for ((slope, curve), value) in slopes.iter_mut().zip(&mut curves).zip(*group) {
                (*slope, *curve) =
                    (*slope + miss * value, *curve + miss * (1.0 - miss) * value * value);
            }
        }
        let evidence = |at: usize| slopes[at] * slopes[at] / curves[at];
        let best = (0..count).max_by(|&a, &b| evidence(a).total_cmp(&evidence(b)));
        let Some(best) = best.filter(|&at| evidence(at) > EVIDENCE) else { break };
        let step = 0.8 * slopes[best] / curves[best];
        weights[best] += step;
        odds.par_iter_mut().zip(groups).for_each(|(odds, group)| *odds += step * group[best]);
    }
    weights
}

/// The bits that `weights` save on each group: log2 of twice the chance of its true bit.
pub(super) fn saved(groups: &[Vec<f32>], weights: &[f32]) -> Vec<f64> {
    let odds =
        |group: &Vec<f32>| f64::from(group.iter().zip(weights).map(|(a, b)| a * b).sum::<f32>());
    groups.iter().map(|group| 1.0 - (1.0 + (-odds(group)).exp()).log2()).collect()
}

/// For each group of a profile, the secret rows that add up to its code bit.
pub(super) struct Generator(Vec<[u64; 8]>);

impl Generator {
    pub(super) fn new(profile: &Profile) -> Self {
        let rows = unpack(profile.layout().rows);
        let mut groups = vec![[0; 8]; rows.len()];
        for (number, row) in (0..rows.len()).filter(|&row| rows[row] == 1).enumerate() {
            let word = encode(&Vec::from_iter((0..rows.len()).map(|at| u8::from(at == row))));
            groups
                .iter_mut()
                .zip(word)
                .for_each(|(it, bit)| it[number / 64] |= u64::from(bit) << (number % 64));
        }
        Self(groups)
    }

    /// The bits left if the `known` groups are given, and then each group is guessed that the earlier
    /// ones do not fix. Second, those left if the prediction of *every* other group counted in full.
    pub(super) fn left(&self, saved: &[f64], known: &[usize]) -> [f64; 2] {
        let (mut basis, mut free, mut guessed) = (Vec::<(usize, [u64; 8])>::new(), 0.0, 0.0);
        let unknown = (0..saved.len()).filter(|group| !known.contains(group));
        for (turn, group) in known.iter().copied().chain(unknown.clone()).enumerate() {
            let mut sum = self.0[group];
            for (pivot, vector) in &basis {
                if sum[pivot / 64] >> (pivot % 64) & 1 == 1 {
                    sum.iter_mut().zip(vector).for_each(|(a, b)| *a ^= b);
                }
            }
            let Some(word) = sum.iter().position(|&it| it != 0) else { continue };
            basis.push((64 * word + sum[word].trailing_zeros() as usize, sum));
            if turn >= known.len() {
                (free, guessed) = (free + 1.0, guessed + saved[group]);
            }
        }
        [free - guessed, (free - unknown.map(|group| saved[group]).sum::<f64>()).max(0.0)]
    }
}
