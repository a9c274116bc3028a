//! The files of one device. All of them are public.

use std::path::{Path, PathBuf};

use ihex::Record;
use quarkey_core::{Key, helper_digest};

use crate::csr::{self, Subject};
use crate::number::hex;
use crate::scheme::record;
use crate::store::{self, Access, Staged};
use crate::{AnyProfile, Error, Result};

/// The device's key id in hex. It is written last, so a folder that has it is complete.
pub(super) const KEY_ID: &str = "key-id.txt";

/// What its enrolment warned of, if anything.
pub(super) const WARNINGS: &str = "warnings.txt";

/// How a device's files are made. Start from the default and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where `record.hex` puts the record: once for each copy. With none, at 0.
    pub addresses: Vec<u32>,
    /// The record is padded to a multiple of this: a power of two up to 256.
    pub write_unit: usize,
    /// The subject of each certificate request, in which `{device}` stands for the device's name.
    pub subject: String,
    /// Requests are for the key that a device [hands over](Key::hand_over) under this label.
    pub handed_over: Option<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            addresses: Vec::new(),
            write_unit: 8,
            subject: "CN={device}".into(),
            handed_over: None,
        }
    }
}

impl Options {
    pub(super) fn check(&self, profile: &AnyProfile) -> Result<()> {
        if !self.write_unit.is_power_of_two() || self.write_unit > 256 {
            return Err(Error::Usage("a write unit is a power of two up to 256".into()));
        }
        let length = record::of(&vec![0; profile.helper_bytes()], self.write_unit).len() as u32;
        let fits = |address: u32| address.checked_add(length).is_some();
        let is_sound = match self.addresses[..] {
            [] => true,
            [only] => fits(only),
            [first, second] => fits(first.max(second)) && first.abs_diff(second) >= length,
            _ => false,
        };
        if !is_sound {
            return Err(Error::Usage(format!(
                "give one or two addresses, with {length} bytes free at each"
            )));
        }
        self.subject_of("device").map(drop)
    }

    /// Keeps the options in a batch's `folder`, and refuses others than an earlier run's, which would
    /// rewrite some devices' files and not the rest. Addresses may be added.
    pub(super) fn keep_in(&self, folder: &Path) -> Result<()> {
        let (path, Self { addresses, write_unit, subject, handed_over }) =
            (folder.join("options.txt"), self);
        let label = handed_over.as_ref().map_or("no".into(), |label| format!("{label:?}"));
        let mut text =
            format!("write unit {write_unit}\nsubject {subject:?}\nhanded over {label}\n");
        addresses.iter().for_each(|address| text += &format!("address {address:#x}\n"));
        match std::fs::read_to_string(&path) {
            Ok(earlier) if !text.starts_with(&earlier) => Err(Error::file(
                path,
                "has other options, with which this batch was made; give those, or delete it to write \
                 the files of these captures' devices anew",
            )),
            _ => store::write(&path, text.as_bytes()),
        }
    }

    fn subject_of(&self, device: &str) -> Result<Subject> {
        let escaped = device.bytes().map(|byte| format!("\\{byte:02x}"));
        self.subject.replace("{device}", &String::from_iter(escaped)).parse()
    }
}

pub(super) fn helper_path(folder: &Path, device: &str) -> PathBuf {
    folder.join(device).join("helper.bin")
}

/// Writes those of a device's files that are missing or differ.
pub(super) fn write(
    folder: &Path,
    device: &str,
    (key, helper): (&Key, &[u8]),
    warnings: &str,
    options: &Options,
) -> Result<()> {
    let handed = options.handed_over.as_ref().map(|label| crate::scheme::handed_over(key, label));
    let request = csr::request(handed.as_ref().unwrap_or(key), &options.subject_of(device)?)?;
    let (own, record) = (folder.join(device), record::of(helper, options.write_unit));
    std::fs::create_dir_all(&own).map_err(|cause| Error::file(&own, cause))?;
    let holds =
        |path: &Path, bytes: &[u8]| store::read(path, 1 << 24).is_ok_and(|found| found == bytes);
    if !warnings.is_empty() {
        store::write(&own.join(WARNINGS), warnings.as_bytes())?;
    }
    // Before the rest, and never in place of another: they can be made again from it.
    let path = helper_path(folder, device);
    if !holds(&path, helper) {
        Staged::new(&path, helper, Access::Public)?.create()?;
    }
    let in_hex =
        intel_hex(&record, if options.addresses.is_empty() { &[0] } else { &options.addresses });
    for (name, bytes) in [
        ("record.bin", &record[..]),
        ("record.hex", in_hex.as_bytes()),
        ("pin.bin", &helper_digest(helper)),
        ("request.csr", request.as_bytes()),
        (KEY_ID, format!("{}\n", hex(&key.id())).as_bytes()),
    ] {
        if !holds(&own.join(name), bytes) {
            store::write(&own.join(name), bytes)?;
        }
    }
    Ok(())
}

fn intel_hex(record: &[u8], addresses: &[u32]) -> String {
    let (mut lines, mut page) = (Vec::new(), None);
    for &start in addresses {
        let placed = Vec::from_iter(record.iter().zip(start..).map(|(byte, at)| (at, byte)));
        // A line then never crosses from one 64 KiB page to the next.
        for line in placed.chunk_by(|a, b| a.0 / 16 == b.0 / 16) {
            let (high, offset) = ((line[0].0 >> 16) as u16, line[0].0 as u16);
            if page.replace(high) != Some(high) {
                lines.push(Record::ExtendedLinearAddress(high));
            }
            lines.push(Record::Data { offset, value: line.iter().map(|it| *it.1).collect() });
        }
    }
    lines.push(Record::EndOfFile);
    ihex::create_object_file_representation(&lines)
        .expect("lines are short, and the last one ends it")
}
