//! A decoder's failure rate against the chips' noise or bias, or against its list.

use serde_json::json;

use super::points::{Curve, Kind, Point};
use super::vary::Vary;
use crate::model::Model;
use crate::scheme::{AnyProfile, Counter, Decoding, Estimate, Run, Verdict};
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};
use crate::{Error, Monitor, Result};

/// Fewer failures than this fix a rate too loosely, so it is estimated.
const ENOUGH: u64 = 5;
/// The most frames that one estimate decodes.
const MOST_FRAMES: u64 = 4_000_000;
/// An estimate is dropped if the count had less than this chance at its rate.
const CONTRADICTION: f64 = 1e-3;

/// How the points of a failure curve are found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counting {
    /// The reconstructions that are counted at each point.
    pub trials: u64,
    /// The seed of every point. It is 1 by default.
    pub seed: u64,
    /// A list of 1 to 32 paths in place of the profile's.
    pub list: Option<usize>,
    /// Decode as the paper does: the likeliest path, with no tag and no closeness check.
    pub plain: bool,
    /// Never estimate, even where hardly any trial fails.
    pub count_only: bool,
    /// The threads that count. By default all cores do.
    pub threads: Option<usize>,
}

impl Counting {
    /// So many `trials` of the decoder that ships.
    pub fn new(trials: u64) -> Self {
        Self { trials, seed: 1, list: None, plain: false, count_only: false, threads: None }
    }
}

/// The failure rate of a `profile`'s decoder on chips of `model`, by default that of its claims.
///
/// `model` is a text, which may leave out the parameter that is varied. Enrolment refuses no chip here.
pub fn failure(
    profile: &AnyProfile,
    model: Option<&str>,
    vary: &Vary,
    counting: &Counting,
    monitor: &Monitor,
) -> Result<Curve> {
    let text = model.or(profile.claims().map(|claims| claims.evidence.model.as_str()));
    let text = text.ok_or_else(|| Error::Usage("this profile names no model; give one".into()))?;
    // A wrong value shows before the first long count.
    let ready = |&x: &f64| {
        let (mut counting, mut margin) = (counting.clone(), 1.0);
        match vary.name.as_str() {
            "margin" => margin = x,
            "list" => counting.list = Some(vary.whole(x)?.try_into().unwrap_or(usize::MAX)),
            "trials" => counting.trials = vary.whole(x)?,
            "seed" => counting.seed = vary.whole(x)?,
            _ => {
                let flags = "margin, list, trials or seed. A profile fixes its reads";
                return Ok((x, Job::new(profile, vary.model(text, x, flags)?, counting)?));
            }
        }
        Ok((x, Job::new(profile, text.parse::<Model>()?.with_margin(margin)?, counting)?))
    };
    let jobs = vary.values.iter().map(ready).collect::<Result<Vec<_>>>()?;
    let points = jobs.iter().map(|(x, job)| job.point(*x, monitor)).collect::<Result<Vec<_>>>()?;

    let decoder = match jobs[0].1.counter.proved_bound() {
        Some(_) => "Chips with too few usable pairs cannot enrol, and are left out of the trials.",
        _ if counting.plain => {
            "The likeliest path wins, with no tag and no closeness check. Enrolment refuses no chip."
        }
        _ => {
            "The decoder is the device's own. Enrolment refuses no chip here, though a device refuses those far from its profile."
        }
    };
    let mut notes = vec![
        format!(
            "Profile {}, on chips that follow `{}` at the first point. {decoder}",
            &profile.digest()[..8],
            jobs[0].1.model
        ),
        "Each bound of a count is Clopper-Pearson's, with 95% confidence.".into(),
    ];
    if points.iter().any(|point| point.detail("estimated") == true) {
        notes.push(format!(
            "Where fewer than {ENOUGH} trials failed, the rate is estimated by splitting, and its bounds lie \
             1.645 standard errors away. That is no proof: the count alone gives `counted_upper`."
        ));
    }
    if points.iter().any(|point| point.detail("too_far_share").as_f64() > Some(0.5)) {
        notes.push(
            "At some points most failures are words that were decoded and then refused as too far from the \
             readout (`too_far_share`, among the first 32 failures). That check guards against forgery, and \
             is set for the profile's own chips. For the code alone, as in the paper, add ``plain``."
                .into(),
        );
    }
    Ok(Curve { kind: Kind::Failure, varied: vary.name.clone(), points, notes })
}

/// One point, ready to be counted.
struct Job {
    counter: Box<dyn Counter>,
    model: Model,
    counting: Counting,
}

impl Job {
    fn new(profile: &AnyProfile, model: Model, counting: Counting) -> Result<Self> {
        if counting.trials == 0 {
            return Err(Error::Usage("give at least one trial".into()));
        }
        let Counting { list, plain, .. } = counting;
        let decoding = Decoding { list, plain, margin: None, every_chip: true };
        Ok(Self { counter: profile.simulator_with(Some(&model), &decoding)?, model, counting })
    }

    fn point(&self, x: f64, monitor: &Monitor) -> Result<Point> {
        let Counting { trials, seed, threads, .. } = self.counting;
        let counter = &self.counter;
        let mut run = counter.start(seed);
        counter.count(&mut run, 0..trials, threads, monitor)?;
        let (failures, trials) = (run.failures() - run.refused(), run.trials() - run.refused());
        let (estimate, counted_upper) =
            (self.estimate(&run, monitor)?, run.enrolled_failure_upper());
        let (y, lower, upper) = match estimate {
            Some(it) => (Some(it.rate), (2.0 * it.rate - it.upper()).max(0.0), it.upper()),
            None => {
                let rate = (trials > 0).then(|| failures as f64 / trials as f64);
                (rate, clopper_pearson_lower(failures, trials, 0.05), counted_upper)
            }
        };
        let mut details = vec![
            ("failures", json!(failures)),
            ("trials", json!(trials)),
            ("estimated", json!(estimate.is_some())),
            ("counted_upper", json!(counted_upper)),
            ("error_rate", json!(self.model.error_rate())),
        ];
        if let Some(bound) = counter.proved_bound() {
            details.extend([("refused", json!(run.refused())), ("proved_bound", json!(bound))]);
        } else if !self.counting.plain {
            let is_too_far =
                |trial: &&u64| counter.replay(seed, **trial).verdict == Verdict::TooFar;
            let too_far = run.failing().iter().filter(is_too_far).count() as f64;
            details.push(("too_far_share", json!(too_far / run.failing().len() as f64)));
        }
        details.push(("model", json!(self.model.to_string())));
        Ok(Point { x, y, y_lower: Some(lower), y_upper: Some(upper), seed: Some(seed), details })
    }

    /// An estimate, where the count says too little and does not contradict it.
    fn estimate(&self, run: &Run, monitor: &Monitor) -> Result<Option<Estimate>> {
        if self.counting.count_only || run.failures() >= ENOUGH {
            return Ok(None);
        }
        let found = match self.counter.estimate(run.trials().min(MOST_FRAMES), run.seed(), monitor)
        {
            Err(Error::Usage(_) | Error::Refused(_)) => return Ok(None),
            found => found?,
        };
        let [least, most] = [clopper_pearson_lower, clopper_pearson_upper]
            .map(|bound| bound(run.failures(), run.trials(), CONTRADICTION));
        Ok((found.rate > least && found.rate <= most).then_some(found))
    }
}
