//! Hex text with an address on each line, where it is too short or too uneven for its columns to
//! be checked against each other. Release 0.1.0 read every listing this way.

use super::notation::{order_note, word_width, words};
use super::text::{Lines, hex_digits, nibble};
use super::walk::{CUT_SHORT, Walk};
use crate::capture::common::commonest;
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::options::{ReadOptions, WordOrder};

/// The lines from which the layout is judged.
const SAMPLE: usize = 2048;

/// A line that starts with an address.
#[derive(Clone, Copy)]
struct Row<'a> {
    address: &'a str,
    /// A colon or an equals sign follows the address, not just a space or a comma.
    marked: bool,
    rest: &'a str,
}

impl<'a> Row<'a> {
    fn new(line: &'a str) -> Option<Self> {
        let line = line.trim_start_matches(['[', '\t']);
        let end = line.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(line.len());
        let address = hex_digits(&line[..end]).filter(|digits| digits.len() <= 16)?;
        let mut rest = line[end..].trim_start_matches([']', ' ', '\t']);
        if rest.starts_with('<') {
            rest = rest.split_once('>')?.1;
        }
        let marked = rest.starts_with([':', '=']);
        let rest = rest.strip_prefix([':', '=', ',', ';']).unwrap_or(rest).trim_start();
        Some(Self { address, marked, rest })
    }

    fn address(&self, radix: u32) -> Option<u64> {
        u64::from_str_radix(self.address, radix).ok()
    }

    /// Calls `word` with the digits of each word, and returns the text column or the stray text.
    fn words(&self, mut word: impl FnMut(&'a str)) -> Result<&'a str, ()> {
        let is_separator = |c: char| matches!(c, ' ' | '\t' | ',' | ';');
        let (mut rest, mut digits_seen, mut width) = (self.rest, 0, 0);
        loop {
            let next = rest.trim_start_matches(is_separator);
            let apart = digits_seen > 0 && (rest.starts_with("  ") || next.starts_with('|'));
            let (token, tail) = next.split_at(next.find(is_separator).unwrap_or(next.len()));
            // A text column has a character for each byte, and may itself look like hex.
            let fits = apart && next.len() <= (digits_seen / 2).min(256);
            match hex_digits(token) {
                _ if next.is_empty() => return Ok(next),
                Some(digits) if !(fits && (digits.len() != width || self.shows(next, rest))) => {
                    word(digits);
                    (digits_seen, width) = (digits_seen + digits.len(), digits.len());
                }
                None if token == "-" => {}
                _ if apart && next.len() <= digits_seen / 2 + 2 => return Ok(next),
                _ => return Err(()),
            }
            rest = tail;
        }
    }

    /// Whether `column` holds just the printable bytes of the words before `rest`, in any order.
    fn shows(&self, column: &str, rest: &str) -> bool {
        let words = self.rest[..self.rest.len() - rest.len()].split(' ').filter_map(hex_digits);
        let bytes = words.flat_map(|word| word.as_bytes().as_chunks::<2>().0);
        let bytes = bytes.map(|&[high, low]| nibble(high) << 4 | nibble(low));
        let shown = bytes.map(|byte| if (b' '..=b'~').contains(&byte) { byte } else { b'.' });
        // Spaces do not count, since those at the ends are trimmed.
        let add = |(count, sum): (usize, usize), byte: u8| {
            if byte == b' ' { (count, sum) } else { (count + 1, sum + usize::from(byte)) }
        };
        shown.fold((0, 0), add) == column.bytes().fold((0, 0), add)
    }
}

/// What the first lines say about all of them.
struct Layout {
    radix: u32,
    /// Digits in a word.
    width: usize,
    padded: bool,
    /// Each word is a byte in eight binary digits, as from `xxd -b`.
    binary: bool,
    marked: bool,
    /// The usual step from one address to the next, and the bytes that such a line holds.
    step: u64,
    line_bytes: usize,
    /// Most steps are the usual one.
    regular: bool,
    rows: usize,
}

impl Layout {
    fn new(lines: Lines) -> Option<Self> {
        let mut rows: Vec<(Row, Vec<&str>)> = Vec::new();
        for row in lines.iter().filter_map(|(_, line)| Row::new(line)).take(SAMPLE) {
            let mut words = Vec::new();
            if row.rest.len() <= 4096 && row.words(|w| words.push(w)).is_ok() && !words.is_empty() {
                rows.push((row, words));
            }
        }
        let marked = commonest(rows.iter().map(|(row, _)| (row.marked, 1)))?;
        rows.retain(|(row, _)| row.marked == marked);
        let (width, padded) = word_width(rows.iter().flat_map(|(_, w)| w).copied())?;
        let digits = rows.iter().flat_map(|(_, words)| words).flat_map(|word| word.bytes());
        let binary = width == 8
            && digits.clone().all(|d| d | 1 == b'1')
            && digits.filter(|&d| d == b'1').count() >= 16;
        let word_bytes = if binary { 1 } else { width / 2 };
        let line_bytes = commonest(rows.iter().map(|(_, words)| (words.len() * word_bytes, 1)))?;
        let steps = |radix| {
            let step = move |pair: &[(Row, _)]| {
                pair[1].0.address(radix)?.checked_sub(pair[0].0.address(radix)?).filter(|&s| s > 0)
            };
            rows.windows(2).filter_map(step)
        };
        let usual = |radix| {
            let natural = |step: u64| step == line_bytes as u64;
            let step =
                commonest(steps(radix).map(|s| (s, 2 + usize::from(natural(s))))).unwrap_or(0);
            (steps(radix).filter(|&other| other == step).count(), natural(step), radix, step)
        };
        let (count, natural, radix, step) = [8, 10, 16].map(usual).into_iter().max()?;
        let regular = count >= 1 && 2 * count + 1 >= rows.len() && (natural || count >= 3);
        let step = if regular { step } else { line_bytes as u64 };
        let radix = if regular { radix } else { 16 };
        Some(Self {
            radix,
            width,
            padded,
            binary,
            marked,
            step,
            line_bytes,
            regular,
            rows: rows.len(),
        })
    }
}

pub(super) fn recognise(lines: Lines) -> bool {
    let Some(layout) = Layout::new(lines) else { return false };
    let filled = lines.iter().map(|(_, line)| line).filter(|line| !line.is_empty()).take(SAMPLE);
    // A few lines of a banner may look like a listing.
    let (mut listed, mut other, mut long_addresses, mut starred) = (0, 0, true, false);
    for line in filled {
        starred |= line == "*";
        match Row::new(line) {
            Some(row) if row.marked == layout.marked && !row.rest.is_empty() => {
                listed += line.len();
                long_addresses &= match row.marked {
                    true => {
                        row.address.len() >= 4
                            && (row.address.len() != layout.width || !row.rest.contains(':'))
                    }
                    false => row.address.len() >= 6 && row.address.len() != layout.width,
                };
            }
            _ if line.bytes().filter(u8::is_ascii_hexdigit).count() * 2 > line.len() => {
                other += line.len();
            }
            _ => {}
        }
    }
    let natural = layout.step == layout.line_bytes as u64;
    let plausible = match (layout.marked, layout.regular) {
        // Numbered lines of many bytes are rows or readouts, not addresses.
        (true, true) => layout.step > 1 || layout.line_bytes <= 8,
        (true, false) => long_addresses,
        (false, true) => natural && layout.step > 1 && (layout.rows > 3 || long_addresses),
        (false, false) => {
            long_addresses && (starred || (layout.rows == 1 && layout.width == 2 && layout.padded))
        }
    };
    plausible && listed > other
}

pub(super) fn read(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    let layout = Layout::new(lines).ok_or(Fault::NOTHING)?;
    let order = options.word_order.unwrap_or_else(|| word_order(lines, &layout));
    let mut walk = Walk::new(layout.step, layout.line_bytes);
    let mut bytes = Buffer::default();
    for (number, line) in lines.iter() {
        let row = Row::new(line);
        let is_bare = row.is_some_and(|row| row.rest.is_empty());
        let data = row.and_then(|row| {
            let address = row.address(layout.radix)?;
            bytes.truncate(0);
            let whole = decode(&row, &layout, order, &mut bytes);
            let fits = if is_bare { walk.repeats() } else { row.marked == layout.marked };
            let is_scrap = !whole && bytes.len() * 4 < layout.line_bytes.max(4);
            (fits && (!is_scrap || walk.expects(address))).then_some((address, whole))
        });
        match data {
            Some((address, whole)) => {
                walk.row(number, address, &bytes, (!whole).then_some(CUT_SHORT))?;
            }
            None => walk.pass(number, line, !is_bare),
        }
    }
    let size = if layout.binary || layout.width > 16 { 1 } else { layout.width / 2 };
    let found = walk.finish(format!("a listing of {}", words(size, order)))?;
    Ok(Found { caution: order_note(size, order, options), ..found })
}

/// Appends the row's bytes in the order of memory, and says whether all of it made sense.
fn decode(row: &Row, layout: &Layout, order: WordOrder, bytes: &mut Buffer<u8>) -> bool {
    let (mut sound, mut ended) = (true, false);
    let column = row.words(|digits| {
        if layout.binary {
            let byte = u8::from_str_radix(digits, 2).ok().filter(|_| digits.len() == 8);
            sound &= byte.is_some();
            return bytes.push(byte.unwrap_or(0));
        }
        let short = layout.padded && digits.len() < layout.width;
        sound &= !ended && digits.len() <= layout.width;
        // Dump tools end with a part of a word; a lone short word has lost digits.
        sound &= !short
            || (digits.len() % 2 == 0
                && (layout.line_bytes * 2 > layout.width || layout.width > 16));
        ended = short;
        let width = if short { digits.len() } else { layout.width };
        let start = bytes.len();
        let digit =
            |place: usize| digits.as_bytes().iter().rev().nth(place).map_or(0, |&d| nibble(d));
        (0..width / 2).for_each(|byte| bytes.push(digit(2 * byte + 1) << 4 | digit(2 * byte)));
        if order == WordOrder::Big {
            bytes[start..].reverse();
        }
    });
    sound && column.is_ok()
}

/// Debuggers and hexdump print little-endian words. xxd prints bytes, as its text column shows.
fn word_order(lines: Lines, layout: &Layout) -> WordOrder {
    let mut bytes = Buffer::default();
    let mut agreement = |order| {
        let mut agreeing = 0;
        for row in lines.iter().filter_map(|(_, line)| Row::new(line)).take(SAMPLE) {
            bytes.truncate(0);
            let Ok(column) = row.words(|_| {}) else { continue };
            decode(&row, layout, order, &mut bytes);
            let column =
                column.strip_prefix('|').filter(|_| column.len() > bytes.len()).unwrap_or(column);
            agreeing += column.bytes().zip(bytes.iter()).filter(|(a, b)| a == *b).count();
        }
        agreeing
    };
    if layout.width > 16 || agreement(WordOrder::Big) > agreement(WordOrder::Little) {
        WordOrder::Big
    } else {
        WordOrder::Little
    }
}
