//! `quarkey provision`.

use std::path::PathBuf;

use quarkey_lab::provision::{Options, provision};
use quarkey_lab::{AnyProfile, Result};

use super::ReadArgs;
use super::export::parse_address;
use crate::output::{Report, note, paragraph};
use crate::progress::watch;

/// Enrol a folder of chips: records to flash, pins, certificate requests and a manifest
#[derive(clap::Args)]
#[command(
    after_help = "Run it again to resume, or to add chips: a device that has helper data keeps it.\n\n\
    Example:\n  quarkey provision --profile paired-1k --address 0x08020000,0x08040000 -o batch captures"
)]
pub(crate) struct Args {
    /// A file from `quarkey design`, or the name of a built-in profile
    #[arg(long)]
    profile: PathBuf,
    /// The folder for manifest.csv, and for a folder of each device
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// A folder with an entry for each device
    captures: PathBuf,
    /// Where record.hex puts the two copies in flash [default: one copy, at 0]
    #[arg(long, value_name = "COPY0,COPY1", value_delimiter = ',', value_parser = parse_short_address)]
    address: Vec<u32>,
    /// Pad each record to a multiple of N bytes
    #[arg(long, value_name = "N", default_value_t = Options::default().write_unit)]
    write_unit: usize,
    /// Whom each certificate names; {device} stands for the device's name
    #[arg(long, value_name = "CN=NAME", default_value_t = Options::default().subject)]
    subject: String,
    /// Request certificates for the key that a device hands over under this label
    #[arg(long, value_name = "LABEL")]
    handed_over: Option<String>,
    #[command(flatten)]
    read: ReadArgs,
}

fn parse_short_address(text: &str) -> std::result::Result<u32, &'static str> {
    parse_address(text)?.try_into().map_err(|_| "Intel HEX has addresses of 32 bits")
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let (profile, mut options) = (AnyProfile::load(&args.profile)?, Options::default());
    (options.write_unit, options.subject, options.handed_over) =
        (args.write_unit, args.subject, args.handed_over);
    options.addresses = args.address;
    let (folder, reading) = (&args.output, args.read.options());
    let done =
        watch(|monitor| provision(&profile, &args.captures, &reading, folder, &options, monitor))?;
    done.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let (enrolled, failed): (Vec<_>, Vec<_>) = done.rows.iter().partition(|row| row.is_enrolled());
    let mut text = String::from_iter(
        failed.iter().map(|row| paragraph("failed  ", &format!("{}: {}", row.device, row.note))),
    );
    let warned = enrolled.iter().filter(|row| !row.note.is_empty()).count();
    text += &format!(
        "Enrolled: {}, of which {warned} with a warning. Failed: {}. See {}.\nDestroy the captures once the devices boot.",
        enrolled.len(),
        failed.len(),
        folder.join("manifest.csv").display()
    );
    Ok(Report { status: u8::from(!failed.is_empty()), ..Report::new(text, done.to_json()) })
}
