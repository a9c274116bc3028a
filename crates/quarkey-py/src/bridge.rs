//! Errors, warnings, Ctrl-C and plain values, between the lab crate and Python.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::{
    PyFileNotFoundError, PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;
use quarkey_lab::store::{Access, Staged};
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

/// A function of a step's name, the work done and the work in all.
pub(crate) type Progress = Option<Py<PyAny>>;

/// Runs `job` without the interpreter lock, and stops it when a signal handler raises.
pub(crate) fn watch<T: Send>(
    py: Python<'_>,
    job: impl FnOnce(&Monitor) -> quarkey_lab::Result<T> + Send,
) -> PyResult<T> {
    follow(py, None, job)
}

/// [`watch`], with calls of `progress` on the caller's thread. What it raises stops the job too.
pub(crate) fn follow<T: Send>(
    py: Python<'_>,
    progress: Progress,
    job: impl FnOnce(&Monitor) -> quarkey_lab::Result<T> + Send,
) -> PyResult<T> {
    let latest = Arc::new(Mutex::new(None));
    let written = Arc::clone(&latest);
    let monitor = &Monitor::new(move |step, done, total| {
        if let Ok(mut latest) = written.lock() {
            *latest = Some((step.to_owned(), done, total));
        }
    });
    let attend = || {
        Python::attach(|py| {
            let news = latest.lock().ok().and_then(|mut latest| latest.take());
            if let Some((function, news)) = progress.as_ref().zip(news) {
                function.call1(py, news)?;
            }
            py.check_signals()
        })
    };
    py.detach(|| {
        let (sender, results) = mpsc::channel();
        std::thread::scope(|scope| {
            scope.spawn(move || sender.send(job(monitor)).is_ok());
            loop {
                let received = results.recv_timeout(Duration::from_millis(50));
                attend().inspect_err(|_| monitor.stop())?;
                match received {
                    Ok(result) => return result.map_err(raise),
                    Err(RecvTimeoutError::Timeout) => {}
                    // The job has panicked, and the scope passes that on.
                    Err(RecvTimeoutError::Disconnected) => return Err(raise(Error::Interrupted)),
                }
            }
        })
    })
}

/// Fails if a page could not be written, which is worth knowing before long work.
pub(crate) fn check_place(page: Option<&PathBuf>) -> PyResult<()> {
    page.map_or(Ok(()), |page| Staged::new(page, &[], Access::Public).map(drop).map_err(raise))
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
