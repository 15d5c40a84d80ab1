//! Input words from ChaCha: corners, and random values at every scale.

use srfix_core::{ChaCha, Format};
use srfix_design::Port;

/// The steps that share one limit on size.
const BURST: u64 = 64;
const CORNERS: u64 = 7;

pub(super) struct RandomInputs {
    pub(super) chacha: ChaCha,
    formats: Vec<Format>,
    steps: u64,
    /// In this burst, values leave this many 256ths of their top bits unused.
    quiet: u32,
}

impl RandomInputs {
    pub(super) fn new(ports: &[Port], seed: u64, stream: u64) -> Self {
        Self {
            chacha: ChaCha::with_stream(seed, stream),
            formats: ports.iter().map(Port::format).collect(),
            steps: 0,
            quiet: 0,
        }
    }

    /// A number below `bound`.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.chacha.next_u64()) * bound as u128) >> 64) as usize
    }

    /// Every bit equally likely.
    pub(super) fn uniform(&mut self, row: &mut Vec<u128>) {
        row.clear();
        for format in &self.formats {
            row.push(
                (u128::from(self.chacha.next_u64()) << 64 | u128::from(self.chacha.next_u64()))
                    & format.mask(),
            );
        }
    }

    /// Row `number` of the pairs of corner values, or false if they are used up.
    pub(super) fn corners(&self, number: u64, row: &mut Vec<u128>) -> bool {
        row.clear();
        row.extend(self.formats.iter().enumerate().map(|(input, format)| {
            let (min, max) = (format.min().bits(), format.max().bits());
            let corner = if input % 2 == 0 { number % CORNERS } else { number / CORNERS % CORNERS };
            [0, 1, u128::MAX, max, min, max.wrapping_sub(1), min + 1][corner as usize]
                & format.mask()
        }));
        number < CORNERS.pow(self.formats.len().min(2) as u32)
    }

    /// Values at every scale. Half of the bursts are kept small, so that feedback can leave saturation.
    pub(super) fn scaled(&mut self, row: &mut Vec<u128>) {
        if self.steps.is_multiple_of(BURST) {
            self.quiet = (self.chacha.next_u64() as u32 & 511).saturating_sub(256);
        }
        self.steps += 1;
        row.clear();
        row.extend(self.formats.iter().map(|&format| word(&mut self.chacha, format, self.quiet)));
    }

    /// One value at any scale.
    pub(super) fn any(&mut self, input: usize) -> u128 {
        word(&mut self.chacha, self.formats[input], 0)
    }
}

/// A pattern is built at the top of 128 bits and shifted down, which scales it.
fn word(chacha: &mut ChaCha, format: Format, quiet: u32) -> u128 {
    const TOP: u128 = 1 << 127;
    let width = format.width();
    let control = chacha.next_u64();
    let random = match width {
        ..=40 => u128::from(control) << 64,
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
