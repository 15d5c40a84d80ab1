//! How far each candidate's step is from a bin, in machine words.

use srfix_core::Sign;
use srfix_graph::{EntityRef, Fraction, Int, NodeId, Random, Stage};

use crate::coverage::Tracker;
use crate::coverage::aim::Aim;
use crate::coverage::bins::Goal;
use crate::coverage::condition::Condition;
use crate::coverage::target::Span;
use crate::coverage::view::View;

/// How a step misses a bin. It meets the bin if the distance is 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Miss {
    pub(super) distance: f64,
    /// How far a value lies above the range that it must be in; negative if below.
    pub(super) excess: f64,
}

impl Miss {
    pub(super) const FAR: Self = Self { distance: f64::MAX, excess: 0.0 };
}

pub(super) fn real(value: i128) -> f64 {
    // The narrow conversion is one instruction.
    i64::try_from(value).map_or_else(|_| value as f64, |narrow| narrow as f64)
}

pub(super) fn word(value: &Int) -> i128 {
    i128::try_from(value).unwrap_or(if *value < Int::ZERO { i128::MIN } else { i128::MAX })
}

#[derive(Clone, Copy)]
struct Limits([i128; 2]);

impl Limits {
    fn of(span: &Span) -> Self {
        Self([word(&span.low), word(&span.high)])
    }

    fn excess(self, value: i128) -> f64 {
        real(value.saturating_sub(value.max(self.0[0]).min(self.0[1])))
    }
}

/// A condition on the watched nodes at these positions.
enum Test {
    Within(usize, Limits),
    NonZero(usize),
    Gap([usize; 2], Limits),
}

/// A site's rounding, and the positions of the watched nodes that it reads.
struct Site<'a> {
    view: &'a View,
    random: Random,
    /// Each with the limits of its X and of its f.
    aims: Vec<(&'a Aim, Limits, Limits)>,
    operand: usize,
    divisor: Option<usize>,
    toward: Option<usize>,
    draw: Option<usize>,
}

pub(super) struct Gauge<'a> {
    /// What it reads. The first is the node that most needs steering.
    pub(super) nodes: Vec<NodeId>,
    tests: Vec<Test>,
    site: Option<Site<'a>>,
}

impl<'a> Gauge<'a> {
    /// `None` for a bin that no single step meets.
    pub(super) fn new(tracker: &'a Tracker<'_>, bin: usize) -> Option<Self> {
        let graph = tracker.graph;
        let bin = &tracker.bins[bin];
        let mut gauge = Self { nodes: Vec::new(), tests: Vec::new(), site: None };
        match bin.goal.as_ref().ok()? {
            Goal::Operands(conditions) => {
                conditions.iter().rev().for_each(|each| gauge.require(each))
            }
            Goal::Value(aims) => {
                let view = tracker.views[bin.site].as_ref()?;
                let Stage { value, random, toward, .. } = graph.stage(bin.site)?;
                let draw = match random {
                    Random::Port(input) => Some(graph.inputs[input].node),
                    Random::Expression(node) => Some(node),
                    Random::None | Random::Lane(_) => None,
                };
                let limits = |aim: &'a Aim| {
                    let d = view.discarded as usize;
                    let x =
                        Span::new((&aim.q.low << d) + &aim.f.low, (&aim.q.high << d) + &aim.f.high);
                    (aim, Limits::of(&x), Limits::of(&aim.f))
                };
                gauge.site = Some(Site {
                    view,
                    random,
                    aims: aims.iter().map(limits).collect(),
                    operand: gauge.watch(value.operand.node),
                    divisor: value.divisor.map(|divisor| gauge.watch(divisor.node)),
                    toward: toward.map(|node| gauge.watch(node)),
                    draw: draw.map(|node| gauge.watch(node)),
                });
            }
            Goal::HeldOverflow | Goal::Entries(_) => return None,
        }
        if let Some(emit) = graph.emit.filter(|_| tracker.sight.needs_result(bin.site)) {
            gauge.require(&Condition::NonZero(graph.sites[emit].root()));
        }
        Some(gauge)
    }

    fn watch(&mut self, node: NodeId) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn require(&mut self, condition: &Condition) {
        let test = match condition {
            Condition::Within(node, span) => Test::Within(self.watch(*node), Limits::of(span)),
            Condition::NonZero(node) => Test::NonZero(self.watch(*node)),
            Condition::Gap(sides, span) => {
                Test::Gap(sides.map(|side| self.watch(side)), Limits::of(span))
            }
        };
        self.tests.push(test);
    }

    /// `value` gives that of a watched node, and `lanes` are the states of the step's lanes.
    pub(super) fn measure(&self, value: impl Fn(usize) -> i128, lanes: &[u64]) -> Miss {
        let mut miss =
            self.site.as_ref().map_or(Miss::default(), |site| site.measure(&value, lanes));
        for test in &self.tests {
            let excess = match *test {
                Test::Within(at, limits) => limits.excess(value(at)),
                Test::NonZero(at) => f64::from(value(at) == 0),
                Test::Gap([left, right], limits) => {
                    limits.excess(value(left).saturating_sub(value(right)))
                }
            };
            miss.distance += excess.abs();
            if excess.abs() > miss.excess.abs() {
                miss.excess = excess;
            }
        }
        miss
    }
}

impl Site<'_> {
    fn measure(&self, value: &impl Fn(usize) -> i128, lanes: &[u64]) -> Miss {
        let view = self.view;
        let Some(x) = view.x_of_words(value(self.operand), self.divisor.map(value)) else {
            return Miss::FAR;
        };
        let d = view.discarded;
        let unit = real(1 << d);
        let f = x & ((1 << d) - 1);
        let mut best = Miss::FAR;
        for &(aim, x_limits, f_limits) in &self.aims {
            let excess = x_limits.excess(x);
            // Any value within the range is nearer than any outside it, since the range is harder to keep.
            let distance = match excess == 0.0 {
                true => (f_limits.excess(f).abs() + unit * self.details(aim, x, value, lanes))
                    .min(4.0 * unit),
                false => excess.abs() + 4.0 * unit,
            };
            if distance < best.distance {
                best = Miss { distance, excess };
            }
        }
        best
    }

    /// How far the rest of an aim is missed, in steps of the site's format.
    fn details(&self, aim: &Aim, x: i128, value: &impl Fn(usize) -> i128, lanes: &[u64]) -> f64 {
        let rounding = self.view.rounding;
        let d = self.view.discarded;
        let toward: Sign = self.toward.map_or(0, value).cmp(&0).into();
        let is_tail = |(bits, tail): &(u32, Int)| x & ((1 << bits) - 1) == word(tail);
        let missed = [
            aim.odd.is_some_and(|odd| odd != (x >> d & 1 == 1)),
            aim.toward.is_some_and(|wanted| wanted != toward),
            !aim.tail.as_ref().is_none_or(is_tail),
        ];
        let mut steps = missed.into_iter().map(f64::from).sum::<f64>() / 2.0;
        if let Some(margin) = &aim.margin {
            let draw = match self.random {
                Random::Lane(draw) => draw.of(lanes[draw.lane.index()]),
                _ => self.draw.map_or(0, value) as u64,
            };
            let needed = rounding.needed(draw);
            let fraction = Fraction((x as u128).unbounded_shl(128 - d));
            let threshold = rounding.threshold(aim.sign(self.view), fraction, toward);
            let off = Limits([*margin.start(), *margin.end()]).excess(threshold - needed).abs()
                + aim.needed.map_or(0.0, |wanted| real(wanted - needed).abs());
            steps += off / real(1 << rounding.bits());
        }
        steps
    }
}
