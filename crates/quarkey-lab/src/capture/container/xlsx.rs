//! Excel workbooks (ECMA-376): each sheet as CSV, with the values that were stored and not those shown.

use roxmltree::{Document, Node};
use zeroize::Zeroizing;

use super::member::{Budget, Member, damaged};
use super::zip;
use crate::capture::found::{Fault, Parsed};

pub(super) const WORKBOOK: &str = "xl/workbook.xml";
/// The parser calls itself for each level of elements, and a workbook has about ten.
const MOST_LEVELS: usize = 64;

pub(super) fn sheets(content: &[u8], budget: &mut Budget) -> Parsed<Vec<Member>> {
    let is_wanted =
        |name: &str| name.starts_with("xl/") && (name.ends_with(".xml") || name.ends_with(".rels"));
    let parts = zip::members(content, budget, is_wanted)?;
    let broken = || damaged("workbook");
    let part = |name: &str| {
        let bytes = &parts.iter().find(|it| it.name == name).ok_or_else(broken)?.bytes;
        // The tree takes several times the room of its text.
        Fault::unless_room(16 * bytes.len())?;
        let text = str::from_utf8(bytes).ok().filter(|it| is_shallow(it));
        text.and_then(|it| Document::parse(it).ok()).ok_or_else(broken)
    };
    let (book, links) = (part(WORKBOOK)?, part("xl/_rels/workbook.xml.rels")?);
    let shared = part("xl/sharedStrings.xml").ok();
    let strings = Vec::from_iter(shared.iter().flat_map(|it| named(it.root(), "si")).map(text));
    let mut sheets = Vec::new();
    for sheet in named(book.root(), "sheet") {
        let id = sheet.attributes().find(|it| it.name() == "id").map(|it| it.value());
        let link = named(links.root(), "Relationship").find(|it| it.attribute("Id") == id);
        let target = link.and_then(|it| it.attribute("Target")).ok_or_else(broken)?;
        let grid =
            part(&target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), String::from))?;
        let cells = cells(&grid, &strings).ok_or_else(broken)?;
        let name = sheet.attribute("name").unwrap_or_default().to_owned();
        sheets.push(Member { name, bytes: csv(&cells, budget)? });
    }
    Ok(sheets)
}

fn is_shallow(xml: &str) -> bool {
    let mut levels = 0usize;
    xml.split('<').skip(1).all(|tag| {
        // A `>` in a quoted value does not end the tag.
        let mut quote = None;
        let end = tag.bytes().position(|byte| {
            if quote.is_none_or(|it| it == byte) && b"\"'".contains(&byte) {
                quote = quote.xor(Some(byte));
            }
            quote.is_none() && byte == b'>'
        });
        match tag.as_bytes().first() {
            Some(b'/') => levels = levels.saturating_sub(1),
            Some(b'?') => {}
            // No spreadsheet writes comments, in which tags could hide.
            Some(b'!') => return false,
            _ => levels += usize::from(end.is_none_or(|end| !tag[..end].ends_with('/'))),
        }
        levels <= MOST_LEVELS
    })
}

fn named<'a, 'x>(node: Node<'a, 'x>, name: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.descendants().filter(move |it| it.tag_name().name() == name)
}

/// The pieces of a string, which has several if their fonts differ.
fn text<'a>(node: Node<'a, '_>) -> Vec<&'a str> {
    named(node, "t").filter_map(|it| it.text()).collect()
}

/// The row, the column and the text of a cell.
type Cell<'a> = (usize, usize, Vec<&'a str>);

/// The cells that are not empty, in order.
fn cells<'a>(grid: &'a Document, strings: &[Vec<&'a str>]) -> Option<Vec<Cell<'a>>> {
    let (mut cells, mut row) = (Vec::<Cell>::new(), 0usize);
    for node in named(grid.root(), "row") {
        row = node.attribute("r").map_or(row.checked_add(1), |it| it.parse().ok())?;
        let mut column = 0usize;
        for cell in named(node, "c") {
            let letters =
                cell.attribute("r").unwrap_or_default().bytes().take_while(u8::is_ascii_uppercase);
            let stated = letters.take(3).fold(0, |sum, it| 26 * sum + usize::from(it - b'A') + 1);
            column = if stated == 0 { column + 1 } else { stated };
            let pieces =
                match (cell.attribute("t"), named(cell, "v").next().and_then(|it| it.text())) {
                    (Some("s"), Some(index)) => strings.get(index.parse::<usize>().ok()?)?.clone(),
                    (_, Some(value)) => vec![value],
                    (_, None) => text(cell),
                };
            cells.last().is_none_or(|last| (last.0, last.1) < (row, column)).then_some(())?;
            cells.extend((!pieces.is_empty()).then_some((row, column, pieces)));
        }
    }
    Some(cells)
}

/// A line for each row, so that messages name the row. Empty columns on the left are left out.
fn csv(cells: &[Cell], budget: &mut Budget) -> Parsed<Zeroizing<Vec<u8>>> {
    let columns = || cells.iter().map(|it| it.1);
    let (first, last) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let rows = cells.last().map_or(0, |it| it.0);
    let texts = cells.iter().map(|it| 2 + it.2.iter().map(|it| it.len()).sum::<usize>()).sum();
    let size = rows.saturating_add(1).saturating_mul(last - first + 1).saturating_add(texts);
    budget.spend(size)?;
    let (mut text, mut line) = (Zeroizing::new(Vec::with_capacity(size)), 1);
    for row in cells.chunk_by(|a, b| a.0 == b.0) {
        text.extend((line..row[0].0).map(|_| b'\n'));
        let mut at = first;
        for (_, column, pieces) in row {
            text.extend((at..*column).map(|_| b','));
            let quote = pieces.iter().any(|it| it.contains(',')).then_some(b'"');
            let bytes = pieces.iter().flat_map(|it| it.bytes());
            let bytes = bytes.map(|byte| if b"\"\r\n".contains(&byte) { b' ' } else { byte });
            text.extend(quote.into_iter().chain(bytes).chain(quote));
            at = *column;
        }
        text.extend((at..last).map(|_| b','));
        line = row[0].0;
    }
    Ok(text)
}
