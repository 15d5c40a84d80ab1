//! The situations that the operations within an expression should meet.

use std::collections::HashMap;

use srfix_graph::{
    Corner, End, Graph, Int, NodeId, Op, Operator, Point, PrimaryMap, Random, SiteId, pow2,
};

use super::aim::Proof;
use super::condition::Condition;
use super::stride::{Stride, strides};
use super::target::{Span, modulo};

/// The widest multiplexer or shifter of which every choice is aimed at.
const MAX_CHOICES: usize = 64;
/// How many steps from a comparison's edge still count as near it.
const NEAR: u32 = 32;
/// The enclosing conditions that a bin takes into account.
const MAX_GUARDS: usize = 32;

pub(super) struct Case {
    /// `None` for one that is aimed at but not reported.
    pub(super) name: Option<String>,
    pub(super) conditions: Result<Vec<Condition>, Proof>,
}

fn case<const N: usize>(name: impl Into<String>, conditions: [Condition; N]) -> Case {
    Case { name: Some(name.into()), conditions: Ok(conditions.into()) }
}

fn unlisted(condition: Condition) -> Case {
    Case { name: None, conditions: Ok(vec![condition]) }
}

pub(super) fn at_end(graph: &Graph, node: NodeId, end: End) -> Condition {
    let Span { low, high } = Span::of(graph.bounds(node));
    Condition::Within(node, Span::only(if end == End::Min { low } else { high }))
}

pub(super) struct Cases<'a> {
    graph: &'a Graph,
    strides: PrimaryMap<NodeId, Stride>,
}

impl<'a> Cases<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self { graph, strides: strides(graph) }
    }

    pub(super) fn of_node(&self, site: SiteId, id: NodeId) -> Vec<Case> {
        let graph = self.graph;
        let node = &graph.nodes[id];
        let x = &node.operands;
        let varies = |node: NodeId| !graph.bounds(node).is_constant();
        match node.op {
            Op::Apply(operator) if x.iter().any(|&x| varies(x)) => self.of_operator(operator, id),
            Op::Lookup(table) if varies(x[0]) => {
                let names = ["first", "last"]
                    .map(|end| format!("{end} element of {}", graph.tables[table].name));
                self.of_choice(x[0], names, 0)
            }
            Op::Real(ref formula) => super::floats::cases(graph, id, formula),
            Op::Pick if varies(x[0]) => {
                let names = ["first", "last"].map(|end| format!("{end} element of the array"));
                self.of_choice(x[0], names, MAX_CHOICES)
            }
            Op::Advance(_) if varies(x[1]) => vec![
                case("enabled", [Condition::truth(x[1], true)]),
                case("not enabled", [Condition::truth(x[1], false)]),
            ],
            // A remainder by a power of two is a field, as are `bits` and a draw.
            Op::Field(field) if field.low == 0 && !field.signed => {
                let is_draw =
                    graph.stage(site).is_some_and(|stage| stage.random == Random::Expression(id));
                let is_remainder = !is_draw && graph.sites[site].expr.contains('%');
                if is_remainder { self.of_remainder(id, pow2(field.width)) } else { Vec::new() }
            }
            _ => Vec::new(),
        }
    }

    fn of_operator(&self, operator: Operator, id: NodeId) -> Vec<Case> {
        let graph = self.graph;
        let x = &graph.nodes[id].operands;
        let symbol = operator.spelling().text();
        let truths =
            |left: bool, right: bool| [Condition::truth(x[0], left), Condition::truth(x[1], right)];
        match operator {
            _ if operator.point() == Point::Compared => self.of_comparison(symbol, [x[0], x[1]]),
            Operator::Select => vec![
                case("condition true", [Condition::truth(x[0], true)]),
                case("condition false", [Condition::truth(x[0], false)]),
            ],
            Operator::And => vec![
                case("&& with only the left false", truths(false, true)),
                case("&& with only the right false", truths(true, false)),
                case("&& with both true", truths(true, true)),
            ],
            Operator::Or => vec![
                case("|| with only the left true", truths(true, false)),
                case("|| with only the right true", truths(false, true)),
                case("|| with both false", truths(false, false)),
            ],
            _ if graph.bounds(id).is_constant() => Vec::new(),
            Operator::Modulo => self.of_remainder(id, graph.bounds(x[1]).low.clone()),
            Operator::ShiftLeft => {
                let names = ["right", "left"].map(|side| format!("shift furthest to the {side}"));
                let mut cases = self.of_choice(x[1], names, MAX_CHOICES);
                // Zero is the same after any shift.
                for conditions in cases.iter_mut().flat_map(|case| &mut case.conditions) {
                    conditions.push(Condition::NonZero(x[0]));
                }
                cases
            }
            _ => {
                let of_corner = |Corner { name, ends }: Corner| {
                    let ends = ends.into_iter().map(|(node, end)| at_end(graph, node, end));
                    Case { name: Some(name.to_owned()), conditions: Ok(ends.collect()) }
                };
                operator.corners(&graph.known(x)).into_iter().map(of_corner).collect()
            }
        }
    }

    /// A step is the spacing of the values that the sides' difference can have.
    fn of_comparison(&self, symbol: &str, sides: [NodeId; 2]) -> Vec<Case> {
        let Stride { step, offset } = self.strides[sides[0]].minus(&self.strides[sides[1]]);
        if step.is_zero() {
            return Vec::new();
        }
        let rest = modulo(offset, &step);
        let below = &rest - &step;
        let above = if rest.is_zero() { step.clone() } else { rest.clone() };
        let gap = |span: Span| Condition::Gap(sides, span);
        let mut equal = case(format!("{symbol} with equal sides"), [gap(Span::only(0))]);
        if !rest.is_zero() {
            equal.conditions = Err(Proof::Bits);
        }
        vec![
            equal,
            case(
                format!("{symbol} with the left one step below"),
                [gap(Span::only(below.clone()))],
            ),
            case(
                format!("{symbol} with the left one step above"),
                [gap(Span::only(above.clone()))],
            ),
            // These serve where the sides cannot come as close as that.
            unlisted(gap(Span::new(&below - &step * NEAR, below - &step))),
            unlisted(gap(Span::new(&above + &step, above + &step * NEAR))),
        ]
    }

    /// The ends of an index or a count, and each value between if there are at most `most`.
    fn of_choice(&self, index: NodeId, [first, last]: [String; 2], most: usize) -> Vec<Case> {
        let span = Span::of(self.graph.bounds(index));
        let count = usize::try_from(span.count()).ok().filter(|&count| count <= most).unwrap_or(0);
        let between = (1..count.saturating_sub(1)).map(|offset| Span::only(&span.low + offset));
        let mut cases = vec![
            case(first, [at_end(self.graph, index, End::Min)]),
            case(last, [at_end(self.graph, index, End::Max)]),
        ];
        cases.extend(between.map(|only| unlisted(Condition::Within(index, only))));
        cases
    }

    fn of_remainder(&self, id: NodeId, modulus: Int) -> Vec<Case> {
        let value = self.graph.nodes[id].operands[0];
        let Span { low, high } = Span::of(self.graph.bounds(value));
        if low == high || (low >= Int::ZERO && high < modulus) {
            return Vec::new();
        }
        let is = |remainder: Int| Condition::Within(id, Span::only(remainder));
        let mut cases = vec![
            case("% just before it wraps", [is(modulus - Int::ONE)]),
            case("% wrapped to 0", [is(Int::ZERO), Condition::NonZero(value)]),
        ];
        if low < Int::ZERO {
            // Verilog's own `%` differs from this one only here.
            let is_negative = Condition::Within(value, Span::new(low, -1));
            cases.push(case("% of a negative value", [is_negative, Condition::NonZero(id)]));
        }
        cases
    }
}

/// For a site's nodes, the truth that other nodes must have for the value to matter: it is in the
/// arm that is taken, or the other operand of `&&` or `||` leaves the decision to it.
pub(super) fn guards(graph: &Graph, site: SiteId) -> HashMap<NodeId, Vec<(NodeId, bool)>> {
    let site = &graph.sites[site];
    let mut guards: HashMap<NodeId, Vec<(NodeId, bool)>> = HashMap::new();
    for id in site.nodes().rev() {
        let node = &graph.nodes[id];
        let x = &node.operands;
        let outer = guards.get(&id).cloned().unwrap_or_default();
        for (position, &operand) in x.iter().enumerate().filter(|(_, x)| site.owns(**x)) {
            let own = match node.op {
                Op::Apply(Operator::Select) if position > 0 => Some((x[0], position == 1)),
                Op::Apply(Operator::And) => Some((x[1 - position], true)),
                Op::Apply(Operator::Or) => Some((x[1 - position], false)),
                _ => None,
            };
            let all: Vec<_> = outer.iter().copied().chain(own).take(MAX_GUARDS).collect();
            // A node with several readers keeps the guards that they all have.
            let known = guards.entry(operand).or_insert_with(|| all.clone());
            known.retain(|guard| all.contains(guard));
        }
    }
    guards
}
