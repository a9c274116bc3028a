//! The kinds of file that quarkey writes, and how to tell one that is already there.

use std::fs;
use std::io::Read;
use std::path::Path;

use quarkey_core::internals::{HELPER_MAGIC, WRAPPED_MAGIC, limits, paired};
use zeroize::Zeroizing;

/// How the text form of a profile starts.
pub(crate) const PROFILE_HEADING: &str = "# A quarkey profile.";
/// Every kind shows itself within so many bytes.
const START_BYTES: usize = 512;
/// Keys in common use are no longer, and no profile takes a key from a readout that is so short.
const LONGEST_KEY: usize = 64;

/// What an output holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A device's helper data.
    Helper,
    /// A wrapped secret.
    Wrapped,
    /// The text form of a profile.
    Profile,
    /// A profile or a linker fragment for firmware.
    Export,
    /// A page of a report.
    Page,
    /// A certificate request.
    Request,
    /// Text that starts like this, such as a table with its heading.
    Text(String),
    /// The same, for its owner only.
    PrivateText(String),
    /// A key or another secret, for its owner only, with its length if that is known in advance.
    Secret(Option<usize>),
}

impl Kind {
    /// The kind of a file that starts with these bytes, if it bears a mark.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let start = &start[..start.len().min(START_BYTES)];
        let starts = |marks: &[&[u8]]| marks.iter().any(|mark| start.starts_with(mark));
        let has = |mark: &str| start.windows(mark.len()).any(|it| it == mark.as_bytes());
        Some(if starts(&[HELPER_MAGIC, &paired::HELPER_START[..4]]) {
            Self::Helper
        } else if starts(&[WRAPPED_MAGIC]) {
            Self::Wrapped
        } else if starts(&[&limits::MAGIC, &paired::PROFILE_START[..4]])
            || has("Written by `quarkey export`")
        {
            Self::Export
        } else if has(PROFILE_HEADING) || (has("format = ") && has("\ndigest = \"")) {
            Self::Profile
        } else if starts(&[b"<!DOCTYPE html>"]) && has("content=\"default-src 'none'") {
            Self::Page
        } else if starts(&[b"-----BEGIN CERTIFICATE REQUEST-----"]) {
            Self::Request
        } else {
            return None;
        })
    }

    /// Whether a file of `length` bytes that has this `start` is of this kind.
    pub(super) fn matches(&self, start: &[u8], length: u64) -> bool {
        match self {
            Self::Text(heading) | Self::PrivateText(heading) => {
                start.starts_with(heading.as_bytes())
            }
            // A key bears no mark, so it is known by its length and by being no text.
            Self::Secret(own) => {
                let is_own = own.is_some_and(|own| own as u64 == length);
                let is_text =
                    start.iter().all(|it| it.is_ascii_graphic() || it.is_ascii_whitespace());
                // A very short key is printable now and then.
                let is_random = !is_text || (is_own && length < 16);
                Self::of(start).is_none() && is_random && (is_own || length <= LONGEST_KEY as u64)
            }
            _ => Self::of(start).as_ref() == Some(self),
        }
    }

    /// Whether enrolled devices are lost with such a file.
    pub(super) fn is_vital(&self) -> bool {
        matches!(self, Self::Helper | Self::Wrapped | Self::Profile)
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Helper => "a device's helper data",
            Self::Wrapped => "a wrapped secret",
            Self::Profile => "a profile",
            Self::Export => "an exported profile",
            Self::Page => "a report by quarkey",
            Self::Request => "a certificate request",
            Self::Text(_) | Self::PrivateText(_) => "an earlier result",
            Self::Secret(_) => "a key",
        }
    }
}

/// The first bytes of a file, which may be a secret, or none if it cannot be read.
pub(super) fn start_of(path: &Path) -> Zeroizing<Vec<u8>> {
    let mut start = Zeroizing::new(Vec::with_capacity(START_BYTES + 1));
    let _ = fs::File::open(path).and_then(|it| it.take(START_BYTES as u64).read_to_end(&mut start));
    start
}
