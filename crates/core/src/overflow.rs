//! What happens to a rounded value that does not fit.

use crate::Error;
use crate::mode::hls_name;
use crate::names::named_enum;
use crate::split::{Int, low_bits};
use crate::{Format, Word};

named_enum! {
    /// The stage after rounding.
    ///
    /// ```
    /// assert_eq!("AP_SAT_SYM".parse(), Ok(srfix_core::Overflow::SaturateSymmetric));
    /// ```
    #[derive(Default)]
    Overflow, "overflow mode", alias = alias;
    /// Clamp to the format's range.
    #[default]
    Saturate = "saturate",
    /// Keep the low bits.
    Wrap = "wrap",
    /// Clamp to -max..max; the same as `Saturate` for an unsigned format.
    SaturateSymmetric = "saturate-symmetric",
}

fn alias(key: &str) -> Option<Result<Overflow, Error>> {
    Some(Ok(match (hls_name(key), key) {
        (Some("sat"), _) | (_, "sat" | "sat-s" | "satwarn-s" | "fixed-saturate") => {
            Overflow::Saturate
        }
        (Some("wrap"), _) | (_, "none-s" | "warn-s" | "fixed-wrap") => Overflow::Wrap,
        (Some("sat-sym"), _) => Overflow::SaturateSymmetric,
        _ => return None,
    }))
}

#[doc(hidden)]
impl Overflow {
    /// The lowest and highest raw values that pass unchanged.
    pub fn limits(self, format: Format) -> (Int, Int) {
        let max = format.max().int();
        if self == Self::SaturateSymmetric && format.is_signed() {
            (-&max, max)
        } else {
            (format.min().int(), max)
        }
    }

    /// As [`Self::apply`], with no big numbers. The format must be narrower than 128 bits.
    #[inline]
    pub(crate) fn apply_small(self, rounded: i128, format: Format) -> (Word, bool) {
        let high = (format.mask() >> u32::from(format.is_signed())) as i128;
        let low = match format.is_signed() {
            true => -high - i128::from(self != Self::SaturateSymmetric),
            false => 0,
        };
        let clamped = rounded.max(low).min(high);
        let kept = if self == Self::Wrap { rounded } else { clamped };
        (Word::wrapping(format, kept as u128), clamped != rounded)
    }

    /// The word for a rounded value, and whether it differs from that value.
    pub fn apply(self, rounded: &Int, format: Format) -> (Word, bool) {
        let (low, high) = self.limits(format);
        let clamped = rounded.clamp(&low, &high);
        let kept = if self == Self::Wrap { rounded } else { clamped };
        (Word::wrapping(format, low_bits(kept)), clamped != rounded)
    }
}
