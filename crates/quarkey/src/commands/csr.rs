//! `quarkey csr`.

use std::path::{Path, PathBuf};

use quarkey_lab::number::hex;
use quarkey_lab::store::Kind;
use quarkey_lab::{Result, csr};
use serde_json::json;

use crate::force::Force;
use crate::keys::DeviceArgs;
use crate::output::Report;

/// Write a certificate request (PKCS #10) for a device's P-256 key
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  quarkey csr --profile puf.profile --helper chip-1.helper --subject CN=sensor-17 -o chip-1.csr fresh.bin"
)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
    /// Whom the certificate names: `CN=sensor-17,O=Example` or `/CN=sensor-17/O=Example`
    #[arg(long, value_name = "CN=NAME")]
    subject: String,
    /// Write the request here, in PEM; `-` prints it
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
}

pub(crate) fn run(Args { device, subject, output, force }: Args) -> Result<Report> {
    let subject = subject.parse()?;
    let file = (output != Path::new("-")).then_some(&output);
    let file =
        file.map(|it| force.outputs(device.inputs()).claim(it, Kind::Request)).transpose()?;
    let key = device.reconstruct()?.key;
    let pem = csr::request(&key, &subject)?;
    let (id, public_key) = (hex(&key.id()), hex(&key.p256_public_key()));
    let json = json!({ "key_id": id, "public_key": public_key, "request": pem });
    let Some(file) = file else { return Ok(Report::new(pem, json)) };
    file.write(pem.as_bytes())?;
    Ok(Report::new(format!("Wrote a request to {}.\nkey id  {id}", output.display()), json))
}
