//! `quarkey enroll`.

use std::path::{Path, PathBuf};

use quarkey_lab::store::{Kind, Outputs};
use quarkey_lab::{AnyProfile, Error, Result, rand, store};

use crate::keys::{DeviceArgs, Found, KeyOut};
use crate::output::{Report, note};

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
    /// Replace existing helper data, which loses its key and, but for the paired scheme, can give both away
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let helper = &args.device.helper;
    let profile = args.device.profile()?;
    if args.device.pin.is_some() {
        return Err(Error::Usage(
            "--pin checks existing helper data; `enroll` prints the digest to pin".into(),
        ));
    }
    let mut outputs = Outputs::new(args.device.sources(), args.force);
    let helper_out = outputs.claim_new(helper, Kind::Helper)?;
    let key_out =
        KeyOut::new(args.key_out.as_deref(), |it| outputs.claim_new(it, Kind::Secret(None)))?;
    let enrolment = args.device.with_readouts(|readouts, range| {
        profile.enroll(readouts, range, &mut rand::rngs::SysRng)
    })?;
    if args.force {
        warn_of_second_enrolment(&profile, helper);
    }
    let bytes = enrolment.helper.len();
    let done = format!("Enrolled. The helper data is in {} ({bytes} bytes).", helper.display());
    let done = match enrolment.confirmed {
        Some(true) => done + " A second readout confirmed it.",
        Some(false) => done + " It is provisional.",
        None => done + " Never enrol this chip again: two helper files can give its key away.",
    };
    let found = Found::new(enrolment.key, &profile, &enrolment.helper, None);
    let mut report = found.report(&done);
    if let Some(confirmed) = enrolment.confirmed {
        report.json["confirmed"] = confirmed.into();
    }
    report.json["helper_bytes"] = bytes.into();
    key_out.give(found.key.as_bytes(), &[(&helper_out, &enrolment.helper)], report)
}

/// Old and new helper data are safe together only if one paired profile made both.
fn warn_of_second_enrolment(profile: &AnyProfile, helper: &Path) {
    let old = store::read(helper, 1 << 20).unwrap_or_default();
    let is_foreign = store::is_helper_data(&old) && profile.check_helper(&old, None).is_err();
    if !profile.reusable() {
        note(
            "warning: this profile is not reusable. If this chip has enrolled before, whoever kept the old \
             helper file may get both keys from the two. Only the paired scheme (--profile paired-1k, on \
             cells that were never enrolled) lets a chip enrol again",
        );
    } else if is_foreign {
        note(format_args!(
            "warning: {} was damaged, or made with another profile. If that profile used the same cells, \
             whoever kept the old file may get both keys; move to other cells with --range",
            helper.display()
        ));
    }
}
