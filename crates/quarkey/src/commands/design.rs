//! `quarkey design`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Find the profile with the fewest cells for a PUF
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`design` is not implemented".into()))
}
