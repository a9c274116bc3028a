//! Designs from captures of chips whose true entropy is known.

use quarkey_core::internals::{Helper, labels, layout};
use quarkey_lab::capture::{Captures, Device, Readout};
use quarkey_lab::design::{Design, Goal, Scheme, for_captures};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::stats::{clopper_pearson_lower, normal_cdf, normal_inverse};
use quarkey_lab::{Error, Monitor, Result, device};
use rand::rngs::StdRng;
use rand::{Rng, RngExt};

use super::{normals, read, readouts, seeded};

const CELLS: usize = 16_384;

fn design(chips: Vec<Vec<Readout>>, change: impl FnOnce(&mut Goal)) -> Result<Design> {
    let devices = chips
        .into_iter()
        .enumerate()
        .map(|(i, readouts)| Device::new(format!("chip-{i}"), readouts));
    let mut goal = Goal::default();
    (goal.failure, goal.margin) = (1e-3, Some(1.0));
    change(&mut goal);
    for_captures(&Captures::new(devices.collect(), None)?, "made-up", &goal, &Monitor::default())
}

/// Five chips whose hidden values `plant` makes from independent ones.
fn line(rng: &mut StdRng, plant: impl Fn(&mut [f64])) -> Vec<Vec<Readout>> {
    let chip = |_| {
        let mut hidden = normals(CELLS, rng);
        plant(&mut hidden);
        read(&hidden, 18, rng)
    };
    (0..5).map(chip).collect()
}

#[test]
#[ignore = "long"]
fn long_five_striped_chips_serve_forty_others_and_their_bias_predicts_nothing() {
    let rng = &mut seeded(1);
    let striped = |ones: f64, rng: &mut StdRng| -> Vec<f64> {
        let bias = |i: usize| normal_inverse(if i & 32 == 0 { ones } else { 1.0 - ones });
        normals(CELLS, rng).iter().enumerate().map(|(i, z)| z + bias(i)).collect()
    };
    let chips = [0.44, 0.58, 0.36, 0.51, 0.62].map(|ones| read(&striped(ones, rng), 18, rng));
    let design = design(chips.to_vec(), |goal| goal.failure = 1e-4).unwrap();
    let (profile, device) = (&design.profile, design.profile.device());
    let fields = layout(&device);
    // Each of the two address classes keeps the evenest of four samples of labels.
    assert_eq!((design.claims.checked_bits, design.claims.leakage_bits), (Some(128.0), 4.0));

    // The predictor sees the chip's bias and the class, and is trained on the chip's own statistics.
    let (mut guesses, mut right) = (0, 0);
    for chip in 0..40 {
        let ones = 0.23 + 0.52 * f64::from(chip) / 39.0;
        let hidden = striped(ones, rng);
        let enrolled =
            device::enroll_with(profile, &mut readouts(&hidden, 15, rng), None, rng).unwrap();
        let key =
            device::reconstruct(profile, &mut readouts(&hidden, 1, rng), None, &enrolled.helper);
        assert_eq!(key.unwrap(), enrolled.key);
        let levels = Helper::parse(fields, &enrolled.helper).unwrap().levels;
        let mut seen = [[[0u32; 4]; 16]; 2];
        for is_victim in [false, false, true] {
            let all = read(&striped(ones, rng), 15, rng);
            let slices: Vec<&[u8]> =
                all.iter().map(|readout| readout.as_bytes().unwrap()).collect();
            let mut found = vec![0; device.enroll_work_bytes()];
            let mut random = |bytes: &mut [u8]| {
                rng.fill_bytes(bytes);
                true
            };
            labels(
                fields,
                &quarkey_core::Readouts::several(&slices),
                levels,
                &mut random,
                &mut found,
            )
            .unwrap();
            for (cell, label) in
                found.into_iter().take(fields.key_cells()).map(usize::from).enumerate()
            {
                let counts = &mut seen[fields.address(cell) >> 5 & 1][label >> 2];
                if is_victim {
                    guesses += 1;
                    right +=
                        u64::from((0..4).max_by_key(|&symbol| counts[symbol]) == Some(label & 3));
                } else {
                    counts[label & 3] += 1;
                }
            }
        }
    }
    let blind = 1.0 / f64::from(1 << fields.symbol_bits);
    assert!(clopper_pearson_lower(right, guesses, 1e-3) < blind, "{right} of {guesses}");
}

/// Checks that the claim is at most what is left when each key cell loses `loss(stride)` bits.
fn check_claim(chips: Vec<Vec<Readout>>, loss: impl Fn(usize) -> f64) -> usize {
    let design =
        design(chips, |goal| (goal.scheme, goal.failure) = (Scheme::Binary, 0.01)).unwrap();
    let (device, code) = (design.profile.device(), design.profile.code());
    let stride = layout(&device).stride;
    let left = (2 * code.blocks * code.secret) as f64 - loss(stride) * device.cells() as f64;
    assert!(design.claims.secure_bits == 128.0 && left >= 128.0, "{left} bits are left of {code}");
    stride
}

#[test]
#[ignore = "long"]
fn long_copied_cells_are_avoided() {
    let chips = line(&mut seeded(2), |z| (1..CELLS).step_by(2).for_each(|i| z[i] = z[i - 1]));
    assert!(check_claim(chips, |stride| if stride == 1 { 0.4 } else { 0.0 }) > 1);
}

#[test]
#[ignore = "long"]
fn long_neighbours_are_avoided_or_charged() {
    let (rho, own) = (0.5f64, 0.75f64.sqrt());
    let chips =
        line(&mut seeded(3), |z| (1..CELLS).for_each(|i| z[i] = rho * z[i - 1] + own * z[i]));
    // Guessing that each sign repeats the last is right this much more often than chance.
    let gain =
        |stride: usize| (1.0 + 2.0 * rho.powi(stride as i32).asin() / std::f64::consts::PI).log2();
    check_claim(chips, gain);
}

#[test]
#[ignore = "long"]
fn long_a_pattern_on_all_chips_is_charged() {
    let rng = &mut seeded(4);
    let pattern = normals(CELLS, rng);
    let (shared, own) = (0.1f64.sqrt(), 0.9f64.sqrt());
    let chips =
        line(rng, |z| z.iter_mut().zip(&pattern).for_each(|(z, p)| *z = shared * p + own * *z));
    let best = pattern.iter().map(|p| (2.0 * normal_cdf(shared * p.abs() / own)).log2());
    let loss = best.sum::<f64>() / CELLS as f64;
    check_claim(chips, |_| loss);

    let stuck: Vec<bool> = (0..CELLS).map(|_| rng.random_bool(0.1)).collect();
    let chips = line(rng, |z| (0..CELLS).filter(|&i| stuck[i]).for_each(|i| z[i] = pattern[i]));
    check_claim(chips, |_| 0.1);
}

#[test]
fn identical_chips_get_no_profile() {
    let rng = &mut seeded(5);
    let pattern = normals(CELLS, rng);
    let error = design(line(rng, |z| z.copy_from_slice(&pattern)), |_| {}).unwrap_err();
    assert!(matches!(&error, Error::Refused(text) if text.contains("identical")), "{error}");
}

#[test]
#[ignore = "long"]
fn long_cells_that_are_all_equally_noisy_are_not_taken_for_sram() {
    let (rng, model) = (&mut seeded(6), "bsc:error=0.1".parse::<Model>().unwrap());
    let chips = [(); 2].map(|()| Chip::new(&model, CELLS, rng));
    let captures =
        chips.iter().map(|chip| (0..8).map(|_| Readout::from_bytes(chip.bits(rng))).collect());
    let design = design(captures.collect(), |goal| goal.failure = 0.01).unwrap();
    assert!(
        design.claims.evidence.model.starts_with("bsc:error=0.1")
            || design.claims.evidence.model.starts_with("bsc:error=0.09")
    );
}

#[test]
#[ignore = "long"]
fn long_analog_cells_lose_their_common_drift_and_their_shared_pattern() {
    let rng = &mut seeded(7);
    let pattern = normals(512, rng);
    let chip = |rng: &mut StdRng, reads: usize| {
        let (own, level) = (normals(512, rng), 1e3 + 30.0 * normals(1, rng)[0]);
        let read = |_| {
            let (noise, common) = (normals(512, rng), 5.0 * normals(1, rng)[0]);
            let values =
                (0..512).map(|i| level + common + 2.0 * pattern[i] + own[i] + 0.03 * noise[i]);
            Readout::from_analog(values.collect()).unwrap()
        };
        (0..reads).map(read).collect::<Vec<_>>()
    };
    let chips: Vec<_> = (0..40).map(|_| chip(rng, 6)).collect();
    let designs = [Some(512), None].map(|pool| {
        design(chips.clone(), |goal| (goal.enroll_reads, goal.pool) = (Some(5), pool)).unwrap()
    });
    assert!(designs[0].claims.secure_bits == 128.0 && designs[0].profile.code().mask > 0);
    assert!(
        designs[1].claims.checked_bits == Some(128.0)
            && designs[1].profile.device().pool_cells() < 90
    );
    for design in designs.iter().cycle().take(20) {
        let mut all = chip(rng, 6);
        let fresh = all.split_off(5);
        let enrolled = device::enroll_with(&design.profile, &mut all.into(), None, rng).unwrap();
        let with = |fresh: Vec<Readout>| {
            device::reconstruct(&design.profile, &mut fresh.into(), None, &enrolled.helper)
        };
        assert_eq!(with(fresh).unwrap(), enrolled.key);
        assert!(with(chip(rng, 1)).is_err());
    }
}
