//! Slices of `f32`, rounded to the words of a small float.

use super::draws::{CHUNK, Cost, Draws, share};
use super::elementwise::In;
use crate::kernel::{Kernel, Machine, Narrower, Narrowing, dispatch};
use crate::{Error, Float, RandomSource, Rounding, Sign};

impl Float {
    /// Rounds each of `x` as [`Float::round`] does, puts the results' encodings in `out`, and returns
    /// how many overflowed.
    ///
    /// A zero keeps its sign, an infinity saturates, and NaN stays NaN; in a format that has none, it
    /// gives 0 and counts as an overflow. There is one draw for each value, in order. Vector
    /// instructions and rayon's threads are used; neither changes a bit.
    ///
    /// ```
    /// use srfix_core::{Float, Lfsr, Rounding, Sign};
    ///
    /// let e4m3: Float = "E4M3".parse()?;
    /// let mut lfsr = Lfsr::builder().seed(0xACE1).build()?;
    /// let mut words = [0; 3];
    /// let x = [1.0, -0.0, 1e9];
    /// let overflows = e4m3.round_slice(&x, &mut words, Rounding::sr(8)?, Sign::Zero, &mut lfsr)?;
    /// assert_eq!((words, overflows), ([0x38, 0x80, 0x7e], 1));
    /// # Ok::<(), srfix_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the format has more than 16 bits, the lengths differ, or the random source fails.
    pub fn round_slice(
        self,
        x: &[f32],
        out: &mut [u16],
        rounding: Rounding,
        toward: Sign,
        random: &mut dyn RandomSource,
    ) -> Result<usize, Error> {
        if self.width() > u16::BITS {
            return Err(Error::new(
                format!("words of {self} do not fit a u16"),
                "use `Float::round`",
            ));
        }
        super::check_length(out.len(), x.len())?;
        let from = Self::new(8, 24)?;
        let narrowing = Narrowing { from, to: self, rounding, to_infinity: false, flushes: false };
        share(out, Cost { words: 1, draws: 1 }, rounding, random, |offset, out, random| {
            let part = Part { narrowing, toward, x: &x[offset..], out, random };
            match narrowing.bits_needed() {
                Some(..=32) => dispatch(In::<_, i32, i32>(part, [])),
                Some(_) => dispatch(In::<_, i64, i64>(part, [])),
                None => part.one_by_one(),
            }
        })
    }

    /// The word for a double, and whether it overflows.
    fn word_of(self, x: f64, rounding: Rounding, draw: u64, toward: Sign) -> (u64, bool) {
        if x.is_nan() {
            return (self.nan().unwrap_or(0), self.nan().is_none());
        } else if x.is_infinite() {
            return (self.overflowed(false, x < 0.0), true);
        }
        let (value, overflows) = self.apply_f64(x, rounding, draw, toward);
        let is_negative = value <= 0.0 && x.is_sign_negative();
        (self.signed(self.encode(value.abs()), is_negative), overflows)
    }
}

/// One thread's share.
struct Part<'a> {
    narrowing: Narrowing,
    toward: Sign,
    x: &'a [f32],
    out: &'a mut [u16],
    random: &'a mut dyn RandomSource,
}

impl Part<'_> {
    fn one_by_one(self) -> Result<usize, Error> {
        let Narrowing { to, rounding, .. } = self.narrowing;
        let mut overflows = 0;
        for (out, &x) in self.out.iter_mut().zip(self.x) {
            let (word, flag) =
                to.word_of(x.into(), rounding, rounding.draw(self.random)?, self.toward);
            *out = word as u16;
            overflows += usize::from(flag);
        }
        Ok(overflows)
    }
}

impl<W: Machine> Kernel for In<Part<'_>, W, W> {
    type Output = Result<usize, Error>;

    #[inline(always)]
    fn run(self) -> Self::Output {
        let Part { narrowing, toward, x, out, random } = self.0;
        let narrower = Narrower::<W>::new(&narrowing);
        let toward = W::of(toward as i128);
        let mut draws = Draws::<W>::new(narrowing.rounding, random, out.len())?;
        let mut overflows = 0;
        for (out, x) in out.chunks_mut(CHUNK).zip(x.chunks(CHUNK)) {
            let length = out.len();
            let x = &x[..length];
            let draws = &draws.take(length)?[..length];
            let mut count = W::ZERO;
            narrower.run(
                length,
                |i| (W::of(x[i].to_bits().into()), draws[i], toward),
                |i, word, flag| {
                    out[i] = word.get() as u16;
                    count = count + W::from(flag);
                },
            );
            overflows += count.get() as usize;
        }
        Ok(overflows)
    }
}
