//! `quarkey reconstruct`.

use std::path::PathBuf;

use quarkey_lab::Result;
use quarkey_lab::store::Kind;

use crate::force::Force;
use crate::keys::{DeviceArgs, KeyOut};
use crate::output::Report;

/// Recover a device's key from its helper data
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey reconstruct --profile puf.profile --helper chip-1.helper --key-out - fresh.bin"
)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
    /// Write the key's raw bytes here, for its owner only; `-` prints hex
    #[arg(long, value_name = "FILE")]
    key_out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let mut outputs = args.force.outputs(args.device.inputs());
    let key_out = KeyOut::new(args.key_out.as_deref(), |it| outputs.claim(it, Kind::Secret(None)))?;
    let found = args.device.reconstruct()?;
    key_out.give(found.key.as_bytes(), &[], found.report("Recovered."))
}
