//! `quarkey synth`, and what the capture reader makes of its folders.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use quarkey_lab::capture::{Kind, ReadOptions, Readout, load_captures, load_readouts};
use quarkey_lab::model::{Model, Synthesis};
use quarkey_lab::{Error, Monitor};
use tempfile::tempdir;

fn synth(within: &Path, args: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
    command.current_dir(within).arg("synth").args(args.split(' ')).output().unwrap()
}

fn readouts(folder: &Path) -> Vec<Readout> {
    load_readouts(&[folder], &ReadOptions::default()).unwrap().readouts
}

/// The share of cells whose dominant values differ.
fn distance(a: &Readout, b: &Readout) -> f64 {
    let one = |readout: &Readout, cell| readout.value(cell) > readout.reads() as f64 / 2.0;
    (0..a.cells()).filter(|&cell| one(a, cell) != one(b, cell)).count() as f64 / a.cells() as f64
}

#[test]
fn every_format_reads_back() {
    let dir = tempdir().unwrap();
    for (name, args, kind, files, reads) in [
        ("bits", "--model bsc:error=0.1 --reads 5", Kind::Bits, 5, 1),
        ("counts", "--model sram --reads 1e8", Kind::Counts, 3, 100_000_000),
        ("deep/analog", "--model analog:snr=20 --reads 4", Kind::Analog, 4, 1),
    ] {
        assert!(synth(dir.path(), &format!("{args} --devices 2 -o {name}")).status.success());
        let folder = dir.path().join(name);
        let captures =
            load_captures(&folder, &ReadOptions::default(), &Monitor::default()).unwrap();
        assert!(captures.devices().len() == 2 && captures.findings().is_empty());
        let read = readouts(&folder.join("chip-02"));
        let found = (read[0].kind(), read.len(), read[0].reads(), read[0].cells());
        assert_eq!(found, (kind, files, reads, 32_768));
    }
}

#[test]
fn the_seed_decides_the_chips_and_the_noise_seed_the_readouts() {
    let dir = tempdir().unwrap();
    let first = |name: &str, args: &str| {
        assert!(synth(dir.path(), &format!("{args} -o {name}")).status.success());
        readouts(&dir.path().join(name).join("chip-01")).remove(0)
    };
    let base = first("a", "--seed 5 --reads 2");
    assert_eq!(distance(&base, &first("b", "--seed 5 --reads 2 --devices 1")), 0.0);
    for (name, args, expected) in [
        ("c", "--seed 5 --reads 2 --noise-seed 1", 0.054),
        ("d", "--seed 5 --reads 1", 0.054),
        ("e", "--seed 5 --reads 1e10", 0.038),
        ("f", "--seed 6 --reads 2", 0.5),
    ] {
        assert!((distance(&base, &first(name, args)) / expected - 1.0).abs() < 0.1, "{args}");
    }
}

#[test]
fn drift_makes_a_second_condition() {
    let dir = tempdir().unwrap();
    assert!(synth(dir.path(), "--model bsc:error=0,drift=0.1 --reads 2 -o .").status.success());
    let [nominal, drifted] =
        ["chip-01/nominal", "chip-01/drifted"].map(|name| readouts(&dir.path().join(name)));
    assert!((distance(&nominal[0], &drifted[0]) - 0.1).abs() < 0.01);
    assert_eq!(distance(&drifted[0], &drifted[1]), 0.0);
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 4);
}

#[test]
fn a_failure_changes_nothing() {
    let dir = tempdir().unwrap();
    fs::write(dir.path().join("mine"), "kept").unwrap();
    for (args, cause) in [
        ("-o .", "not an empty folder"),
        ("-o mine", "not an empty folder"),
        ("-o mine/below", "cannot be written"),
        ("--model flash -o new", "not a model"),
        ("--devices 0 -o new", "devices must be"),
        ("--reads 1e11 -o new", "reads must be"),
        ("--cells 100 -o new", "104 cells"),
        ("--model analog:snr=9 --reads 1e10 --devices 1e4 -o new", "8 GiB"),
    ] {
        let output = synth(dir.path(), args);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{args}: {message}");
    }
    let stopped = Monitor::default();
    stopped.stop();
    let result = Synthesis::new(Model::default(), 2, 2, 1).write(&dir.path().join("new"), &stopped);
    assert!(matches!(result, Err(Error::Interrupted)));
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    assert_eq!(fs::read(dir.path().join("mine")).unwrap(), b"kept");
}
