//! Writes a part of a program as one loop, with its recent values in registers.

#![deny(clippy::wildcard_enum_match_arm)]

use std::cell::RefCell;
use std::collections::BTreeMap;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, Block, BlockArg, Function, InstBuilder, Type, types};
use rustc_hash::FxHashMap;
use srfix_core::internal::{Bits, Jump};
use srfix_graph::Operator;

use super::wire::{Pen, Wire};
use crate::engine::memory::Plan;
use crate::engine::program::{Code, Instruction, Slot, StageCode};
use crate::engine::scalar::{bits, odd_quotient};
use crate::engine::schedule::{Origin, Part};
use crate::engine::size::Size;

/// A value from further back has had time to reach memory, and is read from there.
const MAX_CARRIED: usize = 3;

/// Writes a function of the type [`Entry`](super::Entry), unless Cranelift lacks an operation.
pub(super) fn function(
    plan: &Plan,
    part: &Part,
    pointer: Type,
    function: &mut Function,
) -> Option<()> {
    // Offsets in bytes must fit an instruction.
    i32::try_from(plan.layout.totals.iter().max()? * size_of::<i128>()).ok()?;
    let instructions = &plan.program.instructions[part.range.clone()];
    function.signature.params = vec![AbiParam::new(pointer); 5];
    let [entry, body, exit] = [(); 3].map(|()| function.dfg.make_block());
    let pen = &RefCell::new(FuncCursor::new(function));

    pen.borrow_mut().insert_block(entry);
    let [narrow, middle, wide, flags, count] = [(); 5].map(|()| parameter(pen, entry, pointer));
    let banks = [narrow, middle, wide];
    let mut emitter =
        Emitter { plan, banks, step: count.constant(0), values: FxHashMap::default() };
    let carried = carried(plan, instructions);
    let first: Vec<Wire<'_, '_>> = carried.iter().map(|&origin| emitter.load(origin)).collect();
    pen.borrow_mut().ins().jump(body, &arguments(emitter.step, &first));

    pen.borrow_mut().insert_block(body);
    emitter.step = parameter(pen, body, pointer);
    for (origin, wire) in carried.iter().zip(&first) {
        emitter.values.insert((origin.source, origin.delay), parameter(pen, body, wire.ty()));
    }
    let mut raised = Wire::of(pen, types::I8, 0);
    for instruction in instructions {
        let (result, flag) = emitter.instruction(instruction)?;
        raised = flag.map_or(raised, |flag| raised | flag);
        emitter.values.insert((instruction.to, 0), result);
        if plan.layout.last_use[instruction.to] >= part.range.end {
            let (address, offset) = emitter.address(plan.origins[instruction.to]);
            address.store(result, offset);
        }
    }
    let flag = flags + (emitter.step << 2);
    flag.store(flag.load(types::I32, 0) | raised.zero_extended(types::I32), 0);

    let newer = |origin: &Origin| emitter.values[&(origin.source, origin.delay - 1)];
    let next: Vec<Wire<'_, '_>> = carried.iter().map(newer).collect();
    let step = emitter.step + count.constant(1);
    let goes_on = step.is(IntCC::UnsignedLessThan, count);
    let mut pen = pen.borrow_mut();
    pen.ins().brif(goes_on.value, body, &arguments(step, &next), exit, &[]);
    pen.insert_block(exit);
    pen.ins().return_(&[]);
    Some(())
}

/// The earlier values of the part's own results that go from step to step in registers.
fn carried(plan: &Plan, instructions: &[Instruction]) -> Vec<Origin> {
    let mut delays: BTreeMap<Slot, usize> = instructions.iter().map(|each| (each.to, 0)).collect();
    for origin in instructions.iter().flat_map(Instruction::reads).map(|slot| plan.origins[slot]) {
        if let Some(most) = delays.get_mut(&origin.source).filter(|_| origin.delay <= MAX_CARRIED) {
            *most = origin.delay.max(*most);
        }
    }
    let line =
        |(source, most): (Slot, usize)| (1..=most).map(move |delay| Origin { source, delay });
    delays.into_iter().flat_map(line).collect()
}

fn parameter<'p, 'f>(pen: &'p Pen<'f>, block: Block, ty: Type) -> Wire<'p, 'f> {
    Wire { pen, value: pen.borrow_mut().func.dfg.append_block_param(block, ty) }
}

fn arguments<'p, 'f>(step: Wire<'p, 'f>, carried: &[Wire<'p, 'f>]) -> Vec<BlockArg> {
    [&step].into_iter().chain(carried).map(|wire| wire.value.into()).collect()
}

fn type_of(size: Size) -> Type {
    [types::I32, types::I64, types::I128][size as usize]
}

struct Emitter<'a, 'p, 'f> {
    plan: &'a Plan,
    /// The address of each bank.
    banks: [Wire<'p, 'f>; 3],
    step: Wire<'p, 'f>,
    /// What is at hand in this step, by its source and its delay.
    values: FxHashMap<(Slot, usize), Wire<'p, 'f>>,
}

impl<'p, 'f> Emitter<'_, 'p, 'f> {
    fn address(&self, origin: Origin) -> (Wire<'p, 'f>, i32) {
        let size = self.plan.program.size(origin.source);
        let offset = (self.plan.layout.offsets[origin.source] - origin.delay) * size.bytes();
        (self.banks[size as usize] + (self.step << size.bytes().ilog2()), offset as i32)
    }

    fn load(&self, origin: Origin) -> Wire<'p, 'f> {
        let (address, offset) = self.address(origin);
        address.load(type_of(self.plan.program.size(origin.source)), offset)
    }

    fn read(&self, slot: Slot) -> Wire<'p, 'f> {
        let data = self.plan.program.slots[slot];
        let origin = self.plan.origins[slot];
        match self.values.get(&(origin.source, origin.delay)) {
            Some(&wire) => wire,
            None if data.is_constant => Wire::of(self.step.pen, type_of(data.size), data.initial),
            None => self.load(origin),
        }
    }

    /// The result, and the condition on which it raises `overflow`.
    fn instruction(
        &self,
        instruction: &Instruction,
    ) -> Option<(Wire<'p, 'f>, Option<Wire<'p, 'f>>)> {
        let program = &self.plan.program;
        let ty = type_of(program.size(instruction.to));
        let read = |slot: Slot| self.read(slot).resized(ty);
        let x: Vec<Wire<'p, 'f>> = instruction.operands.iter().map(|&slot| read(slot)).collect();
        let result = match &instruction.code {
            Code::Sum(sum) => {
                sum.terms.iter().fold(Wire::of(self.step.pen, ty, sum.constant), |total, term| {
                    let scaled = total.constant(term.factor) * read(term.a);
                    total + term.b.map_or(scaled, |b| scaled * read(b))
                })
            }
            Code::Resize => x[0],
            Code::Real(_) | Code::Finish(..) | Code::Narrow(..) => return None,
            Code::Apply(operator) => apply(*operator, &x)?,
            Code::Field(field) => bits(*field, x[0]),
            Code::Lookup(table) => {
                self.element(&program.tables[*table], x[0], types::I128).resized(ty)
            }
            Code::Advance(generator) => {
                x[1].is_true().choose(self.jumped(&program.jumps[*generator], x[0]), x[0])
            }
            Code::Round(stage) | Code::Divide(stage) => {
                let stage = &program.stages[*stage];
                let (result, overflows) = match x[..] {
                    [dividend, draw, toward, divisor] => {
                        divide(stage, [dividend, draw, toward, divisor])?
                    }
                    _ => round(stage, [x[0], x[1], x[2]]),
                };
                return Some((result, stage.flag.then_some(overflows)));
            }
        };
        Some((result, None))
    }

    /// The index is clamped, so that not even wrong bounds could make it leave the table.
    fn element<T>(&self, table: &[T], index: Wire<'p, 'f>, ty: Type) -> Wire<'p, 'f> {
        let index = index.resized(self.step.ty());
        let last = index.constant(table.len() as i128 - 1);
        let index = index.is(IntCC::UnsignedLessThan, last).choose(index, last);
        let start = index.constant(table.as_ptr().expose_provenance() as i128);
        (start + (index << size_of::<T>().ilog2())).load(ty, 0)
    }

    fn jumped(&self, jump: &Jump, state: Wire<'p, 'f>) -> Wire<'p, 'f> {
        let (from_zero, by_byte) = jump.tables();
        let bytes = state.resized(types::I64);
        let mut sum = bytes.constant(from_zero.into());
        for (position, table) in (0..).zip(by_byte) {
            let byte = (bytes >> (8 * position)) & bytes.constant(0xff);
            sum = sum ^ self.element(table, byte, types::I64);
        }
        sum.zero_extended(state.ty())
    }
}

fn apply<'p, 'f>(operator: Operator, x: &[Wire<'p, 'f>]) -> Option<Wire<'p, 'f>> {
    let zero = x[0].constant(0);
    Some(match operator {
        Operator::Neg => -x[0],
        Operator::Add => x[0] + x[1],
        Operator::Sub => x[0] - x[1],
        Operator::Mul => x[0] * x[1],
        Operator::Abs => x[0].is(IntCC::SignedLessThan, zero).choose(-x[0], x[0]),
        Operator::Sign => x[0].sign(),
        Operator::Min => x[0].is(IntCC::SignedLessThan, x[1]).choose(x[0], x[1]),
        Operator::Max => x[0].is(IntCC::SignedLessThan, x[1]).choose(x[1], x[0]),
        Operator::Less => x[0].truth(IntCC::SignedLessThan, x[1]),
        Operator::LessEqual => x[0].truth(IntCC::SignedLessThanOrEqual, x[1]),
        Operator::Greater => x[0].truth(IntCC::SignedGreaterThan, x[1]),
        Operator::GreaterEqual => x[0].truth(IntCC::SignedGreaterThanOrEqual, x[1]),
        Operator::Equal => x[0].truth(IntCC::Equal, x[1]),
        Operator::NotEqual => x[0].differs(x[1]),
        Operator::Not => x[0].truth(IntCC::Equal, zero),
        Operator::And => x[0].differs(zero) & x[1].differs(zero),
        Operator::Or => (x[0] | x[1]).differs(zero),
        Operator::Select => x[0].is_true().choose(x[1], x[2]),
        Operator::BitAnd => x[0] & x[1],
        Operator::BitOr => x[0] | x[1],
        Operator::BitXor => x[0] ^ x[1],
        Operator::Modulo => {
            let rest = divisible(x[0])? % x[1];
            rest + (x[1] & rest.sign_mask())
        }
        Operator::ShiftLeft => x[0].shifted_left(x[1]),
    })
}

/// Cranelift cannot divide 128-bit words.
fn divisible<'p, 'f>(word: Wire<'p, 'f>) -> Option<Wire<'p, 'f>> {
    (word.ty() != types::I128).then_some(word)
}

fn round<'p, 'f>(stage: &StageCode, operands: [Wire<'p, 'f>; 3]) -> (Wire<'p, 'f>, Wire<'p, 'f>) {
    let rounder = stage.rounder.map(|word| operands[0].constant(word));
    let rounded = rounder.rounded(operands, stage.has_room);
    let result = rounder.fitted(rounded);
    (result, result.is(IntCC::NotEqual, rounded))
}

fn divide<'p, 'f>(
    stage: &StageCode,
    [a, draw, toward, b]: [Wire<'p, 'f>; 4],
) -> Option<(Wire<'p, 'f>, Wire<'p, 'f>)> {
    let by_zero = b.is(IntCC::Equal, b.constant(0));
    let dividend = divisible(a)? << stage.divider.dividend_shift;
    let divisor = by_zero.choose(b.constant(1), b << stage.divider.divisor_shift);
    let truncated = dividend / divisor;
    let odd = odd_quotient([dividend, divisor], truncated, dividend - truncated * divisor);
    let (result, overflows) = round(stage, [odd, draw, toward]);
    let limit = stage.rounder.map(|word| a.constant(word)).limit_toward(a);
    Some((by_zero.choose(limit, result), by_zero | overflows))
}
