//! Conversion of a float to a narrower one, as branch-free arithmetic on its word.
//!
//! Codes rise with magnitude, so rounding a code's low bits away rounds the float, carries into
//! the exponent included. Only what becomes subnormal must first be shifted.

use super::rounder::Terms;
use super::{Machine, Rounder};
use crate::{Domain, Float, Format, Mode, Quantizer, Rounding};

/// What a [`Narrower`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Narrowing {
    /// The format of the operand.
    pub from: Float,
    /// The format of the result.
    pub to: Float,
    /// How it rounds.
    pub rounding: Rounding,
    /// Whether an overflow gives infinity.
    pub to_infinity: bool,
    /// Whether subnormal operands and results count as zero.
    pub flushes: bool,
}

impl Narrowing {
    fn discarded(&self) -> u32 {
        self.from.significant_bits() - self.to.significant_bits()
    }

    /// How much greater the operand's field is than the result's, for one exponent.
    fn offset(&self) -> i32 {
        self.from.bias() - self.to.bias()
    }

    /// The fraction bits that the rounding is given. After a shift, the lowest stands for those lost.
    fn guard(&self) -> u32 {
        let looked_at = if self.offset() > 0 { self.rounding.bits() + 2 } else { 0 };
        self.discarded().max(looked_at)
    }

    /// The width of the words that a [`Narrower`] needs; `None` if it cannot do this conversion.
    pub fn bits_needed(&self) -> Option<u32> {
        let Self { from, to, rounding, .. } = *self;
        let is_narrower = to.significant_bits() <= from.significant_bits()
            && to.exponent_bits() <= from.exponent_bits()
            && self.offset() >= 0;
        if !is_narrower || from.infinity().is_none() || rounding.moves_exact() {
            return None;
        }
        // Without infinities, the least code that is too large may take the place of the sign.
        let code = to.width() + u32::from(to.max_code() + 1 == to.sign_bit());
        let value = (code + self.guard()).max(to.width() + 1);
        Some(value.max(from.width()).max(rounding.bits() + 3)).filter(|&bits| bits <= 64)
    }
}

/// A [`Narrowing`] in one machine word. Pairs are for a positive operand and for a negative one.
#[derive(Clone, Copy, Debug)]
pub struct Narrower<T> {
    rounder: Rounder<T>,
    /// The bits of the machine word above the operand's.
    spare: u32,
    fraction_bits: u32,
    infinity: T,
    /// The operand's codes below this are read as zero.
    least_read: T,
    /// The operand's code for the least value that is too large for the result.
    too_large: T,
    /// The operand's field for the result's least normal exponent.
    normal_field: T,
    lengthen: u32,
    /// All ones, unless the magnitude is what is rounded.
    rounds_signed: T,
    max_code: T,
    /// The result's codes below the first become zero, and those below the second take no sign.
    least_kept: T,
    least_signed: T,
    sign_bit: T,
    overflowed: [T; 2],
    infinite: [T; 2],
    nan: T,
    flags_infinity: bool,
    flags_nan: bool,
}

impl<T: Machine> Narrower<T> {
    /// `T` must have [`Narrowing::bits_needed`].
    pub fn new(narrowing: &Narrowing) -> Self {
        let Narrowing { from, to, rounding, to_infinity, flushes } = *narrowing;
        let word = |code: u64| T::of(code.into());
        let mode = rounding.mode();
        let rounding = rounding.for_floats();
        let is_mirrored = matches!(mode, Mode::Sr | Mode::SrEps) && rounding.mirrors(true);
        // A magnitude is never negative, so the plainer formula serves.
        let rounding =
            if is_mirrored { rounding.with_domain(Domain::TwosComplement) } else { rounding };
        let whole = Format::signed(T::BITS as i32, 0).expect("a machine word");
        let quantizer = Quantizer::new(whole).with_rounding(rounding);
        let offset = narrowing.offset() as u64 * from.least_normal_code();
        let too_large = ((to.max_code() + 1) << narrowing.discarded()) + offset;
        let overflowed = |is_negative: bool| {
            word(to.overflowed(to_infinity && !mode.points_inward(is_negative), is_negative))
        };
        Self {
            rounder: Rounder::new(&quantizer, narrowing.guard() as i32),
            spare: T::BITS - from.width(),
            fraction_bits: from.significant_bits() - 1,
            infinity: word(from.max_code() + 1),
            least_read: word(if flushes { from.least_normal_code() } else { 0 }),
            too_large: word(too_large.min(from.sign_bit() - 1)),
            normal_field: T::of((narrowing.offset() + 1).into()),
            lengthen: narrowing.guard() - narrowing.discarded(),
            rounds_signed: -T::from(!is_mirrored),
            max_code: word(to.max_code()),
            least_kept: word(if flushes { to.least_normal_code() } else { 0 }),
            least_signed: T::from(to.signed(0, true) == 0),
            sign_bit: word(to.sign_bit()),
            overflowed: [false, true].map(overflowed),
            infinite: [false, true]
                .map(|is_negative| word(to.overflowed(to_infinity, is_negative))),
            nan: word(to.nan().unwrap_or(0)),
            flags_infinity: !to_infinity || to.infinity().is_none(),
            flags_nan: to.nan().is_none(),
        }
    }

    /// As [`Rounder::run`], for the words of floats.
    #[inline(always)]
    pub fn run(
        &self,
        count: usize,
        value: impl Fn(usize) -> (T, T, T),
        mut sink: impl FnMut(usize, T, bool),
    ) {
        // A copy, which the compiler knows that the sink cannot change.
        let this = *self;
        macro_rules! each {
            ($terms:expr) => {
                for index in 0..count {
                    let (word, draw, toward) = value(index);
                    let (result, flag) = this.convert($terms, word, draw, toward);
                    sink(index, result, flag);
                }
            };
        }
        match this.rounder.terms {
            Terms::Exact | Terms::Deterministic => each!(Terms::Deterministic),
            Terms::Dither => each!(Terms::Dither),
            Terms::Plain => each!(Terms::Plain),
            Terms::General => each!(Terms::General),
        }
    }

    #[inline(always)]
    fn convert(&self, terms: Terms, word: T, draw: T, toward: T) -> (T, bool) {
        let choose = |condition: bool, yes: T, no: T| if condition { yes } else { no };
        let is_negative = word << self.spare < T::ZERO;
        let by_sign = |[positive, negative]: [T; 2]| choose(is_negative, negative, positive);
        let code = word & T::of(i128::MAX >> (128 - T::BITS + self.spare));

        let bounded = choose(code < self.least_read, T::ZERO, code.min(self.too_large));
        let field = (bounded >> self.fraction_bits).clamped(T::ONE, self.normal_field);
        let whole = (bounded - ((field - T::ONE) << self.fraction_bits)) << self.lengthen;
        let shift = (self.normal_field - field).min(T::of((T::BITS - 1).into())).get() as u32;
        let kept = whole >> shift;
        let steps = kept | (kept << shift).differs(whole);

        let mirror = by_sign([T::ZERO, self.rounds_signed]);
        let rounded = self.rounder.round(terms, [(steps ^ mirror) - mirror, draw, toward], false);
        let size = (rounded ^ mirror) - mirror;
        let overflows = size > self.max_code;
        let size = choose(size < self.least_kept, T::ZERO, size);
        let sign = choose(is_negative & (size >= self.least_signed), self.sign_bit, T::ZERO);

        let finite = choose(overflows, by_sign(self.overflowed), size | sign);
        let is_nan = code > self.infinity;
        let special = choose(is_nan, self.nan, by_sign(self.infinite));
        let flags_special = (is_nan & self.flags_nan) | (!is_nan & self.flags_infinity);
        let is_finite = code < self.infinity;
        (choose(is_finite, finite, special), (is_finite & overflows) | (!is_finite & flags_special))
    }
}
