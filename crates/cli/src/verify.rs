//! `srfix verify`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use srfix_design::Design;
use srfix_files::{Error, Result, write_whole};
use srfix_rtl::{Vectors, Verdict, Verifier};
use srfix_vectors::{Capture, Reading, Wiring};

use crate::check::{conclude, pair};
use crate::set::SetFlags;
use crate::stimulus::StimulusFlags;
use crate::terminal;

/// Judge a log captured from any simulator or board
///
/// The log is hex words in the order of vectors.hex, a table with a header, a Vivado ILA or
/// SignalTap CSV, a ModelSim list, a VCD or an FST. It starts at a reset. A log of outputs alone is taken to answer the vectors of the bundle, or
/// those that the flags under "Inputs" give.
///
/// An array is a column for each element (x[0] or x_0), or one packed column with its first element
/// in the low bits. With `emit`, the log has `out_valid`, or else it has only the results.
#[derive(Args)]
#[command(after_help = "Examples:
  srfix verify mac.toml capture.csv --values raw
  srfix verify mac.toml dump.vcd --scope tb.dut --port 'rst=!rst_n' --port acc=sum
  srfix verify decimator.toml results.csv --input samples.csv --set N=32
  ./simulate | srfix verify mac/ -")]
pub(crate) struct Verify {
    /// A design file, or a bundle's folder
    design: PathBuf,
    /// The log; `-` is standard input
    log: PathBuf,
    /// The rows by which outputs come after their inputs [default: 0, or as out_valid or a waveform shows]
    #[arg(long, value_name = "L")]
    latency: Option<usize>,
    /// The log's name for a port; `rst=!rst_n` inverts, and `in_valid=` says that it has none
    #[arg(long, value_name = "OURS=THEIRS", value_parser = pair)]
    port: Vec<(String, String)>,
    /// The instance whose signals are read, such as tb.dut
    #[arg(long, value_name = "PATH")]
    scope: Option<String>,
    /// An output, or an element of one, that the log lacks
    #[arg(long, value_name = "OUTPUT")]
    without: Vec<String>,
    /// Fail if the log leaves a coverage bin open
    #[arg(long)]
    require_coverage: bool,
    /// A NaN must have the bits that the model gives it; otherwise any NaN will do
    #[arg(long)]
    strict: bool,
    /// Write the verdict as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    set: SetFlags,
    #[command(flatten)]
    inputs: StimulusFlags,
}

impl Verify {
    pub(crate) fn execute(&self) -> Result<bool> {
        let started = Instant::now();
        let subject = self.log.to_string_lossy();
        let outcome = self.verdict(&subject);
        // A report from an earlier run must not stand for one that could not be made.
        if let (Err(error), Some(path)) = (&outcome, &self.junit) {
            let report = Verdict::from(error).junit(&subject, 0.0);
            if let Err(unwritten) = write_whole(path, report.as_bytes()) {
                terminal::warn(unwritten.headline());
            }
        }
        conclude(
            &outcome?.with_open_bins(self.require_coverage),
            &subject,
            self.junit.as_deref(),
            started,
        )
    }

    fn verdict(&self, subject: &str) -> Result<Verdict> {
        self.inputs.refuse_for_bundle(&self.design)?;
        self.set.refuse_for_bundle(&self.design)?;
        let design = self.set.load(&self.design)?;
        let wiring = self.wiring(&design)?;
        let capture = Capture::open(&design, &wiring, &self.log)?;
        let stimulus = self.inputs.stimulus();
        let vectors = if self.design.is_dir() {
            Some(Vectors::Bundle(&self.design))
        } else {
            self.inputs.is_given().then_some(Vectors::Fresh(&stimulus))
        };
        let verifier = Verifier::new(&design, subject, vectors, self.latency)?;
        if let Some((line, text)) = &capture.failure {
            return Ok(verifier.reported(*line, text));
        }
        if let Some((line, text)) = &capture.warning {
            terminal::warn(format_args!("the simulator warns on line {line}: {text}"));
        }
        let reading =
            self.inputs.radix.map(Reading::Radix).or(self.inputs.values.map(Reading::Values));
        let read = |reading: Option<Reading>| {
            let mut log = capture.read(reading)?;
            log.outputs.is_strict = self.strict;
            Ok(log)
        };
        let outcome = read(reading).and_then(|log| {
            for note in &log.notes {
                terminal::remark(format_args!("note: {note}"));
            }
            if verifier.assumes_inputs(&log) {
                terminal::remark(
                    "note: the log has no inputs, so they are taken to be the first of the default vectors",
                );
            }
            verifier.verdict(&log)
        });
        if !capture.is_text() || outcome.as_ref().is_ok_and(|verdict| verdict.passed) {
            return outcome;
        }
        let passes = |&other: &Reading| {
            Some(other) != reading && read(Some(other)).is_ok_and(|log| verifier.passes(&log))
        };
        let Some(other) = Reading::ALL.into_iter().find(passes) else { return outcome };
        let hint = format!("every step matches if the words are read with {other}");
        match outcome {
            Ok(mut verdict) => {
                verdict.details.insert(0, format!("The radix may be wrong: {hint}."));
                Ok(verdict)
            }
            Err(error) => Err(Error::new(error.headline(), hint)),
        }
    }

    fn wiring(&self, design: &Design) -> Result<Wiring> {
        let buses = design.output_buses();
        let is_output = |name: &String| {
            design.outputs().iter().any(|port| port.name() == name)
                || buses.iter().any(|bus| bus.label == *name || bus.name == *name)
        };
        let flags = design.outputs()[design.overflow_column()..].iter().map(|port| port.name());
        let names: Vec<&str> = buses.iter().map(|bus| bus.label.as_str()).chain(flags).collect();
        if !self.without.iter().all(is_output)
            || names.iter().all(|name| self.without.iter().any(|absent| absent == name))
        {
            return Err(Error::at(
                "--without",
                "it must name outputs, and leave at least one",
                format!("the outputs are: {}", names.join(", ")),
            ));
        }
        let mut ports = self.port.clone();
        ports.extend(self.without.iter().map(|name| (name.clone(), String::new())));
        Wiring::new(design, &ports, self.scope.as_deref())
    }
}
