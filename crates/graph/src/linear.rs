//! A graph as a linear system: how much each earlier value moves a node, and the bounds that follow.

use cranelift_entity::SecondaryMap;
use srfix_core::Mode;

use crate::{Bounds, Field, Frame, Graph, Int, NodeId, Op, Operator, Round, SiteId, Type};

/// The most steps back that a response is followed.
const MAX_STEPS: usize = 100_000;
/// The effort on the bounds of one graph, in nodes visited.
const MAX_WORK: usize = 100_000_000;
/// Covers the rounding errors of doubles, as a share of the terms that were added.
const SLACK: f64 = 1e-5;

fn real(value: &Int) -> f64 {
    value.to_f64().value()
}

fn ends(bounds: &Bounds) -> [f64; 2] {
    [real(&bounds.low), real(&bounds.high)]
}

/// Each node as a weighted sum of its operands, plus a value that is known only by its ends.
pub struct Linear {
    /// A reader, its operand and the weight, with the readers in order.
    slopes: Vec<(NodeId, NodeId, f64)>,
    /// Inputs, constants, rounding errors, and the results of what is not linear.
    sources: Vec<(NodeId, [f64; 2])>,
    registers: Vec<Register>,
}

struct Register {
    old: NodeId,
    new: NodeId,
    init: f64,
    ends: [f64; 2],
}

impl Linear {
    /// A site for which `passes` is taken never to overflow. With a frame, a product, a quotient, a `floor` or a choice has
    /// the slopes that it has there, which makes a guide and no proof.
    pub fn new(graph: &Graph, passes: impl Fn(SiteId) -> bool, at: Option<&Frame>) -> Self {
        let mut linear = Self { slopes: Vec::new(), sources: Vec::new(), registers: Vec::new() };
        for (id, node) in graph.nodes.iter() {
            let Type::Integer(bounds) = &node.ty else { continue };
            let slopes = match &node.op {
                Op::Register(site) => {
                    let site = &graph.sites[*site];
                    let init = site.init.expect("a register has one").int();
                    let ends = ends(&graph.bounds(site.root()).union(&Bounds::only(init.clone())));
                    linear.registers.push(Register {
                        old: id,
                        new: site.root(),
                        init: real(&init),
                        ends,
                    });
                    continue;
                }
                Op::Round(round) if passes(round.site) && is_plain(graph, round) => {
                    linear.sources.push((id, rounding_error(round)));
                    Some(vec![(0, 2f64.powi(-round.drop))])
                }
                Op::Round(round) if at.is_some() && round.finish.is_none() => {
                    let [dividend, divisor] = graph.value(round.site).nodes()[..] else {
                        linear.sources.push((id, ends(bounds)));
                        continue;
                    };
                    let divisor = at.map_or(0.0, |frame| real(&frame.values[divisor]));
                    let slope = 2f64.powi(-round.drop) / divisor;
                    linear.slopes.extend(slope.is_finite().then_some((id, dividend, slope)));
                    continue;
                }
                // A truncation or a narrowing passes a signal on, unlike a field of flags.
                Op::Field(field)
                    if at.is_some() && is_number(*field, graph.bounds(node.operands[0])) =>
                {
                    Some(vec![(0, 2f64.powi(-(field.low as i32)))])
                }
                Op::Align(by) => Some(vec![(0, 2f64.powi(*by as i32))]),
                Op::Keep(_) => Some(vec![(0, 1.0)]),
                Op::Apply(operator) => slopes(graph, *operator, &node.operands, at),
                Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Draw(_) => None,
                Op::Field(_) | Op::Lookup(_) | Op::Pick | Op::Advance(_) => None,
                Op::Real(_) | Op::Divide(_) | Op::Round(_) => None,
            };
            match slopes {
                Some(all) => {
                    linear
                        .slopes
                        .extend(all.into_iter().map(|(at, slope)| (id, node.operands[at], slope)));
                }
                None => linear.sources.push((id, ends(bounds))),
            }
        }
        linear
    }

    /// Starts from a node in the present step.
    pub fn response(&self, node: NodeId) -> Response<'_> {
        Response { linear: self, weights: SecondaryMap::new(), seeds: vec![(node, 1.0)] }
    }

    /// The nodes that are no weighted sums, each with the ends of what it adds.
    pub fn sources(&self) -> impl Iterator<Item = (NodeId, [f64; 2])> {
        self.sources.iter().copied()
    }

    /// The node of each register's old value, with what it is after a reset.
    pub fn reset_values(&self) -> impl Iterator<Item = (NodeId, f64)> {
        self.registers.iter().map(|register| (register.old, register.init))
    }

    /// The nodes that one step of a response visits.
    pub fn cost(&self) -> usize {
        self.slopes.len() + self.sources.len() + self.registers.len()
    }

    /// Ends that a node keeps to in every step after a reset. It spends from `work`.
    fn ends(&self, node: NodeId, known: [f64; 2], work: &mut usize) -> [f64; 2] {
        let mut response = self.response(node);
        let mut best = known;
        // What the sources add, and the extremes of the runs that are too short to reach further back.
        let mut total = Interval::default();
        let mut early = [f64::INFINITY, f64::NEG_INFINITY];
        for _ in 0..MAX_STEPS {
            let Some(left) = work.checked_sub(self.cost()) else { break };
            *work = left;
            let weights = response.step_back();
            self.sources.iter().for_each(|&(source, ends)| total.add(weights[source], ends));
            let mut from_reset = total;
            let mut from_any = total;
            for register in &self.registers {
                from_reset.add(weights[register.old], [register.init; 2]);
                from_any.add(weights[register.old], register.ends);
            }
            if !from_any.size.is_finite() {
                break;
            }
            early = hull(early, from_reset.widened());
            let [low, high] = hull(early, from_any.widened());
            best = [best[0].max(low), best[1].min(high)];
            let is_settled = from_any.size - total.size <= SLACK * total.size;
            if is_settled || (early[0] <= best[0] && early[1] >= best[1]) {
                break;
            }
        }
        best
    }
}

fn hull(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

#[derive(Clone, Copy, Default)]
struct Interval {
    low: f64,
    high: f64,
    /// The sum of the terms' magnitudes.
    size: f64,
}

impl Interval {
    fn add(&mut self, weight: f64, [low, high]: [f64; 2]) {
        let [a, b] = [weight * low, weight * high];
        self.low += a.min(b);
        self.high += a.max(b);
        self.size += a.abs().max(b.abs());
    }

    fn widened(self) -> [f64; 2] {
        [self.low - SLACK * self.size, self.high + SLACK * self.size]
    }
}

/// Whether a site's result is near its operand: it neither divides nor encodes a float.
fn is_plain(graph: &Graph, round: &Round) -> bool {
    round.finish.is_none() && graph.value(round.site).divisor.is_none()
}

fn is_number(field: Field, whole: &Bounds) -> bool {
    field.signed || field == Field::above(field.low, whole)
}

fn rounding_error(round: &Round) -> [f64; 2] {
    let rounding = round.quantizer.rounding();
    let mode = rounding.mode();
    if round.drop <= 0 && !rounding.moves_exact() {
        [0.0, 0.0]
    } else if mode.is_to_nearest() {
        [-0.5, 0.5]
    } else {
        [-f64::from(mode != Mode::Ceil), f64::from(mode != Mode::Floor)]
    }
}

/// The weight of each operand, by its position; `None` if the operator is not linear here.
fn slopes(
    graph: &Graph,
    operator: Operator,
    x: &[NodeId],
    at: Option<&Frame>,
) -> Option<Vec<(usize, f64)>> {
    let constant =
        |position: usize| Some(graph.bounds(x[position])).filter(|bounds| bounds.is_constant());
    let value = |position: usize| Some(real(&at?.values[x[position]]));
    Some(match operator {
        Operator::Neg => vec![(0, -1.0)],
        Operator::Add => vec![(0, 1.0), (1, 1.0)],
        Operator::Sub => vec![(0, 1.0), (1, -1.0)],
        Operator::Mul => match (constant(0), constant(1)) {
            (Some(factor), _) => vec![(1, real(&factor.low))],
            (_, Some(factor)) => vec![(0, real(&factor.low))],
            _ => vec![(0, value(1)?), (1, value(0)?)],
        },
        Operator::Abs => vec![(0, value(0)?.signum())],
        Operator::Min => vec![(usize::from(value(1)? < value(0)?), 1.0)],
        Operator::Max => vec![(usize::from(value(1)? > value(0)?), 1.0)],
        Operator::Select => vec![(if value(0)? == 0.0 { 2 } else { 1 }, 1.0)],
        Operator::Sign | Operator::Modulo | Operator::ShiftLeft => return None,
        Operator::Less | Operator::LessEqual | Operator::Equal => return None,
        Operator::Greater | Operator::GreaterEqual | Operator::NotEqual => return None,
        Operator::Not | Operator::And | Operator::Or => return None,
        Operator::BitAnd | Operator::BitOr | Operator::BitXor => return None,
    })
}

/// A node's response to every node of the earlier steps, the latest step first.
pub struct Response<'a> {
    linear: &'a Linear,
    weights: SecondaryMap<NodeId, f64>,
    /// The weights that the next step back starts with.
    seeds: Vec<(NodeId, f64)>,
}

impl Response<'_> {
    /// How much the node moves for each unit by which a node of the next step back does.
    pub fn step_back(&mut self) -> &SecondaryMap<NodeId, f64> {
        let weights = &mut self.weights;
        weights.values_mut().for_each(|weight| *weight = 0.0);
        self.seeds.drain(..).for_each(|(node, weight)| weights[node] += weight);
        for &(reader, operand, slope) in self.linear.slopes.iter().rev() {
            let weight = weights[reader] * slope;
            weights[operand] += weight;
        }
        let carried = self.linear.registers.iter().map(|each| (each.new, weights[each.old]));
        self.seeds.extend(carried.filter(|&(_, weight)| weight != 0.0));
        weights
    }

    /// The sum of the magnitudes of the weights that reach further back.
    pub fn remainder(&self) -> f64 {
        self.seeds.iter().map(|(_, weight)| weight.abs()).sum()
    }
}

/// Bounds that follow from the gain of a graph's linear parts, feedback loops included.
pub struct Gains<'a> {
    graph: &'a Graph,
    linear: Linear,
    work: usize,
}

impl<'a> Gains<'a> {
    /// It takes every site to pass its value on, then gives up those whose bounds deny that, until
    /// none does. The first overflow of a run would break a bound that held until then.
    pub fn new(graph: &'a Graph) -> Self {
        let mut overflows: SecondaryMap<SiteId, bool> = SecondaryMap::new();
        let mut work = MAX_WORK;
        loop {
            let linear = Linear::new(graph, |site| !overflows[site], None);
            let mut gains =
                Self { graph, linear, work: work.saturating_sub(20 * graph.nodes.len()) };
            let passing = graph.rounds().filter(|round| !overflows[round.site]);
            let denied: Vec<SiteId> =
                passing.filter(|round| gains.may_overflow(round)).map(|round| round.site).collect();
            if denied.is_empty() {
                return gains;
            }
            denied.into_iter().for_each(|site| overflows[site] = true);
            work = gains.work;
        }
    }

    fn may_overflow(&mut self, round: &Round) -> bool {
        let value = self.graph.value(round.site);
        let (least, most) = round.quantizer.overflow().limits(round.quantizer.format());
        let fits = |exact: &Bounds| {
            let rounded = round.before_overflow(exact);
            least <= rounded.low && rounded.high <= most
        };
        let node = value.operand.node;
        !is_plain(self.graph, round) || !(fits(self.graph.bounds(node)) || fits(&self.bounds(node)))
    }

    /// Bounds of an integer node that hold in every step after a reset, whatever the inputs are.
    pub fn bounds(&mut self, node: NodeId) -> Bounds {
        let known = self.graph.bounds(node);
        // A little wider than what is known, so that rounding it to doubles loses nothing.
        let wider = ends(known).map(|end| end.abs() * SLACK + 1.0);
        let start = [ends(known)[0] - wider[0], ends(known)[1] + wider[1]];
        let [low, high] = self.linear.ends(node, start, &mut self.work);
        let whole = |end: f64| Int::try_from(end).expect("a whole number");
        Bounds {
            low: whole(low.ceil()).clamp(known.low.clone(), known.high.clone()),
            high: whole(high.floor()).clamp(known.low.clone(), known.high.clone()),
        }
    }
}
