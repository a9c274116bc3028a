//! The counts of a simulation, which merge across shards and are saved to be resumed.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::number::hex;
use crate::stats::clopper_pearson_upper;
use crate::{Error, Result, store};

const FORMAT: u32 = 1;
/// The failing trials whose numbers are kept.
const KEPT: usize = 32;

/// How a trial ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The key came back.
    Recovered,
    /// Enrolment refused the chip for its bias, its noise or its entropy.
    Refused,
    /// The word was not decoded, or every cell read alike.
    NotDecoded,
    /// The word was decoded, and failed the closeness check or scored too low.
    TooFar,
    /// Reconstruction returned another key.
    WrongKey,
}

impl Verdict {
    /// Its name in JSON, such as `too_far`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Recovered => "recovered",
            Self::Refused => "refused",
            Self::NotDecoded => "not_decoded",
            Self::TooFar => "too_far",
            Self::WrongKey => "wrong_key",
        }
    }
}

/// A simulated trial in full.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replay {
    /// How it ended.
    pub verdict: Verdict,
    /// The helper data of its enrolment.
    pub helper: Vec<u8>,
    /// For each key cell, a fresh measurement that gives this result.
    pub measurements: Vec<i64>,
}

impl Replay {
    /// Its fields as scripts see them, with the helper data in hex.
    pub fn to_json(&self) -> serde_json::Value {
        let (verdict, helper) = (self.verdict.name(), hex(&self.helper));
        serde_json::json!({ "verdict": verdict, "helper": helper, "measurements": self.measurements })
    }
}

/// A failure rate that was estimated. It is no proof, as a count is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimated failure rate.
    pub rate: f64,
    /// Its standard error.
    pub error: f64,
    /// The frames that were decoded, which lean toward failure.
    pub trials: u64,
    /// Those of them that failed.
    pub failures: u64,
}

impl Estimate {
    /// The rate plus 1.645 standard errors: a 95% bound if the estimate is normal.
    pub fn upper(&self) -> f64 {
        self.rate + 1.645 * self.error
    }
}

/// Counts over a set of trials. A trial's result depends on the seed and its number alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    format: u32,
    profile: String,
    model: String,
    plain: bool,
    seed: u64,
    /// Sorted, and with a gap between any two.
    done: Vec<Range<u64>>,
    pub(crate) failures: u64,
    pub(crate) wrong_keys: u64,
    pub(crate) refused: u64,
    pub(crate) failing: Vec<u64>,
}

impl Run {
    pub(crate) fn new(
        profile: String,
        model: String,
        plain: bool,
        seed: u64,
        trials: Range<u64>,
    ) -> Self {
        let done = Vec::from_iter((!trials.is_empty()).then_some(trials));
        let (failures, wrong_keys, refused, failing) = (0, 0, 0, Vec::new());
        Self {
            format: FORMAT,
            profile,
            model,
            plain,
            seed,
            done,
            failures,
            wrong_keys,
            refused,
            failing,
        }
    }

    /// Counts one of its trials as failed.
    pub(crate) fn add_failure(&mut self, trial: u64, verdict: Verdict) {
        debug_assert_ne!(verdict, Verdict::Recovered, "the device and the simulator disagree");
        self.failures += 1;
        self.wrong_keys += u64::from(verdict == Verdict::WrongKey);
        self.refused += u64::from(verdict == Verdict::Refused);
        self.failing.push(trial);
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The model, as text.
    pub fn model(&self) -> &str {
        &self.model
    }

    /// The trials that were run.
    pub fn trials(&self) -> u64 {
        self.done.iter().map(|range| range.end - range.start).sum()
    }

    /// The trials that did not give the enrolled key, for any reason.
    pub fn failures(&self) -> u64 {
        self.failures
    }

    /// The failures in which the device's own code returned another key in place of an error.
    pub fn wrong_keys(&self) -> u64 {
        self.wrong_keys
    }

    /// The failures in which enrolment refused the chip for its bias, its noise or its entropy.
    pub fn refused(&self) -> u64 {
        self.refused
    }

    /// The numbers of the first few failing trials, for [`replay`](super::Counter::replay).
    pub fn failing(&self) -> &[u64] {
        &self.failing
    }

    /// The Clopper-Pearson bound on the failure rate, with 95% confidence.
    pub fn failure_upper(&self) -> f64 {
        if self.done.is_empty() {
            1.0
        } else {
            clopper_pearson_upper(self.failures, self.trials(), 0.05)
        }
    }

    /// The same bound among the chips that enrolled.
    pub fn enrolled_failure_upper(&self) -> f64 {
        match self.trials() - self.refused {
            0 => 1.0,
            enrolled => clopper_pearson_upper(self.failures - self.refused, enrolled, 0.05),
        }
    }

    /// The parts of `trials` that were not run yet.
    pub fn missing(&self, trials: Range<u64>) -> Vec<Range<u64>> {
        let starts = std::iter::once(0).chain(self.done.iter().map(|range| range.end));
        let ends = self.done.iter().map(|range| range.start).chain([u64::MAX]);
        let gaps =
            starts.zip(ends).map(|(start, end)| start.max(trials.start)..end.min(trials.end));
        gaps.filter(|gap| !gap.is_empty()).collect()
    }

    /// Adds the counts of other trials of the same simulation. After an error nothing has changed.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let differences = [
            (self.profile != other.profile, "profile"),
            (self.model != other.model, "model"),
            (self.seed != other.seed, "seed"),
            (self.plain != other.plain, "decoder"),
        ];
        if let Some((_, what)) = differences.iter().find(|difference| difference.0) {
            return Err(Error::Usage(format!(
                "these runs differ in their {what}, so they do not merge"
            )));
        }
        if other.done.iter().any(|range| self.missing(range.clone()) != [range.clone()]) {
            return Err(Error::Usage("these runs share trials, which would count twice".into()));
        }
        self.done.extend(other.done.iter().cloned());
        self.done.sort_unstable_by_key(|range| range.start);
        self.done
            .dedup_by(|next, last| (last.end == next.start).then(|| last.end = next.end).is_some());
        self.failures += other.failures;
        self.wrong_keys += other.wrong_keys;
        self.refused += other.refused;
        self.failing.extend(&other.failing);
        self.failing.sort_unstable();
        self.failing.truncate(KEPT);
        Ok(())
    }

    /// The saved form.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a run's fields all have a JSON form") + "\n"
    }

    /// Reads the saved form. Errors call it `name`.
    pub fn from_json(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self> {
        let text = encoding_rs::UTF_8.decode(bytes).0;
        let run: Self = serde_json::from_str(&text)
            .map_err(|cause| Error::file(&name, format!("is not a saved simulation: {cause}")))?;
        if run.format != FORMAT {
            return Err(Error::file(name, format!("has format {}; update quarkey", run.format)));
        }
        let ends = run.done.iter().flat_map(|range| [range.start, range.end]);
        if !ends.is_sorted_by(|a, b| a < b)
            || run.failures > run.trials()
            || run.wrong_keys.max(run.refused) > run.failures
        {
            return Err(Error::file(name, "is damaged: its counts contradict each other"));
        }
        Ok(run)
    }

    /// Reads a file that [`save`](Self::save) wrote.
    pub fn load(path: &Path) -> Result<Self> {
        Self::from_json(path, &store::read(path, 16 << 20)?)
    }

    /// Writes the saved form atomically.
    pub fn save(&self, path: &Path) -> Result<()> {
        store::write(path, self.to_json().as_bytes())
    }
}
