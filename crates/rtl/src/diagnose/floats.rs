//! Slips that only a site with floats can have.

use srfix_core::{Exact, Float, Mode, Rounding, Sign, Word};
use srfix_graph::{
    Event, Finish, Frame, Graph, Int, Op, Operator, Real, RealFormula, RealStep, Rules, SiteId,
    Split, Stage,
};

use super::place::Place;
use super::quirk::Quirk;
use super::variants::Variant;

/// The most guard bits that an adder is taken to keep.
const MAX_GUARD: u32 = 8;
/// The most discarded bits that a rounding with no sticky bit is taken to look at.
const MAX_LOOKED_AT: u32 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FloatSlip {
    /// Whether subnormal operands count as zero, and what becomes of a subnormal result.
    Flushes(bool, Tiny),
    /// A product that is not the whole expression is rounded to this format first.
    RoundsProduct(Float, Mode),
    /// The exact value is rounded half-even to this format first.
    RoundsTwice(Float),
    /// The exact value is rounded as if it could not be subnormal, and then again.
    RoundsBeforeShifting,
    /// Only so many discarded bits are looked at.
    LooksAt(u32),
    /// The smaller term of a sum keeps only so many bits below the larger one's last.
    Aligns(u32),
    PositiveZero,
    NoCarryIntoExponent,
    NanIsInfinite,
    /// A conversion adds to the bits of a NaN as it does to those of a number.
    RoundsNan(Nan),
    /// A sum that cancels is -0, or has the sign of its first or its second term.
    CancelsTo(Option<usize>),
    /// A finite value that overflows saturates, while an infinity stays; or the other way round.
    OnlyFiniteSaturates(bool),
    /// The least value that is too large is taken for one that fits.
    OverflowsLate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tiny {
    Kept,
    FlushedAfterRounding,
    FlushedBeforeRounding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nan {
    CarryIntoSign,
    CarryLost,
    /// Only a NaN with none of the kept fraction bits set.
    LowPayload,
}

fn formula<'a>(graph: &'a Graph, stage: &Stage) -> Option<&'a RealFormula> {
    match &graph.nodes[stage.value.operand.node].op {
        Op::Real(formula) => Some(formula),
        _ => None,
    }
}

/// The formats of the floats that a formula reads.
fn operands(formula: &RealFormula) -> impl Iterator<Item = Float> {
    formula.steps.iter().filter_map(|step| match step {
        RealStep::Float(_, float, _) => Some(*float),
        _ => None,
    })
}

/// Each cause completes "`p` ...".
pub(super) fn of_site(graph: &Graph, site: SiteId, stage: &Stage) -> Vec<Variant> {
    let (Some(finish), Some(formula)) = (stage.finish, formula(graph, stage)) else {
        return Vec::new();
    };
    let mut all = Vec::new();
    let mut add = |slip: FloatSlip, cause: String, advice: Option<&'static str>| {
        let variant = Variant::quirk(cause, Quirk::FloatSlip(Place::Table(site), slip));
        all.push(Variant { advice: advice.into_iter().collect(), ..variant });
    };
    let result = finish.format.float();
    let mut formats: Vec<Float> = Vec::new();
    let usual = ["binary32", "binary16", "bfloat16"].map(|name| name.parse().expect("a format"));
    for float in result.into_iter().chain(operands(formula)).chain(usual) {
        formats.extend((!formats.contains(&float)).then_some(float));
    }
    let inner = &formula.steps[..formula.result];
    if inner.iter().any(|step| matches!(step, RealStep::Apply(Operator::Mul, ..))) {
        let advice = Some("give the product a signal of its own, with that format");
        for &float in &formats {
            for mode in [Mode::HalfEven, Mode::Zero] {
                let cause =
                    format!("rounds twice: its product is first rounded `{mode}` to {float}");
                add(FloatSlip::RoundsProduct(float, mode), cause, advice);
            }
        }
    }
    let Some(result) = result else { return all };

    for (operands, results, cause) in [
        (true, Tiny::Kept, "flushes subnormal operands to zero, but not results"),
        (false, Tiny::FlushedAfterRounding, "flushes subnormal results to zero, but not operands"),
        (false, Tiny::FlushedBeforeRounding, "flushes subnormal results to zero before it rounds"),
        (
            true,
            Tiny::FlushedBeforeRounding,
            "flushes subnormal operands to zero, and results before it rounds",
        ),
    ] {
        add(FloatSlip::Flushes(operands, results), cause.to_owned(), None);
    }
    for float in formats.into_iter().filter(|it| it.significant_bits() > result.significant_bits())
    {
        let advice = Some("compute it in a signal with that format, and convert that signal");
        let cause = format!("rounds twice: first `half-even` to {float}");
        add(FloatSlip::RoundsTwice(float), cause, advice);
    }
    let cause = "rounds a subnormal result twice: before it is shifted, and after";
    add(FloatSlip::RoundsBeforeShifting, cause.to_owned(), None);
    // With the default tail, a stochastic mode looks at no more bits than it draws.
    let most = match stage.quantizer.rounding().bits() {
        0 => MAX_LOOKED_AT,
        bits => bits + 1,
    };
    for bits in 1..=most {
        let cause =
            format!("has lost its sticky bit: it looks at only {bits} of the discarded bits");
        add(FloatSlip::LooksAt(bits), cause, None);
    }
    if matches!(formula.steps[formula.result], RealStep::Apply(Operator::Add | Operator::Sub, ..)) {
        for bits in 0..=MAX_GUARD {
            let cause =
                format!("has lost the sticky bit of its alignment, which keeps {bits} guard bits");
            add(FloatSlip::Aligns(bits), cause, None);
        }
    }
    for (slip, cause) in [
        (FloatSlip::PositiveZero, "gives +0 for -0"),
        (FloatSlip::NoCarryIntoExponent, "loses the rounding carry into its exponent"),
        (FloatSlip::NanIsInfinite, "takes NaN for an infinity"),
        (
            FloatSlip::RoundsNan(Nan::CarryIntoSign),
            "rounds the bits of a NaN as if they were a number's",
        ),
        (
            FloatSlip::RoundsNan(Nan::CarryLost),
            "rounds the magnitude of a NaN as if it were a number's",
        ),
        (
            FloatSlip::RoundsNan(Nan::LowPayload),
            "leaves the discarded bits out of its test for NaN",
        ),
        (FloatSlip::CancelsTo(None), "gives -0 for a sum that cancels"),
        (FloatSlip::CancelsTo(Some(0)), "gives a sum that cancels the sign of its first term"),
        (FloatSlip::CancelsTo(Some(1)), "gives a sum that cancels the sign of its second term"),
        (
            FloatSlip::OnlyFiniteSaturates(true),
            "saturates a finite value that overflows, but keeps an infinity",
        ),
        (
            FloatSlip::OnlyFiniteSaturates(false),
            "saturates an infinity, but not a finite value that overflows",
        ),
        (FloatSlip::OverflowsLate, "tests for overflow against a value one step too large"),
    ] {
        add(slip, cause.to_owned(), None);
    }
    all
}

/// `frac_bits` gives the bits that are kept, from the value's exponent.
fn rounded(value: Real, rounding: Rounding, frac_bits: impl Fn(i32) -> i32) -> Real {
    let Some(exact) = value.exact().filter(|exact| exact.sign() != Sign::Zero) else {
        return value;
    };
    let frac_bits = frac_bits(exact.exponent());
    let raw = rounding.apply(&exact.split(frac_bits), 0, Sign::Zero);
    Real::fixed(raw, frac_bits).with_sign(value.is_negative())
}

fn plain(mode: Mode) -> Rounding {
    Rounding::deterministic(mode).expect("it takes no draw")
}

/// As an intermediate of this format holds it: what is too large becomes infinite.
fn held_in(value: Real, float: Float, mode: Mode) -> Real {
    let held = rounded(value, plain(mode), |exponent| float.frac_bits(exponent));
    let is_too_large = held.exact().is_some_and(|exact| exact.to_f64().abs() > float.max());
    if is_too_large { Real::Infinite(held.is_negative()) } else { held }
}

fn exponent(value: &Real) -> Option<i32> {
    value.exact().filter(|exact| *exact != Exact::default()).map(|exact| exact.exponent())
}

/// A sum whose smaller term has lost its bits below `guard` more than the larger one has.
fn aligned_sum(terms: [Real; 2], float: Float, guard: u32, rules: Rules) -> Real {
    let top = terms.iter().filter_map(exponent).max().unwrap_or(0);
    let cut = |term: Real| match exponent(&term) {
        Some(own) if own < top => {
            rounded(term, plain(Mode::Zero), |_| float.frac_bits(top) + guard as i32)
        }
        _ => term,
    };
    let [a, b] = terms.map(cut);
    a.plus(&b, rules.is_floor)
}

impl FloatSlip {
    pub(super) fn alter(self, graph: &Graph, frame: &Frame, stage: &Stage, event: &mut Event) {
        let (Some(mut finish), Some(formula)) = (stage.finish, formula(graph, stage)) else {
            return;
        };
        let words = &graph.nodes[stage.value.operand.node].operands;
        let word = |position: usize| frame.values[words[position]].clone();
        let Some(mut value) = self.value(formula, &finish, word) else { return };
        let rounding = stage.quantizer.rounding();
        if let Some(float) = finish.format.float() {
            value = self.before_rounding(value, float, rounding);
        }
        if let Self::Flushes(_, results) = self {
            finish.flushes = results != Tiny::Kept;
        }
        if let Self::OnlyFiniteSaturates(holds) = self {
            finish.to_infinity = matches!(value, Real::Infinite(_)) == holds;
        }
        event.result = finish.convert(&stage.quantizer, &value, event.draw, event.toward);
        if let Some(bits) = self.after_rounding(formula, &finish, rounding, event, word) {
            event.result.word = Word::wrapping(finish.format, bits.into());
        }
    }

    /// What the expression gives; `None` for a quotient, which has none of these slips.
    fn value(
        self,
        formula: &RealFormula,
        finish: &Finish,
        word: impl Fn(usize) -> Int,
    ) -> Option<Real> {
        let mut values: Vec<Real> = Vec::new();
        let (value, divisor) = formula.exact_with(&word, |step, value| {
            let is_last = values.len() == formula.result;
            let value = match (self, step, finish.format.float()) {
                (Self::Flushes(flushes, _), &RealStep::Float(position, float, _), _) => {
                    Real::of_float(float, u64::try_from(word(position)).unwrap_or(0), flushes)
                }
                (Self::NanIsInfinite, &RealStep::Float(position, float, _), _)
                    if matches!(value, Real::Nan) =>
                {
                    Real::Infinite(word(position) >= float.sign_bit().into())
                }
                (Self::RoundsProduct(float, mode), RealStep::Apply(Operator::Mul, ..), _)
                    if !is_last =>
                {
                    held_in(value, float, mode)
                }
                (
                    _,
                    RealStep::Apply(operator @ (Operator::Add | Operator::Sub), x, rules),
                    Some(float),
                ) => {
                    let second = values[x[1]].clone();
                    let second = if *operator == Operator::Sub { second.negated() } else { second };
                    self.sum([values[x[0]].clone(), second], float, *rules).unwrap_or(value)
                }
                _ => value,
            };
            values.push(value.clone());
            value
        });
        divisor.is_none().then_some(value)
    }

    /// The sum, if it is not the exact one.
    fn sum(self, terms: [Real; 2], float: Float, rules: Rules) -> Option<Real> {
        match self {
            Self::Aligns(guard) => Some(aligned_sum(terms, float, guard, rules)),
            Self::CancelsTo(term) => {
                let is_zero = terms[0].plus(&terms[1], false).exact() == Some(Exact::default());
                let cancels = is_zero && terms[0].is_negative() != terms[1].is_negative();
                cancels.then(|| Real::zero(term.is_none_or(|term| terms[term].is_negative())))
            }
            _ => None,
        }
    }

    fn before_rounding(self, value: Real, float: Float, rounding: Rounding) -> Real {
        let least_normal = 1 - float.bias();
        match self {
            Self::Flushes(_, Tiny::FlushedBeforeRounding)
                if exponent(&value).is_some_and(|exponent| exponent < least_normal) =>
            {
                Real::zero(value.is_negative())
            }
            Self::RoundsTwice(first) => held_in(value, first, Mode::HalfEven),
            Self::RoundsBeforeShifting if rounding.bits() == 0 => {
                rounded(value, rounding, |exponent| float.significant_bits() as i32 - 1 - exponent)
            }
            Self::LooksAt(bits) => rounded(value, plain(Mode::Zero), |exponent| {
                float.frac_bits(exponent) + bits as i32
            }),
            _ => value,
        }
    }

    /// The word, if it is not the one that the rounding gave.
    fn after_rounding(
        self,
        formula: &RealFormula,
        finish: &Finish,
        rounding: Rounding,
        event: &Event,
        word: impl Fn(usize) -> Int,
    ) -> Option<u64> {
        let float = finish.format.float()?;
        let bits = event.result.word.bits() as u64;
        match (self, &formula.steps[..]) {
            (Self::PositiveZero, _) => (bits == float.signed(0, true)).then_some(0),
            (Self::NoCarryIntoExponent, _) => {
                let z = event.z.as_ref().filter(|z| finish.is_finite(z))?;
                let truncated = plain(Mode::Zero).apply(z, 0, Sign::Zero);
                let before = u64::try_from(truncated * z.sign() as i8).ok()?;
                let after = bits & !float.sign_bit();
                let carries = after > before && after.is_multiple_of(float.least_normal_code());
                carries.then(|| bits - float.least_normal_code())
            }
            (Self::OverflowsLate, _) => {
                let z = event.z.as_ref().filter(|z| finish.is_finite(z))?;
                let code = rounding.apply(z, event.draw, event.toward) * z.sign() as i8;
                let word = float.signed(float.max_code() + 1, z.is_negative());
                let is_nan = float.value(word).is_nan();
                (code == Int::from(float.max_code() + 1))
                    .then(|| float.nan().filter(|_| is_nan).unwrap_or(word))
            }
            (Self::RoundsNan(how), &[RealStep::Float(position, from, _)])
                if from.exponent_bits() == float.exponent_bits() =>
            {
                let word = word(position);
                float.nan().filter(|_| from.value(u64::try_from(&word).unwrap_or(0)).is_nan())?;
                let discarded = from.significant_bits() as i32 - float.significant_bits() as i32;
                let z = Split::dyadic(&word, discarded);
                let kept = u64::try_from(&z.q).ok()?;
                let sum = u64::try_from(rounding.apply(&z, event.draw, event.toward)).ok()?;
                let sign = float.sign_bit();
                let word = match how {
                    Nan::CarryIntoSign => sum % (2 * sign),
                    Nan::CarryLost => (sum % sign) | (kept & sign),
                    Nan::LowPayload => Some(sum).filter(|_| !float.value(kept).is_nan())?,
                };
                // Any NaN is read as the model's.
                Some(word).filter(|&word| !float.value(word).is_nan())
            }
            _ => None,
        }
    }
}
