//! `vectors.hex`: a line for each step, with its inputs and outputs as padded hex words.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use srfix_core::Format;
use srfix_design::{Block, Design};

use crate::error::{Error, Result};

/// The name of the file in a bundle.
pub const VECTORS_FILE: &str = "vectors.hex";

/// Writes the file and keeps the checksum that the testbench verifies.
#[derive(Default)]
pub struct HexWriter {
    text: Vec<u8>,
    crc: crc32fast::Hasher,
}

impl HexWriter {
    /// Writes the steps of a block.
    pub fn write(
        &mut self,
        inputs: &Block,
        outputs: &Block,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        self.text.clear();
        for step in 0..inputs.len() {
            for word in inputs.words(step).chain(outputs.words(step)) {
                let digit =
                    |place: usize| b"0123456789abcdef"[(word.bits() >> (4 * place)) as usize & 15];
                self.text.extend((0..word.format().hex_digits()).rev().map(digit));
                self.text.push(b' ');
            }
            self.text.pop();
            self.text.push(b'\n');
        }
        self.crc.update(&self.text);
        out.write_all(&self.text)
    }

    /// The CRC-32 of everything written.
    pub fn crc32(&self) -> u32 {
        self.crc.clone().finalize()
    }
}

/// Reads the file back. It takes nothing but the exact layout, since anything else is damage.
pub struct HexReader {
    reader: BufReader<File>,
    path: PathBuf,
    formats: Vec<Format>,
    inputs: usize,
    line_length: usize,
    steps: u64,
}

impl HexReader {
    /// Opens the file.
    pub fn open(design: &Design, path: &Path) -> Result<Self> {
        let formats: Vec<Format> = design.columns().map(|port| port.format()).collect();
        Ok(Self {
            reader: BufReader::new(File::open(path).map_err(Error::reading(path))?),
            path: path.to_owned(),
            line_length: formats.iter().map(|format| format.hex_digits() + 1).sum(),
            formats,
            inputs: design.inputs().len(),
            steps: 0,
        })
    }

    /// Appends up to `most` steps to the blocks. Returns false if there were none left.
    pub fn read(&mut self, inputs: &mut Block, outputs: &mut Block, most: usize) -> Result<bool> {
        let mut line = Vec::new();
        for done in 0..most {
            line.clear();
            let mut bounded = (&mut self.reader).take(self.line_length as u64);
            if bounded.read_until(b'\n', &mut line).map_err(Error::reading(&self.path))? == 0 {
                return Ok(done > 0);
            }
            let words = self.parse(&line).ok_or_else(|| {
                let place = format!("{}:{}", self.path.display(), self.steps + 1);
                Error::at(
                    place,
                    format!("step {} is damaged", self.steps),
                    "write the bundle again",
                )
            })?;
            inputs.push_bits(words[..self.inputs].iter().copied());
            outputs.push_bits(words[self.inputs..].iter().copied());
            self.steps += 1;
        }
        Ok(true)
    }

    fn parse(&self, line: &[u8]) -> Option<Vec<u128>> {
        let text = str::from_utf8(line)
            .ok()?
            .strip_suffix('\n')
            .filter(|_| line.len() == self.line_length)?;
        let mut cells = text.split(' ');
        let word = |format: &Format| {
            let cell = cells
                .next()
                .filter(|cell| cell.len() == format.hex_digits() && !cell.starts_with('+'))?;
            u128::from_str_radix(cell, 16).ok().filter(|bits| bits & !format.mask() == 0)
        };
        self.formats.iter().map(word).collect()
    }
}
