//! Compiles a graph into instructions.

#![deny(clippy::wildcard_enum_match_arm)]

use rustc_hash::FxHashMap;
use smallvec::smallvec;
use srfix_core::internal::{Narrower, Narrowing, Rounder};
use srfix_graph::{
    Field, Graph, Int, NodeId, Op, Operator, Random, RealStep, RealTarget, Round, SecondaryMap,
    SiteId, Stage,
};

use super::program::{
    Code, Feed, Instruction, Operands, Program, Register, Slot, SlotData, StageCode,
};
use super::size::{self, Divider, Size};
use super::sum::{Sum, Term};

/// The graph must fit machine words. The nodes that are `watched` get slots that the caller can read.
pub(super) fn compile(graph: &Graph, watched: &[NodeId]) -> Program {
    compile_flipping(graph, watched, None)
}

/// The same, with a slot that flips the lowest bit of a signal.
pub(super) fn compile_flipping(
    graph: &Graph,
    watched: &[NodeId],
    flipped: Option<SiteId>,
) -> Program {
    let flipped = flipped.map(|site| graph.sites[site].root());
    let jumps = graph.generators.values().map(|generator| generator.jump.clone()).collect();
    let tables = graph.tables.values().map(|_| Vec::new()).collect();
    let mut readers: SecondaryMap<NodeId, u32> = SecondaryMap::new();
    for &node in graph.nodes.values().flat_map(|node| &node.operands).chain(watched) {
        readers[node] += 1;
    }
    let mut compiler = Compiler {
        graph,
        program: Program { jumps, tables, ..Program::default() },
        values: SecondaryMap::new(),
        register_sizes: size::of_registers(graph),
        known: FxHashMap::default(),
        narrowings: narrowings(graph, &readers),
    };
    for node in graph.nodes.keys() {
        let mut value = compiler.node(node);
        if flipped == Some(node) {
            value = compiler.flip(node, value);
        }
        if readers[node] > 1 && !value.is_light() {
            value = Sum::of(compiler.store(value, Size::of_value(graph, node)));
        }
        compiler.values[node] = value;
    }
    let inputs = graph.inputs.values().map(|input| compiler.any_slot(input.node)).collect();
    let watched = watched.iter().map(|&node| compiler.any_slot(node)).collect();
    Program { inputs, watched, ..compiler.program }
}

/// The conversions that have a kernel of their own, by the node of their exact value.
fn narrowings(graph: &Graph, readers: &SecondaryMap<NodeId, u32>) -> FxHashMap<NodeId, Narrowing> {
    // Only what reads a register can be in a feedback loop, which takes one step at a time.
    let mut reads_state: SecondaryMap<NodeId, bool> = SecondaryMap::new();
    for (id, node) in graph.nodes.iter() {
        reads_state[id] =
            matches!(node.op, Op::Register(_)) || node.operands.iter().any(|&x| reads_state[x]);
    }
    let of_round = |round: &Round| {
        let finish = round.finish?;
        let site = &graph.sites[round.site];
        let node = graph.value(round.site).operand.node;
        let Op::Real(formula) = &graph.nodes[node].op else { return None };
        let [RealStep::Float(_, from, rules)] = formula.steps[..] else { return None };
        let narrowing = Narrowing {
            from,
            to: finish.format.float()?,
            rounding: round.quantizer.rounding(),
            to_infinity: finish.to_infinity,
            flushes: finish.flushes,
        };
        let is_plain =
            formula.target == RealTarget::Rounded(finish, None) && rules.flushes == finish.flushes;
        let is_alone = readers[node] == 1 && site.init.is_none() && !reads_state[site.root()];
        let steers = graph.stage(round.site)?.toward;
        let fits = steers.is_none_or(|node| Size::of_value(graph, node) < Size::I128);
        (is_plain && is_alone && fits && narrowing.bits_needed().is_some())
            .then_some((node, narrowing))
    };
    graph.rounds().filter_map(of_round).collect()
}

fn word(value: &Int) -> i128 {
    i128::try_from(value).expect("the word fits")
}

struct Compiler<'a> {
    graph: &'a Graph,
    program: Program,
    /// A sum becomes an instruction only once it is needed as one value.
    values: SecondaryMap<NodeId, Sum>,
    register_sizes: SecondaryMap<SiteId, Option<Size>>,
    /// What has been computed, so that sites share it.
    known: FxHashMap<(Code, Operands, Size), Slot>,
    narrowings: FxHashMap<NodeId, Narrowing>,
}

impl Compiler<'_> {
    fn node(&mut self, id: NodeId) -> Sum {
        let graph = self.graph;
        let x = &graph.nodes[id].operands;
        match &graph.nodes[id].op {
            Op::Literal(value) => Sum::constant(word(value)),
            Op::Constant(constant) => Sum::constant(word(&graph.constants[*constant].word.int())),
            Op::Input(_) => Sum::of(self.program.new_slot(Size::of_value(graph, id))),
            Op::Register(site) => {
                let size = self.register_sizes[*site].expect("a register has a size");
                let init = graph.sites[*site].init.expect("a register has a reset value");
                let initial = word(&init.int());
                Sum::of(self.program.slots.push(SlotData::of(size, initial)))
            }
            Op::Align(by) => self.take(x[0]).times(1 << *by),
            Op::Apply(operator) => self.apply(*operator, id),
            Op::Field(field) => self.instruction(Code::Field(*field), id),
            Op::Lookup(table) => {
                if self.program.tables[*table].is_empty() {
                    // An element that is too wide for the word is one that no index reaches.
                    let words = graph.tables[*table].words.iter();
                    let raw = words.map(|word| word.to_i128().unwrap_or_default());
                    self.program.tables[*table] = raw.collect();
                }
                self.instruction(Code::Lookup(*table), id)
            }
            Op::Pick => self.pick(id),
            Op::Real(_) if self.narrowings.contains_key(&id) => Sum::default(),
            Op::Real(formula) => self.instruction(Code::Real(formula.clone()), id),
            Op::Advance(generator) => self.instruction(Code::Advance(*generator), id),
            // These are part of the one instruction that rounds, and nothing else reads them.
            Op::Draw(_) | Op::Divide(_) => Sum::default(),
            Op::Round(round) => self.site(round.site),
            Op::Keep(site) => self.site(*site),
        }
    }

    fn apply(&mut self, operator: Operator, id: NodeId) -> Sum {
        let x = &self.graph.nodes[id].operands;
        match operator {
            Operator::Neg => self.take(x[0]).times(-1),
            Operator::Add => self.take(x[0]).plus(self.take(x[1])),
            Operator::Sub => self.take(x[0]).plus(self.take(x[1]).times(-1)),
            Operator::Mul => self.multiply([x[0], x[1]]),
            // These do not fold into a sum, so each is an instruction with the operator's meaning.
            Operator::Abs
            | Operator::Sign
            | Operator::Min
            | Operator::Max
            | Operator::Less
            | Operator::LessEqual
            | Operator::Greater
            | Operator::GreaterEqual
            | Operator::Equal
            | Operator::NotEqual
            | Operator::Not
            | Operator::And
            | Operator::Or
            | Operator::Select
            | Operator::BitAnd
            | Operator::BitOr
            | Operator::BitXor
            | Operator::Modulo
            | Operator::ShiftLeft => self.instruction(Code::Apply(operator), id),
        }
    }

    fn instruction(&mut self, code: Code, id: NodeId) -> Sum {
        let graph = self.graph;
        let size = Size::to_compute(graph, id);
        let operands = graph.nodes[id].operands.iter().map(|&x| self.slot(x, size)).collect();
        Sum::of(self.shared(code, operands, size))
    }

    /// A tree of choices between two, in which each level reads one bit of the index.
    fn pick(&mut self, id: NodeId) -> Sum {
        let graph = self.graph;
        let size = Size::to_compute(graph, id);
        let mut level: Vec<Slot> =
            graph.nodes[id].operands.iter().map(|&x| self.slot(x, size)).collect();
        let index = level.remove(0);
        let mut low = 0;
        while level.len() > 1 {
            let bit = Field { low, width: 1, signed: false };
            let bit = self.shared(Code::Field(bit), smallvec![index], size);
            let select = Code::Apply(Operator::Select);
            let choose = |pair: &[Slot]| match *pair {
                [even, odd] => self.shared(select.clone(), smallvec![bit, odd, even], size),
                _ => pair[0],
            };
            level = level.chunks(2).map(choose).collect();
            low += 1;
        }
        Sum::of(level[0])
    }

    /// Compiles the end of a site, and returns its result.
    fn site(&mut self, id: SiteId) -> Sum {
        let graph = self.graph;
        let site = &graph.sites[id];
        let exact = graph.value(id).operand.node;
        let old = site.init.map(|_| self.any_slot(site.result.node));
        let size = old.map_or(Size::to_compute(graph, site.root()), |old| self.program.size(old));
        let new = match graph.stage(id).filter(|_| !graph.copies(id)) {
            Some(stage) => self.round(id, &stage, size),
            None if old.is_none() => return self.take(exact),
            // A register's new value needs a slot that nothing else has.
            None => {
                let copied = self.any_slot(exact);
                self.push(Code::Resize, smallvec![copied], size)
            }
        };
        self.program.registers.extend(old.map(|old| Register { node: site.result.node, old, new }));
        Sum::of(new)
    }

    fn round(&mut self, site: SiteId, stage: &Stage, size: Size) -> Slot {
        let graph = self.graph;
        let node = stage.value.operand.node;
        let narrowing = self.narrowings.get(&node).copied();
        let (node, size) = match narrowing.and_then(|narrowing| narrowing.bits_needed()) {
            // It reads only the low bits of its operand's column, so the sign may be the top bit.
            Some(bits) => {
                let toward = stage.toward.map_or(Size::I32, |node| Size::of_value(graph, node));
                (graph.nodes[node].operands[0], Size::holding(bits).max(toward))
            }
            None => (node, size),
        };
        let exact = self.slot(node, size);
        let toward = stage.toward.map_or(exact, |node| self.slot(node, size));
        let divisor = stage.value.divisor.map(|divisor| self.slot(divisor.node, size));
        let divider = Divider::of(stage);
        let drop = if divisor.is_some() { divider.guard } else { stage.drop };
        let rounder = Rounder::new(&stage.quantizer, drop);
        let draw = match stage.random {
            Random::Lane(draw) if rounder.is_random() => {
                let to = self.program.new_slot(size);
                self.program.feeds.push(Feed { to, draw });
                to
            }
            Random::Port(input) => self.slot(graph.inputs[input].node, size),
            Random::Expression(node) => self.slot(node, size),
            Random::Lane(_) | Random::None => exact,
        };
        if let Some(narrowing) = narrowing {
            let code = Code::Narrow(self.program.narrowers.len(), stage.flag);
            self.program.narrowers.push(Narrower::new(&narrowing));
            return self.push(code, smallvec![exact, draw, toward], size);
        }
        let width = graph.bounds(stage.value.operand.node).signed_width();
        let has_room = divisor.is_none() && width < 8 * size.bytes() as u32;
        let id =
            self.program.stages.push(StageCode { rounder, flag: stage.flag, has_room, divider });
        match divisor {
            Some(divisor) => {
                self.push(Code::Divide(id), smallvec![exact, draw, toward, divisor], size)
            }
            None if stage.finish.is_some() => {
                let round = *graph.round(site).expect("it rounds");
                self.push(Code::Finish(round, id), smallvec![exact, draw, toward], size)
            }
            None => self.push(Code::Round(id), smallvec![exact, draw, toward], size),
        }
    }

    /// The result is kept within its bounds, which later instructions rely on.
    fn flip(&mut self, node: NodeId, value: Sum) -> Sum {
        let bounds = self.graph.bounds(node);
        let size = Size::of_value(self.graph, node);
        let flip = self.program.new_slot(size);
        self.program.flip = Some(flip);
        let [low, high] =
            [&bounds.low, &bounds.high].map(|end| self.store(Sum::constant(word(end)), size));
        let mut slot = self.store(value, size);
        for (operator, other) in
            [(Operator::BitXor, flip), (Operator::Max, low), (Operator::Min, high)]
        {
            slot = self.push(Code::Apply(operator), smallvec![slot, other], size);
        }
        Sum::of(slot)
    }

    fn multiply(&mut self, nodes: [NodeId; 2]) -> Sum {
        let [x, y] = nodes.map(|node| self.take(node));
        if x.terms.is_empty() {
            return y.times(x.constant);
        } else if y.terms.is_empty() {
            return x.times(y.constant);
        }
        let [x_size, y_size] = nodes.map(|node| Size::of_value(self.graph, node));
        let (x_factor, a) = self.as_multiple(x, x_size.max(y_size));
        let (y_factor, b) = self.as_multiple(y, x_size.max(y_size));
        let size = self.program.size(a).max(self.program.size(b));
        let [a, b] = [a, b].map(|slot| self.resize(slot, size));
        let factor = x_factor.wrapping_mul(y_factor);
        Sum { terms: vec![Term { factor, a: a.max(b), b: Some(a.min(b)) }], constant: 0 }
    }

    /// A constant and a slot whose product is the sum.
    fn as_multiple(&mut self, sum: Sum, size: Size) -> (i128, Slot) {
        sum.multiple().unwrap_or_else(|| (1, self.store(sum, size)))
    }

    /// A node's value. One that is not light has a single reader, which may have it for good.
    fn take(&mut self, node: NodeId) -> Sum {
        let value = &mut self.values[node];
        if value.is_light() { value.clone() } else { std::mem::take(value) }
    }

    fn slot(&mut self, node: NodeId, size: Size) -> Slot {
        let value = self.take(node);
        self.store(value, size)
    }

    fn any_slot(&mut self, node: NodeId) -> Slot {
        let plain = self.values[node].plain();
        plain.unwrap_or_else(|| self.slot(node, Size::of_value(self.graph, node)))
    }

    /// The value must fit the size. Its terms need not.
    fn store(&mut self, mut sum: Sum, size: Size) -> Slot {
        if let Some(slot) = sum.plain() {
            return self.resize(slot, size);
        }
        for term in &mut sum.terms {
            if !size.summands().contains(&self.program.size(term.a)) {
                term.a = self.resize(term.a, Size::I64);
                term.b = term.b.map(|b| self.resize(b, Size::I64));
            }
        }
        self.shared(Code::Sum(sum), Operands::new(), size)
    }

    fn resize(&mut self, slot: Slot, size: Size) -> Slot {
        match self.program.size(slot) == size {
            true => slot,
            false => self.shared(Code::Resize, smallvec![slot], size),
        }
    }

    fn shared(&mut self, code: Code, operands: Operands, size: Size) -> Slot {
        let key = (code, operands, size);
        if let Some(&slot) = self.known.get(&key) {
            return slot;
        }
        let slot = if let Code::Sum(Sum { terms, constant }) = &key.0
            && terms.is_empty()
        {
            self.program.slots.push(SlotData { is_constant: true, ..SlotData::of(size, *constant) })
        } else {
            self.push(key.0.clone(), key.1.clone(), size)
        };
        self.known.insert(key, slot);
        slot
    }

    fn push(&mut self, code: Code, operands: Operands, size: Size) -> Slot {
        let to = self.program.new_slot(size);
        self.program.instructions.push(Instruction { code, to, operands });
        to
    }
}
