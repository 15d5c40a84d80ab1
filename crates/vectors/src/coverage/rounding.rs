//! The bins of a site's rounding and of its limits.

use srfix_core::{Float, Mode, Sign, Tail};
use srfix_graph::{Fraction, Int, Stage, pow2};

use super::aim::{Aim, FAR, Proof};
use super::bins::{Goal, List, with_sign};
use super::target::Span;
use super::view::View;

pub(super) fn add(list: &mut List<'_>, stage: &Stage, view: &View) {
    let mut rounding = RoundingBins { list, stage, view };
    if view.discarded > 0 {
        rounding.fractions();
    }
    if view.rounding.moves_exact() {
        rounding.moves();
    }
    rounding.limits();
    if let Some(float) = stage.quantizer.format().float() {
        rounding.binades(float);
    }
}

struct RoundingBins<'a, 'b> {
    list: &'a mut List<'b>,
    stage: &'a Stage,
    view: &'a View,
}

impl RoundingBins<'_, '_> {
    fn add(&mut self, name: impl Into<Option<String>>, aims: impl IntoIterator<Item = Aim>) {
        let mut possible = Vec::new();
        let mut proof = Proof::Range;
        for aim in aims {
            let steering = self.stage.toward.map(|id| self.list.graph.bounds(id));
            if steering.zip(aim.toward).is_some_and(|(bounds, sign)| {
                with_sign(bounds, sign).meet(&Span::of(bounds)).is_none()
            }) {
                continue;
            }
            match aim.analysed(self.view) {
                Ok(aim) => possible.push(aim),
                Err(Proof::Bits) => proof = Proof::Bits,
                Err(_) => {}
            }
        }
        self.list.add(
            name.into(),
            if possible.is_empty() { Err(proof) } else { Ok(Goal::Value(possible)) },
        );
    }

    /// Every f but zero.
    fn inexact(&self) -> Span {
        Span::new(1, self.view.unit() - Int::ONE)
    }

    /// Each sign that `toward` can take, with its part of a bin's name.
    fn towards(&self) -> Vec<(Option<Sign>, &'static str)> {
        if self.stage.toward.is_none() {
            return vec![(None, "")];
        }
        vec![
            (Some(Sign::Positive), ", toward > 0"),
            (Some(Sign::Negative), ", toward < 0"),
            (Some(Sign::Zero), ", toward = 0"),
        ]
    }

    /// The bins about discarded bits. They keep q and q + 1 in range, or saturation would hide them.
    fn fractions(&mut self) {
        let (least, most) = self.stage.limits();
        let d = self.view.discarded;
        let mode = self.view.rounding.mode();
        let half = pow2(d - 1);
        // A conversion is given more fraction bits than its operand has.
        let padding =
            if self.stage.finish.is_some() { self.view.low_bits.trailing_zeros() } else { 0 };
        let lowest = pow2(padding.min(d - 1));
        let positive = Span::new(0, (most - Int::ONE).max(Int::ZERO));
        for (sign, q) in
            [("positive", positive), ("negative", Span::new(least.min(Int::NEG_ONE), -1))]
        {
            let only = |f: Int| Aim::new(&q, Span::only(f));
            let non_zero =
                if q.low.is_zero() { Span::new(1, &q.high + Int::ONE) } else { q.clone() };
            if mode.is_stochastic() {
                self.towards().into_iter().for_each(|(toward, side)| {
                    self.decisions(&q, toward, &format!("{sign}{side}"))
                });
            }
            self.add(format!("exact, {sign}"), [Aim::new(&non_zero, Span::only(0))]);
            self.add(format!("only the lowest discarded bit, {sign}"), [only(lowest.clone())]);
            self.add(format!("every discarded bit, {sign}"), [only(pow2(d) - &lowest)]);
            for (parity, odd) in [("even", false), ("odd", true)] {
                self.add(format!("tie, {parity} q, {sign}"), [only(half.clone()).with_odd(odd)]);
                if mode.is_stochastic() {
                    continue;
                }
                if d > 1 && mode.is_to_nearest() {
                    self.add(
                        format!("just above a tie, {parity} q, {sign}"),
                        [only(&half + Int::ONE).with_odd(odd)],
                    );
                    self.add(
                        format!("just below a tie, {parity} q, {sign}"),
                        [only(&half - Int::ONE).with_odd(odd)],
                    );
                }
                // One bit at a time finds a sticky bit that leaves one out.
                let base = if mode.is_to_nearest() { half.clone() } else { Int::ZERO };
                (0..d - 1).for_each(|bit| self.add(None, [only(&base + pow2(bit)).with_odd(odd)]));
            }
        }
    }

    /// The bins about exact values that may move. They too keep both results in range.
    fn moves(&mut self) {
        let (least, most) = self.stage.limits();
        let lowest = least + u8::from(self.view.may_fall(&Int::NEG_ONE));
        let signs = [
            ("positive", Span::new(1, most - Int::ONE)),
            ("negative", Span::new(lowest.min(Int::NEG_ONE), -1)),
            ("zero", Span::only(0)),
        ];
        let outcomes = [("moved", 0..=FAR), ("only just moved", 0..=0), ("nearly moved", -1..=-1)];
        for (sign, q) in signs {
            for (toward, side) in self.towards() {
                let exact = Aim::new(&q, Span::only(0)).with_toward(toward);
                for (name, margin) in outcomes.clone() {
                    let aim = exact.clone().with_margin(margin);
                    self.add(format!("exact and {name}, {sign}{side}"), [aim]);
                }
            }
        }
    }

    fn decisions(&mut self, q: &Span, toward: Option<Sign>, case: &str) {
        let view = self.view;
        let rounding = view.rounding;
        let full = 1i128 << rounding.bits();
        let any = Aim::new(q, self.inexact()).with_toward(toward);
        let edges = [("on the threshold", 0), ("just under the threshold", -1)];
        for (name, margin) in edges {
            self.add(format!("{name}, {case}"), [any.clone().with_margin(margin..=margin)]);
        }
        let hidden = view.discarded.saturating_sub(rounding.bits());
        if hidden > 0 {
            let half = pow2(hidden - 1);
            for (name, margin) in edges {
                let edge = any.clone().with_margin(margin..=margin);
                let listed = (rounding.tail() != Tail::Floor)
                    .then(|| format!("{name} with a tie in the tail, {case}"));
                self.add(listed, [edge.clone().with_tail(hidden, half.clone())]);
                for tail in [
                    Int::ZERO,
                    Int::ONE,
                    &half - Int::ONE,
                    &half + Int::ONE,
                    pow2(hidden) - Int::ONE,
                ] {
                    self.add(None, [edge.clone().with_tail(hidden, tail)]);
                }
            }
        }
        let bias = rounding.threshold(
            if q.high < Int::ZERO { Sign::Negative } else { Sign::Positive },
            Fraction::ZERO,
            toward.unwrap_or(Sign::Zero),
        );
        let (least, most) = view.needs();
        if !rounding.moves_exact() && (bias != 0 || least == 0) {
            let margin = if bias < 0 { -FAR..=-full - 1 } else { 0..=FAR };
            self.add(
                format!("exact, with a draw that would move it, {case}"),
                [Aim::new(q, Span::only(0)).with_toward(toward).with_margin(margin)],
            );
        }
        if bias > 0 {
            self.add(
                format!("start of the upper clamp, {case}"),
                [any.clone().with_threshold(view, most..=most + step(view) - 1)],
            );
            self.add(
                format!("upper clamp, where a sum would give q + 2, {case}"),
                [any.clone().with_margin(full..=FAR)],
            );
            self.add(
                format!("upper clamp, with the worst draw, {case}"),
                [any.with_margin(0..=FAR).with_needed(most)],
            );
            for bit in 0..hidden {
                self.add(
                    None,
                    [Aim::new(q, Span::only(pow2(bit))).with_toward(toward).with_margin(0..=FAR)],
                );
            }
        } else if bias < 0 {
            self.add(
                format!("start of the lower clamp, {case}"),
                [any.clone().with_threshold(view, least - step(view)..=least - 1)],
            );
            self.add(
                format!("lower clamp, where a sum would give q - 1, {case}"),
                [any.clone().with_margin(-FAR..=-full - 1)],
            );
            self.add(
                format!("lower clamp, with the worst draw, {case}"),
                [any.with_margin(-FAR..=-1).with_needed(least)],
            );
        }
    }

    /// The ways in which `q` is rounded up, or is not.
    fn decided(&self, q: Int, up: bool) -> Vec<Aim> {
        let view = self.view;
        let span = Span::only(q.clone());
        if !view.rounding.mode().is_stochastic() {
            let first = view.first_up(&q, 0, Sign::Zero);
            return vec![Aim::new(
                &span,
                if up {
                    Span::new(first, self.inexact().high)
                } else {
                    Span::new(0, first - Int::ONE)
                },
            )];
        }
        let margin = if up != view.rounding.mirrors(q < Int::ZERO) { 0..=FAR } else { -FAR..=-1 };
        let by_draw = self.towards().into_iter().map(|(toward, _)| {
            Aim::new(&span, self.inexact()).with_toward(toward).with_margin(margin.clone())
        });
        let exact = match (view.rounding.moves_exact(), up) {
            (false, false) => vec![Aim::new(&span, Span::only(0))],
            (false, true) => Vec::new(),
            (true, true) if view.may_fall(&span.low) => Vec::new(),
            (true, moved) => self.exact(&span.low, moved),
        };
        by_draw.chain(exact).collect()
    }

    /// The ways in which the exact value `q` is moved by its draw, or is not.
    fn exact(&self, q: &Int, moved: bool) -> Vec<Aim> {
        let margin = if moved { 0..=FAR } else { -FAR..=-1 };
        let aim = Aim::new(&Span::only(q.clone()), Span::only(0)).with_margin(margin);
        self.towards().into_iter().map(|(toward, _)| aim.clone().with_toward(toward)).collect()
    }

    /// The ways in which the exact value `q` becomes q - 1.
    fn fallen(&self, q: &Int) -> Vec<Aim> {
        if self.view.may_fall(q) { self.exact(q, true) } else { Vec::new() }
    }

    /// The bins about a float's exponent. Its q is a code with a sign.
    fn binades(&mut self, float: Float) {
        let normal = Int::from(float.least_normal_code());
        let any_f = Span::new(0, self.inexact().high);
        self.add("subnormal".to_owned(), [Aim::new(&Span::new(1, &normal - Int::ONE), any_f)]);
        self.add(
            "below the least subnormal, negative".to_owned(),
            [Aim::new(&Span::only(-1), self.inexact())],
        );
        self.add(
            "rounded up to the least normal".to_owned(),
            self.decided(&normal - Int::ONE, true),
        );
        let two = normal * (float.bias() + 1);
        self.add("a carry into the exponent".to_owned(), self.decided(two - Int::ONE, true));
    }

    fn limits(&mut self) {
        let (least, most) = self.stage.limits();
        let rounded_to = |result: &Int| {
            let from_below = self.decided(result - Int::ONE, true);
            [self.decided(result.clone(), false), from_below, self.fallen(&(result + Int::ONE))]
                .concat()
        };
        let mut listed = vec![
            ("on the upper limit", rounded_to(&most)),
            ("one past the upper limit", self.decided(&most + Int::ONE, false)),
            ("on the lower limit", rounded_to(&least)),
            ("one past the lower limit", rounded_to(&(&least - Int::ONE))),
        ];
        let rounding = self.view.rounding;
        if (self.view.discarded > 0 && rounding.mode() != Mode::Floor) || rounding.moves_exact() {
            listed
                .insert(1, ("only the rounding carry overflows", self.decided(most.clone(), true)));
            listed.insert(
                4,
                ("only the rounding carry avoids overflow", self.decided(&least - Int::ONE, true)),
            );
        }
        if self.view.may_fall(&least) {
            listed.push(("exact and moved past the lower limit", self.fallen(&least)));
        }
        self.add("zero".to_owned(), [Aim::new(&Span::only(0), Span::only(0))]);
        let first = self.list.bins.len();
        listed.into_iter().for_each(|(name, aims)| self.add(name.to_owned(), aims));
        let tests_flag = self.stage.flag && self.list.graph.emit.is_some();
        self.list.bins[first..].iter_mut().for_each(|bin| bin.tests_flag = tests_flag);
        // A carry through every bit, and then each bit that the overflow test must look at.
        self.add(None, self.decided(Int::NEG_ONE, true));
        let width = self.stage.quantizer.format().width();
        let every_f = Span::new(0, self.inexact().high);
        for bit in (width..width + 128).filter(|_| self.stage.finish.is_none()) {
            let near = pow2(width.saturating_sub(2));
            let above = Span::new(pow2(bit), pow2(bit) + &near);
            let below = Span::new(-pow2(bit) - near, -pow2(bit));
            if above.low > &self.view.bounds.high >> self.view.discarded as usize
                && below.high < &self.view.bounds.low >> self.view.discarded as usize
            {
                break;
            }
            [above, below].iter().for_each(|q| self.add(None, [Aim::new(q, every_f.clone())]));
        }
    }
}

/// The distance between the thresholds of neighbouring fractions.
fn step(view: &View) -> i128 {
    1 << view.rounding.bits().saturating_sub(view.discarded)
}
