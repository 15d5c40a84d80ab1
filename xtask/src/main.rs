//! The repository's chores: `cargo xtask <chore>`.

mod bench;
mod check;
mod faults;
mod fronts;
mod install;
mod lint;
mod modules;
mod mutate;
mod portable;
mod prove;
mod python;
mod score;
mod synth;
mod test;
mod tools;
mod vectors;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use srfix_rtl::Simulator;
use xshell::{Shell, cmd};

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Chore {
    /// Run the example designs' RTL against their golden vectors
    Check {
        /// verilator or icarus
        #[arg(long, default_value = "verilator")]
        sim: Simulator,
    },
    /// Run every test
    Test,
    /// Check formatting and lints, in every language
    Lint,
    /// Regenerate testvectors/ and the C header
    Vectors {
        /// Fail if a file would change, and write nothing
        #[arg(long)]
        check: bool,
    },
    /// Run the right and the faulty user-style modules
    Faults {
        /// Also count what uniform random vectors catch
        #[arg(long)]
        compare: bool,
        /// Only a subset
        #[arg(long)]
        quick: bool,
    },
    /// Prove the rounder, the overflow stage and the LFSR with Yosys
    Prove {
        /// Only a subset
        #[arg(long)]
        quick: bool,
    },
    /// Run `srfix prove` on designer-style modules of several sizes, or on mutants of them
    Modules {
        /// Give each module faults that the vectors miss; none may be proved
        #[arg(long)]
        mutants: bool,
        /// Only a subset
        #[arg(long)]
        quick: bool,
    },
    /// Count what the vectors catch among Yosys's mutants of designer-style modules
    Score {
        /// Only a subset
        #[arg(long)]
        quick: bool,
    },
    /// Mutate the reference RTL, and run the golden vectors on each mutant
    Mutate {
        /// Only a subset
        #[arg(long)]
        quick: bool,
    },
    /// Tabulate what each rounding mode costs, and check the targets
    Synth {
        /// Only check the targets
        #[arg(long)]
        quick: bool,
    },
    /// Run the bundles under FuseSoC and under the current Verilator
    Portable {
        /// Only a subset
        #[arg(long)]
        quick: bool,
    },
    /// Test the C library and DPI-C
    C,
    /// Build the Python module, and test it
    Python,
    /// Measure speed beside NumPy, APyTypes, the `fixed` crate, Verilator, C and mawk
    Bench,
    /// Install the command from git, its packages and its wheel, outside the checkout, and use it
    TryInstall {
        /// Only from its packages
        #[arg(long)]
        quick: bool,
    },
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is in the workspace")
}

fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// Builds the command, in `dev` with the C library, and returns the command's path.
fn srfix(sh: &Shell, profile: &str) -> Result<PathBuf> {
    // With the tests, dependencies get the features that `cargo test` gives them, and are built once.
    let targets: &[&str] =
        if profile == "dev" { &["--lib", "--bins", "--tests"] } else { &["--package", "srfix"] };
    cmd!(sh, "cargo build --quiet --locked --profile {profile} {targets...}").quiet().run()?;
    Ok(target().join(if profile == "dev" { "debug" } else { profile }).join("srfix"))
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(root());
    match Chore::parse() {
        Chore::Check { sim } => check::run(&sh, sim),
        Chore::Test => test::run(&sh),
        Chore::Lint => lint::run(&sh),
        Chore::Vectors { check } => {
            vectors::run(&sh, check).and_then(|()| fronts::header(&sh, check))
        }
        Chore::Faults { compare, quick } => faults::run(&sh, compare, quick),
        Chore::Prove { quick } => prove::run(&sh, quick),
        Chore::Modules { mutants: false, quick } => modules::table(&sh, quick),
        Chore::Modules { mutants: true, quick } => modules::mutate(&sh, quick),
        Chore::Mutate { quick } => mutate::run(&sh, quick),
        Chore::Synth { quick } => synth::run(&sh, quick),
        Chore::Portable { quick } => portable::run(&sh, quick),
        Chore::C => fronts::c(&sh),
        Chore::Python => fronts::python(&sh),
        Chore::Score { quick } => score::run(&sh, quick),
        Chore::Bench => bench::run(&sh),
        Chore::TryInstall { quick } => install::run(&sh, quick),
    }
}
