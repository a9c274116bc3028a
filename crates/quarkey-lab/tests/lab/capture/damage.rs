//! Damaged files, gaps and limits.

use rand::RngExt;

use super::*;

fn with_line(text: &str, number: usize, change: impl Fn(&str) -> String) -> String {
    join(
        text.lines().zip(1..),
        "",
        |(line, n)| if n == number { change(line) } else { format!("{line}\n") },
    )
}

#[test]
fn damage_is_named_with_its_line() {
    let bytes = &memory(1, 0.5, 512, 1)[0];
    let listing = lines(bytes, 16, |at, b| format!("{at:08x}: {}", hex(b, " ")));
    for text in [spaced(bytes), intel(bytes), listing, lines(bytes, 32, |_, b| hex(b, ""))] {
        for (cut, insert) in [(1, ""), (3, ""), (1, "G"), (0, "7"), (4, "\u{25a1}\u{25a1}")] {
            let damaged = with_line(&text, 7, |line| {
                format!("{}{insert}{}\n", &line[..22], &line[22 + cut..])
            });
            let error = read(damaged).unwrap_err();
            assert!(error.starts_with("dump: line 7: "), "{error}");
        }
    }
    let garbled = with_line(&spaced(bytes), 7, |_| "\u{25a1}~\u{25a1}k\n".into());
    assert!(read(garbled).unwrap_err().starts_with("dump: line 7: "));
    let starred = with_line(&spaced(bytes), 7, |_| "*\n".into());
    assert!(read(starred).unwrap_err().starts_with("dump: line 7: "));
}

#[test]
fn one_changed_character_never_shifts_cells_silently() {
    let (mut rng, mut silent) = (StdRng::seed_from_u64(2), Vec::new());
    let bytes = &memory(2, 0.4, 256, 1)[0];
    let listing = lines(bytes, 16, |at, b| format!("{at:08x}: {}", hex(b, " ")));
    for text in [
        spaced(bytes),
        hex(bytes, " "),
        intel(bytes),
        listing,
        address_words(bytes),
        lines(bytes, 1, |_, b| hex(b, "")),
    ] {
        for _ in 0..1500 {
            let mut damaged = text.clone().into_bytes();
            // Nothing stands before the first line to show that it was lost, so half go there.
            let reach = if rng.random() { 20 } else { damaged.len() };
            let (at, byte) = (rng.random_range(0..reach), b"0A7 \nz:#\xfe"[rng.random_range(0..9)]);
            match rng.random_range(0..3) {
                0 => damaged[at] = byte,
                1 => damaged.insert(at, byte),
                _ => drop(damaged.remove(at)),
            }
            let Ok(found) = read(&damaged) else { continue };
            let wrong = bytes_of(&found)[0].iter().zip(bytes).filter(|(a, b)| a != b).count();
            let is_said = found.warnings().next().is_some();
            if wrong > 1 && !is_said {
                let around = damaged.iter().skip(at.saturating_sub(20)).take(40);
                silent.push(around.map(|&byte| char::from(byte)).collect::<String>());
            }
        }
    }
    assert!(silent.is_empty(), "{silent:#?}");
}

#[test]
fn a_file_of_records_that_is_cut_short_is_refused() {
    let text = intel(&memory(1, 0.5, 64, 1)[0]);
    assert!(read(text.replace(":00000001FF\n", "")).unwrap_err().contains("cut short"));
}

#[test]
fn a_log_keeps_its_sound_readouts() {
    let mut readouts = memory(3, 0.5, 256, 5);
    let log = join(&readouts, "", |bytes| format!("Power on\n{}", spaced(bytes)));
    let found = read(with_line(&log, 22, |_| String::new())).unwrap();
    readouts.remove(1);
    assert_eq!(bytes_of(&found), readouts);
    assert!(found.findings[0].message.starts_with("dump#2: line 19: "), "{:?}", found.findings);
}

#[test]
fn skipped_addresses_keep_every_cell_in_its_place() {
    let mut bytes = memory(4, 0.5, 256, 1).remove(0);
    let text = address_words(&bytes);
    let kept = text.lines().enumerate().filter(|(word, _)| !(10..13).contains(word));
    let found = read(join(kept, "\n", |(_, line)| line.into())).unwrap();
    bytes[40..52].fill(0);
    assert_eq!(bytes_of(&found), [bytes]);
    let readout = &found.readouts[0];
    assert_eq!(readout.gaps(), std::slice::from_ref(&(320..416)));
    assert!(readout.covers(0..320) && readout.covers(416..2048) && !readout.covers(0..321));
    assert!(found.notes[0].contains("line 11"), "{:?}", found.notes);
}

#[test]
fn regular_skips_and_far_banks_are_joined_with_a_note() {
    let bytes = memory(5, 0.5, 256, 1);
    let addresses: [fn(usize) -> usize; 2] = [|at| 4 * at, |at| at + (at / 128) * 0x1000_0000];
    for address in addresses {
        let line =
            |at, word: &[u8]| format!("{:08x}:{:08x}", 0x1000_0000 + address(at), little(word));
        let found = read(lines(&bytes[0], 4, line)).unwrap();
        assert_eq!((bytes_of(&found), found.notes.len()), (bytes.clone(), 1));
    }
}

#[test]
fn containers_and_pickles_are_refused() {
    assert!(read(npy("|O", false, "(2,)", b"\x80\x04cos\nsystem")).unwrap_err().contains("pickle"));
    assert!(read(npy("<i4", false, "(4, 64)", &[0; 100])).unwrap_err().contains("promises 1024"));
    assert!(read(b"PK\x03\x04 and the rest of a workbook").unwrap_err().contains("save it as CSV"));
}

#[test]
fn a_short_file_cannot_ask_for_much_memory() {
    let star = format!("00000000  {}\n*\nffffffffff00\n", ["00"; 16].join(" "));
    assert!(read(star).unwrap_err().contains("limit"));
    assert!(
        read(npy("<f8", false, "(4294967296, 4294967296)", &[])).unwrap_err().contains("header")
    );
    assert!(read(npy("<f8", false, &"(".repeat(200), &[])).unwrap_err().contains("header"));
}

#[test]
fn debug_output_shows_no_value() {
    let found = read([0xab; 64]).unwrap();
    assert!(!format!("{found:?}").contains("171"));
}

#[test]
fn a_damaged_first_line_is_not_taken_for_a_banner() {
    let bytes = memory(31, 0.5, 256, 1).remove(0);
    let row =
        |at, row: &[u8]| format!("{:#x}:\t{}", 0x2000_0000 + at, join(row, "\t", u8::to_string));
    for junk in ["NaN", "about 7"] {
        let damage = |_: &str| format!("0x20000000:\t{junk}\t1\t2\t3\t4\t5\t6\t7\n");
        assert!(read(with_line(&lines(&bytes, 8, row), 1, damage)).unwrap_err().contains("line 1"));
    }
}

#[test]
fn titles_may_outnumber_the_rows_of_a_table() {
    let bytes = memory(32, 0.5, 256, 1);
    for title in ["sep=,\n", "Report,\n,\n"] {
        let text = format!("{title}run,response\n1,{}\n", hex(&bytes[0], ""));
        assert_eq!(bytes_of(&read(text).unwrap()), bytes);
    }
}
