//! An exact number, an infinity or NaN, with a sign even at zero.

use std::cmp::Ordering;
use std::fmt;

use srfix_core::internal::Decoded;
use srfix_core::{Exact, Float, Word};

use crate::{Int, Split};

/// A value within an expression of floats.
#[derive(Clone, Debug)]
pub enum Real {
    /// `raw / 2^frac_bits / divisor`. The sign is that of `raw`, unless that is zero. The divisor is
    /// positive, and is 1 in all but a quotient.
    #[allow(missing_docs)]
    Finite { is_negative: bool, raw: Int, frac_bits: i32, divisor: Int },
    /// Whether it is negative.
    Infinite(bool),
    /// Not a number.
    Nan,
}

impl Real {
    /// A fixed-point value, whose zero is +0.
    pub fn fixed(raw: Int, frac_bits: i32) -> Self {
        Self::ratio(raw, frac_bits, Int::ONE)
    }

    fn ratio(raw: Int, frac_bits: i32, divisor: Int) -> Self {
        Self::Finite { is_negative: raw < Int::ZERO, raw, frac_bits, divisor }
    }

    /// Any rational number.
    pub fn of_exact(value: &Exact) -> Self {
        let (numerator, denominator) = value.to_parts();
        Self::ratio(numerator, 0, denominator)
    }

    /// The value of a word, in fixed point or a float. With `flushes`, a subnormal counts as zero.
    pub fn of_word(word: Word, flushes: bool) -> Self {
        match word.format().float() {
            Some(float) => Self::of_float(float, word.bits() as u64, flushes),
            None => Self::fixed(word.int(), word.format().frac_bits()),
        }
    }

    /// Its value, if it is finite.
    pub fn exact(&self) -> Option<Exact> {
        let Self::Finite { raw, frac_bits, divisor, .. } = self else { return None };
        let divisor = Exact::from_dyadic(divisor.clone(), 0);
        Exact::from_dyadic(raw.clone(), *frac_bits).checked_div(&divisor)
    }

    fn of(decoded: Decoded) -> Self {
        match decoded {
            Decoded::Nan => Self::Nan,
            Decoded::Infinite(is_negative) => Self::Infinite(is_negative),
            Decoded::Finite { is_negative, significand, frac_bits } => {
                Self::fixed(significand.into(), frac_bits).with_sign(is_negative)
            }
        }
    }

    /// The value of a float's word, for a site that may take a subnormal as zero.
    pub fn of_float(float: Float, word: u64, flushes: bool) -> Self {
        let value = Self::of(float.decode(word));
        let is_small = word & (float.sign_bit() - 1) < float.least_normal_code();
        match value {
            Self::Finite { is_negative, .. } if is_small && flushes => Self::zero(is_negative),
            Self::Finite { .. } | Self::Infinite(_) | Self::Nan => value,
        }
    }

    /// +0 or -0.
    pub fn zero(is_negative: bool) -> Self {
        Self::Finite { is_negative, raw: Int::ZERO, frac_bits: 0, divisor: Int::ONE }
    }

    /// Whether its sign is set, which that of -0 is.
    pub fn is_negative(&self) -> bool {
        matches!(self, Self::Finite { is_negative: true, .. } | Self::Infinite(true))
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Self::Finite { raw, .. } if raw.is_zero())
    }

    /// With the other sign.
    pub fn negated(self) -> Self {
        match self {
            Self::Finite { is_negative, raw, frac_bits, divisor } => {
                Self::Finite { is_negative: !is_negative, raw: -raw, frac_bits, divisor }
            }
            Self::Infinite(is_negative) => Self::Infinite(!is_negative),
            Self::Nan => Self::Nan,
        }
    }

    /// With this sign.
    pub fn with_sign(self, is_negative: bool) -> Self {
        if self.is_negative() == is_negative { self } else { self.negated() }
    }

    /// Times 2 to a power.
    pub(super) fn scaled(mut self, exponent: i32) -> Self {
        if let Self::Finite { frac_bits, .. } = &mut self {
            *frac_bits -= exponent;
        }
        self
    }

    /// A sum that cancels is -0 only under `floor`.
    pub fn plus(&self, other: &Self, is_floor: bool) -> Self {
        match (self, other) {
            (Self::Nan, _) | (_, Self::Nan) => Self::Nan,
            (Self::Infinite(a), Self::Infinite(b)) if a != b => Self::Nan,
            (infinite @ Self::Infinite(_), _) | (_, infinite @ Self::Infinite(_)) => {
                infinite.clone()
            }
            (
                Self::Finite { raw: a, frac_bits: a_bits, divisor: a_divisor, .. },
                Self::Finite { raw: b, frac_bits: b_bits, divisor: b_divisor, .. },
            ) => {
                let frac_bits = *a_bits.max(b_bits);
                let a = (a * b_divisor) << (frac_bits - a_bits) as usize;
                let b = (b * a_divisor) << (frac_bits - b_bits) as usize;
                let sum = a + b;
                match sum.is_zero() {
                    true if self.is_negative() == other.is_negative() => {
                        Self::zero(self.is_negative())
                    }
                    true => Self::zero(is_floor),
                    false => Self::ratio(sum, frac_bits, a_divisor * b_divisor),
                }
            }
        }
    }

    /// The product.
    pub fn times(&self, other: &Self) -> Self {
        let is_negative = self.is_negative() != other.is_negative();
        match (self, other) {
            (Self::Nan, _) | (_, Self::Nan) => Self::Nan,
            (
                Self::Finite { raw: a, frac_bits: a_bits, divisor: a_divisor, .. },
                Self::Finite { raw: b, frac_bits: b_bits, divisor: b_divisor, .. },
            ) => Self::ratio(a * b, a_bits + b_bits, a_divisor * b_divisor).with_sign(is_negative),
            _ if self.is_zero() || other.is_zero() => Self::Nan,
            _ => Self::Infinite(is_negative),
        }
    }

    pub(super) fn reciprocal(&self) -> Self {
        match self {
            Self::Nan => Self::Nan,
            Self::Infinite(is_negative) => Self::zero(*is_negative),
            Self::Finite { is_negative, raw, .. } if raw.is_zero() => Self::Infinite(*is_negative),
            Self::Finite { is_negative, raw, frac_bits, divisor } => {
                let size = if *is_negative { -raw } else { raw.clone() };
                Self::ratio(divisor.clone(), -frac_bits, size).with_sign(*is_negative)
            }
        }
    }

    /// `None` if either is NaN. The two zeros are equal.
    pub(super) fn compared(&self, other: &Self) -> Option<Ordering> {
        if let (Self::Infinite(a), Self::Infinite(b)) = (self, other) {
            return Some(b.cmp(a));
        }
        match self.plus(&other.clone().negated(), false) {
            Self::Nan => None,
            Self::Infinite(is_negative) => {
                Some(if is_negative { Ordering::Less } else { Ordering::Greater })
            }
            Self::Finite { raw, .. } => Some(raw.cmp(&Int::ZERO)),
        }
    }

    /// IEEE 754's minimumNumber, or its maximumNumber: NaN gives way, and -0 is below +0.
    pub(super) fn extreme(&self, other: &Self, wanted: Ordering) -> Self {
        let by_sign = || other.is_negative().cmp(&self.is_negative());
        let is_self = match self.compared(other) {
            Some(order) => order.then_with(by_sign) == wanted,
            None => matches!(other, Self::Nan),
        };
        if is_self { self.clone() } else { other.clone() }
    }

    pub(super) fn floor(&self) -> Self {
        match self {
            Self::Finite { raw, frac_bits, divisor, .. } if !raw.is_zero() => {
                Self::fixed(Split::ratio(raw, divisor, *frac_bits).q, 0)
            }
            Self::Finite { .. } | Self::Infinite(_) | Self::Nan => self.clone(),
        }
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative() { "-" } else { "" };
        match self.exact() {
            Some(_) if self.is_zero() => write!(f, "{sign}0"),
            Some(value) => value.fmt(f),
            None if matches!(self, Self::Nan) => f.write_str("nan"),
            None => write!(f, "{sign}inf"),
        }
    }
}
