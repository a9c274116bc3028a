//! `quarkey analyze` as a script meets it.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

fn quarkey(folder: &Path, line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
    command.current_dir(folder).args(line.split(' ')).output().unwrap()
}

fn json(folder: &Path, line: &str) -> Value {
    let output = quarkey(folder, line);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn synthesised(model: &str) -> TempDir {
    let root = TempDir::new().unwrap();
    json(
        root.path(),
        &format!("--json synth --model {model} --devices 3 --reads 5 --seed 1 -o caps"),
    );
    root
}

#[test]
fn synthetic_captures_have_every_field_and_no_finding() {
    for model in ["sram", "bsc:error=0.15", "analog:snr=20"] {
        let report = json(synthesised(model).path(), "analyze caps --json");
        assert_eq!((&report["devices"], &report["readouts"]), (&3.into(), &15.into()));
        assert_eq!(report["findings"], Value::Array(Vec::new()));
        for field in ["cells", "weight", "error_rate", "uniqueness"] {
            assert!(report[field].as_f64().unwrap() > 0.0, "{field}");
        }
    }
}

#[test]
#[cfg(unix)]
fn a_label_stays_text_on_the_page_and_in_the_terminal() {
    let root = synthesised("sram");
    let caps = root.path().join("caps");
    let first = fs::read_dir(&caps).unwrap().next().unwrap().unwrap().path();
    fs::rename(first, caps.join("<script>\x1b[2J")).unwrap();
    let output = quarkey(root.path(), "analyze caps --range 16:80 --html page.html");
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.starts_with("No findings. 512 of 512 cells") && !text.contains('\x1b'), "{text}");
    let page = fs::read_to_string(root.path().join("page.html")).unwrap();
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
    assert_eq!(page.matches("<svg").count(), 6);
}

#[test]
fn a_wrong_call_exits_with_2_and_says_why() {
    let root = synthesised("sram");
    fs::create_dir(root.path().join("empty")).unwrap();
    fs::write(root.path().join("one.txt"), "1f 2e 3d 4c 5b 6a 79 88").unwrap();
    for (line, cause) in [
        ("analyze nowhere", "nowhere: cannot be read"),
        ("analyze empty", "holds no readouts"),
        ("analyze caps --range 0x20000000:0x20000100", "not addresses"),
        ("analyze caps --nominal cold", "no condition is called `cold`"),
        ("analyze caps --format elf", "choose one of raw"),
        ("analyze one.txt --html one.txt", "would be lost"),
    ] {
        let output = quarkey(root.path(), line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{line}: {message}");
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "long"]
fn long_three_of_the_largest_readouts_pass_under_a_cap_of_1_gib() {
    use quarkey_lab::rand::rngs::StdRng;
    use quarkey_lab::rand::{RngExt, SeedableRng};
    let (root, mut rng) = (TempDir::new().unwrap(), StdRng::seed_from_u64(1));
    let memory: Vec<u64> = (0..1 << 21).map(|_| rng.random()).collect();
    fs::create_dir(root.path().join("chip")).unwrap();
    for read in 0..3 {
        let noisy = |word: &u64| word ^ (0..5).fold(!0, |all, _| all & rng.random::<u64>());
        let bytes: Vec<u8> = memory.iter().map(noisy).flat_map(u64::to_le_bytes).collect();
        fs::write(root.path().join(format!("chip/{read}.bin")), bytes).unwrap();
    }
    let line =
        ["-c", "ulimit -v 1048576 && exec \"$0\" analyze . --json", env!("CARGO_BIN_EXE_quarkey")];
    let output = Command::new("sh").args(line).current_dir(root.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["cells"], 1 << 27);
}
