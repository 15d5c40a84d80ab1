//! Logs of a design with `emit`, in which only some steps give a result.

use srfix_design::{Block, Simulator};
use srfix_files::{Error, Result};
use srfix_vectors::{Log, coverage_of};

use super::pairing::{Emit, Lag, Pairing, Unpaired, pair_emitted};
use super::{Modelled, Verifier, observation};
use crate::evidence::Observation;
use crate::verdict::Verdict;

/// What a log comes to, before any cause is looked for.
pub(super) enum Finding {
    Verdict(Verdict),
    /// A result differs from the model's. The row is the first such.
    Mismatch(Box<Modelled>, Observation, usize),
}

fn shows_steps(log: &Log) -> bool {
    log.has_in_valid || log.inputs.is_some()
}

impl Verifier<'_> {
    /// Whether the log says which of its rows are results. If it has a row for each clock and no
    /// `out_valid`, it is judged like any other, against outputs that hold between results.
    pub(super) fn marks_results(&self, log: &Log) -> bool {
        let has_results_alone = !shows_steps(log) && !log.is_sampled;
        self.design.valid_column().is_some() && (log.has_out_valid || has_results_alone)
    }

    pub(super) fn emitted(&self, log: &Log) -> Result<Finding> {
        let failed = |cause: &str| Ok(Finding::Verdict(self.failed(cause)));
        let rows = log.states.len();
        if rows > 0 && !log.has_out_valid && self.vectors.is_none() {
            return Err(Error::at(
                &log.label,
                "the log has results alone, so the steps that gave them are not known",
                "give their inputs with --input or --count, or give the bundle's folder",
            ));
        }
        let assumed = self.assumed_inputs(log, rows)?;
        let vectors = self.vectors.as_ref().or(assumed.as_ref());
        let has_steps = self.has_row_for_each_step(log);
        let run = |steps: &[usize]| self.run_over(log, vectors, has_steps.then_some(steps));
        let giving = |steps: &[usize]| {
            Ok(self.giving(&run(steps)?.expected).map(|step| steps[step]).collect())
        };
        let lag = self.latency.map_or(Lag::Unstated, Lag::Rows);
        let pairing = match pair_emitted(log, lag, has_steps.then_some(&giving as Emit)) {
            Ok(pairing) => pairing,
            Err(Unpaired::Unreadable(error)) => return Err(error),
            Err(Unpaired::Fault(cause)) => return failed(&cause),
        };
        if let Some(cause) = self.strange_inputs(log, &pairing) {
            return failed(&cause);
        }
        let mut runs = Vec::new();
        for (index, stretch) in pairing.stretches.iter().enumerate() {
            let modelled = run(&stretch.taken)?;
            let mut rows = vec![None; modelled.inputs.len()];
            for (step, &row) in self.giving(&modelled.expected).zip(&stretch.results) {
                rows[step] = Some(row);
            }
            let wrong = rows.iter().enumerate().find_map(|(step, &row)| {
                log.outputs.differences(row?, modelled.expected.bits(step)).next().and(row)
            });
            if let Some(row) = wrong {
                let run = observation(log, stretch, rows, index > 0);
                return Ok(Finding::Mismatch(Box::new(modelled), run, row));
            }
            runs.push(modelled.inputs);
        }
        match self.missing_results(&pairing, has_steps)? {
            Some(cause) => failed(&cause),
            None => {
                let tally = coverage_of(self.design, &runs).tally();
                Ok(Finding::Verdict(Verdict { tally, ..self.passed(log, &pairing, has_steps) }))
            }
        }
    }

    /// Whether the row of each step is known, so that the time of each `out_valid` can be judged.
    fn has_row_for_each_step(&self, log: &Log) -> bool {
        let rows = log.states.iter().filter(|state| state.reset == Some(false)).count();
        // With more rows than the vectors need, some were stalls, which the log does not mark.
        let is_full = |vectors: &Block| rows == vectors.len() + self.latency.unwrap_or(0);
        shows_steps(log) || (log.has_out_valid && self.vectors.as_ref().is_none_or(is_full))
    }

    /// Runs the model over the steps in these rows, or else over all the vectors.
    fn run_over(
        &self,
        log: &Log,
        vectors: Option<&Block>,
        rows: Option<&[usize]>,
    ) -> Result<Modelled> {
        let length = vectors.map_or(usize::MAX, Block::len);
        let count = rows.map_or(vectors.map_or(0, Block::len), |rows| rows.len().min(length));
        let rows = rows.unwrap_or_default();
        self.refuse_breach(log, &rows[..count.min(rows.len())])?;
        self.model(log, rows, vectors, count)
    }

    /// The steps that give a result.
    fn giving<'b>(&self, expected: &'b Block) -> impl Iterator<Item = usize> + use<'b> {
        let valid = self.design.valid_column().expect("the design has emit");
        (0..expected.len()).filter(move |&step| expected.word(valid, step).bits() == 1)
    }

    /// Says that the log has no results, or does not answer the vectors from end to end.
    fn missing_results(&self, pairing: &Pairing, has_steps: bool) -> Result<Option<String>> {
        let results = super::longest(pairing);
        if results == 0 {
            return Ok(Some("the log has no results".to_owned()));
        }
        let Some(vectors) = &self.vectors else { return Ok(None) };
        let length = vectors.len();
        let due = self.giving(&Simulator::new(self.design).run(vectors)?).count();
        let steps = pairing.stretches.iter().map(|stretch| stretch.taken.len()).max().unwrap_or(0);
        Ok(if results != due {
            Some(format!(
                "the log has {results} results, but the vectors' {length} steps give {due}"
            ))
        } else {
            let cause = format!("the log has {steps} steps, but the vectors have {length}");
            (has_steps && steps < length).then_some(cause)
        })
    }

    fn passed(&self, log: &Log, pairing: &Pairing, has_steps: bool) -> Verdict {
        let results: usize = pairing.stretches.iter().map(|stretch| stretch.results.len()).sum();
        let summary = format!("all {results} results match");
        let mut verdict = Verdict { passed: true, ..self.failed(&summary) };
        verdict.summary += &self.unchecked(log, self.design.results().len());
        if let Some(latency) = pairing.latency().filter(|&it| it > 0 && self.latency.is_none()) {
            verdict.summary += &format!("; the latency is {latency}");
        }
        verdict.warnings.extend(pairing.warnings.iter().cloned());
        if log.has_out_valid && !has_steps {
            let warning = "the log has neither inputs nor `in_valid`, so only the number of results \
                           was checked, and not when they come";
            verdict.warnings.push(warning.to_owned());
        }
        verdict
    }
}
