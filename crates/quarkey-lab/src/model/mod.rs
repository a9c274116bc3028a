//! Statistical models of PUF cells.
//!
//! Every cell has a hidden value that manufacturing fixes, and every read adds noise to it. *Drift*
//! is a further change between enrolment and reconstruction, as from temperature or age. It is the
//! same for all reads of one reconstruction, so more reads do not average it away.
//!
//! ```
//! use quarkey_lab::model::Model;
//! let model: Model = "sram".parse()?;
//! assert!((model.error_rate() - 0.03841).abs() < 1e-5);
//! assert!((model.with_margin(2.0)?.error_rate() - 0.07682).abs() < 1e-4);
//! # Ok::<(), quarkey_lab::Error>(())
//! ```

mod chip;
mod edge;
mod joint;
mod matrix;
mod one_probability;
mod ranks;
mod synth;
#[cfg(test)]
mod tests;
mod text;

pub use chip::Chip;
pub use joint::Bins;
pub use one_probability::OneProbability;
pub(crate) use ranks::noise_sigmas;
pub use synth::{Synthesis, Written};

use crate::quaternary::leakage::{Masses, Matrix};
use crate::stats::{bisect, integrate, normal_cdf, normal_pdf};
use crate::{Error, Result};

/// The most reads of one cell for which the models are checked.
pub const MAX_READS: u64 = 10_000_000_000;

/// A kind of cell, with its parameters. Below, z is a cell's hidden value, a standard normal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// The paper's model: the one-probability is Phi((z + lambda2) / lambda1).
    #[non_exhaustive]
    Sram {
        /// The noise sigma over the process sigma.
        lambda1: f64,
        /// The bias toward ones, in process sigmas.
        lambda2: f64,
    },
    /// Every cell holds a bit, and all are equally noisy.
    #[non_exhaustive]
    Bsc {
        /// The chance that two reads differ.
        error: f64,
        /// The share of ones in a readout.
        ones: f64,
    },
    /// A read is z plus normal noise.
    #[non_exhaustive]
    Analog {
        /// The process sigma over the noise sigma of one read.
        snr: f64,
    },
    /// A read is one of four symbols, all equally likely at enrolment.
    #[non_exhaustive]
    Symbols {
        /// Entry `[j][k]` is the chance that a cell which enrolled as j is later read as k.
        matrix: Matrix,
    },
    /// Only the order of the values matters. It is that of z at enrolment, and later that of z plus
    /// normal noise whose sigma is `noise` times exp(`tilt` z + `tail` w), for a standard normal w.
    #[non_exhaustive]
    Ranks {
        /// The noise sigma of the median cell.
        noise: f64,
        /// How fast the noise grows with the value.
        tilt: f64,
        /// How much the noise differs between cells of one value.
        tail: f64,
    },
}

/// Independent cells of one kind, and their drift.
///
/// Its text is `sram[:lambda1=,lambda2=|ones=,drift=]`, `bsc:error=[,ones=,drift=]` or
/// `analog:snr=[,drift=]`; or `qsc:error=`, `matrix:FILE` or `ranks:noise=[,tilt=,tail=]`, which
/// have no drift apart from their noise. The default is the paper's SRAM.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    cell: Cell,
    drift: f64,
}

impl Default for Model {
    fn default() -> Self {
        let OneProbability { lambda1, lambda2 } = OneProbability::PAPER;
        Self { cell: Cell::Sram { lambda1, lambda2 }, drift: 0.0 }
    }
}

impl Model {
    /// [`Cell::Sram`] cells without drift.
    pub fn sram(lambda1: f64, lambda2: f64) -> Result<Self> {
        require("lambda1", lambda1, (1e-6..=1e3).contains(&lambda1), "from 1e-6 to 1000")?;
        require("lambda2", lambda2, lambda2.abs() <= 1e3, "from -1000 to 1000")?;
        Ok(Self { cell: Cell::Sram { lambda1, lambda2 }, drift: 0.0 })
    }

    /// [`Cell::Bsc`] cells without drift.
    pub fn bsc(error: f64, ones: f64) -> Result<Self> {
        require_share("error", error)?;
        let flip = flip_of(error);
        let range = format!("from {flip:.4} to {:.4} with so much noise", 1.0 - flip);
        require("ones", ones, (flip..=1.0 - flip).contains(&ones), &range)?;
        Ok(Self { cell: Cell::Bsc { error, ones }, drift: 0.0 })
    }

    /// [`Cell::Analog`] cells without drift.
    pub fn analog(snr: f64) -> Result<Self> {
        require("snr", snr, (1e-3..=1e6).contains(&snr), "a ratio of sigmas from 0.001 to 1e6")?;
        Ok(Self { cell: Cell::Analog { snr }, drift: 0.0 })
    }

    /// [`Cell::Symbols`] cells with this transition `matrix`. A row's sum may miss 1 by up to 0.002.
    pub fn symbols(mut matrix: Matrix) -> Result<Self> {
        for (input, row) in matrix.iter_mut().enumerate() {
            let masses = Masses::new(*row).map_err(|cause| {
                Error::Usage(format!("in the row of the symbol {input}, {cause}"))
            })?;
            // Dividing again would change the last digits of a model that was read from its own text.
            if (row.iter().sum::<f64>() - 1.0).abs() > 1e-12 {
                *row = masses.values();
            }
        }
        Ok(Self { cell: Cell::Symbols { matrix }, drift: 0.0 })
    }

    /// [`Cell::Symbols`] cells that change with the chance `error`, to each other symbol alike.
    pub fn qsc(error: f64) -> Result<Self> {
        require("error", error, (0.0..=0.75).contains(&error), "from 0 to 0.75 (15% is 0.15)")?;
        let entry = |j: usize, k: usize| if j == k { 1.0 - error } else { error / 3.0 };
        Self::symbols(std::array::from_fn(|j| std::array::from_fn(|k| entry(j, k))))
    }

    /// [`Cell::Ranks`] cells.
    pub fn ranks(noise: f64, tilt: f64, tail: f64) -> Result<Self> {
        require("noise", noise, (1e-4..=10.0).contains(&noise), "from 0.0001 to 10")?;
        require("tilt", tilt, tilt.abs() <= 2.0, "from -2 to 2")?;
        require("tail", tail, (0.0..=2.0).contains(&tail), "from 0 to 2")?;
        Ok(Self { cell: Cell::Ranks { noise, tilt, tail }, drift: 0.0 })
    }

    /// The same cells with this [`drift`](Self::drift).
    pub fn with_drift(&self, drift: f64) -> Result<Self> {
        match self.cell {
            Cell::Bsc { .. } => require_share("drift", drift)?,
            _ if self.is_channel() => require("drift", drift, drift == 0.0, "0")?,
            _ => require("drift", drift, (0.0..=MAX_DRIFT).contains(&drift), "from 0 to 1000")?,
        }
        Ok(Self { cell: self.cell, drift })
    }

    /// The same cells with enough drift to multiply [`error_rate`](Self::error_rate) by `margin`.
    ///
    /// For analog cells it multiplies the sigma of one read's noise and drift together.
    pub fn with_margin(&self, margin: f64) -> Result<Self> {
        if !(margin >= 1.0 && margin.is_finite()) {
            return Err(Error::Usage(format!("the margin must be at least 1, not {margin}")));
        }
        let goal = margin * self.error_rate();
        if margin == 1.0 || goal == 0.0 {
            return Ok(self.clone());
        }
        let too_noisy = |_| {
            Error::Refused(format!(
                "with a margin of {margin}, a read of `{self}` is pure noise; use a smaller margin"
            ))
        };
        let drift = match self.cell {
            Cell::Symbols { matrix } => {
                return Self::symbols(matrix::noisier(matrix, margin)).map_err(too_noisy);
            }
            Cell::Ranks { noise, tilt, tail } => {
                return Self::ranks(margin * noise, tilt, tail).map_err(too_noisy);
            }
            Cell::Sram { lambda1, lambda2 } => bisect(self.drift, 2.0 * MAX_DRIFT, |drift| {
                sign_errors(lambda2, lambda1.hypot(drift)) < goal
            }),
            Cell::Bsc { error, .. } => (goal - flip_of(error)) / (1.0 - 2.0 * flip_of(error)),
            Cell::Analog { snr } => {
                ((margin * self.drift).powi(2) + (margin * margin - 1.0) / (snr * snr)).sqrt()
            }
        };
        self.with_drift(drift).map_err(too_noisy)
    }

    /// The kind of cell and its parameters.
    pub fn cell(&self) -> Cell {
        self.cell
    }

    /// The sigma of what is added to z at reconstruction; for `bsc`, the chance that a bit flips.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// Whether a read is a number and not a bit.
    pub fn is_analog(&self) -> bool {
        !matches!(self.cell, Cell::Sram { .. } | Cell::Bsc { .. })
    }

    /// Whether it gives the whole way from enrolment to reconstruction, so that reads play no part.
    pub(crate) fn is_channel(&self) -> bool {
        matches!(self.cell, Cell::Symbols { .. } | Cell::Ranks { .. })
    }

    /// The distribution of the one-probability at enrolment, for `sram` cells.
    pub fn one_probability(&self) -> Option<OneProbability> {
        match self.cell {
            Cell::Sram { lambda1, lambda2 } => Some(OneProbability { lambda1, lambda2 }),
            _ => None,
        }
    }

    /// The chance that one read at reconstruction differs from the cell's dominant value at
    /// enrolment. The value of an analog cell is its sign. For symbols it is the symbol error rate.
    pub fn error_rate(&self) -> f64 {
        match self.cell {
            Cell::Sram { lambda1, lambda2 } => sign_errors(lambda2, lambda1.hypot(self.drift)),
            Cell::Bsc { error, .. } => flip_of(error) + self.drift * (1.0 - 2.0 * flip_of(error)),
            Cell::Analog { snr } => sign_errors(0.0, snr.recip().hypot(self.drift)),
            Cell::Symbols { matrix } => {
                (0..4).map(|j| (1..4).map(|k| matrix[j][j ^ k]).sum::<f64>() / 4.0).sum()
            }
            Cell::Ranks { noise, tilt, tail } => {
                let halves = ranks::joint([noise, tilt, tail], &[0.0], &[0.0]);
                halves[0][1] + halves[1][0]
            }
        }
    }

    /// The share of ones, or of positive values, in a readout at enrolment.
    pub fn weight(&self) -> f64 {
        match self.cell {
            Cell::Sram { lambda1, lambda2 } => normal_cdf(lambda2 / lambda1.hypot(1.0)),
            Cell::Bsc { ones, .. } => ones,
            _ => 0.5,
        }
    }
}

const MAX_DRIFT: f64 = 1e3;

fn require(name: &str, value: f64, valid: bool, range: &str) -> Result<()> {
    if valid {
        return Ok(());
    }
    Err(Error::Usage(format!("the model's `{name}` must be {range}, not {value}")))
}

fn require_share(name: &str, value: f64) -> Result<()> {
    require(name, value, (0.0..0.5).contains(&value), "at least 0 and below 0.5 (15% is 0.15)")
}

/// The chance e that a read differs from its `bsc` cell's bit: the root of 2e(1 - e) = `error`.
pub(crate) fn flip_of(error: f64) -> f64 {
    error / (1.0 + (1.0 - 2.0 * error).sqrt())
}

/// The share of `bsc` cells that hold a one, when that of a readout is `ones`.
pub(crate) fn held_ones(error: f64, ones: f64) -> f64 {
    let flip = flip_of(error);
    ((ones - flip) / (1.0 - 2.0 * flip)).clamp(0.0, 1.0)
}

/// The chance that noise of this `sigma` changes the sign of z + `offset`.
fn sign_errors(offset: f64, sigma: f64) -> f64 {
    let start = (offset.abs() - 12.0).max(0.0);
    integrate((12.0 * sigma).min(24.0), 32, |t| {
        let t = start + t;
        (normal_pdf(t - offset) + normal_pdf(t + offset)) * normal_cdf(-t / sigma)
    })
}
