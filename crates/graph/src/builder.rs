//! Makes a graph, a site at a time, and gives each node its type.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use srfix_core::{Exact, Format, Lfsr, Quantizer, Word};

use crate::node::Operands;
use crate::table::position;
use crate::{
    Bounds, Constant, Field, Finish, Generator, GeneratorId, Graph, Input, InstanceId, Int, Lane,
    LaneId, Node, NodeId, Op, Operand, Operator, Random, RealFormula, RealTarget, Role, Round,
    Site, SiteId, Table, TableId, Value, bit_length,
};

const MAX_WIDTH: u32 = 256;
/// How far from its bits an intermediate's binary point may be.
const MAX_FRAC_BITS: i32 = 2048;

/// An exact value that is past a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooLarge {
    /// It needs this many bits.
    #[error("the exact value needs {0} bits; the limit is {MAX_WIDTH}")]
    Width(u32),
    /// Its step is 2 to this power.
    #[error("the exact value has a step of 2^{0}")]
    Step(i32),
}

impl TooLarge {
    /// What to do about it.
    pub fn fix(self) -> String {
        match self {
            Self::Width(_) => "round part of it in a signal of its own, with a format".to_owned(),
            Self::Step(_) => format!("keep that exponent within {MAX_FRAC_BITS} of zero"),
        }
    }
}

/// What a design file says of a site, for reports and generated files.
pub struct SiteText {
    /// Its name.
    pub name: String,
    /// The table that holds its keys.
    pub table: String,
    /// Its expression.
    pub expr: String,
    /// Its `toward` expression.
    pub toward: Option<String>,
    /// Its `draw` expression.
    pub draw: Option<String>,
    /// Why it is there.
    pub role: Role,
    /// The instance that holds it.
    pub instance: Option<InstanceId>,
}

/// How a site rounds.
#[derive(Clone, Copy)]
pub struct Rounded {
    /// The format, and the rounding and overflow modes.
    pub quantizer: Quantizer,
    /// Whether its flag joins the `overflow` output.
    pub flag: bool,
    /// The source of the draw.
    pub random: Random,
    /// The node whose sign steers `signed-sr-eps`.
    pub toward: Option<NodeId>,
    /// How the word is made, if the value is that of [`Builder::real`].
    pub finish: Option<Finish>,
}

/// A graph that grows. Inputs, constants and all sites are declared first; then each site, in the
/// order of its id, gets its expressions and is defined.
pub struct Builder {
    graph: Graph,
    /// The first node of the site that is being built.
    first: usize,
    /// That site's nodes, so that a repeated part of an expression is built once.
    shared: FxHashMap<(Op, Operands), NodeId>,
}

impl Builder {
    /// A graph with only its generator.
    pub fn new(lfsr: Lfsr, lanes: PrimaryMap<LaneId, Lane>) -> Self {
        let graph = Graph {
            nodes: PrimaryMap::new(),
            inputs: PrimaryMap::new(),
            constants: PrimaryMap::new(),
            tables: PrimaryMap::new(),
            generators: PrimaryMap::new(),
            sites: PrimaryMap::new(),
            outputs: Vec::new(),
            emit: None,
            lfsr,
            lanes,
            step_cost: 0,
        };
        Self { graph, first: 0, shared: FxHashMap::default() }
    }

    /// The graph so far. Only sites that have been defined can be read from it.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Declares an input.
    pub fn input(&mut self, name: &str, format: Format, range: Bounds) -> Operand {
        let node = self.graph.nodes.next_key();
        let input = self.graph.inputs.push(Input { name: name.to_owned(), format, range, node });
        self.named(Op::Input(input), format)
    }

    /// Declares a constant.
    pub fn constant(&mut self, constant: Constant) -> Operand {
        let format = constant.word.format();
        let constant = self.graph.constants.push(constant);
        self.named(Op::Constant(constant), format)
    }

    /// Declares an array of constants.
    pub fn table(&mut self, table: Table) -> TableId {
        self.graph.tables.push(table)
    }

    /// Declares a named LFSR. Its state is a register that is declared like any other.
    pub fn generator(&mut self, generator: Generator) -> GeneratorId {
        self.graph.generators.push(generator)
    }

    /// Declares a site. A register, which has an `init`, can be read from now on.
    pub fn declare(&mut self, text: SiteText, init: Option<Word>) -> (SiteId, Option<Operand>) {
        let SiteText { name, table, expr, toward, draw, role, instance } = text;
        // A signal gets its result when it is defined.
        let frac_bits = init.map_or(0, |init| init.format().frac_bits());
        let result = Operand { node: self.graph.nodes.next_key(), frac_bits };
        let site = self.graph.sites.push(Site {
            name,
            table,
            expr,
            toward,
            draw,
            role,
            instance,
            result,
            init,
            nodes: 0..0,
        });
        (site, init.map(|init| self.named(Op::Register(site), init.format())))
    }

    /// A number, which must be exact in binary.
    pub fn literal(&mut self, value: &Exact) -> Result<Operand, TooLarge> {
        // Everyday whole numbers stay as they were written, so that the RTL shows them.
        let (raw, frac_bits) = match value.to_int().filter(|whole| bit_length(whole) <= 16) {
            Some(whole) => (whole, 0),
            None => value.to_dyadic().expect("a literal is exact in binary"),
        };
        self.arithmetic(Op::Literal(raw), Operands::new(), frac_bits)
    }

    /// An operator's result. Operands that it takes as whole numbers must have no fraction bits.
    pub fn apply(&mut self, operator: Operator, operands: &[Operand]) -> Result<Operand, TooLarge> {
        let points: SmallVec<[i32; 4]> = operands.iter().map(|operand| operand.frac_bits).collect();
        let mut nodes = Operands::new();
        for (position, &operand) in operands.iter().enumerate() {
            nodes.push(self.aligned(operand, operator.point().of_operand(&points, position))?.node);
        }
        self.arithmetic(Op::Apply(operator), nodes, operator.point().of_result(&points))
    }

    /// The same value with `frac_bits` fraction bits, which is no fewer than it has.
    pub fn aligned(&mut self, operand: Operand, frac_bits: i32) -> Result<Operand, TooLarge> {
        debug_assert!(frac_bits >= operand.frac_bits);
        match frac_bits.abs_diff(operand.frac_bits) {
            0 => Ok(operand),
            by => self.arithmetic(Op::Align(by), smallvec![operand.node], frac_bits),
        }
    }

    /// Some bits of a node, as a whole number.
    pub fn field(&mut self, node: NodeId, field: Field) -> Result<Operand, TooLarge> {
        self.arithmetic(Op::Field(field), smallvec![node], 0)
    }

    /// The element of a table with one format. The bounds of `index` must lie inside the table.
    pub fn lookup(&mut self, table: TableId, index: NodeId) -> Result<Operand, TooLarge> {
        let frac_bits = self.graph.tables[table].words[0].format().frac_bits();
        self.arithmetic(Op::Lookup(table), smallvec![index], frac_bits)
    }

    /// One of the `choices`. The bounds of `index` must lie among them.
    pub fn pick(&mut self, index: NodeId, choices: &[Operand]) -> Result<Operand, TooLarge> {
        let frac_bits = choices.iter().map(|choice| choice.frac_bits).max().unwrap_or(0);
        let mut nodes = smallvec![index];
        for &choice in choices {
            nodes.push(self.aligned(choice, frac_bits)?.node);
        }
        self.arithmetic(Op::Pick, nodes, frac_bits)
    }

    /// The next state of a named LFSR.
    pub fn advance(&mut self, generator: GeneratorId, state: NodeId, enable: NodeId) -> Operand {
        Operand { node: self.push(Op::Advance(generator), smallvec![state, enable]), frac_bits: 0 }
    }

    /// An expression of floats, which reads these words.
    pub fn real(&mut self, formula: RealFormula, words: &[NodeId]) -> Operand {
        let frac_bits = match &formula.target {
            RealTarget::Rounded(finish, _) => finish.format.frac_bits() + finish.guard as i32,
            RealTarget::Sign | RealTarget::Truth => 0,
        };
        Operand { node: self.push(Op::Real(formula.into()), words.into()), frac_bits }
    }

    /// `operand * 2^exponent`, which needs no node.
    pub fn scaled(operand: Operand, exponent: i32) -> Result<Operand, TooLarge> {
        let frac_bits = operand.frac_bits - exponent;
        if frac_bits.abs() > MAX_FRAC_BITS {
            return Err(TooLarge::Step(-frac_bits));
        }
        Ok(Operand { node: operand.node, frac_bits })
    }

    /// Ends a site, and returns what other expressions see of it. A quotient must be rounded.
    pub fn define(&mut self, site: SiteId, value: Value, rounded: Option<Rounded>) -> Operand {
        let exact = match value.divisor {
            Some(divisor) => self.push(
                Op::Divide([value.operand.frac_bits, divisor.frac_bits]),
                value.nodes().into(),
            ),
            None => value.operand.node,
        };
        let root = match rounded {
            Some(rounded) => self.round(site, exact, value.frac_bits(), rounded),
            None => Operand {
                node: self.push(Op::Keep(site), smallvec![exact]),
                frac_bits: value.frac_bits(),
            },
        };
        let nodes = self.first..self.graph.nodes.len();
        self.first = nodes.end;
        // The next site is most likely of this one's size. Keeping the room of the largest would
        // make every later one go through it.
        let used = self.shared.len();
        self.shared.clear();
        self.shared.shrink_to(used);
        let site = &mut self.graph.sites[site];
        site.nodes = nodes;
        if site.init.is_none() {
            site.result = root;
        }
        site.result
    }

    /// The whole graph.
    pub fn finish(mut self, outputs: Vec<SiteId>) -> Graph {
        let graph = &mut self.graph;
        graph.outputs = outputs;
        graph.emit = graph.sites.iter().find(|(_, site)| site.role == Role::Emit).map(|(id, _)| id);
        // A site counts as one node for its name, and as six for its rounding.
        let names = graph.inputs.len() + graph.constants.len() + 7 * graph.sites.len();
        let expressions: u64 = graph.sites.keys().map(|site| graph.expression_cost(site)).sum();
        graph.step_cost = names as u64 + expressions;
        debug_assert_eq!(graph.verify(), Ok(()));
        self.graph
    }

    fn round(&mut self, site: SiteId, exact: NodeId, frac_bits: i32, rounded: Rounded) -> Operand {
        let Rounded { quantizer, flag, random, toward, finish } = rounded;
        let draw = match random {
            Random::None => None,
            Random::Lane(draw) => Some(self.push(Op::Draw(draw), Operands::new())),
            Random::Port(input) => Some(self.graph.inputs[input].node),
            Random::Expression(node) => Some(node),
        };
        let kept = quantizer.format().frac_bits();
        let round = Round { site, quantizer, drop: frac_bits - kept, flag, finish };
        let operands = [Some(exact), draw, toward].into_iter().flatten().collect();
        Operand { node: self.push(Op::Round(round), operands), frac_bits: kept }
    }

    fn named(&mut self, op: Op, format: Format) -> Operand {
        let node = self.push(op, Operands::new());
        self.first = self.graph.nodes.len();
        Operand { node, frac_bits: format.frac_bits() }
    }

    fn push(&mut self, op: Op, operands: Operands) -> NodeId {
        let ty = self.graph.type_of(&op, &operands);
        self.graph.nodes.push(Node { op, operands, ty })
    }

    /// A node of an expression. One that reads only literals becomes a literal.
    fn arithmetic(
        &mut self,
        op: Op,
        operands: Operands,
        frac_bits: i32,
    ) -> Result<Operand, TooLarge> {
        let ty = self.graph.type_of(&op, &operands);
        let mut node = Node { op, operands, ty };
        let width = node.bounds().width();
        if width > MAX_WIDTH {
            return Err(TooLarge::Width(width));
        }
        let is_literal = |operand: &NodeId| matches!(self.graph.nodes[*operand].op, Op::Literal(_));
        if node.operands.iter().all(is_literal) {
            node.op = Op::Literal(self.folded(&node));
            node.operands.clear();
            node.ty = self.graph.type_of(&node.op, &[]);
        }
        let key = (node.op.clone(), node.operands.clone());
        let node = *self.shared.entry(key).or_insert_with(|| self.graph.nodes.push(node));
        Self::scaled(Operand { node, frac_bits }, 0)
    }

    /// The value of a node whose operands are literals. An operator's bounds need not be tight.
    fn folded(&self, node: &Node) -> Int {
        let operand = |position: usize| &self.graph.bounds(node.operands[position]).low;
        if let Op::Apply(operator) = node.op {
            return operator.value_of(operand);
        } else if node.op == Op::Pick {
            return operand(1 + position(operand(0), node.operands.len() - 1)).clone();
        }
        node.bounds().low.clone()
    }
}
