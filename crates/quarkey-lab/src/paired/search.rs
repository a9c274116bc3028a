//! The search for the paired profile with the fewest cells. Nothing in it is simulated.

use quarkey_core::internals::paired::BYTE_LAYOUT;

use super::charge::{Leak, covered, remaining, shannon_bits};
use super::dependence::Dependence;
use super::failure::{Channel, Served};
use super::forgery::Forgery;
use super::profile::{Coverage, Profile, Spec};
use super::shape::Shape;
use crate::scheme::{Claims, Evidence};
use crate::stats::{binomial_cdf, bisect};
use crate::{Error, Monitor, Result};

/// The secret rows beyond the key's length, at the least. In the byte layout they cover the longest
/// stretch of known bytes that confirmation can miss.
const SLACK: [usize; 2] = [32, 64];
/// The most cells, in bytes.
pub(super) const MOST_BYTES: usize = 15 << 10;
/// The chance that one of the health test's limits refuses a chip that is supported.
const FALSE_REFUSAL: f64 = 1e-9;
/// The chance that one of the limits on noise refuses to confirm the noisiest chip that is supported.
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
    /// The layout: whether a group is made of whole bytes.
    pub(super) by_byte: bool,
    /// The distances to try, the most trusted first.
    pub(super) distances: Vec<Dependence>,
    pub(super) key_bits: usize,
    pub(super) failure: f64,
    pub(super) forgery_bits: f64,
    /// The bytes that there are.
    pub(super) room: usize,
}

/// A code of one size, with as many secret rows and as high a least score as the failure rate allows.
pub(super) struct Code {
    rows: Vec<usize>,
    least_score: usize,
    confirm_score: usize,
    failure: f64,
    forgery_bits: f64,
}

/// A code in a layout.
pub(super) struct Plan<'a> {
    pub(super) code: Code,
    pub(super) shape: Shape,
    pub(super) dependence: &'a Dependence,
}

impl Plan<'_> {
    /// The secret rows, and what the captures leave of them and of the forgery bound.
    pub(super) fn bits(&self) -> (usize, [f64; 2]) {
        let all = [self.code.rows.len() as f64, self.code.forgery_bits];
        (self.code.rows.len(), all.map(|bits| self.dependence.leaves(self.shape, bits)))
    }
}

/// The outcome of a search.
pub(super) enum Found<'a> {
    Enough(Plan<'a>),
    /// The codes that meet the failure rate keep too few bits, and this one comes closest.
    TooWeak(Plan<'a>),
    /// No code meets the failure rate.
    Nothing,
}

impl Task {
    /// The smallest code that meets the goal, in the layout that loses least.
    pub(super) fn smallest(&self, monitor: &Monitor) -> Result<Found<'_>> {
        let sizes = (8..=12).flat_map(|power| (1..=15).map(move |repeats| (1 << power, repeats)));
        let sizes = sizes.map(|(groups, repeats)| match self.by_byte {
            true => Shape::of_bytes(groups, repeats, 64),
            false => Shape::of_bits(groups, repeats, 8, 1),
        });
        let fits = |size: &Shape| size.bytes() <= self.room.min(MOST_BYTES) && size.votes() < 64;
        let mut sizes = Vec::from_iter(sizes.filter(fits));
        // Of equal sizes the shorter code is the quicker.
        sizes.sort_by_key(|size| (size.pairs(), size.groups));
        let mut closest = None::<(f64, Plan<'_>)>;
        for (done, &size) in (0..).zip(&sizes) {
            monitor.report("evolving densities", done, sizes.len() as u64)?;
            let votes = self.distances.iter().map(|it| it.votes(size)).min().unwrap_or(1);
            let Some(plan) = self.code(size.groups, votes).and_then(|it| self.plan(it, size))
            else {
                continue;
            };
            let [secret, forgery] = plan.bits().1;
            let spare = (secret - self.key_bits as f64).min(forgery - self.forgery_bits);
            if spare >= 0.0 {
                return Ok(Found::Enough(plan));
            }
            if closest.as_ref().is_none_or(|it| spare > it.0) {
                closest = Some((spare, plan));
            }
        }
        Ok(closest.map_or(Found::Nothing, |it| Found::TooWeak(it.1)))
    }

    /// The code for so many `groups` of so many independent `votes`.
    pub(super) fn code(&self, groups: usize, votes: usize) -> Option<Code> {
        let each = |job: fn(&Channel, usize, usize) -> Vec<f64>| -> Vec<Vec<f64>> {
            self.channels.iter().map(|channel| job(channel, groups, votes)).collect()
        };
        let errors = each(Channel::row_errors);
        let worst = |row: usize| errors.iter().map(|errors| errors[row]).fold(0.0, f64::max);
        let mut order: Vec<usize> = (0..groups).rev().collect();
        order.sort_by(|&a, &b| worst(a).total_cmp(&worst(b)));
        let least = self.key_bits + SLACK[usize::from(self.by_byte)];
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

    /// The distance and the stride at which a code of this `size` loses least.
    fn plan(&self, code: Code, size: Shape) -> Option<Plan<'_>> {
        let mut best = None::<(f64, Shape, &Dependence)>;
        for dependence in &self.distances {
            let distance = dependence.distance;
            let strides = (0..10).map(|power| 1 << power).filter(|&stride| match size.by_byte {
                true => stride == distance && stride <= size.groups,
                false => stride <= 128 && 8 * stride <= size.groups,
            });
            for shape in strides.map(|stride| Shape { distance, stride, ..size }) {
                let kept = dependence.leaves(shape, code.rows.len() as f64);
                if best.is_none_or(|best| kept > best.0 + WORTHWHILE) {
                    best = Some((kept, shape, dependence));
                }
            }
        }
        best.map(|(_, shape, dependence)| Plan { code, shape, dependence })
    }

    /// The profile, with its cells `offset` bytes into captures that were cut at `origin`.
    pub(super) fn profile(
        &self,
        plan: &Plan<'_>,
        [origin, offset]: [usize; 2],
        assumption: String,
        evidence: Evidence,
    ) -> Result<Profile> {
        let (code, shape) = (&plan.code, plan.shape);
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
            version: if shape.by_byte { BYTE_LAYOUT } else { 1 },
            key_bits: self.key_bits as u16,
            origin: place(origin),
            offset: place(offset),
            groups: shape.groups as u16,
            repeats: shape.repeats as u8,
            distance: shape.distance as u16,
            stride: shape.stride as u16,
            run: self.run(shape.bytes()),
            least_score: code.least_score as u16,
            confirm_score: code.confirm_score as u16,
            most_reversed: most_reversed.unwrap_or(pairs) as u16,
            least_used: least(shape.pairs(), 2.0 * self.rarer * (1.0 - self.rarer)),
            least_ones: least(2 * shape.pairs(), self.rarer),
            secret_rows,
        };
        let mut profile = Profile::new(spec).map_err(Error::Usage)?;
        let (rows, [secret_bits, forgery_bits]) = (code.rows.len() as f64, plan.bits().1);
        let leaks = plan.dependence.leaks(shape, rows);
        let tenths = |bits: f64| (10.0 * bits).floor() / 10.0;
        let forgery_bits = tenths(forgery_bits);
        profile.claims = Some(Claims {
            checked_bits: None,
            offset_forgery_bits: None,
            refusal_upper: None,
            scheme: "paired".into(),
            secure_bits: tenths(secret_bits).min(self.key_bits as f64),
            leakage_bits: shannon_bits(&leaks),
            assumption,
            forgery_bits,
            informed_forgery_bits: forgery_bits,
            failure_upper: format!("{:.2e}", 1.005 * code.failure).parse().unwrap_or(self.failure),
            evidence,
        });
        let limits =
            [shape.crossings(8 * shape.stride, |_| true), shape.pairs() as f64].map(|count| Leak {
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
