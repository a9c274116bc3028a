//! `quarkey demo`.

use quarkey_lab::Result;
use quarkey_lab::demo::demonstrate;
use quarkey_lab::number::hex;

use crate::output::Report;
use crate::summary::summary;

/// Enrol a simulated chip and recover its key; needs no file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quarkey demo")]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<Report> {
    let demo = demonstrate()?;
    let summary = summary(&demo.profile.clone().into());
    let (device, enrolled) = (demo.profile.device(), hex(&demo.enrolled));
    let outcome =
        |id: Option<[u8; 16]>| id.map_or("no key".into(), |id| format!("key id {}", hex(&id)));
    let text = format!(
        "Two simulated SRAM chips of {} cells, and the built-in profile `{}`.\n\n\
         1. Enrol chip A from {} readouts:                   key id {enrolled}\n\
         2. Read it {} times more ({:>2} cells differ at first): {}\n\
         3. Give chip A's helper data to chip B:              {}\n\n{}\n\
         Next: `quarkey analyze` takes captures of your own chips. On a microcontroller's SRAM,\nstart with `quarkey inspect paired-1k`.",
        device.pool_cells(),
        demo.profile_name,
        device.enroll_reads(),
        device.reads(),
        demo.flipped,
        outcome(demo.recovered),
        outcome(demo.other_chip),
        summary,
    );
    Ok(Report {
        status: u8::from(demo.outcome() != [true; 2]),
        ..Report::new(text, demo.to_json())
    })
}
