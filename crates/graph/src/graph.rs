//! A design after every check: what the evaluator, the engine, the stimulus and the emitter read.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use srfix_core::internal::Jump;
use srfix_core::{Format, Lfsr, Quantizer, Word};

use crate::{
    Bounds, ConstantId, Draw, Finish, GeneratorId, InputId, InstanceId, Int, Known, Lane, LaneId,
    LowBits, Node, NodeId, Op, Operand, RealFormula, RealTarget, Round, SiteId, Table, TableId,
    Type,
};

/// The nodes of a design, with the names that it gives them.
///
/// It is flat. An element is named as `d[3]`, and what an instance holds as `first.y`.
#[derive(Clone, Debug)]
pub struct Graph {
    /// Inputs, constants and registers, then the nodes of each site in turn.
    pub nodes: PrimaryMap<NodeId, Node>,
    /// The inputs.
    pub inputs: PrimaryMap<InputId, Input>,
    /// The single constants, and those elements of tables that are read with a fixed index.
    pub constants: PrimaryMap<ConstantId, Constant>,
    /// The arrays of constants.
    pub tables: PrimaryMap<TableId, Table>,
    /// The named LFSRs. The state of each is a register.
    pub generators: PrimaryMap<GeneratorId, Generator>,
    /// The signals and the registers.
    pub sites: PrimaryMap<SiteId, Site>,
    /// The outputs, without `overflow`.
    pub outputs: Vec<SiteId>,
    /// The site that is 1 in the steps that give a result, and 0 in the others; `None` if all do.
    pub emit: Option<SiteId>,
    /// The `[lfsr]` of the design itself, at the start of lane 0.
    pub lfsr: Lfsr,
    /// The lanes in use: the design's own in the order of their numbers, then those of instances.
    pub lanes: PrimaryMap<LaneId, Lane>,
    pub(crate) step_cost: u64,
}

/// An input.
#[derive(Clone, Debug)]
pub struct Input {
    /// Its name.
    pub name: String,
    /// The format of its words.
    pub format: Format,
    /// The words that it may have. The bounds of other nodes rely on this.
    pub range: Bounds,
    /// Its node.
    pub node: NodeId,
}

/// A named constant, already rounded.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its name.
    pub name: String,
    /// The value that is used.
    pub word: Word,
    /// The table of which it is an element.
    pub table: Option<TableId>,
    /// The instance that holds it.
    pub instance: Option<InstanceId>,
}

/// A named LFSR.
#[derive(Clone, Debug)]
pub struct Generator {
    /// Its name.
    pub name: String,
    /// The LFSR in its reset state.
    pub start: Lfsr,
    /// The LFSR steps that it takes when it is enabled.
    pub leap: u32,
    /// Takes those steps.
    pub jump: Arc<Jump>,
    /// The instance that holds it.
    pub instance: Option<InstanceId>,
}

/// Why a site is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A design file has it under `[signals]` or `[registers]`.
    Written,
    /// It is the state of a named LFSR.
    Generator(GeneratorId),
    /// It is the condition of `emit`.
    Emit,
    /// It is an input of an instance. It never rounds or overflows.
    Argument,
    /// It is the old value of a register that an instance has as an output. The new value is a
    /// signal with the register's name, so that other sites can read it.
    Held,
}

/// A signal or a register.
#[derive(Clone, Debug)]
pub struct Site {
    /// Its name.
    pub name: String,
    /// The table of the file that holds its keys, such as `signals.p`.
    pub table: String,
    /// Its expression as text.
    pub expr: String,
    /// Its `toward` expression as text.
    pub toward: Option<String>,
    /// Its `draw` expression as text.
    pub draw: Option<String>,
    /// Why it is there.
    pub role: Role,
    /// The instance that holds it.
    pub instance: Option<InstanceId>,
    /// What other expressions see: a signal's result, or a register's old value.
    pub result: Operand,
    /// The reset value of a register.
    pub init: Option<Word>,
    pub(crate) nodes: Range<usize>,
}

/// A site's exact value, as [`Graph::value`] reads it from the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    /// The value, or the dividend.
    pub operand: Operand,
    /// The divisor of a quotient.
    pub divisor: Option<Operand>,
}

/// Where a site's draw comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Random {
    /// The mode is deterministic.
    None,
    /// An LFSR.
    Lane(Draw),
    /// An input.
    Port(InputId),
    /// The site's `draw` expression, cut to its low bits by this node of the site.
    Expression(NodeId),
}

/// A site's [`Op::Round`] with its operands, as [`Graph::stage`] reads it from the nodes.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    /// The format, and the rounding and overflow modes.
    pub quantizer: Quantizer,
    /// The bits that it discards from [`Value::frac_bits`]; negative if it appends zeros.
    pub drop: i32,
    /// Whether its flag joins the `overflow` output.
    pub flag: bool,
    /// What it rounds.
    pub value: Value,
    /// The source of the draw.
    pub random: Random,
    /// The node whose sign steers `signed-sr-eps`.
    pub toward: Option<NodeId>,
    /// How the word is made, if the site reads floats or is one.
    pub finish: Option<Finish>,
}

impl Stage {
    /// The least and the greatest rounded value that do not overflow. A float's are signed codes.
    pub fn limits(&self) -> (Int, Int) {
        let overflow = self.quantizer.overflow();
        self.finish.map_or_else(
            || overflow.limits(self.quantizer.format()),
            |finish| finish.limits(overflow),
        )
    }

    /// The value of its `overflow` key.
    pub fn overflow_name(&self) -> &'static str {
        match self.finish {
            Some(Finish { to_infinity: true, .. }) => "infinity",
            Some(_) | None => self.quantizer.overflow().name(),
        }
    }
}

impl Site {
    /// The nodes that belong to it.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        self.nodes.clone().map(NodeId::new)
    }

    /// The last of them: its [`Op::Round`] or [`Op::Keep`].
    #[inline]
    pub fn root(&self) -> NodeId {
        NodeId::new(self.nodes.end - 1)
    }

    /// Whether a node belongs to it.
    pub fn owns(&self, node: NodeId) -> bool {
        self.nodes.contains(&node.index())
    }
}

impl Value {
    /// Where the binary point of `operand / divisor` is, taking both as integers.
    pub fn frac_bits(&self) -> i32 {
        self.operand.frac_bits - self.divisor.map_or(0, |divisor| divisor.frac_bits)
    }

    /// The node of the operand, then that of any divisor.
    pub fn nodes(&self) -> Vec<NodeId> {
        [Some(self.operand), self.divisor].into_iter().flatten().map(|part| part.node).collect()
    }
}

impl Graph {
    /// The bounds of an integer node.
    pub fn bounds(&self, node: NodeId) -> &Bounds {
        self.nodes[node].bounds()
    }

    /// Integer nodes with their bounds, as an operator takes them.
    pub fn known(&self, nodes: &[NodeId]) -> Vec<Known<'_>> {
        nodes.iter().map(|&node| Known { node, bounds: self.bounds(node) }).collect()
    }

    /// How a site rounds; `None` for a signal that keeps every bit.
    #[inline]
    pub fn round(&self, site: SiteId) -> Option<&Round> {
        if let Op::Round(round) = &self.nodes[self.sites[site].root()].op {
            Some(round)
        } else {
            None
        }
    }

    /// The format of a site's result; `None` for a signal that keeps every bit.
    pub fn format(&self, site: SiteId) -> Option<Format> {
        self.round(site).map(|round| round.quantizer.format())
    }

    /// What a site computes before it rounds.
    pub fn value(&self, site: SiteId) -> Value {
        let node = self.nodes[self.sites[site].root()].operands[0];
        let Node { op, operands, .. } = &self.nodes[node];
        if let Op::Divide(frac_bits) = op {
            let part = |at: usize| Operand { node: operands[at], frac_bits: frac_bits[at] };
            return Value { operand: part(0), divisor: Some(part(1)) };
        }
        let dropped = self.round(site).map_or(0, |round| round.drop);
        let frac_bits = self.sites[site].result.frac_bits + dropped;
        Value { operand: Operand { node, frac_bits }, divisor: None }
    }

    /// How a site rounds, with all that it reads; `None` for a signal that keeps every bit.
    pub fn stage(&self, site: SiteId) -> Option<Stage> {
        let &Round { quantizer, drop, flag, finish, .. } = self.round(site)?;
        let operands = &self.nodes[self.sites[site].root()].operands;
        let random = match operands.get(1).map(|&draw| &self.nodes[draw].op) {
            None => Random::None,
            Some(Op::Draw(draw)) => Random::Lane(*draw),
            Some(Op::Input(input)) => Random::Port(*input),
            Some(_) => Random::Expression(operands[1]),
        };
        let toward = operands.get(2).copied();
        Some(Stage { quantizer, drop, flag, value: self.value(site), random, toward, finish })
    }

    /// The sites that round.
    pub fn stages(&self) -> impl Iterator<Item = (SiteId, &Site, Stage)> {
        self.sites.iter().filter_map(|(id, site)| Some((id, site, self.stage(id)?)))
    }

    /// The same, for a caller that needs none of their operands.
    pub fn rounds(&self) -> impl Iterator<Item = &Round> {
        self.sites.keys().filter_map(|site| self.round(site))
    }

    /// The lanes of the design's own `[lfsr]`, without those of instances.
    pub fn own_lanes(&self) -> impl Iterator<Item = (LaneId, &Lane)> {
        self.lanes.iter().filter(|(_, lane)| lane.instance.is_none())
    }

    /// The registers.
    pub fn registers(&self) -> impl Iterator<Item = (SiteId, &Site)> {
        self.sites.iter().filter(|(_, site)| site.init.is_some())
    }

    /// The site for which a node stands in other sites' expressions.
    pub fn site_of(&self, node: NodeId) -> Option<SiteId> {
        match self.nodes[node].op {
            Op::Register(site) | Op::Keep(site) | Op::Round(Round { site, .. }) => Some(site),
            Op::Literal(_)
            | Op::Constant(_)
            | Op::Input(_)
            | Op::Draw(_)
            | Op::Align(_)
            | Op::Apply(_)
            | Op::Field(_)
            | Op::Lookup(_)
            | Op::Pick
            | Op::Advance(_)
            | Op::Real(_)
            | Op::Divide(_) => None,
        }
    }

    /// The name and the format of a node that is a named word.
    pub fn word_of(&self, node: NodeId) -> Option<(&str, Format)> {
        match self.nodes[node].op {
            Op::Input(input) => Some((&self.inputs[input].name, self.inputs[input].format)),
            Op::Constant(id) => Some((&self.constants[id].name, self.constants[id].word.format())),
            Op::Register(site) | Op::Round(Round { site, .. }) => {
                Some((&self.sites[site].name, self.format(site)?))
            }
            Op::Literal(_)
            | Op::Draw(_)
            | Op::Align(_)
            | Op::Apply(_)
            | Op::Field(_)
            | Op::Lookup(_)
            | Op::Pick
            | Op::Advance(_)
            | Op::Real(_)
            | Op::Divide(_)
            | Op::Keep(_) => None,
        }
    }

    /// A site and those that feed it, nearest first; with `past`, through registers too.
    pub fn cone(&self, site: SiteId, past: bool) -> Vec<SiteId> {
        let mut cone = vec![site];
        let mut seen = HashSet::from([site]);
        let mut next = 0;
        while let Some(&reader) = cone.get(next) {
            let operands = self.sites[reader].nodes().flat_map(|node| &self.nodes[node].operands);
            let sources = operands.filter_map(|&operand| self.site_of(operand));
            let is_followed = |source: &SiteId| past || self.sites[*source].init.is_none();
            cone.extend(sources.filter(is_followed).filter(|&source| seen.insert(source)));
            next += 1;
        }
        cone
    }

    /// Whether a site only passes on a named value that its format already holds.
    pub fn copies(&self, site: SiteId) -> bool {
        let Some(Stage { quantizer, drop, value, .. }) = self.stage(site) else { return false };
        let (least, most) = quantizer.overflow().limits(quantizer.format());
        let is_named = !self.sites[site].owns(value.operand.node) && value.divisor.is_none();
        let bounds = self.bounds(value.operand.node);
        let stays = drop == 0 && !quantizer.rounding().moves_exact();
        is_named && stays && least <= bounds.low && bounds.high <= most
    }

    /// The formula of a signal that is computed from floats and has no format. It has no word: each
    /// site that reads it repeats its steps, and its own node gives only its sign.
    pub fn inlined(&self, site: SiteId) -> Option<&RealFormula> {
        let Op::Real(formula) = &self.nodes[self.value(site).operand.node].op else { return None };
        (formula.target == RealTarget::Sign).then_some(formula)
    }

    /// The name of a word that is a float, if there is one.
    pub fn a_float(&self) -> Option<&str> {
        let mut words = self.nodes.keys().filter_map(|node| self.word_of(node));
        let mut tables = self.tables.values();
        let of_floats =
            |table: &&Table| table.words.iter().any(|word| word.format().float().is_some());
        let word = words.find(|(_, format)| format.float().is_some()).map(|(name, _)| name);
        word.or_else(|| tables.find(of_floats).map(|table| table.name.as_str()))
    }

    /// Whether a step depends on earlier steps, through a register or an LFSR.
    pub fn has_state(&self) -> bool {
        !self.lanes.is_empty() || self.registers().next().is_some()
    }

    /// The work of one exact step, in rough units of one node.
    ///
    /// The stimulus spends its effort in these units, so a change here changes stored vectors.
    pub fn step_cost(&self) -> u64 {
        self.step_cost
    }

    /// The part of that work which goes into a site's expressions.
    pub fn expression_cost(&self, site: SiteId) -> u64 {
        let ops = self.sites[site].nodes().map(|node| &self.nodes[node].op);
        ops.filter(|op| op.is_arithmetic()).map(Op::cost).sum()
    }

    /// For each node, the low bits that never change.
    pub fn low_bits(&self) -> PrimaryMap<NodeId, LowBits> {
        let mut known: PrimaryMap<NodeId, LowBits> = PrimaryMap::with_capacity(self.nodes.len());
        for node in self.nodes.values() {
            let operands: Vec<&LowBits> =
                node.operands.iter().map(|&operand| &known[operand]).collect();
            let bits = match (&node.op, &node.ty) {
                (_, Type::Integer(bounds)) if bounds.is_constant() => {
                    LowBits::only(bounds.low.clone())
                }
                (Op::Keep(_), _) => operands[0].clone(),
                (Op::Align(by), _) => operands[0].shifted(*by),
                (Op::Apply(operator), _) => operator.low_bits(&operands),
                (Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_), _)
                | (Op::Field(_) | Op::Lookup(_) | Op::Pick | Op::Advance(_), _)
                | (Op::Draw(_) | Op::Divide(_) | Op::Round(_) | Op::Real(_), _) => LowBits::UNKNOWN,
            };
            known.push(bits);
        }
        known
    }

    /// The type that an operation has with these operands.
    pub(crate) fn type_of(&self, op: &Op, operands: &[NodeId]) -> Type {
        Type::Integer(match op {
            Op::Literal(value) => Bounds::only(value.clone()),
            Op::Constant(constant) => Bounds::only(self.constants[*constant].word.int()),
            Op::Input(input) => self.inputs[*input].range.clone(),
            Op::Register(site) => Bounds::of_format(
                self.sites[*site].init.expect("a register has a reset value").format(),
            ),
            Op::Draw(draw) => Bounds { low: 0.into(), high: draw.of(u64::MAX).into() },
            Op::Align(by) => {
                let Bounds { low, high } = self.bounds(operands[0]);
                Bounds { low: low << *by as usize, high: high << *by as usize }
            }
            Op::Apply(operator) => operator.bounds(&self.known(operands)),
            Op::Field(field) => field.bounds(self.bounds(operands[0])),
            Op::Lookup(table) => self.tables[*table].bounds(self.bounds(operands[0])),
            Op::Pick => {
                let first = self.bounds(operands[1]).clone();
                operands[2..].iter().fold(first, |all, &each| all.union(self.bounds(each)))
            }
            Op::Advance(_) => self.bounds(operands[0]).clone(),
            Op::Real(formula) => formula.bounds(),
            Op::Divide(_) => return Type::Quotient,
            Op::Round(round) => round.bounds(&self.nodes[operands[0]].ty),
            Op::Keep(_) => self.bounds(operands[0]).clone(),
        })
    }
}
