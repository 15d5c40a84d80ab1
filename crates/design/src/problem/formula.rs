//! An objective or its derivative in doubles, to measure a descent by. No site is computed here.

#![deny(clippy::wildcard_enum_match_arm)]

use std::collections::HashMap;

use srfix_core::Exact;
use srfix_core::internal::{Kernel, dispatch};
use srfix_graph::{EntityRef, Operation, Operator, PrimaryMap, Visitor, entity_impl};

use crate::diagnostic::Fault;
use crate::expr::{Expr, Form, Lookup, Scaling, two_to_the};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SubtermId(u32);
entity_impl!(SubtermId, "subterm");

/// One value of a formula. Its operands are earlier subterms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Subterm {
    /// An index into the formula's constants.
    Constant(usize),
    /// An index into the values that the caller gives.
    Name(usize),
    Apply(Operator, Vec<SubtermId>),
    Divide(SubtermId, SubtermId),
}

/// A function of numbered values.
#[derive(Clone, Debug)]
pub struct Formula {
    subterms: PrimaryMap<SubtermId, Subterm>,
    constants: Vec<f64>,
    root: SubtermId,
}

struct Flattener<'a> {
    formula: Formula,
    seen: HashMap<Subterm, SubtermId>,
    names: &'a HashMap<&'a str, usize>,
    constants: Lookup<'a>,
}

impl Flattener<'_> {
    fn add(&mut self, expr: &Expr) -> Result<SubtermId, Fault> {
        Ok(match &expr.form {
            Form::Number(value) => self.constant(value.clone()),
            Form::Name(name) => match (self.names.get(name.as_str()), (self.constants)(name)) {
                (Some(&index), _) => self.push(Subterm::Name(index)),
                (None, Some(value)) => self.constant(value),
                (None, None) => {
                    let cause = format!("`{name}` is not defined");
                    return Err(Fault::new(
                        &expr.span,
                        cause,
                        "use a variable, a constant or a signal",
                    ));
                }
            },
            Form::Apply(operator, operands) => {
                let operands =
                    operands.iter().map(|operand| self.add(operand)).collect::<Result<_, _>>()?;
                self.push(Subterm::Apply(*operator, operands))
            }
            Form::Sum(terms) => {
                let mut sum = self.add(&terms[0].expr)?;
                for term in &terms[1..] {
                    let next = self.add(&term.expr)?;
                    sum = self.push(Subterm::Apply(term.operator(), vec![sum, next]));
                }
                sum
            }
            Form::Scale(scaling, left, right) => self.scale(*scaling, left, right)?,
            Form::Cut(..) | Form::Indexed(_) => {
                let cause = "an objective has no `floor`, `bits`, `sbits` or index at run time";
                let fix = "write it as a smooth function of the variables";
                return Err(Fault::new(&expr.span, cause, fix));
            }
        })
    }

    fn scale(&mut self, scaling: Scaling, left: &Expr, right: &Expr) -> Result<SubtermId, Fault> {
        let base = self.add(left)?;
        Ok(match scaling {
            Scaling::Divide => {
                let divisor = self.add(right)?;
                self.push(Subterm::Divide(base, divisor))
            }
            Scaling::ShiftLeft | Scaling::ShiftRight => {
                let count = right.count(self.constants)?;
                let factor = self.constant(two_to_the(if scaling == Scaling::ShiftLeft {
                    count
                } else {
                    -count
                }));
                self.product(base, factor)
            }
            Scaling::Power => match right.count(self.constants)? {
                exponent @ 0.. => self.power(base, exponent.unsigned_abs()),
                exponent => {
                    let one = self.constant(1.into());
                    let power = self.power(base, exponent.unsigned_abs());
                    self.push(Subterm::Divide(one, power))
                }
            },
        })
    }

    /// Raises a value to a power by repeated squaring.
    fn power(&mut self, base: SubtermId, exponent: u32) -> SubtermId {
        match exponent {
            0 => self.constant(1.into()),
            1 => base,
            _ => {
                let root = self.power(base, exponent / 2);
                let square = self.product(root, root);
                if exponent % 2 == 1 { self.product(square, base) } else { square }
            }
        }
    }

    fn product(&mut self, a: SubtermId, b: SubtermId) -> SubtermId {
        self.push(Subterm::Apply(Operator::Mul, vec![a, b]))
    }

    fn constant(&mut self, value: Exact) -> SubtermId {
        self.formula.constants.push(value.to_f64());
        self.push(Subterm::Constant(self.formula.constants.len() - 1))
    }

    fn push(&mut self, subterm: Subterm) -> SubtermId {
        *self.seen.entry(subterm.clone()).or_insert_with(|| self.formula.subterms.push(subterm))
    }
}

impl Formula {
    pub(super) fn new(
        expr: &Expr,
        names: &HashMap<&str, usize>,
        constants: Lookup<'_>,
    ) -> Result<Self, Fault> {
        let formula =
            Self { subterms: PrimaryMap::new(), constants: Vec::new(), root: SubtermId::new(0) };
        let mut flattener = Flattener { formula, seen: HashMap::new(), names, constants };
        let root = flattener.add(expr)?;
        Ok(Self { root, ..flattener.formula })
    }

    /// The value in doubles at `out.len()` points. `points` has all of the first name's values, then
    /// all of the second's, and so on.
    pub fn at_points(&self, points: &[f64], scratch: &mut Vec<f64>, out: &mut [f64]) {
        scratch.resize(scratch.len().max(self.subterms.len() * out.len() + 8), 0.0);
        // A vector that straddles two cache lines costs double.
        let start = scratch.as_ptr().align_offset(64).min(8);
        dispatch(AtPoints { formula: self, points, scratch: &mut scratch[start..], out });
    }
}

struct AtPoints<'a> {
    formula: &'a Formula,
    points: &'a [f64],
    /// Room for one column of values for each subterm.
    scratch: &'a mut [f64],
    out: &'a mut [f64],
}

impl Kernel for AtPoints<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        let Self { formula, points, scratch, out } = self;
        let count = out.len();
        for (id, subterm) in formula.subterms.iter().take(formula.root.index() + 1) {
            let (done, rest) = scratch.split_at_mut(id.index() * count);
            let results = if id == formula.root { &mut *out } else { &mut rest[..count] };
            let columns = Columns { formula, points, done, count };
            match subterm {
                Subterm::Constant(constant) => results.fill(formula.constants[*constant]),
                Subterm::Name(_) if id != formula.root => {}
                Subterm::Name(_) => results.copy_from_slice(columns.of(id)),
                Subterm::Apply(operator, operands) => {
                    operator.visit(EachPoint { columns, operands, results });
                }
                Subterm::Divide(a, b) => {
                    for ((result, a), b) in
                        results.iter_mut().zip(columns.of(*a)).zip(columns.of(*b))
                    {
                        *result = a / b;
                    }
                }
            }
        }
    }
}

/// The values of the subterms that are known so far, at `count` points.
struct Columns<'a> {
    formula: &'a Formula,
    points: &'a [f64],
    done: &'a [f64],
    count: usize,
}

impl<'a> Columns<'a> {
    /// The values of a name are read where they are, and never copied.
    #[inline(always)]
    fn of(&self, subterm: SubtermId) -> &'a [f64] {
        let values = if let Subterm::Name(name) = self.formula.subterms[subterm] {
            &self.points[name * self.count..]
        } else {
            &self.done[subterm.index() * self.count..]
        };
        &values[..self.count]
    }
}

/// An operator of up to three operands, on whole columns.
struct EachPoint<'a> {
    columns: Columns<'a>,
    operands: &'a [SubtermId],
    results: &'a mut [f64],
}

impl Visitor for EachPoint<'_> {
    type Output = ();

    #[inline(always)]
    fn visit<O: Operation>(self) {
        let Self { columns, operands, results } = self;
        let results = &mut results[..columns.count];
        let x = columns.of(operands[0]);
        let y = if O::ARITY > 1 { columns.of(operands[1]) } else { x };
        let z = if O::ARITY > 2 { columns.of(operands[2]) } else { x };
        for index in 0..columns.count {
            results[index] = O::value(&[&x[index], &y[index], &z[index]][..O::ARITY]);
        }
    }
}
