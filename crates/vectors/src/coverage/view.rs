//! A rounding site as one integer X = q * 2^D + f, with what analysis knows about X.

use srfix_core::internal::sign_of;
use srfix_core::{Rounding, Sign};
use srfix_graph::{
    Bounds, Fraction, Frame, Graph, Int, LowBits, NodeId, Op, PrimaryMap, Split, Stage, Value, pow2,
};

use super::target::{Line, Span, Target, modulo};

/// X is the site's exact value, or a quotient rounded to odd just below the bits that matter.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) rounding: Rounding,
    /// D.
    pub(crate) discarded: u32,
    /// X lies within these.
    pub(crate) bounds: Span,
    pub(crate) low_bits: LowBits,
    /// No f but zero is below this: a quotient is at least 1 / divisor from a whole number.
    pub(crate) least_fraction: Int,
    pub(crate) value: Value,
    /// X is the value's integer times 2 to this.
    shift: i32,
}

impl View {
    pub(crate) fn new(graph: &Graph, stage: &Stage, known: &PrimaryMap<NodeId, LowBits>) -> Self {
        let rounding = stage.quantizer.rounding();
        let value = stage.value;
        let node = graph.bounds(value.operand.node);
        let discarded = if value.divisor.is_some() {
            rounding.bits().max(2) + 2
        } else {
            stage.drop.max(0) as u32
        };
        let shift = discarded as i32 - stage.drop;
        let (bounds, low_bits) = match value.divisor.map(|divisor| graph.bounds(divisor.node)) {
            None => (
                Span::new(&node.low << shift as usize, &node.high << shift as usize),
                known[value.operand.node].shifted(shift as u32),
            ),
            Some(divisor) => {
                // A quotient is most extreme at the ends of the divisor's range or next to zero.
                let range = Span::new(divisor.low.clone(), divisor.high.clone());
                let divisors = [divisor.low.clone(), divisor.high.clone(), Int::ONE, Int::NEG_ONE];
                let usable = divisors.iter().filter(|d| range.contains(d) && !d.is_zero());
                let corners: Vec<Int> = usable
                    .flat_map(|d| {
                        [&node.low, &node.high].map(|n| Split::odd_quotient(n, d, -shift))
                    })
                    .collect();
                let end = |end: Option<&Int>| end.cloned().unwrap_or_default();
                (Span::new(end(corners.iter().min()), end(corners.iter().max())), LowBits::UNKNOWN)
            }
        };
        let conversion = match &graph.nodes[value.operand.node].op {
            Op::Real(formula) => formula.of_conversion(),
            _ => None,
        };
        let (bounds, low_bits) = match conversion {
            Some((finite, zeros)) => (Span::of(&finite), LowBits::zeros(zeros)),
            None => (bounds, low_bits),
        };
        let least_fraction = value.divisor.map_or(Int::ONE, |divisor| {
            let divisor = graph.bounds(divisor.node);
            let largest = (-&divisor.low).max(divisor.high.clone()).max(Int::ONE);
            pow2(discarded) / (largest << stage.drop.max(0) as usize)
        });
        Self { rounding, discarded, bounds, low_bits, least_fraction, value, shift }
    }

    /// The same site, with narrower bounds of a value that is no quotient.
    pub(crate) fn within(&self, value: &Bounds) -> Self {
        let shift = self.shift as usize;
        Self { bounds: Span::new(&value.low << shift, &value.high << shift), ..self.clone() }
    }

    /// X, from the words of a design that fits them; `None` if the divisor is zero.
    pub(crate) fn x_of_words(&self, value: i128, divisor: Option<i128>) -> Option<i128> {
        match divisor {
            None => Some(value << self.shift),
            Some(0) => None,
            Some(divisor) => {
                Split::odd_quotient(&value.into(), &divisor.into(), -self.shift).try_into().ok()
            }
        }
    }

    /// X in a frame; `None` if the divisor is zero.
    pub(crate) fn x(&self, frame: &Frame) -> Option<Int> {
        let value = &frame.values[self.value.operand.node];
        match self.value.divisor.map(|divisor| &frame.values[divisor.node]) {
            None => Some(value << self.shift as usize),
            Some(divisor) => {
                (!divisor.is_zero()).then(|| Split::odd_quotient(value, divisor, -self.shift))
            }
        }
    }

    /// f, given the split that the site's rounding saw.
    pub(crate) fn discarded_part(&self, frame: &Frame, z: &Split) -> Option<Int> {
        Some(self.x(frame)? - (&z.q << self.discarded as usize))
    }

    /// The values that have the low bits that X always has.
    pub(crate) fn low_bits_line(&self) -> Line {
        Line { slope: pow2(self.low_bits.count), offset: self.low_bits.residue.clone() }
    }

    /// 2^D.
    pub(crate) fn unit(&self) -> Int {
        pow2(self.discarded)
    }

    pub(crate) fn fraction(&self, f: &Int) -> Fraction {
        Split::dyadic(f, self.discarded as i32).f
    }

    /// The least and the most that a draw can need of the threshold.
    pub(crate) fn needs(&self) -> (i128, i128) {
        let ends = [0, u64::MAX >> (64 - self.rounding.bits())].map(|r| self.rounding.needed(r));
        (ends[0].min(ends[1]), ends[0].max(ends[1]))
    }

    /// Whether the exact value `q` can become q - 1.
    pub(crate) fn may_fall(&self, q: &Int) -> bool {
        self.rounding.lower(sign_of(q), Fraction::ZERO) < 0
    }

    /// The least f that takes `q` up, or 2^D if none does.
    pub(crate) fn first_up(&self, q: &Int, draw: u64, toward: Sign) -> Int {
        let rounds_up = |f: &Int| {
            self.rounding.rounds_up(&Split { q: q.clone(), f: self.fraction(f) }, draw, toward)
        };
        Span::new(u8::from(self.may_fall(q)), self.unit() - Int::ONE).first(rounds_up)
    }

    /// The X that round to a member of `results`, whose window holds `sample`.
    pub(crate) fn rounding_to(
        &self,
        results: &Target,
        sample: &Int,
        draw: u64,
        toward: Sign,
    ) -> Target {
        let start = |result: &Int| {
            let below = result - Int::ONE;
            let exact = Split { q: result.clone(), f: Fraction::ZERO };
            let falls = self.rounding.apply(&exact, draw, toward) < *result;
            (&below << self.discarded as usize)
                + self.first_up(&below, draw, toward)
                + u8::from(falls)
        };
        let widen =
            |span: &Span| Span::new(start(&span.low), start(&(&span.high + Int::ONE)) - Int::ONE);
        // The window is moved to the sample, since the mode may depend on its sign and parity.
        let low = sample - modulo(sample - &results.window.low, &results.modulus);
        let window = Span::new(low.clone(), low + &results.window.high - &results.window.low);
        Target {
            span: widen(&results.span),
            modulus: &results.modulus << self.discarded as usize,
            window: widen(&window),
        }
    }

    /// A set of X as a set of the dividend, with the line that takes the dividend into it.
    pub(crate) fn for_operand(&self, target: &Target, frame: &Frame) -> Option<(Target, Int)> {
        let scale = pow2(self.shift.max(0) as u32);
        let Some(divisor) = self.value.divisor else { return Some((target.clone(), scale)) };
        let divisor = &frame.values[divisor.node] << (-self.shift).max(0) as usize;
        let (size, scale) = if divisor < Int::ZERO { (-divisor, -scale) } else { (divisor, scale) };
        // An odd X stands for every quotient strictly between its even neighbours.
        let reach =
            |x: &Int| if x.trailing_zeros() == Some(0) { &size - Int::ONE } else { Int::ZERO };
        let scaled = |span: &Span| {
            Span::new(&span.low * &size - reach(&span.low), &span.high * &size + reach(&span.high))
        };
        let target = Target {
            span: scaled(&target.span),
            modulus: &target.modulus * &size,
            window: scaled(&target.window),
        };
        (!size.is_zero()).then_some((target, scale))
    }
}
