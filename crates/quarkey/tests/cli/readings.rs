//! A key that was enrolled from another reading of a file comes back, with a warning.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// The key's id, if there is a key, and the warnings.
fn key(folder: &Path, line: &str) -> (Option<String>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
    let output = command.current_dir(folder).arg("--json").args(line.split_whitespace());
    let output = output.output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    (report["key_id"].as_str().map(String::from), String::from_utf8(output.stderr).unwrap())
}

fn word(bytes: &[u8]) -> String {
    format!("{:08x}", u32::from_le_bytes(bytes.try_into().unwrap()))
}

fn bare_words(memory: &[u8]) -> String {
    String::from_iter(memory.chunks(4).map(|bytes| word(bytes) + "\n"))
}

type Form = fn(&[u8]) -> String;

/// Two chips, and the first one's readouts in this `form` in the folder `text`.
fn written_as(form: Form) -> TempDir {
    let root = TempDir::new().unwrap();
    key(root.path(), "synth --model sram --devices 2 --reads 16 --seed 1 -o caps");
    fs::create_dir(root.path().join("text")).unwrap();
    for read in 1..=16 {
        let memory =
            fs::read(root.path().join(format!("caps/chip-01/read-{read:02}.bin"))).unwrap();
        let name = if read == 16 { "fresh.txt".into() } else { format!("text/{read}.txt") };
        fs::write(root.path().join(name), form(&memory)).unwrap();
    }
    root
}

const DEVICE: &str = "--profile sram-15-1 --helper helper";

#[test]
fn a_key_from_the_first_release_s_reading_is_found_unasked() {
    let pandas: Form = |m| String::from_iter([0].iter().chain(m).map(|byte| format!("{byte}\n")));
    // Its last line is lost, which the first release did not notice and which is now refused.
    let short: Form = |m| {
        let body = String::from_iter(m.iter().map(|byte| format!("0x{byte:02x},\n")));
        format!("unsigned char ram[] = {{\n{body}}};\nunsigned int ram_len = {};\n", m.len() + 1)
    };
    for (form, flags) in [
        (bare_words as Form, "--word-order big"),
        (pandas, "--skip-lines 0"),
        (short, "--legacy-reading"),
    ] {
        let root = written_as(form);
        let run = |line: String| key(root.path(), &line);
        let (enrolled, said) = run(format!("enroll {DEVICE} text --legacy-reading"));
        assert!(enrolled.is_some(), "{said}");
        let (found, said) = run(format!("reconstruct {DEVICE} fresh.txt"));
        assert_eq!(found, enrolled, "{said}");
        assert!(said.contains(&format!("({flags})")) && said.contains("other cells"), "{said}");
        let (found, said) = run(format!("reconstruct {DEVICE} fresh.txt {flags}"));
        assert!(found == enrolled && !said.contains("other cells"), "{said}");
        assert_eq!(run(format!("reconstruct {DEVICE} caps/chip-02/read-01.bin")).0, None);
    }
}

#[test]
fn enrolment_from_words_warns_and_gives_the_key_that_the_device_sees() {
    let listing: Form = |m| {
        let line =
            |(bytes, n): (&[u8], usize)| format!("{:#x}: {}\n", 0x2000_0000 + 4 * n, word(bytes));
        String::from_iter(m.chunks(4).zip(0..).map(line))
    };
    for form in [bare_words as Form, listing] {
        let root = written_as(form);
        let (enrolled, said) = key(root.path(), &format!("enroll {DEVICE} text"));
        assert!(enrolled.is_some() && said.contains("--word-order big"), "{said}");
        let raw = key(root.path(), &format!("reconstruct {DEVICE} caps/chip-01/read-16.bin"));
        assert_eq!(raw, (enrolled, String::new()));
    }
}

#[test]
fn a_cured_misreading_gives_the_device_s_key_and_an_old_key_is_still_found() {
    let root = written_as(|m| {
        String::from_iter(m.iter().map(|&it| format!("{:b}\n", i16::from(it as i8))))
    });
    let run = |line: String| key(root.path(), &line);
    let (enrolled, said) = run(format!("enroll {DEVICE} text"));
    assert!(enrolled.is_some() && said.contains("unpack=i16"), "{said}");
    assert_eq!(run(format!("reconstruct {DEVICE} caps/chip-01/read-16.bin")).0, enrolled);

    for read in ["01", "02"] {
        let memory = fs::read(root.path().join(format!("caps/chip-01/read-{read}.bin"))).unwrap();
        fs::write(root.path().join(read), [b"SRAM dump\r\n", &memory[..]].concat()).unwrap();
    }
    let device = "--profile sram-1-1 --helper old";
    let (enrolled, said) = run(format!("enroll {device} 01 --reading release=0.1.1"));
    assert!(enrolled.is_some(), "{said}");
    let (found, said) = run(format!("reconstruct {device} 02"));
    assert!(found == enrolled && said.contains("release=0.1.1"), "{said}");
}
