//! `quarkey wrap`.

use std::path::{Path, PathBuf};

use quarkey_lab::number::hex;
use quarkey_lab::store::{Kind, Output};
use quarkey_lab::{Error, Result, export};
use serde_json::json;

use crate::force::Force;
use crate::keys::DeviceArgs;
use crate::output::Report;

/// What `wrap` and `unwrap` share.
#[derive(clap::Args)]
pub(super) struct Shared {
    #[command(flatten)]
    pub(super) device: DeviceArgs,
    /// The file to read
    #[arg(long = "in", short, value_name = "FILE")]
    pub(super) input: PathBuf,
    /// What the secret is for; unwrapping needs the label that wrapping had
    #[arg(long, default_value = "", hide_default_value = true)]
    pub(super) label: String,
    #[command(flatten)]
    force: Force,
}

impl Shared {
    /// Claims the output, which may be the only copy of a secret.
    pub(super) fn claim(&self, output: &Path, kind: Kind) -> Result<Output> {
        self.force.outputs(self.device.inputs().chain([&self.input])).claim_new(output, kind)
    }
}

/// Encrypt a secret under a device's key
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey wrap --profile puf.profile --helper chip-1.helper --label tls --in tls.key -o tls.wrapped fresh.bin"
)]
pub(crate) struct Args {
    #[command(flatten)]
    shared: Shared,
    /// Write the wrapped secret here; it may be stored in the open
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(Args { shared, output }: Args) -> Result<Report> {
    if output == Path::new("-") {
        return Err(Error::Usage("a wrapped secret is binary; give -o a file's name".into()));
    }
    let file = shared.claim(&output, Kind::Wrapped)?;
    let key = shared.device.reconstruct()?.key;
    let wrapped = export::wrap_file(&key, shared.label.as_bytes(), &shared.input)?;
    file.write(&wrapped)?;
    let (id, bytes) = (hex(&key.id()), wrapped.len());
    let text = format!("Wrapped into {} ({bytes} bytes).\nkey id  {id}", output.display());
    Ok(Report::new(text, json!({ "key_id": id, "wrapped_bytes": bytes })))
}
