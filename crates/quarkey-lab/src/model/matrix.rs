//! A transition matrix on four symbols, as a table in a file or as a list of its entries.

use std::path::Path;

use crate::quaternary::leakage::Matrix;
use crate::{Error, Result, store};

const MOST_BYTES: u64 = 1 << 16;

/// The matrix of 16 numbers with commas between them, row by row.
pub(super) fn listed(text: &str) -> Option<Matrix> {
    let entries: Option<Vec<f64>> = text.split(',').map(|it| it.trim().parse().ok()).collect();
    entries.filter(|all| all.len() == 16)?.as_chunks().0.try_into().ok()
}

/// Reads four rows of four numbers. They may have a heading, and a label before each.
pub(super) fn read(path: &Path) -> Result<Matrix> {
    if !path.is_file() {
        return Err(Error::file(path, "is not a file; give a CSV of four rows of four chances"));
    }
    let bytes = store::read(path, MOST_BYTES)?;
    let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n");
    let is_row = |line: &&str| line.contains(char::is_alphanumeric) && !line.starts_with('#');
    let lines = (1..).zip(text.split(['\n', '\r']).map(str::trim));
    let lines: Vec<(usize, &str)> = lines.filter(|(_, line)| is_row(line)).collect();
    // Five rows of chances are a wrong matrix, and not one with a heading.
    let is_chances = |row: [f64; 4]| (row.iter().sum::<f64>() - 1.0).abs() < 0.01;
    let headed = lines.len() == 5 && !row(lines[0].1).is_some_and(is_chances);
    let rows = lines[usize::from(headed)..].iter().map(|&(number, line)| {
        row(line).ok_or_else(|| Error::file(path, format!("line {number} is not four numbers")))
    });
    let rows = rows.collect::<Result<Vec<_>>>()?;
    let count = rows.len();
    rows.try_into().map_err(|_| Error::file(path, format!("has {count} rows, and needs 4")))
}

fn row(line: &str) -> Option<[f64; 4]> {
    // Where semicolons part the fields, a comma is a decimal point.
    let line = if line.contains(';') { line.replace(',', ".") } else { line.to_owned() };
    let fields = line.split([',', ';', '\t', ' ', '"']).filter(|field| !field.is_empty());
    let numbers: Vec<Option<f64>> = fields.map(|field| field.parse().ok()).collect();
    let (label, &[a, b, c, d]) = numbers.split_last_chunk()?;
    let is_label = |it: &Option<f64>| it.is_none_or(|number| number.fract() == 0.0);
    (label.iter().all(is_label) && label.iter().flatten().count() <= 1).then_some([a?, b?, c?, d?])
}

/// The matrix with each error `margin` times as likely.
pub(super) fn noisier(matrix: Matrix, margin: f64) -> Matrix {
    std::array::from_fn(|j| {
        std::array::from_fn(|k| margin * matrix[j][k] - f64::from(j == k) * (margin - 1.0))
    })
}
