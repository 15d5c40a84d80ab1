//! A constant from a text table, in which every cell is a value.

use std::io::Cursor;

use srfix_core::{Exact, Format, Word};
use srfix_files::{Error, Result};

use super::doubts::{self, is_whole};
use super::grid::Grid;
use super::heading::is_hex;
use super::{ConstantFile, ConstantWords};
use crate::samples::text::{decode, shown};
use crate::table::lines::Lines;
use crate::table::number::{self, Cell, Marks};
use crate::{Radix, Values};

/// How the cells are written, by `values` and `radix` together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Real,
    Raw,
    Hex,
    /// Binary or octal.
    Bits(Radix),
}

impl Notation {
    fn of(file: &ConstantFile<'_>) -> Result<Self> {
        match (file.values, file.radix) {
            (None | Some(Values::Real), None) => Ok(Self::Real),
            (Some(Values::Hex), None | Some(Radix::Hex)) => Ok(Self::Hex),
            (Some(Values::Raw), None) => Ok(Self::Raw),
            (None | Some(Values::Raw), Some(Radix::Decimal)) => Ok(Self::Raw),
            (None | Some(Values::Raw), Some(Radix::Hex)) => Ok(Self::Hex),
            (None | Some(Values::Raw), Some(radix)) => Ok(Self::Bits(radix)),
            (Some(Values::Real | Values::Hex), Some(_)) => Err(Error::at(
                file.label,
                "`values` and `radix` disagree about this table",
                "keep one; with `radix`, the cells are words",
            )),
        }
    }

    pub(super) fn is_decimal(self) -> bool {
        matches!(self, Self::Real | Self::Raw)
    }

    fn read(self, text: &str, format: Format, marks: &mut Marks) -> CoreResult<Cell> {
        match self {
            Self::Real => number::read(text, format, Values::Real, marks),
            Self::Raw => number::read(text, format, Values::Raw, marks),
            Self::Hex => number::read(text, format, Values::Hex, marks),
            Self::Bits(radix) => {
                let word = Word::wrapping(format, radix.bits(text, format)?);
                Ok(Cell { word, rounded: None })
            }
        }
    }

    /// The end of the format that a cell lies beyond, if it is a good number otherwise.
    fn limit(self, text: &str, format: Format, marks: &mut Marks) -> Option<Word> {
        let value: Exact = match self {
            Self::Real => number::with_point(text, marks).ok()?.parse().ok()?,
            Self::Raw => text.parse().ok()?,
            Self::Hex | Self::Bits(_) => return None,
        };
        let word = match self {
            Self::Raw => Word::from_int(format, &value.to_int()?),
            _ => Word::nearest(format, &value),
        };
        word.is_err().then(|| format.limit(value < Exact::default()))
    }
}

type CoreResult<T> = std::result::Result<T, srfix_core::Error>;

pub(super) fn read(file: &ConstantFile<'_>) -> Result<ConstantWords> {
    let notation = Notation::of(file)?;
    let text = text_of(file)?;
    let mut grid = Grid::of(file, &text, notation)?;
    if let Some(row) = grid.rows.get(file.most / grid.width()) {
        return Err(file.too_many(format!("{}:{}", file.label, row.line)));
    }
    let mut warnings = std::mem::take(&mut grid.warnings);
    warnings.extend(doubts::check(file, &grid, notation)?);
    let mut constant =
        ConstantWords { warnings, columns: grid.width(), ..words(file, &grid, notation)? };
    if constant.saturated > 0 && is_unstated(file) && grid.cells_from(0).all(is_whole) {
        constant.warnings.push(format!(
            "{}: whole numbers are read as real values, and clamped; \
             if they are words, give `values = \"raw\"`",
            file.label
        ));
    }
    Ok(constant)
}

fn text_of(file: &ConstantFile<'_>) -> Result<String> {
    // This refuses workbooks and archives.
    let start: Vec<u8> = file.bytes.iter().copied().take(8).collect();
    Lines::from_reader(Box::new(Cursor::new(start)), file.label.to_owned())?;
    let text = decode(file.bytes);
    if text.contains('\0') {
        let fix = "save it as text, .npy or WAV";
        return Err(Error::at(file.label, "the file is binary, and of no known kind", fix));
    }
    Ok(text)
}

fn is_unstated(file: &ConstantFile<'_>) -> bool {
    file.values.is_none() && file.radix.is_none()
}

fn words(file: &ConstantFile<'_>, grid: &Grid<'_>, notation: Notation) -> Result<ConstantWords> {
    let mut constant = ConstantWords::default();
    let mut marks = Marks::default();
    let mut first_doubt = None;
    for row in &grid.rows {
        for (column, text) in (1..).zip(&row.cells) {
            let at_cell = |cause: &str, fix: &str| match grid.width() {
                1 => file.at_line(row.line, cause, fix),
                _ => file.at_line(row.line, format!("column {column}: {cause}"), fix),
            };
            let format = (file.format)(constant.words.len());
            match notation.read(text, format, &mut marks) {
                Ok(cell) => {
                    constant.rounded += usize::from(cell.rounded.is_some());
                    constant.words.push(cell.word);
                }
                Err(error) => {
                    let limit = notation.limit(text, format, &mut marks).filter(|_| file.saturates);
                    let refuse = || at_cell(error.cause(), &better_fix(file, text, error.fix()));
                    constant.words.push(limit.ok_or_else(refuse)?);
                    constant.saturated += 1;
                }
            }
            if marks.doubtful && first_doubt.is_none() {
                let text = shown(text);
                let cause = format!("`{text}` may have a thousands separator or a decimal comma");
                first_doubt = Some(at_cell(&cause, "use a decimal point and no separator"));
            }
        }
    }
    // Files with semicolons come from places where the comma is the decimal mark.
    first_doubt.filter(|_| !marks.comma && grid.delimiter != ';').map_or(Ok(constant), Err)
}

/// The fix for a bad cell, with what its look suggests.
fn better_fix(file: &ConstantFile<'_>, text: &str, fix: &str) -> String {
    let fix = fix.replace(", and that this is the port's column", "");
    if text.contains(['[', ']', '{', '}']) {
        "remove the brackets, and keep only the numbers".to_owned()
    } else if text.starts_with('@') {
        "name a file for $readmemh .mem".to_owned()
    } else if is_unstated(file) && is_whole(text) {
        format!("{fix}; if the cells are words, give `values = \"raw\"`")
    } else if is_unstated(file) && is_hex(text) {
        format!("{fix}; if the cells are hex words, give `values = \"hex\"`")
    } else {
        fix
    }
}
