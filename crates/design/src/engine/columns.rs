//! Interprets instructions on whole columns, with vector instructions.

#![deny(clippy::wildcard_enum_match_arm)]

use srfix_core::internal::{Kernel, Machine, dispatch, has_wide_vectors};
use srfix_graph::{Operation, Visitor};

use super::banks::{Banked, Banks};
use super::layout::GRAIN;
use super::placed::{Placed, PlacedTerm};
use super::program::{Code, Program};
use super::scalar::{self, advanced, bits, divided, element};
use super::size::{Size, with_word};
use super::wrapping::Wrapping;

/// Computes as many words of each column as there are flags.
pub(super) fn run(
    program: &Program,
    instructions: &[Placed],
    banks: &mut Banks,
    flags: &mut [i32],
) {
    dispatch(OnColumns { program, instructions, banks, flags });
}

struct OnColumns<'a> {
    program: &'a Program,
    instructions: &'a [Placed],
    banks: &'a mut Banks,
    flags: &'a mut [i32],
}

impl Kernel for OnColumns<'_> {
    type Output = ();

    #[inline(always)]
    fn run(mut self) {
        for instruction in self.instructions {
            if matches!(instruction.code, Code::Real(_) | Code::Finish(..)) {
                scalar::run(
                    self.program,
                    std::slice::from_ref(instruction),
                    self.banks,
                    self.flags,
                );
                continue;
            }
            match instruction.to.size {
                Size::I32 => self.execute::<i32, i32, i64, 128, 64>(instruction),
                Size::I64 => self.execute::<i64, i32, i64, 64, 32>(instruction),
                Size::I128 => self.execute_wide(instruction),
            }
        }
    }
}

impl OnColumns<'_> {
    /// No instruction set has vectors of 128-bit words, so this is compiled only once.
    #[inline(never)]
    fn execute_wide(&mut self, instruction: &Placed) {
        self.execute::<i128, i64, i128, GRAIN, GRAIN>(instruction);
    }

    /// The result is a `T`. The terms of a sum are `A` or `B`, and it is added in pieces that fit
    /// the vector registers: `LONG` words with AVX-512, and otherwise `SHORT`.
    #[inline(always)]
    fn execute<T: Banked, A: Banked, B: Banked, const LONG: usize, const SHORT: usize>(
        &mut self,
        instruction: &Placed,
    ) {
        let count = self.flags.len();
        let to = instruction.to.offset;
        if let Code::Sum(sum) = &instruction.code {
            let long = if has_wide_vectors() { count / LONG * LONG } else { 0 };
            for first in (0..long).step_by(LONG) {
                self.add_piece::<T, A, B, LONG>(T::of(sum.constant), instruction, first);
            }
            let whole = count / SHORT * SHORT;
            for first in (long..whole).step_by(SHORT) {
                self.add_piece::<T, A, B, SHORT>(T::of(sum.constant), instruction, first);
            }
            for first in (whole..count).step_by(GRAIN) {
                self.add_piece::<T, A, B, GRAIN>(T::of(sum.constant), instruction, first);
            }
        } else if let Code::Resize = instruction.code {
            let from = instruction.operands[0];
            with_word!(from.size, S => resize::<S, T>(self.banks, from.offset, to, count));
        } else {
            self.operate::<T>(instruction);
        }
    }

    #[inline(always)]
    fn add_piece<T: Banked, A: Banked, B: Banked, const PIECE: usize>(
        &mut self,
        constant: T,
        instruction: &Placed,
        first: usize,
    ) {
        let mut total = [constant; PIECE];
        for term in &instruction.terms {
            if term.a.size.bytes() == size_of::<A>() {
                add_term(&mut total, term, &A::bank(self.banks)[first..]);
            } else {
                add_term(&mut total, term, &B::bank(self.banks)[first..]);
            }
        }
        *T::bank_mut(self.banks)[instruction.to.offset + first..]
            .first_chunk_mut()
            .expect("within a column") = total;
    }

    #[inline(always)]
    fn operate<T: Banked>(&mut self, instruction: &Placed) {
        let program = self.program;
        let flags = &mut *self.flags;
        let count = flags.len();
        let (out, column) = split(T::bank_mut(self.banks), instruction.to.offset, count);
        // Slices of a known length need no bounds checks in a loop.
        let out = &mut out[..count];
        let x = &column(instruction.operands[0].offset)[..count];
        let second = &column(instruction.operands[1].offset)[..count];
        let third = &column(instruction.operands[2].offset)[..count];
        match instruction.code {
            Code::Sum(_) | Code::Resize | Code::Real(_) | Code::Finish(..) => {
                unreachable!("these have their own loops")
            }
            Code::Field(field) => (0..count).for_each(|i| out[i] = bits(field, x[i])),
            Code::Lookup(table) => {
                let table = &program.tables[table];
                (0..count).for_each(|i| out[i] = element(table, x[i]));
            }
            Code::Advance(generator) => {
                let jump = &program.jumps[generator];
                (0..count).for_each(|i| out[i] = advanced(jump, x[i], second[i]));
            }
            Code::Apply(operator) => {
                operator.visit(EachElement { operands: [x, second, third], out })
            }
            Code::Round(stage) => {
                let stage = &program.stages[stage];
                let flag = i32::from(stage.flag);
                stage.rounder.map(T::of).run(
                    count,
                    |i| (x[i], second[i], third[i]),
                    |i, result, raised| {
                        let flagged = flags[i] | (flag & i32::from(raised));
                        out[i] = result;
                        flags[i] = flagged;
                    },
                );
            }
            Code::Narrow(..) if T::BITS > 64 => unreachable!("a conversion has at most 64 bits"),
            Code::Narrow(place, flag) => {
                let flag = i32::from(flag);
                program.narrowers[place].cast().run(
                    count,
                    |i| (x[i], second[i], third[i]),
                    |i, result, raised| {
                        let flagged = flags[i] | (flag & i32::from(raised));
                        out[i] = result;
                        flags[i] = flagged;
                    },
                );
            }
            Code::Divide(stage) => {
                let divisors = column(instruction.operands[3].offset);
                for i in 0..count {
                    let operands = [x[i], second[i], third[i], divisors[i]];
                    let (result, raised) = divided(&program.stages[stage], operands);
                    out[i] = result;
                    flags[i] |= i32::from(raised);
                }
            }
        }
    }
}

/// Each case is a loop of its own, so that none multiplies by 1.
#[inline(always)]
fn add_term<T: Machine, S: Machine, const PIECE: usize>(
    total: &mut [T; PIECE],
    term: &PlacedTerm,
    words: &[S],
) {
    let piece =
        |offset: usize| -> &[S; PIECE] { words[offset..].first_chunk().expect("within a column") };
    let factor = T::of(term.factor);
    let a = piece(term.a.offset);
    macro_rules! add {
        (|$i:ident| $value:expr) => {
            for $i in 0..PIECE {
                total[$i] = total[$i].wrapping_add($value);
            }
        };
    }
    match (term.b.map(piece), factor == T::ONE) {
        (None, true) => add!(|i| a[i].cast()),
        // Two factors that are known to have 32 bits take one multiply, where AVX2 would need three.
        (None, false) if S::BITS == 32 && T::BITS == 64 && i32::try_from(term.factor).is_ok() => {
            let factor = std::hint::black_box(term.factor as i32);
            add!(|i| factor.cast::<T>().wrapping_mul(a[i].cast()))
        }
        (None, false) => add!(|i| factor.wrapping_mul(a[i].cast())),
        (Some(b), true) => add!(|i| a[i].cast::<T>().wrapping_mul(b[i].cast())),
        (Some(b), false) => {
            add!(|i| a[i].cast::<T>().wrapping_mul(b[i].cast()).wrapping_mul(factor))
        }
    }
}

#[inline(always)]
fn resize<S: Banked, T: Banked>(banks: &mut Banks, from: usize, to: usize, count: usize) {
    for first in (0..count).step_by(GRAIN) {
        let piece: [S; GRAIN] =
            *S::bank(banks)[from + first..].first_chunk().expect("within a column");
        let out = &mut T::bank_mut(banks)[to + first..][..GRAIN];
        (0..GRAIN).for_each(|i| out[i] = piece[i].cast());
    }
}

/// A column to write, and a way to read the others.
#[inline(always)]
fn split<'a, T>(
    words: &'a mut [T],
    to: usize,
    count: usize,
) -> (&'a mut [T], impl Fn(usize) -> &'a [T]) {
    let (before, rest) = words.split_at_mut(to);
    let (out, after) = rest.split_at_mut(count);
    let before = &*before;
    let after = &*after;
    (out, move |start: usize| {
        &(if start < to { &before[start..] } else { &after[start - to - count..] })[..count]
    })
}

/// An operator on whole columns, as a loop of its own that the compiler can vectorise.
struct EachElement<'a, T> {
    operands: [&'a [T]; 3],
    out: &'a mut [T],
}

impl<T: Machine> Visitor for EachElement<'_, T> {
    type Output = ();

    #[inline(always)]
    fn visit<O: Operation>(self) {
        let Self { operands: [x, y, z], out } = self;
        let [x, y, z] = [&x[..out.len()], &y[..out.len()], &z[..out.len()]];
        for index in 0..out.len() {
            let operands = [&Wrapping(x[index]), &Wrapping(y[index]), &Wrapping(z[index])];
            out[index] = O::value(&operands[..O::ARITY]).0;
        }
    }
}
