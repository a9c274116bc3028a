//! Profiles on the host: readable text with claims, and the compact form that firmware holds.

mod built_in;
mod parts;
pub(crate) mod spec;

use std::path::Path;

use crate::scheme::claims::Ceiling;
pub use crate::scheme::{Claims, Evidence};
use quarkey_core::internals::{CellKind, Layout, layout, limits};
use serde::{Deserialize, Serialize};
use spec::Spec;

use crate::number::hex;
use crate::quaternary::polar::PolarCode;
use crate::scheme::file;
use crate::{Error, Result, store};

#[derive(Serialize, Deserialize)]
struct Document {
    format: i64,
    digest: String,
    claims: Option<Claims>,
    #[serde(flatten)]
    spec: Spec,
}

/// The size of a profile's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodeSize {
    /// The symbols in a block.
    pub length: usize,
    /// The blocks.
    pub blocks: usize,
    /// The secret symbols in a block.
    pub secret: usize,
    /// The mask's symbols in a block.
    pub mask: usize,
    /// The paths in the decoder's list.
    pub list: usize,
    /// The bits of each cell that join the secret without going through the code.
    pub upper_bits: usize,
}

impl std::fmt::Display for CodeSize {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { length, blocks, secret, mask, list, upper_bits } = self;
        let blocks = if *blocks > 1 { format!("{blocks} x ") } else { String::new() };
        write!(f, "{blocks}({length},{secret}) over GF(4), mask {mask}, list {list}")?;
        match upper_bits {
            0 => Ok(()),
            bits => write!(f, ", and {bits} uncoded bit(s) a symbol"),
        }
    }
}

/// A checked profile of the quaternary scheme. [`AnyProfile`](crate::AnyProfile) takes either scheme.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub(crate) spec: Spec,
    pub(crate) claims: Option<Claims>,
    compact: Vec<u8>,
}

impl Profile {
    pub(crate) fn new(spec: Spec, claims: Option<Claims>) -> std::result::Result<Self, String> {
        let compact =
            spec.to_compact().map_err(|cause| format!("the profile is not valid: {cause}"))?;
        let checked = quarkey_core::Profile::from_bytes(&compact).and_then(|device| {
            let layout = layout(&device);
            layout.poolless.map_or(Ok(()), |checks| checks.suit(layout))
        });
        checked.map_err(|error| error.to_string())?;
        Ok(Self { spec, claims, compact })
    }

    /// Reads a file in either form or, if there is no such file, takes the built-in of that name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::load(path.as_ref(), Self::built_in_names(), Self::built_in, |name, bytes| {
            Self::parse(name, bytes)
        })
    }

    /// Reads either form from memory. Errors call it `name`.
    pub fn parse(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self> {
        Self::decode(bytes).map_err(|cause| Error::file(name, cause))
    }

    fn decode(bytes: &[u8]) -> std::result::Result<Self, String> {
        if bytes.starts_with(&limits::MAGIC) {
            let device = quarkey_core::Profile::from_bytes(bytes).map_err(|e| e.to_string())?;
            return Self::new(Spec::from_layout(layout(&device)), None);
        }
        if file::is_paired(bytes) {
            return Err("is a profile of the paired scheme, which this call does not take".into());
        }
        let document: Document = file::read_text(bytes)?;
        if document.format != i64::from(document.spec.version()) {
            let format = document.format;
            return Err(format!(
                "lacks the fields of format {format}; restore it, or update quarkey"
            ));
        }
        let profile = Self::new(document.spec, document.claims)?;
        file::check_digest(&document.digest, &profile.digest())?;
        profile.claims().map_or(Ok(()), |claims| claims.check(&profile.ceiling()))?;
        Ok(profile)
    }

    fn ceiling(&self) -> Ceiling {
        let CodeSize { length, blocks, secret, upper_bits, .. } = self.code();
        let is_binary = self.spec.quantiser.symbol_bits == 1;
        Ceiling {
            schemes: if is_binary { &["binary"] } else { &["quaternary", "paper"] },
            secure_bits: (blocks * (2 * secret + upper_bits * length))
                .min(8 * self.device().key_bytes()),
            // A forger may guess every measurement outright, and none has more than 64 bits.
            forgery_bits: match self.layout().kind {
                CellKind::Bits => (self.device().reads() as f64 + 1.0).log2(),
                _ => 64.0,
            } * self.device().cells() as f64,
        }
    }

    /// The readable form.
    pub fn to_text(&self) -> String {
        let (claims, spec) = (self.claims.clone(), self.spec.clone());
        let format = spec.version().into();
        file::write_text(&Document { format, digest: self.digest(), claims, spec })
    }

    /// Writes the readable form atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), self.to_text().as_bytes())
    }

    /// Fails if [`save`](Self::save) could not write to `path`, which is worth knowing before a design.
    pub fn check_place(path: impl AsRef<Path>) -> Result<()> {
        store::Staged::new(path.as_ref(), store::PROFILE_HEADING.as_bytes(), store::Access::Public)
            .map(drop)
    }

    /// The compact form, which [`quarkey_core::Profile::from_bytes`] reads.
    pub fn compact(&self) -> &[u8] {
        &self.compact
    }

    /// The profile as a device sees it, with its sizes.
    pub fn device(&self) -> quarkey_core::Profile<'_> {
        quarkey_core::Profile::from_bytes(&self.compact).expect("checked when it was made")
    }

    pub(crate) fn layout(&self) -> Layout<'_> {
        *layout(&self.device())
    }

    /// The digest of the compact form, in hex. Helper data names its profile by it.
    pub fn digest(&self) -> String {
        hex(&self.compact[self.compact.len() - 32..])
    }

    /// The size of its code.
    pub fn code(&self) -> CodeSize {
        let code = &self.spec.code;
        let (secret, mask) = (code.secret_rows.len(), code.mask_rows.len());
        CodeSize {
            length: code.length,
            blocks: code.blocks.into(),
            secret,
            mask,
            list: code.list.into(),
            upper_bits: self.spec.quantiser.symbol_bits.saturating_sub(2).into(),
        }
    }

    /// One block of its code, with the message on the secret's and the mask's rows.
    pub fn polar_code(&self) -> PolarCode {
        let code = &self.spec.code;
        PolarCode::new(code.length, &[&code.secret_rows[..], &code.mask_rows].concat())
            .expect("checked when it was made")
    }

    /// What it promises. The compact form has no claims.
    pub fn claims(&self) -> Option<&Claims> {
        self.claims.as_ref()
    }
}
