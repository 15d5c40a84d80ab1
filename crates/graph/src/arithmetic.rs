//! The few things that a kind of number must do for every operator to be defined on it.

use srfix_core::{Exact, Sign};

use crate::{Int, sign_of};

/// No checked design shifts further. A search may try values that break the bounds.
const MAX_SHIFT: usize = 4096;

/// Numbers that operators compute with. An operator's meaning is written once, in these terms.
pub trait Arithmetic: Clone {
    /// `-self`.
    fn negated(&self) -> Self;
    /// `self + other`.
    fn plus(&self, other: &Self) -> Self;
    /// `self - other`.
    fn minus(&self, other: &Self) -> Self;
    /// `self * other`.
    fn times(&self, other: &Self) -> Self;
    /// -1, 0 or 1.
    fn signum(&self) -> Self;
    /// `self < other`.
    fn is_below(&self, other: &Self) -> bool;
    /// 1 or 0.
    fn of_truth(truth: bool) -> Self;
    /// Whether it is not 0.
    fn is_true(&self) -> bool;
    /// The AND of two whole numbers.
    fn common_bits(&self, other: &Self) -> Self;
    /// What is left above the next lower multiple of `modulus`, which is positive.
    fn modulo(&self, modulus: &Self) -> Self;
    /// `self * 2^count`, for a whole `count` that is not negative.
    fn shifted_left(&self, count: &Self) -> Self;

    /// The absolute value.
    fn magnitude(&self) -> Self {
        self.signum().times(self)
    }
}

impl Arithmetic for Int {
    fn negated(&self) -> Self {
        -self
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn signum(&self) -> Self {
        Self::from(sign_of(self) as i8)
    }

    fn is_below(&self, other: &Self) -> bool {
        self < other
    }

    fn of_truth(truth: bool) -> Self {
        truth.into()
    }

    fn is_true(&self) -> bool {
        !self.is_zero()
    }

    fn common_bits(&self, other: &Self) -> Self {
        self & other
    }

    fn modulo(&self, modulus: &Self) -> Self {
        let rest = self % modulus;
        if rest < Self::ZERO { rest + modulus } else { rest }
    }

    fn shifted_left(&self, count: &Self) -> Self {
        self << usize::try_from(count).unwrap_or(0).min(MAX_SHIFT)
    }
}

/// The greatest whole number that is not above `value`.
pub fn floor(value: &Exact) -> Int {
    value.split(0).q
}

impl Arithmetic for Exact {
    fn negated(&self) -> Self {
        -self.clone()
    }

    fn plus(&self, other: &Self) -> Self {
        self.clone() + other.clone()
    }

    fn minus(&self, other: &Self) -> Self {
        self.clone() - other.clone()
    }

    fn times(&self, other: &Self) -> Self {
        self.clone() * other.clone()
    }

    fn signum(&self) -> Self {
        Self::from(self.sign() as i8)
    }

    fn is_below(&self, other: &Self) -> bool {
        self < other
    }

    fn of_truth(truth: bool) -> Self {
        u8::from(truth).into()
    }

    fn is_true(&self) -> bool {
        self.sign() != Sign::Zero
    }

    fn common_bits(&self, other: &Self) -> Self {
        Self::from_dyadic(floor(self) & floor(other), 0)
    }

    fn modulo(&self, modulus: &Self) -> Self {
        let quotient = self.checked_div(modulus).unwrap_or_default();
        self.minus(&modulus.times(&Self::from_dyadic(floor(&quotient), 0)))
    }

    fn shifted_left(&self, count: &Self) -> Self {
        self.times(&Self::from_dyadic(Int::ONE.shifted_left(&floor(count)), 0))
    }
}

/// Not exact, and so only for figures that report on a run.
impl Arithmetic for f64 {
    #[inline(always)]
    fn negated(&self) -> Self {
        -self
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn signum(&self) -> Self {
        if *self == 0.0 { *self } else { Self::signum(*self) }
    }

    #[inline(always)]
    fn is_below(&self, other: &Self) -> bool {
        self < other
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn of_truth(truth: bool) -> Self {
        u8::from(truth).into()
    }

    #[inline(always)]
    fn is_true(&self) -> bool {
        *self != 0.0
    }

    fn common_bits(&self, other: &Self) -> Self {
        (*self as i128 & *other as i128) as Self
    }

    fn modulo(&self, modulus: &Self) -> Self {
        self.rem_euclid(*modulus)
    }

    fn shifted_left(&self, count: &Self) -> Self {
        self * count.exp2()
    }
}
