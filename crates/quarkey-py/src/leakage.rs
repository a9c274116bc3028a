//! Bounds on what helper data tells of the secret.

use numpy::{AllowTypeChange, PyArrayLikeDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quarkey_lab::quaternary::leakage::{Leakage, Masses};

use crate::bridge::{plain, watch};

#[derive(FromPyObject)]
pub(crate) enum Mask {
    Symbols(usize),
    Rows(Vec<usize>),
}

/// Bounds what helper data tells of the secret behind a `mask`: its number of symbols, or its rows.
///
/// `masses` has the chances of the four symbols, or a row of them for each position; the symbols
/// are taken to be independent. `theorem1_bits` in the result bounds the loss of min-entropy.
/// `collision_bits` bounds Shannon leakage alone, and is not a strength. With `symbol_error`,
/// `degraded` says whether each wiretap channel is degraded with respect to that symmetric channel.
#[pyfunction]
#[pyo3(signature = (masses, mask, *, length=None, symbol_error=None))]
pub(crate) fn leakage<'py>(
    py: Python<'py>,
    masses: PyArrayLikeDyn<'py, f64, AllowTypeChange>,
    mask: Mask,
    length: Option<usize>,
    symbol_error: Option<f64>,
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
    let json = watch(py, |_| {
        let rows = values.as_chunks().0.iter().cycle().take(length);
        let positions = rows.copied().map(Masses::new).collect::<Result<Vec<_>, _>>()?;
        let mut json = match &mask {
            Mask::Symbols(count) => Leakage::new(&positions, *count)?.to_json(),
            Mask::Rows(rows) => Leakage::with_rows(&positions, rows)?.to_json(),
        };
        if let Some(error) = symbol_error {
            let mut each = positions.iter().map(|it| it.is_degraded(error));
            json["degraded"] = each.try_fold(true, |all, it| it.map(|it| all && it))?.into();
        }
        Ok(json)
    })?;
    plain(py, &json)
}
