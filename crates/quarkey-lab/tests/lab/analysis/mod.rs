//! Each figure against its closed form, and each finding against a planted fault.

mod figures;
mod findings;
mod retention;

use quarkey_lab::Monitor;
use quarkey_lab::analyze::{Analysis, analyze};
use quarkey_lab::capture::{Captures, Device, Readout};
use quarkey_lab::model::Chip;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The readouts of each device.
type Memories = Vec<Vec<Vec<u8>>>;

fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

fn chips(model: &str, devices: usize, reads: usize, bytes: usize, seed: u64) -> Memories {
    let mut rng = StdRng::seed_from_u64(seed);
    let device = |_| {
        let chip = Chip::new(&model.parse().unwrap(), bytes * 8, &mut rng);
        (0..reads).map(|_| chip.bits(&mut rng)).collect()
    };
    (0..devices).map(device).collect()
}

/// Chips with the paper's noise, whose hidden values `shape` may change, given the device.
fn shaped(devices: usize, bytes: usize, shape: impl Fn(usize, &mut [f64])) -> Memories {
    let mut rng = StdRng::seed_from_u64(bytes as u64);
    let device = |device| {
        let mut hidden: Vec<f64> = (0..bytes * 8).map(|_| normal(&mut rng)).collect();
        shape(device, &mut hidden);
        let read =
            |_| Readout::from_bits(hidden.iter().map(|z| z + 0.1213 * normal(&mut rng) > 0.0));
        (0..5).map(read).map(|readout| readout.as_bytes().unwrap().to_vec()).collect()
    };
    (0..devices).map(device).collect()
}

fn of_devices(devices: Vec<Device>) -> Analysis {
    analyze(&Captures::new(devices, None).unwrap(), &Monitor::default()).unwrap()
}

fn of_readouts(devices: impl IntoIterator<Item = Vec<Readout>>) -> Analysis {
    of_devices(
        devices.into_iter().zip(1..).map(|(r, n)| Device::new(format!("chip-{n}"), r)).collect(),
    )
}

fn of(memories: Memories) -> Analysis {
    of_readouts(memories.into_iter().map(|m| m.into_iter().map(Readout::from_bytes).collect()))
}

fn kinds(analysis: &Analysis) -> Vec<&'static str> {
    analysis.findings.iter().map(|finding| finding.kind.name()).collect()
}

#[track_caller]
fn near(found: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let found = found.into().unwrap();
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}
