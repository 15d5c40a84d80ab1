//! How much precision a design loses and where, and the narrowest formats that are good enough.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

mod advice;
mod bounds;
mod doubles;
mod inputs;
mod json;
mod measure;
mod page;
mod report;
mod rewrite;
mod search;
mod shadow;
mod shares;
mod span;
mod text;

pub use inputs::Inputs;
pub use report::Report;
pub use search::{Finding, Goal, search};
