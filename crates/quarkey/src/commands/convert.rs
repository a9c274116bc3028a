//! `quarkey convert`.

use std::path::PathBuf;

use quarkey_lab::Result;
use quarkey_lab::capture::convert;

use super::read::ReadArgs;
use crate::output::{Report, note};
use crate::progress;

/// Write captures as raw files, to see what was read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quarkey convert gdb.txt -o raw/")]
pub(crate) struct Args {
    /// A file of readouts, or a folder with an entry for each device
    input: PathBuf,
    /// A new or empty folder. Its files are as secret as the keys, and for their owner only
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    read: ReadArgs,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let options = args.read.options();
    let done = progress::watch(|monitor| convert(&args.input, &args.output, &options, monitor))?;
    done.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let mut text: String = done.read_as.iter().map(|line| format!("read: {line}\n")).collect();
    for reading in done.readings.iter().take(4) {
        text += &format!("as: --reading '{reading}'\n");
    }
    let plural = |count| if count == 1 { "" } else { "s" };
    text += &format!(
        "Wrote {} readout{} of {} device{} to {}",
        done.readouts,
        plural(done.readouts),
        done.devices,
        plural(done.devices),
        args.output.display()
    );
    Ok(Report::new(text, serde_json::json!(done)))
}
