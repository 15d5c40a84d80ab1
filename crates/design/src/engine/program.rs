//! The instructions of the fast simulator.

use std::sync::Arc;

use smallvec::SmallVec;
use srfix_core::internal::{Jump, Narrower, Rounder};
use srfix_graph::{
    Draw, Field, GeneratorId, NodeId, Operator, PrimaryMap, RealFormula, Round, SecondaryMap,
    TableId, entity_impl,
};

use super::size::{Divider, Size};
use super::sum::{Sum, Term};

/// A value of a program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Slot(u32);
entity_impl!(Slot, "slot");

#[derive(Clone, Copy, Debug)]
pub(super) struct SlotData {
    pub(super) size: Size,
    /// A constant's value, or a register's after a reset.
    pub(super) initial: i128,
    pub(super) is_constant: bool,
    /// Whether nothing reads it, so that it needs no column of its own.
    pub(super) is_dead: bool,
}

impl SlotData {
    pub(super) fn of(size: Size, initial: i128) -> Self {
        Self { size, initial, is_constant: false, is_dead: false }
    }
}

/// A site's rounding, among those that a program does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct StageId(u32);
entity_impl!(StageId, "stage");

#[derive(Clone, Debug)]
pub(super) struct StageCode {
    pub(super) rounder: Rounder<i128>,
    /// Whether its flag joins the `overflow` output.
    pub(super) flag: bool,
    /// Whether the word has room to add the discarded bits to the exact value.
    pub(super) has_room: bool,
    pub(super) divider: Divider,
}

/// What an instruction does with its operands, which have the size of its result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Code {
    /// It has no operands but its terms, which may have any of [`Size::summands`].
    Sum(Sum),
    /// Copies the first, which may have any size.
    Resize,
    Apply(Operator),
    /// Takes some bits of the first.
    Field(Field),
    /// Reads the element of a table at the first.
    Lookup(TableId),
    /// Gives the next state of an LFSR from the first, if the second is not 0.
    Advance(GeneratorId),
    /// An expression of floats.
    Real(Arc<RealFormula>),
    /// Rounds the value of such an expression, with the operands of [`Self::Round`].
    Finish(Round, StageId),
    /// Both in one, for a conversion to a narrower float: its place in [`Program::narrowers`], and
    /// whether its flag joins `overflow`.
    Narrow(usize, bool),
    /// Rounds the first. The others are the draw and the value that steers it.
    Round(StageId),
    /// The same, after dividing the first by the fourth.
    Divide(StageId),
}

pub(super) type Operands = SmallVec<[Slot; 4]>;

const _: () = {
    let mut index = 0;
    while index < Operator::ALL.len() {
        assert!(Operator::ALL[index].arity() <= 3, "the interpreters read three operands");
        index += 1;
    }
};

#[derive(Clone, Debug)]
pub(super) struct Instruction {
    pub(super) code: Code,
    pub(super) to: Slot,
    pub(super) operands: Operands,
}

impl Instruction {
    pub(super) fn terms(&self) -> &[Term] {
        if let Code::Sum(sum) = &self.code { &sum.terms } else { &[] }
    }

    /// The slots that it reads, with repeats.
    pub(super) fn reads(&self) -> impl Iterator<Item = Slot> {
        self.terms().iter().flat_map(|term| term.slots()).chain(self.operands.iter().copied())
    }
}

/// A column that an LFSR lane fills.
#[derive(Clone, Copy, Debug)]
pub(super) struct Feed {
    pub(super) to: Slot,
    pub(super) draw: Draw,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Register {
    /// The node of its old value.
    pub(super) node: NodeId,
    pub(super) old: Slot,
    /// As compiled, it is written by an instruction of its own.
    pub(super) new: Slot,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    pub(super) slots: PrimaryMap<Slot, SlotData>,
    /// Each comes after those that it reads, and writes a slot of its own.
    pub(super) instructions: Vec<Instruction>,
    pub(super) narrowers: Vec<Narrower<i64>>,
    pub(super) stages: PrimaryMap<StageId, StageCode>,
    pub(super) registers: Vec<Register>,
    /// Empty for a table that nothing looks up.
    pub(super) tables: PrimaryMap<TableId, Vec<i128>>,
    pub(super) jumps: PrimaryMap<GeneratorId, Arc<Jump>>,
    pub(super) feeds: Vec<Feed>,
    pub(super) inputs: Vec<Slot>,
    /// The slots of the nodes that the caller reads.
    pub(super) watched: Vec<Slot>,
    /// Where this is 1, the result of one site has its lowest bit flipped.
    pub(super) flip: Option<Slot>,
}

impl Program {
    #[inline(always)]
    pub(super) fn size(&self, slot: Slot) -> Size {
        self.slots[slot].size
    }

    /// Whether a watched slot depends on a slot, in this step or a later one.
    pub(super) fn live_slots(&self) -> SecondaryMap<Slot, bool> {
        let mut writers: SecondaryMap<Slot, Option<&Instruction>> = SecondaryMap::new();
        self.instructions.iter().for_each(|each| writers[each.to] = Some(each));
        let mut newer: SecondaryMap<Slot, Option<Slot>> = SecondaryMap::new();
        self.registers.iter().for_each(|register| newer[register.old] = Some(register.new));
        let mut is_live: SecondaryMap<Slot, bool> = SecondaryMap::new();
        let mut pending = self.watched.clone();
        while let Some(slot) = pending.pop() {
            if !std::mem::replace(&mut is_live[slot], true) {
                pending.extend(writers[slot].into_iter().flat_map(Instruction::reads));
                pending.extend(newer[slot]);
            }
        }
        is_live
    }

    /// Drops all that no watched slot depends on, and with it the meaning of the flags.
    pub(super) fn prune(&mut self) {
        let is_live = self.live_slots();
        self.instructions.retain(|instruction| is_live[instruction.to]);
        self.registers.retain(|register| is_live[register.old]);
        self.feeds.retain(|feed| is_live[feed.to]);
        for (_, data) in self.slots.iter_mut().filter(|(slot, _)| !is_live[*slot]) {
            *data = SlotData { initial: 0, is_dead: true, ..*data };
        }
    }

    pub(super) fn new_slot(&mut self, size: Size) -> Slot {
        self.slots.push(SlotData::of(size, 0))
    }
}
