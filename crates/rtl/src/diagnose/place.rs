//! Where a variant applies, and how a design file names that.

use std::collections::HashSet;

use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_graph::{Frame, Graph, Role, SiteId};

use crate::listing::array_name;

/// Some sites of a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Everywhere,
    /// A site, with the other elements of its array.
    Table(SiteId),
    /// A site of an instance, with those of its name in the other instances.
    Instances(SiteId),
}

impl Place {
    /// The first of these sites of each array.
    pub(crate) fn distinct(graph: &Graph, sites: impl IntoIterator<Item = SiteId>) -> Vec<SiteId> {
        let mut seen = HashSet::new();
        sites.into_iter().filter(|&site| seen.insert(array_name(&graph.sites[site].name))).collect()
    }

    pub(crate) fn holds(self, graph: &Graph, site: SiteId) -> bool {
        let ours = &graph.sites[site];
        match self {
            Self::Everywhere => ours.role == Role::Written,
            // What the front end adds has no table.
            Self::Table(other) if graph.sites[other].table.is_empty() => {
                array_name(&ours.name) == array_name(&graph.sites[other].name)
            }
            Self::Table(other) => ours.table == graph.sites[other].table,
            Self::Instances(other) => {
                ours.instance.is_some() && inner(&ours.table) == inner(&graph.sites[other].table)
            }
        }
    }

    /// Gives the registers here the values that they have in another frame.
    pub(crate) fn copy_registers(self, graph: &Graph, from: &Frame, to: &mut Frame) {
        for (_, register) in graph.registers().filter(|&(site, _)| self.holds(graph, site)) {
            let node = register.result.node;
            to.values[node] = from.values[node].clone();
        }
    }
}

/// A path as the innermost design has it: `signals.y` for `instances.first.set.signals.y`.
pub(super) fn inner(mut path: &str) -> &str {
    while let Some((_, rest)) = within_instance(path) {
        path = rest;
    }
    path
}

/// The path of a table before its section: empty, or that of an instance's `set`.
pub(super) fn prefix(table: &str) -> &str {
    &table[..table.len() - inner(table).len()]
}

/// The name of an instance, and the path within its design.
fn within_instance(path: &str) -> Option<(&str, &str)> {
    let (name, rest) = path.strip_prefix("instances.")?.split_once('.')?;
    Some((name, rest.strip_prefix("set.")?))
}

/// The text that a key has, also if the key is that of an instance's design.
pub(super) fn setting(design: &Design, path: &str) -> Option<String> {
    let Some((name, rest)) = within_instance(path) else { return design.setting(path) };
    let mut instances = design.instances().values();
    setting(&instances.find(|instance| array_name(&instance.name) == name)?.design, rest)
}

/// What the design file calls a register.
pub(crate) fn register_name(graph: &Graph, site: SiteId) -> String {
    let site = &graph.sites[site];
    let name = site.name.strip_suffix(".old").filter(|_| site.role == Role::Held);
    array_name(name.unwrap_or(&site.name))
}

/// An edit as an instruction to a person; `None` if it asks for nothing.
pub(super) fn instruction(design: &Design, edit: &Edit) -> Option<String> {
    let Some((name, rest)) = within_instance(&edit.path) else {
        let is_needed = edit.value.is_some() || design.setting(&edit.path).is_some();
        return is_needed.then(|| edit.to_string());
    };
    // An instance cannot remove a key, so the variant has fitted with that key in place.
    let value = Edit { path: "key".to_owned(), value: Some(edit.value.clone()?) }.to_string();
    Some(format!("[instances] {name}: set.\"{rest}\"{}", value.strip_prefix("key")?))
}

/// A design whose keys can be set: the whole, or that of an instance.
pub(super) struct Owner<'a> {
    pub(super) design: &'a Design,
    /// What comes before the paths of its keys.
    pub(super) prefix: String,
    /// Such as `first` or `first.stage`; empty for the whole.
    pub(super) name: String,
}

impl<'a> Owner<'a> {
    /// The design, then its instances, the outermost first. An array of them counts once.
    pub(super) fn all(design: &'a Design, most: usize) -> Vec<Self> {
        let mut all = vec![Self { design, prefix: String::new(), name: String::new() }];
        let mut next = 0;
        while let Some(parent) = all.get(next).filter(|_| all.len() < most) {
            let mut seen = HashSet::new();
            let instances = parent.design.instances().values();
            let keyed = instances.map(|instance| (array_name(&instance.name), &instance.design));
            let children =
                keyed.filter(|(key, _)| seen.insert(key.clone())).map(|(key, design)| Self {
                    design,
                    prefix: format!("{}instances.{key}.set.", parent.prefix),
                    name: parent.qualified(&key),
                });
            all.extend(children.collect::<Vec<_>>());
            next += 1;
        }
        all.truncate(most);
        all
    }

    /// One of its names, as the whole design has it.
    pub(super) fn qualified(&self, name: &str) -> String {
        if self.name.is_empty() { name.to_owned() } else { format!("{}.{name}", self.name) }
    }

    pub(super) fn table(&self, table: &str) -> String {
        format!("{}{table}", self.prefix)
    }
}
