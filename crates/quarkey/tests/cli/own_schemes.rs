//! Designs for a given channel, thresholds, length and mask, and for cells that keep only their order.

use serde_json::json;

use super::{Desk, number};

#[test]
fn a_code_is_constructed_for_a_matrix_however_it_was_saved() {
    let desk = Desk::new();
    let rows = ["0.9,0.1,0,0", "0.1,0.9,0,0", "0,0,0.9,0.1", "0,0,0.1,0.9"];
    desk.write("Plain.csv", rows.join("\n"));
    let labelled = (0..).zip(rows).map(|(j, row)| format!("{j},{row}\r\n")).collect::<String>();
    desk.write(
        "sheet.csv",
        format!("\u{feff},0,1,2,3\r\n{labelled}").replace(',', ";").replace('.', ","),
    );
    let design = desk.ok("design --model matrix:Plain.csv --failure 0.02 -o p");
    assert_eq!(
        desk.ok("design --model matrix:sheet.csv --failure 0.02 -o p")["digest"],
        design["digest"]
    );
    assert!(design["checked_bits"].is_null() && design["secure_bits"] == 128.0);
    // The profile needs no file, and is far worse on other errors of the same rate.
    std::fs::remove_file(desk.path("Plain.csv")).unwrap();
    assert!(number(&desk.ok("simulate --profile p --trials 2000"), "failures") < 50.0);
    assert!(
        number(&desk.ok("simulate --profile p --trials 200 --model qsc:error=0.1"), "failures")
            > 100.0
    );

    for (text, cause) in [
        ("1,0,0,0\n0,1,0\n", "line 2 is not four numbers"),
        ("1,0,0,0\n", "has 1 rows"),
        (&"1,0,0,0\n".repeat(5), "has 5 rows"),
        (&"0.5,0,0,0\n".repeat(4), "add up to 1"),
    ] {
        desk.write("bad.csv", text);
        desk.fails("design --model matrix:bad.csv -o q", 2, cause);
    }
    desk.fails("design --model qsc:error=0.1 --reads 3 -o q", 2, "leave out the reads");
}

#[test]
fn own_thresholds_length_and_mask_are_kept_and_their_leakage_is_deducted() {
    let desk = Desk::new();
    let scheme = "--thresholds 0.01,0.5,0.99 --enroll-reads 100 --length 256 --mask 15";
    let design = desk.ok(&format!("design --model sram {scheme} --failure 0.05 -o p"));
    let found = desk.ok("inspect p");
    assert_eq!(found["thresholds"], json!([0.01, 0.5, 0.99]));
    assert_eq!([&design["length"], &design["blocks"], &design["mask_symbols"]], [256, 1, 15]);
    // These masses are a little nearer to uniform than the model's.
    let rows = found["mask_rows"].to_string().replace(['[', ']'], "");
    let lost = desk.ok(&format!("leakage --masses 0.37,0.13,0.11,0.39 --rows {rows}"));
    let secret = 2.0 * found["secret_rows"].as_array().unwrap().len() as f64;
    assert!(secret - number(&lost, "theorem1_bits") >= number(&design, "secure_bits"));
    desk.chips("sram", 1, "100", "100");
    assert_eq!(desk.enroll("chips/chip-01"), desk.reconstruct("later/chip-01"));

    for (flags, cause) in [
        ("--thresholds 0.5,0.4,0.9", "rising order"),
        ("--thresholds 1,50,99", "one-frequencies"),
        ("--length 8", "16 to 4,096"),
        ("--length 64 --mask 64", "shorter than a block"),
        ("--scheme paired --mask 3", "quaternary scheme"),
    ] {
        desk.fails(&format!("design --model sram {flags} -o q"), 2, cause);
    }
}

/// Skewed counters, read once in each of two conditions, whose first 200 places have this much in common.
fn counters(desk: &Desk, folder: &str, shared: f64) {
    let model = "ranks:noise=0.05,tilt=0.3,tail=0.5";
    desk.ok(&format!("synth --model {model} --devices 13 --reads 2 --cells 1024 -o made-{folder}"));
    let values = |chip: usize, read: usize| -> Vec<f64> {
        let text =
            String::from_utf8(desk.read(&format!("made-{folder}/chip-{chip:02}/read-0{read}.csv")));
        text.unwrap().lines().last().unwrap().split(',').map(|it| it.parse().unwrap()).collect()
    };
    for chip in 1..=12 {
        for (read, condition, power) in [(1, "room", 1.0), (2, "cold", 0.8)] {
            let cells = values(chip, read).into_iter().zip(values(13, 1)).enumerate();
            let count = |(place, (own, all)): (usize, (f64, f64))| {
                let shared = if place < 200 { shared } else { 0.0 };
                format!("{:.0}", 1e5 * (own * all.powf(shared)).powf(power))
            };
            desk.write(
                &format!("{folder}/{chip}/{condition}/1.csv"),
                Vec::from_iter(cells.map(count)).join(","),
            );
        }
    }
}

#[test]
fn skewed_counters_give_keys_by_their_ranks_and_pay_for_a_shared_pattern() {
    let desk = Desk::new();
    counters(&desk, "own", 0.0);
    let analysis = desk.ok("analyze own");
    assert!(analysis["usable_cells"] == 1024 && number(&analysis, "skewness") > 2.0);
    let design = desk.ok("design own --failure 0.02 -o p");
    assert!(design["reasons"][0].as_str().unwrap().contains("skewed"));
    assert!(design["secure_bits"] == 128.0 && design["forgery_bits"] == 0.0);
    assert_eq!(desk.enroll("own/1/room"), desk.reconstruct("own/1/cold"));
    desk.gets_no_key("own/2/room");
    desk.write("dead.csv", ["7.5"; 1024].join(","));
    desk.fails("enroll --profile p --helper other dead.csv", 1, "dead.csv");

    counters(&desk, "alike", 0.5);
    let alike = desk.ok("design alike --failure 0.02 -o q");
    // Whoever knows the pattern guesses even a cell's half with this chance.
    let half = 0.5 + 0.5f64.atan() / std::f64::consts::PI;
    let [own, alike] = [design, alike].map(|it| number(&it, "leakage_bits") / number(&it, "cells"));
    assert!(alike > (2.0 * half).log2() && alike > 1.3 * own, "{alike} against {own}");
    desk.fails("design own --quantiser calibrated --cells 40 -o q", 1, "skewed");
}

/// The cells of a design for 24 chips with 512 counters each, which `count` makes of normal values that
/// it may `shape` first. The second argument of `shape` is the same for all chips.
fn cells_for(shape: fn(&mut [f64], &[f64]), count: fn(f64) -> f64, flags: &str) -> Option<f64> {
    let desk = Desk::new();
    desk.ok("synth --model analog:snr=50 --devices 25 --reads 2 --cells 512 -o made");
    let values = |chip: usize, read: usize| -> Vec<f64> {
        let text = String::from_utf8(desk.read(&format!("made/chip-{chip:02}/read-0{read}.csv")));
        text.unwrap().lines().last().unwrap().split(',').map(|it| it.parse().unwrap()).collect()
    };
    for chip in 1..=24 {
        let (mut own, first, second) = (values(chip, 1), values(chip, 1), values(chip, 2));
        shape(&mut own, &values(25, 1));
        for (condition, part) in [("room", 0.0), ("cold", 1.0)] {
            let cell =
                |at: usize| count(own[at] + part * (second[at] - first[at])).round().to_string();
            desk.write(
                &format!("c/{chip}/{condition}/1.csv"),
                Vec::from_iter((0..512).map(cell)).join(","),
            );
        }
    }
    let output = desk.run(&format!("design c --failure 0.05 --format analog {flags} -o p --json"));
    assert!(matches!(output.status.code(), Some(0 | 1)), "{output:?}");
    serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["cells"].as_f64()
}

#[test]
#[ignore = "long"]
fn long_weak_first_cells_and_ties_cost_cells() {
    let (fine, ranked) = (|z: f64| 1e5 * z.exp(), "--quantiser ranked");
    let costs = |found: Option<f64>, plain: f64| {
        assert!(found.is_none_or(|it| it > 1.2 * plain), "{found:?}, {plain}")
    };
    let plain = cells_for(|_, _| {}, fine, ranked).unwrap();
    let twins = |z: &mut [f64], _: &[f64]| (0..32).for_each(|at| z[2 * at + 1] = z[2 * at]);
    costs(cells_for(twins, fine, ranked), plain);
    let fixed = |z: &mut [f64], all: &[f64]| (0..24).for_each(|at| z[at] = 0.3 * all[at]);
    costs(cells_for(fixed, fine, ranked), plain);
    costs(cells_for(|_, _| {}, |z| 1e3 + 3.0 * z.exp(), ranked), plain);

    let (even, calibrated) = (|z: f64| 1e5 + 1e3 * z, "--quantiser calibrated");
    let sigmas = |z: &mut [f64], all: &[f64]| {
        z.iter_mut().zip(all).for_each(|(z, it)| *z *= (0.3 * it).exp())
    };
    let plain = cells_for(|_, _| {}, even, calibrated).unwrap();
    costs(cells_for(sigmas, even, calibrated), plain);
    costs(cells_for(|z, all| z[..8].copy_from_slice(&all[..8]), even, calibrated), plain);
    costs(
        cells_for(|z, _| (0..8).for_each(|at| z[2 * at + 1] = z[2 * at]), even, calibrated),
        plain,
    );
}
