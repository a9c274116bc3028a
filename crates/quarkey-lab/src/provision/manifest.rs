//! `manifest.csv`: what became of each device.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::files::{KEY_ID, WARNINGS, helper_path};
use crate::capture::natural_key;
use crate::number::hex;
use crate::{Error, Result, store};

const NAME: &str = "manifest.csv";
/// The cause for each device that has failed, until it is run again.
const FAILURES: &str = "failures.json";
const HEADING: &str = "device,status,key_id,helper_digest,note\n";

/// One device.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// Its name, which its folder has too.
    pub device: String,
    /// `enrolled` or `failed`.
    pub status: &'static str,
    /// In hex, or empty if it has no folder.
    pub key_id: String,
    /// Its pin in hex, or empty if it has no folder.
    pub helper_digest: String,
    /// Why it failed, or its warnings.
    pub note: String,
}

impl Row {
    /// What a device's folder in `batch` says of it, and the `failure` of this run if there is one.
    pub(super) fn of(batch: &Path, device: &str, failure: Option<String>) -> Self {
        let text =
            |name: &str| std::fs::read_to_string(batch.join(device).join(name)).unwrap_or_default();
        let helper = store::read(&helper_path(batch, device), 1 << 20);
        let key_id = text(KEY_ID).trim().to_owned();
        let is_enrolled = failure.is_none() && helper.is_ok() && !key_id.is_empty();
        Self {
            device: device.into(),
            status: if is_enrolled { "enrolled" } else { "failed" },
            key_id,
            helper_digest: helper
                .map_or(String::new(), |it| hex(&quarkey_core::helper_digest(&it))),
            note: failure.unwrap_or_else(|| text(WARNINGS)),
        }
    }

    /// Whether it has its files.
    pub fn is_enrolled(&self) -> bool {
        self.status == "enrolled"
    }
}

/// Makes the folder, unless its manifest is someone else's file.
pub(super) fn prepare(folder: &Path) -> Result<()> {
    let path = folder.join(NAME);
    // A spreadsheet may have saved it again, with quotes or another separator.
    let is_ours = |start: Vec<u8>| String::from_utf8_lossy(&start).contains("helper_digest");
    if path.exists() && !is_ours(store::read(&path, 100)?) {
        return Err(Error::file(path, "is another file, and would be lost; choose another folder"));
    }
    std::fs::create_dir_all(folder).map_err(|cause| Error::file(folder, cause))
}

/// Writes `rows`, and one for each other device of an earlier run. Returns all of them.
pub(super) fn write(folder: &Path, mut rows: Vec<Row>) -> Result<Vec<Row>> {
    let path = folder.join(FAILURES);
    let earlier = std::fs::read(&path).ok().and_then(|it| serde_json::from_slice(&it).ok());
    let mut earlier: BTreeMap<String, Option<String>> = earlier.unwrap_or_default();
    for entry in std::fs::read_dir(folder).map_err(|cause| Error::file(folder, cause))?.flatten() {
        if let (Ok(name), true) =
            (entry.file_name().into_string(), entry.path().join(KEY_ID).exists())
        {
            earlier.entry(name).or_default();
        }
    }
    rows.iter().for_each(|row| _ = earlier.remove(&row.device));
    rows.extend(earlier.into_iter().map(|(name, failure)| Row::of(folder, &name, failure)));
    let failed = rows.iter().filter(|row| !row.is_enrolled()).map(|row| (&row.device, &row.note));
    store::write(&path, serde_json::json!(BTreeMap::from_iter(failed)).to_string().as_bytes())?;
    rows.sort_by_cached_key(|row| natural_key(&row.device));
    let line = |Row { device, status, key_id, helper_digest, note }: &Row| {
        format!("{},{status},{},{helper_digest},{}\n", field(device), field(key_id), field(note))
    };
    let text = HEADING.to_owned() + &String::from_iter(rows.iter().map(line));
    store::write(&folder.join(NAME), text.as_bytes()).map(|()| rows)
}

/// `text` as one field, which no spreadsheet takes for a formula.
fn field(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = format!("{guard}{}", text.replace(char::is_control, " "));
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
