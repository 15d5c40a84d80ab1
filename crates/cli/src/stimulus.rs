//! The flags that choose a run's inputs.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use srfix_files::{Error, Result};
use srfix_vectors::{InputOptions, Radix, Stimulus, Strategy, Values};

use crate::terminal;

/// The most steps that a flag may ask for.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000;

#[derive(Args)]
#[command(next_help_heading = "Inputs")]
pub(crate) struct StimulusFlags {
    /// The number of steps [default: 10000, or more while a coverage bin waits for a rare draw]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_STEPS))]
    pub(crate) count: Option<u64>,
    /// The seed of the inputs and of a check's stalls; the LFSR's seed is in the design [default: 0]
    #[arg(long, value_name = "S", value_parser = seed, conflicts_with = "input")]
    pub(crate) seed: Option<u64>,
    /// How inputs are made: directed, deep, random or uniform [default: directed; deep for a check or proof with no --count]
    #[arg(long, value_name = "HOW", conflicts_with = "input")]
    stimulus: Option<Strategy>,
    /// Take the inputs from this table or sample file (.coe, .mif, .mem, .wav, .npy); `-` is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// How a table's words are written: real, raw or hex [default: real]
    #[arg(long, value_name = "HOW")]
    pub(crate) values: Option<Values>,
    /// The radix of words in a file that states none: bin, oct, dec or hex
    #[arg(long, value_name = "RADIX")]
    pub(crate) radix: Option<Radix>,
}

pub(crate) fn seed(text: &str) -> std::result::Result<u64, String> {
    let whole = srfix_core::internal::parse_whole(text).map_err(|error| error.to_string())?;
    u64::try_from(whole).map_err(|_| "use 0 to 2^64 - 1".to_owned())
}

/// How the file of `--input` is read.
pub(crate) fn input_options(values: Values, radix: Option<Radix>) -> InputOptions {
    InputOptions { values, radix, remark: terminal::remark_on_input }
}

/// A count asks for a quick run, or for the steps of an earlier one.
pub(crate) fn strategy_to_check(count: Option<u64>) -> Strategy {
    if count.is_some() { Strategy::Directed } else { Strategy::Deep }
}

impl StimulusFlags {
    /// Whether any flag says which inputs to use.
    pub(crate) fn is_given(&self) -> bool {
        self.count.is_some()
            || self.seed.is_some()
            || self.stimulus.is_some()
            || self.input.is_some()
    }

    /// A bundle has its own vectors, which a flag must not silently leave in force.
    pub(crate) fn refuse_for_bundle(&self, design: &Path) -> Result<()> {
        if self.is_given() && design.is_dir() {
            return Err(Error::at(
                design.display(),
                "a bundle has its own vectors",
                "leave out --count, --seed, --stimulus and --input, or give the design file",
            ));
        }
        Ok(())
    }

    /// For vectors that are stored or logged, whose steps must stay as they were.
    pub(crate) fn stimulus(&self) -> Stimulus {
        self.with_default(Strategy::Directed)
    }

    /// For vectors that serve one check.
    pub(crate) fn stimulus_to_check(&self) -> Stimulus {
        self.with_default(strategy_to_check(self.count))
    }

    fn with_default(&self, strategy: Strategy) -> Stimulus {
        match &self.input {
            Some(path) => Stimulus::File {
                path: path.clone(),
                options: input_options(self.values.unwrap_or_default(), self.radix),
                count: self.count,
            },
            None => Stimulus::Generated {
                strategy: self.stimulus.unwrap_or(strategy),
                seed: self.seed.unwrap_or(0),
                count: self.count,
            },
        }
    }
}
