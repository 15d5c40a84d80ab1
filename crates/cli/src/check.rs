//! `srfix check`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, value_parser};
use srfix_files::{Result, write_whole};
use srfix_rtl::{Simulator, Vectors, Verdict, check_bundle, check_dut, check_generated};
use srfix_vectors::Manifest;

use crate::module::{ModuleFlags, Simulation, Target};
use crate::set::SetFlags;
use crate::stimulus::StimulusFlags;
use crate::{coverage, terminal};

/// Simulate the generated RTL, or your own, against the vectors
#[derive(Args)]
#[command(after_help = "Examples:
  srfix check mac.toml
  srfix check mac.toml --set lfsr.seed=1
  srfix check mac.toml --dut my_mac.v
  srfix check mac.toml -f sources.f
  srfix check mac.toml --dut my_mac.vhd --port 'a=pair[15:0]' --port 'b=pair[31:16]' --gap 3")]
pub(crate) struct Check {
    /// A design file, or a bundle's folder
    design: PathBuf,
    #[command(flatten)]
    set: SetFlags,
    /// verilator, icarus or ghdl [default: verilator, or ghdl for VHDL]
    #[arg(long, value_name = "TOOL")]
    sim: Option<Simulator>,
    /// Keep a waveform
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "srfix.vcd")]
    vcd: Option<PathBuf>,
    /// Write the verdict as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Fail a simulation that does not advance for this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = value_parser!(u64).range(1..))]
    timeout: Option<u64>,
    /// List every coverage bin
    #[arg(long)]
    bins: bool,
    /// Fail if a coverage bin is open: not reached, or met only where the outputs hide it
    #[arg(long)]
    require_coverage: bool,
    #[command(flatten)]
    module: ModuleFlags,
    #[command(flatten)]
    inputs: StimulusFlags,
}

pub(crate) fn pair(text: &str) -> std::result::Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it with `=`, as in name=value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

/// Prints the verdict, and returns whether it is a pass.
pub(crate) fn conclude(
    verdict: &Verdict,
    name: &str,
    junit: Option<&Path>,
    started: Instant,
) -> Result<bool> {
    verdict.warnings.iter().for_each(terminal::warn);
    terminal::remarks(&[], &verdict.notes);
    terminal::print(verdict)?;
    if let Some(path) = junit {
        write_whole(path, verdict.junit(name, started.elapsed().as_secs_f64()).as_bytes())?;
    }
    Ok(verdict.passed)
}

/// Reports an error as JUnit XML too, so that an earlier run's report does not stand for this one.
pub(crate) fn or_report(
    outcome: Result<Verdict>,
    name: &str,
    junit: Option<&Path>,
) -> Result<Verdict> {
    outcome.inspect_err(|error| {
        let _ =
            junit.map(|path| write_whole(path, Verdict::from(error).junit(name, 0.0).as_bytes()));
    })
}

impl Check {
    pub(crate) fn execute(&self) -> Result<bool> {
        let started = Instant::now();
        let name = self.design.to_string_lossy();
        let verdict = or_report(self.verdict(), &name, self.junit.as_deref())?;
        conclude(&verdict, &name, self.junit.as_deref(), started)
    }

    fn verdict(&self) -> Result<Verdict> {
        self.inputs.refuse_for_bundle(&self.design)?;
        self.set.refuse_for_bundle(&self.design)?;
        let design = self.set.load(&self.design)?;
        let stimulus = self.inputs.stimulus_to_check();
        let simulation = Simulation { sim: self.sim, timeout: self.timeout };
        let Target { dut, mut setup, origins } =
            self.module.target(&design, &self.design, simulation)?;
        setup.vcd.clone_from(&self.vcd);
        setup.seed = self.inputs.seed.unwrap_or(0);
        let is_bundle = self.design.is_dir();
        let vectors =
            if is_bundle { Vectors::Bundle(&self.design) } else { Vectors::Fresh(&stimulus) };
        let (mut verdict, produced) = match &dut {
            Some(dut) => {
                check_dut(&design, vectors, dut, &setup).map_err(|error| origins.explain(error))?
            }
            None if is_bundle => (check_bundle(&design, &self.design, &setup)?, None),
            None => check_generated(&design, &stimulus, &setup)
                .map(|(verdict, produced)| (verdict, Some(produced)))?,
        };
        verdict.tally = match produced {
            Some(produced) => {
                terminal::after_run(&design, produced.count, produced.rounded);
                terminal::print(coverage::summary(&produced.coverage, self.bins))?;
                produced.coverage.tally()
            }
            None => Manifest::read(&self.design)?.tally(),
        };
        Ok(verdict.with_open_bins(self.require_coverage))
    }
}
