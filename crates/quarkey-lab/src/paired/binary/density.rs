//! Integer log-likelihood ratios, and their distribution as they pass through a decoder.
//!
//! In a code-offset sketch the codeword is independent of the cells, so a ratio times the sign of
//! the true bit has one distribution whatever the codeword. [`Density`] is that distribution. It
//! follows the decoders' own saturating arithmetic, so what it says of them is exact.

/// Half-nats in favour of 0.
pub(crate) type Llr = i16;

/// Where the decoders saturate.
pub(crate) const CERTAIN: Llr = 63;

const ZERO: usize = CERTAIN as usize;
const WIDTH: usize = 2 * ZERO + 1;

/// Masses below this are dropped, since subnormal arithmetic is slow.
const NEGLIGIBLE: f64 = 1e-60;

/// The ratio of two likelihoods, with room left for sums. Its sign survives the rounding.
pub(crate) fn ratio(of_zero: f64, of_one: f64) -> Llr {
    if of_zero == of_one {
        return 0;
    }
    let exact = 2.0 * (of_zero / of_one).ln();
    exact.abs().round().clamp(1.0, f64::from(CERTAIN / 2)).copysign(exact) as Llr
}

/// The paper's f: what two ratios say of the sum of their bits.
pub(crate) fn f(a: Llr, b: Llr) -> Llr {
    a.min(b).max(-a.max(b))
}

/// The paper's g: what two ratios say of the second bit once the sum is known.
pub(crate) fn g(a: Llr, b: Llr, sum: u8) -> Llr {
    (signed(a, sum) + b).clamp(-CERTAIN, CERTAIN)
}

/// What `llr` says of its bit plus `bit`.
pub(crate) fn signed(llr: Llr, bit: u8) -> Llr {
    if bit == 0 { llr } else { -llr }
}

/// The distribution of a ratio, counted positive where it favours the truth.
#[derive(Clone, Debug)]
pub(crate) struct Density([f64; WIDTH]);

impl Density {
    /// Gathers weighted ratios. The weights need not sum to 1.
    pub(crate) fn new(atoms: impl IntoIterator<Item = (Llr, f64)>) -> Self {
        let mut masses = [0.0; WIDTH];
        for (llr, mass) in atoms {
            masses[(llr + CERTAIN) as usize] += mass;
        }
        Self::normalised(masses)
    }

    fn normalised(masses: [f64; WIDTH]) -> Self {
        let total: f64 = masses.iter().sum();
        Self(masses.map(|mass| if mass > NEGLIGIBLE * total { mass / total } else { 0.0 }))
    }

    /// Each ratio that occurs, with its probability.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = (Llr, f64)> + '_ {
        (-CERTAIN..).zip(self.0).filter(|&(_, mass)| mass > 0.0)
    }

    /// The chance of the wrong sign, where a tie is lost half of the time.
    pub(crate) fn error(&self) -> f64 {
        self.0[..ZERO].iter().sum::<f64>() + self.tie() / 2.0
    }

    /// The chance of a ratio of zero.
    pub(crate) fn tie(&self) -> f64 {
        self.0[ZERO]
    }

    /// The cutoff rate in bits: a quick measure of what a short code can carry.
    pub(crate) fn cutoff_rate(&self) -> f64 {
        let overlap: f64 =
            self.0.iter().zip(self.0.iter().rev()).map(|(a, b)| (a * b).sqrt()).sum();
        1.0 - (1.0 + overlap).log2()
    }

    /// The density of [`f`] of two independent ratios.
    pub(crate) fn f(&self, other: &Self) -> Self {
        let mut masses = [0.0; WIDTH];
        // The mass of each side at greater magnitudes, as (right, wrong).
        let (mut mine, mut theirs) = ((0.0, 0.0), (0.0, 0.0));
        for size in (1..=ZERO).rev() {
            let a = (self.0[ZERO + size], self.0[ZERO - size]);
            let b = (other.0[ZERO + size], other.0[ZERO - size]);
            theirs = (theirs.0 + b.0, theirs.1 + b.1);
            masses[ZERO + size] = a.0 * theirs.0 + a.1 * theirs.1 + b.0 * mine.0 + b.1 * mine.1;
            masses[ZERO - size] = a.0 * theirs.1 + a.1 * theirs.0 + b.0 * mine.1 + b.1 * mine.0;
            mine = (mine.0 + a.0, mine.1 + a.1);
        }
        masses[ZERO] = self.tie() + other.tie() * (1.0 - self.tie());
        Self::normalised(masses)
    }

    /// The density of the lesser of two independent ratios. That is never above their [`f`], and
    /// unlike it grows with each, so a bound from it holds for every better channel too.
    pub(crate) fn least(&self, other: &Self) -> Self {
        let (mut masses, mut mine, mut theirs) = ([0.0; WIDTH], 0.0, 0.0);
        for at in (0..WIDTH).rev() {
            theirs += other.0[at];
            masses[at] = self.0[at] * theirs + other.0[at] * mine;
            mine += self.0[at];
        }
        Self::normalised(masses)
    }

    /// The density of [`g`] of two independent ratios, given the true sum.
    pub(crate) fn g(&self, other: &Self) -> Self {
        self.add(other).0
    }

    /// The saturated sum, and the mass that saturated on the wrong side.
    fn add(&self, other: &Self) -> (Self, f64) {
        let mut wide = [0.0; 2 * WIDTH - 1];
        for (at, &mass) in self.0.iter().enumerate().filter(|&(_, &mass)| mass > 0.0) {
            for (sum, theirs) in wide[at..at + WIDTH].iter_mut().zip(&other.0) {
                *sum += mass * theirs;
            }
        }
        let mut masses: [f64; WIDTH] = std::array::from_fn(|at| wide[ZERO + at]);
        let below: f64 = wide[..ZERO].iter().sum();
        masses[0] += below;
        masses[WIDTH - 1] += wide[ZERO + WIDTH..].iter().sum::<f64>();
        (Self::normalised(masses), below)
    }

    /// A bound on the chance that a codeword at `distance` beats the true one by correlation.
    ///
    /// Correlations do not saturate. Saturating on the right side only overstates the chance, and
    /// any saturation on the wrong side is counted as a loss.
    pub(crate) fn pairwise_error(&self, distance: usize) -> f64 {
        let (mut sum, mut lost) = (self.clone(), 0.0);
        for bit in (0..distance.ilog2()).rev() {
            let (doubled, below) = sum.add(&sum);
            (sum, lost) = (doubled, 2.0 * lost + below);
            if distance >> bit & 1 == 1 {
                let (longer, below) = sum.add(self);
                (sum, lost) = (longer, lost + below);
            }
        }
        sum.error() + lost
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn densities_follow_f_and_g_exactly() {
        let a = Density::new([(-60, 0.1), (-3, 0.2), (0, 0.1), (3, 0.25), (40, 0.35)]);
        let b = Density::new([(-9, 0.05), (-3, 0.15), (0, 0.2), (5, 0.2), (40, 0.4)]);
        let rules =
            [(a.f(&b), f as fn(_, _) -> _), (a.g(&b), |x, y| g(x, y, 0)), (a.least(&b), Llr::min)];
        for (found, rule) in rules {
            let pairs =
                a.atoms().flat_map(|(x, p)| b.atoms().map(move |(y, q)| (rule(x, y), p * q)));
            let expected = Density::new(pairs);
            assert!(found.0.iter().zip(expected.0).all(|(p, q)| (p - q).abs() < 1e-15));
        }
    }

    #[test]
    fn pairwise_error_is_the_majority_error_on_a_hard_channel() {
        let p: f64 = 0.1;
        let expected = 3.0 * p * p * (1.0 - p) + p.powi(3);
        let found = Density::new([(4, 1.0 - p), (-4, p)]).pairwise_error(3);
        assert!((found - expected).abs() < 1e-15);
    }
}
