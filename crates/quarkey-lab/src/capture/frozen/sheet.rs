//! Picks the columns that hold cells out of a table that has others: counters, clocks, flags or
//! other chips.

use super::fields::{is_hole, is_total, split, unquoted};
use super::names::stem;
use super::notation::{self, Notation, run_across};
use super::roles::{
    NARROW, Role, counts_up, is_bytes, is_numbered, is_value, names_a_device, names_the_data, roles,
};
use super::text::{Lines, decode, hex_digits};
use crate::capture::common::{commonest, some_of};
use crate::capture::found::{Fault, Parsed};
use crate::capture::options::{Format, ReadOptions};

pub(super) const NO_TABLE: &str = "is no table; leave out ``columns`` and ``device_per_column``";

pub(super) struct Sheet<'a> {
    pub(super) lines: Lines<'a>,
    pub(super) delimiter: char,
    pub(super) heading: Vec<&'a str>,
    /// The row in which a logic analyser gives each column's base.
    pub(super) radixes: Vec<&'a str>,
    pub(super) first_line: usize,
    pub(super) sample: Vec<Vec<&'a str>>,
    pub(super) roles: Vec<Role>,
}

/// The columns to read, and what to say about the choice.
pub(super) struct Choice {
    pub(super) columns: Vec<usize>,
    pub(super) note: Option<String>,
}

pub(super) fn is_data(field: &str) -> bool {
    is_value(field) || is_bytes(field)
}

/// The base that a logic analyser names under a heading.
fn radix(field: &str) -> Option<u32> {
    match field.trim_start_matches("Radix - ") {
        "HEX" | "ASCII" => Some(16),
        "UNSIGNED" | "SIGNED" => Some(10),
        "OCTAL" => Some(8),
        "BINARY" => Some(2),
        _ => None,
    }
}

impl<'a> Sheet<'a> {
    pub(super) fn find(lines: Lines<'a>, options: &ReadOptions) -> Option<Self> {
        let is_filled = |line: &(usize, &str)| line.1.bytes().any(|it| it.is_ascii_alphanumeric());
        let top: Vec<(usize, &str)> = lines.sample().filter(is_filled).collect();
        let total: usize = top.iter().map(|(_, line)| line.len()).sum();
        let shape = |delimiter| {
            let widths = top.iter().map(|(_, line)| (split(line, delimiter).count(), line.len()));
            let width = commonest(widths.clone()).filter(|&width| (2..1 << 20).contains(&width))?;
            let covered: usize = widths.filter(|it| it.0 == width).map(|it| it.1).sum();
            (2 * covered > total).then_some((delimiter, width))
        };
        let is_asked = options.chooses_columns();
        let (delimiter, width) = [';', '\t', '|', ',', ' ']
            .into_iter()
            .find_map(shape)
            .or(is_asked.then_some((';', 1)))?;
        let fields = |&(number, line): &(usize, &'a str)| {
            (number, Vec::from_iter(split(line, delimiter).map(unquoted)))
        };
        let rows: Vec<(usize, Vec<&str>)> =
            top.iter().map(fields).filter(|it| it.1.len() == width).collect();
        let data = |row: &[&str]| row.iter().filter(|field| is_data(field)).count();
        let usual = |weight: fn(&[&str]) -> usize| {
            commonest(rows.iter().map(|(_, row)| (data(row), weight(row)))).filter(|&n| n > 0)
        };
        // Titles may outnumber a few long rows.
        let usual = usual(|_| 1).or_else(|| usual(|row| row.iter().map(|it| it.len()).sum()))?;
        let is_radix = |row: &[&str]| row.iter().all(|field| radix(field).is_some());
        let is_above = |place: usize| {
            let (row, next) = (&rows[place].1, rows.get(place + 1).map(|it| &it.1[..]));
            // `A,B` and `,0` are numbers too, but not like those below.
            let is_short = |(own, next): (&&str, &&str)| {
                own.is_empty()
                    || (own.len() <= 4 && is_bytes(next))
                    || (own.bytes().all(|b| b.is_ascii_alphabetic())
                        && hex_digits(next).is_none_or(|it| it.len() > own.len() + 1))
            };
            let has_letters = |field: &&str| field.parse::<f64>().is_err() && is_data(field);
            let are_names = || {
                let mut below = rows[place + 1..].iter().flat_map(|(_, row)| row);
                row.iter().filter(|it| is_data(it)).all(has_letters)
                    && below.clone().count() >= 16
                    && !below.any(has_letters)
            };
            (2 * data(row) <= usual
                && (usual > 2 || data(row) == 0)
                && !row.iter().any(|it| is_hole(it)))
                || (data(row) > 0 && are_names())
                || next.is_some_and(|next| {
                    (is_numbered(row) && !is_numbered(next))
                        || row.iter().zip(next).all(is_short)
                        || (row[..] == ["", "0"] && !next[0].is_empty())
                })
        };
        let first = (0..rows.len()).find(|&place| !is_above(place))?;
        // A line of a banner is no heading if other lines stand between it and the rows.
        let is_between = |(number, _): &&(usize, &str)| {
            *number < rows[first].0 && rows[..first].iter().all(|row| row.0 != *number)
        };
        let is_comment = |line: &&(usize, &str)| line.1.starts_with('#');
        let start = top.iter().filter(|it| !is_comment(it)).rfind(is_between).map_or(0, |it| it.0);
        let above = || rows[..first].iter().filter(|row| row.0 > start).map(|(_, row)| row);
        let named = |row: &&Vec<&str>| row.iter().filter(|field| !field.is_empty()).count();
        let heading = above().filter(|row| !is_radix(row)).max_by_key(named);
        let heading = heading.filter(|row| 2 * named(row) >= width).cloned().unwrap_or_default();
        let radixes = above().find(|row| is_radix(row)).cloned().unwrap_or_default();
        let sample = rows[first..].iter().map(|(_, row)| row);
        let sample: Vec<Vec<&str>> =
            sample.filter(|row| !is_total(row[0]) && data(row) > 0).cloned().collect();
        // A label may share its field with the first byte, and spaces part the words of any dump.
        let is_labelled = heading.is_empty()
            && sample.first()?[0].rsplit_once([':', '=', ' ', '[', '{', '(', '>']).is_some_and(
                |(label, last)| is_value(last) && !label.starts_with(|c: char| c.is_ascii_digit()),
            );
        let is_table = !heading.is_empty() || sample.first()?.iter().any(|field| is_bytes(field));
        let is_indexed = || is_table && counts_up(sample.iter().map(|row| row[0]));
        let is_spaced = delimiter == ' ' && (width > NARROW || !is_indexed());
        (!sample.is_empty() && (is_asked || !(is_labelled || is_spaced))).then_some(())?;
        let roles = roles(&heading, &sample);
        Some(Self { lines, delimiter, heading, radixes, first_line: rows[first].0, sample, roles })
    }

    /// A column's heading, or its number where that is none or may be a damaged row.
    pub(super) fn name(&self, column: usize) -> String {
        let is_name = |name: &&&str| {
            !name.is_empty()
                && name.len() <= 60
                && (name.len() <= 6
                    || name.bytes().filter(u8::is_ascii_hexdigit).count() * 4 < name.len() * 3)
        };
        let name =
            self.heading.get(column).filter(is_name).filter(|name| name.parse::<u64>().is_err());
        name.map_or_else(|| format!("column {}", column + 1), |name| (*name).to_owned())
    }

    pub(super) fn names(&self, columns: impl IntoIterator<Item = usize>) -> String {
        some_of(columns.into_iter().map(|column| format!("`{}`", self.name(column))))
    }

    pub(super) fn holds_bytes(&self, column: usize) -> bool {
        self.roles[column] == Role::Bytes
    }

    fn column(&self, name: &str) -> Parsed<usize> {
        // Headings have been through this too, and have `?` for what is not ASCII.
        let name = &**decode(name.as_bytes(), false);
        let width = self.roles.len();
        let number = name.parse().ok().filter(|n| (1..=width).contains(n)).map(|n: usize| n - 1);
        let headed = |same: &dyn Fn(&str) -> bool| self.heading.iter().position(|it| same(it));
        let without_bits =
            |it: &str| it.split('[').next().unwrap_or(it).trim().eq_ignore_ascii_case(name);
        // Headings that are numbers themselves would make `1` mean two columns.
        number.or_else(|| headed(&|it| it == name)).or_else(|| headed(&without_bits)).ok_or_else(
            || {
                Fault::new(format!(
                    "has no column `{name}`; give one of {}, or 1 to {width}",
                    self.names(0..width)
                ))
            },
        )
    }

    /// The columns to read, or `None` if the table is as well read whole.
    pub(super) fn choose(&self, options: &ReadOptions) -> Parsed<Option<Choice>> {
        if !options.columns.is_empty() {
            let columns =
                options.columns.iter().map(|name| self.column(name)).collect::<Parsed<_>>()?;
            return Ok(Some(Choice { columns, note: None }));
        }
        let all = 0..self.roles.len();
        let of = |role| Vec::from_iter(all.clone().filter(|&column| self.roles[column] == role));
        let (values, bytes, mut aside) = (of(Role::Value), of(Role::Bytes), of(Role::Aside));
        let mut columns = if values.is_empty() { bytes } else { values };
        if options.device_per_column || columns.is_empty() {
            return Ok((!columns.is_empty()).then_some(Choice { columns, note: None }));
        }
        let heading = |column: &usize| self.heading.get(*column).copied().unwrap_or_default();
        if columns.len() > 1
            && options.orientation.is_none()
            && columns.iter().map(heading).all(names_a_device)
        {
            return Err(Fault::new(format!(
                "its columns {} look like different chips; give ``device_per_column``, or choose \
                 with ``columns``",
                self.names(columns)
            )));
        }
        let is_mixed = columns.iter().any(|it| stem(heading(it)) != stem(heading(&columns[0])));
        let named =
            Vec::from_iter(columns.iter().copied().filter(|it| names_the_data(heading(it))));
        if is_mixed && columns.len() <= NARROW && named.len() == 1 {
            aside.extend(columns.iter().filter(|it| !named.contains(it)));
            columns = named;
        }
        let notation = self.notation(&columns, options);
        let is_decimal = !self.holds_bytes(columns[0]) && notation.is_none();
        let is_empty = |column: usize| self.sample.iter().all(|row| row[column].is_empty());
        let is_whole = all.clone().filter(|&it| !is_empty(it)).count() <= columns.len();
        let radix = |column: &usize| self.notation(&[*column], options).map(|it| it.radix);
        let is_narrow = columns.len() <= NARROW && self.sample.len() >= 64;
        if !is_decimal && is_narrow && columns.iter().any(|it| radix(it) != radix(&columns[0])) {
            let names = self.names(columns);
            return Err(Fault::new(format!(
                "its columns {names} are in different bases; choose with ``columns``"
            )));
        }
        let rows = self.sample.iter().map(|row| columns.iter().map(|&column| row[column]));
        let is_dump =
            is_whole && self.heading.is_empty() && !notation.is_some_and(|it| run_across(rows, it));
        if aside.is_empty() && (is_dump || (is_decimal && columns.len() > 1)) {
            return Ok(None);
        }
        let note = (!aside.is_empty()).then(|| {
            aside.sort_unstable();
            format!(
                "passed over as counters, flags or settings: {}. To read other columns than {}, \
                 give ``columns``.",
                self.names(aside),
                self.names(columns.iter().copied())
            )
        });
        Ok(Some(Choice { columns, note }))
    }

    /// How the values in `columns` are written, unless that is in decimal.
    pub(super) fn notation(&self, columns: &[usize], options: &ReadOptions) -> Option<Notation> {
        let stated = self.radixes.get(columns[0]).copied().and_then(radix);
        let fields = self.sample.iter().flat_map(|row| columns.iter().map(|&column| row[column]));
        let sample = notation::sample(fields.filter(|field| is_value(field)));
        let radix = options.radix.or(stated);
        let is_plain = |field: &&str| {
            field.parse::<f64>().is_ok()
                && (field.len() == 1 || !field.starts_with('0') || field.contains('.'))
        };
        let is_decimal =
            radix.is_none() && sample.iter().all(is_plain) && options.format != Some(Format::Hex);
        let is_binary = sample.iter().all(|it| it.len() >= 8 && it.bytes().all(|b| b | 1 == b'1'));
        let options = ReadOptions { radix, ..options.clone() };
        let notation =
            Notation::infer(&sample, None, &options).filter(|_| !is_decimal || is_binary);
        notation.filter(|notation| {
            notation.radix != 10 && notation.bytes < 8 && sample.iter().any(|it| it.len() > 1)
        })
    }
}
