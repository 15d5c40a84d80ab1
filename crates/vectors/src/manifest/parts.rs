//! What a manifest says of each part of a design.

use std::collections::HashMap;

use serde_json::{Map, Value, json};
use srfix_core::{Format, Lfsr, Word};
use srfix_design::{Bus, Design, Port};
use srfix_graph::{
    Bounds, Constant, Generator, Graph, Input, Int, Lane, Random, Role, Site, SiteId, Table,
};

use super::carried::Setting;

pub(super) fn columns(design: &Design) -> Value {
    let input = |(port, input): (&Port, &Input)| {
        let mut json = column(port, "input");
        if input.range != Bounds::of_format(input.format) {
            let limit = |raw: &Int| Word::from_int(input.format, raw).map(word).unwrap_or_default();
            json["min"] = limit(&input.range.low);
            json["max"] = limit(&input.range.high);
        }
        json
    };
    let inputs = design.inputs().iter().zip(design.graph().inputs.values()).map(input);
    inputs.chain(design.outputs().iter().map(|port| column(port, "output"))).collect()
}

/// The single constants. The others are in their tables.
pub(super) fn constants(graph: &Graph) -> Value {
    let describe = |constant: &Constant| {
        let format = constant.word.format().to_string();
        json!({ "name": constant.name, "format": format, "word": word(constant.word) })
    };
    graph.constants.values().filter(|constant| constant.table.is_none()).map(describe).collect()
}

/// The signals and registers that a design file has, also those of instances.
pub(super) fn sites(graph: &Graph) -> Value {
    let is_written = |&id: &SiteId| graph.sites[id].role == Role::Written;
    let held = graph.sites.values().filter(|site| site.role == Role::Held);
    let resets: Map<String, Value> =
        held.filter_map(|site| Some((site.name.clone(), word(site.init?)))).collect();
    let describe = |id: SiteId| {
        let each = &graph.sites[id];
        // The graph splits a register that an instance has as an output.
        let init =
            each.init.map(word).or_else(|| resets.get(&format!("{}.old", each.name)).cloned());
        site(graph, id, init)
    };
    graph.sites.keys().filter(is_written).map(describe).collect()
}

/// The design's own `[lfsr]`, if it is in use.
pub(super) fn lfsr(graph: &Graph) -> Value {
    let lane = |(_, lane): (_, &Lane)| json!({ "lane": lane.number, "seed": seed(lane.start), "leap": lane.leap });
    let lanes: Vec<Value> = graph.own_lanes().map(lane).collect();
    if lanes.is_empty() {
        return Value::Null;
    }
    joined([feedback(graph.lfsr), json!({ "lanes": lanes })])
}

/// The keys that version 2 adds.
pub(super) fn structure(design: &Design) -> Value {
    let graph = design.graph();
    let assume = design.assumption().map(|graph| &graph.sites[graph.outputs[0]].expr);
    let generator = |site: &Site| match site.role {
        Role::Generator(id) => Some(named_lfsr(&graph.generators[id], &site.expr)),
        Role::Written | Role::Emit | Role::Argument | Role::Held => None,
    };
    let mut instances = Vec::new();
    add_instances(design, "", &mut instances);
    json!({
        "parameters": parameters(design),
        "ports": ports(design),
        "assume": assume,
        "emit": graph.emit.map(|site| &graph.sites[site].expr),
        "tables": graph.tables.values().map(table).collect::<Value>(),
        "lfsrs": graph.sites.values().filter_map(generator).collect::<Value>(),
        "instances": instances,
    })
}

/// One object with the keys of several, in their order.
pub(super) fn joined(objects: impl IntoIterator<Item = Value>) -> Value {
    let mut all = Map::new();
    for mut object in objects {
        all.extend(object.as_object_mut().map(std::mem::take).unwrap_or_default());
    }
    all.into()
}

fn word(word: Word) -> Value {
    json!({ "value": word.to_string(), "bits": format!("0x{}", word.to_hex()) })
}

fn seed(lfsr: Lfsr) -> String {
    format!("{:#x}", lfsr.state())
}

fn column(port: &Port, direction: &str) -> Value {
    let format = port.format();
    let mut json = json!({
        "name": port.name(),
        "direction": direction,
        "format": format.to_string(),
        "width": format.width(),
        "frac_bits": format.frac_bits(),
        "signed": format.is_signed(),
    });
    if let Some(float) = format.float() {
        json["float"] = json!({ "exponent_bits": float.exponent_bits(), "significant_bits": float.significant_bits(), "bias": float.bias() });
    }
    json
}

fn site(graph: &Graph, id: SiteId, init: Option<Value>) -> Value {
    let site = &graph.sites[id];
    let kind = if init.is_some() { "register" } else { "signal" };
    let mut json = json!({ "name": site.name, "kind": kind, "expr": site.expr, "format": "exact" });
    let Some(stage) = graph.stage(id) else { return json };
    let rounding = stage.quantizer.rounding();
    json["format"] = stage.quantizer.format().to_string().into();
    json["round"] = rounding.mode().name().into();
    json["overflow"] = stage.overflow_name().into();
    if stage.finish.is_some_and(|finish| finish.flushes) {
        json["subnormals"] = "flush".into();
    }
    json["flag"] = stage.flag.into();
    if let Some(init) = init {
        json["init"] = init;
    }
    if rounding.mode().is_stochastic() {
        json["bits"] = rounding.bits().into();
        json["tail"] = rounding.tail().name().into();
        json["decide"] = rounding.decide().name().into();
        json["domain"] = rounding.domain().name().into();
    }
    if rounding.moves_exact() {
        json["exact"] = rounding.exact().name().into();
    }
    if rounding.mode().is_biased() {
        json["eps_word"] = rounding.eps_word().to_string().into();
    }
    if let Some(toward) = &site.toward {
        json["toward"] = toward.as_str().into();
    }
    match stage.random {
        Random::None => {}
        Random::Port(_) => json["random"] = "port".into(),
        Random::Expression(_) => {
            json["random"] = "draw".into();
            json["draw"] = site.draw.clone().into();
        }
        Random::Lane(draw) => {
            json["random"] = "lfsr".into();
            json["lane"] = graph.lanes[draw.lane].number.into();
            json["slice"] = draw.slice.into();
        }
    }
    json
}

fn feedback(lfsr: Lfsr) -> Value {
    let terms: String = lfsr.taps().iter().map(|tap| format!("x^{tap} + ")).collect();
    json!({
        "width": lfsr.width(),
        "form": lfsr.form().name(),
        "shift": lfsr.shift().name(),
        "gate": lfsr.gate().name(),
        "taps": lfsr.taps(),
        "polynomial": terms + "1",
        "mask": format!("{:#x}", lfsr.mask()),
        "maximal": lfsr.is_maximal(),
    })
}

fn named_lfsr(generator: &Generator, enable: &str) -> Value {
    let running =
        json!({ "seed": seed(generator.start), "leap": generator.leap, "enable": enable });
    joined([json!({ "name": generator.name }), feedback(generator.start), running])
}

fn parameters(design: &Design) -> Value {
    design.parameters().iter().map(|(name, value)| (name, value.to_string())).collect()
}

/// The module's ports that carry words, with where their elements are among the columns.
fn ports(design: &Design) -> Value {
    let port = |bus: &Bus, direction: &str, ports: &[Port], before: usize| {
        let mut json = json!({
            "name": bus.name,
            "direction": direction,
            "width": bus.width(ports),
            "first_column": before + bus.columns.start,
        });
        if !bus.shape.is_empty() {
            json["shape"] = bus.shape.clone().into();
        }
        json
    };
    let inputs = design.inputs();
    let input = |bus: &Bus| port(bus, "input", inputs, 0);
    let output = |bus: &Bus| port(bus, "output", design.outputs(), inputs.len());
    design.input_buses().iter().map(input).chain(design.output_buses().iter().map(output)).collect()
}

fn table(table: &Table) -> Value {
    let formats: Vec<Format> = table.words.iter().map(|word| word.format()).collect();
    let mut json = json!({ "name": table.name, "shape": table.shape });
    match formats.first() {
        Some(first) if formats.iter().all(|format| format == first) => {
            json["format"] = first.to_string().into();
        }
        _ => json["formats"] = formats.iter().map(Format::to_string).collect(),
    }
    json["bits"] = table.words.iter().map(|word| format!("0x{}", word.to_hex())).collect();
    json
}

/// Adds each instance, and after it those that it holds.
fn add_instances(design: &Design, prefix: &str, all: &mut Vec<Value>) {
    let mut arguments: HashMap<&str, Map<String, Value>> = HashMap::new();
    for site in design.graph().sites.values().filter(|site| site.role == Role::Argument) {
        let (instance, input) = site.name.rsplit_once('.').unwrap_or_default();
        arguments.entry(instance).or_default().insert(input.to_owned(), site.expr.as_str().into());
    }
    for instance in design.instances().values() {
        let name = format!("{prefix}{}", instance.name);
        let inner = &instance.design;
        all.push(json!({
            "name": name,
            "design": inner.name(),
            "file": inner.source().path(),
            "set": Setting::all_of(inner),
            "parameters": parameters(inner),
            "inputs": arguments.remove(instance.name.as_str()).unwrap_or_default(),
            "lfsr": lfsr(inner.graph()),
        }));
        add_instances(inner, &format!("{name}."), all);
    }
}
