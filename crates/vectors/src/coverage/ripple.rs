//! Computes again only the nodes that a change reaches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use srfix_graph::{Frame, Graph, NodeId, Op, SecondaryMap};

pub(crate) struct Ripple {
    pub(crate) readers: SecondaryMap<NodeId, Vec<NodeId>>,
    /// Whether a node matters in a step with no result: it feeds a register, or `emit`.
    pub(crate) feeds_state: SecondaryMap<NodeId, bool>,
    /// For the new value of a register, the node of its old one.
    pub(crate) register: SecondaryMap<NodeId, Option<NodeId>>,
}

/// The work of computing a node, in the units of [`Graph::step_cost`].
pub(crate) fn cost(graph: &Graph, node: NodeId) -> u64 {
    if matches!(graph.nodes[node].op, Op::Round(_)) { 7 } else { graph.nodes[node].op.cost() }
}

impl Ripple {
    pub(crate) fn new(graph: &Graph) -> Self {
        let mut readers: SecondaryMap<NodeId, Vec<NodeId>> = SecondaryMap::new();
        let mut feeds_state = SecondaryMap::new();
        let mut register = SecondaryMap::new();
        for (_, site) in graph.registers() {
            register[site.root()] = Some(site.result.node);
            feeds_state[site.root()] = true;
        }
        if let Some(emit) = graph.emit {
            feeds_state[graph.sites[emit].root()] = true;
        }
        for (id, node) in graph.nodes.iter().rev() {
            for &operand in &node.operands {
                readers[operand].push(id);
                feeds_state[operand] = feeds_state[operand] || feeds_state[id];
            }
        }
        Self { readers, feeds_state, register }
    }

    /// Follows the nodes in `changed` to their readers, and adds those that change too. A node that
    /// does not matter is left as it is. Returns the work.
    pub(crate) fn spread(
        &self,
        graph: &Graph,
        frame: &mut Frame,
        changed: &mut Vec<NodeId>,
        matters: impl Fn(NodeId) -> bool,
    ) -> u64 {
        let readers = |node: NodeId| {
            let all = self.readers[node].iter().copied();
            all.filter(|&reader| matters(reader)).map(Reverse)
        };
        let mut pending: BinaryHeap<_> = changed.iter().flat_map(|&node| readers(node)).collect();
        let mut latest = None;
        let mut work = 1;
        while let Some(Reverse(node)) = pending.pop() {
            if latest.replace(node) == Some(node) {
                continue;
            }
            let before = frame.values[node].clone();
            frame.evaluate_node(graph, node);
            work += 2 + cost(graph, node);
            // A quotient has no value of its own.
            if frame.values[node] != before || matches!(graph.nodes[node].op, Op::Divide(_)) {
                changed.push(node);
                pending.extend(readers(node));
            }
        }
        work
    }
}
