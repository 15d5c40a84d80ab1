//! Where a run's inputs come from.

mod assume;
mod deep;
mod directed;
mod floats;
mod invert;
mod plan;
mod random;
mod range;
mod reach;
mod recall;
mod solver;

use std::path::PathBuf;
use std::str::FromStr;

use srfix_design::{Block, Design, Simulator};
use srfix_files::{Error, Result};
use srfix_graph::{Frame, Lanes};

use crate::coverage::{Coverage, Tracker};
use crate::input::{InputOptions, InputReader};
use assume::Assumption;
use directed::Director;
use random::RandomInputs;

/// The steps of a run whose length is not given, unless a bin is worth waiting for.
pub const DEFAULT_COUNT: u64 = 10_000;

/// Where a count is given, the directed steps that come before the deep search.
const BEFORE_DEEP: u64 = 1000;

/// Recorded in a manifest. Raise it with any change to the inputs that a seed gives.
pub(crate) const ALGORITHM: u32 = 1;

/// How inputs are generated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Aimed at the coverage bins, then as `Random`.
    #[default]
    Directed,
    /// As `Directed`, with a deeper search for the bins that it leaves open.
    Deep,
    /// Corner values, then random values at every scale.
    Random,
    /// Every input bit equally likely.
    Uniform,
}

impl Strategy {
    /// The name used in flags and manifests.
    pub fn name(self) -> &'static str {
        match self {
            Self::Directed => "directed",
            Self::Deep => "deep",
            Self::Random => "random",
            Self::Uniform => "uniform",
        }
    }
}

impl FromStr for Strategy {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let found = [Self::Directed, Self::Deep, Self::Random, Self::Uniform]
            .into_iter()
            .find(|each| each.name() == text);
        found.ok_or_else(|| "use directed, deep, random or uniform".to_owned())
    }
}

/// The inputs of a run.
#[derive(Clone, Debug)]
pub enum Stimulus {
    /// From a seed. A run with a count is the start of any with a greater count.
    Generated {
        /// How.
        strategy: Strategy,
        /// The ChaCha seed.
        seed: u64,
        /// The number of steps.
        count: Option<u64>,
    },
    /// From a table or a sample file.
    File {
        /// The file, or `-`.
        path: PathBuf,
        /// How its words are written.
        options: InputOptions,
        /// The most steps to take from it.
        count: Option<u64>,
    },
}

/// What a run came to.
#[derive(Clone, Debug)]
pub struct Produced {
    /// The number of steps.
    pub count: u64,
    /// How many input values had to be rounded.
    pub rounded: u64,
    /// The bins.
    pub coverage: Coverage,
}

/// Takes the inputs and the outputs of a block of steps.
type Sink<'a> = &'a mut dyn FnMut(&Block, &Block) -> Result<()>;

/// Collects steps into blocks and simulates them. The expected outputs come from the simulator
/// alone, so a fault in the search cannot make a vector wrong.
struct Stream<'a> {
    simulator: Simulator,
    block: Block,
    sink: Sink<'a>,
    count: u64,
}

impl Stream<'_> {
    fn push(&mut self, row: impl IntoIterator<Item = u128>) -> Result<()> {
        self.block.push_bits(row);
        self.count += 1;
        if self.block.len() == Block::STEPS { self.flush() } else { Ok(()) }
    }

    /// Adds random steps until there are `total`.
    fn fill(&mut self, random: &mut RandomInputs<'_>, total: u64) -> Result<()> {
        while self.count < total {
            let count = (total - self.count).min((Block::STEPS - self.block.len()) as u64);
            random.scaled_block(&mut self.block, count as usize);
            self.count += count;
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        (self.sink)(&self.block, &self.simulator.run(&self.block)?)?;
        self.block.clear();
        Ok(())
    }
}

/// Follows a run that it has no say in.
struct Watcher<'a> {
    tracker: Tracker<'a>,
    frame: Frame,
    lanes: Lanes,
}

impl<'a> Watcher<'a> {
    fn new(design: &'a Design) -> Self {
        let graph = design.graph();
        Self {
            tracker: Tracker::new(design),
            frame: Frame::new(graph),
            lanes: Lanes::new(&graph.lanes),
        }
    }

    fn watch(&mut self, row: impl IntoIterator<Item = u128>) {
        let graph = self.tracker.graph;
        if self.tracker.steps < self.tracker.cap {
            self.frame.set_inputs(graph, row);
            self.frame.set_lanes(self.lanes.states());
            self.frame.evaluate(graph);
            self.tracker.observe(&self.frame);
            self.frame.latch(graph);
            self.lanes.advance(1);
        }
    }

    fn report(&self) -> Coverage {
        self.tracker.report(|_| "these inputs do not meet it".to_owned())
    }
}

/// The bins that some runs meet, each from a reset.
pub fn coverage_of(design: &Design, runs: &[Block]) -> Coverage {
    let graph = design.graph();
    let mut watcher = Watcher::new(design);
    let reset = (Frame::new(graph), Lanes::new(&graph.lanes));
    for inputs in runs {
        (watcher.frame, watcher.lanes) = reset.clone();
        watcher.tracker.forget_window(false);
        (0..inputs.len()).for_each(|step| watcher.watch(inputs.bits(step)));
    }
    watcher.tracker.rule_out(design);
    watcher.report()
}

/// Runs a design on a stimulus, and gives `sink` each block of inputs with its outputs.
pub fn produce(design: &Design, stimulus: &Stimulus, sink: Sink<'_>) -> Result<Produced> {
    let mut stream = Stream {
        simulator: Simulator::new(design),
        block: Block::new(design.inputs()),
        sink,
        count: 0,
    };
    let (coverage, rounded) = match *stimulus {
        Stimulus::Generated { strategy, seed, count } => {
            (generate(design, strategy, seed, count, &mut stream)?, 0)
        }
        Stimulus::File { ref path, options, count } => {
            let mut reader = InputReader::open_with(design, path, options)?;
            let mut watcher = Watcher::new(design);
            let mut block = Block::new(design.inputs());
            let left =
                |done: u64| (count.unwrap_or(u64::MAX) - done).min(Block::STEPS as u64) as usize;
            while reader.read(&mut block, left(stream.count))? {
                for step in 0..block.len() {
                    watcher.watch(block.bits(step));
                    stream.push(block.bits(step))?;
                }
            }
            if stream.count < count.unwrap_or(1) {
                let cause = format!("there are {} rows of inputs, which is too few", stream.count);
                return Err(Error::at(path.display(), cause, "add rows, or lower the count"));
            }
            (watcher.report(), reader.rounded)
        }
    };
    stream.flush()?;
    Ok(Produced { count: stream.count, rounded, coverage })
}

fn generate(
    design: &Design,
    strategy: Strategy,
    seed: u64,
    count: Option<u64>,
    stream: &mut Stream<'_>,
) -> Result<Coverage> {
    let assumption = Assumption::of(design)?;
    let inputs = |stream: u64| RandomInputs::new(design.graph(), assumption.clone(), seed, stream);
    let mut random = inputs(0);
    let mut row = Vec::new();
    if matches!(strategy, Strategy::Directed | Strategy::Deep) && !design.inputs().is_empty() {
        let mut director = Director::new(design, inputs(1), inputs(2), count);
        if strategy == Strategy::Deep && count.is_some() {
            director.run_until(BEFORE_DEEP, stream)?;
            director.deepen(design, seed, count, stream)?;
        }
        director.run(stream)?;
        stream.fill(&mut random, count.unwrap_or(DEFAULT_COUNT))?;
        if strategy == Strategy::Deep && count.is_none() {
            director.deepen(design, seed, count, stream)?;
        }
        return Ok(director.report());
    }
    let mut watcher = Watcher::new(design);
    while stream.count < count.unwrap_or(DEFAULT_COUNT) {
        if strategy != Strategy::Uniform && stream.count >= watcher.tracker.cap {
            stream.fill(&mut random, count.unwrap_or(DEFAULT_COUNT))?;
            break;
        } else if strategy == Strategy::Uniform {
            random.uniform(&mut row);
        } else if !random.corners(stream.count, &mut row) {
            random.scaled(&mut row);
        }
        watcher.watch(row.iter().copied());
        stream.push(row.iter().copied())?;
    }
    if strategy == Strategy::Deep {
        watcher.tracker.rule_out(design);
    }
    Ok(watcher.report())
}
