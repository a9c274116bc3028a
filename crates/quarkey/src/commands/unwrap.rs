//! `quarkey unwrap`.

use std::path::PathBuf;

use quarkey_lab::store::Kind;
use quarkey_lab::{Result, export};

use super::wrap::Shared;
use crate::keys::KeyOut;
use crate::output::Report;

/// Decrypt a secret that was wrapped under a device's key
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey unwrap --profile puf.profile --helper chip-1.helper --label tls --in tls.wrapped --key-out tls.key fresh.bin"
)]
pub(crate) struct Args {
    #[command(flatten)]
    shared: Shared,
    /// Write the secret here, for its owner only; `-` prints hex
    #[arg(long, short = 'o', alias = "output", value_name = "FILE")]
    key_out: PathBuf,
}

pub(crate) fn run(Args { shared, key_out }: Args) -> Result<Report> {
    let key_out = KeyOut::new(Some(&key_out), |it| shared.claim(it, Kind::Secret(None)))?;
    let found = shared.device.reconstruct()?;
    let secret = export::unwrap_file(&found.key, shared.label.as_bytes(), &shared.input)?;
    key_out.give(&secret, &[], found.report(&format!("Unwrapped {} bytes.", secret.len())))
}
