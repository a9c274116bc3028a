//! Cells that show a misreading are read another way, with a note, or refused.

use base64ct::{Base64, Encoding};
use quarkey_lab::Monitor;
use quarkey_lab::capture::{load_captures, load_readouts};

use super::folders::{folder, layout};
use super::*;

fn bits(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1))
}

#[test]
fn the_forms_that_the_first_release_misread_give_their_memory() {
    let names = "pyocd-words bare-words println-words od-octal gdb-decimal gdb-print address-value \
                 pandas-series logic-analyser run-and-response zephyr-log ti-txt c-array-suffix";
    for name in names.split(' ') {
        let found = read(sample(&format!("samples/{name}.txt"))).unwrap();
        assert_eq!(bytes_of(&found), [sample("samples/misread-memory.bin")], "{name}");
    }
}

#[test]
fn grouped_thousands_survive_a_label_of_two_lines_and_spaces_between_them() {
    let text = String::from_utf8(sample("samples/thousands.csv")).unwrap();
    let sound = analog_of(&read(&text).unwrap());
    let folded = text.replacen("RO0", "\"the \"\"first\"\",\nof all\"", 1);
    assert_eq!(analog_of(&read(folded).unwrap()), sound);

    let line =
        |row: &Vec<f64>| Vec::from_iter(row.iter().map(|it| format!("{:.3}", it / 1e3))).join(" ");
    let spaced = Vec::from_iter(sound.iter().map(line)).join("\n").replace('.', ",");
    assert!(read(&spaced).unwrap().warnings().any(|it| it.contains("decimal=point")));
    assert_eq!(analog_of(&described(spaced, "decimal=point").unwrap()), sound);
}

#[test]
fn the_samples_give_what_they_hold() {
    let file = |name: &str| read(sample(&format!("samples/{name}")));
    for name in ["defmt-location.txt", "signed-bin-16.txt"] {
        assert_eq!(bytes_of(&file(name).unwrap()), [sample("samples/memory.bin")], "{name}");
    }
    assert!(file("unpadded-hex.txt").unwrap_err().contains("leading zeros"));
    assert_eq!(file("thousands.csv").unwrap().readouts[0].value(0), 19874.0);
    for (name, shape) in [
        ("thousands.csv", (4, 64)),
        ("bits-remarks.csv", (4, 256)),
        ("oscillator-pairs.csv", (8, 512)),
    ] {
        let found = file(name).unwrap().readouts;
        assert_eq!((found.len(), found[0].cells()), shape, "{name}");
    }
}

#[test]
fn a_new_guess_is_said_and_can_be_handed_back() {
    type Form = fn(&[u8]) -> Vec<u8>;
    let forms: [Form; 10] = [
        |m| {
            lines(m, 16, |at, b| format!("0.{at:06} INFO {at:08x}: {} (main.rs:17)", hex(b, " ")))
                .into()
        },
        |m| {
            lines(m, 16, |at, b| format!("dump[{}] = {} ; ok t={at}ms", at / 16, hex(b, " ")))
                .into()
        },
        |m| lines(m, 1, |_, b| format!("{:b}", i32::from(b[0] as i8))).into(),
        |m| join(m, ",", |&byte| (byte as i8 as u16).to_string()).into(),
        |m| m.iter().flat_map(|&byte| i32::from(byte as i8).to_be_bytes()).collect(),
        |m| bits(m).collect(),
        |m| [b"Booting v1.2\r\nSRAM:\r\n", m, b"Done\r\n"].concat(),
        |m| lines(m, 57, |_, b| Base64::encode_string(b)).into(),
        |m| format!("{{\"run\": 1, \"sram\": \"{}\"}}", Base64::encode_string(m)).into(),
        |m| {
            format!("[{}]", join(bits(m), ", ", |bit| ["False", "True"][usize::from(bit)].into()))
                .into()
        },
    ];
    for (form, number) in forms.into_iter().zip(0..) {
        for (seed, ones) in [(1, 0.5), (2, 0.4), (3, 0.6)] {
            let m = memory(seed, ones, 256, 1);
            let found = read(form(&m[0])).unwrap_or_else(|error| panic!("{number}: {error}"));
            assert!(bytes_of(&found) == m, "{number}, {seed}: {found:?}");
            let reading = found.notes.iter().find_map(|it| it.split_once("``reading='"));
            let reading =
                reading.unwrap_or_else(|| panic!("{number}")).1.split('\'').next().unwrap();
            let again = described(form(&m[0]), reading).unwrap();
            assert!(bytes_of(&again) == m && again.notes.is_empty(), "{number}: {again:?}");
        }
    }
}

#[test]
fn dropped_zeros_are_refused_and_sound_memory_is_not() {
    for seed in 0..60 {
        let ones = [0.5, 0.3, 0.6][seed as usize % 3];
        let m = memory(seed, ones, 1024, 1).remove(0);
        let mut digits = join(&m, "", |byte| format!("{byte:X}"));
        digits.truncate(digits.len() / 2 * 2);
        // With many ones, too few zeros are dropped to show every time.
        if read(&digits).is_ok() {
            let root = folder(&[("1.txt", digits.as_bytes())]);
            let found = load_readouts(&[root.path()], &ReadOptions::default()).unwrap();
            assert!(ones > 0.5 && found.notes[0].contains("leading zeros"), "{seed}");
        }
        let part = &m[..[1024, 1000, 300, 96][seed as usize % 4]];
        for content in [hex(part, "").into_bytes(), part.to_vec()] {
            let found = read(content).unwrap();
            assert!(bytes_of(&found) == [part] && found.notes.is_empty(), "{seed}: {found:?}");
        }
    }
}

#[test]
fn a_banner_that_leaves_the_start_in_doubt_is_refused() {
    let m = memory(1, 0.5, 256, 2);
    let log = [b"Readout\n", &m[0][..], b"Readout\n", &m[1]].concat();
    assert!(read(&log).unwrap_err().contains("starts with text"));
    let told = read_with(&log, |o| o.format = "raw".parse().ok()).unwrap();
    assert!(bytes_of(&told) == [log] && told.notes[0].contains("starts with text"));
}

#[test]
fn shares_of_ones_are_counts() {
    let mut rng = StdRng::seed_from_u64(1);
    let ones = Chip::new(&Model::default(), 512, &mut rng).counts(15, &mut rng);
    let forms: [fn(f64) -> String; 2] =
        [|it| format!("{it:.3}"), |it| format!("{:.1}%", 100.0 * it)];
    for form in forms {
        let found = read(join(&ones, "\n", |&it| form(it as f64 / 15.0))).unwrap().readouts;
        assert_eq!((found[0].as_counts(), found[0].reads()), (Some(&ones[..]), 15));
    }
}

fn layout_of(files: &[(String, String)]) -> String {
    let root = folder(&Vec::from_iter(files.iter().map(|it| (&*it.0, it.1.as_bytes()))));
    layout(&load_captures(root.path(), &ReadOptions::default(), &Monitor::default()).unwrap())
}

#[test]
fn counters_in_a_hex_field_are_numbers_and_rows_are_boards() {
    let boards = [1, 2].map(|seed| counters(seed, 3));
    let table = |run: usize| {
        let field =
            |board: usize| join(&boards[board][run], "", |&it| format!("{:08X}", it as u32));
        format!("Board number,Sent,Received\n1,0020,{}\n2,0020,{}\n", field(0), field(1))
    };
    assert_eq!(analog_of(&read(table(0)).unwrap()), [boards[0][0].clone(), boards[1][0].clone()]);
    let files = Vec::from_iter(
        ["room-run1", "room-run2", "hot-run1"]
            .iter()
            .zip(0..)
            .map(|(name, run)| (format!("{name}.csv"), table(run))),
    );
    assert_eq!(layout_of(&files), "1(room:2,hot:1) 2(room:2,hot:1)");
}

#[test]
fn boards_in_columns_need_no_heading() {
    let boards = [1, 2, 3].map(|seed| memory(seed, 0.5, 128, 4));
    let fields = join(0..4, "\n", |run| join(&boards, ",", |it| hex(&it[run], "")));
    let cells = lines(&boards[0][0], 1, |at, _| join(&boards, ",", |it| it[0][at].to_string()));
    for (text, reads) in [(fields, 4), (cells, 1)] {
        let expected = join(1..4, " ", |n| format!("column {n}(nominal:{reads})"));
        assert_eq!(layout_of(&[("all.csv".into(), text)]), expected);
    }
}

#[test]
fn summaries_beside_the_readouts_are_passed_over() {
    let summary =
        join(0..512, "\n", |cell| format!("{cell},{:.3}", f64::from(cell * 37 % 101) / 7.0));
    let mut files =
        vec![("out/a_fit.csv".into(), summary.clone()), ("out/b/summary.csv".into(), summary)];
    for (chip, seed) in [("a", 1), ("b", 2)] {
        let readouts = memory(seed, 0.5, 64, 3).into_iter().zip(1..);
        files.extend(readouts.map(|(it, n)| (format!("out/{chip}/{n}.txt"), spaced(&it))));
    }
    assert_eq!(layout_of(&files), "a(nominal:3) b(nominal:3)");
    files[0].0 = "out/a/plots/fit.csv".into();
    files.iter_mut().for_each(|it| drop(it.0.drain(..4)));
    assert_eq!(layout_of(&files), "a(nominal:3,plots:1) b(nominal:3)");
}

#[test]
#[cfg(target_os = "linux")]
fn folders_whose_names_are_not_utf_8_stay_apart() {
    use std::os::unix::ffi::OsStrExt;
    let root = folder(&[]);
    for (name, seed) in [(b"chip-\xe4", 1), (b"chip-\xf6", 2)] {
        let home = root.path().join(std::ffi::OsStr::from_bytes(name));
        std::fs::create_dir(&home).unwrap();
        std::fs::write(home.join("1.bin"), &memory(seed, 0.5, 64, 1)[0]).unwrap();
    }
    let captures = load_captures(root.path(), &ReadOptions::default(), &Monitor::default());
    assert_eq!(layout(&captures.unwrap()), "chip-%E4(nominal:1) chip-%F6(nominal:1)");
}

#[test]
fn damage_in_a_log_that_only_a_proposal_reads_never_shifts_cells() {
    let m = &memory(1, 0.5, 256, 1)[0];
    let forms: [fn(usize, &[u8]) -> String; 2] = [
        |at, b| format!("0.{at:06} INFO {at:08x}: {} (main.rs:17)", hex(b, " ")),
        |at, b| format!("0.{at:06} INFO {} (main.rs:17)", hex(b, "")),
    ];
    for form in forms {
        let text = lines(m, 16, form);
        let length = text.find('\n').unwrap();
        for (line, damage) in
            [0, 5].into_iter().flat_map(|line| ["z", "7", ""].map(|it| (line, it)))
        {
            let mut text = text.clone();
            let at = (line + 1) * (length + 1) - 31;
            text.replace_range(at..at + usize::from(damage.is_empty()), damage);
            let found = read(&text).map(|it| bytes_of(&it));
            assert!(found.as_ref().map_or(true, |it| it[0] == *m), "{line}, {damage}");
        }
    }
}
