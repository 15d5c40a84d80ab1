//! Reads a design file into a checked graph, and simulates it bit for bit.
//!
//! ```
//! use srfix_design::{Design, Simulator};
//!
//! let design = Design::parse(
//!     r#"
//!     name = "sum"
//!     outputs = ["acc"]
//!     inputs = { x = "Q4.4" }
//!     registers = { acc = { next = "acc + x", format = "Q3.1" } }
//!     "#,
//! )?;
//! let x = design.inputs()[0].format().word("1.3125")?;
//! let mut simulator = Simulator::new(&design);
//! assert_eq!(simulator.step(&[x])?[0].to_string(), "1.5");
//! assert_eq!(simulator.step(&[x])?[0].to_string(), "3");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod bus;
mod check;
mod design;
mod diagnostic;
mod document;
mod dut;
mod edit;
mod edition;
mod engine;
mod examples;
mod expand;
mod expr;
mod generator;
mod grid;
mod included;
mod keys;
mod outline;
mod pasted;
mod problem;
mod read;
mod real;
mod recognise;
mod restrictions;
mod reuse;
mod simulator;
mod source;
mod template;

pub use block::Block;
#[doc(hidden)]
pub use bus::Bus;
pub use design::{Design, Port};
pub use diagnostic::Diagnostic;
pub use simulator::Simulator;

/// Shared with the other srfix crates. Not part of the published API.
#[doc(hidden)]
pub mod internal {
    pub use crate::block::Column;
    pub use crate::check::names::{is_name, is_reserved};
    pub use crate::design::Instance;
    pub use crate::dut::{DutTable, Pair, Placed};
    pub use crate::edit::Edit;
    pub use crate::engine::Batch;
    pub use crate::examples::{EXAMPLES, Example};
    pub use crate::generator::{judge, recover_from_bits, recover_from_states};
    pub use crate::grid::Grid;
    pub use crate::keys::rounding_of;
    pub use crate::outline::{Part, PartKind, outline};
    pub use crate::problem::{Formula, Problem, ProblemSite, Randomness, Runs, Variable};
    pub use crate::read::schema;
    pub use crate::recognise::is_meant_as_design;
    pub use crate::restrictions::{Breach, Restrictions};
    pub use crate::source::{MAX_SOURCE_BYTES, Source};
}
