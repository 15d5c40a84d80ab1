//! What a module is given in each clock: resets, steps and stalls.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use srfix_core::{ChaCha, Word};
use srfix_design::Block;
use srfix_vectors::internal::{Error, Result};

use super::wiring::Wiring;

/// The longest latency that is found unaided.
pub(super) const DETECTED: u32 = 64;
/// The clocks that `out_valid` may take for the last result.
const PATIENCE: u32 = 256;
/// The steps of a pass that a reset cuts off.
const SHORT: usize = 200;

/// For a report that names a pass.
pub(super) const PASSES: &str = "Each pass starts with a reset and replays the vectors from step 0. Pass 1 is short and has no stalls.\n\
    Pass 2 is short, its reset meets in_valid high, and its second half has stalls. Pass 3 is whole, with stalls.";

/// How a module is reset in mid-stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reset {
    /// One clock, with noise on the inputs.
    Brief,
    /// Eight clocks with zeros on the inputs, which empties a pipeline that has no enable.
    Flushing,
}

/// The clocks between two resets.
pub(super) struct Pass {
    /// Completes "step 3 ...".
    pub(super) context: &'static str,
    pub(super) cycles: Range<usize>,
    /// The clock of each step, then of each filler that pushes the last results out.
    pub(super) fed: Vec<usize>,
    pub(super) steps: usize,
}

pub(super) struct Schedule {
    pub(super) passes: Vec<Pass>,
    pub(super) cycles: usize,
    pub(super) has_enable: bool,
}

struct Writer<'a> {
    out: BufWriter<File>,
    inputs: &'a Block,
    random: ChaCha,
    cycle: usize,
    has_enable: bool,
    reset: Reset,
}

impl Writer<'_> {
    fn clock(&mut self, reset: bool, valid: bool, step: Option<usize>) -> io::Result<usize> {
        write!(self.out, "{} {}", u8::from(reset), u8::from(valid))?;
        for word in self.inputs.words(step.unwrap_or(0)) {
            let noise = |random: &mut ChaCha| {
                u128::from(random.next_u64()) << 64 | u128::from(random.next_u64())
            };
            let bits = if step.is_some() {
                word.bits()
            } else if !reset || self.reset == Reset::Brief {
                noise(&mut self.random)
            } else {
                0
            };
            write!(self.out, " {}", Word::wrapping(word.format(), bits).to_hex())?;
        }
        writeln!(self.out)?;
        self.cycle += 1;
        Ok(self.cycle - 1)
    }

    fn idle(&mut self, clocks: u32, reset: bool, valid: bool) -> io::Result<Vec<usize>> {
        (0..clocks).map(|_| self.clock(reset, valid, None)).collect()
    }

    /// Feeds the first `steps` steps, with stalls from step `calm` on.
    fn pass(&mut self, context: &'static str, steps: usize, calm: usize) -> io::Result<Pass> {
        let (start, mut fed) = (self.cycle, Vec::with_capacity(steps));
        for step in 0..steps {
            let stall = match self.random.next_u64() % 256 {
                _ if step < calm || !self.has_enable => 0,
                0 => 12,
                1..8 => 3,
                8..32 => 1,
                _ => 0,
            };
            self.idle(stall, false, false)?;
            fed.push(self.clock(false, true, Some(step))?);
        }
        Ok(Pass { context, cycles: start..self.cycle, fed, steps })
    }

    /// Ends a pass with steps of noise, so that the reset after it has something to clear.
    fn stirred(&mut self, mut pass: Pass) -> io::Result<Pass> {
        pass.fed.extend(self.idle(16, false, true)?);
        Ok(Pass { cycles: pass.cycles.start..self.cycle, ..pass })
    }

    fn all(mut self, wiring: &Wiring, latency: Option<u32>) -> io::Result<Schedule> {
        let (count, has_enable, mut passes) = (self.inputs.len(), self.has_enable, Vec::new());
        let (short, drain) = (count.min(SHORT), latency.unwrap_or(0).max(DETECTED) + 1);
        if wiring.has_reset() {
            let length = if self.reset == Reset::Brief { 1 } else { 8 };
            self.idle(length.max(4), true, false)?;
            passes.push(self.pass("", short, short).and_then(|pass| self.stirred(pass))?);
            self.idle(length, true, true)?;
            passes.push(
                self.pass(" of pass 2", short, short / 2).and_then(|pass| self.stirred(pass))?,
            );
            self.idle(length, true, false)?;
        } else if has_enable {
            self.idle(drain, false, false)?;
        }
        let mut last = self.pass(
            if wiring.has_reset() { " of pass 3" } else { "" },
            count,
            count.min(16) / 2,
        )?;
        if has_enable {
            self.idle(drain.max(PATIENCE), false, false)?;
        }
        // A pipeline that stalls as a whole gives up its last results only for more steps.
        last.fed.extend(self.idle(
            if has_enable { drain } else { drain.max(PATIENCE) },
            false,
            true,
        )?);
        last.cycles.end = self.cycle;
        passes.push(last);
        self.out.flush()?;
        Ok(Schedule { passes, cycles: self.cycle, has_enable })
    }
}

impl Schedule {
    /// Writes the player's stimulus.
    pub(super) fn write(
        wiring: &Wiring,
        latency: Option<u32>,
        reset: Reset,
        inputs: &Block,
        path: &Path,
    ) -> Result<Self> {
        let writer = |file: File| Writer {
            out: BufWriter::new(file),
            inputs,
            random: ChaCha::new(0),
            cycle: 0,
            has_enable: wiring.has_enable(),
            reset,
        };
        File::create(path)
            .and_then(|file| writer(file).all(wiring, latency))
            .map_err(Error::writing(path))
    }

    /// The step that was being fed in a clock.
    pub(super) fn step_at(&self, cycle: usize) -> usize {
        let pass = self.passes.iter().rfind(|pass| pass.cycles.start <= cycle);
        pass.map_or(0, |pass| pass.fed.partition_point(|&fed| fed < cycle).min(pass.steps - 1))
    }
}
