//! `quarkey wrap`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Encrypt a secret under a device's key
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`wrap` is not implemented".into()))
}
