//! Writes the exact part of a site as Verilog expressions.
//!
//! Every operand of an expression is cast to the width of its result. Sums and products are right
//! modulo that width, so no tool's rules for widths or signs come into play.

use std::collections::HashMap;

use srfix_core::Format;
use srfix_core::internal::{Int, bit_length};
use srfix_design::internal::{Graph, NodeId, Op, Site};
use srfix_vectors::internal::Names;

/// Stands for the width in an expression until that is known.
const WIDTH: char = '\0';
/// An expression with more operands than this is cut into wires.
const MAX_OPERANDS: usize = 8;

/// A named value in the module.
#[derive(Clone, Debug)]
pub(super) struct Net {
    pub(super) name: String,
    pub(super) width: u32,
    pub(super) signed: bool,
}

impl Net {
    pub(super) fn of(name: &str, format: Format) -> Self {
        Self { name: name.to_owned(), width: format.width(), signed: format.is_signed() }
    }

    /// Its sign as a two-bit signed number.
    pub(super) fn sign(&self) -> String {
        let negative = if self.signed {
            format!("{}[{}]", self.name, self.width - 1)
        } else {
            "1'b0".to_owned()
        };
        format!("{{{negative}, |{}}}", self.name)
    }
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Loose,
    Sum,
    Product,
    Atom,
}

struct Term {
    text: String,
    level: Level,
    /// The least width that holds every operand.
    width: u32,
    operands: usize,
}

impl Term {
    fn at(&self, level: Level) -> String {
        if self.level >= level { self.text.clone() } else { format!("({})", self.text) }
    }
}

/// The nets of a module, and the statements that drive them.
pub(super) struct Wires<'a> {
    graph: &'a Graph,
    pub(super) names: Names,
    /// By node.
    pub(super) nets: Vec<Option<Net>>,
    /// By node: whether anything reads its net.
    pub(super) read: Vec<bool>,
    pub(super) body: String,
}

impl<'a> Wires<'a> {
    pub(super) fn new(graph: &'a Graph, names: Names) -> Self {
        let nodes = graph.nodes.len();
        Self {
            graph,
            names,
            nets: vec![None; nodes],
            read: vec![false; nodes],
            body: String::new(),
        }
    }

    pub(super) fn line(&mut self, text: &str) {
        self.body.extend(["  ", text, "\n"]);
    }

    /// A net with the value of `root`, which is a name or belongs to `site`.
    pub(super) fn net(&mut self, site: &Site, root: NodeId, role: &str) -> Net {
        if self.nets[root].is_none() {
            let name = self.names.fresh(&format!("{}_{role}", site.name));
            self.nets[root] = Some(self.define(site, root, &name));
        }
        self.read[root] = true;
        self.nets[root].clone().expect("just defined")
    }

    /// Declares `name` with the value of `root`.
    pub(super) fn define(&mut self, site: &Site, root: NodeId, name: &str) -> Net {
        let graph = self.graph;
        // Loops rather than recursion, since a sum can have thousands of terms.
        let mut uses = HashMap::from([(root, 1)]);
        let mut open = Vec::new();
        for id in site.nodes.clone().rev().filter(|&id| self.nets[id].is_none()) {
            if uses.contains_key(&id) {
                open.push(id);
                graph.nodes[id]
                    .op
                    .operands()
                    .for_each(|operand| *uses.entry(operand).or_default() += 1);
            }
        }
        let mut terms = HashMap::new();
        for &id in open.iter().rev() {
            let term = self.combine(site, id, &mut terms);
            let is_literal = matches!(graph.nodes[id].op, Op::Literal(_));
            if id != root && !is_literal && (uses[&id] > 1 || term.operands >= MAX_OPERANDS) {
                self.part(site, id, &term);
            } else if !is_literal {
                terms.insert(id, term);
            }
        }
        let term = self.take(root, &mut terms);
        self.wire(name, root, &term)
    }

    fn wire(&mut self, name: &str, id: NodeId, term: &Term) -> Net {
        let width = term.width.max(self.graph.nodes[id].signed_width());
        self.line(&format!(
            "wire signed [{}:0] {name} = {};",
            width - 1,
            term.text.replace(WIDTH, &width.to_string())
        ));
        Net { name: name.to_owned(), width, signed: true }
    }

    fn part(&mut self, site: &Site, id: NodeId, term: &Term) {
        let name = self.names.fresh(&format!("{}_part", site.name));
        self.nets[id] = Some(self.wire(&name, id, term));
    }

    fn take(&mut self, id: NodeId, terms: &mut HashMap<NodeId, Term>) -> Term {
        let atom = |text: String, width: u32| Term { text, level: Level::Atom, width, operands: 1 };
        self.read[id] = true;
        match (&self.nets[id], &self.graph.nodes[id].op) {
            (Some(net), _) if net.signed => atom(format!("{WIDTH}'({})", net.name), net.width),
            (Some(net), _) => atom(format!("$signed({WIDTH}'({}))", net.name), net.width + 1),
            (None, Op::Literal(value)) if *value < Int::ZERO => {
                atom(format!("(-{WIDTH}'sd{})", -value), bit_length(&-value) + 1)
            }
            (None, Op::Literal(value)) => atom(format!("{WIDTH}'sd{value}"), bit_length(value) + 1),
            (None, _) => terms.remove(&id).expect("an unshared operand is taken once"),
        }
    }

    /// An operand whose true value is needed, not just its low bits.
    fn whole(&mut self, site: &Site, id: NodeId, terms: &mut HashMap<NodeId, Term>) -> Term {
        if let Some(term) = terms.remove(&id) {
            self.part(site, id, &term);
        }
        self.take(id, terms)
    }

    fn combine(&mut self, site: &Site, id: NodeId, terms: &mut HashMap<NodeId, Term>) -> Term {
        let op = &self.graph.nodes[id].op;
        let compares = matches!(op, Op::Abs(_) | Op::Sign(_) | Op::Min(..) | Op::Max(..));
        let parts: Vec<Term> = op
            .operands()
            .map(|operand| {
                if compares { self.whole(site, operand, terms) } else { self.take(operand, terms) }
            })
            .collect();
        let at = |part: usize, level: Level| parts[part].at(level);
        let (a, b) = (|| at(0, Level::Atom), || at(1, Level::Atom));
        // Yosys reads -8'(a) as a cast to -8 bits, so a unary operator needs parentheses.
        let (text, level) = match op {
            Op::Neg(_) => (format!("(-({}))", a()), Level::Atom),
            Op::Shl(_, n) => (format!("{} <<< {n}", a()), Level::Loose),
            Op::Add(..) => {
                (format!("{} + {}", at(0, Level::Sum), at(1, Level::Product)), Level::Sum)
            }
            Op::Sub(..) => {
                (format!("{} - {}", at(0, Level::Sum), at(1, Level::Product)), Level::Sum)
            }
            Op::Mul(..) => (format!("{} * {}", at(0, Level::Product), b()), Level::Product),
            Op::Abs(_) => (format!("{0} < {WIDTH}'sd0 ? -({0}) : {0}", a()), Level::Loose),
            Op::Sign(_) => (
                format!(
                    "{0} < {WIDTH}'sd0 ? -{WIDTH}'sd1 : |({0}) ? {WIDTH}'sd1 : {WIDTH}'sd0",
                    a()
                ),
                Level::Loose,
            ),
            Op::Min(..) => (format!("{0} < {1} ? {0} : {1}", a(), b()), Level::Loose),
            Op::Max(..) => (format!("{0} < {1} ? {1} : {0}", a(), b()), Level::Loose),
            Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) | Op::Signal(_) => {
                return self.take(id, terms);
            }
        };
        let width = parts.iter().map(|part| part.width).fold(2, u32::max);
        Term { text, level, width, operands: parts.iter().map(|part| part.operands).sum() }
    }
}
