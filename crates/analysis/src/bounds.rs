//! What holds for every input until some site overflows, from the gain of a design's linear parts.

use srfix_graph::{Graph, Linear, NodeId, Op, Round, SecondaryMap, SiteId};

use crate::doubles::wraps_on_purpose;
use crate::span::Span;

/// The most steps back that a response is followed.
const MAX_STEPS: usize = 200_000;
/// The effort on one graph, in nodes visited.
const MAX_WORK: usize = 200_000_000;
/// A response has died away once it is this share of what it has been.
const SETTLED: f64 = 1e-12;
/// Covers what is left of it then.
const SLACK: f64 = 1e-7;

pub(crate) struct Bounds<'a> {
    graph: &'a Graph,
    linear: Linear,
    /// Whether a node depends on a site that rounds.
    is_inexact: SecondaryMap<NodeId, bool>,
    /// What one bound may cost, in steps back.
    steps: usize,
}

/// Whether a site can give another value than it is given, with no overflow.
fn rounds(graph: &Graph, round: &Round) -> bool {
    let divides = graph.value(round.site).divisor.is_some();
    round.drop > 0 || divides || round.quantizer.rounding().moves_exact()
}

impl<'a> Bounds<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        let passes = |site| graph.round(site).is_none_or(|round| !wraps_on_purpose(round));
        let linear = Linear::new(graph, passes, None);
        let count = graph.sites.len() + graph.outputs.len();
        let steps = (MAX_WORK / count / linear.cost().max(graph.nodes.len())).min(MAX_STEPS);
        Self { graph, linear, is_inexact: inexact_nodes(graph), steps }
    }

    /// The range of a site's exact value; `None` if its response does not die away, or it is not linear at all.
    pub(crate) fn range(&self, site: SiteId) -> Option<Span> {
        let graph = self.graph;
        let value = graph.value(site);
        graph.round(site).filter(|round| round.finish.is_none() && value.divisor.is_none())?;
        let mut total = Span::only(0.0);
        let mut hull = Span::EMPTY;
        let tail = self.follow(value.operand.node, |weights| {
            for (source, [low, high]) in self.linear.sources() {
                total = total.plus(Span { low, high }.times(weights[source]));
            }
            let of_reset = self.linear.reset_values().map(|(node, init)| weights[node] * init);
            hull = hull.join(total.plus(Span::only(of_reset.sum())));
            Some(())
        })?;
        let slack = tail * hull.peak();
        Some(hull.plus(Span { low: -slack, high: slack }).times(2f64.powi(-value.frac_bits())))
    }

    /// The largest error of an output; `None` unless every rounding error reaches it linearly.
    pub(crate) fn error(&self, output: SiteId) -> Option<f64> {
        let graph = self.graph;
        let site = &graph.sites[output];
        let mut total = Span::only(0.0);
        let tail = self.follow(site.root(), |weights| {
            let felt = self.linear.sources().filter(|&(source, _)| weights[source] != 0.0);
            for (source, [low, high]) in felt.filter(|&(source, _)| self.is_inexact[source]) {
                let Op::Round(round) = &graph.nodes[source].op else { return None };
                let is_plain = round.finish.is_none() && graph.value(round.site).divisor.is_none();
                (is_plain && !wraps_on_purpose(round)).then_some(())?;
                total = total.plus(Span { low, high }.times(weights[source]));
            }
            Some(())
        })?;
        Some(total.peak() * (1.0 + tail) * 2f64.powi(-site.result.frac_bits))
    }

    /// Gives `visit` the weights of each step back. Returns the share that must be added for the rest.
    fn follow(
        &self,
        node: NodeId,
        mut visit: impl FnMut(&SecondaryMap<NodeId, f64>) -> Option<()>,
    ) -> Option<f64> {
        let mut response = self.linear.response(node);
        let mut most = 0f64;
        for _ in 0..self.steps {
            visit(response.step_back())?;
            let remainder = Some(response.remainder()).filter(|it| it.is_finite())?;
            most = most.max(remainder);
            if remainder <= SETTLED * most {
                return Some(if remainder == 0.0 { 0.0 } else { SLACK });
            }
        }
        None
    }
}

fn inexact_nodes(graph: &Graph) -> SecondaryMap<NodeId, bool> {
    let mut readers: SecondaryMap<NodeId, Vec<NodeId>> = SecondaryMap::new();
    for (id, node) in graph.nodes.iter() {
        // A draw changes a rounding's error, but not its bounds.
        let count = if matches!(node.op, Op::Round(_)) { 1 } else { node.operands.len() };
        node.operands[..count].iter().for_each(|&operand| readers[operand].push(id));
    }
    for (_, register) in graph.registers() {
        readers[register.root()].push(register.result.node);
    }
    let inexact = graph.rounds().filter(|round| rounds(graph, round));
    let mut waiting: Vec<NodeId> = inexact.map(|round| graph.sites[round.site].root()).collect();
    let mut is_inexact = SecondaryMap::new();
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut is_inexact[node], true) {
            waiting.extend(&readers[node]);
        }
    }
    is_inexact
}
