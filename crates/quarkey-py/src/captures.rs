//! Captures of a product line, and their analysis.

use std::collections::BTreeMap;
use std::path::PathBuf;

use numpy::PyArray1;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use quarkey_lab::analyze::{AliasingGroup, cell_aliasing};
use quarkey_lab::capture::{self, Condition, Device};
use quarkey_lab::store;

use crate::bridge::{Progress, follow, plain, raise, warn};
use crate::readouts::{gather, options, to_array};

/// Readouts of several devices, under one condition or several.
///
/// `devices` maps a name to that device's readouts, or to a dictionary from condition to readouts.
/// For a folder, use `load_captures`.
#[pyclass(frozen, module = "quarkey")]
pub(crate) struct Captures {
    pub(crate) inner: capture::Captures,
    pub(crate) name: String,
}

#[pymethods]
impl Captures {
    #[new]
    #[pyo3(signature = (devices, *, nominal=None, count_reads=None))]
    fn new(
        devices: &Bound<'_, PyDict>,
        nominal: Option<&str>,
        count_reads: Option<crate::bridge::Count>,
    ) -> PyResult<Self> {
        let mut options = capture::ReadOptions::default();
        options.count_reads = count_reads.map(|count| count.0);
        let mut all = Vec::new();
        for (name, given) in devices {
            let name = name.str()?.to_string();
            let Ok(conditions) = given.cast::<PyDict>() else {
                all.push(Device::new(name, gather(&given, &options)?.readouts));
                continue;
            };
            let condition = |(name, given): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
                Ok(Condition::new(name.str()?.to_string(), gather(&given, &options)?.readouts))
            };
            let conditions = conditions.iter().map(condition).collect::<PyResult<_>>()?;
            all.push(Device::with_conditions(name, conditions));
        }
        let inner = capture::Captures::new(all, nominal).map_err(raise)?;
        Ok(Self { inner, name: "arrays".into() })
    }

    /// Each device's name with the names of its conditions, the enrolment condition first.
    #[getter]
    fn devices(&self) -> BTreeMap<&str, Vec<&str>> {
        let mut names = BTreeMap::new();
        for device in self.inner.devices() {
            let conditions = device.conditions.iter().map(|condition| condition.name.as_str());
            names.insert(device.name.as_str(), conditions.collect());
        }
        names
    }

    /// An array with a row for each readout: bits as uint8, counts as uint64, analog as float64.
    ///
    /// The condition is by default the enrolment condition.
    #[pyo3(signature = (device, condition=None))]
    fn readouts<'py>(
        &self,
        py: Python<'py>,
        device: &str,
        condition: Option<&str>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let missing = |name: &str| PyKeyError::new_err(name.to_owned());
        let found = self.inner.devices().iter().find(|known| known.name == device);
        let conditions = &found.ok_or_else(|| missing(device))?.conditions;
        let found = conditions.iter().find(|known| condition.is_none_or(|name| known.name == name));
        let readouts = &found.ok_or_else(|| missing(condition.unwrap_or_default()))?.readouts;
        if readouts.iter().any(|readout| !readout.gaps().is_empty()) {
            warn(py, ["the files skip addresses, whose cells are 0 in the array"])?;
        }
        Ok(to_array(py, readouts))
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.Captures of {} device(s)>", self.inner.devices().len())
    }
}

/// Reads a folder with an entry for each device, in any format that the command line reads.
#[pyfunction]
#[pyo3(signature = (path, *, progress=None, **reading))]
pub(crate) fn load_captures(
    py: Python<'_>,
    path: PathBuf,
    progress: Progress,
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<Captures> {
    let options = options(reading)?;
    let inner = follow(py, progress, |monitor| capture::load_captures(&path, &options, monitor))?;
    warn(py, inner.findings().iter().map(|finding| finding.message.as_str()))?;
    warn(py, inner.notes().iter().map(String::as_str))?;
    Ok(Captures { inner, name: path.file_name().unwrap_or_default().to_string_lossy().into() })
}

/// Measures a PUF. The result has the fields of `quarkey analyze --json`.
///
/// With `html`, it also writes a self-contained page with plots.
#[pyfunction]
#[pyo3(signature = (captures, *, html=None, progress=None))]
pub(crate) fn analyze<'py>(
    py: Python<'py>,
    captures: &Captures,
    html: Option<PathBuf>,
    progress: Progress,
) -> PyResult<Bound<'py, PyAny>> {
    let json = follow(py, progress, |monitor| {
        let (analysis, advice) = quarkey_lab::paired::analyze(&captures.inner, monitor)?;
        if let Some(page) = html {
            let title = format!("Analysis of {}", captures.name);
            store::write(&page, advice.html(&analysis, &title).as_bytes())?;
        }
        Ok(advice.json(&analysis))
    })?;
    plain(py, &json)
}

/// Each usable cell's bit aliasing, as arrays: `cell`, `share`, and its 95% interval `lower` to `upper`.
///
/// It tells of the captured chips' keys, and of few chips it gives them away.
#[pyfunction]
#[pyo3(signature = (captures, *, progress=None))]
pub(crate) fn aliasing<'py>(
    py: Python<'py>,
    captures: &Captures,
    progress: Progress,
) -> PyResult<Bound<'py, PyDict>> {
    let (found, columns) =
        (follow(py, progress, |monitor| cell_aliasing(&captures.inner, monitor))?, PyDict::new(py));
    let column = |field: fn(&AliasingGroup) -> f64| {
        PyArray1::from_iter(py, found.cells().map(|(_, it)| field(it)))
    };
    columns.set_item("cell", PyArray1::from_iter(py, found.cells().map(|(cell, _)| cell)))?;
    columns.set_item("share", column(|it| it.share))?;
    columns.set_item("lower", column(|it| it.interval[0]))?;
    columns.set_item("upper", column(|it| it.interval[1]))?;
    Ok(columns)
}

/// Writes each readout of a file or of captures as raw bytes, as `quarkey convert` does.
#[pyfunction]
#[pyo3(signature = (source, path, *, progress=None, **reading))]
pub(crate) fn convert<'py>(
    py: Python<'py>,
    source: PathBuf,
    path: PathBuf,
    progress: Progress,
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    let options = options(reading)?;
    let done = follow(py, progress, |monitor| capture::convert(&source, &path, &options, monitor))?;
    warn(py, done.warnings.iter().map(String::as_str))?;
    plain(py, &serde_json::json!(done))
}
