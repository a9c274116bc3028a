//! Enrolment, reconstruction and design, on made-up chips.

mod formats;
mod guards;
mod poolless;
mod product_lines;
mod stretch_rates;
mod stretches;
mod tolerance;

use quarkey_core::Error;
use quarkey_lab::capture::{Readout, Readouts};
use quarkey_lab::profile::Profile;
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

/// The core's verdict on a chip with these counts of ones.
fn enrol_counts(profile: &Profile, ones: &[u64]) -> Result<(), Error> {
    let device = profile.device();
    let (mut helper, mut work) =
        (vec![0; device.helper_bytes()], vec![0; device.enroll_work_bytes()]);
    let readouts = quarkey_core::Readouts::counts(ones, device.enroll_reads());
    quarkey_core::enroll(&device, &readouts, &mut seeded(0), &mut helper, &mut work).map(drop)
}

/// The counts of a memory in which `data` lay from byte `at` on, in each of `reads` reads.
fn written(ones: &[u64], reads: u64, at: usize, data: &[u8]) -> Vec<u64> {
    let mut ones = ones.to_vec();
    for (bit, count) in ones[8 * at..].iter_mut().enumerate().take(8 * data.len()) {
        *count = reads * u64::from(data[bit / 8] >> (7 - bit % 8) & 1);
    }
    ones
}

fn random_bytes(count: usize, rng: &mut StdRng) -> Vec<u8> {
    (0..count).map(|_| rng.random()).collect()
}
