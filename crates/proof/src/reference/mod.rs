//! One step of a design as logic. It is written from the rules alone, and shares no code with the
//! emitter or with the reference RTL.

#![deny(clippy::wildcard_enum_match_arm)]

mod floats;
mod lfsr;
mod real;
mod rounding;

pub(crate) use real::with_usual_nan;

use srfix_core::Word;
use srfix_graph::{
    Graph, Int, LaneId, NodeId, Op, Operator, PrimaryMap, RealTarget, Round, SecondaryMap, SiteId,
    Type, pow2,
};

use crate::logic::{Bit, Logic, Number, constant, extended};
use real::Real;
use rounding::{Exact, Rounded};

/// Is shown each word that gates compute, and gives the bits that later nodes read in its place.
pub(crate) type Name<'a> = dyn FnMut(&mut Logic, Vec<Bit>) -> Vec<Bit> + 'a;

/// What one step gives.
#[derive(Clone)]
pub(crate) struct Step {
    /// A word for each output, then `overflow`.
    pub(crate) results: Vec<Vec<Bit>>,
    pub(crate) emits: Bit,
    /// The state after it.
    pub(crate) next: Vec<Bit>,
    /// The words of the sites that lose nothing. A name would hide the terms of such a sum from the
    /// sums that read it, so these get none.
    pub(crate) unnamed: Vec<Vec<Bit>>,
}

/// The words of a design's state after a reset: its registers, then its lanes.
pub(crate) fn initial_state(graph: &Graph) -> Vec<Vec<Bit>> {
    let registers = graph.registers().filter_map(|(_, site)| site.init).map(word_bits);
    let lanes = graph.lanes.values().map(|lane| lane.start);
    registers
        .chain(lanes.map(|lfsr| constant(&lfsr.state().into(), lfsr.width() as usize)))
        .collect()
}

fn word_bits(word: Word) -> Vec<Bit> {
    constant(&word.int(), word.format().width() as usize)
}

/// Whether a step's inputs keep to their ranges and to `assume`.
pub(crate) fn allows(
    logic: &mut Logic,
    graph: &Graph,
    assumption: Option<&Graph>,
    inputs: &[Bit],
) -> Bit {
    let mut conditions = Vec::new();
    let mut rest = inputs;
    for input in graph.inputs.values() {
        let width = input.format.width() as usize;
        let word = signed(&rest[..width], input.format.is_signed());
        rest = &rest[width..];
        if input.range.low > input.format.min().int() {
            conditions.push(!logic.is_less(&word, &literal(&input.range.low), true));
        }
        if input.range.high < input.format.max().int() {
            conditions.push(!logic.is_less(&literal(&input.range.high), &word, true));
        }
    }
    if let Some(assumption) = assumption {
        conditions.push(step(logic, assumption, inputs, &[], &mut |_, word| word).results[0][0]);
    }
    logic.all(&conditions)
}

/// `inputs` and `state` each hold their words one after another.
pub(crate) fn step(
    logic: &mut Logic,
    graph: &Graph,
    inputs: &[Bit],
    state: &[Bit],
    name: &mut Name<'_>,
) -> Step {
    let mut translation = Translation {
        logic,
        graph,
        name,
        values: graph.nodes.keys().map(|_| Value::Word(Vec::new())).collect(),
        lanes: PrimaryMap::new(),
        uses: uses(graph),
        flags: Vec::new(),
        unnamed: Vec::new(),
    };
    translation.load(inputs, state);
    let mut readers: PrimaryMap<NodeId, usize> = graph.nodes.keys().map(|_| 0).collect();
    graph.nodes.values().flat_map(|node| &node.operands).for_each(|&operand| readers[operand] += 1);
    for (id, node) in graph.nodes.iter() {
        translation.node(id);
        // The partial sums of a long filter would take quadratic space.
        for &operand in node.operands.iter().filter(|_| node.op.is_arithmetic()) {
            if readers[operand] == 1 && graph.nodes[operand].op.is_arithmetic() {
                translation.values[operand] = Value::Word(Vec::new());
            }
        }
    }
    translation.finish()
}

/// How other nodes read a value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Uses {
    is_summed: bool,
    is_cut: bool,
}

fn uses(graph: &Graph) -> SecondaryMap<NodeId, Uses> {
    let mut uses: SecondaryMap<NodeId, Uses> = SecondaryMap::new();
    for (id, node) in graph.nodes.iter().rev() {
        let sums = [Operator::Add, Operator::Sub, Operator::Neg, Operator::Mul].map(Op::Apply);
        let is_summed = sums.contains(&node.op);
        let own = if matches!(node.op, Op::Align(_)) {
            uses[id]
        } else {
            Uses { is_summed, is_cut: !is_summed }
        };
        for &operand in &node.operands {
            uses[operand].is_summed |= own.is_summed;
            uses[operand].is_cut |= own.is_cut;
        }
    }
    uses
}

/// A node's value, in the form in which it came. The other form is made when it is needed.
#[derive(Clone)]
enum Value {
    /// A signed word.
    Word(Vec<Bit>),
    Number(Number),
}

struct Translation<'a, 'b> {
    logic: &'a mut Logic,
    graph: &'a Graph,
    name: &'a mut Name<'b>,
    values: PrimaryMap<NodeId, Value>,
    lanes: PrimaryMap<LaneId, Vec<Bit>>,
    uses: SecondaryMap<NodeId, Uses>,
    flags: Vec<Bit>,
    unnamed: Vec<Vec<Bit>>,
}

/// A word with a sign bit, which is 0 if it had none.
fn signed(word: &[Bit], is_signed: bool) -> Vec<Bit> {
    extended(word, is_signed, word.len() + usize::from(!is_signed))
}

fn literal(value: &Int) -> Vec<Bit> {
    constant(value, srfix_graph::Bounds::only(value.clone()).signed_width() as usize)
}

/// Signed words, extended to the widest of them.
fn alike(words: &[Vec<Bit>]) -> Vec<Vec<Bit>> {
    let width = words.iter().map(Vec::len).max().unwrap_or(0);
    words.iter().map(|word| extended(word, true, width)).collect()
}

fn sign(word: &[Bit]) -> Bit {
    word[word.len() - 1]
}

impl Translation<'_, '_> {
    fn load(&mut self, inputs: &[Bit], state: &[Bit]) {
        let graph = self.graph;
        let mut bits = inputs.iter().chain(state).copied();
        let mut take = |width: u32| bits.by_ref().take(width as usize).collect::<Vec<_>>();
        let registers =
            graph.registers().filter_map(|(_, site)| Some((site.result.node, site.init?.format())));
        for (node, format) in
            graph.inputs.values().map(|input| (input.node, input.format)).chain(registers)
        {
            self.values[node] = Value::Word(signed(&take(format.width()), format.is_signed()));
        }
        self.lanes = graph.lanes.values().map(|lane| take(lane.start.width())).collect();
    }

    fn finish(mut self) -> Step {
        let graph = self.graph;
        let mut results: Vec<Vec<Bit>> =
            graph.outputs.iter().map(|&site| self.result(site)).collect();
        results.push(vec![self.logic.any(&self.flags)]);
        let emits = graph.emit.map_or(Bit::TRUE, |site| self.truth(graph.sites[site].result.node));
        let mut next: Vec<Bit> =
            graph.registers().flat_map(|(site, _)| self.result(site)).collect();
        for (lane, state) in graph.lanes.values().zip(self.lanes.values()) {
            next.extend(lfsr::leap(self.logic, &lane.start, state, lane.leap));
        }
        Step { results, emits, next, unnamed: self.unnamed }
    }

    /// The word of a site that has a format.
    fn result(&mut self, site: SiteId) -> Vec<Bit> {
        let width = self.graph.format(site).expect("it has a format").width();
        extended(&self.word(self.graph.sites[site].root()), true, width as usize)
    }

    fn word(&mut self, node: NodeId) -> Vec<Bit> {
        match &self.values[node] {
            Value::Word(word) => word.clone(),
            Value::Number(number) => self.logic.digits(number),
        }
    }

    fn number(&self, node: NodeId) -> Number {
        match &self.values[node] {
            Value::Word(word) => self.logic.number(word),
            Value::Number(number) => number.clone(),
        }
    }

    fn truth(&mut self, node: NodeId) -> Bit {
        let word = self.word(node);
        self.logic.any(&word)
    }

    /// An index or a count, which is never negative, in the bits that its bounds need.
    fn count(&mut self, node: NodeId) -> Vec<Bit> {
        extended(&self.word(node), true, self.graph.bounds(node).width() as usize)
    }

    fn named(&mut self, word: Vec<Bit>) -> Value {
        Value::Word((self.name)(self.logic, word))
    }

    fn node(&mut self, id: NodeId) {
        let graph = self.graph;
        let x = &graph.nodes[id].operands;
        self.values[id] = match &graph.nodes[id].op {
            // The first two are loaded, and a quotient is worked out where it is rounded.
            Op::Input(_) | Op::Register(_) | Op::Divide(_) => return,
            Op::Real(formula) => {
                let is_inlined = |site: SiteId| {
                    graph.inlined(site).is_some() && graph.value(site).operand.node == id
                };
                match formula.target {
                    // Nothing reads the node of a signal that others repeat.
                    RealTarget::Sign if graph.sites.keys().any(is_inlined) => {
                        Value::Word(vec![Bit::FALSE])
                    }
                    RealTarget::Sign => Value::Word(self.real(id).sign(self.logic)),
                    RealTarget::Truth => {
                        Value::Word(vec![self.real(id).truth(self.logic), Bit::FALSE])
                    }
                    RealTarget::Rounded(..) => return,
                }
            }
            Op::Literal(value) => Value::Word(literal(value)),
            Op::Constant(constant) => Value::Word(literal(&graph.constants[*constant].word.int())),
            Op::Draw(draw) => {
                let drawn = &self.lanes[draw.lane][draw.slice as usize..][..draw.bits as usize];
                Value::Word(signed(drawn, false))
            }
            Op::Align(by) => match &self.values[x[0]] {
                Value::Word(word) => {
                    Value::Word([&vec![Bit::FALSE; *by as usize], &word[..]].concat())
                }
                Value::Number(number) => Value::Number(number.scaled(&pow2(*by))),
            },
            Op::Apply(operator) => self.apply(*operator, x),
            Op::Field(field) => {
                let word = extended(&self.word(x[0]), true, (field.low + field.width) as usize);
                Value::Word(signed(&word[field.low as usize..], field.signed))
            }
            Op::Lookup(table) => {
                let words: Vec<_> =
                    graph.tables[*table].words.iter().map(|word| literal(&word.int())).collect();
                self.pick(x[0], &words)
            }
            Op::Pick => {
                let words: Vec<_> = x[1..].iter().map(|&each| self.word(each)).collect();
                self.pick(x[0], &words)
            }
            Op::Advance(generator) => {
                let generator = &graph.generators[*generator];
                let state = extended(&self.word(x[0]), true, generator.start.width() as usize);
                let next = lfsr::leap(self.logic, &generator.start, &state, generator.leap);
                let is_enabled = self.truth(x[1]);
                Value::Word(signed(&self.logic.choose_word(is_enabled, &next, &state), false))
            }
            Op::Round(round) => self.round(id, round),
            Op::Keep(_) => self.lossless(id, self.values[x[0]].clone()),
        };
    }

    /// The value of an expression of floats.
    fn real(&mut self, id: NodeId) -> Real {
        let node = &self.graph.nodes[id];
        let Op::Real(formula) = &node.op else { unreachable!("only such a node is asked for") };
        let operands: Vec<Vec<Bit>> = node.operands.iter().map(|&x| self.word(x)).collect();
        Real::of(self.logic, formula, &operands)
    }

    fn pick(&mut self, index: NodeId, words: &[Vec<Bit>]) -> Value {
        let index = self.count(index);
        let word = self.logic.pick(&index, alike(words));
        self.named(word)
    }

    fn apply(&mut self, operator: Operator, x: &[NodeId]) -> Value {
        let number = match operator {
            Operator::Neg => self.number(x[0]).scaled(&Int::NEG_ONE),
            Operator::Add => self.number(x[0]).plus(&Int::ONE, &self.number(x[1])),
            Operator::Sub => self.number(x[0]).plus(&Int::NEG_ONE, &self.number(x[1])),
            Operator::Mul => self.logic.product(&self.number(x[0]), &self.number(x[1])),
            Operator::Abs
            | Operator::Min
            | Operator::Max
            | Operator::Sign
            | Operator::Select
            | Operator::BitAnd
            | Operator::BitOr
            | Operator::BitXor
            | Operator::Modulo
            | Operator::ShiftLeft => {
                let word = self.gates(operator, x);
                return self.named(word);
            }
            Operator::Less
            | Operator::LessEqual
            | Operator::Greater
            | Operator::GreaterEqual
            | Operator::Equal
            | Operator::NotEqual
            | Operator::Not
            | Operator::And
            | Operator::Or => return Value::Word(self.gates(operator, x)),
        };
        Value::Number(number)
    }

    /// The signed word of an operator that is no sum or product.
    fn gates(&mut self, operator: Operator, x: &[NodeId]) -> Vec<Bit> {
        let words = alike(&x.iter().map(|&operand| self.word(operand)).collect::<Vec<_>>());
        let a = &words[0];
        let b = &words[words.len() - 1];
        let logic = &mut *self.logic;
        let truth = match operator {
            Operator::Less => logic.is_less(a, b, true),
            Operator::Greater => logic.is_less(b, a, true),
            Operator::LessEqual => !logic.is_less(b, a, true),
            Operator::GreaterEqual => !logic.is_less(a, b, true),
            Operator::Equal => !logic.differs(a, b),
            Operator::NotEqual => logic.differs(a, b),
            Operator::Not => !logic.any(a),
            Operator::Or => logic.any(&words.concat()),
            Operator::And => {
                let truths = [a, b].map(|word| logic.any(word));
                logic.all(&truths)
            }
            Operator::Abs => return signed(&logic.negated_if(sign(a), a), false),
            Operator::Sign => return vec![logic.any(a), sign(a)],
            Operator::Min | Operator::Max => {
                let takes_first = logic.is_less(a, b, true).inverted_if(operator == Operator::Max);
                return logic.choose_word(takes_first, a, b);
            }
            Operator::Select => {
                let condition = logic.any(a);
                return logic.choose_word(condition, &words[1], b);
            }
            Operator::BitAnd => return logic.bitwise(a, b, Logic::and),
            Operator::BitOr => return logic.bitwise(a, b, Logic::or),
            Operator::BitXor => return logic.bitwise(a, b, Logic::xor),
            Operator::Modulo => return logic.divide_signed(a, b, true).1,
            Operator::ShiftLeft => {
                let most =
                    usize::try_from(&self.graph.bounds(x[1]).high).expect("a shift is small");
                let count = self.count(x[1]);
                return self.logic.shifted_up(
                    &extended(a, true, a.len() + most),
                    &count,
                    Bit::FALSE,
                );
            }
            Operator::Neg | Operator::Add | Operator::Sub | Operator::Mul => {
                unreachable!("these make numbers")
            }
        };
        vec![truth, Bit::FALSE]
    }

    /// The result of a site that loses nothing.
    fn lossless(&mut self, id: NodeId, value: Value) -> Value {
        self.values[id] = value;
        let word = self.word(id);
        // A chain of sums that are also cut into bits, as in a CORDIC, would grow without end.
        if self.uses[id] == (Uses { is_summed: true, is_cut: true }) {
            return self.named(word);
        }
        self.unnamed.push(word);
        self.values[id].clone()
    }

    fn round(&mut self, id: NodeId, round: &Round) -> Value {
        let x = &self.graph.nodes[id].operands;
        let draw = x.get(1).map(|&draw| self.word(draw)).unwrap_or_default();
        let toward = x.get(2).map_or(vec![Bit::FALSE], |&toward| self.word(toward));
        let node = &self.graph.nodes[x[0]];
        let Rounded { word, overflows, is_unchanged } = if round.finish.is_some() {
            let real = self.real(x[0]);
            floats::round(self.logic, round, &real, &draw, &toward)
        } else {
            let exact = match node.ty {
                Type::Integer(_) => Exact::Integer(self.word(x[0])),
                Type::Quotient => Exact::Quotient([0, 1].map(|at| self.word(node.operands[at]))),
            };
            rounding::round(self.logic, round, exact, &draw, &toward)
        };
        self.flags.extend(round.flag.then_some(overflows));
        let word = signed(&word, round.quantizer.format().is_signed());
        if self.graph.sites[round.site].init.is_some() {
            // Nothing in this step reads a register's new value.
            return Value::Word(word);
        }
        if is_unchanged { self.lossless(id, Value::Word(word)) } else { self.named(word) }
    }
}
