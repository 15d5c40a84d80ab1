//! Expressions of floats in doubles, for as long as doubles are exact. Big integers do the rest.
//!
//! Doubles follow the same rules for infinities, NaN and the sign of zero as a design does.

#![deny(clippy::wildcard_enum_match_arm)]

use smallvec::SmallVec;
use srfix_core::internal::{Rounder, exp2};
use srfix_graph::{Finish, Operator, RealFormula, RealStep, RealTarget, Round, Split};

/// Within 2 to this power of 1, no product, quotient or error of one can underflow or overflow.
const SAFE_EXPONENT: i32 = 400;

/// The value of a formula's node.
pub(super) fn value(formula: &RealFormula, operand: impl Fn(usize) -> i128) -> i128 {
    in_doubles(formula, &operand).unwrap_or_else(|| {
        let value = formula.value(|position| operand(position).into());
        value.try_into().expect("it keeps to its bounds")
    })
}

/// A site's word for such a value, and whether it overflows.
pub(super) fn finished(
    round: &Round,
    rounder: &Rounder<i128>,
    [x, draw, toward]: [i128; 3],
) -> (i128, bool) {
    let finish = round.finish.expect("the site has floats");
    let rounding = round.quantizer.rounding();
    let steps = x.unsigned_abs() >> finish.guard;
    match finish.format.float() {
        None if steps >> finish.format.width() == 0 => return rounder.apply(x, draw, toward),
        Some(float)
            if steps < u128::from(float.max_code())
                && !finish.flushes
                && !rounding.moves_exact() =>
        {
            let code = rounder.rounded([x, draw, toward], false).unsigned_abs() as u64;
            return (float.signed(code, x < 0).into(), false);
        }
        None | Some(_) => {}
    }
    let draw = draw as u64 & u64::MAX.unbounded_shr(64 - rounding.bits());
    let result = round.apply(&Split::dyadic(&x.into(), round.drop), draw, toward.cmp(&0).into());
    (result.word.to_i128().expect("it fits"), result.overflow)
}

/// Only the last operation may be inexact. Each gives its result and what that leaves out.
fn in_doubles(formula: &RealFormula, operand: &impl Fn(usize) -> i128) -> Option<i128> {
    let mut values: SmallVec<[f64; 16]> = SmallVec::new();
    let mut error = 0.0;
    for step in &formula.steps {
        if error != 0.0 {
            return None;
        }
        let value = match *step {
            RealStep::Fixed(position, frac_bits) => {
                let raw = i64::try_from(operand(position))
                    .ok()
                    .filter(|raw| raw.unsigned_abs() >> 53 == 0)?;
                raw as f64 * power_of_two(-frac_bits)?
            }
            RealStep::Float(position, float, rules) => {
                let word = operand(position) as u64;
                let is_flushed =
                    rules.flushes && word & (float.sign_bit() - 1) < float.least_normal_code();
                float.value(word) * if is_flushed { 0.0 } else { 1.0 }
            }
            RealStep::Apply(operator, ref x, rules) => {
                let value;
                (value, error) = apply(operator, |position| values[x[position]], rules.is_floor)?;
                value
            }
            RealStep::Scale(x, exponent) => values[x] * power_of_two(exponent)?,
            RealStep::Floor(x) => values[x].floor(),
            RealStep::Divide(..) => return None,
        };
        values.push(Some(value).filter(|&value| is_safe(value))?);
    }
    if error != 0.0 && formula.result + 1 != values.len() {
        return None;
    }
    let value = values[formula.result];
    match formula.target {
        RealTarget::Sign => Some(value.partial_cmp(&0.0)? as i128),
        RealTarget::Truth => Some((value != 0.0).into()),
        RealTarget::Rounded(finish, None) => prepared(&finish, value, error),
        RealTarget::Rounded(finish, Some(divisor)) if error == 0.0 => {
            let divisor = Some(values[divisor]).filter(|&divisor| divisor != 0.0)?;
            let quotient = value / divisor;
            prepared(&finish, quotient, (-quotient).mul_add(divisor, value) * divisor.signum())
        }
        RealTarget::Rounded(..) => None,
    }
}

fn power_of_two(exponent: i32) -> Option<f64> {
    (exponent.abs() <= SAFE_EXPONENT).then(|| exp2(exponent))
}

fn is_safe(value: f64) -> bool {
    value == 0.0 || (exp2(-SAFE_EXPONENT)..exp2(SAFE_EXPONENT)).contains(&value.abs())
}

/// The operands are finite.
fn apply(operator: Operator, x: impl Fn(usize) -> f64, is_floor: bool) -> Option<(f64, f64)> {
    let exact = match operator {
        Operator::Add => return Some(sum(x(0), x(1), is_floor)),
        Operator::Sub => return Some(sum(x(0), -x(1), is_floor)),
        Operator::Mul => return Some(product(x(0), x(1))),
        Operator::Neg => -x(0),
        Operator::Abs => x(0).abs(),
        Operator::Min => std::cmp::min_by(x(0), x(1), f64::total_cmp),
        Operator::Max => std::cmp::max_by(x(0), x(1), f64::total_cmp),
        Operator::Sign => (x(0).partial_cmp(&0.0)? as i8).into(),
        Operator::Select => x(if x(0) == 0.0 { 2 } else { 1 }),
        Operator::Less => (x(0) < x(1)).into(),
        Operator::LessEqual => (x(0) <= x(1)).into(),
        Operator::Greater => (x(0) > x(1)).into(),
        Operator::GreaterEqual => (x(0) >= x(1)).into(),
        Operator::Equal => (x(0) == x(1)).into(),
        Operator::NotEqual => (x(0) != x(1)).into(),
        Operator::Not => (x(0) == 0.0).into(),
        Operator::And => (x(0) != 0.0 && x(1) != 0.0).into(),
        Operator::Or => (x(0) != 0.0 || x(1) != 0.0).into(),
        Operator::BitAnd
        | Operator::BitOr
        | Operator::BitXor
        | Operator::Modulo
        | Operator::ShiftLeft => return None,
    };
    Some((exact, 0.0))
}

/// Knuth's two-sum.
fn sum(a: f64, b: f64, is_floor: bool) -> (f64, f64) {
    // Only the sign of a sum that cancels differs between these two forms.
    let sum = if is_floor { -(-a - b) } else { a + b };
    let of_b = sum - a;
    (sum, (a - (sum - of_b)) + (b - of_b))
}

fn product(a: f64, b: f64) -> (f64, f64) {
    let spare = |x: f64| x.to_bits().trailing_zeros().min(52);
    let product = a * b;
    // A fused multiply-add is a call on some CPUs, so short factors go without.
    (product, if spare(a) + spare(b) >= 53 { 0.0 } else { a.mul_add(b, -product) })
}

/// As [`Finish::prepared`], for the nearest double to a value. Only the sign of `error` counts.
fn prepared(finish: &Finish, value: f64, error: f64) -> Option<i128> {
    if value == 0.0 {
        return value.is_sign_positive().then_some(0);
    } else if !value.is_finite() {
        return None;
    }
    // The magnitude is rounded to odd, which a second such rounding to fewer bits does not disturb.
    let is_above = error != 0.0 && (error < 0.0) != (value < 0.0);
    let bits = (value.abs().to_bits() - u64::from(is_above)) | u64::from(error != 0.0);
    let exponent = (bits >> 52) as i32 - 1023;
    let significand = i128::from(bits & ((1 << 52) - 1) | 1 << 52);
    let (base, frac_bits) = match finish.format.float() {
        Some(float) if exponent > float.bias() + 1 => return None,
        Some(float) => {
            let binades = (exponent + float.bias() - 1).max(0);
            (i128::from(binades) * i128::from(float.least_normal_code()), float.frac_bits(exponent))
        }
        None if exponent > finish.format.int_bits() => return None,
        None => (0, finish.format.frac_bits()),
    };
    let scaled = match 52 - exponent - frac_bits - finish.guard as i32 {
        ..0 if error != 0.0 => return None,
        drop @ ..0 => significand << -drop,
        drop => {
            let drop = drop.min(64);
            let kept = significand >> drop;
            kept | i128::from(kept << drop != significand)
        }
    };
    let steps = (base << finish.guard) + scaled;
    let is_near = steps >> finish.guard >> (finish.format.width() + 1) == 0;
    is_near.then_some(if value < 0.0 { -steps } else { steps })
}
