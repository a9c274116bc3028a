//! Profiles, their design, and leakage bounds.

use std::path::PathBuf;

use numpy::{AllowTypeChange, PyArrayLikeDyn};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use quarkey_lab::design::{Goal, for_captures, for_model};
use quarkey_lab::leakage::{Leakage, Masses};
use quarkey_lab::{AnyProfile, paired, profile};
use serde_json::json;

use crate::bridge::{Count, parse, plain, raise, warn, watch};
use crate::captures::Captures;

/// The cells, quantiser and code of a product line, with what they promise.
///
/// `data` is a profile in its text or compact form. For a file or a built-in, use `Profile.load`.
#[pyclass(frozen, eq, module = "quarkey")]
#[derive(Clone, PartialEq)]
pub(crate) struct Profile(pub(crate) AnyProfile);

impl Profile {
    /// The profile, for a `job` that only the quaternary scheme has.
    pub(crate) fn quaternary(&self, job: &str) -> PyResult<&profile::Profile> {
        match &self.0 {
            AnyProfile::Quaternary(profile) => Ok(profile),
            _ => Err(PyValueError::new_err(format!(
                "{job} is for profiles of the quaternary scheme"
            ))),
        }
    }

    fn size(&self, name: &str) -> u64 {
        quarkey_lab::export::Summary::of(&self.0).fields[name].as_u64().unwrap_or(0)
    }
}

#[pymethods]
impl Profile {
    #[new]
    fn new(data: &[u8]) -> PyResult<Self> {
        let parsed = AnyProfile::parse("the data", data);
        parsed.map(Self).map_err(|error| PyValueError::new_err(error.to_string()))
    }

    /// Reads a file or, if there is none, takes the built-in profile of that name.
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        AnyProfile::load(path).map(Self).map_err(raise)
    }

    /// The names of the built-in profiles of the quaternary scheme, or of the `paired` one.
    #[staticmethod]
    #[pyo3(signature = (*, paired=false))]
    fn built_in_names(paired: bool) -> Vec<&'static str> {
        match paired {
            true => paired::Profile::built_in_names().collect(),
            false => profile::Profile::built_in_names().collect(),
        }
    }

    /// Writes the text form atomically.
    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).map_err(raise)
    }

    /// The form that firmware holds. It has no claims.
    #[getter]
    fn compact(&self) -> &[u8] {
        self.0.compact()
    }

    /// The digest by which helper data names it, in hex.
    #[getter]
    fn digest(&self) -> String {
        self.0.digest()
    }

    /// The cells that a reconstruction reads.
    #[getter]
    fn cells(&self) -> u64 {
        self.size("cells")
    }

    /// The cells that a chip must have.
    #[getter]
    fn pool_cells(&self) -> u64 {
        self.size("pool_cells")
    }

    /// The length of the helper data.
    #[getter]
    fn helper_bytes(&self) -> usize {
        self.0.helper_bytes()
    }

    /// The reads that an enrolment needs.
    #[getter]
    fn enroll_reads(&self) -> u64 {
        self.size("enroll_reads")
    }

    /// The reads that a reconstruction needs.
    #[getter]
    fn reads(&self) -> u64 {
        self.size("reads")
    }

    /// Whether a chip may enrol again. If not, two of its helper files can give both keys away.
    #[getter]
    fn reusable(&self) -> bool {
        self.0.reusable()
    }

    /// The score below which a paired profile gives no key; None for other profiles.
    #[getter]
    fn least_score(&self) -> Option<u16> {
        match &self.0 {
            AnyProfile::Paired(profile) => Some(profile.device().least_score()),
            _ => None,
        }
    }

    /// `secure_bits`, `failure_upper` and the rest, with their `evidence`; None if it is compact.
    #[getter]
    fn claims<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &json!(self.0.claims().map(profile::Claims::to_json)))
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_text().into_bytes(),)
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.Profile {} of {} cells>", &self.digest()[..8], self.cells())
    }
}

/// A profile, and the reasons for it.
#[pyclass(frozen, get_all, module = "quarkey")]
pub(crate) struct Design {
    /// The profile.
    profile: Profile,
    /// The fewest cells that any code could have behind this quantiser; 0 for the paired scheme.
    limit_cells: usize,
    /// Why it is as it is, and what more reads would save.
    reasons: Vec<String>,
    /// What was left out of the captures, and what could not be told.
    warnings: Vec<String>,
}

/// Finds the profile with the fewest cells for `Captures`, or for a model such as "sram".
///
/// The keywords are the flags of `quarkey design`, with the same defaults.
#[pyfunction]
#[pyo3(signature = (source, **goal))]
pub(crate) fn design(
    source: &Bound<'_, PyAny>,
    goal: Option<&Bound<'_, PyDict>>,
) -> PyResult<Design> {
    let scheme = goal.map(|goal| goal.get_item("scheme")).transpose()?.flatten();
    let (py, paired, goal) =
        (source.py(), scheme.as_ref().is_some_and(is_paired), read_goal(goal)?);
    let found: Design = if let Ok(captures) = source.cast::<Captures>() {
        let Captures { inner, name } = captures.get();
        watch(py, |monitor| match paired {
            true => paired::for_captures(inner, name, &goal, monitor).map(Design::from),
            false => for_captures(inner, name, &goal, monitor).map(Design::from),
        })?
    } else {
        let text: String = source.extract().map_err(|_| {
            PyTypeError::new_err("give a model's name, or the result of load_captures")
        })?;
        let model = parse("model", &text)?;
        watch(py, |monitor| match paired {
            true => paired::for_model(&model, &goal, monitor).map(Design::from),
            false => for_model(&model, &goal, monitor).map(Design::from),
        })?
    };
    warn(py, found.warnings.iter().map(String::as_str))?;
    Ok(found)
}

impl From<quarkey_lab::design::Design> for Design {
    fn from(found: quarkey_lab::design::Design) -> Self {
        let quarkey_lab::design::Design { profile, limit_cells, reasons, warnings, .. } = found;
        Self { profile: Profile(profile.into()), limit_cells, reasons, warnings }
    }
}

impl From<paired::Design> for Design {
    fn from(paired::Design { profile, reasons, warnings, .. }: paired::Design) -> Self {
        Self { profile: Profile(profile.into()), limit_cells: 0, reasons, warnings }
    }
}

fn is_paired(scheme: &Bound<'_, PyAny>) -> bool {
    scheme.extract::<String>().is_ok_and(|name| name == "paired")
}

fn read_goal(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Goal> {
    let mut goal = Goal::default();
    for (name, value) in keywords.into_iter().flatten().filter(|(_, value)| !value.is_none()) {
        let name: String = name.extract()?;
        let count = || value.extract::<Count>().map(|count| count.0);
        match name.as_str() {
            "enroll_reads" => goal.enroll_reads = Some(count()?),
            "reads" => goal.reads = Some(count()?),
            "key_bits" => goal.key_bits = value.extract()?,
            "failure" => goal.failure = value.extract()?,
            "margin" => goal.margin = Some(value.extract()?),
            "informed_forgery_bits" => goal.informed_forgery_bits = Some(value.extract()?),
            "scheme" if is_paired(&value) => {}
            "scheme" => goal.scheme = parse(&name, &value.extract::<String>()?)?,
            "quantiser" => goal.quantiser = parse(&name, &value.extract::<String>()?)?,
            "list" => goal.list = Some(value.extract()?),
            "pool" => goal.pool = Some(value.extract()?),
            "cells" => goal.cells = Some(value.extract()?),
            "trust_model" => goal.trust_model = value.extract()?,
            "seed" => goal.seed = count()?,
            _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument `{name}`"))),
        }
    }
    Ok(goal)
}

/// Bounds what helper data tells of the secret behind a mask of `mask` symbols.
///
/// `masses` has the chances of the four symbols, or a row of them for each position; the symbols
/// are taken to be independent. `theorem1_bits` in the result bounds the loss of min-entropy.
/// `collision_bits` bounds Shannon leakage alone, and is not a strength.
#[pyfunction]
#[pyo3(signature = (masses, mask, *, length=None))]
pub(crate) fn leakage<'py>(
    py: Python<'py>,
    masses: PyArrayLikeDyn<'py, f64, AllowTypeChange>,
    mask: usize,
    length: Option<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let masses = masses.as_array();
    let length = match masses.shape() {
        [4] if length.is_none_or(|length| length <= 4096) => length.unwrap_or(256),
        &[rows, 4] if length.is_none_or(|length| length == rows) => rows,
        _ => {
            let shapes = "give four masses, or a row of four for each of 16 to 4,096 positions";
            return Err(PyValueError::new_err(shapes));
        }
    };
    let values: Vec<f64> = masses.iter().copied().collect();
    let found = watch(py, |_| {
        let rows = values.as_chunks().0.iter().cycle().take(length);
        Leakage::new(&rows.copied().map(Masses::new).collect::<Result<Vec<_>, _>>()?, mask)
    })?;
    let json = json!({
        "theorem1_bits": found.theorem1.bits, "theorem1_exact": found.theorem1.exact,
        "collision_bits": found.collision.bits, "collision_exact": found.collision.exact,
        "mask_rows": found.mask_rows,
    });
    plain(py, &json)
}
