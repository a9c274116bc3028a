//! Errors, warnings, Ctrl-C and plain values, between the lab crate and Python.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::{
    PyFileNotFoundError, PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;
use quarkey_lab::{Error, Monitor};

pyo3::create_exception!(
    quarkey,
    RefusedError,
    PyRuntimeError,
    "The input was understood and the answer is no: no key, or no design."
);

pub(crate) fn raise(error: Error) -> PyErr {
    let text = error.to_string();
    match error {
        Error::Usage(_) => PyValueError::new_err(text),
        Error::File { path, .. } if !path.exists() => PyFileNotFoundError::new_err(text),
        Error::File { .. } => PyOSError::new_err(text),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => RefusedError::new_err(text),
    }
}

/// Runs `job` without the interpreter lock, and stops it when a signal handler raises.
pub(crate) fn watch<T: Send>(
    py: Python<'_>,
    job: impl FnOnce(&Monitor) -> quarkey_lab::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (monitor, (sender, results)) = (&Monitor::default(), mpsc::channel());
        std::thread::scope(|scope| {
            scope.spawn(move || sender.send(job(monitor)).is_ok());
            loop {
                match results.recv_timeout(Duration::from_millis(50)) {
                    Ok(result) => return result.map_err(raise),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| monitor.stop())?;
                    }
                    // The job has panicked, and the scope passes that on.
                    Err(RecvTimeoutError::Disconnected) => return Err(raise(Error::Interrupted)),
                }
            }
        })
    })
}

pub(crate) fn warn<'a>(py: Python<'_>, notes: impl IntoIterator<Item = &'a str>) -> PyResult<()> {
    let warnings = py.import("warnings")?;
    notes.into_iter().try_for_each(|note| warnings.call_method1("warn", (note,)).map(drop))
}

pub(crate) fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| PyValueError::new_err(format!("{name}: {cause}")))
}

/// The dictionaries and lists of a JSON value.
pub(crate) fn plain<'py>(py: Python<'py>, json: &serde_json::Value) -> PyResult<Bound<'py, PyAny>> {
    py.import("json")?.call_method1("loads", (json.to_string(),))
}

/// A whole number, which may be written as `1e8`.
#[derive(Clone, Copy)]
pub(crate) struct Count(pub(crate) u64);

impl<'py> FromPyObject<'_, 'py> for Count {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match object.extract::<u64>() {
            Ok(count) => Ok(Self(count)),
            Err(_) => quarkey_lab::number::parse_count(&object.extract::<f64>()?.to_string())
                .map(Self)
                .map_err(PyValueError::new_err),
        }
    }
}
