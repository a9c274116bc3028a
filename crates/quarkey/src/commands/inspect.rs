//! `quarkey inspect`.

use std::path::PathBuf;

use quarkey_lab::{AnyProfile, Result, export};

use crate::output::Report;

/// Explain a profile, helper data, a boot record or a wrapped secret
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  quarkey inspect sram-15-1\n  \
                        quarkey inspect chip-1.helper --profile puf.profile")]
pub(crate) struct Args {
    /// A file, or the name of a built-in profile
    file: PathBuf,
    /// The profile to check helper data against
    #[arg(long)]
    profile: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let profile = args.profile.map(AnyProfile::load).transpose()?;
    let inspection = export::inspect_any(&args.file, profile.as_ref())?;
    let mut report = Report::new(inspection.to_string(), inspection.to_full_json());
    if let Some(summary) = inspection.any_profile().map(crate::summary::summary) {
        report.text += &summary;
    }
    // A profile's claims are anybody's text, and must not steer the terminal.
    report.text = report.text.replace(|c: char| c.is_control() && c != '\n', " ");
    Ok(report)
}
