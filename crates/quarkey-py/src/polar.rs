//! The bare GF(4) polar code, on batches.

use numpy::{AllowTypeChange, PyArray1, PyArrayDyn, PyArrayLikeDyn, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quarkey_lab::{Error, Result, polar};

use crate::bridge::{raise, watch};

type Numbers<'py> = PyArrayLikeDyn<'py, f64, AllowTypeChange>;

/// A polar code over GF(4) of 16 to 4,096 symbols, with its message on `rows` and frozen zeros.
///
/// Rows are numbered in the mother code, whose length is the next power of two.
#[pyclass(frozen, module = "quarkey")]
pub(crate) struct PolarCode(polar::PolarCode);

#[pymethods]
impl PolarCode {
    #[new]
    fn new(length: usize, rows: Vec<usize>) -> PyResult<Self> {
        polar::PolarCode::new(length, &rows).map(Self).map_err(raise)
    }

    /// One block of a profile's code.
    #[staticmethod]
    fn of(profile: &crate::design::Profile) -> PyResult<Self> {
        Ok(Self(profile.quaternary("a GF(4) code")?.polar_code()))
    }

    /// The symbols of a codeword.
    #[getter]
    fn length(&self) -> usize {
        self.0.length()
    }

    /// The symbols of a message.
    #[getter]
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    /// Codewords of shape (..., length) for messages of 0 to 3, of shape (..., dimension).
    fn encode<'py>(&self, messages: Numbers<'py>) -> PyResult<Bound<'py, PyArrayDyn<u8>>> {
        each(&messages, &[self.dimension()], self.length(), |message| self.0.encode(message))
    }

    /// The likeliest messages that the device's decoder finds with a `list` of 1 to 32.
    ///
    /// `costs` has shape (..., length, 4): minus the log-likelihood of each symbol's values, as
    /// whole numbers from 0 to 255. Four to a bit is a good unit. The decoder's sums saturate, so
    /// a frame in which a typical symbol's second value costs over 12 more than its best is scaled down.
    #[pyo3(signature = (costs, list=8))]
    fn decode<'py>(
        &self,
        costs: Numbers<'py>,
        list: usize,
    ) -> PyResult<Bound<'py, PyArrayDyn<u8>>> {
        let decode = |costs: &[u8]| self.0.decode(costs.as_chunks().0, list);
        each(&costs, &[self.length(), 4], self.dimension(), decode)
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.PolarCode ({},{}) over GF(4)>", self.length(), self.dimension())
    }
}

/// Maps each frame, whose shape is `frame`, to `width` symbols.
fn each<'py>(
    given: &Numbers<'py>,
    frame: &[usize],
    width: usize,
    job: impl Fn(&[u8]) -> Result<Vec<u8>> + Send,
) -> PyResult<Bound<'py, PyArrayDyn<u8>>> {
    let (py, array) = (given.py(), given.as_array());
    let batch = array.shape().strip_suffix(frame).ok_or_else(|| {
        PyValueError::new_err(format!("the shape {:?} does not end in {frame:?}", array.shape()))
    })?;
    let whole = |&value: &f64| (f64::from(value as u8) == value).then_some(value as u8);
    let bytes: Option<Vec<u8>> = array.iter().map(whole).collect();
    let bytes = bytes.ok_or_else(|| PyValueError::new_err("give whole numbers from 0 to 255"))?;
    let (frames, size) = (batch.iter().product(), frame.iter().product::<usize>());
    let results = watch(py, move |monitor| {
        let mut results = Vec::new();
        for index in 0..frames {
            if monitor.is_stopped() {
                return Err(Error::Interrupted);
            }
            results.extend(job(&bytes[index * size..][..size])?);
        }
        Ok(results)
    })?;
    PyArray1::from_vec(py, results).reshape([batch, &[width]].concat())
}
