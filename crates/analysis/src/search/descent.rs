//! Takes away the bits that add the least noise, until the target allows no more.
//!
//! The noise of separate sites nearly adds up. That predicts which changes can be made together,
//! and a run of the changed design then decides.

use rayon::prelude::*;

use super::judge::{Judge, Loads, Trial, worst};
use super::knobs::{Choice, Knob, Setting};

/// The load that the search stops at, 0.3 dB better than the target, so that other data passes too.
pub(super) const LIMIT: f64 = 0.933;
/// Changes are made together if the noise that each adds for what it saves is within this factor of the least.
const SPREAD: f64 = 3.0;
/// Less noise than this for a bit counts as none.
const NEGLIGIBLE: f64 = 1e-3;
/// How often a bit is given back to one site, to take more from others.
const MAX_EXCHANGES: usize = 8;

/// Another setting for one knob, what it saves, and what it added to the loads when it was tried.
#[derive(Clone)]
struct Change {
    knob: usize,
    setting: Setting,
    saving: f64,
    added: Loads,
}

impl Change {
    fn price(&self) -> f64 {
        self.added.iter().map(|added| added.max(0.0)).sum::<f64>() / self.saving
    }
}

/// The settings that may follow one, each with what it saves.
type Successors<'a> = &'a (dyn Fn(&Knob, Setting) -> Vec<(Setting, f64)> + Sync);

pub(super) struct Descent<'a> {
    judge: &'a Judge<'a>,
    /// The overflows that the search cannot avoid.
    most_overflows: u64,
    /// Each state that met the target on the searched steps, the latest last.
    pub(super) path: Vec<(Vec<Setting>, Trial)>,
}

/// One bit less; with a choice of modes, also to nearest or stochastically.
fn narrower(knob: &Knob, setting: Setting) -> Vec<(Setting, f64)> {
    let Some(frac_bits) = knob.narrower(setting.frac_bits) else { return Vec::new() };
    let saving = (knob.bits(setting.frac_bits) - knob.bits(frac_bits)) as f64;
    let modes = match setting.mode {
        Some(_) => vec![Some(Choice::HalfEven), Some(knob.stochastic())],
        None => vec![None],
    };
    modes.into_iter().map(|mode| (Setting { frac_bits, mode }, saving)).collect()
}

fn simpler(knob: &Knob, setting: Setting) -> Vec<(Setting, f64)> {
    let Some(choice) = setting.mode else { return Vec::new() };
    let with_saving = |other: Choice| {
        let saving = knob.elements * (choice.cost() - other.cost());
        (Setting { mode: Some(other), ..setting }, saving as f64)
    };
    choice.cheaper().into_iter().map(with_saving).collect()
}

impl<'a> Descent<'a> {
    /// `start` must meet the target.
    pub(super) fn run(
        judge: &'a Judge<'a>,
        start: (Vec<Setting>, Trial),
        most_overflows: u64,
    ) -> Self {
        let mut descent = Self { judge, most_overflows, path: vec![start] };
        descent.descend("narrowing", &narrower);
        for _ in 0..MAX_EXCHANGES {
            if !descent.exchange() {
                break;
            }
        }
        descent.descend("simplifying the modes", &simpler);
        descent
    }

    fn settings(&self) -> &[Setting] {
        &self.path[self.path.len() - 1].0
    }

    fn loads(&self) -> &[f64] {
        &self.path[self.path.len() - 1].1.searched
    }

    fn with(&self, changes: &[Change]) -> Vec<Setting> {
        let mut settings = self.settings().to_vec();
        changes.iter().for_each(|change| settings[change.knob] = change.setting);
        settings
    }

    fn trial(&self, settings: &[Setting]) -> Option<Trial> {
        self.judge.trial(settings).filter(|trial| trial.overflows <= self.most_overflows)
    }

    /// Tries each successor of these knobs alone.
    fn tried(&self, knobs: &[usize], successors: Successors<'_>) -> Vec<Change> {
        let of_knob = |&knob: &usize| {
            let all = successors(&self.judge.knobs[knob], self.settings()[knob]).into_iter();
            all.map(move |(setting, saving)| Change { knob, setting, saving, added: Vec::new() })
        };
        let measured = |change: Change| {
            let trial = self.trial(&self.with(std::slice::from_ref(&change)))?;
            let added =
                trial.searched.iter().zip(self.loads()).map(|(after, before)| after - before);
            Some(Change { added: added.collect(), ..change })
        };
        let changes: Vec<Change> = knobs.iter().flat_map(of_knob).collect();
        changes.into_par_iter().filter_map(measured).collect()
    }

    /// The cheapest changes that should fit together on top of these loads, at most one for a knob.
    fn affordable(
        &self,
        changes: &[Change],
        mut loads: Loads,
        is_wanted: impl Fn(&Change, &[Change]) -> bool,
    ) -> Vec<Change> {
        let mut sorted: Vec<&Change> = changes.iter().collect();
        sorted.sort_by(|a, b| a.price().total_cmp(&b.price()));
        let mut chosen: Vec<Change> = Vec::new();
        for change in sorted {
            let after: Loads = loads
                .iter()
                .zip(&change.added)
                .map(|(load, added)| load + added.max(0.0))
                .collect();
            let is_new = chosen.iter().all(|other| other.knob != change.knob);
            if is_new && worst(&after) <= LIMIT && is_wanted(change, &chosen) {
                chosen.push(change.clone());
                loads = after;
            }
        }
        chosen
    }

    /// Makes the changes if the result meets the target.
    fn accept(&mut self, changes: &[Change]) -> bool {
        let settings = self.with(changes);
        let trial = self.trial(&settings).filter(|trial| worst(&trial.searched) <= LIMIT);
        trial.map(|trial| self.path.push((settings, trial))).is_some()
    }

    fn descend(&mut self, label: &str, successors: Successors<'_>) {
        let progress = self.judge.progress;
        let all: Vec<usize> = (0..self.judge.knobs.len()).collect();
        let negligible = NEGLIGIBLE / all.len() as f64;
        // The noise rises to the limit by a roughly steady number of decibels in each round.
        let first_load = worst(self.loads()).max(1e-6);
        let percent =
            |load: f64| (100.0 * (1.0 - load.max(first_load).ln() / first_load.ln())) as u64;
        let mut shown = 0;
        progress.begin(label, 100);
        let mut changes = self.tried(&all, successors);
        let mut tried_at = (self.path.len(), worst(self.loads()));
        loop {
            let is_near = |change: &Change, chosen: &[Change]| {
                chosen
                    .first()
                    .is_none_or(|first| change.price() <= SPREAD * first.price().max(negligible))
            };
            let mut batch = self.affordable(&changes, self.loads().to_vec(), is_near);
            let is_spent = batch.is_empty();
            if is_spent && tried_at.0 == self.path.len() {
                return;
            }
            while batch.len() > 1 && !self.accept(&batch) {
                batch.truncate(batch.len() / 2);
            }
            let is_refused = batch.len() == 1 && !self.accept(&batch);
            let moved: Vec<usize> = batch.iter().map(|change| change.knob).collect();
            let load = worst(self.loads());
            // One site's rounding changes what the next one's adds, so old figures go stale.
            if is_spent || load > 4.0 * tried_at.1 {
                changes = self.tried(&all, successors);
                tried_at = (self.path.len(), load);
            } else if is_refused {
                changes.retain(|change| {
                    (change.knob, change.setting) != (batch[0].knob, batch[0].setting)
                });
            } else {
                changes.retain(|change| !moved.contains(&change.knob));
                changes.extend(self.tried(&moved, successors));
            }
            progress.advance(percent(load).saturating_sub(shown));
            shown = shown.max(percent(load));
        }
    }

    /// Widens one knob and narrows others by more, if that meets the target.
    fn exchange(&mut self) -> bool {
        let all: Vec<usize> = (0..self.judge.knobs.len()).collect();
        let wider = |knob: &Knob, setting: Setting| {
            let frac_bits = setting.frac_bits + 1;
            let saving = knob.bits(setting.frac_bits) as f64 - knob.bits(frac_bits) as f64;
            let fits = frac_bits <= knob.most_frac_bits();
            fits.then_some((Setting { frac_bits, ..setting }, saving)).into_iter().collect()
        };
        self.judge.progress.begin("exchanging bits", 2);
        let narrowings = self.tried(&all, &narrower);
        self.judge.progress.advance(1);
        let plan = |widening: Change| {
            let loads = self.loads().iter().zip(&widening.added).map(|(load, added)| load + added);
            let is_other = |change: &Change, _: &[Change]| change.knob != widening.knob;
            let mut plan = self.affordable(&narrowings, loads.collect(), is_other);
            plan.push(widening);
            (plan.iter().map(|change| change.saving).sum::<f64>(), plan)
        };
        let mut plans: Vec<(f64, Vec<Change>)> =
            self.tried(&all, &wider).into_iter().map(plan).collect();
        plans.retain(|(saving, _)| *saving > 0.0);
        plans.sort_by(|a, b| b.0.total_cmp(&a.0));
        plans.iter().take(4).any(|(_, plan)| self.accept(plan))
    }
}
