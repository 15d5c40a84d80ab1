//! A problem file, as a descent needs it.

mod formula;
mod runs;

pub use formula::Formula;
pub(crate) use runs::Generators;
pub use runs::{Randomness, Runs};

use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

use srfix_core::{Lfsr, Rounding, Word};
use srfix_graph::{EntityRef, Lane, fresh_steps};

use crate::check::order;
use crate::check::random::RandomSources;
use crate::diagnostic::Fault;
use crate::edit::Edit;
use crate::engine::{Prepared, Tile};
use crate::expr::Ratio;
use crate::grid::Grid;
use crate::read::{Declarations, Remarks, SiteDecl};
use crate::source::Source;
use crate::{Design, Diagnostic, reuse};
use runs::{ExactRuns, Jumps};

/// A signal or a variable.
#[derive(Clone, Debug)]
pub struct ProblemSite {
    /// Its name.
    pub name: String,
    /// The table of the file that holds its keys.
    pub table: String,
    /// Its format; `None` if it keeps every bit.
    pub grid: Option<Grid>,
    /// Its rounding.
    pub rounding: Rounding,
    /// The start of a variable.
    pub init: Option<Word>,
}

/// A variable, as indices into [`Problem::sites`].
#[derive(Clone, Debug)]
pub struct Variable {
    /// The variable itself.
    pub site: usize,
    /// Its rounded gradient.
    pub gradient: usize,
    /// The rounded stepsize * gradient.
    pub update: usize,
    /// Its exact partial derivative, as a function of the variables.
    pub slope: Formula,
}

/// A checked problem.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Its name.
    pub name: String,
    /// The function of the variables that the descent minimises.
    pub objective: Formula,
    /// The variables, in name order.
    pub variables: Vec<Variable>,
    /// Signals, each after those it reads; then the variables.
    pub sites: Vec<ProblemSite>,
    /// The stepsize, rounded to its format.
    pub stepsize: Word,
    /// Whether something other than the gradient steers a signed update.
    pub has_own_toward: bool,
    /// The steps of a run.
    pub steps: u64,
    /// The number of runs.
    pub runs: u64,
    /// The Lipschitz constant L of the gradient, if the file gives it.
    pub lipschitz: Option<f64>,
    /// The Polyak-Lojasiewicz constant mu, if the file gives it.
    pub mu: Option<f64>,
    /// The least value of the objective.
    pub minimum: Option<f64>,
    /// The generator.
    pub lfsr: Lfsr,
    /// The lanes of run 0.
    pub lanes: Vec<Lane>,
    /// What is allowed but probably not meant.
    pub warnings: Vec<Diagnostic>,
    /// The values that were rounded as they were read.
    pub notes: Vec<String>,
    /// The problem as a design, whose sites are numbered as [`Self::sites`] are.
    design: Design,
    /// What all runs share, once any has been started.
    prepared: OnceLock<Option<Prepared>>,
    jumps: OnceLock<Jumps>,
}

impl Problem {
    /// Checks a problem file, with some keys changed.
    pub fn new(source: Source, edits: Vec<Edit>) -> Result<Self, Diagnostic> {
        let (design, declared) = Design::build_declared(source, edits)?;
        Self::of(&declared, &design).map_err(|fault| Diagnostic::error(design.source(), fault))
    }

    fn of(declared: &Declarations, design: &Design) -> Result<Self, Fault> {
        let Some(descent) = &declared.descent else {
            return Err(Fault::new(
                &(0..0),
                "there is no [descent] table",
                "give a problem file; `srfix new himmelblau` starts one",
            ));
        };
        let sources = RandomSources::assign(declared, &mut Remarks::default());
        if let Some(input) = declared.inputs.first().or(sources.ports.first()) {
            let input = &input.name;
            let cause = format!("a descent has no values for the input `{}`", input.text);
            return Err(Fault::new(
                &input.span,
                cause,
                "use a constant or an LFSR, or run it with `srfix run --input`",
            ));
        }
        if let Some(draw) = declared.sites.iter().find_map(|site| site.draw()) {
            let fix = "use the lanes of [lfsr], or run it with `srfix run --steps`";
            return Err(Fault::new(
                &draw.span,
                "a descent has no `draw`, since each run needs its own bits",
                fix,
            ));
        }
        if let Some(site) = declared.sites.iter().find(|site| site.to_infinity) {
            let fix = "use overflow = \"saturate\", or run it with `srfix run --steps`";
            return Err(Fault::new(&site.name.span, "a descent has no infinities", fix));
        }
        let values = declared.constant_values();
        let is_not_finite = |name: &str| {
            declared.constants.iter().any(|each| each.name == name) && !values.contains_key(name)
        };
        let names = descent.objective.names();
        if let Some((name, span)) = names.into_iter().find(|(name, _)| is_not_finite(name)) {
            let cause = format!("`{name}` is an infinity or NaN, so the objective has no value");
            return Err(Fault::new(span, cause, "give the constant a finite value"));
        }
        let constants = |name: &str| values.get(name).cloned();
        let ordered = order::sorted(&declared.sites)?;
        let index: HashMap<&str, usize> =
            ordered.iter().map(|site| site.name.text.as_str()).zip(0..).collect();
        let site = |declared: &&SiteDecl| ProblemSite {
            name: declared.name.text.clone(),
            table: declared.table.clone(),
            grid: declared.grid,
            rounding: declared.rounding,
            init: declared.init,
        };
        let coordinates: HashMap<&str, usize> =
            descent.variables.iter().map(|[name, ..]| name.as_str()).zip(0..).collect();
        let ratio = Ratio::of(&descent.objective, &constants)?;
        let variable = |names: &[String; 3]| {
            let [site, gradient, update] = [0, 1, 2].map(|part| index[names[part].as_str()]);
            Ok(Variable {
                site,
                gradient,
                update,
                slope: Formula::new(
                    &ratio.derivative(&names[0], &constants)?,
                    &coordinates,
                    &constants,
                )?,
            })
        };
        let stepsize = declared.constants.iter().find(|constant| constant.name == "stepsize");
        Ok(Self {
            name: declared.name.text.clone(),
            objective: Formula::new(&descent.objective, &coordinates, &constants)?,
            variables: descent.variables.iter().map(variable).collect::<Result<_, Fault>>()?,
            sites: ordered.iter().map(site).collect(),
            stepsize: stepsize.expect("a problem has a stepsize").word,
            has_own_toward: descent.has_own_toward,
            steps: descent.steps,
            runs: descent.runs,
            lipschitz: descent.lipschitz,
            mu: descent.mu,
            minimum: descent.minimum,
            lfsr: declared.lfsr.start,
            lanes: sources.lanes.values().copied().collect(),
            warnings: design.warnings().to_vec(),
            notes: design.notes().to_vec(),
            design: design.clone(),
            prepared: OnceLock::new(),
            jumps: OnceLock::new(),
        })
    }

    /// The problem with more keys changed.
    pub fn edited(&self, edits: &[Edit]) -> Result<Self, Diagnostic> {
        Self::new(self.source().clone(), [self.design.edits(), edits].concat())
    }

    /// The text it was read from.
    pub fn source(&self) -> &Source {
        self.design.source()
    }

    /// Starts these runs.
    pub fn start(&self, randomness: Randomness, runs: Range<u64>) -> Box<dyn Runs + '_> {
        let prepare = || Prepared::new(self.design.graph());
        let Some(prepared) = self.prepared.get_or_init(prepare) else {
            return self.start_exact(randomness, runs);
        };
        let count = runs.clone().count();
        Box::new(Tile::new(prepared, &self.generators(randomness, runs), count))
    }

    /// Starts these runs in exact arithmetic, with no fast path.
    pub fn start_exact(&self, randomness: Randomness, runs: Range<u64>) -> Box<dyn Runs + '_> {
        Box::new(ExactRuns::new(self, randomness, runs))
    }

    /// The first site that overflows in a step of a run, counting from 0.
    pub fn overflowing_site(
        &self,
        randomness: Randomness,
        run: u64,
        step: u64,
    ) -> Option<&ProblemSite> {
        let mut runs = ExactRuns::new(self, randomness, run..run + 1);
        for _ in 0..step {
            runs.evaluate();
            runs.latch();
        }
        runs.evaluate();
        runs.flagged(0).map(|site| &self.sites[site.index()])
    }

    /// A warning, if the runs' lanes are too close for their length.
    pub fn reuse_warning(&self) -> Option<String> {
        reuse::warning(&self.lanes_of_all_runs(), self.steps)
    }

    pub(crate) fn fresh_steps(&self) -> Option<u64> {
        fresh_steps(&self.lanes_of_all_runs())
    }

    fn lanes_of_all_runs(&self) -> Vec<Lane> {
        let of_run = |run: u64| {
            self.lanes
                .iter()
                .map(move |lane| Lane { number: run * self.lanes_per_run() + lane.number, ..*lane })
        };
        (0..self.runs).flat_map(of_run).take(1 << 20).collect()
    }
}
