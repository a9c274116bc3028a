//! Things in the captures that threaten a key.

use std::fmt;

use serde::{Serialize, Serializer};

/// What a [`Finding`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FindingKind {
    /// The bias depends on the address.
    AddressBias,
    /// Ones and zeros are far from equally common.
    GlobalBias,
    /// A region holds written data, not start-up values.
    ConstantRegion,
    /// Cells repeat other cells of the same device.
    RepeatedCells,
    /// A readout is a copy of another.
    DuplicateReadout,
    /// A readout is unlike the others of its device.
    OutlierReadout,
    /// Two labels name one chip.
    DuplicateDevice,
    /// Readouts differ too little to have had a power-off between them.
    NoNoise,
    /// A file, or a readout in it, cannot be used.
    DamagedFile,
    /// Different chips are so alike that one could recover another's key.
    PoorUniqueness,
}

impl FindingKind {
    /// The name that JSON output uses, such as `address_bias`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AddressBias => "address_bias",
            Self::GlobalBias => "global_bias",
            Self::ConstantRegion => "constant_region",
            Self::RepeatedCells => "repeated_cells",
            Self::DuplicateReadout => "duplicate_readout",
            Self::OutlierReadout => "outlier_readout",
            Self::DuplicateDevice => "duplicate_device",
            Self::NoNoise => "no_noise",
            Self::DamagedFile => "damaged_file",
            Self::PoorUniqueness => "poor_uniqueness",
        }
    }
}

impl Serialize for FindingKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// Something wrong with the captures. It never holds a cell's value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What it is about.
    pub kind: FindingKind,
    /// What was seen, where, and what to do about it.
    pub message: String,
    #[serde(skip)]
    mixture: bool,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, message: impl AsRef<str>) -> Self {
        Self { kind, message: printable(message.as_ref()), mixture: false }
    }

    /// A finding that the readouts do not show one memory, and that none could be left out for it.
    pub(super) fn mixture(kind: FindingKind, message: impl AsRef<str>) -> Self {
        Self { mixture: true, ..Self::new(kind, message) }
    }

    /// Whether the readouts that stay are unrelated to each other, so that no key may come of them.
    pub(crate) fn is_mixture(&self) -> bool {
        self.mixture
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// File names may hold control characters, which a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
