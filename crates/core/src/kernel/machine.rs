//! The signed integers that kernels compute in.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Div, Not, Rem};

use super::Bits;

/// A machine word. Callers choose one that the bounds of their values fit.
pub trait Machine:
    Bits
    + Debug
    + Default
    + Hash
    + Ord
    + Send
    + Sync
    + 'static
    + From<bool>
    + Div<Output = Self>
    + Rem<Output = Self>
    + Not<Output = Self>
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
}

macro_rules! machine {
    ($($word:ty),+) => {$(
        impl Bits for $word {
            #[inline(always)]
            fn width(self) -> u32 {
                <$word>::BITS
            }

            #[inline(always)]
            fn constant(self, value: i128) -> Self {
                value as Self
            }

            #[inline(always)]
            fn exceeds(self, other: Self) -> Self {
                (self > other).into()
            }

            #[inline(always)]
            fn differs(self, other: Self) -> Self {
                (self != other).into()
            }

            #[inline(always)]
            fn clamped(self, low: Self, high: Self) -> Self {
                self.max(low).min(high)
            }
        }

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
