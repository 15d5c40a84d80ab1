//! Gives a program's values their columns.

use srfix_graph::{PrimaryMap, SecondaryMap};

use super::program::{Program, Slot};
use super::schedule::Origin;
use super::size::Size;

/// Columns are a multiple of this many words long, so a sum may run on to the next multiple.
pub(super) const GRAIN: usize = 16;
/// Columns across steps are long enough to hide the cost of an instruction...
const MOST_STEPS: usize = 512;
/// ... and short enough that all of them fit a cache of this many bytes.
const CACHE: usize = 1 << 20;

/// A column that is preceded by its earlier values.
#[derive(Clone, Copy, Debug)]
pub(super) struct History {
    pub(super) slot: Slot,
    pub(super) steps: usize,
}

#[derive(Debug)]
pub(super) struct Layout {
    /// Where each slot's column starts, in the bank of its size.
    pub(super) offsets: SecondaryMap<Slot, usize>,
    /// The words in the bank of each size.
    pub(super) totals: [usize; 3],
    /// The words in a column.
    pub(super) length: usize,
    pub(super) histories: Vec<History>,
    /// The last instruction that reads a slot; `usize::MAX` if the slot must outlast them all.
    pub(super) last_use: SecondaryMap<Slot, usize>,
}

impl Layout {
    /// With no `length`, it chooses one.
    pub(super) fn new(
        program: &Program,
        origins: &PrimaryMap<Slot, Origin>,
        length: Option<usize>,
    ) -> Self {
        let last_use = last_uses(program, origins);
        let (owners, columns) = share_columns(program, origins, &last_use);
        let bytes: usize = columns.iter().map(|&slot| program.size(slot).bytes()).sum();
        let affordable = (CACHE / bytes.max(1)).clamp(2 * GRAIN, MOST_STEPS);
        let length = length.unwrap_or(1 << affordable.ilog2()).next_multiple_of(GRAIN);

        let mut delays: SecondaryMap<Slot, usize> = SecondaryMap::new();
        for origin in origins.values() {
            delays[origin.source] = delays[origin.source].max(origin.delay);
        }
        let mut offsets: SecondaryMap<Slot, usize> = SecondaryMap::new();
        let mut totals = [0; 3];
        for &slot in &columns {
            let size = program.size(slot);
            let line = 64 / size.bytes();
            let before = delays[slot].next_multiple_of(line);
            offsets[slot] = totals[size as usize] + before;
            // An odd number of cache lines apart, so that columns do not compete for the same sets.
            totals[size as usize] += (((before + length) / line) | 1) * line;
        }
        for (slot, origin) in origins.iter() {
            offsets[slot] = offsets[owners[origin.source]] - origin.delay;
        }
        let histories = columns.iter().map(|&slot| History { slot, steps: delays[slot] });
        let histories = histories.filter(|history| history.steps > 0).collect();
        Self { offsets, totals, length, histories, last_use }
    }
}

fn last_uses(program: &Program, origins: &PrimaryMap<Slot, Origin>) -> SecondaryMap<Slot, usize> {
    let mut last_use = SecondaryMap::with_default(usize::MAX);
    for (index, instruction) in program.instructions.iter().enumerate() {
        for slot in instruction.reads() {
            if last_use[slot] != usize::MAX {
                last_use[slot] = index;
            }
        }
        last_use[instruction.to] = index;
    }
    let registers = program.registers.iter().map(|register| register.new);
    for slot in registers.chain(program.watched.iter().copied()) {
        last_use[origins[slot].source] = usize::MAX;
    }
    last_use
}

/// For each slot, the first slot that has the same column; and those first slots.
///
/// The column of an instruction's result is used again after its last reader.
fn share_columns(
    program: &Program,
    origins: &PrimaryMap<Slot, Origin>,
    last_use: &SecondaryMap<Slot, usize>,
) -> (PrimaryMap<Slot, Slot>, Vec<Slot>) {
    let mut owners: PrimaryMap<Slot, Slot> = program.slots.keys().collect();
    let mut dumps = [None; 3];
    for (slot, data) in program.slots.iter().filter(|(_, data)| data.is_dead) {
        owners[slot] = *dumps[data.size as usize].get_or_insert(slot);
    }
    let mut is_freed: SecondaryMap<Slot, bool> = SecondaryMap::new();
    let mut free = Size::ALL.map(|_| Vec::new());
    for (index, instruction) in program.instructions.iter().enumerate() {
        let to = instruction.to;
        if last_use[to] != usize::MAX {
            owners[to] = free[program.size(to) as usize].pop().unwrap_or(to);
        }
        for slot in instruction.reads().chain([to]).filter(|&slot| last_use[slot] == index) {
            if !std::mem::replace(&mut is_freed[slot], true) {
                free[program.size(slot) as usize].push(owners[slot]);
            }
        }
    }
    let has_column = |&slot: &Slot| owners[slot] == slot && origins[slot].delay == 0;
    let columns = program.slots.keys().filter(has_column).collect();
    (owners, columns)
}
