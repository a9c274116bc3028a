//! Every window of every real memory: who enrols, and what the guesser leaves of their keys.

use std::path::Path;

use quarkey_core::paired::{confirm, enroll, health_test, reconstruct};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rayon::prelude::*;

use super::guess::{Generator, Intelligence, Orders, Rows, features, orders, saved, train};
use super::health::stick;
use super::{BOTH_LAYOUTS, Profile, built_in};
use crate::Monitor;
use crate::capture::{Captures, Device, ReadOptions, Readout, load_captures};
use crate::paired::analyze;

/// The guesser takes this much of each chip.
const MOST_BYTES: usize = 64 << 10;

fn load(set: &str) -> Vec<Device> {
    let data = std::env::var("QUARKEY_DATA").unwrap_or("../../../shared/data".into());
    let captures =
        load_captures(Path::new(&data).join(set), &ReadOptions::default(), &Monitor::default());
    captures.unwrap().devices().to_vec()
}

fn first_readout(device: &Device) -> &[u8] {
    let bytes = device.conditions[0].readouts[0].as_bytes().unwrap();
    &bytes[..bytes.len().min(MOST_BYTES)]
}

#[test]
#[ignore = "needs real readouts in QUARKEY_DATA"]
fn the_health_test_refuses_nearly_every_window_of_the_memories_that_break_the_bit_layout() {
    let profile = built_in("paired-128");
    for (set, name, most) in [
        ("cy62256", "chip-a", 0.02),
        ("xmc4500", "board-0074", 0.02),
        ("atmega328p", "chip-a", 0.01),
        ("atmega328p", "chip-b", 0.04),
    ] {
        let device = load(set).into_iter().find(|it| it.name == name).unwrap();
        let windows = device.conditions[0]
            .readouts
            .iter()
            .flat_map(|it| it.as_bytes().unwrap().windows(640).step_by(128));
        let windows = Vec::from_iter(windows);
        let passed =
            windows.par_iter().filter(|it| health_test(&profile.device(), it).is_ok()).count();
        println!("{set} {name}: {passed} of {} windows pass", windows.len());
        assert!((passed as f64) < most * windows.len() as f64);
    }
}

/// `cargo test -p quarkey-lab --lib real::every_window -- --ignored --nocapture` prints the counts.
#[test]
#[ignore = "needs real readouts in QUARKEY_DATA"]
fn every_window_that_enrols_under_the_byte_layout_recovers_its_key_from_every_readout() {
    let profile = built_in("paired-1k");
    let profile = profile.device();
    for set in ["stm32f401", "stm32f407", "xmc4500", "cy62256"] {
        for device in load(set) {
            let readouts = device.conditions.iter().flat_map(|it| &it.readouts);
            let readouts = Vec::from_iter(readouts.map(|it| it.as_bytes().unwrap()));
            let (mut helper, mut work, mut tries, mut confirmed) = ([0; 1056], [0; 576], 0, 0);
            for start in (0..readouts[0].len()).step_by(1024) {
                let enrolled = enroll(&profile, &readouts[0][start..], &[], &mut helper, &mut work);
                let Ok(key) = enrolled else { continue };
                for cells in readouts[1..].iter().map(|it| &it[start..]) {
                    assert_eq!(reconstruct(&profile, cells, &helper, &mut work).unwrap().key, key);
                    confirmed += u32::from(confirm(&profile, cells, &helper, &mut work).is_ok());
                    tries += 1;
                }
            }
            // The one window of board 0083 that enrols is too biased to reach the score that confirms.
            assert_eq!(
                confirmed * 20 >= tries * 19,
                device.name != "board-0083",
                "{}",
                device.name
            );
            println!("{set} {}: {tries} keys recovered, and {confirmed} confirmed", device.name);
        }
    }
}

/// For each window of `chips[target]` that enrols: the bits saved on each group.
fn attack(profile: &Profile, chips: &[&[u8]], target: usize) -> Vec<(Orders, Vec<f64>)> {
    let shape = profile.spec.shape();
    let windows =
        |chip: &&[u8]| Vec::from_iter(chip.chunks_exact(shape.bytes()).map(|it| orders(it, shape)));
    let windows = Vec::from_iter(chips.iter().map(windows));
    let rows = Vec::from_iter(windows.iter().map(|it| Rows::new(it.iter().enumerate())));
    let of_chip = |chip: usize| -> Vec<_> {
        let of_window = |(number, window)| {
            let others = (0..chips.len()).filter(|&other| other != chip);
            let others = others.map(|other| (&rows[other], windows[other].get(number))).collect();
            features(window, shape, &Intelligence { number, own: &rows[chip], others })
        };
        windows[chip].par_iter().enumerate().map(of_window).collect()
    };
    // It learns from the chip's own other windows, and where those are few from the other chips too.
    let own = of_chip(target);
    let others = (0..chips.len()).filter(|&other| other != target && own.len() < 8);
    let others = Vec::from_iter(others.flat_map(of_chip));
    let weights = [1, 0].map(|half| {
        train(&Vec::from_iter(own.iter().skip(half).step_by(2).chain(&others).flatten()))
    });
    let enrols =
        |&at: &usize| health_test(&profile.device(), &chips[target][at * shape.bytes()..]).is_ok();
    let enrolled = (0..own.len()).filter(enrols);
    enrolled.map(|at| (windows[target][at].clone(), saved(&own[at], &weights[at % 2]))).collect()
}

/// Prints a row of the table for each layout, and checks the claim in it.
fn judge(title: &str, chips: &[&[u8]], target: usize, device: Device) {
    let advice =
        analyze(&Captures::new(vec![device], None).unwrap(), &Monitor::default()).unwrap().1;
    for name in BOTH_LAYOUTS.into_iter().rev() {
        let (profile, fit) =
            (built_in(name), advice.built_in.iter().find(|it| it.name == name).unwrap());
        let (shape, code, attacked) =
            (profile.spec.shape(), Generator::new(&profile), attack(&profile, chips, target));
        let [claim, forgery] = [fit.secret_bits, fit.forgery_bits].map(|it| it.unwrap().floor());
        print!(
            "| {title} | `{name}` | {} of {} | {claim}, {forgery} |",
            attacked.len(),
            chips[target].len() / shape.bytes()
        );
        if attacked.is_empty() {
            println!(" | | |");
            continue;
        }
        let plain = Vec::from_iter(attacked.iter().map(|(_, saved)| code.left(saved, &[])));
        let mean = |at: usize| plain.iter().map(|it| it[at]).sum::<f64>() / plain.len() as f64;
        let worst = plain.iter().map(|it| it[0].min(it[1])).fold(f64::MAX, f64::min);
        // The longest stretch that confirmation can miss, wherever it costs most.
        let with_stretch = |(orders, saved): &(Orders, Vec<f64>)| {
            let left = |start: usize| {
                let columns = (start..start + 63)
                    .map(|at| at / (2 * shape.distance) * shape.distance + at % shape.distance);
                let pairs = columns.flat_map(|column| 8 * column..8 * column + 8);
                let mut known =
                    Vec::from_iter(pairs.filter(|&it| orders[it] != 0.0).map(|it| shape.group(it)));
                known.sort_unstable();
                known.dedup();
                let [guessed, credited] = code.left(saved, &known);
                guessed.min(credited)
            };
            (0..=shape.bytes() - 63).step_by(32).map(left).fold(f64::MAX, f64::min)
        };
        let stretch = attacked.par_iter().map(with_stretch).reduce(|| f64::MAX, f64::min);
        println!(" {:.0}, {:.0} | {worst:.0} | {stretch:.0} |", mean(0), mean(1));
        assert!(claim <= mean(0).min(mean(1)) + 0.5, "{title}: the claim is above the attack");
        // A device sees too little to refuse every window in the bit layout, but the host does.
        let is_refused = !shape.by_byte && claim < 112.0;
        assert!(
            worst >= 128.0 || is_refused,
            "{title}: a chip that enrols has lost a part of its key"
        );
    }
}

/// The figures in `docs/reference/paired.md`: `benchmarks/guess`.
#[test]
#[ignore = "needs real readouts in QUARKEY_DATA"]
fn the_guesser_leaves_more_than_is_claimed() {
    for set in ["stm32f401", "stm32f407", "xmc4500", "cy62256", "atmega328p"] {
        let devices = load(set);
        let chips = Vec::from_iter(devices.iter().map(first_readout));
        for (target, device) in devices.iter().enumerate() {
            judge(&format!("{set} {}", device.name), &chips, target, device.clone());
        }
    }
    let (sound, rng) = (load("stm32f401").remove(2), &mut StdRng::seed_from_u64(14));
    for (what, width, share) in [
        ("bytes", 1, 0.02),
        ("bytes", 1, 0.2),
        ("words", 4, 0.05),
        ("words", 4, 0.1),
        ("words", 4, 0.2),
    ] {
        let mut cells = first_readout(&sound).to_vec();
        stick(&mut cells, width, share, 0, rng);
        let device = Device::new("stuck", vec![Readout::from_bytes(cells.clone())]);
        judge(
            &format!("stm32f401 {}, {}% of {what} zero", sound.name, 100.0 * share),
            &[&cells],
            0,
            device,
        );
    }
}
