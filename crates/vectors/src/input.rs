//! A design's inputs, read from a table.

use std::path::Path;

use srfix_design::{Block, Design, Port};

use crate::error::{Error, Result};
use crate::table::{Row, Table, Values};

/// Streams the inputs of a CSV file in blocks.
pub struct InputReader {
    table: Table,
    design: Design,
    columns: Vec<usize>,
    values: Values,
    /// How many real values were not exact in their format.
    pub rounded: u64,
}

impl InputReader {
    /// Finds the header and each input's column. `-` is standard input.
    pub fn open(design: &Design, path: &Path, values: Values) -> Result<Self> {
        let ports = design.inputs();
        if ports.is_empty() {
            let cause = format!("`{}` has no inputs to read from it", design.name());
            return Err(Error::at(path.display(), cause, "give a number of steps instead"));
        }
        let mut table = Table::open(path)?;
        if !table.find_header(ports.iter().map(Port::name)) {
            let names: Vec<&str> = ports.iter().map(|port| port.name()).collect();
            let cause = match table.first_line() {
                Some(line) => format!("no header names the inputs; the file begins `{line}`"),
                None => "the file is empty".to_owned(),
            };
            return Err(Error::at(
                table.label(),
                cause,
                format!("start it with the line {}", names.join(",")),
            ));
        }
        let column = |name: &str| {
            table
                .column(name, ports.iter().map(Port::name))?
                .ok_or_else(|| table.missing_column(name))
        };
        let columns = ports.iter().map(|port| column(port.name())).collect::<Result<_>>()?;
        Ok(Self { table, design: design.clone(), columns, values, rounded: 0 })
    }

    /// Replaces the contents of `block` with up to `most` steps. Returns false at the end.
    pub fn read(&mut self, block: &mut Block, most: usize) -> Result<bool> {
        block.clear();
        let (mut row, mut bits) = (Row::default(), Vec::new());
        while block.len() < most && self.table.next_row(&mut row)? {
            let cells = self.table.cells(&row)?;
            for (port, &column) in self.design.inputs().iter().zip(&self.columns) {
                let cell = self.table.word(&row, &cells, column, port.format(), self.values)?;
                self.rounded += u64::from(cell.rounded.is_some());
                bits.push(cell.word.bits());
            }
            block.push_bits(bits.drain(..));
        }
        Ok(!block.is_empty())
    }
}
