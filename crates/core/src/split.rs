//! An exact value in steps of the target format, split as z = q + f.

use dashu_int::ops::{BitTest, DivRemEuclid};

use crate::Sign;

/// An integer of any size; up to 128 bits need no allocation.
pub type Int = dashu_int::IBig;

/// 2 to the power `n`.
pub fn pow2(n: u32) -> Int {
    Int::ONE << n as usize
}

/// The number of bits in a value that is not negative.
pub fn bit_length(value: &Int) -> u32 {
    value.bit_len() as u32
}

/// The sign of an integer.
#[inline]
pub fn sign_of(value: &Int) -> Sign {
    value.cmp(&Int::ZERO).into()
}

/// The low 128 bits of the two's-complement form.
pub(crate) fn low_bits(value: &Int) -> u128 {
    match i128::try_from(value) {
        Ok(small) => small as u128,
        Err(_) => u128::try_from(value & Int::from(u128::MAX)).expect("masked to 128 bits"),
    }
}

/// The fraction f in [0, 1), as f * 2^128 with the lowest bit set if any bit beyond it is.
///
/// No mode reads more than 65 leading bits and whether the rest is zero, so this decides exactly
/// as the whole fraction would.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fraction(pub u128);

impl Fraction {
    /// No discarded bit is set.
    pub const ZERO: Self = Self(0);
    /// A tie.
    pub const HALF: Self = Self(1 << 127);

    /// The sign of q + f, given the sign of q.
    #[inline]
    pub fn sign_above(self, q: Sign) -> Sign {
        if q == Sign::Zero && self != Self::ZERO { Sign::Positive } else { q }
    }

    /// The fraction of -z: 1 - f, or 0 if f is.
    pub(crate) fn complement(self) -> Self {
        Self(self.0.wrapping_neg())
    }
}

/// z = q + f, where q is a whole number and f lies in [0, 1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Split {
    /// floor(z).
    pub q: Int,
    /// z - q.
    pub f: Fraction,
}

impl Split {
    /// Splits `value / 2^drop`; `drop` may be negative.
    #[inline]
    pub fn dyadic(value: &Int, drop: i32) -> Self {
        let count = drop.unsigned_abs() as usize;
        if drop <= 0 {
            return Self { q: value << count, f: Fraction::ZERO };
        }
        if let (Ok(small), ..64) = (i64::try_from(value), count) {
            let f = Fraction((small as u128) << (128 - count));
            return Self { q: (small >> count).into(), f };
        }
        let f = if count <= 128 {
            low_bits(value) << (128 - count)
        } else {
            let beyond = count - 128;
            let sticky = value.trailing_zeros().is_some_and(|zeros| zeros < beyond);
            low_bits(&(value >> beyond)) | u128::from(sticky)
        };
        Self { q: value >> count, f: Fraction(f) }
    }

    /// Splits `numerator / denominator / 2^drop`. The denominator must not be zero.
    pub fn ratio(numerator: &Int, denominator: &Int, drop: i32) -> Self {
        Self::dyadic(&Self::odd_quotient(numerator, denominator, drop - 128), 128)
    }

    /// `numerator / denominator / 2^drop`, rounded to odd. The denominator must not be zero.
    pub fn odd_quotient(numerator: &Int, denominator: &Int, drop: i32) -> Int {
        let mut numerator = numerator << (-drop).max(0) as usize;
        let mut denominator = denominator << drop.max(0) as usize;
        if denominator < Int::ZERO {
            (numerator, denominator) = (-numerator, -denominator);
        }
        let (quotient, remainder) = numerator.div_rem_euclid(denominator);
        if remainder.is_zero() { quotient } else { quotient | Int::ONE }
    }

    /// Whether z < 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.q < Int::ZERO
    }

    /// The sign of z.
    #[inline]
    pub fn sign(&self) -> Sign {
        self.f.sign_above(sign_of(&self.q))
    }

    /// Whether q is odd.
    pub fn is_odd(&self) -> bool {
        self.q.trailing_zeros() == Some(0)
    }
}

/// A finite double as `mantissa * 2^exponent`.
#[inline]
pub(crate) fn parts_of(x: f64) -> (i64, i32) {
    let field = (x.to_bits() >> 52 & 0x7ff) as i32;
    let stored = (x.to_bits() & ((1 << 52) - 1)) as i64;
    let size = if field == 0 { stored } else { stored | 1 << 52 };
    (if x < 0.0 { -size } else { size }, field.max(1) - 1075)
}

/// Splits `x * 2^frac_bits` as `(q + f) * 2^appended`, where f or `appended` is zero.
#[inline]
pub fn split_f64(x: f64, frac_bits: i32) -> (i64, Fraction, u32) {
    let (mantissa, exponent) = parts_of(x);
    let wide = i128::from(mantissa);
    let drop = -(exponent + frac_bits);
    let f = match drop {
        ..=0 => return (mantissa, Fraction::ZERO, drop.unsigned_abs()),
        1..=128 => (wide as u128) << (128 - drop),
        _ => {
            let beyond = (drop - 128).min(64);
            (wide >> beyond) as u128 | u128::from(wide >> beyond << beyond != wide)
        }
    };
    (mantissa >> drop.min(63), Fraction(f), 0)
}

/// 2^exponent, from -1074 to 1023.
#[inline]
pub fn exp2(exponent: i32) -> f64 {
    f64::from_bits(if exponent < -1022 {
        1 << (exponent + 1074)
    } else {
        ((exponent + 1023) as u64) << 52
    })
}
