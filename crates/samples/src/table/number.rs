//! Reads a cell as a word, and refuses what could be read in two ways.

use std::borrow::Cow;
use std::str::FromStr;

use srfix_core::internal::{Decoded, Radix, parse_word};
use srfix_core::{Error, Exact, Format, Word};
use srfix_graph::Int;

/// How words are written in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Values {
    /// Exact decimals.
    #[default]
    Real,
    /// The words as decimal integers.
    Raw,
    /// The words' bits.
    Hex,
}

impl FromStr for Values {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "real" => Ok(Self::Real),
            "raw" => Ok(Self::Raw),
            "hex" => Ok(Self::Hex),
            _ => Err("use real, raw or hex".to_owned()),
        }
    }
}

/// A word, and whether the cell had to be rounded to give it.
pub struct Cell {
    pub word: Word,
    /// `None` if it is exact; else whether the digits given single out this word.
    pub rounded: Option<bool>,
}

/// What a file has shown so far of how it marks decimals.
#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) comma: bool,
    pub(crate) point: bool,
    /// Whether a cell such as 1,250 was read as a decimal with nothing yet to confirm that.
    pub(crate) doubtful: bool,
}

/// Whether the digits could be a whole number with a thousands separator, as 1,250 can.
fn could_be_grouped(text: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && digits(whole)
            && digits(rest)
    })
}

/// The power of ten that the last digit stands for.
fn last_place(text: &str) -> i32 {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    exponent.parse::<i32>().unwrap_or(0) - places as i32
}

pub(crate) fn read(
    text: &str,
    format: Format,
    values: Values,
    marks: &mut Marks,
) -> Result<Cell, Error> {
    let exact = |word: Word| Cell { word, rounded: None };
    if values == Values::Hex {
        return parse_word(text, format, Radix::Hex).map(exact);
    }
    if text.contains(['x', 'X', '\'']) || text.starts_with("0b") {
        return parse_word(text, format, Radix::Decimal).map(exact);
    }
    if values == Values::Raw {
        if could_be_grouped(text, ',') || could_be_grouped(text, '.') {
            let cause = format!("`{text}` may have a thousands separator or a decimal mark");
            return Err(Error::new(cause, "write raw words as plain digits"));
        }
        let text = if text.contains(',') {
            Cow::Owned(text.replace(',', "."))
        } else {
            Cow::Borrowed(text)
        };
        let word = parse_word(&text, format, Radix::Decimal)?;
        // Spreadsheets print integers of twelve digits or more this way, and drop the rest.
        let size = word.int().max(-word.int());
        if size >= Int::from(100_000_000_000u64) && last_place(&text) > 0 {
            return Err(Error::new(
                format!("`{text}` has lost its last digits"),
                "save the column as text",
            ));
        }
        return Ok(exact(word));
    }
    let decimal = with_point(text, marks)?;
    if let Some(special) = format.special(&decimal) {
        return special.map(exact);
    }
    let value: Exact = decimal.parse()?;
    let word = Word::nearest(format, &value)?;
    let error = value - word;
    if error == Exact::default() {
        return Ok(exact(word));
    }
    let unit = Exact::from(10).checked_pow(last_place(&decimal)).unwrap_or_default();
    let frac_bits = match word.decoded() {
        Some(Decoded::Finite { frac_bits, .. }) => frac_bits,
        _ => format.frac_bits(),
    };
    let step = Exact::from_dyadic(Int::ONE, frac_bits);
    let within_half_a_digit = error.clone().max(-error) * 2 <= unit;
    Ok(Cell { word, rounded: Some(unit <= step && within_half_a_digit) })
}

pub(crate) fn with_point<'a>(text: &'a str, marks: &mut Marks) -> Result<Cow<'a, str>, Error> {
    let has_comma = text.contains(',');
    marks.point |= text.contains('.');
    if has_comma && could_be_grouped(text, ',') {
        marks.doubtful = true;
    } else {
        marks.comma |= has_comma;
    }
    if marks.point && (marks.comma || marks.doubtful) {
        let cause = format!("with `{text}`, the file has both `.` and `,` in its numbers");
        return Err(Error::new(cause, "use one decimal mark and no thousands separator"));
    }
    Ok(if has_comma { Cow::Owned(text.replace(',', ".")) } else { Cow::Borrowed(text) })
}
