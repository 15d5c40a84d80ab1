//! The values that a site can take.

use std::fmt;
use std::str::FromStr;

use srfix_core::{Error, Exact, Float, Format, Rounding, Sign, Word};
use srfix_graph::{Int, bit_length};

/// A site's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grid {
    /// Fixed point.
    Fixed(Format),
    /// A small float.
    Float(Float),
}

impl Grid {
    pub(crate) fn of(format: Format) -> Self {
        format.float().map_or(Self::Fixed(format), Self::Float)
    }

    /// The format of its words.
    pub fn format(self) -> Format {
        match self {
            Self::Fixed(format) => format,
            Self::Float(float) => Format::of_float(float),
        }
    }

    pub(crate) fn zero(self) -> Word {
        self.nearest(&Exact::default()).expect("every format has 0")
    }

    /// The nearest value, ties to even. A float's is given as a word that just holds it.
    pub fn nearest(self, value: &Exact) -> Result<Word, Error> {
        let float = match self {
            Self::Fixed(format) => return Word::nearest(format, value),
            Self::Float(float) => float,
        };
        let (rounded, overflow) = float.apply(value, Rounding::default(), 0, Sign::Zero);
        if overflow {
            return Err(Error::new(
                format!("{value} is out of range for {float}"),
                format!("keep it within {} of zero", float.max()),
            ));
        }
        let (raw, frac_bits) =
            Exact::from_f64(rounded).and_then(|exact| exact.to_dyadic()).expect("a finite double");
        let width = bit_length(&(&raw * Int::from(rounded.signum() as i8))) as i32 + 1;
        Word::from_int(Format::signed(width - frac_bits, frac_bits)?, &raw)
    }
}

impl FromStr for Grid {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if Float::is_meant(text) {
            text.parse().map(Self::Float)
        } else {
            text.parse().map(Self::Fixed)
        }
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(format) => format.fmt(f),
            Self::Float(float) => float.fmt(f),
        }
    }
}
