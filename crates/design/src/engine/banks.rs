//! The words that a program computes on: one bank for each size.

use srfix_core::internal::{Machine, aligned};

/// Words that start on a cache line.
#[derive(Debug)]
pub(super) struct Bank<T> {
    words: Vec<T>,
    start: usize,
    length: usize,
}

impl<T: Machine> Bank<T> {
    pub(super) fn new(length: usize) -> Self {
        let (words, start) = aligned(length);
        Self { words, start, length }
    }

    #[inline(always)]
    pub(super) fn words(&self) -> &[T] {
        &self.words[self.start..]
    }

    #[inline(always)]
    pub(super) fn words_mut(&mut self) -> &mut [T] {
        &mut self.words[self.start..]
    }
}

/// A copy is elsewhere in memory, so it must be aligned anew.
impl<T: Machine> Clone for Bank<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.length);
        copy.words_mut()[..self.length].copy_from_slice(&self.words()[..self.length]);
        copy
    }
}

#[derive(Clone, Debug)]
pub(super) struct Banks {
    narrow: Bank<i32>,
    middle: Bank<i64>,
    wide: Bank<i128>,
}

impl Banks {
    pub(super) fn new([narrow, middle, wide]: [usize; 3]) -> Self {
        Self { narrow: Bank::new(narrow), middle: Bank::new(middle), wide: Bank::new(wide) }
    }
}

/// A word that has a bank.
pub(super) trait Banked: Machine {
    fn bank(banks: &Banks) -> &[Self];
    fn bank_mut(banks: &mut Banks) -> &mut [Self];
}

macro_rules! banked {
    ($word:ty, $bank:ident) => {
        impl Banked for $word {
            #[inline(always)]
            fn bank(banks: &Banks) -> &[Self] {
                banks.$bank.words()
            }

            #[inline(always)]
            fn bank_mut(banks: &mut Banks) -> &mut [Self] {
                banks.$bank.words_mut()
            }
        }
    };
}

banked!(i32, narrow);
banked!(i64, middle);
banked!(i128, wide);
