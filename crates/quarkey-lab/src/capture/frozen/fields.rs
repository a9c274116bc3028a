//! The fields of a table, and the words by which people and programs mark them.

use super::names::is_among;

/// Headings of columns that describe a row and are no cells.
const DESCRIPTIVE: &str = "index idx id no nr n time timestamp t ms date temp temperature voltage \
    vdd vcc address addr cell readout read run sample trial iteration chip device board ro \
    oscillator row col column x y";

/// Whether a heading names a column that describes its row.
pub(super) fn is_descriptive(heading: &str) -> bool {
    let word = heading.split(['(', '[']).next().unwrap_or(heading).trim().to_ascii_lowercase();
    let units = ["_s", "_ms", "_c", "_v", "_id"];
    let word = units.iter().find_map(|unit| word.strip_suffix(unit)).unwrap_or(&word);
    word.is_empty() || is_among(word, DESCRIPTIVE)
}

/// Whether a field is what programs write in place of a number.
pub(super) fn is_hole(field: &str) -> bool {
    const HOLES: &str =
        "nan na n/a null none inf -inf #n/a #div/0! #value! #ref! #num! #name? #null!";
    !field.starts_with(|c: char| c.is_ascii_digit()) && is_among(field, HOLES)
}

/// Whether a row's first field says that it sums up the others.
pub(super) fn is_total(field: &str) -> bool {
    is_among(field, "total sum mean average")
}

/// The fields of a line as they are written, with their quotes.
pub(super) fn split(line: &str, delimiter: char) -> impl Iterator<Item = &str> + Clone {
    let mut quoted = false;
    let fields = line.split(move |c| {
        quoted ^= c == '"';
        c == delimiter && !quoted
    });
    fields.map(|field| field.trim_matches(' ')).filter(move |it| delimiter != ' ' || !it.is_empty())
}

/// A field without its quotes, and without the `=` or `'` that keeps a spreadsheet off it.
pub(super) fn unquoted(field: &str) -> &str {
    let field = field.trim_matches([' ', '\t', '"']);
    field.strip_prefix("=\"").unwrap_or(field).trim_matches([' ', '"', '\''])
}
