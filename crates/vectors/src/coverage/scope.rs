//! Which sites of a design have bins, and how many steps are looked at.

#![deny(clippy::wildcard_enum_match_arm)]

use std::collections::BTreeMap;

use srfix_design::Design;
use srfix_graph::{Bounds, Graph, Op, Operator, Role, SecondaryMap, SiteId};

/// The elements of arrays that have bins, in the whole design.
const MAX_ELEMENTS: usize = 256;
/// The steps that are looked at, however costly or cheap a step is.
const LEAST_CAP: u64 = 10_000;
const MOST_CAP: u64 = 500_000;
/// The same for a design that is not basic, since arrays make a very large one easy to write.
const LEAST_LARGE_CAP: u64 = 1000;

pub(super) struct Scope {
    /// Whether the design has only single values and plain arithmetic. Bundles of such designs are
    /// in use, so the search for their inputs must not change.
    pub(super) is_basic: bool,
    /// The most steps that are worth looking at: fewer for a design whose steps cost more.
    pub(super) cap: u64,
    pub(super) has_bins: SecondaryMap<SiteId, bool>,
    /// The elements that have no bins only because there are too many.
    pub(super) omitted: usize,
}

impl Scope {
    pub(super) fn of(design: &Design) -> Self {
        let graph = design.graph();
        let is_basic = design.assumption().is_none() && is_basic(graph);
        let affordable = (100_000_000 / graph.step_cost() / 100 * 100).max(LEAST_LARGE_CAP);
        let least = if is_basic { LEAST_CAP } else { affordable.min(LEAST_CAP) };
        let cap = (30_000_000 / graph.step_cost() / 10_000 * 10_000).clamp(least, MOST_CAP);

        let mut has_bins = SecondaryMap::new();
        let mut arrays: BTreeMap<String, Vec<SiteId>> = BTreeMap::new();
        for (id, site) in graph.sites.iter() {
            if !site.name.contains('[') {
                has_bins[id] = true;
            } else if !graph.copies(id) {
                arrays.entry(without_indices(&site.name)).or_default().push(id);
            }
        }
        let total = |quota: usize| arrays.values().map(|all| all.len().min(quota)).sum::<usize>();
        let quota = (2..=MAX_ELEMENTS).rfind(|&quota| total(quota) <= MAX_ELEMENTS).unwrap_or(2);
        for elements in arrays.values() {
            // These are evenly spaced, from the first to the last.
            for number in 0..quota {
                has_bins[elements[number * (elements.len() - 1) / (quota - 1)]] = true;
            }
        }
        Self { is_basic, cap, has_bins, omitted: total(usize::MAX) - total(quota) }
    }
}

fn without_indices(name: &str) -> String {
    name.split(['[', ']']).step_by(2).collect()
}

fn is_basic(graph: &Graph) -> bool {
    let is_single = |name: &str| !name.contains(['[', '.']);
    let has_basic_sites = graph
        .sites
        .values()
        .all(|site| site.role == Role::Written && site.draw.is_none() && is_single(&site.name));
    let has_basic_inputs = graph
        .inputs
        .values()
        .all(|input| input.range == Bounds::of_format(input.format) && is_single(&input.name));
    let has_basic_nodes = graph.nodes.values().all(|node| !is_piecewise(&node.op));
    graph.a_float().is_none()
        && has_basic_sites
        && has_basic_inputs
        && has_basic_nodes
        && graph.tables.is_empty()
}

/// Whether an operation jumps, so that a few of its values say nothing of the others.
pub(crate) fn is_piecewise(op: &Op) -> bool {
    use Operator::{Abs, Add, Max, Min, Mul, Neg, Sign, Sub};
    match op {
        Op::Apply(operator) => ![Neg, Add, Sub, Mul, Abs, Min, Max, Sign].contains(operator),
        Op::Field(_) | Op::Lookup(_) | Op::Pick | Op::Advance(_) | Op::Real(_) => true,
        Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) | Op::Draw(_) => false,
        Op::Align(_) | Op::Divide(_) | Op::Round(_) | Op::Keep(_) => false,
    }
}
