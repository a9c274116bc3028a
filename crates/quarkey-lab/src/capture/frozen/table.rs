//! CSV and its kin: decimal numbers between commas, semicolons, tabs or spaces.
//!
//! Fields are borrowed from the wiped text, where a CSV library would keep copies of its own.

use zeroize::Zeroizing;

use super::fields::{is_descriptive, is_hole, is_total};
use super::matrix::Matrix;
use super::text::Lines;
use crate::capture::common::commonest;
use crate::capture::found::{Buffer, Fault, Found, MAX_VALUES, Parsed};
use crate::capture::options::{Format, Orientation, ReadOptions};
use crate::number::parse_count;

/// The rest of the comment that starts with `key`, among the comments at the top.
fn declared<'a>(lines: Lines<'a>, key: &str) -> Option<(usize, &'a str)> {
    lines.iter().take(16).find_map(|(number, line)| {
        let comment = line.trim_start_matches('"').strip_prefix('#')?.trim_start();
        let value = comment.strip_prefix(key)?;
        Some((number, value.trim_matches([' ', '\t', ',', ';', '"', ':', '='])))
    })
}

/// Whether the file says itself that it is a table.
pub(super) fn is_declared(lines: Lines) -> bool {
    declared(lines, "quarkey counts").or(declared(lines, "quarkey analog")).is_some()
}

/// The options, completed by what the file says about itself.
fn with_declarations(lines: Lines, options: &ReadOptions) -> Parsed<ReadOptions> {
    let mut options = options.clone();
    for (key, format) in [("quarkey counts", Format::Counts), ("quarkey analog", Format::Analog)] {
        let Some((line, version)) = declared(lines, key) else { continue };
        if version != "1" {
            return Err(Fault::at(line, "this version of the format is unknown; update quarkey"));
        }
        options.format.get_or_insert(format);
        if format == Format::Analog {
            options.orientation.get_or_insert(Orientation::Rows);
        } else if let Some((line, reads)) = declared(lines, "reads") {
            let reads = parse_count(reads).map_err(|cause| Fault::at(line, cause))?;
            if options.count_reads.replace(reads).is_some_and(|given| given != reads) {
                return Err(Fault::at(line, format!("states {reads} reads; drop ``count_reads``")));
            }
        }
    }
    Ok(options)
}

#[derive(Clone, Copy)]
struct Dialect {
    delimiter: char,
    decimal_comma: bool,
}

impl Dialect {
    fn new(lines: Lines) -> Self {
        let is_numeric = |line: &&str| {
            let head = line.bytes().take(4096);
            head.clone().filter(u8::is_ascii_digit).count()
                > head.filter(u8::is_ascii_alphabetic).count()
        };
        let sample = lines.iter().map(|(_, line)| line).filter(|l| !l.starts_with('#'));
        let sample: Vec<&str> = sample.filter(is_numeric).take(256).collect();
        let is_usual = |&mark: &char| {
            let has = |line: &&&str| line.split('"').step_by(2).any(|bare| bare.contains(mark));
            2 * sample.iter().filter(has).map(|line| line.len()).sum::<usize>()
                > sample.iter().map(|line| line.len()).sum()
        };
        let delimiter = [';', '\t', '|', ',', ' '].into_iter().find(is_usual).unwrap_or(';');
        let mut dialect = Self { delimiter, decimal_comma: false };
        // A comma is the decimal mark unless it can be seen to group thousands.
        let fields = sample.iter().flat_map(|line| dialect.fields(line).take(64));
        let votes = fields
            .filter(|f| !f.contains(|c: char| c.is_ascii_alphabetic() && c != 'e' && c != 'E'))
            .filter_map(|field| {
                let last = field.rfind([',', '.'])?;
                let mark = field.as_bytes()[last];
                let repeated = field.as_bytes()[..last].contains(&mark);
                let sure =
                    repeated || field.len() - last != 4 || field[..last].contains([',', '.']);
                Some(((mark == b',') != repeated, if sure { 1000 } else { 1 }))
            });
        dialect.decimal_comma = commonest(votes).unwrap_or(false);
        dialect
    }

    fn fields(self, line: &str) -> impl Iterator<Item = &str> {
        let mut quoted = false;
        let line = line.trim_end_matches([self.delimiter, ' ']);
        let fields = line.split(move |c| {
            quoted ^= c == '"';
            c == self.delimiter && !quoted
        });
        let fields =
            fields.map(|field| field.trim_matches([' ', '\t', '"', '\'', '[', ']', '{', '}']));
        fields.filter(move |field| self.delimiter != ' ' || !field.is_empty())
    }

    fn number(self, field: &str, scratch: &mut String) -> Option<f64> {
        match field.as_bytes() {
            &[digit @ b'0'..=b'9'] => return Some(f64::from(digit - b'0')),
            [b'0'..=b'9' | b'-' | b'+' | b'.' | b',', ..] if field.len() <= scratch.capacity() => {}
            _ if field.eq_ignore_ascii_case("true") => return Some(1.0),
            _ if field.eq_ignore_ascii_case("false") => return Some(0.0),
            _ => return None,
        }
        let (point, group) = if self.decimal_comma { (',', '.') } else { ('.', ',') };
        let plain = (!self.decimal_comma).then(|| field.parse::<f64>().ok()).flatten();
        let value = plain.or_else(|| {
            let (whole, fraction) = field.split_once(point).unwrap_or((field, ""));
            scratch.clear();
            for (place, digits) in whole.split([group, ' ', '\'']).enumerate() {
                (place == 0 || digits.len() == 3).then(|| scratch.push_str(digits))?;
            }
            if !fraction.is_empty() {
                scratch.push('.');
                scratch.push_str(fraction);
            }
            scratch.parse().ok()
        });
        value.filter(|value| value.is_finite())
    }
}

/// The fields of the lines that hold numbers. A field that is none is NaN.
struct Grid<'a> {
    values: Buffer<f64>,
    /// Each row's line, and where its values start and end.
    rows: Vec<(usize, usize, usize)>,
    heading: Vec<&'a str>,
}

impl<'a> Grid<'a> {
    fn new(lines: Lines<'a>, dialect: Dialect, keeps_holes: bool) -> Parsed<Self> {
        let marks = lines.iter().map(|(_, line)| line.matches(dialect.delimiter).count() + 1);
        Fault::unless_room(24 * marks.sum::<usize>())?;
        lines.need(0, 96)?;
        let mut grid = Self { values: Buffer::default(), rows: Vec::new(), heading: Vec::new() };
        let mut scratch = Zeroizing::new(String::with_capacity(400));
        let (mut prose, mut data, mut interruption, mut quoted) = (0, 0, None, false);
        for (number, mut line) in lines.iter() {
            let mut fields = dialect.fields(line);
            let first = fields.find(|field| !field.is_empty());
            // So pandas writes a missing value that is alone in its row.
            if line == "\"\"" && keeps_holes {
                grid.values.push(f64::NAN);
                grid.rows.push((number, grid.values.len() - 1, grid.values.len()));
            }
            if first.is_none_or(|first| first.starts_with(['#', '%']) && !is_hole(first)) {
                continue;
            }
            // A quoted name may run over two lines; its row goes on after the closing quote.
            if line.matches('"').count() % 2 == 1 {
                line = line.split_once('"').filter(|_| quoted).map_or(line, |(_, rest)| rest);
                quoted = !quoted;
            }
            let start = grid.values.len();
            for field in dialect.fields(line) {
                grid.values.push(dialect.number(field, &mut scratch).unwrap_or(f64::NAN));
            }
            if grid.values.len() > MAX_VALUES {
                return Err(Fault::new("holds more than 2^27 numbers; split it"));
            }
            let row = &grid.values[start..];
            let numbers = row.iter().filter(|value| !value.is_nan()).count();
            let width = grid.rows.last().map(|&(_, start, end)| end - start);
            let is_row = match numbers {
                0 => dialect.fields(line).last().is_some_and(is_hole),
                _ => 2 * numbers >= row.len() || width == Some(row.len()) || row.len() <= 4,
            };
            if is_row && !first.is_some_and(is_total) {
                if let Some(line) = interruption {
                    return Err(Fault::at(
                        line,
                        "holds no numbers; correct it, or remove the line",
                    ));
                }
                grid.rows.push((number, start, grid.values.len()));
                data += line.len();
                continue;
            }
            grid.values.truncate(start);
            // Empty rows between a title and a heading are no holes.
            if grid.values.iter().all(|value| value.is_nan())
                && grid.values.len() == grid.rows.len()
                && keeps_holes
            {
                grid.rows.clear();
                grid.values.truncate(0);
            }
            prose += line.len().min(80);
            if grid.rows.len() < 4 {
                grid.heading = dialect.fields(line).collect();
            } else if !quoted && !dialect.fields(line).eq(grid.heading.iter().copied()) {
                // Amid the rows, a line as wide as they are has lost its cells.
                let is_as_wide = Some(line.split(dialect.delimiter).count()) >= width;
                interruption = interruption.or(is_as_wide.then_some(number));
            }
        }
        if grid.values.len() < 8 || data * 4 < prose { Err(Fault::NOTHING) } else { Ok(grid) }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[self.rows[row].1..self.rows[row].2]
    }

    /// Drops titles above and notes below the table, and returns its width.
    fn trim(&mut self) -> Parsed<usize> {
        let length = |&(_, start, end): &(usize, usize, usize)| end - start;
        let width = commonest(self.rows.iter().map(|row| (length(row), length(row)))).unwrap_or(0);
        let is_title = |row: &&(usize, usize, usize)| {
            length(row) != width
                && (2 * length(row) < width || length(row) <= 4)
                && (self.values[row.1..row.2].iter().any(|v| v.is_nan())
                    || (length(row) == 1 && width > 4))
        };
        let above = self.rows.iter().take_while(is_title).count();
        let below = self
            .rows
            .iter()
            .rev()
            .take_while(|row| is_title(row) && self.values[row.1].is_nan())
            .count();
        self.rows.truncate(self.rows.len() - below);
        self.rows.drain(..above);
        // A heading may number the columns, as pandas does, after a corner above the rows' names.
        let top = self.row(0);
        let has_corner = top[0].is_nan() && self.rows.len() > 1 && !self.row(1)[0].is_nan();
        let from = |first: usize, fewest| counts_up(top[first..].iter().copied(), fewest);
        if self.rows.len() > 1 && (from(0, 3) || from(1, if has_corner { 1 } else { 3 })) {
            if top[0].is_nan() {
                self.heading = [""].into_iter().chain(top[1..].iter().map(|_| "0")).collect();
            }
            self.rows.remove(0);
        }
        Ok(width)
    }

    /// The columns that hold cells, and not names, row numbers or times.
    fn cell_columns(&self, width: usize) -> Vec<usize> {
        let column = |column: usize| {
            (0..self.rows.len()).filter_map(move |row| self.row(row).get(column).copied())
        };
        let is_described = |place: usize| {
            let name = self.heading.get(place).filter(|_| self.heading.len() == width);
            name.is_some_and(|name| is_descriptive(name))
        };
        let is_label = |place: usize| {
            let is_edge = place < 8 || place + 4 >= width;
            let is_text =
                2 * column(place).filter(|value| value.is_nan()).count() > self.rows.len();
            let named = self.rows.len() > 1 || place == 0 || is_described(place);
            is_edge
                && ((is_text && named)
                    || (width > 1
                        && (is_described(place) || (place < 2 && counts_up(column(place), 3)))))
        };
        (0..width).filter(|&place| !is_label(place)).collect()
    }
}

/// Whether there are at least `fewest` values and they run 0, 1, 2 or 1, 2, 3.
fn counts_up(values: impl Iterator<Item = f64> + Clone, fewest: usize) -> bool {
    let from = |first: u32| values.clone().zip(first..).all(|(value, n)| value == f64::from(n));
    (from(0) || from(1)) && values.clone().count() >= fewest
}

pub(super) fn read(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    let found = read_numbers(lines, options)?;
    Ok(Found { form: format!("a table of {}", found.form), ..found })
}

fn read_numbers(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    let options = with_declarations(lines, options)?;
    let mut dialect = Dialect::new(lines);
    let mut grid = Grid::new(lines, dialect, !options.legacy_reading)?;
    let mut width = grid.trim()?;
    let mut notes = Vec::new();
    if dialect.delimiter == ','
        && width == 2
        && options.orientation.is_none()
        && is_split_decimal(&grid)
    {
        dialect = Dialect { delimiter: ';', decimal_comma: true };
        grid = Grid::new(lines, dialect, !options.legacy_reading)?;
        width = grid.trim()?;
        notes.push("its commas are taken as decimal marks; if not, give ``orientation``.".into());
    }
    let columns = grid.cell_columns(width);
    if let Some(found) = wrapped(&grid, width, &options).filter(|_| columns.len() == width) {
        return found;
    }
    // A row of another length may have lost a field anywhere, so all its values are missing.
    let is_ragged = |&(_, start, end): &(usize, usize, usize)| {
        end - start > width || columns.last().is_some_and(|&last| end - start <= last)
    };
    let value = |row: usize, column: usize| match &grid.rows[row] {
        row if is_ragged(row) => f64::NAN,
        row => grid.values[row.1 + columns[column]],
    };
    let place = |row: usize, column: usize| match &grid.rows[row] {
        row @ &(line, start, end) if is_ragged(row) => {
            format!("line {line}: has {} fields where the others have {width}, so one", end - start)
        }
        (line, ..) => format!("line {line}: field {}", columns[column] + 1),
    };
    let matrix =
        Matrix { rows: grid.rows.len(), columns: columns.len(), value: &value, of_bytes: false };
    let mut found = matrix.readouts(&options, &place)?;
    // Within one readout, it would shift the cells after it.
    if let (Some(&(line, start, end)), [_]) =
        (grid.rows.iter().find(|it| is_ragged(it)), &found.readouts[..])
    {
        let cause = format!(
            "has {} fields where the other lines have {width}; correct or remove it",
            end - start
        );
        return Err(Fault::at(line, cause));
    }
    found.notes.extend(notes);
    Ok(found)
}

/// One readout that is wrapped into lines, if the last of them is short and that is what they are.
fn wrapped(grid: &Grid, width: usize, options: &ReadOptions) -> Option<Parsed<Found>> {
    let (last, full) = grid.rows.split_last()?;
    let values = &grid.values[full.first()?.1..last.2];
    let is_whole =
        full.iter().all(|row| row.2 - row.1 == width) && !values.iter().any(|v| v.is_nan());
    (is_whole && last.2 - last.1 < width).then_some(())?;
    let value = |row: usize, column: usize| values[row * width + column];
    let lines = Matrix { rows: full.len(), columns: width, value: &value, of_bytes: false };
    let is_single = options.orientation.unwrap_or_else(|| lines.orientation(true, options))
        == Orientation::Single;
    (is_single && full.len() > 1).then(|| {
        Matrix { rows: 1, columns: values.len(), ..lines }
            .readouts(options, &|_, _| "a value".into())
    })
}

/// Whether two columns of whole numbers are the halves of `197,25`: two readouts would be alike.
fn is_split_decimal(grid: &Grid) -> bool {
    let pairs = (0..grid.rows.len()).filter_map(|row| <[f64; 2]>::try_from(grid.row(row)).ok());
    let is_whole = |[a, b]: [f64; 2]| a.fract() == 0.0 && b.fract() == 0.0 && b >= 0.0;
    let steps = pairs.clone().zip(pairs.clone().skip(1));
    let between_rows: f64 = steps.map(|(a, b)| (a[0] - b[0]).abs().min((a[1] - b[1]).abs())).sum();
    let within_rows: f64 = pairs.clone().map(|[a, b]| (a - b).abs()).sum();
    let is_numbered = counts_up(pairs.clone().map(|[a, _]| a), 3);
    let has_digits = pairs.clone().any(|[_, b]| b > 1.0);
    grid.heading.len() != 2
        && pairs.clone().all(is_whole)
        && has_digits
        && !is_numbered
        && within_rows > 2.0 * between_rows
}
