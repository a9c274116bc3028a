//! The paper's f0..f3 in max-log form, with partial sums shared between their terms.
//!
//! A cost is a negative log-likelihood, in any unit, that saturates at 255, and the least of
//! a symbol's four costs is zero. The kernel is
//!
//! ```text
//! x0 = u0 + 2 u1 + 3 u2 + u3      x2 = u0 + u1 + u2 + u3
//! x1 = u0 + 3 u1 + 2 u2 + u3      x3 = 2 u3
//! ```
//!
//! The four functions take 204 additions together, where the plain formulas take 1,020.

use super::code::gf4_mul;
use super::vector::Vector;

/// The costs of a symbol's four values, in every lane.
pub type Costs<V> = [V; 4];

#[inline(always)]
const fn times(factor: u8, value: usize) -> usize {
    gf4_mul(value as u8, factor) as usize
}

#[inline(always)]
pub(super) fn least<V: Vector>(a: Costs<V>) -> V {
    a[0].min(a[1]).min(a[2].min(a[3]))
}

/// The same costs, less the least of them.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn normalise<V: Vector>(a: Costs<V>) -> Costs<V> {
    let floor = least(a);
    [a[0].sub(floor), a[1].sub(floor), a[2].sub(floor), a[3].sub(floor)]
}

#[inline(always)]
fn sum<V: Vector>(a: Costs<V>, b: Costs<V>) -> Costs<V> {
    [a[0].add(b[0]), a[1].add(b[1]), a[2].add(b[2]), a[3].add(b[3])]
}

/// The costs of x + `by`, for a public `by`.
#[inline(always)]
fn offset<V: Vector>(a: &Costs<V>, by: usize) -> Costs<V> {
    [a[by & 3], a[(by ^ 1) & 3], a[(by ^ 2) & 3], a[(by ^ 3) & 3]]
}

/// The costs of the sum of two symbols.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn convolve<V: Vector>(a: Costs<V>, b: Costs<V>) -> Costs<V> {
    let mut out = a;
    for (total, cost) in out.iter_mut().enumerate() {
        *cost = least(sum(a, offset(&b, total)));
    }
    out
}

/// The costs of x + `by`, where each lane has its own secret `by`.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn shift<V: Vector>(mut a: Costs<V>, by: V) -> Costs<V> {
    let (low, high) = (by.has_bit(0), by.has_bit(1));
    for (i, j, swap) in [(0, 1, low), (2, 3, low), (0, 2, high), (1, 3, high)] {
        let change = a[i].xor(a[j]).and(swap);
        (a[i], a[j]) = (a[i].xor(change), a[j].xor(change));
    }
    a
}

/// Twice each lane's symbol.
#[inline(always)]
pub(super) fn double<V: Vector>(x: V) -> V {
    x.has_bit(0).and(V::splat(2)).xor(x.has_bit(1).and(V::splat(3)))
}

/// The costs of u3, from those of x3 = 2 u3.
#[inline(always)]
fn halve<V: Vector>(a: Costs<V>) -> Costs<V> {
    [a[0], a[2], a[3], a[1]]
}

/// x0, x1 and x2 for u3 = 0.
#[inline(always)]
pub(super) fn known_part<V: Vector>(u0: V, u1: V, u2: V) -> [V; 3] {
    let x2 = u0.xor(u1).xor(u2);
    let turned = x2.xor(double(u1.xor(u2)));
    [turned.xor(u1), turned.xor(u2), x2]
}

/// Takes the decided inputs `u` out of the costs, so that [`child`] may treat them as zero.
#[inline(always)]
pub(super) fn remove<V: Vector>(step: usize, a: &mut [Costs<V>; 4], u: [V; 3]) {
    if step == 1 {
        // u0 enters x0, x1 and x2 as u3 does, so one shift of x3 stands for three.
        a[3] = shift(a[3], double(u[0]));
    } else if step > 1 {
        let known = known_part(u[0], u[1], u[2]);
        for i in 0..3 {
            a[i] = shift(a[i], known[i]);
        }
    }
}

/// The costs of input `step`, given that the earlier inputs are zero.
#[inline(always)]
pub fn child<V: Vector>(step: usize, a: &[Costs<V>; 4]) -> Costs<V> {
    let last = halve(a[3]);
    let mut out = [V::splat(255); 4];
    match step {
        // u0 = x0 + x1 + x2 + u3.
        0 => return convolve(convolve(a[0], a[1]), convolve(a[2], last)),
        // With s = u1 + u2 and t = u1 + u3: x0 = t + 3s, x1 = t + 2s, x2 = u3 + s.
        1 => {
            for s in 0..4 {
                let of_t = sum(offset(&a[0], times(3, s)), offset(&a[1], times(2, s)));
                let term = convolve(of_t, sum(offset(&a[2], s), last));
                for u1 in 0..4 {
                    out[u1] = out[u1].min(term[u1]);
                }
            }
        }
        2 => {
            for (u2, cost) in out.iter_mut().enumerate() {
                let pair = sum(offset(&a[0], times(3, u2)), offset(&a[1], times(2, u2)));
                *cost = least(sum(pair, sum(offset(&a[2], u2), last)));
            }
        }
        _ => out = sum(sum(a[0], a[1]), sum(a[2], last)),
    }
    normalise(out)
}

/// The outer stage x0 = v0 + 2 v1, x1 = v1: the costs of v0, or of v1 once `v0` is decided.
#[inline(always)]
pub fn outer_child<V: Vector>(x0: Costs<V>, x1: Costs<V>, v0: Option<V>) -> Costs<V> {
    match v0 {
        None => convolve(x0, [x1[0], x1[3], x1[1], x1[2]]),
        Some(v0) => normalise(sum(halve(shift(x0, v0)), x1)),
    }
}
