//! Results go to standard output, as text or as one JSON object; all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use quarkey_lab::Error;
use serde_json::{Value, json};
use zeroize::Zeroizing;

use crate::flags::with_flags;

/// The exit status that shells give to Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

/// What a command has to say, in both forms.
pub(crate) struct Report {
    pub(crate) text: String,
    pub(crate) json: Value,
    pub(crate) status: u8,
    /// Hex that the user asked for. It is all of standard output, or the JSON field `key`.
    pub(crate) secret: Option<Zeroizing<String>>,
}

impl Report {
    pub(crate) fn new(text: String, json: Value) -> Self {
        Self { text, json, status: 0, secret: None }
    }

    pub(crate) fn print(self, as_json: bool) -> ExitCode {
        let (text, json) = (with_flags(self.text.trim_end()), with_flags(&self.json.to_string()));
        let mut out = io::stdout();
        let written = match (self.secret.as_deref(), as_json) {
            (None, true) => writeln!(out, "{json}"),
            (None, false) if text.is_empty() => Ok(()),
            (None, false) => writeln!(out, "{text}"),
            // Spliced in, so that no copy of it is left in a JSON value.
            (Some(hex), true) => print_secret(&[r#"{"key":""#, hex, "\",", &json[1..], "\n"]),
            (Some(hex), false) => {
                note(text);
                print_secret(&[hex, "\n"])
            }
        };
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe || self.secret.is_some() => {
                note(format_args!("error: standard output: {cause}"));
                ExitCode::from(2)
            }
            _ => ExitCode::from(self.status),
        }
    }
}

pub(crate) fn print_error(error: &Error, as_json: bool) {
    note(format_args!("error: {error}"));
    if as_json {
        print_json_error(&error.to_string());
    }
}

pub(crate) fn print_json_error(message: &str) {
    let _ = writeln!(io::stdout(), "{}", json!({ "error": with_flags(message.trim_end()) }));
}

/// A whole line in one write passes by the standard library's buffer, which is never wiped.
fn print_secret(parts: &[&str]) -> io::Result<()> {
    io::stdout().write_all(Zeroizing::new(parts.concat()).as_bytes())
}

/// A line on standard error. A closed stream is no reason to stop.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{}", with_flags(&message.to_string()));
}

/// `text` after `label`, wrapped to a terminal's width, with control characters made visible.
pub(crate) fn paragraph(label: &str, text: &str) -> String {
    const WIDTH: usize = 96;
    let (mut out, mut column) = (label.to_owned(), label.len());
    for word in
        with_flags(text).split_whitespace().map(|word| word.replace(char::is_control, "\u{fffd}"))
    {
        if column > label.len() {
            let fits = column + 1 + word.len() <= WIDTH;
            out += &if fits { " ".into() } else { format!("\n{:1$}", "", label.len()) };
            column = if fits { column + 1 } else { label.len() };
        }
        out += &word;
        column += word.len();
    }
    out + "\n"
}
