//! Enrolment, reconstruction and design, on made-up chips.

mod formats;
mod guards;
mod product_lines;

use quarkey_lab::capture::{Readout, Readouts};
use quarkey_lab::stats::normal_cdf;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn seeded(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

fn normals(count: usize, rng: &mut StdRng) -> Vec<f64> {
    (0..count).map(|_| rng.sample(rand_distr::StandardNormal)).collect()
}

/// Readouts of SRAM cells with these hidden values, at the paper's noise.
fn read(hidden: &[f64], count: usize, rng: &mut StdRng) -> Vec<Readout> {
    let chances: Vec<f64> = hidden.iter().map(|z| normal_cdf(z / 0.1213)).collect();
    (0..count).map(|_| Readout::from_bits(chances.iter().map(|&p| rng.random_bool(p)))).collect()
}

fn readouts(hidden: &[f64], count: usize, rng: &mut StdRng) -> Readouts {
    read(hidden, count, rng).into()
}
