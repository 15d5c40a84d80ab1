//! Runs instructions, on whole columns or on one element of each.

use srfix_core::internal::{Machine, aligned};

use super::program::{Code, Instruction, Program, Slot, StageCode};

/// A program with its columns.
#[derive(Clone, Debug)]
pub(super) struct Memory<T> {
    pub(super) program: Program<T>,
    pub(super) words: Vec<T>,
    /// 1 where a flagged site overflowed.
    pub(super) flags: Vec<T>,
}

/// Gives `$apply` the function of a code that does not round.
macro_rules! arithmetic {
    ($code:expr, $apply:ident, $($rest:pat => $body:expr),+) => {
        match $code {
            Code::Neg => $apply!(|a, _b| -a),
            Code::Abs => $apply!(|a, _b| a.max(-a)),
            Code::Sign => $apply!(|a, _b| a.sign()),
            Code::Shl(shift) => $apply!(|a, _b| a << shift),
            Code::Add => $apply!(|a, b| a + b),
            Code::Sub => $apply!(|a, b| a - b),
            Code::Mul => $apply!(|a, b| a * b),
            Code::Min => $apply!(|a, b| a.min(b)),
            Code::Max => $apply!(|a, b| a.max(b)),
            $($rest => $body),+
        }
    };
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

impl<T: Machine> Memory<T> {
    /// Each column has room for `length` words and one more.
    pub(super) fn new(mut program: Program<T>, length: usize) -> Self {
        // An odd number of cache lines apart, so that columns do not compete for the same sets.
        let line = 64 / size_of::<T>();
        let pitch = ((length + 1).div_ceil(line) | 1) * line;
        let (mut words, start) = aligned(program.initial.len() * pitch);
        words[start..]
            .chunks_mut(pitch)
            .zip(&program.initial)
            .for_each(|(column, &value)| column.fill(value));
        program.place(|column| start + column * pitch);
        Self { program, words, flags: vec![T::ZERO; length] }
    }

    /// Runs an instruction on the first `count` words of its columns.
    #[inline(always)]
    pub(super) fn on_columns(&mut self, index: usize, count: usize) {
        let Instruction { code, to, a, b } = self.program.instructions[index];
        let (before, rest) = self.words.split_at_mut(to);
        let (out, after) = rest.split_at_mut(count);
        let column = |slot: Slot| {
            if slot < to { &before[slot..][..count] } else { &after[slot - to - count..][..count] }
        };
        let (a, b, flags) = (column(a), column(b), &mut self.flags[..count]);
        macro_rules! each {
            (|$a:ident, $b:ident| $value:expr) => {
                for ((out, &$a), &$b) in out.iter_mut().zip(a).zip(b) {
                    *out = $value;
                }
            };
        }
        arithmetic!(code, each,
                    Code::Round(stage) => {
                        let stage = &self.program.stages[stage];
                                        let (counts, draws) = (stage.flag, column(stage.draw));
                        let (a, b, draws, out) = (&a[..count], &b[..count], &draws[..count], &mut out[..count]);
                        stage.rounder.run(count, |i| (a[i], draws[i], b[i]), |i, result, raised| (out[i], flags[i]) = (result, flags[i] | (counts & T::from(raised))));
        },
                    Code::Divide(stage) => {
                        let stage = &self.program.stages[stage];
                        let (draws, toward) = (column(stage.draw), column(stage.toward));
                        for i in 0..count {
                            let (result, raised) = stage.divide(a[i], b[i], draws[i], toward[i]);
                            (out[i], flags[i]) = (result, flags[i] | (stage.flag & T::from(raised)));
                        }
                    }
                )
    }

    /// Runs instructions a step at a time. After each, `latches` copy new values to old ones.
    #[inline(always)]
    pub(super) fn step_by_step(
        &mut self,
        instructions: &[Instruction],
        latches: &[(Slot, Slot)],
        count: usize,
    ) {
        let stages = self.program.stages.as_slice();
        for (step, flag) in self.flags[..count].iter_mut().enumerate() {
            let (words, mut raised) = (&mut self.words[step..], T::ZERO);
            for &Instruction { code, to, a, b } in instructions {
                let (a, b) = (words[a], words[b]);
                macro_rules! one {
                    (|$a:ident, $b:ident| $value:expr) => {{
                        let ($a, $b) = (a, b);
                        $value
                    }};
                }
                let mut flagged = |stage: &StageCode<T>, (result, overflow): (T, bool)| {
                    raised = raised | (stage.flag & T::from(overflow));
                    result
                };
                words[to] = arithmetic!(code, one,
                    Code::Round(stage) => flagged(&stages[stage], stages[stage].rounder.apply(a, words[stages[stage].draw], b)),
                    Code::Divide(stage) => {
                        let stage = &stages[stage];
                        flagged(stage, stage.divide(a, b, words[stage.draw], words[stage.toward]))
                    }
                );
            }
            latches.iter().for_each(|&(old, new)| words[old + 1] = words[new]);
            *flag = *flag | raised;
        }
    }
}
