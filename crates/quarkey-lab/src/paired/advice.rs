//! Which built-in profile supports the captured chips, and how much noise a random seed needs.

use std::ops::Range;

use serde::Serialize;

use super::captures::{Trial, has_finding, place, rarer, try_out, usable_bytes, weights};
use super::dependence::Dependence;
use super::failure::Served;
use super::profile::Profile;
use crate::analyze::{Analysis, FindingKind, Survey};
use crate::capture::{ByteRange, Captures, hamming, some_of};
use crate::{Monitor, Result};

/// The failure rate that built-in profiles promise.
const FAILURE: f64 = 1e-9;
/// The built-in profiles in the order in which they are recommended.
const PREFERRED: [&str; 4] = ["paired-1k", "paired-128", "paired-128-noisy", "paired-256"];
/// The min-entropy that the core's `seed` gathers, in bits.
const SEED_BITS: usize = 512;
/// Noise is measured in blocks of this many bytes, and the quietest counts.
const BLOCK: usize = 4096;

/// What a microcontroller can do with the captured memory, with no design step.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// Each built-in paired profile on these chips. There is none for counts or analog values.
    pub built_in: Vec<Fit>,
    /// The one of them to take, if any supports these chips.
    pub recommended: Option<&'static str>,
    /// The noise for a random seed, if it could be measured.
    pub seed: Option<Seed>,
}

/// A built-in profile on the captured chips.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The profile.
    pub name: &'static str,
    /// Whether the key keeps its length and the failure rate its bound, in the conditions captured.
    pub serves: bool,
    /// Why not, if it does not.
    pub reason: Option<String>,
    /// The bytes to give it, as `--range` takes them.
    pub range: Option<String>,
    /// The chips for which its failure rate is proved.
    pub covers: Vec<Served>,
    /// The most noise and bias in the captures.
    pub measured: Option<Served>,
    /// The proved failure rate at those.
    pub failure_upper: Option<f64>,
    /// The secret's min-entropy, less the estimated cost of order bias and correlation.
    pub secret_bits: Option<f64>,
    /// The forgery bound, less the same.
    pub forgery_bits: Option<f64>,
    /// The correlation of pairs below which these captures show nothing.
    pub unseen_correlation: f64,
    /// The correlation at any one distance that the profile's spare bits cover.
    pub covered_correlation: f64,
}

/// What `quarkey_core::seed` needs.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Seed {
    /// Half of a cautious estimate of the fresh min-entropy of 1,024 bytes, on the quietest device in the
    /// quietest condition, if cells flip independently.
    pub bits_per_kib: u32,
    /// The bytes that a seed then needs, apart from the key's cells.
    pub bytes: usize,
}

/// [`analyze`](crate::analyze::analyze), and what follows from it for a microcontroller.
pub fn analyze(captures: &Captures, monitor: &Monitor) -> Result<(Analysis, Advice)> {
    let survey = Survey::with_figures(captures, monitor)?;
    let Ok(usable) = usable_bytes(&survey) else { return Ok((survey.analysis, Advice::default())) };
    let origin = captures.range().map_or(0, |range| range.start);
    let (mut measured, mut built_in) = (std::collections::BTreeMap::new(), Vec::new());
    for (name, profile) in
        Profile::built_in_names().filter_map(|it| Some((it, Profile::built_in(it)?)))
    {
        let distance = profile.spec.shape().distance;
        let dependence = (measured.entry(distance))
            .or_insert_with(|| Dependence::measure(&survey, &usable, usable.start, distance));
        built_in.push(fit(name, &profile, &survey, (&usable, origin), dependence));
    }
    let serves = |name: &&str| built_in.iter().any(|fit| fit.name == *name && fit.serves);
    let advice = Advice {
        recommended: PREFERRED.into_iter().find(serves),
        built_in,
        seed: seed(&survey, &usable),
    };
    Ok((survey.analysis, advice))
}

fn fit(
    name: &'static str,
    profile: &Profile,
    survey: &Survey<'_>,
    (usable, origin): (&Range<usize>, usize),
    dependence: &Dependence,
) -> Fit {
    let (device, shape) = (profile.device(), profile.spec.shape());
    let conditions = survey.analysis.per_device.iter().flat_map(|device| &device.conditions);
    let errors = conditions.filter_map(|condition| condition.disagreement).reduce(f64::max);
    let rarer =
        weights(survey).into_iter().map(|ones| rarer(survey, [ones; 2])).fold(0.5, f64::min);
    let measured = errors.map(|errors| Served::new(errors, rarer));
    let failure_upper =
        measured.map(|it| it.worst().bound(&profile.layout(), dependence.votes(shape)));
    let secret_bits = dependence.leaves(shape, profile.secret_bits() as f64);
    let bytes = device.cell_bytes();
    // Without a --range, commands and firmware take the first bytes.
    let middle = (bytes <= usable.len()).then(|| place(usable, bytes));
    let places = middle.and((usable.start == 0).then_some(0)).into_iter().chain(middle);
    let trials: Vec<_> = places.map(|first| (first, try_out(profile, survey, first))).collect();
    let best = trials.into_iter().min_by_key(|(_, it)| it.refused.len() + it.lost.len());
    let (first, trial) = best.map_or((None, Trial::default()), |(first, it)| (Some(first), it));
    let reasons = [
        first.is_none().then(|| {
            format!("it needs {bytes} bytes, and the longest usable range has {}", usable.len())
        }),
        (!trial.refused.is_empty())
            .then(|| format!("enrolment refuses {}", some_of(&trial.refused))),
        errors
            .is_none()
            .then(|| "their noise is unknown, so capture a second readout of each".into()),
        measured.filter(|_| failure_upper > Some(FAILURE)).map(|it| {
            match dependence.votes(shape) {
                votes if votes < shape.votes() => {
                    format!("the chips have {it}, and the bits of a byte move together")
                }
                _ => format!("the chips have {it}"),
            }
        }),
        (!trial.lost.is_empty()).then(|| format!("no key came from {}", some_of(&trial.lost))),
        (secret_bits < 8.0 * device.key_bytes() as f64).then(|| {
            format!(
                "order bias or correlation of pairs leaves it only {:.0} bits",
                secret_bits.floor()
            )
        }),
        has_finding(survey, FindingKind::PoorUniqueness)
            .then(|| "some chips are so alike that one could recover another's key".into()),
        has_finding(survey, FindingKind::DuplicateDevice).then(|| {
            "two devices would recover each other's keys, so check their labels first".into()
        }),
    ];
    let reason = reasons.into_iter().flatten().reduce(|a, b| format!("{a}; {b}"));
    Fit {
        name,
        serves: reason.is_none(),
        reason,
        range: first
            .map(|first| ByteRange::new(origin + first, Some(origin + first + bytes)).to_string()),
        covers: profile.coverage().map_or(Vec::new(), |coverage| coverage.serves.clone()),
        measured,
        failure_upper,
        unseen_correlation: dependence.resolution(),
        covered_correlation: profile.coverage().map_or(0.0, |it| it.correlation_elsewhere),
        secret_bits: first.map(|_| secret_bits),
        forgery_bits: first
            .and(profile.claims())
            .map(|claims| dependence.leaves(shape, claims.informed_forgery_bits)),
    }
}

/// A cell that is one with chance p has a min-entropy of at least p (1 - p) / ln 2, even for one who
/// knows p. Two readouts differ there with a chance of 2 p (1 - p).
fn seed(survey: &Survey<'_>, usable: &Range<usize>) -> Option<Seed> {
    let block = BLOCK.min(usable.len());
    let series = survey.chips.iter().flat_map(|chip| &chip.conditions);
    let quietest = series.flat_map(|series| series.readouts.windows(2)).filter_map(|two| {
        let [a, b] = [&two[0], &two[1]].map(|readout| readout.as_bytes()?.get(usable.clone()));
        a?.chunks_exact(block).zip(b?.chunks_exact(block)).map(|(a, b)| hamming(a, b)).min()
    });
    let bits = quietest.min()? as f64 / 2.0 / std::f64::consts::LN_2 * 1024.0 / block as f64;
    let bits_per_kib = ((bits / 2.0) as u32).min(1024);
    (bits_per_kib > 0)
        .then(|| Seed { bits_per_kib, bytes: (1024 * SEED_BITS).div_ceil(bits_per_kib as usize) })
}

impl Advice {
    /// The fields of the `analysis`, and this as `paired`.
    pub fn json(&self, analysis: &Analysis) -> serde_json::Value {
        let mut json = serde_json::json!(analysis);
        json["paired"] = serde_json::json!(self);
        json
    }

    /// The [page](Analysis::html) of the `analysis`, with this at its end.
    pub fn html(&self, analysis: &Analysis, title: &str) -> String {
        let mut page = analysis.page(title);
        if !self.built_in.is_empty() {
            page.heading("On a microcontroller");
        }
        self.sentences().iter().for_each(|sentence| _ = page.paragraph(sentence));
        page.render()
    }

    /// The same in words.
    pub fn sentences(&self) -> Vec<String> {
        let fit = |fit: &Fit| match (&fit.reason, &fit.range, fit.measured) {
            (None, Some(range), Some(measured)) => format!(
                "{} supports these chips, {}. It covers {}; they have {measured}. With \
                 order bias and correlation deducted, its secret keeps {:.0} bits and a forgery succeeds once in 2^{:.0}.",
                fit.name,
                match range.split(':').next() {
                    Some(start) if start != "0x0" => format!(
                        "with ``range={range}`` at every step, and {start} added to the ``address`` of the export"
                    ),
                    _ => format!("from the start of their readouts (``range={range}``)"),
                },
                fit.covers.iter().map(Served::to_string).collect::<Vec<_>>().join(", and "),
                fit.secret_bits.unwrap_or(0.0).floor(),
                fit.forgery_bits.unwrap_or(0.0).floor(),
            ),
            (reason, ..) => format!(
                "{} does not support these chips: {}.",
                fit.name,
                reason.as_deref().unwrap_or("")
            ),
        };
        let mut fits = Vec::from_iter(&self.built_in);
        fits.sort_by_key(|fit| PREFERRED.iter().position(|&name| name == fit.name));
        let mut all = Vec::from_iter(self.recommended.map(|name| format!("Use {name}.")));
        all.extend(fits.into_iter().map(fit));
        let blind = |fit: &&Fit| {
            Some(fit.name) == self.recommended && fit.unseen_correlation > fit.covered_correlation
        };
        all.extend(self.built_in.iter().find(blind).map(|fit| {
            format!(
                "These captures are too small to be sure: a correlation of pairs up to {:.3} would go \
                 unseen, and {} covers {:.3}. Capture more memory, or more chips.",
                fit.unseen_correlation, fit.name, fit.covered_correlation
            )
        }));
        let is_measured = self.built_in.iter().any(|fit| fit.measured.is_some());
        if is_measured && self.recommended.is_none() {
            all.push("A design with ``scheme=paired`` may find a profile that does.".into());
        }
        all.extend(self.seed.map(|Seed { bits_per_kib, bytes }| {
            format!(
                "A random seed needs {bytes} further bytes, at {bits_per_kib} bits per KiB: half of what \
                 the quietest readouts show, if cells flip independently."
            )
        }));
        all
    }
}
