//! What the commands that handle a device's key share.

use std::path::{Path, PathBuf};

use quarkey_core::Key;
use quarkey_lab::capture::{self, ByteRange, Readouts, load_readouts};
use quarkey_lab::number::{hex, parse_pin};
use quarkey_lab::store::{Output, write_together};
use quarkey_lab::{AnyProfile, Error, Result, scheme};
use serde_json::{Value, json};
use zeroize::Zeroizing;

use crate::commands::ReadArgs;
use crate::output::{Report, note};

#[derive(clap::Args)]
pub(crate) struct DeviceArgs {
    /// A file from `quarkey design`, or the name of a built-in profile
    #[arg(long)]
    profile: PathBuf,
    /// The device's helper data; once enrolled, a record of the boot call will do
    #[arg(long, value_name = "FILE")]
    pub(crate) helper: PathBuf,
    /// Refuse existing helper data unless this is its SHA-256 digest, or the first 32 digits or more of it
    #[arg(long, value_name = "HEX", value_parser = |text: &str| parse_pin(text).map(Pin))]
    pub(crate) pin: Option<Pin>,
    /// Take the key that the device hands over under this label in place of its own
    #[arg(long, value_name = "LABEL")]
    handed_over: Option<String>,
    /// Files or folders with readouts of one device
    #[arg(required = true)]
    readouts: Vec<PathBuf>,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Clone)]
pub(crate) struct Pin(Vec<u8>);

/// A device's key, and what may be said of it in public.
pub(crate) struct Found {
    pub(crate) key: Key,
    pub(crate) text: String,
    pub(crate) json: Value,
}

impl Found {
    pub(crate) fn new(key: Key, profile: &AnyProfile, helper: &[u8], score: Option<u16>) -> Self {
        let (id, digest) = (hex(&key.id()), hex(&quarkey_core::helper_digest(helper)));
        let mut text = format!("helper digest  {digest}\n");
        let mut json =
            json!({ "key_id": id, "helper_digest": digest, "reusable": profile.reusable() });
        if let Some((score, profile)) = score.zip(profile.paired()) {
            let least = profile.device().least_score();
            text += &format!("score   {score}; the key needs {least}\n");
            (json["score"], json["least_score"]) = (score.into(), least.into());
        }
        Self { key, text: format!("{text}key id  {id}"), json }
    }

    /// Says what was `done`, and names the key.
    pub(crate) fn report(&self, done: &str) -> Report {
        Report::new(format!("{done}\n{}", self.text), self.json.clone())
    }
}

impl DeviceArgs {
    pub(crate) fn profile(&self) -> Result<AnyProfile> {
        AnyProfile::load(&self.profile)
    }

    /// Runs `job` on the readouts, and prints their warnings whether or not it succeeds.
    pub(crate) fn with_readouts<T>(
        &self,
        job: impl FnOnce(&mut Readouts, Option<ByteRange>) -> Result<T>,
    ) -> Result<T> {
        if self.handed_over.is_some() {
            return Err(Error::Usage("--handed-over is for a device that has its key".into()));
        }
        let options = self.read.options();
        let mut readouts = load_readouts(&self.readouts, &options)?;
        let result = job(&mut readouts, options.range);
        readouts.warnings().for_each(|warning| note(format_args!("warning: {warning}")));
        result
    }

    /// The profile, and helper data that belongs to it and to the pin.
    pub(crate) fn stored(&self) -> Result<(AnyProfile, Vec<u8>)> {
        let profile = self.profile()?;
        let helper = profile.load_helper(&self.helper, self.pin.as_ref().map(|pin| &pin.0[..]))?;
        Ok((profile, helper))
    }

    /// Finds the key in the readouts, or else in another reading of their files.
    pub(crate) fn reconstruct(&self) -> Result<Found> {
        let (profile, helper) = self.stored()?;
        let options = self.read.options();
        let job = |readouts: &mut Readouts| profile.reconstruct(readouts, options.range, &helper);
        let (result, warnings) = capture::recover(&self.readouts, &options, job);
        warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        let (key, score) = result?;
        let handed = self.handed_over.as_ref().map(|label| scheme::handed_over(&key, label));
        Ok(Found::new(handed.unwrap_or(key), &profile, &helper, score))
    }

    /// The files that enrolment reads.
    pub(crate) fn sources(&self) -> impl Iterator<Item = &PathBuf> {
        self.readouts.iter().chain([&self.profile])
    }

    /// The files that reconstruction reads.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.sources().chain([&self.helper])
    }
}

/// Where a secret goes.
pub(crate) enum KeyOut {
    Nowhere,
    Printed,
    File(Output),
}

impl KeyOut {
    /// `-` stands for standard output, and any other `path` must pass `claim`.
    pub(crate) fn new(
        path: Option<&Path>,
        claim: impl FnOnce(&Path) -> Result<Output>,
    ) -> Result<Self> {
        Ok(match path {
            None => Self::Nowhere,
            Some(path) if path == Path::new("-") => Self::Printed,
            Some(path) => Self::File(claim(path)?),
        })
    }

    /// Gives the `secret` out, together with the `others` that belong to it, and then has its `report`.
    pub(crate) fn give(
        &self,
        secret: &[u8],
        others: &[(&Output, &[u8])],
        mut report: Report,
    ) -> Result<Report> {
        let own = if let Self::File(file) = self { Some((file, secret)) } else { None };
        write_together(&Vec::from_iter(own.into_iter().chain(others.iter().copied())))?;
        report.secret = matches!(self, Self::Printed).then(|| Zeroizing::new(hex(secret)));
        Ok(report)
    }
}
