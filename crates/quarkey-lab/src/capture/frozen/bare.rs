//! Dumps without addresses that are more than plain hex: those with a column of text, a counter or
//! a ruler, and those in another base.

use super::blocks::{Break, Rows, STAR};
use super::fields::is_hole;
use super::notation::{self, Notation, is_number, order_note, run_across, unsigned};
use super::text::Lines;
use super::words::{SAMPLE_WIDTH, Tail, Words, is_ruler, numbers, signature, tokens};
use crate::capture::common::commonest;
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::options::{Orientation, ReadOptions, WordOrder};

/// The signature of a line's label, such as `<inf> app:` or `Readout 3:`, and what follows it.
fn split(line: &str) -> (u64, &str) {
    let (mut start, mut in_a_row) = (0, 0);
    for token in tokens(line).take(16) {
        in_a_row = if is_number(token.text) { in_a_row + 1 } else { 0 };
        let after = line[token.end..].trim_start_matches([']', ')', '>']);
        // SEGGER's viewer starts each line with the number of its terminal.
        let is_terminal = token.start == 0 && line[token.end..].starts_with("> ");
        if in_a_row > 1 || line[start..token.start].contains('|') {
            break;
        } else if in_a_row == 0 || is_terminal || after.trim_start().starts_with([':', '=']) {
            (start, in_a_row) = (token.end, 0);
        }
    }
    let body = tokens(&line[start..]).next().map_or("", |token| &line[start + token.start..]);
    (signature(&line[..start]), body)
}

/// Whether the first number of each of these lines counts them, or is a clock beside bytes.
fn is_counted(bodies: &[&str]) -> bool {
    let first = |body| numbers(body).next().and_then(|token| unsigned(token.text, 10));
    let steps = bodies.windows(2).map(|pair| first(pair[1])?.checked_sub(first(pair[0])?));
    let is_usual = |count: usize| 10 * count >= 8 * steps.len();
    let is_apart =
        |body: &&str| numbers(body).map(|token| token.text.len() > 3).take(2).eq([true, false]);
    let is_clock =
        bodies.len() >= 8 && bodies.iter().all(is_apart) && steps.clone().all(|it| it.is_some());
    is_clock || (bodies.len() > 2 && is_usual(steps.clone().filter(|&it| it == Some(1)).count()))
}

pub(super) struct Layout {
    /// The signature of the usual label, which is 0 if it has no words.
    label: u64,
    /// The first number of each line counts the lines.
    is_counted: bool,
    ruler: Option<usize>,
    words: Words,
}

impl Layout {
    pub(super) fn find(lines: Lines, options: &ReadOptions) -> Option<Self> {
        let head = |line| str::get(line, ..SAMPLE_WIDTH).unwrap_or(line);
        let sized = lines.sample().map(|(number, line)| {
            let (label, body) = split(head(line));
            (number, label, body, numbers(body).count())
        });
        let mut rows: Vec<_> = sized.filter(|&(.., count)| count > 0).collect();
        let mut count = commonest(rows.iter().map(|&(.., count)| (count, count)))?;
        let label = commonest(rows.iter().map(|&(_, label, _, count)| (label, count)))?;
        rows.retain(|&(_, own, _, length)| 2 * length > count && (own == label || count >= 4));

        let first = |body| numbers(body).next().map(|token| token.text);
        let continues = |body| first(body).and_then(|it| unsigned(it, 16)) == Some(count as u64);
        let ruler = match rows[..] {
            [(number, _, top, _), (_, _, next, _), ..] if is_ruler(top) && !continues(next) => {
                rows.remove(0);
                Some(number)
            }
            _ => None,
        };
        let is_counted = count > 4 && is_counted(&Vec::from_iter(rows.iter().map(|row| row.2)));
        count -= usize::from(is_counted);

        let body = |line| Some(Self::body(split(line).1, is_counted));
        let is_full = |body: &&str| 2 * numbers(body).take(count).count() > count;
        let data = lines.iter().filter(|&(number, line)| {
            Some(number) != ruler && (count >= 4 || split(line).0 == label)
        });
        let bodies = data.filter_map(|(_, line)| body(line)).filter(is_full);
        let values = bodies.map(|body| numbers(body).take(count).map(|token| token.text));
        let sample = notation::sample(values.clone().flatten());
        let notation = Notation::infer(&sample, None, options)?;
        let is_cut = rows.iter().any(|row| row.2.len() + 80 >= SAMPLE_WIDTH);
        let bodies = Vec::from_iter(rows.iter().map(|row| Self::body(row.2, is_counted)));
        let words = Words::new(if is_cut { &[] } else { &bodies }, notation, count);

        // What the readers of plain hex, bits and tables would not make out.
        let is_parted = || {
            let is_numeric = |line: &str| numbers(line).next().is_some();
            let mut rest = lines.after(rows.first().map_or(0, |row| row.0 - 1)).iter();
            let is_labelled = rest.clone().next().is_some_and(|(_, line)| !is_numeric(line));
            is_labelled
                || (rest.any(|(_, line)| !is_numeric(line)) && rest.any(|it| is_numeric(it.1)))
        };
        // A word before the data, as in `.byte 0x1f`, with nothing to show where it ends.
        let has_open_label = || {
            lines.sample().any(|(_, line)| {
                let (own, body) = split(line);
                let is_full = numbers(body).take(count).count() == count;
                let head = &line[..line.len() - body.len()];
                let is_word =
                    |text: &str| text.len() > 1 && text.bytes().all(|b| b.is_ascii_alphabetic());
                let is_open = !head.contains([':', '=', '>', ',', ';'])
                    && tokens(head).all(|it| is_word(it.text));
                let is_terminal = own == 0 && head.trim_end().ends_with('>');
                is_full && (is_terminal || (own != 0 && is_open && (own == label || count >= 8)))
            })
        };
        let has_holes = || {
            lines
                .iter()
                .any(|(_, line)| line == "\"\"" || line.split([',', ';', '\t', ' ']).any(is_hole))
        };
        let is_own = match (words.tail, notation.radix) {
            (Tail::Text(_), _) => count * notation.bytes >= 4,
            (Tail::Other, _) => false,
            (_, 16) if options.radix.is_none() && !notation::shows_hex(&sample) => {
                options.word_bytes.is_some()
            }
            (_, 16) => {
                let is_marked =
                    sample.iter().all(|token| token.ends_with(['h', 'H', 'u', 'U', 'l', 'L']));
                notation.signed
                    || has_open_label()
                    || is_counted
                    || ruler.is_some()
                    || is_marked
                    || options.radix.is_some()
                    || options.word_bytes.is_some()
            }
            (_, 2) if notation.width.is_some() => options.word_bytes.is_some(),
            (_, radix) => {
                let is_given = options.radix.is_some() || options.word_bytes.is_some();
                let is_plain = radix == 10 && notation.bytes < 8 && notation.width.is_none();
                (is_given || (sample.len() >= 16 && notation.shows_memory(&sample)))
                    && options.orientation != Some(Orientation::Columns)
                    && !run_across(values, notation)
                    && (!is_plain || is_parted())
                    && !has_holes()
            }
        };
        is_own.then_some(Self { label, is_counted, ruler, words })
    }

    /// Whether a column of text bears the layout out.
    pub(super) fn is_checked(&self) -> bool {
        self.words.tail != Tail::None
    }

    fn body(body: &str, is_counted: bool) -> &str {
        if is_counted { tokens(body).nth(1).map_or("", |token| &body[token.start..]) } else { body }
    }

    pub(super) fn read(&self, lines: Lines, options: &ReadOptions) -> Parsed<Found> {
        lines.need(4, 200)?;
        let Words { notation, count, tail, .. } = self.words;
        let shown = if let Tail::Text(order) = tail { order } else { None };
        let order = options.word_order.or(shown).unwrap_or(WordOrder::Little);
        let (mut rows, mut bytes) = (Rows::new(), Buffer::default());
        // Whether the line before was a full one, which a short last one may follow.
        let mut is_open = false;
        let mut lines = lines.iter().filter(|line| Some(line.0) != self.ruler).peekable();
        while let Some((number, line)) = lines.next() {
            if line == "*" && is_open {
                return Err(Fault::at(number, STAR));
            } else if line.trim_matches([',', ';', '\t']).is_empty() {
                rows.pause(Break::Blank);
                continue;
            }
            // The text of a short line may pass for a label.
            let is_whole = self.label == 0
                && tail != Tail::None
                && is_open
                && self.words.decode(line, order, &mut bytes).is_none();
            let (label, body) = if is_whole { (0, line) } else { split(line) };
            let body = Self::body(body, self.is_counted);
            let is_sound = self.words.decode(body, order, &mut bytes).is_none();
            let present = tokens(line).filter(|token| is_number(token.text)).take(count).count();
            let is_long = count >= 4 && 2 * present > count;
            let goes_on =
                lines.peek().is_some_and(|next| 2 * numbers(next.1).take(count).count() > count);
            let is_counter = count >= 4 && present == 1 && goes_on;
            let is_short_row =
                label == self.label && present > 0 && (count < 4 || (is_open && !is_counter));
            // A baud rate in a banner is no byte.
            let is_row = is_long || (is_short_row && (is_sound || is_open));
            if is_row {
                rows.push(
                    number,
                    &bytes,
                    is_sound
                        && (label == self.label
                            || !is_open
                            || numbers(body).take(count).count() == count),
                )?;
            } else if count == 1 && self.label == 0 {
                // It may stand in the place of a word, so it is in order only between readouts.
                rows.pause(Break::Text { garbled: !line.starts_with('#'), line: number });
            } else {
                rows.pause(Break::text(number, line));
            }
            is_open = is_row && bytes.len() >= count * notation.bytes;
        }
        let mut found = rows.split(options)?;
        found.notes.extend(order_note(notation.bytes, order, options).filter(|_| shown.is_none()));
        if notation.radix == 10
            && tail == Tail::None
            && options.format.is_none()
            && options.word_bytes.is_none()
        {
            found
                .notes
                .push("its numbers are taken as memory; if not, give ``format=analog``.".into());
        }
        let checked = if tail == Tail::None { "" } else { ", checked by their text" };
        found.form = format!("{}{checked}", notation.describe(order));
        Ok(found)
    }
}
