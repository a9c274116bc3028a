//! Results go to standard output, as text or as one JSON object; all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use quarkey_lab::Error;
use serde_json::{Value, json};

/// The exit status that shells give to Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

/// What a command has to say, in both forms.
pub(crate) struct Report {
    pub(crate) text: String,
    pub(crate) json: Value,
    pub(crate) status: u8,
}

impl Report {
    pub(crate) fn new(text: String, json: Value) -> Self {
        Self { text, json, status: 0 }
    }

    pub(crate) fn print(self, as_json: bool) -> ExitCode {
        let body = if as_json { self.json.to_string() } else { self.text };
        if body.is_empty() {
            return ExitCode::from(self.status);
        }
        match writeln!(io::stdout(), "{}", body.trim_end()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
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
        let _ = writeln!(io::stdout(), "{}", json!({ "error": error.to_string() }));
    }
}

/// A line on standard error. A closed stream is no reason to stop.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
