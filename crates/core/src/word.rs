//! A value in a format.

use std::fmt;

use crate::error::shown;
use crate::float::Decoded;
use crate::literal::{Radix, parse_word};
use crate::split::{Int, low_bits};
use crate::{Error, Exact, Format, Rounding, Sign};

/// A fixed-point value: a [`Format`] and its bits.
///
/// `+`, `-` and `*` give an [`Exact`] result, and it prints as an exact decimal. Two words are
/// equal when both format and bits are.
///
/// ```
/// use srfix_core::Word;
///
/// let word = Word::from_hex("Q4.4".parse()?, "0x9C")?;
/// assert_eq!(word.to_string(), "-6.25");
/// assert_eq!(word.to_i128(), Some(-100));
/// assert_eq!(word.to_hex(), "9c");
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Word {
    format: Format,
    bits: u128,
}

impl Word {
    /// The word with this bit pattern.
    ///
    /// # Errors
    /// If a bit above the format's width is set.
    pub fn from_bits(format: Format, bits: u128) -> Result<Self, Error> {
        if bits & !format.mask() != 0 {
            return Err(Error::new(
                format!("{bits:#x} is wider than the {} bits of {format}", format.width()),
                "give the word's own bits, without sign extension",
            ));
        }
        Ok(Self { format, bits })
    }

    /// The word that is `raw` steps from zero.
    ///
    /// # Errors
    /// If that is outside the format's range.
    pub fn from_raw(format: Format, raw: i128) -> Result<Self, Error> {
        Self::from_int(format, &Int::from(raw))
    }

    /// Reads bits written as `9c`, `0x9C` or `8'h9C`.
    ///
    /// # Errors
    /// If the text is not such a word, or is wider than the format.
    pub fn from_hex(format: Format, text: &str) -> Result<Self, Error> {
        parse_word(text, format, Radix::Hex)
    }

    /// The word nearest to `value`, ties to even.
    ///
    /// # Errors
    /// If that is outside the format's range.
    pub fn nearest(format: Format, value: &Exact) -> Result<Self, Error> {
        if let Some(float) = format.float() {
            let bits = float.nearest(value).ok_or_else(|| {
                let cause = format!("{} is out of range for {format}", shown(&value.to_string()));
                Error::new(cause, format!("keep it within {:e} of zero", float.max()))
            })?;
            return Ok(Self::wrapping(format, bits.into()));
        }
        let raw = Rounding::default().apply(&value.split(format.frac_bits()), 0, Sign::Zero);
        Self::from_int(format, &raw).map_err(|_| {
            Error::new(
                format!("{} is out of range for {format}", shown(&value.to_string())),
                format!(
                    "use {} to {}, or a format with more integer bits",
                    format.min(),
                    format.max()
                ),
            )
        })
    }

    /// The format.
    pub fn format(self) -> Format {
        self.format
    }

    /// The bit pattern, with zeros above the format's width.
    pub fn bits(self) -> u128 {
        self.bits
    }

    /// The number of steps from zero; `None` only for an unsigned word with bit 127 set.
    #[inline]
    pub fn to_i128(self) -> Option<i128> {
        if self.format.is_signed() {
            let unused = 128 - self.format.width();
            Some((self.bits << unused) as i128 >> unused)
        } else {
            i128::try_from(self.bits).ok()
        }
    }

    /// The bits in lower-case hex, padded with zeros to the format's width.
    pub fn to_hex(self) -> String {
        format!("{:01$x}", self.bits, self.format.hex_digits())
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        if let Some(float) = self.format.float() {
            return float.value(self.bits as u64);
        }
        match (self.to_i128(), self.format.frac_bits()) {
            // The scaling is exact, since the result is far from both ends of a double's range.
            (Some(raw), frac_bits @ -800..=800) => raw as f64 * crate::split::exp2(-frac_bits),
            _ => Exact::from(self).to_f64(),
        }
    }

    /// The sign.
    pub fn sign(self) -> Sign {
        if self.format.float().is_some() {
            return self.to_f64().partial_cmp(&0.0).map_or(Sign::Zero, Sign::from);
        }
        self.to_i128().map_or(Sign::Positive, |raw| raw.cmp(&0).into())
    }
}

#[doc(hidden)]
impl Word {
    /// The word with the low bits of `bits`.
    #[inline]
    pub fn wrapping(format: Format, bits: u128) -> Self {
        Self { format, bits: bits & format.mask() }
    }

    /// What it stands for, if it is a float.
    #[inline]
    pub fn decoded(self) -> Option<Decoded> {
        Some(self.format.float()?.decode(self.bits as u64))
    }

    /// Its exact value, unless it is an infinity or NaN.
    pub fn finite(self) -> Option<Exact> {
        matches!(self.decoded(), None | Some(Decoded::Finite { .. })).then(|| self.into())
    }

    /// As [`Word::from_raw`].
    pub fn from_int(format: Format, raw: &Int) -> Result<Self, Error> {
        let word = Self::wrapping(format, low_bits(raw));
        if word.int() != *raw {
            return Err(Error::new(
                format!("the word {} is out of range for {format}", shown(&raw.to_string())),
                format!("use {} to {}", format.min().int(), format.max().int()),
            ));
        }
        Ok(word)
    }

    /// The number of steps from zero.
    #[inline]
    pub fn int(self) -> Int {
        self.to_i128().map_or_else(|| Int::from(self.bits), Int::from)
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.decoded() {
            Some(Decoded::Nan) => f.pad("nan"),
            Some(Decoded::Infinite(is_negative)) => f.pad(if is_negative { "-inf" } else { "inf" }),
            Some(Decoded::Finite { is_negative: true, significand: 0, .. }) => f.pad("-0"),
            Some(Decoded::Finite { .. }) | None => Exact::from(*self).fmt(f),
        }
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({} 0x{})", self.format, self.to_hex())
    }
}
