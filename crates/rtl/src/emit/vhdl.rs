//! The VHDL testbench of a bundle.

use std::collections::HashMap;

use serde_json::json;
use srfix_design::{Design, Port};
use srfix_vectors::internal::upper_case;

use super::{describe, origin, render};

/// The reserved words of VHDL-2008 that SystemVerilog allows as names.
const KEYWORDS: &str = "abs access after all architecture array assume_guarantee attribute block body buffer bus \
    component configuration constant disconnect downto elsif entity exit fairness file generic group guarded \
    impure in inertial inout is label linkage literal loop map mod next of on open others out port postponed \
    procedure range record register reject rem report restrict_guarantee rol ror severity shared signal sla \
    sll sra srl subtype then to transport unaffected units variable vmode vprop vunit when";

/// The name itself if VHDL allows it, or else its extended identifier.
pub(crate) fn identifier(name: &str) -> String {
    let lower = name.to_ascii_lowercase();
    let is_reserved = KEYWORDS.split(' ').any(|word| word == lower)
        || (lower != name && srfix_design::internal::is_reserved(&lower));
    if is_reserved || name.split('_').any(str::is_empty) {
        format!("\\{name}\\")
    } else {
        name.to_owned()
    }
}

pub(crate) fn bench(design: &Design, count: u64, crc32: u32) -> String {
    let upper = upper_case(design);
    let mut spellings: HashMap<String, usize> = HashMap::new();
    for name in design.columns().map(Port::name).chain(["clk", "rst", "in_valid", "out_valid"]) {
        *spellings.entry(name.to_ascii_lowercase()).or_default() += 1;
    }
    let port = |port: &Port| {
        let (name, mut json) = (port.name(), describe(port));
        let is_ambiguous =
            spellings[&name.to_ascii_lowercase()] > 1 && name != name.to_ascii_lowercase();
        json["formal"] = if is_ambiguous { format!("\\{name}\\") } else { identifier(name) }.into();
        json["signal"] = upper[name].to_ascii_lowercase().into();
        json
    };
    let outputs = design.outputs();
    let context = json!({
        "origin": origin(design),
        "entity": identifier(design.name()),
        "bench": identifier(&format!("{}_tb", design.name())),
        "count": count,
        "crc32": format!("{crc32:08x}"),
        "inputs": design.inputs().iter().map(port).collect::<Vec<_>>(),
        "outputs": outputs[..outputs.len() - 1].iter().map(port).collect::<Vec<_>>(),
    });
    render(include_str!("../../templates/bench.vhd"), &context)
}
