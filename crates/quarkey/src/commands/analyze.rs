//! `quarkey analyze`, and the flags of every command that reads captures.

use std::path::{Path, PathBuf};

use quarkey_lab::analyze::{Analysis, analyze};
use quarkey_lab::capture::{ByteRange, Format, Orientation, ReadOptions, WordOrder, load_captures};
use quarkey_lab::number::parse_count;
use quarkey_lab::{Error, Result, store};

use crate::output::Report;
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
    #[command(flatten)]
    read: ReadArgs,
}

// How to read files. A doc comment here would replace the help of the commands that flatten it.
#[derive(clap::Args)]
pub(crate) struct ReadArgs {
    /// Use only these bytes, counted from the start of a readout (a byte is 8 cells)
    #[arg(long, value_name = "START:END", help_heading = READING)]
    range: Option<ByteRange>,
    /// The enrolment condition [default: `room` or `nominal`]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    nominal: Option<String>,
    /// raw, ihex, srec, hex, listing, bits, bytes, counts or analog [default: by content]
    #[arg(long, help_heading = READING)]
    format: Option<Format>,
    /// A table's readouts are its `rows` or `columns`, or it is a `single` one [default: by content]
    #[arg(long, value_name = "WAY", help_heading = READING)]
    orientation: Option<Orientation>,
    /// Hex words of several bytes are `little` or `big` endian [default: by format]
    #[arg(long, value_name = "ORDER", help_heading = READING)]
    word_order: Option<WordOrder>,
    /// Tables hold counts of ones out of N reads
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = READING)]
    count_reads: Option<u64>,
    /// Files hold readouts of N bytes each, with no mark between them
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = READING)]
    readout_bytes: Option<u64>,
}

const READING: &str = "Reading files";

impl ReadArgs {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.range = self.range;
        options.nominal.clone_from(&self.nominal);
        options.format = self.format;
        options.orientation = self.orientation;
        options.word_order = self.word_order;
        options.count_reads = self.count_reads;
        options.readout_bytes = self.readout_bytes.map(|n| n.try_into().unwrap_or(usize::MAX));
        options
    }
}

pub(crate) fn run(args: Args) -> Result<Report> {
    if let Some(page) = &args.html {
        refuse_to_replace_a_capture(page, &args.captures)?;
    }
    let analysis = progress::watch(|monitor| {
        analyze(&load_captures(&args.captures, &args.read.options(), monitor)?, monitor)
    })?;
    let mut text = text(&analysis);
    if let Some(page) = &args.html {
        let title = format!("Analysis of {}", args.captures.display());
        store::write(page, analysis.html(&title).as_bytes())?;
        text += &format!("\nWrote {}\n", page.display());
    }
    Ok(Report::new(text, serde_json::json!(analysis)))
}

fn refuse_to_replace_a_capture(page: &Path, captures: &Path) -> Result<()> {
    let inside = |page: PathBuf| captures.canonicalize().is_ok_and(|root| page.starts_with(root));
    if page.extension().is_none_or(|end| end != "html") && page.canonicalize().is_ok_and(inside) {
        return Err(Error::file(page, "is one of the captures; give the page another name"));
    }
    Ok(())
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
    for finding in &analysis.findings {
        text += &format!("\n{}: {finding}\n", finding.kind.name());
    }
    for note in &analysis.notes {
        text += &format!("\nnote: {note}\n");
    }
    text
}
