//! Small floating-point formats.

use std::fmt;
use std::str::FromStr;

use crate::error::shown;
use crate::literal::split_sign;
use crate::split::{Int, exp2, parts_of, split_f64};
use crate::{Error, Exact, RandomSource, Rounding, Sign};

/// A binary floating-point format with subnormals. Its values are given as `f64`, which holds them
/// all exactly.
///
/// It rounds as fixed point does, with the step of the value's own binade. A result beyond the
/// largest finite value saturates and raises the flag, so [`Float::round`] gives no infinity, NaN or -0.
///
/// ```
/// use srfix_core::{Exact, Float, NoRandom, Rounding, Sign};
///
/// let e4m3: Float = "E4M3".parse()?;
/// let round = |x: Exact| e4m3.round(x, Rounding::default(), Sign::Zero, &mut NoRandom);
/// assert_eq!(round("0.3".parse()?)?, (0.3125, false));
/// assert_eq!(round("1000".parse()?)?, (448.0, true));
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Float {
    exponent_bits: u8,
    significant_bits: u8,
    specials: Specials,
}

/// Which codes of a format are no numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Specials {
    /// The top exponent is for infinities and NaNs.
    Ieee,
    /// Only the greatest code of each sign, which is NaN.
    TopNan,
    /// Only the code of -0, which is NaN. The bias is one greater than usual.
    ZeroNan,
    None,
}

/// What a float's word stands for.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decoded {
    /// Its magnitude is `significand / 2^frac_bits`.
    #[allow(missing_docs)]
    Finite { is_negative: bool, significand: u64, frac_bits: i32 },
    /// Whether it is negative.
    Infinite(bool),
    /// Not a number.
    Nan,
}

const NAMED: [(&str, u8, u8, Specials); 10] = [
    ("E5M2", 5, 3, Specials::Ieee),
    ("E4M3", 4, 4, Specials::TopNan),
    ("E5M2FNUZ", 5, 3, Specials::ZeroNan),
    ("E4M3FNUZ", 4, 4, Specials::ZeroNan),
    ("E3M2", 3, 3, Specials::None),
    ("E2M3", 2, 4, Specials::None),
    ("E2M1", 2, 2, Specials::None),
    ("binary16", 5, 11, Specials::Ieee),
    ("bfloat16", 8, 8, Specials::Ieee),
    ("binary32", 8, 24, Specials::Ieee),
];

impl Float {
    /// A format laid out as IEEE 754's are. The significant bits include the hidden one.
    ///
    /// # Errors
    /// Unless there are 2 to 11 exponent bits and 2 to 53 significant bits.
    pub fn new(exponent_bits: u32, significant_bits: u32) -> Result<Self, Error> {
        if !(2..=11).contains(&exponent_bits) || !(2..=53).contains(&significant_bits) {
            let cause = format!("there is no float({exponent_bits}, {significant_bits})");
            return Err(Error::new(
                cause,
                "use 2 to 11 exponent bits and 2 to 53 significant bits",
            ));
        }
        Ok(Self {
            exponent_bits: exponent_bits as u8,
            significant_bits: significant_bits as u8,
            specials: Specials::Ieee,
        })
    }

    /// The bits of the exponent.
    pub fn exponent_bits(self) -> u32 {
        self.exponent_bits.into()
    }

    /// The significant bits, with the hidden one.
    pub fn significant_bits(self) -> u32 {
        self.significant_bits.into()
    }

    /// The largest value.
    #[inline]
    pub fn max(self) -> f64 {
        let (significand, frac_bits) = self.magnitude(self.max_code());
        significand as f64 * exp2(-frac_bits)
    }

    /// Rounds `x`, and says whether it overflowed. `toward` steers `signed-sr-eps` alone. A
    /// stochastic mode rounds the magnitude, unless its domain was set.
    ///
    /// # Errors
    /// If the random source fails.
    pub fn round(
        self,
        x: impl Into<Exact>,
        rounding: Rounding,
        toward: Sign,
        random: &mut dyn RandomSource,
    ) -> Result<(f64, bool), Error> {
        Ok(self.apply(&x.into(), rounding, rounding.draw(random)?, toward))
    }

    /// That of the least normal value.
    fn least_exponent(self) -> i32 {
        1 - self.bias()
    }

    /// The fraction bits of the binade that starts at 2^exponent.
    #[doc(hidden)]
    pub fn frac_bits(self, exponent: i32) -> i32 {
        self.significant_bits as i32 - 1 - exponent.max(self.least_exponent())
    }

    /// The significand and the fraction bits of a code with no sign.
    #[inline]
    fn magnitude(self, code: u64) -> (u64, i32) {
        let binades = (code >> (self.significant_bits - 1)).saturating_sub(1);
        let exponent = self.least_exponent() + binades as i32;
        (code - binades * self.least_normal_code(), self.frac_bits(exponent))
    }

    #[inline]
    fn fit(self, raw: i64, frac_bits: i32) -> (f64, bool) {
        let value = raw as f64 * exp2((-frac_bits).min(1023));
        (value.clamp(-self.max(), self.max()), value.abs() > self.max())
    }
}

#[doc(hidden)]
impl Float {
    /// The bits of a word.
    pub fn width(self) -> u32 {
        u32::from(self.exponent_bits + self.significant_bits)
    }

    /// What is added to an exponent in its field.
    #[inline]
    pub fn bias(self) -> i32 {
        (1 << (self.exponent_bits - 1)) - i32::from(self.specials != Specials::ZeroNan)
    }

    /// The sign's bit of a word.
    #[inline]
    pub fn sign_bit(self) -> u64 {
        1 << (self.width() - 1)
    }

    /// The word of the least normal value. Codes rise with magnitude, by this much in each binade.
    #[inline]
    pub fn least_normal_code(self) -> u64 {
        1 << (self.significant_bits - 1)
    }

    /// The word of the largest finite value.
    #[inline]
    pub fn max_code(self) -> u64 {
        let reserved = match self.specials {
            Specials::Ieee => self.least_normal_code(),
            Specials::TopNan => 1,
            Specials::ZeroNan | Specials::None => 0,
        };
        self.sign_bit() - 1 - reserved
    }

    /// The code from which those of the binade that starts at 2^exponent count their steps.
    pub fn base_code(self, exponent: i32) -> Int {
        Int::from((exponent - self.least_exponent()).max(0)) * self.least_normal_code()
    }

    /// The word of positive infinity, if there is one.
    pub fn infinity(self) -> Option<u64> {
        (self.specials == Specials::Ieee).then(|| self.max_code() + 1)
    }

    /// The word that a result of NaN has, if there is one.
    pub fn nan(self) -> Option<u64> {
        match self.specials {
            Specials::Ieee => Some(self.max_code() + 1 + self.least_normal_code() / 2),
            Specials::TopNan => Some(self.max_code() + 1),
            Specials::ZeroNan => Some(self.sign_bit()),
            Specials::None => None,
        }
    }

    /// A code with a sign. Where there is no -0, zero takes none.
    #[inline]
    pub fn signed(self, code: u64, is_negative: bool) -> u64 {
        let has_sign = is_negative && (code != 0 || self.specials != Specials::ZeroNan);
        code | if has_sign { self.sign_bit() } else { 0 }
    }

    /// The word of a value that is too large: an infinity or else NaN, if that is wanted.
    pub fn overflowed(self, to_infinity: bool, is_negative: bool) -> u64 {
        let infinite = self.infinity().map(|code| self.signed(code, is_negative));
        let largest = self.signed(self.max_code(), is_negative);
        infinite.or(self.nan()).filter(|_| to_infinity).unwrap_or(largest)
    }

    /// What a word stands for.
    #[inline]
    pub fn decode(self, word: u64) -> Decoded {
        let is_negative = word & self.sign_bit() != 0;
        let code = word & (self.sign_bit() - 1);
        if Some(code) == self.infinity() {
            return Decoded::Infinite(is_negative);
        } else if code > self.max_code() || Some(word) == self.nan() {
            return Decoded::Nan;
        }
        let (significand, frac_bits) = self.magnitude(code);
        Decoded::Finite { is_negative, significand, frac_bits }
    }

    /// The value of a word.
    #[inline]
    pub fn value(self, word: u64) -> f64 {
        let (is_negative, size) = match self.decode(word) {
            Decoded::Nan => return f64::NAN,
            Decoded::Infinite(is_negative) => (is_negative, f64::INFINITY),
            Decoded::Finite { is_negative, significand, frac_bits } => {
                (is_negative, significand as f64 * exp2(-frac_bits))
            }
        };
        if is_negative { -size } else { size }
    }

    /// The nearest word, ties to even; `None` if that is beyond the largest finite value.
    pub fn nearest(self, x: &Exact) -> Option<u64> {
        let (value, overflows) = self.apply(x, Rounding::default(), 0, Sign::Zero);
        (!overflows).then(|| self.signed(self.encode(value.abs()), x.sign() == Sign::Negative))
    }

    /// The word of a text that no decimal's value gives: an infinity, NaN or -0.
    pub fn special(self, text: &str) -> Option<Result<u64, Error>> {
        let (is_negative, rest) = split_sign(text.trim());
        let word = match rest.to_ascii_lowercase().as_str() {
            "inf" | "infinity" => self.infinity().map(|code| self.signed(code, is_negative)),
            "nan" => self.nan(),
            zero if is_negative && zero.parse() == Ok(Exact::default()) => {
                Some(self.signed(0, true))
            }
            _ => return None,
        };
        Some(
            word.ok_or_else(|| Error::new(format!("{self} has no `{rest}`"), "use a finite value")),
        )
    }

    /// Rounding, then saturation.
    pub fn apply(self, x: &Exact, rounding: Rounding, draw: u64, toward: Sign) -> (f64, bool) {
        let exponent = if x.sign() == Sign::Zero { self.least_exponent() } else { x.exponent() };
        let frac_bits = self.frac_bits(exponent);
        let raw = rounding.for_floats().apply(&x.split(frac_bits), draw, toward);
        self.fit(i64::try_from(raw).expect("at most 54 bits"), frac_bits)
    }

    /// The same, for a finite double.
    #[inline]
    pub fn apply_f64(self, x: f64, rounding: Rounding, draw: u64, toward: Sign) -> (f64, bool) {
        // A subnormal double is below every format's least normal value, as this exponent is.
        let frac_bits = self.frac_bits(parts_of(x).1 + 52);
        let (q, f, _) = split_f64(x, frac_bits);
        let sign = f.sign_above(q.cmp(&0).into());
        self.fit(q + rounding.for_floats().increment(sign, q & 1 == 1, f, draw, toward), frac_bits)
    }

    /// The bits of one of its values: sign, exponent, fraction.
    pub fn encode(self, value: f64) -> u64 {
        let exponent = (parts_of(value).1 + 52).max(self.least_exponent());
        let (significand, ..) = split_f64(value.abs(), self.frac_bits(exponent));
        // The hidden bit carries into the exponent's field.
        let size = (((exponent - self.least_exponent()) as u64) << (self.significant_bits - 1))
            + significand as u64;
        u64::from(value < 0.0) << (self.exponent_bits + self.significant_bits - 1) | size
    }

    /// Whether the text is meant as a float, valid or not.
    pub fn is_meant(text: &str) -> bool {
        let text = text.trim().to_ascii_lowercase();
        let starts = ["float", "bfloat", "binary", "half", "fp", "bf", "f8", "f16", "f32"];
        let is_by_bits = matches!(text.as_bytes(), [b'e', b'0'..=b'9', b'm', ..]);
        is_by_bits || starts.iter().any(|start| text.starts_with(start))
    }
}

impl FromStr for Float {
    type Err = Error;

    /// Reads `E5M2`, `E4M3`, `E5M2FNUZ`, `E4M3FNUZ`, `E3M2`, `E2M3`, `E2M1`, `binary16`,
    /// `bfloat16`, `binary32` and `float(5, 3)`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let plain: String = text.split_whitespace().collect::<String>().to_ascii_lowercase();
        if let Some(&(_, exponent_bits, significant_bits, specials)) =
            NAMED.iter().find(|(name, ..)| name.eq_ignore_ascii_case(&plain))
        {
            return Ok(Self { exponent_bits, significant_bits, specials });
        }
        let sizes =
            plain.strip_prefix("float(").and_then(|rest| rest.strip_suffix(')')?.split_once(','));
        let (exponent_bits, significant_bits) = sizes.and_then(|(e, p)| Some((e.parse().ok()?, p.parse().ok()?))).ok_or_else(|| {
            let fix = "use E5M2, E4M3, E5M2FNUZ, E4M3FNUZ, E3M2, E2M3, E2M1, binary16, bfloat16, binary32 or float(exponent bits, significant bits)";
            Error::new(format!("`{}` is not a floating-point format", shown(text)), fix)
        })?;
        Self::new(exponent_bits, significant_bits)
    }
}

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|(name, ..)| name.parse() == Ok(*self)) {
            Some((name, ..)) => f.pad(name),
            None => f.pad(&format!("float({}, {})", self.exponent_bits, self.significant_bits)),
        }
    }
}
