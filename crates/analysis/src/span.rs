//! A range of real values, and the integer bits that hold it.

use srfix_core::Format;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Span {
    pub(crate) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub(crate) fn only(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// From the least finite value to the greatest.
    pub(crate) fn of_format(format: Format) -> Self {
        Self { low: format.limit(true).to_f64(), high: format.limit(false).to_f64() }
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self { low: self.low + other.low, high: self.high + other.high }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self::only(self.low * factor).join(Self::only(self.high * factor))
    }

    /// The largest magnitude; 0 if it is empty.
    pub(crate) fn peak(self) -> f64 {
        self.high.max(-self.low).max(0.0)
    }

    /// The least m of a format Qm.n or UQm.n whose range this does not pass by a whole step.
    /// `None` if it holds only 0, or is not finite.
    pub(crate) fn int_bits(self, is_signed: bool) -> Option<i32> {
        let above = (self.high > 0.0).then(|| self.high.log2().floor() + 1.0);
        let below = (self.low < 0.0 && is_signed).then(|| (-self.low).log2().ceil());
        let bits = above.into_iter().chain(below).reduce(f64::max)?;
        bits.is_finite().then(|| bits as i32 + i32::from(is_signed))
    }
}
