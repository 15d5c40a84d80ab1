//! Integers and words as C and Verilog write them.

use crate::error::shown;
use crate::split::{Int, pow2};
use crate::{Error, Exact, Format, Word};

/// Enough for the exact decimal of any word, and cheap to convert.
const MAX_DIGITS: usize = 10_000;

/// How to read digits that carry no prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    /// The word as a signed integer.
    Decimal,
    /// The word's bits.
    Hex,
}

/// Whether the text starts with a minus (ASCII or Unicode), and what follows the sign.
pub(crate) fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Unsigned digits with optional underscores; `None` if the text is anything else.
pub(crate) fn digits(text: &str, radix: u32) -> Result<Option<Int>, Error> {
    if text.len() > MAX_DIGITS {
        return Err(Error::new(
            "the number is too long",
            format!("use at most {MAX_DIGITS} digits"),
        ));
    }
    let valid = !text.starts_with('_') && text.chars().all(|c| c == '_' || c.is_digit(radix));
    Ok(if valid { Int::from_str_radix(text, radix).ok() } else { None })
}

/// A literal that spells out bits.
struct Bits {
    value: Int,
    /// The size before the tick of a Verilog literal.
    size: Option<u32>,
    signed: bool,
}

/// Reads `0x9C`, `0b101` or `16'shFF_FF`; `None` if the text has no such prefix.
fn prefixed(text: &str, radix: Radix) -> Result<Option<Bits>, Error> {
    let malformed = || {
        Error::new(
            format!("`{}` is not a number", shown(text)),
            "write bits as 0x9C or 8'h9C, with no x or z digit",
        )
    };
    let lower = text.to_ascii_lowercase();
    let (size, signed, base, body) = if let Some((size, rest)) = lower.split_once('\'') {
        let size = match size.trim() {
            "" => None,
            size => {
                Some(size.parse().ok().filter(|n| (1..=4096).contains(n)).ok_or_else(malformed)?)
            }
        };
        let unsigned = rest.strip_prefix('s').unwrap_or(rest);
        let (base, body) = unsigned.split_at_checked(1).ok_or_else(malformed)?;
        (size, unsigned.len() < rest.len(), base, body.trim_start())
    } else if let Some(body) = lower.strip_prefix("0x") {
        (None, false, "h", body)
    } else if let Some(body) = lower.strip_prefix("0b").filter(|_| radix != Radix::Hex) {
        (None, false, "b", body)
    } else {
        return Ok(None);
    };
    let base = match base {
        "b" => 2,
        "o" => 8,
        "d" => 10,
        "h" => 16,
        _ => return Err(malformed()),
    };
    let value = digits(body, base)?.ok_or_else(malformed)?;
    if let Some(size) = size.filter(|&size| value >= pow2(size)) {
        return Err(Error::new(
            format!("`{}` does not fit its own {size} bits", shown(text)),
            "correct the size or the digits",
        ));
    }
    Ok(Some(Bits { value, size, signed }))
}

/// Reads a whole number: decimal, `0x`, `0b` or a Verilog literal.
pub fn parse_whole(text: &str) -> Result<Int, Error> {
    let (negative, body) = split_sign(text.trim());
    match prefixed(body, Radix::Decimal)? {
        Some(bits) => Ok(if negative { -bits.value } else { bits.value }),
        None => text.parse::<Exact>().ok().and_then(|value| value.to_int()).ok_or_else(|| {
            Error::new(
                format!("`{}` is not a whole number", shown(text)),
                "write it in decimal, or in hex as 0x1F",
            )
        }),
    }
}

/// Reads a raw word. A prefixed literal gives its bits whatever the `radix`; with a minus, or
/// as a signed Verilog literal, it gives its value.
pub fn parse_word(text: &str, format: Format, radix: Radix) -> Result<Word, Error> {
    let (negative, body) = split_sign(text.trim());
    let Bits { mut value, size, signed } = match (prefixed(body, radix)?, radix) {
        (Some(bits), _) => bits,
        (None, Radix::Decimal) => return Word::from_int(format, &parse_whole(text)?),
        (None, Radix::Hex) => {
            let value = digits(body, 16)?.ok_or_else(|| {
                Error::new(
                    format!("`{}` is not a hex word", shown(text)),
                    "use the digits 0-9 and a-f",
                )
            })?;
            Bits { value, size: None, signed: false }
        }
    };
    // In Verilog, -8'sd128 and 8'sd128 are both -128.
    let sign_bit = size.filter(|_| signed && !negative).filter(|&size| value >= pow2(size - 1));
    if let Some(size) = sign_bit {
        value -= pow2(size);
    }
    if negative || value < Int::ZERO {
        return Word::from_int(format, &if negative { -value } else { value });
    }
    u128::try_from(&value).ok().and_then(|bits| Word::from_bits(format, bits).ok()).ok_or_else(
        || {
            Error::new(
                format!("`{}` is wider than the {} bits of {format}", shown(text), format.width()),
                "give the word's own bits, without sign extension",
            )
        },
    )
}
