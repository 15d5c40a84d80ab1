//! Runs many candidates at once, and says how far each is from a bin.

use srfix_design::Design;
use srfix_design::internal::Batch;
use srfix_graph::{Frame, NodeId};

use super::gauge::{Gauge, Miss};
use crate::coverage::Tracker;

/// The candidates that run side by side.
pub(super) const CANDIDATES: usize = 64;
/// What it costs to set one input of a candidate, and to measure one, in operands read.
const INPUT_COST: u64 = 6;
const MEASURE_COST: u64 = 40;
/// What it costs to compile a node.
const COMPILE_COST: u64 = 500;

pub(super) struct Field<'a> {
    pub(super) gauge: Gauge<'a>,
    batch: Batch,
    /// Computes `assume`, if there is one.
    assumption: Option<Batch>,
    /// The inputs that matter.
    pub(super) inputs: Vec<usize>,
    /// How many outputs and registers are watched, after the gauge's nodes, for an error at the site.
    seen: usize,
    /// By watched node, its value in each candidate.
    values: Vec<Vec<i128>>,
    spare: Vec<i128>,
    is_allowed: [bool; CANDIDATES],
    is_shown: [bool; CANDIDATES],
    step_cost: u64,
    pub(super) work: u64,
}

impl<'a> Field<'a> {
    /// If it `must_show`, a step is far from the bin unless an error at the site would show in it.
    pub(super) fn new(
        design: &Design,
        tracker: &'a Tracker<'_>,
        bin: usize,
        must_show: bool,
    ) -> Option<Self> {
        let graph = tracker.graph;
        let gauge = Gauge::new(tracker, bin)?;
        let site = tracker.bins[bin].site;
        let must_show =
            must_show && graph.round(site).is_some() && !tracker.sight.is_seen(site, true);
        let seen =
            graph.sites.iter().filter(|&(site, _)| must_show && tracker.sight.is_seen(site, true));
        let watched: Vec<NodeId> =
            gauge.nodes.iter().copied().chain(seen.map(|(_, site)| site.root())).collect();
        let batch = Batch::new(graph, &watched, must_show.then_some(site), CANDIDATES);
        let assumption = design.assumption().map(|graph| {
            Batch::new(graph, &[graph.sites[graph.outputs[0]].root()], None, CANDIDATES)
        });
        let mut is_read = batch.inputs_read();
        for (ours, theirs) in is_read.iter_mut().zip(assumption.iter().flat_map(Batch::inputs_read))
        {
            *ours |= theirs;
        }
        let inputs: Vec<usize> = (0..is_read.len()).filter(|&input| is_read[input]).collect();
        let operands = batch.cost() + assumption.as_ref().map_or(0, Batch::cost);
        Some(Self {
            seen: watched.len() - gauge.nodes.len(),
            values: vec![Vec::new(); watched.len()],
            spare: Vec::new(),
            is_allowed: [true; CANDIDATES],
            is_shown: [true; CANDIDATES],
            step_cost: CANDIDATES as u64 * (operands + INPUT_COST * inputs.len() as u64),
            work: COMPILE_COST * graph.nodes.len() as u64,
            gauge,
            batch,
            assumption,
            inputs,
        })
    }

    pub(super) fn has_registers(&self) -> bool {
        self.batch.has_registers()
    }

    pub(super) fn start(&mut self, now: &Frame) {
        self.batch.start(now);
        self.is_allowed.fill(true);
    }

    /// `input` gives a candidate's value of the input at a position of [`Self::inputs`].
    pub(super) fn set_inputs(&mut self, input: impl Fn(usize, usize) -> i128) {
        for batch in [&mut self.batch].into_iter().chain(&mut self.assumption) {
            for (position, &index) in self.inputs.iter().enumerate() {
                batch.set_input(index, (0..CANDIDATES).map(|candidate| input(candidate, position)));
            }
        }
        if let Some(assumption) = &mut self.assumption {
            assumption.evaluate(&[], false);
            assumption.read(0, &mut self.spare);
            self.is_allowed.iter_mut().zip(&self.spare).for_each(|(all, &now)| *all &= now != 0);
        }
    }

    pub(super) fn step(&mut self, lanes: &[u64]) {
        self.batch.evaluate(lanes, false);
        self.batch.latch();
        self.work += self.step_cost;
    }

    /// Takes a step, and measures it.
    pub(super) fn measured_step(&mut self, lanes: &[u64]) -> [Miss; CANDIDATES] {
        let first_seen = self.gauge.nodes.len();
        if self.seen > 0 {
            self.batch.evaluate(lanes, true);
            (first_seen..self.values.len())
                .for_each(|at| self.batch.read(at, &mut self.values[at]));
            self.is_shown.fill(false);
            self.work += self.step_cost + (CANDIDATES * self.seen) as u64 * INPUT_COST;
        }
        self.batch.evaluate(lanes, false);
        for (position, values) in self.values.iter_mut().enumerate() {
            std::mem::swap(values, &mut self.spare);
            self.batch.read(position, values);
            if position >= first_seen {
                let pairs = values.iter().zip(&self.spare);
                self.is_shown
                    .iter_mut()
                    .zip(pairs)
                    .for_each(|(shown, (right, wrong))| *shown |= right != wrong);
            }
        }
        self.batch.latch();
        self.work += self.step_cost + CANDIDATES as u64 * MEASURE_COST;
        std::array::from_fn(|candidate| {
            let miss = self.gauge.measure(|position| self.values[position][candidate], lanes);
            match (self.is_allowed[candidate], self.is_shown[candidate]) {
                (false, _) => Miss::FAR,
                (true, false) => Miss { distance: (miss.distance + 1.0) * HIDDEN, ..miss },
                (true, true) => miss,
            }
        })
    }
}

/// A step that hides the site's error counts as this many times further away.
const HIDDEN: f64 = 1e12;
