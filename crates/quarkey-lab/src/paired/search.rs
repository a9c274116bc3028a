//! The search for the paired profile with the fewest cells. Nothing in it is simulated.

use super::charge::{Leak, covered, remaining, shannon_bits};
use super::dependence::{DISTANCES, Dependence, Shape};
use super::failure::{Channel, Served};
use super::forgery::Forgery;
use super::profile::{Coverage, Profile, Spec};
use crate::profile::{Claims, Evidence};
use crate::stats::{binomial_cdf, bisect};
use crate::{Error, Monitor, Result};

/// The secret rows beyond the key's length, at the least.
const SLACK: usize = 32;
/// The imbalance above which a distance is not used. It would cost 40 bits or more.
pub(super) const MOST_IMBALANCE: f64 = 0.08;
/// The chance that one of the health test's limits refuses a chip that is served.
const FALSE_REFUSAL: f64 = 1e-9;
/// The chance that one of the limits on noise refuses to confirm the noisiest chip that is served.
const FALSE_DOUBT: f64 = 1e-3;
/// The bits that another distance or a longer stride must gain. A group's pairs should lie close
/// together, since bytes that an attacker knows give away every group that they touch.
const WORTHWHILE: f64 = 0.5;

/// What a profile must do.
#[derive(Clone, Debug)]
pub(super) struct Task {
    /// The votes of the hardest chips.
    pub(super) channels: Vec<Channel>,
    /// The least share of the rarer value.
    pub(super) rarer: f64,
    pub(super) serves: Vec<Served>,
    pub(super) dependence: Dependence,
    pub(super) key_bits: usize,
    pub(super) failure: f64,
    pub(super) forgery_bits: f64,
    /// The bytes that there are.
    pub(super) room: usize,
}

/// A code of one size, with as many secret rows and as high a least score as the failure rate allows.
pub(super) struct Code {
    groups: usize,
    repeats: usize,
    rows: Vec<usize>,
    least_score: usize,
    confirm_score: usize,
    failure: f64,
    forgery_bits: f64,
}

impl Task {
    /// The smallest code that meets the goal, in the layout that loses least.
    pub(super) fn smallest(&self, monitor: &Monitor) -> Result<Option<(Code, Shape)>> {
        let sizes = (8..=12).flat_map(|power| (1..=15).map(move |repeats| (1 << power, repeats)));
        let mut sizes: Vec<(usize, usize)> =
            sizes.filter(|(n, r)| n * r / 4 <= self.room).collect();
        // Of equal sizes the shorter code is the quicker.
        sizes.sort_by_key(|&(groups, repeats)| (groups * repeats, groups));
        for (done, &(groups, repeats)) in (0..).zip(&sizes) {
            monitor.report("evolving densities", done, sizes.len() as u64)?;
            let Some(code) = self.code(groups, repeats) else { continue };
            if code.forgery_bits < self.forgery_bits {
                continue;
            }
            let Some((shape, leaks)) = self.layout(&code) else { return Ok(None) };
            if remaining(code.rows.len() as f64, &leaks) >= self.key_bits as f64
                && remaining(code.forgery_bits, &leaks) >= self.forgery_bits
            {
                return Ok(Some((code, shape)));
            }
        }
        Ok(None)
    }

    pub(super) fn code(&self, groups: usize, repeats: usize) -> Option<Code> {
        let each = |job: fn(&Channel, usize, usize) -> Vec<f64>| -> Vec<Vec<f64>> {
            self.channels.iter().map(|channel| job(channel, groups, repeats)).collect()
        };
        let errors = each(Channel::row_errors);
        let worst = |row: usize| errors.iter().map(|errors| errors[row]).fold(0.0, f64::max);
        let mut order: Vec<usize> = (0..groups).rev().collect();
        order.sort_by(|&a, &b| worst(a).total_cmp(&worst(b)));
        let least = self.key_bits + SLACK;
        if worst(*order.get(least - 1)?) >= self.failure {
            return None;
        }
        let (scores, forgery) = (each(Channel::low_scores), Forgery::new(groups, &order));
        let highest = |allowed: &dyn Fn(usize) -> f64| {
            let limit = |(at, scores): (usize, &Vec<f64>)| {
                scores.partition_point(|&low| low <= allowed(at))
            };
            scores.iter().enumerate().map(limit).min().unwrap_or(0).saturating_sub(1)
        };
        let (mut sums, mut best) = (vec![0.0; errors.len()], None::<Code>);
        for (count, &row) in (1..).zip(&order) {
            sums.iter_mut().zip(&errors).for_each(|(sum, errors)| *sum += errors[row]);
            // The reserve covers the rounding of the claim, and the chips that enrolment refuses.
            let least_score = highest(&|at| 0.99 * self.failure - sums[at]);
            if least_score == 0 {
                break;
            }
            let forgery_bits = forgery.bits(count, least_score);
            if count >= least && best.as_ref().is_none_or(|best| forgery_bits > best.forgery_bits) {
                let totals =
                    sums.iter().zip(&scores).map(|(sum, scores)| sum + scores[least_score]);
                best = Some(Code {
                    groups,
                    repeats,
                    rows: order[..count].to_vec(),
                    least_score,
                    confirm_score: highest(&|_| FALSE_DOUBT).max(least_score),
                    failure: totals.fold(0.0, f64::max),
                    forgery_bits,
                });
            }
        }
        best
    }

    fn layout(&self, code: &Code) -> Option<(Shape, Vec<Leak>)> {
        let (&Code { groups, repeats, .. }, mut best) = (code, None::<(f64, Shape, Vec<Leak>)>);
        for distance in
            DISTANCES.into_iter().filter(|&it| self.dependence.imbalance(it) <= MOST_IMBALANCE)
        {
            for stride in (0..8).map(|power| 1 << power).filter(|&stride| 8 * stride <= groups) {
                let shape = Shape { groups, repeats, distance, stride };
                let leaks = self.dependence.leaks(shape);
                let kept = remaining(code.rows.len() as f64, &leaks);
                if best.as_ref().is_none_or(|best| kept > best.0 + WORTHWHILE) {
                    best = Some((kept, shape, leaks));
                }
            }
        }
        best.map(|(_, shape, leaks)| (shape, leaks))
    }

    /// The profile, with its cells `offset` bytes into captures that were cut at `origin`.
    pub(super) fn profile(
        &self,
        (code, shape): (&Code, Shape),
        [origin, offset]: [usize; 2],
        assumption: String,
        evidence: Evidence,
    ) -> Result<Profile> {
        let least = |count: usize, chance: f64| {
            (0..count as u64)
                .find(|&n| binomial_cdf(n, count as u64, chance) > FALSE_REFUSAL)
                .unwrap_or(0) as u16
        };
        let (pairs, against) =
            (shape.pairs() as u64, self.channels.iter().map(|it| it.against).fold(0.0, f64::max));
        let most_reversed =
            (0..pairs).find(|&n| binomial_cdf(n, pairs, against) >= 1.0 - FALSE_DOUBT);
        let mut secret_rows: Vec<u16> = code.rows.iter().map(|&row| row as u16).collect();
        secret_rows.sort_unstable();
        let place = |bytes: usize| u32::try_from(bytes).unwrap_or(u32::MAX);
        let spec = Spec {
            key_bits: self.key_bits as u16,
            origin: place(origin),
            offset: place(offset),
            groups: shape.groups as u16,
            repeats: shape.repeats as u8,
            distance: shape.distance as u8,
            stride: shape.stride as u8,
            run: self.run(shape.pairs() / 4),
            least_score: code.least_score as u16,
            confirm_score: code.confirm_score as u16,
            most_reversed: most_reversed.unwrap_or(pairs) as u16,
            least_used: least(shape.pairs(), 2.0 * self.rarer * (1.0 - self.rarer)),
            least_ones: least(2 * shape.pairs(), self.rarer),
            secret_rows,
        };
        let mut profile = Profile::new(spec).map_err(Error::Usage)?;
        let (leaks, rows) = (self.dependence.leaks(shape), code.rows.len() as f64);
        let tenths = |bits: f64| (10.0 * bits).floor() / 10.0;
        let forgery_bits = tenths(remaining(code.forgery_bits, &leaks));
        profile.claims = Some(Claims {
            checked_bits: None,
            offset_forgery_bits: None,
            refusal_upper: None,
            scheme: "paired".into(),
            secure_bits: tenths(remaining(rows, &leaks)).min(self.key_bits as f64),
            leakage_bits: shannon_bits(&leaks),
            assumption,
            forgery_bits,
            informed_forgery_bits: forgery_bits,
            failure_upper: format!("{:.2e}", 1.005 * code.failure).parse().unwrap_or(self.failure),
            evidence,
        });
        let limits =
            [shape.crossings(0, 1, 8 * shape.stride), shape.pairs() as f64].map(|count| Leak {
                count,
                chance: 0.25,
                strength: covered(rows, self.key_bits as f64, count, &leaks),
            });
        let left =
            limits.map(|limit| remaining(code.forgery_bits, &[&leaks[..], &[limit]].concat()));
        profile.coverage = Some(Coverage {
            correlation_at_stride: limits[0].strength,
            correlation_elsewhere: limits[1].strength,
            forgery_bits_at_limit: tenths(left[0].min(left[1])),
            serves: self.serves.clone(),
        });
        Ok(profile)
    }

    /// The shortest run of equal bytes, from 16, that chance does not give; see the core's `patterns`.
    fn run(&self, bytes: usize) -> u8 {
        let likeliest = (1.0 - self.rarer).powi(8);
        let rate =
            bisect(likeliest, 0.999, |t| likeliest / t + (1.0 - likeliest) * t.powi(3) > 1.0);
        (1.0 + (FALSE_REFUSAL / bytes as f64).ln() / rate.ln()).ceil().clamp(16.0, 240.0) as u8
    }
}
