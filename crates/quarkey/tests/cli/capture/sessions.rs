//! Power cycles, files and resuming, whatever the link.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use serde_json::json;

use super::bench::{BYTES, Bench, CYCLE, power_up};
use super::server::{BASE, Server, Turn};

#[test]
fn each_power_up_is_a_file_for_its_owner() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    // A server that the command leaves running must not hold the capture up.
    let cycle = format!("echo click; (until [ ! -d $PWD ]; do sleep 0.1; done) & {CYCLE}");
    let outcome = bench.run_with(&server.flags(3), Some(&cycle));
    let files = ["out/0001.bin", "out/0002.bin", "out/0003.bin"];
    assert_eq!(
        outcome.is(0, "click\nreadout 2 of 3: out/0002.bin, 5."),
        json!({ "readouts": 3, "bytes": BYTES, "address": BASE, "files": files })
    );
    assert!(!String::from_utf8_lossy(&outcome.0.stderr).contains("warning"));
    bench.holds(&[0, 1, 2]);
    assert_eq!(fs::read_to_string(bench.path("cycles")).unwrap(), "2\n3\n");
    let mode = |name| fs::metadata(bench.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("out"), files.map(mode)), (0o700, [0o600; 3]));
    let read = quarkey_lab::capture::load_readouts(&[bench.path("out")], &Default::default());
    assert_eq!(read.unwrap().readouts[2].as_bytes().unwrap(), power_up(2));
}

#[test]
fn a_capture_resumes_and_replaces_nothing() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    let stuck = format!("[ $QUARKEY_READ != 3 ] || {{ echo relay stuck; exit 7; }}; {CYCLE}");
    bench.run_with(&server.flags(4), Some(&stuck)).is(2, "status: 7), and said:\nrelay stuck");
    bench.holds(&[0, 1]);
    fs::remove_file(bench.path("out/0001.bin")).unwrap();
    assert_eq!(bench.run(&server.flags(3)).is(0, "resuming")["files"][1], "out/0004.bin");
    bench.holds(&[1, 2, 3]);

    let asked = server.requests().len();
    assert_eq!(bench.run(&server.flags(2)).is(0, "")["readouts"], 3);
    let shorter = server.flags(5).replace(&format!("--bytes {BYTES}"), "--bytes 1024");
    bench.run(&shorter).is(2, "out/0002.bin: has 3001 bytes");
    assert_eq!(server.requests().len(), asked);
    bench.holds(&[1, 2, 3]);
}

#[test]
fn power_that_stayed_on_is_told_at_once() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    for _ in ["afresh", "resumed"] {
        let words = "readout 2 of 9 is identical to out/0001.bin, so the power never went off";
        bench.run_with(&server.flags(9), Some("true")).is(1, words);
        bench.holds(&[0]);
    }
    // Firmware that runs on changes a few words.
    let server = Server::new(&bench, |turn: &Turn| {
        let mut memory = power_up(0);
        memory[40..44].iter_mut().for_each(|byte| *byte ^= 0x1f);
        turn.out_of(&memory)
    });
    bench.run(&server.flags(9)).is(1, "in only 20 cells, so the power never went off");
    bench.holds(&[0]);
}

#[test]
fn a_little_noise_among_cleared_memory_is_a_power_cycle() {
    let bench = Bench::new();
    let server = Server::new(&bench, |turn: &Turn| {
        let mut memory = power_up(turn.cycles);
        memory[64..].fill(0);
        turn.out_of(&memory)
    });
    bench.run(&server.flags(2)).is(0, "warning: out/0001.bin");
    assert_eq!(bench.saved().len(), 2);
}

#[test]
fn cleared_memory_and_another_board_are_pointed_out() {
    let bench = Bench::new();
    let server = Server::new(&bench, |turn: &Turn| turn.out_of(&[0; BYTES]));
    bench.run(&server.flags(2)).is(1, "the firmware clears this memory");

    let bench = Bench::new();
    let server = Server::new(&bench, |turn: &Turn| {
        let mut memory = power_up(0);
        memory.rotate_left(turn.cycles);
        turn.out_of(&memory)
    });
    bench.run(&server.flags(2)).is(0, "warning: out/0002.bin is nothing like out/0001.bin");
}

#[test]
fn without_a_command_the_user_is_asked_and_may_interrupt() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    let mut command = bench.command(&server.flags(4), None);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut keyboard = child.stdin.take().unwrap();
    let lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut prompts = lines.filter(|line| line.contains("press Enter"));
    prompts.next().unwrap();
    fs::write(bench.path("cycles"), "\n").unwrap();
    writeln!(keyboard).unwrap();
    prompts.next().unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    bench.holds(&[0, 1]);

    bench.run_with(&server.flags(4), None).is(2, "give --power-cycle");
    bench.holds(&[0, 1]);
}

#[test]
fn a_command_that_hangs_is_ended() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    let flags = format!("{} --power-timeout 0.2", server.flags(2));
    bench.run_with(&flags, Some("exec sleep 600")).is(2, "command timed out");
    bench.holds(&[0]);
}

#[test]
fn a_wrong_call_connects_to_nothing() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    let (gdb, port) = (format!("--gdb {}", server.address), server.address.port());
    let calls = [
        ("--address 0 --bytes 64 --reads 1".into(), "--gdb"),
        (format!("{gdb} --bytes 64 --reads 1"), "--address"),
        (format!("{gdb} --address 0 --serial x --bytes 64 --reads 1"), "cannot be used with"),
        (format!("--gdb :{port} --address 0 --bytes 64 --reads 1"), "is not HOST:PORT"),
        ("--gdb 127.0.0.1 --address 0 --bytes 64 --reads 1".into(), "is not HOST:PORT"),
        (format!("{gdb} --address 2e000000 --bytes 64 --reads 1"), "such as 0x"),
        (format!("{gdb} --address 0xffffffffffffffff --bytes 64 --reads 1"), "last address"),
        (format!("{gdb} --address 0 --bytes 0 --reads 1"), "--bytes must"),
        (format!("{gdb} --address 0 --bytes 1e12 --reads 1"), "--bytes must"),
        (format!("{gdb} --address 0 --bytes 64 --reads 0"), "--reads must"),
        (format!("{gdb} --address 0 --bytes 64 --reads 1 --timeout 0"), "timeout must"),
        (format!("{gdb} --address 0 --bytes 64 --reads 1 --timeout nan"), "seconds"),
    ];
    for (flags, words) in calls {
        bench.run(&flags).is(2, words);
    }
    fs::write(bench.path("out"), "mine").unwrap();
    bench.run(&server.flags(1)).is(2, "out: cannot hold readouts");
    assert_eq!(fs::read(bench.path("out")).unwrap(), b"mine");
    assert!(server.requests().is_empty() && !bench.path("cycles").exists());
}
