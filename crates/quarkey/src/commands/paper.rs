//! `quarkey paper`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Compute the paper's figures beside the published ones
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`paper` is not implemented".into()))
}
