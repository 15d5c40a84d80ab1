//! A fast path for rows that hold nothing but ordinary decimals.
//!
//! It stops before any row that it is not sure of, and the general reader takes that one.

use srfix_core::Format;
use srfix_files::Result;

use super::{Table, Values};

/// Powers of ten that fit 64 bits.
const TENS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// A column that is read, and the words that it takes.
#[derive(Clone, Copy)]
pub struct PlainColumn {
    index: usize,
    /// The fraction bits of a real value; 0 for a raw one.
    shift: u32,
    is_real: bool,
    least: i64,
    most: i64,
    /// Whether it may yet prove to be binary, which only the general reader can tell.
    takes_only_a_bit: bool,
}

/// What [`Table::plain_rows`] has read.
#[derive(Default)]
pub struct PlainRows {
    /// The words, row by row.
    pub words: Vec<i64>,
    /// The line of the first row. The others follow it.
    pub first_line: u64,
    /// How many of the words were rounded.
    pub rounded: u64,
}

impl PlainColumn {
    /// `None` if the fast path cannot read such a column.
    pub fn new(
        index: usize,
        format: Format,
        values: Values,
        takes_only_a_bit: bool,
    ) -> Option<Self> {
        let shift = match values {
            Values::Real if format.float().is_some() => return None,
            Values::Real => u32::try_from(format.frac_bits()).ok().filter(|&bits| bits < 64)?,
            Values::Raw => 0,
            Values::Hex => return None,
        };
        let least = i64::try_from(format.min().to_i128()?).ok()?;
        let most = i64::try_from(format.max().to_i128()?).ok()?;
        Some(Self { index, shift, is_real: values == Values::Real, least, most, takes_only_a_bit })
    }

    /// The word, rounded half-even, and whether it was rounded.
    #[inline]
    fn word(&self, decimal: &Decimal) -> Option<(i64, bool)> {
        let is_bit = decimal.length == 1 && decimal.digits <= 1;
        if (!self.is_real && !decimal.is_whole) || (self.takes_only_a_bit && !is_bit) {
            return None;
        }
        let scaled = u128::from(decimal.digits) << self.shift;
        let unit = *TENS.get(decimal.places)?;
        let (quotient, rest) = match u64::try_from(scaled) {
            Ok(scaled) => (scaled / unit, scaled % unit),
            Err(_) => {
                let quotient = u64::try_from(scaled / u128::from(unit)).ok()?;
                (quotient, (scaled - u128::from(quotient) * u128::from(unit)) as u64)
            }
        };
        let rounds_up = rest > unit - rest || (rest == unit - rest && quotient % 2 == 1);
        let size = i128::from(quotient) + i128::from(rounds_up);
        let word = i64::try_from(if decimal.is_negative { -size } else { size }).ok()?;
        (self.least..=self.most).contains(&word).then_some((word, rest != 0))
    }
}

/// `digits / 10^places`, as the start of a text has it.
struct Decimal {
    is_negative: bool,
    digits: u64,
    places: usize,
    /// Whether it has neither a point nor an exponent.
    is_whole: bool,
    has_point: bool,
    /// Its bytes.
    length: usize,
}

/// Appends the digits from `start` on to a number, and returns where they end.
#[inline]
fn take_digits(text: &[u8], start: usize, number: &mut u64) -> Option<usize> {
    let mut end = start;
    while let Some(digit) = text.get(end).filter(|byte| byte.is_ascii_digit()) {
        *number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
        end += 1;
    }
    (end > start).then_some(end)
}

impl Decimal {
    #[inline]
    fn read(text: &[u8]) -> Option<Self> {
        let is_negative = text.first() == Some(&b'-');
        let start = usize::from(is_negative);
        let mut digits = 0;
        let whole_end = take_digits(text, start, &mut digits)?;
        // A padded number may be binary.
        if text[start] == b'0' && whole_end > start + 1 {
            return None;
        }
        let has_point = text.get(whole_end) == Some(&b'.');
        let mut length = whole_end;
        let mut places = 0;
        if has_point {
            length = take_digits(text, whole_end + 1, &mut digits)?;
            places = length - whole_end - 1;
        }
        if let Some([b'e' | b'E', sign @ (b'+' | b'-')]) = text.get(length..length + 2) {
            let mut exponent = 0;
            length = take_digits(text, length + 2, &mut exponent)?;
            let exponent = usize::from(u8::try_from(exponent).ok()?);
            places =
                if *sign == b'-' { places + exponent } else { places.checked_sub(exponent)? };
        }
        Some(Self { is_negative, digits, places, is_whole: length == whole_end, has_point, length })
    }
}

/// Reads the rows of one table.
struct Scanner<'a> {
    /// By cell of a row, the position of the column that reads it.
    readers: Vec<Option<usize>>,
    columns: &'a [PlainColumn],
    delimiter: u8,
    has_point: bool,
}

impl Scanner<'_> {
    /// The bytes of the first row of a text, with its line end, and the words that were rounded.
    #[inline]
    fn row(&mut self, text: &[u8], words: &mut [i64]) -> Option<(usize, u64)> {
        let mut at = 0;
        let mut rounded = 0;
        let mut has_point = false;
        for (cell, reader) in self.readers.iter().enumerate() {
            if cell > 0 {
                at = (text.get(at) == Some(&self.delimiter)).then_some(at + 1)?;
            }
            let Some(position) = *reader else {
                // Such as a time or a label. It cannot hold a quote or begin a comment.
                let is_inside =
                    |byte: &&u8| byte.is_ascii_alphanumeric() || b"._:+-".contains(byte);
                let length = text[at..].iter().take_while(is_inside).count();
                at += text[at..at + length]
                    .iter()
                    .any(u8::is_ascii_alphanumeric)
                    .then_some(length)?;
                continue;
            };
            let decimal = Decimal::read(&text[at..])?;
            let (word, is_rounded) = self.columns[position].word(&decimal)?;
            words[position] = word;
            rounded += u64::from(is_rounded);
            has_point |= decimal.has_point;
            at += decimal.length;
        }
        let end = match text[at..] {
            [b'\n', ..] => at + 1,
            [b'\r', b'\n', ..] => at + 2,
            _ => return None,
        };
        self.has_point |= has_point;
        Some((end, rounded))
    }
}

impl Table {
    /// Replaces `rows` with up to `most` of the next rows, as far as they are plain.
    pub fn plain_rows(
        &mut self,
        columns: &[PlainColumn],
        most: usize,
        rows: &mut PlainRows,
    ) -> Result<()> {
        rows.words.clear();
        rows.rounded = 0;
        rows.first_line = self.lines.number + 1;
        let is_settled =
            self.pending.is_empty() && self.stray_row.is_none() && self.width.is_some();
        let has_commas = self.marks.comma || self.marks.doubtful;
        if !is_settled || has_commas {
            return Ok(());
        }
        let mut readers = vec![None; self.header.len()];
        for (position, column) in columns.iter().enumerate() {
            if readers[column.index].replace(position).is_some() {
                return Ok(());
            }
        }
        let mut scanner =
            Scanner { readers, columns, delimiter: self.delimiter as u8, has_point: false };
        let text = self.lines.buffered()?;
        let mut words = vec![0; columns.len()];
        let mut used = 0;
        let mut count = 0;
        while count < most
            && let Some((length, rounded)) = scanner.row(&text[used..], &mut words)
        {
            rows.words.extend_from_slice(&words);
            rows.rounded += rounded;
            used += length;
            count += 1;
        }
        self.lines.pass(used, count as u64);
        self.marks.point |= scanner.has_point;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use srfix_core::ChaCha;

    use super::super::number::{self, Marks};
    use super::*;

    #[test]
    fn a_cell_that_it_takes_is_what_exact_arithmetic_gives() {
        let mut random = ChaCha::new(0);
        let mut below = |end: u64| random.next_u64() % end;
        let mut taken = 0;
        for _ in 0..60_000 {
            let fraction = below(40) as i32;
            let whole = 1 + below(24) as i32;
            let format = [Format::signed(whole, fraction), Format::unsigned(whole, fraction)];
            let format = format[below(2) as usize].clone().unwrap();
            let values = if below(4) == 0 { Values::Raw } else { Values::Real };
            let mut text =
                format!("{}{}", ["", "-"][below(2) as usize], below(1 << whole) >> below(8));
            text += &match below(5) {
                0 => String::new(),
                1 => format!(".{}", below(TENS[19]) / TENS[below(19) as usize]),
                2 => format!(".{}e{}0{}", below(1000), ["+", "-"][below(2) as usize], below(4)),
                // A multiple of half a step, and so often a tie.
                _ => format!("{}", below(1 << (fraction + 1)) as f64 / 2f64.powi(fraction + 1))
                    [1..]
                    .to_owned(),
            };
            let column = PlainColumn::new(0, format, values, false);
            let decimal =
                Decimal::read(text.as_bytes()).filter(|decimal| decimal.length == text.len());
            let Some((word, is_rounded)) =
                column.zip(decimal).and_then(|(column, decimal)| column.word(&decimal))
            else {
                continue;
            };
            let exact = number::read(&text, format, values, &mut Marks::default()).unwrap();
            assert_eq!(
                (Some(word.into()), is_rounded),
                (exact.word.to_i128(), exact.rounded.is_some()),
                "{text} in {format}"
            );
            taken += 1;
        }
        assert!(taken > 20_000, "{taken}");
    }
}
