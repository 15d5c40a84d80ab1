//! The command, run as a user runs it. A missing simulator fails these tests.

mod bundle;
mod commands;
mod descend;
mod dut;
mod exports;
mod generated;
#[path = "../../../design/tests/common/random_design.rs"]
mod random_design;
mod support;
mod train;
mod verify;
