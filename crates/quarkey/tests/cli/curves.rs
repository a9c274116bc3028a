//! `quarkey curve`.

use serde_json::Value;

use super::{Desk, number};

fn points(desk: &Desk, line: &str) -> Vec<Value> {
    desk.ok(&format!("curve {line}"))["points"].as_array().unwrap().clone()
}

#[test]
fn a_failure_curve_refuses_no_chip_and_has_the_counts_of_simulate() {
    let desk = Desk::new();
    for profile in ["sram-15-1", "quaternary-128", "paper-256"] {
        let far = format!("--profile {profile} --trials 200");
        assert!(
            number(&desk.ok(&format!("simulate {far} --model sram:lambda1=0.03")), "refused")
                > 150.0
        );
        let quiet = points(&desk, &format!("failure {far} --count-only --vary lambda1=0.03"));
        assert!(quiet[0]["trials"] == 200 && quiet[0]["y"] == 0.0, "{profile}: {quiet:?}");
    }
    let terms = "--profile sram-15-1 --model sram:drift=0.2 --trials 3000 --seed 4";
    let by_list = points(&desk, &format!("failure {terms} --vary list=1,8"));
    for (point, list) in by_list.iter().zip([1, 8]) {
        let run = desk.ok(&format!("simulate {terms} --list {list}"));
        assert_eq!(
            [&point["failures"], &point["y_upper"]],
            [&run["failures"], &run["failure_upper"]]
        );
    }
    assert!(number(&by_list[0], "y_lower") > number(&by_list[1], "y_upper"));
}

#[test]
fn a_rate_too_small_to_count_is_estimated_and_says_so() {
    let (desk, line) =
        (Desk::new(), "failure --profile paper-256 --model qsc --plain --vary error=0.23");
    let estimated = &points(&desk, &format!("{line} --trials 100"))[0];
    let counted = &points(&desk, &format!("{line} --trials 5e4"))[0];
    assert!(estimated["estimated"] == true && counted["estimated"] == false);
    assert!((0.6..1.6).contains(&(number(estimated, "y") / number(counted, "y"))));
    assert!(number(estimated, "counted_upper") > 0.029);
}

#[test]
fn a_leakage_curve_has_the_bounds_of_leakage_in_every_form() {
    let desk = Desk::new();
    let curve = points(&desk, "leakage --p0 0.28 --vary mask=0,8 --csv c --html h --svg s");
    // A second run replaces its own files.
    assert_eq!(points(&desk, "leakage --p0 0.28 --vary mask=0,8 --csv c --html h --svg s"), curve);
    let single = desk.ok("leakage --p0 0.28 --mask 8");
    assert_eq!(
        [&curve[1]["y"], &curve[1]["collision_bits"]],
        [&single["theorem1_bits"], &single["collision_bits"]]
    );
    assert_eq!(points(&desk, "leakage --mask 8 --vary p0=0.28")[0]["y"], curve[1]["y"]);
    let [csv, page, svg] = ["c", "h", "s"].map(|name| String::from_utf8(desk.read(name)).unwrap());
    assert!(csv.starts_with("x,y,") && csv.contains("\n8.0,25.855"));
    assert!(page.contains("href=\"data:image/svg+xml,%3Csvg") && !page.contains("://"));
    assert!(svg.contains("xmlns") && svg.contains("collision bound"));
}

#[test]
fn a_curve_of_cells_has_the_designs_of_design_and_gaps_where_there_are_none() {
    let (desk, goal) = (Desk::new(), "--failure 0.05 --cells 200");
    let curve = points(&desk, &format!("cells --model qsc {goal} --vary error=0.02,0.5"));
    let design = desk.ok(&format!("design --model qsc:error=0.02 {goal} -o p"));
    assert_eq!(number(&curve[0], "y"), number(&design, "pool_cells"));
    assert!(curve[1]["y"].is_null() && curve[1]["reason"].is_string());
    let limits = points(&desk, "cells --model analog:snr=2 --limit --vary both-reads=1,100");
    assert!(number(&limits[0], "y") > 2.0 * number(&limits[1], "y"));
}

#[test]
fn a_wrong_curve_names_its_cause() {
    let desk = Desk::new();
    for (line, cause) in [
        ("failure --profile paper --trials 9 --vary reads=3", "cannot vary `reads`"),
        ("failure --profile paper --trials 9 --vary snr=3", "`snr` is not a parameter"),
        ("failure --profile paper --trials 9 --vary list=33", "1 to 32 paths"),
        ("failure --profile paper --trials 0 --vary list=3", "at least one trial"),
        ("failure --profile sram-15-1 --trials 9 --model qsc --vary error=0.1", "three thresholds"),
        ("failure --profile paired-1k --trials 9 --vary list=2", "--list are for the quaternary"),
        ("cells --model sram --vary reads=1.5", "whole number"),
        ("leakage --vary mask=1", "give p0"),
        ("leakage --p0 0.3 --vary mask", "NAME=V1,V2"),
        ("leakage --p0 0.3 --vary mask=nan", "finite"),
        ("leakage --p0 0.3 --vary length=1e15", "16 to 4096"),
        ("leakage --p0 0.3 --vary mask=1 --csv a --svg a", "given twice"),
    ] {
        desk.fails(&format!("curve {line}"), 2, cause);
    }
    assert!(desk.list(".").is_empty());
}

#[test]
fn a_curve_says_when_the_closeness_check_causes_its_failures() {
    let curve = "curve failure --profile paper-256 --model qsc --vary error=0.14 --trials 500";
    let [checked, plain] =
        ["", "--plain"].map(|flag| Desk::new().ok(&format!("{curve} {flag} --count-only")));
    assert!(checked["points"][0]["too_far_share"].as_f64() > Some(0.5), "{checked}");
    assert!(checked["points"][0]["y"].as_f64() > plain["points"][0]["y"].as_f64());
    assert!(checked["notes"].to_string().contains("add --plain"));
    assert!(!plain["notes"].to_string().contains("too far"));
}
