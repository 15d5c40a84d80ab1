//! Exact numbers, and their decimal text.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;

use crate::error::shown;
use crate::float::Decoded;
use crate::literal::{digits, split_sign};
use crate::split::{Int, Split, sign_of};
use crate::{Error, Word};

/// Far beyond any format, yet cheap to compute with.
const MAX_EXPONENT: i64 = 10_000;
const MAX_POWER_BITS: usize = 1 << 16;

/// The sign of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// Below zero.
    Negative = -1,
    /// Zero.
    Zero = 0,
    /// Above zero.
    Positive = 1,
}

impl From<Ordering> for Sign {
    /// From a comparison of the number with zero.
    fn from(ordering: Ordering) -> Self {
        match ordering {
            Ordering::Less => Self::Negative,
            Ordering::Equal => Self::Zero,
            Ordering::Greater => Self::Positive,
        }
    }
}

/// A rational number that keeps every bit: the result of arithmetic on [`Word`]s, or a decimal
/// exactly as written.
///
/// It prints as an exact decimal, or as `n/d` if it has none.
///
/// ```
/// use srfix_core::Exact;
///
/// let tenth: Exact = "1e-1".parse()?;
/// assert_eq!((tenth * 3).to_string(), "0.3");
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Exact(RBig);

impl Exact {
    /// The value of a double, unless it is infinite or NaN.
    pub fn from_f64(value: f64) -> Option<Self> {
        let (mantissa, exponent) = crate::split::parts_of(value);
        value.is_finite().then(|| Self::from_dyadic(mantissa.into(), -exponent))
    }

    /// The sign.
    pub fn sign(&self) -> Sign {
        sign_of(self.0.numerator())
    }

    /// The quotient, or `None` if `divisor` is zero.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        (!divisor.0.is_zero()).then(|| Self(&self.0 / &divisor.0))
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }
}

#[doc(hidden)]
impl Exact {
    /// `raw / 2^frac_bits`.
    pub fn from_dyadic(raw: Int, frac_bits: i32) -> Self {
        if frac_bits == 0 {
            return Self(raw.into());
        }
        let up = (-frac_bits).max(0) as usize;
        let down = frac_bits.max(0) as usize;
        Self(RBig::from_parts(raw << up, UBig::ONE << down))
    }

    /// The odd (or zero) `raw` and the `frac_bits` of a number that is exact in binary.
    pub fn to_dyadic(&self) -> Option<(Int, i32)> {
        let twos = self.0.denominator().trailing_zeros()?;
        let zeros = self.0.numerator().trailing_zeros().unwrap_or(0);
        (self.0.denominator() >> twos == UBig::ONE)
            .then(|| (self.0.numerator() >> zeros, twos as i32 - zeros as i32))
    }

    /// The power, unless it divides by zero or would be too large to compute with.
    pub fn checked_pow(&self, exponent: i32) -> Option<Self> {
        let numerator = self.0.numerator();
        let denominator = self.0.denominator();
        let count = exponent.unsigned_abs() as usize;
        if (numerator.bit_len() + denominator.bit_len()).saturating_mul(count) > MAX_POWER_BITS {
            return None;
        }
        let power = Self(RBig::from_parts(numerator.pow(count), denominator.pow(count)));
        if exponent < 0 { Self::from(1).checked_div(&power) } else { Some(power) }
    }

    /// The numerator and the denominator, in lowest terms.
    pub fn to_parts(&self) -> (Int, Int) {
        (self.0.numerator().clone(), self.0.denominator().clone().into())
    }

    /// The value, if it is whole.
    pub fn to_int(&self) -> Option<Int> {
        self.0.denominator().is_one().then(|| self.0.numerator().clone())
    }

    /// The value in steps of 2^-`frac_bits`.
    pub fn split(&self, frac_bits: i32) -> Split {
        Split::ratio(self.0.numerator(), self.0.denominator().as_ibig(), -frac_bits)
    }
}

impl FromStr for Exact {
    type Err = Error;

    /// Reads a decimal such as `-1.5`, `.25`, `1_000` or `3e-4`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let not_a_number = || {
            Error::new(
                format!("`{}` is not a number", shown(text)),
                "write a decimal such as -1.5 or 3e-4",
            )
        };
        let (negative, unsigned) = split_sign(text.trim());
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let (exponent_negative, exponent) = split_sign(exponent);
        let places = fraction.bytes().filter(|&byte| byte != b'_').count() as i64;
        let raw = digits(&format!("{whole}{fraction}"), 10)?.ok_or_else(not_a_number)?;
        let exponent = i64::try_from(digits(exponent, 10)?.ok_or_else(not_a_number)?)
            .ok()
            .filter(|&exponent| exponent <= MAX_EXPONENT)
            .ok_or_else(|| {
                Error::new(
                    format!("the exponent of `{}` is too large", shown(text)),
                    format!("keep it within {MAX_EXPONENT} of zero"),
                )
            })?;
        let power = if exponent_negative { -exponent } else { exponent } - places;
        let ten_to = |n: i64| UBig::from(10u8).pow(n.max(0) as usize);
        let value = RBig::from_parts(raw * ten_to(power), ten_to(-power));
        Ok(Self(if negative { -value } else { value }))
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numerator = self.0.numerator();
        let denominator = self.0.denominator();
        let twos = denominator.trailing_zeros().unwrap_or(0);
        let mut rest = denominator >> twos;
        let fives = rest.remove(&UBig::from(5u8)).unwrap_or(0);
        if !rest.is_one() {
            return f.pad(&format!("{numerator}/{denominator}"));
        }
        let places = twos.max(fives);
        let scaled = numerator.unsigned_abs() * UBig::from(10u8).pow(places) / denominator;
        let mut text = format!("{:0>1$}", scaled.to_string(), places + 1);
        if places > 0 {
            text.insert(text.len() - places, '.');
        }
        f.pad_integral(self.sign() != Sign::Negative, "", &text)
    }
}

/// A float's infinity or NaN has no exact value, and gives 0; [`Word::to_f64`] tells them apart.
impl From<Word> for Exact {
    fn from(word: Word) -> Self {
        match word.decoded() {
            None => Self::from_dyadic(word.int(), word.format().frac_bits()),
            Some(Decoded::Finite { is_negative, significand, frac_bits }) => {
                let size = Self::from_dyadic(significand.into(), frac_bits);
                if is_negative { -size } else { size }
            }
            Some(Decoded::Infinite(_) | Decoded::Nan) => Self::default(),
        }
    }
}

impl From<&Exact> for Exact {
    fn from(value: &Exact) -> Self {
        value.clone()
    }
}

macro_rules! from_integer {
    ($($integer:ty),+) => {$(
        impl From<$integer> for Exact {
            fn from(value: $integer) -> Self {
                Self(RBig::from(value))
            }
        }
    )+};
}
from_integer!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128);

impl TryFrom<f64> for Exact {
    type Error = Error;

    /// The float's own value, which for `0.1` is not a tenth. Fails on NaN and infinity.
    fn try_from(value: f64) -> Result<Self, Error> {
        RBig::try_from(value)
            .map(Self)
            .map_err(|_| Error::new(format!("{value} is not a number"), "use a finite value"))
    }
}

macro_rules! exact_operator {
    ($($operator:ident $method:ident),+) => {$(
        impl<T: Into<Exact>> $operator<T> for Exact {
            type Output = Exact;

            fn $method(self, other: T) -> Exact {
                Exact(self.0.$method(other.into().0))
            }
        }

        impl<T: Into<Exact>> $operator<T> for Word {
            type Output = Exact;

            fn $method(self, other: T) -> Exact {
                Exact::from(self).$method(other)
            }
        }
    )+};
}
exact_operator!(Add add, Sub sub, Mul mul);

impl Neg for Exact {
    type Output = Exact;

    fn neg(self) -> Exact {
        Exact(-self.0)
    }
}

impl Neg for Word {
    type Output = Exact;

    fn neg(self) -> Exact {
        -Exact::from(self)
    }
}

impl<T: Into<Exact>> Sum<T> for Exact {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| sum + term)
    }
}

impl Exact {
    /// floor(log2 |x|), for x other than 0.
    #[doc(hidden)]
    pub fn exponent(&self) -> i32 {
        use dashu_int::ops::{BitTest, UnsignedAbs};
        let guess = self.0.numerator().unsigned_abs().bit_len() as i32
            - self.0.denominator().bit_len() as i32;
        let size = self.clone().max(-self.clone());
        guess - i32::from(size < Self::from_dyadic(Int::ONE, -guess))
    }
}
