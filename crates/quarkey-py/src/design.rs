//! Profiles and their design.

use std::path::PathBuf;

use numpy::PyArray1;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use quarkey_lab::export::{self, Linker, Placement};
use quarkey_lab::model::Model;
use quarkey_lab::scheme::{AnyDesign, AnyProfile, Cells, Goal};
use quarkey_lab::{paired, profile, store};
use serde_json::json;

use crate::bridge::{Count, Progress, check_place, follow, parse, plain, raise, warn};
use crate::captures::Captures;
use crate::model::ModelText;

/// The cells, quantiser and code of a product line, with what they promise.
///
/// `data` is a profile in its text or compact form. For a file or a built-in, use `Profile.load`.
#[pyclass(frozen, eq, module = "quarkey")]
#[derive(Clone, PartialEq)]
pub(crate) struct Profile(pub(crate) AnyProfile);

impl Profile {
    /// The profile, for a `job` that only the quaternary scheme has.
    pub(crate) fn quaternary(&self, job: &str) -> PyResult<&profile::Profile> {
        let wrong = format!("{job} is for profiles of the quaternary scheme");
        self.0.quaternary().ok_or_else(|| PyValueError::new_err(wrong))
    }

    fn size(&self, name: &str) -> u64 {
        export::Summary::of(&self.0).fields[name].as_u64().unwrap_or(0)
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
        self.0.paired().map(|profile| profile.device().least_score())
    }

    /// `secure_bits`, `failure_upper` and the rest, with their `evidence`; None if it is compact.
    #[getter]
    fn claims<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &json!(self.0.claims().map(profile::Claims::to_json)))
    }

    /// The rows of the GF(4) code that hold the secret.
    #[getter]
    fn secret_rows(&self) -> PyResult<Vec<usize>> {
        Ok(self.quaternary("`secret_rows`")?.secret_rows().to_vec())
    }

    /// The rows that hold the mask. All others are frozen.
    #[getter]
    fn mask_rows(&self) -> PyResult<Vec<usize>> {
        Ok(self.quaternary("`mask_rows`")?.mask_rows().to_vec())
    }

    /// The least one-frequency, analog value or rank that reaches each cut at enrolment.
    #[getter]
    fn thresholds<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, self.quaternary("`thresholds`")?.thresholds()))
    }

    /// Source for firmware, as `quarkey export` writes it: "c", "rust", "ld" or "cortex-m-rt".
    #[pyo3(signature = (format="c", *, name="puf", address=None, noise_bytes=0, stack_bytes=None))]
    fn export(
        &self,
        format: &str,
        name: &str,
        address: Option<u64>,
        noise_bytes: u64,
        stack_bytes: Option<u64>,
    ) -> PyResult<String> {
        let mut place = Placement::default();
        (place.address, place.noise_bytes) = (address.unwrap_or(place.address), noise_bytes);
        place.stack_bytes = stack_bytes.unwrap_or(place.stack_bytes);
        let text = match format {
            "c" => export::c_header_any(&self.0, name),
            "rust" => export::rust_source_any(&self.0, name),
            "ld" => export::linker_fragment(&self.0, name, Linker::Gnu, &place),
            "cortex-m-rt" => export::linker_fragment(&self.0, name, Linker::CortexMRt, &place),
            _ => return Err(PyValueError::new_err("the format is c, rust, ld or cortex-m-rt")),
        };
        text.map_err(raise)
    }

    fn __str__(&self) -> String {
        export::Summary::of(&self.0)
            .lines
            .iter()
            .map(|(topic, text)| format!("{topic:<14}{text}\n"))
            .collect()
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_text().into_bytes(),)
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.Profile {} of {} cells>", &self.digest()[..8], self.cells())
    }
}

/// A profile, and the reasons for it.
#[pyclass(frozen, module = "quarkey")]
pub(crate) struct Design(AnyDesign);

#[pymethods]
impl Design {
    /// The profile.
    #[getter]
    fn profile(&self) -> Profile {
        Profile(self.0.profile.clone())
    }

    /// The fewest cells that any code could have behind this quantiser; 0 for the paired scheme.
    #[getter]
    fn limit_cells(&self) -> usize {
        self.0.limit_cells.unwrap_or(0)
    }

    /// Why it is as it is, and what more reads would save.
    #[getter]
    fn reasons(&self) -> Vec<String> {
        self.0.reasons.clone()
    }

    /// What was left out of the captures, and what could not be told.
    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    fn __repr__(&self) -> String {
        let (profile, warnings) = (self.profile(), self.0.warnings.len());
        let claims = profile.0.claims().map_or(String::new(), |claims| {
            format!(
                ", {} bits, failure rate at most {:.2e}",
                claims.secure_bits, claims.failure_upper
            )
        });
        format!("<quarkey.Design of {} cells{claims}, {warnings} warning(s)>", profile.cells())
    }
}

/// A model, or captures.
pub(crate) enum Source<'a> {
    Model(Model),
    Captures(&'a Captures),
}

impl<'a> Source<'a> {
    pub(crate) fn of(given: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        match given.cast::<Captures>() {
            Ok(captures) => Ok(Self::Captures(captures.get())),
            Err(_) => given.extract::<ModelText>()?.parse().map(Self::Model),
        }
    }
}

/// Finds the profile with the fewest cells for `Captures`, or for a model such as "sram".
///
/// The keywords are the flags of `quarkey design`, with the same defaults.
#[pyfunction]
#[pyo3(signature = (source, *, html=None, progress=None, **goal))]
pub(crate) fn design(
    source: &Bound<'_, PyAny>,
    html: Option<PathBuf>,
    progress: Progress,
    goal: Option<&Bound<'_, PyDict>>,
) -> PyResult<Design> {
    let (py, goal, source) = (source.py(), read_goal(goal)?, Source::of(source)?);
    let cells = match &source {
        Source::Model(model) => Cells::Model(model),
        Source::Captures(captures) => Cells::Captures(&captures.inner, &captures.name),
    };
    check_place(html.as_ref())?;
    let found = follow(py, progress, |monitor| {
        let found = AnyDesign::new(cells, &goal, monitor)?;
        if let Some(page) = html {
            store::write(&page, found.html(monitor)?.as_bytes())?;
        }
        Ok(found)
    })?;
    warn(py, found.warnings.iter().map(String::as_str))?;
    Ok(Design(found))
}

pub(crate) fn read_goal(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Goal> {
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

            "scheme" => goal.scheme = parse(&name, &value.extract::<String>()?)?,
            "quantiser" => goal.quantiser = parse(&name, &value.extract::<String>()?)?,
            "list" => goal.list = Some(value.extract()?),
            "pool" => goal.pool = Some(value.extract()?),
            "cells" => goal.cells = Some(value.extract()?),
            "trust_model" => goal.trust_model = value.extract()?,
            "thresholds" => goal.thresholds = Some(value.extract()?),
            "length" => goal.length = Some(value.extract()?),
            "mask" => goal.mask = Some(value.extract()?),
            "seed" => goal.seed = count()?,
            _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument `{name}`"))),
        }
    }
    Ok(goal)
}
