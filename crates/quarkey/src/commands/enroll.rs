//! `quarkey enroll`.

use quarkey_lab::{Error, Result};

use crate::output::Report;

/// Make a device's key and its helper data
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    Err(Error::Usage("`enroll` is not implemented".into()))
}
