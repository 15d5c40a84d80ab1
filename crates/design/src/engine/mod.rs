//! The fast simulator: the graph as instructions on columns of machine words.
//!
//! A column holds one value for many steps, or for many runs of one step. The graph's bounds prove
//! that every value fits its word.

mod execute;
mod feeder;
mod layout;
mod program;
mod steps;
mod sum;
mod tile;

pub(crate) use program::word_bits;
pub(crate) use steps::Steps;
pub(crate) use tile::Tile;
