//! Rival schemes, held to the same goal as ours.
//!
//! Each gets the same cells and the same reads, and its parameters are searched for the fewest cells
//! that keep the goal's min-entropy at the goal's failure rate. The rivals are reconstructions from
//! the principles that their authors published, not the authors' code.
//!
//! ```
//! use quarkey_lab::Monitor;
//! use quarkey_lab::compare::for_model;
//! use quarkey_lab::design::Goal;
//!
//! let mut goal = Goal::default();
//! goal.failure = 1e-2;
//! let comparison = for_model(&"analog:snr=20".parse()?, &goal, &Monitor::default())?;
//! assert_eq!(comparison.best().map(|scheme| scheme.name), Some("quarkey"));
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod catalogue;
mod codes;
mod comparison;
mod method;
mod outcome;
mod own;
mod page;
mod paired;
mod rivals;
mod search;
mod secrecy;
mod sizes;
mod source;
mod text;

pub use comparison::Comparison;
pub use method::Method;
pub use outcome::Outcome;

use self::catalogue::Published;
use self::comparison::fewest_cells;
use self::own::{Attempt, Own};
use self::search::{Target, shorten_by_list};
use self::source::Source;
use crate::capture::Captures;
use crate::error::refusal_apart;
use crate::model::Model;
use crate::quaternary::design;
use crate::quaternary::design::Design;
use crate::scheme::Goal;
use crate::{Error, Monitor, Result};

/// Compares the schemes on chips that follow `model`, at 15 + 1 reads unless `goal` says otherwise.
///
/// The goal's scheme, quantiser, list, pool and seed apply to our design alone.
pub fn for_model(model: &Model, goal: &Goal, monitor: &Monitor) -> Result<Comparison> {
    has_rivals(model)?;
    let reads = [goal.enroll_reads.unwrap_or(15), goal.reads.unwrap_or(1)];
    let goal = Goal { enroll_reads: Some(reads[0]), reads: Some(reads[1]), ..goal.clone() };
    let ours = both(&goal, |goal| design::for_model(model, goal, monitor))?;
    Comparison::new(model.with_margin(goal.margin.unwrap_or(1.0))?, reads, &goal, ours, monitor)
}

/// Compares the schemes on the product line of `captures`.
///
/// Our design is the one for the captures. The other schemes get the model of the hardest chips that
/// it serves, so this fails where the captures allow no design.
pub fn for_captures(captures: &Captures, goal: &Goal, monitor: &Monitor) -> Result<Comparison> {
    let attempts = both(goal, |goal| design::for_captures(captures, "captures", goal, monitor))?;
    let ours = attempts[0].as_ref().map_err(|reason| Error::Refused(reason.clone()))?;
    let (evidence, device) = (&ours.claims.evidence, ours.profile.device());
    let (model, reads) = (evidence.model.parse()?, [device.enroll_reads(), device.reads()]);
    has_rivals(&model)?;
    let note = format!(
        "The model is that of the hardest chips that quarkey's design for the captures supports, with \
         a margin of {} on the noise. The other schemes are told that bias, and are charged nothing \
         for bias that follows the address or for dependence between cells.",
        evidence.margin
    );
    let warnings = ours.warnings.clone();
    let mut comparison = Comparison::new(model, reads, goal, attempts, monitor)?;
    comparison.notes.push(note);
    Ok(Comparison { warnings, ..comparison })
}

fn has_rivals(model: &Model) -> Result<()> {
    match model.is_channel() {
        true => Err(Error::Usage(format!(
            "the rivals take bits or normal analog values, and these cells follow `{model}`"
        ))),
        false => Ok(()),
    }
}

/// Our design on the rivals' terms, which trust the model, and the one that does not.
fn both(goal: &Goal, design: impl Fn(&Goal) -> Result<Design>) -> Result<[Attempt; 2]> {
    let with = |trust_model: bool| refusal_apart(design(&Goal { trust_model, ..goal.clone() }));
    let trusting = with(true)?;
    let is_enough =
        |it: &Design| it.claims.checked_bits.is_none_or(|bits| bits >= it.claims.secure_bits);
    let checked =
        if trusting.as_ref().is_ok_and(is_enough) { trusting.clone() } else { with(false)? };
    Ok([trusting, checked])
}

impl Comparison {
    fn new(
        model: Model,
        [enroll_reads, reads]: [u64; 2],
        goal: &Goal,
        [ours, checked]: [Attempt; 2],
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut comparison = Self {
            model,
            enroll_reads,
            reads,
            key_bits: goal.key_bits,
            failure: goal.failure,
            schemes: Vec::new(),
            notes: text::NOTES.map(str::to_owned).into(),
            warnings: Vec::new(),
        };
        let (model, target) = (&comparison.model, comparison.target());
        let papers = own::paper_design(model, &comparison.goal(), monitor)?;
        let mut schemes = vec![
            Own::Quarkey.outcome(ours, model, target),
            Own::Checked.outcome(checked, model, target),
            Own::Paper.outcome(papers, model, target),
        ];
        let source = Source::new(model, enroll_reads, reads);
        for (done, scheme) in (0..).zip(Published::ALL) {
            monitor.report(scheme.name_and_origin().0, done, Published::ALL.len() as u64)?;
            let mut plan = scheme.plan(&source, target);
            if let (Published::WiretapPolar, Some(proved)) = (scheme, &plan) {
                let listed = shorten_by_list(proved, target, monitor)?;
                plan = listed.map(|listed| listed.with_mask(target)).or(plan);
            }
            schemes.push(Outcome::of_rival(scheme, plan.as_ref(), &source, target));
        }
        schemes.push(paired::designed(model, target, monitor)?);
        comparison.schemes = schemes;
        Ok(comparison)
    }

    /// Shows `profile` in the paired scheme's line, in place of the smallest one for the model.
    pub fn with_paired(mut self, profile: &crate::paired::Profile) -> Result<Self> {
        let line = paired::given(profile, &self.model, self.target())?;
        self.schemes.retain(|scheme| scheme.name != line.name);
        self.schemes.push(line);
        Ok(self)
    }

    /// The scheme that meets the goal with the fewest cells on the chip, if any meets it.
    pub fn best(&self) -> Option<&Outcome> {
        fewest_cells(&self.schemes)
    }

    fn target(&self) -> Target {
        Target { bits: self.key_bits.into(), failure: self.failure }
    }

    /// The common terms as the designer takes them. The margin is already in the model.
    fn goal(&self) -> Goal {
        let &Self { enroll_reads, reads, key_bits, failure, .. } = self;
        Goal {
            enroll_reads: Some(enroll_reads),
            reads: Some(reads),
            key_bits,
            failure,
            trust_model: true,
            ..Goal::default()
        }
    }
}
