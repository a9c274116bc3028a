//! One shard of a simulation, and the counts that shards merge into.

use std::path::PathBuf;

use pyo3::prelude::*;
use quarkey_lab::scheme::{self, Counter, Decoding};
use serde_json::json;

use crate::bridge::{Count, Progress, follow, raise, watch};
use crate::design::Profile;
use crate::model::ModelText;

/// The counts of a simulation. `text` is the content of a state file.
#[pyclass(frozen, eq, module = "quarkey")]
#[derive(PartialEq)]
pub(crate) struct Run(scheme::Run);

#[pymethods]
impl Run {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        let run = scheme::Run::from_json("the text", text.as_bytes());
        run.map(Self).map_err(|error| pyo3::exceptions::PyValueError::new_err(error.to_string()))
    }

    /// Reads a state file, which the command line's `simulate --state` reads and writes too.
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        scheme::Run::load(&path).map(Self).map_err(raise)
    }

    /// Writes a state file atomically.
    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(&path).map_err(raise)
    }

    /// These counts together with those of other trials of the same simulation.
    fn merge(&self, other: &Self) -> PyResult<Self> {
        let mut sum = self.0.clone();
        sum.merge(&other.0).map_err(raise)?;
        Ok(Self(sum))
    }

    /// The ranges, as (start, end), of the first `trials` trials that were not run.
    fn missing(&self, trials: Count) -> Vec<(u64, u64)> {
        self.0.missing(0..trials.0).into_iter().map(|gap| (gap.start, gap.end)).collect()
    }

    /// The trials that were run.
    #[getter]
    fn trials(&self) -> u64 {
        self.0.trials()
    }

    /// The trials that did not give the enrolled key.
    #[getter]
    fn failures(&self) -> u64 {
        self.0.failures()
    }

    /// The failures that gave another key in place of an error.
    #[getter]
    fn wrong_keys(&self) -> u64 {
        self.0.wrong_keys()
    }

    /// The failures in which enrolment refused the chip for its bias, its noise or its entropy.
    #[getter]
    fn refused(&self) -> u64 {
        self.0.refused()
    }

    /// `failure_upper` among the chips that enrolled.
    #[getter]
    fn enrolled_failure_upper(&self) -> f64 {
        self.0.enrolled_failure_upper()
    }

    /// The Clopper-Pearson bound on the failure rate, with 95% confidence.
    #[getter]
    fn failure_upper(&self) -> f64 {
        self.0.failure_upper()
    }

    /// The numbers of the first few failing trials, for `replay`.
    #[getter]
    fn failing_trials(&self) -> Vec<u64> {
        self.0.failing().to_vec()
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.0.to_json(),)
    }

    fn __repr__(&self) -> String {
        let (failures, trials, upper) = (self.failures(), self.trials(), self.failure_upper());
        let refused = match self.refused() {
            0 => String::new(),
            count => format!("; {count} of them were refused at enrolment"),
        };
        format!(
            "<quarkey.Run: {failures} failures in {trials} trials, at most {upper:.2e} (95%){refused}>"
        )
    }
}

fn simulator(
    profile: &Profile,
    (model, margin): (Option<ModelText>, f64),
    decoder: (Option<usize>, bool),
) -> PyResult<Box<dyn Counter>> {
    let (model, mut decoding) = (model.map(|it| it.parse()).transpose()?, Decoding::default());
    (decoding.list, decoding.plain) = decoder;
    decoding.margin = (margin != 1.0).then_some(margin);
    profile.0.simulator_with(model.as_ref(), &decoding).map_err(raise)
}

/// Runs the trials from `start` up to `end`. `chips` is a model and a margin, and `decoder` a list
/// and whether it is plain.
#[pyfunction]
#[pyo3(signature = (profile, chips, seed, threads, start, end, decoder=(None, false)))]
#[allow(clippy::too_many_arguments)]
pub(crate) fn count(
    py: Python<'_>,
    profile: &Profile,
    chips: (Option<ModelText>, f64),
    seed: Count,
    threads: Option<usize>,
    start: u64,
    end: u64,
    decoder: (Option<usize>, bool),
) -> PyResult<Run> {
    let simulator = simulator(profile, chips, decoder)?;
    watch(py, |monitor| {
        let mut run = simulator.start(seed.0);
        simulator.count(&mut run, start..end, threads, monitor).map(|()| Run(run))
    })
}

/// Estimates a very small failure rate by splitting. It is no proof, as a count is.
///
/// The result has `failure_estimate`, `standard_error`, and the tilted `trials` and `failures`.
#[pyfunction]
#[pyo3(signature = (profile, trials, *, model=None, seed=1, list=None, plain=false, progress=None))]
#[allow(clippy::too_many_arguments)]
pub(crate) fn estimate<'py>(
    py: Python<'py>,
    profile: &Profile,
    trials: Count,
    model: Option<ModelText>,
    seed: u64,
    list: Option<usize>,
    plain: bool,
    progress: Progress,
) -> PyResult<Bound<'py, PyAny>> {
    let simulator = simulator(profile, (model, 1.0), (list, plain))?;
    let found = follow(py, progress, |monitor| simulator.estimate(trials.0, seed, monitor))?;
    let json = json!({
        "failure_estimate": found.rate, "standard_error": found.error,
        "trials": found.trials, "failures": found.failures,
    });
    crate::bridge::plain(py, &json)
}

/// Runs one `trial` of a simulation through the device's own code.
///
/// The result has its `verdict`, its `helper` data in hex, and the fresh `measurements`.
#[pyfunction]
#[pyo3(signature = (profile, trial, *, model=None, margin=1.0, seed=1, list=None))]
pub(crate) fn replay<'py>(
    py: Python<'py>,
    profile: &Profile,
    trial: Count,
    model: Option<ModelText>,
    margin: f64,
    seed: u64,
    list: Option<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let simulator = simulator(profile, (model, margin), (list, false))?;
    crate::bridge::plain(py, &simulator.replay(seed, trial.0).to_json())
}
