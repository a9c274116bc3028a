//! Enrolment of a batch of chips at a factory.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use quarkey_lab::provision::Options;

use crate::bridge::{Progress, follow, plain, warn};
use crate::design::Profile;
use crate::readouts::options;

/// Enrols each device in the folder `captures`, and writes its files and a manifest into `path`.
///
/// The keywords are the flags of `quarkey provision`, and the result has the fields of its `--json`.
/// A device that fails raises nothing: look at `failed`. A device that has helper data keeps it.
#[pyfunction]
#[pyo3(signature = (profile, captures, path, *, address=None, write_unit=None, subject=None, handed_over=None, progress=None, **reading))]
#[allow(clippy::too_many_arguments)]
pub(crate) fn provision<'py>(
    py: Python<'py>,
    profile: &Profile,
    captures: PathBuf,
    path: PathBuf,
    address: Option<Vec<u32>>,
    write_unit: Option<usize>,
    subject: Option<String>,
    handed_over: Option<String>,
    progress: Progress,
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    let (reading, mut files) = (options(reading)?, Options::default());
    (files.addresses, files.handed_over) = (address.unwrap_or_default(), handed_over);
    files.write_unit = write_unit.unwrap_or(files.write_unit);
    files.subject = subject.unwrap_or(files.subject);
    let done = follow(py, progress, |monitor| {
        quarkey_lab::provision::provision(&profile.0, &captures, &reading, &path, &files, monitor)
    })?;
    warn(py, done.warnings.iter().map(String::as_str))?;
    plain(py, &done.to_json())
}
