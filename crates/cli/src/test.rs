//! `srfix test`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, value_parser};
use rayon::prelude::*;
use srfix_descent::Progress;
use srfix_design::Design;
use srfix_design::internal::{Edit, Source};
use srfix_files::{Error, Result, write_whole};
use srfix_rtl::{
    Attempt, Case, Grounds, Shard, Simulator, Vectors, Verdict, check_dut, check_generated,
    find_designs, junit, prove,
};
use srfix_vectors::Stimulus;

use crate::Status;
use crate::module::{ModuleFlags, Simulation, Target};
use crate::prove::{MAX_SECONDS, PROOF_SECONDS};
use crate::set::SetFlags;
use crate::stimulus::{MAX_STEPS, strategy_to_check};
use crate::terminal::{self, Bar};

/// Check every design in a folder, against its [dut] table or else its generated RTL
///
/// A --set changes the designs that have its parameter or its table, and is an error if none has.
#[derive(Args)]
#[command(after_help = "Examples:
  srfix test designs
  srfix test designs --prove
  srfix test designs --set W=18 --set lfsr.seed=1
  srfix test designs --shard 2/4 --junit report.xml")]
pub(crate) struct Test {
    /// Folders to search, or design files
    #[arg(value_name = "DIR", default_value = ".")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    set: SetFlags,
    /// verilator, icarus or ghdl, for each design whose language it reads
    #[arg(long, value_name = "TOOL")]
    sim: Option<Simulator>,
    /// The number of steps for each design [default: as for `check`]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_STEPS))]
    count: Option<u64>,
    /// Fail if a coverage bin is open: not reached, or met only where the outputs hide it
    #[arg(long, conflicts_with = "prove")]
    require_coverage: bool,
    /// Prove each design, after its vectors; the exit status is 3 if one is undecided and none fails
    #[arg(long)]
    prove: bool,
    /// The time for each proof [default: 120]
    #[arg(long, value_name = "SECONDS", requires = "prove", value_parser = value_parser!(u64).range(1..=MAX_SECONDS))]
    timeout: Option<u64>,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Check only part I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Test {
    pub(crate) fn execute(&self) -> Result<Status> {
        // A report from an earlier run must not stand for one that could not be made.
        let mut designs = self.designs().inspect_err(|error| {
            let outcome = Err(error.clone());
            let case = Case { name: "srfix test".to_owned(), time: Duration::ZERO, outcome };
            if let Err(unwritten) = self.write_junit(&[case]) {
                terminal::warn(unwritten.headline());
            }
        })?;
        if let Some(shard) = self.shard {
            designs = shard.select(designs);
        }
        let cases = self.run(&designs);
        let reported = report(&cases, self.prove);
        self.write_junit(&cases)?;
        reported
    }

    /// Those of all shards, so that every shard takes the same flags.
    fn designs(&self) -> Result<Vec<PathBuf>> {
        let designs = find_designs(&self.paths)?;
        self.set.refuse_unmatched(&designs)?;
        Ok(designs)
    }

    fn write_junit(&self, cases: &[Case]) -> Result<()> {
        self.junit.as_ref().map_or(Ok(()), |path| write_whole(path, junit(cases).as_bytes()))
    }

    fn run(&self, designs: &[PathBuf]) -> Vec<Case> {
        let bar = Bar::default();
        bar.begin("checking", designs.len() as u64);
        let case = |path: &PathBuf| {
            let started = Instant::now();
            let outcome = self.verdict(path);
            let name = path.display().to_string();
            bar.finish_item(&name);
            Case { name, time: started.elapsed(), outcome }
        };
        designs.par_iter().with_max_len(1).map(case).collect()
    }

    fn verdict(&self, path: &Path) -> Result<Verdict> {
        let source = Source::read(path)?;
        let edits = self.set.concerning(&source);
        let design = Design::build(source, edits)?;
        let Target { dut, mut setup, origins } =
            ModuleFlags::default().target(&design, path, Simulation::default())?;
        let is_vhdl = dut.as_ref().is_some_and(|dut| dut.files.has_vhdl());
        let can_read = |sim: &Simulator| (*sim == Simulator::Ghdl) == is_vhdl;
        setup.simulator = self.sim.filter(can_read).or(setup.simulator);

        let stimulus = Stimulus::Generated {
            strategy: strategy_to_check(self.count),
            seed: 0,
            count: self.count,
        };
        let (mut verdict, produced) = match &dut {
            _ if self.prove => {
                let time = Duration::from_secs(self.timeout.unwrap_or(PROOF_SECONDS));
                let attempt = Attempt { stimulus: &stimulus, time, witness: None };
                let proved = prove(&design, dut.as_ref(), &setup, attempt);
                (proved.map_err(|error| origins.explain(error))?, None)
            }
            Some(dut) => check_dut(&design, Vectors::Fresh(&stimulus), dut, &setup)
                .map_err(|error| origins.explain(error))?,
            None => check_generated(&design, &stimulus, &setup)
                .map(|(verdict, produced)| (verdict, Some(produced)))?,
        };
        if let Some(produced) = &produced {
            verdict.tally = produced.coverage.tally();
            verdict = verdict.with_open_bins(self.require_coverage);
        }
        if dut.is_none() {
            // A design that has lost its table must not look as if its module had passed.
            verdict.summary += "; generated RTL";
        }
        if !design.edits().is_empty() {
            verdict.summary += &format!("; with {}", Edit::flags(design.edits()));
        }
        verdict.warnings.extend(design.warnings().iter().map(|warning| warning.cause().to_owned()));
        verdict.warnings.extend(produced.and_then(|produced| design.reuse_warning(produced.count)));
        Ok(verdict)
    }
}

/// Prints a line for each design, then what went wrong.
fn report(cases: &[Case], are_proofs: bool) -> Result<Status> {
    let width = if are_proofs { "UNDECIDED".len() } else { "ERROR".len() };
    let mut failures = Vec::new();
    let mut errors = Vec::new();
    for Case { name, outcome, .. } in cases {
        match outcome {
            Ok(verdict) => {
                for warning in &verdict.warnings {
                    terminal::warn(format_args!("{name}: {warning}"));
                }
                for note in &verdict.notes {
                    terminal::remark(format_args!("note: {name}: {note}"));
                }
                let word = verdict.word();
                let summary = verdict.summary.lines().next().unwrap_or_default();
                terminal::print(format_args!("{word:width$} {name}: {summary}"))?;
                failures.extend((!verdict.passed).then_some((name, verdict)));
            }
            Err(error) => {
                terminal::print(format_args!("{:width$} {name}: {}", "ERROR", error.headline()))?;
                errors.push((name, error));
            }
        }
    }
    for (name, verdict) in &failures {
        terminal::print(format_args!("\n--- {name}\n{verdict}"))?;
    }
    for (name, error) in &errors {
        terminal::remark(format_args!("\n--- {name}\n{error}"));
    }

    let passed = cases.len() - failures.len() - errors.len();
    let unchecked = errors.len();
    let undecided =
        failures.iter().filter(|(_, verdict)| verdict.grounds == Grounds::Nothing).count();
    let failed = failures.len() - undecided;
    let counts = match are_proofs {
        true => format!("{passed} proved, {failed} failed, {undecided} undecided"),
        false => format!("{passed} passed, {failed} failed"),
    };
    terminal::print(format_args!("\n{counts}, {unchecked} not checked"))?;
    if unchecked > 0 {
        let cause = format!("{unchecked} of {} designs could not be checked", cases.len());
        return Err(Error::new(cause, "see the errors above"));
    }
    Ok(if failed == 0 && undecided > 0 { Status::Undecided } else { Status::from(failed == 0) })
}
