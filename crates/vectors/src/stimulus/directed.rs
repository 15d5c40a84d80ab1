//! Decides, step by step, which bin to aim at.
//!
//! Every draw is known in advance, so a bin that needs a certain draw waits for it. Effort is
//! counted in operations, never in time, so the result is the same on every machine.

use std::collections::VecDeque;

use srfix_core::internal::Int;
use srfix_design::Design;
use srfix_design::internal::{Frame, Graph, Lanes, Random};

use super::random::RandomInputs;
use super::reach::{MAX_WINDOW, roots};
use super::recall::Recall;
use super::solver::Solver;
use super::{DEFAULT_COUNT, Stream};
use crate::coverage::bins::Goal;
use crate::coverage::target::Span;
use crate::coverage::{Coverage, Quality, Tracker};
use crate::error::Result;

/// The solver's effort in all, which takes about a second.
const MAX_WORK: u64 = 60_000_000;
/// The plans tried in one turn, and the turns that a bin gets.
const TRIES: u32 = 12;
const TURNS: u32 = 10;
/// The longest climb that may take up part of the first [`DEFAULT_COUNT`] steps.
const SHORT_CLIMB: u64 = 1000;
/// The bins looked at before a step is taken, which keeps a step's cost in line with the design's.
const LOOKS_PER_STEP: usize = 256;

type Row = Vec<u128>;

#[derive(Clone, Default)]
struct Effort {
    turns: u32,
    not_before: u64,
    /// The length of the climb that it needs, once that is known.
    climb: Option<u64>,
    climbs: u32,
}

pub(super) struct Director<'a> {
    graph: &'a Graph,
    tracker: Tracker<'a>,
    solver: Solver<'a>,
    random: RandomInputs,
    /// The registers as they are before the next step.
    now: Frame,
    /// The lane states of the next steps, and the generator of those after them.
    coming: VecDeque<Vec<u64>>,
    lanes: Lanes,
    efforts: Vec<Effort>,
    /// The bins that still get turns, next first.
    queue: VecDeque<usize>,
    /// The bins that the solver has met, to be met again with other values.
    solved: Vec<usize>,
    /// The listed bins that it gave up on.
    unsolved: Vec<usize>,
    recall: Recall,
    end: u64,
    cap: u64,
    corners_used: u64,
}

impl<'a> Director<'a> {
    pub(super) fn new(design: &'a Design, seed: u64, count: Option<u64>) -> Self {
        let graph = design.graph();
        let (tracker, cap) = (Tracker::new(graph), Tracker::cap(graph));
        // Listed bins first, and one bin of each site in turn, so that a short run serves them all.
        let mut queue: Vec<usize> =
            (0..tracker.bins.len()).filter(|&bin| tracker.bins[bin].goal.is_ok()).collect();
        queue.sort_by_key(|&bin| {
            (tracker.bins[bin].name.is_none(), bin - tracker.of_site[tracker.bins[bin].site].start)
        });
        let mut director = Self {
            graph,
            solver: Solver::new(graph, RandomInputs::new(design.inputs(), seed, 1)),
            random: RandomInputs::new(design.inputs(), seed, 2),
            now: Frame::new(graph),
            coming: VecDeque::new(),
            lanes: Lanes::new(&graph.lanes),
            efforts: vec![Effort::default(); tracker.bins.len()],
            queue: queue.into(),
            solved: Vec::new(),
            unsolved: Vec::new(),
            recall: Recall::default(),
            end: count.unwrap_or(cap).min(cap),
            cap,
            corners_used: 0,
            tracker,
        };
        (0..MAX_WINDOW).for_each(|_| director.look_ahead(Vec::new()));
        director
    }

    pub(super) fn run(mut self, stream: &mut Stream<'_>) -> Result<Coverage> {
        while self.time() < self.end.min(DEFAULT_COUNT) {
            if !self.take_turns(stream)? && !self.climb(SHORT_CLIMB, stream)? {
                self.fill(stream)?;
            }
        }
        // From here on, only a listed bin that was never met is a reason to go on.
        self.queue.retain(|&bin| {
            self.tracker.bins[bin].name.is_some() && self.tracker.progress[bin].status.is_none()
        });
        let mut row = Vec::new();
        while self.time() < self.end {
            if self.take_turns(stream)? || self.climb(self.cap - self.time(), stream)? {
                continue;
            }
            let Some(wait) = self.wait_for_draw() else { break };
            for _ in 0..wait.max(1) {
                self.random.scaled(&mut row);
                self.step(&row, stream)?;
            }
        }
        Ok(self.tracker.report(|bin| self.why_not(bin)))
    }

    fn time(&self) -> u64 {
        self.tracker.steps
    }

    fn look_ahead(&mut self, mut states: Vec<u64>) {
        states.clear();
        states.extend(self.lanes.states());
        self.coming.push_back(states);
        self.lanes.advance(1);
    }

    /// Takes a step for good, unless the run is over.
    fn step(&mut self, row: &[u128], stream: &mut Stream<'_>) -> Result<()> {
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

    /// A step with no open bin to serve: a corner, inputs recalled, a bin met again, or random values.
    fn fill(&mut self, stream: &mut Stream<'_>) -> Result<()> {
        let mut row = Vec::new();
        if self.random.corners(self.corners_used, &mut row) {
            self.corners_used += 1;
            return self.step(&row, stream);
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
                self.lead(bin, false).filter(|&ahead| self.draw_suits(bin, &self.coming[ahead]))
                && let Some((rows, _)) = self.plan(bin, ahead, 2)
            {
                return rows.iter().try_for_each(|row| self.step(row, stream));
            }
        }
        self.random.scaled(&mut row);
        self.step(&row, stream)
    }

    /// How many steps ahead to meet a bin: as soon as an input can reach it, or once all can.
    fn lead(&self, bin: usize, deep: bool) -> Option<usize> {
        let (reach, bin) = (&self.solver.reach, &self.tracker.bins[bin]);
        let (nodes, needs_all) = match &bin.goal {
            Ok(Goal::Operands(wanted)) => (wanted.iter().map(|(node, _)| *node).collect(), true),
            _ => (roots(self.graph, bin.site), false),
        };
        let soonest = nodes.iter().filter_map(|&node| reach.delay[node]).min()?;
        Some(if deep || needs_all {
            nodes.iter().map(|&node| reach.depth[node]).fold(soonest, usize::max)
        } else {
            soonest
        })
    }

    fn draw_suits(&self, bin: usize, states: &[u64]) -> bool {
        let bin = &self.tracker.bins[bin];
        let random = self.graph.sites[bin.site].stage.as_ref().map(|stage| stage.random);
        let (Ok(Goal::Value(aims)), Some(view), Some(Random::Lane { index, slice })) =
            (&bin.goal, &self.tracker.views[bin.site], random)
        else {
            return true;
        };
        let draw = states[index] >> slice & u64::MAX >> (64 - view.rounding.bits());
        aims.iter().any(|aim| aim.suits(view, draw))
    }

    /// The best of several plans that meet the bin `ahead` steps from now.
    fn plan(&mut self, bin: usize, ahead: usize, tries: u32) -> Option<(Vec<Row>, Quality)> {
        let mut best = (Vec::new(), Quality::Missed);
        let mut tries_left = tries;
        while tries_left > 0 && best.1 < Quality::Alone && self.solver.work < MAX_WORK {
            tries_left -= 1;
            if self.solver.attempt(
                &self.tracker,
                bin,
                &self.now,
                self.coming.iter().take(ahead + 1),
            ) {
                let quality = self.tracker.quality(self.tracker.bins[bin].site, self.solver.last());
                if best.1 == Quality::Missed && quality == Quality::Masked {
                    // The bin is within reach, so it is worth many tries to make it show.
                    tries_left += 4 * tries;
                }
                if quality > best.1 {
                    best = (self.solver.rows(), quality);
                }
            }
        }
        (best.1 > Quality::Missed).then_some(best)
    }

    fn gets_turns(&self, bin: usize) -> bool {
        let turns = if self.tracker.bins[bin].name.is_some() { TURNS } else { 2 };
        !self.tracker.is_hit(bin) && self.efforts[bin].turns < turns && self.solver.work < MAX_WORK
    }

    fn turn_lead(&self, bin: usize) -> Option<usize> {
        self.lead(bin, self.efforts[bin].turns % 2 == 1)
    }

    /// Gives a turn to each bin whose draw is coming, until one is met. Returns whether one was.
    fn take_turns(&mut self, stream: &mut Stream<'_>) -> Result<bool> {
        for _ in 0..self.queue.len().min(LOOKS_PER_STEP) {
            let bin = self.queue.pop_front().expect("counted");
            let Some(ahead) = self.turn_lead(bin).filter(|_| self.gets_turns(bin)) else {
                if self.tracker.is_hit(bin) {
                    self.solved.push(bin);
                } else if self.tracker.bins[bin].name.is_some()
                    && self.unsolved.len() < LOOKS_PER_STEP
                {
                    self.unsolved.push(bin);
                }
                continue;
            };
            self.queue.push_back(bin);
            if self.time() < self.efforts[bin].not_before
                || !self.draw_suits(bin, &self.coming[ahead])
            {
                continue;
            }
            // A draw that took this long to come may not come again.
            let tries = if self.time() < DEFAULT_COUNT { TRIES } else { 8 * TRIES };
            let (plan, time) = (self.plan(bin, ahead, tries), self.time());
            let effort = &mut self.efforts[bin];
            effort.turns += 1;
            effort.not_before = time + (1 << effort.turns) - 2;
            if let Some((rows, quality)) = plan {
                rows.iter().try_for_each(|row| self.step(row, stream))?;
                if self.time() > time + ahead as u64 {
                    self.tracker.record(bin, time + ahead as u64, quality > Quality::Masked);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The steps until some bin's turn comes, if that is before the cap.
    fn wait_for_draw(&mut self) -> Option<u64> {
        let waiting: Vec<(usize, usize)> = self
            .queue
            .iter()
            .filter(|&&bin| self.gets_turns(bin))
            .filter_map(|&bin| Some((bin, self.turn_lead(bin)?)))
            .collect();
        let (mut lanes, mut states) = (self.lanes.clone(), Vec::new());
        for ahead in 0..if waiting.is_empty() { 0 } else { self.cap - self.time() } {
            match self.coming.get(ahead as usize) {
                Some(known) => states.clone_from(known),
                None => {
                    states.clear();
                    states.extend(lanes.states());
                    lanes.advance(1);
                }
            }
            let wait = waiting
                .iter()
                .filter(|&&(bin, _)| self.draw_suits(bin, &states))
                .filter_map(|&(bin, lead)| {
                    ahead
                        .checked_sub(lead as u64)
                        .filter(|wait| self.time() + wait >= self.efforts[bin].not_before)
                });
            if let Some(wait) = wait.min() {
                return Some(wait);
            }
        }
        None
    }

    /// How far a step's exact value is from a bin at a limit; `None` for any other bin.
    fn distance(&self, bin: usize, frame: &Frame) -> Option<Int> {
        let bin = &self.tracker.bins[bin];
        let (Ok(Goal::Value(aims)), Some(view)) = (&bin.goal, &self.tracker.views[bin.site]) else {
            return None;
        };
        let (q, d) =
            (&aims.first().filter(|aim| aim.q.low == aim.q.high)?.q.low, view.discarded as usize);
        Some(Span::new(q << d, (q + Int::ONE) << d).distance(&view.x(frame)?))
    }

    /// Inputs that, repeated, bring an accumulating site toward a bin, and the steps that takes.
    fn survey(&mut self, bin: usize) -> Option<(Vec<Row>, u64)> {
        const TRIAL: usize = 32;
        let ahead = self.lead(bin, false)?;
        let mut best: Option<(Vec<Row>, u64)> = None;
        for _ in 0..TRIES {
            self.solver.attempt(&self.tracker, bin, &self.now, self.coming.iter().take(ahead + 1));
            let rows = vec![self.solver.rows().swap_remove(0)];
            let (mut frame, mut distances) = (self.now.clone(), Vec::new());
            for states in self.coming.iter().take(ahead + 2 * TRIAL + 1) {
                frame.set_inputs(self.graph, rows[0].iter().copied());
                frame.set_lanes(states.iter().copied());
                frame.evaluate(self.graph);
                distances.push(self.distance(bin, &frame).unwrap_or_default());
                frame.latch(self.graph);
            }
            self.solver.work += distances.len() as u64 * Tracker::step_cost(self.graph);
            // The gain is measured late, since a filter that settles gains only at first.
            let (middle, last) = (&distances[distances.len() - 1 - TRIAL], distances.last()?);
            let steps = match distances
                .windows(2)
                .skip(ahead)
                .position(|pair| pair[1] <= &pair[0] - &pair[1])
            {
                Some(arrival) => Some((ahead + arrival + 1) as u64),
                None if last < middle => u64::try_from(
                    last * Int::from(TRIAL) / (middle - last) + Int::from(distances.len()),
                )
                .ok(),
                None => None,
            };
            if let Some(steps) =
                steps.filter(|&steps| best.as_ref().is_none_or(|best| steps < best.1))
            {
                best = Some((rows, steps));
            }
        }
        best
    }

    /// Drives a site to a limit that takes up to `most` steps to reach. Returns whether it did.
    fn climb(&mut self, most: u64, stream: &mut Stream<'_>) -> Result<bool> {
        if self.graph.registers().next().is_none()
            || (self.time() < DEFAULT_COUNT && !self.time().is_multiple_of(16))
        {
            return Ok(false);
        }
        for bin in 0..self.efforts.len() {
            let effort = &self.efforts[bin];
            let is_due = effort.turns >= 2
                && effort.climbs < 3
                && effort.climb.is_none_or(|steps| steps <= most);
            let is_open = self.tracker.bins[bin].name.is_some()
                && self.tracker.progress[bin].status.is_none();
            if !is_due
                || !is_open
                || self.solver.work >= MAX_WORK
                || self.distance(bin, &self.now).is_none()
            {
                continue;
            }
            let survey = self.survey(bin);
            self.efforts[bin].climb = survey.as_ref().map(|(_, steps)| *steps);
            self.efforts[bin].climbs +=
                u32::from(survey.as_ref().is_none_or(|(_, steps)| *steps <= most));
            let Some((rows, steps)) = survey.filter(|(_, steps)| *steps <= most) else { continue };
            let (lead, mut before) = (Int::from(self.lead(bin, false).unwrap_or(0) + 2), None);
            for _ in 0..steps + steps / 8 {
                let Some(distance) = self.step_watching(&rows[0], Some(bin), stream)? else {
                    break;
                };
                if before
                    .replace(distance.clone())
                    .is_some_and(|before: Int| distance <= (before - &distance) * &lead)
                {
                    break;
                }
            }
            // The site's other limits are now close, so they come next, with fresh turns.
            for near in self.tracker.of_site[self.tracker.bins[bin].site].clone().rev() {
                if self.tracker.progress[near].status.is_none()
                    && self.distance(near, &self.now).is_some()
                {
                    self.efforts[near] =
                        Effort { turns: 0, not_before: 0, ..self.efforts[near].clone() };
                    self.queue.retain(|&queued| queued != near);
                    self.queue.push_front(near);
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn why_not(&self, bin: usize) -> String {
        let effort = &self.efforts[bin];
        match effort.climb {
            _ if self.lead(bin, false).is_none() => "no input steers this site".to_owned(),
            Some(steps) if steps > SHORT_CLIMB => {
                format!("it takes about {steps} more steps to get there")
            }
            _ if effort.turns >= 2 => "the search found no inputs for it".to_owned(),
            _ if self.solver.work >= MAX_WORK => "the search used up its effort".to_owned(),
            _ if self.time() == self.end && self.end < self.cap => {
                "the run ends before its draw or its turn comes".to_owned()
            }
            _ => format!("the draw it needs does not come within {} steps", self.cap),
        }
    }
}
