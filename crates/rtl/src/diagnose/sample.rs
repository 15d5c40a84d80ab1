//! Scores a changed design against one observed run, on the fast engine.

use srfix_core::Word;
use srfix_design::{Block, Design, Simulator};

use crate::evidence::{Evidence, Observation};

/// The steps of the first block. Each later one is four times as long, since most changes fail early.
const FIRST_BLOCK: usize = 64;
const MAX_BLOCK: usize = 4096;

/// How well a design gives the observed outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Score {
    /// The wrong steps among those compared.
    pub(super) wrong: usize,
    pub(super) first_wrong: usize,
    pub(super) steps: usize,
}

pub(super) struct Sample<'a> {
    pub(super) evidence: &'a Evidence<'a>,
    pub(super) run: &'a Observation,
    blocks: Vec<Block>,
}

impl<'a> Sample<'a> {
    /// The longest of the runs that fail.
    pub(super) fn of(evidence: &'a Evidence<'a>) -> Option<Self> {
        let failing = evidence.runs.iter().filter(|run| evidence.failing(run).next().is_some());
        let run = failing.rev().max_by_key(|run| run.rows.len())?;
        let mut blocks: Vec<Block> = Vec::new();
        let mut room = 0;
        for step in 0..run.rows.len() {
            if room == 0 {
                room = blocks.last().map_or(FIRST_BLOCK, |last| (4 * last.len()).min(MAX_BLOCK));
                blocks.push(Block::new(evidence.design.inputs()));
            }
            blocks.last_mut().expect("one is begun").push_bits(evidence.inputs.bits(step));
            room -= 1;
        }
        Some(Self { evidence, run, blocks })
    }

    /// Gives `visit` each step that has a row, with that row and the design's outputs, until it says to stop.
    fn replay(
        &self,
        design: &Design,
        mut visit: impl FnMut(usize, usize, &Block, usize) -> bool,
    ) -> Option<()> {
        let mut simulator = Simulator::new(design);
        let mut first = 0;
        for block in &self.blocks {
            let outputs = simulator.run(block).ok()?;
            for index in 0..block.len() {
                let row = self.run.rows[first + index];
                if row.is_some_and(|row| !visit(first + index, row, &outputs, index)) {
                    return Some(());
                }
            }
            first += block.len();
        }
        Some(())
    }

    /// It stops once `give_up` says so of the score so far. `None` if the design has other ports.
    pub(super) fn score(&self, design: &Design, give_up: impl Fn(Score) -> bool) -> Option<Score> {
        (design.outputs() == self.evidence.design.outputs()).then_some(())?;
        let mut score = Score { wrong: 0, first_wrong: usize::MAX, steps: 0 };
        self.replay(design, |step, row, outputs, index| {
            score.steps = step + 1;
            if self.evidence.observed.differences(row, outputs.bits(index)).next().is_none() {
                return true;
            }
            score.wrong += 1;
            score.first_wrong = score.first_wrong.min(step);
            !give_up(score)
        })?;
        Some(score)
    }

    /// The observed outputs less the design's, in steps of their formats, over the first steps.
    pub(super) fn errors(&self, design: &Design, steps: usize) -> Option<Vec<f64>> {
        let observed = self.evidence.observed;
        let mut errors = Vec::new();
        self.replay(design, |step, row, outputs, index| {
            for output in (0..design.overflow_column()).filter(|&output| observed.present[output]) {
                let ours = outputs.word(output, index);
                let theirs = Word::wrapping(ours.format(), observed.get(row, output).unwrap_or(0));
                errors.push((theirs.int() - ours.int()).to_f64().value());
            }
            step < steps
        })?;
        Some(errors)
    }
}
