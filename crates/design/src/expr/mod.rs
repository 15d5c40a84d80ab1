//! Expressions as they were written.

mod derive;
mod parse;
mod print;

pub(crate) use derive::Ratio;
pub(crate) use parse::Dialect;

use srfix_core::internal::{Int, pow2};
use srfix_core::{Exact, Sign};

use crate::diagnostic::{Fault, Span};

/// The largest exponent or shift.
const MAX_COUNT: i32 = 1024;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) span: Span,
    pub(crate) kind: Kind,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// Never negative, and exact in binary.
    Number(Exact),
    Name(String),
    Unary(Unary, Box<Expr>),
    /// Terms, each with whether it is subtracted; the first never is. It is flat so that a long
    /// sum is not a deep tree.
    Sum(Vec<(bool, Expr)>),
    Binary(Binary, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Neg,
    Abs,
    Sign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Mul,
    Div,
    Pow,
    Shl,
    Shr,
    Min,
    Max,
}

/// Gives the value of a name, if it is known.
pub(crate) type Lookup<'a> = &'a dyn Fn(&str) -> Option<Exact>;

impl Expr {
    pub(crate) fn name(name: &str, span: &Span) -> Self {
        Self { span: span.clone(), kind: Kind::Name(name.to_owned()) }
    }

    pub(crate) fn unary(op: Unary, operand: Self) -> Self {
        Self { span: operand.span.clone(), kind: Kind::Unary(op, Box::new(operand)) }
    }

    pub(crate) fn binary(op: Binary, left: Self, right: Self) -> Self {
        let span = left.span.start.min(right.span.start)..left.span.end.max(right.span.end);
        Self { span, kind: Kind::Binary(op, Box::new(left), Box::new(right)) }
    }

    pub(crate) fn difference(left: Self, right: Self) -> Self {
        Self { span: left.span.clone(), kind: Kind::Sum(vec![(false, left), (true, right)]) }
    }

    /// Visits this expression and everything in it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match &self.kind {
            Kind::Number(_) | Kind::Name(_) => {}
            Kind::Unary(_, operand) => operand.walk(visit),
            Kind::Sum(terms) => terms.iter().for_each(|(_, term)| term.walk(visit)),
            Kind::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
        }
    }

    /// Each use of a name, with its place.
    pub(crate) fn names(&self) -> Vec<(&str, &Span)> {
        let mut names = Vec::new();
        self.walk(&mut |expr| {
            if let Kind::Name(name) = &expr.kind {
                names.push((name.as_str(), &expr.span));
            }
        });
        names
    }

    /// The exact value; `None` if a name is unknown, a divisor is zero or a power is enormous.
    pub(crate) fn evaluate(&self, lookup: Lookup<'_>) -> Option<Exact> {
        Some(match &self.kind {
            Kind::Number(value) => value.clone(),
            Kind::Name(name) => lookup(name)?,
            Kind::Unary(op, operand) => {
                let value = operand.evaluate(lookup)?;
                match op {
                    Unary::Neg => -value,
                    Unary::Abs => Exact::from(value.sign() as i8) * value,
                    Unary::Sign => Exact::from(value.sign() as i8),
                }
            }
            Kind::Sum(terms) => {
                terms.iter().try_fold(Exact::default(), |sum, (subtracted, term)| {
                    term.evaluate(lookup)
                        .map(|term| if *subtracted { sum - term } else { sum + term })
                })?
            }
            Kind::Binary(op, left, right) => {
                let value = left.evaluate(lookup)?;
                match op {
                    Binary::Mul => value * right.evaluate(lookup)?,
                    Binary::Div => value.checked_div(&right.evaluate(lookup)?)?,
                    Binary::Min => value.min(right.evaluate(lookup)?),
                    Binary::Max => value.max(right.evaluate(lookup)?),
                    Binary::Pow => value.checked_pow(right.count(lookup).ok()?)?,
                    Binary::Shl => value * Exact::from_dyadic(Int::ONE, -right.count(lookup).ok()?),
                    Binary::Shr => value * Exact::from_dyadic(Int::ONE, right.count(lookup).ok()?),
                }
            }
        })
    }

    /// The value of an exponent or a shift.
    pub(crate) fn count(&self, constants: Lookup<'_>) -> Result<i32, Fault> {
        let whole = self.evaluate(constants).and_then(|value| i32::try_from(value.to_int()?).ok());
        whole.filter(|count| (-MAX_COUNT..=MAX_COUNT).contains(count)).ok_or_else(|| {
            Fault::new(
                &self.span,
                "an exponent or a shift must be a whole constant",
                format!("use a whole number within {MAX_COUNT} of zero"),
            )
        })
    }

    /// The sign and k of a constant that is plus or minus 2^k.
    pub(crate) fn power_of_two(&self, constants: Lookup<'_>) -> Option<(Sign, i32)> {
        let value = self.evaluate(constants)?;
        let (raw, frac_bits) = value.to_dyadic()?;
        (raw == Int::ONE || raw == Int::NEG_ONE).then(|| (value.sign(), -frac_bits))
    }
}

/// `value`, which is positive, rounded half-even to `bits` significant bits.
fn to_significant_bits(value: &Exact, bits: u32) -> Exact {
    let mut frac_bits = 0;
    loop {
        let split = value.split(frac_bits);
        if split.q >= pow2(bits - 1) && split.q < pow2(bits) {
            let raw = srfix_core::Rounding::default().apply(&split, 0, Sign::Zero);
            return Exact::from_dyadic(raw, frac_bits);
        }
        frac_bits += bits as i32 - srfix_core::internal::bit_length(&split.q) as i32;
    }
}
