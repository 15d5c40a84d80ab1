//! Every test, in the order in which a failure is quickest to understand.

use std::panic::resume_unwind;
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result};
use srfix_rtl::Simulator;
use xshell::{Shell, cmd};

use crate::{
    check, faults, fronts, install, modules, mutate, portable, prove, python, synth, tools, vectors,
};

pub(crate) fn run(sh: &Shell) -> Result<()> {
    tools::require(
        sh,
        &[
            tools::VERILATOR,
            tools::ICARUS,
            tools::GHDL,
            tools::YOSYS,
            tools::NEXTPNR,
            tools::CONSUMERS,
        ],
    )?;
    // Installing packages and running one tool at a time leave a core idle, so two lists run at once.
    side_by_side(sh, rust, |sh| python::environment(sh).map(drop))?;
    side_by_side(sh, simulations, modules_and_wheel)?;
    // Last, since it replaces the command that the others run.
    timed("install", || install::run(sh, true))
}

fn rust(sh: &Shell) -> Result<()> {
    timed("Rust", || Ok(cmd!(sh, "cargo test --locked").run()?))?;
    timed("generated files", || vectors::run(sh, true).and_then(|()| fronts::header(sh, true)))
}

fn simulations(sh: &Shell) -> Result<()> {
    timed("Verilator", || check::run(sh, Simulator::Verilator))?;
    timed("Icarus", || check::run(sh, Simulator::Icarus))?;
    timed("faults", || faults::run(sh, false, true))?;
    timed("proofs", || prove::run(sh, true))?;
    timed("mutants", || mutate::run(sh, true))?;
    timed("synthesis", || synth::run(sh, true))?;
    timed("other tools", || portable::run(sh, true))?;
    timed("C", || fronts::c(sh))
}

fn modules_and_wheel(sh: &Shell) -> Result<()> {
    timed("modules", || modules::table(sh, true).and_then(|()| modules::mutate(sh, true)))?;
    timed("Python", || fronts::python(sh))
}

fn side_by_side(
    sh: &Shell,
    first: fn(&Shell) -> Result<()>,
    second: fn(&Shell) -> Result<()>,
) -> Result<()> {
    let own = sh.clone();
    let other = thread::spawn(move || second(&own));
    let result = first(sh);
    result.and(other.join().unwrap_or_else(|panic| resume_unwind(panic)))
}

fn timed(name: &str, tests: impl FnOnce() -> Result<()>) -> Result<()> {
    let start = Instant::now();
    tests().with_context(|| name.to_owned())?;
    println!("== {name}: passed in {} s", start.elapsed().as_secs());
    Ok(())
}
