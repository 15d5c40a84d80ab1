//! Rounding and overflow as logic. The exact value is z = q + f in steps of the format.

use srfix_core::{Decide, Domain, Mode, Overflow, Quantizer, Rounding, Tail};
use srfix_graph::{Bounds, Int, Round};

use super::{literal, sign};
use crate::logic::{Bit, Logic, constant, extended};

/// The core's enums are open to other crates, so the compiler cannot see that none is missed.
const UNKNOWN: &str = "the tests try every mode and option";

/// What is rounded, as signed words.
pub(super) enum Exact {
    Integer(Vec<Bit>),
    /// The dividend and the divisor.
    Quotient([Vec<Bit>; 2]),
}

pub(super) struct Rounded {
    /// As wide as the format.
    pub(super) word: Vec<Bit>,
    pub(super) overflows: Bit,
    /// Whether the word is plainly the exact value.
    pub(super) is_unchanged: bool,
}

/// `draw` and `toward` are signed words.
pub(super) fn round(
    logic: &mut Logic,
    round: &Round,
    exact: Exact,
    draw: &[Bit],
    toward: &[Bit],
) -> Rounded {
    let quantizer = &round.quantizer;
    let rounding = quantizer.rounding();
    // Rounding looks at the random bits' worth of f, one more, and whether any lower one is set.
    let guard = rounding.bits() as usize + 2;
    let z = match &exact {
        Exact::Integer(word) => scaled(logic, word, round.drop, guard),
        Exact::Quotient(operands) => quotient(logic, operands, round.drop, guard),
    };
    let (f, q) = z.split_at(guard);
    let [lower, up] = match rounding.mode().is_stochastic() {
        true => stochastic(logic, &rounding, [q, f], draw, toward),
        false => [Bit::FALSE, deterministic(logic, rounding.mode(), q, f)],
    };
    let width = q.len() + 1;
    let mut whole = logic.ripple(&extended(q, true, width), &vec![lower; width], up);
    whole.pop();
    let is_exact = [lower, up] == [Bit::FALSE; 2];
    let mut rounded = overflow(logic, quantizer, if is_exact { q } else { &whole });
    rounded.is_unchanged &= is_exact;

    if let Exact::Quotient([dividend, divisor]) = &exact {
        let has_divisor = logic.any(divisor);
        let limit = limit_toward(logic, quantizer, dividend);
        rounded.word = logic.choose_word(has_divisor, &rounded.word, &limit);
        rounded.overflows = logic.or(rounded.overflows, !has_divisor);
        rounded.is_unchanged = false;
    }
    rounded
}

/// `word / 2^drop` with `guard` fraction bits, of which the lowest stands for all that follow.
fn scaled(logic: &mut Logic, word: &[Bit], drop: i32, guard: usize) -> Vec<Bit> {
    let surplus = i64::from(drop) - guard as i64;
    let zeros = vec![Bit::FALSE; (-surplus).max(0) as usize];
    let surplus = surplus.max(0) as usize;
    let word = [&zeros, word].concat();
    let word = extended(&word, true, word.len().max(surplus + guard + 1));
    [&[logic.any(&word[..=surplus])], &word[surplus + 1..]].concat()
}

/// The same for a quotient.
fn quotient(logic: &mut Logic, operands: &[Vec<Bit>; 2], drop: i32, guard: usize) -> Vec<Bit> {
    let shift = guard as i32 - drop;
    let raised = |word: &[Bit], by: i32| [&vec![Bit::FALSE; by.max(0) as usize], word].concat();
    let [dividend, divisor] = operands.each_ref().map(|word| logic.negated_if(sign(word), word));
    let (size, remainder) = logic.divide(&raised(&dividend, shift), &raised(&divisor, -shift));
    let mut size = extended(&size, false, size.len().max(guard) + 1);
    let is_inexact = logic.any(&remainder);
    size[0] = logic.or(size[0], is_inexact);
    let is_negative = logic.xor(sign(&operands[0]), sign(&operands[1]));
    logic.negated_if(is_negative, &size)
}

/// Whether the result is q + 1.
fn deterministic(logic: &mut Logic, mode: Mode, q: &[Bit], f: &[Bit]) -> Bit {
    let is_negative = sign(q);
    let is_odd = q[0];
    let is_inexact = logic.any(f);
    let directed = |logic: &mut Logic, up: Bit| logic.and(is_inexact, up);
    let nearest = |logic: &mut Logic, tie_up: Bit| above_half(logic, f, tie_up);
    match mode {
        Mode::Floor => Bit::FALSE,
        Mode::Ceil => is_inexact,
        Mode::Zero => directed(logic, is_negative),
        Mode::Away => directed(logic, !is_negative),
        Mode::Odd => directed(logic, !is_odd),
        Mode::HalfEven => nearest(logic, is_odd),
        Mode::HalfOdd => nearest(logic, !is_odd),
        Mode::HalfUp => nearest(logic, Bit::TRUE),
        Mode::HalfDown => nearest(logic, Bit::FALSE),
        Mode::HalfZero => nearest(logic, is_negative),
        Mode::HalfAway => nearest(logic, !is_negative),
        Mode::Sr | Mode::SrEps | Mode::SignedSrEps => unreachable!("these are stochastic"),
        _ => unreachable!("{UNKNOWN}"),
    }
}

/// Whether a fraction is above a half, or is a half and `tie_up` is set.
fn above_half(logic: &mut Logic, fraction: &[Bit], tie_up: Bit) -> Bit {
    let (&half, rest) = fraction.split_last().expect("it has a bit");
    let has_rest = logic.any(rest);
    let is_enough = logic.or(has_rest, tie_up);
    logic.and(half, is_enough)
}

/// Whether 1 is taken from q, and whether 1 is added.
fn stochastic(
    logic: &mut Logic,
    rounding: &Rounding,
    [q, f]: [&[Bit]; 2],
    draw: &[Bit],
    toward: &[Bit],
) -> [Bit; 2] {
    let bits = rounding.bits() as usize;
    let is_inexact = logic.any(f);
    let mirrors = logic.and(sign(q), (rounding.domain() == Domain::Magnitude).into());
    let fraction = logic.negated_if(mirrors, f);
    let (rest, kept) = fraction.split_at(f.len() - bits);
    let tail_up = match rounding.tail() {
        Tail::Floor => Bit::FALSE,
        Tail::HalfUp => above_half(logic, rest, Bit::TRUE),
        Tail::HalfEven => above_half(logic, rest, kept[0]),
        Tail::HalfOdd => above_half(logic, rest, !kept[0]),
        _ => unreachable!("{UNKNOWN}"),
    };

    // The threshold is F + s*E, which lies between -2^R and 2^(R+1).
    let width = bits + 3;
    let steering = match rounding.mode() == Mode::SignedSrEps {
        true => toward.to_vec(),
        false => [f, q].concat(),
    };
    let eps = Int::from(if rounding.mode().is_biased() { rounding.eps_word() } else { 0 });
    let is_steered = logic.any(&steering);
    let is_pulled_down = logic.xor(sign(&steering), mirrors);
    let bias = logic.choose_word(is_pulled_down, &constant(&-&eps, width), &constant(&eps, width));
    let bias = logic.choose_word(is_steered, &bias, &vec![Bit::FALSE; width]);
    let threshold = &logic.ripple(&extended(kept, false, width), &bias, tail_up)[..width];

    let draw = extended(&extended(draw, true, bits), false, width);
    let carries = match rounding.decide() {
        Decide::Carry => {
            let total = logic.ripple(threshold, &draw, Bit::FALSE);
            !logic.is_less(&total[..width], &literal(&(Int::ONE << bits)), true)
        }
        Decide::Less => logic.is_less(&draw, threshold, true),
        Decide::LessEqual => !logic.is_less(threshold, &draw, true),
        _ => unreachable!("{UNKNOWN}"),
    };
    let up = logic.xor(carries, mirrors);
    if rounding.moves_exact() {
        // An exact magnitude lies at the top of the step below q.
        return [logic.and(mirrors, !is_inexact), up];
    }
    [Bit::FALSE, logic.and(up, is_inexact)]
}

fn overflow(logic: &mut Logic, quantizer: &Quantizer, whole: &[Bit]) -> Rounded {
    let width = quantizer.format().width() as usize;
    let (low, high) = quantizer.overflow().limits(quantizer.format());
    let mut word = extended(whole, true, width);
    if (Bounds { low: low.clone(), high: high.clone() }).covers(logic.number(whole).bounds()) {
        return Rounded { word, overflows: Bit::FALSE, is_unchanged: true };
    }
    let is_below = logic.is_less(whole, &literal(&low), true);
    let is_above = logic.is_less(&literal(&high), whole, true);
    if quantizer.overflow() != Overflow::Wrap {
        word = logic.choose_word(is_below, &constant(&low, width), &word);
        word = logic.choose_word(is_above, &constant(&high, width), &word);
    }
    Rounded { word, overflows: logic.or(is_below, is_above), is_unchanged: false }
}

/// What a division by zero gives.
pub(super) fn limit_toward(logic: &mut Logic, quantizer: &Quantizer, dividend: &[Bit]) -> Vec<Bit> {
    let width = quantizer.format().width() as usize;
    let (low, high) = quantizer.overflow().limits(quantizer.format());
    let limit = logic.choose_word(sign(dividend), &constant(&low, width), &constant(&high, width));
    let is_nonzero = logic.any(dividend);
    logic.choose_word(is_nonzero, &limit, &vec![Bit::FALSE; width])
}

#[cfg(test)]
mod tests {
    use srfix_core::{Format, OnExact};
    use srfix_graph::{EntityRef, SiteId, Split, sign_of};

    use super::*;

    fn roundings() -> Vec<Rounding> {
        let mut all = Vec::new();
        for &mode in Mode::ALL {
            let eps = "0.3".parse().unwrap();
            let plain = Rounding::from_settings(mode, 2, Some(&eps)).unwrap();
            if !mode.is_stochastic() {
                all.push(plain);
                continue;
            }
            for &tail in Tail::ALL {
                for &decide in Decide::ALL {
                    let rounding = plain.with_tail(tail).with_decide(decide);
                    let domains = Domain::ALL.iter().map(|&domain| rounding.with_domain(domain));
                    all.extend(domains.flat_map(|each| {
                        OnExact::ALL.iter().map(move |&exact| each.with_exact(exact))
                    }));
                }
            }
        }
        all
    }

    #[test]
    fn every_mode_and_option_gives_what_the_scalar_definition_does() {
        let mut logic = Logic::new();
        let mut random = srfix_core::ChaCha::new(0);
        let mut between =
            |low: i64, high: i64| low + (random.next_u64() % (high - low + 1) as u64) as i64;
        for rounding in roundings() {
            for _ in 0..600 {
                let format =
                    if between(0, 1) == 0 { Format::signed(3, 0) } else { Format::unsigned(3, 0) };
                let overflow = Overflow::ALL[between(0, 2) as usize];
                let quantizer =
                    Quantizer::new(format.unwrap()).with_rounding(rounding).with_overflow(overflow);
                let drop = between(-1, 6) as i32;
                let size = 1 << between(1, 9);
                let value = Int::from(between(-size, size));
                let divisor = (between(0, 2) == 0).then(|| Int::from(between(-5, 5)));
                let draw = between(0, 3) as u64;
                let toward = Int::from(between(-1, 1));

                let quantized = |z: Split| quantizer.apply(&z, draw, sign_of(&toward));
                let (exact, expected) = match &divisor {
                    None => {
                        (Exact::Integer(literal(&value)), quantized(Split::dyadic(&value, drop)))
                    }
                    Some(divisor) => (
                        Exact::Quotient([literal(&value), literal(divisor)]),
                        match divisor.is_zero() {
                            true => quantizer.divided_by_zero(sign_of(&value)),
                            false => quantized(Split::ratio(&value, divisor, drop)),
                        },
                    ),
                };
                let site =
                    Round { site: SiteId::new(0), quantizer, drop, flag: true, finish: None };
                let rounded =
                    round(&mut logic, &site, exact, &literal(&draw.into()), &literal(&toward));
                let expected = (constant(&expected.word.int(), 3), expected.overflow.into());
                assert_eq!(
                    (rounded.word, rounded.overflows),
                    expected,
                    "{site:?} {value} {divisor:?} {draw} {toward}"
                );
            }
        }
    }
}
