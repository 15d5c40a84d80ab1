//! Finds the narrowest formats, and the cheapest modes, that reach a signal-to-noise ratio.

mod descent;
mod finding;
mod judge;
mod knobs;

pub use finding::Finding;

use srfix_descent::Progress;
use srfix_design::Design;
use srfix_files::{Error, Result};

use crate::inputs::Inputs;
use crate::measure::Run;
use descent::{Descent, LIMIT};
use judge::{Judge, Trial, worst};
use knobs::{Choice, Knob, Knobs, MAX_WIDTH, Setting};

/// The descent starts so many fraction bits above the best uniform format, so that any site can end wider than that.
const START_ABOVE: i32 = 3;
const MIN_RESULTS: u64 = 64;

/// What a search must reach, and what it may change.
pub struct Goal<'a> {
    /// The least SNR of any output.
    pub snr_db: f64,
    /// Whether rounding modes and random bits may change too.
    pub modes: bool,
    /// The sites, arrays and instances that stay as they are.
    pub keep: &'a [String],
}

type State = (Vec<Setting>, Trial);

/// Searches on half of the steps, and holds the result to the other half.
pub fn search(
    design: &Design,
    inputs: &Inputs,
    goal: &Goal<'_>,
    progress: &dyn Progress,
) -> Result<Finding> {
    let label = &design.source().label;
    if design.graph().sites.values().any(|site| site.table.starts_with("descent.")) {
        return Err(Error::at(
            label,
            "the sites of a problem share their formats",
            "use `srfix sweep`",
        ));
    }
    let run = Run::of(design, inputs, inputs.steps());
    if let Some((port, output)) = design
        .outputs()
        .iter()
        .zip(&run.outputs)
        .find(|(_, output)| output.signal.count < MIN_RESULTS)
    {
        let cause = format!(
            "`{}` has only {} finite results to judge by",
            port.name(),
            output.signal.count
        );
        return Err(Error::at(
            &inputs.origin,
            cause,
            format!("give at least {MIN_RESULTS}, and better thousands"),
        ));
    }
    if run.outputs.iter().all(|output| output.signal.power() == 0.0) {
        let cause = "every output is 0 throughout, so there is no signal to judge by";
        return Err(Error::at(&inputs.origin, cause, "give samples that drive the design"));
    }
    let knobs = Knobs::of(design, inputs, &run, goal)?;
    let judge = Judge::new(design, &knobs.free, inputs, &run, goal.snr_db, progress);
    let finding = Finding::new(goal.snr_db, &knobs);
    let mut hidden = run.outputs.iter().zip(&judge.allowed).zip(design.outputs());
    if let Some((_, port)) = hidden.find(|((output, allowed), _)| output.hides(**allowed)) {
        return Ok(finding.beyond_doubles(port.name()));
    }

    let starts: &[fn(&Knob) -> Option<Choice>] = match goal.modes {
        true => &[|_| Some(Choice::HalfEven), |knob| Some(knob.stochastic())],
        false => &[|_| None],
    };
    progress.begin("trying uniform formats", starts.len() as u64);
    let ladders = starts
        .iter()
        .filter_map(|&mode| Ladder::new(&judge, mode).inspect(|_| progress.advance(1)));
    let Some(ladder) =
        ladders.min_by_key(|ladder| ladder.least.as_ref().map_or(i32::MAX, |(bits, _)| *bits))
    else {
        let cause = "no wider formats make a valid design";
        return Err(Error::at(label, cause, "name the sites that must stay with --keep"));
    };
    let Some((frac_bits, uniform)) = ladder.least.clone() else {
        return finding.out_of_reach(&judge, inputs, &ladder.widest.0);
    };
    let start = ladder.at(frac_bits + START_ABOVE).filter(|state| ladder.passes(state));
    let descent = Descent::run(&judge, start.unwrap_or(uniform.clone()), ladder.widest.1.overflows);

    let mut states = [vec![ladder.widest.clone(), uniform], descent.path].concat();
    // The sort is stable, so of two with one width, that with the simpler modes stays last.
    states.sort_by_key(|(settings, _)| std::cmp::Reverse(judge.bits(settings)));
    let Some(best) = states.iter().rposition(|(_, trial)| worst(&trial.held_out) <= 1.0) else {
        return finding.out_of_reach(&judge, inputs, &ladder.widest.0);
    };
    let rejected = states.len() - 1 - best;
    finding.reached(&judge, inputs, states.swap_remove(best), frac_bits, rejected)
}

/// The settings in which every knob has the same fraction bits.
struct Ladder<'a> {
    judge: &'a Judge<'a>,
    mode: fn(&Knob) -> Option<Choice>,
    widest: State,
    /// The fewest fraction bits that meet the target.
    least: Option<(i32, State)>,
}

impl<'a> Ladder<'a> {
    /// `None` if none of them is a valid design.
    fn new(judge: &'a Judge<'a>, mode: fn(&Knob) -> Option<Choice>) -> Option<Self> {
        let most = judge.knobs.iter().map(Knob::most_frac_bits);
        let fewest = most.clone().min().unwrap_or(0) - MAX_WIDTH;
        // A product of several wide words may pass the limit of an exact value.
        let mut tops = (fewest..=most.max().unwrap_or(0)).rev().step_by(4);
        let (top, widest) = tops.find_map(|bits| Some((bits, Self::state(judge, mode, bits)?)))?;
        let mut ladder = Self { judge, mode, widest, least: None };
        ladder.least = ladder.passes(&ladder.widest).then(|| (top, ladder.widest.clone()));
        let mut failing = fewest;
        while let Some(&(passing, _)) =
            ladder.least.as_ref().filter(|(bits, _)| *bits > failing + 1)
        {
            let middle = failing.midpoint(passing);
            match ladder.at(middle).filter(|state| ladder.passes(state)) {
                Some(state) => ladder.least = Some((middle, state)),
                None => failing = middle,
            }
        }
        Some(ladder)
    }

    fn state(
        judge: &Judge<'_>,
        mode: fn(&Knob) -> Option<Choice>,
        frac_bits: i32,
    ) -> Option<State> {
        let setting = |knob: &Knob| Setting {
            frac_bits: frac_bits.clamp(knob.most_frac_bits() - MAX_WIDTH, knob.most_frac_bits()),
            mode: mode(knob).filter(|_| knob.has_free_mode),
        };
        let settings: Vec<Setting> = judge.knobs.iter().map(setting).collect();
        let trial = judge.trial(&settings)?;
        Some((settings, trial))
    }

    fn at(&self, frac_bits: i32) -> Option<State> {
        Self::state(self.judge, self.mode, frac_bits)
    }

    fn passes(&self, (_, trial): &State) -> bool {
        worst(&trial.searched) <= LIMIT && trial.overflows <= self.widest.1.overflows
    }
}
