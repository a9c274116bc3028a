//! A decoder's failure rate against the chips' noise or bias, or against its list.

use serde_json::json;

use super::points::{Curve, Kind, Point};
use super::vary::Vary;
use crate::model::Model;
use crate::simulate::{Counter, Estimate, Run, Simulator};
use crate::stats::{clopper_pearson_lower, clopper_pearson_upper};
use crate::{AnyProfile, Error, Monitor, Result, paired};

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

    let decoder = match profile {
        AnyProfile::Paired(_) => {
            "Chips with too few usable pairs cannot enrol, and are left out of the trials."
        }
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
    Ok(Curve { kind: Kind::Failure, varied: vary.name.clone(), points, notes })
}

enum Decoder {
    Quaternary(Box<Simulator>),
    Paired(Box<paired::Simulator>),
}

/// One point, ready to be counted.
struct Job {
    decoder: Decoder,
    model: Model,
    counting: Counting,
}

impl Job {
    fn new(profile: &AnyProfile, model: Model, mut counting: Counting) -> Result<Self> {
        if counting.trials == 0 {
            return Err(Error::Usage("give at least one trial".into()));
        }
        let decoder = match profile {
            AnyProfile::Quaternary(profile) => {
                // Splitting misses the failures of key cells that rank themselves.
                let spec = &profile.spec;
                counting.count_only |= spec.quantiser.ranked && spec.poolless.is_some();
                let list = counting.list.unwrap_or(profile.code().list);
                let it = Simulator::of_decoder(profile, &model)?.with_list(list)?;
                Decoder::Quaternary(Box::new(if counting.plain { it.plain() } else { it }))
            }
            AnyProfile::Paired(_) if counting.plain || counting.list.is_some() => {
                return Err(Error::Usage(
                    "the paired scheme has no list, and no plain decoding".into(),
                ));
            }
            AnyProfile::Paired(profile) => {
                Decoder::Paired(Box::new(paired::Simulator::new(profile, Some(&model))?))
            }
        };
        Ok(Self { decoder, model, counting })
    }

    fn point(&self, x: f64, monitor: &Monitor) -> Result<Point> {
        let Counting { trials, seed, threads, .. } = self.counting;
        let counter: &dyn Counter = match &self.decoder {
            Decoder::Quaternary(it) => &**it,
            Decoder::Paired(it) => &**it,
        };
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
        if let Decoder::Paired(it) = &self.decoder {
            details.extend([
                ("refused", json!(run.refused())),
                ("proved_bound", json!(it.proved_bound())),
            ]);
        }
        details.push(("model", json!(self.model.to_string())));
        Ok(Point { x, y, y_lower: Some(lower), y_upper: Some(upper), seed: Some(seed), details })
    }

    /// An estimate, where the count says too little and does not contradict it.
    fn estimate(&self, run: &Run, monitor: &Monitor) -> Result<Option<Estimate>> {
        let Decoder::Quaternary(simulator) = &self.decoder else { return Ok(None) };
        if self.counting.count_only || run.failures() >= ENOUGH {
            return Ok(None);
        }
        let found = simulator.estimate(run.trials().min(MOST_FRAMES), run.seed(), monitor)?;
        let [least, most] = [clopper_pearson_lower, clopper_pearson_upper]
            .map(|bound| bound(run.failures(), run.trials(), CONTRADICTION));
        Ok((found.rate > least && found.rate <= most).then_some(found))
    }
}
