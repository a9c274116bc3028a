//! Proposes a reading from the look of a file. What the user has given stands, and the rest is filled in.

use std::collections::BTreeSet;

use super::columns::{LONGEST_NUMBER, Row, Sample};
use super::fields::{decimal, digits};
use super::judge::{ROUND_BYTES, banner, sign_extended, text_length};
use crate::capture::common::commonest;
use crate::capture::frozen::is_memory;
use crate::capture::names::is_among;
use crate::capture::options::WordOrder;
use crate::capture::reading::{
    Cells, Decimal, Device, Encoding, Fields, Place, Radix, Reading, Split, Text,
};

/// What speaks for a proposal, beside the cells that it gives.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    None,
    /// Words stand beside the numbers, which explains why the frozen reader may see damage.
    Words,
    /// The file shows a trait that the frozen reader does not know.
    Sure,
}

pub(super) struct Proposal {
    pub(super) reading: Reading,
    pub(super) evidence: Evidence,
    /// The bits that the first lines of a log hold in runs of hex too long for a time stamp, or 0 for other files.
    pub(super) logged_bits: usize,
    /// What the text cannot settle, whichever reading is taken.
    pub(super) doubt: Option<&'static str>,
}

/// The raw bytes between a banner and any text at the end, if they come to a round length.
pub(super) fn of_raw(content: &[u8]) -> Option<Reading> {
    let banner = banner(content)?;
    let rest = |skip: usize| (content.len() - skip) % ROUND_BYTES;
    let ends = (1..=banner.len()).rev().filter(|&end| banner[end - 1] == b'\n');
    let has_trailer =
        |&skip: &usize| text_length(&content[content.len() - rest(skip)..]) == rest(skip);
    let skip =
        ends.clone().find(|&it| rest(it) == 0).or_else(|| ends.clone().next().filter(has_trailer));
    let skip = skip.or_else(|| {
        (1..=banner.len()).rev().find(|&it| rest(it) == 0 && b": =".contains(&banner[it - 1]))
    })?;
    let take = content.len() - skip - rest(skip);
    // A log of several readouts has its banner again between them.
    let is_repeated = content[skip..].windows(4).any(|it| it == &banner[..4]);
    let (encoding, skip, take) = (Some(Encoding::Raw), Some(skip), Some(take));
    (!is_repeated).then(|| Reading { encoding, skip, take, ..Reading::default() })
}

/// Where the numbers of a text are and how they are written. `columns` are those that the user chose.
pub(super) fn of_text(text: &str, given: &Reading, columns: &[String]) -> Option<Proposal> {
    let (mut reading, sample) = best_split(text, given)?;
    let is_delimited = reading.split != Some(Split::Words);
    let place = |field: usize| Place::new(isize::try_from(field).ok()?.checked_add(1)?);
    if !columns.is_empty() {
        let places = columns.iter().map(|name| place(sample.field(name)?).map(|it| (it, Some(it))));
        reading.fields = Some(Fields(places.collect::<Option<_>>()?));
    }
    let mut found = Reading { encoding: Some(Encoding::Text), ..Reading::default() };
    let values: Vec<&str> = match &reading.fields {
        Some(Fields(ranges)) => sample.select(ranges, &reading),
        None => {
            found.fields = Some(fields_of(&sample)?);
            let start = sample.rows[0].run.start;
            let is_fixed = sample.rows.iter().all(|row| row.run.start == start);
            found.address =
                sample.address_column().filter(|_| is_fixed).and_then(|it| place(start + it));
            sample.values().collect()
        }
    };
    values.first()?;
    found.lines = sample.label().map(|it| Text(it.into()));
    found.skip = Some(sample.skip).filter(|&lines| lines > 0);
    let is_long =
        values.iter().all(|it| it.len() >= 4 * LONGEST_NUMBER / (1 + usize::from(is_delimited)));
    found.device =
        sample.device_field().and_then(place).filter(|_| is_delimited).map(Device::Field);
    let grouping = grouping(&values, reading.split);
    let takes = |mark| values.iter().all(|it| decimal(it, mark).is_some());
    let has_commas = values.iter().any(|it| it.contains(','));
    let is_comma = takes(Decimal::Comma) && (has_commas || !takes(Decimal::Point));
    found.decimal = grouping.or(is_comma.then_some(Decimal::Comma));
    let mut reading = reading.or(&found);
    notation(&values, &mut reading);

    let is_sure = reading.radix == Some(Radix::Base64)
        || grouping.is_some()
        || found.device.is_some()
        || values.iter().all(|it| is_among(it, "true false"))
        || (is_long && sample.cells.len() > 1 && !sample.has_heading());
    let evidence = match is_sure {
        true => Evidence::Sure,
        false if sample.rows.len() > 1 && has_words(&sample, is_delimited) => Evidence::Words,
        false => Evidence::None,
    };
    let may_be_grouped = grouping.is_none() && values.iter().all(|it| is_grouped(it, ','));
    let doubt = "its commas are taken as decimal marks; if they group thousands, give ``reading=decimal=point``.";
    let is_log =
        evidence == Evidence::Words && reading.radix == Some(Radix::Hex) && !sample.has_heading();
    let logged = values
        .iter()
        .filter_map(|it| digits(it, 16).filter(|it| is_log && it.len() > LONGEST_NUMBER));
    let logged_bits = 4 * logged.map(str::len).sum::<usize>();
    Some(Proposal { reading, evidence, logged_bits, doubt: may_be_grouped.then_some(doubt) })
}

/// The way to split the lines that leaves the most digits in the cells. A delimiter keeps empty fields
/// in their places, so a later way must do better, and much better where the columns are few.
fn best_split<'a>(text: &'a str, given: &Reading) -> Option<(Reading, Sample<'a>)> {
    const DELIMITERS: [(char, Split); 4] =
        [(';', Split::Semicolon), ('\t', Split::Tab), ('|', Split::Bar), (',', Split::Comma)];
    let top = text.get(..1 << 16).unwrap_or(text);
    let present = DELIMITERS.into_iter().filter(|it| top.contains(it.0)).map(|it| it.1);
    // Where every word is like 19,874, its commas part no fields.
    let is_spaced =
        top.contains(' ') && top.split_whitespace().take(64).all(|it| is_grouped(it, ','));
    let present = present.filter(|_| !is_spaced);
    let last = if is_spaced { Split::Space } else { Split::Words };
    let splits = given.split.map_or_else(|| present.chain([last]).collect(), |it| vec![it]);
    let radixes = [given.radix, given.radix.or(Some(Radix::Base64))];
    let mut best: Option<(Reading, Sample)> = None;
    for (radix, &split) in
        radixes.into_iter().flat_map(|radix| splits.iter().map(move |it| (radix, it)))
    {
        let reading = Reading { split: Some(split), radix, ..given.clone() };
        let Some(sample) = Sample::new(text, &reading) else { continue };
        let is_table =
            sample.rows[0].fields.len() > 1 || split == Split::Words || given.split.is_some();
        let is_column = sample.values().any(|it| it.contains(','));
        let is_better = |(_, known): &(Reading, Sample)| {
            let slack =
                if sample.rows.len() == known.rows.len() && known.cells.len() >= 8 { 4 } else { 5 };
            4 * sample.size() > slack * known.size()
        };
        if (is_table || is_column) && best.as_ref().is_none_or(is_better) {
            best = Some((reading, sample));
        }
    }
    best
}

/// The fields of the cells, counted from whichever end of the line keeps its distance.
fn fields_of(sample: &Sample) -> Option<Fields> {
    let (cells, width) = (&sample.cells, sample.rows[0].run.len());
    let starts = BTreeSet::from_iter(sample.rows.iter().map(|row| row.run.start + cells.start));
    let tails = BTreeSet::from_iter(
        sample.rows.iter().map(|row| row.fields.len() - row.run.start - cells.end),
    );
    let (start, tail, count) =
        (*starts.first()? as isize, *tails.first()? as isize, cells.len() as isize);
    let (first, last) = match (starts.len(), tails.len()) {
        (1, _) if cells.end == width && count > 1 => (start + 1, None),
        (1, 1) if count > 1 => (start + 1, Some(-1 - tail)),
        (1, _) => (start + 1, Some(start + count)),
        (_, 1) => (-tail - count, Some(-1 - tail)),
        _ => return None,
    };
    Some(Fields(vec![(Place::new(first)?, last.and_then(Place::new))]))
}

/// Whether there are words beside the numbers. A column of text that shows the bytes again is the
/// frozen reader's to check, so outside a table the words after them must be the same on most lines.
fn has_words(sample: &Sample, is_delimited: bool) -> bool {
    let is_word = |field: &&&str| {
        field.bytes().filter(|&it| it.is_ascii_alphabetic() || it == b'?').count() > 1
    };
    let letters = |field: &&str| field.replace(|c: char| !c.is_ascii_alphabetic(), "");
    let tail =
        |row: &Row| Vec::from_iter(row.fields[row.run.end..].iter().filter(is_word).map(letters));
    let tails = sample.rows.iter().map(tail);
    let has_sum = sample.cells.end < sample.rows[0].run.len() && sample.cells.len() > 1;
    let usual = commonest(tails.clone().map(|it| (it, 1))).unwrap_or_default();
    let is_steady = 4 * tails.clone().filter(|it| *it == usual).count() >= 3 * sample.rows.len();
    let has_label =
        sample.rows.iter().all(|row| row.fields[..row.run.start].iter().any(|it| is_word(&it)));
    match is_delimited {
        true => has_label || tails.into_iter().any(|it| !it.is_empty()),
        false => is_steady && (has_sum || has_label || !usual.is_empty()),
    }
}

fn is_grouped(field: &str, mark: char) -> bool {
    let (first, rest) = field.trim_start_matches('-').split_once(mark).unwrap_or_default();
    let groups = rest.split(if mark == ',' { '.' } else { ',' }).next().unwrap_or(rest);
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.split(mark).all(|it| it.len() == 3)
}

/// The decimal mark, if the other one is seen to group thousands: where commas part the fields they
/// are no decimal marks, and 987 does not stand beside 1.002.
fn grouping(values: &[&str], split: Option<Split>) -> Option<Decimal> {
    let groups = |mark: char| {
        let (marked, plain): (Vec<&str>, Vec<&str>) =
            values.iter().partition(|it| it.contains(mark));
        let is_near = |it: &&str| it.len() == 3 && digits(it, 10).is_some();
        let is_shown = plain.iter().any(is_near) && marked.iter().any(|it| it.len() == 5);
        !marked.is_empty()
            && marked.iter().all(|it| is_grouped(it, mark))
            && (is_shown || (mark == ',' && split == Some(Split::Comma)))
    };
    groups(',').then_some(Decimal::Point).or(groups('.').then_some(Decimal::Comma))
}

/// Fills in the base and the width of these `values`, and whether they are memory, bits or analog.
fn notation(values: &[&str], it: &mut Reading) {
    let all =
        |radix| values.iter().map(|value| digits(value, radix)).collect::<Option<Vec<&str>>>();
    let longest = |all: &[&str]| all.iter().map(|it| it.len()).max().unwrap_or(0);
    let is_led = |value: &&str| value.len() > 1 && value.starts_with('0');
    let shows_hex = |value: &&str| is_led(value) || value.len() > 20 || digits(value, 10).is_none();
    let radix = *it.radix.get_or_insert(match all(2) {
        Some(all) if longest(&all) > 2 => Radix::Binary,
        _ if all(16).is_some() && values.iter().any(shows_hex) => Radix::Hex,
        _ => Radix::Decimal,
    });
    let is_numbers = it.unpack.is_none() && it.cells.is_some_and(|cells| cells != Cells::Memory);
    let (base, digit_bits) = match radix {
        Radix::Base64 => return,
        Radix::Decimal => return meaning(values, it),
        Radix::Binary => (2, 1),
        Radix::Octal => (8, 3),
        Radix::Hex => (16, 4),
    };
    let all = Vec::from_iter(values.iter().filter_map(|value| digits(value, base)));
    // One damaged word must not change how all the others are read.
    let usual = commonest(all.iter().map(|it| (it.len(), 1))).unwrap_or(0);
    let count =
        |test: fn(usize, usize) -> bool| all.iter().filter(|it| test(it.len(), usual)).count();
    let is_rare = |count: usize| all.len() >= 16 && count <= 1 + all.len() / 200;
    let width = if is_rare(count(|own, usual| own > usual)) { usual } else { longest(&all) };
    let odd = count(|own, usual| own != usual);
    let is_padded = (odd == 0 || is_rare(odd)) && all.iter().any(is_led);
    if it.digits.is_none() && it.bytes.is_none() && base == 2 && (is_padded || width > 64) {
        (it.digits, it.cells) = (Some(1), it.cells.or(Some(Cells::Bits)));
    } else if width > 64usize.div_ceil(digit_bits) {
        it.digits = it.digits.or(Some(8 * it.bytes.unwrap_or(1) / digit_bits));
    } else if is_padded && base == 16 {
        it.digits = it.digits.or(Some(it.bytes.map_or(width, |bytes| width.min(2 * bytes))));
    }
    if !is_numbers && it.cells != Some(Cells::Bits) {
        // The first digit of an octal word is not full.
        let bits =
            it.digits.unwrap_or(width).saturating_mul(digit_bits).saturating_sub(digit_bits - 1);
        it.bytes = it.bytes.or(Some(bits.div_ceil(8).clamp(1, 8).next_power_of_two()));
    }
    it.order = it.order.or(it.bytes.filter(|&bytes| bytes > 1).map(|_| WordOrder::Little));
}

/// Whether decimals are bits, words of memory, or neither.
fn meaning(values: &[&str], it: &mut Reading) {
    let numbers =
        || values.iter().filter_map(|value| decimal(value, it.decimal.unwrap_or(Decimal::Point)));
    if it.bytes.is_none() && it.cells.is_none_or(|cells| cells == Cells::Memory) {
        let holds = |&bytes: &usize| {
            let limit = (8.0 * bytes as f64).exp2();
            numbers().all(|it| it.fract() == 0.0 && (-limit / 2.0..limit).contains(&it))
        };
        let is_told = it.cells.is_some() || it.unpack.is_some();
        let are_bits = !is_told && numbers().all(|it| it == 0.0 || it == 1.0);
        let is_memory =
            |&bytes: &usize| is_told || is_memory(numbers().map(|it| it as i64 as u64), bytes);
        let bytes = [1, 2, 4].into_iter().find(holds).filter(|it| !are_bits && is_memory(it));
        let bytes = bytes.or(sign_extended(numbers()));
        (it.bytes, it.cells) = (bytes, it.cells.or(are_bits.then_some(Cells::Bits)));
    }
    it.order = it.order.or(it.bytes.filter(|&bytes| bytes > 1).map(|_| WordOrder::Little));
}
