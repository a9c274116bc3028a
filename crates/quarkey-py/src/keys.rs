//! Enrolment, reconstruction, and what a key can do.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use quarkey_core::Error;
use quarkey_lab::number::hex;
use zeroize::Zeroizing;

use crate::bridge::{RefusedError, raise, warn};
use crate::design::Profile;
use crate::random::Random;
use crate::readouts::{gather, options, recover};

/// HKDF-SHA256 gives no more.
const MAX_DERIVED: usize = 255 * 32;

/// A device's key. It is wiped when it is freed, and its `repr` shows only its public id.
///
/// `data` is what `export` gave. The bytes that methods return are Python's, and are not wiped.
#[pyclass(frozen, eq, module = "quarkey")]
pub(crate) struct Key(Box<quarkey_core::Key>, Option<u16>);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

fn misuse(error: Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymethods]
impl Key {
    #[new]
    fn new(data: &[u8]) -> PyResult<Self> {
        quarkey_core::Key::from_bytes(data).map(|key| Self(key.into(), None)).map_err(misuse)
    }

    /// A public name for the key, in hex: the command line's `key_id`.
    #[getter]
    fn id(&self) -> String {
        hex(&self.0.id())
    }

    /// The score with which the paired scheme recovered it, or None. It falls toward the profile's
    /// `least_score` as a chip grows noisier.
    #[getter]
    fn score(&self) -> Option<u16> {
        self.1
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

    /// The key that a device has after it hands this one over under `label`.
    fn handed_over(&self, label: &str) -> Self {
        Self(quarkey_lab::scheme::handed_over(&self.0, label).into(), self.1)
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

    /// A certificate request (PKCS #10, in PEM) for the device's P-256 key. `subject` is as "CN=name".
    fn csr(&self, subject: &str) -> PyResult<String> {
        quarkey_lab::csr::request(&self.0, &subject.parse().map_err(raise)?).map_err(raise)
    }

    fn __repr__(&self) -> String {
        format!("<quarkey.Key with id {}>", self.id())
    }
}

/// Makes a new key for one chip, and returns it with the helper data that brings it back.
///
/// With a paired profile the first readout enrols and a later one confirms; with none there is a
/// warning. With any other profile enrol a chip ONCE: whoever holds two sets of its helper data may
/// get both keys. `random` replaces the system's generator: it maps n to n secret bytes.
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
    let result = py.detach(|| profile.0.enroll(&mut readouts, options.range, &mut random));
    random.finish()?;
    warn(py, readouts.warnings())?;
    result.map(|enrolled| (Key(enrolled.key.into(), None), enrolled.helper)).map_err(raise)
}

/// Recovers a chip's key from fresh readouts, or raises `RefusedError`.
///
/// With `pin`, in hex, only helper data whose `helper_digest` starts with it is accepted.
#[pyfunction]
#[pyo3(signature = (profile, readouts, helper, *, pin=None, **reading))]
pub(crate) fn reconstruct(
    profile: &Profile,
    readouts: &Bound<'_, PyAny>,
    helper: &[u8],
    pin: Option<&str>,
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<Key> {
    let options = options(reading)?;
    let pin = pin.map(quarkey_lab::number::parse_pin).transpose().map_err(PyValueError::new_err)?;
    profile.0.check_helper(helper, pin.as_deref()).map_err(raise)?;
    let job = |readouts: &mut _| profile.0.reconstruct(readouts, options.range, helper);
    recover(readouts, &options, job).map(|(key, score)| Key(key.into(), score))
}

/// `reconstruct` from a later power-up, which must also confirm a provisional paired enrolment.
#[pyfunction]
#[pyo3(signature = (profile, readouts, helper, **reading))]
pub(crate) fn confirm(
    profile: &Profile,
    readouts: &Bound<'_, PyAny>,
    helper: &[u8],
    reading: Option<&Bound<'_, PyDict>>,
) -> PyResult<Key> {
    let options = options(reading)?;
    let (py, mut readouts) = (readouts.py(), gather(readouts, &options)?);
    let result = py.detach(|| profile.0.confirm(&mut readouts, options.range, helper));
    warn(py, readouts.warnings())?;
    result.map(|(key, score)| Key(key.into(), score)).map_err(raise)
}

/// The SHA-256 of helper data, in hex. Kept where it cannot be rewritten, it ends forgery.
#[pyfunction]
pub(crate) fn helper_digest(helper: &[u8]) -> String {
    hex(&quarkey_core::helper_digest(helper))
}
