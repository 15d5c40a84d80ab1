//! Lowers the expressions that read floats, or that give one.

#![deny(clippy::wildcard_enum_match_arm)]

use rustc_hash::FxHashMap;
use srfix_core::{Exact, Sign};
use srfix_graph::{
    Finish, NodeId, Operand, Operator, Point, RealFormula, RealStep, RealTarget, Rules,
};

use super::lower::{Lowering, Named};
use crate::diagnostic::{Fault, Span};
use crate::expr::{Among, Cut, Expr, Form, Scaling};

/// The most words in one product. Floats have no limit of width, so this bounds the work of a step.
const MAX_FACTORS: u32 = 256;

/// A formula that is being built.
#[derive(Default)]
struct Draft {
    steps: Vec<RealStep>,
    /// By step, how many words are multiplied in it.
    factors: Vec<u32>,
    words: Vec<NodeId>,
    /// The step of each signal with no format that has been read.
    signals: FxHashMap<String, usize>,
}

impl Draft {
    fn push(&mut self, step: RealStep, span: &Span) -> Result<usize, Fault> {
        let factors = match &step {
            RealStep::Fixed(..) | RealStep::Float(..) => 1,
            RealStep::Apply(Operator::Mul, x, _) => self.factors[x[0]] + self.factors[x[1]],
            RealStep::Divide(x, y) => self.factors[*x] + self.factors[*y],
            RealStep::Apply(_, x, _) => x.iter().map(|&x| self.factors[x]).max().unwrap_or(1),
            RealStep::Scale(x, _) | RealStep::Floor(x) => self.factors[*x],
        };
        if factors > MAX_FACTORS {
            let cause = format!("the exact value is a product of more than {MAX_FACTORS} factors");
            return Err(Fault::new(
                span,
                cause,
                "round part of it in a signal of its own, with a format",
            ));
        }
        self.steps.push(step);
        self.factors.push(factors);
        Ok(self.steps.len() - 1)
    }

    fn word(
        &mut self,
        Named { operand, format }: Named,
        rules: Rules,
        span: &Span,
    ) -> Result<usize, Fault> {
        self.words.push(operand.node);
        let position = self.words.len() - 1;
        let step = match format.and_then(|format| format.float()) {
            Some(float) => RealStep::Float(position, float, rules),
            None => RealStep::Fixed(position, operand.frac_bits),
        };
        self.push(step, span)
    }
}

/// Whether an operator gives 1 or 0.
fn gives_truth(operator: Operator) -> bool {
    operator != Operator::Sign && matches!(operator.point(), Point::Compared | Point::Whole)
}

impl Lowering<'_> {
    /// Whether an expression's value is that of floats, and so may be infinite or NaN.
    pub(super) fn is_real(&self, expr: &Expr) -> bool {
        let is_float = |name: &str| {
            let format = self.scope.get(name).and_then(|named| named.format);
            self.real_signals.contains_key(name)
                || format.is_some_and(|format| format.float().is_some())
        };
        match &expr.form {
            _ if !self.has_floats => false,
            Form::Number(_) | Form::Cut(Cut::OfWhole(_) | Cut::OfWord(_), _) => false,
            Form::Name(name) => is_float(name),
            Form::Apply(Operator::Select, x) => x[1..].iter().any(|x| self.is_real(x)),
            Form::Apply(operator, x) => operator.is_numeric() && x.iter().any(|x| self.is_real(x)),
            Form::Sum(terms) => terms.iter().any(|term| self.is_real(&term.expr)),
            Form::Scale(Scaling::Divide, left, right) => self.is_real(left) || self.is_real(right),
            Form::Scale(_, x, _) | Form::Cut(Cut::Floor, x) => self.is_real(x),
            Form::Indexed(indexed) => match &indexed.among {
                Among::Table(name) => {
                    self.tables[name.as_str()].1.is_some_and(|format| format.float().is_some())
                }
                Among::Names(names) => names.iter().any(|name| is_float(name)),
            },
        }
    }

    /// Whether an operator gives 1 or 0 from floats.
    pub(super) fn tests_reals(&self, operator: Operator, operands: &[Expr]) -> bool {
        gives_truth(operator) && operands.iter().any(|operand| self.is_real(operand))
    }

    /// The sign or the truth of an expression, as an integer.
    pub(super) fn test_of_real(
        &mut self,
        expr: &Expr,
        target: RealTarget,
    ) -> Result<Operand, Fault> {
        let mut draft = Draft::default();
        let result = self.real(expr, &mut draft)?;
        Ok(self.builder.real(RealFormula { steps: draft.steps, result, target }, &draft.words))
    }

    /// A site's whole expression, as its rounding takes it.
    pub(super) fn real_value(&mut self, expr: &Expr, finish: Finish) -> Result<Operand, Fault> {
        let mut draft = Draft::default();
        let (result, divisor) = if let Form::Scale(Scaling::Divide, dividend, divisor) = &expr.form
            && (self.is_real(divisor) || divisor.power_of_two(self.constants).is_none())
        {
            (self.real(dividend, &mut draft)?, Some(self.real(divisor, &mut draft)?))
        } else {
            (self.real(expr, &mut draft)?, None)
        };
        let target = RealTarget::Rounded(finish, divisor);
        Ok(self.builder.real(RealFormula { steps: draft.steps, result, target }, &draft.words))
    }

    /// Adds the steps of an expression, and returns the last.
    fn real(&mut self, expr: &Expr, draft: &mut Draft) -> Result<usize, Fault> {
        let span = &expr.span;
        let rules = self.rules;
        // A zero is worked out, since the operators give it its sign.
        let is_literal = |value: Exact| value.sign() != Sign::Zero && value.to_dyadic().is_some();
        if !self.is_real(expr) && expr.constant(self.constants).is_some_and(is_literal) {
            return self.fixed_step(expr, draft);
        }
        match &expr.form {
            Form::Name(name) if self.real_signals.contains_key(name.as_str()) => {
                self.real_signal(name, span, draft)
            }
            Form::Name(name) => draft.word(self.named(name, span)?, rules, span),
            Form::Indexed(indexed) => draft.word(self.indexed(indexed, span)?, rules, span),
            Form::Apply(operator, x)
                if operator.is_numeric()
                    || *operator == Operator::Select
                    || self.tests_reals(*operator, x) =>
            {
                let x = x.iter().map(|x| self.real(x, draft)).collect::<Result<_, _>>()?;
                draft.push(RealStep::Apply(*operator, x, rules), span)
            }
            Form::Sum(terms) => {
                let mut sum = self.real(&terms[0].expr, draft)?;
                for term in &terms[1..] {
                    let next = self.real(&term.expr, draft)?;
                    sum = draft
                        .push(RealStep::Apply(term.operator(), vec![sum, next], rules), span)?;
                }
                Ok(sum)
            }
            Form::Scale(scaling, left, right)
                if self.divides_anywhere
                    || self.is_real(expr)
                    || expr.constant(self.constants).is_none() =>
            {
                let base = self.real(left, draft)?;
                self.real_scale(*scaling, base, right, span, draft)
            }
            Form::Cut(Cut::Floor, x) => {
                let x = self.real(x, draft)?;
                draft.push(RealStep::Floor(x), span)
            }
            Form::Number(_) | Form::Apply(..) | Form::Scale(..) | Form::Cut(..) => {
                self.fixed_step(expr, draft)
            }
        }
    }

    fn fixed_step(&mut self, expr: &Expr, draft: &mut Draft) -> Result<usize, Fault> {
        draft.word(Named { operand: self.operand(expr)?, format: None }, self.rules, &expr.span)
    }

    /// A signal with no format has no word, so its steps are repeated in each site that reads it.
    fn real_signal(&mut self, name: &str, span: &Span, draft: &mut Draft) -> Result<usize, Fault> {
        const MAX_DEPTH: usize = 64;
        if let Some(&step) = draft.signals.get(name) {
            return Ok(step);
        } else if self.signal_depth == MAX_DEPTH {
            let cause =
                format!("this reads floats through more than {MAX_DEPTH} signals with no format");
            return Err(Fault::new(span, cause, "give one of them a format"));
        }
        let (expr, rules) = self.real_signals[name];
        let outer = std::mem::replace(&mut self.rules, rules);
        self.signal_depth += 1;
        let step = self.real(expr, draft);
        self.signal_depth -= 1;
        self.rules = outer;
        draft.signals.extend(step.iter().map(|&step| (name.to_owned(), step)));
        step
    }

    fn real_scale(
        &mut self,
        scaling: Scaling,
        base: usize,
        right: &Expr,
        span: &Span,
        draft: &mut Draft,
    ) -> Result<usize, Fault> {
        let rules = self.rules;
        let not_outermost = || {
            let cause = "only the outermost operation may divide, unless by a power of two";
            Fault::new(span, cause, "give the quotient a signal of its own, with a format")
        };
        let one = Expr::number(1, span);
        let constants = self.constants;
        match scaling {
            Scaling::ShiftLeft if right.constant(constants).is_some() => {
                draft.push(RealStep::Scale(base, right.count(constants)?), span)
            }
            Scaling::ShiftRight if right.constant(constants).is_some() => {
                draft.push(RealStep::Scale(base, -right.count(constants)?), span)
            }
            // This is a product with a power of two, which is an ordinary fixed-point value.
            Scaling::ShiftLeft | Scaling::ShiftRight => {
                let factor = self.fixed_step(&Expr::scale(scaling, one, right.clone()), draft)?;
                draft.push(RealStep::Apply(Operator::Mul, vec![base, factor], rules), span)
            }
            Scaling::Divide => match right.power_of_two(constants) {
                Some((Sign::Negative, exponent)) => {
                    let negated =
                        draft.push(RealStep::Apply(Operator::Neg, vec![base], rules), span)?;
                    draft.push(RealStep::Scale(negated, -exponent), span)
                }
                Some((_, exponent)) => draft.push(RealStep::Scale(base, -exponent), span),
                None if self.divides_anywhere => {
                    let divisor = self.real(right, draft)?;
                    draft.push(RealStep::Divide(base, divisor), span)
                }
                None => Err(not_outermost()),
            },
            Scaling::Power => {
                let exponent = right.count(constants)?;
                let mut power = if exponent == 0 { self.fixed_step(&one, draft)? } else { base };
                for _ in 1..exponent.unsigned_abs() {
                    power = draft
                        .push(RealStep::Apply(Operator::Mul, vec![power, base], rules), span)?;
                }
                if exponent >= 0 {
                    return Ok(power);
                } else if !self.divides_anywhere {
                    return Err(not_outermost());
                }
                let one = self.fixed_step(&one, draft)?;
                draft.push(RealStep::Divide(one, power), span)
            }
        }
    }
}
