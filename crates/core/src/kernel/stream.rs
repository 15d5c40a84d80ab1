//! An LFSR's draws, a vector at a time.
//!
//! Successive draws obey a linear recurrence: each is the XOR of the draws at some fixed lags.
//! Over GF(2), squaring a polynomial doubles its exponents, so the same holds with every lag
//! doubled. Once the shortest lag is a vector long, a vector of draws is an XOR of earlier vectors.

use super::{Machine, aligned};
use crate::lfsr::Jump;
use crate::random::low_mask;

/// The draws that are summed together in registers.
const fn piece<T>() -> usize {
    if size_of::<T>() == 2 { 128 } else { 64 }
}

/// The draws of one or more lanes, interleaved.
#[derive(Clone, Debug)]
pub struct Stream<T> {
    /// From `start`, a ring of `capacity` draws, then room to repeat the first of them.
    buffer: Vec<T>,
    start: usize,
    capacity: usize,
    /// How many draws have been taken, and how many made.
    taken: u64,
    made: u64,
    /// In draws, the longest last.
    lags: Vec<usize>,
    /// What the lags have been multiplied by, and so how many draws can be made at once.
    stride: usize,
}

impl<T: Machine> Stream<T> {
    /// `states`, which are a power of two in number, lie on one cycle of an LFSR whose leap is
    /// `leap`. No more than `most` draws may be taken at once. A draw of all the word's bits may
    /// come out negative.
    pub fn new(states: &[u64], leap: &Jump, slice: u32, bits: u32, most: usize) -> Self {
        let lanes = states.len();
        assert!(lanes.is_power_of_two());
        let mut lags = leap.recurrence(states[0]);
        let degree = *lags.last().expect("no state is zero");
        lags.iter_mut().for_each(|lag| *lag *= lanes);
        let longest = lanes.max(piece::<T>());
        let capacity = (degree * longest).max(most + longest).next_power_of_two();
        let (mut buffer, start) = aligned(capacity + most);
        let mut states = states.to_vec();
        for draws in buffer[start..].chunks_mut(lanes).take(degree) {
            for (draw, state) in draws.iter_mut().zip(&mut states) {
                *draw = T::of((*state >> slice & low_mask(bits)).into());
                *state = leap.apply(*state);
            }
        }
        let made = (degree * lanes) as u64;
        Self { buffer, start, capacity, taken: 0, made, lags, stride: lanes }
    }

    /// The next `count` draws.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> &[T] {
        let first = self.taken as usize & (self.capacity - 1);
        self.taken += count as u64;
        while self.made < self.taken && self.stride < piece::<T>() {
            self.make_stride();
        }
        if piece::<T>() == 128 {
            self.make_pieces::<128>()
        } else {
            self.make_pieces::<64>()
        }
        let ring = &mut self.buffer[self.start..];
        if first + count > self.capacity {
            ring.copy_within(..first + count - self.capacity, self.capacity);
        }
        &ring[first..][..count]
    }

    /// Makes the few draws that short lags allow. The ring has not yet gone round.
    #[inline(never)]
    fn make_stride(&mut self) {
        let made = self.made as usize;
        if made >= 2 * self.lags[self.lags.len() - 1] {
            self.stride *= 2;
            self.lags.iter_mut().for_each(|lag| *lag *= 2);
            return;
        }
        let (past, fresh) = self.buffer[self.start..].split_at_mut(made);
        for lag in &self.lags {
            for (draw, &earlier) in fresh[..self.stride].iter_mut().zip(&past[made - lag..]) {
                *draw = *draw ^ earlier;
            }
        }
        self.made += self.stride as u64;
    }

    #[inline(always)]
    fn make_pieces<const PIECE: usize>(&mut self) {
        let (ring, _) = self.buffer[self.start..][..self.capacity].as_chunks_mut::<PIECE>();
        let last = ring.len().checked_sub(1).expect("the ring holds a piece");
        while self.made < self.taken {
            let place = |lag: usize| ((self.made as usize).wrapping_sub(lag) / PIECE) & last;
            let mut sum = [T::ZERO; PIECE];
            for &lag in &self.lags {
                let earlier = &ring[place(lag)];
                (0..PIECE).for_each(|i| sum[i] = sum[i] ^ earlier[i]);
            }
            ring[place(0)] = sum;
            self.made += PIECE as u64;
        }
    }
}
