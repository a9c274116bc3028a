//! One law of the entropy check, in the integers that a device sums.

use quarkey_core::internals::limits;

/// The gain that makes one bit.
pub(super) const UNIT: f64 = 2048.0;

/// A gain for each label bin, and the most that a response's gains may sum to.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) gains: Vec<i16>,
    pub(crate) limit: i32,
}

impl Table {
    /// The gains of `law` over `centre`, with a `limit` in bits.
    pub(super) fn new(law: &[f64], centre: &[f64], limit: f64) -> Self {
        let gain = |(p, q): (&f64, &f64)| (UNIT * (p / q).log2()).round() as i16;
        let limit = (UNIT * limit).min(limits::GAIN.into()) as i32;
        Self { gains: law.iter().zip(centre).map(gain).collect(), limit }
    }

    /// Whether the two differ by rounding alone.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.gains.iter().zip(&other.gains).all(|(a, &b)| a.abs_diff(b) <= 1)
    }

    /// By how much a response with so many cells in each label bin passes the limit.
    pub(super) fn excess(&self, histogram: &[i32]) -> i32 {
        let terms = self.gains.iter().zip(histogram).map(|(&gain, n)| i32::from(gain) * n);
        terms.sum::<i32>() - self.limit
    }
}
