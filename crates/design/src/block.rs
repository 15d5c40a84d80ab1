//! Many steps' words, by column.

use srfix_core::{Error, Format, Word};

use crate::Port;

/// The words of some ports over a number of steps.
///
/// ```
/// use srfix_design::{Block, Design, Simulator};
///
/// let design = Design::parse(
///     "name = 'half'\noutputs = ['y']\ninputs.x = 'Q4.0'\nsignals.y = { expr = 'x / 2', format = 'Q4.0' }",
/// )?;
/// let mut inputs = Block::new(design.inputs());
/// for x in ["1", "3"] {
///     inputs.push(&[design.inputs()[0].format().word(x)?])?;
/// }
/// let outputs = Simulator::new(&design).run(&inputs)?;
/// assert_eq!(outputs.word(0, 1).to_string(), "2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    formats: Vec<Format>,
    columns: Vec<Vec<u128>>,
    steps: usize,
}

impl Block {
    /// The number of steps that srfix streams at a time.
    #[doc(hidden)]
    pub const STEPS: usize = 4096;

    /// An empty block with a column for each port.
    pub fn new(ports: &[Port]) -> Self {
        Self {
            formats: ports.iter().map(Port::format).collect(),
            columns: vec![Vec::new(); ports.len()],
            steps: 0,
        }
    }

    /// The number of steps.
    pub fn len(&self) -> usize {
        self.steps
    }

    /// Whether there are no steps.
    pub fn is_empty(&self) -> bool {
        self.steps == 0
    }

    /// Removes every step, and keeps the memory.
    pub fn clear(&mut self) {
        self.columns.iter_mut().for_each(Vec::clear);
        self.steps = 0;
    }

    /// Appends a step.
    ///
    /// # Errors
    /// Unless there is one word for each column, in that column's format.
    pub fn push(&mut self, words: &[Word]) -> Result<(), Error> {
        check_formats(words.iter().map(|word| word.format()).collect(), self.formats.clone())?;
        self.push_bits(words.iter().map(|word| word.bits()));
        Ok(())
    }

    /// The word of a column at a step.
    ///
    /// # Panics
    /// If there is no such column or step.
    pub fn word(&self, column: usize, step: usize) -> Word {
        Word::wrapping(self.formats[column], self.columns[column][step])
    }

    pub(crate) fn check_ports(&self, ports: &[Port]) -> Result<(), Error> {
        check_formats(self.formats.clone(), ports.iter().map(Port::format).collect())
    }
}

#[doc(hidden)]
impl Block {
    /// Appends a step from one bit pattern for each column.
    pub fn push_bits(&mut self, bits: impl IntoIterator<Item = u128>) {
        self.columns.iter_mut().zip(bits).for_each(|(column, bits)| column.push(bits));
        self.steps += 1;
    }

    /// Appends the steps of a block with the same columns.
    pub fn append(&mut self, other: &Self) {
        self.columns.iter_mut().zip(&other.columns).for_each(|(column, more)| column.extend(more));
        self.steps += other.steps;
    }

    /// The bit patterns of a step.
    pub fn bits(&self, step: usize) -> impl Iterator<Item = u128> {
        self.columns.iter().map(move |column| column[step])
    }

    /// The words of a step.
    pub fn words(&self, step: usize) -> impl Iterator<Item = Word> {
        (0..self.columns.len()).map(move |column| self.word(column, step))
    }
}

fn check_formats(given: Vec<Format>, wanted: Vec<Format>) -> Result<(), Error> {
    if given != wanted {
        let cause = format!("the words are in {given:?}, but the ports are in {wanted:?}");
        return Err(Error::new(cause, "give one word for each port, in the port's format"));
    }
    Ok(())
}
