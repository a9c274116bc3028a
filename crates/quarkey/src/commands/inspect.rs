//! `quarkey inspect`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Explain a profile, helper data or a wrapped key
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`inspect` is not implemented".into()))
}
