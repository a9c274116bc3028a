//! `quarkey derive`.

use std::path::PathBuf;

use quarkey_lab::store::Kind;
use quarkey_lab::{Error, Result};
use zeroize::Zeroizing;

use crate::force::Force;
use crate::keys::{DeviceArgs, KeyOut};
use crate::output::Report;

/// Derive a key for one use from a device's key
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey derive --profile puf.profile --helper chip-1.helper --label disk --key-out disk.key fresh.bin"
)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
    /// The use; firmware gives the same bytes, without a closing NUL
    #[arg(long)]
    label: String,
    /// The length of the derived key; another length gives an unrelated key
    #[arg(long, default_value_t = 32, value_parser = clap::value_parser!(u16).range(1..=8160))]
    bytes: u16,
    /// Write the derived key's raw bytes here, for its owner only; `-` prints hex
    #[arg(long, value_name = "FILE")]
    key_out: PathBuf,
    #[command(flatten)]
    force: Force,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let mut outputs = args.force.outputs(args.device.inputs());
    let kind = Kind::Secret(Some(args.bytes.into()));
    let key_out = KeyOut::new(Some(&args.key_out), |it| outputs.claim(it, kind))?;
    let found = args.device.reconstruct()?;
    let mut derived = Zeroizing::new(vec![0; args.bytes.into()]);
    found
        .key
        .derive(args.label.as_bytes(), &mut derived)
        .map_err(|e| Error::Usage(e.to_string()))?;
    key_out.give(&derived, &[], found.report(&format!("Derived {} bytes.", args.bytes)))
}
