//! The checked graph that the simulator, the stimulus and the RTL emitter all read.
//!
//! Nodes are plain integers. The binary point belongs to the [`Operand`] that refers to a node,
//! so scaling by a power of two costs nothing.

use std::collections::HashSet;
use std::ops::Range;

use srfix_core::internal::{Int, bit_length};
use srfix_core::{Lfsr, Quantizer, Word};

use crate::Port;
use crate::lanes::Lane;

/// An index into [`Graph::nodes`]. Operands come before the nodes that use them.
pub type NodeId = usize;

/// How a node gets its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A number written in an expression.
    Literal(Int),
    /// An index into [`Graph::constants`].
    Constant(usize),
    /// An index into [`Graph::inputs`].
    Input(usize),
    /// The old value of the register at this index of [`Graph::sites`].
    Register(usize),
    /// The value of the signal at this index of [`Graph::sites`].
    Signal(usize),
    /// -a.
    Neg(NodeId),
    /// |a|.
    Abs(NodeId),
    /// -1, 0 or 1.
    Sign(NodeId),
    /// a * 2^n, to align binary points.
    Shl(NodeId, u32),
    /// a + b.
    Add(NodeId, NodeId),
    /// a - b.
    Sub(NodeId, NodeId),
    /// a * b.
    Mul(NodeId, NodeId),
    /// The lesser.
    Min(NodeId, NodeId),
    /// The greater.
    Max(NodeId, NodeId),
}

impl Op {
    /// The nodes it reads within its site.
    pub fn operands(&self) -> impl Iterator<Item = NodeId> + use<> {
        let pair = match *self {
            Self::Neg(a) | Self::Abs(a) | Self::Sign(a) | Self::Shl(a, _) => [Some(a), None],
            Self::Add(a, b)
            | Self::Sub(a, b)
            | Self::Mul(a, b)
            | Self::Min(a, b)
            | Self::Max(a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        pair.into_iter().flatten()
    }
}

/// An exact integer, with bounds that hold for every input and state.
#[derive(Clone, Debug)]
pub struct Node {
    /// How it is computed.
    pub op: Op,
    /// It is never below this.
    pub low: Int,
    /// It is never above this.
    pub high: Int,
}

impl Node {
    /// The bits it needs in two's complement.
    pub fn signed_width(&self) -> u32 {
        let magnitude =
            |bound: &Int| if *bound < Int::ZERO { bit_length(&!bound) } else { bit_length(bound) };
        magnitude(&self.low).max(magnitude(&self.high)) + 1
    }

    /// The bits it needs, with no sign bit if it is never negative.
    pub fn width(&self) -> u32 {
        self.signed_width() - u32::from(self.low >= Int::ZERO)
    }
}

/// The real number `node / 2^frac_bits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    /// The integer.
    pub node: NodeId,
    /// Where its binary point is.
    pub frac_bits: i32,
}

/// A site's exact value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    /// The value, or the dividend.
    pub operand: Operand,
    /// The divisor of a quotient.
    pub divisor: Option<Operand>,
}

impl Value {
    /// Where the binary point of `operand / divisor` is, taking both as integers.
    pub fn frac_bits(&self) -> i32 {
        self.operand.frac_bits - self.divisor.map_or(0, |divisor| divisor.frac_bits)
    }
}

/// Where a site's draw comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Random {
    /// The mode is deterministic.
    None,
    /// Bits of a lane's state.
    Lane {
        /// An index into [`Graph::lanes`].
        index: usize,
        /// The lowest bit used.
        slice: u32,
    },
    /// An index into [`Graph::inputs`].
    Port(usize),
}

/// The rounding and overflow stage of a site.
#[derive(Clone, Debug)]
pub struct Stage {
    /// Format, rounding and overflow.
    pub quantizer: Quantizer,
    /// The node whose sign steers `signed-sr-eps`.
    pub toward: Option<NodeId>,
    /// The source of the draw.
    pub random: Random,
    /// Whether its flag joins the `overflow` output.
    pub flag: bool,
    /// The bits it discards from [`Value::frac_bits`]; negative if it appends zeros.
    pub drop: i32,
}

/// A signal or a register.
#[derive(Clone, Debug)]
pub struct Site {
    /// Its name.
    pub name: String,
    /// The table of the file that holds its keys, such as `signals.p`.
    pub table: String,
    /// Its expression as text.
    pub expr: String,
    /// Its `toward` expression as text.
    pub toward: Option<String>,
    /// The nodes that belong to it.
    pub nodes: Range<NodeId>,
    /// What they compute.
    pub value: Value,
    /// `None` for a signal that keeps every bit.
    pub stage: Option<Stage>,
    /// What other expressions see: a signal's result, or a register's old value.
    pub result: Operand,
    /// The reset value of a register.
    pub init: Option<Word>,
}

impl Site {
    /// The nodes whose values it takes: its operand, divisor and `toward`.
    pub fn roots(&self) -> impl Iterator<Item = NodeId> + use<> {
        let toward = self.stage.as_ref().and_then(|stage| stage.toward);
        [Some(self.value.operand.node), self.value.divisor.map(|divisor| divisor.node), toward]
            .into_iter()
            .flatten()
    }
}

/// A named constant, already rounded.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its name.
    pub name: String,
    /// The value used.
    pub word: Word,
}

/// A design after every check.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The inputs of the file, then the `_rand` ports. Input i is node i.
    pub inputs: Vec<Port>,
    /// The constants.
    pub constants: Vec<Constant>,
    /// Every node.
    pub nodes: Vec<Node>,
    /// Signals, each after those it reads; then registers.
    pub sites: Vec<Site>,
    /// The outputs, as indices into `sites`.
    pub outputs: Vec<usize>,
    /// The generator, at the start of lane 0.
    pub lfsr: Lfsr,
    /// The lanes in use, in order of their numbers.
    pub lanes: Vec<Lane>,
}

impl Graph {
    /// The sites that round, each with its index and stage.
    pub fn stages(&self) -> impl Iterator<Item = (usize, &Site, &Stage)> {
        self.sites.iter().enumerate().filter_map(|(i, site)| Some((i, site, site.stage.as_ref()?)))
    }

    /// The registers, each with its index.
    pub fn registers(&self) -> impl Iterator<Item = (usize, &Site)> {
        self.sites.iter().enumerate().filter(|(_, site)| site.init.is_some())
    }

    /// The signals and registers that a site reads, with repeats.
    fn sources(&self, site: &Site) -> impl Iterator<Item = usize> {
        let operands = site.nodes.clone().flat_map(|node| self.nodes[node].op.operands());
        operands.chain(site.roots()).filter_map(|node| match self.nodes[node].op {
            Op::Signal(source) | Op::Register(source) => Some(source),
            _ => None,
        })
    }

    /// The site `index` and those that feed it, nearest first; with `past`, through registers too.
    pub fn cone(&self, index: usize, past: bool) -> Vec<usize> {
        let (mut cone, mut seen) = (vec![index], HashSet::from([index]));
        let mut next = 0;
        while let Some(&site) = cone.get(next) {
            let sources = self.sources(&self.sites[site]);
            cone.extend(sources.filter(|&source| {
                (past || self.sites[source].init.is_none()) && seen.insert(source)
            }));
            next += 1;
        }
        cone
    }

    /// Whether a site only passes on a named value that its format already holds.
    pub fn copies(&self, site: &Site) -> bool {
        let (node, Some(stage)) = (site.value.operand.node, &site.stage) else { return false };
        let (least, most) = stage.quantizer.overflow().limits(stage.quantizer.format());
        let is_named = !site.nodes.contains(&node) && site.value.divisor.is_none();
        is_named
            && stage.drop == 0
            && least <= self.nodes[node].low
            && self.nodes[node].high <= most
    }

    /// Whether a step depends on earlier steps, through a register or an LFSR.
    pub fn has_state(&self) -> bool {
        !self.lanes.is_empty() || self.registers().next().is_some()
    }
}
