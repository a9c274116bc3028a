//! `derive`, `wrap`, `unwrap`, `export` and `inspect`.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::{TempDir, tempdir};

/// A folder with the first case of the shared vectors, as a factory would have it.
struct Factory {
    dir: TempDir,
    case: Value,
}

const DEVICE: &str = "--profile profile --helper helper fresh.bin";

fn unhex(text: &Value) -> Vec<u8> {
    let digits = text.as_str().unwrap().as_bytes().chunks(2);
    digits.map(|pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap()).collect()
}

impl Factory {
    fn new() -> Self {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/vectors.json");
        let vectors: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
        let it = Self { dir: tempdir().unwrap(), case: vectors["cases"][0].clone() };
        for name in ["profile", "helper", "secret", "wrapped"] {
            it.write(name, &unhex(&it.case[name]));
        }
        for name in ["fresh", "stranger"] {
            it.write(&format!("{name}.bin"), &unhex(&it.case[name]["readouts"][0]));
        }
        it
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.dir.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.dir.path().join(name)).ok()
    }

    /// `LABEL` stands for the case's label.
    fn run(&self, line: &str) -> Output {
        let label = self.case["label"].as_str().unwrap();
        let words = line.split(' ').map(|word| word.replace("LABEL", label));
        Command::new(env!("CARGO_BIN_EXE_quarkey"))
            .current_dir(&self.dir)
            .args(words)
            .output()
            .unwrap()
    }

    fn json(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn refuses(&self, line: &str, status: i32, words: &str) {
        let output = self.run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && said.contains(words), "{line}: {said}");
    }
}

#[test]
fn the_desk_derives_and_unwraps_what_a_device_does() {
    let it = Factory::new();
    let derived = it.json(&format!("derive {DEVICE} --label LABEL --bytes 40 --key-out -"));
    assert_eq!((&derived["key"], &derived["key_id"]), (&it.case["derived"], &it.case["identity"]));
    let unwrapped = it.json(&format!("unwrap {DEVICE} --label LABEL --in wrapped --key-out -"));
    assert_eq!(unwrapped["key"], it.case["secret"]);

    it.json(&format!("wrap {DEVICE} --in secret -o again"));
    assert!(it.json(&format!("unwrap {DEVICE} --in again -o back")).get("key").is_none());
    assert_eq!(it.read("back"), it.read("secret"));
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(
            fs::metadata(it.dir.path().join("back")).unwrap().permissions().mode() & 0o77,
            0
        );
    }
}

#[test]
fn a_refusal_loses_nothing_and_writes_nothing() {
    let it = Factory::new();
    it.write("empty", b"");
    for (line, status, words) in [
        ("unwrap --in wrapped -o out", 1, "another label"),
        ("unwrap --in helper -o out", 1, "not a wrapped secret"),
        ("unwrap --in missing -o out", 2, "missing: cannot be read"),
        ("unwrap --label LABEL --in wrapped -o wrapped --force", 2, "given twice"),
        ("wrap --in empty -o out", 2, "is empty"),
        ("wrap --in secret -o wrapped", 2, "--force"),
        ("wrap --in secret -o helper --force", 2, "given twice"),
        ("derive --label x --bytes 0 --key-out out", 2, "--bytes"),
    ] {
        it.refuses(&format!("{line} {DEVICE}"), status, words);
    }
    let stranger = DEVICE.replace("fresh", "stranger");
    it.refuses(&format!("wrap --in secret -o out {stranger}"), 1, "not recovered");
    it.refuses("export profile -o profile", 2, "would be lost");
    it.refuses("export profile --name a;b -o out", 2, "cannot be a name");
    assert_eq!(it.read("out"), None);
    for name in ["profile", "helper", "wrapped"] {
        assert_eq!(it.read(name), Some(unhex(&it.case[name])));
    }
}

#[test]
fn every_export_holds_the_compact_profile() {
    let it = Factory::new();
    for (name, array) in [("p.h", "lock_profile["), ("p.rs", "pub const LOCK_PROFILE")] {
        it.json(&format!("export --profile profile --name lock -o {name}"));
        let text = String::from_utf8(it.read(name).unwrap()).unwrap();
        let bytes = text.split_once(array).unwrap().1.split("0x").skip(1);
        assert_eq!(it.case["profile"], bytes.map(|byte| &byte[..2]).collect::<String>());
    }
    it.json("export profile -o p.bin");
    assert_eq!(it.read("p.bin"), it.read("profile"));
}

#[test]
fn inspect_tells_the_kinds_of_file_apart() {
    let it = Factory::new();
    let built_in = it.json("inspect sram-15-1");
    assert!(built_in["kind"] == "profile" && built_in["forgery_bits"].as_f64() >= Some(64.0));
    let (profile, helper) = (it.json("inspect profile"), it.json("inspect helper"));
    assert_eq!(helper["helper_bytes"], profile["helper_bytes"]);
    let named = helper["profile_digest"].as_str().unwrap();
    assert!(profile["digest"].as_str().unwrap().starts_with(named));
    let classes = it.json("inspect helper --profile profile")["classes"].clone();
    assert_eq!(
        profile["cells"],
        classes.as_array().unwrap().iter().flat_map(Value::as_u64).sum::<u64>()
    );
    assert_eq!(it.json("inspect wrapped")["secret_bytes"], it.read("secret").unwrap().len());

    it.refuses("inspect helper --profile sram-15-1", 1, "another profile");
    it.refuses("inspect fresh.bin", 2, "not a profile");
    it.write("erased", &[255; 100]);
    it.refuses("inspect erased", 1, "blank");
    it.write("cut", &it.read("helper").unwrap()[..20]);
    it.refuses("inspect cut", 1, "truncated");
}
