//! `quarkey simulate`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Measure a profile's failure rate
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`simulate` is not implemented".into()))
}
