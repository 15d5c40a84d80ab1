//! Costlier proofs that a bin is impossible, for the few that a run has left open.

use srfix_design::Design;
use srfix_graph::SiteId;

use super::aim::Proof;
use super::bins::{Bin, Goal};
use super::condition::Condition;
use super::reachable::Reachable;
use super::refute::refutes;
use super::target::Span;
use super::view::View;
use super::{Status, Tracker};

impl Tracker<'_> {
    pub(crate) fn rule_out(&mut self, design: &Design) {
        let graph = self.graph;
        let mut reachable = Reachable::new(graph);
        for site in graph.sites.keys() {
            let view = self.views[site].as_ref();
            let mut open = Vec::new();
            for index in self.of_site[site].clone() {
                let bin = &self.bins[index];
                let is_of_one_step = matches!(bin.goal, Ok(Goal::Value(_) | Goal::Operands(_)));
                if self.progress[index].status.is_some() || !is_of_one_step {
                    continue;
                }
                match by_bounds(design, bin, view, &mut reachable) {
                    Some(proof) => {
                        self.progress[index].status = Some(Status::Impossible(proof.name()))
                    }
                    None => open.push(index),
                }
            }
            if open.iter().any(|&index| self.bins[index].name.is_some()) {
                for index in self.never_met(site, open, &mut reachable) {
                    self.progress[index].status = Some(Status::Impossible(Proof::Trial.name()));
                }
            }
        }
    }

    /// Those of a site's bins that no values of its operands meet with any draw, if they are few enough to try.
    fn never_met(
        &self,
        site: SiteId,
        mut open: Vec<usize>,
        reachable: &mut Reachable<'_>,
    ) -> Vec<usize> {
        let mut wanted = self.graph.value(site).nodes();
        for &index in &open {
            if let Ok(Goal::Operands(conditions)) = &self.bins[index].goal {
                wanted.extend(conditions.iter().flat_map(Condition::nodes));
            }
        }
        let Some(trial) = reachable.trial(wanted, None) else { return Vec::new() };
        let ran = reachable.run(&trial, 2 + open.len(), |frame| {
            let x = self.views[site].as_ref().and_then(|view| Some((view, view.x(frame)?)));
            open.retain(|&index| match (&self.bins[index].goal, &x) {
                (Ok(Goal::Operands(all)), _) => !all.iter().all(|condition| condition.holds(frame)),
                (Ok(Goal::Value(aims)), Some((view, x))) => {
                    !aims.iter().any(|aim| aim.admits(view, x))
                }
                _ => true,
            });
            !open.is_empty()
        });
        ran.map_or(Vec::new(), |()| open)
    }
}

fn by_bounds(
    design: &Design,
    bin: &Bin,
    view: Option<&View>,
    reachable: &mut Reachable<'_>,
) -> Option<Proof> {
    match (&bin.goal, view) {
        (Ok(Goal::Value(aims)), Some(view)) if view.value.divisor.is_none() => {
            let narrowed = view.within(reachable.bounds(view.value.operand.node));
            aims.iter().all(|aim| aim.clone().analysed(&narrowed).is_err()).then_some(Proof::Gain)
        }
        (Ok(Goal::Operands(conditions)), _) if refutes(design, conditions) => Some(Proof::Range),
        (Ok(Goal::Operands(conditions)), _) => {
            let nodes = conditions.iter().flat_map(Condition::nodes);
            let mut all: Vec<_> = nodes
                .map(|&node| Condition::Within(node, Span::of(reachable.bounds(node))))
                .collect();
            all.extend_from_slice(conditions);
            refutes(design, &all).then_some(Proof::Gain)
        }
        _ => None,
    }
}
