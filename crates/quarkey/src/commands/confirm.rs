//! `quarkey confirm`.

use quarkey_lab::{AnyProfile, Error, Result, paired};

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
    let (any, helper) = device.stored()?;
    let AnyProfile::Paired(profile) = &any else {
        return Err(Error::Usage("only the paired scheme has enrolments to confirm".into()));
    };
    // No other reading of the files is tried: the device would not see those cells.
    let it = device
        .with_readouts(|readouts, range| paired::confirm(profile, readouts, range, &helper))?;
    let found = Found::new(it.key, &any, &helper, Some(it.score));
    let mut report = found.report("Confirmed.");
    report.json["confirmed"] = true.into();
    Ok(report)
}
