//! The words on one line of a dump, and the column of text that shows them again.

use std::cmp::Ordering;

use super::notation::{Notation, is_number};
use super::walk::CUT_SHORT;
use crate::capture::found::Buffer;
use crate::capture::options::WordOrder;

/// The most characters of a line from which a layout is judged.
pub(super) const SAMPLE_WIDTH: usize = 4096;

/// A number or a word, and where it lies in its line.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    pub(super) start: usize,
    pub(super) end: usize,
}

/// Runs of letters and digits, with a minus sign before a number and a point within one.
pub(super) fn tokens(line: &str) -> impl Iterator<Item = Token<'_>> + Clone {
    let (bytes, mut end) = (line.as_bytes(), 0);
    let is_digit = move |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    std::iter::from_fn(move || {
        let mut start = end + bytes[end..].iter().position(is_part)?;
        end = start;
        while bytes.get(end).is_some_and(is_part)
            || (bytes.get(end) == Some(&b'.') && is_digit(end - 1) && is_digit(end + 1))
        {
            end += 1;
        }
        let before = |steps: usize| start.checked_sub(steps).map(|at| bytes[at]);
        let is_apart = before(2).is_none_or(|byte| !is_part(&byte) && byte != b'-');
        start -= usize::from(before(1) == Some(b'-') && is_apart && is_digit(start));
        Some(Token { text: &line[start..end], start, end })
    })
}

fn is_separator(gap: &str) -> bool {
    gap.bytes().all(|byte| b" \t,;-\"'".contains(&byte))
}

/// Whether the end of a line holds no more than what closes a row of a table.
fn is_blank(tail: &str) -> bool {
    is_separator(tail.trim_end().trim_end_matches('|'))
}

/// The numbers at the start of `body` that only separators part.
pub(super) fn numbers(body: &str) -> impl Iterator<Item = Token<'_>> + Clone {
    let mut end = 0;
    tokens(body).take_while(move |token| {
        let gap = &body[std::mem::replace(&mut end, token.end)..token.start];
        is_separator(gap) && gap.matches([',', ';']).count() < 2 && is_number(token.text)
    })
}

/// The words of a label without its numbers, as one number. Lines of one kind share it.
pub(super) fn signature(label: &str) -> u64 {
    let words = tokens(label).filter(|token| !is_number(token.text));
    let letters = words.flat_map(|token| token.text.bytes()).filter(u8::is_ascii_alphabetic);
    letters.fold(0, |hash, letter| hash.wrapping_mul(131).wrapping_add(letter.into()))
}

/// Whether the numbers run 0, 1, 2 or 0, 4, 8, as those above the columns of a dump do.
pub(super) fn is_ruler(line: &str) -> bool {
    let numbers = tokens(line).skip_while(|token| !is_number(token.text)).take(8);
    let numbers = numbers.map(|token| super::notation::unsigned(token.text, 16));
    let counts = |step| numbers.clone().take(3).eq([0, step, 2 * step].map(Some));
    let steps = numbers.clone().zip(numbers.clone().skip(1));
    [1, 2, 4].into_iter().any(counts)
        && steps.clone().count() >= 3
        && steps.clone().all(|(a, b)| a < b)
}

/// What follows the words on most lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tail {
    None,
    /// Text that does not show the bytes.
    Other,
    /// The bytes as characters: in this order of each word, if the lines can tell.
    Text(Option<WordOrder>),
}

/// The words of a full line.
#[derive(Clone, Copy)]
pub(super) struct Words {
    pub(super) notation: Notation,
    pub(super) count: usize,
    pub(super) tail: Tail,
    /// A `|` starts the tail.
    pub(super) is_barred: bool,
}

impl Words {
    /// Finds out what follows the first `count` numbers of these `bodies` of lines.
    pub(super) fn new(bodies: &[&str], notation: Notation, count: usize) -> Self {
        let (mut full, mut tails, mut bars, mut shown) = (0, 0, 0, [0, 0]);
        let (mut bytes, mut exact) = (Buffer::default(), [0, 0]);
        for body in bodies {
            let Some(last) = numbers(body).nth(count - 1) else { continue };
            let tail = &body[last.end..];
            full += 1;
            if is_blank(tail) {
                shown = shown.map(|lines| lines + 1);
                continue;
            }
            tails += 1;
            bars += usize::from(tail.trim_start().starts_with('|'));
            for (order, side) in [WordOrder::Little, WordOrder::Big].into_iter().zip(0..) {
                bytes.truncate(0);
                let mut words = numbers(body).take(count);
                let is_sound = words.all(|word| notation.put(word.text, false, order, &mut bytes));
                shown[side] += usize::from(is_sound && shows(&bytes, tail));
                exact[side] += usize::from(is_sound && shows_exactly(&bytes, tail));
            }
        }
        let tail = match (shown[0], exact[0]).cmp(&(shown[1], exact[1])) {
            _ if 2 * tails <= full => Tail::None,
            _ if 4 * shown[0].max(shown[1]) < 3 * full => Tail::Other,
            Ordering::Equal => Tail::Text(None),
            Ordering::Greater => Tail::Text(Some(WordOrder::Little)),
            Ordering::Less => Tail::Text(Some(WordOrder::Big)),
        };
        Self { notation, count, tail, is_barred: 2 * bars > full }
    }

    /// Puts the bytes of a line's `body` into `bytes`, and says what is wrong with it.
    pub(super) fn decode(
        &self,
        body: &str,
        order: WordOrder,
        bytes: &mut Buffer<u8>,
    ) -> Option<&'static str> {
        let most = if self.tail == Tail::None { usize::MAX } else { self.count };
        let present = numbers(body).take(most).count();
        // What the first `count` words give, and the rest of the line if all of them are sound.
        let take = |count: usize, order, bytes: &mut Buffer<u8>| {
            bytes.truncate(0);
            let mut end = 0;
            for (word, place) in numbers(body).take(count).zip(1..) {
                let may_be_part = place == count && self.count > 1;
                self.notation.put(word.text, may_be_part, order, bytes).then_some(())?;
                end = word.end;
            }
            Some(&body[end..])
        };
        let Tail::Text(shown) = self.tail else {
            let is_clean = |rest| is_blank(rest) || (self.tail == Tail::Other && present == most);
            return (!take(present, order, bytes).is_some_and(is_clean)).then_some(CUT_SHORT);
        };
        // On a short line, the text may itself look like words.
        let orders = shown.map_or([WordOrder::Little, WordOrder::Big], |order| [order; 2]);
        let mut agrees =
            |count, order| take(count, order, bytes).is_some_and(|it| shows(bytes, it));
        let count = (1..=present).rev().take(4).find(|&n| orders.iter().any(|&it| agrees(n, it)));
        match (take(count.unwrap_or(present), order, bytes), count) {
            (_, Some(_)) => None,
            (Some(_), None) => Some("the text column does not match the bytes; capture it again"),
            (None, None) => Some(CUT_SHORT),
        }
    }
}

/// Tools differ in which other characters they show, so only letters and digits count.
fn shows(bytes: &[u8], text: &str) -> bool {
    let shown = text.bytes().filter(u8::is_ascii_alphanumeric);
    bytes.iter().copied().filter(u8::is_ascii_alphanumeric).eq(shown)
}

/// With a point for each byte that is no character, which shows the order where letters are few.
fn shows_exactly(bytes: &[u8], text: &str) -> bool {
    let drawn = bytes.iter().filter(|&&byte| byte != b' ');
    let drawn = drawn.map(|&byte| if byte.is_ascii_graphic() { byte } else { b'.' });
    let shown = text.bytes().filter(|&byte| byte != b' ');
    // A bar may open the column.
    let fits = |bars| shown.clone().skip(bars).take(drawn.clone().count()).eq(drawn.clone());
    fits(0) || fits(1)
}
