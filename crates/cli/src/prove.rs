//! `srfix prove`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, value_parser};
use srfix_files::Result;
use srfix_rtl::{Attempt, Simulator, Verdict, Witness, prove};

use crate::Status;
use crate::check::{conclude, or_report};
use crate::module::{ModuleFlags, Simulation, Target};
use crate::set::SetFlags;
use crate::stimulus::StimulusFlags;

/// The seconds for a proof, unless `--timeout` says otherwise.
pub(crate) const PROOF_SECONDS: u64 = 120;
/// A year, which keeps a deadline within what a clock can hold.
pub(crate) const MAX_SECONDS: u64 = 31_536_000;

/// Prove your RTL, or the generated RTL, right for every input; or find the input that breaks it
#[derive(Args)]
#[command(after_help = "Examples:
  srfix prove mac.toml --dut my_mac.v
  srfix prove mac.toml --dut my_mac.v --timeout 600 --out failures

Exit status: 0 proved, 1 a counterexample, 2 bad input or a missing tool, 3 undecided.")]
pub(crate) struct Prove {
    /// A design file
    design: PathBuf,
    #[command(flatten)]
    set: SetFlags,
    /// The time for the proof, after the vectors
    #[arg(long, value_name = "SECONDS", default_value_t = PROOF_SECONDS, value_parser = value_parser!(u64).range(1..=MAX_SECONDS))]
    timeout: u64,
    /// Let registers start at their declared initial values, as in an FPGA, and not at any value
    #[arg(long)]
    initial_values: bool,
    /// Where a failure's NAME_counterexample.csv and .vcd go [default: the current folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Another path for the failure's waveform
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "srfix.vcd")]
    vcd: Option<PathBuf>,
    /// verilator, icarus or ghdl, for the vectors and the replay [default: verilator, or ghdl for VHDL]
    #[arg(long, value_name = "TOOL")]
    sim: Option<Simulator>,
    /// Write the verdict as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    module: ModuleFlags,
    #[command(flatten)]
    inputs: StimulusFlags,
}

impl Prove {
    pub(crate) fn execute(&self) -> Result<Status> {
        let started = Instant::now();
        let name = self.design.to_string_lossy();
        let verdict = or_report(self.verdict(), &name, self.junit.as_deref())?;
        conclude(&verdict, &name, self.junit.as_deref(), started)?;
        Ok(Status::of(&verdict))
    }

    fn verdict(&self) -> Result<Verdict> {
        self.set.refuse_for_bundle(&self.design)?;
        let design = self.set.load(&self.design)?;
        let simulation = Simulation { sim: self.sim, timeout: None };
        let Target { mut dut, mut setup, origins } =
            self.module.target(&design, &self.design, simulation)?;
        setup.seed = self.inputs.seed.unwrap_or(0);
        if let Some(dut) = &mut dut {
            dut.initial_values |= self.initial_values;
        }
        let file = |ending: &str| {
            self.out
                .clone()
                .unwrap_or_default()
                .join(format!("{}_counterexample.{ending}", design.name()))
        };
        let witness = Witness {
            table: file("csv"),
            waveform: self.vcd.clone().unwrap_or_else(|| file("vcd")),
        };
        let attempt = Attempt {
            stimulus: &self.inputs.stimulus_to_check(),
            time: Duration::from_secs(self.timeout),
            witness: Some(&witness),
        };
        let mut verdict = prove(&design, dut.as_ref(), &setup, attempt)
            .map_err(|error| origins.explain(error))?;
        if dut.is_none() {
            verdict.summary += "; generated RTL";
        }
        Ok(verdict)
    }
}
