//! Any regular file can be read by describing it.

use quarkey_lab::capture::Reading;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;

#[test]
fn any_notation_between_any_text_gives_its_memory_back() {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..200 {
        let readouts = memory(round, 0.5, 96, rng.random_range(1..4));
        let (radix, bytes) =
            (*[2, 8, 10, 16].choose(&mut rng).unwrap(), 1 << rng.random_range(0..4));
        let (order, count) = (*["little", "big"].choose(&mut rng).unwrap(), rng.random_range(1..5));
        let separator = *[" ", ", ", "\t", ";", ":", " | "].choose(&mut rng).unwrap();
        let number = |word: &[u8]| {
            let value = if order == "big" {
                little(word).swap_bytes() >> (64 - 8 * bytes)
            } else {
                little(word)
            };
            match radix {
                2 => format!("{value:b}"),
                8 => format!("{value:o}"),
                10 => format!("{value}"),
                _ => format!("{value:x}"),
            }
        };
        let line = |at: usize, b: &[u8]| {
            format!(
                "{at} be 12:00 ram= {} (add 1{} 7)",
                join(b.chunks(bytes), separator, number),
                " 10".repeat(at % 3)
            )
        };
        let text = join(&readouts, "", |it| format!("Boot 1\n{}", lines(it, count * bytes, line)));
        let reading = format!(
            "after=ram= before=( split=words fields=1.. radix={radix} bytes={bytes} order={order} readouts=blocks"
        );
        let found = described(&text, &reading).unwrap_or_else(|error| panic!("{reading}: {error}"));
        assert!(bytes_of(&found) == readouts, "{reading}");
    }
}

#[test]
fn a_described_file_is_still_checked_for_damage() {
    let m = &memory(1, 0.5, 128, 1)[0];
    let text = lines(m, 16, |at, b| format!("sram {at:04x} {} end", hex(b, " ")));
    let reading = "fields=3.. address=2 radix=16 digits=2 bytes=1";
    assert_eq!(bytes_of(&described(&text, reading).unwrap()), std::slice::from_ref(m));
    let third = text.lines().nth(2).unwrap();
    for damaged in [
        String::new(),
        third.replacen("0020 ", "0020 00 ", 1),
        third.replacen("0020 ", "0020 z", 1),
        third[..40].into(),
    ] {
        let error =
            described(text.replace(&format!("{third}\n"), &format!("{damaged}\n")), reading);
        assert!(
            error.as_ref().is_err_and(|it| it.contains("line 3") || it.contains("line 4")),
            "{error:?}"
        );
    }
}

#[test]
fn raw_bytes_may_be_numbers_of_any_type() {
    let values = counters(1, 2);
    let floats = Vec::from_iter(values.concat().iter().flat_map(|&it| (it as f32).to_be_bytes()));
    let found =
        described([&[7; 5], &floats[..]].concat(), "encoding=raw skip=5 unpack=f32be length=128");
    assert_eq!(analog_of(&found.unwrap()), values);
}

#[test]
fn a_reading_is_printed_as_it_is_given_and_a_wrong_one_is_explained() {
    let text =
        "container=zip member=a%20b lines=%27%25 fields=2,4..-2,7.. device=rows unpack=i24be";
    assert_eq!(text.parse::<Reading>().unwrap().to_string(), text);
    for (wrong, cause) in [
        ("base=2", "no key"),
        ("radix=7", "choose one of"),
        ("fields=0", "from 1"),
        ("bytes=9", "1 to 8"),
        ("release=0.1.1 radix=2", "leave out"),
    ] {
        assert!(wrong.parse::<Reading>().unwrap_err().contains(cause), "{wrong}");
    }
}
