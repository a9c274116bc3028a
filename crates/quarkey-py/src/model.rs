//! Models of cells, and simulated chips.

use std::path::PathBuf;

use numpy::{AllowTypeChange, PyArray1, PyArray2, PyArrayLike2};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use quarkey_lab::model::{self, Bins, MAX_READS, Synthesis};
use rand::SeedableRng;
use rand::rngs::StdRng;
use serde_json::json;

use crate::bridge::{Count, Progress, follow, parse, plain, raise};

const MOST_CELLS: usize = 1 << 23;

/// A model's text, from a string or a `Model`.
pub(crate) struct ModelText(pub(crate) String);

impl ModelText {
    pub(crate) fn parse(&self) -> PyResult<model::Model> {
        parse("model", &self.0)
    }
}

impl<'py> FromPyObject<'_, 'py> for ModelText {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let wrong =
            |_| PyTypeError::new_err("give a model's name, a Model, or where they serve, Captures");
        match object.cast::<Model>() {
            Ok(model) => Ok(Self(model.get().__str__())),
            Err(_) => object.extract().map(Self).map_err(wrong),
        }
    }
}

/// A statistical model of cells, from a text such as "sram" or "qsc:error=0.1".
#[pyclass(frozen, eq, module = "quarkey")]
#[derive(PartialEq)]
pub(crate) struct Model(model::Model);

fn checked_reads(Count(reads): Count) -> PyResult<u64> {
    let reads = (1..=MAX_READS).contains(&reads).then_some(reads);
    reads.ok_or_else(|| PyValueError::new_err("reads must be from 1 to 1e10"))
}

#[pymethods]
impl Model {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        parse("model", text).map(Self)
    }

    /// Four equally likely symbols behind a 4 x 4 transition matrix, with a row for each input.
    #[staticmethod]
    fn from_matrix(matrix: PyArrayLike2<'_, f64, AllowTypeChange>) -> PyResult<Self> {
        let matrix = matrix.as_array();
        if matrix.shape() != [4, 4] {
            return Err(PyValueError::new_err("give four rows of four chances"));
        }
        let rows = std::array::from_fn(|j| std::array::from_fn(|k| matrix[[j, k]]));
        model::Model::symbols(rows).map(Self).map_err(raise)
    }

    /// The chance that one read at reconstruction differs from the cell's value at enrolment.
    #[getter]
    fn error_rate(&self) -> f64 {
        self.0.error_rate()
    }

    /// The share of ones in a readout.
    #[getter]
    fn weight(&self) -> f64 {
        self.0.weight()
    }

    /// The same cells with `margin` times the error rate.
    fn with_margin(&self, margin: f64) -> PyResult<Self> {
        self.0.with_margin(margin).map(Self).map_err(raise)
    }

    /// The paper's three thresholds for so many reads: counts of ones, or analog values.
    fn thresholds<'py>(
        &self,
        py: Python<'py>,
        reads: Count,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let bins = self.0.paper_bins(checked_reads(reads)?);
        let bins = bins.ok_or_else(|| PyValueError::new_err("these cells have no quartiles"))?;
        Ok(PyArray1::from_vec(py, bins.cuts))
    }

    /// The chance of each response at enrolment (the row) together with each at reconstruction.
    ///
    /// A response is the number of the rising `thresholds` that a measurement of `reads` reads reaches.
    fn joint<'py>(
        &self,
        py: Python<'py>,
        thresholds: Vec<f64>,
        reads: Count,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        if thresholds.len() > 255
            || !thresholds.is_sorted()
            || thresholds.iter().any(|it| !it.is_finite())
        {
            return Err(PyValueError::new_err("give up to 255 finite thresholds in rising order"));
        }
        let bins = Bins::new(checked_reads(reads)?, thresholds);
        Ok(PyArray2::from_vec2(py, &py.detach(|| self.0.joint(&bins, &bins)))?)
    }

    /// A simulated chip. Whoever knows the seed knows its cells.
    #[pyo3(signature = (cells, *, seed=1))]
    fn chip(&self, cells: usize, seed: u64) -> PyResult<Chip> {
        if cells > MOST_CELLS {
            return Err(PyValueError::new_err("a simulated chip has at most 2^23 cells"));
        }
        let mut rng = StdRng::seed_from_u64(seed);
        Ok(Chip(model::Chip::new(&self.0, cells, &mut rng), rng))
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.__str__(),)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("quarkey.Model('{}')", self.0)
    }
}

/// The cells of one simulated chip, from `Model.chip`.
#[pyclass(module = "quarkey")]
pub(crate) struct Chip(model::Chip, StdRng);

#[pymethods]
impl Chip {
    /// Each cell's count of ones in so many new reads, or the mean of an analog cell's.
    ///
    /// With `later`, they are reads at a reconstruction, behind a new draw of the model's drift.
    #[pyo3(signature = (reads, *, later=false))]
    fn measure<'py>(
        &mut self,
        py: Python<'py>,
        reads: Count,
        later: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (Self(chip, rng), reads) = (self, checked_reads(reads)?);
        let drifted = later.then(|| chip.drifted(rng));
        Ok(PyArray1::from_vec(py, drifted.as_ref().unwrap_or(chip).measure(reads, rng)))
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.Chip of {} simulated cells>", self.0.cells())
    }
}

/// Writes captures of simulated chips into a new or empty folder, as `quarkey synth` does.
#[pyfunction]
#[pyo3(signature = (model, path, *, devices=4, reads=Count(15), cells=32768, seed=1, noise_seed=0, count_files=3, progress=None))]
#[allow(clippy::too_many_arguments)]
pub(crate) fn synth<'py>(
    py: Python<'py>,
    model: ModelText,
    path: PathBuf,
    devices: u64,
    reads: Count,
    cells: u64,
    seed: u64,
    noise_seed: u64,
    count_files: u64,
    progress: Progress,
) -> PyResult<Bound<'py, PyAny>> {
    let mut it = Synthesis::new(model.parse()?, devices, reads.0, seed);
    (it.cells, it.noise_seed, it.count_files) = (cells, noise_seed, count_files);
    plain(py, &json!(follow(py, progress, |monitor| it.write(&path, monitor))?))
}
