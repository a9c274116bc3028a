//! `quarkey analyze`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Measure a PUF from its captures and report what threatens a key
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`analyze` is not implemented".into()))
}
