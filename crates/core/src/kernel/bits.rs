//! The operations that a rounding's formula needs.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Shl, Shr, Sub};

/// A signed word, or the code that will compute one. No operation may branch on its value.
pub trait Bits:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// Its width.
    fn width(self) -> u32;

    /// The low bits of `value`, in a word like this one.
    fn constant(self, value: i128) -> Self;

    /// 1 if it is greater than `other`, else 0.
    fn exceeds(self, other: Self) -> Self;

    /// 1 if it is not `other`, else 0.
    fn differs(self, other: Self) -> Self;

    /// The nearest value from `low` to `high`.
    fn clamped(self, low: Self, high: Self) -> Self;

    /// All ones if it is negative, else zero.
    #[inline(always)]
    fn sign_mask(self) -> Self {
        self >> (self.width() - 1)
    }

    /// -1, 0 or 1.
    #[inline(always)]
    fn sign(self) -> Self {
        self.clamped(self.constant(-1), self.constant(1))
    }
}
