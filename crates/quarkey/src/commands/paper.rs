//! `quarkey paper`.

use std::path::PathBuf;

use quarkey_lab::Result;
use quarkey_lab::number::parse_count;
use quarkey_lab::paper::{Counts, Options, reproduce};
use quarkey_lab::store::Kind;
use serde_json::json;

use crate::force::Force;
use crate::output::{Report, note};
use crate::progress;

/// Compute the paper's results, and print them beside the published ones
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quarkey paper --html paper.html")]
pub(crate) struct Args {
    /// Also write one self-contained page, with the plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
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
    let mut outputs = args.force.outputs(None::<PathBuf>);
    let page = args.html.as_ref().map(|it| outputs.claim(it, Kind::Page)).transpose()?;
    let mut options = Options::default();
    options.seed = args.seed;
    options.counts = match (args.quick, args.long) {
        (true, _) => Counts::Quick,
        (_, true) => Counts::Long,
        _ => Counts::Normal,
    };
    let found = progress::watch(|monitor| reproduce(&options, monitor))?;
    if let Some(page) = page {
        page.write(found.html().as_bytes())?;
        note(format_args!("Wrote {}", page.path().display()));
    }
    Ok(Report::new(found.to_string(), json!(found)))
}
