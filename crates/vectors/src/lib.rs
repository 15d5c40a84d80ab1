//! Stimulus, coverage, vector files and the manifest, for the `srfix` command.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

mod capture;
mod coverage;
mod csv;
mod export;
mod hex;
mod input;
mod labelled;
mod log;
mod manifest;
mod names;
mod stimulus;

pub use capture::{read_bits, read_states};
pub use coverage::{BinReport, Coverage, SiteReport, Status, Tally};
pub use csv::{write_header, write_row, write_rows};
pub use export::{Export, write_export};
pub use hex::{HexReader, HexWriter, VECTORS_FILE};
pub use input::{InputOptions, InputReader, Remark};
pub use labelled::{Labelled, MAX_VALUES, plain_label, read_labelled};
pub use log::{Capture, Layout, Log, Observed, Reading, RowState, Wiring};
pub use manifest::{
    Carried, MANIFEST_FILE, Manifest, describe, load_design, load_design_with, load_source,
};
pub use names::{Names, escaped, identifier, upper_case, upper_case_of};
pub use srfix_samples::{Radix, Values};
pub use stimulus::{DEFAULT_COUNT, Produced, Stimulus, Strategy, coverage_of, produce};
