//! Rounding of whole slices, with the same bits as one value at a time.

mod draws;
mod elementwise;
mod floats;
mod matrix;

pub use draws::Draws;
pub use matrix::exact_sums;

use crate::kernel::{Kernel, Machine, dispatch};
use crate::{Error, Format, Word};

/// An integer type that holds raw words: `i16`, `i32` or `i64`.
pub trait Element: Machine {}

impl Element for i16 {}
impl Element for i32 {}
impl Element for i64 {}

/// Raw words that are known to lie in a format, for a [`Quantizer`](crate::Quantizer)'s slice
/// functions.
///
/// Those functions take one draw per rounding, in order, and return how many results overflowed.
/// They use the CPU's vector instructions and rayon's threads; neither changes a bit.
///
/// ```
/// use srfix_core::{Format, Lfsr, Quantizer, Rounding, Words};
///
/// let q8_8: Format = "Q8.8".parse()?;
/// let multiplier = Quantizer::new(q8_8).with_rounding(Rounding::sr(8)?);
/// let (a, b) = (Words::new(q8_8, &[192i16, 32767])?, Words::new(q8_8, &[1i16, 512])?);
/// let (mut lfsr, mut products) = (Lfsr::builder().seed(0xACE1).build()?, [0i16; 2]);
/// let overflows = multiplier.mul_slice(a, b, &mut products, &mut lfsr)?;
/// assert_eq!((products, overflows), ([1, 32767], 1));
/// # Ok::<(), srfix_core::Error>(())
/// ```
///
/// # Errors
/// Besides a quantizer's own, the functions fail if the lengths do not agree or the result's
/// format does not fit its element type.
#[derive(Clone, Copy, Debug)]
pub struct Words<'a, T> {
    format: Format,
    raw: &'a [T],
}

impl<'a, T: Element> Words<'a, T> {
    /// Takes `raw` as steps of `format`.
    ///
    /// # Errors
    /// If one of them is out of its range.
    pub fn new(format: Format, raw: &'a [T]) -> Result<Self, Error> {
        format.require_fixed()?;
        if !format.is_signed() || format.width() < T::BITS {
            let (least, most) = dispatch(Extremes(raw));
            Word::from_raw(format, least.get()).and(Word::from_raw(format, most.get()))?;
        }
        Ok(Self { format, raw })
    }

    /// The bits that a word needs in two's complement.
    fn width(&self) -> u32 {
        self.format.signed_width().min(T::BITS)
    }

    fn word(&self, index: usize) -> Word {
        Word::wrapping(self.format, self.raw[index].get() as u128)
    }
}

struct Extremes<'a, T>(&'a [T]);

impl<T: Element> Kernel for Extremes<'_, T> {
    type Output = (T, T);

    #[inline(always)]
    fn run(self) -> (T, T) {
        let mut least = T::ZERO;
        let mut most = T::ZERO;
        for &word in self.0 {
            (least, most) = (least.min(word), most.max(word));
        }
        (least, most)
    }
}

fn check_output<T: Element>(format: Format, length: usize, expected: usize) -> Result<(), Error> {
    if format.signed_width() > T::BITS {
        return Err(Error::new(
            format!("words of {format} do not fit an i{}", T::BITS),
            "use a wider element type",
        ));
    }
    check_length(length, expected)
}

fn check_length(length: usize, expected: usize) -> Result<(), Error> {
    if length != expected {
        return Err(Error::new(
            format!("a slice has {length} words, where {expected} are needed"),
            "check the lengths",
        ));
    }
    Ok(())
}
