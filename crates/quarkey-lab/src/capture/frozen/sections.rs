//! TI-TXT and Verilog's memory files: hex words, in sections that each start with `@address`.

use super::image::Images;
use super::notation::{self, Notation, order_note, unsigned};
use super::text::Lines;
use super::walk::CUT_SHORT;
use super::words::{Words, numbers};
use crate::capture::found::{Buffer, Fault, Found, Parsed};
use crate::capture::options::{ReadOptions, WordOrder};

/// The address that starts a section, and what follows it on its line.
fn section(line: &str) -> Option<(u64, &str)> {
    let line = line.strip_prefix('@')?;
    let (address, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    Some((unsigned(address, 16)?, rest.trim_start()))
}

/// The lines from the first section on, each with its address if it starts one, and its words.
fn content<'a>(lines: Lines<'a>) -> impl Iterator<Item = (usize, Option<u64>, &'a str)> + Clone {
    let lines = lines.iter().map(|(number, line)| {
        let line = line.split("//").next().unwrap_or_default().trim();
        section(line).map_or((number, None, line), |(address, rest)| (number, Some(address), rest))
    });
    lines.skip_while(|(_, address, _)| address.is_none())
}

pub(super) fn recognise(lines: Lines) -> bool {
    let is_data = |(_, line): &(usize, &str)| numbers(line).nth(3).is_some();
    let mut top = lines.iter().take(64).take_while(|line| !is_data(line));
    top.any(|(_, line)| section(line).is_some())
}

pub(super) fn read(lines: Lines, options: &ReadOptions) -> Parsed<Found> {
    let tokens = content(lines).flat_map(|(.., body)| numbers(body).map(|token| token.text));
    let hex = ReadOptions { radix: options.radix.or(Some(16)), ..options.clone() };
    let notation = Notation::infer(&notation::sample(tokens), None, &hex).ok_or(Fault::NOTHING)?;
    let (words, order) =
        (Words::new(&[], notation, 1), options.word_order.unwrap_or(WordOrder::Little));
    let (mut images, mut bytes) = (Images::default(), Buffer::default());
    // The next address, and the latest line of this section with its bytes and the most of any.
    let (mut next, mut first, mut latest) = (None, None, None::<(usize, usize, usize)>);
    for (number, address, body) in content(lines) {
        if let Some(address) = address.map(|address| address.saturating_mul(notation.bytes as u64))
        {
            if *first.get_or_insert(address) == address {
                images.close()?;
            }
            (next, latest) = (Some(address), None);
        }
        if body.eq_ignore_ascii_case("q") {
            images.close()?;
            (next, first) = (None, None);
        }
        let Some(address) = next.filter(|_| !body.is_empty()) else { continue };
        let is_message = body.bytes().filter(u8::is_ascii_hexdigit).count() * 2 < body.len();
        if words.decode(body, order, &mut bytes).is_some() {
            // Text may follow the data, but no data may follow the text.
            if is_message {
                latest = Some((number, 0, usize::MAX));
                continue;
            }
            images.spoil(number, CUT_SHORT);
        }
        let most = latest.map_or(0, |(.., most)| most).max(bytes.len());
        if let Some((line, ..)) = latest.filter(|&(_, length, _)| length < most) {
            images.spoil(line, "bytes are missing from the line; capture it again");
        }
        images.put(address, &bytes, number)?;
        (next, latest) =
            (Some(address.saturating_add(bytes.len() as u64)), Some((number, bytes.len(), most)));
    }
    let mut found = images.finish(format!("sections of {}", notation.describe(order)))?;
    found.notes.extend(order_note(notation.bytes, order, options));
    Ok(found)
}
