//! Expressions that read floats or give one: exact values, with IEEE 754's infinities, NaN and -0.
//!
//! Such an expression is one node, whose value is an integer that an ordinary rounding can take. A float's
//! codes rise with its magnitude, so rounding a code with a fraction is rounding the float, carries
//! into the exponent included.

mod finish;
mod formula;
mod number;

pub use finish::{Finish, Special};
pub use formula::{RealFormula, RealStep, RealTarget, Rules};
pub use number::Real;
