//! Tables whose columns are not all cells, and readouts that hardly differ.

use quarkey_lab::Monitor;
use quarkey_lab::capture::{Kind, load_captures, load_readouts};

use super::folders::{folder, layout};
use super::*;

/// Three boards of six readouts, and a table with a board in each column.
fn boards(heading: &str) -> (Vec<Vec<Vec<u8>>>, String) {
    let boards = Vec::from_iter((1..4).map(|seed| memory(seed, 0.5, 32, 6)));
    let row = |run: usize| format!("{run},{}\n", join(&boards, ",", |board| hex(&board[run], "")));
    let text = format!("run,{heading}\n{}", join(0..6, "", row));
    (boards, text)
}

#[test]
fn boards_in_columns_are_suggested_and_then_read_apart() {
    let (boards, text) = boards("board_a,board_b,board_c");
    assert!(read(&text).unwrap_err().contains("``device_per_column``"));
    let unnamed = read(text.replace("board_", "slot ")).unwrap();
    assert!(unnamed.notes[0].contains("``device_per_column``"), "{:?}", unnamed.notes);
    for name in ["board_b", "3"] {
        assert_eq!(
            bytes_of(&read_with(&text, |o| o.columns = vec![name.into()]).unwrap()),
            boards[1]
        );
    }
    let error = read_with(&text, |o| o.columns = vec!["board_d".into()]).unwrap_err();
    assert!(error.contains("has no column `board_d`") && error.contains("`board_c`"), "{error}");

    let (root, mut options) = (folder(&[("all.csv", text.as_bytes())]), ReadOptions::default());
    options.device_per_column = true;
    let captures = load_captures(root.path(), &options, &Monitor::default()).unwrap();
    assert_eq!(layout(&captures), "board_a(nominal:6) board_b(nominal:6) board_c(nominal:6)");
    assert_eq!(captures.devices()[2].conditions[0].readouts[5].as_bytes().unwrap(), boards[2][5]);
    let error = load_readouts(&[root.path()], &options).unwrap_err().to_string();
    assert!(error.contains("several devices"), "{error}");
}

#[test]
fn counters_and_flags_are_passed_over_and_said() {
    let m = &memory(1, 0.5, 128, 1)[0];
    let body = lines(m, 1, |at, b| format!("{},{},{},{}", 500 + 3 * at, at % 2, b[0], m[127 - at]));
    let text = format!("tick,strobe,data,check\n{body}");
    let found = read(&text).unwrap();
    assert_eq!(bytes_of(&found), std::slice::from_ref(m));
    assert!(
        found
            .warnings()
            .any(|it| it.contains("`tick`, `strobe`, `check`") && it.contains("``columns``"))
    );
    let chosen = read_with(&text, |o| o.columns = vec!["check".into()]).unwrap();
    assert!(bytes_of(&chosen)[0].iter().eq(m.iter().rev()));
}

#[test]
fn a_missing_word_in_a_column_keeps_its_place() {
    let mut m = memory(2, 0.5, 128, 1).remove(0);
    let field = |at: usize, b: &[u8]| if at == 0 || at == 50 { String::new() } else { hex(b, "") };
    let timed = lines(&m, 1, |at, b| format!("{:.3},{}", at as f64 / 8.0, field(at, b)));
    let listed = lines(&m, 1, |at, b| format!("{:#x},{}", 0x100 + at, field(at, b)));
    (m[0], m[50]) = (0, 0);
    for text in [format!("time,value\n{timed}"), format!("address,value\n{listed}")] {
        let found = read(text).unwrap();
        assert_eq!(bytes_of(&found), std::slice::from_ref(&m));
        assert_eq!(found.readouts[0].gaps(), [0..8, 400..408]);
    }
}

#[test]
fn numbered_frequencies_are_no_memory() {
    let mut rng = StdRng::seed_from_u64(1);
    let chip = Chip::new(&"analog:snr=20".parse().unwrap(), 64, &mut rng);
    let hertz =
        |_| Vec::from_iter(chip.measure(1, &mut rng).iter().map(|z| (2e7 + 1e5 * z).round()));
    let reads = Vec::from_iter((0..3).map(hertz));
    let text =
        join(&reads, "", |read| join(read.iter().zip(0..), "", |(f, n)| format!("RO {n}: {f}\n")));
    let found = read(text).unwrap().readouts;
    assert_eq!((found.len(), found[2].kind()), (3, Kind::Analog));
    assert_eq!(found[2].as_analog().unwrap(), reads[2]);
}

#[test]
fn equal_readouts_are_still_separate() {
    for (bytes, reads) in [(8, 6), (16, 2), (33, 12), (128, 3)] {
        let mut readouts = vec![memory(3, 0.5, bytes, 1).remove(0); reads];
        for _ in 0..2 {
            let forms: [fn(&[u8]) -> String; 3] =
                [|m| hex(m, ""), |m| hex(m, " "), |m| join(m, "", |byte| format!("{byte:08b}"))];
            for form in forms {
                let found = read(join(&readouts, "\n", |m| form(m))).unwrap();
                assert_eq!(bytes_of(&found), readouts, "{bytes} x {reads}");
            }
            readouts[1][2] ^= 4;
        }
    }
    let fill = b"\xde\xad\xbe\xef".repeat(64);
    assert_eq!(bytes_of(&read(spaced(&fill)).unwrap()), [fill]);
}

#[test]
fn readouts_are_found_however_a_logger_lays_them_out() {
    let readouts = memory(4, 0.5, 128, 4);
    let each = |line: &dyn Fn(usize, &[u8]) -> String| {
        join(readouts.iter().enumerate(), "", |(run, bytes)| line(run, bytes))
    };
    let decimal = |bytes: &[u8]| join(bytes, ",", u8::to_string);
    let paged = |m: &[u8]| lines(m, 32, |at, b| format!("nucleo,{at:#x},\"{}\"", decimal(b)));
    for text in [
        each(&|run, m| format!("{},{}\n", 1200 + 5003 * run, decimal(m))),
        each(&|run, m| format!("{} {}\n", run + 1, hex(m, ""))),
        format!("run,value\n{}", each(&|run, m| lines(m, 1, |_, b| format!("{run},{}", b[0])))),
        format!("board_type,address,data\n{}", each(&|_, m| paged(m))),
        lines(&readouts[0], 1, |at, _| join(&readouts, ",", |m| hex(&m[at..=at], ""))),
    ] {
        assert!(bytes_of(&read(&text).unwrap()) == readouts, "{text:.80}");
    }
    let twice = lines(&readouts[0], 1, |at, b| format!("{at}\t{0:X}\t{0:b}", b[0]));
    assert!(read(twice).unwrap_err().contains("different bases; choose with ``columns``"));
}
