//! The outcome of a check.

use std::fmt;
use std::time::Duration;

use srfix_files::Error;
use srfix_vectors::Tally;

use crate::dut::Latency;
use crate::junit::{Case, junit};

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grounds {
    /// A run, or a comparison of files.
    Run,
    /// A proof.
    Proof,
    /// A proof was neither found nor refuted. That is no pass.
    Nothing,
}

/// A pass or a failure, with its report.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// Whether it is a pass.
    pub passed: bool,
    /// What that rests on.
    pub grounds: Grounds,
    /// One line.
    pub summary: String,
    /// Paragraphs that explain a failure.
    pub details: Vec<String>,
    /// What a pass leaves open.
    pub warnings: Vec<String>,
    /// What is worth knowing of how the check was made.
    pub notes: Vec<String>,
    /// The flags for a connection that was found and not given.
    pub connection: Option<String>,
    /// What the vectors of a pass left untried.
    pub tally: Tally,
    /// The latency with which a user's module has passed.
    pub(crate) latency: Option<Latency>,
}

impl Verdict {
    pub(crate) fn failed(subject: &str, cause: &str) -> Self {
        Self {
            passed: false,
            grounds: Grounds::Run,
            summary: format!("{cause} ({subject})"),
            details: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            connection: None,
            tally: Tally::default(),
            latency: None,
        }
    }

    pub(crate) fn matched(subject: &str, steps: u64) -> Self {
        Self { passed: true, ..Self::failed(subject, &format!("all {steps} steps match")) }
    }

    pub(crate) fn with(mut self, paragraph: &str) -> Self {
        self.details.extend((!paragraph.is_empty()).then(|| paragraph.to_owned()));
        self
    }

    /// Makes a pass say how many bins are open. If coverage `is_required`, that fails it.
    pub fn with_open_bins(mut self, is_required: bool) -> Self {
        let Tally { open, possible } = self.tally;
        if !self.passed || self.grounds != Grounds::Run || open == 0 {
            return self;
        }
        let verb = if open == 1 { "is" } else { "are" };
        let count = format!("{open} of {possible} coverage bins {verb} open");
        self.passed = !is_required;
        self.summary = match is_required {
            true => format!("{count}, which --require-coverage forbids; {}", self.summary),
            false => format!("{}; {count}", self.summary),
        };
        self.summary += "; `srfix prove` covers every input";
        self
    }

    /// The word that begins its report.
    pub fn word(&self) -> &'static str {
        match (self.grounds, self.passed) {
            (Grounds::Nothing, _) => "UNDECIDED",
            (Grounds::Proof, true) => "PROVED",
            (Grounds::Run, true) => "PASS",
            (Grounds::Run | Grounds::Proof, false) => "FAIL",
        }
    }

    /// A JUnit XML report with one test case.
    pub fn junit(&self, name: &str, seconds: f64) -> String {
        let time = Duration::from_secs_f64(seconds);
        junit(&[Case { name: name.to_owned(), time, outcome: Ok(self.clone()) }])
    }
}

/// A check that could not be made.
impl From<&Error> for Verdict {
    fn from(error: &Error) -> Self {
        Self::failed("not checked", error.headline()).with(&error.to_string())
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(flags) = &self.connection {
            writeln!(f, "connected: {flags}")?;
        }
        write!(f, "{}: {}", self.word(), self.summary)?;
        self.details.iter().try_for_each(|paragraph| write!(f, "\n\n{paragraph}"))
    }
}
