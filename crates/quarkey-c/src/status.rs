//! Error codes and their text.

use core::ffi::{CStr, c_char};

use quarkey_core::internals::paired::Fault;
use quarkey_core::{Defect, Error, Misfit};

/// The outcome of a call.
pub(crate) type Outcome<T = ()> = Result<T, Status>;

/// What a call returns. A number never changes its meaning; later releases may add more.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(non_camel_case_types)]
pub enum Status {
    /// Done.
    QUARKEY_OK = 0,
    /// A pointer is null.
    QUARKEY_ERROR_NULL = 1,
    /// A pointer is misaligned, or its length is impossible.
    QUARKEY_ERROR_POINTER = 2,
    /// An output overlaps another argument.
    QUARKEY_ERROR_OVERLAP = 3,
    /// A buffer is too small.
    QUARKEY_ERROR_BUFFER_TOO_SMALL = 4,
    /// That length is not supported.
    QUARKEY_ERROR_LENGTH = 5,
    /// The key is empty or wiped.
    QUARKEY_ERROR_NO_KEY = 6,
    /// The profile is damaged, or too new.
    QUARKEY_ERROR_PROFILE = 7,
    /// The readout or tally is too short.
    QUARKEY_ERROR_READOUT_TOO_SHORT = 8,
    /// The profile is for the other kind of cell: bits against analog.
    QUARKEY_ERROR_CELL_KIND = 9,
    /// The number of reads does not suit the profile.
    QUARKEY_ERROR_READS = 10,
    /// The tally is damaged, or did not start as zero.
    QUARKEY_ERROR_TALLY = 11,
    /// The memory holds data, not start-up noise.
    QUARKEY_ERROR_UNHEALTHY = 12,
    /// The readouts agree too well; power off between them.
    QUARKEY_ERROR_TOO_QUIET = 13,
    /// The chip lies outside what the profile was designed for.
    QUARKEY_ERROR_OUTSIDE_PROFILE = 14,
    /// The random source failed or is stuck.
    QUARKEY_ERROR_RANDOM = 15,
    /// The key does not come back from these readouts.
    QUARKEY_ERROR_SELF_TEST = 16,
    /// The helper data is blank.
    QUARKEY_ERROR_HELPER_BLANK = 17,
    /// The helper data is damaged, or has the wrong length.
    QUARKEY_ERROR_HELPER_DAMAGED = 18,
    /// The stored data names an unknown format version.
    QUARKEY_ERROR_VERSION = 19,
    /// The helper data was made with another profile.
    QUARKEY_ERROR_WRONG_PROFILE = 20,
    /// Too much noise, another chip, or forged helper data.
    QUARKEY_ERROR_NOT_RECOVERED = 21,
    /// This is not a wrapped secret.
    QUARKEY_ERROR_NOT_WRAPPED = 22,
    /// Wrapped under another key or label, or damaged.
    QUARKEY_ERROR_NOT_UNWRAPPED = 23,
    /// An unknown error.
    QUARKEY_ERROR_OTHER = 24,
    /// The helper data is not the one that was pinned.
    QUARKEY_ERROR_PIN = 25,
    /// A warm reset: the power has stayed on since the memory was used.
    QUARKEY_ERROR_WARM_RESET = 26,
    /// The storage failed.
    QUARKEY_ERROR_STORAGE = 27,
    /// Some or all cells did not change between power-ups.
    QUARKEY_ERROR_UNCHANGED = 28,
    /// Some cells held data at one of the power-ups.
    QUARKEY_ERROR_OVERWRITTEN = 29,
    /// The power was off too briefly.
    QUARKEY_ERROR_SHORT_POWER_OFF = 30,
    /// Enrolment needs another power-up. Nothing is wrong.
    QUARKEY_ERROR_POWER_CYCLE = 31,
    /// No key was handed over, or it is damaged.
    QUARKEY_ERROR_NO_HANDOVER = 32,
}

/// By the number of each status.
const TEXTS: [&CStr; Status::QUARKEY_ERROR_NO_HANDOVER as usize + 1] = [
    c"done",
    c"a pointer is null",
    c"a pointer is misaligned, or its length is impossible",
    c"an output overlaps another argument",
    c"a buffer is too small",
    c"that length is not supported",
    c"the key is empty or wiped",
    c"the profile is damaged, or too new",
    c"the readout or tally is too short",
    c"the profile is for the other kind of cell: bits against analog",
    c"the number of reads does not suit the profile",
    c"the tally is damaged, or did not start as zero",
    c"the memory holds data, not start-up noise",
    c"the readouts agree too well; power off between them",
    c"the chip lies outside what the profile was designed for",
    c"the random source failed or is stuck",
    c"the key does not come back from these readouts",
    c"the helper data is blank",
    c"the helper data is damaged, or has the wrong length",
    c"the stored data names an unknown format version",
    c"the helper data was made with another profile",
    c"too much noise, another chip, or forged helper data",
    c"this is not a wrapped secret",
    c"wrapped under another key or label, or damaged",
    c"an unknown error",
    c"the helper data is not the one that was pinned",
    c"a warm reset: the power has stayed on",
    c"the storage failed",
    c"some or all cells did not change between power-ups",
    c"some cells held data at one of the power-ups",
    c"the power was off too briefly",
    c"enrolment needs another power-up",
    c"no key was handed over, or it is damaged",
];

/// A status in words: a static string, never null.
#[unsafe(no_mangle)]
pub extern "C" fn quarkey_status_text(status: i32) -> *const c_char {
    TEXTS.get(status as usize).unwrap_or(&TEXTS[Status::QUARKEY_ERROR_OTHER as usize]).as_ptr()
}

impl From<Error> for Status {
    #[inline(never)]
    fn from(error: Error) -> Self {
        match error {
            Error::BufferTooSmall { .. } => Self::QUARKEY_ERROR_BUFFER_TOO_SMALL,
            Error::BadLength | Error::PinLength => Self::QUARKEY_ERROR_LENGTH,
            Error::BadProfile { .. } => Self::QUARKEY_ERROR_PROFILE,
            Error::ReadoutTooShort { .. } => Self::QUARKEY_ERROR_READOUT_TOO_SHORT,
            Error::WrongCellKind => Self::QUARKEY_ERROR_CELL_KIND,
            Error::WrongReads { .. } => Self::QUARKEY_ERROR_READS,
            Error::WrongPin => Self::QUARKEY_ERROR_PIN,
            Error::WarmReset => Self::QUARKEY_ERROR_WARM_RESET,
            Error::Storage => Self::QUARKEY_ERROR_STORAGE,
            Error::NoHandover => Self::QUARKEY_ERROR_NO_HANDOVER,
            Error::Unhealthy(Defect::Unchanged) => Self::QUARKEY_ERROR_UNCHANGED,
            Error::Unhealthy(Defect::Overwritten) => Self::QUARKEY_ERROR_OVERWRITTEN,
            Error::Unhealthy(_) => Self::QUARKEY_ERROR_UNHEALTHY,
            Error::OutsideProfile(Misfit::TooQuiet) => Self::QUARKEY_ERROR_TOO_QUIET,
            Error::OutsideProfile(_) => Self::QUARKEY_ERROR_OUTSIDE_PROFILE,
            Error::Random => Self::QUARKEY_ERROR_RANDOM,
            Error::SelfTest => Self::QUARKEY_ERROR_SELF_TEST,
            Error::HelperBlank => Self::QUARKEY_ERROR_HELPER_BLANK,
            Error::NotHelperData | Error::HelperLength { .. } | Error::HelperDamaged => {
                Self::QUARKEY_ERROR_HELPER_DAMAGED
            }
            Error::HelperVersion { .. } | Error::WrappedVersion { .. } => {
                Self::QUARKEY_ERROR_VERSION
            }
            Error::WrongProfile => Self::QUARKEY_ERROR_WRONG_PROFILE,
            Error::NotRecovered => Self::QUARKEY_ERROR_NOT_RECOVERED,
            Error::NotWrapped => Self::QUARKEY_ERROR_NOT_WRAPPED,
            Error::NotUnwrapped => Self::QUARKEY_ERROR_NOT_UNWRAPPED,
            _ => Self::QUARKEY_ERROR_OTHER,
        }
    }
}

/// What becomes of the fault's error, without the flash that errors take.
impl From<Fault> for Status {
    fn from(fault: Fault) -> Self {
        use Fault::*;
        match fault {
            Constant | Periodic | Counter | Text | Blank => Self::QUARKEY_ERROR_UNHEALTHY,
            Bias | AddressBias | Correlated | TooNoisy => Self::QUARKEY_ERROR_OUTSIDE_PROFILE,
            SelfTest => Self::QUARKEY_ERROR_SELF_TEST,
            Unchanged => Self::QUARKEY_ERROR_UNCHANGED,
            Overwritten => Self::QUARKEY_ERROR_OVERWRITTEN,
            NotRecovered => Self::QUARKEY_ERROR_NOT_RECOVERED,
            ReadoutTooShort => Self::QUARKEY_ERROR_READOUT_TOO_SHORT,
            BufferTooSmall => Self::QUARKEY_ERROR_BUFFER_TOO_SMALL,
            HelperBlank => Self::QUARKEY_ERROR_HELPER_BLANK,
            NotHelperData | HelperDamaged => Self::QUARKEY_ERROR_HELPER_DAMAGED,
            HelperVersion => Self::QUARKEY_ERROR_VERSION,
            WrongProfile => Self::QUARKEY_ERROR_WRONG_PROFILE,
            WrongPin => Self::QUARKEY_ERROR_PIN,
            PinLength | BadLength => Self::QUARKEY_ERROR_LENGTH,
            Storage => Self::QUARKEY_ERROR_STORAGE,
            WarmReset => Self::QUARKEY_ERROR_WARM_RESET,
            ShortPowerOff => Self::QUARKEY_ERROR_SHORT_POWER_OFF,
            PowerCycle => Self::QUARKEY_ERROR_POWER_CYCLE,
        }
    }
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Self {
        outcome.err().unwrap_or(Self::QUARKEY_OK)
    }
}
