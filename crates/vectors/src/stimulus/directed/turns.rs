//! Gives each open bin its turns with the solver, when the draw that it needs is coming.

use srfix_files::Result;
use srfix_graph::{EntityRef, NodeId, Random, SiteId};

use super::{Director, MAX_WORK, Row, TRIES};
use crate::coverage::Quality;
use crate::coverage::bins::Goal;
use crate::coverage::condition::Condition;
use crate::stimulus::{DEFAULT_COUNT, Stream};

/// The turns that a listed bin gets.
const TURNS: u32 = 10;
/// The bins looked at before a step is taken, which keeps a step's cost in line with the design's.
const LOOKS_PER_STEP: usize = 256;
/// In a design that is not basic, the effort after which a turn starts no further plan.
const TURN_WORK: u64 = MAX_WORK / 200;
/// The extra steps that a plan gets in each turn, where the design has so many delays.
const EXTRA_STEPS: [usize; 4] = [0, 7, 2, usize::MAX];

impl Director<'_> {
    /// How many steps ahead to meet a bin in a turn: from as soon as an input can reach it, to once
    /// all can.
    pub(in crate::stimulus) fn lead(&self, bin: usize, turn: u32) -> Option<usize> {
        let reach = &self.solver.reach;
        let bin = &self.tracker.bins[bin];
        let (nodes, needs_all) = match &bin.goal {
            Ok(Goal::Operands(wanted)) => {
                (wanted.iter().flat_map(Condition::nodes).copied().collect(), true)
            }
            Ok(Goal::Value(_)) => (self.graph.value(bin.site).nodes(), false),
            Ok(Goal::HeldOverflow | Goal::Entries(_)) | Err(_) => return None,
        };
        let delays = nodes.iter().filter_map(|&node| reach.delay[node]);
        let soonest = delays.clone().min()?;
        let deepest = nodes.iter().map(|&node| reach.depth[node]).fold(soonest, usize::max);
        if self.tracker.is_basic {
            return Some(if turn % 2 == 1 || needs_all { deepest } else { soonest });
        }
        let least = if needs_all { delays.max()? } else { soonest };
        let for_result = self.result_for(bin.site).and_then(|emit| reach.delay[emit]).unwrap_or(0);
        let extra = EXTRA_STEPS[turn as usize % EXTRA_STEPS.len()];
        Some(least.saturating_add(extra).min(deepest).max(for_result))
    }

    /// Other steps soon bring the extremes down a delay line, so a long plan for one is seldom needed.
    pub(super) fn put_off_long_plans(&mut self) {
        for bin in 0..self.efforts.len() {
            if matches!(self.tracker.bins[bin].goal, Ok(Goal::Operands(_))) {
                let lead = self.lead(bin, 0).filter(|&lead| lead > 3).unwrap_or(0);
                self.efforts[bin].not_before = 16 * lead as u64;
            }
        }
    }

    /// The node of `emit`, if an error at the site shows only where that is true.
    fn result_for(&self, site: SiteId) -> Option<NodeId> {
        let emit = self.graph.emit.filter(|_| self.tracker.sight.needs_result(site))?;
        Some(self.graph.sites[emit].root())
    }

    /// Whether what is known of a step in advance allows a bin to be hit in it.
    pub(in crate::stimulus) fn step_suits(&self, bin: usize, states: &[u64]) -> bool {
        let site = self.tracker.bins[bin].site;
        let foreseen = |node: NodeId| self.future.value(node, states);
        if self.result_for(site).and_then(foreseen) == Some(0) {
            return false;
        }
        if let Ok(Goal::Operands(conditions)) = &self.tracker.bins[bin].goal {
            return conditions.iter().all(|condition| {
                foreseen(condition.nodes()[0]).is_none_or(|value| condition.admits(&value.into()))
            });
        }
        let draw = match self.graph.stage(site).map(|stage| stage.random) {
            Some(Random::Lane(source)) => Some(source.of(states[source.lane.index()])),
            Some(Random::Expression(node)) => foreseen(node),
            Some(Random::None | Random::Port(_)) | None => None,
        };
        draw.is_none_or(|draw| self.draw_suits(bin, draw))
    }

    fn draw_suits(&self, bin: usize, draw: u64) -> bool {
        let bin = &self.tracker.bins[bin];
        let (Ok(Goal::Value(aims)), Some(view)) = (&bin.goal, &self.tracker.views[bin.site]) else {
            return true;
        };
        aims.iter().any(|aim| aim.suits(view, draw))
    }

    /// Whether the next step's draw rules a bin out, where it comes from registers that inputs drive.
    /// `is_evaluated` says whether `now` has that step's values yet.
    fn next_draw_fails(&mut self, bin: usize, is_evaluated: &mut bool) -> bool {
        let random = self.graph.stage(self.tracker.bins[bin].site).map(|stage| stage.random);
        let Some(random @ Random::Expression(node)) = random else { return false };
        // Such a draw may never come, so it must not make a run longer.
        if self.solver.reach.is_free(node, 0) || self.time() >= DEFAULT_COUNT {
            return false;
        }
        if !std::mem::replace(is_evaluated, true) {
            self.now.set_lanes(self.coming[0].iter().copied());
            self.now.evaluate(self.graph);
        }
        !self.draw_suits(bin, self.now.draw(self.graph, random))
    }

    /// Whether there is effort left. What is urgent, a first turn or a climb, has a reserve, so
    /// that bins which nothing can meet do not starve it.
    pub(super) fn can_afford(&self, is_urgent: bool) -> bool {
        let reserve = if is_urgent && !self.tracker.is_basic { MAX_WORK / 2 } else { 0 };
        self.solver.work < MAX_WORK + reserve
    }

    /// Whether a turn that began at this much work has had its share.
    pub(super) fn is_turn_spent(&self, start: u64) -> bool {
        let share = MAX_WORK.saturating_sub(start) / (self.queue.len() as u64 + 1);
        !self.tracker.is_basic && self.solver.work - start > share.clamp(TURN_WORK / 8, TURN_WORK)
    }

    /// The best of several plans that meet the bin `ahead` steps from now.
    pub(super) fn plan(
        &mut self,
        bin: usize,
        ahead: usize,
        tries: u32,
    ) -> Option<(Vec<Row>, Quality)> {
        let mut best = (Vec::new(), Quality::Missed);
        let mut tries_left = tries;
        let start = self.solver.work;
        while tries_left > 0
            && best.1 < Quality::Alone
            && self.can_afford(true)
            && !self.is_turn_spent(start)
        {
            tries_left -= 1;
            if self.solver.attempt(
                &self.tracker,
                bin,
                &self.now,
                self.coming.iter().take(ahead + 1),
            ) {
                self.solver.work += self.solver.plan.finish();
                let mut quality =
                    self.tracker.quality(self.tracker.bins[bin].site, self.solver.plan.last());
                let tests_flag = self.tracker.bins[bin].tests_flag;
                if tests_flag && quality == Quality::Alone && self.plan_holds_flag() {
                    quality = Quality::Shown;
                }
                if best.1 == Quality::Missed && (quality == Quality::Masked || tests_flag) {
                    // The bin is within reach, so it is worth many tries to make it show.
                    tries_left += 4 * tries;
                }
                if quality > best.1 {
                    best = (self.solver.plan.rows(), quality);
                }
            }
        }
        (best.1 > Quality::Missed).then_some(best)
    }

    fn gets_turns(&self, bin: usize) -> bool {
        let is_way = self.tracker.leads_to_held(bin);
        let turns = if self.tracker.bins[bin].name.is_some() || is_way { TURNS } else { 2 };
        let taken = self.efforts[bin].turns;
        (is_way || !self.tracker.is_hit(bin)) && taken < turns && self.can_afford(taken == 0)
    }

    fn turn_lead(&self, bin: usize) -> Option<usize> {
        self.lead(bin, self.efforts[bin].turns)
    }

    /// Gives a turn to each bin whose draw is coming, until one is met. Returns whether one was.
    pub(super) fn take_turns(&mut self, stream: &mut Stream<'_>) -> Result<bool> {
        let mut is_evaluated = false;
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
            let tests_flag = self.tracker.bins[bin].tests_flag;
            let is_hidden = tests_flag && self.tracker.progress[bin].status.is_some();
            if is_hidden && self.time() >= self.efforts[bin].not_before {
                self.approach(bin, ahead, stream)?;
                is_evaluated = false;
                // A wait that came to nothing is a turn too.
                if !self.step_suits(bin, &self.coming[ahead]) {
                    self.efforts[bin].turns += 1;
                }
            }
            if self.time() < self.efforts[bin].not_before
                || !self.step_suits(bin, &self.coming[ahead])
                || (ahead == 0 && self.next_draw_fails(bin, &mut is_evaluated))
            {
                continue;
            }
            // A draw that took this long to come may not come again.
            let tries = if self.time() < DEFAULT_COUNT { TRIES } else { 8 * TRIES };
            let plan = self.plan(bin, ahead, tries);
            let time = self.time();
            // Waits that are all even would always find a counter in the same few states.
            let stagger = if self.tracker.is_basic { 0 } else { self.random.below(8) as u64 };
            let effort = &mut self.efforts[bin];
            effort.turns += 1;
            let doublings = if is_hidden { effort.turns.min(4) } else { effort.turns };
            effort.not_before = time + (1 << doublings) - 2 + stagger;
            if let Some((rows, quality)) = plan {
                rows.iter().try_for_each(|row| self.step(row, stream))?;
                if tests_flag {
                    self.await_result(stream)?;
                } else if self.tracker.leads_to_held(bin) {
                    self.await_release(stream)?;
                } else if self.time() > time + ahead as u64 {
                    self.tracker.record(bin, time + ahead as u64, quality > Quality::Masked);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The steps until some bin's turn comes, if that is before the cap.
    pub(super) fn wait_for_draw(&mut self) -> Option<u64> {
        let waiting: Vec<(usize, usize)> = self
            .queue
            .iter()
            .filter(|&&bin| self.gets_turns(bin))
            .filter_map(|&bin| Some((bin, self.turn_lead(bin)?)))
            .collect();
        let mut future = self.future.clone();
        let mut states = Vec::new();
        for ahead in 0..if waiting.is_empty() { 0 } else { self.cap - self.time() } {
            match self.coming.get(ahead as usize) {
                Some(known) => states.clone_from(known),
                None => future.next(&mut states),
            }
            let wait = waiting
                .iter()
                .filter(|&&(bin, _)| self.step_suits(bin, &states))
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
}
