//! Why a call gave no key.

use core::fmt;

/// Why a call gave no key. No error holds a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are no profile, or a damaged one.
    #[non_exhaustive]
    BadProfile {
        /// What is wrong.
        cause: &'static str,
    },
    /// A buffer of the caller's is too small.
    #[non_exhaustive]
    BufferTooSmall {
        /// The length that it needs.
        needed: usize,
        /// The length that it has.
        found: usize,
    },
    /// A key, an output or a write unit has a length that is not supported.
    BadLength,
    /// The readouts do not hold every cell that the profile uses.
    #[non_exhaustive]
    ReadoutTooShort {
        /// The cells that a readout needs.
        needed: usize,
        /// The cells that it has.
        found: usize,
    },
    /// Bits were given to a profile for analog cells, or the reverse.
    WrongCellKind,
    /// The number of reads does not suit the profile.
    #[non_exhaustive]
    WrongReads {
        /// The reads that the profile was designed for.
        expected: u64,
        /// The reads given.
        found: u64,
    },
    /// The memory holds data, not start-up noise.
    Unhealthy(Defect),
    /// The chip lies outside what the profile was designed for.
    OutsideProfile(Misfit),
    /// The random source failed, or is stuck.
    Random,
    /// The key did not come back from the very readouts that enrolled it.
    SelfTest,
    /// The helper data is empty, all zeros or all ones, as erased storage is.
    HelperBlank,
    /// The bytes do not start as helper data does.
    NotHelperData,
    /// The helper data has a format version that this release does not know.
    #[non_exhaustive]
    HelperVersion {
        /// The version that it names.
        found: u8,
    },
    /// The helper data is cut short, or has bytes after its end.
    #[non_exhaustive]
    HelperLength {
        /// The bytes that it should have.
        expected: usize,
        /// The bytes that it has.
        found: usize,
    },
    /// The helper data fails its checksum.
    HelperDamaged,
    /// The helper data is whole, and was made with another profile.
    WrongProfile,
    /// Too much noise, another chip, or forged helper data.
    ///
    /// These are one error on purpose: a forger who could tell a wrong tag from a failed
    /// closeness check could learn the response a few cells at a time.
    NotRecovered,
    /// The bytes do not start as a wrapped secret does, or are too few for one.
    NotWrapped,
    /// The wrapped secret has a format version that this release does not know.
    #[non_exhaustive]
    WrappedVersion {
        /// The version that it names.
        found: u8,
    },
    /// The secret was wrapped under another key or label, or was changed since.
    NotUnwrapped,
    /// The helper data is not the one that was pinned.
    WrongPin,
    /// A pin has fewer than 16 bytes, or more than 32.
    PinLength,
    /// The power has stayed on since the memory was last used. Nothing is lost.
    WarmReset,
    /// The caller's storage failed, or did not keep what was written to it.
    Storage,
    /// The power was off too briefly: the cells have kept a part of what the last boot left in them.
    ShortPowerOff,
    /// Enrolment has taken a step, and needs another power-up. Nothing is wrong.
    PowerCycle,
    /// The memory holds no hand-over, or a damaged one.
    NoHandover,
}

/// What the health test found in place of start-up noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Defect {
    /// One value over and over.
    Constant,
    /// A pattern that repeats.
    Periodic,
    /// Words that rise or fall by a fixed step.
    Counter,
    /// Readable characters.
    Text,
    /// Too few bytes to tell.
    TooShort,
    /// A stretch that is the same at every power-up: data, or all of it after a warm reset.
    Unchanged,
    /// A stretch that held something else at one of the power-ups.
    Overwritten,
    /// Too many bytes or words of all zeros or all ones, as after a short power cut.
    Blank,
}

/// How a chip differs from those that its profile was designed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misfit {
    /// Its share of ones, or of analog values above their centre.
    Bias,
    /// Its reads disagree too often.
    TooNoisy,
    /// Its reads agree too well, in all of the pool or in a stretch of it.
    TooQuiet,
    /// Its bias depends on an address bit that the profile does not know of.
    AddressBias,
    /// Its cells follow their neighbours.
    Correlated,
    /// Its analog values spread more or less widely.
    Spread,
    /// Its response fails the entropy check: some other bias, noise, offset or scale than the
    /// profile's explains it so well that it would be too easy to guess.
    Predictable,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BadProfile { cause } => write!(f, "the profile is not valid: {cause}"),
            Self::BufferTooSmall { needed, found } => {
                write!(f, "a buffer has length {found} and needs {needed}")
            }
            Self::BadLength => f.write_str(
                "a key has 16 or 32 bytes, a derived one 1 to 8,160, a write unit 2^0 to 2^8",
            ),
            Self::ReadoutTooShort { needed, found } => {
                write!(f, "the readout has {found} cells and the profile needs {needed}")
            }
            Self::WrongCellKind => {
                f.write_str("the readouts and the profile differ in kind: bits against analog")
            }
            Self::WrongReads { expected, found } => {
                write!(f, "the profile is designed for {expected} reads, and {found} were given")
            }
            Self::Unhealthy(defect) => write!(f, "the memory fails the health test: {defect}"),
            Self::OutsideProfile(misfit) => {
                write!(f, "the chip lies outside what the profile was designed for: {misfit}")
            }
            Self::Random => f.write_str("the random source failed or is stuck"),
            Self::SelfTest => f.write_str("the key does not come back from these readouts"),
            Self::HelperBlank => f.write_str("the helper data is blank"),
            Self::NotHelperData => f.write_str("this is not helper data, or its start is damaged"),
            Self::HelperVersion { found } => {
                write!(f, "the helper data names format version {found}: damaged, or too new")
            }
            Self::HelperLength { expected, found } if found < expected => {
                write!(f, "the helper data is truncated or damaged: {found} of {expected} bytes")
            }
            Self::HelperLength { expected, found } => {
                write!(f, "the helper data is padded or damaged: {found} bytes, not {expected}")
            }
            Self::HelperDamaged => f.write_str("the helper data is damaged: its checksum fails"),
            Self::WrongProfile => f.write_str("the helper data was made with another profile"),
            Self::NotRecovered => f.write_str(
                "the key was not recovered: too much noise, another chip, or forged helper data",
            ),
            Self::NotWrapped => f.write_str("this is not a wrapped secret, or it is truncated"),
            Self::WrappedVersion { found } => {
                write!(f, "the wrapped secret names format version {found}: damaged, or too new")
            }
            Self::NotUnwrapped => f.write_str(
                "the secret was not unwrapped: another device's key, another label, or damage",
            ),
            Self::WrongPin => f.write_str("the helper data is not the one that was pinned"),
            Self::PinLength => f.write_str("a pin has 16 to 32 bytes"),
            Self::WarmReset => {
                f.write_str("the power has stayed on since the memory was last used")
            }
            Self::Storage => f.write_str("the storage failed"),
            Self::ShortPowerOff => f.write_str("the power was off too briefly"),
            Self::PowerCycle => f.write_str("enrolment needs another power-up"),
            Self::NoHandover => f.write_str("no key was handed over, or it is damaged"),
        }
    }
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Constant => "it is constant",
            Self::Periodic => "it is periodic",
            Self::Counter => "it holds a counter",
            Self::Text => "it holds text",
            Self::TooShort => "it is too short to test",
            Self::Unchanged => "a stretch of it, or all, did not change between power-ups",
            Self::Overwritten => "a stretch of it held data at one of the power-ups",
            Self::Blank => "too many of its bytes are all zeros or all ones",
        })
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bias => "its bias is out of range",
            Self::TooNoisy => "its reads disagree too often",
            Self::TooQuiet => "its reads show too little noise, as copies or overwritten memory do",
            Self::AddressBias => "its bias depends on the address",
            Self::Correlated => "its cells follow their neighbours",
            Self::Spread => "the spread of its values is out of range",
            Self::Predictable => "its response fails the entropy check",
        })
    }
}

impl core::error::Error for Error {}
