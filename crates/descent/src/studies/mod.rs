//! The paper's studies: figures, and each claim beside what is measured.

mod functions;
mod learning;
mod quadratics;

use std::path::{Path, PathBuf};
use std::str::FromStr;

use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;
use srfix_core::Mode;
use srfix_design::internal::EXAMPLES;
use srfix_files::{Error, Folder, Result};

use crate::descend::{Options, Outcome, descend};
use crate::plot::{Curve, Plot, render_page};
use crate::progress::{Progress, Silent};
use crate::stats::table;
use crate::theory::Constants;
use crate::variant::{binary32, with_mode};
use crate::{Edit, Problem, Source};

type Runner = fn(&Context<'_>) -> Result<Section>;

/// Each study's name, whether it needs a data set, and its code.
const STUDIES: &[(&str, bool, Runner)] = &[
    ("quadratic", false, quadratics::scales),
    ("theta", false, quadratics::theta),
    ("rosenbrock", false, functions::rosenbrock),
    ("rosenbrock-float", false, functions::rosenbrock_in_floats),
    ("himmelblau", false, functions::himmelblau),
    ("logistic", true, learning::logistic),
    ("stepsize", true, learning::stepsize),
    ("multinomial", true, learning::multinomial),
    ("network", true, learning::network),
    ("network-float", true, learning::network_in_floats),
];

/// One of the paper's studies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Study(usize);

impl FromStr for Study {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let names = STUDIES.iter().map(|(name, ..)| *name);
        names
            .clone()
            .position(|name| name == text)
            .map(Self)
            .ok_or_else(|| format!("the studies are: {}", names.collect::<Vec<_>>().join(", ")))
    }
}

/// What to reproduce.
#[derive(Clone, Debug, Default)]
pub struct Reproduction {
    /// None stands for all that the data allow.
    pub studies: Vec<Study>,
    /// The data set of the learning studies.
    pub data: Option<PathBuf>,
    /// Use the paper's run counts in those.
    pub full: bool,
}

struct Context<'a> {
    name: &'a str,
    wanted: &'a Reproduction,
    out: &'a Path,
    progress: &'a dyn Progress,
}

#[derive(Serialize)]
struct Claim {
    paper: String,
    measured: String,
    /// What would count as agreement.
    test: &'static str,
    agrees: bool,
}

fn claim(paper: &str, measured: String, test: &'static str, agrees: bool) -> Claim {
    Claim { paper: paper.to_owned(), measured, test, agrees }
}

struct Section {
    title: &'static str,
    settings: String,
    claims: Vec<Claim>,
    plots: Vec<Plot>,
}

/// A problem in one kind of arithmetic.
struct Arm {
    label: String,
    outcome: Outcome,
}

impl Arm {
    fn at(&self, step: usize) -> f64 {
        self.outcome.objective[step].mean
    }

    fn last(&self) -> f64 {
        self.at(self.outcome.objective.len() - 1)
    }

    /// The step from which the mean objective no longer changes, if there is one.
    fn stall(&self) -> Option<usize> {
        let means = &self.outcome.objective;
        Some(
            means
                .iter()
                .rposition(|moments| moments.mean != self.last())
                .map_or(0, |step| step + 1),
        )
        .filter(|step| step + 1 < means.len())
    }

    fn styled(&self, curve: Curve) -> Curve {
        if self.label == "binary32" { curve.dashed() } else { curve }
    }

    fn curve(&self, steps: usize) -> Curve {
        self.styled(Curve::of_means(&self.label, &self.outcome.objective[..=steps]))
    }

    fn path(&self) -> Curve {
        self.styled(Curve::of_path(&self.label, &self.outcome))
    }
}

/// The label of an arm, and the edits that make it.
type Arithmetic = (String, Vec<Edit>);

fn rn() -> Arithmetic {
    (
        "RN".to_owned(),
        [with_mode(Mode::HalfEven, None), vec![Edit::set("descent", "runs", 1)]].concat(),
    )
}

fn sr() -> Arithmetic {
    ("SR".to_owned(), with_mode(Mode::Sr, None))
}

fn sr_eps(eps: &str) -> Arithmetic {
    (format!("SR-eps {eps}"), with_mode(Mode::SrEps, eps.parse().ok().as_ref()))
}

/// For floats: every rounding in one mode, but that the subtraction may be biased.
fn in_floats(mode: Mode, eps: Option<&str>) -> Arithmetic {
    let mut edits: Vec<Edit> =
        ["defaults", "descent.working", "descent.update", "descent.subtract"]
            .map(|table| Edit::set(table, "round", mode))
            .into();
    edits.extend((!mode.is_stochastic()).then(|| Edit::set("descent", "runs", 1)));
    edits.extend(eps.into_iter().flat_map(|eps| {
        [
            Edit::set("descent.subtract", "round", Mode::SignedSrEps),
            Edit::set("descent.subtract", "eps", eps),
        ]
    }));
    (
        eps.map_or(if mode.is_stochastic() { "SR" } else { "RN" }.to_owned(), |eps| {
            format!("signed SR-eps {eps}")
        }),
        edits,
    )
}

/// `text` is a problem file, or the name of an example.
fn problem(text: &str, edits: &[Edit]) -> Result<Problem> {
    let text =
        EXAMPLES.iter().find(|example| example.name == text).map_or(text, |example| example.text);
    Ok(Problem::new(Source::new("a study", text), edits.to_vec())?)
}

impl Context<'_> {
    /// Runs a problem in each arithmetic, and then in binary32.
    fn arms(
        &self,
        base: &Problem,
        arithmetics: &[Arithmetic],
        options: &Options,
    ) -> Result<Vec<Arm>> {
        let mut problems = arithmetics
            .iter()
            .map(|(label, edits)| Ok((label.as_str(), base.edited(edits)?)))
            .collect::<Result<Vec<_>>>()?;
        problems.push(("binary32", binary32(base)?));
        self.progress.begin(&base.name, problems.len() as u64);
        let arm = |(label, problem): &(&str, Problem)| {
            let outcome = descend(problem, options, &Silent)?;
            self.progress.advance(1);
            Ok(Arm { label: (*label).to_owned(), outcome })
        };
        problems.par_iter().map(arm).collect()
    }
}

fn with_theory(lipschitz: Option<f64>) -> Options {
    Options {
        theory: Some(Constants { lipschitz, ..Constants::default() }),
        target: Some(0.0),
        ..Options::default()
    }
}

fn within(share: f64, ours: f64, theirs: f64) -> bool {
    (ours - theirs).abs() <= share * theirs.abs()
}

/// Runs the studies and writes their report into `out`. Returns the table of claims.
pub fn reproduce(wanted: &Reproduction, out: &Path, progress: &dyn Progress) -> Result<String> {
    let is_wanted = |&(index, (_, needs_data, _)): &(usize, &(&str, bool, Runner))| match wanted
        .studies
        .is_empty()
    {
        true => !needs_data || wanted.data.is_some(),
        false => wanted.studies.contains(&Study(index)),
    };
    let studies: Vec<_> =
        STUDIES.iter().enumerate().filter(is_wanted).map(|(_, study)| study).collect();
    if let Some((name, ..)) =
        studies.iter().find(|(_, needs_data, _)| *needs_data && wanted.data.is_none())
    {
        return Err(Error::new(
            format!("the study `{name}` needs a data set"),
            "give a folder of MNIST's IDX files with --data",
        ));
    }
    let mut folder = Folder::begin(out)?;
    let mut sections = Vec::new();
    let mut rows = vec![["study", "verdict", "the paper says"].map(str::to_owned).to_vec()];
    let mut csv = "study,paper,measured,test,verdict\n".to_owned();
    for (name, _, run) in studies {
        let Section { title, settings, claims, plots } =
            run(&Context { name, wanted, out, progress })?;
        for claim in &claims {
            let verdict = if claim.agrees { "agrees" } else { "differs" };
            rows.push([name, verdict, &claim.paper].map(str::to_owned).into());
            csv += &([name, claim.paper.as_str(), &claim.measured, claim.test, verdict]
                .map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")))
                .join(",")
                + "\n");
        }
        let figures =
            plots.iter().map(|plot| plot.write(&mut folder)).collect::<Result<Vec<_>>>()?;
        sections.push(json!({ "name": name, "title": title, "settings": settings, "claims": claims, "figures": figures }));
    }
    let page = render_page(include_str!("report.html"), &json!({ "sections": sections }));
    folder.write("claims.csv", &csv)?;
    folder.write("index.html", &page)?;
    folder.commit_listed()?;
    Ok(table(&rows))
}
