//! Why a step gave no key, in one byte. An [`Error`] has 24, and passing those up costs flash.

use crate::{Defect, Error, Misfit};

/// Each stands for the [`Error`], [`Defect`] or [`Misfit`] of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Fault {
    Constant,
    Periodic,
    Counter,
    Text,
    Bias,
    AddressBias,
    Correlated,
    Blank,
    SelfTest,
    Unchanged,
    Overwritten,
    TooNoisy,
    NotRecovered,
    ReadoutTooShort,
    BufferTooSmall,
    HelperBlank,
    NotHelperData,
    HelperDamaged,
    HelperVersion,
    WrongProfile,
    WrongPin,
    PinLength,
    BadLength,
    Storage,
    WarmReset,
    ShortPowerOff,
    PowerCycle,
}

impl Fault {
    /// As an error about this `helper` data. The caller fills in any lengths.
    pub fn error(self, helper: &[u8]) -> Error {
        match self {
            Self::Constant => Error::Unhealthy(Defect::Constant),
            Self::Periodic => Error::Unhealthy(Defect::Periodic),
            Self::Counter => Error::Unhealthy(Defect::Counter),
            Self::Text => Error::Unhealthy(Defect::Text),
            Self::Bias => Error::OutsideProfile(Misfit::Bias),
            Self::AddressBias => Error::OutsideProfile(Misfit::AddressBias),
            Self::Correlated => Error::OutsideProfile(Misfit::Correlated),
            Self::Blank => Error::Unhealthy(Defect::Blank),
            Self::SelfTest => Error::SelfTest,
            Self::Unchanged => Error::Unhealthy(Defect::Unchanged),
            Self::Overwritten => Error::Unhealthy(Defect::Overwritten),
            Self::TooNoisy => Error::OutsideProfile(Misfit::TooNoisy),
            Self::NotRecovered => Error::NotRecovered,
            Self::ReadoutTooShort => Error::ReadoutTooShort { needed: 0, found: 0 },
            Self::BufferTooSmall => Error::BufferTooSmall { needed: 0, found: 0 },
            Self::HelperBlank => Error::HelperBlank,
            Self::NotHelperData => Error::NotHelperData,
            Self::HelperDamaged => Error::HelperDamaged,
            Self::HelperVersion => {
                Error::HelperVersion { found: helper.get(4).copied().unwrap_or(0) }
            }
            Self::WrongProfile => Error::WrongProfile,
            Self::WrongPin => Error::WrongPin,
            Self::PinLength => Error::PinLength,
            Self::BadLength => Error::BadLength,
            Self::Storage => Error::Storage,
            Self::WarmReset => Error::WarmReset,
            Self::ShortPowerOff => Error::ShortPowerOff,
            Self::PowerCycle => Error::PowerCycle,
        }
    }
}
