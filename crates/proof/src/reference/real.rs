//! The exact value of an expression of floats, as logic. Sums keep every bit of every exponent.

use srfix_core::Float;
use srfix_graph::{Operator, RealFormula, RealStep};

use super::{sign, signed};
use crate::logic::{Bit, Logic, constant, extended};

const REFUSED: &str = "a site that has no circuit is refused before any proof";

/// Unless it is NaN or infinite, its magnitude is `significand * 2^(shift - point)`.
#[derive(Clone)]
pub(super) struct Real {
    pub(super) is_nan: Bit,
    pub(super) is_infinite: Bit,
    pub(super) is_negative: Bit,
    /// Both are unsigned words.
    pub(super) significand: Vec<Bit>,
    pub(super) shift: Vec<Bit>,
    /// The float whose word has these two, if any.
    pub(super) float: Option<Float>,
    most_shift: usize,
    pub(super) point: i32,
}

/// A float's word, with the NaN that a design gives in place of any other.
pub(crate) fn with_usual_nan(logic: &mut Logic, float: Float, word: &[Bit]) -> Vec<Bit> {
    let is_nan = Real::of_float(logic, float, word, false).is_nan;
    let nan = constant(&float.nan().unwrap_or(0).into(), word.len());
    logic.choose_word(is_nan, &nan, word)
}

fn sum(logic: &mut Logic, a: &[Bit], b: &[Bit], is_signed: bool) -> Vec<Bit> {
    let width = a.len().max(b.len()) + 1;
    let mut sum =
        logic.ripple(&extended(a, is_signed, width), &extended(b, is_signed, width), Bit::FALSE);
    sum.pop();
    sum
}

impl Real {
    /// `operands` are signed words.
    pub(super) fn of(logic: &mut Logic, formula: &RealFormula, operands: &[Vec<Bit>]) -> Self {
        let mut values: Vec<Self> = Vec::new();
        for step in &formula.steps {
            values.push(match *step {
                RealStep::Fixed(position, frac_bits) => {
                    Self::of_fixed(logic, &operands[position], frac_bits)
                }
                RealStep::Float(position, float, rules) => {
                    let word = extended(&operands[position], true, float.width() as usize);
                    Self::of_float(logic, float, &word, rules.flushes)
                }
                RealStep::Apply(operator, ref x, rules) => {
                    let x: Vec<&Self> = x.iter().map(|&x| &values[x]).collect();
                    Self::apply(logic, operator, &x, rules.is_floor)
                }
                RealStep::Scale(x, exponent) => {
                    Self { point: values[x].point - exponent, float: None, ..values[x].clone() }
                }
                RealStep::Floor(_) | RealStep::Divide(..) => unreachable!("{REFUSED}"),
            });
        }
        values.swap_remove(formula.result)
    }

    fn of_fixed(logic: &mut Logic, word: &[Bit], point: i32) -> Self {
        Self {
            is_nan: Bit::FALSE,
            is_infinite: Bit::FALSE,
            is_negative: sign(word),
            significand: logic.negated_if(sign(word), word),
            shift: Vec::new(),
            float: None,
            most_shift: 0,
            point,
        }
    }

    fn of_float(logic: &mut Logic, float: Float, word: &[Bit], flushes: bool) -> Self {
        let code = &word[..word.len() - 1];
        let (fraction, field) = code.split_at(float.significant_bits() as usize - 1);
        let is_normal = logic.any(field);
        let is_infinite =
            float.infinity().map_or(Bit::FALSE, |infinity| logic.holds(code, infinity));
        let is_beyond = logic.is_less(&constant(&float.max_code().into(), code.len()), code, false);
        let is_usual_nan = float.nan().map_or(Bit::FALSE, |nan| logic.holds(word, nan));
        let is_nan = logic.and(is_beyond, !is_infinite);
        let is_read = logic.or(is_normal, (!flushes).into());
        let mut significand: Vec<Bit> =
            fraction.iter().map(|&bit| logic.and(bit, is_read)).collect();
        significand.push(is_normal);
        let mut shift = field.to_vec();
        shift[0] = logic.or(shift[0], !is_normal);
        Self {
            is_nan: logic.or(is_nan, is_usual_nan),
            is_infinite,
            is_negative: sign(word),
            significand,
            shift,
            float: Some(float),
            most_shift: (1 << field.len()) - 1,
            point: float.bias() + fraction.len() as i32,
        }
    }

    /// The magnitude as an unsigned word with `point` fraction bits, which are no fewer than its own.
    pub(super) fn magnitude(&self, logic: &mut Logic, point: i32) -> Vec<Bit> {
        let room = extended(&self.significand, false, self.significand.len() + self.most_shift);
        let zeros = vec![Bit::FALSE; (point - self.point) as usize];
        [zeros, logic.shifted_up(&room, &self.shift, Bit::FALSE)].concat()
    }

    /// The same, with its sign.
    pub(super) fn value(&self, logic: &mut Logic, point: i32) -> Vec<Bit> {
        let magnitude = self.magnitude(logic, point);
        logic.negated_if(self.is_negative, &signed(&magnitude, false))
    }

    /// Whether it is not zero. NaN is true.
    pub(super) fn truth(&self, logic: &mut Logic) -> Bit {
        logic.any(&[&self.significand[..], &[self.is_nan, self.is_infinite]].concat())
    }

    /// -1, 0 or 1 as a signed word; 0 for NaN.
    pub(super) fn sign(&self, logic: &mut Logic) -> Vec<Bit> {
        let truth = self.truth(logic);
        let has_sign = logic.and(truth, !self.is_nan);
        vec![has_sign, logic.and(has_sign, self.is_negative)]
    }

    fn negated(&self) -> Self {
        Self { is_negative: !self.is_negative, ..self.clone() }
    }

    fn plus(&self, logic: &mut Logic, other: &Self, is_floor: bool) -> Self {
        let point = self.point.max(other.point);
        let [a, b] = [self, other].map(|term| term.value(logic, point));
        let total = sum(logic, &a, &b, true);
        let is_nonzero = logic.any(&total);
        let signs_differ = logic.xor(self.is_negative, other.is_negative);
        let of_zero = logic.choose(signs_differ, is_floor.into(), self.is_negative);
        let of_finite = logic.choose(is_nonzero, sign(&total), of_zero);
        let of_other = logic.choose(other.is_infinite, other.is_negative, of_finite);
        let cancels = logic.all(&[self.is_infinite, other.is_infinite, signs_differ]);
        Self {
            is_nan: logic.any(&[self.is_nan, other.is_nan, cancels]),
            is_infinite: logic.or(self.is_infinite, other.is_infinite),
            is_negative: logic.choose(self.is_infinite, self.is_negative, of_other),
            ..Self::of_fixed(logic, &total, point)
        }
    }

    fn times(&self, logic: &mut Logic, other: &Self) -> Self {
        let [a, b] = [self, other].map(|factor| logic.number(&signed(&factor.significand, false)));
        let product = logic.product(&a, &b);
        let width = self.significand.len() + other.significand.len();
        let is_infinite = logic.or(self.is_infinite, other.is_infinite);
        let truths = [self, other].map(|factor| factor.truth(logic));
        let has_zero = !logic.all(&truths);
        let is_undefined = logic.and(is_infinite, has_zero);
        Self {
            is_nan: logic.any(&[self.is_nan, other.is_nan, is_undefined]),
            is_infinite,
            is_negative: logic.xor(self.is_negative, other.is_negative),
            significand: extended(&logic.digits(&product), true, width),
            shift: sum(logic, &self.shift, &other.shift, false),
            float: None,
            most_shift: self.most_shift + other.most_shift,
            point: self.point + other.point,
        }
    }

    /// Whether it is less than another, and whether they are equal.
    fn compared(&self, logic: &mut Logic, other: &Self) -> [Bit; 2] {
        let point = self.point.max(other.point);
        let magnitudes = [self, other].map(|each| each.magnitude(logic, point));
        let width = magnitudes[0].len().max(magnitudes[1].len());
        // An infinity is taken as a power of two above all that is finite.
        let [a, b] = [(self, &magnitudes[0]), (other, &magnitudes[1])].map(|(each, magnitude)| {
            let finite = extended(magnitude, false, width + 2);
            let size = logic.choose_word(
                each.is_infinite,
                &constant(&srfix_graph::pow2(width as u32), width + 2),
                &finite,
            );
            logic.negated_if(each.is_negative, &size)
        });
        let is_ordered = !logic.or(self.is_nan, other.is_nan);
        [logic.is_less(&a, &b, true), !logic.differs(&a, &b)]
            .map(|holds| logic.and(holds, is_ordered))
    }

    fn chosen(logic: &mut Logic, condition: Bit, yes: &Self, no: &Self) -> Self {
        let point = yes.point.max(no.point);
        let raised = |each: &Self| {
            [&vec![Bit::FALSE; (point - each.point) as usize], &each.significand[..]].concat()
        };
        let mut choose = |yes: &[Bit], no: &[Bit]| {
            let width = yes.len().max(no.len());
            logic.choose_word(condition, &extended(yes, false, width), &extended(no, false, width))
        };
        Self {
            is_nan: choose(&[yes.is_nan], &[no.is_nan])[0],
            is_infinite: choose(&[yes.is_infinite], &[no.is_infinite])[0],
            is_negative: choose(&[yes.is_negative], &[no.is_negative])[0],
            significand: choose(&raised(yes), &raised(no)),
            shift: choose(&yes.shift, &no.shift),
            float: None,
            most_shift: yes.most_shift.max(no.most_shift),
            point,
        }
    }

    /// IEEE 754's minimumNumber.
    fn least(&self, logic: &mut Logic, other: &Self) -> Self {
        let [is_less, is_equal] = self.compared(logic, other);
        let is_negative_twin = logic.and(is_equal, self.is_negative);
        let is_taken = logic.any(&[is_less, is_negative_twin, other.is_nan]);
        Self::chosen(logic, is_taken, self, other)
    }

    fn apply(logic: &mut Logic, operator: Operator, x: &[&Self], is_floor: bool) -> Self {
        let a = x[0];
        let b = x[x.len() - 1];
        let truth = match operator {
            Operator::Neg => return a.negated(),
            Operator::Abs => return Self { is_negative: Bit::FALSE, ..a.clone() },
            Operator::Add => return a.plus(logic, b, is_floor),
            Operator::Sub => return a.plus(logic, &b.negated(), is_floor),
            Operator::Mul => return a.times(logic, b),
            Operator::Min => return a.least(logic, b),
            Operator::Max => return a.negated().least(logic, &b.negated()).negated(),
            Operator::Select => {
                let condition = a.truth(logic);
                return Self::chosen(logic, condition, x[1], b);
            }
            Operator::Less => a.compared(logic, b)[0],
            Operator::Greater => b.compared(logic, a)[0],
            Operator::Equal => a.compared(logic, b)[1],
            Operator::NotEqual => !a.compared(logic, b)[1],
            Operator::LessEqual => {
                let cases = a.compared(logic, b);
                logic.any(&cases)
            }
            Operator::GreaterEqual => {
                let cases = b.compared(logic, a);
                logic.any(&cases)
            }
            Operator::Not => !a.truth(logic),
            Operator::And | Operator::Or => {
                let truths = [a, b].map(|each| each.truth(logic));
                if operator == Operator::And { logic.all(&truths) } else { logic.any(&truths) }
            }
            Operator::Sign
            | Operator::BitAnd
            | Operator::BitOr
            | Operator::BitXor
            | Operator::Modulo
            | Operator::ShiftLeft => unreachable!("{REFUSED}"),
        };
        Self::of_fixed(logic, &[truth, Bit::FALSE], 0)
    }
}
