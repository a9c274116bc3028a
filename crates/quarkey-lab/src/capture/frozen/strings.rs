//! Bytes that are shown as characters. Python's byte strings keep all of them; gdb and `od` do not.

use super::blocks::{Break, Rows};
use super::text::{Lines, nibble};
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::options::ReadOptions;

/// The quote of the byte string on a line, and what follows it.
fn opening(line: &str) -> Option<(u8, &[u8])> {
    let at = line.bytes().take(80).position(|byte| byte == b'\'' || byte == b'"')?;
    let before = line[..at].strip_suffix('b')?;
    let is_string = !before.ends_with(|c: char| c.is_ascii_alphanumeric());
    is_string.then(|| (line.as_bytes()[at], &line.as_bytes()[at + 1..]))
}

/// Whether a line is an address and 16 characters or escapes, each in four columns.
fn shows_characters(line: &str) -> bool {
    let Some((address, rest)) = line.split_at_checked(7).filter(|_| line.len() == 71) else {
        return false;
    };
    address.bytes().all(|byte| byte.is_ascii_hexdigit())
        && rest.bytes().step_by(4).all(|byte| byte == b' ')
        && rest.bytes().filter(|byte| !byte.is_ascii_hexdigit() && *byte != b' ').count() > 1
}

/// Whether most of the text lies in byte strings. Those without escapes hold text, not memory.
pub(super) fn recognise(lines: Lines) -> Parsed<bool> {
    let is_binary = |line: &str| line.matches("\\x").count() * 24 > line.len();
    let mut top = lines.iter().take(64);
    if let Some((line, _)) =
        top.find(|(_, it)| it.starts_with('$') && it.contains("= ") && it.matches('\\').count() > 8)
    {
        return Err(Fault::at(line, "gdb leaves bytes out of a string; print it with p/x"));
    }
    if let Some((line, _)) = lines.iter().take(8).filter(|(_, it)| shows_characters(it)).nth(1) {
        return Err(Fault::at(line, "shows bytes as characters, as `od -c` does; give `od -tx1`"));
    }
    let strings = lines.iter().take(4096).filter(|(_, it)| opening(it).is_some() && is_binary(it));
    let all: usize = lines.iter().take(4096).map(|(_, line)| line.len()).sum();
    Ok(2 * strings.map(|(_, line)| line.len()).sum::<usize>() > all)
}

pub(super) fn read(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    lines.need(8, 200)?;
    let (mut rows, mut bytes) = (Rows::new(), Buffer::default());
    for (number, line) in lines.iter() {
        let Some((quote, mut rest)) = opening(line) else {
            rows.pause(if line.is_empty() { Break::Blank } else { Break::text(number, line) });
            continue;
        };
        bytes.truncate(0);
        let is_sound = loop {
            let byte;
            (byte, rest) = match rest {
                [b'\\', b'x', high, low, tail @ ..]
                    if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() =>
                {
                    (nibble(*high) << 4 | nibble(*low), tail)
                }
                [b'\\', b'n', tail @ ..] => (b'\n', tail),
                [b'\\', b'r', tail @ ..] => (b'\r', tail),
                [b'\\', b't', tail @ ..] => (b'\t', tail),
                [b'\\', byte @ (b'\\' | b'\'' | b'"'), tail @ ..] => (*byte, tail),
                [] | [b'\\', ..] => break false,
                [byte, tail @ ..] if *byte == quote => break tail.len() < 4,
                [byte, tail @ ..] => (*byte, tail),
            };
            bytes.push(byte);
        };
        rows.push(number, &bytes, is_sound)?;
    }
    Ok(Found { form: "Python's byte strings".into(), ..rows.split(options)? })
}
