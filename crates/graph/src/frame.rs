//! One step of a design, in plain exact arithmetic. This is the definition of a step.

use cranelift_entity::PrimaryMap;
use srfix_core::{Exact, Quantized, Sign, Word};

use crate::table::position;
use crate::{
    Arithmetic, Fraction, Graph, Int, LaneId, Node, NodeId, Op, Operand, Random, Round, SiteId,
    Split, Type, sign_of,
};

/// What a site's rounding saw and did in one step.
#[derive(Clone, Debug)]
pub struct Event {
    /// The exact value in steps of the site's format; `None` if the divisor was zero.
    pub z: Option<Split>,
    /// The draw; 0 for a deterministic mode.
    pub draw: u64,
    /// The sign of `toward`.
    pub toward: Sign,
    /// The result.
    pub result: Quantized,
}

/// Every value of one step.
#[derive(Debug)]
pub struct Frame {
    /// The value of each integer node.
    pub values: PrimaryMap<NodeId, Int>,
    lanes: PrimaryMap<LaneId, u64>,
    /// `None` for a site that keeps every bit.
    events: PrimaryMap<SiteId, Option<Event>>,
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), lanes: self.lanes.clone(), events: self.events.clone() }
    }

    /// Both must be frames of one graph. It keeps the memory, since a search copies frames often.
    fn clone_from(&mut self, other: &Self) {
        self.values
            .values_mut()
            .zip(other.values.values())
            .for_each(|(to, from)| to.clone_from(from));
        self.lanes.values_mut().zip(other.lanes.values()).for_each(|(to, from)| *to = *from);
        self.events
            .values_mut()
            .zip(other.events.values())
            .for_each(|(to, from)| to.clone_from(from));
    }
}

impl Frame {
    /// The frame after a reset, before its inputs are set.
    pub fn new(graph: &Graph) -> Self {
        let start = |node: &Node| match &node.op {
            Op::Literal(value) => value.clone(),
            Op::Constant(constant) => graph.constants[*constant].word.int(),
            Op::Register(site) => graph.sites[*site].init.map_or(Int::ZERO, Word::int),
            Op::Input(_) | Op::Draw(_) | Op::Align(_) | Op::Apply(_) => Int::ZERO,
            Op::Field(_) | Op::Lookup(_) | Op::Pick | Op::Advance(_) => Int::ZERO,
            Op::Real(_) | Op::Divide(_) | Op::Round(_) | Op::Keep(_) => Int::ZERO,
        };
        Self {
            values: graph.nodes.values().map(start).collect(),
            lanes: graph.lanes.values().map(|lane| lane.start.state()).collect(),
            events: graph.sites.keys().map(|_| None).collect(),
        }
    }

    /// Sets the inputs from their bit patterns.
    pub fn set_inputs(&mut self, graph: &Graph, bits: impl IntoIterator<Item = u128>) {
        for (input, bits) in graph.inputs.values().zip(bits) {
            self.values[input.node] = Word::wrapping(input.format, bits).int();
        }
    }

    /// Sets the state of each lane.
    pub fn set_lanes(&mut self, states: impl IntoIterator<Item = u64>) {
        for (lane, state) in self.lanes.values_mut().zip(states) {
            *lane = state;
        }
    }

    /// Computes every node. Registers keep their old values until [`Frame::latch`].
    pub fn evaluate(&mut self, graph: &Graph) {
        self.evaluate_with(graph, |_, _, _| {});
    }

    /// As [`Frame::evaluate`], but `alter` may change each site's result before others read it.
    /// It is given the frame with every earlier node computed.
    pub fn evaluate_with(
        &mut self,
        graph: &Graph,
        mut alter: impl FnMut(&Self, SiteId, &mut Event),
    ) {
        for (id, node) in graph.nodes.iter() {
            if let Op::Round(round) = &node.op {
                let mut event = self.round(graph, round, &node.operands);
                alter(self, round.site, &mut event);
                self.values[id] = event.result.word.int();
                self.events[round.site] = Some(event);
            } else {
                self.compute(graph, id, node);
            }
        }
    }

    /// Computes one node from the values that its operands have now.
    pub fn evaluate_node(&mut self, graph: &Graph, id: NodeId) {
        let node = &graph.nodes[id];
        if let Op::Round(round) = &node.op {
            let event = self.round(graph, round, &node.operands);
            self.values[id] = event.result.word.int();
            self.events[round.site] = Some(event);
        } else {
            self.compute(graph, id, node);
        }
    }

    #[inline]
    fn compute(&mut self, graph: &Graph, id: NodeId, node: &Node) {
        let operand = |position: usize| &self.values[node.operands[position]];
        self.values[id] = match node.op {
            Op::Draw(draw) => draw.of(self.lanes[draw.lane]).into(),
            Op::Align(by) => operand(0) << by as usize,
            Op::Apply(operator) => operator.value_of(operand),
            Op::Real(ref formula) => formula.value(|position| operand(position).clone()),
            Op::Field(field) => field.of(operand(0)),
            Op::Lookup(table) => graph.tables[table].at(operand(0)),
            Op::Pick => operand(1 + position(operand(0), node.operands.len() - 1)).clone(),
            Op::Advance(generator) if operand(1).is_true() => {
                graph.generators[generator].jump.apply(as_draw(operand(0))).into()
            }
            Op::Advance(_) | Op::Keep(_) => operand(0).clone(),
            // These have their values already.
            Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) => return,
            // A quotient is worked out as it is rounded, since only then is its precision known.
            Op::Divide(_) | Op::Round(_) => return,
        };
    }

    #[inline]
    fn round(&self, graph: &Graph, round: &Round, operands: &[NodeId]) -> Event {
        let draw = operands.get(1).map_or(0, |&draw| as_draw(&self.values[draw]));
        let toward = operands.get(2).map_or(Sign::Zero, |&toward| sign_of(&self.values[toward]));
        let exact = &graph.nodes[operands[0]];
        let z = match exact.ty {
            Type::Integer(_) => Split::dyadic(&self.values[operands[0]], round.drop),
            Type::Quotient => {
                let dividend = &self.values[exact.operands[0]];
                let divisor = &self.values[exact.operands[1]];
                if divisor.is_zero() {
                    let result = round.quantizer.divided_by_zero(sign_of(dividend));
                    return Event { z: None, draw, toward, result };
                }
                Split::ratio(dividend, divisor, round.drop)
            }
        };
        let result = round.apply(&z, draw, toward);
        Event { z: Some(z), draw, toward, result }
    }

    /// The draw that a site will see in this step. Only for a `draw` expression must the frame have
    /// been evaluated.
    pub fn draw(&self, graph: &Graph, random: Random) -> u64 {
        match random {
            Random::None => 0,
            Random::Lane(draw) => draw.of(self.lanes[draw.lane]),
            Random::Port(input) => as_draw(&self.values[graph.inputs[input].node]),
            Random::Expression(node) => as_draw(&self.values[node]),
        }
    }

    /// A site's value before it is rounded; `None` if its divisor is zero.
    pub fn exact(&self, graph: &Graph, site: SiteId) -> Option<Exact> {
        let real =
            |part: Operand| Exact::from_dyadic(self.values[part.node].clone(), part.frac_bits);
        let value = graph.value(site);
        match value.divisor {
            Some(divisor) => real(value.operand).checked_div(&real(divisor)),
            None => Some(real(value.operand)),
        }
    }

    /// What a site did.
    ///
    /// # Panics
    /// If it keeps every bit, or the frame has not been evaluated.
    #[inline]
    pub fn event(&self, site: SiteId) -> &Event {
        self.events[site].as_ref().expect("an evaluated site with a format")
    }

    /// The sites that raise the `overflow` output.
    pub fn flagged(&self, graph: &Graph) -> impl Iterator<Item = SiteId> {
        let is_raised = |round: &&Round| round.flag && self.event(round.site).result.overflow;
        graph.rounds().filter(is_raised).map(|round| round.site)
    }

    /// Whether the step gives a result.
    #[inline]
    pub fn emits(&self, graph: &Graph) -> bool {
        graph.emit.is_none_or(|site| self.values[graph.sites[site].result.node].is_true())
    }

    /// The bits of each output, then `overflow`, then `out_valid` if the design has `emit`.
    ///
    /// They are those of this step alone. [`Hold`](crate::Hold) makes them what a module shows.
    pub fn outputs(&self, graph: &Graph) -> impl Iterator<Item = u128> {
        let words = graph.outputs.iter().map(|&site| self.event(site).result.word.bits());
        let overflow = self.flagged(graph).next().is_some();
        words.chain([overflow.into()]).chain(graph.emit.map(|_| self.emits(graph).into()))
    }

    /// Makes this the step after `previous`.
    pub fn follow(&mut self, graph: &Graph, previous: &Self) {
        for (_, register) in graph.registers() {
            self.values[register.result.node] = previous.values[register.root()].clone();
        }
    }

    /// The clock edge: every register takes its new value.
    pub fn latch(&mut self, graph: &Graph) {
        for (_, register) in graph.registers() {
            self.values[register.result.node] = self.values[register.root()].clone();
        }
    }
}

#[inline]
fn as_draw(value: &Int) -> u64 {
    u64::try_from(value).expect("a draw has at most 64 bits")
}

impl Event {
    /// Whether any discarded bit was set.
    #[inline]
    pub fn is_inexact(&self) -> bool {
        self.z.as_ref().is_some_and(|z| z.f != Fraction::ZERO)
    }
}
