//! A profile's rows and thresholds, for those who build on its scheme.

use super::Profile;
use super::spec::Measured;

impl Profile {
    /// The rows that hold the secret, numbered in the mother code.
    pub fn secret_rows(&self) -> &[usize] {
        &self.spec.code.secret_rows
    }

    /// The rows that hold the mask. All others are frozen.
    pub fn mask_rows(&self) -> &[usize] {
        &self.spec.code.mask_rows
    }

    /// Where enrolment cuts a measurement: the least one-frequency, analog value or rank from -1
    /// to 1 that reaches each cut. The paper's quantiser has three, between its four symbols.
    pub fn thresholds(&self) -> Vec<f64> {
        let cells = &self.spec.cells;
        let place = |&cut: &i64| match cells.kind {
            Measured::Bits => cut as f64 / cells.enroll_reads as f64,
            _ => cut as f64 * cells.step(),
        };
        self.spec.quantiser.grade_cuts.iter().map(place).collect()
    }

    /// The quantile that each of the [`thresholds`](Self::thresholds) stands for. There are none if
    /// each chip finds its quantiles by ranking.
    pub fn quantiles(&self) -> Vec<f64> {
        self.spec.quantiser.quantiles.iter().map(|&it| f64::from(it) / 2f64.powi(32)).collect()
    }
}
