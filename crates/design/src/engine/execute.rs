//! Runs instructions, on whole columns or on one element of each.

use std::ops::Range;

use srfix_core::internal::{Kernel, Machine, aligned};

use super::dispatch_in;
use super::layout::{Columns, columns};
use super::program::{Code, Instruction, Program, StageCode};
use super::sum::{ONE, Slot};

/// A program with its columns.
#[derive(Clone, Debug)]
pub(super) struct Memory<T> {
    pub(super) program: Program<T>,
    pub(super) words: Vec<T>,
    /// The elements of a column.
    pub(super) length: usize,
    /// 1 where a flagged site overflowed.
    flags: Slot,
    /// A sum on its way to another operation.
    scratch: Slot,
    one: Slot,
}

impl<T: Machine> StageCode<T> {
    #[inline]
    fn divide(&self, a: T, b: T, draw: T, toward: T) -> (T, bool) {
        if b == T::ZERO {
            return (self.rounder.limit_toward(a), true);
        }
        let (dividend, divisor) = (a << self.shifts[0], b << self.shifts[1]);
        let (truncated, inexact) = (dividend / divisor, dividend % divisor != T::ZERO);
        let floor = truncated - T::from(inexact && (dividend ^ divisor) < T::ZERO);
        self.rounder.apply(floor | T::from(inexact), draw, toward)
    }
}

/// A column to write, and a way to read the others.
#[inline(always)]
fn split<'a, T>(
    words: &'a mut [T],
    to: Slot,
    count: usize,
) -> (&'a mut [T], impl Fn(Slot) -> &'a [T]) {
    let (before, rest) = words.split_at_mut(to);
    let (out, after) = rest.split_at_mut(count);
    let (before, after) = (&*before, &*after);
    (out, move |slot: Slot| {
        &(if slot < to { &before[slot..] } else { &after[slot - to - count..] })[..count]
    })
}

impl<T: Machine> Memory<T> {
    /// A column holds successive steps, so a register's new values are its old ones, one further on.
    /// Only the results of the sites `shown` can be read.
    pub(super) fn across_steps(program: Program<T>, shown: &[usize]) -> Self {
        let kept = shown.iter().map(|&site| program.sites[site].result);
        let columns = columns(&program, kept, program.registers().map(|(_, new)| new));
        // Long enough to hide the cost of an instruction, and short enough to stay in a cache.
        let length =
            ((1 << 20) / (columns.count * size_of::<T>())).clamp(32, 2048 / size_of::<T>());
        Self::new(program, &columns, length / 32 * 32)
    }

    /// A column holds one step of `count` runs.
    pub(super) fn across_runs(program: Program<T>, count: usize) -> Self {
        let columns =
            columns(&program, program.sites.iter().map(|site| site.result), [].into_iter());
        Self::new(program, &columns, count)
    }

    fn new(mut program: Program<T>, columns: &Columns, length: usize) -> Self {
        let (count, columns) = (columns.count, &columns.by_slot);
        // An odd number of cache lines apart, so that columns do not compete for the same sets.
        let line = 64 / size_of::<T>();
        let pitch = ((length + 1).div_ceil(line) | 1) * line;
        let (mut words, start) = aligned((count + 2) * pitch);
        let mut places = vec![0; columns.len()];
        for (slot, column) in columns.iter().enumerate() {
            if let Some(column) = column {
                places[slot] = start + column * pitch;
                words[places[slot]..][..length].fill(program.initial[slot]);
            }
        }
        for (old, new) in program.registers().filter(|&(_, new)| columns[new].is_none()) {
            places[new] = places[old] + 1;
        }
        program.place(&places);
        let scratch = start + count * pitch;
        Self { program, words, length, flags: scratch + pitch, scratch, one: places[ONE] }
    }

    #[inline(always)]
    pub(super) fn flags(&self) -> &[T] {
        &self.words[self.flags..][..self.length]
    }

    #[inline(always)]
    pub(super) fn clear_flags(&mut self, count: usize) {
        self.words[self.flags..][..count].fill(T::ZERO);
    }

    /// Runs instructions on the first `count` words of their columns.
    pub(super) fn on_columns(&mut self, instructions: Range<usize>, count: usize) {
        dispatch_in::<T, _>(OnColumns(self, instructions, count));
    }

    /// Runs instructions a step at a time.
    #[inline(always)]
    pub(super) fn step_by_step(&mut self, instructions: Range<usize>, count: usize) {
        let (instructions, stages) =
            (&self.program.instructions[instructions], self.program.stages.as_slice());
        for step in 0..count {
            let (words, mut raised) = (&mut self.words[step..], T::ZERO);
            for Instruction { code, to, x, y } in instructions {
                // Each multiplication that is left out shortens the chain from step to step.
                let x = match x.p.get() {
                    0 => x.at(T::ZERO, T::ZERO, words[x.c]),
                    _ if x.b == self.one => x.at(words[x.a], T::ONE, words[x.c]),
                    _ => x.at(words[x.a], words[x.b], words[x.c]),
                };
                let mut flagged = |stage: &StageCode<T>, (result, overflow): (T, bool)| {
                    raised = raised | (stage.flag & T::from(overflow));
                    result
                };
                words[*to] = match *code {
                    Code::Keep => x,
                    Code::Abs => x.max(-x),
                    Code::Sign => x.sign(),
                    Code::Min => x.min(words[*y]),
                    Code::Max => x.max(words[*y]),
                    Code::Round(stage) => {
                        let stage = &stages[stage];
                        flagged(stage, stage.rounder.apply(x, words[stage.draw], words[*y]))
                    }
                    Code::Divide(stage) => {
                        let stage = &stages[stage];
                        flagged(
                            stage,
                            stage.divide(x, words[*y], words[stage.draw], words[stage.toward]),
                        )
                    }
                };
            }
            words[self.flags] = words[self.flags] | raised;
        }
    }
}

struct OnColumns<'a, T>(&'a mut Memory<T>, Range<usize>, usize);

impl<T: Machine> Kernel for OnColumns<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        let Self(Memory { program, words, flags, scratch, one, .. }, instructions, count) = self;
        let (words, flags) = words.split_at_mut(*flags);
        let flags = &mut flags[..count];
        for &Instruction { code, to, x, y } in &program.instructions[instructions] {
            let sum = if code == Code::Keep { to } else { x.plain().unwrap_or(*scratch) };
            if sum != x.c {
                let (out, column) = split(words, sum, count);
                x.on_columns(*one, [column(x.a), column(x.b), column(x.c)], out);
            }
            if code == Code::Keep {
                continue;
            }
            let (out, column) = split(words, to, count);
            let (out, x, y) = (&mut out[..count], &column(sum)[..count], &column(y)[..count]);
            macro_rules! each {
                (|$i:ident| $value:expr) => {
                    for $i in 0..count {
                        out[$i] = $value;
                    }
                };
            }
            match code {
                Code::Keep => {}
                Code::Abs => each!(|i| x[i].max(-x[i])),
                Code::Sign => each!(|i| x[i].sign()),
                Code::Min => each!(|i| x[i].min(y[i])),
                Code::Max => each!(|i| x[i].max(y[i])),
                Code::Round(stage) => {
                    let stage = &program.stages[stage];
                    let (counts, draws) = (stage.flag, &column(stage.draw)[..count]);
                    stage.rounder.run(
                        count,
                        |i| (x[i], draws[i], y[i]),
                        |i, result, raised| {
                            (out[i], flags[i]) = (result, flags[i] | (counts & T::from(raised)));
                        },
                    );
                }
                Code::Divide(stage) => {
                    let stage = &program.stages[stage];
                    let (draws, toward) = (column(stage.draw), column(stage.toward));
                    for i in 0..count {
                        let (result, raised) = stage.divide(x[i], y[i], draws[i], toward[i]);
                        (out[i], flags[i]) = (result, flags[i] | (stage.flag & T::from(raised)));
                    }
                }
            }
        }
    }
}
