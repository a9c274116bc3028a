//! The comparison, the paper's reproduction, the demo, and what a stored file holds.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use quarkey_lab::compare::{for_captures, for_model};
use quarkey_lab::export::inspect_any;
use quarkey_lab::paper::{Counts, Options, reproduce};
use quarkey_lab::store;
use serde_json::json;

use crate::bridge::{Progress, check_place, follow, plain, raise, warn};
use crate::design::{Profile, Source, read_goal};

/// Compares rival schemes on equal terms. The result has the fields of `quarkey compare --json`.
///
/// The other keywords are those of `design`. With `html`, it also writes a page, which takes minutes.
#[pyfunction]
#[pyo3(signature = (source, *, profile=None, html=None, progress=None, **goal))]
pub(crate) fn compare<'py>(
    source: &Bound<'py, PyAny>,
    profile: Option<&Profile>,
    html: Option<PathBuf>,
    progress: Progress,
    goal: Option<&Bound<'_, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, goal, source) = (source.py(), read_goal(goal)?, Source::of(source)?);
    let wrong = || PyValueError::new_err("`profile` stands for the paired scheme");
    let paired = profile.map(|it| it.0.paired().ok_or_else(wrong)).transpose()?;
    check_place(html.as_ref())?;
    let found = follow(py, progress, |monitor| {
        let mut found = match &source {
            Source::Model(model) => for_model(model, &goal, monitor)?,
            Source::Captures(captures) => for_captures(&captures.inner, &goal, monitor)?,
        };
        if let Some(profile) = paired {
            found = found.with_paired(profile)?;
        }
        if let Some(page) = html {
            store::write(&page, found.html(monitor)?.as_bytes())?;
        }
        Ok(found)
    })?;
    warn(py, found.warnings.iter().map(String::as_str))?;
    plain(py, &json!(found))
}

/// Computes the paper's results. The result has the fields of `quarkey paper --json`.
#[pyfunction]
#[pyo3(signature = (*, quick=false, long=false, seed=1, html=None, progress=None))]
pub(crate) fn paper(
    py: Python<'_>,
    quick: bool,
    long: bool,
    seed: u64,
    html: Option<PathBuf>,
    progress: Progress,
) -> PyResult<Bound<'_, PyAny>> {
    let mut options = Options::default();
    options.seed = seed;
    options.counts = match (quick, long) {
        (true, true) => return Err(PyValueError::new_err("give quick or long, not both")),
        (true, _) => Counts::Quick,
        (_, true) => Counts::Long,
        _ => Counts::Normal,
    };
    check_place(html.as_ref())?;
    let json = follow(py, progress, |monitor| {
        let found = reproduce(&options, monitor)?;
        html.map_or(Ok(()), |page| store::write(&page, found.html().as_bytes()))?;
        Ok(json!(found))
    })?;
    plain(py, &json)
}

/// Explains a profile, helper data or a wrapped secret, as `quarkey inspect --json` does.
#[pyfunction]
#[pyo3(signature = (path, *, profile=None))]
pub(crate) fn inspect<'py>(
    py: Python<'py>,
    path: PathBuf,
    profile: Option<&Profile>,
) -> PyResult<Bound<'py, PyAny>> {
    let found = inspect_any(&path, profile.map(|it| &it.0)).map_err(raise)?;
    plain(py, &found.to_full_json())
}

/// Enrols a simulated chip and recovers its key. The result has the fields of `quarkey demo --json`.
#[pyfunction]
pub(crate) fn demo(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    plain(py, &py.detach(quarkey_lab::demo::demonstrate).map_err(raise)?.to_json())
}
