//! `quarkey export`.

use std::path::{Path, PathBuf};

use quarkey_lab::export::{Linker, Placement};
use quarkey_lab::number::parse_count;
use quarkey_lab::store::Kind;
use quarkey_lab::{AnyProfile, Error, Result, export, store};
use serde_json::json;

use crate::force::Force;
use crate::output::{Report, note};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A C header, with the sizes of all buffers
    C,
    /// Rust constants, with the same sizes
    Rust,
    /// The compact form's raw bytes
    Binary,
    /// A fragment for GNU ld that reserves the cells, and fails the link on an overlap
    Ld,
    /// The same for the cortex-m-rt crate
    CortexMRt,
}

/// Write a profile, or its linker fragment, for firmware
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  quarkey export paired-1k -o puf_profile.h\n  quarkey export paired-1k --address 0x20000000 -o puf.ld"
)]
pub(crate) struct Args {
    /// A file from `quarkey design`, or the name of a built-in profile
    #[arg(long, required_unless_present = "unnamed")]
    profile: Option<PathBuf>,
    /// The same as --profile
    #[arg(value_name = "PROFILE", conflicts_with = "profile")]
    unnamed: Option<PathBuf>,
    /// Write here, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form [default: rust for .rs, binary for .bin, ld for .ld, cortex-m-rt for .x, else c]
    #[arg(long)]
    format: Option<Format>,
    /// The start of every name in the source code
    #[arg(long, default_value = "puf")]
    name: String,
    /// For a linker fragment: the address at which the captures began [default: 0x20000000]
    #[arg(long, value_parser = parse_address)]
    address: Option<u64>,
    /// For a linker fragment: also reserve this much noise for a random seed, after the cells
    #[arg(long, value_name = "N", value_parser = parse_count, default_value = "0")]
    noise_bytes: u64,
    /// For a linker fragment: the stack that must fit above the cells [default: 16384]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    stack_bytes: Option<u64>,
    #[command(flatten)]
    force: Force,
}

/// Without its `0x`, an address in hex would pass for a decimal one.
pub(super) fn parse_address(text: &str) -> std::result::Result<u64, &'static str> {
    let is_hex = text == "0" || text.to_ascii_lowercase().starts_with("0x");
    parse_count(text).ok().filter(|_| is_hex).ok_or("give it in hex, as in 0x20000000")
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let source = args.profile.or(args.unnamed).unwrap_or_default();
    let (profile, output) =
        (AnyProfile::load(&source)?, args.output.filter(|path| path != Path::new("-")));
    let extension = output.as_deref().and_then(Path::extension).map(|it| it.to_ascii_lowercase());
    let mut placement = Placement::default();
    placement.address = args.address.unwrap_or(placement.address);
    placement.stack_bytes = args.stack_bytes.unwrap_or(placement.stack_bytes);
    placement.noise_bytes = args.noise_bytes;
    let fragment = |linker| export::linker_fragment(&profile, &args.name, linker, &placement);
    let text = match args.format.unwrap_or(match extension {
        Some(extension) if extension == "rs" => Format::Rust,
        Some(extension) if extension == "bin" => Format::Binary,
        Some(extension) if extension == "ld" => Format::Ld,
        Some(extension) if extension == "x" => Format::CortexMRt,
        _ => Format::C,
    }) {
        Format::C => Some(export::c_header_any(&profile, &args.name)?),
        Format::Rust => Some(export::rust_source_any(&profile, &args.name)?),
        Format::Ld => Some(fragment(Linker::Gnu)?),
        Format::CortexMRt => Some(fragment(Linker::CortexMRt)?),
        Format::Binary => None,
    };
    let mut json = json!({ "digest": profile.digest(), "profile_bytes": profile.compact().len() });
    let Some(path) = output else {
        let text = text.ok_or(Error::Usage("the binary form needs -o FILE".into()))?;
        json["source"] = text.as_str().into();
        return Ok(Report::new(text, json));
    };
    // The name of a built-in profile is no input, and may be that of the output.
    let inputs = Some(&source).filter(|it| it.is_file());
    let file = args.force.outputs(inputs).claim(&path, Kind::Export)?;
    let old =
        String::from_utf8(store::read(&path, 1 << 20).unwrap_or_default()).unwrap_or_default();
    if export::is_of_another(&old, &profile) {
        note(format_args!(
            "warning: {} held another profile. Devices that enrolled with it need it, and a chip \
             must not enrol with both",
            path.display()
        ));
    }
    file.write(text.as_ref().map_or(profile.compact(), String::as_bytes))?;
    Ok(Report::new(format!("Wrote {}.", path.display()), json))
}
