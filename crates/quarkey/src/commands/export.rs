//! `quarkey export`.

use std::path::{Path, PathBuf};

use quarkey_lab::profile::Profile;
use quarkey_lab::{Error, Result, export, store};
use serde_json::json;

use crate::output::Report;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A C header, with the sizes of all buffers
    C,
    /// Rust constants, with the same sizes
    Rust,
    /// The compact form's raw bytes
    Binary,
}

/// Write a profile for firmware
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quarkey export --profile puf.profile -o puf_profile.h")]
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
    /// The form [default: rust for .rs, binary for .bin, else c]
    #[arg(long)]
    format: Option<Format>,
    /// The start of every name in the source code
    #[arg(long, default_value = "puf")]
    name: String,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let source = args.profile.or(args.unnamed).unwrap_or_default();
    let (profile, output) =
        (Profile::load(&source)?, args.output.filter(|path| path != Path::new("-")));
    let extension = output.as_deref().and_then(Path::extension).map(|it| it.to_ascii_lowercase());
    let text = match args.format.unwrap_or(match extension {
        Some(extension) if extension == "rs" => Format::Rust,
        Some(extension) if extension == "bin" => Format::Binary,
        _ => Format::C,
    }) {
        Format::C => Some(export::c_header(&profile, &args.name)?),
        Format::Rust => Some(export::rust_source(&profile, &args.name)?),
        Format::Binary => None,
    };
    let mut json = json!({ "digest": profile.digest(), "profile_bytes": profile.compact().len() });
    let Some(path) = output else {
        let text = text.ok_or(Error::Usage("the binary form needs -o FILE".into()))?;
        json["source"] = text.as_str().into();
        return Ok(Report::new(text, json));
    };
    let holds_claims = |path| Profile::load(path).is_ok_and(|found| found.claims().is_some());
    if path.is_file() && (store::same_file(&source, &path) || holds_claims(&path)) {
        return Err(Error::file(&path, "is a profile, and would be lost; choose another name"));
    }
    store::write(&path, text.as_ref().map_or(profile.compact(), String::as_bytes))?;
    Ok(Report::new(format!("Wrote {}.", path.display()), json))
}
