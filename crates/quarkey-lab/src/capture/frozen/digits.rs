//! Hex text without addresses, and lines of 0 and 1, alone or inside a serial log.

use super::blocks::{self, Break, Row};
use super::notation::{order_note, word_width, words};
use super::text::{Lines, hex_digits, nibble};
use crate::capture::common::commonest;
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::limits::MAX_FILE_BYTES;
use crate::capture::options::{Format, ReadOptions, WordOrder};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    Hex,
    Binary,
}

impl Alphabet {
    fn digits(self, token: &str) -> Option<&str> {
        match self {
            Self::Hex => hex_digits(token),
            Self::Binary => {
                let digits = token.strip_prefix("0b").unwrap_or(token);
                (!digits.is_empty() && digits.bytes().all(|d| d | 1 == b'1')).then_some(digits)
            }
        }
    }

    /// The label before the data, as in `SRAM 3: 1f 80`, and the data, if the line has any.
    fn data(self, line: &str) -> Option<(&str, &str)> {
        let is_data = |text: &str| {
            let mut tokens = tokens(text).peekable();
            tokens.peek().is_some() && tokens.all(|token| self.digits(token).is_some())
        };
        let head = line.get(..64).unwrap_or(line);
        let labelled = |end: usize| Some(line.split_at(end + 1)).filter(|(_, data)| is_data(data));
        let is_label = |&end: &usize| {
            let has_words = tokens(&line[..end]).nth(1).is_some();
            !(line[end + 1..].contains(':') || (has_words && is_data(&line[..end])))
        };
        if let Some(end) = head.find(": ").filter(is_label) {
            return labelled(end);
        }
        if is_data(line) {
            return Some(("", line));
        }
        // The label ends at the first mark after its last word.
        let word =
            head.rfind(|c: char| c.is_ascii_alphabetic() && !c.is_ascii_hexdigit() && c != 'x')?;
        labelled(word + head[word..].find([':', '=', '>', ',', ';', '\t'])?)
    }
}

fn tokens(text: &str) -> impl Iterator<Item = &str> + Clone {
    const SEPARATES: [bool; 256] = {
        let (mut table, marks, mut mark) = ([false; 256], b" \t,;:-_|\\/{}[]()\"'", 0);
        while mark < marks.len() {
            table[marks[mark] as usize] = true;
            mark += 1;
        }
        table
    };
    text.split(|c: char| SEPARATES[c as usize & 255]).filter(|token| !token.is_empty())
}

/// Hex, bits, or `None` for what may be a table of decimal numbers.
pub(super) fn recognise(lines: Lines) -> Option<Format> {
    // Characters on lines of each sort.
    let (mut bits, mut with_ones, mut hex, mut decimal, mut hex_lines) = (0, 0, 0, 0, 0);
    for (_, line) in lines.iter() {
        let Some((_, data)) = Alphabet::Hex.data(line) else {
            let numerals = line.bytes().filter(|b| matches!(b, b'0'..=b'9' | b'.' | b',')).count();
            if numerals * 4 > line.len() * 3 && line.contains('.') {
                decimal += line.len();
            } else if line.len() >= 64 && is_mostly(Alphabet::Hex, line) && !line.contains('.') {
                // One long line with a fault in it is all the evidence that there is.
                let letters = line.bytes().filter(|b| matches!(b | 32, b'a'..=b'f')).count();
                hex += if letters * 20 > line.len() { line.len() } else { 0 };
            }
            continue;
        };
        let is_bits = |token| Alphabet::Binary.digits(token).is_some();
        let is_hex = |token: &str| {
            let is_number = token.bytes().all(|byte| byte.is_ascii_digit());
            let is_exponent = || data.contains('-') && token.ends_with(['e', 'E']);
            if is_number {
                token.len() > 20
                    || (token.len() == 2
                        && token.starts_with('0')
                        && !data.contains(['-', ',', ';', ':', '/']))
            } else {
                !is_exponent() && (token.len() <= 2 || token.parse::<f64>().is_err())
            }
        };
        // The first field of a table's row may be a name such as `c12`.
        let named = usize::from(tokens(data).nth(1).is_some());
        if tokens(data).all(is_bits) && tokens(data).take(2).all(|token| token.len() >= 4) {
            bits += data.len();
            with_ones += if data.contains('1') { data.len() } else { 0 };
        } else if tokens(data).skip(named).any(is_hex) {
            (hex, hex_lines) = (hex + data.len(), hex_lines + 1);
        } else {
            decimal += data.len();
        }
        if hex_lines >= 64 && hex > decimal + bits {
            break;
        }
    }
    if with_ones > 2 * hex && bits > 4 * decimal {
        Some(Format::Bits)
    } else if hex + bits > 4 * decimal || (hex_lines > 2 && hex * 20 > decimal) {
        Some(Format::Hex)
    } else {
        None
    }
}

/// Whether a line that is not data is the remains of data, and not a message.
fn is_mostly(alphabet: Alphabet, line: &str) -> bool {
    let is_digit = |byte: &u8| match alphabet {
        Alphabet::Hex => byte.is_ascii_hexdigit(),
        Alphabet::Binary => byte | 1 == b'1',
    };
    let digits = line.bytes().filter(is_digit).count();
    let letters = line.bytes().filter(|b| b.is_ascii_alphanumeric() && *b != b'x').count();
    digits >= 6 && digits * 10 >= letters * 8
}

pub(super) fn read(lines: Lines, alphabet: Alphabet, options: &ReadOptions) -> Parsed<Found> {
    lines.need(3, 200)?;
    let data_lines = lines.iter().filter_map(|(_, line)| alphabet.data(line));
    let sizes = data_lines.clone().take(4096).map(|(_, data)| (tokens(data).count(), data.len()));
    let usual_words = commonest(sizes).ok_or_else(|| first_damage(lines, alphabet))?;
    let typical = data_lines.filter(|(_, data)| tokens(data).count() * 2 > usual_words);
    let sample = typical.clone().flat_map(|(_, data)| tokens(data));
    let (width, padded) =
        word_width(sample.clone().filter_map(|t| alphabet.digits(t))).ok_or(Fault::NOTHING)?;
    let (width, padded) = match alphabet {
        Alphabet::Binary if width == 2 && !padded => (1, true),
        _ => (width, padded),
    };
    let labelled = commonest(typical.take(4096).map(|(l, data)| (!l.is_empty(), data.len())));
    let prefixed = sample.take(1).any(|token| token.starts_with("0x") || token.starts_with("0X"));
    let has_words = alphabet == Alphabet::Hex && [4, 8, 16].contains(&width);
    // Sixteen digits alone on a line are more often eight bytes in a row than one word.
    let are_numbers = width < 16 || usual_words > 1 || !padded;
    let is_little = prefixed || (are_numbers && !options.legacy_reading);
    let default = if is_little { WordOrder::Little } else { WordOrder::Big };
    let order = options.word_order.unwrap_or(default);
    let swap = has_words && order == WordOrder::Little;
    // Digits that run on without a separator may be wrapped anywhere.
    let unbroken = padded && usual_words == 1 && !has_words && width > 2;

    let (mut units, mut rows) = (Buffer::default(), Vec::<Row>::new());
    let (mut before, mut last_label, mut counted) = (Break::None, None, false);
    for (number, line) in lines.iter() {
        let start = units.len();
        let mut sound = false;
        if let Some((label, data)) = alphabet.data(line) {
            let (mut words, mut ended) = (0, false);
            sound = true;
            for digits in tokens(data).filter_map(|token| alphabet.digits(token)) {
                let short = digits.len() < width;
                sound &= unbroken || (!ended && digits.len() <= width);
                sound &= unbroken || !(padded && short) || digits.len() % 2 == 0;
                (words, ended) = (words + 1, padded && short);
                let word = units.len();
                (digits.len()..if padded { 0 } else { width }).for_each(|_| units.push(0));
                digits.bytes().for_each(|digit| units.push(nibble(digit)));
                if swap {
                    units[word..].as_chunks_mut::<2>().0.reverse();
                }
                if units.len() > 2 * MAX_FILE_BYTES {
                    return Err(Fault::too_large());
                }
            }
            let full = words == usual_words && units.len() - start == words * width;
            let stem = label.trim_matches(|c: char| !c.is_ascii_alphabetic());
            let same_label = labelled == Some(true) && last_label == Some(stem);
            let is_other = !label.is_empty() && !full && !same_label;
            // A counter, a date or a word such as `ADC` ahead of the data is no part of it.
            let leads = rows.is_empty() || matches!(before, Break::Text { .. });
            let small = 2 * (units.len() - start) < usual_words * width && words <= 6;
            let is_number =
                words == 1 && (4..=64).contains(&usual_words) && data.parse::<u32>().is_ok();
            let is_counter = is_number && (leads || !sound || counted);
            counted |= is_counter;
            // A colon that strays into the data makes a label of what stands before it.
            let is_stray = is_other
                && labelled != Some(true)
                && tokens(label).all(|t| hex_digits(t).is_some())
                && label.len() + data.len() >= usual_words * width;
            sound &= !is_stray;
            if !is_stray && (is_other || is_counter || (small && !sound && (leads || words <= 3))) {
                units.truncate(start);
                before = before.max(Break::text(number, line));
                continue;
            }
            last_label = Some(stem);
        } else if line == "*" && !rows.is_empty() && !options.legacy_reading {
            return Err(Fault::at(number, blocks::STAR));
        } else if line.trim().is_empty() {
            before = before.max(Break::Blank);
            continue;
        } else if is_message(alphabet, line, usual_words * width) {
            before = before.max(Break::text(number, line));
            continue;
        }
        rows.push(Row { line: number, units: start..units.len(), before, sound });
        before = Break::None;
    }
    let (units, rows) = without_lone_numbers(units, rows, before);
    let unit_bits = if alphabet == Alphabet::Hex { 4 } else { 1 };
    let mut found = blocks::split(&units, &rows, unit_bits, unbroken, options)?;
    if let ([_], Some(first)) = (&found.readouts[..], rows.first()) {
        let above = lines.iter().take(first.line - 1).filter(|(_, line)| !line.is_empty()).last();
        let label = lines
            .iter()
            .nth(first.line - 1)
            .and_then(|(number, line)| Some((number, alphabet.data(line)?.0)));
        found
            .notes
            .extend(above.into_iter().chain(label.filter(|_| rows.len() == 1)).find_map(doubt));
    }
    let size = if has_words { width / 2 } else { 1 };
    found.notes.extend(order_note(size, order, options));
    found.form = match alphabet {
        Alphabet::Hex => format!("{} in hex", words(size, order)),
        Alphabet::Binary => "lines of 0 and 1".into(),
    };
    Ok(found)
}

/// Whether a line that is not data is text, and not a damaged line of `usual_digits` digits.
fn is_message(alphabet: Alphabet, line: &str, usual_digits: usize) -> bool {
    let digits = line.bytes().filter(u8::is_ascii_hexdigit).count();
    let is_one_off = digits.abs_diff(usual_digits) <= 1 && digits > 0;
    if is_one_off && line.len() <= usual_digits + 1 {
        return false;
    }
    let is_comment = line.starts_with(['#', '=', '*', '/']) && !is_one_off && line.len() < 200;
    let is_heading = starts_with_a_word(line) && line.len() < 80.max(usual_digits / 2);
    is_comment || is_heading || !is_mostly(alphabet, line)
}

fn starts_with_a_word(line: &str) -> bool {
    let is_word = |token: &str| token.len() >= 3 && token.bytes().all(|b| b.is_ascii_alphabetic());
    tokens(line).take(2).any(|token| is_word(token) && hex_digits(token).is_none())
}

/// Whether a line that is passed over holds the remains of `bytes` bytes of hex.
pub(super) fn is_remnant(line: &str, bytes: usize) -> bool {
    let digits = line.bytes().filter(u8::is_ascii_hexdigit).count();
    digits + 1 >= (2 * bytes).max(8) && is_mostly(Alphabet::Hex, line) && !starts_with_a_word(line)
}

/// A note about text just ahead of the data, if that text may be its damaged start.
pub(super) fn doubt((number, text): (usize, &str)) -> Option<String> {
    let letters =
        text.bytes().filter(|b| b.is_ascii_alphabetic() && !b.is_ascii_hexdigit()).count();
    (letters <= 1
        && text.contains(|c: char| c.is_ascii_hexdigit())
        && !text.starts_with("# ")
        && !text.starts_with([',', ';']))
    .then(|| {
        format!(
            "the digits that start line {number} are passed over; if they are data, capture it \
             again."
        )
    })
}

/// Drops each short number that stands between two messages, as a baud rate does in a banner.
fn without_lone_numbers(
    mut units: Buffer<u8>,
    rows: Vec<Row>,
    end: Break,
) -> (Buffer<u8>, Vec<Row>) {
    let is_text = |mark: Break| matches!(mark, Break::Text { .. });
    let after: Vec<Break> = rows.iter().skip(1).map(|row| row.before).chain([end]).collect();
    let (mut kept, mut length, total) = (Vec::new(), 0, units.len());
    for (row, after) in rows.into_iter().zip(after) {
        if total > 64
            && row.units.len() < 16
            && is_text(after)
            && (is_text(row.before) || kept.is_empty())
        {
            continue;
        }
        units.copy_within(row.units.clone(), length);
        let units = length..length + row.units.len();
        length = units.end;
        kept.push(Row { units, ..row });
    }
    (units, kept)
}

fn first_damage(lines: Lines, alphabet: Alphabet) -> Fault {
    let damaged = lines.iter().find(|(_, line)| line.len() >= 32 && is_mostly(alphabet, line));
    damaged.map_or(Fault::NOTHING, |(number, _)| Fault::at(number, blocks::STRAY))
}
