//! The numbers of a binary file, decoded as they are asked for.

use srfix_core::Error;
use srfix_graph::Int;

use super::Number;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Element {
    Signed,
    Unsigned,
    /// Unsigned with zero at the middle, as in a WAV of 8 bits.
    Offset,
    /// IEEE 754, of 2, 4 or 8 bytes.
    Float,
}

pub struct Array {
    /// Exactly the bytes of `rows * columns` elements.
    pub(super) bytes: Vec<u8>,
    pub(super) element: Element,
    /// The bytes of an element, from 1 to 8.
    pub(super) size: usize,
    /// The low bits of an integer that are not part of it.
    pub(super) padding: u32,
    pub(super) big_endian: bool,
    pub(super) column_major: bool,
    pub rows: usize,
    pub columns: usize,
}

impl Array {
    /// `index` counts row by row, whatever the order in the file.
    pub(super) fn number(&self, index: usize) -> Result<Number, Error> {
        let stored = if self.column_major {
            index % self.columns * self.rows + index / self.columns
        } else {
            index
        };
        let bytes = self.bytes[stored * self.size..][..self.size].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits =
            if self.big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) };
        if bits.trailing_zeros() < self.padding {
            return Err(Error::new(
                "the sample has bits set that the header calls padding",
                "save the file with 16, 24 or 32 bits a sample",
            ));
        }
        let unused = 64 - 8 * self.size as u32;
        Ok(match self.element {
            Element::Unsigned => Number::Unsigned(Int::from(bits)),
            Element::Signed => {
                Number::Signed(Int::from((bits << unused) as i64 >> (unused + self.padding)))
            }
            Element::Offset => Number::Signed(Int::from((bits as i64 - 128) >> self.padding)),
            Element::Float => Number::Double(match self.size {
                2 => half_to_f64(bits as u16),
                4 => f32::from_bits(bits as u32).into(),
                _ => f64::from_bits(bits),
            }),
        })
    }
}

/// Exact, since a double holds every float16.
fn half_to_f64(bits: u16) -> f64 {
    let exponent = bits >> 10 & 0x1F;
    let fraction = f64::from(bits & 0x3FF);
    let smallest = 1.0 / f64::from(1 << 24);
    let magnitude = match exponent {
        0 => fraction * smallest,
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * f64::from(1 << (exponent - 1)) * smallest,
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
