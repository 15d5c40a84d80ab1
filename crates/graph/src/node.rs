//! One operation of a graph, with its operands and its type.
//!
//! Values are plain integers. The binary point belongs to the [`Operand`] that refers to a node, so
//! scaling by a power of two costs nothing.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;
use srfix_core::{Overflow, Quantized, Quantizer, Sign};

use crate::{
    Bounds, ConstantId, Field, Finish, Fraction, GeneratorId, InputId, Int, LaneId, NodeId,
    Operator, RealFormula, SiteId, Split, TableId,
};

/// Few nodes have more than four, so a large graph needs no allocation for each.
pub(crate) type Operands = SmallVec<[NodeId; 4]>;

/// A value that is computed once in each step.
#[derive(Clone, Debug)]
pub struct Node {
    /// How it is computed.
    pub op: Op,
    /// What it is computed from.
    pub operands: Operands,
    /// What it can be.
    pub ty: Type,
}

/// How a node gets its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A number written in an expression.
    Literal(Int),
    /// A named constant.
    Constant(ConstantId),
    /// An input.
    Input(InputId),
    /// The old value of a register.
    Register(SiteId),
    /// Bits of a lane's state.
    Draw(Draw),
    /// Its operand times 2 to this power, which aligns binary points.
    Align(u32),
    /// An operator of the language.
    Apply(Operator),
    /// Some bits of its operand.
    Field(Field),
    /// The element of a table at the row-major position that its operand gives.
    Lookup(TableId),
    /// The operand after the first that the first selects, counting from 0.
    Pick,
    /// The next state of a named LFSR. Its operands are the state, and whether it is enabled.
    Advance(GeneratorId),
    /// The exact quotient of its two operands, which have these fraction bits.
    Divide([i32; 2]),
    /// An expression that reads floats or gives one, as an integer. Its operands are the words that it reads.
    Real(Arc<RealFormula>),
    /// A site's result. Its operands are the exact value, then the draw of a stochastic mode, then
    /// the value whose sign steers `signed-sr-eps`.
    Round(Round),
    /// A signal that keeps every bit of its operand.
    Keep(SiteId),
}

/// The values that a node can have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// An integer, with bounds that hold for every input and state.
    Integer(Bounds),
    /// A ratio of integers, or none if the divisor is zero. Only [`Op::Round`] reads one.
    Quotient,
}

/// Which bits of which lane a site draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Draw {
    /// The lane.
    pub lane: LaneId,
    /// The lowest bit that is used.
    pub slice: u32,
    /// How many bits are used.
    pub bits: u32,
}

/// Rounding, then overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Round {
    /// The site whose result this is.
    pub site: SiteId,
    /// The format, and the rounding and overflow modes.
    pub quantizer: Quantizer,
    /// The fraction bits that are discarded; negative if zeros are appended.
    pub drop: i32,
    /// Whether its flag joins the `overflow` output.
    pub flag: bool,
    /// How the word is made, if the exact value is an [`Op::Real`].
    pub finish: Option<Finish>,
}

/// The real number `node / 2^frac_bits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    /// The integer.
    pub node: NodeId,
    /// Where its binary point is.
    pub frac_bits: i32,
}

impl Node {
    /// The bounds of an integer.
    ///
    /// # Panics
    /// If the node has another type.
    pub fn bounds(&self) -> &Bounds {
        match &self.ty {
            Type::Integer(bounds) => bounds,
            Type::Quotient => panic!("a quotient has no bounds"),
        }
    }
}

impl Op {
    /// The work of computing it, in the units of [`Graph::step_cost`](crate::Graph::step_cost).
    pub fn cost(&self) -> u64 {
        if let Self::Real(formula) = self { formula.cost() } else { 1 }
    }

    /// Whether it is a part of an expression as the file writes it, and not a name or a stage.
    pub fn is_arithmetic(&self) -> bool {
        match self {
            Self::Literal(_) | Self::Align(_) | Self::Apply(_) => true,
            Self::Field(_) | Self::Lookup(_) | Self::Pick | Self::Advance(_) => true,
            Self::Real(_) => true,
            Self::Constant(_)
            | Self::Input(_)
            | Self::Register(_)
            | Self::Draw(_)
            | Self::Divide(_)
            | Self::Round(_)
            | Self::Keep(_) => false,
        }
    }
}

/// A site rounds only once, so it tells one rounding from another.
impl Hash for Round {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.site.hash(state);
    }
}

impl Round {
    /// The word for an exact value, and its flag.
    #[inline]
    pub fn apply(&self, z: &Split, draw: u64, toward: Sign) -> Quantized {
        let quantizer = &self.quantizer;
        match &self.finish {
            Some(finish) => {
                finish.word(quantizer, z, |z| quantizer.rounding().apply(z, draw, toward))
            }
            None => quantizer.apply(z, draw, toward),
        }
    }

    /// The bounds of the rounded value, before the overflow stage.
    pub(crate) fn before_overflow(&self, exact: &Bounds) -> Bounds {
        let rounding = self.quantizer.rounding();
        let [low, high] = [&exact.low, &exact.high].map(|end| Split::dyadic(end, self.drop));
        Bounds {
            low: &low.q + rounding.lower(low.sign(), low.f),
            high: high.q + u8::from(high.f != Fraction::ZERO || rounding.moves_exact()),
        }
    }

    /// The bounds of the result, given the type of the exact value.
    pub(crate) fn bounds(&self, exact: &Type) -> Bounds {
        if self.finish.is_some() {
            return Bounds::of_format(self.quantizer.format());
        }
        let overflow = self.quantizer.overflow();
        let (least, most) = overflow.limits(self.quantizer.format());
        let Type::Integer(exact) = exact else { return Bounds { low: least, high: most } };
        let Bounds { low: floor, high: ceiling } = self.before_overflow(exact);
        if overflow == Overflow::Wrap && (floor < least || ceiling > most) {
            return Bounds { low: least, high: most };
        }
        Bounds { low: floor.clamp(least.clone(), most.clone()), high: ceiling.clamp(least, most) }
    }
}

impl Draw {
    /// The draw, given the lane's state.
    pub fn of(self, state: u64) -> u64 {
        state >> self.slice & u64::MAX >> (64 - self.bits)
    }
}
