//! What the files of both schemes' profiles share.

use std::path::Path;

use quarkey_core::internals::paired::PROFILE_START;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::store::{self, PROFILE_HEADING};
use crate::{Error, Result};

pub(crate) const FORMAT: i64 = 1;
const NEWEST_FORMAT: i64 = 2;
/// Far above the largest profile that the format can hold with a sensible pool.
const MAX_BYTES: u64 = 8 << 20;
const NOT_ONE: &str = "is not a profile; make one with `quarkey design`";

/// Reads a file or, if there is no such file, takes the built-in of that name.
pub(crate) fn load<P>(
    path: &Path,
    names: impl Iterator<Item = &'static str>,
    built_in: fn(&str) -> Option<P>,
    parse: fn(&Path, &[u8]) -> Result<P>,
) -> Result<P> {
    if !path.is_file()
        && let Some(profile) = path.to_str().and_then(built_in)
    {
        return Ok(profile);
    }
    if !path.exists() {
        let names = names.collect::<Vec<_>>().join(", ");
        let advice = format!("give a file from `quarkey design`, or one of {names}");
        return Err(Error::file(path, format!("there is no such file; {advice}")));
    }
    parse(path, &store::read(path, MAX_BYTES)?)
}

fn text_of(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether either form is of the paired scheme, even if it is damaged.
pub(crate) fn is_paired(bytes: &[u8]) -> bool {
    let marks = |line: &str| {
        ["[paired]", "scheme = \"paired\""].iter().any(|it| line.trim_start().starts_with(it))
    };
    bytes.starts_with(&PROFILE_START[..4]) || text_of(bytes).lines().any(marks)
}

/// The fields of a text form.
pub(crate) fn read_text<D: DeserializeOwned>(bytes: &[u8]) -> std::result::Result<D, String> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!("is larger than 8 MiB, so it {NOT_ONE}"));
    }
    let text = text_of(bytes);
    if !text.contains("digest") {
        return Err(NOT_ONE.into());
    }
    let damaged = |error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
        let (line, cause) = (1 + before.matches('\n').count(), error.message().escape_debug());
        format!("the profile is damaged or truncated, at or after line {line}: {cause}")
    };
    let table: toml::Table = text.parse().map_err(damaged)?;
    match table.get("format").and_then(toml::Value::as_integer) {
        Some(FORMAT..=NEWEST_FORMAT) => toml::from_str(&text).map_err(damaged),
        Some(other) => Err(format!("has format {other}; update quarkey to read it")),
        None => Err(NOT_ONE.into()),
    }
}

pub(crate) fn check_digest(stated: &str, found: &str) -> std::result::Result<(), String> {
    if stated.eq_ignore_ascii_case(found) {
        return Ok(());
    }
    Err("the profile was changed after it was made: its digest does not match; restore it, since \
         enrolled devices need it as it was"
        .into())
}

/// The text form, with a line for each row of a table.
pub(crate) fn write_text(document: &impl Serialize) -> String {
    let text = toml::to_string(document).expect("a profile's fields all have a TOML form");
    let lines = text.lines().map(|line| match line.split_once(" = [[") {
        Some((name @ ("costs" | "uppers" | "gains"), rows)) => {
            format!("{name} = [\n  [{}", rows.replace("], [", "],\n  [").replace("]]", "],\n]"))
        }
        _ => line.to_owned(),
    });
    let body = lines.collect::<Vec<_>>().join("\n");
    format!("{PROFILE_HEADING} Keep it unchanged: enrolled devices need it.\n{body}\n")
}
