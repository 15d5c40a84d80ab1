//! The native half of the Python module. `python/srfix` gives it its shape.

mod lfsr;
mod model;
mod rounder;
mod words;

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use srfix_analysis::{Inputs, Report};
use srfix_descent::{Analysis, Descent, Edit, Options, Problem, Randomness, Silent};
use srfix_vectors::{InputOptions, Remark, load_design_with, load_source};

fn refused(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string().trim_start_matches("error: ").to_owned())
}

/// Keys with their new values; `None` removes one.
type Settings = Vec<(String, Option<String>)>;

fn edits(settings: Settings) -> Vec<Edit> {
    settings.into_iter().map(|(path, value)| Edit { path, value }).collect()
}

/// Runs long work with the GIL released.
fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    static FIRST: LazyLock<u32> = LazyLock::new(std::process::id);
    if *FIRST == std::process::id() {
        return Ok(py.detach(work));
    }
    // A forked child has none of its parent's threads, so it needs a pool of its own.
    static POOLS: Mutex<Vec<(u32, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().map_err(refused)?;
    if pools.last().is_none_or(|(process, _)| *process != std::process::id()) {
        pools.push((
            std::process::id(),
            Arc::new(ThreadPoolBuilder::new().build().map_err(refused)?),
        ));
    }
    let pool = pools[pools.len() - 1].1.clone();
    drop(pools);
    Ok(py.detach(|| pool.install(work)))
}

/// The JSON of `srfix descend`, and the warnings.
#[pyfunction]
fn descend(
    py: Python<'_>,
    path: PathBuf,
    random: &str,
    seed: u64,
    settings: Settings,
    theory: bool,
    baseline: bool,
) -> PyResult<(String, Vec<String>)> {
    let (source, mut all) = load_source(&path).map_err(refused)?;
    all.extend(edits(settings));
    let problem = Problem::new(source, all).map_err(refused)?;
    let warnings: Vec<String> = problem.warnings.iter().map(ToString::to_string).collect();
    let options = Options {
        randomness: random.parse::<Randomness>().map_err(refused)?.with_seed(seed),
        ..Options::default()
    };
    let work =
        || Descent::run(problem, options, Analysis { theory, region: None, baseline }, &Silent);
    let descent = detached(py, work)?.map_err(refused)?;
    Ok((descent.json(), [warnings, descent.warnings()].concat()))
}

/// The JSON of `srfix analyze`, and the warnings.
#[pyfunction]
fn analyze(
    py: Python<'_>,
    path: PathBuf,
    input: Option<PathBuf>,
    values: &str,
    settings: Settings,
) -> PyResult<(String, Vec<String>)> {
    thread_local!(static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });
    let design = load_design_with(&path, &edits(settings)).map_err(refused)?;
    let remark = |remark| {
        if let Remark::Warning(warning) = remark {
            WARNINGS.with_borrow_mut(|warnings| warnings.push(warning));
        }
    };
    let options = InputOptions { values: values.parse().map_err(refused)?, radix: None, remark };
    WARNINGS.set(design.warnings().iter().map(ToString::to_string).collect());
    let inputs = match input {
        Some(path) => Inputs::read(&design, &path, options),
        None => Inputs::made(&design),
    };
    let inputs = inputs.map_err(refused)?;
    let json = detached(py, || Report::of(&design, &inputs, &Silent).json().to_string())?;
    Ok((json, WARNINGS.take()))
}

/// Runs a command line of `srfix`, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| srfix_cli::run(words))
}

#[pymodule]
mod _srfix {
    #[pymodule_export]
    use super::{
        analyze, command, descend, lfsr::Lfsr, model::Model, rounder::Rounder, words::decode,
        words::describe,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
