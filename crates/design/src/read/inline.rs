//! Copies all that an instance's design declares into the design that holds it.

use std::collections::{HashMap, HashSet};

use srfix_graph::{EntityRef, Generator, GeneratorId, Lane, Random, Role};

use super::instances::{Child, InstanceDecl};
use super::{ConstantDecl, Declarations, Name, RandomDecl, SiteDecl};
use crate::expr::Expr;

/// Adds the instance `name`, whose keys are under `key` in `[instances]`.
pub(super) fn add(name: Name, key: &str, child: &Child, design: &mut Declarations) {
    let graph = child.design.graph();
    let from = &child.declarations;
    let prefix = format!("{}.", name.text);
    let span = name.span.clone();
    let instance = Some(design.instances.push(InstanceDecl { name, design: child.design.clone() }));
    let prefixed = |name: &str| format!("{prefix}{name}");

    design.constants.extend(from.constants.iter().map(|constant| ConstantDecl {
        name: prefixed(&constant.name),
        word: constant.word,
        table: constant.table.as_deref().map(prefixed),
        instance,
    }));
    for table in &from.tables {
        let mut table = table.clone();
        table.name = prefixed(&table.name);
        table.instance = instance;
        design.tables.push(table);
    }
    let first_generator = design.generators.len();
    for generator in from.generators.values() {
        let name = prefixed(&generator.name);
        design.generators.push(Generator { name, instance, ..generator.clone() });
    }
    let first_lane = design.lanes_of_instances.len();
    design.lanes_of_instances.extend(graph.lanes.values().map(|&lane| Lane { instance, ..lane }));

    // Each site keeps the draws that it has when its design stands alone.
    let draws: HashMap<&str, Random> =
        graph.stages().map(|(_, site, stage)| (site.name.as_str(), stage.random)).collect();
    let outputs: HashSet<&str> =
        graph.outputs.iter().map(|&id| graph.sites[id].name.as_str()).collect();
    let shown = graph.registers().filter(|(_, site)| outputs.contains(site.name.as_str()));
    let old_names: HashMap<&str, String> =
        shown.map(|(_, site)| (site.name.as_str(), format!("{}.old", site.name))).collect();
    for declared in &from.sites {
        let own_name = declared.name.text.as_str();
        let mut site = declared.clone();
        site.name = Name { text: prefixed(own_name), span: span.clone() };
        site.instance = instance;
        site.range = None;
        site.own_mode = false;
        if !site.table.is_empty() {
            site.table = format!("instances.{key}.set.{}", site.table);
        }
        if let Role::Generator(id) = &mut site.role {
            *id = GeneratorId::new(first_generator + id.index());
        }
        match draws.get(own_name) {
            Some(Random::Lane(draw)) => {
                let lane = first_lane + draw.lane.index();
                site.random = RandomDecl::OfInstance { lane, slice: draw.slice };
            }
            Some(Random::Port(input)) => {
                site.random = RandomDecl::Expression(Expr::name(&graph.inputs[*input].name, &span));
            }
            Some(Random::None | Random::Expression(_)) | None => {}
        }
        let relocate = |expr: &mut Expr| expr.relocate(&prefix, &old_names, &span);
        relocate(&mut site.expr);
        site.toward.iter_mut().for_each(relocate);
        if let RandomDecl::Expression(draw) = &mut site.random {
            relocate(draw);
        }
        if let Some(old_name) = old_names.get(own_name) {
            design.sites.push(hold(&mut site, prefixed(old_name)));
        }
        design.sites.push(site);
    }
}

/// Turns a register into the signal of its new value, and returns a register that holds that.
fn hold(site: &mut SiteDecl, old_name: String) -> SiteDecl {
    let init = site.init.take();
    let span = &site.name.span;
    let name = Name { text: old_name, span: span.clone() };
    let new_value = Expr::name(&site.name.text, span);
    let held = SiteDecl::plain(name, Role::Held, new_value, site.grid.map(|grid| grid.format()));
    SiteDecl { init, instance: site.instance, ..held }
}
