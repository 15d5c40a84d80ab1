//! Runs of a problem side by side, and where their random bits come from.

use std::ops::Range;
use std::str::FromStr;

use srfix_core::internal::Jump;
use srfix_core::{ChaCha, Exact, Word};
use srfix_graph::{EntityRef, Frame, Graph, Lane, SiteId};

use super::Problem;

/// The source of a descent's draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Randomness {
    /// Run j takes the LFSR lanes after those of run j - 1.
    #[default]
    Lanes,
    /// Each run is the same hardware, started at a point of its cycle that this seed chooses.
    Seeds(u64),
    /// A ChaCha stream of this seed stands for each lane.
    ChaCha(u64),
}

impl Randomness {
    /// The name used in flags and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lanes => "lfsr",
            Self::Seeds(_) => "seeds",
            Self::ChaCha(_) => "chacha",
        }
    }

    /// The same source of draws, with another seed.
    pub fn with_seed(self, seed: u64) -> Self {
        match self {
            Self::Lanes => Self::Lanes,
            Self::Seeds(_) => Self::Seeds(seed),
            Self::ChaCha(_) => Self::ChaCha(seed),
        }
    }
}

impl FromStr for Randomness {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = [Self::Lanes, Self::Seeds(0), Self::ChaCha(0)]
            .into_iter()
            .find(|each| each.name() == text);
        found.ok_or_else(|| "use lfsr, seeds or chacha".to_owned())
    }
}

/// One lane's generator in each run.
pub(crate) enum Generators<'a> {
    /// The jump of one draw, and the state in each run.
    Lfsr(&'a Jump, Vec<u64>),
    Ideal(Vec<ChaCha>),
}

/// The jumps that start runs, which cost more to make than a short run does.
#[derive(Clone, Debug)]
pub(super) struct Jumps {
    to_next_run: Jump,
    /// For each lane, the jump to its start and the jump of one draw.
    lanes: Vec<[Jump; 2]>,
}

/// Some runs of a problem. Sites are numbered as in [`Problem::sites`].
pub trait Runs {
    /// Computes a step, and says whether any run overflowed in it.
    fn evaluate(&mut self) -> bool;
    /// Whether this run overflowed in the step.
    fn overflowed(&self, run: usize) -> bool;
    /// A signal's value, or a variable's new one, in each run.
    fn read(&self, site: usize, out: &mut [f64]);
    /// A signal's value, or a variable's new one, in one run and exactly.
    fn value(&self, site: usize, run: usize) -> Exact;
    /// Takes back this step's change to a variable.
    fn hold(&mut self, site: usize, run: usize);
    /// Ends the step: each variable takes its new value.
    fn latch(&mut self);
}

impl Problem {
    /// How many lanes one run takes.
    pub(super) fn lanes_per_run(&self) -> u64 {
        self.lanes.last().map_or(0, |lane| lane.number + 1)
    }

    /// The generators of each lane, at the start of these runs.
    pub(crate) fn generators(
        &self,
        randomness: Randomness,
        runs: Range<u64>,
    ) -> Vec<Generators<'_>> {
        let lfsr = self.lfsr;
        let per_run = self.lanes_per_run();
        let origins: Vec<u64> = match randomness {
            Randomness::ChaCha(seed) => {
                let ciphers = |number: u64| {
                    runs.clone()
                        .map(|run| ChaCha::with_stream(seed, run * per_run + number))
                        .collect()
                };
                return self
                    .lanes
                    .iter()
                    .map(|lane| Generators::Ideal(ciphers(lane.number)))
                    .collect();
            }
            Randomness::Lanes => {
                let next = &self.jumps().to_next_run;
                let first = lfsr.lane(runs.start * per_run).state();
                std::iter::successors(Some(first), |&state| Some(next.apply(state)))
                    .take(runs.count())
                    .collect()
            }
            Randomness::Seeds(seed) => {
                let origin = |run: u64| {
                    let mut moved = lfsr;
                    moved.jump(ChaCha::with_stream(seed, run).next_u64().into());
                    moved.state()
                };
                runs.map(origin).collect()
            }
        };
        let starts = |offset: &Jump| origins.iter().map(|&origin| offset.apply(origin)).collect();
        let lanes = self.jumps().lanes.iter();
        lanes.map(|[offset, leap]| Generators::Lfsr(leap, starts(offset))).collect()
    }

    fn jumps(&self) -> &Jumps {
        let lfsr = self.lfsr;
        let jump = |steps: u128| Jump::new(&lfsr, steps);
        let of_lane = |lane: &Lane| [jump(lfsr.lane_offset(lane.number)), jump(lane.leap.into())];
        self.jumps.get_or_init(|| Jumps {
            to_next_run: jump(lfsr.lane_offset(self.lanes_per_run())),
            lanes: self.lanes.iter().map(of_lane).collect(),
        })
    }
}

/// Runs in exact arithmetic, one at a time: for very wide words, and to test the others.
pub(super) struct ExactRuns<'a> {
    graph: &'a Graph,
    generators: Vec<Generators<'a>>,
    frames: Vec<Frame>,
}

impl<'a> ExactRuns<'a> {
    pub(super) fn new(problem: &'a Problem, randomness: Randomness, runs: Range<u64>) -> Self {
        let graph = problem.design.graph();
        let frames = vec![Frame::new(graph); runs.clone().count()];
        Self { graph, generators: problem.generators(randomness, runs), frames }
    }

    /// The first site that overflowed in this step of a run.
    pub(super) fn flagged(&self, run: usize) -> Option<SiteId> {
        self.frames[run].flagged(self.graph).next()
    }
}

impl Runs for ExactRuns<'_> {
    fn evaluate(&mut self) -> bool {
        for (run, frame) in self.frames.iter_mut().enumerate() {
            frame.set_lanes(self.generators.iter_mut().map(|generators| match generators {
                Generators::Lfsr(leap, states) => {
                    let next = leap.apply(states[run]);
                    std::mem::replace(&mut states[run], next)
                }
                Generators::Ideal(ciphers) => ciphers[run].next_u64(),
            }));
            frame.evaluate(self.graph);
        }
        (0..self.frames.len()).any(|run| self.overflowed(run))
    }

    fn overflowed(&self, run: usize) -> bool {
        self.flagged(run).is_some()
    }

    fn read(&self, site: usize, out: &mut [f64]) {
        for (run, real) in out.iter_mut().enumerate().take(self.frames.len()) {
            *real = self.value(site, run).to_f64();
        }
    }

    fn value(&self, site: usize, run: usize) -> Exact {
        let graph = self.graph;
        let id = SiteId::new(site);
        let values = &self.frames[run].values;
        if let Some(formula) = graph.inlined(id) {
            let words = &graph.nodes[graph.value(id).operand.node].operands;
            let (value, divisor) = formula.exact(|position| values[words[position]].clone());
            return value.exact().filter(|_| divisor.is_none()).unwrap_or_default();
        }
        let raw = &values[graph.sites[id].root()];
        match graph.format(id) {
            Some(format) => Word::from_int(format, raw).expect("it is the site's word").into(),
            None => Exact::from_dyadic(raw.clone(), graph.sites[id].result.frac_bits),
        }
    }

    fn hold(&mut self, site: usize, run: usize) {
        let site = &self.graph.sites[SiteId::new(site)];
        let values = &mut self.frames[run].values;
        values[site.root()] = values[site.result.node].clone();
    }

    fn latch(&mut self) {
        self.frames.iter_mut().for_each(|frame| frame.latch(self.graph));
    }
}
