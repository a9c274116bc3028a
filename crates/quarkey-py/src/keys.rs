//! Enrolment, reconstruction, and what a key can do.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use quarkey_core::Error;
use quarkey_lab::device;
use quarkey_lab::number::hex;
use zeroize::Zeroizing;

use crate::bridge::{RefusedError, raise, warn};
use crate::design::Profile;
use crate::random::Random;
use crate::readouts::{gather, options};

/// HKDF-SHA256 gives no more.
const MAX_DERIVED: usize = 255 * 32;

/// A device's key. It is wiped when it is freed, and its `repr` shows only its public id.
///
/// `data` is what `export` gave. The bytes that methods return are Python's, and are not wiped.
#[pyclass(frozen, eq, module = "quarkey")]
#[derive(PartialEq)]
pub(crate) struct Key(Box<quarkey_core::Key>);

fn misuse(error: Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymethods]
impl Key {
    #[new]
    fn new(data: &[u8]) -> PyResult<Self> {
        quarkey_core::Key::from_bytes(data).map(|key| Self(key.into())).map_err(misuse)
    }

    /// A public name for the key, in hex: the command line's `key_id`.
    #[getter]
    fn id(&self) -> String {
        hex(&self.0.id())
    }

    /// The key itself. Prefer a derived key for each use.
    fn export(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// A key for the use that `label` names.
    #[pyo3(signature = (label, length=32))]
    fn derive<'py>(
        &self,
        py: Python<'py>,
        label: &str,
        length: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let derive = |out: &mut [u8]| self.0.derive(label.as_bytes(), out).map_err(misuse);
        PyBytes::new_with(py, length.min(MAX_DERIVED + 1), derive)
    }

    /// Encrypts a secret so that only this key, with this label, opens it.
    #[pyo3(signature = (label, secret, *, random=None))]
    fn wrap(&self, label: &str, secret: &[u8], random: Option<Py<PyAny>>) -> PyResult<Vec<u8>> {
        let mut random = Random::new(random);
        let mut wrapped = vec![0; secret.len() + quarkey_core::Key::WRAP_OVERHEAD];
        let result = self.0.wrap(label.as_bytes(), secret, &mut random, &mut wrapped).map(drop);
        random.finish()?;
        result.map_err(|error| RefusedError::new_err(error.to_string()))?;
        Ok(wrapped)
    }

    /// The secret that `wrap` encrypted.
    fn unwrap<'py>(
        &self,
        py: Python<'py>,
        label: &str,
        wrapped: &[u8],
    ) -> PyResult<Bound<'py, PyBytes>> {
        let mut room = Zeroizing::new(vec![0; wrapped.len()]);
        match self.0.unwrap(label.as_bytes(), wrapped, &mut room) {
            Ok(secret) => Ok(PyBytes::new(py, secret)),
            Err(error) => Err(RefusedError::new_err(error.to_string())),
        }
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.Key with id {}>", self.id())
    }
}

/// Makes a new key for one chip, and returns it with the helper data that brings it back.
///
/// Enrol a chip once. `random` replaces the system's generator: it maps n to n secret bytes.
#[pyfunction]
#[pyo3(signature = (profile, readouts, *, random=None, **reading))]
pub(crate) fn enroll(
    profile: &Profile,
    readouts: &Bound<'_, PyAny>,
    random: Option<Py<PyAny>>,
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<(Key, Vec<u8>)> {
    let (py, options, mut random) = (readouts.py(), options(reading)?, Random::new(random));
    let mut readouts = gather(readouts, &options)?;
    let result =
        py.detach(|| device::enroll_with(&profile.0, &mut readouts, options.range, &mut random));
    random.finish()?;
    warn(py, readouts.warnings())?;
    result.map(|enrolled| (Key(enrolled.key.into()), enrolled.helper)).map_err(raise)
}

/// Recovers a chip's key from fresh readouts, or raises `RefusedError`.
#[pyfunction]
#[pyo3(signature = (profile, readouts, helper, **reading))]
pub(crate) fn reconstruct(
    profile: &Profile,
    readouts: &Bound<'_, PyAny>,
    helper: &[u8],
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<Key> {
    let (py, options) = (readouts.py(), options(reading)?);
    let mut readouts = gather(readouts, &options)?;
    let result =
        py.detach(|| device::reconstruct(&profile.0, &mut readouts, options.range, helper));
    warn(py, readouts.warnings())?;
    result.map(|key| Key(key.into())).map_err(raise)
}
