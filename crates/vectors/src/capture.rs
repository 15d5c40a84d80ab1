//! Captured states or output bits of an LFSR.

use std::path::Path;

use srfix_core::Format;
use srfix_core::internal::{Radix, parse_word};

use crate::error::{Error, Result};
use crate::table::lines::Lines;

const MAX_VALUES: usize = 10_000_000;

/// `parse` appends the values of one piece of text. A first line of words alone is a header.
fn read<T>(
    path: &Path,
    parse: impl Fn(&str, &mut Vec<T>) -> std::result::Result<(), srfix_core::Error>,
) -> Result<Vec<T>> {
    let (mut lines, mut line, mut values) = (Lines::open(path)?, String::new(), Vec::new());
    while lines.read(&mut line)? {
        let text =
            line.split('#').next().and_then(|text| text.split("//").next()).unwrap_or_default();
        let mut pieces = text
            .split(|c: char| c.is_whitespace() || ",;\"".contains(c))
            .filter(|piece| !piece.is_empty());
        let place = || format!("{}:{}", lines.label, lines.number);
        match pieces.try_for_each(|piece| parse(piece, &mut values)) {
            Err(_)
                if lines.number == 1
                    && text.contains(|c: char| {
                        c.is_ascii_alphabetic() && !"abcdefxzABCDEFXZ".contains(c)
                    })
                    && !text.contains(|c: char| c.is_ascii_digit()) =>
            {
                values.clear()
            }
            Err(error) => return Err(Error::at(place(), error.cause(), error.fix())),
            Ok(()) if values.len() > MAX_VALUES => {
                return Err(Error::at(
                    place(),
                    format!("there are more than {MAX_VALUES} values"),
                    "a few hundred are enough",
                ));
            }
            Ok(()) => {}
        }
        line.clear();
    }
    Ok(values)
}

/// Words of up to 64 bits, in hex unless they name another radix.
pub fn read_states(path: &Path) -> Result<Vec<u64>> {
    let format = Format::unsigned(64, 0)?;
    read(path, |piece, states| {
        parse_word(piece, format, Radix::Hex).map(|word| states.push(word.bits() as u64))
    })
}

/// Zeros and ones, in any grouping.
pub fn read_bits(path: &Path) -> Result<Vec<bool>> {
    read(path, |piece, bits| match piece.chars().find(|c| !"01_".contains(*c)) {
        Some(other) => Err(srfix_core::Error::new(
            format!("`{}` is not a bit", other.escape_debug()),
            "give zeros and ones; for whole states use --states",
        )),
        None => {
            bits.extend(piece.chars().filter(|&c| c != '_').map(|c| c == '1'));
            Ok(())
        }
    })
}
