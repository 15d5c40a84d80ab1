//! `srfix verify`: a captured log against the model.

mod emitted;
mod latency;
mod pairing;

use srfix_core::Word;
use srfix_core::internal::Decoded;
use srfix_design::internal::Restrictions;
use srfix_design::{Block, Design, Simulator};
use srfix_files::Result;
use srfix_vectors::{Log, Stimulus, Strategy, coverage_of};

use crate::check::Vectors;
use crate::diagnose::verdict_with_cause;
use crate::evidence::{Evidence, Observation};
use crate::verdict::Verdict;
use emitted::Finding;
use pairing::{Lag, Pairing, Stretch, Unpaired, pair};

/// How many names a message lists.
const SHOWN_NAMES: usize = 24;

/// Judges logs of one design.
pub struct Verifier<'a> {
    design: &'a Design,
    subject: &'a str,
    /// The inputs that a log must cover.
    vectors: Option<Block>,
    /// The verdict on a bundle that was changed.
    damage: Option<Verdict>,
    latency: Option<usize>,
}

/// The steps of one stretch, and what the model makes of them.
struct Modelled {
    inputs: Block,
    expected: Block,
}

impl<'a> Verifier<'a> {
    /// `vectors` gives the inputs of a log that has none. If it is given, the log must cover them all.
    pub fn new(
        design: &'a Design,
        subject: &'a str,
        vectors: Option<Vectors<'_>>,
        latency: Option<usize>,
    ) -> Result<Self> {
        let mut verifier = Self { design, subject, vectors: None, damage: None, latency };
        if let Some(vectors) = vectors {
            verifier.damage = vectors.damage(design)?;
            if verifier.damage.is_none() {
                verifier.vectors = Some(vectors.load(design)?.0);
            }
        }
        Ok(verifier)
    }

    /// Whether the log's inputs have to be taken from the default vectors.
    pub fn assumes_inputs(&self, log: &Log) -> bool {
        let is_given = self.vectors.is_some() || self.damage.is_some();
        let has_rows = log.outputs.rows() > 0;
        !is_given && log.inputs.is_none() && !self.design.inputs().is_empty() && has_rows
    }

    /// Whether the verdict would be a pass. This looks for no cause, so it is quick.
    pub fn passes(&self, log: &Log) -> bool {
        if self.damage.is_some() {
            false
        } else if self.marks_results(log) {
            matches!(self.emitted(log), Ok(Finding::Verdict(verdict)) if verdict.passed)
        } else {
            self.fits(log, self.lag(log))
        }
    }

    /// The verdict, with its report.
    pub fn verdict(&self, log: &Log) -> Result<Verdict> {
        if let Some(damage) = &self.damage {
            return Ok(damage.clone());
        }
        let mut verdict = if self.marks_results(log) {
            match self.emitted(log)? {
                Finding::Verdict(verdict) => verdict,
                Finding::Mismatch(modelled, run, row) => self.mismatch(log, &modelled, run, row),
            }
        } else {
            self.at_best_lag(log)?
        };
        verdict.warnings.extend(log.warnings.iter().cloned());
        if !verdict.passed && !log.spare_controls.is_empty() {
            verdict = verdict.with(&format!(
                "These signals were not used: {}. If one is the clock, the reset or a valid signal, \
                 name it with --port, as in --port 'rst=!rst_n' or --port in_valid=en.",
                log.spare_controls[..log.spare_controls.len().min(SHOWN_NAMES)].join(", ")
            ));
        }
        if log.inputs.is_none() && !self.design.inputs().is_empty() && !log.ignored.is_empty() {
            verdict.warnings.push(format!(
                "no column names an input, so the vectors' inputs were assumed; {:?} were ignored",
                &log.ignored[..log.ignored.len().min(SHOWN_NAMES)]
            ));
        }
        Ok(verdict)
    }

    fn at_best_lag(&self, log: &Log) -> Result<Verdict> {
        let lag = self.lag(log);
        let mut verdict = self.at_lag(log, lag)?;
        match lag {
            Lag::Steps(lag) => verdict.summary += &format!("; the latency is {lag} enabled clocks"),
            Lag::Rows(lag) if self.latency.is_none() => {
                verdict.summary += &format!("; the latency is {lag}");
            }
            _ => {}
        }
        if !verdict.passed && self.lag_hint(log).is_none() {
            verdict = self.with_nearest(log, lag, verdict)?;
        }
        Ok(verdict)
    }

    fn at_lag(&self, log: &Log, lag: Lag) -> Result<Verdict> {
        match pair(log, lag) {
            Ok(pairing) => self.judged(log, &pairing),
            Err(Unpaired::Unreadable(error)) => Err(error),
            Err(Unpaired::Fault(cause)) => {
                let hint = self.lag_hint(log).map(|hint| format!("Cause: {hint}."));
                Ok(self.failed(&cause).with(&hint.unwrap_or_default()))
            }
        }
    }

    /// Makes a failure that no latency cures point at the right steps. It stays a failure.
    fn with_nearest(&self, log: &Log, lag: Lag, failure: Verdict) -> Result<Verdict> {
        let Some(nearest) = self.nearest(log, lag) else { return Ok(failure) };
        let latency = nearest.latency;
        if self.fits(log, nearest.lag) {
            return Ok(failure.with(&format!(
                "The steps match at a latency of {latency}, but are too few to show that it is \
                 the module's. If it is, give --latency {latency}."
            )));
        }
        if self.may_search(log) {
            let mut verdict = if latency == 0 { failure } else { self.at_lag(log, nearest.lag)? };
            verdict.summary +=
                &format!("; no latency fits, and the nearest, {latency}, is a guess");
            return Ok(verdict.with("If you know the latency, give it with --latency."));
        }
        if !nearest.is_likely() {
            return Ok(failure);
        }
        Ok(failure.with(&format!(
            "No latency fits, but most steps match at {latency}. That is a guess; \
             --latency {latency} shows the steps that still differ."
        )))
    }

    /// The verdict on a log in which the simulator itself reports a failure.
    pub fn reported(&self, line: u64, text: &str) -> Verdict {
        self.failed(&format!("the simulator reports a failure on line {line}")).with(text)
    }

    fn failed(&self, cause: &str) -> Verdict {
        Verdict::failed(self.subject, cause)
    }

    /// The first of the default vectors, if the log needs them.
    fn assumed_inputs(&self, log: &Log, steps: usize) -> Result<Option<Block>> {
        if !self.assumes_inputs(log) || steps == 0 {
            return Ok(None);
        }
        let count = Some(steps as u64);
        let stimulus = Stimulus::Generated { strategy: Strategy::default(), seed: 0, count };
        Ok(Some(Vectors::Fresh(&stimulus).load(self.design)?.0))
    }

    fn fits(&self, log: &Log, lag: Lag) -> bool {
        let Ok(pairing) = pair(log, lag) else { return false };
        self.assumed_inputs(log, longest(&pairing))
            .is_ok_and(|assumed| self.fits_inputs(log, lag, assumed.as_ref()))
    }

    fn fits_inputs(&self, log: &Log, lag: Lag, assumed: Option<&Block>) -> bool {
        let Ok(pairing) = pair(log, lag) else { return false };
        // Most wrong lags show in the first steps, which spares simulating the rest.
        let matches = |most: usize| {
            pairing.stretches.iter().all(|stretch| {
                self.modelled(log, stretch, assumed, most)
                    .is_ok_and(|modelled| mismatches(log, stretch, &modelled).next().is_none())
            })
        };
        self.strange_inputs(log, &pairing).is_none()
            && self.shortfall(&pairing).is_none()
            && matches(256)
            && matches(usize::MAX)
    }

    /// Runs the model from its reset over at most `most` steps of a stretch.
    fn modelled(
        &self,
        log: &Log,
        stretch: &Stretch,
        assumed: Option<&Block>,
        most: usize,
    ) -> Result<Modelled> {
        let count = stretch.results.len().min(most);
        self.model(log, &stretch.taken, self.vectors.as_ref().or(assumed), count)
    }

    /// Runs it over `count` steps of the vectors, or else of those logged in `rows`.
    fn model(
        &self,
        log: &Log,
        rows: &[usize],
        vectors: Option<&Block>,
        count: usize,
    ) -> Result<Modelled> {
        let mut inputs = Block::new(self.design.inputs());
        match (vectors, &log.inputs) {
            (Some(vectors), _) => {
                (0..count.min(vectors.len())).for_each(|step| inputs.push_bits(vectors.bits(step)));
            }
            (None, Some(logged)) => {
                rows[..count].iter().for_each(|&row| inputs.push_bits(logged.bits(row)));
            }
            (None, None) => (0..count).for_each(|_| inputs.push_bits([])),
        }
        let expected = Simulator::new(self.design).run(&inputs)?;
        Ok(Modelled { inputs, expected })
    }

    /// Refuses the first of these steps whose logged inputs the design does not allow.
    fn refuse_breach(&self, log: &Log, rows: &[usize]) -> Result<()> {
        let (Some(logged), Some(mut restrictions)) = (&log.inputs, Restrictions::of(self.design))
        else {
            return Ok(());
        };
        let mut inputs = Block::new(self.design.inputs());
        rows.iter().for_each(|&row| inputs.push_bits(logged.bits(row)));
        let Some(breach) = restrictions.first_breach(&inputs) else { return Ok(()) };
        Err(log.at_row(rows[breach.step], breach.error.cause(), breach.error.fix()))
    }

    /// Says where the logged inputs leave the vectors, which start again after each reset.
    fn strange_inputs(&self, log: &Log, pairing: &Pairing) -> Option<String> {
        let vectors = self.vectors.as_ref()?;
        let logged = log.inputs.as_ref()?;
        let mut steps = pairing
            .stretches
            .iter()
            .flat_map(|stretch| stretch.taken.iter().take(vectors.len()).enumerate());
        // A log of real values cannot say which NaN it had.
        let plain = |word: Word| Some(word.bits()).filter(|_| word.decoded() != Some(Decoded::Nan));
        let (step, &row) = steps.find(|&(step, &row)| {
            !logged.words(row).map(plain).eq(vectors.words(step).map(plain))
        })?;
        Some(format!("the inputs of step {step} ({}) are not those of the vectors", log.place(row)))
    }

    /// Says that there are too few results for a pass, or more than there are vectors.
    fn shortfall(&self, pairing: &Pairing) -> Option<String> {
        let results = longest(pairing);
        if results == 0 {
            return Some("the log has no results".to_owned());
        }
        let steps = self.vectors.as_ref().map(Block::len).filter(|&steps| steps != results)?;
        Some(format!("the log has {results} results, but the vectors have {steps} steps"))
    }

    fn judged(&self, log: &Log, pairing: &Pairing) -> Result<Verdict> {
        for stretch in &pairing.stretches {
            self.refuse_breach(log, &stretch.taken)?;
        }
        if let Some(cause) = self.strange_inputs(log, pairing) {
            return Ok(self.failed(&cause));
        }
        let assumed = self.assumed_inputs(log, longest(pairing))?;
        let mut runs = Vec::new();
        for (index, stretch) in pairing.stretches.iter().enumerate() {
            let modelled = self.modelled(log, stretch, assumed.as_ref(), usize::MAX)?;
            if let Some(step) = mismatches(log, stretch, &modelled).next() {
                let rows = stretch.results[..modelled.inputs.len()].iter().copied().map(Some);
                let run = observation(log, stretch, rows.collect(), index > 0);
                return Ok(self.mismatch(log, &modelled, run, stretch.results[step]));
            }
            runs.push(modelled.inputs);
        }
        let steps = pairing.stretches.iter().map(|stretch| stretch.results.len() as u64).sum();
        let mut verdict = match self.shortfall(pairing) {
            Some(cause) => self.failed(&cause),
            None => Verdict::matched(self.subject, steps),
        };
        if verdict.passed {
            verdict.summary += &self.unchecked(log, self.design.outputs().len());
            verdict.tally = coverage_of(self.design, &runs).tally();
        }
        verdict.warnings.extend(pairing.warnings.iter().cloned());
        Ok(verdict)
    }

    /// Names those of the first `count` outputs that the log lacks. A whole array is named once.
    fn unchecked(&self, log: &Log, count: usize) -> String {
        let is_absent = |&column: &usize| !log.outputs.present[column];
        let name = |column: usize| {
            let mut buses = self.design.output_buses().iter();
            let bus = buses.find(|bus| bus.columns.contains(&column));
            let absent = bus.filter(|bus| bus.columns.clone().all(|other| is_absent(&other)));
            absent.map_or(self.design.outputs()[column].name(), |bus| &bus.label)
        };
        let mut names: Vec<&str> = (0..count).filter(is_absent).map(name).collect();
        names.dedup();
        names.iter().map(|name| format!("; `{name}` was not checked")).collect()
    }

    /// The report on a run whose first wrong result is in `row`.
    fn mismatch(&self, log: &Log, modelled: &Modelled, run: Observation, row: usize) -> Verdict {
        let step = run.rows.iter().position(|&other| other == Some(row));
        let evidence = Evidence {
            design: self.design,
            inputs: &modelled.inputs,
            expected: &modelled.expected,
            observed: &log.outputs,
            runs: vec![run],
            lines: if log.time_unit.is_some() { &[] } else { &log.places },
        };
        let timing = || if self.marks_results(log) { None } else { self.lag_hint(log) };
        let verdict = verdict_with_cause(&evidence, self.subject, timing);
        match step.filter(|_| log.time_unit.is_some()) {
            Some(step) => {
                verdict.with(&format!("The result of step {step} is read at {}.", log.place(row)))
            }
            None => verdict,
        }
    }
}

/// A stretch as a report takes it. `rows` has the row of each step's result.
fn observation(
    log: &Log,
    stretch: &Stretch,
    rows: Vec<Option<usize>>,
    is_later: bool,
) -> Observation {
    let clocks = stretch.taken.iter().take(rows.len()).map(|row| row - stretch.start);
    Observation {
        context: if is_later { " after a reset in mid-stream" } else { "" },
        clocks: if log.has_in_valid { clocks.collect() } else { Vec::new() },
        rows,
    }
}

/// The most results between two resets.
fn longest(pairing: &Pairing) -> usize {
    pairing.stretches.iter().map(|stretch| stretch.results.len()).max().unwrap_or(0)
}

/// The steps whose results differ from the model's.
fn mismatches(log: &Log, stretch: &Stretch, modelled: &Modelled) -> impl Iterator<Item = usize> {
    (0..modelled.inputs.len()).filter(|&step| {
        let expected = modelled.expected.bits(step);
        log.outputs.differences(stretch.results[step], expected).next().is_some()
    })
}
