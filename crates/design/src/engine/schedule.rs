//! Orders a program for a run across steps, so that as little as possible goes a step at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use srfix_graph::{EntityRef, PrimaryMap, SecondaryMap};

use super::program::{Code, Instruction, Operands, Program, Slot};
use super::sum::{Sum, Term};

/// A slot's value is what `source` had `delay` steps before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub(super) source: Slot,
    pub(super) delay: usize,
}

/// Instructions that run together.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) range: Range<usize>,
    /// Whether they are a feedback loop, and so must run a step at a time.
    pub(super) is_loop: bool,
}

pub(super) struct Schedule {
    pub(super) origins: PrimaryMap<Slot, Origin>,
    pub(super) parts: Vec<Part>,
}

impl Schedule {
    /// Runs have no bearing on each other, so nothing is delayed and nothing is a loop.
    pub(super) fn across_runs(program: &Program) -> Self {
        let whole = Part { range: 0..program.instructions.len(), is_loop: false };
        Self { origins: undelayed(program), parts: vec![whole] }
    }

    pub(super) fn across_steps(program: &mut Program) -> Self {
        drop_copies(program);
        let mut schedule = Self { origins: origins(program), parts: Vec::new() };
        let groups = groups(program, &schedule.origins);
        let mut left: Vec<Option<Instruction>> = program.instructions.drain(..).map(Some).collect();
        let mut group_of: SecondaryMap<Slot, Option<usize>> = SecondaryMap::new();
        for (number, group) in groups.iter().enumerate() {
            let mut members: Vec<_> =
                group.iter().filter_map(|&index| left[index].take()).collect();
            members.iter().for_each(|member| group_of[member.to] = Some(number));
            let origins = &schedule.origins;
            let inner =
                |slot: Slot| Some(origins[slot]).filter(|at| group_of[at.source] == Some(number));
            let is_loop = members[0].reads().any(|slot| inner(slot).is_some());
            let mut hoisted = Vec::new();
            if is_loop {
                hoisted.extend(members.iter_mut().filter_map(|each| hoist(program, each, inner)));
            }
            for instruction in &hoisted {
                schedule.origins.push(Origin { source: instruction.to, delay: 0 });
            }
            schedule.append(program, hoisted, false);
            schedule.append(program, members, is_loop);
        }
        schedule
    }

    fn append(&mut self, program: &mut Program, instructions: Vec<Instruction>, is_loop: bool) {
        let start = program.instructions.len();
        program.instructions.extend(instructions);
        let end = program.instructions.len();
        match self.parts.last_mut() {
            _ if start == end => {}
            Some(last) if !last.is_loop && !is_loop => last.range.end = end,
            _ => self.parts.push(Part { range: start..end, is_loop }),
        }
    }
}

fn undelayed(program: &Program) -> PrimaryMap<Slot, Origin> {
    program.slots.keys().map(|source| Origin { source, delay: 0 }).collect()
}

/// A register that copies a value needs no instruction: it is that value's column, one step back.
fn drop_copies(program: &mut Program) {
    let mut register_of: SecondaryMap<Slot, Option<usize>> = SecondaryMap::new();
    let mut lines = UnionFind::new(program.slots.len());
    for (index, register) in program.registers.iter().enumerate() {
        register_of[register.new] = Some(index);
        lines.union(register.old.index(), register.new.index());
    }
    let mut renamed: PrimaryMap<Slot, Slot> = program.slots.keys().collect();
    let Program { instructions, registers, slots, watched, .. } = program;
    instructions.retain(|instruction| {
        let (Code::Resize, Some(register)) = (&instruction.code, register_of[instruction.to])
        else {
            return true;
        };
        let copied = instruction.operands[0];
        // A column has room for one reset value before it, and a ring must keep one copy.
        let is_dropped = slots[copied].size == slots[instruction.to].size
            && register_of[copied].is_none()
            && lines.union(copied.index(), instruction.to.index());
        if is_dropped {
            register_of[copied] = Some(register);
            registers[register].new = copied;
            renamed[instruction.to] = copied;
        }
        !is_dropped
    });
    watched.iter_mut().for_each(|slot| *slot = renamed[*slot]);
}

fn origins(program: &Program) -> PrimaryMap<Slot, Origin> {
    let mut older: SecondaryMap<Slot, Option<Slot>> = SecondaryMap::new();
    let mut is_old: SecondaryMap<Slot, bool> = SecondaryMap::new();
    for register in &program.registers {
        older[register.new] = Some(register.old);
        is_old[register.old] = true;
    }
    let mut origins = undelayed(program);
    for source in program.slots.keys().filter(|&slot| !is_old[slot]) {
        let line = std::iter::successors(Some(source), |&slot| older[slot]);
        for (delay, slot) in line.enumerate() {
            origins[slot] = Origin { source, delay };
        }
    }
    origins
}

/// The feedback loops and the other instructions, each after those that it reads.
///
/// They keep the program's order where they can, so that a column is read while it is in a cache.
fn groups(program: &Program, origins: &PrimaryMap<Slot, Origin>) -> Vec<Vec<usize>> {
    let mut flow: DiGraph<(), ()> = DiGraph::new();
    let mut writers: SecondaryMap<Slot, Option<NodeIndex>> = SecondaryMap::new();
    for instruction in &program.instructions {
        writers[instruction.to] = Some(flow.add_node(()));
    }
    for (index, instruction) in program.instructions.iter().enumerate() {
        for writer in instruction.reads().filter_map(|slot| writers[origins[slot].source]) {
            flow.add_edge(writer, NodeIndex::new(index), ());
        }
    }
    let mut groups = kosaraju_scc(&flow);
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort_unstable_by_key(|group| group[0]);
    let mut group_of = vec![0; flow.node_count()];
    for (number, group) in groups.iter().enumerate() {
        group.iter().for_each(|member| group_of[member.index()] = number);
    }
    let readers = |number: usize| {
        let all = groups[number].iter().flat_map(|&member| flow.neighbors(member));
        all.map(|reader| group_of[reader.index()]).filter(move |&reader| reader != number)
    };
    let mut waiting = vec![0; groups.len()];
    (0..groups.len()).flat_map(readers).for_each(|reader| waiting[reader] += 1);
    let mut ready: BinaryHeap<_> =
        (0..groups.len()).filter(|&number| waiting[number] == 0).map(Reverse).collect();
    let mut order = Vec::new();
    while let Some(Reverse(number)) = ready.pop() {
        order.push(groups[number].iter().map(|member| member.index()).collect());
        for reader in readers(number) {
            waiting[reader] -= 1;
            ready.extend((waiting[reader] == 0).then_some(Reverse(reader)));
        }
    }
    order
}

/// Takes from a sum in a loop the terms that do not depend on the loop, as an instruction.
///
/// `inner` gives the origin of a slot that the loop writes.
fn hoist(
    program: &mut Program,
    instruction: &mut Instruction,
    inner: impl Fn(Slot) -> Option<Origin>,
) -> Option<Instruction> {
    let Code::Sum(sum) = &mut instruction.code else { return None };
    let arrival = |term: &Term| {
        term.slots().filter_map(&inner).map(|origin| (Reverse(origin.delay), origin.source)).max()
    };
    // What is known last is added last, which shortens the chain from step to step.
    sum.terms.sort_by_key(arrival);
    let outer = sum.terms.partition_point(|term| arrival(term).is_none());
    if outer < 2 {
        return None;
    }
    let to = program.new_slot(program.size(instruction.to));
    let terms = sum.terms.splice(..outer, [Term::of(to)]).collect();
    let code = Code::Sum(Sum { terms, constant: std::mem::take(&mut sum.constant) });
    Some(Instruction { code, to, operands: Operands::new() })
}
