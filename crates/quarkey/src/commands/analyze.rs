//! `quarkey analyze`.

use std::path::PathBuf;

use quarkey_lab::analyze::{Analysis, cell_aliasing};
use quarkey_lab::capture::load_captures;
use quarkey_lab::store::Kind;
use quarkey_lab::{Result, paired};

use super::read::ReadArgs;
use crate::flags::with_flags;
use crate::force::Force;
use crate::output::{Report, paragraph};
use crate::progress;

/// The most rows of devices and conditions on a terminal.
const TABLE_ROWS: usize = 24;

/// Measure a PUF from its captures and report what threatens a key
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quarkey analyze captures/ --html report.html")]
pub(crate) struct Args {
    /// A folder with an entry for each device: a file of readouts, a folder of readouts, or a
    /// folder of conditions
    captures: PathBuf,
    /// Also write a self-contained page with plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write each cell's bit aliasing as CSV. It tells of these chips' keys, so keep it private
    #[arg(long, value_name = "FILE")]
    aliasing: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    read: ReadArgs,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let mut outputs = args.force.outputs([&args.captures]);
    let page = args.html.as_ref().map(|it| outputs.claim(it, Kind::Page)).transpose()?;
    let kind = Kind::PrivateText("cell,ones,".into());
    let table = args.aliasing.as_ref().map(|it| outputs.claim(it, kind)).transpose()?;
    let (analysis, advice) = progress::watch(|monitor| {
        let captures = load_captures(&args.captures, &args.read.options(), monitor)?;
        if let Some(table) = &table {
            table.write(cell_aliasing(&captures, monitor)?.csv().as_bytes())?;
        }
        paired::analyze(&captures, monitor)
    })?;
    let mut text = text(&analysis) + "\n";
    advice.sentences().iter().for_each(|sentence| text += &paragraph("- ", sentence));
    if let Some(page) = page {
        let title = format!("Analysis of {}", args.captures.display());
        page.write(with_flags(&advice.html(&analysis, &title)).as_bytes())?;
        text += &format!("\nWrote {}\n", page.path().display());
    }
    Ok(Report::new(text, advice.json(&analysis)))
}

fn text(analysis: &Analysis) -> String {
    let mut text = analysis.verdict() + "\n\n";
    for [name, value] in analysis.overview() {
        text += &format!("{name:<21}{value}\n");
    }
    let table = analysis.table();
    let shown = &table[..table.len().min(TABLE_ROWS + 1)];
    let width = |column: usize| shown.iter().map(|row| row[column].chars().count()).max();
    for row in shown {
        text += "\n";
        for (column, cell) in row.iter().enumerate() {
            let width = width(column).unwrap_or(0);
            text += &match column {
                0 => format!("{cell:<width$}"),
                1 => format!("  {cell:<width$}"),
                _ => format!("  {cell:>width$}"),
            };
        }
    }
    if shown.len() < table.len() {
        text += &format!("\n... and {} more, in --json and --html", table.len() - shown.len());
    }
    text += "\n";
    for line in &analysis.read_as {
        text += &format!("\nread: {line}\n");
    }
    for finding in &analysis.findings {
        text += &format!("\n{}: {finding}\n", finding.kind.name());
    }
    for note in &analysis.notes {
        text += &format!("\nnote: {note}\n");
    }
    text
}
