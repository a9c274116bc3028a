//! Simulated chips.

use std::fmt;

use rand::{Rng, RngExt};
use rand_distr::{Binomial, StandardNormal};

use super::joint::mean_noise;
use super::{Cell, Model, flip_of, held_ones};
use crate::stats::normal_cdf;

/// The cells of one simulated chip, in one condition.
///
/// ```
/// use quarkey_lab::model::{Chip, Model};
/// use rand::{SeedableRng, rngs::StdRng};
/// let mut rng = StdRng::seed_from_u64(1);
/// let chip = Chip::new(&Model::default(), 1024, &mut rng);
/// let ones_in_15_reads = chip.counts(15, &mut rng);
/// let later_readout = chip.drifted(&mut rng).bits(&mut rng);
/// assert_eq!((ones_in_15_reads.len(), later_readout.len()), (1024, 128));
/// ```
#[derive(Clone)]
pub struct Chip {
    model: Model,
    /// Positive where the dominant value is 1.
    values: Vec<f64>,
    /// The chance of the other value, which keeps its digits where a one-probability would not.
    flips: Vec<f64>,
}

impl Chip {
    /// Makes a chip, in the enrolment condition.
    pub fn new<R: Rng + ?Sized>(model: &Model, cells: usize, rng: &mut R) -> Self {
        let values = (0..cells).map(|_| match model.cell {
            Cell::Sram { lambda2, .. } => lambda2 + normal(rng),
            Cell::Bsc { error, ones } => -sign_unless(held_ones(error, ones), rng),
            Cell::Analog { .. } | Cell::Ranks { .. } => normal(rng),
            Cell::Symbols { .. } => rng.random_range(0..4).into(),
        });
        Self::with_values(model, values.collect())
    }

    /// This chip at one reconstruction: each call draws the model's drift anew, or for symbols and
    /// ranks all of their noise.
    pub fn drifted<R: Rng + ?Sized>(&self, rng: &mut R) -> Self {
        let drift = self.model.drift;
        if drift == 0.0 && !self.model.is_channel() {
            return self.clone();
        }
        let values = self.values.iter().map(|value| match self.model.cell {
            Cell::Bsc { .. } => value * sign_unless(drift, rng),
            Cell::Symbols { matrix } => {
                let (row, drawn) = (matrix[*value as usize], rng.random::<f64>());
                (1..4).filter(|&end| row[..end].iter().sum::<f64>() <= drawn).count() as f64
            }
            Cell::Ranks { noise, tilt, tail } => {
                value + noise * (tilt * value + tail * normal(rng)).exp() * normal(rng)
            }
            _ => value + drift * normal(rng),
        });
        Self::with_values(&self.model, values.collect())
    }

    fn with_values(model: &Model, values: Vec<f64>) -> Self {
        let flip = |value: &f64| match model.cell {
            Cell::Sram { lambda1, .. } => normal_cdf(-value.abs() / lambda1),
            Cell::Bsc { error, .. } => flip_of(error),
            Cell::Analog { snr } => normal_cdf(-value.abs() * snr),
            _ => 0.0,
        };
        Self { model: model.clone(), flips: values.iter().map(flip).collect(), values }
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.values.len()
    }

    /// One readout, with cell i in bit `7 - i % 8` of byte `i / 8`. An analog cell gives its sign.
    pub fn bits<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<u8> {
        let mut bytes = vec![0; self.cells().div_ceil(8)];
        for (i, (&value, &flip)) in self.values.iter().zip(&self.flips).enumerate() {
            bytes[i / 8] |= u8::from((value > 0.0) != (rng.random::<f64>() < flip)) << (7 - i % 8);
        }
        bytes
    }

    /// Each cell's count of ones in `reads` reads. An analog cell counts positive reads.
    pub fn counts<R: Rng + ?Sized>(&self, reads: u64, rng: &mut R) -> Vec<u64> {
        let count = |(&value, &flip): (&f64, &f64)| {
            let flipped = count_flips(reads, flip, rng);
            if value > 0.0 { reads - flipped } else { flipped }
        };
        self.values.iter().zip(&self.flips).map(count).collect()
    }

    /// Each cell's measurement as [`Bins`](super::Bins) takes it: the mean of `reads` reads of an
    /// analog cell, a bit cell's count of ones, or a symbol. Cells of which only the order matters give
    /// skewed values, as counters do, and not yet their ranks.
    pub fn measure<R: Rng + ?Sized>(&self, reads: u64, rng: &mut R) -> Vec<f64> {
        let sigma = match self.model.cell {
            Cell::Analog { snr } => mean_noise(snr, reads),
            Cell::Symbols { .. } => return self.values.clone(),
            Cell::Ranks { .. } => return self.values.iter().map(|z| z.min(10.0).exp()).collect(),
            _ => return self.counts(reads, rng).into_iter().map(|count| count as f64).collect(),
        };
        self.values.iter().map(|value| value + sigma * normal(rng)).collect()
    }
}

impl fmt::Debug for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Chip");
        fields.field("model", &self.model).field("cells", &self.cells()).finish_non_exhaustive()
    }
}

fn normal<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    rng.sample(StandardNormal)
}

/// 1, or -1 with this `chance`.
fn sign_unless<R: Rng + ?Sized>(chance: f64, rng: &mut R) -> f64 {
    if rng.random::<f64>() < chance { -1.0 } else { 1.0 }
}

/// A binomial draw, for `flip` up to one half.
fn count_flips<R: Rng + ?Sized>(reads: u64, flip: f64, rng: &mut R) -> u64 {
    let mean = reads as f64 * flip;
    if mean > 20.0 {
        return rng.sample(Binomial::new(reads, flip).expect("a tail is a probability"));
    }
    // Inversion from `ln_1p`, since 1 - flip has lost the digits of a tiny flip. The chance of
    // any flip is at most the mean, which settles most cells without a logarithm.
    let mut rest = 1.0 - rng.random::<f64>();
    if rest <= 1.0 - mean {
        return 0;
    }
    let mut mass = (reads as f64 * (-flip).ln_1p()).exp();
    let mut count = 0;
    while rest > mass && count < reads && mass > 1e-18 {
        rest -= mass;
        mass *= (reads - count) as f64 * flip / ((count + 1) as f64 * (1.0 - flip));
        count += 1;
    }
    count
}
