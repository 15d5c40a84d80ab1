//! What a device or a simulator put out.

use std::path::Path;

use srfix_design::{Block, Design, Port};

use crate::error::{Error, Result};
use crate::table::{Row, Table, Values};

/// Output words as they were seen, of which any may be unknown (X or Z).
#[derive(Clone, Debug)]
pub struct Observed {
    words: Block,
    /// By row, then by output.
    unknown: Vec<bool>,
    /// Which outputs were captured at all.
    pub present: Vec<bool>,
}

impl Observed {
    /// No rows yet.
    pub fn new(design: &Design, present: Vec<bool>) -> Self {
        Self { words: Block::new(design.outputs()), unknown: Vec::new(), present }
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
        (!self.unknown[row * self.present.len() + output])
            .then(|| self.words.word(output, row).bits())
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

/// A captured log: one row for each step since the reset.
pub struct Log {
    /// The inputs, if the log has them.
    pub inputs: Option<Block>,
    /// The outputs.
    pub outputs: Observed,
    /// The line of each row.
    pub lines: Vec<u64>,
    /// The header's names that are no port's.
    pub ignored: Vec<String>,
}

/// The column of each input and of each output.
struct Layout {
    inputs: Option<Vec<usize>>,
    outputs: Vec<Option<usize>>,
}

impl Log {
    /// Reads a table with a header, or lines of words laid out as in `vectors.hex`, with or
    /// without the inputs. Only the outputs named in `absent` may be missing.
    pub fn read(
        design: &Design,
        path: &Path,
        values: Option<Values>,
        absent: &[String],
    ) -> Result<Self> {
        let present: Vec<bool> = design
            .outputs()
            .iter()
            .map(|port| !absent.iter().any(|name| name == port.name()))
            .collect();
        let mut table = Table::open(path)?;
        let has_header = table.find_header(design.columns().map(Port::name));
        let values = values.unwrap_or(if has_header { Values::Real } else { Values::Hex });
        let mut layout = has_header.then(|| named_layout(design, &table, &present)).transpose()?;
        let mut log = Self {
            inputs: None,
            outputs: Observed::new(design, present.clone()),
            lines: Vec::new(),
            ignored: table
                .header
                .iter()
                .filter(|name| {
                    !name.is_empty()
                        && !design.columns().any(|port| port.name().eq_ignore_ascii_case(name))
                })
                .cloned()
                .collect(),
        };
        let (mut row, mut first_length) = (Row::default(), None);
        while table.next_row(&mut row)? {
            let cells = table.cells(&row)?;
            if !has_header && *first_length.get_or_insert(cells.len()) != cells.len() {
                let cause =
                    format!("the line has {} words, unlike the lines before it", cells.len());
                return Err(table.at_line(
                    row.line,
                    cause,
                    "check whether the log was cut short or has other text",
                ));
            }
            let layout = match &layout {
                Some(layout) => layout,
                None => layout.insert(
                    plain_layout(design, cells.len(), &present)
                        .map_err(|(cause, fix)| table.at_line(row.line, cause, fix))?,
                ),
            };
            let mut word = |port: &Port, column: usize| {
                let cell = table.word(&row, &cells, column, port.format(), values)?;
                if cell.rounded == Some(false) {
                    let cause = format!("`{}` is not a value of {}", cells[column], port.format());
                    return Err(table.at_cell(
                        &row,
                        column,
                        &cause,
                        "log more digits, or log the words and use --values",
                    ));
                }
                Ok(cell.word.bits())
            };
            if let Some(columns) = &layout.inputs {
                let bits: Result<Vec<u128>> =
                    design.inputs().iter().zip(columns).map(|(port, &c)| word(port, c)).collect();
                log.inputs.get_or_insert_with(|| Block::new(design.inputs())).push_bits(bits?);
            }
            let output = |(port, column): (&Port, &Option<usize>)| {
                let known = column
                    .filter(|&column| !cells.get(column).is_some_and(|cell| is_unknown(cell)));
                known.map(|column| word(port, column)).transpose()
            };
            log.outputs.push(
                &design
                    .outputs()
                    .iter()
                    .zip(&layout.outputs)
                    .map(output)
                    .collect::<Result<Vec<_>>>()?,
            );
            log.lines.push(row.line);
        }
        Ok(log)
    }
}

/// Whether a word has a digit that Verilog or VHDL prints for an undefined bit.
fn is_unknown(cell: &str) -> bool {
    let lower = cell.to_ascii_lowercase();
    // `0x` alone is a word whose last digit is unknown, not a prefix.
    let unprefixed = lower.strip_prefix("0x").filter(|rest| !rest.is_empty()).unwrap_or(&lower);
    let digits = unprefixed
        .split_once('\'')
        .map_or(unprefixed, |(_, rest)| rest.trim_start_matches(['s', 'h', 'o']));
    let is_unknown_digit = |c: char| "xzuw?".contains(c);
    digits.contains(is_unknown_digit)
        && digits.chars().all(|c| c.is_ascii_hexdigit() || c == '_' || is_unknown_digit(c))
}

fn named_layout(design: &Design, table: &Table, present: &[bool]) -> Result<Layout> {
    let column = |port: &Port| table.column(port.name(), design.columns().map(Port::name));
    let inputs: Vec<Option<usize>> = design.inputs().iter().map(column).collect::<Result<_>>()?;
    if let Some(missing) =
        inputs.iter().position(Option::is_none).filter(|_| inputs.iter().any(Option::is_some))
    {
        return Err(table.missing_column(design.inputs()[missing].name()));
    }
    let output = |(port, &present): (&Port, &bool)| match column(port)? {
        None if present => {
            let (cause, fix) = (
                format!("there is no column `{}`", port.name()),
                format!("add it, or leave it unchecked with --without {}", port.name()),
            );
            Err(table.at_line(table.header_line, cause, fix))
        }
        found => Ok::<_, Error>(found.filter(|_| present)),
    };
    let outputs = design.outputs().iter().zip(present).map(output).collect::<Result<_>>()?;
    Ok(Layout { inputs: inputs.into_iter().collect(), outputs })
}

fn plain_layout(
    design: &Design,
    words: usize,
    present: &[bool],
) -> std::result::Result<Layout, (String, String)> {
    let (inputs, outputs) =
        (design.inputs().len(), present.iter().filter(|&&present| present).count());
    if words != outputs && words != inputs + outputs {
        let names: Vec<&str> = design.columns().map(Port::name).collect();
        return Err((
            format!(
                "the line has {words} words, but a step has {}, or {outputs} without its inputs",
                inputs + outputs
            ),
            format!(
                "log these in order, between spaces, or name them in a header: {}",
                names.join(" ")
            ),
        ));
    }
    let mut columns = words - outputs..;
    Ok(Layout {
        inputs: (words == inputs + outputs).then(|| (0..inputs).collect()),
        outputs: present
            .iter()
            .map(|&present| if present { columns.next() } else { None })
            .collect(),
    })
}
