//! Works out the structure of a text before its values, and gives it to the reader for that.
//!
//! Each reader must show its own evidence: checksums, brackets, addresses that step by what a line
//! holds, a heading, a column of text that matches its bytes. A text that has none is plain hex,
//! bits or a table of numbers. Release 0.1.0 knew only those, records and hex listings, and
//! `--legacy-reading` goes straight to them.

use super::digits::{self, Alphabet};
use super::extract::LOST;
use super::sheet::{Choice, NO_TABLE, Sheet};
use super::text::Lines;
use super::{addressed, bare, heading, listing, records, sections, source, stated, strings, table};
use crate::capture::found::{Fault, Found, Parsed};
use crate::capture::options::{Format, Orientation, ReadOptions};
use crate::capture::screen::are_alike;

pub(super) fn read(text: &str, options: &ReadOptions) -> Parsed<Found> {
    let lines = Lines::new(text).after(options.skip_lines.unwrap_or(0));
    if options.legacy_reading {
        return read_plain(lines, options);
    }
    let has_records = matches!(options.format, Some(Format::IntelHex | Format::Srec))
        || (options.format.is_none() && records::recognise(lines).is_some());
    if !options.chooses_columns() && (has_records || table::is_declared(lines)) {
        return read_plain(lines, options);
    }
    let (skipped, doubt) = options.skip_lines.map_or_else(|| heading::find(lines), |n| (n, None));
    let lines = lines.after(skipped);
    let mut found = if options.chooses_columns() {
        let sheet = Sheet::find(lines, options).ok_or(Fault::NoData(NO_TABLE))?;
        read_columns(&sheet, sheet.choose(options)?.ok_or(Fault::NoData(NO_TABLE))?, options)?
    } else {
        read_any(lines, options, true)?
    };
    found.notes.extend(doubt);
    stated::check(lines, &mut found, options.format.is_none());
    Ok(found)
}

fn read_any(lines: Lines, options: &ReadOptions, may_have_columns: bool) -> Parsed<Found> {
    let is_memory = options.count_reads.is_none()
        && !matches!(options.format, Some(Format::Bits | Format::Counts | Format::Analog));
    if is_memory && sections::recognise(lines) {
        return sections::read(lines, options);
    }
    if is_memory && strings::recognise(lines)? {
        return strings::read(lines, options);
    }
    if is_memory
        && options.format != Some(Format::Listing)
        && let Some((lists, notation)) = source::Lists::find(lines, options)?
    {
        return lists.read(notation, options);
    }
    let may_have_addresses = options.format != Some(Format::Hex) && options.orientation.is_none();
    let may_have_addresses = may_have_addresses || options.format == Some(Format::Listing);
    if let Some(layout) =
        may_have_addresses.then(|| addressed::Layout::find(lines, options)).flatten()
    {
        return layout.read(lines, options);
    }
    if options.format == Some(Format::Listing) {
        return read_plain(lines, options);
    }
    let is_listing = || options.format.is_none() && listing::recognise(lines);
    let bare =
        is_memory.then(|| bare::Layout::find(lines, options)).flatten().filter(|_| !is_listing());
    if may_have_columns
        && !bare.as_ref().is_some_and(bare::Layout::is_checked)
        && let Some(sheet) = Sheet::find(lines, options)
        && let Some(choice) = sheet.choose(options)?
    {
        return read_columns(&sheet, choice, options);
    }
    bare.map_or_else(|| read_plain(lines, options), |layout| layout.read(lines, options))
}

fn read_columns(sheet: &Sheet, choice: Choice, options: &ReadOptions) -> Parsed<Found> {
    let read = |columns: &[usize]| {
        let (text, options) = sheet.extract(columns, options)?;
        match sheet.holds_bytes(columns[0]) {
            true => read_byte_fields(Lines::new(&text), &options),
            false => table::read(Lines::new(&text), &options),
        }
    };
    let each = |are_devices: bool| {
        let mut all = Found::default();
        for (place, &column) in choice.columns.iter().enumerate() {
            let mut name = sheet.name(column);
            if choice.columns[..place].iter().any(|&other| sheet.name(other) == name) {
                name = format!("{name} (column {})", column + 1);
            }
            all.join(read(&[column])?, are_devices.then_some(&name))?;
        }
        Ok(all)
    };
    let mut found = match choice.columns[..] {
        _ if options.device_per_column => each(true)?,
        [first, second, ..] if sheet.holds_bytes(first) => {
            let lead = |column| read(&[column]).ok()?.readouts.into_iter().flatten().next();
            let are_readouts =
                || lead(first).zip(lead(second)).is_some_and(|(a, b)| are_alike(&a, &b));
            if options.orientation.map_or_else(are_readouts, |way| way == Orientation::Columns) {
                each(false)?
            } else {
                let mut found = read(&choice.columns)?;
                let note = "its columns do not resemble each other, and are joined; if they are \
                            different chips, give ``device_per_column``, or choose with ``columns``.";
                found.notes.extend(options.columns.is_empty().then(|| note.into()));
                found
            }
        }
        _ => read(&choice.columns)?,
    };
    found.notes.extend(choice.note);
    found.form = format!("from {}: {}", sheet.names(choice.columns), found.form);
    Ok(found)
}

/// A field that is lost costs its readout, or the whole if its rows are parts of one.
fn read_byte_fields(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    let mut found = read_any(lines, options, false)?;
    if let Some((line, _)) = lines.iter().find(|(_, line)| line.split(' ').all(|it| it == LOST)) {
        let fault = Fault::at(line, "the field is empty or holds no bytes; correct it");
        if found.readouts.len() == 1 && lines.iter().filter(|it| it.1.len() > 8).count() > 1 {
            return Err(fault);
        }
        found.readouts.push(Err(fault));
    }
    Ok(found)
}

fn read_plain(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    let counts = options.count_reads.map(|_| Format::Counts);
    let format = options.format.or(counts).or_else(|| {
        if table::is_declared(lines) {
            return None;
        }
        records::recognise(lines)
            .or_else(|| listing::recognise(lines).then_some(Format::Listing))
            .or_else(|| digits::recognise(lines).filter(|_| options.radix != Some(10)))
    });
    match format {
        Some(Format::IntelHex) => records::read_intel(lines),
        Some(Format::Srec) => records::read_motorola(lines, !options.legacy_reading),
        Some(Format::Listing) => listing::read(lines, options),
        Some(Format::Hex) => digits::read(lines, Alphabet::Hex, options),
        Some(Format::Bits) if digits::recognise(lines).is_some() => {
            digits::read(lines, Alphabet::Binary, options)
        }
        _ => table::read(lines, options),
    }
}
