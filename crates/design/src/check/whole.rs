//! Lowers what works on whole numbers: bits, remainders, shifts and indices at run time.

use srfix_core::{Exact, Format, Sign};
use srfix_graph::{Bounds, Builder, Field, Int, Operand, Operator};

use super::lower::{Lowering, Named, placed};
use crate::diagnostic::{Fault, Span};
use crate::expr::{Among, Cut, Expr, Form, Indexed, MAX_COUNT, Scaling};

impl Lowering<'_> {
    /// An operand with a step of 1. `what` says what must be whole.
    pub(super) fn whole(&mut self, expr: &Expr, what: &str) -> Result<Operand, Fault> {
        let operand = self.folded(expr)?;
        self.with_step_of_one(operand, &expr.span, what)
    }

    fn with_step_of_one(
        &mut self,
        operand: Operand,
        span: &Span,
        what: &str,
    ) -> Result<Operand, Fault> {
        if operand.frac_bits > 0 {
            let cause = format!("{what} must be whole, and this has fraction bits");
            let fix = "round it down with floor(...), or scale it up with `<<`";
            return Err(Fault::new(span, cause, fix));
        }
        placed(self.builder.aligned(operand, 0), span)
    }

    fn bounds(&self, operand: Operand) -> Bounds {
        self.builder.graph().bounds(operand.node).clone()
    }

    fn integer(&mut self, value: Int, span: &Span) -> Result<Operand, Fault> {
        let literal = self.literal(&Exact::from_dyadic(value, 0), span)?;
        placed(self.builder.aligned(literal, 0), span)
    }

    /// `operand - offset`.
    fn lowered(&mut self, operand: Operand, offset: Int, span: &Span) -> Result<Operand, Fault> {
        if offset.is_zero() {
            return Ok(operand);
        }
        let offset = self.integer(offset, span)?;
        self.apply(Operator::Sub, &[operand, offset], span)
    }

    pub(super) fn cut(&mut self, cut: Cut, expr: &Expr, span: &Span) -> Result<Operand, Fault> {
        let what = "what has no format of its own";
        let (operand, field) = match cut {
            Cut::Floor => {
                let operand = self.operand(expr)?;
                let Ok(dropped @ 1..) = u32::try_from(operand.frac_bits) else {
                    return Ok(operand);
                };
                (operand, Field::above(dropped, &self.bounds(operand)))
            }
            Cut::OfWhole(field) => (self.whole(expr, what)?, field),
            Cut::OfWord(field) => match self.word(expr)? {
                Named { operand, format: Some(_) } => (operand, field),
                Named { operand, .. } => (self.with_step_of_one(operand, &expr.span, what)?, field),
            },
        };
        placed(self.builder.field(operand.node, field), span)
    }

    /// A name or an element, with its format if it has one.
    pub(super) fn word(&mut self, expr: &Expr) -> Result<Named, Fault> {
        match &expr.form {
            Form::Name(name) => self.named(name, &expr.span),
            Form::Indexed(indexed) => self.indexed(indexed, &expr.span),
            _ => Ok(Named { operand: self.operand(expr)?, format: None }),
        }
    }

    pub(super) fn modulo(&mut self, x: &[Expr], span: &Span) -> Result<Operand, Fault> {
        let value = self.whole(&x[0], "the left side of `%`")?;
        let modulus = x[1].constant(self.constants);
        if modulus.is_none_or(|modulus| modulus.sign() != Sign::Positive) {
            let fix = "use numbers, parameters, indices and constants, with a value above 0";
            return Err(Fault::new(
                &x[1].span,
                "the right side of `%` must be fixed and positive",
                fix,
            ));
        }
        if let Some((_, width @ 1..)) = x[1].power_of_two(self.constants) {
            let field = Field { low: 0, width: width as u32, signed: false };
            return placed(self.builder.field(value.node, field), span);
        }
        let modulus = self.folded(&x[1])?;
        self.apply(Operator::Modulo, &[value, modulus], span)
    }

    /// The graph shifts only left, by 0 or more. The binary point makes up the rest.
    pub(super) fn shift(
        &mut self,
        scaling: Scaling,
        value: Operand,
        count: &Expr,
        span: &Span,
    ) -> Result<Operand, Fault> {
        let by = self.whole(count, "a shift")?;
        let Bounds { low, high } = self.bounds(by);
        let small = |end: &Int| {
            i32::try_from(end).ok().filter(|end| (-MAX_COUNT..=MAX_COUNT).contains(end))
        };
        let (Some(least), Some(most)) = (small(&low), small(&high)) else {
            let cause = format!("this shift can be {low} to {high}, which makes too wide a value");
            let fix = "limit it, as in min(max(n, 0), 15), or give an input `min` and `max`";
            return Err(Fault::new(&count.span, cause, fix));
        };
        let (left, exponent) = if scaling == Scaling::ShiftLeft {
            (self.lowered(by, low, span)?, least)
        } else {
            let high = self.integer(high, span)?;
            (self.apply(Operator::Sub, &[high, by], span)?, -most)
        };
        let shifted = self.apply(Operator::ShiftLeft, &[value, left], span)?;
        placed(Builder::scaled(shifted, exponent), span)
    }

    pub(super) fn indexed(&mut self, indexed: &Indexed, span: &Span) -> Result<Named, Fault> {
        let array = indexed.text.trim_end_matches("[]");
        let position = self.position(indexed, array, span)?;
        let mixed = || {
            let cause =
                format!("the elements of `{array}` differ in format, so its index must be fixed");
            Fault::new(span, cause, "copy them to an array with one format, and index that")
        };
        match &indexed.among {
            Among::Table(name) => {
                let (table, format) = self.tables[name.as_str()];
                let format: Format = format.ok_or_else(mixed)?;
                let operand = placed(self.builder.lookup(table, position.node), span)?;
                Ok(Named { operand, format: Some(format) })
            }
            Among::Names(names) => {
                let all: Vec<Named> =
                    names.iter().map(|name| self.named(name, span)).collect::<Result<_, _>>()?;
                if all.iter().any(|each| each.format != all[0].format) {
                    return Err(mixed());
                }
                let Bounds { low, high } = self.bounds(position);
                let at = |end: &Int| usize::try_from(end).expect("it is inside the array");
                let choices: Vec<Operand> =
                    all[at(&low)..=at(&high)].iter().map(|each| each.operand).collect();
                let position = self.lowered(position, low, span)?;
                let operand = placed(self.builder.pick(position.node, &choices), span)?;
                Ok(Named { operand, format: all[0].format })
            }
        }
    }

    /// The row-major position that the indices give, once each is proved to be in range.
    fn position(&mut self, indexed: &Indexed, array: &str, span: &Span) -> Result<Operand, Fault> {
        let mut position = None;
        for (expr, length) in &indexed.indices {
            let index = self.whole(expr, "an index")?;
            let Bounds { low, high } = self.bounds(index);
            let last = length - 1;
            if low < Int::ZERO || high > last.into() {
                let cause = format!(
                    "this index can be {low} to {high}, but `{array}` goes from 0 to {last}"
                );
                let above_zero =
                    if low < Int::ZERO { format!("max({expr}, 0)") } else { expr.to_string() };
                let clamped = if high > last.into() {
                    format!("min({above_zero}, {last})")
                } else {
                    above_zero
                };
                return Err(Fault::new(&expr.span, cause, format!("clamp it, as in {clamped}")));
            }
            position = Some(match position {
                None => index,
                Some(row) => {
                    let length = self.integer((*length).into(), span)?;
                    let start = self.apply(Operator::Mul, &[row, length], span)?;
                    self.apply(Operator::Add, &[start, index], span)?
                }
            });
        }
        Ok(position.expect("an element has an index"))
    }
}
