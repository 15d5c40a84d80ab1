//! Whether an error of one step at a site would change an output or a register.

use srfix_core::Word;
use srfix_graph::{Frame, Graph, Int, NodeId, Role, SecondaryMap, SiteId};

use super::ripple::Ripple;

pub(crate) struct Sight<'a> {
    graph: &'a Graph,
    pub(crate) ripple: Ripple,
    is_output: SecondaryMap<SiteId, bool>,
}

impl<'a> Sight<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let mut is_output = SecondaryMap::new();
        graph.outputs.iter().for_each(|&site| is_output[site] = true);
        Self { graph, ripple: Ripple::new(graph), is_output }
    }

    /// Whether an error at the site can show only in a step that gives a result.
    pub(crate) fn needs_result(&self, site: SiteId) -> bool {
        self.graph.emit.is_some() && !self.ripple.feeds_state[self.graph.sites[site].root()]
    }

    /// Whether the site's value is seen as it is, in a step that gives a result or in one that does not.
    pub(crate) fn is_seen(&self, site: SiteId, emits: bool) -> bool {
        let declared = &self.graph.sites[site];
        declared.init.is_some() || declared.role == Role::Emit || (emits && self.is_output[site])
    }

    /// The answer, if it needs no trial. A site that does not round is taken to show.
    pub(super) fn at_a_glance(&self, site: SiteId, frame: &Frame) -> Option<bool> {
        let emits = frame.emits(self.graph);
        if !emits && self.needs_result(site) {
            return Some(false);
        }
        (self.is_seen(site, emits) || self.graph.round(site).is_none()).then_some(true)
    }

    /// Flips the lowest bit of a rounded site, looks at what changes, and puts the frame back.
    pub(super) fn by_trial(&self, site: SiteId, frame: &mut Frame) -> bool {
        let word = frame.event(site).result.word;
        let flipped = Word::wrapping(word.format(), word.bits() ^ 1).int();
        self.shows(self.graph.sites[site].root(), flipped, frame)
    }

    /// Whether the least or the greatest entry would show in place of the one that a lookup gave.
    pub(crate) fn shows_entry(&self, lookup: NodeId, frame: &mut Frame) -> bool {
        let bounds = self.graph.bounds(lookup);
        // Later nodes rely on the bounds, so equal entries leave nothing to try.
        bounds.is_constant()
            || [&bounds.low, &bounds.high].iter().any(|&end| self.shows(lookup, end.clone(), frame))
    }

    fn shows(&self, node: NodeId, wrong: Int, frame: &mut Frame) -> bool {
        let graph = self.graph;
        let emits = frame.emits(graph);
        let right = frame.values[node].clone();
        let mut changed_by = |value: Int| {
            let mut changed = vec![node];
            frame.values[node] = value;
            self.ripple.spread(graph, frame, &mut changed, |_| true);
            changed
        };
        let changed = changed_by(wrong);
        changed_by(right);
        changed
            .into_iter()
            .filter_map(|node| graph.site_of(node))
            .any(|site| self.is_seen(site, emits))
    }
}
