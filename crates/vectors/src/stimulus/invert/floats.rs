//! Finds an operand that gives an expression of floats a wanted value.

use srfix_graph::{Int, NodeId, RealFormula, RealStep};

use super::Inverter;
use crate::coverage::target::{Line, Span, Target, modulo};
use crate::stimulus::floats;

impl Inverter<'_> {
    /// Most expressions rise or fall with the magnitude of any one operand, so that is bisected.
    pub(super) fn of_real(
        &mut self,
        formula: &RealFormula,
        node: NodeId,
        position: usize,
        target: &Target,
    ) -> Option<Target> {
        let operands = &self.graph.nodes[node].operands;
        let operand = operands[position];
        let float = formula.steps.iter().find_map(|step| match *step {
            RealStep::Float(at, float, _) if at == position => Some(float),
            RealStep::Fixed(..)
            | RealStep::Float(..)
            | RealStep::Apply(..)
            | RealStep::Scale(..)
            | RealStep::Floor(_)
            | RealStep::Divide(..) => None,
        });
        let span = self.span(operand);
        let mut halves = match float {
            Some(float) => {
                [0, float.sign_bit()].map(|sign| Span::new(sign + 1, sign + float.max_code()))
            }
            None => [Span::new(0, span.high.clone()), Span::new(span.low.clone(), 0)],
        };
        halves.rotate_left(usize::from(self.one_in(2)));
        let fresh: Int = match float {
            Some(float) => floats::word(self.chacha, float).into(),
            None => self.any(operand),
        };
        let start = if self.one_in(2) { fresh } else { self.value(operand).clone() };
        let values = &self.frame.values;
        let mut probes = 0;
        let mut probe = |word: &Int| {
            probes += 1;
            formula.value(|at| {
                if operands[at] == operand { word } else { &values[operands[at]] }.clone()
            })
        };
        let specials =
            float.into_iter().flat_map(|float| (0..7).map(move |at| floats::corner(float, at)));
        let mut solved = halves
            .iter()
            .filter_map(|half| half.meet(&span))
            .find_map(|half| bisected(&mut probe, target, &half, &start));
        if solved.is_none() {
            solved = specials.map(Int::from).find(|word| target.contains(&probe(word)));
        }
        *self.work += probes * formula.cost();
        solved.map(|word| Span::only(word).into())
    }
}

/// A word near `start` whose value is in the target, if the values rise or fall across `words`.
fn bisected(
    probe: &mut impl FnMut(&Int) -> Int,
    target: &Target,
    words: &Span,
    start: &Int,
) -> Option<Int> {
    let [first, last] = [&words.low, &words.high].map(&mut *probe);
    let rises = first <= last;
    let reached = if rises { Span::new(first, last) } else { Span::new(last, first) };
    // A start of the other sign gives its magnitude.
    let start = &words.low + modulo(start - &words.low, &words.count());
    let goal = target.solve(&Line::IDENTITY, &reached, &reached.clamp(&probe(&start)))?;
    let crossing =
        words.first(|word| if rises { probe(word) >= goal } else { probe(word) <= goal });
    let around = [crossing.clone(), crossing - Int::ONE];
    around.into_iter().find(|word| words.contains(word) && target.contains(&probe(word)))
}
