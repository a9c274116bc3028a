//! `quarkey derive`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Derive a further key by label
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`derive` is not implemented".into()))
}
