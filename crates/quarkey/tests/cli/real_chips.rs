//! Public readouts of real chips, as they lie. `docs/reference/results.md` credits their authors.
#![cfg(unix)]

use std::path::PathBuf;

use crate::{Desk, number};

/// A desk at which `data` is the folder of readouts.
fn desk() -> Desk {
    let beside = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    let data = std::env::var_os("QUARKEY_DATA").map_or(beside, PathBuf::from);
    let desk = Desk::new();
    let data = data.canonicalize().expect("set QUARKEY_DATA to the folder of readouts");
    std::os::unix::fs::symlink(data, desk.path("data")).unwrap();
    desk
}

fn link(desk: &Desk, target: &str, name: &str) {
    std::fs::create_dir_all(desk.path(name).parent().unwrap()).unwrap();
    std::os::unix::fs::symlink(desk.path(target), desk.path(name)).unwrap();
}

fn design(desk: &Desk, arguments: &str) -> serde_json::Value {
    let design = desk.ok(&format!("design {arguments} -o p"));
    assert_eq!(number(&design, "secure_bits"), 128.0);
    design
}

#[test]
#[ignore = "needs real readouts"]
fn stm32f401_designed_at_room_temperature_works_in_the_cold() {
    let (desk, chips) = (desk(), ["chip-a", "chip-b", "chip-c"]);
    let room = |chip: &str| format!("data/stm32f401/{chip}/room");
    chips.iter().for_each(|chip| link(&desk, &room(chip), &format!("room/{chip}")));
    assert!(number(&design(&desk, "room --failure 1e-3 --pool 32768"), "cells") <= 576.0);
    // The default goal takes minutes to count, so its design is kept with the firmware.
    desk.write("p", include_str!("../../../../firmware/stm32f401.profile"));
    let design = desk.ok("inspect p");
    assert!(number(&design, "cells") <= 576.0 && number(&design, "failure_upper") <= 1e-6);
    for chip in chips.into_iter().rev() {
        let key = desk.enroll(&room(chip));
        for other in chips.into_iter().filter(|other| *other != chip) {
            desk.list(&room(other)).iter().for_each(|readout| desk.gets_no_key(readout));
        }
        if chip == "chip-a" {
            let cold = ["minus18C", "minus7C"]
                .map(|name| desk.list(&format!("data/stm32f401/chip-a/{name}")));
            assert_eq!(
                cold.concat().iter().filter(|readout| desk.reconstruct(readout) == key).count(),
                20
            );
        }
    }
}

#[test]
#[ignore = "needs real readouts"]
fn every_set_of_bits_gives_keys_from_readouts_that_were_held_out() {
    let sets = [
        ("stm32f401", "--enroll-reads 10", "chip-b/room", 10),
        ("stm32f407", "", "chip-a", 20),
        ("atmega328p", "", "chip-b", 80),
    ];
    for (set, flags, folder, enrolled) in sets {
        let desk = desk();
        let design = design(&desk, &format!("data/{set} --failure 1e-3 {flags}"));
        assert!(set != "stm32f401" || number(&design, "pool_cells") <= 1024.0);
        let files = desk.list(&format!("data/{set}/{folder}"));
        let key = desk.enroll(&files[..enrolled].join(" "));
        files[enrolled..].iter().for_each(|file| assert_eq!(desk.reconstruct(file), key));
        if set == "atmega328p" {
            let warnings = design["warnings"].to_string();
            assert!(warnings.contains("cop") && warnings.contains("69"), "{warnings}");
            assert!(warnings.contains("needs a pool"), "{warnings}");
        }
    }
}

#[test]
#[ignore = "needs real readouts"]
fn nano_ramp_gives_its_key_at_every_supply_ramp() {
    let desk = desk();
    design(&desk, "data/nano-ramp --failure 1e-3");
    let key = desk.enroll("data/nano-ramp/chip-a/ramp0");
    for ramp in ["ramp300", "ramp700", "ramp4095"] {
        assert_eq!(desk.reconstruct(&format!("data/nano-ramp/chip-a/{ramp}")), key);
    }
}

#[test]
#[ignore = "needs real readouts"]
fn ring_oscillators_designed_on_48_chips_serve_the_other_16() {
    ring_oscillators(1e-3);
}

#[test]
#[ignore = "long, and needs real readouts"]
fn long_real_ring_oscillators_do_so_at_the_default_failure_rate() {
    ring_oscillators(1e-6);
}

fn ring_oscillators(failure: f64) {
    let desk = desk();
    let files = desk.list("data/spartan3e-ro");
    for (index, file) in files[..48].iter().enumerate() {
        link(&desk, file, &format!("some/chip-{index}.csv"));
    }
    let design = design(&desk, &format!("some --failure {failure}"));
    let cells = number(&design, "pool_cells") as usize;
    assert!(cells <= 112 && number(&design, "checked_bits") == 128.0, "{design}");
    assert!(
        number(&design, "failure_upper") <= failure && number(&design, "refusal_upper") <= 1e-4
    );
    assert_eq!(files.len(), 64);
    // Writes some readouts of a chip that has no more oscillators than the design asks for.
    let cut = |file: &str, readouts: std::ops::Range<usize>| {
        let table = String::from_utf8(desk.read(file)).unwrap();
        let row = |row: &str| Vec::from_iter(row.split(','))[readouts.clone()].join(",");
        desk.write("cut.csv", Vec::from_iter(table.lines().take(cells).map(row)).join("\n"));
        "cut.csv"
    };
    for file in &files[48..] {
        let key = desk.enroll(cut(file, 0..15));
        for readout in 15..100 {
            assert_eq!(desk.reconstruct(cut(file, readout..readout + 1)), key, "{file}");
        }
        desk.gets_no_key(cut(&files[0], 0..1));
    }
}

#[test]
#[ignore = "needs real readouts"]
fn tero_counters_give_keys_by_rank_on_boards_that_the_design_never_saw() {
    let (desk, runs) = (desk(), ["22C-first", "22C-second", "0C", "44C", "minus22C"]);
    for run in runs {
        let text = String::from_utf8(desk.read(&format!("data/tero/{run}.csv"))).unwrap();
        for (board, line) in text.lines().skip(1).enumerate() {
            let hex = line.split(',').nth(3).unwrap();
            let word = |at: usize| u32::from_str_radix(&hex[at..at + 8], 16).unwrap().to_string();
            let half = if board < 25 { "seen" } else { "unseen" };
            let counts = Vec::from_iter((0..hex.len()).step_by(8).map(word)).join(",");
            desk.write(&format!("{half}/{board}/{run}/1.csv"), counts);
        }
    }
    let design = design(&desk, "seen --nominal 22C-first --failure 1e-2");
    assert!(number(&design, "cells") <= 256.0 && number(&design, "leakage_bits") > 30.0);
    for board in 25..50 {
        let key = desk.enroll(&format!("unseen/{board}/{}", runs[0]));
        runs.iter()
            .for_each(|run| assert_eq!(desk.reconstruct(&format!("unseen/{board}/{run}")), key));
        desk.gets_no_key(&format!("seen/{}/{}", board - 25, runs[0]));
    }
}
