//! Decides, step by step, which bin to aim at.
//!
//! Every draw is known in advance, so a bin that needs a certain draw waits for it. Effort is
//! counted in operations, never in time, so the result is the same on every machine.

mod climb;
mod future;
mod quiet;
mod sweep;
mod turns;

use std::collections::VecDeque;

use srfix_design::Design;
use srfix_files::Result;
use srfix_graph::{Frame, Graph, Int};

use super::deep::{self, Deep};
use super::random::RandomInputs;
use super::reach::MAX_WINDOW;
use super::recall::Recall;
use super::solver::Solver;
use super::{DEFAULT_COUNT, Stream};
use crate::coverage::bins::{Bin, Goal};
use crate::coverage::{Coverage, Progress, Tracker};
use future::Future;
use sweep::Sweep;

/// The solver's effort in all, which takes about a second.
const MAX_WORK: u64 = 60_000_000;
/// The plans tried in one turn.
const TRIES: u32 = 12;
/// The longest climb that may take up part of the first [`DEFAULT_COUNT`] steps.
const SHORT_CLIMB: u64 = 1000;

pub(super) type Row = Vec<u128>;

#[derive(Clone, Default)]
struct Effort {
    turns: u32,
    not_before: u64,
    /// The length of the climb that it needs, once that is known.
    climb: Option<u64>,
    climbs: u32,
}

pub(super) struct Director<'a> {
    pub(super) graph: &'a Graph,
    pub(super) tracker: Tracker<'a>,
    solver: Solver<'a>,
    pub(super) random: RandomInputs<'a>,
    /// The registers as they are before the next step.
    pub(super) now: Frame,
    /// What is known of the next steps, and the generator of those after them.
    pub(super) coming: VecDeque<Vec<u64>>,
    future: Future<'a>,
    efforts: Vec<Effort>,
    /// The bins that still get turns, next first.
    queue: VecDeque<usize>,
    /// The bins that the solver has met, to be met again with other values.
    solved: Vec<usize>,
    /// The listed bins that it gave up on.
    unsolved: Vec<usize>,
    recall: Recall,
    sweep: Sweep,
    end: u64,
    cap: u64,
    corners_used: u64,
    /// Whether the deep search has had its turn.
    is_deep: bool,
}

impl<'a> Director<'a> {
    /// Plans start from `for_plans`, and all other steps come from `random`.
    pub(super) fn new(
        design: &'a Design,
        for_plans: RandomInputs<'a>,
        random: RandomInputs<'a>,
        count: Option<u64>,
    ) -> Self {
        let graph = design.graph();
        let mut tracker = Tracker::new(design);
        let cap = tracker.cap;
        // Listed bins first, and one bin of each site in turn, so that a short run serves them all.
        let mut queue: Vec<usize> =
            (0..tracker.bins.len()).filter(|&bin| tracker.bins[bin].goal.is_ok()).collect();
        queue.sort_by_key(|&bin| {
            (tracker.bins[bin].name.is_none(), bin - tracker.of_site[tracker.bins[bin].site].start)
        });
        let efforts = vec![Effort::default(); tracker.bins.len()];
        let sweep = Sweep::new(&tracker.tables, tracker.bins.len());
        if let Some(table) = tracker.tables.first() {
            tracker.bins.push(Bin::new(table.readers[0].site, None, Ok(Goal::Entries(0))));
            tracker.progress.push(Progress::default());
        }
        let mut director = Self {
            graph,
            solver: Solver::new(&tracker, for_plans),
            random,
            now: Frame::new(graph),
            coming: VecDeque::new(),
            future: Future::new(&tracker),
            efforts,
            sweep,
            queue: queue.into(),
            solved: Vec::new(),
            unsolved: Vec::new(),
            recall: Recall::default(),
            end: count.unwrap_or(cap).min(cap),
            cap,
            corners_used: 0,
            is_deep: false,
            tracker,
        };
        (0..MAX_WINDOW).for_each(|_| director.look_ahead(Vec::new()));
        if !director.tracker.is_basic {
            director.put_off_long_plans();
        }
        director
    }

    /// Aims at every bin, until there are this many steps.
    pub(super) fn run_until(&mut self, steps: u64, stream: &mut Stream<'_>) -> Result<()> {
        while self.time() < self.end.min(steps) {
            if !self.take_turns(stream)? && !self.climb(SHORT_CLIMB, stream)? {
                self.fill(stream)?;
            }
        }
        Ok(())
    }

    pub(super) fn run(&mut self, stream: &mut Stream<'_>) -> Result<()> {
        self.run_until(DEFAULT_COUNT, stream)?;
        // From here on, only a listed bin that is still wanted is a reason to go on.
        self.queue.retain(|&bin| self.tracker.is_wanted(bin));
        let mut row = Vec::new();
        while self.time() < self.end {
            if self.take_turns(stream)? || self.climb(self.cap - self.time(), stream)? {
                continue;
            }
            if self.awaits_entries() {
                if !self.sweep(stream)? {
                    self.random.scaled(&mut row);
                    self.step(&row, stream)?;
                }
                continue;
            }
            let Some(wait) = self.wait_for_draw() else { break };
            for _ in 0..wait.max(1) {
                self.random.scaled(&mut row);
                self.step(&row, stream)?;
            }
        }
        Ok(())
    }

    /// Runs the deep search from the stream's last step, within `count` steps in all.
    pub(super) fn deepen(
        &mut self,
        design: &'a Design,
        seed: u64,
        count: Option<u64>,
        stream: &mut Stream<'_>,
    ) -> Result<()> {
        if stream.count > self.time() {
            self.catch_up(stream)?;
        }
        let deep_end = (self.time() + deep::MAX_STEPS).min(count.unwrap_or(u64::MAX));
        let end = std::mem::replace(&mut self.end, deep_end);
        self.is_deep = true;
        if !self.is_over() {
            Deep::new(design, self, stream, seed).run()?;
        }
        self.tracker.cap = self.cap.max(self.time());
        self.end = end;
        Ok(())
    }

    /// Passes over the steps that the stream has had from elsewhere.
    fn catch_up(&mut self, stream: &mut Stream<'_>) -> Result<()> {
        stream.flush()?;
        self.now = stream.simulator.frame();
        for _ in self.time()..stream.count {
            let states = self.coming.pop_front().expect("always filled again");
            self.look_ahead(states);
        }
        self.tracker.steps = stream.count;
        self.tracker.forget_window(true);
        Ok(())
    }

    pub(super) fn report(&self) -> Coverage {
        self.tracker.report(|bin| self.why_not(bin))
    }

    pub(super) fn is_over(&self) -> bool {
        self.time() >= self.end
    }

    /// The states of the lanes in every coming step, with what else is foreseen.
    pub(super) fn states(&self) -> impl Iterator<Item = Vec<u64>> {
        let mut future = self.future.clone();
        self.coming.iter().cloned().chain(std::iter::repeat_with(move || {
            let mut states = Vec::new();
            future.next(&mut states);
            states
        }))
    }

    fn time(&self) -> u64 {
        self.tracker.steps
    }

    fn look_ahead(&mut self, mut states: Vec<u64>) {
        self.future.next(&mut states);
        self.coming.push_back(states);
    }

    /// Takes a step for good, unless the run is over.
    pub(super) fn step(&mut self, row: &[u128], stream: &mut Stream<'_>) -> Result<()> {
        self.step_watching(row, None, stream).map(drop)
    }

    /// As `step`, and returns how far that step is from a bin.
    fn step_watching(
        &mut self,
        row: &[u128],
        bin: Option<usize>,
        stream: &mut Stream<'_>,
    ) -> Result<Option<Int>> {
        if self.time() >= self.end {
            return Ok(None);
        }
        let states = self.coming.pop_front().expect("always filled again");
        self.now.set_inputs(self.graph, row.iter().copied());
        self.now.set_lanes(states.iter().copied());
        self.now.evaluate(self.graph);
        self.tracker.observe(&self.now);
        if !self.unsolved.is_empty() && self.time() < DEFAULT_COUNT {
            self.recall.note(self.graph, &self.now, row);
        }
        let distance = bin.and_then(|bin| self.distance(bin, &self.now));
        self.now.latch(self.graph);
        self.look_ahead(states);
        stream.push(row.iter().copied())?;
        Ok(distance)
    }

    /// A step with no open bin to serve: a corner, a table's entry, inputs recalled, a bin met again, or random values.
    fn fill(&mut self, stream: &mut Stream<'_>) -> Result<()> {
        let mut row = Vec::new();
        if self.random.corners(self.corners_used, &mut row) {
            self.corners_used += 1;
            return self.step(&row, stream);
        }
        // A long table leaves an eighth of the steps to the rest.
        if self.time() % 512 < 448 && self.sweep(stream)? {
            return Ok(());
        }
        self.now.set_lanes(self.coming[0].iter().copied());
        self.unsolved.retain(|&bin| !self.tracker.is_hit(bin));
        if let Some(row) = self
            .unsolved
            .iter()
            .find_map(|&bin| self.recall.find(&self.tracker, bin, &self.now))
            .map(<[u128]>::to_vec)
            && self.random.below(4) > 0
        {
            return self.step(&row, stream);
        }
        // Half of the effort is kept for the bins that are still open.
        if !self.solved.is_empty() && self.solver.work < MAX_WORK / 2 && self.random.below(2) == 0 {
            let bin = self.solved[self.random.below(self.solved.len())];
            if let Some(ahead) =
                self.lead(bin, 0).filter(|&ahead| self.step_suits(bin, &self.coming[ahead]))
                && let Some((rows, _)) = self.plan(bin, ahead, 2)
            {
                return rows.iter().try_for_each(|row| self.step(row, stream));
            }
        }
        self.random.scaled(&mut row);
        self.step(&row, stream)
    }

    fn why_not(&self, bin: usize) -> String {
        let effort = &self.efforts[bin];
        let goal = &self.tracker.bins[bin].goal;
        match effort.climb {
            _ if matches!(goal, Ok(Goal::HeldOverflow)) => {
                "the search found no inputs for it".to_owned()
            }
            _ if self.lead(bin, 0).is_none() => "no input steers this site".to_owned(),
            Some(steps) if steps > SHORT_CLIMB => {
                format!("it takes about {steps} more steps to get there")
            }
            _ if self.is_deep && !self.is_over() && effort.turns > 0 => {
                "the deep search found no inputs for it".to_owned()
            }
            _ if effort.turns >= 2 => "the search found no inputs for it".to_owned(),
            _ if self.solver.work >= MAX_WORK => "the search used up its effort".to_owned(),
            _ if self.time() == self.end && self.end < self.cap => {
                "the run ends before its draw or its turn comes".to_owned()
            }
            _ if !self.tracker.is_basic => {
                format!(
                    "the draw or the state that it needs does not come within {} steps",
                    self.cap
                )
            }
            _ => format!("the draw it needs does not come within {} steps", self.cap),
        }
    }
}
