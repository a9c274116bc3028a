//! `quarkey synth`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Write captures of simulated chips
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`synth` is not implemented".into()))
}
