//! A condition on a site's exact value and its draw: how to recognise it, reach it or rule it out.

use std::ops::RangeInclusive;

use srfix_core::Sign;
use srfix_graph::{Event, Int, Split, pow2};

use super::target::{Span, Target, modulo};
use super::view::View;

/// The analysis that shows a bin to be impossible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    Range,
    Bits,
    Gain,
    Trial,
}

impl Proof {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Range => "range analysis",
            Self::Bits => "bit analysis",
            Self::Gain => "gain analysis",
            Self::Trial => "trying every operand",
        }
    }
}

/// Beyond any threshold, with room to add two of them.
pub(crate) const FAR: i128 = 1 << 100;

#[derive(Clone, Debug)]
pub(crate) struct Aim {
    /// All of one sign.
    pub(crate) q: Span,
    pub(crate) odd: Option<bool>,
    pub(crate) f: Span,
    /// This many low bits of f have this value.
    pub(crate) tail: Option<(u32, Int)>,
    pub(crate) toward: Option<Sign>,
    /// The threshold less what the draw needs; 0 is the least that carries.
    pub(crate) margin: Option<RangeInclusive<i128>>,
    /// What the draw must need of the threshold, where only one draw will do.
    pub(crate) needed: Option<i128>,
    /// The thresholds that the site can give under the conditions above.
    thresholds: Thresholds,
}

/// `low`, `low + 2^step_bits` and so on, up to `high`.
#[derive(Clone, Copy, Debug, Default)]
struct Thresholds {
    low: i128,
    high: i128,
    step_bits: u32,
}

impl Aim {
    pub(crate) fn new(q: &Span, f: Span) -> Self {
        Self {
            q: q.clone(),
            odd: None,
            f,
            tail: None,
            toward: None,
            margin: None,
            needed: None,
            thresholds: Thresholds::default(),
        }
    }

    pub(crate) fn with_odd(self, odd: bool) -> Self {
        Self { odd: Some(odd), ..self }
    }

    pub(crate) fn with_tail(self, bits: u32, value: Int) -> Self {
        Self { tail: Some((bits, value)), ..self }
    }

    pub(crate) fn with_toward(self, toward: Option<Sign>) -> Self {
        Self { toward, ..self }
    }

    pub(crate) fn with_margin(self, margin: RangeInclusive<i128>) -> Self {
        Self { margin: Some(margin), ..self }
    }

    pub(crate) fn with_needed(self, needed: i128) -> Self {
        Self { needed: Some(needed), ..self }
    }

    /// Keeps the f whose threshold lies in `wanted`.
    pub(crate) fn with_threshold(self, view: &View, wanted: RangeInclusive<i128>) -> Self {
        Self { f: self.fractions(view, wanted), ..self }
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.q.high < Int::ZERO
    }

    /// Zero counts as positive, as it does by its sign bit, unless it can move: then it has no bias
    /// of its own, and an aim with a margin holds it alone or not at all.
    pub(crate) fn sign(&self, view: &View) -> Sign {
        if self.is_negative() {
            return Sign::Negative;
        }
        let is_zero = self.q.high.is_zero() && self.f.high.is_zero();
        if is_zero && view.rounding.moves_exact() { Sign::Zero } else { Sign::Positive }
    }

    fn threshold(&self, view: &View, f: &Int) -> i128 {
        view.rounding.threshold(
            self.sign(view),
            view.fraction(f),
            self.toward.unwrap_or(Sign::Zero),
        )
    }

    /// The threshold rises with f, or falls where the magnitude is rounded, so two searches do.
    fn fractions(&self, view: &View, wanted: RangeInclusive<i128>) -> Span {
        let (low, high) = wanted.into_inner();
        let first = |holds: &dyn Fn(i128) -> bool| self.f.first(|f| holds(self.threshold(view, f)));
        if view.rounding.mirrors(self.is_negative()) {
            Span::new(first(&|t| t <= high), first(&|t| t < low) - Int::ONE)
        } else {
            Span::new(first(&|t| t >= low), first(&|t| t > high) - Int::ONE)
        }
    }

    /// Whether a step meets the aim. `f` is the discarded part of X.
    pub(crate) fn is_met(&self, view: &View, z: &Split, f: &Int, event: &Event) -> bool {
        let needed = || view.rounding.needed(event.draw);
        self.f.contains(f)
            && self.q.contains(&z.q)
            && self.odd.is_none_or(|odd| odd == z.is_odd())
            && self.toward.is_none_or(|toward| toward == event.toward)
            && self.needed.is_none_or(|wanted| wanted == needed())
            && self
                .tail
                .as_ref()
                .is_none_or(|(bits, value)| modulo(f.clone(), &pow2(*bits)) == *value)
            && self.margin.as_ref().is_none_or(|margin| {
                margin.contains(
                    &(view.rounding.threshold(self.sign(view), z.f, event.toward) - needed()),
                )
            })
    }

    /// Whether X would meet the aim, given the right draw and direction.
    pub(crate) fn admits(&self, view: &View, x: &Int) -> bool {
        let q = x >> view.discarded as usize;
        if !self.q.contains(&q) {
            return false;
        }
        let f = x - (&q << view.discarded as usize);
        self.f.contains(&f)
            && self.odd.is_none_or(|odd| odd == (q.trailing_zeros() == Some(0)))
            && self.tail.as_ref().is_none_or(|(bits, value)| modulo(f, &pow2(*bits)) == *value)
    }

    fn target_of(&self, view: &View, f: Span) -> Option<Target> {
        let f = f.non_empty()?;
        let d = view.discarded as usize;
        let span = Span::new((&self.q.low << d) + &f.low, (&self.q.high << d) + &f.high);
        let parity = Int::from(self.odd == Some(true)) << d;
        let window = Span::new(f.low + &parity, f.high + parity);
        Some(Target { span, modulus: Int::ONE << (d + usize::from(self.odd.is_some())), window })
    }

    /// The X that meet the aim under this draw.
    pub(crate) fn target(&self, view: &View, draw: u64) -> Option<Target> {
        let Some(margin) = &self.margin else { return self.target_of(view, self.f.clone()) };
        let needed = view.rounding.needed(draw);
        let mut f = self.fractions(view, needed + margin.start()..=needed + margin.end());
        if let Some((bits, value)) = &self.tail {
            f = Span::only(&f.low + modulo(value - &f.low, &pow2(*bits))).meet(&f)?;
        }
        self.target_of(view, f)
    }

    /// Whether some value of the site could meet the aim under this draw. It is quick, so that a
    /// long stream of draws can be searched.
    pub(crate) fn suits(&self, view: &View, draw: u64) -> bool {
        let Some(margin) = &self.margin else { return true };
        let needed = view.rounding.needed(draw);
        let Thresholds { low, high, step_bits } = self.thresholds;
        let past_low = (needed + margin.start() - low).max(0);
        let first = low + (-(-past_low >> step_bits) << step_bits);
        self.needed.is_none_or(|wanted| wanted == needed)
            && first <= high.min(needed + margin.end())
    }

    /// A draw that suits the aim, chosen by `random`.
    pub(crate) fn suitable_draw(&self, view: &View, random: u64) -> Option<u64> {
        let margin = self.margin.as_ref()?;
        let Thresholds { low, high, step_bits } = self.thresholds;
        let threshold = low + ((i128::from(random) % (high - low + 1)) >> step_bits << step_bits);
        let full = 1 << view.rounding.bits();
        let (least, most) = view.needs();
        let least = (threshold - margin.end()).max(least);
        let most = (threshold - margin.start()).min(most);
        let needed = self
            .needed
            .unwrap_or(least + i128::from(random.rotate_left(32)) % (most - least + 1).max(1));
        [full - needed, needed - 1, needed]
            .into_iter()
            .filter(|&draw| draw < full)
            .filter_map(|draw| u64::try_from(draw).ok())
            .find(|&draw| view.rounding.needed(draw) == needed)
    }

    /// Narrows the aim to what the site can produce, or says what proves that it cannot be met.
    pub(crate) fn analysed(mut self, view: &View) -> Result<Self, Proof> {
        let d = view.discarded as usize;
        self.q = self
            .q
            .meet(&Span::new(&view.bounds.low >> d, &view.bounds.high >> d))
            .ok_or(Proof::Range)?;
        self.f = self.f.meet(&Span::new(0, view.unit() - Int::ONE)).ok_or(Proof::Bits)?;
        if self.f.low > Int::ZERO {
            let least = &view.least_fraction;
            self.f = self
                .f
                .meet(&Span::new(least.clone(), view.unit() - least + Int::ONE))
                .ok_or(Proof::Range)?;
        }
        if self.q.low == self.q.high {
            let base = &self.q.low << d;
            self.f = self
                .f
                .meet(&Span::new(&view.bounds.low - &base, &view.bounds.high - base))
                .ok_or(Proof::Range)?;
        }
        if let Some(margin) = self.margin.clone() {
            let (least, most) = self.needed.map_or(view.needs(), |needed| (needed, needed));
            self.f = self.fractions(view, least + margin.start()..=most + margin.end());
        }
        let fixed = view.low_bits.count.min(view.discarded);
        let step = pow2(fixed);
        let residue = &view.low_bits.residue;
        self.f = Span::new(
            &self.f.low + modulo(residue - &self.f.low, &step),
            &self.f.high - modulo(&self.f.high - residue, &step),
        );
        if self.tail.as_ref().is_some_and(|(bits, value)| {
            !modulo(value - residue, &pow2(fixed.min(*bits))).is_zero()
        }) {
            return Err(Proof::Bits);
        }
        let target = self.target_of(view, self.f.clone()).ok_or(Proof::Bits)?;
        let line = view.low_bits_line();
        target.solve(&line, &line.preimage(&view.bounds), &Int::ZERO).ok_or(if fixed > 0 {
            Proof::Bits
        } else {
            Proof::Range
        })?;
        if self.margin.is_some() {
            let ends = [&self.f.low, &self.f.high].map(|f| self.threshold(view, f));
            let step_bits = (view.rounding.bits() + fixed).saturating_sub(view.discarded);
            self.thresholds =
                Thresholds { low: ends[0].min(ends[1]), high: ends[0].max(ends[1]), step_bits };
        }
        Ok(self)
    }
}
