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
}

#[test]
#[ignore = "long"]
fn long_a_quaternary_design_for_memory_warns_of_a_second_enrolment() {
    Desk::new().says("design chips --range 0:512 --margin 1 --failure 0.05 -o p", 0, "both keys");
}

#[test]
fn slips_on_the_way_to_a_device_are_named() {
    let desk = Desk::new();
    assert_eq!(desk.ok("analyze chips")["paired"]["built_in"][0]["range"], "0x0:0x280");
    desk.ok(&format!("enroll {DEVICE} {FIRST} {SECOND}"));
    desk.says(&format!("reconstruct {DEVICE} --range 0x400: {THIRD}"), 1, "the same --range");
    let helper = fs::read(desk.path("h")).unwrap();
    let from = |file: &str| format!("reconstruct --profile paired-1k --helper {file} {THIRD}");
    // As it lies in a page of flash.
    fs::write(desk.path("record"), [&helper[..], b"QK-FINAL", &[0xff; 984]].concat()).unwrap();
    assert_eq!(desk.ok("inspect record")["final"], true);
    assert_eq!(desk.ok(&from("record")), desk.ok(&from("h")));
    fs::write(desk.path("record"), [&helper[..], &b"QK-FINAL".map(|it| it ^ 15)].concat()).unwrap();
    assert_eq!(desk.ok("inspect record")["final"], false);
    desk.says(&from("record"), 1, "provisional");
    desk.says("export paired-128 --address 20000000 -o puf.ld", 2, "in hex");
    desk.ok("export paired-128 -o puf.h");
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
}

#[test]
#[ignore = "long"]
fn long_boards_that_are_alike_get_no_quaternary_profile_either() {
    let (desk, boards) = (Desk::new(), fixture("two-boards-alike"));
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

    // The built-in is not for so biased a chip, and the Nano's captures are too short for it.
    desk.says(&format!("enroll {DEVICE} --range 0x100: raw-atmega328p/chip-b"), 1, "bias");
    let data = std::env::var("QUARKEY_DATA").unwrap_or("../../../shared/data".into());
    let nano = Path::new(&data).join("nano-ramp").canonicalize().unwrap();
    desk.says(&format!("enroll {DEVICE} {}", files(&nano)[0].display()), 1, "capture more");
}

#[test]
fn readouts_of_several_chips_enrol_none() {
    let desk = Desk::new();
    desk.says(
        &format!("enroll {DEVICE} {FIRST} {SECOND} chips/chip-02/read-01.bin"),
        1,
        "one chip",
    );
    desk.says(&format!("enroll {DEVICE} chips/chip-01 chips/chip-02"), 1, "one chip");
    assert!(!desk.path("h").exists());
}

#[test]
fn provisioning_goes_past_bad_chips_resumes_and_enrols_no_chip_twice() {
    for profile in ["paired-1k", "sram-15-1"] {
        let desk = Desk::new();
        let copy = |from: &str, to: &str, reads: std::ops::Range<u32>| {
            fs::create_dir_all(desk.path(to)).unwrap();
            for name in reads.map(|read| format!("read-{read:02}.bin")) {
                fs::copy(desk.path(from).join(&name), desk.path(to).join(&name)).unwrap();
            }
        };
        fs::rename(desk.path("chips/chip-02"), desk.path("later")).unwrap();
        copy("chips/chip-01", "chips/chip-01-again", 2..17);
        copy("later", "chips/lone", 1..2);
        fs::create_dir(desk.path("chips/empty")).unwrap();
        let line =
            format!("provision --profile {profile} --address 0x800fff0,0x8020000 -o out chips");
        let first = desk.says(&line, 1, "");
        let notes = Vec::from_iter(
            first["devices"].as_array().unwrap().iter().map(|it| it["note"].to_string()),
        );
        assert!(first["enrolled"] == 1 && first["failed"] == 3, "{first}");
        assert!(
            notes[1].contains("key of chip-01") && notes[2].contains("no readouts"),
            "{notes:?}"
        );
        let made = fs::read_dir(desk.path("out"))
            .unwrap()
            .filter(|it| it.as_ref().unwrap().path().is_dir());
        assert_eq!(made.count(), 1);
        assert!(!desk.path("out/lone.refused").exists());

        let file = |name: &str| fs::read(desk.path("out/chip-01").join(name)).unwrap();
        let found = desk.ok(&format!(
            "reconstruct --profile {profile} --helper out/chip-01/record.bin {THIRD}"
        ));
        assert_eq!(found["key_id"], first["devices"][0]["key_id"]);
        assert_eq!(found["helper_digest"], quarkey_lab::number::hex(&file("pin.bin")));
        let request = desk.ok(&format!(
            "csr --profile {profile} --helper out/chip-01/helper.bin --subject CN=chip-01 -o - {THIRD}"
        ));
        assert_eq!(request["request"].as_str().unwrap().as_bytes(), file("request.csr"));
        let in_hex = String::from_utf8(file("record.hex")).unwrap();
        let data =
            in_hex.lines().filter(|line| &line[7..9] == "00").map(|line| &line[9..line.len() - 2]);
        assert_eq!(
            String::from_iter(data).to_lowercase(),
            quarkey_lab::number::hex(&file("record.bin")).repeat(2)
        );
        assert!(
            in_hex.starts_with(":020000040800F2\n:10FFF000")
                && in_hex.contains(":020000040801F1\n:10000000")
        );

        // A run that was cut short, and then a new batch after the first one's captures are gone.
        let before = file("request.csr");
        for name in ["request.csr", "key-id.txt"] {
            fs::remove_file(desk.path("out/chip-01").join(name)).unwrap();
        }
        fs::write(desk.path("out/chip-01/warnings.txt"), "a warning").unwrap();
        desk.says(&format!("provision --profile {profile} -o out chips"), 2, "other options");
        let again = &desk.says(&line, 1, "")["devices"][0];
        assert!(again["key_id"] == found["key_id"] && again["note"] == "a warning");
        assert_eq!(file("record.hex"), in_hex.as_bytes());
        assert_eq!(file("request.csr"), before);
        fs::remove_dir_all(desk.path("chips")).unwrap();
        copy("later", "chips/=2,x", 1..17);
        let later = desk.says(&line, 1, "");
        assert!(later["enrolled"] == 2 && later["failed"] == 3, "{later}");
        let manifest = fs::read_to_string(desk.path("out/manifest.csv")).unwrap();
        assert!(
            manifest.starts_with("device,status,key_id,helper_digest,")
                && manifest.contains("\n\"'=2,x\",enrolled,")
        );
        copy("later", "chips/chip-01", 1..17);
        let reused = &desk.says(&line, 1, "")["devices"][1];
        assert!(reused["status"] == "failed" && reused["key_id"] == found["key_id"], "{reused}");
        desk.ok("synth --model sram:ones=0.15 --devices 1 --reads 16 --seed 1 -o biased");
        desk.says(&line.replace("chips", "biased").replace("-o out", "-o refused"), 1, "");
        assert_eq!(desk.path("refused/chip-01.refused").exists(), profile == "sram-15-1");
        desk.says(&line.replace("-o out", "-o chips/out"), 2, "secret");
    }
}

#[test]
fn a_handed_over_key_is_the_derived_one() {
    let desk = Desk::new();
    desk.ok(&format!("enroll {DEVICE} {FIRST} {SECOND}"));
    let derived = desk.ok(&format!("derive {DEVICE} --label app --bytes 16 --key-out - {THIRD}"));
    let handed = desk.ok(&format!("reconstruct {DEVICE} --handed-over app --key-out - {THIRD}"));
    assert!(handed["key"] == derived["key"] && handed["key_id"] != derived["key_id"]);
}
