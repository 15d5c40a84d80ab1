//! Writes ports and their words as CSV.

use std::io::Write;

use srfix_core::{Format, Word};
use srfix_design::{Block, Port};
use srfix_samples::Values;

/// Ten times a fraction of so many bits still fits 64.
const MAX_FAST_FRACTION: u32 = 60;

/// Appends the names of the ports as a CSV line.
pub fn write_header<'a>(ports: impl Iterator<Item = &'a Port>, out: &mut Vec<u8>) {
    out.extend(ports.map(Port::name).collect::<Vec<_>>().join(",").bytes());
    out.push(b'\n');
}

/// Appends words as a CSV line.
#[inline]
pub fn write_row(words: impl Iterator<Item = Word>, values: Values, out: &mut Vec<u8>) {
    for word in words {
        write_word(word, values, out);
        out.push(b',');
    }
    out.pop();
    out.push(b'\n');
}

/// Appends every step of a block.
pub fn write_rows(block: &Block, values: Values, out: &mut Vec<u8>) {
    (0..block.len()).for_each(|step| write_row(block.words(step), values, out));
}

#[inline]
fn write_word(word: Word, values: Values, out: &mut Vec<u8>) {
    let raw = word.to_i128().and_then(|raw| i64::try_from(raw).ok());
    match (values, raw, fast_fraction(word.format())) {
        (Values::Real, Some(raw), Some(bits)) => write_decimal(raw, bits, out),
        (Values::Raw, Some(raw), _) => write_decimal(raw, 0, out),
        (Values::Real, ..) => write!(out, "{word}").expect("memory takes any text"),
        (Values::Raw, ..) => write!(out, "{}", word.int()).expect("memory takes any text"),
        (Values::Hex, ..) => {
            let digit =
                |place: usize| b"0123456789abcdef"[(word.bits() >> (4 * place) & 15) as usize];
            out.extend((0..word.format().hex_digits()).rev().map(digit));
        }
    }
}

fn fast_fraction(format: Format) -> Option<u32> {
    u32::try_from(format.frac_bits())
        .ok()
        .filter(|&bits| bits <= MAX_FAST_FRACTION && format.float().is_none())
}

/// Writes `raw / 2^bits` exactly.
#[inline]
fn write_decimal(raw: i64, bits: u32, out: &mut Vec<u8>) {
    if raw < 0 {
        out.push(b'-');
    }
    let mask = (1 << bits) - 1;
    let mut whole = raw.unsigned_abs() >> bits;
    let mut fraction = raw.unsigned_abs() & mask;
    let start = out.len();
    loop {
        out.push(b'0' + (whole % 10) as u8);
        whole /= 10;
        if whole == 0 {
            break;
        }
    }
    out[start..].reverse();
    if fraction != 0 {
        out.push(b'.');
    }
    while fraction != 0 {
        fraction *= 10;
        out.push(b'0' + (fraction >> bits) as u8);
        fraction &= mask;
    }
}

#[cfg(test)]
mod tests {
    use srfix_core::ChaCha;

    use super::*;

    #[test]
    fn each_word_is_written_as_big_numbers_write_it() {
        let mut random = ChaCha::new(0);
        for _ in 0..20_000 {
            let width = 1 + (random.next_u64() % 70) as i32;
            let fraction = (random.next_u64() % 72) as i32 - 4;
            let format = [Format::signed, Format::unsigned][random.next_u64() as usize % 2](
                width - fraction,
                fraction,
            )
            .unwrap();
            let bits = [
                u128::from(random.next_u64()) << (random.next_u64() % 8),
                format.min().bits(),
                format.max().bits(),
                0,
            ];
            let word =
                Word::wrapping(format, bits[(random.next_u64() % 8).saturating_sub(4) as usize]);
            for (values, expected) in [
                (Values::Real, word.to_string()),
                (Values::Raw, word.int().to_string()),
                (Values::Hex, word.to_hex()),
            ] {
                let mut text = Vec::new();
                write_word(word, values, &mut text);
                assert_eq!(String::from_utf8(text).unwrap(), expected);
            }
        }
    }
}
