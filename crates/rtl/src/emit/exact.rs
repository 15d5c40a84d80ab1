//! Turns the exact part of a site into wires.
//!
//! Every operand of an expression is cast to the width of its result. Sums and products are right
//! modulo that width, so no tool's rules for widths or signs come into play.

// A wildcard arm would give a new operation a wrong circuit in silence.
#![deny(clippy::wildcard_enum_match_arm)]

use std::collections::{BTreeSet, HashMap};

use srfix_graph::{
    Field, Graph, Int, NodeId, Op, Operator, SecondaryMap, Site, TableId, bit_length,
};
use srfix_vectors::{Names, escaped};

use super::circuit::{self, Circuit, Need};
use super::rom::index_width;
use super::verilog::{Expr, Item, Net, Vector};

/// An expression with more operands than this is cut into wires.
const MAX_OPERANDS: usize = 8;

/// An expression that has no wire yet.
struct Term {
    expr: Expr,
    /// The least width that holds every operand.
    width: u32,
    operands: usize,
}

/// How a node gets its value.
enum Driver {
    /// It can be a part of a larger expression.
    Term(Term),
    /// Text of its own width, with the word that names such wires.
    Text(Vector, String, &'static str),
    /// An index, and the choices.
    Case(Net, Vec<Term>),
}

type Terms = HashMap<NodeId, Term>;

/// The nets of a module, and the statements that drive them.
pub(super) struct Wires<'a> {
    graph: &'a Graph,
    pub(super) names: Names,
    pub(super) nets: SecondaryMap<NodeId, Option<Net>>,
    /// Whether anything reads a node's net.
    pub(super) read: SecondaryMap<NodeId, bool>,
    /// The nets of which some bits are read by nothing.
    pub(super) partly_read: BTreeSet<String>,
    /// The tables that are looked up.
    pub(super) roms: BTreeSet<TableId>,
    pub(super) items: Vec<Item>,
}

impl<'a> Wires<'a> {
    pub(super) fn new(graph: &'a Graph, names: Names) -> Self {
        Self {
            graph,
            names,
            nets: SecondaryMap::new(),
            read: SecondaryMap::new(),
            partly_read: BTreeSet::new(),
            roms: BTreeSet::new(),
            items: Vec::new(),
        }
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
        let mut needed = Vec::new();
        for id in site.nodes().rev().filter(|&id| self.nets[id].is_none()) {
            if uses.contains_key(&id) {
                needed.push(id);
                for &operand in &graph.nodes[id].operands {
                    *uses.entry(operand).or_default() += 1;
                }
            }
        }
        let mut terms = Terms::new();
        for &id in needed.iter().rev() {
            match self.combine(site, id, &mut terms) {
                None => {}
                Some(driver) if id == root => return self.driven(name, id, driver),
                Some(Driver::Term(term)) if uses[&id] == 1 && term.operands < MAX_OPERANDS => {
                    terms.insert(id, term);
                }
                Some(driver) => self.part(site, id, driver),
            }
        }
        let term = self.take(root, &mut terms);
        self.wire(name, root, term)
    }

    /// Some bits of a net, as text.
    pub(super) fn bits(&mut self, net: &Net, field: Field) -> String {
        if field.low > 0 || field.width < net.vector.width {
            self.partly_read.insert(net.name.clone());
        }
        net.field(field)
    }

    fn driven(&mut self, name: &str, id: NodeId, driver: Driver) -> Net {
        let net = |vector: Vector| Net { name: name.to_owned(), vector };
        match driver {
            Driver::Term(term) => self.wire(name, id, term),
            Driver::Text(vector, text, _) => {
                self.items.push(Item::Alias(net(vector), text));
                net(vector)
            }
            Driver::Case(index, choices) => {
                let least = self.graph.bounds(id).signed_width();
                let width = choices.iter().map(|choice| choice.width).fold(least, u32::max);
                let net = net(Vector { width, signed: true });
                let choices = choices.into_iter().map(|choice| choice.expr).collect();
                self.items.push(Item::Case { net: net.clone(), index, choices });
                net
            }
        }
    }

    fn wire(&mut self, name: &str, id: NodeId, term: Term) -> Net {
        let width = term.width.max(self.graph.bounds(id).signed_width());
        let net = Net { name: name.to_owned(), vector: Vector { width, signed: true } };
        self.items.push(Item::Wire(net.clone(), term.expr));
        net
    }

    /// Gives a part of a site's expression a wire of its own.
    fn part(&mut self, site: &Site, id: NodeId, driver: Driver) {
        let role = match driver {
            Driver::Term(_) => "part",
            Driver::Text(.., role) => role,
            Driver::Case(..) => "element",
        };
        let name = self.names.fresh(&format!("{}_{role}", site.name));
        self.nets[id] = Some(self.driven(&name, id, driver));
    }

    /// A node as an operand.
    fn take(&mut self, id: NodeId, terms: &mut Terms) -> Term {
        self.read[id] = true;
        if let Some(net) = &self.nets[id] {
            let width = net.vector.width + u32::from(!net.vector.signed);
            return Term { expr: Expr::Net(net.clone()), width, operands: 1 };
        }
        let Op::Literal(value) = &self.graph.nodes[id].op else {
            return terms.remove(&id).expect("an unshared operand is taken once");
        };
        let number = Expr::Number(value.clone());
        if *value < Int::ZERO {
            Term { expr: number.grouped(), width: bit_length(&-value) + 1, operands: 1 }
        } else {
            Term { expr: number, width: bit_length(value) + 1, operands: 1 }
        }
    }

    /// A node as an operand whose true value is needed, not just its low bits.
    fn take_whole(&mut self, site: &Site, id: NodeId, terms: &mut Terms) -> Term {
        if let Some(term) = terms.remove(&id) {
            self.part(site, id, Driver::Term(term));
        }
        self.take(id, terms)
    }

    /// A node as a net, even if it is a literal.
    fn take_net(&mut self, site: &Site, id: NodeId, terms: &mut Terms) -> Net {
        let term = self.take_whole(site, id, terms);
        if self.nets[id].is_none() {
            self.part(site, id, Driver::Term(term));
        }
        self.nets[id].clone().expect("just defined")
    }

    /// The low `width` bits of a node that is never negative, as text.
    fn take_index(&mut self, site: &Site, id: NodeId, width: u32, terms: &mut Terms) -> String {
        let net = self.take_net(site, id, terms);
        self.bits(&net, Field { low: 0, width, signed: false })
    }

    fn take_as(&mut self, site: &Site, id: NodeId, need: Need, terms: &mut Terms) -> Term {
        let text = match need {
            Need::LowBits => return self.take(id, terms),
            Need::Value => return self.take_whole(site, id, terms),
            Need::Truth => self.take_net(site, id, terms).truth(),
            Need::Count => self.take_index(site, id, self.graph.bounds(id).width().max(1), terms),
        };
        Term { expr: Expr::Condition(text), width: 1, operands: 1 }
    }

    fn apply(
        &mut self,
        site: &Site,
        operator: Operator,
        x: &[NodeId],
        terms: &mut Terms,
    ) -> Driver {
        let take = |(position, &operand): (usize, &NodeId)| {
            self.take_as(site, operand, circuit::need(operator, position), terms)
        };
        let parts: Vec<Term> = x.iter().enumerate().map(take).collect();
        let width = parts.iter().map(|part| part.width).fold(2, u32::max);
        let operands = parts.iter().map(|part| part.operands).sum();
        let exprs: Vec<Expr> = parts.into_iter().map(|part| part.expr).collect();
        let bit = Vector { width: 1, signed: false };
        match circuit::of(operator, &exprs, &self.graph.known(x)) {
            Circuit::Number(expr) => Driver::Term(Term { expr, width, operands }),
            Circuit::Comparison(expr) => Driver::Text(bit, expr.at_width(width), "test"),
            Circuit::Logic(text) => Driver::Text(bit, text, "test"),
        }
    }

    fn pick(
        &mut self,
        site: &Site,
        index: NodeId,
        choices: &[NodeId],
        terms: &mut Terms,
    ) -> Driver {
        let width = index_width(choices.len());
        let bits = self.take_index(site, index, width, terms);
        // Icarus warns of a part-select inside `always_comb`.
        let name = self.names.fresh(&format!("{}_index", site.name));
        let index = Net { name, vector: Vector { width, signed: false } };
        self.items.push(Item::Alias(index.clone(), bits));
        Driver::Case(index, choices.iter().map(|&choice| self.take(choice, terms)).collect())
    }

    /// A node's expression; `None` for a literal, which is written wherever it is used.
    fn combine(&mut self, site: &Site, id: NodeId, terms: &mut Terms) -> Option<Driver> {
        let node = &self.graph.nodes[id];
        match node.op {
            Op::Literal(_) => None,
            Op::Align(by) => {
                let Term { expr, width, operands } = self.take(node.operands[0], terms);
                Some(Driver::Term(Term {
                    expr: expr.shifted_left(by),
                    width: width.max(2),
                    operands,
                }))
            }
            Op::Apply(operator) => Some(self.apply(site, operator, &node.operands, terms)),
            Op::Field(field) => {
                let whole = self.take_net(site, node.operands[0], terms);
                let vector = Vector { width: field.width, signed: field.signed };
                Some(Driver::Text(vector, self.bits(&whole, field), "bits"))
            }
            Op::Lookup(id) => {
                let table = &self.graph.tables[id];
                let width = index_width(table.words.len());
                let index = self.take_index(site, node.operands[0], width, terms);
                self.roms.insert(id);
                let call = format!("{}({index})", escaped(&table.name));
                Some(Driver::Text(table.words[0].format().into(), call, "element"))
            }
            Op::Pick => Some(self.pick(site, node.operands[0], &node.operands[1..], terms)),
            Op::Constant(_) | Op::Input(_) | Op::Register(_) | Op::Round(_) | Op::Keep(_) => {
                unreachable!("a name has its net before anything reads it")
            }
            Op::Draw(_) | Op::Divide(_) | Op::Advance(_) | Op::Real(_) => {
                unreachable!("only a library module reads this")
            }
        }
    }
}
