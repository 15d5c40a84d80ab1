//! Interprets instructions on one element of each column at a time.

#![deny(clippy::wildcard_enum_match_arm)]

use srfix_core::internal::{Bits, Jump, Machine};
use srfix_graph::Field;

use super::banks::{Banked, Banks};
use super::floats;
use super::placed::{Place, Placed};
use super::program::{Code, Program, StageCode};
use super::size::{Size, with_word};
use super::wrapping::Wrapping;

/// Takes as many steps as there are flags.
pub(super) fn run(
    program: &Program,
    instructions: &[Placed],
    banks: &mut Banks,
    flags: &mut [i32],
) {
    for (step, flag) in flags.iter_mut().enumerate() {
        for instruction in instructions {
            with_word!(instruction.to.size, T => {
                let (result, is_flagged) = execute::<T>(program, instruction, banks, step);
                T::bank_mut(banks)[instruction.to.offset + step] = result;
                *flag |= i32::from(is_flagged);
            });
        }
    }
}

#[inline(always)]
fn resized<T: Machine>(banks: &Banks, place: Place, step: usize) -> T {
    with_word!(place.size, S => S::bank(banks)[place.offset + step].cast())
}

#[inline(always)]
fn execute<T: Banked>(
    program: &Program,
    instruction: &Placed,
    banks: &Banks,
    step: usize,
) -> (T, bool) {
    let x = |position: usize| T::bank(banks)[instruction.operands[position].offset + step];
    let result = match &instruction.code {
        Code::Sum(sum) => {
            let mut total = T::of(sum.constant);
            for term in &instruction.terms {
                let mut value = T::of(term.factor).wrapping_mul(resized(banks, term.a, step));
                if let Some(offset) = term.b {
                    value = value.wrapping_mul(resized(banks, Place { offset, ..term.a }, step));
                }
                total = total.wrapping_add(value);
            }
            total
        }
        Code::Resize => resized(banks, instruction.operands[0], step),
        Code::Field(field) => bits(*field, x(0)),
        Code::Lookup(table) => element(&program.tables[*table], x(0)),
        Code::Advance(generator) => advanced(&program.jumps[*generator], x(0), x(1)),
        Code::Apply(operator) => {
            let operands = [&Wrapping(x(0)), &Wrapping(x(1)), &Wrapping(x(2))];
            operator.value(&operands[..operator.arity()]).0
        }
        Code::Round(stage) => {
            let stage = &program.stages[*stage];
            let (result, overflow) = stage.rounder.map(T::of).apply(x(0), x(1), x(2));
            return (result, overflow && stage.flag);
        }
        Code::Real(formula) => {
            T::of(floats::value(formula, |at| resized(banks, instruction.terms[at].a, step)))
        }
        Code::Finish(round, stage) => {
            let operands = [0, 1, 2].map(|position| x(position).get());
            let (word, overflow) =
                floats::finished(round, &program.stages[*stage].rounder, operands);
            return (T::of(word), overflow && round.flag);
        }
        Code::Narrow(place, flag) => {
            let mut outcome = (T::ZERO, false);
            let keep = |_, word: T, overflow: bool| outcome = (word, overflow && *flag);
            program.narrowers[*place].cast().run(1, |_| (x(0), x(1), x(2)), keep);
            return outcome;
        }
        Code::Divide(stage) => return divided(&program.stages[*stage], [0, 1, 2, 3].map(x)),
    };
    (result, false)
}

/// A rounded quotient, and whether it raises `overflow`.
#[inline]
pub(super) fn divided<T: Machine>(stage: &StageCode, [a, draw, toward, b]: [T; 4]) -> (T, bool) {
    let rounder = stage.rounder.map(T::of);
    if b == T::ZERO {
        return (rounder.limit_toward(a), stage.flag);
    }
    let dividend = a << stage.divider.dividend_shift;
    let divisor = b << stage.divider.divisor_shift;
    let odd = odd_quotient([dividend, divisor], dividend / divisor, dividend % divisor);
    let (result, overflow) = rounder.apply(odd, draw, toward);
    (result, overflow && stage.flag)
}

/// A quotient rounded to odd, from the one that was rounded toward zero.
#[inline(always)]
pub(super) fn odd_quotient<T: Bits>([dividend, divisor]: [T; 2], truncated: T, rest: T) -> T {
    let inexact = rest.differs(rest.constant(0));
    (truncated - (inexact & (dividend ^ divisor).sign_mask())) | inexact
}

/// Some bits of a word. The field is narrower than the word.
#[inline(always)]
pub(super) fn bits<T: Bits>(field: Field, x: T) -> T {
    let shifted = x >> field.low.min(x.width() - 1);
    let spare = x.width() - field.width;
    if field.signed {
        shifted << spare >> spare
    } else {
        shifted & x.constant(!(-1 << field.width))
    }
}

#[inline(always)]
pub(super) fn element<T: Machine>(table: &[i128], index: T) -> T {
    T::of(table[index.get() as usize])
}

#[inline(always)]
pub(super) fn advanced<T: Machine>(jump: &Jump, state: T, enable: T) -> T {
    if enable == T::ZERO { state } else { T::of(jump.apply(state.get() as u64).into()) }
}
