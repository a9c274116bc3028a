//! The paired scheme through its public interface.

mod boot;
mod design;
mod seed;
mod vectors;

use quarkey_lab::model::Chip;
use rand::rngs::StdRng;

fn chip(model: &str, bytes: usize, rng: &mut StdRng) -> Chip {
    Chip::new(&model.parse().unwrap(), 8 * bytes, rng)
}

#[test]
fn a_condition_that_moves_the_bias_counts_against_the_failure_bound() {
    use quarkey_lab::capture::{Captures, Condition, Device, Readout};
    use rand::{RngExt, SeedableRng};
    let rng = &mut rand::rngs::StdRng::seed_from_u64(11);
    let chip = chip("sram:ones=0.26", 4096, rng);
    let mut condition = |name: &str, fall: f64| {
        let read = |_| {
            let bits = Readout::from_bytes(chip.bits(rng));
            Readout::from_bits(
                (0..bits.cells()).map(|i| bits.value(i) > 0.0 && !rng.random_bool(fall)),
            )
        };
        Condition::new(name, (0..4).map(read).collect())
    };
    let device =
        Device::with_conditions("chip", vec![condition("room", 0.0), condition("cold", 0.25)]);
    let captures = Captures::new(vec![device], None).unwrap();
    let fit = &quarkey_lab::paired::analyze(&captures, &Default::default()).unwrap().1.built_in[0];
    assert!(fit.measured.unwrap().ones[0] < 0.24 && fit.failure_upper > Some(1e-9) && !fit.serves);
}
