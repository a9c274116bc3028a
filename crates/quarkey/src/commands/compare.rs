//! `quarkey compare`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Compare rival schemes on equal terms
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`compare` is not implemented".into()))
}
