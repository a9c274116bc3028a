//! Random memory as debuggers, shells, sketches, compilers and analysers write it, with the changes
//! that terminals and editors make. It must come back whole, or damage must be named.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::forms::{BANNER, BASE, FORMS, Form, halves, shown, starred, words};
use super::*;

fn each(bytes: &[u8], size: usize, separator: &str, show: fn(u64) -> String) -> String {
    join(bytes.chunks(size), separator, |word| show(little(word)))
}

fn decimal(bytes: &[u8], size: usize, separator: &str) -> String {
    each(bytes, size, separator, |word| word.to_string())
}

fn od(bytes: &[u8], size: usize, show: fn(u64) -> String) -> String {
    starred(bytes, |at| format!("{at:07o}"), |line| each(line, size, " ", show))
}

fn gdb(bytes: &[u8], size: usize, show: fn(u64) -> String) -> String {
    lines(bytes, (4 * size).clamp(8, 16), |at, line| {
        format!("{:#x} <ram+{at}>:\t{}", BASE + at, each(line, size, "\t", show))
    })
}

/// Forms that may follow each other in a log.
const DUMPS: &[Form] = &[
    ("od", |m| od(m, 2, |w| format!("{w:06o}"))),
    ("od -b", |m| od(m, 1, |w| format!("{w:03o}"))),
    ("od -tu1", |m| od(m, 1, |w| format!("{w:3}"))),
    ("od -td2", |m| od(m, 2, |w| format!("{:6}", w as i16))),
    ("od -tu8", |m| od(m, 8, |w| format!("{w:20}"))),
    ("od -An -tx2", |m| lines(m, 16, |_, b| format!(" {}", words(b, 2, "", " ")))),
    ("od -An -to1", |m| lines(m, 16, |_, b| each(b, 1, " ", |w| format!("{w:03o}")))),
    ("od -tx4z", |m| {
        lines(m, 16, |at, b| format!("{at:07o} {}  >{}<", words(b, 4, "", " "), shown(b)))
    }),
    ("hexdump -d", |m| {
        starred(m, |at| format!("{at:07x}"), |b| each(b, 2, "   ", |w| format!("{w:05}")))
    }),
    ("gdb x/ub", |m| gdb(m, 1, |w| w.to_string())),
    ("gdb x/db", |m| gdb(m, 1, |w| (w as i8).to_string())),
    ("gdb x/dw", |m| gdb(m, 4, |w| (w as i32).to_string())),
    ("gdb x/tb", |m| gdb(m, 1, |w| format!("{w:08b}"))),
    ("gdb p/x", |m| format!("$1 = {{{}}}\n", each(m, 1, ", ", |w| format!("{w:#x}")))),
    ("gdb p/d", |m| format!("$2 = {{{}}}\n", each(m, 1, ", ", |w| (w as i8).to_string()))),
    ("pyOCD read32", |m| {
        let text = |b: &[u8]| join(b.chunks(4), "", |w| shown(w).chars().rev().collect());
        lines(m, 16, |at, b| {
            format!("{:08x}:  {}    |{}|", BASE + at, words(b, 4, "", " "), text(b))
        })
    }),
    ("U-Boot", |m| {
        lines(m, 16, |at, b| format!("{:08x}: {}    {}", BASE + at, words(b, 4, "", " "), shown(b)))
    }),
    ("Zephyr log", |m| {
        let line =
            |_, b: &[u8]| format!("{:30}{} |{} {}", "", halves(b), shown(&b[..8]), shown(&b[8..]));
        format!("<inf> app: sram\n{}", lines(m, 16, line))
    }),
    ("Zephyr shell", |m| {
        lines(m, 16, |at, b| {
            format!("{at:08X}: {} |{} {}|", halves(b), shown(&b[..8]), shown(&b[8..]))
        })
    }),
    ("Linux", |m| lines(m, 16, |at, b| format!("sram: {at:08x}: {}  {}", hex(b, " "), shown(b)))),
    ("nRF log", |m| lines(m, 8, |_, b| format!("<info> app:  {}|{}", hex(b, " "), shown(b)))),
    ("hex editor", |m| {
        let body = lines(m, 16, |at, b| format!("{at:08X}  {}  {}", hex(b, " "), shown(b)));
        format!("Offset(h) {}\n{body}", hex(&Vec::from_iter(0..16), " "))
    }),
    ("TI-TXT", |m| format!("@1C00\n{}@1C40\n{}q\n", spaced(&m[..64]), spaced(&m[64..]))),
    ("println words", |m| each(m, 4, "\n", |w| format!("{w:X}")) + "\n"),
    ("println signed", |m| each(m, 1, "\n", |w| format!("{:X}", i32::from(w as i8))) + "\n"),
    ("print binary", |m| lines(m, 8, |_, b| each(b, 1, " ", |w| format!("{w:b}")))),
    ("print decimal", |m| lines(m, 16, |_, b| decimal(b, 1, " "))),
    ("address: byte", |m| lines(m, 1, |at, b| format!("{}: {}", 256 + at, b[0]))),
    ("sentences", |m| lines(m, 1, |at, b| format!("Address {at:#X} holds {}", b[0]))),
    ("index = word", |m| lines(m, 4, |at, b| format!("ram[{}] = {}", at / 4, little(b)))),
    ("C words", |m| {
        let body = lines(m, 16, |at, b| {
            format!("  /* {at:04x} */ {},", each(b, 4, ", ", |w| format!("{w:#010X}UL")))
        });
        format!("const uint32_t ram[{}] = {{\n{body}}};\n", m.len() / 4)
    }),
    ("C decimal", |m| {
        format!("uint8_t ram[] = {{\n{}}};\n", lines(m, 12, |_, b| decimal(b, 1, ", ") + ","))
    }),
    ("assembler", |m| lines(m, 8, |_, b| format!("  .byte {}", words(b, 1, "0x", ", ")))),
    ("Python list", |m| format!("[{}]\n", decimal(m, 1, ", "))),
    ("Python bytes", |m| format!("b'{}'\n", m.escape_ascii())),
];

/// Forms of which a file holds one.
const EXPORTS: &[Form] = &[
    ("pandas", |m| format!("0\n{}\n", decimal(m, 1, "\n"))),
    ("pandas with index", |m| {
        format!(",0\n{}", lines(m, 1, |at, b| format!("{at},{}", b[0] as i8)))
    }),
    ("pandas words", |m| format!("word\n{}\n", decimal(m, 4, "\n"))),
    ("count first", |m| format!("{}\n{}\n", m.len(), decimal(m, 1, "\n"))),
    ("run and response", |m| format!("run;temp;response\n1;21,5;{}\n", hex(m, ""))),
    ("hex grid", |m| {
        let body = lines(m, 16, |at, b| format!("{},{}", at / 16, hex(b, ",")));
        format!(",{}\n{body}", join(0..16, ",", |n| n.to_string()))
    }),
    ("Vivado", |m| {
        let body = lines(m, 4, |at, b| {
            format!("{0},{0},{1},{2:08x},1", at / 4, u8::from(at == 0), little(b))
        });
        "Sample in Buffer,Sample in Window,TRIGGER,top/q[31:0],en\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX\n".to_owned() + &body
    }),
    ("Saleae", |m| {
        let body =
            lines(m, 1, |at, b| format!("{:.7},0x{:02X},,", 0.25 + 8.7e-5 * at as f64, b[0]));
        format!("Time [s],Value,Parity Error,Framing Error\n{body}")
    }),
];

/// The text as some terminal or editor saves it.
fn saved(text: &str, rng: &mut StdRng) -> Vec<u8> {
    let text = text.replace('\n', ["\n", "\r\n", "\r", " \n", "\n\n"].choose(rng).unwrap());
    let text = if rng.random() { text.trim_end() } else { &text };
    match rng.random_range(0..4) {
        0 => format!("\u{feff}{text}").into(),
        1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => text.into(),
    }
}

fn random_memory(reads: usize, rng: &mut StdRng) -> Vec<Vec<u8>> {
    let (ones, bytes) = (rng.random_range(0.2..0.8), 16 * rng.random_range(12..48));
    let mut readouts = memory(rng.random(), ones, bytes, reads);
    if rng.random_range(0..4) == 0 {
        readouts.iter_mut().for_each(|readout| readout[32..96].fill(0));
    }
    readouts
}

#[test]
fn every_form_gives_its_memory_back() {
    let (mut rng, mut wrong) = (StdRng::seed_from_u64(1), Vec::new());
    let banner = format!("{BANNER}Start of memory\n");
    let logs = FORMS.iter().chain(DUMPS).map(|form| (form, true));
    for ((name, form), is_log) in logs.chain(EXPORTS.iter().map(|form| (form, false))) {
        for round in 0..12 {
            let readouts = random_memory(if is_log { 1 + round % 3 } else { 1 }, &mut rng);
            let title = if is_log { &*banner } else { "Board 7\n\n" };
            let title = if readouts.len() > 1 || rng.random() { title } else { "" };
            let mut text = join(&readouts, "", |bytes| format!("{title}{}", form(bytes)));
            if is_log && rng.random_range(0..4) == 0 {
                text = join(text.lines(), "", |line| format!("[12:00:01.250] {line}\n"));
            }
            match read(saved(&text, &mut rng)) {
                Ok(found) if bytes_of(&found) == readouts && found.findings.is_empty() => {}
                found => wrong.push(format!("{name}, {round}: {:.200}", format!("{found:?}"))),
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_lost_or_stray_character_never_shifts_cells_silently() {
    let (mut rng, mut silent) = (StdRng::seed_from_u64(2), Vec::new());
    // Without addresses or a stated count, a lost separator leaves a file that is sound.
    let is_checked =
        |name: &str| !["print", "Python", "gdb p", "C dec"].iter().any(|it| name.starts_with(it));
    for (name, form) in DUMPS.iter().filter(|(name, _)| is_checked(name)) {
        let bytes = &memory(3, 0.45, 256, 1)[0];
        for _ in 0..100 {
            let mut text = form(bytes).into_bytes();
            let at = rng.random_range(text.len() / 8..text.len());
            match rng.random_range(0..3) {
                0 => drop(text.remove(at)),
                _ => text.insert(at, *b"7 z\n\xfe".choose(&mut rng).unwrap()),
            }
            let Ok(found) = read(&text) else { continue };
            let wrong = bytes_of(&found)[0].iter().zip(bytes).filter(|(a, b)| a != b).count();
            if wrong > 8 && found.warnings().all(|it| it.contains("``word_order``")) {
                let around = text.iter().skip(at.saturating_sub(20)).take(40);
                silent.push(format!(
                    "{name}: {}",
                    String::from_iter(around.map(|&it| char::from(it)))
                ));
            }
        }
    }
    assert!(silent.is_empty(), "{silent:#?}");
}

#[test]
fn a_file_that_contradicts_itself_is_refused_with_the_cause() {
    let m = &memory(4, 0.5, 256, 1)[0];
    let form = |name: &str| DUMPS.iter().find(|form| form.0 == name).unwrap().1;
    let without = |text: String, lost: usize| {
        join(text.lines().zip(1..).filter(|line| line.1 != lost), "\n", |line| line.0.into())
    };
    let mut other = m.clone();
    other[40] = if m[40] == b'A' { b'B' } else { b'A' };
    let texts =
        lines(m, 16, |at, b| format!("{at:08x}: {}  {}", hex(b, " "), shown(&other[at..at + 16])));
    for (text, cause) in [
        (without(form("od")(m), 16), "line 16: states more bytes"),
        (without(form("C words")(m), 5), "line 1: declares 64 values and holds 60"),
        (format!("(gdb) x/264ub ram\n{}", form("gdb x/ub")(m)), "line 1: states 264 bytes"),
        (format!("Dumping 256 bytes\n{}", without(spaced(m), 7)), "line 1: states 256 bytes"),
        (form("gdb p/x")(m).replace('}', "...}"), "set print elements"),
        (form("gdb p/x")(m).replace('}', ""), "cut short"),
        (texts, "line 3: the text column does not match"),
        (format!("{}*\n{}", spaced(&m[..64]), spaced(&m[64..])), "give od or hexdump -v"),
        (form("Python bytes")(m).replace("b'", "$1 = \""), "p/x"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn what_gdb_and_od_abbreviate_is_restored() {
    let mut m = memory(5, 0.5, 64, 1).remove(0);
    let text = format!("$1 = {{{}, 0x0 <repeats 63 times>}}", words(&m, 1, "0x", ", "));
    m.resize(127, 0);
    assert_eq!(bytes_of(&read(text).unwrap()), [m.clone()]);
    // od fills the last word of an odd length, and states that length.
    m.reverse();
    assert_eq!(bytes_of(&read(od(&m, 2, |word| format!("{word:06o}"))).unwrap()), [m]);
}

#[test]
fn a_doubt_names_the_flag_that_settles_it() {
    let m = &memory(6, 0.5, 256, 1)[0];
    let swapped = Vec::from_iter(m.chunks(4).flat_map(|word| word.iter().rev().copied()));
    let with_heading = [&[0], &m[..]].concat();
    type Case<'a> = (String, &'a str, fn(&mut ReadOptions), &'a [u8]);
    let cases: [Case; 3] = [
        (
            lines(m, 16, |_, b| words(b, 4, "", " ")),
            "``word_order=big``",
            |o| o.word_order = "big".parse().ok(),
            &swapped,
        ),
        (
            decimal(m, 4, "\n"),
            "``word_order=big``",
            |o| o.word_order = "big".parse().ok(),
            &swapped,
        ),
        (
            decimal(&with_heading, 1, "\n"),
            "``skip_lines=0``",
            |o| o.skip_lines = Some(0),
            &with_heading,
        ),
    ];
    for (text, flag, set, other) in cases {
        let (guessed, told) = (read(&text).unwrap(), read_with(&text, set).unwrap());
        assert!(bytes_of(&guessed)[0] == *m && guessed.warnings().any(|it| it.contains(flag)));
        assert!(bytes_of(&told)[0] == other && !told.warnings().any(|it| it.contains(flag)));
    }
}

#[test]
fn flags_make_memory_of_numbers_that_do_not_look_like_it() {
    let text = join(0..32, " ", |n| (10 + n % 7).to_string());
    let first =
        |set: fn(&mut ReadOptions)| bytes_of(&read_with(&text, set).unwrap())[0][..4].to_vec();
    assert_eq!(first(|o| o.radix = Some(16)), [0x10, 0x11, 0x12, 0x13]);
    assert_eq!(first(|o| o.radix = Some(8)), [8, 9, 10, 11]);
    assert_eq!(first(|o| o.word_bytes = Some(2)), [10, 0, 11, 0]);
    assert!(read_with(&text, |o| o.radix = Some(7)).unwrap_err().contains("``radix``"));
}
