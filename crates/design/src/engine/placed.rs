//! Instructions with the places of their columns, so that the interpreters look nothing up.

use super::layout::Layout;
use super::program::{Code, Instruction, Program, Slot};
use super::size::Size;
use super::sum::Term;

#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) size: Size,
    pub(super) offset: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PlacedTerm {
    pub(super) factor: i128,
    pub(super) a: Place,
    /// It is in the same bank as `a`.
    pub(super) b: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Placed {
    pub(super) code: Code,
    pub(super) to: Place,
    /// The first stands in for those that the instruction lacks, and so ignores.
    pub(super) operands: [Place; 4],
    /// Those of a sum; or all the operands, which may be many, of an expression of floats.
    pub(super) terms: Vec<PlacedTerm>,
}

impl Placed {
    pub(super) fn new(instruction: &Instruction, program: &Program, layout: &Layout) -> Self {
        let Instruction { code, to, operands } = instruction;
        let place = |slot: Slot| Place { size: program.size(slot), offset: layout.offsets[slot] };
        let operand = |position| place(*operands.get(position).or(operands.first()).unwrap_or(to));
        let term = |&Term { factor, a, b }: &Term| PlacedTerm {
            factor,
            a: place(a),
            b: b.map(|b| layout.offsets[b]),
        };
        Self {
            code: code.clone(),
            to: place(*to),
            operands: [0, 1, 2, 3].map(operand),
            terms: match code {
                Code::Real(_) => operands.iter().map(|&slot| term(&Term::of(slot))).collect(),
                _ => instruction.terms().iter().map(term).collect(),
            },
        }
    }
}
