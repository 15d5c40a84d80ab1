//! A design's top-level module.

use std::collections::BTreeSet;

use srfix_design::Design;
use srfix_hdl::{MODULES, Module};

use super::instance::Library;
use super::lfsr::Seed;
use super::module::{self, Kind, Parts};
use super::{origin, render};

/// The generated RTL.
pub struct Top {
    /// The module.
    pub text: String,
    /// The name and the text of each module that its instances have.
    pub modules: Vec<(String, String)>,
    /// The library modules that they all need.
    pub library: Vec<Module>,
    /// The name and the declaration of each of its parameters.
    pub(crate) seeds: Vec<(String, String)>,
}

/// Writes the module that the design describes, which must pass [`require_rtl`](crate::require_rtl).
pub fn top(design: &Design) -> Top {
    let mut library = Library::new(design);
    let Parts { mut context, seeds } = module::parts(design, Kind::Top, &mut library);
    context["origin"] = origin(design).into();
    context["name"] = design.name().into();
    context["is_named_as_port"] = is_named_as_port(design).into();
    context["seeds"] = seeds.iter().map(Seed::declaration).collect();
    Top {
        text: render(include_str!("../../templates/top.sv"), &context),
        modules: library.written,
        library: closure(library.named),
        seeds: seeds.iter().map(|seed| (seed.name.clone(), seed.declaration())).collect(),
    }
}

fn is_named_as_port(design: &Design) -> bool {
    design.input_buses().iter().chain(design.output_buses()).any(|bus| bus.name == design.name())
}

/// The module that Verilator can take as its top level.
pub(crate) fn verilator_top(design: &Design) -> String {
    let is_unfit = design.name() == "TOP" || is_named_as_port(design);
    format!("{}{}", design.name(), if is_unfit { "_top" } else { "" })
}

/// The modules named, and all that they instantiate.
fn closure(named: BTreeSet<&str>) -> Vec<Module> {
    let mut needed: Vec<Module> = Vec::new();
    for module in MODULES {
        let instance = format!(" {} #(", module.name);
        if named.contains(module.name)
            || needed.iter().any(|parent| parent.text.contains(&instance))
        {
            needed.push(*module);
        }
    }
    needed
}
