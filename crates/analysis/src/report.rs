//! The figures of one analysis.

use srfix_core::{Format, Mode, Rounding};
use srfix_descent::Progress;
use srfix_design::Design;
use srfix_graph::{EntityRef, Role};

use crate::bounds::Bounds;
use crate::doubles::wraps_on_purpose;
use crate::inputs::Inputs;
use crate::measure::{OutputRun, Run, SiteRun, step_of};
use crate::shares::Shares;
use crate::span::Span;

/// A design beside its reference.
pub struct Report {
    pub(crate) name: String,
    pub(crate) origin: String,
    pub(crate) steps: usize,
    pub(crate) outputs: Vec<Output>,
    pub(crate) sites: Vec<Site>,
    /// What limits the figures.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Output {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) run: OutputRun,
    pub(crate) error_bound: Option<f64>,
}

pub(crate) struct Site {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) rounding: Rounding,
    pub(crate) wraps_on_purpose: bool,
    pub(crate) run: SiteRun,
    pub(crate) bound: Option<Span>,
    /// By output; none if they were not measured.
    pub(crate) shares: Vec<f64>,
}

impl Output {
    pub(crate) fn is_too_coarse(&self) -> bool {
        self.run.hides(self.run.errors.power())
    }
}

/// A site's name without its indices. The elements of an array share their keys in the file.
pub(crate) fn key_of(name: &str) -> String {
    let outside = |part: &str| part.rsplit(']').next().unwrap_or_default().to_owned();
    name.split('[').map(outside).collect()
}

impl Site {
    /// Its bound, if that could be rounded to more than its format holds.
    pub(crate) fn bound_beyond(&self) -> Option<Span> {
        let step = step_of(self.format)?;
        let Span { low, high } = self.bound?.times(1.0 / step);
        let [low, high] = match self.rounding.mode() {
            Mode::Floor => [low.floor(), high.floor()],
            mode if mode.is_to_nearest() => [low.round(), high.round()],
            _ => [low.floor(), high.ceil()],
        };
        let spare = self.spare_for(Span { low, high }.times(step))?;
        self.bound.filter(|_| spare < 0)
    }

    /// The integer bits that a range leaves unused; negative if some are missing.
    pub(crate) fn spare_for(&self, range: Span) -> Option<i32> {
        let format = self.format;
        let needed = range.int_bits(format.is_signed())?;
        (format.float().is_none() && !self.wraps_on_purpose).then(|| format.int_bits() - needed)
    }

    /// The same for this run. An overflow by rounding alone counts as a missing bit.
    pub(crate) fn spare_bits(&self) -> Option<i32> {
        let spare = self.spare_for(self.run.range())?;
        Some(if self.run.overflows > 0 { spare.min(-1) } else { spare })
    }

    /// The share of its changes that were rounded away.
    pub(crate) fn stagnation(&self) -> f64 {
        self.run.lost as f64 / self.run.changes.max(1) as f64
    }

    /// Its greatest share of any output's noise, and the place of that output.
    pub(crate) fn greatest_share(&self) -> (f64, usize) {
        let numbered = self.shares.iter().copied().zip(0..);
        numbered.fold((0.0, 0), |best, each| if each.0 > best.0 { each } else { best })
    }
}

impl Report {
    /// Runs the design and its reference on the inputs.
    pub fn of(design: &Design, inputs: &Inputs, progress: &dyn Progress) -> Self {
        let graph = design.graph();
        let steps = inputs.steps();
        let run = Run::of(design, inputs, steps);
        let shares = Shares::of(design, inputs, &run, progress);
        let bounds = Bounds::new(graph);
        let written = graph.rounds().filter(|round| graph.sites[round.site].role == Role::Written);
        let sites = written.map(|round| Site {
            name: graph.sites[round.site].name.clone(),
            format: round.quantizer.format(),
            rounding: round.quantizer.rounding(),
            wraps_on_purpose: wraps_on_purpose(round),
            run: run.sites[round.site.index()].clone(),
            bound: bounds.range(round.site),
            shares: shares
                .as_ref()
                .map(|all| all.by_site[round.site.index()].clone())
                .unwrap_or_default(),
        });
        let sites = sites.collect();
        let ports = design.outputs().iter().zip(&graph.outputs);
        let outputs = ports.zip(run.outputs).map(|((port, &site), run)| Output {
            name: port.name().to_owned(),
            format: port.format(),
            run,
            error_bound: bounds.error(site),
        });
        let mut report = Self {
            name: design.name().to_owned(),
            origin: inputs.origin.clone(),
            steps,
            outputs: outputs.collect(),
            sites,
            notes: Vec::new(),
        };
        report.notes = report.limits(shares.map(|shares| shares.steps));
        report
    }

    fn limits(&self, steps_of_shares: Option<usize>) -> Vec<String> {
        let mut notes = Vec::new();
        let first = |is: &dyn Fn(&Output) -> bool| {
            let mut all = self.outputs.iter().filter(|output| is(output));
            let name = &all.next()?.name;
            Some(match all.count() {
                0 => format!("`{name}`"),
                others => format!("`{name}` and {others} more outputs"),
            })
        };
        if let Some(names) = first(&Output::is_too_coarse) {
            notes.push(format!(
                "Doubles are too coarse to judge {names}: their own errors may be as large as those shown."
            ));
        }
        if let Some(names) = first(&|output| output.run.not_finite > 0) {
            notes.push(format!(
                "For {names}, the steps in which the design or its reference is not finite are left out."
            ));
        }
        if let Some(names) = first(&|output| output.run.signal.power() == 0.0) {
            notes.push(format!("The reference gives no signal for {names}, so there is no SNR."));
        }
        match steps_of_shares {
            None => notes.push("The design is too large to measure each site's share.".to_owned()),
            Some(steps) if steps < self.steps => {
                notes.push(format!("The sites' shares are those of the first {steps} steps."));
            }
            Some(_) => {}
        }
        notes
    }
}
