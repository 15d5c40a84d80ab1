//! The words of a text file, kept as their digits until the radix is settled.

use encoding_rs::UTF_8;
use srfix_core::Exact;
use srfix_files::{Error, Result};
use srfix_graph::Int;

use super::{Number, Written};
use crate::table::lines::unmarked_utf16;

/// The most words of a text file, and so the greatest depth of a memory.
pub(super) const MAX_WORDS: usize = 1 << 24;
/// Enough for a packed word of many ports, and cheap to convert.
const MAX_DIGITS: usize = 10_000;

/// The text with LF line ends, whatever its encoding.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = unmarked_utf16(bytes).unwrap_or(UTF_8);
    // Bytes of a legacy code page are harmless in a comment, and an error elsewhere.
    let text = encoding.decode(bytes).0;
    text.trim_end_matches('\u{1A}').replace("\r\n", "\n").replace('\r', "\n")
}

/// The start of a text from a file, fit to be quoted in a message.
pub fn shown(text: &str) -> String {
    let mut start: String = text.chars().filter(|c| !c.is_control()).take(40).collect();
    if text.chars().nth(40).is_some() {
        start.push_str("...");
    }
    start
}

/// Blanks the comments of a text and keeps its lines. `block` opens and closes a long comment.
///
/// Also gives the line of a long comment that is never closed.
pub(super) fn without_comments(
    text: &str,
    line_marks: &[&str],
    block: [&str; 2],
) -> (String, Option<usize>) {
    let [open, close] = block;
    let mut code = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(next) = rest.chars().next() {
        if next.is_alphanumeric() || next.is_whitespace() {
            code.push(next);
            rest = &rest[next.len_utf8()..];
        } else if line_marks.iter().any(|mark| rest.starts_with(mark)) {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Some(inside) = rest.strip_prefix(open) {
            let Some((comment, after)) = inside.split_once(close) else {
                let line = code.matches('\n').count() + 1;
                return (code, Some(line));
            };
            code.push(' ');
            code.extend(comment.matches('\n'));
            rest = after;
        } else {
            code.push(next);
            rest = &rest[next.len_utf8()..];
        }
    }
    (code, None)
}

/// Whether a word has a minus, and what follows its sign.
pub fn split_sign(word: &str) -> (bool, &str) {
    match word.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, word.strip_prefix('+').unwrap_or(word)),
    }
}

pub(super) fn without_hex_prefix(word: &str) -> &str {
    word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word)
}

/// Reads a whole number in a base from 2 to 36.
pub fn integer(word: &str, base: u32) -> std::result::Result<Number, srfix_core::Error> {
    let (negative, digits) = split_sign(word);
    let digits = if base == 16 { without_hex_prefix(digits) } else { digits };
    let refuse = |cause: &str, fix: &str| {
        Err(srfix_core::Error::new(format!("`{}` {cause}", shown(word)), fix))
    };
    if digits.len() > MAX_DIGITS {
        return refuse("is too long", &format!("use at most {MAX_DIGITS} digits"));
    }
    let is_digit = |c: char| c == '_' || c.is_digit(base);
    let value = Int::from_str_radix(digits, base).ok().filter(|_| digits.chars().all(is_digit));
    let Some(value) = value else {
        if !digits.is_empty() && digits.chars().all(|c| is_digit(c) || "xXzZ?".contains(c)) {
            return refuse("has an unknown (x or z) digit", "give every bit a value");
        }
        return refuse(&format!("is not a word in radix {base}"), "correct the word or the radix");
    };
    Ok(if negative {
        Number::Signed(-value)
    } else if base.is_power_of_two() {
        let written = Written { digits: digit_count(digits), bits_per_digit: base.ilog2() };
        Number::Bits { value, written }
    } else {
        Number::Unsigned(value)
    })
}

pub fn digit_count(word: &str) -> u32 {
    without_hex_prefix(word).bytes().filter(|&byte| byte != b'_').count() as u32
}

/// A word's place in `Words::digits`, and in the file.
#[derive(Clone, Copy)]
struct Token {
    start: u32,
    end: u32,
    line: u32,
}

/// Words in the order of their addresses.
#[derive(Default)]
pub struct Words {
    digits: String,
    /// In the order of the file.
    tokens: Vec<Token>,
    /// The token at each address, if the file gives addresses.
    pub(super) order: Option<Vec<u32>>,
    /// `None` until it is settled.
    pub base: Option<u32>,
    pub(super) are_reals: bool,
    /// Whether the file says that its decimals are unsigned.
    pub(super) are_unsigned: bool,
    /// Whether any word has a minus, which shows that the others are not two's complement.
    has_minus: bool,
}

impl Words {
    /// Adds a word, and returns its number in the order of the file.
    pub(super) fn push(&mut self, word: &str, label: &str, line: usize) -> Result<u32> {
        if self.tokens.len() == MAX_WORDS {
            return Err(too_many(label, line));
        }
        let (negative, digits) = split_sign(word);
        // C prints a small negative value that rounds to zero as -0.
        self.has_minus |= negative && digits.bytes().any(|digit| digit != b'0');
        let start = self.digits.len() as u32;
        self.digits.push_str(word);
        self.tokens.push(Token { start, end: self.digits.len() as u32, line: line as u32 });
        Ok(self.tokens.len() as u32 - 1)
    }

    pub fn len(&self) -> usize {
        self.order.as_ref().map_or(self.tokens.len(), Vec::len)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn token(&self, index: usize) -> Token {
        self.tokens[self.order.as_ref().map_or(index, |order| order[index] as usize)]
    }

    pub fn text(&self, index: usize) -> &str {
        let token = self.token(index);
        &self.digits[token.start as usize..token.end as usize]
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.text(index))
    }

    pub fn line(&self, index: usize) -> u32 {
        self.token(index).line
    }

    /// The number of digits, if every word has the same.
    pub fn common_length(&self) -> Option<u32> {
        let first = digit_count(self.texts().next()?);
        self.texts().all(|word| digit_count(word) == first).then_some(first)
    }

    /// The indices of the words of each line.
    pub fn rows(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let first = start;
            let on_line = |&index: &usize| self.line(index) == self.line(first);
            start += (first..self.len()).take_while(on_line).count();
            (start > first).then_some(first..start)
        })
    }

    pub(super) fn number(&self, index: usize) -> std::result::Result<Number, srfix_core::Error> {
        let word = self.text(index);
        if self.are_reals {
            let value: Exact = word.parse()?;
            let is_negative_zero = word.starts_with('-') && value == Exact::default();
            return Ok(if is_negative_zero { Number::Double(-0.0) } else { Number::Real(value) });
        }
        Ok(match integer(word, self.base.unwrap_or(16))? {
            Number::Unsigned(value) if self.has_minus => Number::Signed(value),
            number => number,
        })
    }
}

pub(super) fn too_many(label: &str, line: usize) -> Error {
    let cause = format!("a memory file may have at most {MAX_WORDS} words");
    Error::at(format!("{label}:{line}"), cause, "shorten it, or use a table, which has no limit")
}
