//! Runs a design over a stream of steps.

use srfix_core::{Error, Word};

use crate::frame::Frame;
use crate::lanes::Lanes;
use crate::{Block, Design};

/// A design with the state of its registers and LFSRs.
///
/// The state carries over between calls, so a long run can be fed in blocks of any size. The
/// [crate](crate) and [`Block`] have examples.
#[derive(Clone, Debug)]
pub struct Simulator {
    design: Design,
    frame: Frame,
    lanes: Lanes,
}

impl Simulator {
    /// Starts as after a reset.
    pub fn new(design: &Design) -> Self {
        let graph = design.graph();
        Self { design: design.clone(), frame: Frame::new(graph), lanes: Lanes::new(&graph.lanes) }
    }

    /// Restarts the registers and the LFSRs.
    pub fn reset(&mut self) {
        *self = Self::new(&self.design);
    }

    /// Takes one step, and returns a word for each of [`Design::outputs`].
    ///
    /// # Errors
    /// Unless there is one word for each of [`Design::inputs`], in its format.
    pub fn step(&mut self, inputs: &[Word]) -> Result<Vec<Word>, Error> {
        let mut block = Block::new(self.design.inputs());
        block.push(inputs)?;
        Ok(self.run(&block)?.words(0).collect())
    }

    /// Takes every step of a block, and returns a column for each of [`Design::outputs`].
    ///
    /// # Errors
    /// Unless the block has the columns of [`Design::inputs`].
    pub fn run(&mut self, inputs: &Block) -> Result<Block, Error> {
        inputs.check_ports(self.design.inputs())?;
        let graph = self.design.graph();
        let mut outputs = Block::new(self.design.outputs());
        for step in 0..inputs.len() {
            self.frame.set_inputs(graph, inputs.bits(step));
            self.frame.set_lanes(self.lanes.states());
            self.frame.evaluate(graph);
            outputs.push_bits(self.frame.outputs(graph));
            self.frame.latch(graph);
            self.lanes.advance(1);
        }
        Ok(outputs)
    }
}
