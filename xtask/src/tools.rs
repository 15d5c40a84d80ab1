//! Installs the outside tools that a chore needs.

use std::env;
use std::io::{IsTerminal, stdin};

use anyhow::{Result, bail, ensure};
use xshell::{Shell, cmd};

/// A program, and its Debian package.
pub(crate) type Tool = (&'static str, &'static str);

pub(crate) const VERILATOR: &[Tool] =
    &[("verilator", "verilator"), ("make", "make"), ("g++", "g++")];
pub(crate) const ICARUS: &[Tool] = &[("iverilog", "iverilog")];
pub(crate) const GHDL: &[Tool] = &[("ghdl", "ghdl")];
pub(crate) const YOSYS: &[Tool] = &[("yosys", "yosys")];
pub(crate) const NEXTPNR: &[Tool] = &[("nextpnr-ice40", "nextpnr-ice40")];
pub(crate) const BASELINES: &[Tool] = &[("gcc", "gcc"), ("mawk", "mawk"), ("time", "time")];
/// What only the tests use.
pub(crate) const CONSUMERS: &[Tool] =
    &[("gcc", "gcc"), ("srec_cat", "srecord"), ("git", "git"), ("valgrind", "valgrind")];

fn is_on_path(program: &str) -> bool {
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).is_file())
}

/// Installs what is missing, and says so first.
pub(crate) fn require(sh: &Shell, groups: &[&[Tool]]) -> Result<()> {
    let missing: Vec<&str> = groups
        .concat()
        .into_iter()
        .filter(|(program, _)| !is_on_path(program))
        .map(|(_, package)| package)
        .collect();
    install(sh, &missing)
}

/// Installs Debian packages, and says so first.
pub(crate) fn install(sh: &Shell, missing: &[&str]) -> Result<()> {
    if missing.is_empty() {
        return Ok(());
    }
    let listed = missing.join(" ");
    ensure!(
        is_on_path("apt-get"),
        "install these with your system's package manager, then run this again: {listed}"
    );
    eprintln!("These Debian packages are missing, and will be installed with apt-get: {listed}");
    let is_root = cmd!(sh, "id -u").read()? == "0";
    if !is_root && env::var_os("CI").is_none() {
        ensure!(
            stdin().is_terminal(),
            "there is no terminal to ask on; run `sudo apt-get install {listed}`"
        );
        eprint!("Go on, with sudo? [Y/n] ");
        let mut answer = String::new();
        if stdin().read_line(&mut answer)? == 0
            || !["", "y", "yes"].contains(&answer.trim().to_lowercase().as_str())
        {
            bail!("nothing was installed");
        }
    }
    let apt = |arguments: &[&str]| {
        let command = if is_root { cmd!(sh, "env") } else { cmd!(sh, "sudo env") };
        command
            .args([
                "DEBIAN_FRONTEND=noninteractive",
                "apt-get",
                "-qq",
                "-o",
                "DPkg::Lock::Timeout=300",
            ])
            .args(arguments)
            .ignore_stdout()
            .run()
    };
    // One unreachable source fails the update, though the others may have what is needed.
    if let Err(error) = apt(&["update"]) {
        eprintln!("{error}");
    }
    Ok(apt(&[&["install", "-y", "--no-install-recommends"], missing].concat())?)
}
