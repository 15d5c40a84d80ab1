//! The radix in which a file writes its words.

use std::fmt;
use std::str::FromStr;

use srfix_core::internal::{Radix as Unprefixed, parse_word};
use srfix_core::{Error, Format, Word};

use crate::samples::Number;
use crate::samples::text::{integer, shown};

/// How digits with no prefix are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    /// The word's bits, one a digit.
    Binary,
    /// The word's bits, three a digit.
    Octal,
    /// The word as a decimal integer.
    Decimal,
    /// The word's bits, four a digit.
    Hex,
}

impl Radix {
    /// The number of different digits.
    pub fn base(self) -> u32 {
        match self {
            Self::Binary => 2,
            Self::Octal => 8,
            Self::Decimal => 10,
            Self::Hex => 16,
        }
    }

    /// The bits of a cell. A decimal may be signed or unsigned, since either gives the same bits.
    pub fn bits(self, text: &str, format: Format) -> Result<u128, Error> {
        if self == Self::Hex {
            return parse_word(text, format, Unprefixed::Hex).map(Word::bits);
        }
        if text.contains('\'') || ["0x", "0X", "0b"].iter().any(|prefix| text.starts_with(prefix)) {
            return parse_word(text, format, Unprefixed::Decimal).map(Word::bits);
        }
        let width = format.width();
        let bits = match integer(text, self.base())? {
            Number::Signed(value) => i128::try_from(&value)
                .ok()
                .filter(|value| value.unsigned_abs() <= 1 << (width - 1))
                .map(|value| value as u128 & format.mask()),
            Number::Unsigned(value) | Number::Bits { value, .. } => u128::try_from(&value).ok(),
            Number::Real(_) | Number::Double(_) => None,
        };
        bits.filter(|&bits| bits <= format.mask()).ok_or_else(|| {
            Error::new(
                format!("`{}` is not a word of {width} bits in base {}", shown(text), self.base()),
                "check the radix, and that this is the port's column",
            )
        })
    }
}

impl FromStr for Radix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "bin" | "binary" | "2" => Ok(Self::Binary),
            "oct" | "octal" | "8" => Ok(Self::Octal),
            "dec" | "decimal" | "10" => Ok(Self::Decimal),
            "hex" | "hexadecimal" | "16" => Ok(Self::Hex),
            _ => Err("use bin, oct, dec or hex".to_owned()),
        }
    }
}

/// The name that `--radix` takes.
impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binary => "bin",
            Self::Octal => "oct",
            Self::Decimal => "dec",
            Self::Hex => "hex",
        })
    }
}
