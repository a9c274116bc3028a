//! Readouts of several devices, under several conditions.

use super::common::{commonest, some_of};
use super::finding::{Finding, printable};
use super::names::{is_nominal, natural_key};
use super::options::ByteRange;
use super::readout::{Readout, numbered};
use super::remark::Remark;
use crate::{Error, Result};

/// The readouts of one device under one condition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// Its name, such as `room`.
    pub name: String,
    /// Its readouts.
    pub readouts: Vec<Readout>,
}

impl Condition {
    /// A named condition.
    pub fn new(name: impl AsRef<str>, readouts: Vec<Readout>) -> Self {
        Self { name: printable(name.as_ref()), readouts }
    }
}

/// One chip.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Its label.
    pub name: String,
    /// Its conditions. Inside [`Captures`] none is empty, and the enrolment condition is first.
    pub conditions: Vec<Condition>,
}

impl Device {
    /// A device that was measured under one condition, `nominal`.
    pub fn new(name: impl AsRef<str>, readouts: Vec<Readout>) -> Self {
        Self::with_conditions(name, vec![Condition::new("nominal", readouts)])
    }

    /// A device that was measured under several conditions.
    pub fn with_conditions(name: impl AsRef<str>, conditions: Vec<Condition>) -> Self {
        Self { name: printable(name.as_ref()), conditions }
    }
}

/// The readouts of a product line: devices, their conditions, and the readouts of each.
///
/// ```
/// use quarkey_lab::capture::{Captures, Device, Readout};
///
/// let chip = Device::new("chip-1", vec![Readout::from_bytes(vec![0x5a; 64])]);
/// let captures = Captures::new(vec![chip], None)?;
/// assert_eq!(captures.nominal(), "nominal");
/// # Ok::<(), quarkey_lab::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Captures {
    devices: Vec<Device>,
    nominal: String,
    pub(super) range: Option<ByteRange>,
    pub(super) findings: Vec<Finding>,
    pub(super) notes: Vec<String>,
    pub(super) forms: Vec<String>,
    pub(super) remarks: Vec<Remark>,
}

impl Captures {
    /// Captures from memory. Fails if there is no readout, or no condition called `nominal`.
    ///
    /// Without `nominal`, the enrolment condition is `room` or `nominal`, or else the one that most
    /// devices have, the first in natural order.
    pub fn new(mut devices: Vec<Device>, nominal: Option<&str>) -> Result<Self> {
        for device in &mut devices {
            device.conditions.retain(|condition| !condition.readouts.is_empty());
            for condition in &mut device.conditions {
                let prefix = format!("{}/{}#", device.name, condition.name);
                condition.readouts = numbered(std::mem::take(&mut condition.readouts), &prefix);
            }
        }
        devices.retain(|device| !device.conditions.is_empty());
        let names: Vec<&str> =
            devices.iter().flat_map(|d| &d.conditions).map(|c| c.name.as_str()).collect();
        let (nominal, note) = choose_nominal(&names, nominal)?;
        let mut notes = Vec::from_iter(note);
        let mut lacking = Vec::new();
        for device in &mut devices {
            let find = |wanted: &dyn Fn(&str) -> bool| {
                device.conditions.iter().position(|condition| wanted(&condition.name))
            };
            let own = find(&|name| name == nominal).or_else(|| find(&is_nominal));
            device.conditions[..=own.unwrap_or(0)].rotate_right(1);
            if own.is_none() {
                lacking.push(format!("`{}` for {}", device.conditions[0].name, device.name));
            }
        }
        if !lacking.is_empty() {
            let stand_ins = some_of(lacking);
            notes.push(format!("Not every device has `{nominal}`; enrolment uses {stand_ins}."));
        }
        Ok(Self {
            devices,
            nominal,
            range: None,
            findings: Vec::new(),
            notes,
            forms: Vec::new(),
            remarks: Vec::new(),
        })
    }

    /// The devices, at least one.
    pub fn devices(&self) -> &[Device] {
        &self.devices
    }

    /// The name of the enrolment condition.
    pub fn nominal(&self) -> &str {
        &self.nominal
    }

    /// The range to which the readouts were cut. Cells count from its start.
    pub fn range(&self) -> Option<ByteRange> {
        self.range
    }

    /// The files that were left out as damaged.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// What was assumed where the files do not say.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How the files were read: a line for each kind of file.
    pub fn read_as(&self) -> &[String] {
        &self.forms
    }
}

/// The enrolment condition among `names`, and a note if it is a guess.
pub(super) fn choose_nominal(
    names: &[&str],
    wanted: Option<&str>,
) -> Result<(String, Option<String>)> {
    let mut distinct = names.to_vec();
    distinct.sort_by_cached_key(|name| natural_key(name));
    distinct.dedup();
    if let Some(wanted) = wanted {
        if names.contains(&wanted) {
            return Ok((wanted.to_owned(), None));
        }
        let known = some_of(distinct);
        return Err(Error::Usage(format!("no condition is called `{wanted}`; there are: {known}")));
    }
    let ranked = names.iter().map(|&name| ((std::cmp::Reverse(natural_key(name)), name), 1));
    let (_, name) = commonest(ranked.clone().filter(|((_, name), _)| is_nominal(name)))
        .or_else(|| commonest(ranked.clone().filter(|((_, n), _)| n.split('/').any(is_nominal))))
        .or_else(|| commonest(ranked))
        .ok_or_else(|| Error::Usage("there are no readouts".into()))?;
    let note = (distinct.len() > 1 && !is_nominal(name)).then(|| {
        format!(
            "No condition is called `room` or `nominal`, so `{}` is taken as the enrolment \
             condition; choose another with ``nominal``.",
            printable(name)
        )
    });
    Ok((name.to_owned(), note))
}
