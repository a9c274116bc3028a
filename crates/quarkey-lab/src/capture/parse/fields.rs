//! The lines of a text, their fields, and the numbers in those, exactly as a reading describes them.

use base64ct::{Base64Unpadded, Base64UrlUnpadded, Encoding};
use zeroize::Zeroizing;

use crate::capture::found::Buffer;
use crate::capture::frozen::plain_text;
use crate::capture::options::WordOrder;
use crate::capture::reading::{Decimal, Place, Radix, Reading, Split, Text};

/// `text` with a space for each line break within a quoted field, as a spreadsheet writes a remark of
/// several lines. Each row is then a line.
pub(super) fn unfolded(mut text: Zeroizing<String>) -> Zeroizing<String> {
    /// A quote that stays open for longer is taken for a stray one.
    const LONGEST_REMARK: usize = 512;
    let is_border = |byte: Option<&u8>| byte.is_none_or(|it| b",;\t\r\n".contains(it));
    let mut from = 0;
    while let Some(open) = text[from..].find('"').map(|at| from + at) {
        from = open + 1;
        let bytes = text.as_bytes();
        if !is_border(bytes[..open].last()) {
            continue;
        }
        let quotes = (from..bytes.len().min(open + LONGEST_REMARK)).filter(|&at| bytes[at] == b'"');
        // A quote within the field is doubled, so only every other one can end it.
        let Some(close) = quotes.step_by(2).find(|&at| bytes.get(at + 1) != Some(&b'"')) else {
            continue;
        };
        if is_border(bytes.get(close + 1)) {
            while let Some(at) = text[open..close].find(['\r', '\n']) {
                text.replace_range(open + at..=open + at, " ");
            }
            from = close + 1;
        }
    }
    text
}

/// The part of each line that may hold numbers, with the line's number. A comment has none, and nor
/// does a line that lacks the text of `lines` or `after`.
pub(super) fn lines<'a>(
    text: &'a str,
    reading: &Reading,
) -> impl Iterator<Item = (usize, Option<&'a str>)> + use<'a> {
    // The text has `?` for all that is not ASCII.
    let plain = |mark: &Option<Text>| mark.as_ref().map(|it| plain_text(it.0.as_bytes(), false));
    let [wanted, after, before] = [&reading.lines, &reading.after, &reading.before].map(plain);
    let body = move |line: &'a str| {
        let is_comment = ["#", "//", "-----"].iter().any(|it| line.trim_start().starts_with(it));
        let line = match (&wanted, &after) {
            (Some(wanted), _) if !line.contains(&**wanted) => return None,
            (_, Some(after)) => line.split_once(&**after)?.1,
            (None, None) if is_comment => return None,
            _ => line,
        };
        Some(before.as_ref().and_then(|it| line.split_once(&**it)).map_or(line, |it| it.0))
    };
    let numbered = (1..).zip(text.lines()).skip(reading.skip.unwrap_or(0));
    numbered
        .take(reading.take.unwrap_or(usize::MAX))
        .map(move |(number, line)| (number, body(line)))
}

/// The fields of a line, without their quotes and brackets.
pub(super) fn split<'a>(line: &'a str, reading: &Reading) -> Vec<&'a str> {
    let delimiter = match reading.split.unwrap_or(Split::Words) {
        Split::Words => return words(line, reading),
        Split::Space => return line.split_whitespace().collect(),
        Split::Semicolon => ';',
        Split::Tab => '\t',
        Split::Bar => '|',
        Split::Comma => ',',
    };
    let mut quoted = false;
    let fields = line.trim_end_matches([delimiter, ' ']).split(|c| {
        quoted ^= c == '"';
        c == delimiter && !quoted
    });
    fields.map(|field| field.trim_matches([' ', '\t', '"', '\'', '[', ']', '{', '}'])).collect()
}

fn words<'a>(line: &'a str, reading: &Reading) -> Vec<&'a str> {
    let bytes = line.as_bytes();
    let point = if reading.decimal == Some(Decimal::Comma) { b',' } else { b'.' };
    let is_part = |at: usize| {
        let before = at.checked_sub(1).map_or(b' ', |at| bytes[at]);
        let leads = bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
        match bytes[at] {
            b'+' | b'/' | b'-' | b'_' if reading.radix == Some(Radix::Base64) => true,
            // A sign, or that of an exponent. Between hex bytes it parts them.
            b'-' | b'+' if leads => {
                let is_exponent = || {
                    let start = line[..at - 1].trim_end_matches(|c: char| c.is_ascii_digit());
                    before | 32 == b'e' && start.as_bytes().last() == Some(&point)
                };
                !(before.is_ascii_alphanumeric() || before == b'-') || is_exponent()
            }
            byte if byte == point => leads && before.is_ascii_digit(),
            // `?` stands for a garbled character, which must spoil its number.
            byte => byte.is_ascii_alphanumeric() || b"_?".contains(&byte),
        }
    };
    let (mut words, mut start) = (Vec::new(), 0);
    for end in (0..=bytes.len()).filter(|&at| at == bytes.len() || !is_part(at)) {
        words.extend(line.get(start..end).filter(|word| !word.is_empty()));
        start = end + 1;
    }
    words
}

/// The number of fields and the first word among them, which the rows of a log have in common.
pub(super) fn frame<'a>(fields: &[&'a str]) -> Option<(usize, &'a str)> {
    let is_word = |it: &&str| {
        it.len() > 1 && it.bytes().all(|it| it.is_ascii_alphabetic()) && digits(it, 16).is_none()
    };
    Some((fields.len(), fields.iter().copied().take(8).find(is_word)?))
}

/// The index of the field at `place`, among so many.
pub(super) fn index(place: Place, fields: usize) -> Option<usize> {
    let index = usize::try_from(place.get() - place.get().signum().max(0)).ok();
    index.or(fields.checked_add_signed(place.get())).filter(|&index| index < fields)
}

/// The digits of a whole number without the marks that programs put around them.
pub(super) fn digits(field: &str, radix: u32) -> Option<&str> {
    let marks: &[&str] = match radix {
        2 => &["0b", "0B"],
        8 => &["0o"],
        16 => &["0x", "0X", "x", "$"],
        _ => &[],
    };
    let marked = marks.iter().find_map(|mark| field.strip_prefix(mark));
    let digits = marked.map_or(field, |it| it.trim_end_matches(['u', 'U', 'l', 'L']));
    (!digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))).then_some(digits)
}

/// A number in decimal, with its thousands grouped or not, or `True` or `False`.
pub(super) fn decimal(field: &str, mark: Decimal) -> Option<f64> {
    if let Some(bit) = ["false", "true"].iter().position(|it| field.eq_ignore_ascii_case(it)) {
        return Some(bit as f64);
    }
    let (point, group) = if mark == Decimal::Comma { (',', '.') } else { ('.', ',') };
    let field = field.strip_suffix('%').unwrap_or(field).trim_end();
    let (whole, fraction) = field.split_once(point).unwrap_or((field, ""));
    let mut plain = Zeroizing::new(String::with_capacity(field.len() + 1));
    for (place, digits) in whole.split([group, ' ', '\'', '_']).enumerate() {
        (place == 0 || digits.len() == 3).then(|| plain.push_str(digits))?;
    }
    if !fraction.is_empty() {
        plain.extend([".", fraction]);
    }
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The values of a file: bytes of memory if the reading says so, and numbers otherwise.
#[derive(Default)]
pub(super) struct Values {
    pub(super) bytes: Buffer<u8>,
    pub(super) numbers: Buffer<f64>,
}

impl Values {
    pub(super) fn len(&self) -> usize {
        self.bytes.len() + self.numbers.len()
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.bytes.truncate(length);
        self.numbers.truncate(length);
    }

    /// Adds all that a field holds, or nothing if it is not written as the reading says.
    pub(super) fn put(&mut self, field: &str, reading: &Reading) -> bool {
        let before = self.len();
        let is_sound = self.try_put(field, reading).is_some();
        if !is_sound {
            self.truncate(before);
        }
        is_sound
    }

    fn try_put(&mut self, field: &str, reading: &Reading) -> Option<()> {
        let radix = match reading.radix.unwrap_or(Radix::Decimal) {
            Radix::Base64 => return self.put_base64(field.trim_end_matches('=')),
            Radix::Binary => 2,
            Radix::Octal => 8,
            Radix::Decimal => 10,
            Radix::Hex => 16,
        };
        let Some(digits) = digits(field, radix) else {
            (radix == 10 && reading.digits.is_none()).then_some(())?;
            let value = decimal(field, reading.decimal.unwrap_or(Decimal::Point))?;
            return match reading.bytes {
                None => self.put_number(value),
                Some(_) if value.fract() != 0.0 => None,
                Some(_) => self.put_whole(field.parse().unwrap_or(value as i128), reading),
            };
        };
        let width = reading.digits.unwrap_or(digits.len());
        digits.len().is_multiple_of(width).then_some(())?;
        (0..digits.len()).step_by(width).try_for_each(|at| {
            self.put_whole(
                u64::from_str_radix(&digits[at..at + width], radix).ok()?.into(),
                reading,
            )
        })
    }

    /// No measurement is as large, so it is more likely hex with an `e` in it.
    fn put_number(&mut self, value: f64) -> Option<()> {
        (value.abs() <= 1e30).then(|| self.numbers.push(value))
    }

    fn put_whole(&mut self, value: i128, reading: &Reading) -> Option<()> {
        let Some(bytes) = reading.bytes else { return self.put_number(value as f64) };
        let limit = 1 << (8 * bytes);
        (-limit / 2..limit).contains(&value).then_some(())?;
        let is_big = reading.order == Some(WordOrder::Big);
        let places = (0..bytes).map(|byte| if is_big { bytes - 1 - byte } else { byte });
        places.for_each(|place| self.bytes.push((value >> (8 * place)) as u8));
        Some(())
    }

    fn put_base64(&mut self, field: &str) -> Option<()> {
        let mut room = Zeroizing::new(vec![0; field.len()]);
        let bytes = match field.contains(['-', '_']) {
            true => Base64UrlUnpadded::decode(field, &mut room),
            false => Base64Unpadded::decode(field, &mut room),
        };
        bytes.ok().filter(|it| !it.is_empty()).map(|bytes| self.bytes.extend(bytes))
    }
}
