//! `quarkey enroll`.

use std::path::PathBuf;

use quarkey_lab::store::{Access, Staged};
use quarkey_lab::{Error, Result, device};

use crate::keys::{DeviceArgs, KeyOut};
use crate::output::Report;

/// Make a device's key and its helper data
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey enroll --profile puf.profile --helper chip-1.helper captures/chip-1"
)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
    /// Write the key's raw bytes here, for its owner only; `-` prints hex
    #[arg(long, value_name = "FILE")]
    key_out: Option<PathBuf>,
    /// Replace existing helper data, which loses the key that it belongs to
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let helper = &args.device.helper;
    let profile = args.device.profile()?;
    args.device.spare_inputs(helper, &[])?;
    let key_out = KeyOut::new(args.key_out, &args.device)?;
    for (path, what) in
        [(Some(helper.as_path()), "its device's key"), (key_out.file(), "the key in it")]
    {
        if let Some(path) = path.filter(|path| !args.force && path.symlink_metadata().is_ok()) {
            let cause = format!(
                "exists, and replacing it loses {what}; choose another name, or add --force"
            );
            return Err(Error::file(path, cause));
        }
    }
    let enrolment =
        args.device.with_readouts(|readouts, range| device::enroll(&profile, readouts, range))?;
    let staged = Staged::new(helper, &enrolment.helper, Access::Public)?;
    let key = key_out.stage(enrolment.key.as_bytes())?;
    let bytes = enrolment.helper.len();
    let done = format!("Enrolled. The helper data is in {} ({bytes} bytes).", helper.display());
    let mut report = key.report(&done, &enrolment.key)?;
    // The helper data comes last, so that a failure leaves the device's old key within reach.
    let stored = if args.force { staged.replace() } else { staged.create() };
    if let (Err(_), Some(file)) = (&stored, key_out.file()) {
        let _ = std::fs::remove_file(file);
    }
    stored?;
    report.json["helper_bytes"] = bytes.into();
    Ok(report)
}
