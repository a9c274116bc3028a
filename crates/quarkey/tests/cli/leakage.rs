//! `quarkey leakage` as a script calls it.

use std::process::{Command, Output};

use serde_json::Value;

fn leakage(args: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
    command.arg("leakage").args(args.split(' ')).output().unwrap()
}

fn json(args: &str) -> Value {
    serde_json::from_slice(&leakage(&format!("{args} --json")).stdout).unwrap()
}

#[test]
fn both_ways_to_give_masses_and_masks_agree() {
    let by_p0 = json("--p0 0.28 --mask 15");
    let rows = by_p0["mask_rows"].to_string().replace(['[', ']'], "");
    assert!(rows.starts_with("127,175,"));
    for found in [by_p0, json(&format!("--masses 0.24,0.24,0.28,0.24 --rows {rows}"))] {
        assert!((found["theorem1_bits"].as_f64().unwrap() - 11.85612).abs() < 1e-5);
        assert!((found["collision_bits"].as_f64().unwrap() - 1.546e-7).abs() < 1e-10);
        assert_eq!(found["theorem1_exact"], true);
    }
}

#[test]
fn a_large_mask_gets_a_bound_that_is_marked() {
    let found = json("--p0 0.28 --mask 64 --symbol-error 0.1");
    assert!((1e-30..1e-5).contains(&found["theorem1_bits"].as_f64().unwrap()));
    assert_eq!((&found["theorem1_exact"], &found["degraded"]), (&false.into(), &true.into()));
    assert_eq!(json("--p0 0.95 --mask 0 --symbol-error 0.1")["degraded"], false);
}

#[test]
fn a_wrong_call_names_its_cause() {
    for (args, cause) in [
        ("--mask 3", "--p0"),
        ("--p0 0.3", "--mask"),
        ("--p0 28 --mask 3", "from 0 to 1, not 28"),
        ("--p0 nan --mask 3", "from 0 to 1"),
        ("--masses 0.5,0.5 --mask 3", "four numbers"),
        ("--masses 0.5,0.5,0.5,0.5 --mask 3", "add up to 1"),
        ("--p0 0.3 --mask 257", "does not fit"),
        ("--p0 0.3 --mask 3 --length 15", "from 16 to 4096"),
        ("--p0 0.3 --mask 3 --length 1e12", "4096"),
        ("--p0 0.3 --rows 3 --length 200", "rows 56 to 255"),
        ("--p0 0.3 --rows 255,255", "twice"),
        ("--p0 0.3 --mask 1 --symbol-error 2", "--symbol-error"),
    ] {
        let output = leakage(args);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{args}: {message}");
    }
}
