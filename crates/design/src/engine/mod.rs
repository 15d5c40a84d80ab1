//! The fast simulator: the graph as instructions on columns of machine words.
//!
//! A column holds one value for many steps, or for many runs of one step. The graph's bounds prove
//! that every value fits its word.

mod banks;
mod batch;
mod choice;
mod columns;
mod compile;
mod feeder;
mod floats;
mod layout;
mod memory;
mod native;
mod placed;
mod program;
mod scalar;
mod schedule;
mod size;
mod steps;
mod sum;
mod tile;
mod wrapping;

pub use batch::Batch;
pub(crate) use choice::Engine;
pub(crate) use tile::{Prepared, Tile};
