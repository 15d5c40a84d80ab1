//! Draws for a slice, a chunk at a time, and the sharing of a slice among threads.

use rayon::prelude::*;

use crate::kernel::{Machine, Stream};
use crate::lfsr::Jump;
use crate::{Error, Lfsr, RandomSource, Rounding};

/// Small enough that a chunk's buffers stay in the first-level cache.
pub(super) const CHUNK: usize = 1024;
/// With fewer draws, setting up a [`Stream`] costs more than it saves.
const WORTH_A_STREAM: usize = 256;
/// The least work, in words, that is worth a thread.
const WORTH_A_THREAD: usize = 1 << 18;

/// A known number of draws from a source.
pub struct Draws<'a, T> {
    stream: Option<Stream<T>>,
    source: &'a mut dyn RandomSource,
    rounding: Rounding,
    buffer: Vec<T>,
}

impl<'a, T: Machine> Draws<'a, T> {
    /// The most that may be taken at once.
    pub const CHUNK: usize = CHUNK;

    /// Prepares to take exactly `count` draws.
    pub fn new(
        rounding: Rounding,
        source: &'a mut dyn RandomSource,
        count: usize,
    ) -> Result<Self, Error> {
        let mut stream = None;
        if let Some(lfsr) =
            source.as_lfsr().filter(|_| rounding.bits() > 0 && count >= WORTH_A_STREAM)
        {
            let (slice, leap) = lfsr.drawing(rounding.bits())?;
            stream = Some(Stream::new(
                &[lfsr.state()],
                &Jump::new(lfsr, leap.into()),
                slice,
                rounding.bits(),
                CHUNK,
            ));
            lfsr.jump(count as u128 * u128::from(leap));
        }
        Ok(Self { stream, source, rounding, buffer: vec![T::ZERO; count.min(CHUNK)] })
    }

    /// The next draws; zeros for a deterministic mode.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> Result<&[T], Error> {
        if let Some(stream) = &mut self.stream {
            return Ok(stream.take(count));
        }
        for draw in self.buffer.iter_mut().take(if self.rounding.bits() > 0 { count } else { 0 }) {
            *draw = T::of(self.rounding.draw(self.source)?.into());
        }
        Ok(&self.buffer[..count])
    }
}

/// What each result of a slice function costs.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) words: usize,
    pub(super) draws: usize,
}

/// Gives `job` parts of `out`, each with its offset and with the source as it stands there, and
/// adds up the answers. Only an LFSR can be set ahead, so other sources keep to one thread.
pub(super) fn share<O: Send>(
    out: &mut [O],
    cost: Cost,
    rounding: Rounding,
    random: &mut dyn RandomSource,
    job: impl Fn(usize, &mut [O], &mut dyn RandomSource) -> Result<usize, Error> + Sync,
) -> Result<usize, Error> {
    let parts = out.len() * cost.words / WORTH_A_THREAD;
    let bits = rounding.bits();
    if parts < 2 || rayon::current_num_threads() == 1 || (bits > 0 && random.as_lfsr().is_none()) {
        return job(0, out, random);
    }
    let length = out.len().div_ceil(parts.min(rayon::current_num_threads()));
    let Some(lfsr) = random.as_lfsr().filter(|_| bits > 0) else {
        return out
            .par_chunks_mut(length)
            .enumerate()
            .map(|(index, part)| job(index * length, part, &mut crate::NoRandom))
            .sum();
    };
    let start = *lfsr;
    let steps = cost.draws as u128 * u128::from(lfsr.drawing(bits)?.1);
    let after = |results: usize| {
        let mut ahead: Lfsr = start;
        ahead.jump(results as u128 * steps);
        ahead
    };
    *lfsr = after(out.len());
    out.par_chunks_mut(length)
        .enumerate()
        .map(|(index, part)| job(index * length, part, &mut after(index * length)))
        .sum()
}
