//! What can go wrong on the host.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why a step gave no result. Messages never hold a secret.
///
/// Errors and warnings put a setting that may help between double backticks, under its name in this
/// crate's options or Python's keywords, and with its value after `=`. The command line prints its flag.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The call itself is wrong.
    #[error("{0}")]
    Usage(String),
    /// A file cannot be read, understood or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it, with the line where there is one.
        cause: String,
    },
    /// The input was understood and the answer is no: no key, or no design.
    #[error("{0}")]
    Refused(String),
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// An error that names a file and its cause.
    pub fn file(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::File { path: path.as_ref().to_owned(), cause: cause.to_string() }
    }
}

/// Keeps a refusal as an answer, for work that goes on where one goal cannot be met.
pub(crate) fn refusal_apart<T>(result: Result<T>) -> Result<std::result::Result<T, String>> {
    match result {
        Err(Error::Refused(reason)) => Ok(Err(reason)),
        other => other.map(Ok),
    }
}
