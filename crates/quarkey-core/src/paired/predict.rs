//! The bits that an attacker saves by predicting the order of the used pairs, in constant time.
//!
//! A *rule* guesses which cell of a pair holds the one, from earlier pairs and from what no swap
//! changes. A guess is a pair in the bit layout, and the majority of a column in the byte layout,
//! whose bits may depend on each other. So on a sound chip each guess is a fair coin.
//!
//! A rule and its [`ODDS`] make a law for the chip. That law gives the cells 2^saved times the chance
//! that fair coins do, and the health test refuses the chip if any law saves more than its
//! [`limit`]. `docs/reference/paired.md` proves what that leaves of the key, and how rarely a sound chip
//! is refused.

use core::hint::black_box;

use super::lanes::ones;
use super::profile::{Layout, place};
use super::votes::cast;
use crate::secret::{choose, is_below_zero, negative};

/// One bit, in the unit of all sums here.
pub const BIT: u32 = 4096;

/// What a right guess saves and a wrong one costs, for guesses that are right 55, 58, 62, 69, 77, 87
/// and 96% of the time: log2 of twice each chance. Rounding only ever adds to what is saved.
pub const ODDS: [[u16; 2]; 7] = [
    [566, 626],
    [887, 1044],
    [1330, 1719],
    [1915, 2851],
    [2598, 4747],
    [3317, 8263],
    [3878, 15512],
];

/// The causes, as bits of a set of flaws.
const ORDER: u32 = 1;
const CORRELATION: u32 = 2;
const BLANK: u32 = 4;

/// How the order of a column's pairs is guessed.
#[derive(Clone, Copy, Debug)]
pub enum Rule {
    /// The first cell holds the one.
    Order,
    /// As most earlier pairs in the same place of a row did, if they did by a `margin`.
    Place {
        /// The columns in a row.
        period: usize,
        /// The least lead of one order over the other.
        margin: i32,
    },
    /// As an earlier pair does.
    Pair {
        /// The pairs from that one to this.
        lag: usize,
        /// The pairs of a column that are guessed.
        bits: u32,
    },
    /// As the last used pair of the same column does.
    Byte {
        /// Only in columns that may hold a blank byte.
        blank: bool,
    },
    /// As most pairs of an earlier column do.
    Column {
        /// The columns from that one to this.
        lag: usize,
        /// Only where that one holds a blank byte, and this one may.
        blank: bool,
    },
}

/// Calls `each` with every rule for this profile, and the cause that it stands for.
pub fn rules(profile: &Layout<'_>, each: &mut dyn FnMut(Rule, u32)) {
    each(Rule::Order, ORDER);
    for step in 0..18 {
        each(Rule::Place { period: 1 << (step / 2), margin: 1 + step % 2 }, ORDER);
    }
    let mut lag = 1;
    while lag <= 4096 {
        // Pairs of one group may depend on each other at no cost.
        let free = if profile.by_byte() && lag < 8 { 0xff >> lag } else { 0 };
        if lag != 8 * profile.stride() || profile.repeats() == 1 {
            each(Rule::Pair { lag, bits: 0xff & !free }, CORRELATION);
        }
        // Near pairs are also tried bit by bit, and neighbours in runs of up to three bits.
        let runs: &[u32] = match lag {
            1 => &[0b1, 0b11, 0b111],
            2..=8 => &[0b1],
            _ => &[],
        };
        for run in runs {
            (0..8).for_each(|bit| {
                each(Rule::Pair { lag, bits: run << bit & 0xff & !free }, CORRELATION)
            });
        }
        lag += match lag {
            ..64 => 1,
            64..512 => 8,
            _ => 64,
        };
    }
    for (blank, cause) in [(false, CORRELATION), (true, BLANK)] {
        if !profile.by_byte() {
            each(Rule::Byte { blank }, cause);
        }
        (1..9).for_each(|lag| each(Rule::Column { lag, blank }, cause));
    }
}

/// The most that the laws of `rule` may save: the secret rows beyond the key's length. Below 32 bits
/// chance would refuse sound chips. Above 42, or a third of them if that is more, the rest is kept
/// for what no rule sees and for the forgery bound.
///
/// The bit layout does not cancel the bias of columns. A few rows teach a rule only a part of what an
/// attacker who knew those biases would save, so for rows of 256 to 1,024 cells the limit is as low as
/// chance allows.
pub fn limit(profile: &Layout<'_>, rule: Rule) -> u32 {
    if matches!(rule, Rule::Place { period: 16..=64, .. }) && !profile.by_byte() {
        return 26 * BIT;
    }
    let secret: u32 = profile.rows.iter().map(|&rows| ones(rows.into())).sum();
    let spare = secret.saturating_sub(8 * profile.key_bytes() as u32);
    (BIT * spare.clamp(32, 42)).max(BIT / 3 * spare)
}

/// The law that comes closest to its limit, or passes it furthest. Both fields are secret.
pub struct Prediction {
    /// Its limit less what it saves, in units of [`BIT`].
    pub spare: i32,
    /// 1 for order bias, 2 for correlation and 4 for blank bytes.
    pub cause: u32,
}

/// Tries every law on `cells`.
pub fn best_prediction(profile: &Layout<'_>, cells: &[u8]) -> Prediction {
    let mut best = Prediction { spare: (1 << 12) * BIT as i32, cause: 0 };
    rules(profile, &mut |rule, cause| {
        let ([right, wrong], limit) = (outcomes(profile, cells, rule), limit(profile, rule));
        // A rule that is mostly wrong predicts just as well, unless it has learnt its guesses.
        let mostly_wrong = match rule {
            Rule::Place { .. } => 0,
            _ => negative(right.wrapping_sub(wrong) as i32),
        };
        let (right, wrong) =
            (choose(mostly_wrong, wrong, right), choose(mostly_wrong, right, wrong));
        for &[reward, penalty] in &ODDS {
            let saved =
                right.wrapping_mul(reward.into()).wrapping_sub(wrong.wrapping_mul(penalty.into()));
            let spare = limit.wrapping_sub(saved);
            let better = negative((spare as i32).wrapping_sub(best.spare));
            best.spare = choose(better, spare, best.spare as u32) as i32;
            best.cause = choose(better, cause, best.cause);
        }
    });
    best
}

/// The guesses of `rule` that are right, and those that are wrong.
#[inline(never)]
pub fn outcomes(profile: &Layout<'_>, cells: &[u8], rule: Rule) -> [u32; 2] {
    // A rule starts at the first column that has something to go by.
    let (period, start) = match rule {
        Rule::Place { period, .. } => (period, 0),
        Rule::Pair { bits: 0, .. } => return [0; 2],
        Rule::Pair { lag, .. } => (1, lag.div_ceil(8)),
        Rule::Column { lag, .. } => (1, lag),
        _ => (1, 0),
    };
    let (columns, distance, by_byte) = (profile.columns(), profile.distance(), profile.by_byte());
    let (mut right, mut wrong) = (0u32, 0u32);
    for first in start..start + period {
        let (mut column, mut leads) = (first, [0; 8]);
        while column < columns {
            let back = |lag: usize| {
                let at = place(column - lag, distance);
                [cells[at].into(), cells[at + distance].into()]
            };
            let own = back(0);
            let [guessed, missed] = cast(own, guess(profile, rule, own, back, &mut leads));
            let counts = ones(guessed ^ missed | missed << 8);
            let (mut hits, mut misses) = (counts & 0xff, counts >> 8);
            if by_byte {
                // Here and in `guess` a barrier keeps the compiler from branching on which is more.
                let lead = black_box(hits.wrapping_sub(misses));
                (hits, misses) = (is_below_zero(lead.wrapping_neg()), is_below_zero(lead));
            }
            (right, wrong) = (right.wrapping_add(hits), wrong.wrapping_add(misses));
            column += period;
        }
    }
    [right, wrong]
}

/// The pairs of the column `own` that `rule` guesses, and their first cells as it guesses them.
/// `leads` counts how far one order leads at each bit of this place of a row.
#[inline(always)]
fn guess(
    profile: &Layout<'_>,
    rule: Rule,
    own: [u32; 2],
    back: impl Fn(usize) -> [u32; 2],
    leads: &mut [i32; 8],
) -> [u32; 2] {
    match rule {
        Rule::Order => [0xff; 2],
        Rule::Place { margin, .. } => {
            let (mut high, mut low) = (0, 0);
            for (bit, lead) in leads.iter_mut().enumerate() {
                high |= negative((margin - 1).wrapping_sub(*lead)) & 1 << bit;
                low |= negative((margin - 1).wrapping_add(*lead)) & 1 << bit;
                *lead =
                    lead.wrapping_add((own[0] >> bit & 1).wrapping_sub(own[1] >> bit & 1) as i32);
            }
            [high | low, high]
        }
        Rule::Pair { lag, bits } => {
            let (near, far) = (back(lag / 8), back(lag.div_ceil(8)));
            let side = |at: usize| (far[at] << 8 | near[at]) >> (lag % 8);
            [(side(0) ^ side(1)) & bits, side(0)]
        }
        Rule::Byte { blank } => {
            // A carry runs through the unused pairs, and stops at the next used one.
            let used = own[0] ^ own[1];
            let passed_on = |bits: u32| (bits << 1).wrapping_add(!used) & used;
            let wanted = if blank { may_be_blank(profile, own) } else { 0xff };
            [passed_on(used) & wanted, passed_on(own[0] & used)]
        }
        Rule::Column { lag, blank } => {
            let earlier = back(lag);
            let lead = black_box(ones(earlier[0]).wrapping_sub(ones(earlier[1])) as i32);
            let wanted = if blank { may_be_blank(profile, own) & has_blank(earlier) } else { 0xff };
            let (high, low) = (negative(lead.wrapping_neg()), negative(lead));
            [(high | low) & wanted, high]
        }
    }
}

/// All ones if a swap can make one of these bytes all zeros or all ones. No swap changes that.
fn may_be_blank(profile: &Layout<'_>, [first, second]: [u32; 2]) -> u32 {
    has_blank(if profile.by_byte() { [first, second] } else { [first & second, first | second] })
}

#[inline(never)]
fn has_blank([first, second]: [u32; 2]) -> u32 {
    let is_blank = |byte: u32| (byte.wrapping_add(1) & 0xfe).wrapping_sub(1);
    negative((is_blank(first) | is_blank(second)) as i32)
}
