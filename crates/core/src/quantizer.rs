//! Exact arithmetic followed by one rounding and the overflow stage.

use crate::split::{Int, Split, low_bits, split_f64};
use crate::{Error, Exact, Format, Mode, Overflow, RandomSource, Rounding, Sign, Word};

/// A rounded result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantized {
    /// The result.
    pub word: Word,
    /// Whether the overflow stage changed the value, or a divisor was zero.
    pub overflow: bool,
}

#[doc(hidden)]
impl Quantized {
    /// A result and its flag.
    pub fn new(word: Word, overflow: bool) -> Self {
        Self { word, overflow }
    }
}

/// A target format, a rounding and an overflow mode: one stage of a datapath.
///
/// Every operation is exact up to its one rounding. A stochastic mode takes one draw per
/// rounding, also when the value is exact.
///
/// ```
/// use srfix_core::{Format, NoRandom, Overflow, Quantizer};
///
/// let q3_0: Format = "Q3.0".parse()?;
/// let ones = [1; 10];
/// let saturating = Quantizer::new(q3_0);
/// let wrapping = saturating.with_overflow(Overflow::Wrap);
/// assert_eq!(saturating.accumulate(q3_0.zero(), ones, &mut NoRandom)?.word.to_string(), "3");
/// assert_eq!(wrapping.accumulate(q3_0.zero(), ones, &mut NoRandom)?.word.to_string(), "2");
/// # Ok::<(), srfix_core::Error>(())
/// ```
///
/// # Errors
/// The operations fail if the random source does, or if the mode is `signed-sr-eps` and
/// [`Quantizer::toward`] was not called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantizer {
    format: Format,
    rounding: Rounding,
    overflow: Overflow,
    toward: Option<Sign>,
}

impl Quantizer {
    /// Rounds half-even to `format` and saturates.
    pub fn new(format: Format) -> Self {
        Self { format, rounding: Rounding::default(), overflow: Overflow::default(), toward: None }
    }

    /// Sets the rounding.
    pub fn with_rounding(self, rounding: Rounding) -> Self {
        Self { rounding, ..self }
    }

    /// Sets the overflow mode.
    pub fn with_overflow(self, overflow: Overflow) -> Self {
        Self { overflow, ..self }
    }

    /// Sets the direction of the bias of `signed-sr-eps`. Other modes ignore it.
    pub fn toward(self, sign: Sign) -> Self {
        Self { toward: Some(sign), ..self }
    }

    /// The format of the results.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The rounding.
    pub fn rounding(&self) -> Rounding {
        self.rounding
    }

    /// The overflow mode.
    pub fn overflow(&self) -> Overflow {
        self.overflow
    }

    /// Rounds `x`.
    pub fn quantize(
        &self,
        x: impl Into<Exact>,
        random: &mut dyn RandomSource,
    ) -> Result<Quantized, Error> {
        let (draw, toward) = self.draw(random)?;
        Ok(self.apply(&x.into().split(self.format.frac_bits()), draw, toward))
    }

    /// Rounds `a + b`.
    pub fn add(&self, a: Word, b: Word, random: &mut dyn RandomSource) -> Result<Quantized, Error> {
        self.quantize(a + b, random)
    }

    /// Rounds `a - b`.
    pub fn sub(&self, a: Word, b: Word, random: &mut dyn RandomSource) -> Result<Quantized, Error> {
        self.quantize(a - b, random)
    }

    /// Rounds `a * b`.
    pub fn mul(&self, a: Word, b: Word, random: &mut dyn RandomSource) -> Result<Quantized, Error> {
        self.quantize(a * b, random)
    }

    /// Rounds `a / b`. Division by zero gives the limit on `a`'s side, or 0 for 0/0, and sets
    /// the flag.
    pub fn div(&self, a: Word, b: Word, random: &mut dyn RandomSource) -> Result<Quantized, Error> {
        match Exact::from(a).checked_div(&b.into()) {
            Some(quotient) => self.quantize(quotient, random),
            None => self.draw(random).map(|_| self.divided_by_zero(a.sign())),
        }
    }

    /// Adds each term to `start` as a hardware accumulator does: it rounds and handles overflow
    /// after every addition. The flag is set if any addition set it.
    ///
    /// To round once, give the sum of the terms to [`Quantizer::quantize`].
    pub fn accumulate(
        &self,
        start: Word,
        terms: impl IntoIterator<Item = impl Into<Exact>>,
        random: &mut dyn RandomSource,
    ) -> Result<Quantized, Error> {
        terms.into_iter().try_fold(Quantized { word: start, overflow: false }, |sum, term| {
            let next = self.quantize(sum.word + term, random)?;
            Ok(Quantized { word: next.word, overflow: sum.overflow || next.overflow })
        })
    }

    pub(crate) fn direction(&self) -> Result<Sign, Error> {
        self.format.require_fixed()?;
        if self.rounding.mode() == Mode::SignedSrEps && self.toward.is_none() {
            return Err(Error::new("`signed-sr-eps` has no direction", "call Quantizer::toward"));
        }
        Ok(self.toward.unwrap_or(Sign::Zero))
    }

    fn draw(&self, random: &mut dyn RandomSource) -> Result<(u64, Sign), Error> {
        let toward = self.direction()?;
        Ok((self.rounding.draw(random)?, toward))
    }
}

#[doc(hidden)]
impl Quantizer {
    /// Rounding, then overflow.
    #[inline]
    pub fn apply(&self, z: &Split, draw: u64, toward: Sign) -> Quantized {
        let (word, overflow) = match i64::try_from(&z.q) {
            Ok(q) if self.format.width() < 128 => {
                let sign = z.f.sign_above(q.cmp(&0).into());
                let increment = self.rounding.increment(sign, q & 1 == 1, z.f, draw, toward);
                self.overflow.apply_small(i128::from(q) + i128::from(increment), self.format)
            }
            _ => self.overflow.apply(&self.rounding.apply(z, draw, toward), self.format),
        };
        Quantized { word, overflow }
    }

    /// As [`Quantizer::apply`], for a finite double.
    #[inline]
    pub fn apply_f64(&self, x: f64, draw: u64, toward: Sign) -> Quantized {
        let (q, f, appended) = split_f64(x, self.format.frac_bits());
        if appended > 0 && self.rounding.moves_exact() {
            // The step is below the double's last bit.
            return self.apply(&Split { q: Int::from(q) << appended as usize, f }, draw, toward);
        }
        let sign = f.sign_above(q.cmp(&0).into());
        let rounded = q + self.rounding.increment(sign, q & 1 == 1, f, draw, toward);
        // Most values are well inside the range, and need no big integer.
        let magnitude = 64 - rounded.unsigned_abs().leading_zeros() + appended;
        if magnitude < self.format.width() && (rounded >= 0 || self.format.is_signed()) {
            return Quantized {
                word: Word::wrapping(self.format, (rounded as u128) << appended),
                overflow: false,
            };
        }
        let (word, overflow) =
            self.overflow.apply(&(Int::from(rounded) << appended as usize), self.format);
        Quantized { word, overflow }
    }

    /// The result of dividing a value of this sign by zero.
    pub fn divided_by_zero(&self, dividend: Sign) -> Quantized {
        let (low, high) = self.overflow.limits(self.format);
        let value = match dividend {
            Sign::Negative => low,
            Sign::Zero => Int::ZERO,
            Sign::Positive => high,
        };
        Quantized { word: Word::wrapping(self.format, low_bits(&value)), overflow: true }
    }
}
