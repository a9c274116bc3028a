//! Readouts from files, bytes or arrays, and back to arrays.

use std::path::PathBuf;

use numpy::ndarray::Array2;
use numpy::{AllowTypeChange, Element, IntoPyArray, PyArrayLike1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyList, PyTuple};
use quarkey_lab::capture::{self, Kind, ReadOptions, Readout, Readouts, load_readouts};

use crate::bridge::{Count, parse, raise, warn, watch};

/// The keyword arguments that say how to read, named as the command line's flags.
pub(crate) fn options(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    for (name, value) in keywords.into_iter().flatten().filter(|(_, value)| !value.is_none()) {
        let (name, text) = (name.extract::<String>()?, || value.extract::<String>());
        match name.as_str() {
            "range" => options.range = Some(parse(&name, &text()?)?),
            "format" => options.format = Some(parse(&name, &text()?)?),
            "orientation" => options.orientation = Some(parse(&name, &text()?)?),
            "word_order" => options.word_order = Some(parse(&name, &text()?)?),
            "nominal" => options.nominal = Some(text()?),
            "count_reads" => options.count_reads = Some(value.extract::<Count>()?.0),
            "readout_bytes" => options.readout_bytes = Some(value.extract()?),
            "columns" => options.columns = value.extract()?,
            "device_per_column" => options.device_per_column = value.extract()?,
            "radix" => options.radix = Some(value.extract()?),
            "word_bytes" => options.word_bytes = Some(value.extract()?),
            "skip_lines" => options.skip_lines = Some(value.extract()?),
            "legacy_reading" => options.legacy_reading = value.extract()?,
            "reading" => options.reading = parse(&name, &text()?)?,
            "device" => options.device = Some(text()?),
            _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument `{name}`"))),
        }
    }
    Ok(options)
}

/// One device's readouts: a path, packed bytes, a list of either, or an array with a row for each.
pub(crate) fn gather(given: &Bound<'_, PyAny>, options: &ReadOptions) -> PyResult<Readouts> {
    let items = items(given)?;
    let packed = |item: &Bound<'_, PyAny>| match item.cast::<PyBytes>() {
        Ok(bytes) => Some(Readout::from_bytes(bytes.as_bytes().to_vec())),
        Err(_) => item.cast::<PyByteArray>().ok().map(|bytes| Readout::from_bytes(bytes.to_vec())),
    };
    let all = match items.iter().map(packed).collect::<Option<Vec<_>>>() {
        Some(all) => all,
        None => match paths(&items) {
            Some(paths) => return watch(given.py(), |_| load_readouts(&paths, options)),
            None => from_array(given, options.count_reads)?,
        },
    };
    let cut = |readout: Readout| match options.range {
        Some(range) => readout.select(range).map_err(raise),
        None => Ok(readout),
    };
    Ok(all.into_iter().map(cut).collect::<PyResult<Vec<_>>>()?.into())
}

/// Runs `job`, which recovers a key, on what `gather` takes. Files are tried in their other readings too.
pub(crate) fn recover<T: Send>(
    given: &Bound<'_, PyAny>,
    options: &ReadOptions,
    job: impl Fn(&mut Readouts) -> quarkey_lab::Result<T> + Send + Sync,
) -> PyResult<T> {
    let py = given.py();
    if let Some(paths) = paths(&items(given)?) {
        let (result, warnings) = py.detach(|| capture::recover(&paths, options, job));
        warn(py, warnings.iter().map(String::as_str))?;
        return result.map_err(raise);
    }
    let mut readouts = gather(given, options)?;
    let result = py.detach(|| job(&mut readouts));
    warn(py, readouts.warnings())?;
    result.map_err(raise)
}

fn items<'py>(given: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let is_list = given.is_instance_of::<PyList>() || given.is_instance_of::<PyTuple>();
    if is_list { given.extract() } else { Ok(vec![given.clone()]) }
}

/// Bytes are memory, though Python would take them for a path.
fn paths(items: &[Bound<'_, PyAny>]) -> Option<Vec<PathBuf>> {
    let path = |item: &Bound<'_, PyAny>| {
        if item.is_instance_of::<PyBytes>() { None } else { item.extract().ok() }
    };
    items.iter().map(path).collect::<Option<Vec<_>>>().filter(|paths| !paths.is_empty())
}

fn from_array(given: &Bound<'_, PyAny>, count_reads: Option<u64>) -> PyResult<Vec<Readout>> {
    let table = given.py().import("numpy")?.call_method1("atleast_2d", (given,))?;
    let code: String = table.getattr("dtype")?.getattr("str")?.extract()?;
    if table.getattr("ndim")?.extract::<usize>()? != 2 || !"biuf".contains(&code[1..2]) {
        return Err(PyTypeError::new_err(
            "readouts are paths, bytes, or an array of numbers with a row for each readout",
        ));
    }
    let is_bits = only_bits(&table)?;
    if !is_bits && count_reads.is_none() && code.ends_with("u1") {
        return Err(PyValueError::new_err(
            "an array of uint8 above 1 is ambiguous: give packed memory as bytes, counts of ones \
             with count_reads, and analog values as floats",
        ));
    }
    let convert = |row: PyResult<Bound<'_, PyAny>>| {
        let row: PyArrayLike1<'_, f64, AllowTypeChange> = row?.extract()?;
        let row = row.as_array();
        match count_reads {
            Some(_) if row.iter().any(|count| !(*count >= 0.0 && count.fract() == 0.0)) => {
                Err(PyValueError::new_err("counts of ones are whole numbers from 0"))
            }
            Some(reads) => {
                Readout::from_counts(row.iter().map(|&n| n as u64).collect(), reads).map_err(raise)
            }
            None if is_bits => Ok(Readout::from_bits(row.iter().map(|&bit| bit == 1.0))),
            None => Readout::from_analog(row.to_vec()).map_err(raise),
        }
    };
    table.try_iter()?.map(convert).collect()
}

fn only_bits(table: &Bound<'_, PyAny>) -> PyResult<bool> {
    let is = |value: u8| table.call_method1("__eq__", (value,));
    is(0)?.bitor(is(1)?)?.call_method0("all")?.is_truthy()
}

/// A row for each readout, cut to the shortest.
pub(crate) fn to_array<'py>(py: Python<'py>, readouts: &[Readout]) -> Bound<'py, PyAny> {
    fn table<'py, T: Element>(
        py: Python<'py>,
        readouts: &[Readout],
        convert: fn(f64) -> T,
    ) -> Bound<'py, PyAny> {
        let shape = (readouts.len(), readouts.iter().map(Readout::cells).min().unwrap_or(0));
        let value = |(row, cell): (usize, usize)| convert(readouts[row].value(cell));
        py.detach(|| Array2::from_shape_fn(shape, value)).into_pyarray(py).into_any()
    }
    let any = |kind: Kind| readouts.iter().any(|readout| readout.kind() == kind);
    if any(Kind::Analog) {
        table(py, readouts, |value| value)
    } else if any(Kind::Counts) {
        table(py, readouts, |count| count as u64)
    } else {
        table(py, readouts, |bit| bit as u8)
    }
}
