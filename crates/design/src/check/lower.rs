//! Turns expressions into nodes of the graph.

#![deny(clippy::wildcard_enum_match_arm)]

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use srfix_core::{Exact, Format, Sign};
use srfix_graph::{
    Bounds, Builder, Constant, Lane, LaneId, Operand, Operator, Point, PrimaryMap, RealTarget,
    Rules, TableId, TooLarge, Value,
};

use crate::diagnostic::{Fault, Span};
use crate::document::did_you_mean;
use crate::expr::{Expr, Form, Lookup, Scaling};
use crate::read::{Declarations, InputDecl};

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub(super) operand: Operand,
    /// `None` for a signal that keeps every bit.
    pub(super) format: Option<Format>,
}

pub(super) struct Lowering<'a> {
    pub(super) builder: Builder,
    /// The names that can be read so far.
    pub(super) scope: FxHashMap<&'a str, Named>,
    /// Each table, with the format of its elements if they all have the same.
    pub(super) tables: FxHashMap<&'a str, (TableId, Option<Format>)>,
    pub(super) constants: Lookup<'a>,
    design: &'a Declarations,
    /// Whether fixed parts become literals, so that they have no more fraction bits than they need.
    folds: bool,
    /// Whether any word is a float.
    pub(super) has_floats: bool,
    /// Whether it is a problem with floats. Stored ones may divide anywhere, and have no limit of width.
    pub(super) divides_anywhere: bool,
    /// The rules for floats of the site in hand.
    pub(super) rules: Rules,
    /// The signals with no format whose values are those of floats, and how many are being read.
    pub(super) real_signals: FxHashMap<&'a str, (&'a Expr, Rules)>,
    pub(super) signal_depth: usize,
}

pub(super) fn placed(built: Result<Operand, TooLarge>, span: &Span) -> Result<Operand, Fault> {
    built.map_err(|error| Fault::new(span, error.to_string(), error.fix()))
}

impl<'a> Lowering<'a> {
    /// Starts a graph with the inputs and the constants.
    pub(super) fn new(
        design: &'a Declarations,
        inputs: &[&'a InputDecl],
        lanes: PrimaryMap<LaneId, Lane>,
        constants: Lookup<'a>,
    ) -> Self {
        let mut builder = Builder::new(design.lfsr.start, lanes);
        let mut scope = FxHashMap::default();
        for InputDecl { name, format, range } in inputs {
            let operand = builder.input(&name.text, *format, range.clone());
            scope.insert(name.text.as_str(), Named { operand, format: Some(*format) });
        }
        let mut tables = FxHashMap::default();
        for table in &design.tables {
            let format = table.words.first().map(|word| word.format());
            let is_uniform = table.words.iter().all(|word| Some(word.format()) == format);
            let id = builder.table(table.clone());
            tables.insert(table.name.as_str(), (id, format.filter(|_| is_uniform)));
        }
        for declared in &design.constants {
            let operand = builder.constant(Constant {
                name: declared.name.clone(),
                word: declared.word,
                table: declared.table.as_deref().map(|name| tables[name].0),
                instance: declared.instance,
            });
            scope.insert(&declared.name, Named { operand, format: Some(declared.word.format()) });
        }
        for generator in design.generators.values() {
            builder.generator(generator.clone());
        }
        let of_names = scope.values().filter_map(|named| named.format);
        let of_tables = tables.values().filter_map(|(_, format)| *format);
        let of_sites = design.sites.iter().filter_map(|site| Some(site.grid?.format()));
        let has_floats =
            of_names.chain(of_tables).chain(of_sites).any(|format| format.float().is_some());
        Self {
            builder,
            scope,
            tables,
            constants,
            design,
            folds: false,
            has_floats,
            divides_anywhere: has_floats && design.descent.is_some(),
            rules: Rules::default(),
            real_signals: FxHashMap::default(),
            signal_depth: 0,
        }
    }

    /// A site's whole expression, which is the one place where a true division may stand.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Value, Fault> {
        let written = self.value_as_written(expr);
        // A fixed expression may divide anywhere: its value is then one quotient.
        let Some(value) = written.is_err().then(|| expr.constant(self.constants)).flatten() else {
            return written;
        };
        let (numerator, denominator) = value.to_parts();
        Ok(Value {
            operand: self.literal(&Exact::from_dyadic(numerator, 0), &expr.span)?,
            divisor: Some(self.literal(&Exact::from_dyadic(denominator, 0), &expr.span)?),
        })
    }

    fn value_as_written(&mut self, expr: &Expr) -> Result<Value, Fault> {
        if let Form::Scale(Scaling::Divide, dividend, divisor) = &expr.form
            && divisor.power_of_two(self.constants).is_none()
        {
            return Ok(Value {
                operand: self.operand(dividend)?,
                divisor: Some(self.operand(divisor)?),
            });
        }
        Ok(Value { operand: self.operand(expr)?, divisor: None })
    }

    /// An operand in which each fixed part has only the fraction bits that its value needs.
    pub(super) fn folded(&mut self, expr: &Expr) -> Result<Operand, Fault> {
        let folded = std::mem::replace(&mut self.folds, true);
        let operand = self.operand(expr);
        self.folds = folded;
        operand
    }

    /// 1 where the expression is true, and 0 elsewhere.
    pub(super) fn truth(&mut self, expr: &Expr) -> Result<Operand, Fault> {
        if self.is_real(expr) {
            return self.test_of_real(expr, RealTarget::Truth);
        }
        let operand = self.operand(expr)?;
        let bit = Bounds { low: 0.into(), high: 1.into() };
        if operand.frac_bits == 0 && bit.covers(self.builder.graph().bounds(operand.node)) {
            return Ok(operand);
        }
        let zero = self.literal(&0.into(), &expr.span)?;
        self.apply(Operator::NotEqual, &[operand, zero], &expr.span)
    }

    pub(super) fn operand(&mut self, expr: &Expr) -> Result<Operand, Fault> {
        let constants = self.constants;
        let fixed = || expr.constant(constants).filter(|value| value.to_dyadic().is_some());
        if self.folds
            && let Some(value) = fixed()
        {
            return self.literal(&value, &expr.span);
        }
        // What cannot be built as it is written, such as 6 / 3, may still be fixed.
        self.operand_as_written(expr).or_else(|fault| match fixed() {
            Some(value) => self.literal(&value, &expr.span),
            None => Err(fault),
        })
    }

    fn operand_as_written(&mut self, expr: &Expr) -> Result<Operand, Fault> {
        let span = &expr.span;
        if self.is_real(expr) {
            let fix = "convert it in a signal with a fixed-point format; bits(x, 7, 0) reads a float's word";
            return Err(Fault::new(
                span,
                "this is a float, and a fixed-point value is needed here",
                fix,
            ));
        }
        match &expr.form {
            Form::Apply(operator, operands) if self.tests_reals(*operator, operands) => {
                self.test_of_real(expr, RealTarget::Truth)
            }
            Form::Apply(Operator::Select, x) if self.is_real(&x[0]) => {
                let operands = [self.truth(&x[0])?, self.operand(&x[1])?, self.operand(&x[2])?];
                self.apply(Operator::Select, &operands, span)
            }
            Form::Number(value) => self.literal(value, span),
            Form::Name(name) => Ok(self.named(name, span)?.operand),
            Form::Apply(Operator::Modulo, operands) => self.modulo(operands, span),
            Form::Apply(operator, operands) => {
                let lower = |operand: &Expr| match operator.point() == Point::Integer {
                    true => self.whole(operand, "an operand of a bit function"),
                    false => self.operand(operand),
                };
                let operands: SmallVec<[Operand; 3]> =
                    operands.iter().map(lower).collect::<Result<_, _>>()?;
                self.apply(*operator, &operands, span)
            }
            Form::Sum(terms) => {
                let mut sum = self.operand(&terms[0].expr)?;
                for term in &terms[1..] {
                    let next = self.operand(&term.expr)?;
                    sum = self.apply(term.operator(), &[sum, next], span)?;
                }
                Ok(sum)
            }
            Form::Scale(scaling, left, right) => self.scale(*scaling, left, right, span),
            Form::Cut(cut, operand) => self.cut(*cut, operand, span),
            Form::Indexed(indexed) => Ok(self.indexed(indexed, span)?.operand),
        }
    }

    pub(super) fn named(&self, name: &str, span: &Span) -> Result<Named, Fault> {
        if self.real_signals.contains_key(name) {
            let cause =
                format!("`{name}` is computed from floats and has no format, so it has no word");
            return Err(Fault::new(span, cause, "give it a format"));
        }
        self.scope.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&str> = self.design.declared.keys().map(String::as_str).collect();
            known.sort_unstable();
            let fix = did_you_mean(name, known).unwrap_or_else(|| {
                "declare it under [inputs], [constants], [signals] or [registers]".to_owned()
            });
            Fault::new(span, format!("`{name}` is not defined"), fix)
        })
    }

    fn scale(
        &mut self,
        scaling: Scaling,
        left: &Expr,
        right: &Expr,
        span: &Span,
    ) -> Result<Operand, Fault> {
        let mut base = self.operand(left)?;
        let constants = self.constants;
        let not_outermost = || {
            if left.constant(constants).and(right.constant(constants)).is_some() {
                let fix = "declare it under [constants], which rounds it once";
                return Fault::new(span, "this is fixed, but not exact in binary", fix);
            }
            let cause = "only the outermost operation may divide, unless by a power of two";
            Fault::new(span, cause, "give the quotient a signal of its own, with a format")
        };
        let exponent_of_two = match scaling {
            Scaling::ShiftLeft | Scaling::ShiftRight
                if right.constant(self.constants).is_none() =>
            {
                return self.shift(scaling, base, right, span);
            }
            Scaling::ShiftLeft => right.count(self.constants)?,
            Scaling::ShiftRight => -right.count(self.constants)?,
            Scaling::Divide => {
                let (sign, exponent) =
                    right.power_of_two(self.constants).ok_or_else(not_outermost)?;
                if sign == Sign::Negative {
                    base = self.apply(Operator::Neg, &[base], span)?;
                }
                -exponent
            }
            Scaling::Power => {
                return match right.count(self.constants)? {
                    exponent @ 1.. => self.power(base, exponent, span),
                    0 => self.literal(&1.into(), span),
                    // Only a power of two has a reciprocal that is exact in binary.
                    exponent => {
                        let base =
                            left.power_of_two(self.constants).and(left.constant(self.constants));
                        let power = base.and_then(|base| base.checked_pow(exponent));
                        self.literal(&power.ok_or_else(not_outermost)?, span)
                    }
                };
            }
        };
        placed(Builder::scaled(base, exponent_of_two), span)
    }

    /// By repeated squaring.
    fn power(&mut self, base: Operand, exponent: i32, span: &Span) -> Result<Operand, Fault> {
        if exponent == 1 {
            return Ok(base);
        }
        let root = self.power(base, exponent / 2, span)?;
        let square = self.apply(Operator::Mul, &[root, root], span)?;
        if exponent % 2 == 1 {
            self.apply(Operator::Mul, &[square, base], span)
        } else {
            Ok(square)
        }
    }

    pub(super) fn literal(&mut self, value: &Exact, span: &Span) -> Result<Operand, Fault> {
        placed(self.builder.literal(value), span)
    }

    pub(super) fn apply(
        &mut self,
        operator: Operator,
        operands: &[Operand],
        span: &Span,
    ) -> Result<Operand, Fault> {
        placed(self.builder.apply(operator, operands), span)
    }
}
