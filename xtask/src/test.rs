//! Every test, in the order in which a failure is quickest to understand.

use anyhow::Result;
use srfix_rtl::internal::Simulator;
use xshell::{Shell, cmd};

use crate::{check, faults, install, tools, vectors};

pub(crate) fn run(sh: &Shell) -> Result<()> {
    tools::require(
        sh,
        &[tools::VERILATOR, tools::ICARUS, tools::GHDL, tools::YOSYS, tools::CONSUMERS],
    )?;
    cmd!(sh, "cargo test --locked --workspace").run()?;
    vectors::run(sh, true)?;
    check::run(sh, Simulator::Verilator)?;
    check::run(sh, Simulator::Icarus)?;
    faults::run(sh, false)?;
    install::run(sh)
}
