//! Which machine word each value is computed in.

#![deny(clippy::wildcard_enum_match_arm)]

use srfix_core::internal::Rounder;
use srfix_graph::{Graph, NodeId, Op, SecondaryMap, SiteId, Stage};

/// A kind of machine word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Size {
    I32,
    I64,
    I128,
}

/// Evaluates an expression in which a type is the word of some size.
macro_rules! with_word {
    ($size:expr, $word:ident => $body:expr) => {
        match $size {
            Size::I32 => {
                type $word = i32;
                $body
            }
            Size::I64 => {
                type $word = i64;
                $body
            }
            Size::I128 => {
                type $word = i128;
                $body
            }
        }
    };
}
pub(super) use with_word;

impl Size {
    pub(super) const ALL: [Self; 3] = [Self::I32, Self::I64, Self::I128];

    pub(super) fn holding(signed_width: u32) -> Self {
        match signed_width {
            ..=32 => Self::I32,
            33..=64 => Self::I64,
            _ => Self::I128,
        }
    }

    /// The narrowest that holds a node's values.
    pub(super) fn of_value(graph: &Graph, node: NodeId) -> Self {
        Self::holding(graph.bounds(node).signed_width())
    }

    /// The narrowest in which a node can be computed from its operands.
    pub(super) fn to_compute(graph: &Graph, node: NodeId) -> Self {
        Self::holding(bits_to_compute(graph, node))
    }

    pub(super) fn bytes(self) -> usize {
        4 << self as usize
    }

    /// The sizes of the words that a sum of this size can read.
    pub(super) fn summands(self) -> [Self; 2] {
        match self {
            Self::I32 | Self::I64 => [Self::I32, Self::I64],
            Self::I128 => [Self::I64, Self::I128],
        }
    }
}

/// How a quotient is computed: to the bits that rounding looks at, the last standing for the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Divider {
    /// The fraction bits of the quotient.
    pub(super) guard: i32,
    pub(super) dividend_shift: u32,
    pub(super) divisor_shift: u32,
}

impl Divider {
    pub(super) fn of(stage: &Stage) -> Self {
        let guard = stage.quantizer.rounding().bits() as i32 + 2;
        Self {
            guard,
            dividend_shift: (guard - stage.drop).max(0) as u32,
            divisor_shift: (stage.drop - guard).max(0) as u32,
        }
    }
}

pub(super) fn fits_machine_words(graph: &Graph) -> bool {
    graph.nodes.keys().all(|node| bits_to_compute(graph, node) <= 128)
}

fn bits_to_compute(graph: &Graph, id: NodeId) -> u32 {
    let width = |node: NodeId| graph.bounds(node).signed_width();
    let node = &graph.nodes[id];
    let widest = || node.operands.iter().map(|&operand| width(operand)).fold(width(id), u32::max);
    match node.op {
        // A zero may be shifted by any amount, but a machine word may not.
        Op::Align(by) => width(id).max(by + 1),
        // The stage that reads these makes room for them.
        Op::Draw(_) | Op::Divide(_) => 0,
        Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) => width(id),
        Op::Field(field) => widest().max(field.width + 1),
        Op::Lookup(_) | Op::Pick | Op::Advance(_) | Op::Apply(_) | Op::Keep(_) => widest(),
        Op::Real(_) => widest(),
        Op::Round(round) => {
            let stage = graph.stage(round.site).expect("the site rounds");
            let operand = width(stage.value.operand.node);
            let divider = Divider::of(&stage);
            let (exact, drop) = match stage.value.divisor {
                Some(divisor) => {
                    let divisor = width(divisor.node) + divider.divisor_shift;
                    ((operand + divider.dividend_shift).max(divisor) + 1, divider.guard)
                }
                None => (operand, stage.drop),
            };
            Rounder::bits_needed(&stage.quantizer, exact, drop).max(stage.toward.map_or(0, width))
        }
    }
}

/// The size of each register. One that copies a site has that site's, so that they can share a column.
pub(super) fn of_registers(graph: &Graph) -> SecondaryMap<SiteId, Option<Size>> {
    let mut sizes: SecondaryMap<SiteId, Option<Size>> = SecondaryMap::new();
    for (register, _) in graph.registers() {
        let mut chain = Vec::new();
        let mut site = register;
        // Each site of the chain is marked as it is met, so a ring of copies ends it too.
        while sizes[site].is_none() {
            sizes[site] = Some(Size::to_compute(graph, graph.sites[site].root()));
            chain.push(site);
            if graph.copies(site) {
                site = graph.site_of(graph.value(site).operand.node).unwrap_or(site);
            }
        }
        let source = sizes[site];
        chain.into_iter().for_each(|copy| sizes[copy] = sizes[copy].max(source));
    }
    sizes
}
