//! The health test: what it refuses, and the two facts on which its claims rest.

use quarkey_core::internals::paired::{BIT, ODDS, Rule, best_prediction, limit, outcomes, rules};
use quarkey_core::paired::health_test;
use quarkey_core::{Defect, Error, Misfit};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{BOTH_LAYOUTS, Profile, built_in, chip, random, trials};
use crate::paired::reference::{pack, unpack};

#[test]
fn the_health_test_names_what_it_finds_and_passes_every_chip_that_is_served() {
    BOTH_LAYOUTS.map(built_in).iter().for_each(name_defects);
}

fn name_defects(profile: &Profile) {
    let (rng, device) = (&mut StdRng::seed_from_u64(8), profile.device());
    let (bytes, distance) = (device.cell_bytes(), profile.layout().distance());
    for model in ["sram", "sram:ones=0.25", "bsc:error=0.1,ones=0.75"] {
        assert!((0..60).all(|_| health_test(&device, &chip(model, bytes, rng)[0]).is_ok()));
    }
    let counter: Vec<u8> = (0..16u32).flat_map(|n| (0x2000_10f0 + 4 * n).to_le_bytes()).collect();
    for (data, defect) in [
        (vec![0; 16], Defect::Constant),
        (vec![0xff; 16], Defect::Constant),
        ([0xde, 0xad, 0xbe, 0xef].repeat(8), Defect::Periodic),
        (random(40, rng).repeat(2), Defect::Periodic),
        ((0..40).collect(), Defect::Counter),
        (counter, Defect::Counter),
        (b"Boot loader ready; waiting for commands.".to_vec(), Defect::Text),
    ] {
        for at in [0, 3, 301, bytes - data.len()] {
            let [mut cells, _] = chip("sram", bytes, rng);
            cells[at..at + data.len()].copy_from_slice(&data);
            let found = health_test(&device, &cells);
            let as_periodic =
                defect == Defect::Counter && found == Err(Error::Unhealthy(Defect::Periodic));
            assert!(found == Err(Error::Unhealthy(defect)) || as_periodic, "{defect:?}: {found:?}");
        }
    }
    let mixed = |models: [&str; 2], width: usize, rng: &mut StdRng| {
        let both = models.map(|model| chip(model, bytes, rng)[0].clone());
        Vec::from_iter((0..bytes).map(|at| both[at / width % 2][at]))
    };
    let [mut echo, _] = chip("sram", bytes, rng);
    (bytes / 2..bytes).for_each(|at| echo[at] = echo[at - bytes / 2] ^ 1 << (at % 7));
    for (cells, misfit) in [
        (mixed(["sram:ones=0.18"; 2], 1, rng), Misfit::Bias),
        (mixed(["sram:ones=0.15", "sram:ones=0.85"], 4, rng), Misfit::Bias),
        (mixed(["sram:ones=0.4", "sram:ones=0.6"], distance, rng), Misfit::AddressBias),
    ] {
        assert_eq!(health_test(&device, &cells), Err(Error::OutsideProfile(misfit)));
    }
    let row = random(8 * distance, rng);
    let rows =
        Vec::from_iter((0..bytes).map(|at| row[at % row.len()] ^ 1 << rng.random_range(0..8)));
    // Rows that repeat are correlation and order bias alike.
    for cells in [rows, echo] {
        let found = health_test(&device, &cells);
        assert!(matches!(
            found,
            Err(Error::OutsideProfile(Misfit::Correlated | Misfit::AddressBias))
        ));
    }
}

/// Sets a `share` of the words of `cells`, each of `width` bytes, to `value`.
pub(super) fn stick(cells: &mut [u8], width: usize, share: f64, value: u8, rng: &mut StdRng) {
    cells.chunks_mut(width).filter(|_| rng.random_bool(share)).for_each(|word| word.fill(value));
}

#[test]
fn blank_bytes_and_words_are_refused_where_they_cross_groups() {
    let rng = &mut StdRng::seed_from_u64(10);
    let mut passed = |name: &str, width: usize, share: f64| {
        let profile = built_in(name);
        let passes = |trial: &usize| {
            let [mut cells, _] = chip("sram", profile.device().cell_bytes(), rng);
            stick(&mut cells, width, share, [0, 255][trial % 2], rng);
            health_test(&profile.device(), &cells).is_ok()
        };
        (0..200).filter(passes).count()
    };
    assert_eq!(passed("paired-128", 1, 0.2), 0);
    assert_eq!(passed("paired-1k", 4, 0.2), 0);
    assert!(passed("paired-1k", 1, 0.1) >= 198);
}

#[test]
fn the_bits_of_a_byte_may_move_together_only_in_the_byte_layout() {
    let rng = &mut StdRng::seed_from_u64(11);
    for _ in 0..50 {
        let cells =
            Vec::from_iter(random(1024, rng).into_iter().map(|it| (it & !7) | ((it & 1) * 7)));
        let verdicts = BOTH_LAYOUTS.map(|name| health_test(&built_in(name).device(), &cells));
        assert_eq!(verdicts, [Err(Error::OutsideProfile(Misfit::Correlated)), Ok(())]);
    }
}

/// Both proofs need this. Over all swaps of any cells, a rule's guesses are independent fair coins.
#[test]
fn every_rule_guesses_a_swapped_chip_as_a_coin_does() {
    let rng = &mut StdRng::seed_from_u64(12);
    for profile in BOTH_LAYOUTS.map(built_in) {
        let p = profile.layout();
        // Ten places that can be swapped, near each other and a row apart, among unused pairs.
        let (columns, masks) = match p.by_byte() {
            true => (
                [0, 1, 2, 3, 4, 8, 9, 16, 64, 128],
                [0x07, 0x0e, 0x81, 0xff, 0x31, 0x07, 0xfe, 0x01, 0x15, 0x07],
            ),
            false => ([0, 0, 0, 1, 1, 2, 8, 32, 64, 64], [1, 2, 8, 1, 128, 1, 1, 1, 1, 2]),
        };
        let (mut start, width) = (vec![0; profile.device().cell_bytes()], 8 * p.distance());
        let places = columns.map(|column: usize| column + column / p.distance() * p.distance());
        for (&at, mask) in places.iter().zip(masks) {
            let first = mask & if rng.random() { 255 } else { rng.random() };
            (start[at], start[at + p.distance()]) =
                (start[at] | first, start[at + p.distance()] | (mask ^ first));
        }
        let swapped = |swaps: u32| {
            let mut bits = unpack(&start);
            for place in (0..10).filter(|place| swaps >> place & 1 == 1) {
                let cells = (0..8)
                    .filter(|bit| masks[place] << bit & 128 != 0)
                    .map(|bit| 8 * places[place] + bit);
                cells.for_each(|cell| bits.swap(cell, cell + width));
            }
            pack(&bits)
        };
        let (chips, mut guessing) = (Vec::from_iter((0..1 << 10).map(swapped)), 0);
        rules(&p, &mut |rule, _| {
            let ratio = |cells: &Vec<u8>| {
                let [right, wrong] = outcomes(&p, cells, rule);
                1.5f64.powi(right as i32) * 0.5f64.powi(wrong as i32)
            };
            if chips.iter().step_by(37).any(|cells| ratio(cells) != 1.0) {
                let mean = chips.iter().map(ratio).sum::<f64>() / chips.len() as f64;
                assert!((mean - 1.0).abs() < 1e-9, "{rule:?}: {mean}");
                guessing += 1;
            }
        });
        assert!(guessing >= 30, "{guessing}");
    }
}

/// The bound in `docs/reference/paired.md`, and beside it what sound chips save:
/// `QUARKEY_TRIALS=100000 cargo test -p quarkey-lab --lib refusal_rates -- --nocapture`.
#[test]
fn refusal_rates() {
    let bits = |units: u32| f64::from(units) / f64::from(BIT);
    let means = ODDS.map(|[reward, penalty]| {
        (bits(reward.into()).exp2() + (-bits(penalty.into())).exp2()) / 2.0
    });
    assert!(means.iter().all(|&mean| mean >= 1.0), "rounding must favour the attacker");
    for name in Profile::built_in_names() {
        let (profile, rng, mut bound) = (built_in(name), &mut StdRng::seed_from_u64(13), 0.0);
        let p = profile.layout();
        let laws: f64 = means.iter().map(|mean| mean.powi(8 * p.columns() as i32)).sum();
        rules(&p, &mut |rule, _| {
            let signs = if matches!(rule, Rule::Place { .. }) { 1.0 } else { 2.0 };
            bound += signs * laws / bits(limit(&p, rule)).exp2();
        });
        let spare = |trial: u64| {
            let model = ["sram", "sram:ones=0.25"][trial as usize % 2];
            best_prediction(&p, &chip(model, 2 * p.columns(), rng)[0]).spare
        };
        let least = f64::from((0..trials(300)).map(spare).min().unwrap()) / f64::from(BIT);
        println!(
            "{name}: refusals at most {bound:.1e}; the closest chip had {least:.1} bits to spare"
        );
        assert!(bound < 1e-6 && least > 0.0);
    }
}
