//! Judges a trace: finds the clock of each step's result, and compares it with the model's.

use srfix_core::Word;
use srfix_design::{Block, Design};

use super::beats::Breach;
use super::latency::Latency;
use super::schedule::{Pass, Schedule};
use super::trace::Trace;
use super::{Connected, Dut};
use crate::connect::{Signal, Wiring};
use crate::diagnose::{Diagnosis, diagnose};
use crate::evidence::{Evidence, Observation};
use crate::verdict::Verdict;

/// A failure is diagnosed at this many of the nearest latencies, and as many of the shortest.
const DIAGNOSED: usize = 8;

pub(super) struct Judge<'a> {
    pub(super) design: &'a Design,
    pub(super) dut: &'a Dut,
    pub(super) wiring: &'a Wiring,
    pub(super) schedule: &'a Schedule,
    pub(super) trace: &'a Trace,
    /// Counted in clocks.
    pub(super) passes: Vec<Pass>,
    pub(super) inputs: &'a Block,
    pub(super) expected: &'a Block,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        connected: &'a Connected<'_>,
        schedule: &'a Schedule,
        trace: &'a Trace,
        [inputs, expected]: [&'a Block; 2],
    ) -> Self {
        Self {
            design: connected.design,
            dut: connected.dut,
            wiring: &connected.connection.wiring,
            schedule,
            trace,
            passes: trace.passes(schedule),
            inputs,
            expected,
        }
    }

    /// The outputs that the module has.
    pub(super) fn outputs(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.design.outputs().len()).filter(|&output| self.trace.outputs.present[output])
    }

    /// The last pass that was begun, which has all the vectors unless the module got stuck.
    pub(super) fn whole_pass(&self) -> &Pass {
        self.passes.last().expect("a pass begins before any line that waits")
    }

    /// Without `out_valid`, results are looked for at these `latencies`.
    pub(super) fn verdict(&self, subject: &str, latencies: &[Latency]) -> Verdict {
        if let Some(Breach { headline, cause: Some(cause) }) = self.survivor() {
            let cause = self.emission_cause().unwrap_or_else(|| format!("Cause: {cause}."));
            return Verdict::failed(subject, &headline).with(&cause);
        }
        let judged = if self.wiring.has(Signal::OutValid) {
            self.beats().map(|rows| self.by_valid(subject, rows))
        } else {
            self.check_ready(0).map(|()| self.by_latency(subject, latencies))
        };
        judged.unwrap_or_else(|Breach { headline, cause }| {
            if let Some(cause) =
                self.wiring.has(Signal::OutValid).then(|| self.emission_cause()).flatten()
            {
                return Verdict::failed(subject, &headline).with(&cause);
            }
            let timing = self.timing_cause().filter(|_| !self.wiring.has(Signal::OutReady));
            let causes: Vec<String> = cause.into_iter().chain(timing).collect();
            let paragraph =
                (!causes.is_empty()).then(|| format!("Cause: {}.", causes.join(".\n  Also, ")));
            Verdict::failed(subject, &headline).with(&paragraph.unwrap_or_default())
        })
    }

    /// A report counts the wrong steps of its last pass, so it ends with one that has some.
    fn failure(&self, evidence: &Evidence<'_>, subject: &str) -> Verdict {
        let last = evidence.runs.iter().rposition(|run| evidence.failing(run).next().is_some());
        let runs = &evidence.runs[..=last.expect("a result is wrong")];
        Evidence { runs: runs.to_vec(), ..*evidence }.report(subject)
    }

    /// Whether every result is right, with no search for a cause.
    pub(super) fn is_right(&self) -> bool {
        if self.wiring.has(Signal::OutValid) {
            return self.beats().is_ok_and(|rows| self.evidence(rows).first_failure().is_none());
        }
        Latency::candidates(self.dut, self.wiring).into_iter().any(|latency| self.fits_all(latency))
    }

    /// `rows` has, by pass, the clock of each result.
    pub(super) fn evidence(&self, rows: Vec<Vec<usize>>) -> Evidence<'_> {
        let by_step = |pass: &Pass, rows: Vec<usize>| {
            let mut rows = rows.into_iter();
            let row = |step: usize| {
                if self.schedule.gives_result(step) { rows.next().map(Some) } else { Some(None) }
            };
            (0..pass.steps).map_while(row).collect()
        };
        let run = |(pass, rows): (&Pass, Vec<usize>)| Observation {
            context: pass.context,
            rows: by_step(pass, rows),
            clocks: pass.fed.iter().map(|fed| fed - pass.span.start).collect(),
        };
        Evidence {
            design: self.design,
            inputs: self.inputs,
            expected: self.expected,
            observed: &self.trace.outputs,
            runs: self.passes.iter().zip(rows).map(run).collect(),
            lines: &[],
        }
    }

    fn at(&self, latency: Latency) -> Evidence<'_> {
        let rows = |pass: &Pass| {
            let steps = latency.rows(pass).enumerate();
            steps
                .filter(|&(step, _)| self.schedule.gives_result(step))
                .map(|(_, row)| row)
                .collect()
        };
        self.evidence(self.passes.iter().map(rows).collect())
    }

    fn by_valid(&self, subject: &str, rows: Vec<Vec<usize>>) -> Verdict {
        // The first result of a pass meets no stall.
        let first =
            |(pass, rows): (&Pass, &Vec<usize>)| rows.first()?.checked_sub(self.fed_for(pass, 0)?);
        let latency = self.passes.iter().zip(&rows).find_map(first).unwrap_or(0) as u32;
        let subject = format!("{subject}, {}", Latency::Clocks(latency));
        let evidence = self.evidence(rows);
        if evidence.first_failure().is_some() {
            return self.failure(&evidence, &subject).with(&self.cause(&[&evidence]).0);
        }
        let verdict =
            Verdict { latency: Some(Latency::Clocks(latency)), ..evidence.report(&subject) };
        match self.dut.latency.filter(|&given| given != latency) {
            Some(given) => Verdict::failed(
                &subject,
                &format!("every result is right, but --latency is {given}"),
            ),
            None => self.strictly(verdict, &subject, &evidence, latency == 0),
        }
    }

    fn by_latency(&self, subject: &str, latencies: &[Latency]) -> Verdict {
        if let Some(&latency) = latencies.iter().find(|&&latency| self.fits_all(latency)) {
            let subject = format!("{subject}, {latency}");
            let evidence = self.at(latency);
            let mut verdict = Verdict { latency: Some(latency), ..evidence.report(&subject) };
            if self.design.valid_column().is_some() {
                verdict.summary += "; `out_valid` was not checked";
            }
            return self.strictly(verdict, &subject, &evidence, latency == Latency::Clocks(0));
        }
        // A wrong module can be nearest at a wrong latency, so the cause is sought at several.
        let mut likely = self.ranked(latencies);
        likely.truncate(DIAGNOSED);
        let shortest: Vec<Latency> = latencies.iter().take(DIAGNOSED).copied().collect();
        likely.extend(
            shortest.into_iter().filter(|latency| !likely.contains(latency)).collect::<Vec<_>>(),
        );
        let mut readings: Vec<(Latency, Evidence<'_>)> =
            likely.into_iter().map(|l| (l, self.at(l))).collect();
        readings.retain(|(_, evidence)| evidence.first_failure().is_some());
        if readings.is_empty() {
            return Verdict::failed(subject, "the last results never came");
        }
        let (cause, fitting) =
            self.cause(&readings.iter().map(|(_, evidence)| evidence).collect::<Vec<_>>());
        let (latency, evidence) = &readings[fitting.first().copied().unwrap_or(0)];
        let is_known = latencies.len() == 1 || self.dut.latency.is_some() || fitting.len() == 1;
        if is_known {
            return self.failure(evidence, &format!("{subject}, {latency}")).with(&cause);
        }
        let doubt = format!(
            "No latency gives every result, so it is not known. Results are read at a guess, {latency}; give --latency if that is wrong."
        );
        let mut verdict = self.failure(evidence, subject).with(&cause);
        verdict.details.insert(0, doubt);
        verdict
    }

    /// The last paragraph of a report, and the readings with which its cause gives every output.
    fn cause(&self, readings: &[&Evidence<'_>]) -> (String, Vec<usize>) {
        let phase = self.other_steps();
        if let (None, Some(cause)) = (&phase, self.timing_cause()) {
            return (format!("Cause: {cause}."), Vec::new());
        }
        let diagnosis = diagnose(readings);
        if let Some(phase) = phase.filter(|_| diagnosis.is_far) {
            return (phase, Vec::new());
        }
        let alignments = diagnosis.alignments.clone();
        let other = alignments
            .is_empty()
            .then(|| self.survival(readings[0]).or_else(|| self.stall_cause(readings[0])));
        (other.flatten().unwrap_or_else(|| self.with_flags(diagnosis)), alignments)
    }

    /// The text of a diagnosis, with the flags that would turn its reversed arrays round.
    pub(super) fn with_flags(&self, diagnosis: Diagnosis) -> String {
        let mut text = diagnosis.text;
        for arrays in &diagnosis.reversed {
            let flags = arrays.iter().map(|array| self.wiring.reversing_flag(array));
            if let Some(flags) = flags.collect::<Option<Vec<_>>>() {
                text += &format!("\n  If the RTL is as intended, give {}", flags.join(" "));
            }
        }
        text
    }

    /// Applies `--strict` to a pass.
    fn strictly(
        &self,
        verdict: Verdict,
        subject: &str,
        evidence: &Evidence<'_>,
        is_combinational: bool,
    ) -> Verdict {
        let applies = self.dut.strict
            && self.wiring.has(Signal::InValid)
            && !self.wiring.has(Signal::OutReady)
            && !is_combinational;
        let fault = applies.then(|| self.unheld(&evidence.runs)).flatten();
        fault.map_or(verdict, |fault| Verdict::failed(subject, &fault))
    }

    /// The first clock between results in which an output is not what the generated module shows.
    fn unheld(&self, runs: &[Observation]) -> Option<String> {
        let reset: Vec<Word> = self.design.reset_outputs();
        for (pass, run) in self.passes.iter().zip(runs) {
            let mut results = run.results().peekable();
            let mut step = None;
            for clock in pass.span.start..run.results().last().map_or(0, |(_, row)| row) {
                step = results.next_if(|&(_, row)| row == clock).map(|(step, _)| step).or(step);
                let held = |output: usize| {
                    step.map_or(reset[output], |step| self.expected.word(output, step))
                };
                let is_wrong = |&output: &usize| {
                    self.trace.outputs.get(clock, output) != Some(held(output).bits())
                };
                let Some(output) = self.outputs().find(is_wrong) else { continue };
                let name = self.design.outputs()[output].name();
                let context = pass.context;
                return Some(match step {
                    None => {
                        format!("`{name}` does not have its reset value before step 0{context}")
                    }
                    Some(step) => {
                        format!("`{name}` does not hold in the stall after step {step}{context}")
                    }
                });
            }
        }
        None
    }
}
