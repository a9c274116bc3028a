//! A profile and a model, made ready for trials.

use std::ops::Range;

use quarkey_core::internals::{Layout, limits};

use super::judge::Rules;
use super::screen::Screen;
use super::source::Source;
use crate::model::{Bins, Cell, Model};
use crate::quaternary::polar::batch::Backend;
use crate::quaternary::profile::Profile;
use crate::quaternary::profile::spec::{Measured, Spec};
use crate::scheme::Run;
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
    /// Whether each failure is run again through the device's own code, to find wrong keys.
    pub(super) replays: bool,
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
        if let Cell::Symbols { matrix } = model.cell() {
            let quantiser = &profile.spec.quantiser;
            if [&quantiser.grade_cuts, &quantiser.fresh_cuts].map(Vec::len) != [3, 3] {
                return Err(Error::Usage(
"a channel on four symbols needs a profile with three thresholds: `paper-256`, or \
                     one that was designed for such a channel or with ``thresholds``".into()));
            }
            let joint = matrix.map(|row| Vec::from(row.map(|chance| chance / 4.0)));
            return Self::with_joint(profile.clone(), model.to_string(), &joint);
        }
        if matches!(model.cell(), Cell::Ranks { .. })
            != (profile.spec.cells.kind == Measured::AnalogRanks)
        {
            return Err(Error::Usage(format!(
                "the profile and the model `{model}` differ in kind: only one of them measures ranks"
            )));
        }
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
        Ok(Self {
            profile,
            model,
            helper_bytes,
            source,
            plain: false,
            backend,
            shortcut: true,
            replays: true,
        })
    }

    /// Decodes as the paper does: the likeliest path wins, with no tag and no closeness check.
    /// Every failure is then a wrong key.
    #[must_use]
    pub fn plain(self) -> Self {
        Self { plain: true, ..self }
    }

    /// Decodes with a list of 1 to 32 paths in place of the profile's.
    pub fn with_list(self, list: usize) -> Result<Self> {
        if !(1..=limits::LIST).contains(&list) {
            return Err(Error::Usage(format!("a list has 1 to 32 paths, not {list}")));
        }
        let mut spec = self.profile.spec.clone();
        spec.code.list = list as u8;
        Ok(Self { profile: Profile::new(spec, None).map_err(Error::Usage)?, ..self })
    }

    /// A simulator of the decoder alone: enrolment takes every chip, and no failure is looked into.
    pub(crate) fn of_decoder(profile: &Profile, model: Option<&Model>) -> Result<Self> {
        let mut spec = profile.spec.clone();
        spec.checks.noise = [0, u32::MAX];
        if let [lowest, .., highest] = &mut spec.quantiser.level_edges[..] {
            (*lowest, *highest) = (0, u32::MAX);
        }
        if let Some(limits) = &mut spec.poolless {
            (limits.unstable, limits.gains, limits.gain_limits) = ([0, u32::MAX], vec![], vec![]);
        }
        let open = Profile::new(spec, profile.claims().cloned()).map_err(Error::Usage)?;
        Ok(Self { replays: false, ..Self::new(&open, model)? })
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
    let unit = spec.cells.step() / sigma;
    let place = |&cut: &i64| match spec.cells.kind {
        Measured::Bits => cut as f64,
        _ => (cut as f64 - 0.5) * unit,
    };
    let bins = |reads: u64, cuts: &[i64]| Bins::new(reads, cuts.iter().map(place).collect());
    let (cells, quantiser) = (&spec.cells, &spec.quantiser);
    (bins(cells.enroll_reads, &quantiser.grade_cuts), bins(cells.reads, &quantiser.fresh_cuts))
}
