//! Applies a reading to a text. It guesses nothing, and refuses whatever would shift a cell.

use std::collections::BTreeMap;
use std::ops::Range;

use super::fields::{self, Values, digits, index};
use crate::capture::common::commonest;
use crate::capture::found::{Fault, Parsed, within_count};
use crate::capture::reading::{Cut, Device, Fields, Place, Reading};
use crate::capture::readout::Readout;

/// A name is no longer. Whatever is may be cells, and must stay out of messages.
const LONGEST_NAME: usize = 40;

/// A line of numbers.
struct Row<'a> {
    line: usize,
    /// Its place among the file's values.
    values: Range<usize>,
    /// The fields that gave them, and those that follow.
    fields: usize,
    tail: usize,
    /// A field among the numbers is none.
    is_broken: bool,
    frame: Option<(usize, &'a str)>,
    address: Option<&'a str>,
    device: Option<&'a str>,
    /// A readout may start here.
    starts_block: bool,
    /// A line of text since the row before, which may have taken the place of a row.
    text_before: Option<usize>,
}

/// The numbers of a text, before they are cut into readouts.
pub(super) struct Table<'a> {
    values: Values,
    rows: Vec<Row<'a>>,
    /// The values and the fields of a full row.
    width: usize,
    fields: usize,
}

impl<'a> Table<'a> {
    pub(super) fn new(text: &'a str, reading: &Reading) -> Parsed<Self> {
        // A digit may become a number of 8 bytes, in a list that doubles as it grows.
        let lines = text.bytes().filter(|&byte| byte == b'\n').count();
        Fault::unless_room(24 * text.len() + 2 * size_of::<Row>() * lines)?;
        let (mut values, mut all) = (Values::default(), Vec::new());
        let mut starts_block = false;
        for (line, body) in fields::lines(text, reading) {
            let fields = fields::split(body.unwrap_or_default(), reading);
            if fields.iter().all(|field| field.is_empty()) {
                starts_block = true;
                continue;
            }
            let row = Row::new(line, &fields, reading, &mut values);
            all.push(Row { starts_block: std::mem::take(&mut starts_block), ..row });
        }
        let sound = all.iter().filter(|row| !row.is_broken && row.fields > 0);
        let shapes = sound.map(|row| ((row.values.len(), row.fields), row.values.len()));
        let (width, fields) = commonest(shapes).ok_or(Fault::NoData(
            "holds no line with numbers as the reading describes them; check `fields` and `radix`",
        ))?;
        let mut table = Self { values, rows: Vec::new(), width, fields };
        table.keep_rows(all)?;
        if reading.address.is_some() {
            table.follow_addresses()?;
        }
        Ok(table)
    }

    /// A line with half the usual numbers, or with the usual words, is a row. So is a shorter one that ends as the last row did.
    fn keep_rows(&mut self, all: Vec<Row<'a>>) -> Parsed<()> {
        let (mut text_before, mut starts_block) = (None, false);
        let frame = all.iter().find(|it| it.values.len() == self.width).and_then(|it| it.frame);
        for row in all {
            starts_block |= row.starts_block;
            let last = self.rows.last().filter(|_| text_before.is_none());
            let ends_alike =
                last.is_some_and(|it| it.tail == row.tail && it.values.len() == self.width);
            let length = row.values.len();
            let is_whole = !row.is_broken && (length == self.width || (length > 0 && ends_alike));
            if !is_whole && 2 * length <= self.width && frame.is_none_or(|it| Some(it) != row.frame)
            {
                (text_before, starts_block) = (text_before.or(Some(row.line)), true);
            } else if !is_whole || length > self.width {
                return Err(self.uneven(&row));
            } else {
                self.rows.push(Row { text_before: text_before.take(), starts_block, ..row });
                starts_block = false;
            }
        }
        Ok(())
    }

    fn uneven(&self, row: &Row) -> Fault {
        let (own, usual) = (row.values.len(), self.width);
        let unit = if self.values.bytes.is_empty() { "numbers" } else { "bytes" };
        let cause = match row.is_broken {
            true => "a field is missing or is no number".into(),
            false => format!("has {own} {unit} where the other lines have {usual}"),
        };
        Fault::at(
            row.line,
            format!("{cause}, which would shift the cells after it; capture it again"),
        )
    }

    /// Addresses vouch for the order of the rows, whatever stands between them.
    fn follow_addresses(&mut self) -> Parsed<()> {
        let value =
            |row: &Row, radix| u64::from_str_radix(digits(row.address?, radix)?, radix).ok();
        let first_break = |radix| {
            let (first, mut step) = (value(self.rows.first()?, radix), None);
            self.rows.windows(2).find_map(|pair| {
                let [from, to] = [0, 1].map(|side| value(&pair[side], radix));
                let own = from.zip(to).map(|(from, to)| to.wrapping_sub(from));
                let is_even = own.is_some_and(|own| to == first || *step.get_or_insert(own) == own);
                (!is_even).then_some(pair[1].line)
            })
        };
        if let Some(lines) = [8, 10, 16].into_iter().map(first_break).collect::<Option<Vec<_>>>() {
            let line = lines.into_iter().max().unwrap_or(0);
            return Err(Fault::at(
                line,
                "its address does not follow the one before; capture it again",
            ));
        }
        let first = self.rows.first().and_then(|row| row.address);
        for row in &mut self.rows {
            (row.starts_block, row.text_before) = (row.address == first, None);
        }
        Ok(())
    }

    pub(super) fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The fields of a row, and the cells in each of them.
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.fields, self.width / self.fields * if self.values.bytes.is_empty() { 1 } else { 8 })
    }

    pub(super) fn readouts(
        &self,
        cut: Cut,
        device: Option<Device>,
    ) -> Parsed<Vec<Parsed<Readout>>> {
        let mut parts: Vec<(Option<String>, Vec<&Row>, Range<usize>)> = Vec::new();
        let (rows, whole) = (Vec::from_iter(&self.rows), 0..self.width);
        match device {
            None => parts.push((None, rows, whole)),
            Some(Device::Rows) => parts.extend(
                rows.into_iter()
                    .zip(1..)
                    .map(|(row, n)| (Some(format!("row {n}")), vec![row], whole.clone())),
            ),
            Some(Device::Columns) => {
                within_count(self.fields.saturating_mul(if cut == Cut::Rows {
                    rows.len()
                } else {
                    1
                }))?;
                Fault::unless_room(8 * self.fields * rows.len())?;
                let named = |(span, n)| (Some(format!("column {n}")), rows.clone(), span);
                parts.extend(self.columns(whole)?.zip(1..).map(named));
            }
            Some(Device::Field(_)) => {
                let mut places = BTreeMap::new();
                for row in rows {
                    let name = row.device.filter(|it| (1..=LONGEST_NAME).contains(&it.len()));
                    let name =
                        name.ok_or_else(|| Fault::at(row.line, "names no device; check `device`"))?;
                    let place = *places.entry(name).or_insert(parts.len());
                    if place == parts.len() {
                        parts.push((Some(name.to_owned()), Vec::new(), whole.clone()));
                    }
                    parts[place].1.push(row);
                }
            }
        }
        let mut all = Vec::new();
        for (device, rows, span) in parts {
            let blocks: Vec<(&[&Row], Range<usize>)> = match cut {
                Cut::Single => vec![(&rows, span)],
                Cut::Columns => self.columns(span)?.map(|it| (&rows[..], it)).collect(),
                Cut::Rows => rows.chunks(1).map(|it| (it, span.clone())).collect(),
                Cut::Blocks => {
                    rows.chunk_by(|_, it| !it.starts_block).map(|it| (it, span.clone())).collect()
                }
            };
            within_count(all.len() + blocks.len())?;
            let usual = commonest(blocks.iter().map(|it| (it.0.len(), it.0.len()))).unwrap_or(0);
            for (block, span) in blocks {
                if block.len() != usual {
                    let cause = format!(
                        "the readout that starts here has {} lines, the others {usual}",
                        block.len()
                    );
                    all.push(Err(Fault::at(block[0].line, cause)));
                    continue;
                }
                let mut readout =
                    self.readout(block, span, matches!(cut, Cut::Single | Cut::Blocks));
                readout.iter_mut().for_each(|it| it.device.clone_from(&device));
                all.push(readout);
            }
        }
        Ok(all)
    }

    /// The values of each field within `span`.
    fn columns(&self, span: Range<usize>) -> Parsed<impl Iterator<Item = Range<usize>> + use<>> {
        let size = self.width / self.fields;
        if size * self.fields != self.width {
            return Err(Fault::new("its columns differ in width; choose among them with `fields`"));
        }
        Ok(span.step_by(size).map(move |start| start..start + size))
    }

    /// The values in this `span` of each of the `rows`. Only wrapped lines may end in a short one.
    fn readout(&self, rows: &[&Row], span: Range<usize>, is_wrapped: bool) -> Parsed<Readout> {
        let may_be_short = usize::from(is_wrapped && span.len() == self.width);
        let full = &rows[..rows.len().saturating_sub(may_be_short)];
        if let Some(row) = full.iter().find(|row| row.values.len() != self.width) {
            return Err(self.uneven(row));
        }
        if let Some(line) = rows.iter().skip(1).find_map(|row| row.text_before) {
            let cause = "stands amid the numbers; remove it, or choose the lines with `lines` in ``reading``";
            return Err(Fault::at(line, cause));
        }
        let place = |row: &&Row| {
            row.values.start + span.start..row.values.end.min(row.values.start + span.end)
        };
        let Values { bytes, numbers } = &self.values;
        if numbers.is_empty() {
            return Ok(Readout::from_bytes(
                Vec::from_iter(rows.iter().map(|it| &bytes[place(it)])).concat(),
            ));
        }
        Readout::from_analog(Vec::from_iter(rows.iter().map(|it| &numbers[place(it)])).concat())
            .map_err(|error| Fault::new(error.to_string()))
    }
}

impl<'a> Row<'a> {
    /// Adds the numbers among these `fields` to the `values`.
    fn new(line: usize, fields: &[&'a str], reading: &Reading, values: &mut Values) -> Self {
        let at = |place: Place| index(place, fields.len());
        let all = [(Place::new(1).expect("it is not zero"), None)];
        let (start, mut count, mut next, mut is_broken) = (values.len(), 0, 0, false);
        for &(first, last) in reading.fields.as_ref().map_or(&all[..], |Fields(it)| it) {
            let end = last.and_then(at).map_or(fields.len(), |last| last + 1);
            is_broken |= at(first).is_none() || last.is_some_and(|last| at(last).is_none());
            next = at(first).unwrap_or(end);
            while next < end {
                let is_sound = values.put(fields[next], reading);
                // Where the numbers go on after it, it has not ended them.
                let is_number = |field: &&&str| Values::default().put(field, reading);
                if !is_sound
                    && last.is_none()
                    && fields[next + 1..].iter().take(2).filter(is_number).count() < 2
                {
                    break;
                }
                (count, next, is_broken) =
                    (count + usize::from(is_sound), next + 1, is_broken || !is_sound);
            }
        }
        let device = if let Some(Device::Field(place)) = reading.device { at(place) } else { None };
        Self {
            line,
            values: start..values.len(),
            fields: count,
            tail: fields.len() - next,
            is_broken,
            frame: fields::frame(fields),
            address: reading.address.and_then(at).map(|it| fields[it]),
            device: device.map(|it| fields[it]),
            starts_block: false,
            text_before: None,
        }
    }
}

/// The one readout of a raw file.
pub(super) fn raw(content: &[u8], reading: &Reading) -> Parsed<Readout> {
    let rest = content.get(reading.skip.unwrap_or(0)..);
    let bytes = rest.and_then(|rest| rest.get(..reading.take.unwrap_or(rest.len())));
    let short =
        || Fault::new(format!("has {} bytes, too few for `skip` and `take`", content.len()));
    Ok(Readout::from_bytes(bytes.ok_or_else(short)?.to_vec()))
}
