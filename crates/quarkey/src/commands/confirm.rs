//! `quarkey confirm`.

use quarkey_lab::Result;

use crate::keys::{DeviceArgs, Found};
use crate::output::Report;

/// Check a provisional paired enrolment against a later power-up
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey confirm --profile paired-1k --helper chip-1.helper later.bin"
)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
}

pub(crate) fn run(Args { device }: Args) -> Result<Report> {
    let (profile, helper) = device.stored()?;
    // No other reading of the files is tried: the device would not see those cells.
    let (key, score) =
        device.with_readouts(|readouts, range| profile.confirm(readouts, range, &helper))?;
    let found = Found::new(key, &profile, &helper, score);
    let mut report = found.report("Confirmed.");
    report.json["confirmed"] = true.into();
    Ok(report)
}
