//! Chooses how a graph is run.

use srfix_graph::{Frame, Graph, Lanes};

use super::size::fits_machine_words;
use super::steps::Steps;
use crate::Block;

/// Machine words if they hold every value of the graph, or else exact integers.
#[derive(Clone, Debug)]
pub(crate) enum Engine {
    Fast(Steps),
    Exact(Frame, Lanes),
}

impl Engine {
    pub(crate) fn new(graph: &Graph) -> Self {
        if fits_machine_words(graph) { Self::Fast(Steps::new(graph)) } else { Self::exact(graph) }
    }

    /// Compiles the feedback loops now, and returns how many of them are left to the interpreter.
    pub(crate) fn compile_loops(&mut self) -> usize {
        match self {
            Self::Fast(steps) => steps.compile_loops(),
            Self::Exact(..) => 0,
        }
    }

    pub(crate) fn exact(graph: &Graph) -> Self {
        Self::Exact(Frame::new(graph), Lanes::new(&graph.lanes))
    }

    /// A frame with the registers as they are now.
    pub(crate) fn frame(&self, graph: &Graph) -> Frame {
        match self {
            Self::Fast(steps) => {
                let mut frame = Frame::new(graph);
                steps.registers().for_each(|(node, value)| frame.values[node] = value.into());
                frame
            }
            Self::Exact(frame, _) => frame.clone(),
        }
    }

    /// Appends for each step what [`Frame::outputs`] gives.
    pub(crate) fn run(&mut self, graph: &Graph, inputs: &Block, outputs: &mut Block) {
        match self {
            Self::Fast(steps) => steps.run(inputs, outputs),
            Self::Exact(frame, lanes) => {
                for step in 0..inputs.len() {
                    frame.set_inputs(graph, inputs.bits(step));
                    frame.set_lanes(lanes.states());
                    frame.evaluate(graph);
                    outputs.push_bits(frame.outputs(graph));
                    frame.latch(graph);
                    lanes.advance(1);
                }
            }
        }
    }
}
