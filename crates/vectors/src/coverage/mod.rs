//! Which of each site's critical situations a run has met.

pub(crate) mod aim;
pub(crate) mod bins;
mod cases;
pub(crate) mod condition;
pub(crate) mod entries;
pub(crate) mod factors;
mod floats;
mod reachable;
mod refute;
pub(crate) mod ripple;
mod rounding;
mod rule_out;
pub(crate) mod scope;
mod sieve;
mod sight;
mod stride;
pub(crate) mod target;
pub(crate) mod view;
mod window;

use std::ops::Range;

use srfix_design::Design;
use srfix_graph::{Frame, Graph, PrimaryMap, SiteId};

use bins::{Bin, Goal, List};
use entries::Entries;
use scope::Scope;
use sieve::{Sample, Sieve};
use sight::Sight;
use view::View;
use window::Window;

/// How often a masked bin is tried again before it is left masked.
const MAX_LOOKS: u32 = 500;
/// Finding out whether a hit is masked can cost a whole step, so a step allows itself few trials.
const LOOKS_PER_STEP: u32 = 8;

/// What became of a bin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    /// Met at this step, where an error of one step at the site would change an output or a register.
    Hit(u64),
    /// Met at this step, but only where later sites, or `emit`, would hide such an error or a wrong flag.
    Masked(u64),
    /// Nothing can meet it, by the analysis named.
    Impossible(&'static str),
    /// Neither met nor ruled out, and why.
    NotReached(String),
}

/// One bin.
#[derive(Clone, Debug)]
pub struct BinReport {
    /// The situation.
    pub name: String,
    /// What became of it.
    pub status: Status,
}

/// The bins of one site.
#[derive(Clone, Debug)]
pub struct SiteReport {
    /// The site.
    pub name: String,
    /// Its bins.
    pub bins: Vec<BinReport>,
}

/// The bins of a run.
#[derive(Clone, Debug)]
pub struct Coverage {
    /// How many of the run's first steps were looked at.
    pub steps: u64,
    /// The most steps that are ever looked at, or waited for.
    pub cap: u64,
    /// The sites that have bins.
    pub sites: Vec<SiteReport>,
    /// How many elements of large arrays have no bins, since others stand for them.
    pub omitted: usize,
}

impl Coverage {
    /// How many bins are neither hit nor impossible, of how many that are not impossible.
    pub fn tally(&self) -> Tally {
        let statuses = || self.sites.iter().flat_map(|site| &site.bins).map(|bin| &bin.status);
        let hit = statuses().filter(|status| matches!(status, Status::Hit(_))).count();
        let is_open =
            |status: &&Status| matches!(status, Status::Masked(_) | Status::NotReached(_));
        let open = statuses().filter(is_open).count();
        Tally { open, possible: open + hit }
    }
}

/// How much a run has left untried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The bins that are masked or not reached.
    pub open: usize,
    /// Those, and the bins that are hit.
    pub possible: usize,
}

/// What a step does for a bin, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quality {
    Missed,
    Masked,
    /// An error in the value would show, but another site also raises the flag.
    Shown,
    Alone,
}

#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub(crate) status: Option<Status>,
    looks: u32,
}

/// What is known while a step's bins are looked at.
struct Look<'f> {
    frame: &'f Frame,
    looks_left: u32,
    /// Whether an error at the site in hand would show: at a glance, and by a trial.
    glance: Option<bool>,
    trial: Option<bool>,
    is_copied: bool,
}

impl Look<'_> {
    /// The step, in a frame that a trial may change if it changes it back.
    fn copy<'s>(&mut self, scratch: &'s mut Option<Frame>) -> &'s mut Frame {
        let scratch = scratch.get_or_insert_with(|| self.frame.clone());
        if !std::mem::replace(&mut self.is_copied, true) {
            scratch.clone_from(self.frame);
        }
        scratch
    }
}

pub(crate) struct Tracker<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) views: PrimaryMap<SiteId, Option<View>>,
    pub(crate) bins: Vec<Bin>,
    /// By site, its part of `bins`.
    pub(crate) of_site: PrimaryMap<SiteId, Range<usize>>,
    pub(crate) progress: Vec<Progress>,
    /// The listed bins that are still watched for, by site.
    open: Vec<(SiteId, Vec<(usize, Sieve)>)>,
    /// A copy of a step, in which errors are tried.
    scratch: Option<Frame>,
    /// The bin of [`Goal::HeldOverflow`], and the step that has met it since the last result.
    held: Option<(usize, Option<u64>)>,
    pub(crate) window: Window,
    pub(crate) tables: Vec<Entries>,
    pub(crate) sight: Sight<'a>,
    /// Whether a bin that is met for the first time always gets its trial.
    pub(crate) is_thorough: bool,
    /// See [`Scope`] for these three.
    pub(crate) is_basic: bool,
    pub(crate) cap: u64,
    omitted: usize,
    pub(crate) steps: u64,
}

impl<'a> Tracker<'a> {
    pub(crate) fn new(design: &'a Design) -> Self {
        let graph = design.graph();
        let Scope { is_basic, cap, has_bins, omitted } = Scope::of(design);
        let mut known = graph.low_bits();
        if !is_basic {
            stride::refine(graph, &mut known);
        }
        let view = |site: SiteId| graph.stage(site).map(|stage| View::new(graph, &stage, &known));
        let views = graph.sites.keys().map(view).collect();
        let mut list = List::new(design, &views, is_basic);
        let tables = Entries::of(design);
        let mut of_site = PrimaryMap::new();
        for site in graph.sites.keys() {
            let first = list.bins.len();
            if has_bins[site] {
                list.add_site(site);
            }
            list.add_tables(site, &tables);
            of_site.push(first..list.bins.len());
        }
        let bins = list.bins;
        let progress = |bin: &Bin| Progress {
            status: bin.goal.as_ref().err().map(|proof| Status::Impossible(proof.name())),
            looks: 0,
        };
        let held = bins.iter().position(|bin| matches!(bin.goal, Ok(Goal::HeldOverflow)));
        let is_open = |&bin: &usize| bins[bin].goal.is_ok() && bins[bin].name.is_some();
        let open_of = |(site, range): (SiteId, &Range<usize>)| {
            (site, range.clone().filter(is_open).map(|bin| (bin, Sieve::of(&bins[bin]))).collect())
        };
        Self {
            graph,
            views,
            open: of_site.iter().map(open_of).collect(),
            scratch: None,
            of_site,
            progress: bins.iter().map(progress).collect(),
            bins,
            held: held.map(|bin| (bin, None)),
            window: Window::default(),
            tables,
            sight: Sight::new(graph),
            is_thorough: !is_basic,
            is_basic,
            cap,
            omitted,
            steps: 0,
        }
    }

    pub(crate) fn is_met(&self, bin: usize, frame: &Frame) -> bool {
        let bin = &self.bins[bin];
        match (&bin.goal, &self.views[bin.site]) {
            (Ok(Goal::Operands(wanted)), _) => {
                wanted.iter().all(|condition| condition.holds(frame))
            }
            (Ok(Goal::Value(aims)), Some(view)) => {
                let event = frame.event(bin.site);
                let Some(z) = &event.z else { return false };
                let f = view.discarded_part(frame, z);
                f.is_some_and(|f| aims.iter().any(|aim| aim.is_met(view, z, &f, event)))
            }
            _ => false,
        }
    }

    /// How well an error at `site` would show in this step.
    pub(crate) fn quality(&self, site: SiteId, frame: &Frame) -> Quality {
        let by_trial = || self.sight.by_trial(site, &mut frame.clone());
        if !self.sight.at_a_glance(site, frame).unwrap_or_else(by_trial) {
            return Quality::Masked;
        }
        let others = frame.flagged(self.graph).any(|other| other != site);
        if others { Quality::Shown } else { Quality::Alone }
    }

    /// Takes note of the next step of the run.
    pub(crate) fn observe(&mut self, frame: &Frame) {
        let mut open = std::mem::take(&mut self.open);
        let mut look =
            Look { frame, looks_left: LOOKS_PER_STEP, glance: None, trial: None, is_copied: false };
        open.retain_mut(|(site, bins)| {
            look.glance = self.sight.at_a_glance(*site, frame);
            look.trial = None;
            if !self.is_thorough && look.looks_left == 0 && look.glance.is_none() {
                return true;
            }
            let sample = Sample::of(*site, self.views[*site].as_ref(), frame);
            let is_near = |(_, sieve): &(usize, Sieve)| sieve.lets_through(sample, frame);
            let mut next = 0;
            while let Some(skipped) = bins[next..].iter().position(is_near) {
                next += skipped;
                match self.watch(bins[next].0, &mut look) {
                    true => next += 1,
                    false => drop(bins.remove(next)),
                }
            }
            !bins.is_empty()
        });
        self.open = open;
        self.observe_held(frame);
        if self.graph.emit.is_some() {
            let overflows = frame.flagged(self.graph).next().is_some();
            let emits = frame.emits(self.graph);
            for (bin, step) in self.window.close_step(self.steps, overflows, emits) {
                self.record(bin, step, true);
            }
        }
        self.steps += 1;
    }

    /// Looks at one bin in a step, and says whether it stays open.
    #[inline(never)]
    fn watch(&mut self, index: usize, look: &mut Look<'_>) -> bool {
        let Look { frame, glance, .. } = *look;
        let Bin { site, tests_flag, .. } = self.bins[index];
        if let Ok(Goal::Entries(table)) = self.bins[index].goal {
            let shows = |lookup| self.sight.shows_entry(lookup, look.copy(&mut self.scratch));
            self.tables[table].observe(&self.sight, frame, shows, self.steps);
            if self.tables[table].unread == 0 {
                self.record(index, self.steps, true);
            }
            return !self.is_hit(index);
        }
        if tests_flag && self.is_hit(index) {
            return false;
        }
        // Masked bins must not keep the many others of an array from their first trial.
        let is_first = self.is_thorough && self.progress[index].looks == 0;
        let must_wait = look.looks_left == 0 && glance.is_none() && !is_first && !tests_flag;
        if must_wait || !self.is_met(index, frame) {
            return true;
        }
        let is_flag_hidden = tests_flag
            && (self.window.is_raised || frame.flagged(self.graph).any(|other| other != site));
        if glance == Some(false) || is_flag_hidden {
            self.progress[index].status.get_or_insert(Status::Masked(self.steps));
            return true;
        }
        if glance.is_none() {
            look.looks_left = look.looks_left.saturating_sub(1);
            if look.trial.is_none() {
                look.trial = Some(self.sight.by_trial(site, look.copy(&mut self.scratch)));
            }
        }
        let shown = look.trial != Some(false);
        if tests_flag && shown {
            self.progress[index].status.get_or_insert(Status::Masked(self.steps));
            self.window.waiting.push((index, self.steps));
            return true;
        }
        self.record(index, self.steps, shown);
        !shown && self.progress[index].looks < MAX_LOOKS
    }

    /// An overflow between results shows only if the next result has none of its own.
    fn observe_held(&mut self, frame: &Frame) {
        let Some((bin, since)) = self.held.filter(|&(bin, _)| !self.is_hit(bin)) else { return };
        let overflows = frame.flagged(self.graph).next().is_some();
        let emits = frame.emits(self.graph);
        let since = since.or((overflows && !emits).then_some(self.steps));
        if let Some(step) = since {
            self.record(bin, step, emits && !overflows);
        }
        self.held = Some((bin, since.filter(|_| !emits)));
    }

    /// Forgets the steps since the last result, after a reset or steps that were not observed.
    pub(crate) fn forget_window(&mut self, may_be_raised: bool) {
        self.window.is_raised = may_be_raised && self.graph.emit.is_some();
        self.window.waiting.clear();
        self.held = self.held.map(|(bin, _)| (bin, None));
    }

    pub(crate) fn record(&mut self, bin: usize, step: u64, shown: bool) {
        let progress = &mut self.progress[bin];
        progress.looks += 1;
        progress.status = match progress.status.take() {
            hit @ Some(Status::Hit(_)) => hit,
            _ if shown => Some(Status::Hit(step)),
            earlier => earlier.or(Some(Status::Masked(step))),
        };
    }

    pub(crate) fn is_hit(&self, bin: usize) -> bool {
        matches!(self.progress[bin].status, Some(Status::Hit(_)))
    }

    /// Whether a bin is listed and was never met, or only where other flags hide its own.
    pub(crate) fn is_wanted(&self, bin: usize) -> bool {
        match self.progress[bin].status {
            None => self.bins[bin].name.is_some(),
            Some(Status::Masked(_)) => self.bins[bin].tests_flag,
            Some(_) => false,
        }
    }

    /// Whether a bin is one of the unlisted ways to a held overflow, and that has not shown yet.
    pub(crate) fn leads_to_held(&self, bin: usize) -> bool {
        self.held.is_some_and(|(held, _)| {
            let ways = held + 1..self.of_site[self.bins[held].site].end;
            ways.contains(&bin) && self.bins[bin].name.is_none() && !self.is_hit(held)
        })
    }

    /// `why` explains a bin that was neither met nor ruled out.
    pub(crate) fn report(&self, why: impl Fn(usize) -> String) -> Coverage {
        let why = |index: usize| match self.bins[index].goal {
            Ok(Goal::Entries(table)) => self.tables[table].why_not(),
            _ => why(index),
        };
        let bin = |index: usize| {
            let name = self.bins[index].name.clone()?;
            Some(BinReport {
                name,
                status: self.progress[index]
                    .status
                    .clone()
                    .unwrap_or_else(|| Status::NotReached(why(index))),
            })
        };
        let sites = self.graph.sites.values().zip(self.of_site.values()).map(|(site, bins)| {
            SiteReport { name: site.name.clone(), bins: bins.clone().filter_map(bin).collect() }
        });
        Coverage {
            steps: self.steps,
            cap: self.cap,
            omitted: self.omitted,
            sites: sites.filter(|site| !site.bins.is_empty()).collect(),
        }
    }
}
