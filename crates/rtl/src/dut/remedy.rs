//! Tries the first steps of a failing module with easier timing, to see what it needs.

use srfix_design::{Block, Port};
use srfix_files::Result;

use super::drive::WITNESS_STEPS;
use super::judge::Judge;
use super::schedule::{Reset, Schedule};
use super::{Connected, Dut};
use crate::connect::{Flow, Signal};
use crate::diagnose::REPLAYED;
use crate::tools::Bench;
use crate::verdict::Verdict;

/// The most clocks that a module is given more.
const AMPLE_CLOCKS: u32 = 64;
/// A module that is slow to leave its reset is wrong within this many steps.
const EARLY_STEPS: usize = 16;

/// What makes the first steps right.
pub(super) enum Remedy {
    Idle(u32),
    Gap(u32),
    AlignedStreams,
}

/// How the first steps went.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trial {
    Right,
    /// A result survived a reset.
    Survivor,
    Wrong,
}

impl Remedy {
    /// Puts the advice first in the report of a failure.
    pub(super) fn explain(&self, verdict: &mut Verdict) {
        let advice = match self {
            Self::Idle(idle) => format!(
                "The first steps are right with --idle {idle}. If the module needs time after a reset, give --idle."
            ),
            Self::Gap(gap) => format!(
                "The first steps are right with --gap {gap}. If the module needs time between inputs, give --gap."
            ),
            Self::AlignedStreams => {
                "Cause: an input stream does not wait for the others. The first steps are right when all valids rise together.".to_owned()
            }
        };
        // A cause that was read from the results is then only a symptom, unless it replays; and a lost beat is what
        // too short a gap looks like.
        if !matches!(self, Self::Gap(_)) {
            let is_replayed =
                |paragraph: &str| matches!(self, Self::Idle(_)) && paragraph.contains(REPLAYED);
            verdict
                .details
                .retain(|paragraph| !paragraph.starts_with("Cause: ") || is_replayed(paragraph));
        }
        verdict.details.insert(0, advice);
    }
}

impl Connected<'_> {
    pub(super) fn remedy(
        &self,
        bench: &Bench,
        inputs: &Block,
        expected: &Block,
    ) -> Result<Option<Remedy>> {
        let wiring = &self.connection.wiring;
        if !wiring.has(Signal::InValid) {
            return Ok(None);
        }
        let inputs = first_steps(inputs, self.design.inputs(), WITNESS_STEPS);
        let expected = first_steps(expected, self.design.outputs(), WITNESS_STEPS);
        let vectors = [&inputs, &expected];
        let mut schedule = self.plan(&inputs, Reset::Brief);
        let trial = self.trial(bench, &schedule, vectors)?;
        // A fault that these steps do not show would pass with any timing. With no out_ready to
        // hold it, a result that survives a reset would drain away in idle clocks or in a gap.
        if trial == Trial::Right || (trial == Trial::Survivor && !wiring.has(Signal::OutReady)) {
            return Ok(None);
        }
        if wiring.has_streams() {
            schedule.align_streams();
            if self.trial(bench, &schedule, vectors)? == Trial::Right {
                return Ok(Some(Remedy::AlignedStreams));
            }
        }
        let is_right = |dut: Dut| {
            let slowed = Connected { dut: &dut, ..*self };
            let schedule = slowed.plan(&inputs, Reset::Brief);
            Ok(slowed.trial(bench, &schedule, vectors)? == Trial::Right)
        };
        // Idle clocks also move the stalls, and so may miss a rare fault by chance.
        if wiring.has(Signal::Reset) && self.fails_early(bench, vectors)? {
            let idle = least(self.dut.idle, |idle| is_right(Dut { idle, ..self.dut.clone() }))?;
            if let Some(idle) = idle {
                return Ok(Some(Remedy::Idle(idle)));
            }
        }
        if wiring.flow() != Flow::Free {
            return Ok(None);
        }
        let gap = least(self.dut.gap, |gap| is_right(Dut { gap, ..self.dut.clone() }))?;
        Ok(gap.map(Remedy::Gap))
    }

    fn fails_early(&self, bench: &Bench, [inputs, expected]: [&Block; 2]) -> Result<bool> {
        let inputs = first_steps(inputs, self.design.inputs(), EARLY_STEPS);
        let expected = first_steps(expected, self.design.outputs(), EARLY_STEPS);
        let schedule = self.plan(&inputs, Reset::Brief);
        Ok(self.trial(bench, &schedule, [&inputs, &expected])? != Trial::Right)
    }

    fn trial(&self, bench: &Bench, schedule: &Schedule, vectors: [&Block; 2]) -> Result<Trial> {
        self.write(schedule)?;
        let (ran, trace) = self.play(bench, 0)?;
        if self.mishap(&ran, &trace, schedule).is_some() {
            return Ok(Trial::Wrong);
        }
        let judge = Judge::new(self, schedule, &trace, vectors);
        Ok(if judge.is_right() {
            Trial::Right
        } else if judge.survivor().is_some() {
            Trial::Survivor
        } else {
            Trial::Wrong
        })
    }
}

fn first_steps(block: &Block, ports: &[Port], steps: usize) -> Block {
    let mut first = Block::new(ports);
    (0..block.len().min(steps)).for_each(|step| first.push_bits(block.bits(step)));
    first
}

/// Bisects for the fewest clocks that are enough, if ample ones are.
fn least(mut too_few: u32, is_enough: impl Fn(u32) -> Result<bool>) -> Result<Option<u32>> {
    let mut enough = too_few + AMPLE_CLOCKS;
    // One more clock moves the stalls, so a run that was right by chance does not count.
    if !is_enough(enough)? || !is_enough(enough + 1)? {
        return Ok(None);
    }
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        if is_enough(middle)? {
            enough = middle;
        } else {
            too_few = middle;
        }
    }
    Ok(Some(enough))
}
