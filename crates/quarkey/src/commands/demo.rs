//! `quarkey demo`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Enrol a simulated chip and recover its key; needs no file
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`demo` is not implemented".into()))
}
