//! `quarkey paper`.

use std::path::PathBuf;

use quarkey_lab::Result;
use quarkey_lab::number::parse_count;
use quarkey_lab::paper::{Counts, Options, reproduce};
use quarkey_lab::store::{self, Access, Staged};
use serde_json::json;

use crate::output::{Report, note};
use crate::progress;

/// Compute the paper's results, and print them beside the published ones
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quarkey paper --html paper.html")]
pub(crate) struct Args {
    /// Also write one self-contained page, with the plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Count up to 1e8 frames for each failure rate
    #[arg(long)]
    long: bool,
    /// Finish in seconds, and leave the published failure rate undecided
    #[arg(long, conflicts_with = "long")]
    quick: bool,
    /// Seed of the simulated chips and frames
    #[arg(long, value_name = "S", default_value = "1", value_parser = parse_count)]
    seed: u64,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    // A page that cannot be written should say so before the long work, not after it.
    if let Some(path) = &args.html {
        Staged::new(path, b"", Access::Public)?;
    }
    let mut options = Options::default();
    options.seed = args.seed;
    options.counts = match (args.quick, args.long) {
        (true, _) => Counts::Quick,
        (_, true) => Counts::Long,
        _ => Counts::Normal,
    };
    let found = progress::watch(|monitor| reproduce(&options, monitor))?;
    if let Some(path) = &args.html {
        store::write(path, found.html().as_bytes())?;
        note(format_args!("Wrote {}", path.display()));
    }
    Ok(Report::new(found.to_string(), json!(found)))
}
