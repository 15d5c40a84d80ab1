//! Fixed-point formats, and the ways that tools spell them.

use std::fmt;
use std::str::FromStr;

use crate::error::shown;
use crate::{Error, Exact, Float, Word};

/// How far the binary point may lie from either end of a word.
const MAX_PART: i64 = 1024;

/// `Qm.n` or `UQm.n`: m + n bits with a step of 2^-n. The sign bit is counted in m.
///
/// ```
/// use srfix_core::Format;
///
/// let format: Format = "Q4.6".parse()?;
/// assert_eq!(format.width(), 10);
/// assert_eq!(format.max().to_string(), "7.984375");
/// assert_eq!("ap_fixed<10,4>".parse(), Ok(format));
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    signed: bool,
    int_bits: i32,
    frac_bits: i32,
    float: Option<Float>,
}

impl Format {
    /// `Qm.n`, in two's complement.
    ///
    /// # Errors
    /// If the width is not 1 to 128 bits, or a part is beyond 1024 either way.
    pub fn signed(int_bits: i32, frac_bits: i32) -> Result<Self, Error> {
        Self::checked(true, int_bits.into(), frac_bits.into())
    }

    /// `UQm.n`.
    ///
    /// # Errors
    /// As [`Format::signed`].
    pub fn unsigned(int_bits: i32, frac_bits: i32) -> Result<Self, Error> {
        Self::checked(false, int_bits.into(), frac_bits.into())
    }

    fn checked(signed: bool, int_bits: i64, frac_bits: i64) -> Result<Self, Error> {
        let name = || format!("{}Q{int_bits}.{frac_bits}", if signed { "" } else { "U" });
        let width = int_bits + frac_bits;
        if !(1..=128).contains(&width) {
            return Err(Error::new(
                format!("{} has {width} bits", name()),
                "use 1 to 128 bits in all",
            ));
        }
        if int_bits.abs().max(frac_bits.abs()) > MAX_PART {
            return Err(Error::new(
                format!("the binary point of {} is too far from its bits", name()),
                format!("keep both parts within {MAX_PART} of zero"),
            ));
        }
        Ok(Self { signed, int_bits: int_bits as i32, frac_bits: frac_bits as i32, float: None })
    }

    /// The format of a float's words.
    #[doc(hidden)]
    pub fn of_float(float: Float) -> Self {
        Self { signed: false, int_bits: float.width() as i32, frac_bits: 0, float: Some(float) }
    }

    /// The float that its words encode, if it is that of a design's floating-point port. Its other
    /// methods then describe the encoding, as an unsigned whole number.
    #[inline]
    pub fn float(self) -> Option<Float> {
        self.float
    }

    /// The word of the least finite value, or of the greatest.
    #[doc(hidden)]
    pub fn limit(self, is_below: bool) -> Word {
        match self.float {
            Some(float) => Word::wrapping(self, float.signed(float.max_code(), is_below).into()),
            None if is_below => self.min(),
            None => self.max(),
        }
    }

    /// As [`Float::special`], for a float's format.
    #[doc(hidden)]
    pub fn special(self, text: &str) -> Option<Result<Word, Error>> {
        Some(self.float?.special(text)?.map(|bits| Word::wrapping(self, bits.into())))
    }

    /// Fails for a float's format, whose words are no fixed-point numbers.
    pub(crate) fn require_fixed(self) -> Result<(), Error> {
        let refusal =
            |float| Error::new(format!("{float} is not fixed point"), "use `Float`, or a design");
        self.float.map_or(Ok(()), |float| Err(refusal(float)))
    }

    /// Whether words are two's complement.
    pub fn is_signed(self) -> bool {
        self.signed
    }

    /// m, which includes the sign bit and may be zero or negative.
    pub fn int_bits(self) -> i32 {
        self.int_bits
    }

    /// n, which may be zero or negative.
    pub fn frac_bits(self) -> i32 {
        self.frac_bits
    }

    /// The bits in a word.
    #[inline]
    pub fn width(self) -> u32 {
        (self.int_bits + self.frac_bits) as u32
    }

    /// The lowest word.
    pub fn min(self) -> Word {
        Word::wrapping(self, !self.max().bits())
    }

    /// The highest word.
    pub fn max(self) -> Word {
        Word::wrapping(self, self.mask() >> u32::from(self.signed))
    }

    /// The word 0.
    pub fn zero(self) -> Word {
        Word::wrapping(self, 0)
    }

    /// The word whose value is exactly `decimal`. To round, use [`Word::nearest`].
    ///
    /// # Errors
    /// If the text is not a number, or the format cannot hold it exactly.
    pub fn word(self, decimal: &str) -> Result<Word, Error> {
        if let Some(special) = self.special(decimal) {
            return special;
        }
        let value: Exact = decimal.parse()?;
        let word = Word::nearest(self, &value)?;
        if Exact::from(word) != value {
            return Err(Error::new(
                format!("{} is not exact in {self}", shown(decimal)),
                format!("the nearest word is {word}"),
            ));
        }
        Ok(word)
    }

    /// A word's bits, all set.
    #[doc(hidden)]
    #[inline]
    pub fn mask(self) -> u128 {
        u128::MAX >> (128 - self.width())
    }

    /// The length of a word in hex.
    #[doc(hidden)]
    pub fn hex_digits(self) -> usize {
        self.width().div_ceil(4) as usize
    }

    /// The bits of a signed integer that holds every word.
    pub fn signed_width(self) -> u32 {
        self.width() + u32::from(!self.signed)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(float) = self.float {
            return float.fmt(f);
        }
        let prefix = if self.signed { "Q" } else { "UQ" };
        f.pad(&format!("{prefix}{}.{}", self.int_bits, self.frac_bits))
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Format {
    type Err = Error;

    /// Reads `Q8.8`, `UQ8.8`, `ap_fixed<16,8>`, `ap_ufixed<16,8>`, `ac_fixed<16,8,true>`,
    /// `sfixed(7 downto -8)`, `ufixed(7 downto -8)`, `fixdt(1,16,8)`, `sfix16_En8`, `I8F8`
    /// and `(1,7,8)`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let (shape, numbers) = shape_of(text);
        let (signed, int_bits, frac_bits) = match (shape.as_str(), numbers.as_slice()) {
            ("q#.#" | "i#f#", &[m, n]) => (true, m, n),
            ("uq#.#" | "u#f#", &[m, n]) => (false, m, n),
            ("ap_fixed<#,#>" | "ac_fixed<#,#>" | "ac_fixed<#,#,true>", &[w, m]) => (true, m, w - m),
            ("ap_ufixed<#,#>" | "ac_fixed<#,#,false>", &[w, m]) => (false, m, w - m),
            ("ac_fixed<#,#,#>", &[w, m, s @ (0 | 1)]) => (s == 1, m, w - m),
            ("sfixed(#downto#)", &[high, low]) => (true, high + 1, -low),
            ("ufixed(#downto#)", &[high, low]) => (false, high + 1, -low),
            ("fixdt(#,#,#)", &[s @ (0 | 1), w, n]) => (s == 1, w - n, n),
            ("fixdt(true,#,#)" | "sfix#_en#", &[w, n]) => (true, w - n, n),
            ("fixdt(false,#,#)" | "ufix#_en#", &[w, n]) => (false, w - n, n),
            ("sfix#_e#" | "ufix#_e#", &[w, e]) => (shape.starts_with('s'), w + e, -e),
            ("sfix#" | "ufix#", &[w]) => (shape.starts_with('s'), w, 0),
            ("(#,#,#)" | "[#,#,#]", &[s @ (0 | 1), i, n]) => (s == 1, s + i, n),
            ("q#" | "uq#", &[n]) => {
                let (prefix, sign_bit) = if shape == "q#" { ("Q", 1) } else { ("UQ", 0) };
                return Err(Error::new(
                    format!("`{prefix}{n}` is ambiguous: it does not give the integer bits"),
                    format!("for {} bits in all, write `{prefix}{sign_bit}.{n}`", n + sign_bit),
                ));
            }
            _ => {
                let has_modes =
                    ["ap_", "ac_"].iter().any(|prefix| shape.matches(prefix).count() > 1);
                let fix = if has_modes {
                    "give only the sizes here, and the modes as `round` and `overflow`"
                } else {
                    "write Qm.n, with the sign counted in m, or UQm.n; such as Q8.8"
                };
                return Err(Error::new(format!("`{}` is not a format", shown(text)), fix));
            }
        };
        Self::checked(signed, int_bits, frac_bits)
    }
}

/// The text in lower case, without spaces and with `#` for each integer; and those integers.
fn shape_of(text: &str) -> (String, Vec<i64>) {
    let mut shape = String::new();
    let mut numbers = Vec::new();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let sign = usize::from(c == '-');
        let length = sign + rest[sign..].bytes().take_while(u8::is_ascii_digit).count();
        if length > sign {
            // A number that is too long leaves a `#` without a value, which matches no spelling.
            numbers.extend(rest[..length].parse::<i32>().map(i64::from));
            shape.push('#');
            rest = &rest[length..];
        } else {
            if !c.is_whitespace() {
                shape.push(if c == '#' { '?' } else { c.to_ascii_lowercase() });
            }
            rest = &rest[c.len_utf8()..];
        }
    }
    (shape, numbers)
}
