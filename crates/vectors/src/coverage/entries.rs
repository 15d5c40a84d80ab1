//! Which entries of each table a run has read, in a step that would show a wrong one.

use srfix_design::Design;
use srfix_graph::{Frame, Int, NodeId, Op, SiteId, TableId};

use super::cases::guards;
use super::condition::Condition;
use super::refute::refutes;
use super::sight::Sight;
use super::stride::strides;
use super::target::{Span, modulo};

/// The entries that analysis tries to rule out one by one, in the whole design.
const MAX_PROOFS: usize = 1 << 14;
/// After this many reads that do not show, an entry is looked at only when it is aimed at.
const MAX_MISSES: u8 = 64;

/// A place that looks a table up at run time.
pub(crate) struct Reader {
    pub(crate) site: SiteId,
    pub(crate) node: NodeId,
    index: NodeId,
    guards: Vec<Condition>,
    /// The index is `first`, `first + step` and so on, up to `last`.
    first: usize,
    step: usize,
    last: usize,
}

impl Reader {
    pub(crate) fn may_read(&self, entry: usize) -> bool {
        (self.first..=self.last).contains(&entry) && (entry - self.first).is_multiple_of(self.step)
    }

    /// What makes it read an entry.
    pub(crate) fn conditions(&self, entry: usize) -> Vec<Condition> {
        let index = Condition::Within(self.index, Span::only(entry));
        self.guards.iter().cloned().chain([index]).collect()
    }
}

pub(crate) struct Entries {
    pub(super) table: TableId,
    pub(crate) readers: Vec<Reader>,
    /// For each entry that is still to be read, how often a read did not show.
    pub(crate) misses: Vec<Option<u8>>,
    /// How many entries analysis does not rule out, and how many of those are still to be read.
    pub(super) reachable: usize,
    pub(crate) unread: usize,
    /// The latest step that read a new entry.
    pub(crate) latest: u64,
}

impl Entries {
    /// One for each table that is looked up at run time.
    pub(super) fn of(design: &Design) -> Vec<Self> {
        let mut proofs_left = MAX_PROOFS;
        let mut all: Vec<Self> = Vec::new();
        for (table, reader) in readers(design) {
            let position = all.iter().position(|each| each.table == table).unwrap_or(all.len());
            if position == all.len() {
                let misses = vec![None; design.graph().tables[table].words.len()];
                let readers = Vec::new();
                all.push(Self { table, readers, misses, reachable: 0, unread: 0, latest: 0 });
            }
            all[position].add(design, reader, &mut proofs_left);
        }
        all
    }

    fn add(&mut self, design: &Design, reader: Reader, proofs_left: &mut usize) {
        let is_refuted = |entry: usize| refutes(design, &reader.conditions(entry));
        let is_narrowed = !reader.guards.is_empty()
            || design.assumption().is_some()
            || is_refuted(reader.first)
            || is_refuted(reader.last);
        for entry in (reader.first..=reader.last).step_by(reader.step) {
            if self.misses[entry].is_some() {
                continue;
            }
            if is_narrowed && *proofs_left > 0 {
                *proofs_left -= 1;
                if is_refuted(entry) {
                    continue;
                }
            }
            self.misses[entry] = Some(0);
            self.reachable += 1;
            self.unread += 1;
        }
        self.readers.push(reader);
    }

    /// Takes note of a step. `scratch` is a copy of `frame`, once one is needed.
    pub(super) fn observe(
        &mut self,
        sight: &Sight<'_>,
        frame: &Frame,
        mut shows: impl FnMut(NodeId) -> bool,
        step: u64,
    ) {
        for reader in &self.readers {
            let entry = usize::try_from(&frame.values[reader.index]).ok();
            let Some(state) = entry.and_then(|entry| self.misses.get_mut(entry)) else { continue };
            let Some(misses) = state.filter(|&misses| misses < MAX_MISSES) else { continue };
            if !reader.guards.iter().all(|guard| guard.holds(frame))
                || sight.at_a_glance(reader.site, frame) == Some(false)
            {
                continue;
            }
            if shows(reader.node) {
                *state = None;
                self.unread -= 1;
                self.latest = step;
            } else {
                *state = Some(misses + 1);
            }
        }
    }

    pub(super) fn why_not(&self) -> String {
        format!("{} of {} are never read where it would show", self.unread, self.reachable)
    }
}

fn readers(design: &Design) -> Vec<(TableId, Reader)> {
    let graph = design.graph();
    let mut found = Vec::new();
    if graph.tables.is_empty() {
        return found;
    }
    let strides = strides(graph);
    for (site, declared) in graph.sites.iter() {
        let mut known_guards = None;
        for node in declared.nodes() {
            let Op::Lookup(table) = graph.nodes[node].op else { continue };
            let index = graph.nodes[node].operands[0];
            let bounds = graph.bounds(index);
            if bounds.is_constant() {
                continue;
            }
            let end = graph.tables[table].words.len() - 1;
            let position = |value: &Int| usize::try_from(value).map_or(0, |value| value.min(end));
            let stride = &strides[index];
            let step = stride.step.clone().max(Int::ONE);
            let first = &bounds.low + modulo(&stride.offset - &bounds.low, &step);
            let truths = known_guards.get_or_insert_with(|| guards(graph, site)).get(&node);
            let truths = truths.into_iter().flatten();
            let reader = Reader {
                site,
                node,
                index,
                guards: truths.map(|&(node, is_true)| Condition::truth(node, is_true)).collect(),
                first: position(&first),
                step: usize::try_from(step).unwrap_or(usize::MAX),
                last: position(&bounds.high),
            };
            found.push((table, reader));
        }
    }
    found
}
