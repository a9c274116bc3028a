//! Listings whose addresses step by what a line holds, in any base: od, debuggers, shells, sketches.

use super::fields::is_hole;
use super::matrix::Matrix;
use super::notation::{self, Notation, is_number, order_note, run_across, unsigned};
use super::text::Lines;
use super::walk::{CUT_SHORT, Walk};
use super::words::{SAMPLE_WIDTH, Tail, Words, is_ruler, numbers, signature, tokens};
use crate::capture::common::commonest;
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::options::{Format, Orientation, ReadOptions, WordOrder};

/// A line taken apart at its address.
#[derive(Clone, Copy)]
struct Row<'a> {
    address: &'a str,
    /// The words around the address, and whether more than a separator follows it.
    kind: (u64, bool),
    /// What stands between the address and the body.
    mark: &'a str,
    body: &'a str,
}

impl<'a> Row<'a> {
    /// The address is the number at this `place` among those on the line.
    fn new(line: &'a str, place: usize) -> Option<Self> {
        let address = tokens(line).take(12).filter(|token| is_number(token.text)).nth(place)?;
        let mut rest = &line[address.end..];
        // gdb names the symbol there.
        if rest.trim_start().starts_with('<') {
            rest = &rest[rest.find('>').filter(|&end| rest[end + 1..].starts_with(':'))? + 1..];
        }
        let first = tokens(rest).take(3).find(|token| is_number(token.text));
        let (mark, body) = rest.split_at(first.map_or(rest.len(), |token| token.start));
        let words = signature(&line[..address.start]).rotate_left(32) ^ signature(mark);
        let is_marked = mark.contains([':', '=', '>']) || tokens(mark).next().is_some();
        Some(Self { address: address.text, kind: (words, is_marked), mark, body })
    }
}

/// What the first lines say about all of them.
pub(super) struct Layout {
    place: usize,
    kind: (u64, bool),
    radix: u32,
    step: u64,
    content: Content,
}

#[derive(Clone, Copy)]
enum Content {
    /// Memory, and whether the layout is that of pyOCD.
    Words(Words, bool),
    /// A bit or a measurement beside the number of each cell.
    Values,
    /// Numbers between other text, which leave the addresses unexplained.
    Unknown,
}

impl Layout {
    pub(super) fn find(lines: Lines, options: &ReadOptions) -> Option<Self> {
        let sample: Vec<&str> = lines.sample().map(|(_, line)| line).collect();
        sample.iter().all(|line| line.len() <= SAMPLE_WIDTH).then_some(())?;
        (0..3).find_map(|place| Self::at(place, &sample, lines, options))
    }

    fn at(place: usize, sample: &[&str], lines: Lines, options: &ReadOptions) -> Option<Self> {
        let row = |line| Row::new(line, place).filter(|row| !row.body.is_empty());
        let all = sample.iter().filter_map(|&line| Some((row(line)?, line.len())));
        let kind = commonest(all.clone().map(|(row, length)| (row.kind, length)))?;
        let rows: Vec<Row> = all.clone().map(|(row, _)| row).filter(|it| it.kind == kind).collect();
        let steps = steps(&rows);
        let stars = sample.iter().filter(|&&line| line == "*").count();
        let regular = steps.iter().map(|step| step.regular).max()?;
        (regular > 0 && 2 * (regular + stars) + 1 >= rows.len()).then_some(())?;

        // A few lines of a banner may look like a listing.
        let others = all.filter(|(row, _)| row.kind != kind);
        let other: usize = others.map(|(row, _)| numbers(row.body).count().saturating_sub(2)).sum();
        let counts = rows.iter().map(|row| numbers(row.body).count());
        let count = commonest(counts.clone().map(|count| (count, count))).filter(|&n| n > 0)?;
        let first = numbers(rows[0].body).next()?.text;
        let is_long = rows[0].address.len() >= 6 && rows[0].address.len() != first.len();
        let is_plain = kind.1 || is_long;
        (counts.sum::<usize>() > other && (is_plain || regular >= 3)).then_some(())?;

        let bodies = lines.iter().filter_map(|(_, line)| row(line)).filter(|it| it.kind == kind);
        let values = bodies.map(|row| numbers(row.body).take(count).map(|token| token.text));
        let sample = notation::sample(values.clone().flatten());
        let fitting = |step: &Step| {
            let size = Some(step.size as usize / count).filter(|&size| size > 1);
            let notation = Notation::infer(&sample, size, options)?;
            let is_natural = step.size == (count * notation.bytes) as u64;
            let is_skipping =
                is_plain && regular >= 3 && step.size > (count * notation.bytes) as u64;
            (is_natural || is_skipping || step.size == count as u64)
                .then_some((is_natural, *step, notation))
        };
        let likeliest = steps.iter().filter(|step| step.regular == regular);
        let best = likeliest.clone().filter_map(fitting).max_by_key(|&(is_natural, ..)| is_natural);
        let layout =
            |step: Step, content| Self { place, kind, radix: step.radix, step: step.size, content };

        let is_bits = sample.iter().all(|token| matches!(*token, "0" | "1"));
        let is_measured = matches!(options.format, Some(Format::Analog | Format::Counts))
            || options.count_reads.is_some();
        let is_memory = best.is_some_and(|(_, step, notation)| {
            let is_given = options.word_bytes.or(options.radix.map(|_| 1)).is_some();
            let is_shown = is_plain && (step.size > 1 || sample.len() < 16);
            let is_hex =
                notation.radix == 16 && notation::shows_hex(&sample) && (is_plain || step.size > 1);
            is_given || is_shown || is_hex || notation.shows_memory(&sample)
        });
        if is_bits || is_measured || !is_memory {
            let step = likeliest.into_iter().find(|step| step.size == 1)?;
            let is_decimal = sample.iter().all(|token| token.parse::<f64>().is_ok());
            return (count == 1 && kind.1 && is_decimal).then(|| layout(*step, Content::Values));
        }
        let (is_natural, step, notation) = best?;
        // A table's first column may step by chance as its other columns add up.
        let is_flag = |column: usize| {
            let mut fields = values.clone().take(rows.len()).filter_map(|mut it| it.nth(column));
            rows.len() >= 16 && fields.all(|field| matches!(field, "0" | "1"))
        };
        (is_plain || !((0..count.min(4)).any(is_flag) || run_across(values, notation)))
            .then_some(())?;
        // A fill such as `55 55` shows no base, and then hex is by far the likeliest.
        let is_fill = sample.len() < 16 && sample.iter().all(|it| [2, 4, 8].contains(&it.len()));
        (notation.radix == 16 || !is_fill || options.radix.is_some()).then_some(())?;
        let bodies: Vec<&str> = rows.iter().map(|row| row.body).collect();
        let words = Words::new(&bodies, notation, count);
        let content = match words.tail {
            Tail::Other if notation.radix == 16 && (count > 1 || !is_natural) => return None,
            Tail::Other if !is_natural || !notation.shows_memory(&sample) => Content::Unknown,
            _ => {
                let is_spaced = rows[0].mark.starts_with(":  ") || (kind.1 && notation.bytes > 2);
                Content::Words(words, words.is_barred && is_spaced)
            }
        };
        Some(layout(step, content))
    }

    pub(super) fn read(&self, lines: Lines, options: &ReadOptions) -> Parsed<Found> {
        match self.content {
            Content::Words(words, is_pyocd) => self.read_words(lines, words, is_pyocd, options),
            Content::Values => self.read_values(lines, options),
            Content::Unknown => Err(Fault::new(
                "has addresses that do not step by what a line holds; dump it in hex, as gdb's \
                 x/xb does",
            )),
        }
    }

    fn read_words(
        &self,
        lines: Lines,
        words: Words,
        is_pyocd: bool,
        options: &ReadOptions,
    ) -> Parsed<Found> {
        // pyOCD shows the characters in the order of the digits, whatever the order in memory.
        let is_doubtful = is_pyocd && words.tail == Tail::Text(Some(WordOrder::Big));
        let shown = if let Tail::Text(order) = words.tail { order } else { None };
        let shown = shown.filter(|_| !is_doubtful);
        let order = options.word_order.or(shown).unwrap_or(WordOrder::Little);
        let line_bytes = words.count * words.notation.bytes;
        let (mut walk, mut bytes) = (Walk::new(self.step, line_bytes), Buffer::default());
        // The digits of the address on the line before, if that was data.
        let mut width = None;
        let addressed = |line| {
            Row::new(line, self.place).and_then(|it| Some((it, unsigned(it.address, self.radix)?)))
        };
        let mut lines = lines.iter().filter(|(_, line)| !line.is_empty()).peekable();
        while let Some((number, line)) = lines.next() {
            let Some((row, address)) = addressed(line) else {
                width = width.filter(|_| line == "*");
                walk.pass(number, line, true);
                continue;
            };
            if row.body.is_empty() && row.mark.is_empty() {
                match width.take().filter(|&width| width == row.address.len() && width >= 6) {
                    Some(_) => walk.end(number, address)?,
                    None => walk.pass(number, line, false),
                }
                continue;
            }
            // Nothing stands before the first line to show that it belongs, but the next does.
            let mut leads_on = || {
                let next = lines.peek().and_then(|(_, line)| addressed(line));
                next.is_some_and(|(it, next)| {
                    it.kind == self.kind && next.wrapping_sub(address) == self.step
                })
            };
            let may_lead = row.address.len() > 2 && (words.count == 1 || !is_ruler(line));
            let belongs = walk.expects(address) || (may_lead && leads_on());
            let field = row.mark.trim_matches([',', ';', '\t', ' ', '"']);
            if belongs
                && words.count == 1
                && row.body.is_empty()
                && (field.is_empty() || is_hole(field))
            {
                walk.hole(number, address)?;
                continue;
            }
            let fault = words.decode(row.body, order, &mut bytes);
            let is_odd = row.kind != self.kind || !(1..=line_bytes).contains(&bytes.len());
            let fault = fault.or(is_odd.then_some(CUT_SHORT));
            let is_scrap = fault.is_some() && bytes.len() * 4 < line_bytes.max(4);
            let is_heading = !self.kind.1 && is_ruler(line);
            if !belongs && (row.kind != self.kind || is_scrap || is_heading) {
                walk.pass(number, if is_ruler(line) { "" } else { line }, true);
                width = None;
                continue;
            }
            walk.row(number, address, &bytes, fault)?;
            width = Some(row.address.len());
        }
        let checked =
            if matches!(words.tail, Tail::Text(_)) { ", checked by its text" } else { "" };
        let mut found =
            walk.finish(format!("a listing of {}{checked}", words.notation.describe(order)))?;
        let note = order_note(words.notation.bytes, order, options).filter(|_| shown.is_none());
        if is_doubtful {
            found.notes.extend(note)
        } else {
            found.caution = note
        }
        Ok(found)
    }

    /// A new readout starts where the numbers of the cells do.
    fn read_values(&self, lines: Lines, options: &ReadOptions) -> Parsed<Found> {
        lines.need(0, 64)?;
        let (mut values, mut numbers_of_lines) = (Buffer::default(), Vec::new());
        let (mut first, mut cells) = (None, None);
        for (number, line) in lines.iter() {
            let Some(row) = Row::new(line, self.place).filter(|it| it.kind == self.kind) else {
                continue;
            };
            let Some(cell) = unsigned(row.address, self.radix) else { continue };
            let cell = cell.wrapping_sub(*first.get_or_insert(cell));
            if cell == 0 && !values.is_empty() {
                cells.get_or_insert(values.len());
            }
            if cell != (values.len() % cells.unwrap_or(usize::MAX)) as u64 {
                return Err(Fault::at(number, "a cell is missing before it; capture it again"));
            }
            let value = row.body.split([' ', '\t']).next().map(|it| it.replace(',', "."));
            let value = value.map(zeroize::Zeroizing::new).and_then(|it| it.parse().ok());
            values.push(value.unwrap_or(f64::NAN));
            numbers_of_lines.push(number);
        }
        let columns = cells.unwrap_or(values.len()).max(1);
        if let Some(&line) = numbers_of_lines.last().filter(|_| values.len() % columns != 0) {
            return Err(Fault::at(line, "the last readout ends early; remove it"));
        }
        let value = |row: usize, column: usize| values[row * columns + column];
        let place = |row: usize, column: usize| {
            format!("line {}: the value", numbers_of_lines[row * columns + column])
        };
        let mut options = options.clone();
        options.orientation = Some(Orientation::Rows);
        let matrix =
            Matrix { rows: values.len() / columns, columns, value: &value, of_bytes: false };
        let found = matrix.readouts(&options, &place)?;
        let what = found.form.split(',').next().unwrap_or_default();
        Ok(Found { form: format!("numbered lines of {what}"), ..found })
    }
}

/// The commonest step between addresses that are read in one base.
#[derive(Clone, Copy)]
struct Step {
    radix: u32,
    size: u64,
    /// How many steps have that size.
    regular: usize,
}

/// Hex comes last, and so wins a tie.
fn steps(rows: &[Row]) -> [Step; 3] {
    [8, 10, 16].map(|radix| {
        let steps = rows.windows(2).filter_map(|pair| {
            let [from, to] = [0, 1].map(|side| unsigned(pair[side].address, radix));
            to?.checked_sub(from?).filter(|&step| step > 0)
        });
        let size = commonest(steps.clone().map(|step| (std::cmp::Reverse(step), 1)));
        let size = size.map_or(0, |size| size.0);
        Step { radix, size, regular: steps.filter(|&step| step == size).count() }
    })
}
