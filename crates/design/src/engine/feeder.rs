//! Fills a column with draws.

use srfix_core::ChaCha;
use srfix_core::internal::{Jump, Machine, Stream};
use srfix_graph::Draw;

use super::memory::Memory;
use super::program::Slot;
use super::size::{Size, with_word};

/// A stream keeps many earlier draws, so they have the narrowest word, to stay in the cache.
#[derive(Clone, Debug)]
pub(super) enum Feeder {
    Narrow(Stream<i16>),
    Middle(Stream<i32>),
    Wide(Stream<i64>),
    /// A ChaCha generator for each run, and the lowest bit of its output that a draw uses.
    Ideal(Vec<ChaCha>, u32),
}

impl Feeder {
    /// Draws from LFSRs that start at `states`, for columns of up to `length` words.
    pub(super) fn of_lfsr(states: &[u64], leap: &Jump, draw: Draw, length: usize) -> Self {
        let Draw { slice, bits, .. } = draw;
        match bits {
            ..=16 => Self::Narrow(Stream::new(states, leap, slice, bits, length)),
            17..=32 => Self::Middle(Stream::new(states, leap, slice, bits, length)),
            _ => Self::Wide(Stream::new(states, leap, slice, bits, length)),
        }
    }

    /// Makes `drawn` draws, and puts the first `count` of them in a column.
    #[inline(always)]
    pub(super) fn fill(&mut self, memory: &mut Memory, slot: Slot, count: usize, drawn: usize) {
        macro_rules! fill_from {
            ($draws:expr) => {{
                let draws = $draws;
                with_word!(memory.size(slot), T => copy(draws, memory.column_mut::<T>(slot, count)))
            }};
        }
        match self {
            Self::Narrow(stream) => fill_from!(stream.take(drawn)),
            Self::Middle(stream) => fill_from!(stream.take(drawn)),
            Self::Wide(stream) => fill_from!(stream.take(drawn)),
            Self::Ideal(ciphers, slice) => with_word!(memory.size(slot), T => {
                for (draw, cipher) in memory.column_mut(slot, count).iter_mut().zip(ciphers) {
                    *draw = T::of((cipher.next_u64() >> *slice).into());
                }
            }),
        }
    }
}

/// Fills a column with the first words of another type.
#[inline(always)]
pub(super) fn copy<S: Machine, T: Machine>(words: &[S], column: &mut [T]) {
    let words = &words[..column.len()];
    for index in 0..column.len() {
        column[index] = words[index].cast();
    }
}
