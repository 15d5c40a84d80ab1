//! Gradient descent on the bit-exact datapath, the paper's theory and studies, and training.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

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

pub use data::{DataSet, DataSource};
pub use descend::{Options, Outcome, RunEnd, descend};
pub use outcome::{Analysis, Descent};
pub use plot::{Curve, Plot, render_page};
pub use progress::{Progress, Silent};
pub use stats::{Moments, digits, table};
pub use studies::{Reproduction, Study, reproduce};
pub use sweep::{Axes, Plan, Shard, Table};
pub use theory::{Bound, Bounds, Constants, Region, Step, estimate};
pub use train::{Model, Trained, Training};
pub use variant::{binary32, with_mode};

/// A problem file and its parts, as the functions here take them.
pub use srfix_design::internal::{
    Edit, Formula, Grid, Problem, ProblemSite, Randomness, Runs, Source,
};
