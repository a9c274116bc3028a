//! Writes some columns of a table as a text of their own, line for line, for another reader.

use std::fmt::Write;

use zeroize::Zeroizing;

use super::fields::{is_hole, is_total, split, unquoted};
use super::names::{RUN_WORDS, is_among, stem};
use super::notation::{self, Notation};
use super::roles::is_value;
use super::sheet::{Sheet, is_data};
use crate::capture::found::{Fault, Parsed};
use crate::capture::options::{Format, Orientation, ReadOptions};

/// What stands for a field of bytes that holds none.
pub(super) const LOST: &str = "?";

impl Sheet<'_> {
    /// The text of `columns` alone, in which every line keeps its number, and how to read it.
    /// Values in another base become decimals, so that a missing one can keep its place.
    pub(super) fn extract(
        &self,
        columns: &[usize],
        options: &ReadOptions,
    ) -> Parsed<(Zeroizing<String>, ReadOptions)> {
        let holds_bytes = self.holds_bytes(columns[0]);
        let notation = self.notation(columns, options).filter(|_| !holds_bytes);
        let mut options =
            ReadOptions { columns: Vec::new(), device_per_column: false, ..options.clone() };
        if let Some(notation) = notation {
            let fields = self.sample.iter().flat_map(|row| columns.iter().map(|&it| row[it]));
            let is_memory = notation.bytes == 1 || notation.shows_memory(&notation::sample(fields));
            let is_measured =
                matches!(options.format, Some(Format::Analog | Format::Counts | Format::Bits));
            let is_words = !is_measured
                && options.count_reads.is_none()
                && (is_memory || self.radixes.is_empty());
            options.word_bytes = options.word_bytes.or(is_words.then_some(notation.bytes));
            options.format = options.format.filter(|_| is_measured);
        }
        let is_stacked = columns.len() == 1
            && !self.heading.is_empty()
            && options.orientation.is_none()
            && self.is_stacked();
        if is_stacked {
            options.orientation = Some(Orientation::Rows);
        }
        // Growing would leave copies behind, so the length is found first.
        let mut length = Length(0);
        self.write(columns, notation, is_stacked, &mut length);
        Fault::unless_room(length.0)?;
        let mut text = Zeroizing::new(String::with_capacity(length.0));
        self.write(columns, notation, is_stacked, &mut *text);
        Ok((text, options))
    }

    /// The rows of data, each with its line.
    fn rows(&self) -> impl Iterator<Item = (usize, Vec<&str>)> + Clone {
        let width = self.roles.len();
        self.lines.after(self.first_line - 1).iter().filter_map(move |(number, line)| {
            let row = Vec::from_iter(split(line, self.delimiter).map(unquoted));
            let data = row.iter().filter(|field| is_data(field) || is_hole(field)).count();
            let is_remark =
                |first: &&str| is_total(first) || (first.starts_with('#') && !is_hole(first));
            let is_row = match row.len() == width {
                true => data > 0 || line == "\"\"",
                false => 2 * data >= row.len().max(width.min(4)),
            };
            (is_row && row != self.heading && !row.first().is_some_and(is_remark))
                .then_some((number, row))
        })
    }

    /// Whether a column of runs moves on between two rows, or one of addresses starts again.
    fn starts_readout(&self, before: &[&str], row: &[&str]) -> bool {
        let columns = self.heading.iter().zip(&self.sample[0]).zip(before.iter().zip(row));
        before.len() == row.len()
            && columns.into_iter().any(|((heading, first), (before, own))| {
                let name = stem(heading.split(['[', '_']).next().unwrap_or(heading));
                let is_back = own == first && is_among(name, "address addr offset cell index");
                before != own && (is_back || is_among(name, RUN_WORDS) && !is_among(name, "sample"))
            })
    }

    /// Whether several readouts lie one below the other, each in many rows.
    fn is_stacked(&self) -> bool {
        let mut steps = self.rows().zip(self.rows().skip(1));
        let start = steps.position(|((_, before), (_, row))| self.starts_readout(&before, &row));
        start.is_some_and(|place| place > 0)
    }

    fn write(
        &self,
        columns: &[usize],
        notation: Option<Notation>,
        is_stacked: bool,
        text: &mut impl Write,
    ) {
        let (holds_bytes, width) = (self.holds_bytes(columns[0]), self.roles.len());
        // A spreadsheet drops the zeros that lead a word.
        let notation = notation.map(|notation| Notation { width: None, ..notation });
        let mark = if holds_bytes { ' ' } else { ';' };
        let (mut written, mut before) = (1, Vec::new());
        for (number, row) in self.rows() {
            // A readout that runs down the rows goes on one line.
            if before.is_empty() || !is_stacked || self.starts_readout(&before, &row) {
                let _ = (written..number).try_for_each(|_| text.write_char('\n'));
                written = number;
            }
            for &column in columns {
                let field = if row.len() == width { row[column] } else { "" };
                let _ = match notation.map(|notation| notation.value(field)) {
                    Some(Some(value)) => write!(text, "{value}{mark}"),
                    // A list of decimals keeps its commas, and so needs one more.
                    None if holds_bytes && field.contains(',') && is_data(field) => {
                        write!(text, "{},", field.trim_matches(['[', ']']))
                    }
                    None if !field.is_empty()
                        && !is_hole(field)
                        && (is_value(field) || (holds_bytes && is_data(field))) =>
                    {
                        write!(text, "{field}{mark}")
                    }
                    _ if holds_bytes => write!(text, "{LOST}{mark}"),
                    _ => write!(text, "NaN{mark}"),
                };
            }
            before = row;
        }
    }
}

/// Counts what is written to it.
struct Length(usize);

impl Write for Length {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}
