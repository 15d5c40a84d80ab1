//! Turns a file's number into a word of a format, where that leaves no doubt about its sign.

use srfix_core::{Error, Exact, Format, Word};
use srfix_graph::{Int, pow2};

use super::kind::FileKind;
use super::text::{digit_count, shown};
use super::{Data, Number, Samples, Written};

/// A word, and what is worth saying about how it was made.
pub struct Fitted {
    pub word: Word,
    pub change: Option<Change>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// A real value was not exact in the format.
    Rounded,
    /// An unsigned integer was taken for two's complement.
    MadeNegative,
    /// A word of this many bits, with the top one set, was taken as positive.
    ZeroExtended(u32),
}

/// What a file as a whole says about its words.
#[derive(Clone, Copy, Default)]
pub struct Fit {
    /// The bits of a word, if they are stated.
    width: Option<u32>,
    /// Whether words are declared unsigned.
    unsigned: bool,
    /// Whether the file is a memory's image, whose words are bits in any radix.
    is_image: bool,
    /// The digits of the longest word, which hint at a width.
    longest: u32,
    /// Whether the file stores each word plus 128, as a WAV of 8 bits does.
    is_offset: bool,
}

impl Fit {
    pub fn of(samples: &Samples) -> Self {
        let width = samples.width;
        match &samples.data {
            Data::Text(words) => Self {
                width,
                unsigned: words.are_unsigned,
                is_image: samples.kind == FileKind::Mif,
                longest: words.texts().map(digit_count).max().unwrap_or(0),
                is_offset: false,
            },
            Data::Array(_) => Self {
                width,
                unsigned: true,
                is_image: false,
                longest: 0,
                is_offset: samples.kind == FileKind::Wav && width == Some(8),
            },
        }
    }

    pub fn word(self, number: Number, format: Format) -> Result<Fitted, Error> {
        match number {
            // It could be meant as a value, or as the float's bits.
            Number::Signed(_) if format.float().is_some() => Err(Error::new(
                format!("signed integers cannot be read as {format}"),
                "give the values as floats, or their bits as unsigned integers",
            )),
            Number::Unsigned(_) | Number::Bits { .. }
                if format.float().is_some()
                    && let Some(width) = self.width
                    && width < format.width() =>
            {
                let cause = format!(
                    "the file's words have {width} bits, and {format} has {}",
                    format.width()
                );
                Err(Error::new(
                    cause,
                    "give the input the format of those words, or give their values as floats",
                ))
            }
            Number::Double(value) => {
                let is_special = value == 0.0 || !value.is_finite();
                if is_special && let Some(word) = format.special(&value.to_string()) {
                    return Ok(Fitted { word: word?, change: None });
                }
                let not_finite =
                    || Error::new(format!("{value} has no word"), "give a finite value");
                self.word(Number::Real(Exact::from_f64(value).ok_or_else(not_finite)?), format)
            }
            Number::Real(value) => {
                let word = Word::nearest(format, &value)?;
                Ok(Fitted { word, change: (Exact::from(word) != value).then_some(Change::Rounded) })
            }
            Number::Signed(value) if self.is_offset && !format.is_signed() => {
                exact(format, &(value + Int::from(128)))
            }
            Number::Signed(value) => exact(format, &value),
            Number::Unsigned(value) => self.unsigned(&value, format),
            Number::Bits { value, written } => self.bits(&value, written, format),
        }
    }

    /// The end of the format that a number lies beyond. Bits have no such side.
    pub(crate) fn limit(self, number: &Number, format: Format) -> Option<Word> {
        let is_below = match number {
            Number::Real(value) => *value < Exact::default(),
            Number::Double(value) if value.is_finite() => *value < 0.0,
            Number::Double(_) => return None,
            _ if format.float().is_some() => return None,
            Number::Signed(_) if self.is_offset && !format.is_signed() => false,
            Number::Signed(value) => *value < Int::ZERO,
            Number::Unsigned(_) if self.unsigned || self.width.is_none() => false,
            Number::Unsigned(_) | Number::Bits { .. } => return None,
        };
        Some(format.limit(is_below))
    }

    fn unsigned(self, value: &Int, format: Format) -> Result<Fitted, Error> {
        match self.width.filter(|&width| width != format.width()) {
            Some(width) if self.unsigned => {
                let mut fitted = exact(format, value)?;
                if self.is_image && format.is_signed() && *value >= pow2(width - 1) {
                    fitted.change = Some(Change::ZeroExtended(width));
                }
                Ok(fitted)
            }
            Some(width) => resized(value, width, format),
            None if *value >= pow2(format.width()) => exact(format, value),
            None => {
                let word = pattern(value, format)?;
                let is_notable = !self.is_image && word.int() != *value;
                Ok(Fitted { word, change: is_notable.then_some(Change::MadeNegative) })
            }
        }
    }

    fn bits(self, value: &Int, written: Written, format: Format) -> Result<Fitted, Error> {
        let spelled = written.digits * written.bits_per_digit;
        let has_spare_digits = written.digits > format.width().div_ceil(written.bits_per_digit);
        let is_too_wide = *value >= pow2(format.width());
        match self.width {
            Some(width) if width != format.width() => resized(value, width, format),
            None if has_spare_digits || is_too_wide => resized(value, spelled, format),
            _ => {
                let may_be_negative = self.width.is_none()
                    && written.digits == self.longest
                    && format.is_signed()
                    && spelled < format.width()
                    && *value >= pow2(spelled - 1);
                let change = may_be_negative.then_some(Change::ZeroExtended(spelled));
                Ok(Fitted { word: pattern(value, format)?, change })
            }
        }
    }
}

fn exact(format: Format, value: &Int) -> Result<Fitted, Error> {
    Ok(Fitted { word: Word::from_int(format, value)?, change: None })
}

fn pattern(value: &Int, format: Format) -> Result<Word, Error> {
    let bits = u128::try_from(value).ok().and_then(|bits| Word::from_bits(format, bits).ok());
    bits.ok_or_else(|| too_wide(value, format))
}

/// A word of `width` bits in a format of another width, if it keeps its value there.
fn resized(value: &Int, width: u32, format: Format) -> Result<Fitted, Error> {
    let has_sign_bit = format.is_signed() && *value >= pow2(width - 1) && *value < pow2(width);
    if !has_sign_bit {
        return exact(format, value).map_err(|_| too_wide(value, format));
    }
    let negative = value - pow2(width);
    if width < format.width() {
        return Err(Error::new(
            format!(
                "the file's words have {width} bits and {format} has {}, \
                 so this one may be {value} or {negative}",
                format.width()
            ),
            format!("use a format of {width} bits, or write the words as signed decimals"),
        ));
    }
    exact(format, &negative).map_err(|_| too_wide(value, format))
}

fn too_wide(value: &Int, format: Format) -> Error {
    Error::new(
        format!(
            "the word {} is wider than the {} bits of {format}",
            shown(&format!("{value:#x}")),
            format.width()
        ),
        "check the radix and the format; a word may be wider only by sign extension",
    )
}
