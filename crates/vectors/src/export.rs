//! The vectors in the formats of other flows.

mod c;

use std::fmt::Write as _;
use std::ops::Range;

use bitvec::bitvec;
use bitvec::field::BitField;
use bitvec::order::Lsb0;
use srfix_core::Word;
use srfix_design::{Block, Design, Port};
use srfix_files::{Error, Folder, Result};
use srfix_samples::table::Values;
use strum::{EnumString, VariantNames};

use crate::csv::{write_header, write_row};
use crate::hex::{HexReader, VECTORS_FILE};

/// An extra format for a bundle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = String, parse_err_fn = list_exports)]
pub enum Export {
    /// One wide word for each step, for `$readmemh`.
    Packed,
    /// A `$readmemh` file for each port of the module.
    Ports,
    /// Exact decimals.
    Csv,
    /// Xilinx coefficient file of the packed words.
    Coe,
    /// Intel memory initialisation file of the packed words.
    Mif,
    /// A C header.
    C,
    /// A VHDL parameter package and testbench, which `srfix-rtl` writes.
    Vhdl,
}

fn list_exports(_unknown: &str) -> String {
    let (last, others) = Export::VARIANTS.split_last().expect("there are formats");
    format!("use {} or {last}", others.join(", "))
}

/// One step: its number, and the blocks and index that hold its words.
struct Step<'a> {
    number: u64,
    blocks: [&'a Block; 2],
    index: usize,
}

impl Step<'_> {
    fn words(&self) -> impl Iterator<Item = Word> {
        self.blocks.iter().flat_map(|block| block.words(self.index))
    }

    /// Every column in one hex word, with the first column at the top.
    fn packed(&self) -> String {
        let mut words: Vec<Word> = self.words().collect();
        words.reverse();
        packed(&words)
    }

    /// Some columns of the inputs or of the outputs.
    fn part(&self, port: &ModulePort<'_>) -> Vec<Word> {
        let block = self.blocks[usize::from(port.is_output)];
        port.columns.clone().map(|column| block.word(column, self.index)).collect()
    }
}

/// A port of the generated module that has columns in the vectors.
struct ModulePort<'a> {
    name: &'a str,
    is_output: bool,
    /// Empty for a single word.
    shape: &'a [usize],
    /// Its place among the inputs or the outputs.
    columns: Range<usize>,
    elements: &'a [Port],
}

fn ports(design: &Design) -> Vec<ModulePort<'_>> {
    let inputs = design.input_buses().iter().map(|bus| (bus, false, design.inputs()));
    let outputs = design.output_buses().iter().map(|bus| (bus, true, design.outputs()));
    let words = inputs.chain(outputs).map(|(bus, is_output, all)| ModulePort {
        name: &bus.name,
        is_output,
        shape: &bus.shape,
        columns: bus.columns.clone(),
        elements: &all[bus.columns.clone()],
    });
    let flags = (design.overflow_column()..design.outputs().len()).map(|column| ModulePort {
        name: design.outputs()[column].name(),
        is_output: true,
        shape: &[],
        columns: column..column + 1,
        elements: &design.outputs()[column..=column],
    });
    words.chain(flags).collect()
}

/// One hex word, with the first of `words` in its low bits.
fn packed(words: &[Word]) -> String {
    let width = |word: &Word| word.format().width() as usize;
    let mut bits = bitvec![u64, Lsb0; 0; words.iter().map(width).sum()];
    let mut bottom = 0;
    for word in words {
        let top = bottom + width(word);
        bits[bottom..top].store_le(word.bits());
        bottom = top;
    }
    let mut text = String::new();
    for chunk in bits.chunks(64).rev() {
        let digits = chunk.len().div_ceil(4);
        let _ = write!(text, "{:0digits$x}", chunk.load_le::<u64>());
    }
    text
}

/// Gives `visit` the steps of the vectors, a block at a time.
fn each_block(
    design: &Design,
    mut reader: HexReader,
    mut visit: impl FnMut(&[Step<'_>]) -> Result<()>,
) -> Result<()> {
    let mut inputs = Block::new(design.inputs());
    let mut outputs = Block::new(design.outputs());
    let mut done = 0;
    while reader.read(&mut inputs, &mut outputs, Block::STEPS)? {
        let blocks = [&inputs, &outputs];
        let step = |index: usize| Step { number: done + index as u64, blocks, index };
        visit(&(0..inputs.len()).map(step).collect::<Vec<_>>())?;
        done += inputs.len() as u64;
        inputs.clear();
        outputs.clear();
    }
    Ok(())
}

/// The vectors are read once, however many ports there are.
fn write_ports(design: &Design, folder: &mut Folder) -> Result<()> {
    let reader = HexReader::open(design, &folder.staged(VECTORS_FILE))?;
    let ports = ports(design);
    let names: Vec<String> = ports.iter().map(|port| format!("ports/{}.hex", port.name)).collect();
    folder.stream_many(&names, |append| {
        each_block(design, reader, |steps| {
            ports.iter().enumerate().try_for_each(|(index, port)| {
                let text: String =
                    steps.iter().map(|step| packed(&step.part(port)) + "\n").collect();
                append(index, text.as_bytes())
            })
        })
    })
}

/// Writes a format from the folder's `vectors.hex`, which has `count` steps.
pub fn write_export(
    export: Export,
    design: &Design,
    count: u64,
    folder: &mut Folder,
) -> Result<()> {
    let width: u32 = design.columns().map(|port| port.format().width()).sum();
    let origin =
        format!("Generated by `srfix vectors` from the design {}. Do not edit.", design.name());
    let mut file = |name: &str, head: &str, line: &dyn Fn(&Step<'_>) -> String, foot: &str| {
        let reader = HexReader::open(design, &folder.staged(VECTORS_FILE))?;
        folder.stream(name, |out, path| {
            let mut write =
                |text: &str| out.write_all(text.as_bytes()).map_err(Error::writing(path));
            write(head)?;
            each_block(design, reader, |steps| write(&steps.iter().map(line).collect::<String>()))?;
            write(foot)
        })
    };
    match export {
        Export::Packed => file("vectors.mem", "", &|step| step.packed() + "\n", ""),
        Export::Ports => write_ports(design, folder),
        Export::Csv => {
            let text =
                |bytes: Vec<u8>| String::from_utf8(bytes).expect("names and digits are ASCII");
            let mut head = Vec::new();
            write_header(design.columns(), &mut head);
            let line = |step: &Step<'_>| {
                let mut row = Vec::new();
                write_row(step.words(), Values::Real, &mut row);
                text(row)
            };
            file("vectors.csv", &text(head), &line, "")
        }
        Export::Coe => {
            let head = format!(
                "; {origin}\nmemory_initialization_radix=16;\nmemory_initialization_vector=\n"
            );
            file(
                "vectors.coe",
                &head,
                &|step| step.packed() + if step.number + 1 == count { ";\n" } else { ",\n" },
                "",
            )
        }
        Export::Mif => {
            let head = format!(
                "-- {origin}\nWIDTH = {width};\nDEPTH = {count};\nADDRESS_RADIX = DEC;\nDATA_RADIX = HEX;\nCONTENT BEGIN\n"
            );
            file(
                "vectors.mif",
                &head,
                &|step| format!("{} : {};\n", step.number, step.packed().to_uppercase()),
                "END;\n",
            )
        }
        Export::C => {
            let header = c::Header::of(design);
            let name = format!("{}_vectors.h", design.name());
            file(&name, &header.head(count, &origin), &|step| header.line(step), c::FOOT)
        }
        Export::Vhdl => Ok(()),
    }
}
