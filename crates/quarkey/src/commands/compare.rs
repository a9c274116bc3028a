//! `quarkey compare`.

use std::path::PathBuf;

use quarkey_lab::capture::load_captures;
use quarkey_lab::compare::{self, Comparison};
use quarkey_lab::model::Model;
use quarkey_lab::store::Kind;
use quarkey_lab::{Error, Result, paired};

use super::ReadArgs;
use super::design::Terms;
use crate::flags::with_flags;
use crate::force::Force;
use crate::output::{Report, note, paragraph};
use crate::progress::watch;

/// Compare rival schemes on equal terms
#[derive(clap::Args)]
#[command(after_help = "Examples:
  quarkey compare --model sram --enroll-reads 100 --reads 100
  quarkey compare captures --html comparison.html")]
pub(crate) struct Args {
    /// A folder with an entry for each device
    #[arg(required_unless_present = "model", conflicts_with = "model")]
    captures: Option<PathBuf>,
    /// The cells to compare on: sram, sram:ones=0.3, bsc:error=E, analog:snr=R and so on
    #[arg(long, conflicts_with = "range")]
    model: Option<Model>,
    /// Show this paired profile, in place of the smallest one for these cells
    #[arg(long)]
    profile: Option<PathBuf>,
    #[command(flatten)]
    terms: Terms,
    /// Also write a self-contained page that plots cells against noise, bias and reads
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    read: ReadArgs,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let goal = args.terms.goal();
    let mut outputs = args.force.outputs(args.captures.iter().chain(&args.profile));
    let page = args.html.as_ref().map(|it| outputs.claim(it, Kind::Page)).transpose()?;
    let profile = args.profile.as_ref().map(paired::Profile::load).transpose()?;
    let comparison = watch(|monitor| {
        let comparison = match (&args.captures, &args.model) {
            (Some(folder), _) => {
                let captures = load_captures(folder, &args.read.options(), monitor)?;
                compare::for_captures(&captures, &goal, monitor)?
            }
            (None, Some(model)) => compare::for_model(model, &goal, monitor)?,
            (None, None) => return Err(Error::Usage("give captures or --model".into())),
        };
        let comparison = match &profile {
            Some(profile) => comparison.with_paired(profile)?,
            None => comparison,
        };
        if let Some(page) = &page {
            page.write(with_flags(&comparison.html(monitor)?).as_bytes())?;
        }
        Ok(comparison)
    })?;
    comparison.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let mut text = text(&comparison);
    if let Some(page) = &args.html {
        text += &format!("\nWrote {}\n", page.display());
    }
    let status = u8::from(comparison.best().is_none());
    Ok(Report { status, ..Report::new(text, serde_json::json!(comparison)) })
}

fn text(comparison: &Comparison) -> String {
    let table = comparison.table();
    let width = |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let mut text = paragraph("", &comparison.terms()) + "\n";
    for row in &table {
        text += &format!("{:<1$}", row[0], width(0));
        (1..row.len()).for_each(|column| text += &format!("  {:>1$}", row[column], width(column)));
        text += "\n";
    }
    text += &format!("\n{}\n", paragraph("", &comparison.verdict()));
    for scheme in &comparison.schemes {
        text += &paragraph(&format!("{:<1$}  ", scheme.name, width(0)), &scheme.details());
    }
    text += "\n";
    comparison.notes.iter().for_each(|note| text += &paragraph("- ", note));
    text
}
