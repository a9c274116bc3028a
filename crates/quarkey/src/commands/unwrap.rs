//! `quarkey unwrap`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Decrypt a wrapped secret
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`unwrap` is not implemented".into()))
}
