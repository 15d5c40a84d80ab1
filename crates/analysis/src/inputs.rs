//! The steps that a design is analysed on: those of a file, or noise and tones.

use std::f64::consts::TAU;
use std::path::Path;

use srfix_core::{ChaCha, Exact, Word};
use srfix_design::internal::Restrictions;
use srfix_design::{Block, Design};
use srfix_files::{Error, Result};
use srfix_graph::{EntityRef, Input, InputId, Random};
use srfix_vectors::{InputOptions, InputReader};

use crate::span::Span;

/// The most words of inputs and outputs that are held in memory.
const MAX_WORDS: usize = 1 << 26;
const MADE_STEPS: usize = 1 << 16;
/// The share of an input's range that the noise and the tones fill.
const LEVEL: f64 = 0.9;
/// The tones, in turns per step. Each is irregular, so that its rounding errors do not repeat.
const TONES: [f64; 8] =
    [0.001_37, 0.004_13, 0.011_71, 0.031_91, 0.067_31, 0.131_71, 0.243_11, 0.417_73];
/// How often noise is drawn for a step that breaks `assume`.
const TRIES: usize = 200;

/// Every step's inputs.
pub struct Inputs {
    pub(crate) blocks: Vec<Block>,
    /// What they are, in words.
    pub(crate) origin: String,
    /// Whether they are noise and tones, which say little of what the design will meet.
    pub(crate) is_made: bool,
    /// How many real values were not exact in their format.
    pub rounded: u64,
}

impl Inputs {
    /// Reads a table or a sample file.
    pub fn read(design: &Design, path: &Path, options: InputOptions) -> Result<Self> {
        let mut reader = InputReader::open_with(design, path, options)?;
        let most = MAX_WORDS / design.columns().count();
        let mut blocks = Vec::new();
        let mut block = Block::new(design.inputs());
        while reader.read(&mut block, Block::STEPS)? {
            if blocks.len() * Block::STEPS >= most {
                let cause =
                    format!("the file has more than {most} steps, which do not fit in memory");
                return Err(Error::at(path.display(), cause, "give a part of it"));
            }
            blocks.push(block.clone());
        }
        if blocks.is_empty() {
            return Err(Error::at(path.display(), "the file has no steps", "give it some rows"));
        }
        Ok(Self {
            blocks,
            origin: path.display().to_string(),
            is_made: false,
            rounded: reader.rounded,
        })
    }

    /// White noise, and then one tone after another, within the inputs' ranges.
    pub fn made(design: &Design) -> Result<Self> {
        let mut maker = Maker::new(design);
        let steps = MADE_STEPS.min(MAX_WORDS / design.columns().count());
        let mut blocks: Vec<Block> = Vec::new();
        for step in 0..steps {
            if step % Block::STEPS == 0 {
                blocks.push(Block::new(design.inputs()));
            }
            let tone = (2 * step * TONES.len() / steps).checked_sub(TONES.len());
            let row = maker.row(tone.map(|tone| TONES[tone] * step as f64))?;
            blocks.last_mut().expect("one is begun").push_bits(row);
        }
        let origin = match design.inputs() {
            [] => "no inputs".to_owned(),
            _ => format!(
                "white noise and {} tones, at {}% of the inputs' ranges",
                TONES.len(),
                100.0 * LEVEL
            ),
        };
        Ok(Self { blocks, origin, is_made: true, rounded: 0 })
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.blocks.iter().map(Block::len).sum()
    }
}

struct Maker<'a> {
    design: &'a Design,
    random: ChaCha,
    restrictions: Option<Restrictions>,
    /// For each input, the range of its signal; `None` if it takes any of its words at random.
    ranges: Vec<Option<Span>>,
    last: Option<Vec<u128>>,
}

impl<'a> Maker<'a> {
    fn new(design: &'a Design) -> Self {
        let graph = design.graph();
        // Random bits reach a draw through a port, or through a few nodes of the site.
        let mut is_draw = vec![false; graph.nodes.len()];
        for (_, _, stage) in graph.stages() {
            match stage.random {
                Random::Port(input) => is_draw[graph.inputs[input].node.index()] = true,
                Random::Expression(node) => is_draw[node.index()] = true,
                Random::None | Random::Lane(_) => {}
            }
        }
        for (id, node) in graph.nodes.iter().rev() {
            if is_draw[id.index()] && graph.site_of(id).is_none() {
                node.operands.iter().for_each(|operand| is_draw[operand.index()] = true);
            }
        }
        let range = |input: &Input| {
            let real =
                |raw| Exact::from_dyadic(Clone::clone(raw), input.format.frac_bits()).to_f64();
            match input.format.float() {
                Some(_) => Some(Span { low: -1.0, high: 1.0 }),
                None if is_draw[input.node.index()] || input.range.width() <= 3 => None,
                None => Some(Span { low: real(&input.range.low), high: real(&input.range.high) }),
            }
        };
        Self {
            design,
            random: ChaCha::new(0),
            restrictions: Restrictions::of(design),
            ranges: graph.inputs.values().map(range).collect(),
            last: None,
        }
    }

    /// A step of noise, or of a tone at this phase. One that breaks `assume` gives way to noise.
    fn row(&mut self, mut turns: Option<f64>) -> Result<Vec<u128>> {
        for _ in 0..if self.last.is_some() { TRIES } else { TRIES * TRIES } {
            let row: Vec<u128> =
                (0..self.ranges.len()).map(|input| self.word(input, turns)).collect();
            if self.restrictions.as_mut().is_none_or(|all| all.allows(&row)) {
                return Ok(self.last.insert(row).clone());
            }
            turns = None;
        }
        self.last.clone().ok_or_else(|| {
            Error::at(
                &self.design.source().label,
                "noise never meets `assume`",
                "give samples with --input",
            )
        })
    }

    fn word(&mut self, number: usize, turns: Option<f64>) -> u128 {
        let Input { format, range, .. } = &self.design.graph().inputs[InputId::new(number)];
        let Some(Span { low, high }) = self.ranges[number] else {
            let bits =
                u128::from(self.random.next_u64()) << 64 | u128::from(self.random.next_u64());
            let raw = &range.low + srfix_graph::Int::from(bits) % (&range.high - &range.low + 1);
            return Word::from_int(*format, &raw).expect("it is in range").bits();
        };
        let unit = match turns {
            // Each input is a quarter of a turn after the last, as in a complex tone.
            Some(turns) => (TAU * (turns - number as f64 / 4.0)).cos(),
            None => self.random.next_u64() as i64 as f64 / 2f64.powi(63),
        };
        let value = low / 2.0 + high / 2.0 + LEVEL * unit * (high / 2.0 - low / 2.0);
        let word = Exact::from_f64(value).and_then(|value| Word::nearest(*format, &value).ok());
        word.map_or(0, Word::bits)
    }
}
