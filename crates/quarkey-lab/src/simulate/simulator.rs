//! A profile and a model, made ready for trials.

use std::ops::Range;

use quarkey_core::internals::Layout;

use super::judge::Rules;
use super::run::Run;
use super::screen::Screen;
use super::source::Source;
use crate::model::{Bins, Model};
use crate::polar::batch::Backend;
use crate::profile::Profile;
use crate::profile::spec::{Measured, Spec};
use crate::{Error, Result};

/// A profile and the model of the chips on which it is tried.
pub struct Simulator {
    pub(crate) profile: Profile,
    pub(super) model: String,
    pub(super) helper_bytes: usize,
    pub(super) source: Source,
    pub(super) plain: bool,
    pub(super) backend: Backend,
    pub(super) shortcut: bool,
}

impl Simulator {
    /// Without a `model`, takes the one behind the profile's claims, margin included.
    pub fn new(profile: &Profile, model: Option<&Model>) -> Result<Self> {
        let evidence = profile.claims().map(|claims| &claims.evidence);
        let model: Model = match (model, evidence) {
            (Some(model), _) => model.clone(),
            (None, Some(evidence)) => evidence.model.parse()?,
            (None, None) => {
                return Err(Error::Usage("this profile names no model; give one".into()));
            }
        };
        if model.is_analog() == (profile.spec.cells.kind == Measured::Bits) {
            return Err(Error::Usage(format!(
                "the profile and the model `{model}` differ in kind: bits against analog cells"
            )));
        }
        let sigma = evidence.map_or(1.0, |evidence| evidence.process_sigma);
        if !(1e-30..=1e30).contains(&sigma) {
            return Err(Error::Usage("the profile's `process_sigma` is out of range".into()));
        }
        let (grades, fresh) = bins(&profile.spec, sigma);
        let joint = model.joint(&grades, &fresh);
        let mut simulator = Self::with_joint(profile.clone(), model.to_string(), &joint)?;
        if !profile.spec.quantiser.ranked && profile.spec.poolless.is_none() {
            simulator.source.screen = Screen::calibrated(&profile.layout(), &model);
        }
        Ok(simulator)
    }

    /// `joint` is the model's chance of each of the profile's grades and fresh bins. Behind a
    /// calibrated quantiser these say too little of a pool, so only an entropy check refuses chips.
    pub(crate) fn with_joint(profile: Profile, model: String, joint: &[Vec<f64>]) -> Result<Self> {
        let source = Source::new(&profile.spec, &profile.layout(), joint)?;
        let (helper_bytes, backend) = (profile.device().helper_bytes(), Backend::widest());
        Ok(Self { profile, model, helper_bytes, source, plain: false, backend, shortcut: true })
    }

    /// Decodes as the paper does: the likeliest path wins, with no tag and no closeness check.
    /// Every failure is then a wrong key.
    #[must_use]
    pub fn plain(self) -> Self {
        Self { plain: true, ..self }
    }

    /// The model, as text.
    pub fn model(&self) -> &str {
        &self.model
    }

    /// A run of no trials yet.
    pub fn start(&self, seed: u64) -> Run {
        self.record(seed, 0..0)
    }

    pub(super) fn record(&self, seed: u64, trials: Range<u64>) -> Run {
        Run::new(self.profile.digest(), self.model.clone(), self.plain, seed, trials)
    }

    pub(crate) fn rules<'a>(&self, layout: &Layout<'a>) -> Rules<'a> {
        let Self { backend, plain, shortcut, .. } = *self;
        let Layout { code, list, decoder_shift, max_distance, .. } = *layout;
        Rules { backend, code, list, decoder_shift, max_distance, plain, shortcut }
    }
}

impl std::fmt::Debug for Simulator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulator").field("model", &self.model).finish_non_exhaustive()
    }
}

/// A profile's grades and fresh bins in a model's terms. An analog model's unit is `sigma`.
fn bins(spec: &Spec, sigma: f64) -> (Bins, Bins) {
    let unit = f64::from(spec.cells.unit_exponent).exp2() / sigma;
    let place = |&cut: &i64| match spec.cells.kind {
        Measured::Bits => cut as f64,
        _ => (cut as f64 - 0.5) * unit,
    };
    let bins = |reads: u64, cuts: &[i64]| Bins::new(reads, cuts.iter().map(place).collect());
    let (cells, quantiser) = (&spec.cells, &spec.quantiser);
    (bins(cells.enroll_reads, &quantiser.grade_cuts), bins(cells.reads, &quantiser.fresh_cuts))
}
