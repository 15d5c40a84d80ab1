//! Where stochastic rounding gets its bits.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::{Error, Lfsr};

/// A stream of draws.
pub trait RandomSource {
    /// The next draw, below 2^`bits`. `bits` is 1 to 64.
    ///
    /// # Errors
    /// If the source cannot give that many bits, or has run out.
    fn draw(&mut self, bits: u32) -> Result<u64, Error>;

    /// Lets slice functions make an LFSR's draws many at a time.
    #[doc(hidden)]
    fn as_lfsr(&mut self) -> Option<&mut Lfsr> {
        None
    }
}

/// The source for deterministic modes: asking it for a draw is an error.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoRandom;

impl RandomSource for NoRandom {
    fn draw(&mut self, _bits: u32) -> Result<u64, Error> {
        Err(Error::new("a stochastic mode needs random bits", "pass an Lfsr, ChaCha or Supplied"))
    }
}

/// The ideal source. A draw is the low bits of the next 64-bit word of ChaCha8.
///
/// The key is the seed in little-endian order, padded with zeros, so the stream is fixed by the
/// cipher alone.
///
/// ```
/// use srfix_core::{ChaCha, RandomSource};
/// // ChaCha8's key stream for the all-zero key begins 3e 00 ef 2f.
/// assert_eq!(ChaCha::new(0).draw(32), Ok(0x2fef_003e));
/// ```
#[derive(Clone, Debug)]
pub struct ChaCha(ChaCha8Rng);

impl ChaCha {
    /// Stream 0 of `seed`.
    pub fn new(seed: u64) -> Self {
        Self::with_stream(seed, 0)
    }

    /// One of the 2^64 independent streams of `seed`.
    pub fn with_stream(seed: u64, stream: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        let mut cipher = ChaCha8Rng::from_seed(key);
        cipher.set_stream(stream);
        Self(cipher)
    }

    /// The next 64 bits.
    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }
}

impl RandomSource for ChaCha {
    fn draw(&mut self, bits: u32) -> Result<u64, Error> {
        Ok(self.next_u64() & low_mask(bits))
    }
}

/// Draws given by the caller, such as those captured from a simulation.
///
/// ```
/// use srfix_core::{Exact, Quantizer, Rounding, Supplied};
///
/// let sr = Quantizer::new("Q4.0".parse()?).with_rounding(Rounding::sr(2)?);
/// let (x, mut draws) = ("1.25".parse::<Exact>()?, Supplied::new([2, 3]));
/// assert_eq!(sr.quantize(&x, &mut draws)?.word.to_string(), "1");
/// assert_eq!(sr.quantize(&x, &mut draws)?.word.to_string(), "2");
/// assert!(sr.quantize(&x, &mut draws).is_err());
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Supplied<I>(I);

impl<I: Iterator<Item = u64>> Supplied<I> {
    /// Hands out `draws` in order. A rounding fails on one that is too wide for it.
    pub fn new(draws: impl IntoIterator<IntoIter = I>) -> Self {
        Self(draws.into_iter())
    }
}

impl<I: Iterator<Item = u64>> RandomSource for Supplied<I> {
    fn draw(&mut self, _bits: u32) -> Result<u64, Error> {
        self.0.next().ok_or_else(|| {
            Error::new("the supplied draws ran out", "supply one per rounding, exact ones included")
        })
    }
}

/// A word with its low `bits` bits set.
pub(crate) fn low_mask(bits: u32) -> u64 {
    !u64::MAX.unbounded_shl(bits)
}
