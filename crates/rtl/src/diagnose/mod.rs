//! Tries near variants of a design, and names those that give every observed output.

mod quirk;
mod variants;

use std::fmt::Write;

use srfix_design::internal::{Edit, Frame, Lanes};

use crate::evidence::{Evidence, Run};
use quirk::Quirk;
use variants::Variant;

/// The work allowed, in evaluations of a node: a few seconds.
const BUDGET: u64 = 100_000_000;
/// Checking a design costs about as much as this many steps.
const CHECK_COST: u64 = 200;
const SHOWN: usize = 4;
const MAX_SITES: usize = 16;

/// The last paragraph of a report. `first` is the first step of `run` that is wrong.
pub(crate) fn diagnose(evidence: &Evidence<'_>, run: &Run, first: usize) -> String {
    let (design, observed) = (evidence.design, evidence.observed);
    let mut rows = evidence.runs.iter().flat_map(|run| &run.rows);
    if let Some(output) = rows.find_map(|&row| {
        (0..observed.present.len())
            .find(|&output| observed.present[output] && observed.get(row, output).is_none())
    }) {
        return format!(
            "`{}` has X or Z bits. Look for a register that is never reset, or a net that nothing drives.",
            design.outputs()[output].name()
        );
    }
    let graph = design.graph();
    let cone = |output: usize| {
        graph
            .outputs
            .get(output)
            .map_or_else(|| (0..graph.sites.len()).collect(), |&site| graph.cone(site, true))
    };
    let mut sites: Vec<usize> = evidence
        .wrong(run, first)
        .take(1)
        .flat_map(cone)
        .filter(|&site| graph.sites[site].stage.is_some())
        .collect();
    sites.truncate(MAX_SITES);

    let (of_lfsr, of_sites) = (variants::of_lfsr(design), variants::of_sites(design, &sites));
    let (mut budget, mut tried) = (BUDGET, 0);
    let mut search = |variants: &mut dyn Iterator<Item = Variant>| -> Vec<Variant> {
        let fitting = variants
            .map_while(|variant| Some((fits(evidence, &variant, &mut budget)?, variant)))
            .inspect(|_| tried += 1);
        fitting.filter(|(fits, _)| *fits).map(|(_, variant)| variant).take(SHOWN).collect()
    };
    let mut found = search(&mut of_sites.iter().chain(&of_lfsr).cloned());
    if found.is_empty() {
        // Pairs of the likely ones, since RTL that was written apart often differs in two ways.
        let likely: Vec<&Variant> =
            of_lfsr.iter().chain(&of_sites).filter(|variant| variant.is_common).collect();
        found = search(
            &mut (0..likely.len())
                .flat_map(|a| likely[a + 1..].iter().map(move |b| (a, b)))
                .filter_map(|(a, b)| likely[a].and(b)),
        );
    }
    let mut text = match found.len() {
        0 => {
            return format!(
                "None of the {tried} near variants of the design that were tried gives all these outputs."
            );
        }
        1 => String::new(),
        _ => "These vectors cannot tell the following apart.\n".to_owned(),
    };
    for variant in &found {
        let _ =
            writeln!(text, "Cause: {}. With that, every observed output matches.", variant.cause);
        let is_needed = |edit: &&Edit| edit.value.is_some() || design.setting(&edit.path).is_some();
        if variant.quirk == Quirk::None {
            text.push_str("  If the RTL is as intended, change the design file:\n");
            text.extend(variant.edits.iter().filter(is_needed).map(|edit| format!("    {edit}\n")));
        }
    }
    text.trim_end().to_owned()
}

/// Whether the variant gives every output of every run; `None` once the budget is spent.
fn fits(evidence: &Evidence<'_>, variant: &Variant, budget: &mut u64) -> Option<bool> {
    let original = evidence.design;
    let cost = (original.graph().nodes.len() + 6 * original.graph().sites.len()) as u64;
    *budget = budget.checked_sub(cost * CHECK_COST)?;
    let Ok(design) = original.edited(&variant.edits) else { return Some(false) };
    let (graph, quirk) = (design.graph(), variant.quirk);
    // A variant may lack a random port.
    let column = |port: &srfix_design::Port| {
        original.inputs().iter().position(|ours| ours.name() == port.name())
    };
    let Some(columns) = design.inputs().iter().map(column).collect::<Option<Vec<usize>>>() else {
        return Some(false);
    };
    let (mut frame, mut lanes) = (Frame::new(graph), Lanes::new(&graph.lanes));
    for (index, run) in evidence.runs.iter().enumerate() {
        quirk.reset(graph, &mut frame, &mut lanes, index == 0);
        let mut raised = false;
        // Steps still in a pipeline at the reset have no row, but they move the state.
        let is_last = index + 1 == evidence.runs.len();
        for step in 0..if is_last { run.rows.len() } else { run.clocks.len() } {
            *budget = budget.checked_sub(cost)?;
            frame.set_inputs(
                graph,
                columns.iter().map(|&column| evidence.inputs.word(column, step).bits()),
            );
            quirk.draw(&mut frame, &mut lanes, step, &run.clocks);
            frame.evaluate_with(graph, |site, event| quirk.alter(graph, site, event));
            raised = frame.overflow(graph) || (raised && quirk == Quirk::StickyFlag);
            let outputs = frame.outputs(graph).take(graph.outputs.len()).chain([raised.into()]);
            if run
                .rows
                .get(step)
                .is_some_and(|&row| evidence.observed.differences(row, outputs).next().is_some())
            {
                return Some(false);
            }
            frame.latch(graph);
        }
    }
    Some(true)
}
