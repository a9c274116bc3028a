//! Intel HEX and Motorola S-records. Text around the records, as in a serial log, is passed over.

use super::image::Images;
use super::text::{Lines, nibble};
use crate::capture::found::{Buffer, Found, Parsed};
use crate::capture::options::Format;

const BROKEN: &str = "the record is cut short or holds a stray character; capture it again";
const CHECKSUM: &str = "the record's checksum is wrong; capture it again";

pub(super) fn recognise(lines: Lines) -> Option<Format> {
    let is_hex = |text: &str| text.len() >= 8 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    lines.iter().find_map(|(_, line)| match line.trim().as_bytes() {
        [b':', ..] if is_hex(&line.trim()[1..]) => Some(Format::IntelHex),
        [b'S' | b's', b'1'..=b'3', ..] if is_hex(&line.trim()[2..]) && line.len() >= 12 => {
            Some(Format::Srec)
        }
        _ => None,
    })
}

/// Decodes `digits` into `record`, and checks its length field and that its bytes add up to `sum`.
fn decode(
    digits: &str,
    record: &mut Buffer<u8>,
    extra: usize,
    sum: u8,
) -> Result<(), &'static str> {
    let (pairs, odd) = digits.as_bytes().as_chunks::<2>();
    if !odd.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(BROKEN);
    }
    record.truncate(0);
    pairs.iter().for_each(|&[high, low]| record.push(nibble(high) << 4 | nibble(low)));
    if record.first().is_none_or(|&length| usize::from(length) + extra != record.len()) {
        return Err(BROKEN);
    }
    let found = record.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    if found == sum { Ok(()) } else { Err(CHECKSUM) }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// Whether a line that does not start like a record is the remains of one.
fn is_remnant(line: &str) -> bool {
    line.len() >= 16 && line.bytes().filter(u8::is_ascii_hexdigit).count() * 10 >= line.len() * 9
}

pub(super) fn read_intel(lines: Lines) -> Parsed<Found> {
    let (mut images, mut record) = (Images::default(), Buffer::default());
    let (mut base, mut last) = (0, 0);
    for (number, line) in lines.iter() {
        let Some(digits) = line.trim().strip_prefix(':') else {
            if is_remnant(line) {
                images.spoil(number, BROKEN);
            }
            continue;
        };
        last = number;
        if let Err(cause) = decode(digits, &mut record, 5, 0) {
            images.spoil(number, cause);
            continue;
        }
        let data = &record[4..record.len() - 1];
        match (record[3], data.len()) {
            (0, _) => images.put(base + big_endian(&record[1..3]), data, number)?,
            (1, _) => {
                images.close()?;
                base = 0;
            }
            (2, 2) => base = big_endian(data) << 4,
            (4, 2) => base = big_endian(data) << 16,
            (3 | 5, _) => {}
            _ => images.spoil(number, "Intel HEX has no such record"),
        }
    }
    if images.is_open() {
        images.spoil(last, "the end record `:00000001FF` is missing, so the file is cut short");
    }
    images.finish("Intel HEX")
}

pub(super) fn read_motorola(lines: Lines, checks_count: bool) -> Parsed<Found> {
    let mut records = 0;
    let (mut images, mut record) = (Images::default(), Buffer::default());
    for (number, line) in lines.iter() {
        let line = line.trim();
        let &[b'S' | b's', kind @ b'0'..=b'9', ..] = line.as_bytes() else {
            if is_remnant(line) {
                images.spoil(number, BROKEN);
            }
            continue;
        };
        if let Err(cause) = decode(&line[2..], &mut record, 1, 0xff) {
            images.spoil(number, cause);
            continue;
        }
        match kind {
            b'1'..=b'3' => {
                records += 1;
                let data = usize::from(kind - b'0') + 2;
                match record.get(data..record.len() - 1) {
                    Some(bytes) => images.put(big_endian(&record[1..data]), bytes, number)?,
                    None => images.spoil(number, BROKEN),
                }
            }
            b'5' | b'6' if checks_count => {
                let stated = record.get(1..record.len() - 1).filter(|count| count.len() <= 4);
                if stated.is_none_or(|count| big_endian(count) > records) {
                    images.spoil(number, "counts more records than there are; capture it again");
                }
            }
            b'0' | b'7'..=b'9' => {
                records = 0;
                images.close()?;
            }
            _ => {}
        }
    }
    images.finish("S-records")
}
