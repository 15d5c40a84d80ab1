//! Slips within one site's rounding and overflow stage, which no design file can describe.

use srfix_core::{Decide, Mode, Overflow, Sign, Word};
use srfix_graph::{Event, Fraction, Graph, Int, Split, Stage, pow2};

/// How many bits too narrow the sum of a value and its addend is taken to be, at most.
const MAX_NARROWER: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slip {
    /// The threshold is off by this much; with `true`, exact values may move too.
    Threshold(i8, bool),
    /// The sum is truncated, so it can give q - 1 or q + 2; with `true`, also for exact values.
    Unclamped(bool),
    /// The threshold wraps instead of being clamped.
    WrappedThreshold,
    BiasReversed,
    DrawReversed,
    /// A carry out of the limit wraps, and raises no flag.
    CarryWraps,
    /// A carry out of the limit saturates, but raises no flag.
    CarryUnflagged,
    /// Only values on this side of the range are saturated. The others wrap, and raise the flag if `true`.
    OneSided(Side, bool),
    /// Only values on this side of the range raise the flag.
    FlagsOneSide(Side),
    /// A value beyond this side becomes the limit plus this many steps.
    SaturatesTo(Side, i8),
    /// The test for this side is against the limit plus this many steps.
    TestsAgainst(Side, i8),
    /// The test for overflow does not look at this bit of the rounded value.
    IgnoresBit(u32),
    /// The comparator's operands are swapped; with `true`, an exact value stays all the same.
    ComparatorReversed(bool),
    /// The value and what rounds it are added in this many bits of q, so the sum wraps.
    SumWraps(u32),
    /// The increment does not carry into this bit of the result.
    CarryStops(u32),
    /// This discarded bit, counted from the top, is not looked at.
    StickyLost(u32),
    /// This bit of the result is stuck at a level, or else inverted.
    Bit(u32, Option<bool>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
}

impl Slip {
    /// Each slip that a stage could have, with what completes "`p` ...".
    pub(super) fn of(graph: &Graph, stage: &Stage) -> Vec<(Self, String)> {
        let is_fixed = stage.finish.is_none();
        let rounding = stage.quantizer.rounding();
        let mode = rounding.mode();
        let random = mode.is_stochastic();
        let biased = mode.is_biased();
        // Where a key of the design file says the same, that variant is named instead.
        let decide = rounding.decide();
        let all = [
            (
                random && decide != Decide::LessEqual,
                Self::Threshold(-1, false),
                "has a threshold that is one too low, as with `>` for `>=`",
            ),
            (
                random && decide != Decide::Less,
                Self::Threshold(1, false),
                "has a threshold that is one too high, as with `<=` for `<`",
            ),
            (
                random
                    && !rounding.moves_exact()
                    && (decide != Decide::Less || mode == Mode::SrEps),
                Self::Threshold(1, true),
                "has a threshold that is one too high, and can move exact values",
            ),
            (
                mode == Mode::SrEps,
                Self::Threshold(0, true),
                if rounding.moves_exact() {
                    "biases zero as if it were positive"
                } else {
                    "moves exact values, and zero as if it were positive: the test for f != 0 is missing"
                },
            ),
            (
                biased,
                Self::Unclamped(false),
                "lacks the clamp: it adds eps and the draw, then truncates",
            ),
            (
                biased,
                Self::Unclamped(true),
                "lacks the clamp and the test for exact values: it adds eps and the draw, then truncates",
            ),
            (biased, Self::WrappedThreshold, "lacks the clamp: its threshold wraps around"),
            (biased, Self::BiasReversed, "applies eps with the opposite sign"),
            (random, Self::DrawReversed, "takes the bits of its draw in reverse order"),
            (
                is_fixed,
                Self::CarryWraps,
                "saturates before it rounds, so a rounding carry wraps around",
            ),
            (
                is_fixed,
                Self::CarryUnflagged,
                "raises no flag when only the rounding carry overflows",
            ),
            (random, Self::ComparatorReversed(true), "has its comparator reversed"),
            (
                random,
                Self::ComparatorReversed(false),
                "has its comparator reversed, and can move exact values",
            ),
        ];
        let all = all.into_iter().filter(|(applies, ..)| *applies);
        let of_limits = if is_fixed { Self::of_limits(graph, stage) } else { Vec::new() };
        all.map(|(_, slip, text)| (slip, text.to_owned())).chain(of_limits).collect()
    }

    fn of_limits(graph: &Graph, stage: &Stage) -> Vec<(Self, String)> {
        let mut all = Vec::new();
        for (side, limit, other) in
            [(Side::Below, "lower", "above"), (Side::Above, "upper", "below")]
        {
            let way = if side == Side::Below { "downward" } else { "upward" };
            let wraps = format!("saturates only {way}, and wraps {other} its range");
            all.push((Self::OneSided(side, false), wraps.clone()));
            all.push((Self::OneSided(side, true), wraps + ", though it raises the flag"));
            all.push((Self::FlagsOneSide(side), format!("raises no flag {other} its range")));
            for (by, word) in [(-1, "low"), (1, "high")] {
                let saturates =
                    format!("saturates to a value one step too {word} at its {limit} limit");
                all.push((Self::SaturatesTo(side, by), saturates));
                let tests = format!(
                    "tests for overflow against a value one step too {word} at its {limit} limit"
                );
                all.push((Self::TestsAgainst(side, by), tests));
            }
        }
        all.push(Self::sum_in(whole_bits(graph, stage), stage));
        all
    }

    fn sum_in(width: u32, stage: &Stage) -> (Self, String) {
        let is_random = stage.quantizer.rounding().bits() > 0;
        let addend = if is_random { "its draw" } else { "the rounding increment" };
        let bits = width + stage.drop.max(0) as u32;
        let text = format!("adds {addend} in {bits} bits, so the sum wraps before it is saturated");
        (Self::SumWraps(width), text)
    }

    /// The slips that are too many, or too like a narrow intermediate, to try before the likelier ones.
    pub(super) fn of_bits(graph: &Graph, stage: &Stage) -> Vec<(Self, String)> {
        let width = stage.quantizer.format().width();
        if stage.finish.is_some() {
            return Self::of_result(width);
        }
        let drop = stage.drop.clamp(0, 64) as u32;
        let whole = whole_bits(graph, stage);
        let narrower = whole.saturating_sub(MAX_NARROWER).max(2)..whole;
        let mut all: Vec<_> = narrower.map(|width| Self::sum_in(width, stage)).collect();
        for bit in width - 1..whole {
            all.push((
                Self::IgnoresBit(bit),
                format!("leaves bit {bit} of the rounded value out of its test for overflow"),
            ));
        }
        for bit in (1..width).filter(|_| drop > 0) {
            all.push((Self::CarryStops(bit), format!("loses the rounding carry into bit {bit}")));
        }
        for from_top in 0..drop {
            let bit = stage.drop as u32 - 1 - from_top;
            all.push((Self::StickyLost(from_top), format!("does not look at discarded bit {bit}")));
        }
        all.extend(Self::of_result(width));
        all
    }

    fn of_result(width: u32) -> Vec<(Self, String)> {
        let mut all = Vec::new();
        for bit in 0..width {
            for (level, text) in
                [(Some(false), "stuck at 0"), (Some(true), "stuck at 1"), (None, "inverted")]
            {
                all.push((Self::Bit(bit, level), format!("has bit {bit} of its result {text}")));
            }
        }
        all
    }

    pub(super) fn alter(self, stage: &Stage, event: &mut Event) {
        let Some(z) = &event.z else { return };
        let format = stage.quantizer.format();
        if let Self::Bit(bit, level) = self {
            let bits = event.result.word.bits();
            let is_set = bits >> bit & 1 == 1;
            let flip = u128::from(level.is_none_or(|level| level != is_set)) << bit;
            event.result.word = Word::wrapping(format, bits ^ flip);
            return;
        }
        let rounding = stage.quantizer.rounding();
        let overflow = stage.quantizer.overflow();
        let bits = rounding.bits();
        let inexact = z.f != Fraction::ZERO;
        let mirrored = rounding.mirrors(z.is_negative());
        let may_move = inexact || rounding.moves_exact();
        // RTL that lacks the test for exact values has only the sign bit to go by.
        let by_sign_bit = matches!(self, Self::Threshold(_, true) | Self::Unclamped(true));
        let sign = if by_sign_bit && !z.is_negative() { Sign::Positive } else { z.sign() };
        let threshold = || rounding.threshold(sign, z.f, event.toward);
        // How many steps a threshold moves the value, or its mirror image, from its floor.
        let carry =
            |threshold: i128| (threshold - rounding.needed(event.draw) + (1 << bits)) >> bits;
        let moved =
            |carry: i128| if mirrored { &z.q + Int::from(inexact) - carry } else { &z.q + carry };
        let right = rounding.apply(z, event.draw, event.toward);
        let rounded = match self {
            Self::SumWraps(width) => wrap(&right, width),
            Self::CarryStops(bit) => (&z.q & -pow2(bit)) | (&right & (pow2(bit) - Int::ONE)),
            Self::StickyLost(from_top) => {
                let f = Fraction(z.f.0 & !(Fraction::HALF.0 >> from_top));
                rounding.apply(&Split { q: z.q.clone(), f }, event.draw, event.toward)
            }
            _ if bits == 0 => right,
            Self::Threshold(by, exact) if may_move || exact => {
                moved(carry(threshold() + i128::from(by)).clamp(0, 1))
            }
            Self::Unclamped(exact) if may_move || exact => moved(carry(threshold())),
            Self::WrappedThreshold if may_move => moved(carry(threshold().rem_euclid(1 << bits))),
            Self::BiasReversed if may_move => {
                let unbiased = srfix_core::Rounding::sr(bits)
                    .expect("its own bits")
                    .with_tail(rounding.tail())
                    .with_domain(rounding.domain());
                moved(
                    carry(2 * unbiased.threshold(sign, z.f, event.toward) - threshold())
                        .clamp(0, 1),
                )
            }
            Self::ComparatorReversed(stays) if may_move || !stays => {
                // With the operands swapped, equal ones still give what they gave.
                let by = match rounding.decide() {
                    Decide::Less => 1,
                    Decide::LessEqual => -1,
                    _ => 0,
                };
                moved(1 - carry(threshold() + by).clamp(0, 1))
            }
            Self::DrawReversed => {
                rounding.apply(z, event.draw.reverse_bits() >> (64 - bits), event.toward)
            }
            _ => right,
        };
        if let Some(finish) = stage.finish {
            if finish.is_finite(z) {
                event.result = finish.word(&stage.quantizer, z, |_| rounded.clone());
            }
            return;
        }
        let (word, flag) = overflow.apply(&rounded, format);
        let wrapping = |value: &Int| Overflow::Wrap.apply(value, format).0;
        let by_carry = flag && !overflow.apply(&z.q, format).1;
        let (least, most) = overflow.limits(format);
        let side = if rounded < least { Side::Below } else { Side::Above };
        (event.result.word, event.result.overflow) = match self {
            Self::CarryWraps if by_carry => (wrapping(&rounded), false),
            Self::CarryUnflagged => (word, overflow.apply(&z.q, format).1 && flag),
            Self::OneSided(only, raises) if flag && side != only => (wrapping(&rounded), raises),
            Self::FlagsOneSide(only) => (word, flag && side == only),
            Self::SaturatesTo(at, by) if flag && side == at => (wrapping(&(word.int() + by)), true),
            Self::TestsAgainst(at, by) => {
                let (least, most) =
                    if at == Side::Below { (least + by, most) } else { (least, most + by) };
                let is_beyond = rounded < least || rounded > most;
                (if is_beyond { word } else { wrapping(&rounded) }, is_beyond)
            }
            Self::IgnoresBit(bit) => {
                let as_sign =
                    if rounded < Int::ZERO { &rounded | pow2(bit) } else { &rounded & !pow2(bit) };
                let is_beyond = overflow.apply(&as_sign, format).1;
                (if is_beyond { word } else { wrapping(&rounded) }, is_beyond)
            }
            _ => (word, flag),
        };
    }
}

/// The bits of a stage's q, its sign included.
fn whole_bits(graph: &Graph, stage: &Stage) -> u32 {
    graph
        .bounds(stage.value.operand.node)
        .signed_width()
        .saturating_add_signed(-stage.drop)
        .clamp(2, 256)
}

/// The low bits of a value, as a signed number.
fn wrap(value: &Int, width: u32) -> Int {
    let half = pow2(width - 1);
    ((value + &half) & (pow2(width) - Int::ONE)) - half
}
