//! Sample files: the memory files of HDL tools, WAV and NumPy arrays.
//!
//! The readers know nothing of designs. They give numbers with their places, and `fit` turns a
//! number into a word of a format.

mod array;
mod coe;
pub mod fit;
pub mod kind;
pub mod memory;
mod mif;
mod npy;
mod questa;
pub mod radix;
pub mod text;
mod wav;

use std::io::Read;
use std::path::Path;

use srfix_core::Exact;
use srfix_files::{Error, Result};
use srfix_graph::Int;

use crate::radix::Radix;
use array::Array;
use kind::FileKind;
use text::Words;

/// A sample file is held in memory, since its addresses and columns may come in any order.
const MAX_BYTES: u64 = 256 << 20;

/// A number as a file gives it.
pub enum Number {
    /// A word whose sign is beyond doubt.
    Signed(Int),
    /// A word with no sign, which may be two's complement.
    Unsigned(Int),
    /// A word's bits, and how many its digits spell out.
    Bits { value: Int, written: Written },
    /// A real value.
    Real(Exact),
    /// A real value that may also be -0, an infinity or NaN.
    Double(f64),
}

/// The digits of a word in a radix that is a power of two.
#[derive(Clone, Copy)]
pub struct Written {
    pub digits: u32,
    pub bits_per_digit: u32,
}

pub enum Data {
    Text(Words),
    Array(Array),
}

/// The numbers of a file, row by row.
pub struct Samples {
    pub label: String,
    pub kind: FileKind,
    pub data: Data,
    /// The bits of a word, if the file states them.
    pub width: Option<u32>,
    pub warnings: Vec<String>,
}

impl Samples {
    /// Reads a whole file. If a text states no radix, `radix::settle` must choose one.
    pub fn read(
        source: impl Read,
        label: &str,
        kind: FileKind,
        radix: Option<Radix>,
    ) -> Result<Self> {
        let mut bytes = Vec::new();
        source
            .take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(Error::reading(Path::new(label)))?;
        if bytes.len() as u64 > MAX_BYTES {
            let cause = format!("a sample file may have at most {} MiB", MAX_BYTES >> 20);
            return Err(Error::at(label, cause, "shorten it, or use a table, which has no limit"));
        }
        let base = radix.map(Radix::base);
        let samples = match kind {
            FileKind::Wav => wav::read(bytes, label)?,
            FileKind::Npy => npy::read(bytes, label)?,
            FileKind::Coe => coe::read(&text::decode(&bytes), label, base)?,
            FileKind::Mif => mif::read(&text::decode(&bytes), label, base)?,
            FileKind::Memory(name) => memory::read(&text::decode(&bytes), label, name, base)?,
        };
        if samples.is_empty() {
            return Err(Error::at(label, "the file holds no samples", "give at least one"));
        }
        Ok(samples)
    }

    pub fn len(&self) -> usize {
        match &self.data {
            Data::Text(words) => words.len(),
            Data::Array(array) => array.rows * array.columns,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn number(&self, index: usize) -> Result<Number> {
        let number = match &self.data {
            Data::Text(words) => words.number(index),
            Data::Array(array) => array.number(index),
        };
        number.map_err(|error| Error::at(self.place(index), error.cause(), error.fix()))
    }

    /// Where a number is, for a message.
    pub fn place(&self, index: usize) -> String {
        match &self.data {
            Data::Text(words) => format!("{}:{}", self.label, words.line(index)),
            Data::Array(array) => {
                let row = index / array.columns;
                let column = index % array.columns;
                match (self.kind, array.columns) {
                    (FileKind::Wav, _) => {
                        format!("{}: sample {row} of channel {column}", self.label)
                    }
                    (_, 1) => format!("{}: element {row}", self.label),
                    _ => format!("{}: element [{row}, {column}]", self.label),
                }
            }
        }
    }
}
