//! Makes plain ASCII lines of text in any encoding, from any terminal.

use zeroize::Zeroizing;

use crate::capture::found::{Fault, Parsed};

/// Whether `content` is text. Of random bytes, fewer than two in five are printable.
pub(crate) fn is_text(content: &[u8]) -> bool {
    let (mut filled, mut printable, mut digits) = (0usize, 0usize, 0usize);
    // An odd step meets both halves of UTF-16 units.
    for &byte in content.iter().step_by((content.len() >> 14) | 1) {
        filled += usize::from(byte != 0);
        printable += usize::from(byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        digits += usize::from(byte.is_ascii_hexdigit() || byte.is_ascii_whitespace());
    }
    let is_utf8 =
        || content.len() >= 32 && !content.contains(&0) && str::from_utf8(content).is_ok();
    filled > 0 && (printable * 100 >= filled * 85 || digits * 100 >= filled * 60 || is_utf8())
}

/// ASCII with `\n` for every line end, `?` for what is not ASCII, and no NULs or terminal codes.
pub(crate) fn decode(content: &[u8], is_legacy: bool) -> Zeroizing<String> {
    let mut wide = Zeroizing::new(String::new());
    let mut rest = content;
    if let Some((encoding, _)) = encoding_rs::Encoding::for_bom(content) {
        let mut decoder = encoding.new_decoder();
        wide.reserve(decoder.max_utf8_buffer_length(content.len()).unwrap_or(0));
        let _ = decoder.decode_to_string(content, &mut wide, true);
        rest = wide.as_bytes();
    }
    // UTF-16 without a mark needs no more than the dropping of NULs.
    let mut text = Zeroizing::new(String::with_capacity(rest.len()));
    loop {
        let plain = rest.iter().take_while(|&&b| matches!(b, b' '..=b'~' | b'\n' | b'\t')).count();
        text.push_str(str::from_utf8(&rest[..plain]).unwrap_or_default());
        rest = match &rest[plain..] {
            [] => return text,
            [0 | 0x1a | 0x11 | 0x13, tail @ ..] | [0xef, 0xbb, 0xbf, tail @ ..] => tail,
            [0xe2, 0x80, 0x8b, tail @ ..] => tail,
            [0x1b, b'[', tail @ ..] => {
                let codes = tail.iter().take_while(|byte| matches!(byte, b'0'..=b'?')).count();
                tail.get(codes + 1..).unwrap_or_default()
            }
            all @ [b'\r', ..] => {
                let tail = &all[all.iter().take_while(|&&b| b == b'\r' || b == 0).count()..];
                if !tail.starts_with(b"\n") && !text.ends_with('\n') {
                    text.push('\n');
                }
                tail
            }
            [0xc2, 0xa0, tail @ ..] | [0xe2, 0x80, 0xaf | 0x89, tail @ ..] | [0x0c, tail @ ..] => {
                text.push(' ');
                tail
            }
            [0xe2, 0x88, 0x92, tail @ ..] => {
                text.push('-');
                tail
            }
            // The wide digits and marks of East Asian keyboards.
            [0xef, 0xbc, wide @ 0x8b..=0x99, tail @ ..] if !is_legacy => {
                text.push(char::from(wide - 0x60));
                tail
            }
            [_, tail @ ..] => {
                text.push('?');
                tail
            }
        };
    }
}

/// The lines of a text, without the time stamps that a terminal or a logger puts before them.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    text: &'a str,
    stamped: bool,
    skipped: usize,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        // Alone on a line, `12:34:56` may be three bytes.
        let stamped = text.lines().any(|line| after_stamp(line).is_some_and(|l| !l.is_empty()));
        Self { text, stamped, skipped: 0 }
    }

    /// Without the first `lines`.
    pub(super) fn after(self, lines: usize) -> Self {
        Self { skipped: lines, ..self }
    }

    /// Fails unless there is room for so many bytes for each character and for each line.
    pub(super) fn need(self, per_character: usize, per_line: usize) -> Parsed<()> {
        let lines = self.text.bytes().filter(|&byte| byte == b'\n').count();
        Fault::unless_room(self.text.len() * per_character + lines * per_line)
    }

    /// The first lines that are not empty, from which a layout is judged.
    pub(super) fn sample(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        let filled = self.iter().filter(|(_, line)| !line.is_empty()).take(256).enumerate();
        filled.scan(0, |bytes, (row, line)| {
            *bytes += line.1.len();
            let most = if row < 16 { 1 << 20 } else { 1 << 14 };
            (row < 4 || *bytes < most).then_some(line)
        })
    }

    /// Each line with its number, trimmed of spaces.
    pub(super) fn iter(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        (self.skipped.saturating_add(1)..=usize::MAX).zip(self.text.lines().skip(self.skipped).map(
            move |mut line| {
                while let Some(rest) = self.stamped.then(|| after_stamp(line)).flatten() {
                    line = rest;
                }
                line.trim_matches(' ')
            },
        ))
    }
}

/// What follows `[  1.25]`, `2024-05-01 12:00:00`, `12:00:00.123 ->` or `I (312) tag:`.
fn after_stamp(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let rest = if let Some(inner) = line.strip_prefix('[') {
        let (stamp, rest) = inner.split_at(inner.bytes().take(48).position(|byte| byte == b']')?);
        let is_time = stamp.contains([':', '.']) && stamp.contains(|c: char| c.is_ascii_digit());
        (is_time && stamp.matches(',').count() <= 1).then_some(&rest[1..])?
    } else if let [b'I' | b'D' | b'W' | b'E' | b'V', b' ', b'(', ..] = line.as_bytes() {
        let head = line.get(..48).unwrap_or(line);
        &line[head.find(": ")? + 2..]
    } else {
        let dated = ["9999-99-99 ", "9999-99-99T", "9999/99/99 "];
        let time = dated.iter().find_map(|date| after_pattern(line, date)).unwrap_or(line);
        let rest = after_pattern(time, "99:99:99").or_else(|| after_pattern(time, "9:99:99"))?;
        let fraction = [".9", ",999", ":999"].iter().find_map(|digits| after_pattern(rest, digits));
        let rest = fraction.unwrap_or(rest).trim_start_matches(|c: char| c.is_ascii_digit());
        let rest = rest.strip_prefix('Z').unwrap_or(rest);
        let rest = rest.strip_prefix(": ").map_or(rest, |_| &rest[1..]);
        (rest.is_empty() || rest.starts_with([' ', '\t', '>'])).then_some(rest)?
    };
    let rest = rest.trim_start();
    Some(["->", ">", "- ", "|"].iter().find_map(|arrow| rest.strip_prefix(arrow)).unwrap_or(rest))
}

/// What follows `pattern`, in which 9 stands for any digit.
fn after_pattern<'a>(text: &'a str, pattern: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(pattern.len())?;
    let fits =
        |(found, wanted): (u8, u8)| found == wanted || (wanted == b'9' && found.is_ascii_digit());
    head.bytes().zip(pattern.bytes()).all(fits).then_some(rest)
}

/// The digits of a hex number with or without its prefix, if `token` is one.
#[inline]
pub(super) fn hex_digits(token: &str) -> Option<&str> {
    let digits = match token.as_bytes() {
        [b'0', b'x' | b'X', ..] => &token[2..],
        [b'x' | b'$', ..] => &token[1..],
        _ => token,
    };
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(digits)
}

/// The value of a hex digit.
#[inline]
pub(super) fn nibble(digit: u8) -> u8 {
    (digit & 15) + 9 * (digit >> 6)
}
