//! Each site's share of each output's noise: its own errors are put into the reference, alone.

use rayon::prelude::*;
use srfix_descent::Progress;
use srfix_design::Design;
use srfix_graph::{EntityRef, SiteId};

use crate::doubles::{Doubles, ideal};
use crate::inputs::Inputs;
use crate::measure::{Errors, Run};
use crate::shadow;

/// The versions: the reference, the design's own values, and then one for each site.
const VERSIONS: usize = 8;
const REFERENCE: usize = 0;
const DESIGN: usize = 1;
const FIRST_SITE: usize = 2;
/// The work allowed, in evaluations of a node: a few seconds.
const BUDGET: usize = 500_000_000;
const MIN_STEPS: usize = 200;

pub(crate) struct Shares {
    /// By site, then by output. Those of an output with any noise add up to 1.
    pub(crate) by_site: Vec<Vec<f64>>,
    /// The steps that they were measured on.
    pub(crate) steps: usize,
}

impl Shares {
    /// `None` if the design is too large.
    pub(crate) fn of(
        design: &Design,
        inputs: &Inputs,
        run: &Run,
        progress: &dyn Progress,
    ) -> Option<Self> {
        let graph = design.graph();
        let noisy = graph.rounds().filter(|round| run.sites[round.site.index()].is_noisy(round));
        let noisy: Vec<SiteId> = noisy.map(|round| round.site).collect();
        let groups: Vec<&[SiteId]> = noisy.chunks(VERSIONS - FIRST_SITE).collect();
        let affordable = BUDGET / (groups.len() * graph.nodes.len()).max(1);
        let steps = (affordable >= MIN_STEPS).then_some(affordable.min(inputs.steps()))?;
        progress.begin("the sites' shares", groups.len() as u64);
        let measured = |sites: &&[SiteId]| {
            let effects = effects(design, inputs, steps, sites);
            progress.advance(1);
            effects
        };
        let effects: Vec<Vec<Errors>> = groups.par_iter().flat_map_iter(measured).collect();
        let mut by_site = vec![vec![0.0; graph.outputs.len()]; graph.sites.len()];
        for output in 0..graph.outputs.len() {
            // Biases add up before they are squared, so each has its part in the square of their sum.
            let bias: f64 = effects.iter().map(|of_site| of_site[output].bias()).sum();
            let power = |of_site: &Vec<Errors>| {
                let own = of_site[output];
                (own.power() - own.bias().powi(2)).max(0.0) + (own.bias() * bias).max(0.0)
            };
            let total: f64 = effects.iter().map(power).sum();
            for (site, of_site) in noisy.iter().zip(&effects).filter(|_| total > 0.0) {
                by_site[site.index()][output] = power(of_site) / total;
            }
        }
        Some(Self { by_site, steps })
    }
}

/// For each of a few sites, the errors that it causes in each output.
fn effects(design: &Design, inputs: &Inputs, steps: usize, sites: &[SiteId]) -> Vec<Vec<Errors>> {
    let graph = design.graph();
    let mut doubles = Doubles::<VERSIONS>::new(graph);
    let mut effects = vec![vec![Errors::default(); graph.outputs.len()]; sites.len()];
    shadow::run(design, inputs, steps, |step| {
        doubles.step(step.inputs(), |round, values| {
            let result = step.result(round.site);
            if let Some(place) = sites.iter().position(|&site| site == round.site) {
                let error = result - values[DESIGN];
                values[FIRST_SITE + place] += if error.is_finite() { error } else { 0.0 };
            }
            *values = values.map(|value| ideal(round, value));
            values[DESIGN] = result;
        });
        for (output, &site) in graph.outputs.iter().enumerate().filter(|_| doubles.emits(DESIGN)) {
            let values = doubles.result(site);
            for (of_site, value) in effects.iter_mut().zip(&values[FIRST_SITE..]) {
                let error = value - values[REFERENCE];
                of_site[output].add(if (error * error).is_finite() { error } else { 0.0 });
            }
        }
    });
    effects
}
