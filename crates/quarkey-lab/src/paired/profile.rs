//! Paired profiles on the host: readable text with claims, and the compact form that firmware holds.

use std::path::Path;

use quarkey_core::internals::paired::{BYTE_LAYOUT, Layout, PROFILE_START, layout};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::failure::{Served, bit};
use super::forgery::Forgery;
use super::shape::Shape;
use crate::number::hex;
use crate::scheme::claims::{Ceiling, within};
use crate::scheme::{Claims, file};
use crate::{Error, Result, store};

const BUILT_IN: [(&str, &str); 4] = [
    ("paired-128", include_str!("../../profiles/paired-128.toml")),
    ("paired-256", include_str!("../../profiles/paired-256.toml")),
    ("paired-128-noisy", include_str!("../../profiles/paired-128-noisy.toml")),
    ("paired-1k", include_str!("../../profiles/paired-1k.toml")),
];

/// The chips for which a paired profile's claims hold. A device does not read this.
///
/// A correlation here is that between the bits of two used pairs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The correlation between each pair and the one a stride on up to which the key keeps its
    /// `secure_bits`, beyond what is deducted already.
    pub correlation_at_stride: f64,
    /// The same for one other distance instead, whichever it is.
    pub correlation_elsewhere: f64,
    /// The forgery bound that is left at either of those limits.
    pub forgery_bits_at_limit: f64,
    /// The failure rate is proved for any memory whose cells all lie within one of these. If there
    /// is none, it is proved for the model in the claims' evidence.
    pub serves: Vec<Served>,
}

/// The fields that a device acts on. `docs/reference/formats.md` explains each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Spec {
    #[serde(default = "first_version", skip_serializing_if = "is_first_version")]
    pub(super) version: u8,
    pub(super) key_bits: u16,
    pub(super) origin: u32,
    pub(super) offset: u32,
    pub(super) groups: u16,
    pub(super) repeats: u8,
    pub(super) distance: u16,
    pub(super) stride: u16,
    pub(super) run: u8,
    pub(super) least_score: u16,
    pub(super) confirm_score: u16,
    pub(super) most_reversed: u16,
    pub(super) least_used: u16,
    pub(super) least_ones: u16,
    pub(super) secret_rows: Vec<u16>,
}

fn first_version() -> u8 {
    PROFILE_START[4]
}

fn is_first_version(version: &u8) -> bool {
    *version == first_version()
}

impl Spec {
    /// The compact form. The core checks its values; this checks that it can be written at all.
    pub(super) fn to_compact(&self) -> Option<Vec<u8>> {
        let mut rows = vec![0; usize::from(self.groups / 8)];
        for &row in &self.secret_rows {
            *rows.get_mut(usize::from(row / 8))? |= 0x80 >> (row % 8);
        }
        let [low, high] = match self.version {
            BYTE_LAYOUT => (self.stride == self.distance).then_some(self.distance.to_le_bytes())?,
            _ => [self.distance.try_into().ok()?, self.stride.try_into().ok()?],
        };
        let (mut out, key_bytes) =
            (PROFILE_START[..4].to_vec(), u8::try_from(self.key_bits / 8).ok()?);
        out.extend([self.version, key_bytes, self.repeats, low, high, self.run]);
        let limits = [
            self.least_score,
            self.confirm_score,
            self.most_reversed,
            self.least_used,
            self.least_ones,
        ];
        out.extend(limits.into_iter().flat_map(u16::to_le_bytes));
        out.extend([self.offset, self.origin].into_iter().flat_map(u32::to_le_bytes));
        out.extend(rows);
        out.extend(Sha256::digest(&out));
        ((self.groups | self.key_bits).is_multiple_of(8) && self.origin <= self.offset)
            .then_some(out)
    }

    fn from_layout(p: &Layout<'_>) -> Self {
        let groups = 8 * p.rows.len() as u16;
        Self {
            version: p.version(),
            key_bits: 8 * p.key_bytes() as u16,
            origin: p.origin() as u32,
            offset: p.offset() as u32,
            groups,
            repeats: p.repeats() as u8,
            distance: p.distance() as u16,
            stride: p.stride() as u16,
            run: p.run() as u8,
            least_score: p.least_score(),
            confirm_score: p.confirm_score(),
            most_reversed: p.most_reversed(),
            least_used: p.least_used(),
            least_ones: p.least_ones(),
            secret_rows: (0..groups).filter(|&row| bit(p.rows, row.into())).collect(),
        }
    }

    pub(super) fn shape(&self) -> Shape {
        let [groups, distance, stride] = [self.groups, self.distance, self.stride].map(usize::from);
        let by_byte = self.version == BYTE_LAYOUT;
        Shape { by_byte, groups, repeats: self.repeats.into(), distance, stride }
    }
}

#[derive(Serialize, Deserialize)]
struct Document {
    format: i64,
    digest: String,
    claims: Option<Claims>,
    coverage: Option<Coverage>,
    paired: Spec,
}

/// A checked profile of the paired scheme.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub(super) spec: Spec,
    pub(super) claims: Option<Claims>,
    pub(super) coverage: Option<Coverage>,
    compact: Vec<u8>,
}

impl Profile {
    pub(super) fn new(spec: Spec) -> std::result::Result<Self, String> {
        let compact = spec.to_compact().ok_or("the profile is not valid: its sizes do not fit")?;
        quarkey_core::paired::Profile::from_bytes(&compact).map_err(|error| error.to_string())?;
        let profile = Self { spec, claims: None, coverage: None, compact };
        // A device acts safely on any rows and any offset, so these two rules cost it no flash.
        if profile.secret_bits() < profile.spec.key_bits.into() || profile.spec.offset > 1 << 27 {
            return Err("the profile is not valid: too few secret rows, or cells too far in".into());
        }
        Ok(profile)
    }

    /// The names of the built-in paired profiles, the oldest first. A name never changes its meaning.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    /// The built-in paired profile of this name.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = BUILT_IN.iter().find(|&&(known, _)| known == name)?;
        Self::parse(name, text.as_bytes()).ok()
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
        if !file::is_paired(bytes) {
            return Err("is not a profile of the paired scheme".into());
        }
        if bytes.starts_with(&PROFILE_START[..4]) {
            let device =
                quarkey_core::paired::Profile::from_bytes(bytes).map_err(|e| e.to_string())?;
            return Self::new(Spec::from_layout(&layout(&device)));
        }
        let Document { digest, claims, coverage, paired, .. } = file::read_text(bytes)?;
        let profile = Self { claims, coverage, ..Self::new(paired)? };
        file::check_digest(&digest, &profile.digest())?;
        profile.check_claims().map(|()| profile)
    }

    /// The bound on a forger follows from the code, so it is computed again. Captures only lower it.
    fn check_claims(&self) -> std::result::Result<(), String> {
        let Some(claims) = &self.claims else { return Ok(()) };
        let Spec { groups, least_score, key_bits, .. } = self.spec;
        let rows = Vec::from_iter(self.spec.secret_rows.iter().map(|&row| usize::from(row)));
        let proved = Forgery::new(groups.into(), &rows).bits(rows.len(), least_score.into());
        // Sums in another order differ in their last digits.
        let forgery_bits = proved + 1e-6;
        claims.check(&Ceiling {
            schemes: &["paired"],
            secure_bits: key_bits.into(),
            forgery_bits,
        })?;
        let Some(coverage) = &self.coverage else { return Ok(()) };
        within("forgery_bits_at_limit", coverage.forgery_bits_at_limit, 0.0, forgery_bits)?;
        within("correlation_at_stride", coverage.correlation_at_stride, 0.0, 1.0)?;
        within("correlation_elsewhere", coverage.correlation_elsewhere, 0.0, 1.0)
    }

    /// The readable form.
    pub fn to_text(&self) -> String {
        let Self { spec: paired, claims, coverage, .. } = self.clone();
        file::write_text(&Document {
            format: paired.version.into(),
            digest: self.digest(),
            claims,
            coverage,
            paired,
        })
    }

    /// Writes the readable form atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), self.to_text().as_bytes())
    }

    /// The compact form, which [`quarkey_core::paired::Profile::from_bytes`] reads.
    pub fn compact(&self) -> &[u8] {
        &self.compact
    }

    /// The profile as a device sees it, with its sizes.
    pub fn device(&self) -> quarkey_core::paired::Profile<'_> {
        quarkey_core::paired::Profile::from_bytes(&self.compact).expect("checked when it was made")
    }

    pub(crate) fn layout(&self) -> Layout<'_> {
        layout(&self.device())
    }

    /// The digest of the compact form, in hex. Helper data names its profile by it.
    pub fn digest(&self) -> String {
        hex(self.device().digest())
    }

    /// The rows of its code that carry the secret.
    pub fn secret_bits(&self) -> usize {
        self.layout().rows.iter().map(|byte| byte.count_ones() as usize).sum()
    }

    /// Its pairs and its code, in words.
    pub fn describe(&self) -> String {
        let Shape { by_byte, groups, repeats, distance, stride } = self.spec.shape();
        let group = match (by_byte, repeats) {
            (true, 1) => "a pair of bytes a group".into(),
            (true, _) => format!("{repeats} pairs of bytes a group"),
            (false, _) => format!("{repeats} pairs a group, {} pairs apart", 8 * stride),
        };
        let (secret, apart) = (self.secret_bits(), 8 * distance);
        format!("binary polar ({groups},{secret}); {group}; a pair's cells {apart} bits apart")
    }

    /// What it promises. The compact form has no claims.
    pub fn claims(&self) -> Option<&Claims> {
        self.claims.as_ref()
    }

    /// The chips for which the claims hold.
    pub fn coverage(&self) -> Option<&Coverage> {
        self.coverage.as_ref()
    }
}
