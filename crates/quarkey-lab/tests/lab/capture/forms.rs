//! Memory as dump tools, debuggers and serial terminals write it.

use quarkey_lab::capture::{Format, WordOrder};

use super::*;

pub(super) fn shown(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| if (32..127).contains(&byte) { byte as char } else { '.' }).collect()
}

pub(super) fn words(bytes: &[u8], size: usize, prefix: &str, separator: &str) -> String {
    join(bytes.chunks(size), separator, |word| {
        format!("{prefix}{:01$x}", little(word), 2 * word.len())
    })
}

fn bits(bytes: &[u8], separator: &str) -> String {
    join(bytes, separator, |byte| format!("{byte:08b}"))
}

/// With a `*` in place of lines that repeat, and the length at the end.
pub(super) fn starred(
    bytes: &[u8],
    address: fn(usize) -> String,
    line: impl Fn(&[u8]) -> String,
) -> String {
    let mut text = String::new();
    for (row, chunk) in bytes.chunks(16).enumerate() {
        if row == 0 || chunk != &bytes[row * 16 - 16..row * 16] {
            text += &format!("{} {}\n", address(row * 16), line(chunk));
        } else if !text.ends_with("*\n") {
            text += "*\n";
        }
    }
    text + &address(bytes.len()) + "\n"
}

pub(super) fn halves(bytes: &[u8]) -> String {
    format!("{:48}", join(bytes.chunks(8), "  ", |half| hex(half, " ")))
}

fn motorola(bytes: &[u8]) -> String {
    let record = |at: usize, bytes: &[u8]| {
        let body = [&[bytes.len() as u8 + 5, 0x20, 0, (at >> 8) as u8, at as u8], bytes].concat();
        let sum = body.iter().fold(0xffu8, |sum, byte| sum.wrapping_sub(*byte));
        format!("S3{}{sum:02X}", hex(&body, ""))
    };
    format!("S0030000FC\n{}S70500000000FA\n", lines(bytes, 16, record))
}

pub(super) const BASE: usize = 0x2000_0000;

pub(super) type Form = (&'static str, fn(&[u8]) -> String);

pub(super) const FORMS: &[Form] = &[
    ("Intel HEX", intel),
    ("S-records", motorola),
    ("spaced", spaced),
    ("one line", |m| hex(m, " ") + "\n"),
    ("unbroken", |m| hex(m, "").to_lowercase() + "\n"),
    ("xxd -p", |m| lines(m, 30, |_, b| hex(b, "").to_lowercase())),
    ("wrapped inside bytes", |m| lines(hex(m, "").as_bytes(), 75, |_, b| shown(b))),
    ("a byte a line", |m| lines(m, 1, |_, b| hex(b, ""))),
    ("colons", |m| lines(m, 16, |_, b| hex(b, ":"))),
    ("dashes", |m| lines(m, 32, |_, b| hex(b, "-"))),
    ("commas", |m| lines(m, 8, |_, b| hex(b, ","))),
    ("bare words", |m| lines(m, 32, |_, b| words(b, 4, "", " "))),
    ("unpadded", |m| lines(m, 16, |_, b| join(b, " ", |byte| format!("{byte:X}")))),
    ("unpadded, a byte a line", |m| lines(m, 1, |_, b| format!("{:X}", b[0]))),
    ("unpadded with 0x", |m| join(m, ",", |byte| format!("{byte:#x}")) + "\n"),
    ("escapes", |m| lines(m, 16, |_, b| format!("\"\\x{}\"", hex(b, "\\x")))),
    ("C bytes", |m| {
        let body = lines(m, 12, |_, b| format!("  {},", words(b, 1, "0x", ", ")));
        format!("unsigned char dump[] = {{\n{body}}};\nunsigned int dump_len = {};\n", m.len())
    }),
    ("C words", |m| lines(m, 16, |_, b| words(b, 4, "0x", ", ") + ",")),
    ("labelled", |m| format!("SRAM: {}\n", hex(m, ""))),
    ("labelled lines", |m| lines(m, 16, |_, b| format!("data={}", hex(b, " ")))),
    ("xxd", |m| {
        let groups = |b: &[u8]| join(b.chunks(2), " ", |w| hex(w, "").to_lowercase());
        lines(m, 16, |at, b| format!("{at:08x}: {:39}  {}", groups(b), shown(b)))
    }),
    ("xxd -e", |m| {
        lines(m, 16, |at, b| format!("{at:08x}: {:35}  {}", words(b, 4, "", " "), shown(b)))
    }),
    ("xxd -b", |m| lines(m, 6, |at, b| format!("{at:08x}: {:53}  {}", bits(b, " "), shown(b)))),
    ("hexdump -x", |m| {
        starred(m, |at| format!("{at:07x}"), |b| format!("   {}", words(b, 2, "", "    ")))
    }),
    ("hexdump -C", |m| {
        starred(m, |at| format!("{at:08x}"), |b| format!(" {}  |{}|", halves(b), shown(b)))
    }),
    ("hexdump", |m| starred(m, |at| format!("{at:07x}"), |b| words(b, 2, "", " "))),
    ("od -tx1", |m| starred(m, |at| format!("{at:07o}"), |b| hex(b, " "))),
    ("gdb bytes", |m| {
        lines(m, 8, |at, b| format!("{:#x} <ram+{at}>:\t{}", BASE + at, words(b, 1, "0x", "\t")))
    }),
    ("gdb words", |m| {
        let body = lines(m, 16, |at, b| format!("{:#x}:\t{}", BASE + at, words(b, 4, "0x", "\t")));
        format!("(gdb) x/{}xw 0x20000000\n{body}(gdb) quit\n", m.len() / 4)
    }),
    ("OpenOCD", |m| {
        lines(m, 32, |at, b| format!("{:#010x}: {} ", BASE + at, words(b, 4, "", " ")))
    }),
    ("OpenOCD halves", |m| {
        lines(m, 32, |at, b| format!("{:#010x}: {}", BASE + at, words(b, 2, "", " ")))
    }),
    ("J-Link", |m| {
        let body = lines(m, 16, |at, b| format!("{:08X} = {}  {}", BASE + at, halves(b), shown(b)));
        format!("J-Link>mem 0x20000000, 0x400\n{body}")
    }),
    ("J-Link words", |m| {
        lines(m, 16, |at, b| format!("{:08X} = {} ", BASE + at, words(b, 4, "", " ")))
    }),
    ("address:word", address_words),
    ("address:word, unpadded", |m| lines(m, 4, |at, b| format!("{:x}:{:x}", BASE + at, little(b)))),
    ("address,word", |m| lines(m, 4, |at, b| format!("{:#x},{:#010x}", BASE + at, little(b)))),
    ("index: byte", |m| lines(m, 1, |at, b| format!("{at}: {}", hex(b, "")))),
    ("short addresses", |m| lines(m, 16, |at, b| format!("{at:04X}: {}", hex(b, " ")))),
    ("bits", |m| bits(m, "") + "\n"),
    ("wrapped bits", |m| lines(m, 8, |_, b| bits(b, ""))),
    ("bits by byte", |m| lines(m, 4, |_, b| bits(b, " "))),
];

/// Even and biased memory, with a short last line, and with a cleared start.
fn memories(reads: usize) -> Vec<Vec<Vec<u8>>> {
    let mut cleared = memory(9, 0.5, 1024, reads);
    cleared.iter_mut().for_each(|readout| readout[..400].fill(0));
    let plain = [(0.5, 512), (0.18, 1024), (0.5, 260), (0.8, 128), (0.5, 64)].into_iter().zip(1..);
    plain.map(|((ones, bytes), seed)| memory(seed, ones, bytes, reads)).chain([cleared]).collect()
}

/// Checks every form of every memory, after `dress` has put its readouts into one file.
fn check(reads: usize, dress: impl Fn(Vec<String>) -> Vec<u8>) {
    let mut wrong = Vec::new();
    for (readouts, number) in memories(reads).into_iter().zip(0..) {
        for (name, form) in FORMS {
            let found = read(dress(readouts.iter().map(|readout| form(readout)).collect()));
            match found.map(|found| (bytes_of(&found), found.findings)) {
                Ok((bytes, findings)) if bytes == readouts && findings.is_empty() => {}
                Ok((bytes, findings)) => wrong.push(format!(
                    "{name}, {number}: {} x {} {findings:?}",
                    bytes.len(),
                    bytes[0].len()
                )),
                Err(error) => wrong.push(format!("{name}, {number}: {error}")),
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn every_form_gives_the_same_cells() {
    check(1, |texts| texts.concat().into());
}

#[test]
fn line_ends_change_nothing() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n", "\n\r", " \n"] {
        check(1, |texts| texts.concat().replace('\n', end).into());
    }
    check(1, |texts| texts.concat().trim_end().into());
}

#[test]
fn encodings_change_nothing() {
    check(1, |texts| format!("\u{feff}Größe: prüfen\n{}", texts.concat()).into());
    for (mark, order) in [("\u{feff}", 0), ("\u{feff}", 1), ("", 0), ("", 1)] {
        let unit = [u16::to_le_bytes, u16::to_be_bytes][order];
        check(1, |texts| {
            (mark.to_owned() + &texts.concat()).encode_utf16().flat_map(unit).collect()
        });
    }
}

pub(super) const BANNER: &str = "=~=~= PuTTY log 2024.05.01 12:00:00 =~=~=\n\0\0\x1b[32mBoot ROM v1.2\x1b[0m\n\
    rst:0x1 (POWERON_RESET),boot:0x13\nUID: 0039002B3438510C34313939\n115200\n";

#[test]
fn a_serial_log_gives_each_of_its_readouts() {
    for reads in [1, 2, 5] {
        check(reads, |texts| {
            let dump =
                |(text, n): (String, usize)| format!("{BANNER}--- Readout {n} ---\n{text}Done.\n");
            texts.into_iter().zip(1..).map(dump).collect::<String>().into()
        });
    }
}

#[test]
fn time_stamps_change_nothing() {
    for stamp in [
        "[12:00:01.250] ",
        "12:00:01.250 -> ",
        "2024-05-01 12:00:01,250 ",
        "[   1.250000] ",
        "I (312) puf: ",
    ] {
        check(3, |texts| {
            let log = join(texts, "", |text| format!("Starting up\n{text}"));
            join(log.lines(), "\r\n", |line| format!("{stamp}{line}")).into()
        });
    }
}

#[test]
fn blank_lines_part_readouts() {
    check(3, |texts| texts.join("\n").into());
}

#[test]
fn counters_part_readouts() {
    let readouts = memory(1, 0.5, 128, 12);
    for form in [spaced, |m: &[u8]| hex(m, " ") + "\n"] {
        let text = join(readouts.iter().zip(1..), "", |(m, n)| format!("{n}\n{}", form(m)));
        let found = read(text).unwrap();
        assert_eq!((bytes_of(&found), found.findings), (readouts.clone(), vec![]));
    }
}

#[test]
fn each_long_line_is_a_readout() {
    let readouts = memory(1, 0.3, 128, 12);
    let forms: [fn(usize, &[u8]) -> String; 4] = [
        |_, m| hex(m, ""),
        |_, m| bits(m, ""),
        |n, m| format!("{n}: {}", hex(m, " ")),
        |n, m| format!("Readout {n}: {}", hex(m, ",")),
    ];
    for form in forms {
        let text = join(readouts.iter().enumerate(), "\n", |(n, m)| form(n, m));
        assert_eq!(bytes_of(&read(text).unwrap()), readouts);
    }
}

#[test]
fn raw_memory_is_never_taken_for_text() {
    for seed in 0..60 {
        let mut bytes = memory(seed, [0.5, 0.18, 0.03][seed as usize % 3], 32 << (seed % 5), 1);
        bytes[0][..2].copy_from_slice([b"\xff\xfe", b":1", b"\x80\x04", b"00"][seed as usize % 4]);
        assert_eq!(bytes_of(&read(&bytes[0]).unwrap()), bytes, "{seed}");
    }
    assert_eq!(bytes_of(&read([0; 64]).unwrap()), [[0; 64]]);
}

#[test]
fn flags_override_what_is_recognised() {
    let text = "0x01020304 0x0a0b0c0d\n";
    let with = |set: fn(&mut ReadOptions)| bytes_of(&read_with(text, set).unwrap());
    assert_eq!(with(|_| {}), [[4, 3, 2, 1, 13, 12, 11, 10]]);
    assert_eq!(with(|o| o.word_order = Some(WordOrder::Big)), [[1, 2, 3, 4, 10, 11, 12, 13]]);
    assert_eq!(with(|o| o.format = Some(Format::Raw)), [text.as_bytes()]);
    assert_eq!(with(|o| o.readout_bytes = Some(4)), [[4, 3, 2, 1], [13, 12, 11, 10]]);
    assert_eq!(with(|o| o.range = "1:0x4".parse().ok()), [[3, 2, 1]]);
}
