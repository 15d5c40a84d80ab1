//! Products of 16-bit words, kept as two halves, so that a vector holds twice as many.

use super::rounder::{Addend, Terms};
use super::{Bits, Machine, Rounder};

impl<T: Machine> Rounder<T> {
    /// Whether [`Self::multiply_in_halves`] can do this rounding.
    pub(crate) fn suits_halves(&self) -> bool {
        let draw_covers = matches!(self.terms, Terms::Dither | Terms::Plain) && self.shorten == 0;
        let fits = self.high.get() < 1 << 15 && self.draws.get() < 1 << 16;
        (draw_covers || self.terms == Terms::Deterministic) && self.drop < 16 && !self.wraps && fits
    }

    /// Returns the number of overflows. All words must fit 16 bits, and be fewer than 2^16.
    #[inline(always)]
    pub(crate) fn multiply_in_halves<X: Machine, D: Machine, O: Machine>(
        &self,
        [a, b]: [&[X]; 2],
        draws: &[D],
        out: &mut [O],
    ) -> usize {
        let Addend { base, if_odd, if_negative } = self.addend;
        let [base, if_odd, if_negative, flip, most, eps] =
            [base, if_odd, if_negative, self.flip, self.draws, self.eps]
                .map(|word| word.get() as u16);
        let low = self.low.cast::<i16>();
        let high = self.high.cast::<i16>();
        let drop = self.drop;
        let lengthen = self.lengthen;
        let a = &a[..out.len()];
        let b = &b[..out.len()];
        let draws = &draws[..out.len()];
        let mut overflows = 0u16;
        // Told that this is 0, the compiler would multiply again in 32 bits to find a sign.
        let zero = std::hint::black_box(0i16);
        macro_rules! with_addend {
            (|$upper:ident, $lower:ident, $draw:ident| $addend:expr) => {
                if (low, high) == (i16::MIN, i16::MAX) {
                    with_addend!(i16::MIN, i16::MAX, |$upper, $lower, $draw| $addend)
                } else {
                    with_addend!(low, high, |$upper, $lower, $draw| $addend)
                }
            };
            ($low:expr, $high:expr, |$upper:ident, $lower:ident, $draw:ident| $addend:expr) => {
                for index in 0..a.len() {
                    let a = a[index].cast::<i16>();
                    let b = b[index].cast::<i16>();
                    let $draw = draws[index].get() as u16;
                    let $upper = ((i32::from(a) * i32::from(b)) >> 16) as i16;
                    let $lower = a.wrapping_mul(b) as u16;
                    let sum = $lower.wrapping_add($addend);
                    let upper = $upper + i16::from(sum < $lower);
                    let beyond = upper >> (drop - 1) != upper.sign_mask();
                    let word = if beyond {
                        upper.sign_mask() ^ i16::MAX
                    } else {
                        upper << (16 - drop) | (sum >> drop) as i16
                    };
                    let fitted = word.max($low).min($high);
                    out[index] = fitted.cast();
                    overflows += u16::from(beyond | (fitted != word));
                }
            };
        }
        match self.terms {
            Terms::Deterministic => with_addend!(|upper, lower, _draw| {
                base.wrapping_add(if_odd & (lower >> drop & 1).wrapping_neg())
                    .wrapping_add(if upper < zero { if_negative } else { 0 })
            }),
            Terms::Dither => with_addend!(|upper, lower, draw| ((draw ^ flip) & most) >> lengthen),
            // Saturation is the clamp of SR-eps.
            _ => with_addend!(|upper, lower, draw| {
                let r = (draw ^ flip) & most;
                (if upper < zero { r.saturating_sub(eps) } else { r.saturating_add(eps).min(most) })
                    >> lengthen
            }),
        }
        overflows.into()
    }
}
