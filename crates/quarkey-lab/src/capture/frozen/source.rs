//! Memory as a program holds or prints it: arrays of C and Rust, gdb's `print`, and Python's lists
//! and byte strings.

use std::ops::Range;

use super::blocks::{Break, Rows};
use super::names::is_among;
use super::notation::{self, Notation, is_number, order_note, run_across, unsigned};
use super::text::Lines;
use super::words::tokens;
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::limits::MAX_CELLS;
use crate::capture::options::{Orientation, ReadOptions, WordOrder};

const LEFT_OUT: &str = "`...` stands for values that were not printed; in gdb give `set print \
                        elements unlimited`, and in NumPy use `savetxt`";

/// The numbers between one pair of brackets.
struct List {
    line: usize,
    /// Its place among the file's items.
    items: Range<usize>,
    /// It is the first of its outermost list.
    leads: bool,
    fault: Option<(usize, &'static str)>,
}

/// The lists of a file.
#[derive(Default)]
pub(super) struct Lists<'a> {
    /// Each number, and how often it stands there.
    items: Vec<(&'a str, u32)>,
    lists: Vec<List>,
    /// The size of a word, if a declaration gives it.
    size: Option<usize>,
    /// The first declaration that promises more values than follow it.
    shortfall: Option<Fault>,
}

/// Where the scan stands.
#[derive(Default)]
struct Scan<'a> {
    all: Lists<'a>,
    depth: usize,
    open: Option<List>,
    in_comment: bool,
    /// The line of the outermost list, its first list, and the values that its declaration states.
    outer: (usize, usize, Option<u64>),
    /// The last line that may declare the next list.
    declaration: &'a str,
}

impl<'a> Scan<'a> {
    fn line(&mut self, number: usize, line: &'a str) {
        let mut rest = line;
        while !rest.is_empty() {
            if self.in_comment {
                let Some((_, after)) = rest.split_once("*/") else { return };
                (rest, self.in_comment) = (after, false);
            } else if let Some(after) = rest.strip_prefix("/*") {
                (rest, self.in_comment) = (after, true);
            } else if rest.starts_with("//") || rest.starts_with('#') {
                return;
            } else {
                let before = line[..line.len() - rest.len()].trim_end();
                rest = &rest[self.step(number, before, rest)..];
            }
        }
        if line.ends_with('=') {
            self.declaration = line;
        }
    }

    /// Takes in what `rest` starts with, and returns its length.
    fn step(&mut self, number: usize, before: &'a str, rest: &'a str) -> usize {
        let is_part = |c: char| c.is_ascii_alphanumeric() || "_.-+".contains(c);
        match rest.as_bytes()[0] {
            b'{' | b'[' if self.depth > 0 || may_open(before) => {
                if self.depth == 0 {
                    let head = if before.is_empty() {
                        std::mem::take(&mut self.declaration)
                    } else {
                        before
                    };
                    let (size, stated) = declared(head);
                    self.all.size = self.all.size.or(size);
                    self.outer = (number, self.all.lists.len(), stated);
                }
                let (at, leads) = (self.all.items.len(), self.outer.1 == self.all.lists.len());
                self.open = Some(List { line: number, items: at..at, leads, fault: None });
                self.depth += 1;
            }
            _ if self.depth == 0 => {}
            b'}' | b']' => self.close(),
            b' ' | b'\t' | b',' | b'\'' | b'"' | b'\\' => {}
            b'(' if rest.starts_with("(byte)") || rest.starts_with("(char)") => return 6,
            b'<' if rest.starts_with("<repeats ") => {
                let times = tokens(rest).nth(1).and_then(|it| it.text.parse().ok());
                match (times, self.all.items.last_mut(), &self.open) {
                    (Some(times), Some(last), Some(_)) => last.1 = times,
                    _ => self.spoil(
                        number,
                        "a list is repeated; give gdb `set print repeats unlimited`",
                    ),
                }
                return rest.find('>').map_or(1, |end| end + 1);
            }
            _ => {
                let token = &rest[..rest.find(|c| !is_part(c)).unwrap_or(rest.len()).max(1)];
                let value =
                    ["u8", "u16", "u32", "u64", "i8"].iter().find_map(|it| token.strip_suffix(it));
                let value = value.unwrap_or(token).trim_end_matches('_');
                match &mut self.open {
                    Some(list) if is_number(value) => {
                        self.all.items.push((value, 1));
                        list.items.end = self.all.items.len();
                    }
                    _ if token.ends_with("...") => self.spoil(number, LEFT_OUT),
                    Some(_) => self.spoil(number, super::blocks::STRAY),
                    None => {}
                }
                return token.len();
            }
        }
        1
    }

    fn spoil(&mut self, number: usize, cause: &'static str) {
        let has_lists = self.all.lists.len() > self.outer.1;
        let last = self.all.lists.last_mut().filter(|_| has_lists);
        if let Some(list) = self.open.as_mut().or(last) {
            list.fault.get_or_insert((number, cause));
        }
    }

    fn close(&mut self) {
        self.depth -= 1;
        match self.open.take() {
            Some(list) if list.items.len() >= 2 && list.fault.is_none() => {
                self.all.lists.push(list)
            }
            Some(list) if list.items.len() >= 4 => self.all.lists.push(list),
            // Brackets in a message, or around a size.
            Some(list) => self.all.items.truncate(list.items.start),
            None => {}
        }
        let (line, first, stated) = self.outer;
        let (Some(stated), Some(list), 0) = (stated, self.all.lists.get(first), self.depth) else {
            return;
        };
        let found: u64 = self.all.items[list.items.start..].iter().map(|it| u64::from(it.1)).sum();
        if found != stated {
            let cause = format!("declares {stated} values and holds {found}; capture it again");
            self.all.shortfall.get_or_insert(Fault::at(line, cause));
        }
    }
}

/// Whether a list may start after this text. A bracket in the text column of a dump starts none.
fn may_open(before: &str) -> bool {
    let is_short = before.len() < 200;
    let numbers = || tokens(before).filter(|token| is_number(token.text)).count();
    before.is_empty() || (before.ends_with(['=', '(', ':', '&']) && is_short && numbers() < 5)
}

/// The size of a word and the number of words that a declaration of C or Rust states.
fn declared(head: &str) -> (Option<usize>, Option<u64>) {
    const TYPES: [(usize, &str); 4] = [
        (1, "char byte uint8_t int8_t u8 i8 uint8"),
        (2, "short uint16_t int16_t u16 i16 uint16"),
        (4, "uint32_t int32_t u32 i32 uint32"),
        (8, "uint64_t int64_t u64 i64 uint64"),
    ];
    let size = tokens(head).find_map(|word| TYPES.iter().find(|it| is_among(word.text, it.1)));
    let length = |part: &str| {
        let length = part.split_once(']')?.0.rsplit(';').next()?.trim();
        unsigned(length, if length.starts_with("0x") { 16 } else { 10 })
    };
    let mut lengths = head.split('[').skip(1).map(length).peekable();
    let is_stated = size.is_some() && lengths.peek().is_some();
    let stated = lengths.try_fold(1u64, |all, length| all.checked_mul(length?));
    (size.map(|it| it.0), stated.filter(|_| is_stated))
}

impl<'a> Lists<'a> {
    /// The lists and their notation, if they hold most of the file's digits and are memory.
    pub(super) fn find(
        lines: Lines<'a>,
        options: &ReadOptions,
    ) -> Parsed<Option<(Self, Notation)>> {
        let opens = |(_, line): (usize, &str)| {
            line.get(..200)
                .unwrap_or(line)
                .match_indices(['{', '['])
                .any(|(at, _)| may_open(line[..at].trim_end()))
        };
        if !lines.iter().take(256).any(opens) {
            return Ok(None);
        }
        lines.need(24, 0)?;
        let mut scan = Scan::default();
        lines.iter().for_each(|(number, line)| scan.line(number, line));
        if let Some(list) = scan.open.take().filter(|list| list.items.len() >= 4) {
            let fault =
                list.fault.or(Some((list.line, "the list never ends, so the file is cut short")));
            scan.all.lists.push(List { fault, ..list });
        }
        let all = scan.all;
        let values =
            all.lists.iter().map(|it| all.items[it.items.clone()].iter().map(|item| item.0));
        let is_left_out = |list: &&List| list.fault.is_some_and(|(_, cause)| cause == LEFT_OUT);
        let sound = values.clone().zip(&all.lists).filter(|(_, list)| {
            list.fault.is_none() || is_left_out(list) || list.items.len() >= 16
        });
        let inside: usize = sound.flat_map(|(values, _)| values).map(|value| value.len() + 2).sum();
        let is_code = |line: &&str| !line.starts_with(['/', '*', '#']);
        let code = lines.iter().map(|(_, line)| line).filter(is_code);
        let digits: usize = code
            .map(|line| {
                tokens(line)
                    .filter(|it| is_number(it.text))
                    .map(|it| it.text.len() + 2)
                    .sum::<usize>()
            })
            .sum();
        if 3 * inside < digits || inside == 0 {
            return Ok(None);
        }
        if let Some((line, cause)) = all.lists.iter().find(is_left_out).and_then(|list| list.fault)
        {
            return Err(Fault::at(line, cause));
        }
        let sample = notation::sample(values.clone().flatten());
        let is_bits = sample.iter().all(|token| matches!(*token, "0" | "1"));
        let options =
            ReadOptions { word_bytes: options.word_bytes.or(all.size), ..options.clone() };
        let notation = Notation::infer(&sample, None, &options).filter(|&notation| {
            let is_stated = notation.radix != 10 || all.size == Some(1);
            let is_table =
                options.orientation == Some(Orientation::Columns) || run_across(values, notation);
            !is_bits && !is_table && (is_stated || notation.shows_memory(&sample))
        });
        Ok(notation.map(|notation| (all, notation)))
    }

    pub(super) fn read(self, notation: Notation, options: &ReadOptions) -> Parsed<Found> {
        let order = options.word_order.unwrap_or(WordOrder::Little);
        // A compiler takes `0x5` beside `0x05`.
        let notation = Notation { width: None, ..notation };
        let (mut rows, mut bytes) = (Rows::new(), Buffer::default());
        for list in &self.lists {
            bytes.truncate(0);
            let mut is_sound = list.fault.is_none();
            for &(token, times) in &self.items[list.items.clone()] {
                if bytes.len() + times as usize * notation.bytes > MAX_CELLS / 8 {
                    return Err(Fault::too_large());
                }
                is_sound &= (0..times).all(|_| notation.put(token, false, order, &mut bytes));
            }
            if let (Some((line, cause)), [_]) = (list.fault, &self.lists[..]) {
                return Err(Fault::at(line, cause));
            }
            rows.pause(if list.leads { Break::Blank } else { Break::None });
            Fault::unless_room(8 * bytes.len())?;
            rows.push(list.fault.map_or(list.line, |(line, _)| line), &bytes, is_sound)?;
        }
        self.shortfall.map_or(Ok(()), Err)?;
        let mut found = rows.split(options)?;
        found.notes.extend(order_note(notation.bytes, order, options));
        found.form = format!("an array of {}", notation.describe(order));
        Ok(found)
    }
}
