//! Rows of words under signals' names, as an analyser or a simulator's list window saves them.

use std::borrow::Cow;
use std::cell::Cell;

use srfix_core::Format;
use srfix_core::internal::{Int, Radix as Unprefixed, parse_word};
use srfix_files::{Error, Result};
use srfix_samples::Radix;
use srfix_samples::table::{Values, shape};

use super::bind::{Binding, Piece, Signal, bind};
use super::clock::{self, Clock};
use super::record::Recorder;
use super::{Capture, Layout, Log, Reading, word};

/// What a file says of a column's radix.
#[derive(Clone, Debug)]
pub(super) enum Stated {
    Nothing,
    Radix(Radix),
    /// Such as ASCII, which does not give the bits.
    Unreadable(String),
}

impl Stated {
    pub(super) fn parse(text: &str) -> Self {
        match text.to_lowercase().replace('_', " ").as_str() {
            "signed" | "unsigned" | "signed decimal" | "unsigned decimal" | "signed dec"
            | "unsigned dec" => Self::Radix(Radix::Decimal),
            name => name.parse().map_or_else(|_| Self::Unreadable(text.to_owned()), Self::Radix),
        }
    }
}

pub(super) struct SheetRow<'a> {
    pub(super) line: u64,
    /// One for each signal.
    pub(super) cells: Vec<Cow<'a, str>>,
}

pub(super) struct Sheet<'a> {
    pub(super) layout: Layout,
    pub(super) header_line: u64,
    pub(super) signals: Vec<Signal>,
    /// By signal.
    pub(super) radices: Vec<Stated>,
    pub(super) rows: Vec<SheetRow<'a>>,
    pub(super) notes: Vec<String>,
}

impl Sheet<'_> {
    pub(super) fn read(mut self, capture: &Capture, reading: Option<Reading>) -> Result<Log> {
        let place = format!("{}:{}", capture.label, self.header_line);
        let mut binding = bind(capture.wiring, &self.signals, self.layout, &place)?;
        self.prefer_readable(&mut binding);
        let mut clock = Clock::take(capture.wiring, &mut binding);
        if self.layout == Layout::SignalTap && self.merge_half_clocks(capture, clock) {
            clock = None;
        } else if clock.is_none() && self.layout == Layout::List {
            clock = Clock::guess(capture.wiring, &self.signals, &mut binding, &place)?;
        }
        let reader =
            Reader { sheet: &self, label: &capture.label, reading, assumed_hex: Cell::new(false) };
        let sample = |recorder: &Recorder, moment: usize| {
            let row = &self.rows[moment];
            recorder.sample(row.line, |wire, piece| reader.word(row, piece, wire.format))
        };
        let bit = Format::unsigned(1, 0)?;
        let mut levels = Vec::new();
        if let Some(clock) = clock {
            for row in &self.rows {
                levels.push(clock.level(reader.word(row, clock.piece, bit)?));
            }
        }
        let mut recorder = Recorder::new(capture, self.layout, &self.signals, &binding);
        // A clock that never rises was itself sampled once in each period.
        if clock::rises(&levels) {
            clock::record_edges(&mut recorder, &levels, |_| false, sample)?;
        } else {
            for moment in 0..self.rows.len() {
                recorder.push(&sample(&recorder, moment)?)?;
            }
        }
        let mut log = recorder.log;
        log.notes.extend(self.notes.iter().cloned());
        if log.is_sampled && self.layout != Layout::List {
            log.notes.push("only the rows before each rise of the clock are read".to_owned());
        }
        if reader.assumed_hex.get() {
            log.notes.push("the file states no radix, so its words are read as hex".to_owned());
        }
        Ok(log)
    }

    /// Leaves out a bus that is shown as text, if its bits are there too.
    fn prefer_readable(&self, binding: &mut Binding) {
        let is_readable = |source: &Vec<Piece>| {
            source.iter().all(|piece| !matches!(self.radices[piece.signal], Stated::Unreadable(_)))
        };
        for sources in &mut binding.sources {
            if sources.iter().any(is_readable) {
                sources.retain(is_readable);
            }
        }
    }

    /// Keeps one row of each pair, if SignalTap has drawn its clock by writing every sample twice.
    fn merge_half_clocks(&mut self, capture: &Capture, named: Option<Clock>) -> bool {
        let columns: Vec<usize> = match named {
            Some(clock) => vec![clock.piece.signal],
            None => Clock::candidates(capture.wiring, &self.signals).collect(),
        };
        for clock in columns {
            let level = |row: usize| self.rows[row].cells[clock].as_ref();
            let alternates = (1..self.rows.len())
                .all(|row| matches!((level(row - 1), level(row)), ("0", "1") | ("1", "0")));
            let repeats = |row: usize| {
                let pairs = self.rows[row - 1].cells.iter().zip(&self.rows[row].cells);
                pairs.enumerate().all(|(column, (before, now))| column == clock || before == now)
            };
            // The first sample may have lost its first half.
            let first_copy = [1, 2].into_iter().find(|&first| {
                first < self.rows.len() && (first..self.rows.len()).step_by(2).all(repeats)
            });
            if let Some(first_copy) = first_copy.filter(|_| alternates) {
                let mut indices = 0..;
                self.rows.retain(|_| {
                    indices
                        .next()
                        .is_some_and(|row| row < first_copy || (row - first_copy) % 2 == 1)
                });
                let name = &self.signals[clock].name.text;
                self.notes.push(format!("each period of `{name}` has two like rows, read as one"));
                return true;
            }
        }
        false
    }
}

struct Reader<'a> {
    sheet: &'a Sheet<'a>,
    label: &'a str,
    reading: Option<Reading>,
    assumed_hex: Cell<bool>,
}

impl Reader<'_> {
    fn word(&self, row: &SheetRow, piece: Piece, port: Format) -> Result<Option<Int>> {
        let width = piece.signal_width;
        let text = without_strength(&row.cells[piece.signal]);
        // These tools write no prefix, so in a word of the usual length `0x` has an unknown digit.
        let has_usual_length =
            text.len() <= word::hex_digits(width) || word::is_binary(text, width);
        if shape::is_unknown(text) || (has_usual_length && word::starts_with_0x(text)) {
            return Ok(None);
        }
        self.bits(text, piece, port).map(Some).map_err(|error| {
            let name = &self.sheet.signals[piece.signal].name.text;
            let place = format!("{}:{}", self.label, row.line);
            Error::at(place, format!("`{name}`: {}", error.cause()), error.fix())
        })
    }

    fn bits(
        &self,
        text: &str,
        piece: Piece,
        port: Format,
    ) -> std::result::Result<Int, srfix_core::Error> {
        let width = piece.signal_width;
        let reading = match (&self.sheet.radices[piece.signal], self.reading) {
            (Stated::Radix(radix), _) => Reading::Radix(*radix),
            (Stated::Unreadable(name), _) => {
                return Err(srfix_core::Error::new(
                    format!("the radix `{name}` does not give the word's bits"),
                    "show the signal in hex, binary or decimal, and export it again",
                ));
            }
            // No other radix fills a digit for each bit.
            (Stated::Nothing, _) if word::is_binary(text, width) => Reading::Radix(Radix::Binary),
            (Stated::Nothing, Some(reading)) => reading,
            (Stated::Nothing, None) => {
                self.assumed_hex.set(self.assumed_hex.get() || !text.contains('\''));
                Reading::Radix(Radix::Hex)
            }
        };
        let Some(format) = word::format(width, port) else {
            return word::wide(text, width, reading.radix());
        };
        match reading {
            Reading::Values(Values::Real) => real(text, format).map(Int::from),
            _ => reading.radix().bits(text, format).map(Int::from),
        }
    }
}

/// The bits of a value that must be exact in the format.
fn real(text: &str, format: Format) -> std::result::Result<u128, srfix_core::Error> {
    if text.contains('\'') {
        return Ok(parse_word(text, format, Unprefixed::Decimal)?.bits());
    }
    if let Some(special) = format.special(text) {
        return Ok(special?.bits());
    }
    let value: srfix_core::Exact = text.parse()?;
    let word = srfix_core::Word::nearest(format, &value)?;
    if value - word != srfix_core::Exact::default() {
        let cause = format!("`{text}` is not a value of {format}");
        return Err(srfix_core::Error::new(cause, "export the words in hex"));
    }
    Ok(word.bits())
}

/// ModelSim writes a Verilog net with its strength, as in `St1`.
fn without_strength(cell: &str) -> &str {
    let strengths = ["St", "Su", "Pu", "We", "Hi"];
    let level = strengths.iter().find_map(|strength| cell.strip_prefix(strength));
    level.filter(|level| level.len() == 1).unwrap_or(cell)
}
