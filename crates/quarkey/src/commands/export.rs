//! `quarkey export`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Write a profile for firmware
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`export` is not implemented".into()))
}
