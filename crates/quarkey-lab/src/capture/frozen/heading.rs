//! Finds a heading that is itself a number: the `0` that pandas puts above a lone column, or the
//! count that a sketch prints first.

use super::fields::{is_hole, split, unquoted};
use super::roles::is_value;
use super::text::Lines;

/// The lines to pass over, and what to say if the file leaves a doubt.
pub(super) fn find(lines: Lines) -> (usize, Option<String>) {
    let is_row = |line: &&str| {
        let first = line.split([',', ';', '\t']).next().map_or("", unquoted);
        is_value(first) || is_hole(first) || *line == "\"\""
    };
    let first = lines.iter().take(32).find(|(_, line)| *line != "\"\"" && is_row(line));
    let Some((number, top)) = first.filter(|(_, top)| top.len() < 24) else { return (0, None) };
    let rows = lines.after(number).iter().filter(|(_, line)| is_row(line));
    let delimiter = top.chars().find(|c| [',', ';', '\t'].contains(c)).unwrap_or(';');
    let fields = |line| split(line, delimiter).map(unquoted).filter(|field| !field.is_empty());
    let names = fields(top).map(|field| field.parse::<f64>().ok());
    let is_named = names.clone().eq([Some(0.0)]) || names.eq([Some(0.0), Some(1.0)]);
    let count = unquoted(top).parse::<usize>().ok().filter(|&count| count >= 16);
    let is_alike = |(_, line): (usize, &str)| {
        line.len() <= 64
            && !line.contains(' ')
            && split(line, delimiter).count() <= split(top, delimiter).count()
    };
    if !(is_named || count.is_some()) || !rows.clone().all(is_alike) {
        return (0, None);
    }
    let below = rows.clone().count();
    let has_points = 10 * rows.filter(|(_, line)| line.contains('.')).count() > 9 * below;
    let is_titled = lines.iter().take(number - 1).any(|(_, line)| !line.is_empty());
    let is_plain = !top.contains(['.', 'e', 'E']);
    // Memories come in multiples of 8, and people count in tens.
    let is_heading = match count {
        _ if below < 8 => return (0, None),
        Some(count) => count == below && below % 8 == 0,
        None => below % 8 == 0 || (!is_titled && is_plain && (has_points || below % 10 == 0)),
    };
    if is_heading {
        let note =
            format!("line {number} is taken as a heading; if it is data, give ``skip_lines=0``.");
        return (number, Some(note));
    }
    let note = format!(
        "line {number} is taken as data; if it is a heading, give ``skip_lines={number}``."
    );
    (0, (is_named && is_plain && !is_titled && below % 8 != 7 && below % 10 != 9).then_some(note))
}
