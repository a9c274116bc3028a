//! Public captures of real chips, read as they lie.

use std::path::{Path, PathBuf};

use quarkey_lab::Monitor;
use quarkey_lab::analyze::analyze;
use quarkey_lab::capture::{Captures, FindingKind, ReadOptions, load_captures, load_readouts};
use sha2::{Digest, Sha256};

fn data(set: &str) -> PathBuf {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    std::env::var_os("QUARKEY_DATA").map_or(beside, PathBuf::from).join(set)
}

fn load(set: &str) -> Captures {
    load_captures(data(set), &ReadOptions::default(), &Monitor::default()).unwrap()
}

#[test]
#[ignore = "needs the public captures"]
fn every_set_loads() {
    for (set, devices, nominal, readouts, cells) in [
        ("stm32f401", 3, "room", 15, 96 << 13),
        ("stm32f407", 1, "nominal", 35, 64 << 13),
        ("nano-ramp", 1, "ramp0", 25, 4096),
        ("atmega328p", 2, "nominal", 108, 2048 * 8),
        ("spartan3e-ro", 64, "nominal", 100, 512),
    ] {
        let captures = load(set);
        let first = &captures.devices()[0].conditions[0].readouts;
        assert_eq!(
            (captures.devices().len(), captures.nominal(), first.len(), first[0].cells()),
            (devices, nominal, readouts, cells),
            "{set}"
        );
    }
}

#[test]
#[ignore = "needs the public captures"]
fn copies_and_garbage_are_left_out() {
    for (chip, clean, damaged) in [("atmega328p/chip-a", 26, 4), ("atmega328p/chip-b", 27, 0)] {
        let mut read = load_readouts(&[data(chip)], &ReadOptions::default()).unwrap();
        read.screen(None);
        assert_eq!(read.readouts.len(), clean, "{:#?}", read.findings);
        let kinds = read.findings.iter().map(|finding| finding.kind);
        assert_eq!(kinds.filter(|&kind| kind == FindingKind::DamagedFile).count(), damaged);
    }
}

#[test]
#[ignore = "needs the public captures"]
fn every_set_shows_its_known_traits() {
    use FindingKind::{AddressBias, DamagedFile, DuplicateReadout, GlobalBias, OutlierReadout};
    for (set, readouts, errors, expected) in [
        ("stm32f401", 65, 0.036, &[AddressBias][..]),
        ("stm32f407", 35, 0.051, &[AddressBias]),
        ("nano-ramp", 100, 0.015, &[]),
        ("atmega328p", 53, 0.025, &[GlobalBias, DuplicateReadout, DamagedFile]),
        ("spartan3e-ro", 6399, 0.006, &[AddressBias, OutlierReadout]),
    ] {
        let analysis = analyze(&load(set), &Monitor::default()).unwrap();
        let mut kinds: Vec<_> = analysis.findings.iter().map(|finding| finding.kind).collect();
        kinds.dedup();
        assert_eq!((analysis.readouts, &kinds[..]), (readouts, expected), "{set}");
        assert!((analysis.error_rate.unwrap() - errors).abs() < 0.001, "{set}");
    }
}

/// Each release's own `load_captures` wrote its column of `sets.txt`: the SHA-256 of all cells in order.
#[test]
#[ignore = "needs the public captures"]
fn every_set_reads_as_it_did_in_each_release() {
    let lines = Vec::from_iter(include_str!("../golden/readings/sets.txt").lines());
    assert_eq!(lines.len(), 5);
    for line in lines {
        let [set, first, second] = Vec::from_iter(line.split(' '))[..] else { panic!("{line}") };
        let (captures, mut hash) = (load(set), Sha256::new());
        let conditions = captures.devices().iter().flat_map(|device| &device.conditions);
        for readout in conditions.flat_map(|condition| &condition.readouts) {
            hash.update(readout.as_bytes().unwrap_or_default());
            readout
                .as_analog()
                .unwrap_or_default()
                .iter()
                .for_each(|it| hash.update(it.to_le_bytes()));
        }
        assert_eq!([&*quarkey_lab::number::hex(&hash.finalize()); 2], [first, second], "{set}");
    }
}

#[test]
#[ignore = "needs the public captures"]
fn the_tero_counters_read_as_they_lie() {
    let captures = load("tero");
    let conditions = &captures.devices()[0].conditions;
    let names = Vec::from_iter(conditions.iter().map(|it| (&*it.name, it.readouts.len())));
    assert_eq!(names, [("0C", 1), ("22C", 2), ("44C", 1), ("minus22C", 1)]);
    assert_eq!(
        (captures.devices().len(), conditions[0].readouts[0].as_analog().unwrap().len()),
        (50, 1280)
    );
}
