//! The signed integers that kernels compute in.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Rem, Shl, Shr, Sub};

/// A machine word. Callers choose one that the bounds of their values fit.
pub trait Machine:
    Copy
    + Debug
    + Default
    + Hash
    + Ord
    + Send
    + Sync
    + 'static
    + From<bool>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
    + Neg<Output = Self>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// Its width.
    const BITS: u32;
    /// 0.
    const ZERO: Self;
    /// 1.
    const ONE: Self;

    /// The low bits of `value`.
    fn of(value: i128) -> Self;

    /// Its value.
    fn get(self) -> i128;

    /// The low bits of the sum.
    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        Self::of(self.get().wrapping_add(other.get()))
    }

    /// The low bits of the product.
    #[inline(always)]
    fn wrapping_mul(self, other: Self) -> Self {
        Self::of(self.get().wrapping_mul(other.get()))
    }

    /// The nearest double.
    fn to_f64(self) -> f64;

    /// The same value in another word, or its low bits.
    #[inline(always)]
    fn cast<T: Machine>(self) -> T {
        T::of(self.get())
    }

    /// All ones if it is negative, else zero.
    #[inline(always)]
    fn sign_mask(self) -> Self {
        self >> (Self::BITS - 1)
    }

    /// -1, 0 or 1.
    #[inline(always)]
    fn sign(self) -> Self {
        self.min(Self::ONE).max(-Self::ONE)
    }
}

macro_rules! machine {
    ($($word:ty),+) => {$(
        impl Machine for $word {
            const BITS: u32 = <$word>::BITS;
            const ZERO: Self = 0;
            const ONE: Self = 1;

            #[inline(always)]
            fn of(value: i128) -> Self {
                value as Self
            }

            #[inline(always)]
            fn get(self) -> i128 {
                self.into()
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )+};
}

machine!(i16, i32, i64, i128);
