//! Conversion of a float to a narrower one, as branch-free arithmetic on its word.
//!
//! Codes rise with magnitude, so rounding a code's low bits away rounds the float, carries into
//! the exponent included. Only what becomes subnormal must first be shifted.

use super::rounder::Terms;
use super::{Machine, Rounder};
use crate::{Decide, Domain, Float, Format, Mode, Quantizer, Rounding, Tail};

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
    /// Whether [`Self::convert_plainly`] serves, and whether some results are shifted to be subnormal.
    is_plain: bool,
    shifts: bool,
    width: u32,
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
        let only_adds = mode == Mode::Sr
            && rounding.tail() == Tail::Floor
            && rounding.decide() != Decide::LessEqual;
        let keeps_sign = overflowed(true) == overflowed(false) | word(to.sign_bit());
        Self {
            rounder: Rounder::new(&quantizer, narrowing.guard() as i32),
            is_plain: is_mirrored && only_adds && !flushes && keeps_sign,
            shifts: narrowing.offset() > 0,
            width: from.width(),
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

    /// The same conversion in another kind of word, which must have [`Narrowing::bits_needed`].
    #[inline(always)]
    pub fn cast<U: Machine>(&self) -> Narrower<U> {
        Narrower {
            rounder: self.rounder.map(T::cast),
            is_plain: self.is_plain,
            shifts: self.shifts,
            width: self.width,
            fraction_bits: self.fraction_bits,
            infinity: self.infinity.cast(),
            least_read: self.least_read.cast(),
            too_large: self.too_large.cast(),
            normal_field: self.normal_field.cast(),
            lengthen: self.lengthen,
            rounds_signed: self.rounds_signed.cast(),
            max_code: self.max_code.cast(),
            least_kept: self.least_kept.cast(),
            least_signed: self.least_signed.cast(),
            sign_bit: self.sign_bit.cast(),
            overflowed: self.overflowed.map(T::cast),
            infinite: self.infinite.map(T::cast),
            nan: self.nan.cast(),
            flags_infinity: self.flags_infinity,
            flags_nan: self.flags_nan,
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
            ($convert:ident, $how:expr) => {
                for index in 0..count {
                    let (word, draw, toward) = value(index);
                    let (result, flag) = this.$convert($how, word, draw, toward);
                    sink(index, result, flag);
                }
            };
        }
        match this.rounder.terms {
            _ if this.is_plain && this.shifts => each!(convert_plainly, true),
            _ if this.is_plain => each!(convert_plainly, false),
            Terms::Exact | Terms::Deterministic => each!(convert, Terms::Deterministic),
            Terms::Dither | Terms::Plain | Terms::General => each!(convert, Terms::General),
        }
    }

    /// The sign of an operand, and its code.
    #[inline(always)]
    fn parts(&self, word: T) -> (bool, T) {
        let code = word & T::of((1 << (self.width - 1)) - 1);
        (word << (T::BITS - self.width) < T::ZERO, code)
    }

    /// A code with the guard's bits below the result's, and how far it must still be shifted down.
    #[inline(always)]
    fn unshifted(&self, code: T) -> (T, u32) {
        let field = (code >> self.fraction_bits).clamped(T::ONE, self.normal_field);
        let whole = (code - ((field - T::ONE) << self.fraction_bits)) << self.lengthen;
        (whole, (self.normal_field - field).min(T::of((T::BITS - 1).into())).get() as u32)
    }

    /// Plain `sr` on the magnitude needs no sticky bit, and an infinity is only a value that is too large.
    #[inline(always)]
    fn convert_plainly(&self, shifts: bool, word: T, draw: T, _toward: T) -> (T, bool) {
        let (is_negative, code) = self.parts(word);
        let bounded = code.min(self.too_large);
        let (whole, shift) = if shifts { self.unshifted(bounded) } else { (bounded, 0) };
        let size = self.rounder.added(whole >> shift, draw);
        let sign = if is_negative & (size >= self.least_signed) { self.sign_bit } else { T::ZERO };
        let finite = size.min(self.overflowed[0]) | sign;
        let is_nan = code > self.infinity;
        let least_unflagged = self.infinity + T::from(self.flags_infinity);
        let flag = ((size > self.max_code) & (code < least_unflagged)) | (is_nan & self.flags_nan);
        (if is_nan { self.nan } else { finite }, flag)
    }

    #[inline(always)]
    fn convert(&self, terms: Terms, word: T, draw: T, toward: T) -> (T, bool) {
        let choose = |condition: bool, yes: T, no: T| if condition { yes } else { no };
        let (is_negative, code) = self.parts(word);
        let by_sign = |[positive, negative]: [T; 2]| choose(is_negative, negative, positive);

        let bounded = choose(code < self.least_read, T::ZERO, code.min(self.too_large));
        let (whole, shift) = self.unshifted(bounded);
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
