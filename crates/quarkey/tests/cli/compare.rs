//! `quarkey compare`, at failure rates that are quick to confirm.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::tempdir;

fn quarkey(within: &Path, args: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
    command.current_dir(within).args(args.split(' ')).output().unwrap()
}

fn json(output: &Output, status: i32) -> Value {
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn scheme<'a>(comparison: &'a Value, name: &str) -> &'a Value {
    comparison["schemes"].as_array().unwrap().iter().find(|scheme| scheme["name"] == name).unwrap()
}

#[test]
#[ignore = "long"]
fn long_every_scheme_meets_the_goal_or_says_why_not() {
    let dir = tempdir().unwrap();
    let args =
        "compare --model bsc:error=0.05 --enroll-reads 1 --failure 1e-2 --json --html a.html";
    let comparison = json(&quarkey(dir.path(), args), 0);
    let page = fs::read_to_string(dir.path().join("a.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 4);

    let mut missed = Vec::new();
    for scheme in comparison["schemes"].as_array().unwrap() {
        let (name, figure) =
            (scheme["name"].as_str().unwrap(), |key: &str| scheme[key].as_f64().unwrap());
        assert!(page.contains(name));
        assert_eq!(scheme["meets_goal"], scheme["reason"].is_null());
        if scheme["meets_goal"] == true {
            assert!(figure("secure_bits") >= 128.0 && figure("failure_upper") <= 1e-2, "{scheme}");
            assert!(figure("cells") > 128.0 && figure("pool_cells") >= figure("cells"), "{scheme}");
            assert!(
                figure("helper_bytes") > 16.0 && figure("reconstruct_microseconds") > 0.0,
                "{scheme}"
            );
        } else {
            missed.push(name);
        }
    }
    assert_eq!(missed, ["paper", "wolfcrypt-t10", "wolfcrypt-t15"]);
    let cells = |name| scheme(&comparison, name)["cells"].as_u64().unwrap();
    let (ours, checked) = (scheme(&comparison, "quarkey"), scheme(&comparison, "quarkey-checked"));
    assert!(ours["pool_cells"] == ours["cells"] && ours["checked_bits"].as_f64() < Some(128.0));
    assert!(cells("quarkey") < cells("quarkey-checked") && checked["checked_bits"] == 128.0);
    assert!(cells("wiretap-binary-polar") < cells("bch"));
    assert!(cells("von-neumann-pair-output") <= cells("von-neumann-classic"));
}

#[test]
#[ignore = "long"]
fn long_captures_set_the_model_and_are_never_replaced_by_the_page() {
    let dir = tempdir().unwrap();
    let made = quarkey(dir.path(), "synth --model sram --devices 2 --reads 5 --seed 1 -o chips");
    assert!(made.status.success());
    let args = "compare chips --range 0:512 --margin 1 --failure 0.05 --json";
    let comparison = json(&quarkey(dir.path(), args), 0);
    assert!(comparison["model"].as_str().unwrap().starts_with("sram:"));
    assert!(comparison["enroll_reads"] == 5 && comparison["reads"] == 1);
    assert!(scheme(&comparison, "quarkey")["reconstruct_microseconds"].is_f64());

    let readout = fs::read_dir(dir.path().join("chips/chip-01")).unwrap().next().unwrap().unwrap();
    let before = fs::read(readout.path()).unwrap();
    let args = format!("compare chips --html chips/chip-01/{}", readout.file_name().display());
    assert_eq!(quarkey(dir.path(), &args).status.code(), Some(2));
    assert_eq!(fs::read(readout.path()).unwrap(), before);
}

#[test]
fn a_hopeless_chip_gets_a_reason_for_each_scheme() {
    let output =
        quarkey(tempdir().unwrap().path(), "compare --model bsc:error=0.499 --enroll-reads 1");
    let text =
        String::from_utf8_lossy(&output.stdout).split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(output.status.code(), Some(1));
    assert!(text.contains("No scheme meets the goal"), "{text}");
    assert_eq!(text.matches("Misses the goal").count(), 14, "{text}");
}

#[test]
fn a_wrong_call_is_named_at_once() {
    let dir = tempdir().unwrap();
    for (args, named) in [
        ("compare", "CAPTURES"),
        ("compare nowhere", "nowhere"),
        ("compare --model dram", "dram"),
        ("compare --model sram --reads 0", "reads"),
        ("compare --model sram --failure 0", "failure"),
        ("compare --model sram --range 0:64", "--range"),
        ("compare --model sram --html missing/a.html", "missing"),
    ] {
        let output = quarkey(dir.path(), args);
        assert_eq!(output.status.code(), Some(2), "{args}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(named), "{args}");
    }
}
