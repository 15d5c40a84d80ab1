//! The typed graph that a design becomes, and the exact evaluator that defines what it means.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

// A wildcard arm would give a new operation a wrong meaning in silence.
#![deny(clippy::wildcard_enum_match_arm)]

mod arithmetic;
mod bounds;
mod builder;
mod field;
mod frame;
mod graph;
mod hold;
mod ids;
mod lanes;
mod linear;
mod node;
mod operator;
mod print;
mod real;
mod table;
mod verify;

pub use arithmetic::{Arithmetic, floor};
pub use bounds::{Bounds, LowBits};
pub use builder::{Builder, Rounded, SiteText, TooLarge};
pub use field::Field;
pub use frame::{Event, Frame};
pub use graph::{Constant, Generator, Graph, Input, Random, Role, Site, Stage, Value};
pub use hold::Hold;
pub use ids::{ConstantId, GeneratorId, InputId, InstanceId, LaneId, NodeId, SiteId, TableId};
pub use lanes::{Lane, Lanes, fresh_steps, leaps, period_under_leap};
pub use linear::{Gains, Linear, Response};
pub use node::{Draw, Node, Op, Operand, Round, Type};
pub use operator::{Binding, Corner, End, Known, Operation, Operator, Point, Spelling, Visitor};
pub use real::{Finish, Real, RealFormula, RealStep, RealTarget, Rules, Special};
pub use table::Table;
pub use verify::Violation;

/// The tables in which a graph, and whoever reads it, keep something for each id.
pub use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
/// The exact numbers of which a graph's values are made.
pub use srfix_core::internal::{Fraction, Int, Split, bit_length, pow2, sign_of};
