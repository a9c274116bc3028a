//! One scheme's line in the comparison.

use std::time::Instant;

use rand::SeedableRng;
use rand::rngs::StdRng;
use serde::Serialize;

use super::catalogue::Published;
use super::method::Method;
use super::search::{Plan, Target};
use super::source::Source;

/// The simulated chips on which a scheme is timed.
const TIMED_CHIPS: usize = 101;

/// What a scheme achieves. A scheme for which no parameters were found has no figures.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// A short name, such as `biased-masking`.
    pub name: &'static str,
    /// Whose scheme it is.
    pub origin: &'static str,
    /// Whether it keeps the goal's bits at the goal's failure rate.
    pub meets_goal: bool,
    /// Why not, if it does not.
    pub reason: Option<String>,
    /// The chosen code and quantiser, in words.
    pub parameters: Option<String>,
    /// The cells that reconstruction needs. For von Neumann's debiasing that includes the discarded
    /// ones, which differ from chip to chip.
    pub cells: Option<usize>,
    /// The cells that a chip must have, all of which must stay secret. Schemes are ranked by this.
    pub pool_cells: Option<usize>,
    /// The size of the helper data.
    pub helper_bytes: Option<usize>,
    /// A lower bound on the secret's min-entropy given the sketch, if cells follow the model.
    pub secure_bits: Option<f64>,
    /// Where enrolment checks the entropy of its response: the same for a chip of any bias.
    pub checked_bits: Option<f64>,
    /// An upper bound on the chance that a reconstruction does not give the key.
    pub failure_upper: Option<f64>,
    /// Where that bound comes from.
    pub failure_method: Option<Method>,
    /// The median time of an enrolment on this machine, without reading the cells.
    pub enroll_microseconds: Option<f64>,
    /// The same for a reconstruction.
    pub reconstruct_microseconds: Option<f64>,
}

impl Outcome {
    /// Runs a rival's `plan` on simulated chips for its size and times, and judges it.
    pub(super) fn of_rival(
        scheme: Published,
        plan: Option<&Plan>,
        source: &Source,
        target: Target,
    ) -> Self {
        let (name, origin) = scheme.name_and_origin();
        let Some(plan) = plan else {
            return Self {
                name,
                origin,
                reason: Some(scheme.why_not(source, target)),
                ..Self::default()
            };
        };
        let (mut rng, mut times, mut helper_bytes) =
            (StdRng::seed_from_u64(0), Times::default(), None);
        for _ in 0..TIMED_CHIPS {
            let (levels, fresh) = source.chip(plan.cells, &mut rng);
            if let Some((helper, _)) =
                times.enroll(|| plan.rival.enroll(&plan.coding, &levels, &mut rng))
            {
                helper_bytes = Some(helper.bytes());
                times.reconstruct(|| plan.rival.reconstruct(&plan.coding, &helper, &fresh));
            }
        }
        let outcome = Self {
            name,
            origin,
            parameters: Some(plan.describe()),
            cells: Some(plan.cells),
            pool_cells: Some(plan.cells),
            helper_bytes,
            secure_bits: Some(plan.secure_bits),
            failure_upper: Some(plan.failure),
            failure_method: Some(plan.method),
            ..Self::default()
        };
        times.record(outcome).judged(target)
    }

    /// Holds the figures against the target.
    pub(super) fn judged(self, target: Target) -> Self {
        let often = self.failure_upper.filter(|&failure| failure > target.failure);
        let weak = self.secure_bits.filter(|&bits| bits < target.bits);
        let misses = [
            often.map(|failure| format!("it fails with a chance of {failure:.2e}")),
            weak.map(|bits| {
                format!("it is proved to keep only {:.1} bits", (10.0 * bits).floor() / 10.0)
            }),
        ];
        let reason = misses.into_iter().flatten().reduce(|a, b| format!("{a}, and {b}"));
        Self { meets_goal: reason.is_none(), reason, ..self }
    }
}

/// The microseconds that each enrolment and each reconstruction took. Those that give up
/// do not count.
#[derive(Default)]
pub(super) struct Times([Vec<f64>; 2]);

impl Times {
    pub(super) fn enroll<T>(&mut self, work: impl FnOnce() -> Option<T>) -> Option<T> {
        self.time(0, work)
    }

    pub(super) fn reconstruct<T>(&mut self, work: impl FnOnce() -> Option<T>) -> Option<T> {
        self.time(1, work)
    }

    fn time<T>(&mut self, step: usize, work: impl FnOnce() -> Option<T>) -> Option<T> {
        let start = Instant::now();
        let result = std::hint::black_box(work())?;
        self.0[step].push(start.elapsed().as_secs_f64() * 1e6);
        Some(result)
    }

    /// Gives `outcome` the medians.
    pub(super) fn record(self, outcome: Outcome) -> Outcome {
        let [enroll_microseconds, reconstruct_microseconds] = self.0.map(|mut times| {
            times.sort_by(f64::total_cmp);
            times.get(times.len() / 2).copied()
        });
        Outcome { enroll_microseconds, reconstruct_microseconds, ..outcome }
    }
}
