//! Input words from ChaCha: corners, and random values at every scale.

use srfix_core::internal::{Kernel, Machine, dispatch};
use srfix_core::{ChaCha, Format};
use srfix_design::{Block, with_column};
use srfix_graph::{Graph, NodeId};

use super::assume::Assumption;
use super::floats;
use super::invert::below;
use super::range::Range;

/// The steps that share one limit on size.
const BURST: u64 = 64;
/// Up to this width, one draw gives both a value and its shape.
const NARROW: u32 = 40;
const CORNERS: u64 = 7;
/// How often a uniform step that breaks `assume` is drawn again before it is repaired.
const REDRAWS: usize = 16;

/// Every step that it gives keeps to the inputs' ranges and to `assume`.
pub(super) struct RandomInputs<'a> {
    pub(super) chacha: ChaCha,
    formats: Vec<Format>,
    ranges: Vec<Option<Range>>,
    assumption: Option<Assumption<'a>>,
    steps: u64,
    /// In this burst, values leave this many 256ths of their top bits unused.
    quiet: u32,
}

impl<'a> RandomInputs<'a> {
    pub(super) fn new(
        graph: &Graph,
        assumption: Option<Assumption<'a>>,
        seed: u64,
        stream: u64,
    ) -> Self {
        Self {
            chacha: ChaCha::with_stream(seed, stream),
            formats: graph.inputs.values().map(|input| input.format).collect(),
            ranges: graph.inputs.values().map(Range::of).collect(),
            assumption,
            steps: 0,
            quiet: 0,
        }
    }

    /// A number below `bound`.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        below(&mut self.chacha, bound)
    }

    pub(super) fn enforce(&mut self, row: &mut Vec<u128>) {
        if let Some(assumption) = &mut self.assumption {
            assumption.enforce(row, &mut self.chacha);
        }
    }

    pub(super) fn has_assumption(&self) -> bool {
        self.assumption.is_some()
    }

    /// Tries to make a step meet `assume` with no change to the input `kept`.
    pub(super) fn repair(&mut self, row: &mut [u128], kept: NodeId) -> bool {
        let assumption = self.assumption.as_mut();
        assumption.is_none_or(|assumption| assumption.repair(row, Some(kept), &mut self.chacha))
    }

    /// The effort that has gone into `assume` since the last call.
    pub(super) fn take_work(&mut self) -> u64 {
        self.assumption.as_mut().map_or(0, |assumption| std::mem::take(&mut assumption.work))
    }

    /// Every word equally likely, unless `assume` is seldom true.
    pub(super) fn uniform(&mut self, row: &mut Vec<u128>) {
        for _ in 0..REDRAWS {
            row.clear();
            for (format, range) in self.formats.iter().zip(&self.ranges) {
                let chacha = &mut self.chacha;
                row.push(match range {
                    Some(range) => range.uniform(chacha),
                    None => {
                        (u128::from(chacha.next_u64()) << 64 | u128::from(chacha.next_u64()))
                            & format.mask()
                    }
                });
            }
            if self.assumption.as_mut().is_none_or(|assumption| assumption.allows(row)) {
                return;
            }
        }
        self.enforce(row);
    }

    /// Row `number` of the pairs of corner values, or false if they are used up.
    pub(super) fn corners(&mut self, number: u64, row: &mut Vec<u128>) -> bool {
        if number >= CORNERS.pow(self.formats.len().min(2) as u32) {
            return false;
        }
        row.clear();
        row.extend(self.formats.iter().enumerate().map(|(input, format)| {
            let min = format.min().bits();
            let max = format.max().bits();
            let corner = if input % 2 == 0 { number % CORNERS } else { number / CORNERS % CORNERS };
            if let Some(float) = format.float() {
                return floats::corner(float, corner as usize);
            } else if let Some(range) = &self.ranges[input] {
                return range.corner(corner as usize);
            }
            [0, 1, u128::MAX, max, min, max.wrapping_sub(1), min + 1][corner as usize]
                & format.mask()
        }));
        self.enforce(row);
        true
    }

    /// Values at every scale. Half of the bursts are kept small, so that feedback can leave saturation.
    pub(super) fn scaled(&mut self, row: &mut Vec<u128>) {
        self.burst(1);
        self.row(self.quiet, row);
    }

    /// Values at any scale, with no regard to bursts.
    pub(super) fn any(&mut self, row: &mut Vec<u128>) {
        self.row(0, row);
    }

    fn row(&mut self, quiet: u32, row: &mut Vec<u128>) {
        row.clear();
        for (&format, range) in self.formats.iter().zip(&self.ranges) {
            row.push(match range {
                Some(range) => range.at_offset(word(&mut self.chacha, range.offsets, quiet)),
                None => word(&mut self.chacha, format, quiet),
            });
        }
        self.enforce(row);
    }

    /// Starts up to `most` steps of one burst, and returns how many.
    fn burst(&mut self, most: usize) -> usize {
        if self.steps.is_multiple_of(BURST) {
            self.quiet = (self.chacha.next_u64() as u32 & 511).saturating_sub(256);
        }
        let count = (BURST - self.steps % BURST).min(most as u64);
        self.steps += count;
        count as usize
    }

    /// Appends what `count` calls of [`Self::scaled`] would give.
    pub(super) fn scaled_block(&mut self, block: &mut Block, count: usize) {
        let is_free = self.assumption.is_none() && self.ranges.iter().all(Option::is_none);
        if is_free
            && self
                .formats
                .iter()
                .all(|format| format.width() <= NARROW && format.float().is_none())
        {
            return dispatch(Narrow(self, block, count));
        }
        let mut row = Vec::new();
        for _ in 0..count {
            self.scaled(&mut row);
            block.push_bits(row.iter().copied());
        }
    }
}

/// A pattern is built at the top of 128 bits and shifted down, which scales it.
fn word(chacha: &mut ChaCha, format: Format, quiet: u32) -> u128 {
    const TOP: u128 = 1 << 127;
    if let Some(float) = format.float() {
        return floats::word(chacha, float);
    }
    let width = format.width();
    let control = chacha.next_u64();
    let random = match width {
        ..=NARROW => u128::from(control) << 64,
        _ => u128::from(chacha.next_u64()) << 64 | u128::from(chacha.next_u64()),
    };
    let kind = control as usize & 15;
    let scaled = |byte: u64, most: u32| ((byte as u32 & 255) * most) >> 8;
    let least = scaled(quiet.into(), width);
    let shift = least + if kind < 5 { 0 } else { scaled(control >> 4, width - least) };
    let cleared = if kind < 14 { 0 } else { scaled(control >> 12, width - shift) };
    let (lowest, highest) = if format.is_signed() { (TOP, !TOP) } else { (0, u128::MAX) };
    let pattern = [lowest, highest, random, random, random, lowest, highest, TOP >> 1]
        .get(kind)
        .copied()
        .unwrap_or(random);
    let down = 128 - width + shift;
    let value =
        if format.is_signed() { (pattern as i128 >> down) as u128 } else { pattern >> down };
    (value >> cleared << cleared) & format.mask()
}

/// [`word`] for a narrow format, without branches.
#[inline(always)]
fn narrow_word(control: u64, width: u64, signed: bool, least: u64) -> i64 {
    let kind = control & 15;
    let scaled = |byte: u64, most: u64| u64::from((byte as u32 & 255) * most as u32) >> 8;
    let shift = least + if kind < 5 { 0 } else { scaled(control >> 4, width - least) };
    let cleared = if kind < 14 { 0 } else { scaled(control >> 12, width - shift) };
    let lowest = u64::from(signed) << 63;
    let special = if kind == 7 {
        1 << 62
    } else if kind == 0 || kind == 5 {
        lowest
    } else {
        !lowest
    };
    let pattern = if 0b1110_0011 >> kind & 1u64 == 1 { special } else { control };
    let down = 64 - width + shift;
    let value = if signed { pattern as i64 >> down } else { (pattern >> down) as i64 };
    value >> cleared << cleared
}

struct Narrow<'a, 'b>(&'a mut RandomInputs<'b>, &'a mut Block, usize);

impl Kernel for Narrow<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        let Self(inputs, block, mut left) = self;
        let mut controls = vec![[0; BURST as usize]; inputs.formats.len()];
        while left > 0 {
            let count = inputs.burst(left);
            for step in 0..count {
                controls.iter_mut().for_each(|column| column[step] = inputs.chacha.next_u64());
            }
            block.extend(
                count,
                #[inline(always)]
                |index, column| {
                    let width = u64::from(inputs.formats[index].width());
                    let signed = inputs.formats[index].is_signed();
                    let least = (u64::from(inputs.quiet) * width) >> 8;
                    with_column!(column, words => {
                        let start = words.len();
                        words.resize(start + count, Machine::ZERO);
                        for (word, &control) in words[start..].iter_mut().zip(&controls[index]) {
                            *word = narrow_word(control, width, signed, least).cast();
                        }
                    });
                },
            );
            left -= count;
        }
    }
}

#[cfg(test)]
mod tests {
    use srfix_design::Design;

    use super::*;

    #[test]
    fn a_block_is_the_same_as_its_rows() {
        let inputs: String = (1..=NARROW)
            .map(|width| format!("s{width} = 'Q{width}.0'\nu{width} = 'UQ{width}.0'\n"))
            .collect();
        let design = Design::parse(&format!("name = 't'\noutputs = ['y']\nsignals.y = {{ expr = 's1', format = 'Q1.0' }}\n[inputs]\n{inputs}")).unwrap();
        srfix_core::internal::with_instruction_sets(|| {
            let [(mut by_rows, mut rows), (mut by_blocks, mut blocks)] = [0; 2].map(|_| {
                (RandomInputs::new(design.graph(), None, 1, 0), Block::new(design.inputs()))
            });
            let mut row = Vec::new();
            for count in 0..70 {
                by_blocks.scaled_block(&mut blocks, count);
                for _ in 0..count {
                    by_rows.scaled(&mut row);
                    rows.push_bits(row.iter().copied());
                }
            }
            assert!(rows == blocks);
        });
    }
}
