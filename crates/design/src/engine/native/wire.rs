//! A word of compiled code. Its arithmetic writes instructions, so formulas serve it unchanged.

use std::cell::RefCell;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Rem, Shl, Shr, Sub};

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value, types};
use srfix_core::internal::Bits;

/// Where the next instruction goes.
pub(super) type Pen<'f> = RefCell<FuncCursor<'f>>;

#[derive(Clone, Copy)]
pub(super) struct Wire<'p, 'f> {
    pub(super) pen: &'p Pen<'f>,
    pub(super) value: Value,
}

impl<'p, 'f> Wire<'p, 'f> {
    /// The low bits of `value`.
    pub(super) fn of(pen: &'p Pen<'f>, ty: Type, value: i128) -> Self {
        if ty == types::I128 {
            let [low, high] = [value, value >> 64].map(|half| Self::of(pen, types::I64, half));
            return low.write(|pen| pen.ins().iconcat(low.value, high.value));
        }
        let bits = value as u64 & (u64::MAX >> (64 - ty.bits()));
        Self { pen, value: pen.borrow_mut().ins().iconst(ty, bits as i64) }
    }

    fn write(self, instruction: impl FnOnce(&mut FuncCursor<'f>) -> Value) -> Self {
        Self { value: instruction(&mut self.pen.borrow_mut()), ..self }
    }

    pub(super) fn ty(self) -> Type {
        self.pen.borrow().func.dfg.value_type(self.value)
    }

    /// The same signed value in another word, or its low bits.
    pub(super) fn resized(self, ty: Type) -> Self {
        match ty.bits() > self.width() {
            true => self.write(|pen| pen.ins().sextend(ty, self.value)),
            false => self.zero_extended(ty),
        }
    }

    pub(super) fn zero_extended(self, ty: Type) -> Self {
        match ty.bits().cmp(&self.width()) {
            std::cmp::Ordering::Less => self.write(|pen| pen.ins().ireduce(ty, self.value)),
            std::cmp::Ordering::Equal => self,
            std::cmp::Ordering::Greater => self.write(|pen| pen.ins().uextend(ty, self.value)),
        }
    }

    /// A condition, for [`Self::choose`].
    pub(super) fn is(self, relation: IntCC, other: Self) -> Self {
        self.write(|pen| pen.ins().icmp(relation, self.value, other.value))
    }

    /// 1 or 0.
    pub(super) fn truth(self, relation: IntCC, other: Self) -> Self {
        self.is(relation, other).zero_extended(self.ty())
    }

    pub(super) fn is_true(self) -> Self {
        self.is(IntCC::NotEqual, self.constant(0))
    }

    pub(super) fn choose(self, if_true: Self, if_false: Self) -> Self {
        if if_true.ty() != types::I128 {
            return self.write(|pen| pen.ins().select(self.value, if_true.value, if_false.value));
        }
        // By halves, or Cranelift would make it a minimum, for which it has no 128-bit code.
        self.write(|pen| {
            let [yes, no] = [if_true, if_false].map(|wire| pen.ins().isplit(wire.value));
            let low = pen.ins().select(self.value, yes.0, no.0);
            let high = pen.ins().select(self.value, yes.1, no.1);
            pen.ins().iconcat(low, high)
        })
    }

    /// The count is taken modulo the width.
    pub(super) fn shifted_left(self, count: Self) -> Self {
        let count = count.resized(types::I32);
        self.write(|pen| pen.ins().ishl(self.value, count.value))
    }

    /// Reads the word at some bytes past this address.
    pub(super) fn load(self, ty: Type, offset: i32) -> Self {
        self.write(|pen| pen.ins().load(ty, MemFlagsData::new().with_notrap(), self.value, offset))
    }

    pub(super) fn store(self, word: Self, offset: i32) {
        let flags = MemFlagsData::new().with_notrap();
        self.pen.borrow_mut().ins().store(flags, word.value, self.value, offset);
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),+) => {$(
        impl $name for Wire<'_, '_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.write(|pen| pen.ins().$instruction(self.value, other.value))
            }
        }
    )+};
}

operators!(
    Add add iadd, Sub sub isub, Mul mul imul, Div div sdiv, Rem rem srem,
    BitAnd bitand band, BitOr bitor bor, BitXor bitxor bxor
);

impl Neg for Wire<'_, '_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.write(|pen| pen.ins().ineg(self.value))
    }
}

impl Shl<u32> for Wire<'_, '_> {
    type Output = Self;

    fn shl(self, count: u32) -> Self {
        self.shifted_left(Self::of(self.pen, types::I32, count.into()))
    }
}

impl Shr<u32> for Wire<'_, '_> {
    type Output = Self;

    fn shr(self, count: u32) -> Self {
        let count = Self::of(self.pen, types::I32, count.into());
        self.write(|pen| pen.ins().sshr(self.value, count.value))
    }
}

impl Bits for Wire<'_, '_> {
    fn width(self) -> u32 {
        self.ty().bits()
    }

    fn constant(self, value: i128) -> Self {
        Self::of(self.pen, self.ty(), value)
    }

    fn exceeds(self, other: Self) -> Self {
        self.truth(IntCC::SignedGreaterThan, other)
    }

    fn differs(self, other: Self) -> Self {
        self.truth(IntCC::NotEqual, other)
    }

    /// Both comparisons look at the value itself, so that neither waits for the other.
    fn clamped(self, low: Self, high: Self) -> Self {
        let raised = self.is(IntCC::SignedLessThan, low).choose(low, self);
        self.is(IntCC::SignedGreaterThan, high).choose(high, raised)
    }
}
