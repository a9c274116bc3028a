//! The bias and the noise at which a chip may enrol. The simulator asks the same questions.

use super::layout::limits::{NOISE_CELLS, WHOLE};
use super::layout::{CellKind, Layout};
use crate::Misfit;

/// Leaves a profile's own limit as it is.
const LEAST: u32 = 0;
const MOST: u32 = WHOLE;

/// The start of a digest, the range of the noise, and that of the share of cells that measure high.
type Row = (u64, [u32; 2], [u32; 2]);

/// The built-in profiles state limits at which they lose keys, and their bytes never change. So
/// these hold as well.
///
/// Each lies 6.5 standard errors from the profile's model, and the share 0.002 further: any closer,
/// and the model's own chips would be refused. A side on which few keys are lost is left alone.
/// Within the limits a chip may still fail more often than the model's: see `benchmarks/tolerance`.
const NARROWER: [Row; 10] = [
    (0x9584_fa26_7b38_2973, [LEAST, MOST], [32_005, 34_621]), // sram-1-1
    (0x93e0_9775_53a9_e741, [LEAST, 3876], [32_009, 34_624]), // sram-15-1
    (0x0499_71ee_d245_f841, [LEAST, 3859], [31_970, 34_585]), // sram-100-1
    (0xd30b_4d3e_537b_1672, [3236, MOST], [32_009, 34_624]),  // sram-15-15
    (0x8524_bc23_3a5b_95c7, [3253, MOST], [31_970, 34_585]),  // sram-100-100
    (0xba47_11d1_9049_5d67, [3256, 3856], [32_005, 34_621]),  // sram-1000-1000
    (0xa42a_890d_51b1_7e9b, [LEAST, 14_322], [30_973, 34_563]), // sram-noisy-15-1
    (0x27d1_808e_b3d6_a19d, [LEAST, MOST], [31_460, 34_076]), // bsc15-1-1
    (0x1d0d_acd4_b200_fb7c, [LEAST, MOST], [31_460, 34_076]), // bsc15-1e-9
    (0xb8b3_5c8a_cf7a_2648, [LEAST, MOST], [31_460, 34_076]), // bsc25-1-1
];

impl Layout<'_> {
    /// Whether this is one of the built-in profiles that rank bit cells.
    pub(crate) fn is_ranked_built_in(&self) -> bool {
        self.row().is_some()
    }

    fn row(&self) -> Option<&'static Row> {
        let start = u64::from_be_bytes(self.digest.as_chunks().0[0]);
        NARROWER.iter().find(|row| row.0 == start)
    }

    /// The limits on noise and on bias that hold beside the profile's own.
    fn narrower(&self) -> [[u32; 2]; 2] {
        self.row().map_or([[LEAST, MOST]; 2], |row| [row.1, row.2])
    }

    /// The bias level at which an address class enrols, if `high` of its `count` cells measure high.
    pub fn enrolled_level(&self, high: u64, count: u64) -> Option<u8> {
        if self.poolless.is_some() {
            return super::poolless::bias_level(self, high as u32, count as u32);
        }
        let [least, most] = self.narrower()[1].map(|share| u64::from(share) * count);
        self.level_of(high, count).filter(|_| (least..=most).contains(&(high * u64::from(WHOLE))))
    }

    /// The adjacent cells, from each pool cell on, whose noise is measured.
    pub(crate) fn noise_width(&self) -> usize {
        if self.poolless.is_some() { 1 } else { (NOISE_CELLS / self.pool).clamp(1, self.stride) }
    }

    /// The cells whose noise is measured: the pool, and cells between those of a small one.
    pub fn noise_cells(&self) -> usize {
        (self.pool - 1) * self.noise_width() + 1
    }

    /// How much the enrolment reads of a cell with so many `ones` disagree, out of [`WHOLE`]. With
    /// no pool it is 1 if they disagree at all.
    pub fn disagreement(&self, ones: u64) -> u64 {
        if self.poolless.is_some() {
            return (1..self.enroll_reads).contains(&ones).into();
        }
        let whole = u64::from(WHOLE);
        let share = (ones * whole / self.enroll_reads).min(whole);
        2 * share * (whole - share) / whole
    }

    /// Judges the `sum` of the [`disagreement`](Self::disagreement) of the
    /// [`noise_cells`](Self::noise_cells). One read shows no noise, and nor does an analog mean.
    pub fn check_noise(&self, sum: u64) -> Result<(), Misfit> {
        if self.kind != CellKind::Bits || self.enroll_reads < 2 {
            return Ok(());
        }
        if let Some(checks) = self.poolless {
            return checks.judge_noise(sum as u32);
        }
        let ([least, most], mean) = (self.narrower()[0], sum / self.noise_cells() as u64);
        match mean + mean / (self.enroll_reads - 1) {
            noise if noise > most.min(self.noise[1]).into() => Err(Misfit::TooNoisy),
            noise if noise < least.max(self.noise[0]).into() => Err(Misfit::TooQuiet),
            _ => Ok(()),
        }
    }
}
