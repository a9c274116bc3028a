//! `quarkey convert` as a script meets it.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// The exit status, and all that was printed.
fn quarkey(folder: &Path, line: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
    let output = command.current_dir(folder).args(line.split(' ')).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

fn with_captures(model: &str) -> TempDir {
    let root = TempDir::new().unwrap();
    let line = format!("synth --model {model} --devices 2 --reads 3 --cells 512 --seed 1 -o caps");
    assert_eq!(quarkey(root.path(), &line).0, 0);
    root
}

#[test]
fn a_listing_becomes_its_bytes_for_the_owner_only() {
    let root = with_captures("sram");
    let memory = fs::read(root.path().join("caps/chip-01/read-01.bin")).unwrap();
    let text =
        String::from_iter(memory.iter().zip(256..).map(|(byte, at)| format!("{at}: {byte}\n")));
    fs::write(root.path().join("dump.txt"), text).unwrap();
    let (status, said) = quarkey(root.path(), "convert dump.txt -o raw --range 8:40");
    assert!(status == 0 && said.contains("dump.txt: a listing of bytes in decimal"), "{said}");
    let written = root.path().join("raw/read-01.bin");
    assert_eq!(fs::read(&written).unwrap(), memory[8..40]);
    #[cfg(unix)]
    for path in [&written, written.parent().unwrap()] {
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o077, 0);
    }
    assert!(quarkey(root.path(), "analyze dump.txt").1.contains("read: dump.txt: a listing"));
}

#[test]
fn devices_and_conditions_stay_folders() {
    for (model, file) in [
        ("sram:drift=0.1", "chip-02/drifted/read-03.bin"),
        ("analog:snr=20", "chip-02/read-03.csv"),
    ] {
        let root = with_captures(model);
        let (status, said) = quarkey(root.path(), "convert caps -o raw");
        assert_eq!(status, 0, "{said}");
        let content = |folder: &str| fs::read(root.path().join(folder).join(file)).unwrap();
        assert!(content("raw") == content("caps"));
    }
}

#[test]
fn a_heading_cannot_lead_out_of_the_folder() {
    let root = with_captures("sram");
    let hex = |chip: u8| {
        let memory = fs::read(root.path().join(format!("caps/chip-0{chip}/read-01.bin"))).unwrap();
        String::from_iter(memory.iter().map(|byte| format!("{byte:02x}")))
    };
    fs::write(root.path().join("t.csv"), format!("../up,/root\n{},{}\n", hex(1), hex(2))).unwrap();
    assert_eq!(quarkey(root.path(), "convert t.csv -o raw --device-per-column").0, 0);
    assert!(["_up", "_root"].iter().all(|it| root.path().join("raw").join(it).is_dir()));
}

#[test]
fn nothing_is_replaced_and_a_failure_leaves_nothing() {
    let root = with_captures("sram");
    fs::write(root.path().join("notes.txt"), "no readout here").unwrap();
    for (line, cause) in [
        ("convert caps -o caps", "is not an empty folder"),
        ("convert caps -o notes.txt", "is not an empty folder"),
        ("convert notes.txt -o raw", "notes.txt: holds nothing"),
        ("convert caps -o raw --column 2", "is no table"),
    ] {
        let (status, said) = quarkey(root.path(), line);
        assert!(status == 2 && said.contains(cause), "{line}: {said}");
    }
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 2);
}
