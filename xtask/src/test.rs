//! Every test, in the order in which a failure is quickest to understand.

use std::time::Instant;

use anyhow::{Context, Result};
use srfix_rtl::Simulator;
use xshell::{Shell, cmd};

use crate::{
    check, faults, fronts, install, modules, mutate, portable, prove, synth, tools, vectors,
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
    timed("Rust", || Ok(cmd!(sh, "cargo test --locked").run()?))?;
    timed("generated files", || vectors::run(sh, true).and_then(|()| fronts::header(sh, true)))?;
    timed("Verilator", || check::run(sh, Simulator::Verilator))?;
    timed("Icarus", || check::run(sh, Simulator::Icarus))?;
    timed("faults", || faults::run(sh, false, true))?;
    timed("proofs", || prove::run(sh, true))?;
    timed("modules", || modules::table(sh, true).and_then(|()| modules::mutate(sh, true)))?;
    timed("mutants", || mutate::run(sh, true))?;
    timed("synthesis", || synth::run(sh, true))?;
    timed("other tools", || portable::run(sh, true))?;
    timed("C", || fronts::c(sh))?;
    timed("Python", || fronts::python(sh))?;
    timed("install", || install::run(sh, true))
}

fn timed(name: &str, tests: impl FnOnce() -> Result<()>) -> Result<()> {
    let start = Instant::now();
    tests().with_context(|| name.to_owned())?;
    println!("== {name}: passed in {} s", start.elapsed().as_secs());
    Ok(())
}
