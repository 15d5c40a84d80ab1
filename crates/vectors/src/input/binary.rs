//! Finds the columns of a table whose words are binary, though nothing says so.

use srfix_core::{Exact, Format, Word};
use srfix_samples::Radix;
use srfix_samples::samples::text::digit_count;
use srfix_samples::table::Values;

/// What the cells of a column have shown so far.
pub(super) struct Evidence {
    format: Format,
    values: Values,
    /// Whether every cell has only 0s and 1s.
    only_bits: bool,
    /// Whether every cell also has as many digits as the input has bits.
    full_length: bool,
    /// Whether some cell is no ordinary number for the input: it is padded, or out of range.
    unusual: bool,
    /// How strongly the cells resemble binary words of any length.
    likeness: u32,
    /// Whether some cell is plainly a binary word of the input, whatever the others are.
    has_binary_word: bool,
}

pub(super) fn is_bits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| matches!(byte, b'0' | b'1' | b'_'))
}

/// The word, if the cell is a binary digit for each of its bits.
pub(super) fn word(cell: &str, format: Format) -> Option<Word> {
    if !is_bits(cell) || digit_count(cell) != format.width() {
        return None;
    }
    Radix::Binary.bits(cell, format).ok().map(|bits| Word::wrapping(format, bits))
}

/// Whether `--values` would give the cell of this binary word another meaning.
pub(super) fn depends_on_radix(word: Word, values: Values) -> bool {
    let one_is_a_step = values != Values::Real
        || (word.format().frac_bits() == 0 && word.format().float().is_none());
    word.bits() > u128::from(one_is_a_step)
}

impl Evidence {
    pub(super) fn new(format: Format, values: Values) -> Self {
        Self {
            format,
            values,
            only_bits: true,
            full_length: true,
            unusual: false,
            likeness: 0,
            has_binary_word: false,
        }
    }

    pub(super) fn observe(&mut self, cell: &str) {
        if cell.len() == self.format.width() as usize && cell.len() >= 8 && cell.starts_with('0') {
            self.has_binary_word |= word(cell, self.format).is_some_and(|word| word.bits() > 1);
        }
        self.only_bits = self.only_bits && is_bits(cell);
        if !self.only_bits {
            return;
        }
        self.full_length = self.full_length && word(cell, self.format).is_some();
        let is_padded = cell.len() > 1 && cell.starts_with('0');
        if self.full_length && !self.unusual {
            let is_real = |value: Exact| Word::nearest(self.format, &value).is_ok();
            let is_ordinary = self.values == Values::Real && cell.parse().is_ok_and(is_real);
            self.unusual = is_padded || !is_ordinary;
        }
        if cell.len() < 3 || cell.trim_start_matches('0').len() < 2 {
            return;
        }
        // Hex words are padded as a rule, and decimals such as 100 or 1000 are common.
        let has_many_ones = cell.matches('1').count() > 1;
        let weight = match self.values {
            Values::Hex if cell.len() > self.format.hex_digits() => 2,
            Values::Real | Values::Raw if is_padded => 2,
            _ => u32::from(has_many_ones),
        };
        self.likeness = self.likeness.saturating_add(weight);
    }

    pub(super) fn has_only_bits(&self) -> bool {
        self.only_bits
    }

    /// Whether the column is to be read as binary. A one-bit input's 0 and 1 are plain numbers.
    pub(super) fn is_binary(&self) -> bool {
        self.only_bits && self.full_length && self.unusual && self.format.width() > 1
    }

    /// Whether a column that is not read as binary deserves a warning.
    pub(super) fn may_be_binary(&self) -> bool {
        self.has_binary_word || (self.only_bits && self.likeness >= 2)
    }
}
