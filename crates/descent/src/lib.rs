//! Gradient descent on the bit-exact datapath, the paper's theory and studies, and training.
//!
//! This crate publishes no API: the `srfix` command and the Python module are the interface.

mod data;
mod descend;
mod outcome;
mod plot;
mod progress;
mod stats;
mod studies;
mod summary;
mod sweep;
mod theory;
mod train;
mod variant;

/// Shared with the other srfix crates. Not part of the published API.
#[doc(hidden)]
pub mod internal {
    pub use crate::data::{DataSet, DataSource};
    pub use crate::descend::{Options, Outcome, RunEnd, descend};
    pub use crate::outcome::{Analysis, Descent};
    pub use crate::progress::{Progress, Silent};
    pub use crate::stats::Moments;
    pub use crate::studies::{Reproduction, Study, reproduce};
    pub use crate::sweep::{Axes, Plan, Shard, Table};
    pub use crate::theory::{Bound, Bounds, Constants, Region, Step, estimate};
    pub use crate::train::{Model, Trained, Training};
    pub use crate::variant::{binary32, with_mode};
}
