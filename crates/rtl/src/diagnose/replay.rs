//! Runs a variant of a design beside what was observed.

use srfix_design::internal::Restrictions;
use srfix_design::{Design, Port};
use srfix_graph::{Frame, Hold, Lanes};

use super::quirk::{Flag, Quirk, Reversed};
use super::variants::Variant;
use crate::evidence::Evidence;

/// Checking a design costs about as much as this many steps.
const CHECK_COST: u64 = 200;
/// Reading an element of a table, which may be a formula, costs about as much as this many nodes.
const ELEMENT_COST: u64 = 400;

pub(super) fn check_cost(design: &Design) -> u64 {
    let graph = design.graph();
    let elements: usize = graph.tables.values().map(|table| table.words.len()).sum();
    graph.step_cost() * CHECK_COST + elements as u64 * ELEMENT_COST
}

/// Whether the budget lasts for checking this many variants.
pub(super) fn affords(design: &Design, variants: usize, budget: u64) -> bool {
    check_cost(design).saturating_mul(variants as u64) <= budget
}

/// The alignments with which a variant gives every output; `None` once the budget is spent.
pub(super) fn fitting(
    alignments: &[&Evidence<'_>],
    variant: &Variant,
    budget: &mut u64,
) -> Option<Vec<usize>> {
    let original = alignments[0].design;
    let design = if variant.edits.is_empty() {
        original.clone()
    } else {
        *budget = budget.checked_sub(check_cost(original))?;
        let Ok(design) = original.edited(&variant.edits) else { return Some(Vec::new()) };
        design
    };
    let Some(columns) = input_columns(original, &design) else { return Some(Vec::new()) };
    let mut fitting = Vec::new();
    for (index, evidence) in alignments.iter().enumerate() {
        fitting.extend(fits(evidence, &design, &columns, variant, budget)?.then_some(index));
    }
    Some(fitting)
}

/// Where each input of a variant is in the vectors; `None` unless it has the module's ports.
fn input_columns(original: &Design, variant: &Design) -> Option<Vec<usize>> {
    let is_same =
        |a: &Port, b: &Port| a.name() == b.name() && a.format().width() == b.format().width();
    let (ours, theirs) = (original.outputs(), variant.outputs());
    if ours.len() != theirs.len() || !ours.iter().zip(theirs).all(|(a, b)| is_same(a, b)) {
        return None;
    }
    // A variant may lack a random port, but it has the others in the same order.
    let mut ours = original.inputs().iter().enumerate();
    let column = |port: &Port| Some(ours.find(|(_, ours)| ours.name() == port.name())?.0);
    variant.inputs().iter().map(column).collect()
}

/// Whether a design with a variant's quirks gives every output of every run.
fn fits(
    evidence: &Evidence<'_>,
    design: &Design,
    columns: &[usize],
    variant: &Variant,
    budget: &mut u64,
) -> Option<bool> {
    let Variant { quirk, flag, .. } = *variant;
    let graph = design.graph();
    let overflow = design.overflow_column();
    let mut restrictions = Restrictions::of(design);
    let mut frame = Frame::new(graph);
    let mut lanes = Lanes::new(&graph.lanes);
    let mut is_raised = false;
    let mut words: Vec<u128> = Vec::new();
    for (index, run) in evidence.runs.iter().enumerate() {
        quirk.reset(graph, &mut frame, &mut lanes, index == 0);
        is_raised &= flag == Flag::Kept;
        let mut hold = Hold::new(graph);
        // If only results were seen, they are the variant's in their order, whichever steps give them.
        let has_every_step = !run.rows.contains(&None);
        let mut rows = run.rows.iter().flatten().peekable();
        // Steps still in a pipeline at the reset have no row, but they move the state. After the
        // last of the vectors, they start again from the first.
        let is_last = index + 1 == evidence.runs.len();
        for step in 0..run.clocks.len().max(run.rows.len()) {
            if is_last && rows.peek().is_none() {
                break;
            }
            *budget = budget.checked_sub(graph.step_cost())?;
            let line = step % evidence.inputs.len();
            words.clear();
            words.extend(columns.iter().map(|&column| evidence.inputs.word(column, line).bits()));
            quirk.reorder(design.input_buses(), Reversed::Input, &mut words);
            if restrictions.as_mut().is_some_and(|all| !all.allows(&words)) {
                return Some(false);
            }
            frame.set_inputs(graph, words.drain(..));
            quirk.draw(&mut frame, &mut lanes, step, &run.clocks);
            frame.evaluate_with(graph, |frame, site, event| quirk.alter(graph, frame, site, event));
            let emits = frame.emits(graph);
            words.extend(frame.outputs(graph));
            is_raised = words[overflow] != 0 || (is_raised && flag != Flag::OfStep);
            words[overflow] = (is_raised && emits).into();
            hold.apply(&mut words);
            quirk.reorder(design.output_buses(), Reversed::Output, &mut words);
            if let Some(&row) = rows.next_if(|_| emits || has_every_step)
                && evidence.observed.differences(row, words.iter().copied()).next().is_some()
            {
                return Some(false);
            }
            is_raised &= !emits || flag == Flag::Sticky;
            if emits && quirk == Quirk::OnResults {
                lanes.advance(1);
            }
            frame.latch(graph);
        }
        // A later phase may move the last result beyond the vectors, but no others.
        if rows.nth(usize::from(is_last)).is_some() {
            return Some(false);
        }
    }
    Some(true)
}
