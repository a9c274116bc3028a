//! What order bias and correlation cost, where real memory breaks the scheme's assumption.
//!
//! They tilt the attacker's odds by a likelihood ratio L, which is a product of a factor 1 ± r for
//! each used pair whose order is biased by r, and for each two used pairs in different groups that correlate
//! by r. By Hölder's inequality an event of chance 2^-b then has a chance of at most
//! 2^(-b (1 - 1/a)) E[L^a]^(1/a), for any a > 1. Correlation within a group costs nothing: the
//! helper data shows the sum of those two bits anyway.

/// `count` places, each of which matters with this `chance`, and then tilts the odds by `strength`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leak {
    pub(super) count: f64,
    pub(super) chance: f64,
    pub(super) strength: f64,
}

/// What `leaks` leave of so many `bits`.
pub(super) fn remaining(bits: f64, leaks: &[Leak]) -> f64 {
    let at = |step: i32| {
        let a = 1.0 + 1.1f64.powi(step) / 16.0;
        let loss = |leak: &Leak| {
            let r = leak.strength.abs().min(1.0);
            let norm = (1.0 + r) * (0.5 + 0.5 * ((1.0 - r) / (1.0 + r)).powf(a)).powf(1.0 / a);
            leak.count * (leak.chance * (norm - 1.0)).ln_1p() / std::f64::consts::LN_2
        };
        bits * (1.0 - 1.0 / a) - leaks.iter().map(loss).sum::<f64>()
    };
    if leaks.iter().all(|leak| leak.count == 0.0 || leak.strength == 0.0) {
        return bits;
    }
    (0..160).map(at).fold(0.0, f64::max)
}

/// A bound on what `leaks` tell, in Shannon's sense.
pub(super) fn shannon_bits(leaks: &[Leak]) -> f64 {
    let each = |leak: &Leak| leak.count * leak.chance * (1.0 + leak.strength.powi(2)).log2();
    leaks.iter().map(each).fold(0.0, |sum, bits| sum + bits)
}

/// The strongest correlation in `count` links between groups that leaves `needed` of `bits`, on a
/// chip that uses half of its pairs.
pub(super) fn covered(bits: f64, needed: f64, count: f64, known: &[Leak]) -> f64 {
    let holds = |strength: f64| {
        remaining(bits, &[known, &[Leak { count, chance: 0.25, strength }]].concat()) >= needed
    };
    (crate::stats::bisect(0.0, 1.0, holds) * 1e3).floor() / 1e3
}
