//! The invariants of a graph. A build with debug assertions checks every graph that is made.

use std::ops::RangeInclusive;

use cranelift_entity::EntityRef;
use srfix_core::Mode;

use crate::{Bounds, Graph, Node, NodeId, Op, SiteId, Type};

/// An invariant that a graph breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Violation {
    #[error("{0} reads a node that does not come before it")]
    Order(NodeId),
    #[error("{0} has the wrong number of operands")]
    Arity(NodeId),
    #[error("{0} has an operand of a type that it cannot take")]
    OperandType(NodeId),
    #[error("{0} does not have the type that follows from its operands")]
    Type(NodeId),
    #[error("{0} draws bits that its source does not have")]
    Draw(NodeId),
    #[error("{0} has an index that can be out of range")]
    Index(NodeId),
    #[error("{0} reads a node of another site that is not that site's result")]
    Private(NodeId),
    #[error(
        "the nodes of {0} do not follow those of the site before it, or do not end in its result"
    )]
    Extent(SiteId),
    #[error("{0} is an output or a register, but has no format")]
    Format(SiteId),
}

fn require(holds: bool, violation: Violation) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(violation) }
}

impl Graph {
    /// The first invariant that is broken, if any is.
    pub fn verify(&self) -> Result<(), Violation> {
        self.nodes.iter().try_for_each(|(id, node)| self.verify_node(id, node))?;
        let names = self.inputs.len() + self.constants.len() + self.registers().count();
        let mut next = names;
        for (id, site) in self.sites.iter() {
            let is_in_place = site.nodes.start == next && site.nodes.end > next;
            require(is_in_place && self.site_of(site.root()) == Some(id), Violation::Extent(id))?;
            require(self.site_of(site.result.node) == Some(id), Violation::Extent(id))?;
            next = site.nodes.end;
            let is_result = |node: NodeId| {
                self.site_of(node).is_some_and(|other| self.sites[other].result.node == node)
            };
            for node in site.nodes() {
                let is_visible = |&operand: &NodeId| {
                    operand.index() < names || site.owns(operand) || is_result(operand)
                };
                require(
                    self.nodes[node].operands.iter().all(is_visible),
                    Violation::Private(node),
                )?;
            }
            let has_its_format =
                site.init.is_none_or(|init| self.format(id) == Some(init.format()));
            require(has_its_format, Violation::Format(id))?;
        }
        self.outputs
            .iter()
            .try_for_each(|&site| require(self.format(site).is_some(), Violation::Format(site)))
    }

    fn verify_node(&self, id: NodeId, node: &Node) -> Result<(), Violation> {
        let Node { op, operands, ty } = node;
        require(operands.iter().all(|&operand| operand < id), Violation::Order(id))?;
        require(arity(op).contains(&operands.len()), Violation::Arity(id))?;
        // Only the value that is rounded may be a quotient.
        let mut integers = operands.iter().skip(usize::from(matches!(op, Op::Round(_))));
        let is_integer = |&operand: &NodeId| matches!(self.nodes[operand].ty, Type::Integer(_));
        require(integers.all(is_integer), Violation::OperandType(id))?;
        require(*ty == self.type_of(op, operands), Violation::Type(id))?;

        if let Op::Draw(draw) = op {
            let lane = self.lanes.get(draw.lane);
            let fits = lane.is_some_and(|lane| draw.slice + draw.bits <= lane.start.width());
            require(fits, Violation::Draw(id))?;
        }
        if let (Op::Round(round), Some(&draw)) = (op, operands.get(1)) {
            let most = u64::MAX >> (64 - round.quantizer.rounding().bits());
            let allowed = Bounds { low: 0.into(), high: most.into() };
            // Only a `draw` expression may leave some values out.
            let fits = match self.nodes[draw].op.is_arithmetic() {
                true => allowed.covers(self.bounds(draw)),
                false => allowed == *self.bounds(draw),
            };
            require(fits, Violation::Draw(id))?;
        }
        let elements = if let Op::Lookup(table) = op {
            Some(self.tables[*table].words.len())
        } else {
            (*op == Op::Pick).then(|| operands.len() - 1)
        };
        if let Some(count) = elements {
            let allowed = Bounds { low: 0.into(), high: (count as i64 - 1).into() };
            require(allowed.covers(self.bounds(operands[0])), Violation::Index(id))?;
        }
        Ok(())
    }
}

fn arity(op: &Op) -> RangeInclusive<usize> {
    let count = match op {
        Op::Pick => return 2..=usize::MAX,
        Op::Real(_) => return 1..=usize::MAX,
        Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) | Op::Draw(_) => 0,
        Op::Align(_) | Op::Field(_) | Op::Lookup(_) | Op::Keep(_) => 1,
        Op::Divide(_) | Op::Advance(_) => 2,
        Op::Apply(operator) => operator.arity(),
        Op::Round(round) => {
            let mode = round.quantizer.rounding().mode();
            1 + usize::from(mode.is_stochastic()) + usize::from(mode == Mode::SignedSrEps)
        }
    };
    count..=count
}
