//! The paired scheme, pins and second enrolments, from the command line.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A folder with two simulated chips, `chips/chip-01` and `chips/chip-02`, of 16 readouts each.
struct Desk(tempfile::TempDir);

const FIRST: &str = "chips/chip-01/read-01.bin";
const SECOND: &str = "chips/chip-01/read-02.bin";
const THIRD: &str = "chips/chip-01/read-03.bin";
const DEVICE: &str = "--profile paired-1k --helper h";

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.ok("synth --model sram --devices 2 --reads 16 --seed 1 -o chips");
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The exit status, the JSON and standard error.
    fn run(&self, line: &str) -> (i32, Value, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
        let output = command
            .args(line.split_whitespace())
            .arg("--json")
            .current_dir(&self.0)
            .output()
            .unwrap();
        let json = serde_json::from_slice(&output.stdout).unwrap();
        (output.status.code().unwrap(), json, String::from_utf8(output.stderr).unwrap())
    }

    #[track_caller]
    fn ok(&self, line: &str) -> Value {
        let (status, json, error) = self.run(line);
        assert_eq!(status, 0, "{line}: {error}");
        json
    }

    #[track_caller]
    fn says(&self, line: &str, status: i32, words: &str) -> Value {
        let found = self.run(line);
        assert!(found.0 == status && found.2.contains(words), "{line}: {found:?}");
        found.1
    }
}

#[test]
fn one_readout_enrols_provisionally_and_a_later_one_confirms() {
    let desk = Desk::new();
    let enrolled = desk.says(&format!("enroll {DEVICE} {FIRST}"), 0, "provisional");
    assert!(enrolled["confirmed"] == false && enrolled["reusable"] == true);
    desk.says(&format!("confirm {DEVICE} {FIRST}"), 1, "warm reset");
    assert_eq!(desk.ok(&format!("confirm {DEVICE} {SECOND}"))["key_id"], enrolled["key_id"]);
    let found = desk.ok(&format!("reconstruct {DEVICE} {THIRD}"));
    assert!(
        found["key_id"] == enrolled["key_id"]
            && found["helper_digest"] == enrolled["helper_digest"]
    );
    assert!(found["score"].as_u64() > found["least_score"].as_u64());
    desk.says(&format!("reconstruct {DEVICE} chips/chip-02"), 1, "another chip");
    fs::write(desk.path("wiped.bin"), [0; 1024]).unwrap();
    desk.says(&format!("reconstruct {DEVICE} wiped.bin"), 1, "wiped");

    let (status, again, warnings) = desk.run(&format!("enroll {DEVICE} --force {FIRST} {SECOND}"));
    assert!(status == 0 && again["confirmed"] == true && warnings.is_empty(), "{warnings}");
    assert_ne!(again["key_id"], enrolled["key_id"]);
}

#[test]
fn a_second_readout_that_shows_data_or_no_power_cycle_refuses_the_chip() {
    let desk = Desk::new();
    let data = fs::read(desk.path("chips/chip-02/read-01.bin")).unwrap();
    for (name, source) in [("a.bin", FIRST), ("b.bin", SECOND)] {
        let mut cells = fs::read(desk.path(source)).unwrap();
        cells[201..265].copy_from_slice(&data[..64]);
        fs::write(desk.path(name), cells).unwrap();
    }
    fs::copy(desk.path(FIRST), desk.path("copy.bin")).unwrap();
    for (readouts, words) in [
        (format!("{FIRST} copy.bin"), "warm reset"),
        ("a.bin b.bin".into(), "did not change"),
        (format!("a.bin {SECOND}"), "held data"),
        (format!("{FIRST} b.bin"), "held data"),
    ] {
        desk.says(&format!("enroll {DEVICE} --key-out k {readouts}"), 1, words);
        assert!(!desk.path("h").exists() && !desk.path("k").exists());
    }
}

#[test]
fn every_command_takes_a_paired_profile() {
    let desk = Desk::new();
    let designed = desk.ok("design chips --scheme paired --range 0x400: --key-bits 256 -o p");
    assert!(
        designed["scheme"] == "paired"
            && designed["reusable"] == true
            && designed["secure_bits"] == 256.0
    );
    let device = "--profile p --helper h";
    desk.ok(&format!("enroll {device} chips/chip-01"));
    let derived = |more: &str| {
        desk.ok(&format!("derive {device} --label x --key-out - {more}"))["key"].take()
    };
    assert_eq!(derived(SECOND), derived(&format!("--range 0x400: {THIRD}")));
    fs::write(desk.path("secret"), "hunter2").unwrap();
    desk.ok(&format!("wrap {device} --in secret -o wrapped {SECOND}"));
    desk.ok(&format!("unwrap {device} --in wrapped -o back {THIRD}"));
    assert_eq!(fs::read(desk.path("back")).unwrap(), b"hunter2");

    desk.ok("export p -o p.bin");
    desk.ok(&format!("reconstruct --profile p.bin --helper h {THIRD}"));
    assert!(desk.ok("export p")["source"].as_str().unwrap().contains("PUF_BOOT_WORK_BYTES"));
    assert_eq!(desk.ok("inspect p")["cells"], designed["cells"]);
    assert!(desk.ok("inspect h --profile p")["used_pairs"].is_u64());
    desk.says("export p -o h", 2, "helper data");
    for other in ["paired-128", "sram-15-1"] {
        desk.says(
            &format!("reconstruct --profile {other} --helper h {THIRD}"),
            1,
            "another profile",
        );
    }
    let counted = desk.ok("simulate --profile paired-128 --model bsc:error=0.25 --trials 5000");
    let expected = 5000.0 * counted["proved_bound"].as_f64().unwrap();
    assert!(
        (counted["failures"].as_f64().unwrap() / expected - 1.0).abs() < 0.2
            && counted["wrong_keys"] == 0
    );
    desk.says("design --model analog:snr=9 --scheme paired -o q", 2, "bits");
    desk.says("design --model bsc:error=0.45 --scheme paired -o q", 1, "too noisy");
}

#[test]
fn a_pin_refuses_all_other_helper_data_in_either_scheme() {
    for profile in ["paired-1k", "paired-128", "sram-15-1"] {
        let (desk, device) = (Desk::new(), format!("--profile {profile} --helper h"));
        let enroll =
            || desk.ok(&format!("enroll {device} --force chips/chip-01"))["helper_digest"].take();
        let pin = enroll().as_str().unwrap().to_owned();
        assert_eq!(desk.ok("inspect h")["helper_digest"], pin);
        let pinned = |pin: &str| format!("reconstruct {device} --pin {pin} {THIRD}");
        desk.ok(&pinned(&pin));
        desk.ok(&pinned(&pin[..32].to_uppercase()));
        desk.says(&pinned(&pin[..30]), 2, "hex digits");
        enroll();
        desk.says(&pinned(&pin), 1, "pinned");
    }
}

#[test]
fn enrolling_again_warns_where_it_can_give_the_key_away() {
    let desk = Desk::new();
    let enrolled = desk.ok("enroll --profile sram-15-1 --helper h chips/chip-01");
    assert_eq!(enrolled["reusable"], false);
    desk.says("enroll --profile sram-15-1 --helper h --force chips/chip-01", 0, "paired scheme");
    desk.says(&format!("enroll {DEVICE} --force chips/chip-01"), 0, "both keys");
    desk.says("design chips --range 0:512 --margin 1 --failure 0.05 -o p", 0, "both keys");
}

#[test]
fn slips_on_the_way_to_a_device_are_named() {
    let desk = Desk::new();
    assert_eq!(desk.ok("analyze chips")["paired"]["built_in"][0]["range"], "0x0:0x280");
    desk.ok(&format!("enroll {DEVICE} {FIRST} {SECOND}"));
    desk.says(&format!("reconstruct {DEVICE} --range 0x400: {THIRD}"), 1, "the same --range");
    let record = [fs::read(desk.path("h")).unwrap(), b"QK-FINAL".into()].concat();
    fs::write(desk.path("record"), record).unwrap();
    desk.says("inspect record", 1, "last 8 bytes");
    desk.says(
        &format!("reconstruct --profile paired-1k --helper record {THIRD}"),
        1,
        "last 8 bytes",
    );
    desk.says("export paired-128 --address 20000000 -o puf.ld", 2, "in hex");
    desk.ok("export paired-128 -o puf.h");
    assert_eq!(desk.run("export paired-128 -o puf.h").2, "");
    desk.says("export paired-256 -o puf.h", 0, "held another profile");
}

#[test]
fn only_reconstruct_tries_another_reading_of_the_files() {
    let desk = Desk::new();
    for (name, file) in [("first", FIRST), ("second", SECOND)] {
        let bytes = fs::read(desk.path(file)).unwrap();
        let word = |word: &[u8; 4]| format!("{:08x}\n", u32::from_le_bytes(*word));
        fs::write(desk.path(name), bytes.as_chunks().0.iter().map(word).collect::<String>())
            .unwrap();
    }
    desk.ok(&format!("enroll {DEVICE} --word-order big first"));
    desk.says(&format!("reconstruct {DEVICE} second"), 0, "--word-order big");
    desk.says(&format!("confirm {DEVICE} second"), 1, "not recovered");
}

#[test]
fn no_forgery_bound_is_claimed_that_is_not_proved() {
    let desk = Desk::new();
    let [paired, other] =
        ["paired-128", "sram-15-1"].map(|name| desk.ok(&format!("inspect {name}")));
    assert!(paired["informed_forgery_bits"].as_f64() >= Some(80.0));
    assert!(other["informed_forgery_bits"] == 0.0 && other["class_forgery_bits"] == 78.1);
}

fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_chip_whose_columns_are_biased_is_sent_to_the_byte_layout() {
    let (desk, chip) = (Desk::new(), fixture("column-bias/chip"));
    desk.says(&format!("enroll --profile paired-128 --helper h {chip}"), 1, "paired-1k");
    assert_eq!(desk.ok(&format!("enroll {DEVICE} {chip}"))["confirmed"], true);
}

#[test]
fn boards_that_are_alike_are_kept_and_get_no_profile() {
    let (desk, boards) = (Desk::new(), fixture("two-boards-alike"));
    let analysis = desk.ok(&format!("analyze {boards}"));
    assert!(analysis["devices"] == 3 && analysis["uniqueness"].as_f64() < Some(0.4));
    let kinds =
        analysis["findings"].as_array().unwrap().iter().map(|it| it["kind"].as_str().unwrap());
    assert_eq!(Vec::from_iter(kinds), ["poor_uniqueness"]);
    assert!(analysis["paired"]["recommended"].is_null());
    desk.says(&format!("design {boards} --scheme paired -o p"), 1, "recover another's key");
    assert_eq!(desk.run(&format!("design {boards} --failure 0.01 -o p")).0, 1);
}

/// Each chip of a set enrols on the profile and range that `analyze` names, or else on a design.
/// Returns the keys that came back, and the readouts of other chips that gave none.
fn real_set(desk: &Desk, set: &str, enrolment: &str, left_out: &[&str]) -> [usize; 2] {
    let data = std::env::var("QUARKEY_DATA").unwrap_or("../../../shared/data".into());
    let raw = format!("raw-{set}");
    desk.ok(&format!(
        "convert {} -o {raw}",
        Path::new(&data).join(set).canonicalize().unwrap().display()
    ));
    for chip in left_out {
        fs::remove_dir_all(desk.path(&raw).join(chip)).unwrap();
    }
    let advice = desk.ok(&format!("analyze {raw}"))["paired"].take();
    let fits = advice["built_in"].as_array().unwrap();
    let profile = match fits.iter().find(|fit| fit["name"] == advice["recommended"]) {
        Some(fit) => {
            format!("{} --range {}", fit["name"].as_str().unwrap(), fit["range"].as_str().unwrap())
        }
        None => {
            desk.ok(&format!("design {raw} --scheme paired -o {set}.profile"));
            format!("{set}.profile")
        }
    };
    let mut chips: Vec<PathBuf> =
        fs::read_dir(desk.path(&raw)).unwrap().map(|it| it.unwrap().path()).collect();
    chips.sort();
    let mut counts = [0; 2];
    for chip in &chips {
        let device = format!("--profile {profile} --helper {set}.helper");
        let enrolled =
            desk.ok(&format!("enroll {device} --force {}", chip.join(enrolment).display()));
        assert_eq!(enrolled["confirmed"], true);
        for other in &chips {
            for readout in files(other) {
                let (status, found, error) =
                    desk.run(&format!("reconstruct {device} {}", readout.display()));
                let as_expected =
                    if other == chip { found["key_id"] == enrolled["key_id"] } else { status == 1 };
                assert!(as_expected, "{}: {error}", readout.display());
                counts[usize::from(other != chip)] += 1;
            }
        }
    }
    counts
}

fn files(path: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(path).into_iter().flatten().map(|entry| entry.unwrap().path());
    if path.is_dir() {
        entries.flat_map(|entry| files(&entry)).collect()
    } else {
        vec![path.into()]
    }
}

#[test]
#[ignore = "needs real readouts in QUARKEY_DATA"]
fn real_chips_recover_their_keys_from_every_readout_and_no_other_chip_does() {
    let desk = Desk::new();
    assert_eq!(real_set(&desk, "stm32f401", "room", &[]), [65, 130]);
    assert_eq!(real_set(&desk, "stm32f407", "", &[]), [35, 0]);
    assert_eq!(real_set(&desk, "nano-ramp", "ramp0", &[]), [100, 0]);
    let [own, others] = real_set(&desk, "atmega328p", "", &[]);
    assert!(own >= 53 && own == others);
    assert_eq!(real_set(&desk, "cy62256", "", &[]), [12, 12]);
    // Board 0083 is too biased for any built-in, and design tells why it has no profile of its own.
    assert_eq!(real_set(&desk, "xmc4500", "", &["board-0083"]), [15, 30]);
    for chip in ["raw-cy62256/chip-a", "raw-xmc4500/board-0074", "raw-xmc4500/board-0004"] {
        desk.says(&format!("enroll --profile paired-128 --helper h {chip}"), 1, "paired-1k");
        assert_eq!(
            desk.ok(&format!("enroll --profile paired-1k --helper 1k --force {chip}"))["confirmed"],
            true
        );
    }

    // The built-in is not for so lopsided a chip, and the Nano's captures are too short for it.
    desk.says(&format!("enroll {DEVICE} --range 0x100: raw-atmega328p/chip-b"), 1, "bias");
    let data = std::env::var("QUARKEY_DATA").unwrap_or("../../../shared/data".into());
    let nano = Path::new(&data).join("nano-ramp").canonicalize().unwrap();
    desk.says(&format!("enroll {DEVICE} {}", files(&nano)[0].display()), 1, "capture more");
}
