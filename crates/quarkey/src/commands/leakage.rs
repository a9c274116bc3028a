//! `quarkey leakage`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Bound what helper data tells of the key
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`leakage` is not implemented".into()))
}
