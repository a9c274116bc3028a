//! Curves, with their points as arrays.

use std::path::PathBuf;

use numpy::{AllowTypeChange, PyArray1, PyArrayLike1};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use quarkey_lab::leakage::Masses;
use quarkey_lab::research::curve::{self, Counting, Point, Vary};
use quarkey_lab::store;

use crate::bridge::{Count, Progress, follow, plain, raise};
use crate::design::{Profile, read_goal};
use crate::model::ModelText;

type Values<'py> = PyArrayLike1<'py, f64, AllowTypeChange>;
type Column<'py> = Bound<'py, PyArray1<f64>>;

/// A curve's points. `curve["trials"]` is any field of them as an array; `print` gives a table.
#[pyclass(frozen, module = "quarkey")]
pub(crate) struct Curve(curve::Curve);

impl Curve {
    fn column<'py>(&self, py: Python<'py>, field: fn(&Point) -> Option<f64>) -> Column<'py> {
        PyArray1::from_iter(py, self.0.points.iter().map(|it| field(it).unwrap_or(f64::NAN)))
    }
}

#[pymethods]
impl Curve {
    /// The values of what was varied.
    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> Column<'py> {
        self.column(py, |point| Some(point.x))
    }

    /// The failure rates, cells or bits; NaN where there is no design.
    #[getter]
    fn y<'py>(&self, py: Python<'py>) -> Column<'py> {
        self.column(py, |point| point.y)
    }

    /// Lower bounds with 95% confidence, or NaN where nothing was sampled.
    #[getter]
    fn y_lower<'py>(&self, py: Python<'py>) -> Column<'py> {
        self.column(py, |point| point.y_lower)
    }

    /// Upper bounds, likewise.
    #[getter]
    fn y_upper<'py>(&self, py: Python<'py>) -> Column<'py> {
        self.column(py, |point| point.y_upper)
    }

    /// A dictionary for each point, as in `quarkey curve --json`.
    #[getter]
    fn points<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &self.0.to_json()["points"])
    }

    /// What the figures mean and assume.
    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }

    /// Writes CSV, an SVG or a page, as the name ends.
    fn save(&self, path: PathBuf) -> PyResult<()> {
        let text = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => self.0.csv(),
            Some("svg") => self.0.svg(),
            Some("html") => self.0.html(),
            _ => return Err(PyValueError::new_err("the name must end in .csv, .svg or .html")),
        };
        store::write(&path, text.as_bytes()).map_err(raise)
    }

    fn __getitem__<'py>(&self, py: Python<'py>, field: &str) -> PyResult<Bound<'py, PyAny>> {
        let json = self.0.to_json();
        let values =
            json["points"].as_array().into_iter().flatten().map(|it| it.get(field).cloned());
        let values =
            values.collect::<Option<_>>().ok_or_else(|| PyKeyError::new_err(field.to_owned()))?;
        py.import("numpy")?.call_method1("array", (plain(py, &values)?,))
    }

    fn _repr_svg_(&self) -> String {
        self.0.svg()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        let curve::Curve { varied, points, .. } = &self.0;
        format!(
            "<quarkey.Curve of {} against {varied}, {} points>",
            self.0.quantity(),
            points.len()
        )
    }
}

fn varied(name: &str, values: &Values<'_>) -> PyResult<Vary> {
    Vary::new(name, values.as_array().to_vec()).map_err(raise)
}

/// The decoder's failure rate as `vary` goes through `values`. Enrolment refuses no chip here.
///
/// The keywords are the flags of `quarkey curve failure`.
#[pyfunction]
#[pyo3(signature = (profile, vary, values, *, trials, model=None, seed=1, list=None, plain=false, count_only=false, threads=None, progress=None))]
#[allow(clippy::too_many_arguments)]
pub(crate) fn failure_curve(
    profile: &Profile,
    vary: &str,
    values: Values<'_>,
    trials: Count,
    model: Option<ModelText>,
    seed: u64,
    list: Option<usize>,
    plain: bool,
    count_only: bool,
    threads: Option<usize>,
    progress: Progress,
) -> PyResult<Curve> {
    let (vary, model, mut it) =
        (varied(vary, &values)?, model.map(|it| it.0), Counting::new(trials.0));
    (it.seed, it.list, it.plain, it.count_only, it.threads) =
        (seed, list, plain, count_only, threads);
    let job = |monitor: &_| curve::failure(&profile.0, model.as_deref(), &vary, &it, monitor);
    follow(values.py(), progress, job).map(Curve)
}

/// The cells of a design at each point or, with `limit`, the finite-length limit alone.
///
/// The other keywords are those of `design`.
#[pyfunction]
#[pyo3(signature = (model, vary, values, *, limit=false, progress=None, **goal))]
pub(crate) fn cells_curve(
    model: ModelText,
    vary: &str,
    values: Values<'_>,
    limit: bool,
    progress: Progress,
    goal: Option<&Bound<'_, PyDict>>,
) -> PyResult<Curve> {
    let (vary, goal) = (varied(vary, &values)?, read_goal(goal)?);
    follow(values.py(), progress, |monitor| curve::cells(&model.0, &goal, &vary, limit, monitor))
        .map(Curve)
}

/// Theorem 1, and `collision_bits`, against "mask", "p0" or "length", for independent symbols.
#[pyfunction]
#[pyo3(signature = (vary, values, *, p0=None, masses=None, mask=0, length=256, progress=None))]
pub(crate) fn leakage_curve(
    vary: &str,
    values: Values<'_>,
    p0: Option<f64>,
    masses: Option<[f64; 4]>,
    mask: usize,
    length: usize,
    progress: Progress,
) -> PyResult<Curve> {
    if p0.is_some() && masses.is_some() {
        return Err(PyValueError::new_err("give p0 or masses, not both"));
    }
    let masses = p0.map(Masses::from_p0).or(masses.map(Masses::new)).transpose().map_err(raise)?;
    let vary = varied(vary, &values)?;
    follow(values.py(), progress, |monitor| curve::leakage(masses, mask, length, &vary, monitor))
        .map(Curve)
}
