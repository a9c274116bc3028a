//! Readouts from a board.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quarkey_lab::board::{self, Event, Link, Plan};

use crate::bridge::{Progress, follow, warn};

/// Reads a board's start-up memory into a folder, once for each power-up, and returns the new files.
///
/// The keywords are the flags of `quarkey capture`. Nobody is asked, so `power_cycle` is needed.
#[pyfunction]
#[pyo3(signature = (path, *, bytes, reads, power_cycle, gdb=None, address=None, serial=None, baud=115200, timeout=None, power_timeout=None, progress=None))]
#[allow(clippy::too_many_arguments)]
pub(crate) fn capture(
    py: Python<'_>,
    path: PathBuf,
    bytes: usize,
    reads: u64,
    power_cycle: String,
    gdb: Option<String>,
    address: Option<u64>,
    serial: Option<PathBuf>,
    baud: u32,
    timeout: Option<f64>,
    power_timeout: Option<f64>,
    progress: Progress,
) -> PyResult<Vec<PathBuf>> {
    let link = match (gdb, address, serial) {
        (Some(server), Some(address), None) => Link::gdb(server, address),
        (None, None, Some(port)) => Link::serial(port, baud),
        _ => return Err(PyValueError::new_err("give gdb and address, or serial")),
    };
    let mut plan = Plan::new(link, bytes, reads, path);
    plan.power_cycle = Some(power_cycle);
    for (limit, seconds) in [(&mut plan.timeout, timeout), (&mut plan.power_timeout, power_timeout)]
    {
        let given = seconds.map(Duration::try_from_secs_f64).transpose();
        *limit = given.map_err(|cause| PyValueError::new_err(cause.to_string()))?.unwrap_or(*limit);
    }
    let mut notes = Vec::new();
    let captured = follow(py, progress, |monitor| {
        board::capture(&plan, monitor, &mut |event| {
            if let Event::Note(line) = event {
                notes.push(line.to_string());
            }
            Ok(())
        })
    });
    warn(py, notes.iter().map(String::as_str))?;
    Ok(captured?.files)
}
