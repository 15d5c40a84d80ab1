//! Tries near variants of a design, and names those that give every observed output.

mod draws;
mod fit;
mod floats;
mod generators;
mod pattern;
mod place;
mod quirk;
mod replay;
mod rewrites;
mod sample;
mod search;
mod slip;
mod structure;
mod variants;

pub(crate) use place::{Place, register_name};

use std::fmt::Write;

use srfix_graph::{Role, SiteId};

use crate::evidence::Evidence;
use crate::verdict::Verdict;
use place::{Owner, instruction};
use quirk::Quirk;
use replay::fitting;
use sample::Sample;
use search::Search;
use slip::Slip;
use variants::Variant;

/// What follows a cause that was simulated.
pub(crate) const REPLAYED: &str = "With that, every observed output matches.";

/// The work allowed, in evaluations of a node: a few seconds.
const BUDGET: u64 = 100_000_000;
const SHOWN: usize = 4;
/// An array counts as one site, and as one instance.
const MAX_SITES: usize = 16;
const MAX_INSTANCES: usize = 8;

/// The last paragraph of a report.
pub(crate) struct Diagnosis {
    pub(crate) text: String,
    /// The alignments with which a named cause gives every output; none if no cause was found.
    pub(crate) alignments: Vec<usize>,
    /// Whether no listed variant fits. A plainer explanation outranks what only the search finds.
    pub(crate) is_far: bool,
    /// For each cause that reverses arrays, their names.
    pub(crate) reversed: Vec<Vec<String>>,
}

impl Diagnosis {
    fn without_cause(text: String) -> Self {
        Self { text, alignments: Vec::new(), is_far: true, reversed: Vec::new() }
    }
}

/// The report with a cause. `timing` gives that of values that are right but misplaced.
pub(crate) fn verdict_with_cause(
    evidence: &Evidence<'_>,
    subject: &str,
    timing: impl FnOnce() -> Option<String>,
) -> Verdict {
    let verdict = evidence.report(subject);
    if verdict.passed {
        return verdict;
    }
    match timing() {
        Some(cause) => verdict.with(&format!("Cause: {cause}.")),
        None => verdict.with(&diagnose(&[evidence]).text),
    }
}

/// Each alignment reads the same failing outputs at another latency, the likeliest first.
pub(crate) fn diagnose(alignments: &[&Evidence<'_>]) -> Diagnosis {
    let evidence = alignments[0];
    let design = evidence.design;
    if let Some(output) = evidence.unknown_output() {
        return Diagnosis::without_cause(format!(
            "`{}` has X or Z bits. Look for a register that is never reset, or a net that nothing drives.",
            design.outputs()[output].name()
        ));
    }
    let graph = design.graph();
    let suspects = suspects(evidence);
    let is_rounded = |site: &SiteId| graph.round(*site).is_some();
    let rounded: Vec<SiteId> =
        suspects.iter().copied().filter(is_rounded).take(MAX_SITES).collect();
    let owners = Owner::all(design, 1 + MAX_INSTANCES);

    // The budget may end early in a large design, so the few and the likely come first.
    let first = [structure::of_order(design), structure::of_results(design)].concat();
    let of_lfsr = generators::of_lfsrs(design, &owners);
    let of_sites = variants::of_sites(design, &rounded);
    let of_structure = [
        structure::of_comparisons(design, &suspects[..suspects.len().min(4 * MAX_SITES)]),
        structure::of_numbers(&owners),
        structure::of_inputs(design),
    ]
    .concat();
    let mut singles = [&first, &of_sites, &of_structure, &of_lfsr].map(|list| &list[..]).concat();
    // With no flag to see, these would only repeat their twins.
    let has_flag = evidence.observed.present[design.overflow_column()];
    singles.retain(|variant| {
        has_flag || !matches!(variant.quirk, Quirk::Slip(_, Slip::OneSided(_, true)))
    });
    if !replay::affords(design, singles.len(), BUDGET) {
        singles.sort_by_key(|variant| !variant.is_common && !variant.edits.is_empty());
    }
    let mut budget = BUDGET;
    let mut tried = 0;
    let mut fitting_alignments = Vec::new();
    let mut search = |variants: &mut dyn Iterator<Item = Variant>| -> Vec<Variant> {
        let mut found = Vec::new();
        for variant in variants {
            if found.iter().any(|(_, earlier): &(usize, Variant)| variant.only_adds_to(earlier)) {
                continue;
            }
            let Some(fitting) = fitting(alignments, &variant, &mut budget) else { break };
            tried += 1;
            if !fitting.is_empty() {
                found.push((fitting[0], variant));
                fitting_alignments.extend(fitting);
            }
            if found.len() == SHOWN {
                break;
            }
        }
        let likeliest = found.iter().map(|(alignment, _)| *alignment).min();
        found.retain(|(alignment, _)| Some(*alignment) == likeliest);
        found.dedup_by(|(_, later), (_, earlier)| structure::set_same_init(later, earlier));
        found.into_iter().map(|(_, variant)| variant).collect()
    };
    let mut found = search(&mut singles.into_iter());
    if found.is_empty() && evidence.failing(&evidence.runs[0]).next().is_none() {
        found = search(&mut structure::of_elements(design));
    }
    if found.is_empty() {
        // Pairs of the likely ones, since RTL that was written apart often differs in two ways.
        let likely: Vec<&Variant> = first
            .iter()
            .chain(&of_lfsr)
            .chain(&of_sites)
            .filter(|variant| variant.is_common)
            .collect();
        found = search(
            &mut (0..likely.len())
                .flat_map(|a| likely[a + 1..].iter().map(move |b| (a, b)))
                .filter_map(|(a, b)| likely[a].and(b)),
        );
    }
    let nearest = &suspects[..suspects.len().min(MAX_SITES)];
    let is_far = found.is_empty();
    if is_far && let Some(search) = Search::run(alignments, nearest) {
        tried += search.tried;
        for (variant, fitting) in search.found {
            found.push(variant);
            fitting_alignments.extend(fitting);
        }
    }
    let mut text = match found.len() {
        0 => {
            let pattern = Sample::of(evidence).map(|sample| pattern::describe(&sample, nearest));
            return Diagnosis::without_cause(format!(
                "None of the {tried} near variants of the design that were tried gives all these outputs.{}",
                pattern.unwrap_or_default()
            ));
        }
        1 => String::new(),
        _ => "These vectors cannot tell the following apart.\n".to_owned(),
    };
    for variant in &found {
        let _ = writeln!(text, "Cause: {}. {REPLAYED}", variant.cause);
        if variant.is_plain() {
            text.push_str("  If the RTL is as intended, change the design file:\n");
            let changes = variant.edits.iter().filter_map(|edit| instruction(design, edit));
            text.extend(changes.map(|change| format!("    {change}\n")));
        } else if variant.edits.is_empty() && !variant.advice.is_empty() {
            let _ = writeln!(
                text,
                "  If the RTL is as intended, {}.",
                variant.advice.join(";\n  and ")
            );
        }
    }
    let reversed = found.iter().filter_map(|variant| match variant.quirk {
        Quirk::Reversed(reversed) => Some(reversed.labels(design)),
        _ => None,
    });
    fitting_alignments.sort_unstable();
    fitting_alignments.dedup();
    Diagnosis {
        text: text.trim_end().to_owned(),
        alignments: fitting_alignments,
        is_far,
        reversed: reversed.collect(),
    }
}

/// The sites that feed the first wrong output, nearest first, then those that feed `emit`.
fn suspects(evidence: &Evidence<'_>) -> Vec<SiteId> {
    let graph = evidence.design.graph();
    let (run, first) = evidence.first_failure().expect("only a failure is diagnosed");
    let output = evidence.wrong(run, first).next().and_then(|output| graph.outputs.get(output));
    let mut sites =
        output.map_or_else(|| graph.sites.keys().collect(), |&site| graph.cone(site, true));
    sites.extend(graph.emit.into_iter().flat_map(|emit| graph.cone(emit, true)));
    sites.retain(|&site| graph.sites[site].role != Role::Argument);
    Place::distinct(graph, sites)
}
