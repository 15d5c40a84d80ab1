//! `srfix verify`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use srfix_rtl::internal::{Vectors, verify};
use srfix_vectors::internal::{Error, Log, Result, Stimulus, Strategy};

use crate::check::conclude;
use crate::stimulus::StimulusFlags;
use crate::terminal;

/// Judge a log captured from any simulator or board
///
/// The log has a row for each step since the reset: hex words in the order of vectors.hex, or a
/// table with a header. A log of outputs alone is taken to answer the vectors of the bundle, or
/// those that the flags under "Inputs" give.
#[derive(Args)]
#[command(after_help = "Examples:
  srfix verify mac.toml capture.csv --values raw
  ./simulate | srfix verify mac/ -")]
pub(crate) struct Verify {
    /// A design file, or a bundle's folder
    design: PathBuf,
    /// The log; `-` is standard input
    log: PathBuf,
    /// The rows by which outputs come after their inputs
    #[arg(long, value_name = "L", default_value_t = 0)]
    latency: usize,
    /// An output that the log lacks
    #[arg(long, value_name = "OUTPUT")]
    without: Vec<String>,
    /// Write the verdict as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    inputs: StimulusFlags,
}

impl Verify {
    pub(crate) fn execute(&self) -> Result<bool> {
        let started = Instant::now();
        self.inputs.refuse_for_bundle(&self.design)?;
        let design = terminal::load(&self.design)?;
        let names: Vec<&str> = design.outputs().iter().map(|port| port.name()).collect();
        if self.without.iter().any(|name| !names.contains(&name.as_str()))
            || names.iter().all(|name| self.without.iter().any(|absent| absent == name))
        {
            return Err(Error::at(
                "--without",
                "it must name outputs, and leave at least one",
                format!("the outputs are: {}", names.join(", ")),
            ));
        }
        let log = Log::read(&design, &self.log, self.inputs.values, &self.without)?;
        let results = log.outputs.rows().saturating_sub(self.latency) as u64;
        let (given, default) = (
            self.inputs.stimulus(),
            Stimulus::Generated { strategy: Strategy::default(), seed: 0, count: Some(results) },
        );
        let vectors = if self.design.is_dir() {
            Some(Vectors::Bundle(&self.design))
        } else if self.inputs.is_given() {
            Some(Vectors::Fresh(&given))
        } else if log.inputs.is_none() && !design.inputs().is_empty() && results > 0 {
            terminal::remark(
                "note: the log has no inputs, so they are taken to be the first of the default vectors",
            );
            Some(Vectors::Fresh(&default))
        } else {
            None
        };
        let subject = self.log.to_string_lossy();
        conclude(
            &verify(&design, &subject, &log, vectors, self.latency)?,
            &subject,
            self.junit.as_deref(),
            started,
        )
    }
}
