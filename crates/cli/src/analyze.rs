//! `srfix analyze`.

use std::path::{Path, PathBuf};

use clap::Args;
use srfix_analysis::{Goal, Inputs, Report, search};
use srfix_design::Design;
use srfix_files::{Error, Result};
use srfix_vectors::{Radix, Values};

use crate::set::SetFlags;
use crate::stimulus::input_options;
use crate::terminal::{self, Bar};

/// Measure the precision that a design loses, or find the narrowest formats that are good enough
#[derive(Args)]
#[command(after_help = "Examples:
  srfix analyze filter.toml --input speech.wav
  srfix analyze filter.toml --input speech.wav --out report
  srfix analyze filter.toml --input speech.wav --target-snr 60 --modes --out narrow.toml")]
pub(crate) struct Analyze {
    /// A design file, or a bundle's folder
    design: PathBuf,
    #[command(flatten)]
    set: SetFlags,
    /// A table or a sample file; `-` is standard input [default: noise and tones]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// How a table's words are written: real, raw or hex
    #[arg(long, value_name = "HOW", default_value = "real")]
    values: Values,
    /// The radix of words in a file that states none: bin, oct, dec or hex
    #[arg(long, value_name = "RADIX", requires = "input")]
    radix: Option<Radix>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// A folder for the report as an HTML page; with --target-snr, the new design file
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Find the narrowest formats that give every output this signal-to-noise ratio
    #[arg(long, value_name = "DB", value_parser = decibels, allow_negative_numbers = true)]
    target_snr: Option<f64>,
    /// Also choose rounding modes and random bits
    #[arg(long, requires = "target_snr")]
    modes: bool,
    /// A site, an array or an instance that stays as it is; may be repeated
    #[arg(long, value_name = "NAME", requires = "target_snr")]
    keep: Vec<String>,
}

fn decibels(text: &str) -> std::result::Result<f64, String> {
    let value = text.parse().ok().filter(|value: &f64| value.abs() <= 1000.0);
    value.ok_or_else(|| "give a number of decibels, such as 60".to_owned())
}

impl Analyze {
    /// Returns false if a target is out of reach.
    pub(crate) fn execute(&self) -> Result<bool> {
        let design = self.set.load(&self.design)?;
        if let (Some(out), Some(_)) = (&self.out, self.target_snr) {
            self.check_new_file(&design, out)?;
        }
        let inputs = match &self.input {
            Some(path) => Inputs::read(&design, path, input_options(self.values, self.radix))?,
            None => Inputs::made(&design)?,
        };
        if self.input.is_none() && !design.inputs().is_empty() {
            terminal::remark(
                "note: with no --input, these figures are for noise and tones; your own samples may give others",
            );
        }
        terminal::after_run(&design, inputs.steps() as u64, inputs.rounded);
        let Some(snr_db) = self.target_snr else {
            let report = Report::of(&design, &inputs, &Bar::default());
            self.out.iter().try_for_each(|out| report.write(out))?;
            self.print(&report, report.json())?;
            self.out.iter().for_each(|out| wrote(&out.join("index.html")));
            return Ok(true);
        };
        let goal = Goal { snr_db, modes: self.modes, keep: &self.keep };
        let finding = search(&design, &inputs, &goal, &Bar::default())?;
        self.out.iter().try_for_each(|out| finding.write(out))?;
        self.print(&finding, finding.json())?;
        self.out.iter().filter(|_| finding.is_reached()).for_each(|out| wrote(out));
        Ok(finding.is_reached())
    }

    fn print(&self, text: &dyn std::fmt::Display, json: serde_json::Value) -> Result<()> {
        if self.json { terminal::print(format_args!("{json:#}")) } else { terminal::print(text) }
    }

    /// A design finds the files that it names from its own folder.
    fn check_new_file(&self, design: &Design, out: &Path) -> Result<()> {
        let folder =
            |file: &Path| file.parent().and_then(|it| Path::new(".").join(it).canonicalize().ok());
        let names_files = !design.source().included().is_empty();
        if out.is_dir() || folder(out).is_none() {
            let cause = "with --target-snr, this must be a file in a folder that exists";
            return Err(Error::at(
                out.display(),
                cause,
                "name the new design, as in --out narrow.toml",
            ));
        } else if names_files && (self.design.is_dir() || folder(out) != folder(&self.design)) {
            let cause = "the design names other files, which would not be found from here";
            return Err(Error::at(
                out.display(),
                cause,
                "give the design file, and write the new one beside it",
            ));
        } else if self.input.as_ref().is_some_and(|input| {
            input.canonicalize().ok().is_some_and(|input| out.canonicalize().ok() == Some(input))
        }) {
            return Err(Error::at(
                out.display(),
                "this is the file of --input",
                "choose another name",
            ));
        }
        Ok(())
    }
}

fn wrote(path: &Path) {
    terminal::remark(format_args!("wrote {}", path.display()));
}
