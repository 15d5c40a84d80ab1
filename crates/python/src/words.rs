//! Words as they cross to and from Python.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyList;
use srfix_core::internal::{Int, Machine};
use srfix_core::{Format, Word};
use srfix_design::internal::Grid;

use crate::refused;

/// A raw word of any width.
#[derive(FromPyObject)]
pub(crate) struct Raw(#[pyo3(from_py_with = int)] pub(crate) Int);

fn int(value: &Bound<'_, PyAny>) -> PyResult<Int> {
    let wide = |_| value.call_method0("__index__")?.str()?.to_cow()?.parse().map_err(refused);
    match value.extract::<i128>() {
        Err(error) if error.is_instance_of::<pyo3::exceptions::PyOverflowError>(value.py()) => {
            wide(error)
        }
        narrow => narrow.map(Int::from),
    }
}

pub(crate) fn word(format: Format, raw: &Int, name: &str) -> PyResult<Word> {
    Word::from_int(format, raw).map_err(|error| refused(format!("`{name}`: {error}")))
}

/// From an `int64` array, or from a list of ints.
pub(crate) fn words(format: Format, given: &Bound<'_, PyAny>, name: &str) -> PyResult<Vec<Word>> {
    match given.extract::<PyReadonlyArray1<'_, i64>>() {
        Ok(array) => array.as_slice()?.iter().map(|&raw| word(format, &raw.into(), name)).collect(),
        Err(_) => given.try_iter()?.map(|raw| word(format, &int(&raw?)?, name)).collect(),
    }
}

pub(crate) fn to_int(py: Python<'_>, word: Word) -> PyResult<Py<PyAny>> {
    word.to_i128().map_or_else(|| word.bits().into_py_any(py), |raw| raw.into_py_any(py))
}

/// An `int64` array if the format fits one, else a list of ints.
pub(crate) fn to_column(
    py: Python<'_>,
    format: Format,
    words: impl Iterator<Item = Word>,
) -> PyResult<Py<PyAny>> {
    if format.signed_width() <= 64 {
        return PyArray1::from_iter(
            py,
            words.map(|word| i64::of(word.to_i128().expect("it fits"))),
        )
        .into_py_any(py);
    }
    PyList::new(py, words.map(|word| to_int(py, word)).collect::<PyResult<Vec<_>>>()?)?
        .into_py_any(py)
}

/// The bits of a signed integer that holds a format's words, and whether it is a float.
#[pyfunction]
pub(crate) fn describe(format: &str) -> PyResult<(u32, bool)> {
    let format = parsed(format)?;
    Ok((format.signed_width(), format.float().is_some()))
}

/// The values of words.
#[pyfunction]
pub(crate) fn decode(
    py: Python<'_>,
    format: &str,
    given: &Bound<'_, PyAny>,
) -> PyResult<Py<PyAny>> {
    let words = words(parsed(format)?, given, "a word")?;
    PyArray1::from_iter(py, words.into_iter().map(Word::to_f64)).into_py_any(py)
}

pub(crate) fn parsed(format: &str) -> PyResult<Format> {
    format.parse().map(Grid::format).map_err(refused)
}
