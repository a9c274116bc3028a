//! A profile of either scheme, for programs that take whichever they are given.

use std::path::Path;

use quarkey_core::Key;
use quarkey_core::internals::{self, Helper};
use quarkey_core::rand_core::TryCryptoRng;

use crate::capture::{ByteRange, Readouts};
use crate::device::{self, Enrolment, explain};
use crate::model::Model;
use crate::profile::{Claims, Profile, file};
use crate::simulate::{Counter, Simulator};
use crate::{Error, Result, paired, record, store};

/// A profile of either scheme.
///
/// ```
/// use quarkey_lab::AnyProfile;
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
        let checked = pinned.and_then(|()| match self {
            Self::Paired(it) => internals::paired::Helper::parse(&it.layout(), helper).map(drop),
            Self::Quaternary(_) if internals::paired::Helper::whole(helper).is_ok() => {
                Err(quarkey_core::Error::WrongProfile)
            }
            Self::Quaternary(it) => Helper::parse(&it.layout(), helper).map(drop),
        });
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

    /// The reads at each reconstruction.
    pub(crate) fn reads(&self) -> u64 {
        match self {
            Self::Quaternary(it) => it.device().reads(),
            Self::Paired(_) => 1,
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

    /// Its scheme's simulator, for `model` or else for that of its claims.
    pub fn simulator(&self, model: Option<&Model>) -> Result<Box<dyn Counter>> {
        Ok(match self {
            Self::Quaternary(it) => Box::new(Simulator::new(it, model)?),
            Self::Paired(it) => Box::new(paired::Simulator::new(it, model)?),
        })
    }
}
