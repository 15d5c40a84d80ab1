//! Many candidate inputs side by side, from one state and with the same draws, for a search.

use srfix_core::internal::Machine;
use srfix_graph::{EntityRef, Frame, Graph, NodeId, SiteId};

use super::compile::compile_flipping;
use super::memory::Memory;
use super::program::Code;
use super::size::{Size, fits_machine_words, with_word};

/// What a unit of exact arithmetic costs, in operands read.
const EXACT_COST: u64 = 20;

/// Computes only what some nodes depend on. Every input must keep to its range.
pub struct Batch {
    memory: Memory,
    count: usize,
}

impl Batch {
    /// Whether a graph's values fit machine words, as a batch needs.
    pub fn suits(graph: &Graph) -> bool {
        fits_machine_words(graph)
    }

    /// For `count` candidates. With a `flipped` site, an error can be made there.
    pub fn new(graph: &Graph, watched: &[NodeId], flipped: Option<SiteId>, count: usize) -> Self {
        let mut program = compile_flipping(graph, watched, flipped);
        program.prune();
        Self { memory: Memory::across_runs(program, count), count }
    }

    /// The operands that one step of one candidate reads.
    pub fn cost(&self) -> u64 {
        let program = &self.memory.plan.program;
        let reads: usize = program.instructions.iter().map(|each| each.reads().count()).sum();
        let of_floats = program.instructions.iter().map(|each| match &each.code {
            Code::Real(formula) => EXACT_COST * formula.cost(),
            _ => 0,
        });
        (reads + program.feeds.len() + program.registers.len()) as u64 + of_floats.sum::<u64>()
    }

    /// For each input, whether a watched node depends on it.
    pub fn inputs_read(&self) -> Vec<bool> {
        let program = &self.memory.plan.program;
        let is_live = program.live_slots();
        program.inputs.iter().map(|&slot| is_live[slot]).collect()
    }

    /// Whether a watched node depends on a register.
    pub fn has_registers(&self) -> bool {
        !self.memory.plan.program.registers.is_empty()
    }

    /// Gives every candidate the registers of a frame.
    pub fn start(&mut self, frame: &Frame) {
        for index in 0..self.memory.plan.program.registers.len() {
            let register = self.memory.plan.program.registers[index];
            let value = i128::try_from(&frame.values[register.node]).expect("it fits a word");
            self.memory.fill(register.old, self.count, value);
        }
    }

    /// Sets an input of each candidate.
    pub fn set_input(&mut self, input: usize, values: impl Iterator<Item = i128>) {
        let slot = self.memory.plan.program.inputs[input];
        with_word!(self.memory.size(slot), T => {
            let column = self.memory.column_mut::<T>(slot, self.count);
            column.iter_mut().zip(values).for_each(|(word, value)| *word = T::of(value));
        });
    }

    /// Computes a step with these states of the lanes, and with the lowest bit of that site flipped or not.
    pub fn evaluate(&mut self, lanes: &[u64], is_flipped: bool) {
        for index in 0..self.memory.plan.program.feeds.len() {
            let feed = self.memory.plan.program.feeds[index];
            self.memory.fill(
                feed.to,
                self.count,
                feed.draw.of(lanes[feed.draw.lane.index()]).into(),
            );
        }
        if let Some(slot) = self.memory.plan.program.flip {
            self.memory.fill(slot, self.count, is_flipped.into());
        }
        self.memory.run(self.count);
    }

    /// The value in each candidate of the watched node at this position.
    pub fn read(&self, position: usize, values: &mut Vec<i128>) {
        let slot = self.memory.plan.program.watched[position];
        values.clear();
        with_word!(self.memory.size(slot), T => {
            values.extend(self.memory.column::<T>(slot, self.count).iter().map(|word| word.get()));
        });
    }

    /// The clock edge.
    pub fn latch(&mut self) {
        self.memory.latch(self.count);
    }
}
