//! Searches the changes that no list could hold, and goes on from one that explains part of a failure.

use rayon::prelude::*;
use srfix_design::Design;
use srfix_graph::{Role, SiteId};

use super::place::{Owner, Place, register_name};
use super::quirk::Quirk;
use super::replay::{check_cost, fitting};
use super::sample::{Sample, Score};
use super::slip::Slip;
use super::variants::Variant;
use super::{MAX_INSTANCES, SHOWN, draws, fit, generators, rewrites, structure, variants};
use crate::evidence::Evidence;

/// The work allowed, in evaluations of a node: a few seconds.
const BUDGET: u64 = 300_000_000;
/// A step of the fast engine costs about this share of an exact one, and this much to compare.
const FAST_SHARE: u64 = 16;
const COMPARE_COST: u64 = 2;
/// The most changes that one cause may join.
const MAX_DEPTH: usize = 3;
/// The partial explanations that are followed from the design itself. From those, only the best is.
const BRANCHES: usize = 3;
/// The changes that are scored together, on all threads.
const BATCH: usize = 128;

pub(super) struct Search<'a> {
    alignments: &'a [&'a Evidence<'a>],
    sample: Sample<'a>,
    /// The names of the sites that may be wrong, the likeliest first.
    suspects: Vec<&'a str>,
    budget: u64,
    pub(super) tried: usize,
    /// Each change that gives every output, with the alignments at which it does.
    pub(super) found: Vec<(Variant, Vec<usize>)>,
}

impl<'a> Search<'a> {
    pub(super) fn run(alignments: &'a [&'a Evidence<'a>], suspects: &[SiteId]) -> Option<Self> {
        let design = alignments[0].design;
        let graph = design.graph();
        // In a loop, an error spoils every later step at any latency, so the first steps tell more.
        let first_wrong = |index: &usize| alignments[*index].first_failure().map(|(_, step)| step);
        let longest_right = (0..alignments.len()).rev().max_by_key(first_wrong)?;
        let mut search = Self {
            alignments,
            sample: Sample::of(alignments[longest_right])?,
            suspects: suspects.iter().map(|&site| graph.sites[site].name.as_str()).collect(),
            budget: BUDGET,
            tried: 0,
            found: Vec::new(),
        };
        let unchanged = Variant::quirk("", Quirk::None);
        search.from(&unchanged, design, 0);
        if longest_right != 0 && !search.is_over() {
            search.sample = Sample::of(alignments[0])?;
            search.from(&unchanged, design, 0);
        }
        // A change that the design file can make is the more useful answer.
        if search.found.iter().any(|(variant, _)| variant.is_plain()) {
            search.found.retain(|(variant, _)| variant.is_plain());
        }
        Some(search)
    }

    fn is_over(&self) -> bool {
        !self.found.is_empty() || self.budget == 0
    }

    /// `design` is what the change `base` makes.
    fn from(&mut self, base: &Variant, design: &Design, depth: usize) {
        let Some(score) = self.sample.score(design, |_| false).filter(|score| score.wrong > 0)
        else {
            return;
        };
        let graph = design.graph();
        let site_of =
            |name: &&str| graph.sites.iter().find(|(_, site)| site.name == *name).map(|(id, _)| id);
        let sites: Vec<SiteId> = self.suspects.iter().filter_map(site_of).collect();
        let owners = Owner::all(design, 1 + MAX_INSTANCES);
        let mut partial = Vec::new();
        let mut attempt = |search: &mut Self, variants: &dyn Fn(&Sample<'_>) -> Vec<Variant>| {
            if !search.is_over() {
                let variants = variants(&search.sample);
                partial.extend(search.attempt(base, design, score, variants));
            }
        };
        // The listed variants of the design itself do not fit, but one may explain a part.
        attempt(self, &|_| {
            let listed = [
                variants::of_sites(design, &sites),
                structure::of_results(design),
                structure::of_comparisons(design, &sites),
                generators::of_lfsrs(design, &owners),
            ];
            listed.into_iter().flatten().filter(|variant| depth > 0 || variant.is_plain()).collect()
        });
        for &site in sites.iter().take(2) {
            attempt(self, &|sample| draws::of_site(design, sample, site));
        }
        attempt(self, &|_| fit::reversed_tables(&owners));
        for number in fit::numbers(design, &owners, &sites) {
            attempt(self, &|sample| number.variants(design, sample, score.first_wrong));
        }
        for &site in &sites {
            attempt(self, &|_| rewrites::of_site(design, site));
            attempt(self, &|_| of_bits(design, site));
        }
        if depth + 1 == MAX_DEPTH {
            return;
        }
        for next in most_promising(partial, if depth == 0 { BRANCHES } else { 1 }) {
            if let (false, Ok(changed)) = (self.is_over(), design.edited(&next.edits)) {
                self.from(&base.then(&next), &changed, depth + 1);
            }
        }
    }

    /// Tries changes to a design that has this score. Returns those that explain a part of its failure.
    fn attempt(
        &mut self,
        base: &Variant,
        design: &Design,
        before: Score,
        variants: Vec<Variant>,
    ) -> Vec<(Variant, Score)> {
        let mut partial = Vec::new();
        let is_better = |score: Score| {
            4 * score.wrong <= 3 * before.wrong || score.first_wrong > 2 * before.first_wrong + 8
        };
        // A change that spoils steps which were right, or that has cured nothing by a late step, is dropped.
        let give_up = |score: Score| {
            let expected = before.wrong * score.steps / before.steps;
            4 * score.wrong > 3 * before.wrong || score.wrong > 2 * expected + 48
        };
        let step_cost = design.graph().step_cost() / FAST_SHARE + COMPARE_COST;
        for batch in variants.chunks(BATCH) {
            if self.budget == 0 || self.found.len() >= SHOWN {
                break;
            }
            let score = |variant: &Variant| {
                let changed = design.edited(&variant.edits).ok().filter(|_| variant.is_plain())?;
                self.sample.score(&changed, give_up)
            };
            let scores: Vec<Option<Score>> = batch.par_iter().map(score).collect();
            for (variant, score) in batch.iter().zip(scores) {
                self.tried += 1;
                let steps = score.map_or(0, |score| score.steps as u64);
                self.budget = self.budget.saturating_sub(check_cost(design) + steps * step_cost);
                match score {
                    Some(score) if score.wrong > 0 => {
                        let is_whole = !give_up(score) || score.first_wrong > before.first_wrong;
                        let wrong = if give_up(score) { before.wrong } else { score.wrong };
                        let score = Score { wrong, ..score };
                        partial.extend(
                            (is_whole && is_better(score)).then(|| (variant.clone(), score)),
                        );
                    }
                    None if variant.is_plain() => {}
                    _ => self.confirm(base.then(variant)),
                }
            }
        }
        partial
    }

    /// Only the exact evaluator, over every run, says that a change is a cause.
    fn confirm(&mut self, variant: Variant) {
        match fitting(self.alignments, &variant, &mut self.budget) {
            None => self.budget = 0,
            Some(fitting) if fitting.is_empty() || self.found.len() >= SHOWN => {}
            Some(fitting) => self.found.push((variant, fitting)),
        }
    }
}

/// Those that leave the fewest wrong steps; and, since an error in a loop spoils all later steps,
/// the one that is right for longest.
fn most_promising(mut partial: Vec<(Variant, Score)>, count: usize) -> Vec<Variant> {
    partial.sort_by_key(|(_, score)| (score.wrong, std::cmp::Reverse(score.first_wrong)));
    partial.dedup_by_key(|(_, score)| *score);
    let longest = (0..partial.len()).rev().max_by_key(|&index| partial[index].1.first_wrong);
    let chosen = partial
        .into_iter()
        .enumerate()
        .filter(|&(index, _)| index < count || Some(index) == longest);
    chosen.map(|(_, (variant, _))| variant).collect()
}

fn of_bits(design: &Design, site: SiteId) -> Vec<Variant> {
    let graph = design.graph();
    let Some(stage) = graph.stage(site).filter(|_| graph.sites[site].role == Role::Written) else {
        return Vec::new();
    };
    let name = register_name(graph, site);
    let variant = |(slip, text)| {
        Variant::quirk(format!("`{name}` {text}"), Quirk::Slip(Place::Table(site), slip))
    };
    Slip::of_bits(graph, &stage).into_iter().map(variant).collect()
}
