//! Shards, Ctrl-C, replays and sweeps.

use crate::{Desk, number};

const NOISY: &str = "simulate --profile sram-15-1 --model sram:drift=0.2 --seed 4";

#[test]
fn shards_merge_into_the_whole_and_a_failure_replays() {
    let desk = Desk::new();
    let mut whole = desk.ok(&format!("{NOISY} --trials 3e4 --threads 1"));
    assert!(number(&whole, "failures") > 0.0 && number(&whole, "wrong_keys") == 0.0);
    for part in 1..=3 {
        desk.ok(&format!("{NOISY} --trials 3e4 --shard {part}/3 --state {part}.json"));
    }
    whole
        .as_object_mut()
        .unwrap()
        .retain(|field, _| !["trials_per_second", "interrupted"].contains(&&**field));
    assert_eq!(desk.ok("simulate --merge 3.json 1.json 2.json"), whole);
    desk.fails("simulate --merge 1.json 1.json", 2, "share trials");
    desk.fails("simulate --profile sram-15-1 --trials 9 --state 1.json", 2, "1.json");
    let replay = desk.ok(&format!("{NOISY} --replay {}", whole["failing_trials"][0]));
    assert!(replay["verdict"] == "not_decoded" || replay["verdict"] == "too_far");
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_a_partial_result_that_goes_on() {
    let desk = Desk::new();
    let mut command = desk.command(&format!("{NOISY} --trials 1e12 --state run.json --json"));
    let child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    while !desk.path("run.json").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let partial: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(130) && number(&partial, "trials") > 0.0);
    let trials = number(&partial, "trials") + 5000.0;
    let resumed = desk.ok(&format!("{NOISY} --trials {trials} --state run.json"));
    let direct = desk.ok(&format!("{NOISY} --trials {trials}"));
    assert!(
        ["trials", "failures", "failing_trials"]
            .iter()
            .all(|field| resumed[field] == direct[field])
    );
}

#[test]
fn a_sweep_shows_where_a_profile_breaks() {
    let sweep = Desk::new().ok("simulate --profile sram-15-1 --trials 2000 --sweep 1,2,4");
    let failures = [0, 1, 2].map(|point| number(&sweep["sweep"][point], "failures"));
    assert!(failures[0] == 0.0 && failures[1] > 0.0 && failures[2] > 1500.0, "{failures:?}");
}
