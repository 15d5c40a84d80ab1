//! Times srfix and its peers in interleaved rounds, and prints the median of each ratio with its spread.

mod commands;
mod compiled;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;
use srfix_core::internal::instruction_set;
use xshell::{Shell, cmd};

use crate::{fronts, python, root, tools};

/// Nanoseconds per element or step, by name.
type Times = HashMap<String, f64>;

const ROUNDS: usize = 5;

/// Which way round a ratio is given.
#[derive(Clone, Copy)]
enum Ratio {
    OfItsTime,
    Faster,
}

/// The work, our timing, what it is compared with, and that timing.
#[rustfmt::skip]
const ROWS: &[(&str, &str, &str, &str, Ratio)] = &[
    ("16-bit multiply, SR", "sr", "`i16` add", "add", Ratio::OfItsTime),
    ("the same, SR-eps", "sr_eps", "`i16` add", "add", Ratio::OfItsTime),
    ("the same, half-even", "half_even", "`fixed`", "fixed", Ratio::Faster),
    ("32-bit multiply, SR", "wide", "APyTypes", "apytypes_wide", Ratio::Faster),
    ("16-bit SR, Galois", "galois", "APyTypes", "apytypes", Ratio::Faster),
    ("16-bit SR, 64-bit XNOR", "xnor_64", "APyTypes", "apytypes", Ratio::Faster),
    ("16-bit SR, leap 13", "leap_13", "APyTypes", "apytypes", Ratio::Faster),
    ("matrix by vector, SR per product", "per_product", "APyTypes", "apytypes_per_product", Ratio::Faster),
    ("matrix by vector, rounded once", "rounded_once", "APyTypes", "apytypes_rounded_once", Ratio::Faster),
    ("binary32 to bfloat16, SR, a slice", "slice_bfloat16", "a copy", "copy_singles", Ratio::OfItsTime),
    ("the same", "slice_bfloat16", "gfloat", "gfloat_bfloat16", Ratio::Faster),
    ("the same, in a design", "design_bfloat16", "a copy", "copy_singles", Ratio::OfItsTime),
    ("the same", "design_bfloat16", "gfloat", "gfloat_bfloat16", Ratio::Faster),
    ("binary32 to E4M3, SR, a slice", "slice_e4m3", "a copy", "copy_singles", Ratio::OfItsTime),
    ("the same", "slice_e4m3", "gfloat", "gfloat_e4m3", Ratio::Faster),
    ("the same, in a design", "design_e4m3", "a copy", "copy_singles", Ratio::OfItsTime),
    ("the same", "design_e4m3", "gfloat", "gfloat_e4m3", Ratio::Faster),
    ("`fir`: no feedback", "fir", "Verilator", "verilator_fir", Ratio::Faster),
    ("`biquad`: feedback", "biquad", "Verilator", "verilator_biquad", Ratio::Faster),
    ("the same", "biquad", "C by hand", "c_biquad", Ratio::OfItsTime),
    ("`himmelblau`: one run", "himmelblau", "Verilator", "verilator_himmelblau", Ratio::Faster),
    ("`himmelblau`: 1,000 runs of 3,000 steps", "runs", "Verilator", "verilator_himmelblau", Ratio::Faster),
    ("the same, two threads", "runs_two_threads", "one thread", "runs", Ratio::Faster),
    ("`srfix run`, 1M rows of CSV", "run", "`mawk`", "mawk", Ratio::OfItsTime),
    ("`srfix vectors`, 10M steps", "vectors", "`cp`", "copy", Ratio::OfItsTime),
    ("`srfix vectors`, 3,000 sites, per site", "long_chain", "300 sites", "chain", Ratio::OfItsTime),
    ("Python: multiply, SR", "python", "NumPy", "numpy", Ratio::Faster),
    ("the same", "python", "APyTypes", "apytypes", Ratio::Faster),
    ("`train mlp`, per image and step", "step", "NumPy", "numpy_step", Ratio::OfItsTime),
    ("its rounding", "update", "the whole step", "step", Ratio::OfItsTime),
];

pub(crate) fn run(sh: &Shell) -> Result<()> {
    tools::require(sh, &[tools::VERILATOR, tools::BASELINES])?;
    let srfix = crate::srfix(sh, "release")?;
    let bin = python::environment(sh)?;
    let scratch = sh.create_temp_dir()?;
    let scratch = scratch.path();
    fronts::install_wheel(sh, "release", scratch)?;
    let in_scratch = sh.clone();
    in_scratch.change_dir(scratch);
    compiled::build(&in_scratch)?;
    commands::prepare(&in_scratch)?;
    // Other work on the machine comes in spells, so a ratio is taken within each round.
    let round = |_| {
        let mut times = criterion(sh, scratch)?;
        times.extend(compiled::time(&in_scratch)?);
        times.extend(python_peers(&in_scratch, &srfix, &bin)?);
        times.extend(commands::time(&in_scratch, &srfix)?);
        Ok(times)
    };
    let rounds: Vec<Times> = (0..ROUNDS).map(round).collect::<Result<_>>()?;
    println!(
        "\n| work | ns | beside | ns | ratio | least to most |\n| --- | --- | --- | --- | --- | --- |"
    );
    for &(work, ours, peer, theirs, ratio) in ROWS {
        let time = |name: &str| shown(median(rounds.iter().map(|times| times[name]).collect()));
        let (above, below, unit) = match ratio {
            Ratio::OfItsTime => (ours, theirs, "its time"),
            Ratio::Faster => (theirs, ours, "faster"),
        };
        let mut ratios: Vec<f64> = rounds.iter().map(|times| times[above] / times[below]).collect();
        ratios.sort_by(f64::total_cmp);
        let spread = format!("{} to {}", shown(ratios[0]), shown(ratios[ROUNDS - 1]));
        let middle = shown(median(ratios));
        println!(
            "| {work} | {} | {peer} | {} | {middle}x {unit} | {spread} |",
            time(ours),
            time(theirs)
        );
    }
    let [short, long] = commands::peak_memory(&in_scratch, &srfix)?;
    println!("\n`srfix vectors` peaks at {short:.1} MB for 10M steps and {long:.1} MB for 100M.");
    println!("Vector instructions: {}", instruction_set());
    Ok(())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// To three significant digits.
fn shown(value: f64) -> String {
    format!("{value:.0$}", (2.0 - value.log10().floor()).max(0.0) as usize)
}

fn python_peers(sh: &Shell, srfix: &Path, bin: &Path) -> Result<Times> {
    let one_thread = ["APYTYPES_THREAD_COUNT", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"]
        .map(|name| (name, "1"));
    let mut times = Times::new();
    for script in ["peers.py", "network.py"] {
        let script = root().join("xtask/bench").join(script);
        let peer = cmd!(sh, "{bin}/python {script} {srfix}").envs(one_thread);
        // A core type set for another purpose would keep NumPy from its fastest kernels.
        let printed = peer.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE").read()?;
        times.extend(serde_json::from_str::<Times>(&printed)?);
    }
    Ok(times)
}

fn criterion(sh: &Shell, scratch: &Path) -> Result<Times> {
    cmd!(sh, "cargo bench --quiet --locked --package srfix-bench")
        .envs([("SRFIX_BENCH_DATA", scratch), ("CRITERION_HOME", scratch)])
        .output()?;
    let time = |folder: PathBuf| {
        let read = |name: &str| {
            anyhow::Ok(serde_json::from_str::<Value>(
                &sh.read_file(folder.join("new").join(name))?,
            )?)
        };
        let benchmark = read("benchmark.json")?;
        let estimates = read("estimates.json")?;
        let figures = || {
            let median = estimates["median"]["point_estimate"].as_f64()?;
            let elements = benchmark["throughput"]["Elements"].as_f64()?;
            Some((benchmark["function_id"].as_str()?.to_owned(), median / elements))
        };
        figures().context("criterion's files have changed")
    };
    sh.read_dir(scratch.join("srfix"))?.into_iter().map(time).collect()
}
