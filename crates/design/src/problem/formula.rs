//! An expression as a list of operations, to evaluate exactly or in doubles.

use std::collections::HashMap;

use srfix_core::Exact;
use srfix_core::internal::{Int, Kernel, dispatch};

use super::number::Number;
use crate::diagnostic::Fault;
use crate::expr::{Binary, Expr, Kind, Lookup, Unary};

/// Operands are indices of earlier terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Term {
    Constant(usize),
    Name(usize),
    Unary(Unary, usize),
    Add(usize, usize),
    Sub(usize, usize),
    Mul(usize, usize),
    Div(usize, usize),
    Min(usize, usize),
    Max(usize, usize),
}

/// A function of numbered values.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    terms: Vec<Term>,
    constants: Vec<Number>,
    root: usize,
}

struct Builder<'a> {
    formula: Formula,
    seen: HashMap<Term, usize>,
    names: &'a HashMap<&'a str, usize>,
    constants: Lookup<'a>,
}

impl Builder<'_> {
    fn push(&mut self, term: Term) -> usize {
        *self.seen.entry(term).or_insert_with(|| {
            self.formula.terms.push(term);
            self.formula.terms.len() - 1
        })
    }

    fn constant(&mut self, value: Exact) -> usize {
        self.formula.constants.push(value.into());
        self.push(Term::Constant(self.formula.constants.len() - 1))
    }

    fn power(&mut self, base: usize, exponent: u32) -> usize {
        match exponent {
            0 => self.constant(1.into()),
            1 => base,
            _ => {
                let root = self.power(base, exponent / 2);
                let square = self.push(Term::Mul(root, root));
                if exponent % 2 == 1 { self.push(Term::Mul(square, base)) } else { square }
            }
        }
    }

    fn add(&mut self, expr: &Expr) -> Result<usize, Fault> {
        let term = match &expr.kind {
            Kind::Number(value) => return Ok(self.constant(value.clone())),
            Kind::Name(name) => match (self.names.get(name.as_str()), (self.constants)(name)) {
                (Some(&index), _) => Term::Name(index),
                (None, Some(value)) => return Ok(self.constant(value)),
                (None, None) => {
                    return Err(Fault::new(
                        &expr.span,
                        format!("`{name}` is not defined"),
                        "use a variable, a constant or a signal",
                    ));
                }
            },
            Kind::Unary(op, operand) => Term::Unary(*op, self.add(operand)?),
            Kind::Sum(terms) => {
                return terms[1..].iter().try_fold(
                    self.add(&terms[0].1)?,
                    |sum, (subtracted, term)| {
                        let term = self.add(term)?;
                        Ok(self.push(if *subtracted {
                            Term::Sub(sum, term)
                        } else {
                            Term::Add(sum, term)
                        }))
                    },
                );
            }
            Kind::Binary(op, left, right) => {
                let a = self.add(left)?;
                let scale = |by: i32| Exact::from_dyadic(Int::ONE, -by);
                match op {
                    Binary::Mul => Term::Mul(a, self.add(right)?),
                    Binary::Div => Term::Div(a, self.add(right)?),
                    Binary::Min => Term::Min(a, self.add(right)?),
                    Binary::Max => Term::Max(a, self.add(right)?),
                    Binary::Shl => Term::Mul(a, self.constant(scale(right.count(self.constants)?))),
                    Binary::Shr => {
                        Term::Mul(a, self.constant(scale(-right.count(self.constants)?)))
                    }
                    Binary::Pow => match right.count(self.constants)? {
                        exponent @ 0.. => return Ok(self.power(a, exponent as u32)),
                        exponent => Term::Div(
                            self.constant(1.into()),
                            self.power(a, exponent.unsigned_abs()),
                        ),
                    },
                }
            }
        };
        Ok(self.push(term))
    }
}

impl Formula {
    pub(super) fn new(
        expr: &Expr,
        names: &HashMap<&str, usize>,
        constants: Lookup<'_>,
    ) -> Result<Self, Fault> {
        let mut builder =
            Builder { formula: Self::default(), seen: HashMap::new(), names, constants };
        let root = builder.add(expr)?;
        Ok(Self { root, ..builder.formula })
    }

    /// A bound on how many factors are multiplied, and so on the length of an exact value.
    pub(super) fn degree(&self, of_names: &[u32]) -> u32 {
        let mut degrees: Vec<u32> = Vec::new();
        for &term in &self.terms {
            degrees.push(match term {
                Term::Constant(_) => 1,
                Term::Name(name) => of_names[name],
                Term::Unary(_, a) => degrees[a],
                Term::Mul(a, b) | Term::Div(a, b) => degrees[a].saturating_add(degrees[b]),
                Term::Add(a, b) | Term::Sub(a, b) | Term::Min(a, b) | Term::Max(a, b) => {
                    degrees[a].max(degrees[b])
                }
            });
        }
        degrees[self.root]
    }

    /// The exact value; or, where a divisor is zero, the dividend as the error.
    pub(super) fn exact(
        &self,
        names: &[Number],
        values: &mut Vec<Number>,
    ) -> Result<Number, Number> {
        values.clear();
        for &term in &self.terms {
            let v = &*values;
            let value = match term {
                Term::Constant(index) => self.constants[index].clone(),
                Term::Name(index) => names[index].clone(),
                Term::Unary(Unary::Neg, a) => v[a].negated(),
                Term::Unary(Unary::Abs, a) => {
                    Number::Small(f64::from(v[a].sign() as i8)).times(&v[a])
                }
                Term::Unary(Unary::Sign, a) => Number::Small(f64::from(v[a].sign() as i8)),
                Term::Add(a, b) => v[a].plus(&v[b]),
                Term::Sub(a, b) => v[a].plus(&v[b].negated()),
                Term::Mul(a, b) => v[a].times(&v[b]),
                Term::Div(a, b) => v[a].over(&v[b]).ok_or_else(|| v[a].clone())?,
                Term::Min(a, b) => v[if v[a].is_below(&v[b]) { a } else { b }].clone(),
                Term::Max(a, b) => v[if v[a].is_below(&v[b]) { b } else { a }].clone(),
            };
            values.push(value);
        }
        Ok(values.swap_remove(self.root))
    }

    /// The value in doubles at `out.len()` points. `points` has all of the first name's values, then
    /// all of the second's, and so on.
    pub fn at_points(&self, points: &[f64], scratch: &mut Vec<f64>, out: &mut [f64]) {
        scratch.resize(scratch.len().max(self.terms.len() * out.len() + 8), 0.0);
        // A vector that straddles two cache lines costs double.
        let start = scratch.as_ptr().align_offset(64).min(8);
        dispatch(AtPoints { formula: self, points, scratch: &mut scratch[start..], out });
    }
}

struct AtPoints<'a> {
    formula: &'a Formula,
    points: &'a [f64],
    scratch: &'a mut [f64],
    out: &'a mut [f64],
}

impl Kernel for AtPoints<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        let Self { formula, points, scratch, out } = self;
        let count = out.len();
        for (index, &term) in formula.terms[..=formula.root].iter().enumerate() {
            let (done, rest) = scratch.split_at_mut(index * count);
            let results = if index == formula.root { &mut *out } else { &mut rest[..count] };
            // Names are read where they are.
            macro_rules! column {
                ($term:ident) => {
                    &(match formula.terms[$term] {
                        Term::Name(name) => &points[name * count..],
                        _ => &done[$term * count..],
                    })[..count]
                };
            }
            macro_rules! each {
                ($a:ident, $b:ident => $value:expr) => {{
                    let (results, a, b) = (&mut results[..count], column!($a), column!($b));
                    for index in 0..count {
                        let ($a, $b) = (a[index], b[index]);
                        results[index] = $value;
                    }
                }};
            }
            match term {
                Term::Constant(constant) => results.fill(formula.constants[constant].to_f64()),
                Term::Name(_) if index != formula.root => {}
                Term::Name(name) => results.copy_from_slice(&points[name * count..][..count]),
                Term::Unary(Unary::Neg, a @ _b) => each!(a, _b => -a),
                Term::Unary(Unary::Abs, a @ _b) => each!(a, _b => a.abs()),
                Term::Unary(Unary::Sign, a @ _b) => {
                    each!(a, _b => if a == 0.0 { a } else { a.signum() })
                }
                Term::Add(a, b) => each!(a, b => a + b),
                Term::Sub(a, b) => each!(a, b => a - b),
                Term::Mul(a, b) => each!(a, b => a * b),
                Term::Div(a, b) => each!(a, b => a / b),
                Term::Min(a, b) => each!(a, b => if a < b { a } else { b }),
                Term::Max(a, b) => each!(a, b => if a < b { b } else { a }),
            }
        }
    }
}
