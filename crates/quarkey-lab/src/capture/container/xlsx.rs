//! Excel workbooks: each sheet as CSV, with the values that were stored and not those shown.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx};
use zeroize::Zeroizing;

use super::member::{Budget, Member, damaged};
use super::zip;
use crate::capture::found::Parsed;

pub(super) const WORKBOOK: &str = "xl/workbook.xml";

/// The row and the column of a cell, from 0, and its text.
type Cell = ((u32, u32), Zeroizing<String>);

pub(super) fn sheets(content: &[u8], budget: &mut Budget) -> Parsed<Vec<Member>> {
    // calamine has no limit of its own, so it gets only what is known to unpack within ours.
    zip::members(content, budget, |_| true)?;
    let broken = |_| damaged("workbook");
    let mut book = Xlsx::new(Cursor::new(content)).map_err(broken)?;
    let mut sheets = Vec::new();
    for sheet in book.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let mut reader = book.worksheet_cells_reader(&sheet.name).map_err(broken)?;
        let mut cells = Vec::<Cell>::new();
        while let Some(cell) = reader.next_cell().map_err(broken)? {
            let (place, text) = (cell.get_position(), text(cell.get_value()));
            if cells.last().is_some_and(|last| last.0 >= place) {
                return Err(damaged("workbook"));
            }
            // Many cells may share one long string.
            budget.spend_on_part(text.len() + 1)?;
            cells.extend((!text.is_empty()).then_some((place, text)));
        }
        sheets.push(Member { bytes: csv(&cells, budget)?, name: sheet.name });
    }
    Ok(sheets)
}

fn text(value: &DataRef<'_>) -> Zeroizing<String> {
    /// Room for a number, so that it is written without a copy.
    const DIGITS: usize = 24;
    let mut text = Zeroizing::new(String::with_capacity(DIGITS));
    let _ = match value {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::Bool(bit) => write!(text, "{}", u8::from(*bit)),
        DataRef::DateTime(time) => write!(text, "{}", time.as_f64()),
        DataRef::SharedString(it) => text.write_str(it),
        DataRef::String(it) | DataRef::DateTimeIso(it) | DataRef::DurationIso(it) => {
            text.write_str(it)
        }
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::Empty => Ok(()),
    };
    text
}

/// A line for each row, so that messages name the row. Empty columns on the left are left out.
fn csv(cells: &[Cell], budget: &mut Budget) -> Parsed<Zeroizing<Vec<u8>>> {
    let columns = || cells.iter().map(|it| it.0.1);
    let (first, last) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let rows = cells.last().map_or(0, |it| it.0.0 as usize + 1);
    let marks = rows.saturating_mul((last - first) as usize + 1);
    budget.spend(marks)?;
    let size = marks + cells.iter().map(|it| 2 + it.1.len()).sum::<usize>();
    let (mut text, mut line) = (Zeroizing::new(Vec::with_capacity(size)), 0);
    for row in cells.chunk_by(|a, b| a.0.0 == b.0.0) {
        text.extend((line..row[0].0.0).map(|_| b'\n'));
        let mut at = first;
        for ((_, column), cell) in row {
            text.extend((at..*column).map(|_| b','));
            let quote = cell.contains(',').then_some(b'"');
            let bytes =
                cell.bytes().map(|byte| if b"\"\r\n".contains(&byte) { b' ' } else { byte });
            text.extend(quote.into_iter().chain(bytes).chain(quote));
            at = *column;
        }
        text.extend((at..last).map(|_| b','));
        line = row[0].0.0;
    }
    Ok(text)
}
