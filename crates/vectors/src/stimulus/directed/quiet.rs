//! Keeps `overflow` low around a limit bin, since with `emit` a result shows the flags of all its steps.

use srfix_files::Result;

use super::{Director, Row};
use crate::stimulus::Stream;

/// The most quiet steps in a row: where it is known when the results come, and where it is not.
const MAX_FORESEEN: u64 = 5000;
const MAX_UNFORESEEN: u64 = 300;
/// The results after which it is taken that the flag will not stay low.
const MAX_RESULTS: u64 = 4;
/// The random rows tried for one quiet step.
const CANDIDATES: usize = 6;

impl Director<'_> {
    /// Takes quiet steps until no flag is held and the step `ahead` suits the bin.
    pub(in crate::stimulus) fn approach(
        &mut self,
        bin: usize,
        ahead: usize,
        stream: &mut Stream<'_>,
    ) -> Result<()> {
        let last = self.tracker.window.results + MAX_RESULTS;
        self.keep_quiet(stream, |this| {
            let window = &this.tracker.window;
            window.results >= last
                || (!window.is_raised && this.step_suits(bin, &this.coming[ahead]))
        })
    }

    /// Takes quiet steps until the result that shows a limit bin which has just been met.
    pub(in crate::stimulus) fn await_result(&mut self, stream: &mut Stream<'_>) -> Result<()> {
        self.keep_quiet(stream, |this| this.tracker.window.waiting.is_empty())
    }

    /// Takes quiet steps until the result that shows a held flag.
    pub(super) fn await_release(&mut self, stream: &mut Stream<'_>) -> Result<()> {
        self.keep_quiet(stream, |this| !this.tracker.window.is_raised)
    }

    /// Whether a flag is held when the plan's last step comes.
    pub(super) fn plan_holds_flag(&mut self) -> bool {
        let mut is_raised = self.tracker.window.is_raised;
        let end = self.solver.plan.end();
        for frame in &mut self.solver.plan.frames[..end] {
            frame.evaluate(self.graph);
            is_raised |= frame.flagged(self.graph).next().is_some();
            is_raised &= !frame.emits(self.graph);
        }
        self.solver.work += end as u64 * self.graph.step_cost();
        is_raised
    }

    fn keep_quiet(
        &mut self,
        stream: &mut Stream<'_>,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        let emit = self.graph.emit.map(|site| self.graph.sites[site].root());
        let is_foreseen = emit.and_then(|emit| self.future.value(emit, &self.coming[0])).is_some();
        let most = if is_foreseen { MAX_FORESEEN } else { MAX_UNFORESEEN };
        let end = self.end.min(self.time() + most);
        while self.time() < end && !is_done(self) {
            let row = self.quiet_row(is_foreseen);
            self.step(&row, stream)?;
        }
        Ok(())
    }

    /// Inputs that raise no flag in the next step, if some are found.
    fn quiet_row(&mut self, is_foreseen: bool) -> Row {
        // Zeros empty a filter, but where inputs decide `emit` they may never give a result.
        let turn_of_zeros = if is_foreseen { 0 } else { CANDIDATES };
        let mut row = Vec::new();
        self.now.set_lanes(self.coming[0].iter().copied());
        for turn in 0..=CANDIDATES {
            if turn == turn_of_zeros {
                self.random.corners(0, &mut row);
            } else {
                self.random.any(&mut row);
            }
            self.now.set_inputs(self.graph, row.iter().copied());
            self.now.evaluate(self.graph);
            if self.now.flagged(self.graph).next().is_none() {
                break;
            }
        }
        row
    }
}
