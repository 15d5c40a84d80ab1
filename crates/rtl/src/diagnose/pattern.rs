//! Describes a failure that no change explains: what is wrong, by how much, and when.

use std::collections::BTreeMap;

use srfix_core::{Float, Sign, Word};
use srfix_graph::{Fraction, Frame, Graph, Int, Lanes, Role, SiteId, sign_of};

use super::sample::Sample;
use crate::listing::listed;

/// The work allowed, in evaluations of a node.
const BUDGET: u64 = 20_000_000;
const SHOWN: usize = 4;
const MAX_INPUTS: usize = 16;
/// A condition is shown if so many wrong steps would share it by chance less often than this.
const CHANCE: f64 = 1e-3;

/// Sentences, one a line.
pub(super) fn describe(sample: &Sample<'_>, sites: &[SiteId]) -> String {
    let design = sample.evidence.design;
    let outputs = (0..design.outputs().len()).filter_map(|output| of_output(sample, output));
    let lines: Vec<String> = outputs.take(SHOWN).chain(shared_conditions(sample, sites)).collect();
    lines.iter().map(|line| format!("\n  {line}.")).collect()
}

fn of_output(sample: &Sample<'_>, output: usize) -> Option<String> {
    let evidence = sample.evidence;
    let port = &evidence.design.outputs()[output];
    let pair = |(step, row): (usize, usize)| {
        let expected = evidence.expected.word(output, step);
        let observed = Word::wrapping(port.format(), evidence.observed.get(row, output)?);
        (evidence.observed.present[output] && observed != expected).then_some((expected, observed))
    };
    let pairs: Vec<(Word, Word)> = sample.run.results().filter_map(pair).collect();
    let errors = || pairs.iter().map(|(expected, observed)| observed.int() - expected.int());
    let (least, most) = (errors().min()?, errors().max()?);
    let steps =
        if pairs.len() == 1 { "1 step".to_owned() } else { format!("{} steps", pairs.len()) };
    let changed =
        pairs.iter().fold(0, |bits, (expected, observed)| bits | expected.bits() ^ observed.bits());
    let first = pairs[0].1;
    let how = match (sign_of(&least), sign_of(&most)) {
        _ if pairs.len() > 2 && pairs.iter().all(|(_, observed)| *observed == first) => {
            format!("always as {first}")
        }
        _ if port.format().width() == 1 => {
            return Some(format!("`{}` is wrong in {steps}", port.name()));
        }
        _ if pairs.len() > 2 && changed.is_power_of_two() => {
            format!("only in bit {}", changed.ilog2())
        }
        _ if port.format().float().is_some() => of_floats(&pairs),
        (Sign::Positive, _) => format!("too high by {}", range(&least, &most)),
        (_, Sign::Negative) => format!("too low by {}", range(&-most, &-least)),
        _ => format!("from {} too low to {} too high", -least, range(&most, &most)),
    };
    Some(format!("`{}` is wrong in {steps}, {how}", port.name()))
}

/// A float's words rise with its magnitude, so their difference counts its steps.
fn of_floats(pairs: &[(Word, Word)]) -> String {
    let is_comparable = |(expected, observed): &&(Word, Word)| {
        let [ours, theirs] = [expected, observed].map(|word| word.to_f64());
        ours.is_finite()
            && theirs.is_finite()
            && ours.is_sign_negative() == theirs.is_sign_negative()
    };
    let sizes = pairs.iter().filter(is_comparable);
    let errors: Vec<Int> =
        sizes.map(|(expected, observed)| observed.int() - expected.int()).collect();
    let by_size = errors.iter().min().zip(errors.iter().max());
    let by_size = by_size.map(|(least, most)| format!("by {} in magnitude", range(least, most)));
    let others = pairs.len() - errors.len();
    let by_kind =
        (others > 0).then(|| format!("in {others} with another sign, an infinity or NaN"));
    [by_size, by_kind].into_iter().flatten().collect::<Vec<_>>().join(", and ")
}

fn range(least: &Int, most: &Int) -> String {
    if least == most { format!("{most} LSB") } else { format!("{least} to {most} LSB") }
}

/// What holds in every step that is wrong. Where registers carry an error on, only its first step counts.
fn shared_conditions(sample: &Sample<'_>, sites: &[SiteId]) -> Option<String> {
    let evidence = sample.evidence;
    let graph = evidence.design.graph();
    let has_registers = graph.registers().next().is_some();
    let mut frame = Frame::new(graph);
    let mut lanes = Lanes::new(&graph.lanes);
    // For each condition, the right and the wrong steps in which it holds.
    let mut counts: BTreeMap<(&str, &str), [usize; 2]> = BTreeMap::new();
    let mut totals = [0; 2];
    let mut was_wrong = false;
    for step in 0..sample.run.rows.len().min((BUDGET / graph.step_cost()) as usize) {
        frame.set_inputs(graph, evidence.inputs.bits(step));
        frame.set_lanes(lanes.states());
        frame.evaluate(graph);
        if sample.run.rows[step].is_some() {
            let is_wrong = evidence.wrong(sample.run, step).next().is_some();
            if !(std::mem::replace(&mut was_wrong, is_wrong) && has_registers) {
                totals[usize::from(is_wrong)] += 1;
                for condition in conditions(graph, &frame, sites) {
                    counts.entry(condition).or_default()[usize::from(is_wrong)] += 1;
                }
            }
        }
        frame.latch(graph);
        lanes.advance(1);
    }
    let [right, wrong] = totals;
    let is_telling = |[in_right, in_wrong]: [usize; 2]| {
        let share = (in_right + in_wrong) as f64 / (right + wrong) as f64;
        in_wrong == wrong && 4 * in_right <= 3 * right && share.powf(wrong as f64) < CHANCE
    };
    let mut shared: Vec<_> = counts.into_iter().filter(|(_, count)| is_telling(*count)).collect();
    shared.sort_by_key(|(_, [in_right, _])| *in_right);
    let texts: Vec<String> = shared
        .iter()
        .take(SHOWN)
        .map(|((name, what), [in_right, _])| {
            format!("`{name}` {what} (as in {in_right} of {right} right steps)")
        })
        .collect();
    let which = if has_registers { "step in which an error begins" } else { "wrong step" };
    (!texts.is_empty()).then(|| format!("In every {which}, {}", listed(&texts, ", ")))
}

/// The name of a value, and something that is true of it in the frame.
fn conditions<'a>(
    graph: &'a Graph,
    frame: &Frame,
    sites: &[SiteId],
) -> Vec<(&'a str, &'static str)> {
    let mut all = Vec::new();
    let mut note = |name: &'a str, facts: &[(bool, &'static str)]| {
        all.extend(facts.iter().filter(|(holds, _)| *holds).map(|&(_, what)| (name, what)));
    };
    for input in graph.inputs.values().take(MAX_INPUTS) {
        let value = &frame.values[input.node];
        if let Some(float) = input.format.float() {
            note(&input.name, &kinds(float, u64::try_from(value).expect("a float's word")));
            continue;
        }
        note(
            &input.name,
            &[
                (*value < Int::ZERO, "is negative"),
                (*value > Int::ZERO, "is positive"),
                (value.is_zero(), "is 0"),
                (value.trailing_zeros() == Some(0), "is odd"),
                (*value == input.range.low, "is at its least"),
                (*value == input.range.high, "is at its greatest"),
            ],
        );
    }
    let is_own =
        |site: &&SiteId| graph.sites[**site].role == Role::Written && !graph.copies(**site);
    for (&site, round) in
        sites.iter().filter(is_own).filter_map(|site| Some((site, graph.round(*site)?)))
    {
        let event = frame.event(site);
        let name = &graph.sites[site].name;
        let Some(z) = &event.z else {
            note(name, &[(true, "divides by 0")]);
            continue;
        };
        let word = event.result.word;
        if let Some(float) = word.format().float() {
            note(name, &kinds(float, word.bits() as u64));
        }
        if round.finish.is_some_and(|finish| !finish.is_finite(z)) {
            continue;
        }
        let is_up = round.quantizer.rounding().rounds_up(z, event.draw, event.toward);
        note(
            name,
            &[
                (z.is_negative() && word.format().float().is_none(), "is negative"),
                (!z.is_negative(), "is not negative"),
                (event.result.overflow, "overflows"),
                (!event.result.overflow, "does not overflow"),
                (
                    [false, true].map(|is_below| word.format().limit(is_below)).contains(&word),
                    "is at a limit",
                ),
                (z.f == Fraction::ZERO, "is exact"),
                (z.f != Fraction::ZERO, "is inexact"),
                (z.f == Fraction::HALF, "is a tie"),
                (is_up, "rounds up"),
                (!is_up && z.f != Fraction::ZERO, "rounds down"),
            ],
        );
    }
    all
}

/// What may be said of a float's word, and whether it holds.
fn kinds(float: Float, word: u64) -> [(bool, &'static str); 6] {
    let value = float.value(word);
    let is_tiny = value.abs() < float.value(float.least_normal_code());
    [
        (value.is_sign_negative(), "is negative"),
        (value > 0.0, "is positive"),
        (value == 0.0, "is 0"),
        (value != 0.0 && is_tiny, "is subnormal"),
        (value.is_infinite(), "is infinite"),
        (value.is_nan(), "is NaN"),
    ]
}
