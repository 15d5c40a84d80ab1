//! A user's module: how it is connected, driven and sampled.

mod parameter;
mod player;
mod schedule;
mod timing;
mod wiring;

pub(crate) use wiring::{Direction, ModulePort};

use std::fs;
use std::path::{self, Path, PathBuf};

use srfix_design::{Block, Design};
use srfix_vectors::internal::{Error, Result};

use crate::tools::{Bench, Setup, Simulator, Sources, excerpt, scratch};
use crate::verdict::Verdict;
use player::Trace;
use schedule::{Reset, Schedule};
use wiring::Wiring;

/// The longest latency that may be given.
const MAX_LATENCY: u32 = 100_000;

/// A module to check, as the flags of `srfix check` describe it.
#[derive(Clone, Debug, Default)]
pub struct Dut {
    /// Its source files.
    pub files: Vec<PathBuf>,
    /// Its name.
    pub top: String,
    /// Our name for a port, and its own: empty if it is absent, after `!` if it is inverted.
    pub ports: Vec<(String, String)>,
    /// Inputs that hold a constant.
    pub ties: Vec<(String, String)>,
    /// Parameters or generics.
    pub parameters: Vec<(String, String)>,
    /// Folders of include files.
    pub includes: Vec<PathBuf>,
    /// Macros, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// `None` detects it.
    pub latency: Option<u32>,
    /// Whether outputs must also hold between results and be cleared by a reset.
    pub strict: bool,
}

/// A module whose files compile and whose ports fit the design.
pub(crate) struct Connected<'a> {
    design: &'a Design,
    dut: &'a Dut,
    setup: &'a Setup,
    sources: Sources<'a>,
    wiring: Wiring,
    parameters: Vec<(String, String)>,
}

impl Dut {
    /// Runs `job` with the module connected. Errors in the flags come before any vector is made.
    pub(crate) fn connected<T>(
        &self,
        design: &Design,
        setup: &Setup,
        job: impl FnOnce(Connected<'_>) -> Result<T>,
    ) -> Result<T> {
        parameter::check_identifier("--top", &self.top)?;
        self.defines.iter().try_for_each(|define| parameter::check_define(define))?;
        if self.latency.is_some_and(|latency| latency > MAX_LATENCY) {
            return Err(Error::at(
                "--latency",
                "this is too long",
                format!("use 0 to {MAX_LATENCY}"),
            ));
        }
        let (simulator, work) = (self.simulator(setup)?, scratch()?);
        let is_vhdl = simulator == Simulator::Ghdl;
        let parameters = self
            .parameters
            .iter()
            .map(|(name, value)| parameter::checked(name, value, is_vhdl))
            .collect::<Result<Vec<_>>>()?;
        let files: Vec<PathBuf> =
            self.files.iter().map(|file| existing(file, false)).collect::<Result<_>>()?;
        let mut includes: Vec<PathBuf> =
            self.includes.iter().map(|folder| existing(folder, true)).collect::<Result<_>>()?;
        includes.extend(
            files
                .iter()
                .filter_map(|file| Some(file.parent()?.to_owned()))
                .chain(std::env::current_dir()),
        );
        includes.dedup();
        let mut sources = Sources::new(simulator, work.path());
        sources.files = files.iter().map(|file| sources.safe(file)).collect::<Result<_>>()?;
        sources.includes =
            includes.iter().map(|folder| sources.safe(folder)).collect::<Result<_>>()?;
        sources.defines.clone_from(&self.defines);
        let wiring =
            Wiring::resolve(design, self, sources.ports(&self.top, &parameters)?, is_vhdl)?;
        job(Connected { design, dut: self, setup, sources, wiring, parameters })
    }

    fn simulator(&self, setup: &Setup) -> Result<Simulator> {
        let is_vhdl = |file: &PathBuf| {
            file.extension().is_some_and(|extension| {
                ["vhd", "vhdl"].iter().any(|vhdl| extension.eq_ignore_ascii_case(vhdl))
            })
        };
        let by_language =
            if self.files.iter().any(is_vhdl) { Simulator::Ghdl } else { Simulator::Verilator };
        let simulator = setup.simulator.unwrap_or(by_language);
        match self.files.iter().find(|file| is_vhdl(file) != (simulator == Simulator::Ghdl)) {
            Some(file) => Err(Error::at(
                file.display(),
                format!("{simulator} cannot read this language"),
                "give VHDL files (.vhd, .vhdl) alone, for GHDL, or Verilog files alone, for Verilator or Icarus",
            )),
            None => Ok(simulator),
        }
    }
}

/// An absolute path, which no tool can take for a flag.
fn existing(path: &Path, folder: bool) -> Result<PathBuf> {
    if fs::metadata(path).map_err(Error::reading(path))?.is_dir() != folder {
        return Err(Error::at(
            path.display(),
            if folder { "is not a folder" } else { "is a folder" },
            "give files to --dut and folders to -I",
        ));
    }
    path::absolute(path).map_err(Error::reading(path))
}

impl Connected<'_> {
    /// Drives the module with `inputs`, and judges what it puts out.
    pub(crate) fn check(mut self, inputs: &Block, expected: &Block) -> Result<Verdict> {
        let (work, setup, simulator) = (self.sources.work, self.setup, self.sources.simulator);
        let (player, text) =
            player::source(self.design, &self.dut.top, &self.wiring, &self.parameters, simulator);
        fs::write(work.join(player), text).map_err(Error::writing(work))?;
        // First, so that its timescale serves the files that have none.
        self.sources.files.insert(0, player.into());
        let bench = self.sources.build("srfix_player", setup.vcd.is_some())?;
        let brief = self.drive(&bench, Reset::Brief, [inputs, expected])?;
        let may_need_flushing = self.wiring.has_reset() && !self.wiring.has_enable();
        if brief.passed || self.dut.strict || !may_need_flushing {
            return Ok(brief);
        }
        let mut flushed = self.drive(&bench, Reset::Flushing, [inputs, expected])?;
        if flushed.passed {
            flushed.warnings.push("some state is not reset: results are right only after a long reset with zeros on the inputs; --strict makes that a failure".to_owned());
        }
        Ok(flushed)
    }

    fn drive(
        &self,
        bench: &Bench,
        reset: Reset,
        [inputs, expected]: [&Block; 2],
    ) -> Result<Verdict> {
        let (work, setup, simulator) = (self.sources.work, self.setup, self.sources.simulator);
        let [stimulus, trace, waveform] =
            ["stimulus.txt", "trace.txt", "dump.vcd"].map(|name| work.join(name));
        let schedule = Schedule::write(&self.wiring, self.dut.latency, reset, inputs, &stimulus)?;
        let mut arguments =
            vec![format!("stimulus={}", stimulus.display()), format!("trace={}", trace.display())];
        arguments.extend(setup.vcd.as_ref().map(|_| format!("vcd={}", waveform.display())));

        let subject = format!("{} under {simulator}", self.dut.top);
        let mut verdict = Verdict::failed(&subject, "it was not run");
        for (fill, undefined) in bench.fills().iter().enumerate() {
            // In the user's folder, where the module looks for its memory files.
            let ran = bench.run(Path::new("."), fill, &arguments, setup, &trace)?;
            let seen = Trace::read(self.design, &self.wiring, &trace)?;
            // Verilator stops at a failed assertion; Icarus and GHDL only say so.
            let complains = |line: &str| {
                line.starts_with("ERROR: ")
                    || line.contains("(assertion error)")
                    || line.contains("(report error)")
            };
            verdict = if ran.output.lines().any(complains) {
                Verdict::failed(&subject, "the simulation reported an error")
                    .with(&excerpt(&ran.output))
            } else if ran.succeeded && seen.cycles() == schedule.cycles {
                timing::judge(
                    self.design,
                    self.dut,
                    &subject,
                    &schedule,
                    &seen,
                    [inputs, expected],
                )?
            } else {
                let how = if ran.timed_out {
                    format!("hung for {} s (see --timeout)", setup.timeout.as_secs())
                } else {
                    "stopped".to_owned()
                };
                let cause =
                    format!("the simulation {how} near step {}", schedule.step_at(seen.cycles()));
                Verdict::failed(&subject, &cause).with(&excerpt(&ran.output))
            };
            if verdict.summary.contains(" of pass ") {
                verdict.details.insert(0, schedule::PASSES.to_owned());
            }
            if !verdict.passed && fill > 0 {
                verdict = verdict.with(&format!(
                    "It passes with undefined bits as zeros, and fails with them as {undefined}: an output depends on an X, a Z or a register that is never reset."
                ));
            }
            if !verdict.passed {
                break;
            }
        }
        if let Some(path) = &setup.vcd {
            fs::copy(&waveform, path).map_err(Error::writing(path))?;
        }
        Ok(verdict)
    }
}
