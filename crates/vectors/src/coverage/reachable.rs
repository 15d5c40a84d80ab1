//! The values that a word can have, found by trying every combination of those that it is computed from.
//!
//! The operands are taken to be independent, which can only add values.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use srfix_graph::{Bounds, Frame, Gains, Graph, Int, NodeId, Op, SiteId};

use super::target::Span;

/// The most values that are kept for a word.
const MAX_VALUES: usize = 1 << 16;
/// The effort in all, in nodes computed.
const MAX_WORK: u64 = 16_000_000;
/// How many sites back the values are followed.
const MAX_DEPTH: usize = 40;

type Values = Rc<Vec<Int>>;

pub(super) struct Reachable<'a> {
    graph: &'a Graph,
    gains: Option<Gains<'a>>,
    bounds: HashMap<NodeId, Bounds>,
    /// `None` for a word with too many.
    values: HashMap<NodeId, Option<Values>>,
    frame: Frame,
    depth: usize,
    work: u64,
}

/// The words that some nodes are computed from, with their values, and the nodes on the way in order.
pub(super) struct Trial {
    leaves: Vec<(NodeId, Values)>,
    between: Vec<NodeId>,
}

impl<'a> Reachable<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let (bounds, values) = (HashMap::new(), HashMap::new());
        Self {
            graph,
            gains: None,
            bounds,
            values,
            frame: Frame::new(graph),
            depth: 0,
            work: MAX_WORK,
        }
    }

    pub(super) fn bounds(&mut self, node: NodeId) -> &Bounds {
        let gains = self.gains.get_or_insert_with(|| Gains::new(self.graph));
        self.bounds.entry(node).or_insert_with(|| gains.bounds(node))
    }

    /// `None` if a word that the nodes are computed from has too many values. The caller gives those of `own`.
    pub(super) fn trial(&mut self, mut pending: Vec<NodeId>, own: Option<NodeId>) -> Option<Trial> {
        let graph = self.graph;
        let mut seen = BTreeSet::new();
        let is_leaf = |node: &NodeId| {
            matches!(
                graph.nodes[*node].op,
                Op::Input(_) | Op::Register(_) | Op::Round(_) | Op::Draw(_)
            )
        };
        while let Some(node) = pending.pop() {
            if seen.insert(node) && !is_leaf(&node) {
                pending.extend(&graph.nodes[node].operands);
            }
        }
        let (leaves, between): (Vec<_>, Vec<_>) = seen.into_iter().partition(is_leaf);
        let others = leaves.into_iter().filter(|&leaf| Some(leaf) != own);
        let leaves = others.map(|leaf| Some((leaf, self.values(leaf)?))).collect::<Option<_>>()?;
        Some(Trial { leaves, between })
    }

    /// Gives `visit` each combination until it returns false. `None` if they are too many, at `cost` more for each.
    pub(super) fn run(
        &mut self,
        trial: &Trial,
        cost: usize,
        mut visit: impl FnMut(&Frame) -> bool,
    ) -> Option<()> {
        let each = cost as u64
            + trial.between.iter().map(|&node| self.graph.nodes[node].op.cost()).sum::<u64>();
        let total = trial
            .leaves
            .iter()
            .try_fold(each, |total, (_, values)| total.checked_mul(values.len() as u64))?;
        (total <= self.work / 2).then_some(())?;
        let mut places = vec![0; trial.leaves.len()];
        loop {
            self.work -= each;
            for ((leaf, values), &place) in trial.leaves.iter().zip(&places) {
                self.frame.values[*leaf].clone_from(&values[place]);
            }
            trial.between.iter().for_each(|&node| self.frame.evaluate_node(self.graph, node));
            let next = (0..places.len()).find(|&at| places[at] + 1 < trial.leaves[at].1.len());
            let (true, Some(next)) = (visit(&self.frame), next) else { return Some(()) };
            places[..next].fill(0);
            places[next] += 1;
        }
    }

    fn values(&mut self, node: NodeId) -> Option<Values> {
        if let Some(known) = self.values.get(&node) {
            return known.clone();
        }
        let graph = self.graph;
        let span = Span::of(self.bounds(node));
        let count = usize::try_from(span.count()).ok().filter(|&count| count <= MAX_VALUES);
        let within_bounds =
            count.map(|count| Rc::new((0..count).map(|step| &span.low + step).collect()));
        // A loop that comes back here makes do with these.
        self.values.insert(node, within_bounds.clone());
        self.depth += 1;
        let found = match graph.nodes[node].op {
            _ if self.depth > MAX_DEPTH => None,
            // A draw only decides between two results, and its ends give both.
            Op::Draw(_) => Some(vec![span.low, span.high]),
            Op::Round(round) => self.results(round.site),
            Op::Register(site) => self.results(site),
            _ => None,
        };
        self.depth -= 1;
        let values = found.map(Rc::new).or(within_bounds);
        self.values.insert(node, values.clone());
        values
    }

    /// The values of a signal; or those of a register, from its reset value on.
    fn results(&mut self, id: SiteId) -> Option<Vec<Int>> {
        let site = &self.graph.sites[id];
        let root = site.root();
        let own = site.init.map(|_| site.result.node);
        let mut trial = self.trial(self.graph.nodes[root].operands.to_vec(), own)?;
        let reads_itself = trial.between.iter().chain([&root]).any(|&node| {
            self.graph.nodes[node].operands.iter().any(|&operand| Some(operand) == own)
        });
        trial.between.push(root);
        let mut all: BTreeSet<Int> = site.init.iter().map(|init| init.int()).collect();
        let mut fresh: Vec<Int> = all.iter().cloned().collect();
        loop {
            trial.leaves.retain(|(leaf, _)| Some(*leaf) != own);
            trial.leaves.extend(own.map(|own| (own, Rc::new(std::mem::take(&mut fresh)))));
            self.run(&trial, 12, |frame| {
                let value = &frame.values[root];
                fresh.extend(all.insert(value.clone()).then(|| value.clone()));
                all.len() <= MAX_VALUES
            })?;
            (all.len() <= MAX_VALUES).then_some(())?;
            if fresh.is_empty() || !reads_itself {
                return Some(all.into_iter().collect());
            }
        }
    }
}
