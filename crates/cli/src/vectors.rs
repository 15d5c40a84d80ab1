//! `srfix vectors`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use srfix_design::Design;
use srfix_files::Result;
use srfix_rtl::{Extras, ModuleBench, Simulator, check_drift, write_bundle};
use srfix_vectors::{Export, Manifest, Stimulus, Strategy};

use crate::check::conclude;
use crate::module::{ModuleFlags, Simulation, Target};
use crate::set::SetFlags;
use crate::stimulus::StimulusFlags;
use crate::{coverage, terminal};

/// Write a bundle: vectors, manifest, parameter files, RTL and a testbench
#[derive(Args)]
#[command(after_help = "Examples:
  srfix vectors mac.toml --out mac --stimulus deep
  srfix vectors mac.toml --out mac --count 1000 --format coe --format c
  srfix vectors fir.toml --out fir32 --set N=32
  srfix vectors mac.toml --out mac --check
  sh mac/run.sh      runs the bundle's testbench, with no srfix installed")]
pub(crate) struct Vectors {
    /// A design file, or a bundle's folder
    design: PathBuf,
    #[command(flatten)]
    set: SetFlags,
    /// The folder to write
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also write this format: packed, ports, csv, coe, mif, c or vhdl; may be repeated
    #[arg(long, value_name = "F", value_delimiter = ',')]
    format: Vec<Export>,
    /// Also write an AXI-Stream wrapper for the generated module, and its testbench
    #[arg(long)]
    axis: bool,
    /// Write nothing, and fail if the bundle's vectors or parameter values would change
    #[arg(long, conflicts_with_all = ["format", "axis", "bins", "require_coverage", "count", "seed", "stimulus", "input", "values", "radix"])]
    check: bool,
    /// The simulator that reads your own RTL, for its testbench: verilator, icarus or ghdl
    #[arg(long, value_name = "TOOL")]
    sim: Option<Simulator>,
    /// List every coverage bin
    #[arg(long)]
    bins: bool,
    /// Write the bundle, but fail if a coverage bin is open
    #[arg(long)]
    require_coverage: bool,
    #[command(flatten)]
    inputs: StimulusFlags,
    #[command(flatten)]
    module: ModuleFlags,
}

impl Vectors {
    pub(crate) fn execute(&self) -> Result<bool> {
        let started = Instant::now();
        let design = self.set.load(&self.design)?;
        if self.check {
            return conclude(&check_drift(&design, &self.out)?, design.name(), None, started);
        }
        let bench = self.module_bench(&design)?;
        let extras = Extras { exports: &self.format, axis: self.axis, bench: bench.as_ref() };
        let earlier = self.listed_files();
        let stimulus = self.inputs.stimulus();
        let produced = write_bundle(&design, &stimulus, extras, &self.out)?;
        self.warn_of_removed(earlier);
        terminal::after_run(&design, produced.count, produced.rounded);
        terminal::print(format_args!(
            "wrote {} steps to {}\n{}",
            produced.count,
            self.out.display(),
            coverage::summary(&produced.coverage, self.bins)
        ))?;
        let open = produced.coverage.tally().open;
        let could_be_deep =
            matches!(stimulus, Stimulus::Generated { strategy, .. } if strategy != Strategy::Deep);
        if open > 0 && could_be_deep && !design.inputs().is_empty() {
            terminal::print("--stimulus deep searches further for the open bins")?;
        }
        if let Some(bench) = bench {
            terminal::print(format_args!(
                "{} is a testbench for your module",
                self.out.join(bench.file_name()).display()
            ))?;
        }
        if open > 0 && self.require_coverage {
            terminal::print("FAIL: coverage bins are open, which --require-coverage forbids")?;
            return Ok(false);
        }
        Ok(true)
    }

    /// The files that are in the folder and in its manifest.
    fn listed_files(&self) -> Vec<String> {
        let files = Manifest::read(&self.out).map(|manifest| manifest.files).unwrap_or_default();
        files.into_keys().filter(|file| self.out.join(file).exists()).collect()
    }

    fn warn_of_removed(&self, mut earlier: Vec<String>) {
        earlier.retain(|file| !self.out.join(file).exists());
        if !earlier.is_empty() {
            terminal::warn(format_args!(
                "removed from the earlier bundle: {}; what --axis, --dut or --format added stays only if the flag is given again",
                earlier.join(", ")
            ));
        }
    }

    /// A bench for the module that the flags or the design's table name, if they name one.
    fn module_bench(&self, design: &Design) -> Result<Option<ModuleBench>> {
        let simulation = Simulation { sim: self.sim, timeout: None };
        let made = self.module.target(design, &self.design, simulation).and_then(|target| {
            let Target { dut, mut setup, origins } = target;
            setup.seed = self.inputs.seed.unwrap_or(0);
            let bench = dut.map(|dut| ModuleBench::of_module(design, &dut, &setup));
            bench.transpose().map_err(|error| origins.explain(error))
        });
        match made {
            // The vectors are often wanted before the module is written, or where no simulator is.
            Err(error) if !self.module.is_given() => {
                terminal::warn(format_args!(
                    "the bundle has no testbench for the module in [dut]: {}",
                    error.headline()
                ));
                Ok(None)
            }
            made => made.inspect(|bench| {
                bench.iter().flat_map(|bench| &bench.warnings).for_each(terminal::warn)
            }),
        }
    }
}
