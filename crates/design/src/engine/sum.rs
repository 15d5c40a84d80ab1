//! Sums of products, into which most of a design's arithmetic folds.

use super::program::Slot;

/// `factor * a`, or `factor * a * b` with two slots of one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub(super) factor: i128,
    pub(super) a: Slot,
    pub(super) b: Option<Slot>,
}

impl Term {
    pub(super) fn of(slot: Slot) -> Self {
        Self { factor: 1, a: slot, b: None }
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        [self.a].into_iter().chain(self.b)
    }
}

/// It wraps, which leaves right every result that fits the word.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Sum {
    pub(super) terms: Vec<Term>,
    pub(super) constant: i128,
}

impl Sum {
    pub(super) fn constant(constant: i128) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub(super) fn of(slot: Slot) -> Self {
        Self { terms: vec![Term::of(slot)], constant: 0 }
    }

    /// A factor and a slot, if their product is the whole sum.
    pub(super) fn multiple(&self) -> Option<(i128, Slot)> {
        match self.terms[..] {
            [Term { factor, a, b: None }] if self.constant == 0 => Some((factor, a)),
            _ => None,
        }
    }

    /// A slot, if the sum is just that value.
    pub(super) fn plain(&self) -> Option<Slot> {
        self.multiple().filter(|&(factor, _)| factor == 1).map(|(_, slot)| slot)
    }

    /// Whether it costs no more to repeat it than to read it from a slot.
    pub(super) fn is_light(&self) -> bool {
        matches!(self.terms[..], [] | [Term { b: None, .. }])
    }

    pub(super) fn times(mut self, factor: i128) -> Self {
        self.terms.iter_mut().for_each(|term| term.factor = term.factor.wrapping_mul(factor));
        self.terms.retain(|term| term.factor != 0);
        self.constant = self.constant.wrapping_mul(factor);
        self
    }

    pub(super) fn plus(mut self, mut other: Self) -> Self {
        if self.terms.len() < other.terms.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.terms.append(&mut other.terms);
        self.constant = self.constant.wrapping_add(other.constant);
        self
    }
}
