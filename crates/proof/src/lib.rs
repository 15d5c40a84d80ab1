//! Proves that a netlist gives a design's results for all inputs, stalls and resets, or finds a run
//! in which it does not.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

mod bench;
mod circuit;
mod hunt;
mod induction;
mod logic;
mod machine;
mod monitor;
mod netlist;
mod reference;
mod solver;
mod strategy;

pub use bench::PowerUp;
pub use induction::Obstacle;
pub use machine::Clock;
pub use monitor::{Flow, Rules, Timing};
pub use netlist::Ports;
pub use solver::{Answer, Method, Solver};

use std::time::Instant;

use srfix_core::Float;
use srfix_files::Result;
use srfix_graph::Graph;

use solver::Deadline;
use strategy::Prover;

/// The stack that [`prove`] needs, since it recurses along a netlist's longest path.
pub const STACK_BYTES: usize = 1 << 30;

/// The steps that [`Problem::samples`] should have, if there are so many.
pub const SAMPLES: usize = logic::PATTERNS;

/// What is to be proved.
pub struct Problem<'a> {
    /// The design.
    pub graph: &'a Graph,
    /// Its `assume`.
    pub assumption: Option<&'a Graph>,
    /// The inputs of some steps that it allows; at least one. Varied ones help to find a proof.
    pub samples: &'a [Vec<u128>],
    /// The module, flat, as Yosys's JSON.
    pub netlist: &'a [u8],
    /// The Verilog that it was made from, with no white space.
    pub text: &'a str,
    /// The ports of the netlist.
    pub ports: &'a Ports,
    /// For each output, its float if any NaN may stand for the design's.
    pub any_nan: &'a [Option<Float>],
    /// How it is driven and read.
    pub rules: Rules,
    /// Where its registers start.
    pub power_up: PowerUp,
}

/// Plays the clocks to the module in a simulator, and returns whether it failed there.
pub type Replay<'a> = dyn FnMut(&[Clock]) -> Result<bool> + 'a;

/// Something undefined on which a fault depends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Suspect {
    /// The value of a register at power-up.
    Register {
        /// In backticks.
        name: String,
        /// Whether it has an initial value.
        is_declared: bool,
    },
    /// An X: what it is, and where.
    Unknown(String),
}

/// What came of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The module is right.
    Proved,
    /// It failed in the last replay.
    Refuted,
    /// The netlist fails in a run that the simulator passes.
    Unconfirmed {
        /// The length of that run.
        clocks: usize,
        /// What the fault depends on.
        suspects: Vec<Suspect>,
    },
    /// Neither a proof nor a fault was found.
    Undecided {
        /// Why there is no proof.
        obstacle: Obstacle,
        /// No run has a fault in so many clocks after a reset.
        clocks: usize,
    },
}

/// An error is a netlist that is refused, or a tool that fails.
pub fn prove<'a>(
    problem: &'a Problem<'a>,
    solver: &'a mut dyn Solver,
    replay: &'a mut Replay<'a>,
    deadline: Instant,
) -> Result<Outcome> {
    let circuit = netlist::read(problem.netlist, problem.text, problem.ports, problem.any_nan)?;
    let replay = &mut |clocks: &[Clock]| replay(clocks);
    Prover { problem, circuit: &circuit, solver, replay, deadline: Deadline(deadline) }
        .prove(problem.power_up)
}
