//! Decides what the numbers of a table or an array mean, and which way its readouts run.

use super::{Fault, Format, Found, MAX_VALUES, Parsed, ReadOptions, Readout, within_count};
use crate::capture::{MIN_CELLS, Orientation};

pub(super) struct Matrix<'a> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) value: &'a dyn Fn(usize, usize) -> f64,
    /// The file says that its numbers are bytes.
    pub(super) of_bytes: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Bits,
    Bytes,
    Counts(u64),
    Analog,
}

impl Matrix<'_> {
    pub(super) fn readouts(&self, options: &ReadOptions) -> Parsed<Found> {
        if self.rows * self.columns < 2 {
            return Err(Fault::NOTHING);
        }
        let mut found = Found::default();
        let meaning = self.meaning(options, &mut found.notes)?;
        if !matches!(meaning, Meaning::Bits | Meaning::Bytes)
            && self.rows * self.columns > MAX_VALUES
        {
            return Err(Fault::too_large());
        }
        let orientation =
            options.orientation.unwrap_or_else(|| self.orientation(meaning == Meaning::Bytes));
        if options.orientation.is_none()
            && orientation == Orientation::Single
            && self.rows.min(self.columns) > 1
        {
            found.notes.push(
                "neither its rows nor its columns resemble each other, so it is taken as one \
                 readout, row after row; if not, give --orientation."
                    .into(),
            );
        }
        let (count, cells) = match orientation {
            Orientation::Rows => (self.rows, self.columns),
            Orientation::Columns => (self.columns, self.rows),
            Orientation::Single => (1, self.rows * self.columns),
        };
        within_count(count)?;
        for readout in 0..count {
            let values = (0..cells).map(|cell| match orientation {
                Orientation::Rows => (self.value)(readout, cell),
                Orientation::Columns => (self.value)(cell, readout),
                Orientation::Single => (self.value)(cell / self.columns, cell % self.columns),
            });
            let readout = match meaning {
                Meaning::Bits => Ok(Readout::from_bits(values.map(|value| value == 1.0))),
                Meaning::Bytes => Ok(Readout::from_bytes(values.map(|v| v as u8).collect())),
                Meaning::Counts(reads) => {
                    Readout::from_counts(values.map(|v| v as u64).collect(), reads)
                }
                Meaning::Analog => Readout::from_analog(values.collect()),
            };
            found.readouts.push(readout.map_err(|error| Fault::new(error.to_string())));
        }
        Ok(found)
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |c| (self.value)(row, c)))
    }

    fn meaning(&self, options: &ReadOptions, notes: &mut Vec<String>) -> Parsed<Meaning> {
        let is_whole =
            |value: f64, most: f64| (0.0..=most).contains(&value) && value == (value as u64) as f64;
        let require = |meaning, most: u64| {
            let Some(place) = self.values().position(|v| !is_whole(v, most as f64)) else {
                return Ok(meaning);
            };
            let (row, column) = (place / self.columns + 1, place % self.columns + 1);
            Err(Fault::new(format!(
                "the value in row {row}, column {column} of its numbers is not a whole number \
                 from 0 to {most}; correct it, or give another --format"
            )))
        };
        match (options.format, options.count_reads) {
            (Some(Format::Analog), _) => return Ok(Meaning::Analog),
            (Some(Format::Bits), _) => return require(Meaning::Bits, 1),
            (Some(Format::Bytes), _) => return require(Meaning::Bytes, 255),
            (_, Some(reads)) => return require(Meaning::Counts(reads), reads),
            (Some(Format::Counts), None) => {
                return Err(Fault::new("does not state its number of reads; give --count-reads"));
            }
            _ => {}
        }
        if !self.values().all(|value| is_whole(value, 1e18)) {
            return Ok(Meaning::Analog);
        }
        let (least, most) = self.values().fold((f64::MAX, 0.0), |(a, b), v| (v.min(a), v.max(b)));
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
        if zeros > 0.02 && tops > 0.02 && zeros + tops > 0.3 && !(self.of_bytes && most == 255.0) {
            return Err(Fault::new(format!(
                "looks like counts of ones but does not state its number of reads; give \
                 --count-reads (perhaps {most}), or --format analog or bytes"
            )));
        }
        if least < 8.0 && (128.0..=255.0).contains(&most) {
            if !self.of_bytes {
                notes.push(
                    "its numbers are taken as bytes of memory; if not, give --format.".into(),
                );
            }
            return Ok(Meaning::Bytes);
        }
        Ok(Meaning::Analog)
    }

    /// Cells differ from each other much more than readouts of one cell do.
    pub(super) fn orientation(&self, of_bytes: bool) -> Orientation {
        let fewest = if of_bytes { MIN_CELLS / 2 } else { MIN_CELLS };
        if self.rows.min(self.columns) == 1 {
            return Orientation::Single;
        }
        let [of_rows, of_columns, residual] = self.variances();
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
    fn variances(&self) -> [f64; 3] {
        let spread = |length: usize| (0..length).step_by((length / 1024) | 1).collect::<Vec<_>>();
        let (rows, columns) = (spread(self.rows), spread(self.columns));
        let (height, width) = (rows.len() as f64, columns.len() as f64);
        let value =
            |row, column| Some((self.value)(row, column)).filter(|v| v.is_finite()).unwrap_or(0.0);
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
