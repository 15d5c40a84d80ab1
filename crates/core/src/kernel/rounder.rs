//! A [`Quantizer`] as branch-free arithmetic on one machine word.

use super::{Bits, Machine};
use crate::{Decide, Domain, Mode, Overflow, Quantizer, Tail};

/// Which terms of the formula a rounding needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Terms {
    /// No bits are discarded, and exact values stay.
    Exact,
    Deterministic,
    /// `sr` with at least as many random bits as are discarded: add the draw, and truncate.
    Dither,
    /// `sr` or `sr-eps`, with no option but `decide = "less"`.
    Plain,
    General,
}

/// What a deterministic mode adds before it truncates: a base, and more if q is odd or negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Addend<T> {
    pub(super) base: T,
    pub(super) if_odd: T,
    pub(super) if_negative: T,
}

impl<T: Machine> Addend<T> {
    fn new(mode: Mode, drop: u32) -> Self {
        let all = (1i128 << drop) - 1;
        let half = (1i128 << drop) >> 1;
        let (base, if_odd, if_negative) = match mode {
            _ if drop == 0 => (0, 0, 0),
            Mode::Ceil => (all, 0, 0),
            Mode::Zero => (0, 0, all),
            Mode::Away => (all, 0, -all),
            Mode::Odd => (all, -all, 0),
            Mode::HalfUp => (half, 0, 0),
            Mode::HalfDown => (half - 1, 0, 0),
            Mode::HalfEven => (half - 1, 1, 0),
            Mode::HalfOdd => (half, -1, 0),
            Mode::HalfZero => (half - 1, 0, 1),
            Mode::HalfAway => (half, 0, -1),
            Mode::Floor | Mode::Sr | Mode::SrEps | Mode::SignedSrEps => (0, 0, 0),
        };
        Self { base: T::of(base), if_odd: T::of(if_odd), if_negative: T::of(if_negative) }
    }
}

impl<T: Bits> Addend<T> {
    #[inline(always)]
    fn to(&self, q: T) -> T {
        self.base + (self.if_odd & -(q & q.constant(1))) + (self.if_negative & q.sign_mask())
    }
}

/// Rounds `x / 2^drop` and handles overflow.
#[derive(Clone, Copy, Debug)]
pub struct Rounder<T> {
    pub(super) terms: Terms,
    append: u32,
    pub(super) drop: u32,
    fraction: T,
    /// Of the mode, or of the tail.
    pub(super) addend: Addend<T>,
    /// The shifts that bring the fraction to the length of the draw.
    pub(super) shorten: u32,
    pub(super) lengthen: u32,
    /// Inverts the draw for a comparator.
    pub(super) flip: T,
    pub(super) draws: T,
    /// The greatest sum of threshold and draw that does not carry.
    no_carry: T,
    moves_exact: bool,
    pub(super) eps: T,
    is_steered: bool,
    mirrors: T,
    pub(super) wraps: bool,
    /// The bits of a wrapped word, and those that stay after its sign is extended.
    width: u32,
    kept: T,
    pub(super) low: T,
    pub(super) high: T,
}

impl Rounder<i128> {
    /// The width of a word that can round values of `signed_width` bits.
    pub fn bits_needed(quantizer: &Quantizer, signed_width: u32, drop: i32) -> u32 {
        let value = signed_width + (-drop).max(0) as u32;
        // The greatest value may go up, and the least down.
        let value = value + u32::from(quantizer.rounding().moves_exact());
        value
            .max(drop.max(0) as u32 + 2)
            .max(quantizer.rounding().bits() + 3)
            .max(quantizer.format().signed_width())
    }
}

impl<T: Machine> Rounder<T> {
    /// `T` must have [`Rounder::bits_needed`].
    pub fn new(quantizer: &Quantizer, drop: i32) -> Self {
        let format = quantizer.format();
        let rounding = quantizer.rounding();
        let append = (-drop).max(0) as u32;
        let drop = drop.max(0) as u32;
        let bits = rounding.bits();
        let mode = rounding.mode();
        let shorten = drop.saturating_sub(bits);
        let mirrors = rounding.domain() == Domain::Magnitude;
        let tail = match rounding.tail() {
            Tail::HalfUp if shorten > 0 => Mode::HalfUp,
            Tail::HalfEven if shorten > 0 => Mode::HalfEven,
            Tail::HalfOdd if shorten > 0 => Mode::HalfOdd,
            _ => Mode::Floor,
        };
        let or_equal = rounding.decide() == Decide::LessEqual;
        let terms = match mode {
            _ if rounding.moves_exact() => Terms::General,
            _ if drop == 0 => Terms::Exact,
            _ if bits == 0 => Terms::Deterministic,
            _ if or_equal => Terms::General,
            _ if mirrors || tail != Mode::Floor || mode == Mode::SignedSrEps => Terms::General,
            Mode::Sr if shorten == 0 => Terms::Dither,
            _ => Terms::Plain,
        };
        let (low, high) = quantizer.overflow().limits(format);
        let word = |value: crate::split::Int| {
            T::of(i128::try_from(value).expect("the format fits the word"))
        };
        let draws = T::of((1 << bits) - 1);
        Self {
            terms,
            append,
            drop,
            fraction: T::of((1 << drop) - 1),
            addend: if bits == 0 { Addend::new(mode, drop) } else { Addend::new(tail, shorten) },
            shorten,
            lengthen: bits.saturating_sub(drop),
            flip: if rounding.decide() == Decide::Carry { T::ZERO } else { draws },
            draws,
            no_carry: draws - T::from(or_equal),
            moves_exact: rounding.moves_exact(),
            eps: T::of(rounding.eps_word().into()),
            is_steered: mode == Mode::SignedSrEps,
            mirrors: -T::from(mirrors),
            wraps: quantizer.overflow() == Overflow::Wrap,
            width: format.width(),
            kept: if format.is_signed() { !T::ZERO } else { T::of(format.mask() as i128) },
            low: word(low),
            high: word(high),
        }
    }

    /// Whether it looks at its draws.
    pub fn is_random(&self) -> bool {
        !matches!(self.terms, Terms::Exact | Terms::Deterministic)
    }

    /// The same rounding in another kind of word, which must have [`Rounder::bits_needed`].
    #[inline(always)]
    pub fn map<U>(&self, word: impl Fn(T) -> U) -> Rounder<U> {
        let Addend { base, if_odd, if_negative } = self.addend;
        Rounder {
            terms: self.terms,
            append: self.append,
            drop: self.drop,
            fraction: word(self.fraction),
            addend: Addend {
                base: word(base),
                if_odd: word(if_odd),
                if_negative: word(if_negative),
            },
            shorten: self.shorten,
            lengthen: self.lengthen,
            flip: word(self.flip),
            draws: word(self.draws),
            no_carry: word(self.no_carry),
            moves_exact: self.moves_exact,
            eps: word(self.eps),
            is_steered: self.is_steered,
            mirrors: word(self.mirrors),
            wraps: self.wraps,
            width: self.width,
            kept: word(self.kept),
            low: word(self.low),
            high: word(self.high),
        }
    }

    /// One value: the result and the flag. Bits of `draw` above its length are ignored.
    #[inline(always)]
    pub fn apply(&self, x: T, draw: T, toward: T) -> (T, bool) {
        let rounded = self.rounded([x, draw, toward], false);
        let fitted = self.fitted(rounded);
        (fitted, fitted != rounded)
    }

    /// Many values: `value` gives `(x, draw, toward)` by index, and `sink` takes the result and flag.
    ///
    /// The choice of formula is made outside the loop, which then vectorises, provided that the
    /// slices which are indexed were cut to `count`. Zipped iterators would give it a second exit.
    #[inline(always)]
    pub fn run(
        &self,
        count: usize,
        value: impl Fn(usize) -> (T, T, T),
        mut sink: impl FnMut(usize, T, bool),
    ) {
        // A copy, which the compiler knows that the sink cannot change.
        let this = *self;
        macro_rules! loops {
            ($($terms:ident),+) => {
                match (this.terms, this.wraps) {
                    $((Terms::$terms, false) => loops!(@ Terms::$terms, false),)+
                    (Terms::Exact | Terms::Deterministic, true) if this.drop == 0 => loops!(@ Terms::Exact, true),
                    (Terms::Exact | Terms::Deterministic, true) => loops!(@ Terms::Deterministic, true),
                    (_, true) => loops!(@ Terms::General, true),
                }
            };
            (@ $terms:expr, $wraps:expr) => {
                for index in 0..count {
                    let (x, draw, toward) = value(index);
                    let rounded = this.round($terms, [x, draw, toward], false);
                    let result = this.fit($wraps, rounded);
                    sink(index, result, result != rounded);
                }
            };
        }
        loops!(Exact, Deterministic, Dither, Plain, General)
    }
}

impl<T: Bits> Rounder<T> {
    /// The result of dividing by zero.
    #[inline(always)]
    pub fn limit_toward(&self, dividend: T) -> T {
        let is_positive = dividend.exceeds(dividend.constant(0));
        (self.low & dividend.sign_mask()) | (self.high & -is_positive)
    }

    /// Rounds `[x, draw, toward]`. If x has room for a carry, that takes fewer operations.
    #[inline(always)]
    pub fn rounded(&self, operands: [T; 3], has_room: bool) -> T {
        self.round(self.terms, operands, has_room)
    }

    /// A rounded value after the overflow stage, which raises its flag if that changes it.
    #[inline(always)]
    pub fn fitted(&self, rounded: T) -> T {
        self.fit(self.wraps, rounded)
    }

    /// Plain `sr` with the default tail, for a value that is not negative and has room for a carry.
    #[inline(always)]
    pub(super) fn added(&self, x: T, draw: T) -> T {
        let r = (draw ^ self.flip) & self.draws;
        (x + (r >> self.lengthen << self.shorten)) >> self.drop
    }

    #[inline(always)]
    pub(super) fn round(&self, terms: Terms, [x, draw, toward]: [T; 3], has_room: bool) -> T {
        let zero = x.constant(0);
        let q = x >> self.drop;
        let f = x & self.fraction;
        let negative = x.sign_mask();
        let negated_if = |mask: T, value: T| (value ^ mask) - mask;
        let r = (draw ^ self.flip) & self.draws;
        let truncated_after = |addend: T| match has_room {
            true => (x + addend) >> self.drop,
            false => q + ((f + addend) >> self.drop),
        };
        match terms {
            Terms::Exact => x << self.append,
            Terms::Deterministic => truncated_after(self.addend.to(q)),
            Terms::Dither => truncated_after(r >> self.lengthen),
            Terms::Plain => {
                // Clamped, the addend can neither move an exact value nor carry twice.
                let addend = (r + negated_if(negative, self.eps)) >> self.lengthen << self.shorten;
                truncated_after(addend.clamped(zero, self.fraction))
            }
            Terms::General => {
                let mirror = negative & self.mirrors;
                let seen = negated_if(mirror, f) & self.fraction;
                let kept =
                    (seen + self.addend.to(seen >> self.shorten)) >> self.shorten << self.lengthen;
                let bias = self.eps * if self.is_steered { toward } else { x }.sign();
                let carries = (kept + r + negated_if(mirror, bias)).exceeds(self.no_carry);
                let inexact = f.differs(zero);
                let moved = carries & (inexact | x.constant(self.moves_exact.into()));
                // A mirror image starts from the value's ceiling, and moves down.
                (q << self.append) + (mirror & inexact) + negated_if(mirror, moved)
            }
        }
    }

    #[inline(always)]
    fn fit(&self, wraps: bool, rounded: T) -> T {
        let spare = rounded.width() - self.width;
        match wraps {
            true => (rounded << spare >> spare) & self.kept,
            false => rounded.clamped(self.low, self.high),
        }
    }
}
