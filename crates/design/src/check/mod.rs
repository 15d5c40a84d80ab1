//! Resolves declarations into the graph.

mod define;
mod floats;
mod lower;
pub(crate) mod names;
pub(crate) mod order;
mod outputs;
mod overlap;
pub(crate) mod random;
mod whole;

use std::collections::HashMap;

use srfix_core::{Format, Tail};
use srfix_graph::{Graph, NodeId, PrimaryMap, Role, SiteId, Stage};

use crate::diagnostic::Fault;
use crate::expr::Expr;
use crate::read::{Declarations, InputDecl, Name, Remarks, SiteDecl, check_site_count};
use lower::Lowering;
use random::RandomSources;

/// The widest division that Verilator simulates.
const MAX_DIVIDER: u32 = 512;

pub(crate) struct Graphs {
    pub(crate) design: Graph,
    /// It has the same inputs, and one output that is 1 where `assume` holds.
    pub(crate) assumption: Option<Graph>,
}

pub(crate) fn check(design: &Declarations, remarks: &mut Remarks) -> Result<Graphs, Fault> {
    check_sites(&design.sites)?;
    let sources = RandomSources::assign(design, remarks);
    remarks.warnings.extend(overlap::warnings(design, &sources));
    check_ports(design, &sources)?;
    let inputs: Vec<&InputDecl> = design.inputs.iter().chain(&sources.ports).collect();
    let values = design.constant_values();
    let constants = |name: &str| values.get(name).cloned();
    let mut lowering = Lowering::new(design, &inputs, sources.lanes.clone(), &constants);

    // Any site may read any register, so all are declared before the first is defined.
    let ordered = order::sorted(&design.sites)?;
    let sites: Vec<(SiteId, &SiteDecl)> =
        ordered.into_iter().map(|declared| (lowering.declare(declared), declared)).collect();
    for &(site, declared) in &sites {
        lowering.define(site, declared, sources.of(&declared.name.text))?;
        let graph = lowering.builder.graph();
        if let (Some(stage), None) = (graph.stage(site), declared.instance) {
            check_divider(declared, &stage, graph)?;
            remarks.warnings.extend(rounding_warning(declared, &stage));
        }
    }
    let outputs = outputs::sites(design, &sites)?;
    remarks.warnings.extend(name_warning(design, &inputs));

    let of_assumption = |expr: &Expr| {
        assumption(expr, Lowering::new(design, &inputs, PrimaryMap::new(), &constants))
    };
    Ok(Graphs {
        design: lowering.builder.finish(outputs),
        assumption: design.assume.as_ref().map(of_assumption).transpose()?,
    })
}

fn check_sites(sites: &[SiteDecl]) -> Result<(), Fault> {
    sites.last().map_or(Ok(()), |last| check_site_count(sites.len(), &last.name.span))
}

/// The `_rand` ports must have names that are allowed and free.
fn check_ports(design: &Declarations, sources: &RandomSources<'_>) -> Result<(), Fault> {
    let mut declared: HashMap<String, &str> = design.declared.clone();
    for ports in sources.ports.chunk_by(|a, b| a.name.array() == b.name.array()) {
        let name = &ports[0].name;
        let array = Name { text: name.array().to_owned(), span: name.span.clone() };
        names::declare(&array, "a random port", &mut declared)?;
    }
    Ok(())
}

fn assumption(expr: &Expr, lowering: Lowering<'_>) -> Result<Graph, Fault> {
    let name = Name { text: "assume".to_owned(), span: expr.span.clone() };
    let bit = Format::unsigned(1, 0).expect("one bit");
    let declared = SiteDecl::plain(name, Role::Written, expr.clone(), Some(bit));
    let graph = lowering.condition_alone(&declared)?;
    if graph.bounds(graph.sites[graph.outputs[0]].result.node).high.is_zero() {
        let fix = "check it against the formats and ranges of the inputs";
        return Err(Fault::new(&expr.span, "no input satisfies this", fix));
    }
    Ok(graph)
}

/// The divider shifts one operand, so that the quotient has the bits that rounding looks at.
fn check_divider(declared: &SiteDecl, stage: &Stage, graph: &Graph) -> Result<(), Fault> {
    let Some(divisor) = stage.value.divisor else { return Ok(()) };
    let shift = stage.quantizer.rounding().bits() as i32 + 2 - stage.drop;
    let shifted =
        |node: NodeId, by: i32| graph.bounds(node).signed_width().max(128) + 1 + by.max(0) as u32;
    let width = shifted(stage.value.operand.node, shift).max(shifted(divisor.node, -shift));
    if width > MAX_DIVIDER {
        let cause = format!("this quotient needs a divider wider than {MAX_DIVIDER} bits");
        return Err(Fault::new(&declared.expr.span, cause, "bring the formats closer together"));
    }
    Ok(())
}

fn rounding_warning(declared: &SiteDecl, stage: &Stage) -> Option<Fault> {
    let Name { text: name, span } = &declared.name;
    let rounding = stage.quantizer.rounding();
    let bits = rounding.bits();
    // The fraction of a quotient, or of floats, has no last bit.
    let discarded =
        if stage.value.divisor.is_some() || stage.finish.is_some() { i32::MAX } else { stage.drop };
    if bits == 0 {
        None
    } else if discarded <= 0 && declared.own_mode && !rounding.moves_exact() {
        let cause = format!("`{name}` has no bits to discard, so `{}` never acts", rounding.mode());
        Some(Fault::new(span, cause, "give it fewer fraction bits than its exact value has"))
    } else if bits <= 6 && discarded > bits as i32 && rounding.tail() == Tail::Floor {
        let cause = format!(
            "`{name}` is biased by up to 1/{} of a step: {bits} random bits cannot see smaller fractions",
            1 << bits
        );
        Some(Fault::new(span, cause, "use more `bits`, or tail = \"half-even\""))
    } else {
        None
    }
}

fn name_warning(design: &Declarations, inputs: &[&InputDecl]) -> Option<Fault> {
    let Name { text: name, span } = &design.name;
    let mut ports = inputs
        .iter()
        .map(|input| &input.name)
        .chain(design.outputs.iter().map(|output| &output.name));
    let why = if name == "TOP" {
        "it keeps that name for itself"
    } else if ports.any(|port| port.array() == name) {
        "a port has the same name"
    } else {
        return None;
    };
    let cause = format!("Verilator cannot take `{name}` as its top module: {why}");
    Some(Fault::new(
        span,
        cause,
        format!("rename the design, or give Verilator the module `{name}_top`"),
    ))
}
