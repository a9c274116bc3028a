//! The system's random generator, or the caller's.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quarkey_core::rand_core::{TryCryptoRng, TryRng, utils};

/// A function from a count to that many bytes, such as `os.urandom`.
pub(crate) struct Random {
    function: Option<Py<PyAny>>,
    raised: Option<PyErr>,
}

impl Random {
    pub(crate) fn new(function: Option<Py<PyAny>>) -> Self {
        Self { function, raised: None }
    }

    /// Raises again what the caller's function raised.
    pub(crate) fn finish(self) -> PyResult<()> {
        self.raised.map_or(Ok(()), Err)
    }
}

impl TryRng for Random {
    type Error = std::fmt::Error;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Self::Error> {
        let Some(function) = &self.function else {
            return rand::rngs::SysRng.try_fill_bytes(out).map_err(|_| std::fmt::Error);
        };
        let drawn = Python::attach(|py| {
            let bytes = function.bind(py).call1((out.len(),))?.cast_into::<PyBytes>()?;
            if bytes.as_bytes().len() != out.len() {
                return Err(pyo3::exceptions::PyValueError::new_err("random(n) must give n bytes"));
            }
            out.copy_from_slice(bytes.as_bytes());
            Ok(())
        });
        drawn.map_err(|error| self.raised = Some(error)).map_err(|()| std::fmt::Error)
    }
}

impl TryCryptoRng for Random {}
