//! Which inputs can steer each node, and how many steps in advance.

use std::collections::{BTreeSet, VecDeque};

use srfix_design::internal::{Graph, NodeId, Op, Random};

/// The longest chain of registers that a plan reaches through.
pub(super) const MAX_WINDOW: usize = 128;
/// Bounds the work on one probe in a very large design.
const MAX_CONE: usize = 2000;

pub(super) struct Reach {
    /// By node, the fewest registers between it and an input; `None` if no input reaches it.
    pub(super) delay: Vec<Option<usize>>,
    /// By node, enough steps for the inputs to have reached everything that it depends on.
    pub(super) depth: Vec<usize>,
}

/// What a probe of some nodes may vary, and what it must then recompute.
pub(super) struct Cone {
    /// Inputs, registers and rounded signals.
    pub(super) leaves: Vec<NodeId>,
    /// The exact signals in between, in order.
    pub(super) exact_sites: Vec<usize>,
}

/// The nodes that a node is computed from, through a site if it names one.
fn sources(graph: &Graph, node: NodeId) -> Vec<NodeId> {
    match graph.nodes[node].op {
        Op::Signal(site) | Op::Register(site) => roots(graph, site),
        ref op => op.operands().collect(),
    }
}

/// The nodes that make up a site's exact value.
pub(super) fn roots(graph: &Graph, site: usize) -> Vec<NodeId> {
    let value = graph.sites[site].value;
    [Some(value.operand), value.divisor].into_iter().flatten().map(|operand| operand.node).collect()
}

impl Reach {
    pub(super) fn new(graph: &Graph) -> Self {
        let count = graph.nodes.len();
        let mut readers = vec![Vec::new(); count];
        for node in 0..count {
            sources(graph, node).into_iter().for_each(|source| readers[source].push(node));
        }
        let is_draw =
            |input: usize| graph.stages().any(|(_, _, stage)| stage.random == Random::Port(input));
        let mut queue: VecDeque<(NodeId, usize)> =
            (0..graph.inputs.len()).filter(|&i| !is_draw(i)).map(|i| (i, 0)).collect();
        let mut delay = vec![None; count];
        while let Some((node, steps)) = queue.pop_front() {
            if delay[node].is_some() || steps >= MAX_WINDOW {
                continue;
            }
            delay[node] = Some(steps);
            for &reader in &readers[node] {
                match graph.nodes[reader].op {
                    Op::Register(_) => queue.push_back((reader, steps + 1)),
                    _ => queue.push_front((reader, steps)),
                }
            }
        }
        let mut depth: Vec<usize> = delay.iter().map(|delay| delay.unwrap_or(0)).collect();
        // Registers come before the nodes that feed them, so it takes a second pass to see through one.
        for node in (0..count).chain(0..count) {
            let through = usize::from(matches!(graph.nodes[node].op, Op::Register(_)));
            let deepest =
                sources(graph, node).into_iter().map(|source| depth[source] + through).max();
            depth[node] = depth[node].max(deepest.unwrap_or(0)).min(MAX_WINDOW - 1);
        }
        Self { delay, depth }
    }

    /// The cone of `nodes` in step `time` of a plan. Exact signals are seen through.
    pub(super) fn cone(&self, graph: &Graph, nodes: &[NodeId], time: usize) -> Cone {
        let (mut seen, mut pending) = (BTreeSet::new(), nodes.to_vec());
        let mut cone = Cone { leaves: Vec::new(), exact_sites: Vec::new() };
        while let Some(node) = pending.pop().filter(|_| seen.len() < MAX_CONE) {
            if self.delay[node].is_none_or(|delay| delay > time) || !seen.insert(node) {
                continue;
            }
            match graph.nodes[node].op {
                Op::Signal(site) if graph.sites[site].stage.is_none() => {
                    cone.exact_sites.push(site);
                    pending.extend(roots(graph, site));
                }
                Op::Input(_) | Op::Signal(_) | Op::Register(_) => cone.leaves.push(node),
                ref op => pending.extend(op.operands()),
            }
        }
        cone.exact_sites.sort_unstable();
        cone
    }
}
