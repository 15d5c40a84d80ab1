//! A program with the columns that it computes on, and the choice of how each part of it runs.

use std::sync::{Arc, OnceLock};

use srfix_core::internal::Machine;
use srfix_graph::PrimaryMap;

use super::banks::{Bank, Banked, Banks};
use super::layout::{History, Layout};
use super::native::Native;
use super::placed::Placed;
use super::program::{Program, Slot};
use super::schedule::{Origin, Part, Schedule};
use super::size::{Size, with_word};
use super::{columns, scalar};

/// The steps in which the interpreter loses about the time that it takes to compile.
const WORTH_COMPILING: usize = 1 << 18;
/// Columns shorter than this gain nothing from vector instructions.
const WORTH_A_VECTOR: usize = 4;

/// All that does not change during a run.
#[derive(Debug)]
pub(super) struct Plan {
    pub(super) program: Program,
    pub(super) origins: PrimaryMap<Slot, Origin>,
    pub(super) layout: Layout,
    placed: Vec<Placed>,
    /// Each part with its compiled code, which is `None` if it cannot be compiled.
    parts: Vec<(Part, OnceLock<Option<Native>>)>,
}

#[derive(Clone, Debug)]
pub(super) struct Memory {
    pub(super) plan: Arc<Plan>,
    pub(super) banks: Banks,
    /// 1 where a flagged site overflowed.
    flags: Bank<i32>,
    /// The steps that loops have taken, and those that the other parts have taken a few at a time.
    loop_steps: usize,
    single_steps: usize,
}

impl Memory {
    /// A column holds successive steps, and a register is an earlier place in a column.
    pub(super) fn across_steps(mut program: Program) -> Self {
        let schedule = Schedule::across_steps(&mut program);
        Self::new(program, schedule, None)
    }

    /// A column holds one step of `count` runs.
    pub(super) fn across_runs(program: Program, count: usize) -> Self {
        let schedule = Schedule::across_runs(&program);
        Self::new(program, schedule, Some(count))
    }

    fn new(program: Program, schedule: Schedule, length: Option<usize>) -> Self {
        let Schedule { origins, parts } = schedule;
        let layout = Layout::new(&program, &origins, length);
        let mut banks = Banks::new(layout.totals);
        for (slot, data) in program.slots.iter().filter(|(_, data)| data.initial != 0) {
            let count = if origins[slot].delay > 0 { 1 } else { layout.length };
            with_word!(data.size, T => {
                T::bank_mut(&mut banks)[layout.offsets[slot]..][..count].fill(T::of(data.initial));
            });
        }
        let flags = Bank::new(layout.length);
        let parts = parts.into_iter().map(|part| (part, OnceLock::new())).collect();
        let place = |instruction| Placed::new(instruction, &program, &layout);
        let placed = program.instructions.iter().map(place).collect();
        let plan = Arc::new(Plan { program, origins, layout, placed, parts });
        Self { plan, banks, flags, loop_steps: 0, single_steps: 0 }
    }

    #[inline(always)]
    pub(super) fn size(&self, slot: Slot) -> Size {
        self.plan.program.size(slot)
    }

    /// `T` must have the slot's size.
    #[inline(always)]
    pub(super) fn column<T: Banked>(&self, slot: Slot, count: usize) -> &[T] {
        &T::bank(&self.banks)[self.plan.layout.offsets[slot]..][..count]
    }

    #[inline(always)]
    pub(super) fn column_mut<T: Banked>(&mut self, slot: Slot, count: usize) -> &mut [T] {
        &mut T::bank_mut(&mut self.banks)[self.plan.layout.offsets[slot]..][..count]
    }

    #[inline(always)]
    pub(super) fn flags(&self, count: usize) -> &[i32] {
        &self.flags.words()[..count]
    }

    pub(super) fn get(&self, slot: Slot, index: usize) -> i128 {
        with_word!(self.size(slot), T => self.column::<T>(slot, index + 1)[index].get())
    }

    pub(super) fn set(&mut self, slot: Slot, index: usize, value: i128) {
        with_word!(self.size(slot), T => self.column_mut(slot, index + 1)[index] = T::of(value));
    }

    pub(super) fn fill(&mut self, slot: Slot, count: usize, value: i128) {
        with_word!(self.size(slot), T => self.column_mut(slot, count).fill(T::of(value)));
    }

    /// Compiles the loops now, and returns how many of them are left to the interpreter.
    pub(super) fn compile_loops(&mut self) -> usize {
        self.loop_steps = WORTH_COMPILING;
        self.single_steps = WORTH_COMPILING;
        let loops = self.plan.parts.iter().filter(|(part, _)| part.is_loop);
        loops
            .filter(|(part, code)| code.get_or_init(|| Native::new(&self.plan, part)).is_none())
            .count()
    }

    /// Runs the program on the first `count` words of its columns.
    pub(super) fn run(&mut self, count: usize) {
        let Self { plan, banks, flags, .. } = self;
        let flags = &mut flags.words_mut()[..count];
        flags.fill(0);
        let is_short = count < WORTH_A_VECTOR;
        self.loop_steps = self.loop_steps.saturating_add(count);
        self.single_steps = self.single_steps.saturating_add(is_short.into());
        for (part, code) in &plan.parts {
            let is_hot = match part.is_loop {
                true => self.loop_steps >= WORTH_COMPILING,
                false => is_short && self.single_steps >= WORTH_COMPILING,
            };
            let native = is_hot.then(|| code.get_or_init(|| Native::new(plan, part)).as_ref());
            let instructions = &plan.placed[part.range.clone()];
            match native.flatten() {
                Some(native) => native.run(banks, flags),
                None if part.is_loop || is_short => {
                    scalar::run(&plan.program, instructions, banks, flags)
                }
                None => columns::run(&plan.program, instructions, banks, flags),
            }
        }
    }

    /// Across steps: makes the `count` steps that were run the past of the next.
    pub(super) fn move_on(&mut self, count: usize) {
        let Plan { program, layout, .. } = &*self.plan;
        for &History { slot, steps } in &layout.histories {
            let start = layout.offsets[slot] - steps;
            with_word!(program.size(slot), T => {
                T::bank_mut(&mut self.banks).copy_within(start + count..start + count + steps, start);
            });
        }
    }

    /// Across runs: gives every register its new value.
    pub(super) fn latch(&mut self, count: usize) {
        let Plan { program, layout, .. } = &*self.plan;
        for register in &program.registers {
            let new = layout.offsets[register.new];
            with_word!(program.size(register.new), T => {
                T::bank_mut(&mut self.banks).copy_within(new..new + count, layout.offsets[register.old]);
            });
        }
    }
}
