//! A profile of either scheme, for programs that take whichever they are given.

use std::path::Path;

use quarkey_core::Key;
use quarkey_core::rand_core::TryCryptoRng;
use serde_json::json;

use super::claims::Claims;
use super::counter::{Counter, Decoding};
use super::enrolment::Enrolment;
use super::interface::SchemeProfile;
use super::refusal::explain;
use super::summary::Summary;
use super::{file, record};
use crate::capture::{ByteRange, Readouts};
use crate::model::Model;
use crate::quaternary::device;
use crate::quaternary::profile::Profile;
use crate::{Error, Result, paired, store};

/// A profile of either scheme.
///
/// ```
/// use quarkey_lab::scheme::AnyProfile;
///
/// assert!(AnyProfile::load("paired-1k")?.reusable());
/// assert!(!AnyProfile::load("sram-15-1")?.reusable());
/// # Ok::<(), quarkey_lab::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum AnyProfile {
    /// The quaternary scheme, with binary, quaternary or analog cells.
    Quaternary(Box<Profile>),
    /// The paired scheme.
    Paired(Box<paired::Profile>),
}

impl From<Profile> for AnyProfile {
    fn from(profile: Profile) -> Self {
        Self::Quaternary(profile.into())
    }
}

impl From<paired::Profile> for AnyProfile {
    fn from(profile: paired::Profile) -> Self {
        Self::Paired(profile.into())
    }
}

/// Evaluates `$body` with `$it` as the profile of whichever scheme.
macro_rules! either {
    ($any:expr, $it:ident => $body:expr) => {
        match $any {
            Self::Quaternary($it) => $body,
            Self::Paired($it) => $body,
        }
    };
}

impl AnyProfile {
    /// The names of all built-in profiles.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        paired::Profile::built_in_names().chain(Profile::built_in_names())
    }

    /// The built-in profile of this name.
    pub fn built_in(name: &str) -> Option<Self> {
        paired::Profile::built_in(name)
            .map(Self::from)
            .or_else(|| Profile::built_in(name).map(Self::from))
    }

    /// Reads a file in any form or, if there is no such file, takes the built-in of that name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::load(path.as_ref(), Self::built_in_names(), Self::built_in, |name, bytes| {
            Self::parse(name, bytes)
        })
    }

    /// Reads any form from memory. Errors call it `name`.
    pub fn parse(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self> {
        match file::is_paired(bytes) {
            true => paired::Profile::parse(name, bytes).map(Self::from),
            false => Profile::parse(name, bytes).map(Self::from),
        }
    }

    pub(crate) fn scheme(&self) -> &dyn SchemeProfile {
        either!(self, it => &**it)
    }

    /// The profile, if it is of the quaternary scheme.
    pub fn quaternary(&self) -> Option<&Profile> {
        if let Self::Quaternary(it) = self { Some(it) } else { None }
    }

    /// The profile, if it is of the paired scheme.
    pub fn paired(&self) -> Option<&paired::Profile> {
        if let Self::Paired(it) = self { Some(it) } else { None }
    }

    /// The readable form.
    pub fn to_text(&self) -> String {
        either!(self, it => it.to_text())
    }

    /// Writes the readable form atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        either!(self, it => it.save(path))
    }

    /// The form that firmware holds.
    pub fn compact(&self) -> &[u8] {
        either!(self, it => it.compact())
    }

    /// The digest of the compact form, in hex.
    pub fn digest(&self) -> String {
        either!(self, it => it.digest())
    }

    /// What it promises. The compact form has no claims.
    pub fn claims(&self) -> Option<&Claims> {
        either!(self, it => it.claims())
    }

    /// The length of the helper data.
    pub fn helper_bytes(&self) -> usize {
        either!(self, it => it.device().helper_bytes())
    }

    /// Whether a chip may enrol again with this profile. If not, two of its helper files can give
    /// both keys away.
    pub fn reusable(&self) -> bool {
        matches!(self, Self::Paired(_))
    }

    /// Checks that helper data is whole and belongs to this profile and, given a `pin`, that this is
    /// the start of its [digest](quarkey_core::helper_digest).
    pub fn check_helper(&self, helper: &[u8], pin: Option<&[u8]>) -> Result<()> {
        let pinned = pin.map_or(Ok(()), |pin| quarkey_core::check_pin(helper, pin));
        let checked = pinned.and_then(|()| self.scheme().check_helper(helper));
        checked.map_err(|refusal| match refusal {
            quarkey_core::Error::PinLength => Error::Usage(refusal.to_string()),
            _ => Error::Refused(explain(refusal)),
        })
    }

    /// Reads a file of helper data or a record of the boot call, and [checks](Self::check_helper) it.
    /// The record of a provisional key is refused.
    pub fn load_helper(&self, path: &Path, pin: Option<&[u8]>) -> Result<Vec<u8>> {
        let bytes = store::read(path, 1 << 20)?;
        let (helper, is_final) = record::open(&bytes);
        match self.check_helper(helper, pin) {
            Ok(()) if is_final == Some(false) => {
                Err(Error::Refused(format!("{}: {}", path.display(), record::PROVISIONAL)))
            }
            Err(Error::Refused(cause)) => {
                Err(Error::Refused(format!("{}: {cause}", path.display())))
            }
            other => other.map(|()| helper.to_vec()),
        }
    }

    /// [`device::enroll_with`] or [`paired::enroll`].
    pub fn enroll(
        &self,
        readouts: &mut Readouts,
        range: Option<ByteRange>,
        rng: &mut (impl TryCryptoRng + ?Sized),
    ) -> Result<Enrolment> {
        match self {
            Self::Quaternary(it) => device::enroll_with(it, readouts, range, rng),
            Self::Paired(it) => paired::enroll(it, readouts, range, rng),
        }
    }

    /// The key, and its score if the scheme is the paired one.
    pub fn reconstruct(
        &self,
        readouts: &mut Readouts,
        range: Option<ByteRange>,
        helper: &[u8],
    ) -> Result<(Key, Option<u16>)> {
        match self {
            Self::Quaternary(it) => {
                device::reconstruct(it, readouts, range, helper).map(|key| (key, None))
            }
            Self::Paired(it) => {
                paired::reconstruct(it, readouts, range, helper).map(|it| (it.key, Some(it.score)))
            }
        }
    }

    /// [`reconstruct`](Self::reconstruct) from a later power-up, which must also confirm a provisional
    /// enrolment. Only the paired scheme has those.
    pub fn confirm(
        &self,
        readouts: &mut Readouts,
        range: Option<ByteRange>,
        helper: &[u8],
    ) -> Result<(Key, Option<u16>)> {
        let wrong = || Error::Usage("only the paired scheme has enrolments to confirm".into());
        let found = paired::confirm(self.paired().ok_or_else(wrong)?, readouts, range, helper)?;
        Ok((found.key, Some(found.score)))
    }

    /// Its scheme's simulator, for `model` or else for that of its claims.
    pub fn simulator(&self, model: Option<&Model>) -> Result<Box<dyn Counter>> {
        self.simulator_with(model, &Decoding::default())
    }

    /// The same with another decoder, or on noisier chips.
    pub fn simulator_with(
        &self,
        model: Option<&Model>,
        decoding: &Decoding,
    ) -> Result<Box<dyn Counter>> {
        let simulator = self.scheme().simulator(model, decoding)?;
        let Some(margin) = decoding.margin else { return Ok(simulator) };
        let noisier = simulator.model().parse::<Model>()?.with_margin(margin)?;
        self.scheme().simulator(Some(&noisier), decoding)
    }
}

impl Summary {
    /// That of a profile.
    pub fn of(profile: &AnyProfile) -> Self {
        let mut it = Self::default();
        if let Some(claims) = profile.claims() {
            it.add("scheme", claims.scheme.clone(), json!(claims.evidence));
        }
        profile.scheme().summarise(&mut it);
        let again = match profile.reusable() {
            true => "safe with this profile; never with two profiles on the same cells",
            false => "never: two helper files of one chip can give both keys away",
        };
        let fields = json!({ "reusable": profile.reusable(), "digest": profile.digest() });
        it.add("enrol again", again.into(), fields);
        it
    }
}
