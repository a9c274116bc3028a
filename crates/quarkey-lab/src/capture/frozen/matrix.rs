//! Decides what the numbers of a table or an array mean, and which way its readouts run.

use super::meaning::Meaning;
use super::notation::{is_memory, order_note};
use crate::capture::found::{Fault, Found, MAX_VALUES, Parsed, within_count};
use crate::capture::limits::MIN_CELLS;
use crate::capture::options::{Format, Orientation, ReadOptions, WordOrder};

pub(super) const UNORDERED: &str = "neither its rows nor its columns resemble each other, so it is \
    taken as one readout, row after row; if not, give ``orientation``, ``columns`` or ``device_per_column``.";

#[derive(Clone, Copy)]
pub(super) struct Matrix<'a> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// A missing value is NaN.
    pub(super) value: &'a dyn Fn(usize, usize) -> f64,
    /// The file says that its numbers are bytes.
    pub(super) of_bytes: bool,
}

/// Names the place of a row and a column, for a message.
pub(super) type Place<'a> = &'a dyn Fn(usize, usize) -> String;

impl Matrix<'_> {
    /// The readouts of an array whose columns have only their numbers for names.
    pub(super) fn chosen(&self, options: &ReadOptions) -> Parsed<Found> {
        let number = |name: &String| {
            let number = name.parse().ok().filter(|n| (1..=self.columns).contains(n));
            number.map(|number: usize| number - 1).ok_or_else(|| {
                Fault::new(format!("has no column `{name}`; give 1 to {}", self.columns))
            })
        };
        let mut kept = options.columns.iter().map(number).collect::<Parsed<Vec<usize>>>()?;
        if kept.is_empty() {
            kept.extend(0..if options.device_per_column { self.columns } else { 0 });
        }
        let of = |kept: &[usize]| {
            let column = |place: usize| kept.get(place).copied().unwrap_or(place);
            let value = |row, place| (self.value)(row, column(place));
            let columns = if kept.is_empty() { self.columns } else { kept.len() };
            let place =
                |row: usize, place| format!("row {}, column {}", row + 1, column(place) + 1);
            Matrix { columns, value: &value, ..*self }.readouts(options, &place)
        };
        if !options.device_per_column {
            return of(&kept);
        }
        let mut all = Found::default();
        for &column in &kept {
            all.join(of(&[column])?, Some(&format!("column {}", column + 1)))?;
        }
        Ok(all)
    }

    pub(super) fn readouts(&self, options: &ReadOptions, place: Place) -> Parsed<Found> {
        if self.rows * self.columns < 2 {
            return Err(Fault::NOTHING);
        }
        let mut found = Found::default();
        let meaning = self.meaning(options, &mut found.notes)?;
        let (is_words, values) = (matches!(meaning, Meaning::Words(_)), self.rows * self.columns);
        if meaning != Meaning::Bits && !is_words && values > MAX_VALUES {
            return Err(Fault::too_large());
        }
        Fault::unless_room(match meaning {
            Meaning::Bits => values / 8,
            Meaning::Words(bytes) => 4 * bytes * values,
            _ => 8 * values,
        })?;
        let orientation =
            options.orientation.unwrap_or_else(|| self.orientation(is_words, options));
        if options.orientation.is_none()
            && orientation == Orientation::Single
            && self.rows.min(self.columns) > 1
        {
            found.notes.push(UNORDERED.into());
        }
        let (count, cells, way) = match orientation {
            Orientation::Rows => (self.rows, self.columns, "a readout in each row"),
            Orientation::Columns => (self.columns, self.rows, "a readout in each column"),
            Orientation::Single => (1, values, "one readout"),
        };
        within_count(count)?;
        let order = options.word_order.unwrap_or(WordOrder::Little);
        let mut holes = Vec::new();
        for readout in 0..count {
            let at = |cell| match orientation {
                Orientation::Rows => (readout, cell),
                Orientation::Columns => (cell, readout),
                Orientation::Single => (cell / self.columns, cell % self.columns),
            };
            let values = (0..cells).map(at).map(|(row, column)| (self.value)(row, column));
            if let Some(first) = values.clone().position(f64::is_nan) {
                let (row, column) = at(first);
                holes.push((
                    readout,
                    place(row, column),
                    values.clone().filter(|v| v.is_nan()).count(),
                ));
            }
            found.readouts.push(meaning.readout(values, order));
        }
        // A hole costs its readout where most are whole, and otherwise its cell.
        let can_spare = 4 * holes.len() <= count;
        let mut first_gap = None;
        for (readout, place, missing) in holes {
            if can_spare || 10 * missing > cells {
                let cause = format!("{place} is empty or not a number; correct it");
                found.readouts[readout] = Err(Fault::new(cause));
            } else {
                first_gap.get_or_insert(place);
            }
        }
        found.notes.extend(first_gap.map(|place| {
            format!(
                "{place} is empty or not a number; such cells keep their places and are not used."
            )
        }));
        if let Meaning::Words(bytes) = meaning {
            found.notes.extend(order_note(bytes, order, options));
        }
        found.form = format!("{}, {way}", meaning.describe(order));
        Ok(found)
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |c| (self.value)(row, c)))
    }

    fn known(&self) -> impl Iterator<Item = f64> {
        self.values().filter(|value| !value.is_nan())
    }

    /// Whether 0 and 255 are common only through long runs, as in memory that is partly cleared.
    fn has_runs(&self) -> bool {
        let mut last = f64::NAN;
        let changing = self.known().filter(|&value| std::mem::replace(&mut last, value) != value);
        let count = |(ends, all), value| (ends + usize::from(value % 255.0 == 0.0), all + 1);
        let (ends, all) = changing.fold((0, 0), count);
        4 * ends < all
    }

    /// The size of the words of memory that whole numbers are, signed or not, if they look like it.
    fn word_size(&self, least: f64, most: f64) -> Option<usize> {
        let holds = |&bytes: &usize| {
            let half = (8.0 * bytes as f64 - 1.0).exp2();
            if least < 0.0 { least >= -half && most < half } else { most < 2.0 * half }
        };
        let bytes = [1, 2, 4].into_iter().find(holds)?;
        let mut last = f64::NAN;
        let changing = self.known().filter(|&value| std::mem::replace(&mut last, value) != value);
        let is_long = self.rows * self.columns >= 16;
        (is_long && is_memory(changing.map(|value| value as i64 as u64), bytes)).then_some(bytes)
    }

    fn meaning(&self, options: &ReadOptions, notes: &mut Vec<String>) -> Parsed<Meaning> {
        let is_whole = |value: f64| value.abs() <= 1e18 && value == (value as i64) as f64;
        let require = |meaning, most: u64| {
            let is_words = matches!(meaning, Meaning::Words(_));
            let least = if is_words { -((most / 2 + 1) as f64) } else { 0.0 };
            let fits = |v: f64| v.is_nan() || (is_whole(v) && (least..=most as f64).contains(&v));
            let Some(place) = self.values().position(|value| !fits(value)) else {
                return Ok(meaning);
            };
            let (row, column) = (place / self.columns + 1, place % self.columns + 1);
            Err(Fault::new(format!(
                "the value in row {row}, column {column} of its numbers is not a whole number \
                 from {least} to {most}; correct it, or give another ``format``"
            )))
        };
        match options.word_bytes {
            Some(8) => {
                return Err(Fault::new("cannot give 64-bit words exactly; write them in hex"));
            }
            Some(bytes) => return require(Meaning::Words(bytes), (1 << (8 * bytes)) - 1),
            None => {}
        }
        match (options.format, options.count_reads) {
            (Some(Format::Analog), _) => return Ok(Meaning::Analog),
            (Some(Format::Bits), _) => return require(Meaning::Bits, 1),
            (Some(Format::Bytes), _) => return require(Meaning::Words(1), 255),
            (_, Some(reads)) => return require(Meaning::Counts(reads), reads),
            (Some(Format::Counts), None) => {
                return Err(Fault::new("does not state its number of reads; give ``count_reads``"));
            }
            _ => {}
        }
        if !self.known().all(is_whole) {
            return Ok(Meaning::Analog);
        }
        let (least, most) = self.known().fold((f64::MAX, 0.0), |(a, b), v| (v.min(a), v.max(b)));
        let mut words = |bytes: Option<usize>| {
            let Some(bytes) = bytes else { return Ok(Meaning::Analog) };
            if !self.of_bytes {
                let what = if bytes == 1 { "bytes" } else { "words" };
                notes.push(format!(
                    "its numbers are taken as {what} of memory; if not, give ``format=analog``."
                ));
            }
            Ok(Meaning::Words(bytes))
        };
        let size = || self.word_size(least, most).filter(|_| !options.legacy_reading);
        if least < 0.0 {
            return words(size());
        }
        if most <= 1.0 {
            return Ok(Meaning::Bits);
        }
        let share = |wanted: f64| {
            self.values().filter(|&v| v == wanted).count() as f64
                / (self.rows * self.columns) as f64
        };
        let (zeros, tops) = (share(0.0), share(most));
        if zeros + share(1.0) > 0.99 && zeros < 0.9 {
            return require(Meaning::Bits, 1);
        }
        // Most cells of a memory are stable, so their counts pile up at both ends.
        let are_bytes =
            || most == 255.0 && (self.of_bytes || (size().is_some() && self.has_runs()));
        if zeros > 0.02 && tops > 0.02 && zeros + tops > 0.3 && !are_bytes() {
            return Err(Fault::new(format!(
                "looks like counts of ones but does not state its number of reads; give \
                 ``count_reads`` (perhaps {most}), or ``format=analog`` or bytes"
            )));
        }
        words((least < 8.0 && (128.0..=255.0).contains(&most)).then_some(1).or_else(size))
    }

    /// Cells differ from each other much more than readouts of one cell do.
    pub(super) fn orientation(&self, of_bytes: bool, options: &ReadOptions) -> Orientation {
        let fewest = if of_bytes { MIN_CELLS / 2 } else { MIN_CELLS };
        if self.rows.min(self.columns) == 1 {
            return Orientation::Single;
        }
        let [of_rows, of_columns, residual] = self.variances(of_bytes && !options.legacy_reading);
        let runs = |effect: f64, cells: usize, readouts: usize| {
            // A memory wrapped into rows has a power of two in each, and may have stripes.
            let wrapped = self.columns.is_power_of_two() && self.columns <= 128;
            let least = if wrapped { 0.5 } else { 0.1 };
            let chance = 8.0 / ((cells * readouts * (readouts - 1)) as f64 / 2.0).sqrt();
            cells >= fewest && effect >= residual * f64::max(least, chance.min(1.0))
        };
        match (runs(of_columns, self.columns, self.rows), runs(of_rows, self.rows, self.columns)) {
            (true, false) => Orientation::Rows,
            (false, true) => Orientation::Columns,
            (false, false) => Orientation::Single,
            // Drift moves all cells of a readout together, but seldom as far as cells lie apart.
            _ if of_columns > 25.0 * of_rows => Orientation::Rows,
            _ if of_rows > 25.0 * of_columns || self.rows > self.columns => Orientation::Columns,
            _ => Orientation::Rows,
        }
    }

    /// The variance that rows explain, that columns explain, and that neither does.
    fn variances(&self, skips_fills: bool) -> [f64; 3] {
        let spread = |length: usize| (0..length).step_by((length / 1024) | 1).collect::<Vec<_>>();
        let (mut rows, columns) = (spread(self.rows), spread(self.columns));
        // A cleared stretch of one wrapped memory would make its columns look alike.
        let is_fill = |&row: &usize| {
            let is_flat = |other: usize| {
                columns.iter().all(|&c| (self.value)(other, c) == (self.value)(row, 0))
            };
            is_flat(row)
                && [row.wrapping_sub(1), row + 1]
                    .into_iter()
                    .any(|it| it < self.rows && is_flat(it))
        };
        if skips_fills && rows.iter().filter(|row| !is_fill(row)).count() > 1 {
            rows.retain(|row| !is_fill(row));
        }
        let (height, width) = (rows.len() as f64, columns.len() as f64);
        // A missing value stands in as a neighbour does, so that it adds little to any variance.
        let value = |row: usize, column: usize| {
            let near = [(0, 0), (1, 0), (0, 1), (1, 1)].into_iter().map(|(down, right)| {
                (self.value)((row + down) % self.rows, (column + right) % self.columns)
            });
            near.into_iter().find(|value| value.is_finite()).unwrap_or(0.0)
        };
        let row_mean = |&row: &usize| columns.iter().map(|&c| value(row, c)).sum::<f64>() / width;
        let column_mean = |&c: &usize| rows.iter().map(|&row| value(row, c)).sum::<f64>() / height;
        let by_row = zeroize::Zeroizing::new(rows.iter().map(row_mean).collect::<Vec<_>>());
        let by_column =
            zeroize::Zeroizing::new(columns.iter().map(column_mean).collect::<Vec<_>>());
        let mean = by_row.iter().sum::<f64>() / height;
        let mut residual = 0.0;
        for (&row, row_mean) in rows.iter().zip(by_row.iter()) {
            for (&column, column_mean) in columns.iter().zip(by_column.iter()) {
                residual += (value(row, column) - row_mean - column_mean + mean).powi(2);
            }
        }
        residual /= (height - 1.0) * (width - 1.0);
        let effect = |means: &[f64], across: f64| {
            let squares: f64 = means.iter().map(|m| (m - mean).powi(2)).sum();
            (squares / (means.len() - 1) as f64 - residual / across).max(0.0)
        };
        [effect(&by_row, width), effect(&by_column, height), residual]
    }
}
