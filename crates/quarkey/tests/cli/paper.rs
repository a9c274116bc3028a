//! `quarkey paper`, with its short counts.

use std::process::{Command, Output};

use serde_json::Value;

fn paper(args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_quarkey")).arg("paper").args(args).output().unwrap()
}

#[test]
fn every_claim_gets_its_verdict() {
    let dir = tempfile::tempdir().unwrap();
    let page = dir.path().join("paper.html");
    let output = paper(&["--quick", "--json", "--html", page.to_str().unwrap()]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    let sections = found["sections"].as_array().unwrap();
    let claims: Vec<_> = sections.iter().flat_map(|s| s["claims"].as_array().unwrap()).collect();
    assert_eq!(claims.len(), 61);
    for claim in claims {
        let expected = match claim["name"].as_str().unwrap() {
            "p0 = 0.25, mask 0: Theorem 1" => "agrees",
            name if name.ends_with("Theorem 1") || name.ends_with("in a block") => "differs",
            name if name.ends_with("leakage") => "holds_as_bound",
            name if name.starts_with("Failure rate") => "undecided",
            _ => "agrees",
        };
        assert_eq!(claim["verdict"], expected, "{claim}");
    }
    let rows = found["table1"].as_array().unwrap();
    assert!(rows.len() == 8 && rows[7]["published_leakage"] == 0.9827);
    assert!((rows[7]["theorem1_bits"].as_f64().unwrap() - 9.857337).abs() < 1e-6);
    let errors = &sections[0]["claims"][2];
    assert!(errors["published_value"] == 0.0385 && errors["computed_value"] == 0.03841);
    let page = std::fs::read_to_string(page).unwrap();
    assert_eq!(page.matches("<mark>").count(), 8);
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(page.contains("it finds the same codeword"));
    assert!(page.contains("cannot come from Theorem 1") && !page.contains("://"));
}

#[test]
fn a_page_that_cannot_be_written_is_a_wrong_call() {
    let dir = tempfile::tempdir().unwrap();
    let output = paper(&["--html", dir.path().join("missing/paper.html").to_str().unwrap()]);
    assert_eq!(output.status.code(), Some(2));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("paper.html: its folder does not exist")
    );
}
