//! Runs a design over a stream of steps.

use srfix_core::internal::Machine;
use srfix_core::{Error, Word};
use srfix_graph::{Frame, Hold};

use crate::engine::Engine;
use crate::restrictions::Restrictions;
use crate::{Block, Design};

/// A design with the state of its registers and LFSRs.
///
/// The state carries over between calls, so a long run can be fed in blocks of any size; a few
/// thousand steps at a time is fastest. The [crate](crate) and [`Block`] have examples.
#[derive(Clone, Debug)]
pub struct Simulator {
    design: Design,
    engine: Engine,
    restrictions: Option<Restrictions>,
    /// Only for a design with `emit`.
    hold: Option<Hold>,
}

impl Simulator {
    /// Starts as after a reset.
    pub fn new(design: &Design) -> Self {
        Self::with_engine(design, Engine::new(design.graph()))
    }

    /// A simulator that takes no fast path.
    #[doc(hidden)]
    pub fn exact(design: &Design) -> Self {
        Self::with_engine(design, Engine::exact(design.graph()))
    }

    /// Compiles the feedback loops now, and returns how many of them are left to the interpreter.
    #[doc(hidden)]
    pub fn compile_loops(&mut self) -> usize {
        self.engine.compile_loops()
    }

    /// A frame with the registers as they are now.
    #[doc(hidden)]
    pub fn frame(&self) -> Frame {
        self.engine.frame(self.design.graph())
    }

    fn with_engine(design: &Design, engine: Engine) -> Self {
        let graph = design.graph();
        Self {
            design: design.clone(),
            engine,
            restrictions: Restrictions::of(design),
            hold: graph.emit.map(|_| Hold::new(graph)),
        }
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Restarts the registers and the LFSRs.
    pub fn reset(&mut self) {
        *self = Self::new(&self.design);
    }

    /// Takes one step, and returns a word for each of [`Design::outputs`].
    ///
    /// # Errors
    /// Unless there is one word for each of [`Design::inputs`], in its format; or if the
    /// words break an input's `min` or `max`, or `assume`.
    pub fn step(&mut self, inputs: &[Word]) -> Result<Vec<Word>, Error> {
        let mut block = Block::new(self.design.inputs());
        block.push(inputs)?;
        Ok(self.run(&block)?.words(0).collect())
    }

    /// Takes every step of a block, and returns a column for each of [`Design::outputs`].
    ///
    /// # Errors
    /// Unless the block has the columns of [`Design::inputs`]; or if a step breaks an input's `min`
    /// or `max`, or `assume`. No step is then taken.
    pub fn run(&mut self, inputs: &Block) -> Result<Block, Error> {
        inputs.check_ports(self.design.inputs())?;
        if let Some(breach) = self.restrictions.as_mut().and_then(|all| all.first_breach(inputs)) {
            let place =
                if inputs.len() > 1 { format!("at step {}, ", breach.step) } else { String::new() };
            return Err(Error::new(place + breach.error.cause(), breach.error.fix()));
        }
        let mut outputs = Block::new(self.design.outputs());
        outputs.extend(
            0,
            |_, column| crate::with_column!(column, words => words.reserve(inputs.len())),
        );
        self.engine.run(self.design.graph(), inputs, &mut outputs);
        if let Some(hold) = &mut self.hold {
            hold_results(hold, &mut outputs);
        }
        Ok(outputs)
    }
}

/// Does what [`Hold::apply`] does, a column at a time.
fn hold_results(hold: &mut Hold, outputs: &mut Block) {
    let valid = outputs.formats().len() - 1;
    let overflow = valid - 1;
    let is_valid: Vec<bool> =
        (0..outputs.len()).map(|step| outputs.word(valid, step).bits() == 1).collect();
    let formats = outputs.formats().to_vec();
    outputs.extend(0, |index, column| {
        let Some(last) = hold.result.get_mut(index) else { return };
        crate::with_column!(column, words => {
            let raw = Word::wrapping(formats[index], *last).to_i128();
            let mut held = Machine::of(raw.unwrap_or(*last as i128));
            for (word, &is_valid) in words.iter_mut().zip(&is_valid) {
                if index == overflow {
                    hold.has_overflowed |= *word != 0;
                    *word = hold.has_overflowed.into();
                    hold.has_overflowed &= !is_valid;
                }
                held = if is_valid { *word } else { held };
                *word = held;
            }
            *last = Word::wrapping(formats[index], held.get() as u128).bits();
        });
    });
}
