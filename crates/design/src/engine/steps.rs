//! One run, vectorised across its steps. Only what is in a feedback loop goes a step at a time.

use srfix_core::internal::{Kernel, dispatch};
use srfix_graph::{Graph, NodeId, leaps};

use super::compile::compile;
use super::feeder::{Feeder, copy};
use super::memory::Memory;
use super::program::{Feed, Slot};
use super::size::{Size, with_word};
use crate::block::extend;
use crate::{Block, with_column};

#[derive(Clone, Debug)]
pub(crate) struct Steps {
    memory: Memory,
    inputs: Vec<Slot>,
    feeders: Vec<(Slot, Feeder)>,
    /// The column of each output; `None` for `overflow`.
    outputs: Vec<Option<Slot>>,
}

impl Steps {
    pub(crate) fn new(graph: &Graph) -> Self {
        let shown = graph.outputs.iter().copied().chain(graph.emit);
        let shown: Vec<NodeId> = shown.map(|site| graph.sites[site].root()).collect();
        let memory = Memory::across_steps(compile(graph, &shown));
        let program = &memory.plan.program;
        let length = memory.plan.layout.length;
        let leaps = leaps(&graph.lanes);
        let feeder = |&Feed { to, draw }: &Feed| {
            let start = graph.lanes[draw.lane].start.state();
            (to, Feeder::of_lfsr(&[start], &leaps[draw.lane], draw, length))
        };
        let mut outputs: Vec<Option<Slot>> = program.watched.iter().copied().map(Some).collect();
        outputs.insert(graph.outputs.len(), None);
        let feeders = program.feeds.iter().map(feeder).collect();
        Self { inputs: program.inputs.clone(), feeders, outputs, memory }
    }

    pub(crate) fn compile_loops(&mut self) -> usize {
        self.memory.compile_loops()
    }

    /// The node of each register's old value, with what it will be in the next step.
    pub(crate) fn registers(&self) -> impl Iterator<Item = (NodeId, i128)> {
        let registers = self.memory.plan.program.registers.iter();
        registers.map(|register| (register.node, self.memory.get(register.old, 0)))
    }

    pub(crate) fn run(&mut self, inputs: &Block, outputs: &mut Block) {
        dispatch(RunBlock { steps: self, inputs, outputs });
    }
}

struct RunBlock<'a> {
    steps: &'a mut Steps,
    inputs: &'a Block,
    outputs: &'a mut Block,
}

impl Kernel for RunBlock<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        let Self { steps, inputs, outputs } = self;
        let memory = &mut steps.memory;
        let length = memory.plan.layout.length;
        for first in (0..inputs.len()).step_by(length) {
            let count = (inputs.len() - first).min(length);
            for (index, &slot) in steps.inputs.iter().enumerate() {
                with_column!(inputs.column(index), given => with_word!(memory.size(slot), T => {
                    copy(&given[first..], memory.column_mut::<T>(slot, count));
                }));
            }
            for (slot, feeder) in &mut steps.feeders {
                feeder.fill(memory, *slot, count, count);
            }
            memory.run(count);
            outputs.extend(
                count,
                #[inline(always)]
                |index, column| {
                    with_column!(column, words => match steps.outputs[index] {
                        Some(slot) => with_word!(memory.size(slot), T => {
                            extend(words, memory.column::<T>(slot, count));
                        }),
                        None => extend(words, memory.flags(count)),
                    });
                },
            );
            memory.move_on(count);
        }
    }
}
