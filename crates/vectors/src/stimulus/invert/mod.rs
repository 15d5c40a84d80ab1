//! Turns a target for a node into a target for one of its operands, with the others as they are.
//!
//! An answer is only a guess, since operands may depend on each other. Callers evaluate again.

#![deny(clippy::wildcard_enum_match_arm)]

mod floats;
mod operators;

use srfix_core::ChaCha;
use srfix_graph::{Field, Frame, Graph, Int, NodeId, Op, Table, bit_length, pow2};

use crate::coverage::condition::Condition;
use crate::coverage::target::{Line, Span, Target, modulo};

/// The elements of a table that one move looks at.
const MAX_SCANNED: usize = 1 << 14;

pub(super) struct Inverter<'a> {
    pub(super) graph: &'a Graph,
    pub(super) frame: &'a Frame,
    /// Whether a node's value can be changed.
    pub(super) is_free: &'a dyn Fn(NodeId) -> bool,
    pub(super) chacha: &'a mut ChaCha,
    /// What has been spent, in the units of [`Graph::step_cost`].
    pub(super) work: &'a mut u64,
}

/// A number below `bound`.
pub(super) fn below(chacha: &mut ChaCha, bound: usize) -> usize {
    ((u128::from(chacha.next_u64()) * bound as u128) >> 64) as usize
}

impl<'a> Inverter<'a> {
    /// An operand that can bring `node` into the target, or else nearer to it, with its own target.
    pub(super) fn operand(&mut self, node: NodeId, target: &Target) -> Option<(NodeId, Target)> {
        let operands = &self.graph.nodes[node].operands;
        *self.work += 20 + operands.len() as u64;
        let mut free: Vec<usize> =
            (0..operands.len()).filter(|&position| (self.is_free)(operands[position])).collect();
        let first = below(self.chacha, free.len());
        free.rotate_left(first);
        let mut nearer = None;
        for &position in &free {
            let operand = operands[position];
            let Some(wanted) = self.inverse(node, position, target) else { continue };
            if wanted.contains(self.value(operand)) {
                continue;
            } else if self.within(operand, &wanted).is_some() {
                return Some((operand, wanted));
            }
            let end = self.member(operand, &wanted);
            if end != *self.value(operand) && nearer.is_none() {
                nearer = Some((operand, Span::only(end).into()));
            }
        }
        // Any change may open a way.
        nearer.or_else(|| {
            let operand = operands[*free.first()?];
            Some((operand, Span::only(self.any(operand)).into()))
        })
    }

    /// A node that can make the condition hold, with its target.
    pub(super) fn condition(&mut self, condition: &Condition) -> Option<(NodeId, Target)> {
        let mut options = match *condition {
            Condition::Within(node, ref span) => vec![(node, span.clone().into())],
            Condition::NonZero(node) => vec![(node, self.truth(node, true))],
            Condition::Gap([left, right], Span { ref low, ref high }) => {
                let for_left = Span::new(self.value(right) + low, self.value(right) + high);
                let for_right = Span::new(self.value(left) - high, self.value(left) - low);
                vec![(left, for_left.into()), (right, for_right.into())]
            }
        };
        options.retain(|(node, _)| (self.is_free)(*node));
        if options.len() > 1 && self.one_in(2) {
            options.reverse();
        }
        options.into_iter().min_by_key(|(node, target)| self.within(*node, target).is_none())
    }

    /// A value of the node in the target, or else the nearest to it.
    pub(super) fn member(&self, node: NodeId, target: &Target) -> Int {
        let nearest = || self.span(node).clamp(&target.span.clamp(self.value(node)));
        self.within(node, target).unwrap_or_else(nearest)
    }

    /// The values that make a node true, or the one that makes it false.
    fn truth(&mut self, node: NodeId, is_true: bool) -> Target {
        if !is_true {
            return Span::only(0).into();
        }
        let Span { low, high } = self.span(node);
        let is_positive = high > Int::ZERO && (low >= Int::ZERO || self.one_in(2));
        let is_least = self.one_in(4);
        match is_positive {
            true => Span::new(1, if is_least { Int::ONE } else { high }),
            false => Span::new(if is_least { Int::NEG_ONE } else { low }, -1),
        }
        .into()
    }

    fn value(&self, node: NodeId) -> &'a Int {
        &self.frame.values[node]
    }

    fn span(&self, node: NodeId) -> Span {
        Span::of(self.graph.bounds(node))
    }

    fn one_in(&mut self, count: usize) -> bool {
        below(self.chacha, count) == 0
    }

    fn within(&self, node: NodeId, target: &Target) -> Option<Int> {
        target.solve(&Line::IDENTITY, &self.span(node), self.value(node))
    }

    /// A value of the node, at any scale.
    fn any(&mut self, node: NodeId) -> Int {
        let span = self.span(node);
        let bits = 1 + below(self.chacha, bit_length(&span.count()) as usize);
        let random = Int::from(self.chacha.next_u64() as i64) << bits >> 63;
        &span.low + modulo(random - &span.low, &span.count())
    }

    /// What the operand at `position` should be; `None` if it cannot help.
    fn inverse(&mut self, node: NodeId, position: usize, target: &Target) -> Option<Target> {
        let graph = self.graph;
        let operand = graph.nodes[node].operands[position];
        match graph.nodes[node].op {
            Op::Keep(_) => Some(target.clone()),
            Op::Align(by) => self.through(operand, pow2(by), Int::ZERO, target),
            Op::Apply(operator) => self.of_operator(operator, node, position, target),
            Op::Field(field) => Some(self.of_field(field, node, target)),
            Op::Lookup(table) => self.of_table(&graph.tables[table], operand, target),
            Op::Pick => self.of_pick(node, position, target),
            Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) => None,
            Op::Draw(_) | Op::Advance(_) | Op::Divide(_) | Op::Round(_) => None,
            Op::Real(ref formula) => self.of_real(formula, node, position, target),
        }
    }

    /// The target for an operand that is multiplied by `slope` and added to `offset`.
    fn through(&self, operand: NodeId, slope: Int, offset: Int, target: &Target) -> Option<Target> {
        if slope.is_zero() {
            return None;
        }
        let line = Line { slope, offset };
        let span = self.span(operand);
        if let Some(solved) = target.solve(&line, &span, self.value(operand)) {
            return Some(target.around(&line, &solved));
        }
        // Past the operand's bounds, the caller goes as far as it can.
        let beyond = line.preimage(&target.span);
        (beyond.low > span.high || beyond.high < span.low).then(|| beyond.into())
    }

    fn of_field(&mut self, field: Field, node: NodeId, target: &Target) -> Target {
        let operand = self.graph.nodes[node].operands[0];
        let low = field.low as usize;
        let span = self.span(operand);
        let wanted = self.member(node, target);
        // A word may hold other fields, which should stay as they are.
        let replaced = self.value(operand) + ((&wanted - self.value(node)) << low);
        let is_input = matches!(self.graph.nodes[operand].op, Op::Input(_));
        let is_word = self.graph.word_of(operand).is_some();
        if span.contains(&replaced) && (is_input || (is_word && self.one_in(2))) {
            return Span::only(replaced).into();
        }
        let widen =
            |span: &Span| Span::new(&span.low << low, ((&span.high + Int::ONE) << low) - Int::ONE);
        if Span::new(&span.low >> low, &span.high >> low) == self.span(node) {
            let modulus = &target.modulus << low;
            return Target { span: widen(&target.span), modulus, window: widen(&target.window) };
        }
        let run = target.span.meet(&self.span(node)).filter(|_| target.modulus == Int::ONE);
        let window = widen(&run.unwrap_or_else(|| Span::only(wanted)));
        Target { span, modulus: pow2(field.low + field.width), window }
    }

    /// The position of an element in the target, or of the nearest.
    fn of_table(&mut self, table: &Table, index: NodeId, target: &Target) -> Option<Target> {
        let span = self.span(index);
        let first = usize::try_from(&span.low).ok()?;
        let count = usize::try_from(span.count()).ok()?;
        let start = below(self.chacha, count);
        let mut nearest: Option<(Int, usize)> = None;
        for offset in 0..count.min(MAX_SCANNED) {
            let position = first + (start + offset) % count;
            let element = table.words[position].int();
            *self.work += 3;
            if target.contains(&element) {
                return Some(Span::only(position).into());
            }
            let candidate = (target.span.distance(&element), position);
            if nearest.as_ref().is_none_or(|nearest| candidate.0 < nearest.0) {
                nearest = Some(candidate);
            }
        }
        nearest.map(|(_, position)| Span::only(position).into())
    }

    fn of_pick(&mut self, node: NodeId, position: usize, target: &Target) -> Option<Target> {
        let (&index, choices) = self.graph.nodes[node].operands.split_first()?;
        let chosen = usize::try_from(self.value(index)).ok()?;
        if position > 0 {
            return (position - 1 == chosen).then(|| target.clone());
        }
        let fitting = choices.iter().position(|&choice| target.contains(self.value(choice)));
        let is_stuck = !(self.is_free)(*choices.get(chosen)?);
        let free = || choices.iter().position(|&choice| (self.is_free)(choice));
        fitting.or_else(|| free().filter(|_| is_stuck)).map(|other| Span::only(other).into())
    }
}
