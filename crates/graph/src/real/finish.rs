//! The two ends of a rounding whose value may be a float: what goes in, and the word that comes out.

use srfix_core::{Float, Format, Overflow, Quantized, Quantizer, Sign, Word};

use super::Real;
use crate::{Bounds, Fraction, Int, Split, bit_length, pow2};

/// What is no finite number goes through the rounding as a whole number beyond all that are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    /// An infinite operand stays so. It has a sign.
    Infinite,
    /// A number that is not zero is divided by zero. It has a sign.
    DividedByZero,
    /// Zero is divided by zero.
    ZeroByZero,
    /// Not a number.
    Nan,
    /// Exactly -0.
    NegativeZero,
}

const SPECIALS: [Special; 5] = [
    Special::Infinite,
    Special::DividedByZero,
    Special::ZeroByZero,
    Special::Nan,
    Special::NegativeZero,
];

/// How a site turns the value of a [`RealFormula`](super::RealFormula) into its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Finish {
    /// The site's format, which may be fixed point too.
    pub format: Format,
    /// The fraction bits that the rounding is given: those that it looks at, then one for the rest.
    pub guard: u32,
    /// Whether an overflow gives infinity.
    pub to_infinity: bool,
    /// Whether a subnormal result becomes zero.
    pub flushes: bool,
}

impl Finish {
    /// For a site with this quantizer.
    pub fn new(quantizer: &Quantizer, to_infinity: bool, flushes: bool) -> Self {
        let guard = quantizer.rounding().bits().max(2) + 2;
        Self { format: quantizer.format(), guard, to_infinity, flushes }
    }

    /// For a site that only converts this float. Each bit that a normal result discards is kept apart,
    /// so that the vectors aim at each.
    pub fn converting(self, source: Float) -> Self {
        let kept = self.format.float().map_or(u32::MAX, Float::significant_bits);
        Self { guard: self.guard.max(source.significant_bits().saturating_sub(kept)), ..self }
    }

    /// No finite value is given as this many steps from zero, or more.
    fn beyond(&self) -> Int {
        pow2(self.format.width() + 2)
    }

    /// A prepared value from here on is out of range whatever its rounding.
    pub(super) fn far(&self) -> Int {
        self.beyond() << self.guard as usize >> 1
    }

    /// The integer that stands for a value that is no finite number.
    pub fn code(&self, special: Special, is_negative: bool) -> Int {
        let code = (self.beyond() + special as u8) << self.guard as usize;
        if is_negative { -code } else { code }
    }

    fn special(&self, q: &Int) -> Option<Special> {
        let size = if *q < Int::ZERO { -q } else { q.clone() };
        SPECIALS.get(usize::try_from(size - self.beyond()).ok()?).copied()
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds {
            low: self.code(Special::DividedByZero, true),
            high: self.code(Special::NegativeZero, false),
        }
    }

    /// The value, or the quotient, in steps of the format with [`Self::guard`] fraction bits.
    pub fn prepared(&self, value: &Real, divisor: Option<&Real>) -> Int {
        let one = Real::fixed(Int::ONE, 0);
        let divisor = divisor.unwrap_or(&one);
        let is_negative = value.is_negative() != divisor.is_negative();
        let zero = || match is_negative && self.format.float().is_some() {
            true => self.code(Special::NegativeZero, false),
            false => Int::ZERO,
        };
        match (value, divisor) {
            (Real::Nan, _) | (_, Real::Nan) | (Real::Infinite(_), Real::Infinite(_)) => {
                self.code(Special::Nan, false)
            }
            _ if value.is_zero() && divisor.is_zero() => self.code(Special::ZeroByZero, false),
            // A site that saturates pays no heed to the sign of a zero divisor.
            _ if divisor.is_zero() && !self.to_infinity => {
                self.code(Special::DividedByZero, value.is_negative())
            }
            (Real::Infinite(_), _) => self.code(Special::Infinite, is_negative),
            _ if divisor.is_zero() => self.code(Special::DividedByZero, is_negative),
            (_, Real::Infinite(_)) => zero(),
            _ if value.is_zero() => zero(),
            (
                Real::Finite { raw: a, frac_bits: a_bits, divisor: a_divisor, .. },
                Real::Finite { raw: b, frac_bits: b_bits, divisor: b_divisor, .. },
            ) => {
                let size = |raw: &Int| if *raw < Int::ZERO { -raw } else { raw.clone() };
                let steps =
                    self.steps(&(size(a) * b_divisor), &(size(b) * a_divisor), a_bits - b_bits);
                if is_negative { -steps } else { steps }
            }
        }
    }

    /// The same for `a / b / 2^frac_bits`, where both are positive.
    fn steps(&self, a: &Int, b: &Int, frac_bits: i32) -> Int {
        let guard = self.guard as usize;
        let scaled = |kept: i32| Split::odd_quotient(a, b, frac_bits - kept - self.guard as i32);
        let steps = match self.format.float() {
            None => scaled(self.format.frac_bits()),
            Some(float) => {
                let longer = bit_length(a) as i32 - bit_length(b) as i32;
                let is_below = (a << (-longer).max(0) as usize) < (b << longer.max(0) as usize);
                let exponent = longer - i32::from(is_below) - frac_bits;
                (float.base_code(exponent) << guard) + scaled(float.frac_bits(exponent))
            }
        };
        // Far out of range, only the low bits matter, and only to a format that wraps.
        let far = self.far();
        if steps < far { steps } else { (steps & ((&far >> 1) - Int::ONE)) + far }
    }

    /// The least and the greatest rounded value that do not overflow.
    pub(crate) fn limits(&self, overflow: Overflow) -> (Int, Int) {
        match self.format.float() {
            Some(float) => (-Int::from(float.max_code()), float.max_code().into()),
            None => overflow.limits(self.format),
        }
    }

    /// Whether `z`, which is a prepared value, stands for a finite number.
    pub fn is_finite(&self, z: &Split) -> bool {
        self.special(&z.q).is_none()
    }

    /// The word for any value.
    pub fn convert(
        &self,
        quantizer: &Quantizer,
        value: &Real,
        draw: u64,
        toward: Sign,
    ) -> Quantized {
        let z = Split::dyadic(&self.prepared(value, None), self.guard as i32);
        self.word(quantizer, &z, |z| quantizer.rounding().apply(z, draw, toward))
    }

    /// The word for a prepared value. `round` is the site's rounding.
    pub fn word(
        &self,
        quantizer: &Quantizer,
        z: &Split,
        round: impl Fn(&Split) -> Int,
    ) -> Quantized {
        let special = self.special(&z.q);
        let Some(float) = self.format.float() else {
            let (low, high) = quantizer.overflow().limits(self.format);
            let value = match special {
                None => round(z),
                Some(Special::Infinite | Special::DividedByZero) => {
                    if z.is_negative() {
                        low
                    } else {
                        high
                    }
                }
                Some(Special::ZeroByZero | Special::Nan | Special::NegativeZero) => Int::ZERO,
            };
            let (word, overflows) = quantizer.overflow().apply(&value, self.format);
            return Quantized::new(word, overflows || special.is_some());
        };
        let largest = float.signed(float.max_code(), z.is_negative());
        let overflowed = float.overflowed(self.to_infinity, z.is_negative());
        let has_infinity = self.to_infinity && float.infinity().is_some();
        let (bits, overflows) = match special {
            Some(Special::Infinite) => (overflowed, !has_infinity),
            Some(Special::DividedByZero) => (overflowed, true),
            Some(Special::ZeroByZero) => {
                (float.nan().filter(|_| self.to_infinity).unwrap_or(0), true)
            }
            Some(Special::Nan) => (float.nan().unwrap_or(0), float.nan().is_none()),
            Some(Special::NegativeZero) => {
                let moved = round(&Split { q: Int::ZERO, f: Fraction::ZERO });
                (self.finite(float, &moved, moved.is_zero()).expect("it is next to zero"), false)
            }
            None => match self.finite(float, &moved(float, z, round(z)), z.is_negative()) {
                Some(bits) => (bits, false),
                None if quantizer.rounding().mode().points_inward(z.is_negative()) => {
                    (largest, true)
                }
                None => (overflowed, true),
            },
        };
        Quantized::new(Word::wrapping(self.format, bits.into()), overflows)
    }

    /// The word of a rounded value, unless it overflows. A zero has the sign that is given.
    fn finite(&self, float: Float, rounded: &Int, is_negative: bool) -> Option<u64> {
        let size = if *rounded < Int::ZERO { -rounded } else { rounded.clone() };
        let code = u64::try_from(size).ok().filter(|&code| code <= float.max_code())?;
        let is_flushed = self.flushes && code < float.least_normal_code();
        Some(float.signed(if is_flushed { 0 } else { code }, is_negative))
    }
}

/// An exact power of two that moves toward zero goes by its own spacing, which is two codes there.
fn moved(float: Float, z: &Split, rounded: Int) -> Int {
    if z.f != Fraction::ZERO || !z.is_negative() || rounded <= z.q {
        return rounded;
    }
    let binade = Int::from(float.least_normal_code());
    let is_power_of_two = (&z.q % &binade).is_zero() && -&z.q > binade;
    rounded + u8::from(is_power_of_two)
}
