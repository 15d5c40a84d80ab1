//! Fixed-point arithmetic that matches hardware bit for bit, random bits included.
//!
//! A [`Word`] is a value in a [`Format`]. Arithmetic on words is [`Exact`]; a [`Quantizer`]
//! rounds the result once and then handles overflow. Stochastic modes take their bits from a
//! [`RandomSource`]: an [`Lfsr`], [`ChaCha`] or bits [`Supplied`] by the caller.
//!
//! ```
//! use srfix_core::{Format, Lfsr, Quantizer, Rounding};
//!
//! let q8_8: Format = "Q8.8".parse()?;
//! let multiplier = Quantizer::new(q8_8).with_rounding(Rounding::sr(8)?);
//! let mut lfsr = Lfsr::builder().seed(0xACE1).build()?;
//! // 0.75 * 2^-8 lies between two words. The first draw is 0xE1, and 0xC0 + 0xE1 carries.
//! let p = multiplier.mul(q8_8.word("0.75")?, q8_8.word("0.00390625")?, &mut lfsr)?;
//! assert_eq!((p.word.bits(), p.overflow), (0x0001, false));
//! # Ok::<(), srfix_core::Error>(())
//! ```

mod error;
mod exact;
mod float;
mod format;
mod interop;
mod kernel;
mod lfsr;
mod literal;
mod mode;
mod names;
mod overflow;
mod quantizer;
mod random;
mod rounding;
mod slice;
mod split;
mod word;

pub use error::Error;
pub use exact::{Exact, Sign};
pub use float::Float;
pub use format::Format;
pub use lfsr::{Form, Gate, Lfsr, LfsrBuilder, Shift};
pub use mode::{Decide, Domain, Mode, OnExact, Tail};
pub use overflow::Overflow;
pub use quantizer::{Quantized, Quantizer};
pub use random::{ChaCha, NoRandom, RandomSource, Supplied};
pub use rounding::Rounding;
pub use slice::{Element, Words};
pub use word::Word;

/// Shared with the other srfix crates. Not part of the published API.
#[doc(hidden)]
pub mod internal {
    pub use crate::float::Decoded;
    pub use crate::kernel::{
        Bits, Kernel, Machine, Narrower, Narrowing, Rounder, Stream, aligned, dispatch,
        has_wide_vectors, instruction_set, with_instruction_sets,
    };
    pub use crate::lfsr::Jump;
    pub use crate::literal::{Radix, parse_whole, parse_word};
    pub use crate::names::suggest;
    pub use crate::slice::{Draws, exact_sums};
    pub use crate::split::{Fraction, Int, Split, bit_length, exp2, pow2, sign_of, split_f64};
}
