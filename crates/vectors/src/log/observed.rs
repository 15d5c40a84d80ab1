//! Outputs as a device or a simulator gave them.

use srfix_core::internal::Decoded;
use srfix_design::{Block, Design};

/// Output words as they were seen, of which any may be unknown (X or Z).
#[derive(Clone, Debug)]
pub struct Observed {
    words: Block,
    /// By row, then by output.
    unknown: Vec<bool>,
    /// Which outputs were captured at all.
    pub present: Vec<bool>,
    /// Whether a NaN must have the bits that the model gives it. If not, any NaN is read as that one.
    pub is_strict: bool,
}

impl Observed {
    /// No rows yet.
    pub fn new(design: &Design, present: Vec<bool>) -> Self {
        Self { words: Block::new(design.outputs()), unknown: Vec::new(), present, is_strict: false }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.words.len()
    }

    /// Appends a row with an entry for every output, present or not.
    pub fn push(&mut self, bits: &[Option<u128>]) {
        self.words.push_bits(bits.iter().map(|bits| bits.unwrap_or(0)));
        self.unknown.extend(bits.iter().map(Option::is_none));
    }

    /// An output's bits; `None` if any is unknown.
    pub fn get(&self, row: usize, output: usize) -> Option<u128> {
        let word = self.words.word(output, row);
        let is_nan = !self.is_strict && word.decoded() == Some(Decoded::Nan);
        let nan = word.format().float().filter(|_| is_nan).and_then(|float| float.nan());
        (!self.unknown[row * self.present.len() + output])
            .then(|| nan.map_or(word.bits(), u128::from))
    }

    /// The captured outputs of a row that differ from `expected`.
    pub fn differences(
        &self,
        row: usize,
        expected: impl Iterator<Item = u128>,
    ) -> impl Iterator<Item = usize> {
        let differs = move |&(output, bits): &(usize, u128)| {
            self.present[output] && self.get(row, output) != Some(bits)
        };
        expected.enumerate().filter(differs).map(|(output, _)| output)
    }
}
