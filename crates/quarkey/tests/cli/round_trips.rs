//! Every kind of profile gives its key back, and to its own chip alone.

use crate::{Desk, number};

fn round_trip(model: &str, reads: [&str; 2], flags: &str) -> serde_json::Value {
    let (desk, [enroll_reads, reads]) = (Desk::new(), reads);
    desk.chips(model, 2, enroll_reads, reads);
    let goal = format!("--enroll-reads {enroll_reads} --reads {reads} --failure 1e-4 {flags}");
    let design = desk.ok(&format!("design --model {model} {goal} -o p"));
    let key = desk.enroll("chips/chip-01 --key-out k");
    assert_eq!(desk.reconstruct("later/chip-01"), key);
    assert_eq!(desk.read("h").len() as f64, number(&design, "helper_bytes"));
    assert_eq!(8.0 * desk.read("k").len() as f64, number(&design, "key_bits"));
    desk.gets_no_key("later/chip-02");
    design
}

fn code(design: &serde_json::Value) -> [f64; 4] {
    ["cells", "secret_symbols", "blocks", "list"].map(|field| number(design, field))
}

#[test]
fn the_paper_s_scheme_at_its_own_reads() {
    let design = round_trip("sram", ["1e8", "1e8"], "--scheme paper");
    assert_eq!(code(&design), [256.0, 64.0, 1.0, 4.0]);
}

#[test]
#[ignore = "long"]
fn long_the_paper_s_code_with_ranks_at_15_and_1_reads() {
    let design = round_trip("sram", ["15", "1"], "--scheme paper --quantiser ranked --pool 32768");
    assert_eq!(code(&design), [256.0, 64.0, 1.0, 4.0]);
    assert_eq!((number(&design, "secure_bits"), number(&design, "leakage_bits")), (128.0, 0.0));
}

#[test]
#[ignore = "long"]
fn long_two_blocks_hold_a_key_of_256_bits() {
    let design = round_trip(
        "sram",
        ["15", "15"],
        "--scheme paper --quantiser calibrated --key-bits 256 --trust-model",
    );
    assert_eq!(code(&design), [512.0, 64.0, 2.0, 4.0]);
}

#[test]
#[ignore = "long"]
fn long_one_read_each() {
    assert_eq!(round_trip("bsc:error=0.05", ["1", "1"], "--scheme binary")["scheme"], "binary");
}

#[test]
fn analog_cells() {
    assert_eq!(round_trip("analog:snr=20", ["10", "1"], "")["scheme"], "quaternary");
}

#[test]
fn the_demo_needs_nothing() {
    let demo = Desk::new().ok("demo");
    assert!(demo["recovered"] == true && demo["other_chip_refused"] == true);
    assert!(number(&demo, "failure_upper") <= 1e-6 && number(&demo, "cells") <= 232.0);
}
