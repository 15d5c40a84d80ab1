//! Turns expressions into nodes, and bounds each node's value.

use std::collections::HashMap;

use srfix_core::internal::{Int, bit_length, sign_of};
use srfix_core::{Exact, Sign};

use crate::diagnostic::{Fault, Span};
use crate::document::did_you_mean;
use crate::expr::{Binary, Expr, Kind, Lookup, Unary};
use crate::graph::{Node, NodeId, Op, Operand, Value};

const MAX_WIDTH: u32 = 256;
/// How far from the bits an intermediate's binary point may be.
const MAX_FRAC_BITS: i32 = 2048;

pub(super) struct Builder<'a> {
    pub(super) nodes: Vec<Node>,
    pub(super) scope: HashMap<&'a str, Operand>,
    /// Every declared name, for suggestions.
    known: Vec<&'a str>,
    constants: Lookup<'a>,
    /// The nodes of the current site, so that a repeated subexpression is built once.
    shared: HashMap<Op, NodeId>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(known: Vec<&'a str>, constants: Lookup<'a>) -> Self {
        Self { nodes: Vec::new(), scope: HashMap::new(), known, constants, shared: HashMap::new() }
    }

    /// Adds a node that expressions can name.
    pub(super) fn define(&mut self, name: &'a str, node: Node, frac_bits: i32) -> Operand {
        let operand = Operand { node: self.nodes.len(), frac_bits };
        self.nodes.push(node);
        self.scope.insert(name, operand);
        operand
    }

    /// Starts a site with its expression, the one place where a true division may stand.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Value, Fault> {
        self.shared = HashMap::new();
        Ok(match &expr.kind {
            Kind::Binary(Binary::Div, a, b) if b.power_of_two(self.constants).is_none() => {
                Value { operand: self.operand(a)?, divisor: Some(self.operand(b)?) }
            }
            _ => Value { operand: self.operand(expr)?, divisor: None },
        })
    }

    pub(super) fn operand(&mut self, expr: &Expr) -> Result<Operand, Fault> {
        let span = &expr.span;
        match &expr.kind {
            Kind::Number(value) => self.literal(value, span),
            Kind::Name(name) => self.scope.get(name.as_str()).copied().ok_or_else(|| {
                let fix = did_you_mean(name, self.known.iter().copied()).unwrap_or_else(|| {
                    "declare it under [inputs], [constants], [signals] or [registers]".to_owned()
                });
                Fault::new(span, format!("`{name}` is not defined"), fix)
            }),
            Kind::Unary(op, a) => {
                let a = self.operand(a)?;
                match op {
                    Unary::Neg => self.push(Op::Neg(a.node), a.frac_bits, span),
                    Unary::Abs => self.push(Op::Abs(a.node), a.frac_bits, span),
                    Unary::Sign => self.push(Op::Sign(a.node), 0, span),
                }
            }
            Kind::Sum(terms) => {
                let first = self.operand(&terms[0].1)?;
                terms[1..].iter().try_fold(first, |sum, (subtracted, term)| {
                    let term = self.operand(term)?;
                    self.aligned(if *subtracted { Op::Sub } else { Op::Add }, sum, term, span)
                })
            }
            Kind::Binary(op, a, b) => self.binary(*op, a, b, span),
        }
    }

    fn binary(
        &mut self,
        op: Binary,
        left: &Expr,
        right: &Expr,
        span: &Span,
    ) -> Result<Operand, Fault> {
        let a = self.operand(left)?;
        let not_outermost = || {
            let fix = "give the quotient a signal of its own, with a format";
            Fault::new(
                span,
                "only the outermost operation may divide, unless by a power of two",
                fix,
            )
        };
        match op {
            Binary::Mul => {
                let b = self.operand(right)?;
                self.product(a, b, span)
            }
            Binary::Min | Binary::Max => {
                let b = self.operand(right)?;
                self.aligned(if op == Binary::Min { Op::Min } else { Op::Max }, a, b, span)
            }
            Binary::Shl => scaled(a, right.count(self.constants)?, span),
            Binary::Shr => scaled(a, -right.count(self.constants)?, span),
            Binary::Div => {
                let (sign, k) = right.power_of_two(self.constants).ok_or_else(not_outermost)?;
                let a = if sign == Sign::Negative {
                    self.push(Op::Neg(a.node), a.frac_bits, span)?
                } else {
                    a
                };
                scaled(a, -k, span)
            }
            Binary::Pow => match right.count(self.constants)? {
                n @ 1.. => self.power(a, n, span),
                0 => self.literal(&1.into(), span),
                n => {
                    let base = left
                        .evaluate(self.constants)
                        .filter(|_| left.power_of_two(self.constants).is_some());
                    self.literal(
                        &base.and_then(|base| base.checked_pow(n)).ok_or_else(not_outermost)?,
                        span,
                    )
                }
            },
        }
    }

    fn power(&mut self, base: Operand, exponent: i32, span: &Span) -> Result<Operand, Fault> {
        if exponent == 1 {
            return Ok(base);
        }
        let root = self.power(base, exponent / 2, span)?;
        let square = self.product(root, root, span)?;
        if exponent % 2 == 1 { self.product(square, base, span) } else { Ok(square) }
    }

    fn product(&mut self, a: Operand, b: Operand, span: &Span) -> Result<Operand, Fault> {
        self.push(Op::Mul(a.node, b.node), a.frac_bits + b.frac_bits, span)
    }

    fn literal(&mut self, value: &Exact, span: &Span) -> Result<Operand, Fault> {
        // Everyday whole numbers stay as written, so that the RTL shows them.
        let (raw, frac_bits) = match value.to_int().filter(|whole| bit_length(whole) <= 16) {
            Some(whole) => (whole, 0),
            None => value.to_dyadic().expect("literals are exact in binary"),
        };
        self.push(Op::Literal(raw), frac_bits, span)
    }

    fn aligned(
        &mut self,
        op: fn(NodeId, NodeId) -> Op,
        a: Operand,
        b: Operand,
        span: &Span,
    ) -> Result<Operand, Fault> {
        let frac_bits = a.frac_bits.max(b.frac_bits);
        let mut align = |x: Operand| match (frac_bits - x.frac_bits) as u32 {
            0 => Ok(x),
            shift => self.push(Op::Shl(x.node, shift), frac_bits, span),
        };
        let op = op(align(a)?.node, align(b)?.node);
        self.push(op, frac_bits, span)
    }

    fn push(&mut self, op: Op, frac_bits: i32, span: &Span) -> Result<Operand, Fault> {
        let (low, high) = bounds(&op, &self.nodes);
        let of_literals = op.operands().all(|node| matches!(self.nodes[node].op, Op::Literal(_)));
        let op = if of_literals { Op::Literal(low.clone()) } else { op };
        let node = Node { op: op.clone(), low, high };
        if node.width() > MAX_WIDTH {
            let cause =
                format!("the exact value needs {} bits; the limit is {MAX_WIDTH}", node.width());
            return Err(Fault::new(
                span,
                cause,
                "round part of it in a signal of its own, with a format",
            ));
        }
        let id = *self.shared.entry(op).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        });
        scaled(Operand { node: id, frac_bits }, 0, span)
    }
}

/// `a * 2^k`.
fn scaled(a: Operand, k: i32, span: &Span) -> Result<Operand, Fault> {
    let frac_bits = a.frac_bits - k;
    if frac_bits.abs() > MAX_FRAC_BITS {
        let cause = format!("the exact value has a step of 2^{}", -frac_bits);
        return Err(Fault::new(
            span,
            cause,
            format!("keep that exponent within {MAX_FRAC_BITS} of zero"),
        ));
    }
    Ok(Operand { node: a.node, frac_bits })
}

/// Interval arithmetic.
fn bounds(op: &Op, nodes: &[Node]) -> (Int, Int) {
    let of = |id: &NodeId| (&nodes[*id].low, &nodes[*id].high);
    let magnitudes = |id: &NodeId| {
        let (low, high) = of(id);
        (low.clone().max(-high).max(Int::ZERO), high.clone().max(-low))
    };
    match op {
        Op::Literal(value) => (value.clone(), value.clone()),
        Op::Neg(a) => (-of(a).1, -of(a).0),
        Op::Abs(a) => magnitudes(a),
        Op::Sign(a) => (Int::from(sign_of(of(a).0) as i8), Int::from(sign_of(of(a).1) as i8)),
        Op::Shl(a, n) => (of(a).0 << *n as usize, of(a).1 << *n as usize),
        Op::Add(a, b) => (of(a).0 + of(b).0, of(a).1 + of(b).1),
        Op::Sub(a, b) => (of(a).0 - of(b).1, of(a).1 - of(b).0),
        Op::Min(a, b) => (of(a).0.min(of(b).0).clone(), of(a).1.min(of(b).1).clone()),
        Op::Max(a, b) => (of(a).0.max(of(b).0).clone(), of(a).1.max(of(b).1).clone()),
        Op::Mul(a, b) if a == b => {
            let (least, most) = magnitudes(a);
            (&least * &least, &most * &most)
        }
        Op::Mul(a, b) => {
            let mut corners =
                [of(a).0 * of(b).0, of(a).0 * of(b).1, of(a).1 * of(b).0, of(a).1 * of(b).1];
            corners.sort();
            let [low, _, _, high] = corners;
            (low, high)
        }
        Op::Constant(_) | Op::Input(_) | Op::Register(_) | Op::Signal(_) => {
            unreachable!("named nodes are defined with their bounds")
        }
    }
}
