//! Runs of a problem side by side, and where their random bits come from.

use std::ops::Range;
use std::str::FromStr;

use srfix_core::internal::Jump;
use srfix_core::{ChaCha, Exact, Quantized, Quantizer, Sign};
use srfix_graph::{EntityRef, Lane};

use super::number::Number;
use super::{Problem, ProblemSite};
use crate::grid::Grid;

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

/// Runs in exact arithmetic, one at a time: for floats, for very wide words, and to test the others.
pub(super) struct ExactRuns<'a> {
    problem: &'a Problem,
    generators: Vec<Generators<'a>>,
    /// By run, then by site: what expressions read, which for a variable is its old value.
    values: Vec<Vec<Number>>,
    /// By run, then by site: what the site gave in this step.
    results: Vec<Vec<Number>>,
    /// By run, the first flagged site of this step.
    pub(super) flagged: Vec<Option<usize>>,
}

impl<'a> ExactRuns<'a> {
    pub(super) fn new(problem: &'a Problem, randomness: Randomness, runs: Range<u64>) -> Self {
        let start: Vec<Number> = problem
            .sites
            .iter()
            .map(|site| site.init.map_or(Number::Small(0.0), Number::from))
            .collect();
        let values = vec![start; runs.clone().count()];
        Self {
            problem,
            generators: problem.generators(randomness, runs),
            results: values.clone(),
            flagged: vec![None; values.len()],
            values,
        }
    }
}

fn rounded(
    site: &ProblemSite,
    value: Result<Number, Number>,
    draw: u64,
    toward: Sign,
) -> (Number, bool) {
    let fixed = |result: Quantized| (result.word.into(), result.overflow);
    let float = |(value, overflow): (f64, bool)| (Number::Small(value), overflow);
    let quantizer =
        |format| Quantizer::new(format).with_rounding(site.rounding).with_overflow(site.overflow);
    match (site.grid, value) {
        (None, value) => value.map_or((Number::Small(0.0), true), |value| (value, false)),
        (Some(Grid::Fixed(format)), Ok(Number::Small(x))) => {
            fixed(quantizer(format).apply_f64(x, draw, toward))
        }
        (Some(Grid::Fixed(format)), Ok(Number::Big(x))) => {
            fixed(quantizer(format).apply(&x.split(format.frac_bits()), draw, toward))
        }
        (Some(Grid::Fixed(format)), Err(dividend)) => {
            fixed(quantizer(format).divided_by_zero(dividend.sign()))
        }
        (Some(Grid::Float(format)), Ok(Number::Small(x))) => {
            float(format.apply_f64(x, site.rounding, draw, toward))
        }
        (Some(Grid::Float(format)), Ok(Number::Big(x))) => {
            float(format.apply(&x, site.rounding, draw, toward))
        }
        (Some(Grid::Float(format)), Err(dividend)) => {
            float((format.max() * f64::from(dividend.sign() as i8), true))
        }
    }
}

impl Runs for ExactRuns<'_> {
    fn evaluate(&mut self) -> bool {
        let mut states = Vec::new();
        let mut scratch = Vec::new();
        for (run, (values, results)) in self.values.iter_mut().zip(&mut self.results).enumerate() {
            states.clear();
            states.extend(self.generators.iter_mut().map(|generators| match generators {
                Generators::Lfsr(leap, states) => {
                    let next = leap.apply(states[run]);
                    std::mem::replace(&mut states[run], next)
                }
                Generators::Ideal(ciphers) => ciphers[run].next_u64(),
            }));
            self.flagged[run] = None;
            for (index, site) in self.problem.sites.iter().enumerate() {
                let draw = site.draw.map_or(0, |draw| draw.of(states[draw.lane.index()]));
                let toward = site
                    .toward
                    .as_ref()
                    .and_then(|toward| toward.exact(values, &mut scratch).ok())
                    .map_or(Sign::Zero, |value| value.sign());
                let (result, overflow) =
                    rounded(site, site.formula.exact(values, &mut scratch), draw, toward);
                self.flagged[run] = self.flagged[run].or((overflow && site.flag).then_some(index));
                if site.init.is_none() {
                    values[index] = result.clone();
                }
                results[index] = result;
            }
        }
        self.flagged.iter().any(Option::is_some)
    }

    fn overflowed(&self, run: usize) -> bool {
        self.flagged[run].is_some()
    }

    fn read(&self, site: usize, out: &mut [f64]) {
        out.iter_mut()
            .zip(&self.results)
            .for_each(|(real, results)| *real = results[site].to_f64());
    }

    fn value(&self, site: usize, run: usize) -> Exact {
        self.results[run][site].exact()
    }

    fn hold(&mut self, site: usize, run: usize) {
        self.results[run][site] = self.values[run][site].clone();
    }

    fn latch(&mut self) {
        self.values.clone_from(&self.results);
    }
}
