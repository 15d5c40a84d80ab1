//! Generated RTL, bundles, simulator runs and mismatch reports, for the `srfix` command.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

mod bundle;
mod check;
mod connect;
mod diagnose;
mod drift;
mod dut;
mod emit;
mod evidence;
mod explain;
mod file_list;
mod junit;
mod listing;
mod module;
mod prove;
mod starter;
mod suite;
mod synth;
mod tools;
mod verdict;
mod verify;

pub use bundle::{Extras, write_bundle};
pub use check::{Vectors, check_bundle, check_dut, check_generated};
pub use drift::check_drift;
pub use dut::{Dut, ModuleBench};
pub use emit::floats::plan::require_rtl;
pub use emit::top::{Top, top};
pub use explain::{explain, explain_real, shown};
pub use junit::{Case, junit};
pub use module::{Files, macro_name};
pub use prove::{Attempt, Witness, prove};
pub use starter::{Starter, start_design};
pub use suite::{Shard, find_designs};
pub use synth::{Circuit, Cost, Family};
pub use tools::{Found, Setup, Simulator, Tool, inventory, run_tool, scratch};
pub use verdict::{Grounds, Verdict};
pub use verify::Verifier;
