//! Finds the columns that hold cells among the first lines of a text.

use std::collections::BTreeSet;
use std::ops::Range;

use super::fields::{self, decimal, digits};
use crate::capture::common::commonest;
use crate::capture::names::{DEVICE_WORDS, is_among};
use crate::capture::reading::{Decimal, Place, Radix, Reading};

/// The lines and bytes from which a layout is judged.
const SAMPLE_LINES: usize = 256;
const SAMPLE_BYTES: usize = 1 << 16;
/// Of a longer line, only the start is looked at.
const LONGEST_LINE: usize = 1 << 20;
/// A number has no more digits in hex, so a longer field holds many.
pub(super) const LONGEST_NUMBER: usize = 16;
/// From so many columns on, the cells are in the middle, and whatever else is at the edges.
const WIDE: usize = 8;

/// The typical lines of a text, each with its longest run of numbers.
pub(super) struct Sample<'a> {
    pub(super) rows: Vec<Row<'a>>,
    /// The fields of the line above them.
    heading: Vec<&'a str>,
    /// The lines above them.
    pub(super) skip: usize,
    /// The columns of the run that hold cells.
    pub(super) cells: Range<usize>,
}

pub(super) struct Row<'a> {
    line: usize,
    pub(super) fields: Vec<&'a str>,
    pub(super) run: Range<usize>,
    /// It numbers the columns.
    is_ruler: bool,
}

impl<'a> Row<'a> {
    fn new(line: usize, text: &'a str, reading: &Reading) -> Self {
        let fields = fields::split(text.get(..LONGEST_LINE).unwrap_or(text), reading);
        let (mut best, mut most, mut start) = (0..0, 0, 0);
        for end in
            (0..=fields.len()).filter(|&it| fields.get(it).is_none_or(|it| !is_number(it, reading)))
        {
            if size(&fields[start..end]) > most {
                (best, most) = (start..end, size(&fields[start..end]));
            }
            start = end + 1;
        }
        Self { line, fields, run: best, is_ruler: false }
    }

    fn numbers(&self) -> &[&'a str] {
        &self.fields[self.run.clone()]
    }
}

fn size(fields: &[&str]) -> usize {
    fields.iter().map(|it| it.bytes().filter(u8::is_ascii_alphanumeric).count()).sum()
}

fn is_number(field: &str, reading: &Reading) -> bool {
    if reading.radix == Some(Radix::Base64) {
        let has = |test: fn(&u8) -> bool| 8 * field.bytes().filter(test).count() > field.len();
        return field.len() > LONGEST_NUMBER
            && digits(field, 16).is_none()
            && has(u8::is_ascii_uppercase)
            && field.bytes().any(|it| it.is_ascii_lowercase())
            && field
                .trim_end_matches('=')
                .bytes()
                .all(|it| it.is_ascii_alphanumeric() || b"+/-_".contains(&it));
    }
    [2, 16].into_iter().any(|radix| digits(field, radix).is_some())
        || [Decimal::Point, Decimal::Comma].into_iter().any(|mark| decimal(field, mark).is_some())
}

impl<'a> Sample<'a> {
    pub(super) fn new(text: &'a str, reading: &Reading) -> Option<Self> {
        let lines = fields::lines(text, reading).filter_map(|(number, body)| Some((number, body?)));
        let (mut all, mut bytes) = (Vec::new(), 0);
        for (number, line) in lines.filter(|it| !it.1.trim().is_empty()).take(SAMPLE_LINES) {
            if bytes > SAMPLE_BYTES && all.len() >= 4 {
                break;
            }
            bytes += line.len();
            all.push(Row::new(number, line, reading));
        }
        if all.len() > 1 {
            all.iter_mut()
                .take(4)
                .filter(|it| is_ruler(it.numbers()))
                .for_each(|it| (it.run, it.is_ruler) = (0..0, true));
        }
        // A field of many numbers is no match for a stray one, so its length counts too.
        let shape =
            |row: &Row| (row.run.len(), size(row.numbers()) > 2 * LONGEST_NUMBER * row.run.len());
        let usual = commonest(all.iter().map(|row| (shape(row), size(row.numbers()))))
            .filter(|it| it.0 > 0)?;
        // The run keeps its distance from at least one end of the line.
        let ends = |row: &Row| [row.run.start, row.fields.len() - row.run.end];
        let alike = || all.iter().filter(|row| shape(row) == usual);
        let [start, tail] = [0, 1].map(|end| commonest(alike().map(|row| (ends(row)[end], 1))));
        let is_typical = |row: &Row| {
            shape(row) == usual && (Some(ends(row)[0]) == start || Some(ends(row)[1]) == tail)
        };
        let first = all.iter().position(is_typical)?;
        let mut rows = all.split_off(first);
        rows.retain(is_typical);
        // A damaged first row is left for the decoder to refuse, since the cells start in it.
        let is_damaged = |row: &mut Row| {
            let numbers = row.fields.iter().filter(|it| is_number(it, reading)).count();
            let is_framed = fields::frame(&row.fields)
                .is_some_and(|it| Some(it) == fields::frame(&rows[0].fields));
            !row.is_ruler && (is_framed || (usual.0 >= WIDE && 2 * numbers > usual.0))
        };
        let skip =
            std::iter::from_fn(|| all.pop_if(is_damaged)).last().map_or(rows[0].line, |it| it.line)
                - 1;
        let heading = all.pop().map(|row| row.fields).unwrap_or_default();
        let mut sample = Self { rows, heading, skip, cells: 0..usual.0 };
        sample.cells = sample.cell_columns();
        Some(sample)
    }

    /// The characters in the columns of cells, by which ways to split the lines are compared.
    pub(super) fn size(&self) -> usize {
        self.rows.iter().map(|row| size(&row.numbers()[self.cells.clone()])).sum()
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.iter().flat_map(|row| &row.numbers()[self.cells.clone()]).copied()
    }

    /// The numbers in these ranges of fields.
    pub(super) fn select(
        &self,
        ranges: &[(Place, Option<Place>)],
        reading: &Reading,
    ) -> Vec<&'a str> {
        let mut values = Vec::new();
        for (Row { fields, .. }, &(first, last)) in
            self.rows.iter().flat_map(|row| ranges.iter().map(move |it| (row, it)))
        {
            let at = |place| fields::index(place, fields.len());
            let end = last.and_then(at).map_or(fields.len(), |last| last + 1);
            let chosen = at(first).and_then(|first| fields.get(first..end)).unwrap_or_default();
            values.extend(chosen.iter().take_while(|it| is_number(it, reading)));
        }
        values
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.iter().map(move |row| row.numbers()[column])
    }

    /// The heading of a field, if there is one for every field.
    fn name(&self, field: usize) -> Option<&'a str> {
        let is_heading = self.heading.len() >= self.rows[0].run.end;
        self.heading.get(field).copied().filter(|_| is_heading)
    }

    /// A word before the numbers of every row, if other lines stand between most rows.
    pub(super) fn label(&self) -> Option<&'a str> {
        let apart = self.rows.windows(2).filter(|pair| pair[1].line > pair[0].line + 1).count();
        let is_shared = |word: &&str| {
            word.len() > 1
                && word.bytes().all(|it| it.is_ascii_alphabetic())
                && self.rows.iter().all(|row| row.fields[..row.run.start].contains(word))
        };
        self.rows[0]
            .fields
            .iter()
            .copied()
            .take(WIDE)
            .find(is_shared)
            .filter(|_| 2 * apart > self.rows.len())
    }

    pub(super) fn has_heading(&self) -> bool {
        self.name(0).is_some()
    }

    /// The field that has this heading, or this number from 1.
    pub(super) fn field(&self, name: &str) -> Option<usize> {
        let number = name.parse::<usize>().ok().and_then(|it| it.checked_sub(1));
        number.or_else(|| self.heading.iter().position(|it| it.eq_ignore_ascii_case(name)))
    }

    /// The field whose heading is like `Board number`, if it names several devices.
    pub(super) fn device_field(&self) -> Option<usize> {
        (0..self.rows[0].run.start + self.cells.start).find(|&field| {
            let names = || BTreeSet::from_iter(self.rows.iter().map(|row| row.fields.get(field)));
            self.name(field).is_some_and(names_a_device) && names().len() > 1
        })
    }

    /// The column before the cells that steps as addresses do.
    pub(super) fn address_column(&self) -> Option<usize> {
        // Beside a whole readout, a step of one counts runs, and a run may be missing.
        let is_short = self.cells.len() <= 4 && self.values().all(|it| it.len() <= LONGEST_NUMBER);
        (self.cells.start.saturating_sub(WIDE)..self.cells.start)
            .rev()
            .find(|&it| self.step(it).is_some_and(|step| step > 1 || is_short))
    }

    /// The amount by which a column rises from most rows to the next.
    fn step(&self, column: usize) -> Option<u64> {
        [16, 10, 8].into_iter().find_map(|radix| {
            let values =
                self.column(column).map(|it| u64::from_str_radix(digits(it, radix)?, radix).ok());
            let steps = values.clone().zip(values.skip(1)).map(|(from, to)| to?.checked_sub(from?));
            let step = commonest(steps.clone().flatten().filter(|&it| it > 0).map(|it| (it, 1)))?;
            let even = steps.filter(|&it| it == Some(step)).count();
            (even >= 2 && 5 * even >= 4 * (self.rows.len() - 1)).then_some(step)
        })
    }

    /// Whether a column counts, or tells the time or a setting: it hardly ever falls.
    fn never_falls(&self, column: usize) -> bool {
        let values = || self.column(column).map(|it| (it.len(), it));
        let falls = values().zip(values().skip(1)).filter(|(from, to)| to < from).count();
        self.rows.len() >= 16 && 10 * falls < self.rows.len()
    }

    /// The columns around the main one that are written like it.
    fn cell_columns(&self) -> Range<usize> {
        let width = self.cells.len();
        let weight = |&it: &usize| {
            let size = self.column(it).map(str::len).sum::<usize>();
            let is_long = size > LONGEST_NUMBER * self.rows.len();
            (is_long, is_long || !(self.never_falls(it) || self.step(it).is_some()), size)
        };
        let heaviest = || (0..width).max_by_key(weight).unwrap_or(0);
        let has_long =
            self.rows[0].numbers().iter().any(|it| it.len() > LONGEST_NUMBER && !it.contains('.'));
        let is_wide = width >= WIDE && !has_long;
        let main = if is_wide { width / 2 } else { heaviest() };
        let edge = WIDE.min(width / 4);
        let inner = if is_wide { edge..width - edge } else { main..main + 1 };
        let usual = inner.clone().flat_map(|it| self.column(it));
        let (shortest, longest) =
            (usual.clone().map(str::len).min(), usual.clone().map(str::len).max());
        let (shortest, longest) = (shortest.unwrap_or(0), longest.unwrap_or(0));
        let is_bit = |field: &str| is_among(field, "0 1 true false");
        let (are_bits, has_points) =
            (usual.clone().all(is_bit), usual.clone().any(|it| it.contains('.')));
        // Where each row is a readout, many cells never change.
        let is_steady = inner.clone().take(64).any(|it| self.never_falls(it));
        let slack = usize::from(shortest != longest || !is_wide);
        let is_cells = |&column: &usize| {
            let count =
                |test: &dyn Fn(&str) -> bool| self.column(column).filter(|it| test(it)).count();
            let fitting =
                count(&|it| (shortest.saturating_sub(slack)..=longest + slack).contains(&it.len()));
            let is_like = match are_bits {
                true => count(&is_bit) == self.rows.len(),
                false => {
                    2 * fitting > self.rows.len()
                        && (has_points || count(&|it| it.contains('.')) == 0)
                        && (is_wide || count(&is_bit) < self.rows.len())
                }
            };
            let is_described =
                self.name(self.rows[0].run.start + column).is_some_and(is_descriptive);
            is_like
                && !is_described
                && self
                    .step(column)
                    .is_none_or(|_| are_bits || (is_steady && self.rows.len() < WIDE && column > 0))
                && (is_steady || !self.never_falls(column))
        };
        let start = (0..inner.start).rev().find(|it| !is_cells(it)).map_or(0, |it| it + 1);
        start..(inner.end..width).find(|it| !is_cells(it)).unwrap_or(width)
    }
}

/// Whether the numbers run 0, 1, 2, as those above the columns of a table do.
fn is_ruler(numbers: &[&str]) -> bool {
    let counts = |radix| {
        let values = numbers.iter().map(move |it| {
            u64::from_str_radix(it.trim_start_matches(|c: char| !c.is_digit(radix)), radix).ok()
        });
        values
            .clone()
            .zip(values.skip(1))
            .all(|(from, to)| from.is_some() && from.and_then(|it| it.checked_add(1)) == to)
    };
    numbers.len() >= 4 && (counts(10) || counts(16))
}

fn words(heading: &str) -> impl Iterator<Item = &str> {
    heading.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
}

fn names_a_device(heading: &str) -> bool {
    let mut words = words(heading);
    words.next().is_some_and(|it| is_among(it, DEVICE_WORDS))
        && words.all(|it| is_among(it, "id no nr num number name serial index"))
}

/// Whether a heading says that its column describes the row.
fn is_descriptive(heading: &str) -> bool {
    const WORDS: &str = "index id no nr run time timestamp date temp temperature voltage vdd address \
                         addr offset crc checksum length size";
    names_a_device(heading) || words(heading).next().is_some_and(|it| is_among(it, WORDS))
}
