//! The share of sound chips that the check refuses, counted on chips that lean toward refusal.
//!
//! For a law P and a table with the excess X, Chernoff's bound on a refusal is c = E[2^(t X)]. A chip
//! is drawn from P 2^(t X) / c, for a table picked in proportion to c. If it is refused, it is kept
//! with the chance 1 / sum 2^(t X) over all tables, which is at most 1. The chance to keep a chip is
//! then exactly the chance of a refusal over sum c, so a plain binomial bound on it carries over.

use quarkey_core::internals::limits::BINS;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

use super::table::{Table, UNIT};
use crate::quaternary::simulate::alias::Alias;
use crate::stats::{bisect, clopper_pearson_upper};

/// Five attempts at this risk make a 95% bound.
const RISK: f64 = 0.01;

/// One table's tilt of one law.
struct Tilt {
    /// The exponent t, for each unit of gain.
    slope: f64,
    /// Chernoff's bound.
    bound: f64,
    labels: Alias,
}

impl Tilt {
    fn new(law: &[f64], table: &Table, cells: usize) -> Self {
        let (gains, n) = (table.gains.iter().map(|&gain| f64::from(gain)), cells as f64);
        let tilted = |t: f64| law.iter().zip(gains.clone()).map(move |(p, g)| p * (t * g).exp2());
        let is_short = |t: f64| {
            let excess = |(p, gain): (f64, f64)| p * (n * gain - f64::from(table.limit));
            tilted(t).zip(gains.clone()).map(excess).sum::<f64>() < 0.0
        };
        let slope = bisect(0.0, 8.0 / UNIT, is_short);
        let mean = tilted(slope).sum::<f64>() / law.iter().sum::<f64>();
        let bound = (n * mean.log2() - slope * f64::from(table.limit)).exp2();
        Self { slope, bound, labels: Alias::new((0..).zip(tilted(slope))) }
    }
}

/// A 99% bound on the share of chips that are refused. Each of the `laws` has its share of the chips,
/// and its chance of each label bin.
pub(super) fn upper(
    laws: &[(f64, Vec<f64>)],
    tables: &[Table],
    cells: usize,
    chips: u64,
    seed: u64,
) -> f64 {
    let tilts = |law: &[f64]| tables.iter().map(|table| Tilt::new(law, table, cells)).collect();
    let tilts: Vec<Vec<Tilt>> = laws.iter().map(|(_, law)| tilts(law)).collect();
    let bounds = laws.iter().zip(&tilts).flat_map(|(law, own)| own.iter().map(|t| law.0 * t.bound));
    let total: f64 = bounds.clone().sum();
    if total == 0.0 {
        return 0.0;
    }
    let (picks, rng) =
        (Alias::new((0..).zip(bounds)), &mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let is_kept = |_: &u64| {
        let pick = usize::from(picks.draw(rng.next_u32()));
        let (own, mut histogram) = (&tilts[pick / tables.len()], [0; BINS]);
        let labels = &own[pick % tables.len()].labels;
        (0..cells).for_each(|_| histogram[usize::from(labels.draw(rng.next_u32()))] += 1);
        let (mut is_refused, mut sum) = (false, 0.0);
        for (table, tilt) in tables.iter().zip(own) {
            let excess = table.excess(&histogram);
            is_refused |= excess > 0;
            sum += (tilt.slope * f64::from(excess)).exp2();
        }
        is_refused && rng.random::<f64>() * sum < 1.0
    };
    (total * clopper_pearson_upper((0..chips).filter(is_kept).count() as u64, chips, RISK)).min(1.0)
}
