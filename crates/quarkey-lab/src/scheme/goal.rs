//! What a design must reach, and what it may use.

use std::fmt;
use std::str::FromStr;

use quarkey_core::internals::limits;

use crate::model::MAX_READS;
use crate::quaternary::polar::paper;
use crate::{Error, Result};

/// The scheme and, for the quaternary one, the symbols that cells give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Whichever needs the fewest cells: one bit from each or two or, with no pool, up to four.
    #[default]
    Auto,
    /// Two bits from each cell.
    Quaternary,
    /// One bit from each cell.
    Binary,
    /// The paper's (256, 64) code with a list of 4, and nothing published about a cell.
    Paper,
    /// The paired scheme, for a microcontroller that enrols itself. No other value stands for it.
    Paired,
}

/// How a cell's measurement becomes a symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantiser {
    /// Thresholds for [`Scheme::Paper`]. Else calibrated for analog captures, and for a model with no
    /// pool; and ranked for the rest.
    #[default]
    Auto,
    /// By its rank in the chip's own pool, or among the key cells. Bias costs cells and never secrecy.
    Ranked,
    /// By a distribution in the profile. The entropy check covers its error or, with a pool, a mask.
    Calibrated,
    /// By the paper's three thresholds on the one-frequency.
    Thresholds,
}

macro_rules! names {
    ($type:ty: $($variant:ident $name:literal),+) => {
        impl FromStr for $type {
            type Err = Error;
            fn from_str(text: &str) -> Result<Self> {
                match text {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(Error::Usage(format!("`{text}` is none of {}", [$($name),+].join(", ")))),
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $name),+ })
            }
        }
    };
}

names!(Scheme: Auto "auto", Quaternary "quaternary", Binary "binary", Paper "paper", Paired "paired");
names!(Quantiser: Auto "auto", Ranked "ranked", Calibrated "calibrated", Thresholds "thresholds");

/// What a design must reach. Start from the default and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// Reads at enrolment. By default 15, or as many as the captures have if that is fewer, or 10^8
    /// for the paper's thresholds.
    pub enroll_reads: Option<u64>,
    /// Reads at each reconstruction. By default 1, or for the paper's thresholds those at enrolment.
    pub reads: Option<u64>,
    /// 128 or 256.
    pub key_bits: u32,
    /// The largest acceptable failure rate.
    pub failure: f64,
    /// The factor on the error rate. By default 1 for a model, 2.5 for captures of one condition,
    /// and 1.3 on the worst of several.
    pub margin: Option<f64>,
    /// The least [`informed_forgery_bits`](crate::scheme::Claims::informed_forgery_bits), up to 128.
    /// By default 80 for the paired scheme. For the others it is what the fewest cells give, with a
    /// warning below 64, and no cells are spent on forgery.
    pub informed_forgery_bits: Option<u32>,
    /// The symbols.
    pub scheme: Scheme,
    /// The quantiser.
    pub quantiser: Quantiser,
    /// The longest list, 1 to 32. By default 8, or 4 for the paper's scheme.
    pub list: Option<usize>,
    /// A pool of at most so many cells, which enrolment reads and a chip must have. That saves a few
    /// key cells. By default there is none.
    pub pool: Option<usize>,
    /// The cells that a chip has. By default 32,768.
    pub cells: Option<usize>,
    /// Keep the key's bits on chips that follow the model, and spend no cells on those that do not.
    /// [`checked_bits`](crate::scheme::Claims::checked_bits) is then lower than the key's length.
    pub trust_model: bool,
    /// The paper's a, b and c in place of the quartiles: one-frequencies, or for analog cells values
    /// in process sigmas. They imply [`Quantiser::Thresholds`].
    pub thresholds: Option<[f64; 3]>,
    /// The symbols in a block, 16 to 4,096. The design takes the fewest such blocks, up to 16.
    pub length: Option<usize>,
    /// The mask's symbols in a block. By default there are as many as the leakage needs.
    pub mask: Option<usize>,
    /// The same seed gives the same profile.
    pub seed: u64,
    /// Leave out the proofs that change no cell of a design which trusts its model.
    pub(crate) cells_only: bool,
}

impl Default for Goal {
    fn default() -> Self {
        Self {
            enroll_reads: None,
            reads: None,
            key_bits: 128,
            failure: 1e-6,
            margin: None,
            informed_forgery_bits: None,
            scheme: Scheme::Auto,
            quantiser: Quantiser::Auto,
            list: None,
            pool: None,
            cells: None,
            trust_model: false,
            thresholds: None,
            length: None,
            mask: None,
            seed: 1,
            cells_only: false,
        }
    }
}

impl Goal {
    pub(crate) fn check(&self) -> Result<()> {
        let reads = |reads: Option<u64>| reads.is_none_or(|n| (1..=MAX_READS).contains(&n));
        let rules = [
            (reads(self.enroll_reads) && reads(self.reads), "reads must be from 1 to 1e10"),
            ([128, 256].contains(&self.key_bits), "a key has 128 or 256 bits"),
            ((1e-15..=0.1).contains(&self.failure), "the failure rate must be from 1e-15 to 0.1"),
            (
                self.margin.is_none_or(|x| x >= 1.0 && x.is_finite()),
                "the margin must be at least 1",
            ),
            (self.list.is_none_or(|n| (1..=limits::LIST).contains(&n)), "a list has 1 to 32 paths"),
            (
                self.pool.is_none_or(|n| (256..=65_535).contains(&n)),
                "a pool has 256 to 65,535 cells",
            ),
            (self.cells != Some(0), "a chip has at least one cell"),
            (
                self.pool.zip(self.cells).is_none_or(|(pool, cells)| pool <= cells),
                "the pool must fit in the chip's cells",
            ),
            (
                self.informed_forgery_bits.is_none_or(|bits| bits <= 128),
                "a forgery bound has at most 128 bits",
            ),
            (self.seed < 1 << 48, "the seed must be below 2^48"),
            (
                self.thresholds.is_none_or(|[a, b, c]| -1e6 < a && a < b && b < c && c < 1e6),
                "give three thresholds in rising order",
            ),
            (
                self.thresholds.is_none()
                    || matches!(self.quantiser, Quantiser::Auto | Quantiser::Thresholds),
                "thresholds are a quantiser of their own; leave out ``quantiser``",
            ),
            (
                self.length.is_none_or(|n| limits::LENGTH.contains(&n)),
                "a block has 16 to 4,096 symbols",
            ),
            (
                self.mask.is_none_or(|n| n < self.block().unwrap_or(*limits::LENGTH.end())),
                "the mask must be shorter than a block",
            ),
            (
                self.quantiser != Quantiser::Thresholds && self.thresholds.is_none()
                    || self.scheme != Scheme::Binary,
                "the paper's thresholds give quaternary symbols",
            ),
        ];
        rules.iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(Error::Usage(rule.1.into())))
    }

    /// The length of a block, if it is not the designer's to choose.
    pub(crate) fn block(&self) -> Option<usize> {
        self.length.or((self.scheme == Scheme::Paper).then_some(paper::LENGTH))
    }

    /// Whether the caller has fixed a part of the quaternary scheme.
    pub(crate) fn is_custom(&self) -> bool {
        self.thresholds.is_some() || self.length.is_some() || self.mask.is_some()
    }

    pub(crate) fn quantiser_or(&self, default: Quantiser) -> Quantiser {
        match (self.quantiser, self.scheme) {
            _ if self.thresholds.is_some() => Quantiser::Thresholds,
            (Quantiser::Auto, Scheme::Paper) => Quantiser::Thresholds,
            (Quantiser::Auto, _) => default,
            (chosen, _) => chosen,
        }
    }

    /// The reads at enrolment and at reconstruction, given how many the captures have.
    pub(crate) fn read_counts(&self, captured: Option<u64>) -> [u64; 2] {
        let thresholds = self.quantiser_or(Quantiser::Ranked) == Quantiser::Thresholds;
        let usual = if thresholds { 100_000_000 } else { 15 };
        let enroll = self.enroll_reads.unwrap_or(captured.map_or(usual, |reads| reads.min(usual)));
        [enroll, self.reads.unwrap_or(if thresholds { enroll } else { 1 })]
    }

    pub(crate) fn most_pool(&self) -> usize {
        self.pool.unwrap_or(limits::POOLLESS_CELLS)
    }

    /// The flags that differ from the defaults.
    pub(crate) fn flags(&self) -> String {
        let default = Self::default();
        let flags = [
            self.enroll_reads.map(|n| format!("--enroll-reads {n}")),
            self.reads.map(|n| format!("--reads {n}")),
            (self.key_bits != default.key_bits).then(|| format!("--key-bits {}", self.key_bits)),
            (self.failure != default.failure).then(|| format!("--failure {:e}", self.failure)),
            self.margin.map(|x| format!("--margin {x}")),
            self.informed_forgery_bits.map(|bits| format!("--informed-forgery-bits {bits}")),
            (self.scheme != default.scheme).then(|| format!("--scheme {}", self.scheme)),
            (self.quantiser != default.quantiser)
                .then(|| format!("--quantiser {}", self.quantiser)),
            self.list.map(|n| format!("--list {n}")),
            self.pool.map(|n| format!("--pool {n}")),
            self.cells.map(|n| format!("--cells {n}")),
            self.trust_model.then(|| "--trust-model".into()),
            self.thresholds.map(|[a, b, c]| format!("--thresholds {a},{b},{c}")),
            self.length.map(|n| format!("--length {n}")),
            self.mask.map(|n| format!("--mask {n}")),
            (self.seed != default.seed).then(|| format!("--seed {}", self.seed)),
        ];
        flags.into_iter().flatten().map(|flag| format!(" {flag}")).collect()
    }
}
