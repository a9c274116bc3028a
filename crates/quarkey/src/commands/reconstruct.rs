//! `quarkey reconstruct`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Recover a device's key from its helper data
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`reconstruct` is not implemented".into()))
}
