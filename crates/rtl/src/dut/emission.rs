//! Explains a module that gives its results at other steps than `emit` says.

use super::judge::Judge;
use super::phases::{cyclic, each_step};
use super::schedule::REPEAT;
use crate::diagnose::diagnose;
use crate::evidence::Evidence;

/// The results that are compared, and the fewest that tell a phase.
const COMPARED: usize = 64;
const TELLING: usize = 4;
/// The most steps by which results may be early or late.
const MAX_SHIFT: usize = 4096;

impl Judge<'_> {
    /// The last paragraph of a report on results that are too many, too few or too early.
    pub(super) fn emission_cause(&self) -> Option<String> {
        self.design.valid_column()?;
        let evidence = self.evidence(self.passes.iter().map(|pass| self.taken(pass)).collect());
        evidence.first_failure().filter(|_| evidence.unknown_output().is_none())?;
        let diagnosis = diagnose(&[&evidence]);
        if let Some(phase) = diagnosis.is_far.then(|| self.other_steps()).flatten() {
            return Some(phase);
        }
        if diagnosis.alignments.is_empty() {
            return self.survival(&evidence).or_else(|| self.stall_cause(&evidence));
        }
        Some(self.with_flags(diagnosis))
    }

    /// Explains a step that is right after the first reset, and wrong after one in mid-stream.
    pub(super) fn survival(&self, evidence: &Evidence<'_>) -> Option<String> {
        let (run, step) = evidence.first_failure()?;
        if run.context != REPEAT || step >= evidence.runs[0].rows.len() {
            return None;
        }
        let is_first = self.schedule.due.first() == Some(&step);
        let cause = if is_first && evidence.wrong(run, step).eq([self.design.overflow_column()]) {
            "a reset in mid-stream does not clear a pending overflow"
        } else {
            "a reset in mid-stream does not restore some state, such as what counts the steps"
        };
        Some(format!(
            "Cause: {cause}. Step {step} is right in pass 1, which has the same inputs and timing."
        ))
    }

    /// Says of which steps the first results are, if those are others than they should be.
    pub(super) fn other_steps(&self) -> Option<String> {
        self.design.valid_column()?;
        let pass = &self.passes[0];
        let due = &self.schedule.due;
        let mut rows = self.taken(pass);
        rows.truncate(COMPARED);
        let alone = each_step(self.design, &cyclic(self.design, self.inputs, 0..pass.fed.len()))?;
        let fits = |steps: &[usize]| {
            let is_right = |(&row, &step): (&usize, &usize)| {
                let words = alone.bits(step).take(self.design.overflow_column());
                self.trace.outputs.differences(row, words).next().is_none()
            };
            let pairs = rows.iter().zip(steps).filter(|(_, step)| **step < alone.len());
            pairs.clone().count() >= TELLING && pairs.clone().all(is_right)
        };
        let shifted = |shift: isize| -> Vec<usize> {
            due.iter().filter_map(|step| step.checked_add_signed(shift)).take(COMPARED).collect()
        };
        if fits(due) {
            return None;
        } else if fits(&(0..COMPARED).collect::<Vec<_>>()) {
            return Some("Cause: the module gives a result for every step, whatever `emit` says.\n  If the RTL is as intended, remove `emit` from the design file.".to_owned());
        }
        let reach = (*due.get(1)?).min(MAX_SHIFT).cast_signed();
        let steps = (1..=reach).flat_map(|by| [-by, by]).map(shifted).find(|steps| fits(steps))?;
        let first = |steps: &[usize]| format!("{}, {}, {}", steps[0], steps[1], steps[2]);
        Some(format!(
            "Cause: the module emits on another phase. Its first results are those of steps {}, but `emit` is true at steps {}.\n  If the RTL is as intended, change `emit` in the design file.",
            first(&steps),
            first(due)
        ))
    }
}
