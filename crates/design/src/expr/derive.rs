//! Exact partial derivatives of an objective.
//!
//! A site may divide only as its outermost operation, so the objective is first brought over one
//! denominator.

use srfix_core::Exact;

use super::{Binary, Expr, Kind, Lookup, Unary};
use crate::diagnostic::{Fault, Span};

/// Nested quotients and products can grow exponentially when written out.
const MAX_TERMS: usize = 100_000;

/// An expression over one denominator. Neither part divides, except by a power of two.
pub(crate) struct Ratio {
    numerator: Expr,
    denominator: Option<Expr>,
}

impl Ratio {
    pub(crate) fn of(expr: &Expr, constants: Lookup<'_>) -> Result<Self, Fault> {
        let of = |part: &Expr| Self::of(part, constants);
        let (numerator, denominator) = match &expr.kind {
            Kind::Number(_) | Kind::Name(_) => (expr.clone(), None),
            Kind::Unary(op, operand) => {
                let Self { numerator, denominator } = of(operand)?;
                match op {
                    Unary::Neg => (Expr::unary(*op, numerator), denominator),
                    Unary::Abs => {
                        (Expr::unary(*op, numerator), denominator.map(|d| Expr::unary(*op, d)))
                    }
                    Unary::Sign => (Expr::unary(*op, scaled(numerator, denominator)), None),
                }
            }
            Kind::Sum(terms) => {
                let (mut sum, mut common): (Vec<(bool, Expr)>, Option<Expr>) = (Vec::new(), None);
                for (subtracted, term) in terms {
                    let Self { numerator, denominator } = of(term)?;
                    if denominator.as_ref().map(Expr::to_string)
                        == common.as_ref().map(Expr::to_string)
                    {
                        sum.push((*subtracted, numerator));
                        continue;
                    }
                    if denominator.is_some() {
                        let so_far = total(std::mem::take(&mut sum), &expr.span);
                        sum.extend(
                            so_far.map(|so_far| (false, scaled(so_far, denominator.clone()))),
                        );
                    }
                    sum.push((*subtracted, scaled(numerator, common.clone())));
                    common = product(common, denominator).map(bounded).transpose()?;
                }
                (total(sum, &expr.span).expect("a sum has terms"), common)
            }
            Kind::Binary(op, left, right) => {
                let a = of(left)?;
                let rebuilt = |left: Expr| Expr::binary(*op, left, (**right).clone());
                match op {
                    Binary::Shl | Binary::Shr => (rebuilt(a.numerator), a.denominator),
                    Binary::Div if right.power_of_two(constants).is_some() => {
                        (rebuilt(a.numerator), a.denominator)
                    }
                    Binary::Pow => {
                        let count = right.count(constants)?;
                        let raised = |base: Expr| power(base, count.abs());
                        let (top, bottom) = (raised(a.numerator), a.denominator.map(raised));
                        if count >= 0 {
                            (top, bottom)
                        } else {
                            (bottom.unwrap_or_else(|| number(1, &expr.span)), Some(top))
                        }
                    }
                    Binary::Mul => {
                        let b = of(right)?;
                        (times(a.numerator, b.numerator), product(a.denominator, b.denominator))
                    }
                    Binary::Div => {
                        let b = of(right)?;
                        (
                            scaled(a.numerator, b.denominator),
                            product(a.denominator, Some(b.numerator)),
                        )
                    }
                    Binary::Min | Binary::Max => {
                        // The denominators are made positive, so that scaling keeps the order.
                        let (a, b) = (a.over_positive(), of(right)?.over_positive());
                        let left = scaled(a.numerator, b.denominator.clone());
                        let right = scaled(b.numerator, a.denominator.clone());
                        (Expr::binary(*op, left, right), product(a.denominator, b.denominator))
                    }
                }
            }
        };
        Ok(Self { numerator: bounded(numerator)?, denominator })
    }

    fn over_positive(self) -> Self {
        let sign = self.denominator.clone().map(|d| Expr::unary(Unary::Sign, d));
        let denominator = self.denominator.map(|d| Expr::unary(Unary::Abs, d));
        Self { numerator: scaled(self.numerator, sign), denominator }
    }

    /// The partial derivative. At a kink it is the mean of the two sides.
    pub(crate) fn derivative(&self, variable: &str, constants: Lookup<'_>) -> Result<Expr, Fault> {
        let span = &self.numerator.span;
        let or_zero = |expr: Option<Expr>| expr.unwrap_or_else(|| number(0, span));
        let top = slope(&self.numerator, variable, constants)?;
        let Some(denominator) = self.denominator.clone() else {
            return Ok(or_zero(top));
        };
        Ok(match slope(&denominator, variable, constants)? {
            None => Expr::binary(Binary::Div, or_zero(top), denominator),
            Some(bottom) => {
                let mut terms =
                    Vec::from_iter(top.map(|top| (false, times(top, denominator.clone()))));
                terms.push((true, times(self.numerator.clone(), bottom)));
                Expr::binary(Binary::Div, or_zero(total(terms, span)), power(denominator, 2))
            }
        })
    }
}

/// The derivative of one part of a [`Ratio`]; `None` stands for zero.
fn slope(expr: &Expr, variable: &str, constants: Lookup<'_>) -> Result<Option<Expr>, Fault> {
    let of = |part: &Expr| slope(part, variable, constants);
    let span = &expr.span;
    let sum = |a: Option<Expr>, subtracted: bool, b: Option<Expr>| {
        total(a.map(|a| (false, a)).into_iter().chain(b.map(|b| (subtracted, b))).collect(), span)
    };
    let derivative = match &expr.kind {
        Kind::Number(_) | Kind::Unary(Unary::Sign, _) => None,
        Kind::Name(name) => (name == variable).then(|| number(1, span)),
        Kind::Unary(Unary::Neg, a) => of(a)?.map(|da| Expr::unary(Unary::Neg, da)),
        Kind::Unary(Unary::Abs, a) => {
            of(a)?.map(|da| times(Expr::unary(Unary::Sign, (**a).clone()), da))
        }
        Kind::Sum(terms) => {
            let mut slopes = Vec::new();
            for (subtracted, term) in terms {
                slopes.extend(of(term)?.map(|slope| (*subtracted, slope)));
            }
            total(slopes, span)
        }
        Kind::Binary(op, a, b) => {
            let (da, a, b) = (of(a)?, &**a, &**b);
            match op {
                Binary::Mul => sum(
                    da.map(|da| times(da, b.clone())),
                    false,
                    of(b)?.map(|db| times(a.clone(), db)),
                ),
                Binary::Div | Binary::Shl | Binary::Shr => {
                    da.map(|da| Expr::binary(*op, da, b.clone()))
                }
                Binary::Pow => {
                    let n = b.count(constants)?;
                    da.filter(|_| n > 0)
                        .map(|da| times(times(number(n, span), power(a.clone(), n - 1)), da))
                }
                // max(a, b) is (a + b + |a - b|) / 2, and min has a minus before the last term.
                Binary::Min | Binary::Max => {
                    let db = of(b)?;
                    let side = Expr::unary(Unary::Sign, Expr::difference(a.clone(), b.clone()));
                    let spread = sum(da.clone(), true, db.clone()).map(|gap| times(side, gap));
                    sum(sum(da, false, db), *op == Binary::Min, spread)
                        .map(|twice| Expr::binary(Binary::Div, twice, number(2, span)))
                }
            }
        }
    };
    derivative.map(bounded).transpose()
}

fn bounded(expr: Expr) -> Result<Expr, Fault> {
    let mut terms = 0;
    expr.walk(&mut |_| terms += 1);
    if terms > MAX_TERMS {
        return Err(Fault::new(
            &expr.span,
            format!("written out, the gradient has more than {MAX_TERMS} terms"),
            "simplify the objective, or write the gradient as signals and name them in `gradient`",
        ));
    }
    Ok(expr)
}

fn number(value: i32, span: &Span) -> Expr {
    Expr { span: span.clone(), kind: Kind::Number(value.into()) }
}

fn times(a: Expr, b: Expr) -> Expr {
    let is_one = |expr: &Expr| matches!(&expr.kind, Kind::Number(n) if *n == Exact::from(1));
    match (is_one(&a), is_one(&b)) {
        (true, _) => b,
        (_, true) => a,
        _ => Expr::binary(Binary::Mul, a, b),
    }
}

fn scaled(a: Expr, factor: Option<Expr>) -> Expr {
    factor.into_iter().fold(a, times)
}

fn product(a: Option<Expr>, b: Option<Expr>) -> Option<Expr> {
    a.into_iter().chain(b).reduce(times)
}

fn power(base: Expr, exponent: i32) -> Expr {
    let span = base.span.clone();
    match exponent {
        0 => number(1, &span),
        1 => base,
        _ => Expr::binary(Binary::Pow, base, number(exponent, &span)),
    }
}

fn total(mut terms: Vec<(bool, Expr)>, span: &Span) -> Option<Expr> {
    if terms.first()?.0 {
        terms[0] = (false, Expr::unary(Unary::Neg, terms[0].1.clone()));
    }
    Some(if terms.len() == 1 {
        terms.remove(0).1
    } else {
        Expr { span: span.clone(), kind: Kind::Sum(terms) }
    })
}
