//! The real dump program's output, over a pseudo-terminal.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use serial2::SerialPort;

use super::bench::{BYTES, Bench, CYCLE, Outcome, cycles_in, power_up};

/// The lines that the C program sends for each of these memories.
fn dumps<const N: usize>(bench: &Bench, memories: [Vec<u8>; N]) -> [Vec<Vec<u8>>; N] {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (sources, program) = (here.join("../../firmware/dump"), bench.path("dump"));
    let mut cc = Command::new("cc");
    cc.args("-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -I".split(' ')).arg(&sources);
    cc.arg(sources.join("quarkey_dump.c")).arg(here.join("tests/cli/capture/dump_main.c"));
    assert!(cc.arg("-o").arg(&program).status().unwrap().success());
    memories.map(|memory| {
        fs::write(bench.path("memory"), memory).unwrap();
        let input = File::open(bench.path("memory")).unwrap();
        let text = Command::new(&program).stdin(input).output().unwrap().stdout;
        text.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect()
    })
}

/// A pseudo-terminal that the link `port` leads to: the board's end, and the other kept open.
fn plug_in(bench: &Bench) -> (SerialPort, SerialPort) {
    let (mut board, desk) = SerialPort::pair().unwrap();
    board.set_write_timeout(Duration::from_millis(20)).unwrap();
    let descriptor = format!("/proc/self/fd/{}", desk.as_raw_fd());
    std::os::unix::fs::symlink(fs::read_link(descriptor).unwrap(), bench.path("port")).unwrap();
    (board, desk)
}

/// Captures while the board sends `script(cycles, tick)` at each tick. `None` pulls the plug.
fn capture(
    bench: &Bench,
    flags: &str,
    script: impl Fn(usize, usize) -> Option<Vec<u8>> + Sync,
) -> Outcome {
    let (done, mut ends) = (AtomicBool::new(false), Some(plug_in(bench)));
    thread::scope(|scope| {
        scope.spawn(|| {
            for tick in (0..).take_while(|_| !done.load(Ordering::SeqCst)) {
                let cycles = cycles_in(&bench.path(""));
                // The power cycle waits for this, so that no line of the last power-up follows it.
                let seen = bench.path(&format!("seen-{cycles}"));
                if !seen.exists() {
                    fs::write(seen, "").unwrap();
                }
                match script(cycles, tick) {
                    Some(bytes) => drop(ends.get_or_insert_with(|| plug_in(bench)).0.write(&bytes)),
                    None => {
                        // The link goes first: the terminal's number may pass to another test.
                        let _ = fs::remove_file(bench.path("port"));
                        ends = None;
                    }
                }
                thread::sleep(Duration::from_millis(1));
            }
        });
        let cycle =
            format!("{CYCLE}; until [ -e seen-$((QUARKEY_READ - 1)) ]; do sleep 0.02; done");
        let mut command = bench.command(&format!("--serial port {flags}"), Some(&cycle));
        let output = command.output();
        done.store(true, Ordering::SeqCst);
        Outcome(output.unwrap())
    })
}

fn line(dump: &[Vec<u8>], tick: usize) -> Option<Vec<u8>> {
    Some(dump[tick % dump.len()].clone())
}

#[test]
fn the_dump_program_is_read_after_each_power_cycle() {
    let bench = Bench::new();
    let dumps = dumps(&bench, [0, 1, 2].map(power_up));
    let flags = format!("--bytes {BYTES} --reads 3");
    let json = capture(&bench, &flags, |cycles, tick| line(&dumps[cycles], tick)).is(0, "3 of 3");
    bench.holds(&[0, 1, 2]);
    let address = format!("QK1 {:08x} ", json["address"].as_u64().unwrap());
    assert!(dumps[2][0].starts_with(address.as_bytes()));

    let flags = format!("--bytes {BYTES} --reads 4");
    capture_again(&bench, &flags, &dumps[2]).is(1, "the power never went off");
}

fn capture_again(bench: &Bench, flags: &str, dump: &[Vec<u8>]) -> Outcome {
    let _ = fs::remove_file(bench.path("port"));
    capture(bench, flags, |_, tick| line(dump, tick))
}

/// The checksums are zlib's. Boards that hold the program rely on this format.
#[test]
fn a_line_of_version_1_is_read() {
    let bench = Bench::new();
    let text = b"QK1 20000000 00000009 cbf43926 00000000 313233343536373839 3c643013\n";
    capture_again(&bench, "--bytes 9 --reads 1", &[text.to_vec()]).is(0, "");
    assert_eq!(bench.saved(), [b"123456789"]);
    capture_again(&bench, "--bytes 9 --reads 2", &[b"QK2 f824a143\n".to_vec()]).is(2, "version");
}

#[test]
fn bytes_takes_the_start_of_the_dump_and_no_more_than_it() {
    let bench = Bench::new();
    let [dump] = dumps(&bench, [power_up(0)]);
    capture_again(&bench, "--bytes 4096 --reads 1", &dump)
        .is(2, "port: the board sends 3001 bytes");
    capture_again(&bench, "--bytes 100 --reads 1", &dump).is(0, "");
    assert!(bench.saved() == [&power_up(0)[..100]]);
}

#[test]
fn later_rounds_make_up_for_damage_and_a_pulled_plug() {
    let bench = Bench::new();
    let dumps = dumps(&bench, [0, 1].map(power_up));
    let outcome = capture(&bench, &format!("--bytes {BYTES} --reads 2"), |cycles, tick| {
        let mut line = line(&dumps[cycles], tick).filter(|_| !(30..60).contains(&(tick % 400)))?;
        match tick % 7 {
            0 => line[60] = if line[60] == b'0' { b'1' } else { b'0' },
            1 => line.truncate(90),
            2 => line = [b"boot \xff\x00 QK".as_slice(), &line].concat(),
            _ => {}
        }
        Some(line)
    });
    outcome.is(0, "2 of 2");
    bench.holds(&[0, 1]);
}

#[test]
fn lines_of_two_power_ups_are_never_joined() {
    let bench = Bench::new();
    let [first, second] = dumps(&bench, [0, 1].map(power_up));
    let halves = [&first[..20], &second[20..]].concat();
    let flags = format!("--bytes {BYTES} --reads 1");
    capture_again(&bench, &flags, &halves).is(2, "lines are still missing");
    bench.holds(&[]);
}

#[test]
fn a_port_without_the_program_times_out() {
    let flags = "--bytes 64 --reads 1 --timeout 1";
    capture_again(&Bench::new(), flags, &[vec![]]).is(2, "timed out after 1s: nothing answers");
    capture_again(&Bench::new(), flags, &[vec![0xf8; 40]]).is(2, "check --baud");
    let bench = Bench::new();
    bench.run_with(&format!("--serial port {flags}"), None).is(2, "there is no such port");
    fs::write(bench.path("port"), "mine").unwrap();
    bench.run(&format!("--serial port {flags}")).is(2, "port: is not a serial port");
    assert!(!bench.path("out").exists());
}
