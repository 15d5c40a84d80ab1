//! The next few steps, as the solver has them so far.

use srfix_graph::{Frame, Graph, Int, NodeId, SecondaryMap, SiteId};

use super::assume::bits;
use super::random::RandomInputs;
use crate::coverage::Tracker;
use crate::coverage::ripple::cost;

pub(super) struct Plan<'a> {
    graph: &'a Graph,
    /// One for each step, and spare ones from longer plans.
    pub(super) frames: Vec<Frame>,
    /// For each step, the inputs that changed since the last replay.
    changed: Vec<Vec<NodeId>>,
    /// Whether the steps have been evaluated at all.
    is_evaluated: bool,
    /// Whether the work is counted as if every step were always computed whole.
    is_basic: bool,
    /// The nodes that matter in the steps before the last, in order.
    state: Vec<NodeId>,
    /// Those that matter in the last.
    focus: Vec<NodeId>,
    focused: Option<SiteId>,
    is_in_focus: SecondaryMap<NodeId, bool>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(tracker: &Tracker<'a>) -> Self {
        let graph = tracker.graph;
        let feeds_state = &tracker.sight.ripple.feeds_state;
        let state: Vec<NodeId> = graph.nodes.keys().filter(|&node| feeds_state[node]).collect();
        Self {
            graph,
            frames: Vec::new(),
            changed: Vec::new(),
            is_evaluated: false,
            is_basic: tracker.is_basic,
            state,
            focus: Vec::new(),
            focused: None,
            is_in_focus: SecondaryMap::new(),
        }
    }

    /// Until [`Self::finish`], the last step has only the values that this site and `emit` need.
    pub(super) fn focus_on(&mut self, site: SiteId) {
        if self.focused.replace(site) == Some(site) {
            return;
        }
        self.focus.drain(..).for_each(|node| self.is_in_focus[node] = false);
        let sites = self.graph.emit.into_iter().chain([site]);
        let mut pending: Vec<NodeId> = sites.map(|site| self.graph.sites[site].root()).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut self.is_in_focus[node], true) {
                self.focus.push(node);
                pending.extend(&self.graph.nodes[node].operands);
            }
        }
        self.focus.sort_unstable();
    }

    /// Gives the last step all its values, and returns the work.
    pub(super) fn finish(&mut self) -> u64 {
        let end = self.end();
        self.frames[end].evaluate(self.graph);
        if self.is_basic { 0 } else { self.graph.step_cost() }
    }

    /// Starts from `now` with random inputs, one step for each set of lane states.
    pub(super) fn start<'l>(
        &mut self,
        now: &Frame,
        lanes: impl Iterator<Item = &'l Vec<u64>>,
        random: &mut RandomInputs<'_>,
    ) {
        self.changed.clear();
        self.is_evaluated = false;
        let mut row = Vec::new();
        // Some bins need a quiet delay line, which moves on one step at a time would not give.
        let is_quiet = !self.is_basic && random.below(6) == 0 && random.corners(0, &mut row);
        for (time, states) in lanes.enumerate() {
            if time == self.frames.len() {
                self.frames.push(now.clone());
            } else if time == 0 {
                self.frames[0].clone_from(now);
            }
            if !is_quiet {
                random.any(&mut row);
            }
            self.frames[time].set_lanes(states.iter().copied());
            self.frames[time].set_inputs(self.graph, row.iter().copied());
            self.changed.push(Vec::new());
        }
    }

    /// The number of the last step.
    pub(super) fn end(&self) -> usize {
        self.changed.len() - 1
    }

    pub(super) fn last(&self) -> &Frame {
        &self.frames[self.end()]
    }

    /// The input bits of a step.
    pub(super) fn row(&self, time: usize) -> Vec<u128> {
        let values = &self.frames[time].values;
        self.graph.inputs.values().map(|input| bits(input, &values[input.node])).collect()
    }

    pub(super) fn rows(&self) -> Vec<Vec<u128>> {
        (0..=self.end()).map(|time| self.row(time)).collect()
    }

    /// Changes an input, and others as `assume` requires. Nothing changes if that cannot be met.
    pub(super) fn set_input(
        &mut self,
        time: usize,
        node: NodeId,
        value: Int,
        random: &mut RandomInputs<'_>,
    ) {
        let before = std::mem::replace(&mut self.frames[time].values[node], value);
        self.changed[time].push(node);
        if !random.has_assumption() {
            return;
        }
        let mut row = self.row(time);
        if random.repair(&mut row, node) {
            self.frames[time].set_inputs(self.graph, row);
            self.changed[time].extend(self.graph.inputs.values().map(|input| input.node));
        } else {
            self.frames[time].values[node] = before;
        }
    }

    /// Brings every step up to date, and returns the work.
    pub(super) fn replay(&mut self, tracker: &Tracker<'_>) -> u64 {
        let first_changed = self.changed.iter().position(|inputs| !inputs.is_empty());
        let work = match (std::mem::replace(&mut self.is_evaluated, true), first_changed) {
            (false, _) => self.evaluate(0),
            (true, None) => 0,
            (true, Some(first)) if self.is_basic => self.evaluate(first),
            (true, Some(first)) => self.spread(first, tracker),
        };
        self.changed.iter_mut().for_each(Vec::clear);
        work
    }

    fn evaluate(&mut self, first: usize) -> u64 {
        let graph = self.graph;
        let end = self.end();
        let mut work = 0;
        for time in first..=end {
            let (before, rest) = self.frames.split_at_mut(time);
            if let Some(previous) = before.last() {
                rest[0].follow(graph, previous);
            }
            work += (graph.inputs.len() + graph.sites.len()) as u64;
            for &node in if time == end { &self.focus } else { &self.state } {
                rest[0].evaluate_node(graph, node);
                work += cost(graph, node);
            }
        }
        if self.is_basic {
            return (end + 1 - first) as u64 * graph.step_cost();
        }
        // The first step was copied whole.
        work + graph.step_cost() / 8
    }

    /// A change to one input of a long filter reaches few of the nodes.
    fn spread(&mut self, first: usize, tracker: &Tracker<'_>) -> u64 {
        let ripple = &tracker.sight.ripple;
        let end = self.end();
        let mut latched: Vec<(NodeId, Int)> = Vec::new();
        let mut work = 0;
        for time in first..=end {
            let frame = &mut self.frames[time];
            let changed = &mut self.changed[time];
            for (register, value) in latched.drain(..) {
                frame.values[register] = value;
                changed.push(register);
            }
            let matters = if time < end { &ripple.feeds_state } else { &self.is_in_focus };
            work += ripple.spread(self.graph, frame, changed, |node| matters[node]);
            let new_value =
                |&node: &NodeId| Some((ripple.register[node]?, frame.values[node].clone()));
            latched.extend(changed.iter().filter_map(new_value));
        }
        work
    }
}
