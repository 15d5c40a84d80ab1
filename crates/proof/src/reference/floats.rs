//! The rounding of an expression of floats, as logic.

use srfix_core::{Float, Format, Quantizer};
use srfix_graph::{Finish, Round};

use super::real::Real;
use super::rounding::{self, Exact, Rounded};
use super::{sign, signed};
use crate::logic::{Bit, Logic, constant, extended};

/// `draw` and `toward` are signed words.
pub(super) fn round(
    logic: &mut Logic,
    round: &Round,
    real: &Real,
    draw: &[Bit],
    toward: &[Bit],
) -> Rounded {
    let finish = round.finish.expect("the site has floats");
    let width = finish.format.width() as usize;
    let (word, overflows) = match finish.format.float() {
        Some(float) => to_float(logic, round, float, real, [draw, toward]),
        None => {
            let value = real.value(logic, real.point);
            let plain =
                Round { drop: real.point - finish.format.frac_bits(), finish: None, ..*round };
            let finite = rounding::round(logic, &plain, Exact::Integer(value), draw, toward);
            let limit =
                rounding::limit_toward(logic, &round.quantizer, &[Bit::TRUE, real.is_negative]);
            let word = logic.choose_word(real.is_infinite, &limit, &finite.word);
            let word = logic.choose_word(real.is_nan, &vec![Bit::FALSE; width], &word);
            (word, logic.any(&[finite.overflows, real.is_infinite, real.is_nan]))
        }
    };
    Rounded { word, overflows, is_unchanged: false }
}

/// The magnitude as a code with `guard` fraction bits, of which the lowest stands for all that follow.
fn code(logic: &mut Logic, float: Float, real: &Real, guard: usize) -> Vec<Bit> {
    let fraction = float.significant_bits() as usize - 1 + guard;
    let field_width = float.exponent_bits() as usize + 1;
    let point = real.point.max(float.bias() - 1 + fraction as i32);
    let magnitude = real.magnitude(logic, point);
    // Where the leading bit of a value with the field 1 is.
    let first = (point + 1 - float.bias()) as usize;
    let magnitude = extended(&magnitude, false, magnitude.len().max(first + 1));
    let mut any_up_to = magnitude.clone();
    for place in 1..magnitude.len() {
        any_up_to[place] = logic.or(any_up_to[place - 1], magnitude[place]);
    }
    let fraction_below = |leading: usize| {
        [&[any_up_to[leading - fraction]], &magnitude[leading - fraction + 1..leading]].concat()
    };
    // It is subnormal unless a higher bit is set. A field far out of range stands for all above it.
    let far = (1 << float.exponent_bits()) + 1;
    let mut code = extended(&fraction_below(first), false, fraction + field_width);
    for (field, leading) in (1usize..).zip(first..magnitude.len()) {
        let fraction =
            if field < far { fraction_below(leading) } else { vec![Bit::FALSE; fraction] };
        let normal = [fraction, constant(&field.min(far).into(), field_width)].concat();
        code = logic.choose_word(magnitude[leading], &normal, &code);
    }
    code
}

/// The same for a float of no smaller range, whose subnormals stay subnormal. A solver takes far less
/// time over this than over a value with every bit of every exponent.
fn narrowed(logic: &mut Logic, [from, to]: [Float; 2], real: &Real, guard: usize) -> Vec<Bit> {
    let fraction = to.significant_bits() as usize - 1 + guard;
    let width = from.exponent_bits().max(to.exponent_bits()) as usize + 2;
    let shift = extended(&real.shift, false, width);
    let number = |value: i32| constant(&value.into(), width);
    let offset = from.bias() - to.bias();
    let mut field = logic.ripple(&shift, &number(-offset), Bit::FALSE);
    field.pop();
    let inverse: Vec<Bit> = shift.iter().map(|&bit| !bit).collect();
    let mut lack = logic.ripple(&number(offset + 1), &inverse, Bit::TRUE);
    lack.pop();
    let lack = logic.choose_word(sign(&lack), &number(0), &lack);

    let whole = [vec![Bit::FALSE; fraction + 1], real.significand.clone()].concat();
    let shifted = logic.shifted_down(&whole, &lack, Bit::FALSE);
    let restored = logic.shifted_up(&shifted, &lack, Bit::FALSE);
    let is_cut = logic.differs(&restored, &whole);
    let (lost, kept) = shifted.split_at(real.significand.len() + 1);
    let sticky = logic.any(&[lost, &[is_cut]].concat());
    let (is_normal, below) = kept.split_last().expect("there is a hidden bit");

    let far = number((1 << to.exponent_bits()) + 1);
    let is_near = logic.is_less(&field, &far, true);
    let field = logic.choose_word(is_near, &field, &far);
    let field = logic.choose_word(*is_normal, &field, &number(0));
    [&[sticky], below, &field[..=to.exponent_bits() as usize]].concat()
}

fn to_float(
    logic: &mut Logic,
    round: &Round,
    float: Float,
    real: &Real,
    [draw, toward]: [&[Bit]; 2],
) -> (Vec<Bit>, Bit) {
    let Finish { guard, to_infinity, flushes, .. } = round.finish.expect("the site has floats");
    let rounding = round.quantizer.rounding();
    let width = float.width() as usize;
    let word_of = |word: u64| constant(&word.into(), width);

    let code = match real.float.filter(|from| from.bias() >= float.bias()) {
        Some(from) => narrowed(logic, [from, float], real, guard as usize),
        None => code(logic, float, real, guard as usize),
    };
    let z = logic.negated_if(real.is_negative, &signed(&code, false));
    let roomy = Format::signed(width as i32 + 2, 0).expect("a float has at most 64 bits");
    let quantizer = Quantizer::new(roomy).with_rounding(rounding);
    let plain = Round { quantizer, drop: guard as i32, finish: None, ..*round };
    let rounded = rounding::round(logic, &plain, Exact::Integer(z), draw, toward).word;
    let mut size = extended(&logic.negated_if(sign(&rounded), &rounded), false, width);
    if rounding.moves_exact() {
        // An exact power of two that moves toward zero goes by its own spacing, which is two codes there.
        let (below_field, _) =
            code.split_at(float.significant_bits() as usize - 1 + guard as usize);
        let whole = &code[guard as usize..];
        let conditions = [
            !logic.any(below_field),
            logic.is_less(&word_of(float.least_normal_code()), whole, false),
            logic.is_less(&size, whole, false),
        ];
        let goes_on = logic.all(&conditions);
        size = logic.ripple(&size, &vec![goes_on; width], Bit::FALSE);
        size.pop();
    }

    // A zero that moves takes the sign of where it goes.
    let is_nonzero = logic.any(&rounded);
    let is_negative = logic.choose(is_nonzero, sign(&rounded), real.is_negative);
    let is_subnormal = logic.is_less(&size, &word_of(float.least_normal_code()), false);
    let is_flushed = logic.and(is_subnormal, flushes.into());
    let mut finite = logic.choose_word(is_flushed, &word_of(0), &size);
    let has_code = logic.any(&finite);
    let has_sign = logic.or(has_code, (float.signed(0, true) != 0).into());
    finite[width - 1] = logic.and(is_negative, has_sign);

    let by_sign = |logic: &mut Logic, word: &dyn Fn(bool) -> u64| {
        logic.choose_word(real.is_negative, &word_of(word(true)), &word_of(word(false)))
    };
    let infinite = by_sign(logic, &|is_negative| float.overflowed(to_infinity, is_negative));
    let overflowed = by_sign(logic, &|is_negative| {
        float.overflowed(to_infinity && !rounding.mode().points_inward(is_negative), is_negative)
    });
    let is_too_large = logic.is_less(&word_of(float.max_code()), &size, false);
    let word = logic.choose_word(is_too_large, &overflowed, &finite);
    let word = logic.choose_word(real.is_infinite, &infinite, &word);
    let word = logic.choose_word(real.is_nan, &word_of(float.nan().unwrap_or(0)), &word);
    let stays_infinite = to_infinity && float.infinity().is_some();
    let overflows = logic.choose(real.is_infinite, (!stays_infinite).into(), is_too_large);
    (word, logic.choose(real.is_nan, float.nan().is_none().into(), overflows))
}
