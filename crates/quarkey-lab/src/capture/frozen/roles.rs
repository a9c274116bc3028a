//! What each column of a table is for, judged by its heading and its first rows.

use std::collections::BTreeSet;

use super::fields::{is_descriptive, is_hole};
use super::names::{DEVICE_WORDS, is_among, stem};
use super::notation::{is_number, unsigned};
use super::text::hex_digits;
use crate::capture::common::commonest;

/// A table with more columns has a cell or a word in each, and some of those never change.
pub(super) const NARROW: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// Names, row numbers, or what a heading says is no cell.
    Label,
    /// A clock, a counter, a flag or a setting: numbers, but no cells.
    Aside,
    /// A number in each row.
    Value,
    /// Many bytes in each row.
    Bytes,
}

/// Whether a field is a number, in any base and any country.
pub(super) fn is_value(field: &str) -> bool {
    if is_number(field) {
        return true;
    }
    let is_decimal = field.bytes().all(|byte| byte.is_ascii_digit() || b"+-.,eE ".contains(&byte))
        && field.contains(|c: char| c.is_ascii_digit())
        && !field
            .trim_start_matches('-')
            .split(['e', 'E'])
            .next()
            .is_some_and(|it| it.contains('-'));
    is_decimal || is_among(field, "true false")
}

/// Whether a field holds more bytes than a number does.
pub(super) fn is_bytes(field: &str) -> bool {
    if field.len() <= 8 || (field.len() < 20 && field.bytes().all(|byte| byte.is_ascii_digit())) {
        return false;
    }
    let words = field.split([' ', ':', '-', ',', '[', ']', '_']).filter(|word| !word.is_empty());
    let digits: Option<usize> = words.take(64).map(|word| hex_digits(word).map(str::len)).sum();
    let is_word =
        |digits: &str| digits.len() > 8 && digits.contains(|c: char| c.is_ascii_alphabetic());
    digits.is_some_and(|digits| digits >= 20)
        || (field.parse::<f64>().is_err() && hex_digits(field).is_some_and(is_word))
}

/// Whether the fields are the same word before numbers that count up, as `b0`, `b1`, `b2`.
pub(super) fn is_numbered(fields: &[&str]) -> bool {
    let (Some(last), true) = (fields.last(), fields.len() >= 3) else { return false };
    let counts = |radix| {
        let word = if radix == 16 { "" } else { stem(last) };
        let number =
            |field: &&str| unsigned(field.strip_prefix(word)?.trim_matches([' ', '_']), radix);
        let numbers = fields.iter().skip(usize::from(fields.len() > 3)).map(number);
        let mut steps = numbers.clone().zip(numbers.clone().skip(1));
        numbers.clone().next().flatten().is_some_and(|first| first <= 2)
            && steps.all(|(a, b)| a.is_some_and(|a| a.checked_add(1) == b))
    };
    counts(10) || counts(16)
}

/// Whether a heading is like `board_a` or `Chip 12`.
pub(super) fn names_a_device(heading: &str) -> bool {
    let heading = heading.to_ascii_lowercase();
    let mut rests = DEVICE_WORDS.split(' ').filter_map(|word| heading.strip_prefix(word));
    rests.any(|rest| {
        let label = rest.trim_start_matches([' ', '_', '-', '#']);
        !label.is_empty()
            && label != "id"
            && label.chars().filter(|c| c.is_alphabetic()).count() <= 2
    })
}

/// Whether a heading says that its column holds the cells.
pub(super) fn names_the_data(heading: &str) -> bool {
    const DATA: &str = "response resp data value val byte word sram puf dout rdata freq frequency";
    heading.split(|c: char| !c.is_ascii_alphabetic()).any(|word| is_among(word, DATA))
}

/// The role of each column. `heading` may be empty.
pub(super) fn roles(heading: &[&str], rows: &[Vec<&str>]) -> Vec<Role> {
    let width = rows[0].len();
    let column = |place: usize| {
        rows.iter().map(move |row| row[place]).filter(|field| !field.is_empty() && !is_hole(field))
    };
    let most = |place, test: fn(&str) -> bool| {
        2 * column(place).filter(|field| test(field)).count() > column(place).count()
    };
    let is_edge = |place: usize| place < 8 || place + 4 >= width;
    let name = |place: usize| heading.get(place).copied();
    let role = |place: usize| {
        let is_id =
            name(place).is_some_and(|name| is_among(name, "uid uuid serial mac id challenge"));
        if most(place, is_bytes) && !is_id {
            Role::Bytes
        } else if !is_edge(place) {
            Role::Value
        } else if !most(place, is_value) || name(place).is_some_and(is_descriptive) {
            Role::Label
        } else if is_id {
            Role::Aside
        } else if place < 3
            && place + 1 < width
            && !counts_up(column(width - 1))
            && counts_up(column(place))
        {
            let is_index =
                column(place).take(2).eq(["0", "1"]) || column(place).take(2).eq(["1", "2"]);
            if is_index && place < 2 { Role::Label } else { Role::Aside }
        } else {
            Role::Value
        }
    };
    let mut roles: Vec<Role> = (0..width).map(role).collect();
    let values: Vec<usize> = (0..width).filter(|&place| roles[place] == Role::Value).collect();
    let distinct = |place| BTreeSet::from_iter(column(place)).len();
    let series = commonest(values.iter().filter_map(|&place| Some((stem(name(place)?), 1))));
    let in_series = |place: &usize| series.is_some() && name(*place).map(stem) == series;
    let members = values.iter().filter(|place| in_series(place)).count();
    let is_rich = values.len() <= NARROW && values.iter().any(|&place| distinct(place) >= 8);
    let has_bytes = values.len() <= NARROW && roles.contains(&Role::Bytes);
    // Beside bytes or bits, a long number is a clock, though too few rows show it rising.
    let is_small = |place: usize| column(place).all(|field| field.len() <= 3);
    let has_cells = values.len() > NARROW && values[3..].iter().all(|&place| is_small(place));
    for &place in &values {
        let is_clock = has_cells
            && column(place).all(|it| it.len() > 3 && it.bytes().all(|b| b.is_ascii_digit()));
        let is_flag = column(place).all(|field| matches!(field, "0" | "1")) && width > 2;
        let is_setting =
            name(place).is_some() && distinct(place) <= 2 && !(members > 2 && in_series(&place));
        let is_apart =
            members >= 8 && values.len() <= members + members.min(16) / 2 && !in_series(&place);
        if has_bytes || is_apart || (is_clock && place < 3) || (is_rich && (is_flag || is_setting))
        {
            roles[place] = Role::Aside;
        }
    }
    roles
}

/// Whether a column rises as an index or a clock does, in more rows than chance would give.
pub(super) fn counts_up<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> bool {
    let decimal =
        |field: &str| zeroize::Zeroizing::new(field.replace(',', ".")).parse::<f64>().ok();
    let hex = |field: &str| unsigned(field, 16).map(|value| value as f64);
    let rises = |number: &dyn Fn(&str) -> Option<f64>| {
        let numbers = fields.clone().map(number);
        let steps = numbers.clone().zip(numbers.skip(1)).map(|(a, b)| Some(b? - a?));
        let count = steps.clone().count();
        let by_one = steps.clone().filter(|&step| step == Some(1.0)).count();
        let rising = steps.filter(|step| step.is_some_and(|step| step > 0.0)).count();
        let starts_low = fields.clone().next().and_then(number).is_some_and(|first| first <= 1.0);
        (count >= 2 && by_one == count && (starts_low || count >= 5))
            || (count >= 11 && 20 * rising >= 19 * count)
    };
    rises(&decimal) || rises(&hex)
}
