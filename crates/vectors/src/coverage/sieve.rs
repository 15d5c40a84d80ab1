//! A test in machine words that rules out most bins in most steps, before the exact test.
//!
//! Every number is clamped to 64 bits. That keeps their order, so nothing that meets a bin is lost.

use srfix_graph::{Frame, Int, NodeId, SiteId};

use super::aim::Aim;
use super::bins::{Bin, Goal};
use super::condition::Condition;
use super::target::Span;
use super::view::View;

fn clamped(value: &Int) -> i64 {
    i64::try_from(value).unwrap_or_else(|_| if *value < Int::ZERO { i64::MIN } else { i64::MAX })
}

fn narrowed(value: i128) -> i64 {
    value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    low: i64,
    high: i64,
}

impl Limits {
    const ANY: Self = Self { low: i64::MIN, high: i64::MAX };

    fn of(span: &Span) -> Self {
        Self { low: clamped(&span.low), high: clamped(&span.high) }
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn contains(self, value: i64) -> bool {
        (self.low <= value) & (value <= self.high)
    }
}

/// What a site did in a step: its q, its f and its margin. `None` if it does not round a value.
#[derive(Clone, Copy)]
pub(super) struct Sample(Option<[i64; 3]>);

impl Sample {
    pub(super) fn of(site: SiteId, view: Option<&View>, frame: &Frame) -> Self {
        let sample = |view: &View| {
            let event = frame.event(site);
            let z = event.z.as_ref()?;
            let f = match view.discarded {
                0 => 0,
                1..64 if view.value.divisor.is_none() => (z.f.0 >> (128 - view.discarded)) as i64,
                _ => clamped(&view.discarded_part(frame, z)?),
            };
            let rounding = view.rounding;
            let margin = match rounding.bits() {
                0 => 0,
                _ => rounding.threshold(z.sign(), z.f, event.toward) - rounding.needed(event.draw),
            };
            Some([clamped(&z.q), f, narrowed(margin)])
        };
        Self(view.and_then(sample))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Sieve {
    /// The limits of each part of a [`Sample`].
    Value([Limits; 3]),
    Node(NodeId, Limits),
    Any,
}

impl Sieve {
    pub(super) fn of(bin: &Bin) -> Self {
        let within = |condition: &Condition| match condition {
            Condition::Within(node, span) => Some(Self::Node(*node, Limits::of(span))),
            Condition::NonZero(_) | Condition::Gap(..) => None,
        };
        let both = |a: [Limits; 3], b: [Limits; 3]| [0, 1, 2].map(|part| a[part].union(b[part]));
        let sieve = match &bin.goal {
            Ok(Goal::Value(aims)) => aims.iter().map(of_aim).reduce(both).map(Self::Value),
            Ok(Goal::Operands(conditions)) => conditions.iter().rev().find_map(within),
            Ok(Goal::HeldOverflow | Goal::Entries(_)) | Err(_) => None,
        };
        sieve.unwrap_or(Self::Any)
    }

    /// False only if the step does not meet the bin.
    #[inline]
    pub(super) fn lets_through(&self, sample: Sample, frame: &Frame) -> bool {
        match *self {
            Self::Value([q, f, margin]) => sample
                .0
                .is_some_and(|at| q.contains(at[0]) & f.contains(at[1]) & margin.contains(at[2])),
            Self::Node(node, limits) => limits.contains(clamped(&frame.values[node])),
            Self::Any => true,
        }
    }
}

fn of_aim(aim: &Aim) -> [Limits; 3] {
    // An aim may count zero as positive, which gives it another margin than a sample's.
    let holds_zero = aim.f.low.is_zero() && aim.q.contains(&Int::ZERO);
    let margin = aim.margin.as_ref().filter(|_| !holds_zero).map_or(Limits::ANY, |margin| Limits {
        low: narrowed(*margin.start()),
        high: narrowed(*margin.end()),
    });
    [Limits::of(&aim.q), Limits::of(&aim.f), margin]
}
