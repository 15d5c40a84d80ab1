//! The steps of an expression of floats, and what its node makes of the result.

use std::cmp::Ordering;

use srfix_core::Float;

use super::{Finish, Real};
use crate::{Bounds, Int, Operator};

/// What a site's keys change in its operators.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rules {
    /// Whether the mode is `floor`, under which a sum that cancels is -0.
    pub is_floor: bool,
    /// Whether a subnormal counts as zero.
    pub flushes: bool,
}

/// One value of a formula. Its numbers are those of earlier steps, unless said.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RealStep {
    /// The node's operand at this position, with so many fraction bits.
    Fixed(usize, i32),
    /// The same, for one that is a float's word.
    Float(usize, Float, Rules),
    /// An operator that takes any number: none of those of bits.
    Apply(Operator, Vec<usize>, Rules),
    /// A step times 2 to a power.
    Scale(usize, i32),
    /// The greatest whole number that is not above a step.
    Floor(usize),
    /// A quotient inside an expression, which only a problem may have. If the divisor is zero, the
    /// whole formula is that division by zero.
    Divide(usize, usize),
}

/// The integer that a formula's node gives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RealTarget {
    /// -1, 0 or 1, which is 0 for NaN too.
    Sign,
    /// 1 unless the value is zero.
    Truth,
    /// What the site's rounding takes. If there is a second step, the value is first divided by that.
    Rounded(Finish, Option<usize>),
}

/// An expression of floats.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RealFormula {
    /// Each comes after those that it reads.
    pub steps: Vec<RealStep>,
    /// The step that has its value.
    pub result: usize,
    /// What its node gives.
    pub target: RealTarget,
}

impl RealFormula {
    /// Its exact value, and its divisor if it has one.
    pub fn exact(&self, operand: impl Fn(usize) -> Int) -> (Real, Option<Real>) {
        self.exact_with(operand, |_, value| value)
    }

    /// The same, but `alter` may change the value of each step before others read it.
    pub fn exact_with(
        &self,
        operand: impl Fn(usize) -> Int,
        mut alter: impl FnMut(&RealStep, Real) -> Real,
    ) -> (Real, Option<Real>) {
        let mut values: Vec<Real> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let value = match *step {
                RealStep::Fixed(position, frac_bits) => Real::fixed(operand(position), frac_bits),
                RealStep::Float(position, float, rules) => {
                    // A search may try values that break the bounds.
                    let word = u64::try_from(operand(position)).unwrap_or(0);
                    Real::of_float(float, word, rules.flushes)
                }
                RealStep::Apply(operator, ref x, rules) => {
                    apply(operator, |position| &values[x[position]], rules)
                }
                RealStep::Scale(x, exponent) => values[x].clone().scaled(exponent),
                RealStep::Floor(x) => values[x].floor(),
                RealStep::Divide(x, y) if values[y].is_zero() => {
                    return (values[x].clone(), Some(values[y].clone()));
                }
                RealStep::Divide(x, y) => values[x].times(&values[y].reciprocal()),
            };
            values.push(alter(step, value));
        }
        let divisor = match self.target {
            RealTarget::Rounded(_, divisor) => divisor.map(|step| values[step].clone()),
            RealTarget::Sign | RealTarget::Truth => None,
        };
        (values.swap_remove(self.result), divisor)
    }

    /// The value of its node.
    pub fn value(&self, operand: impl Fn(usize) -> Int) -> Int {
        let (value, divisor) = self.exact(operand);
        match &self.target {
            RealTarget::Sign | RealTarget::Truth if divisor.is_some() => Int::ZERO,
            RealTarget::Sign => {
                value.compared(&Real::zero(false)).map_or(0, |order| order as i8).into()
            }
            RealTarget::Truth => (!value.is_zero()).into(),
            RealTarget::Rounded(finish, _) => finish.prepared(&value, divisor.as_ref()),
        }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        match &self.target {
            RealTarget::Sign => Bounds { low: Int::NEG_ONE, high: Int::ONE },
            RealTarget::Truth => Bounds { low: Int::ZERO, high: Int::ONE },
            RealTarget::Rounded(finish, _) => finish.bounds(),
        }
    }

    /// If it only converts a float: the bounds of its finite values, and the zeros that they all end in.
    pub fn of_conversion(&self) -> Option<(Bounds, u32)> {
        let ([RealStep::Float(_, from, _)], RealTarget::Rounded(finish, None)) =
            (&self.steps[..], &self.target)
        else {
            return None;
        };
        let discarded = match finish.format.float() {
            Some(to) => [i32::MIN, i32::MAX / 2]
                .map(|at| from.frac_bits(at) - to.frac_bits(at))
                .into_iter()
                .max()?,
            None => from.frac_bits(i32::MIN) - finish.format.frac_bits(),
        };
        let largest = finish.prepared(&Real::of_float(*from, from.max_code(), false), None);
        // Far out of range, prepared values no longer rise with the float.
        let high = if largest < finish.far() { largest } else { finish.far() * 2 };
        let zeros = finish.guard.saturating_sub(discarded.max(0) as u32);
        Some((Bounds { low: -&high, high }, zeros))
    }

    /// Its work, in the units of [`Graph::step_cost`](crate::Graph::step_cost).
    pub fn cost(&self) -> u64 {
        10 + 3 * self.steps.len() as u64
    }
}

fn apply<'a>(operator: Operator, x: impl Fn(usize) -> &'a Real, rules: Rules) -> Real {
    let truth = |holds: bool| Real::fixed(holds.into(), 0);
    let order = || x(0).compared(x(1));
    match operator {
        Operator::Neg => x(0).clone().negated(),
        Operator::Add => x(0).plus(x(1), rules.is_floor),
        Operator::Sub => x(0).plus(&x(1).clone().negated(), rules.is_floor),
        Operator::Mul => x(0).times(x(1)),
        Operator::Abs => x(0).clone().with_sign(false),
        Operator::Min => x(0).extreme(x(1), Ordering::Less),
        Operator::Max => x(0).extreme(x(1), Ordering::Greater),
        Operator::Sign => {
            let order = x(0).compared(&Real::zero(false));
            order.map_or(Real::Nan, |order| Real::fixed((order as i8).into(), 0))
        }
        Operator::Less => truth(order().is_some_and(Ordering::is_lt)),
        Operator::LessEqual => truth(order().is_some_and(Ordering::is_le)),
        Operator::Greater => truth(order().is_some_and(Ordering::is_gt)),
        Operator::GreaterEqual => truth(order().is_some_and(Ordering::is_ge)),
        Operator::Equal => truth(order().is_some_and(Ordering::is_eq)),
        Operator::NotEqual => truth(order().is_none_or(Ordering::is_ne)),
        Operator::Not => truth(x(0).is_zero()),
        Operator::And => truth(!x(0).is_zero() && !x(1).is_zero()),
        Operator::Or => truth(!x(0).is_zero() || !x(1).is_zero()),
        Operator::Select => x(if x(0).is_zero() { 2 } else { 1 }).clone(),
        Operator::BitAnd
        | Operator::BitOr
        | Operator::BitXor
        | Operator::Modulo
        | Operator::ShiftLeft => {
            unreachable!("these take only whole numbers, and are nodes of their own")
        }
    }
}
