//! The keys that a search may change, and what each setting of them costs.

use std::collections::HashSet;

use rayon::prelude::*;
use srfix_core::{Format, Mode, Rounding, Tail};
use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_files::{Error, Result};
use srfix_graph::{EntityRef, Graph, Op, Random, Role, SiteId};

use super::Goal;
use crate::bounds::Bounds;
use crate::doubles::wraps_on_purpose;
use crate::inputs::Inputs;
use crate::measure::Run;
use crate::report::key_of;
use crate::span::Span;

/// How far beyond the largest value that was seen a format must reach, unless a bound rules that out.
pub(super) const HEADROOM: f64 = 1.25;
/// The widest word that is tried. Doubles could not judge a wider one.
pub(super) const MAX_WIDTH: i32 = 48;
/// The steps in which a change of format must leave the reference as it is.
const PROBED_STEPS: usize = 512;
/// The random bits that are tried, the most first.
const RANDOM_BITS: [u32; 6] = [16, 12, 8, 6, 4, 2];

/// One `format` key of the file: a site, or all the elements of an array.
pub(super) struct Knob {
    pub(super) name: String,
    table: String,
    pub(super) elements: u64,
    /// The widest of its elements' formats, and the bits that they have together.
    pub(super) format: Format,
    pub(super) width: u64,
    pub(super) rounding: Rounding,
    /// Whether its draws come from nowhere or from a lane, so that its mode can change.
    pub(super) has_free_mode: bool,
    /// What it held, and what it must be able to hold.
    seen: Span,
    needed: Span,
    /// Whether what reads it takes no wider word, as an instance's input does not.
    pub(super) is_capped: bool,
    /// Whether it truncates in every setting, so that no value is rounded up past the limit.
    never_rises: bool,
    /// A register's reset value.
    init: Option<f64>,
    most_random_bits: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Setting {
    pub(super) frac_bits: i32,
    /// `None` leaves the file's rounding.
    pub(super) mode: Option<Choice>,
}

/// The roundings that are tried, the cheapest in hardware first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Choice {
    Floor,
    HalfUp,
    HalfEven,
    /// With so many random bits.
    Sr(u32),
}

impl Choice {
    pub(super) fn cheaper(self) -> Vec<Self> {
        let fewer = |bits: u32| RANDOM_BITS.into_iter().find(|&fewer| fewer < bits).map(Self::Sr);
        let fewer = if let Self::Sr(bits) = self { fewer(bits) } else { None };
        let plain = [Self::Floor, Self::HalfUp, Self::HalfEven].into_iter().filter(|&it| it < self);
        plain.chain(fewer).collect()
    }

    /// A rough measure of its logic.
    pub(super) fn cost(self) -> u64 {
        match self {
            Self::Floor => 0,
            Self::HalfUp => 2,
            Self::HalfEven => 3,
            Self::Sr(bits) => 8 + u64::from(bits),
        }
    }

    pub(super) fn mode(self) -> Mode {
        match self {
            Self::Floor => Mode::Floor,
            Self::HalfUp => Mode::HalfUp,
            Self::HalfEven => Mode::HalfEven,
            Self::Sr(_) => Mode::Sr,
        }
    }
}

fn spelt(is_signed: bool, int_bits: i32, frac_bits: i32) -> String {
    format!("{}Q{int_bits}.{frac_bits}", if is_signed { "" } else { "U" })
}

impl Knob {
    fn is_signed(&self) -> bool {
        self.format.is_signed() || (self.seen.low < 0.0 && !self.is_capped)
    }

    /// It holds what is needed, also once that is rounded.
    pub(super) fn int_bits(&self, frac_bits: i32) -> i32 {
        let steps = self.needed.join(self.seen).times(2f64.powi(frac_bits));
        let high = if self.never_rises { steps.high.floor() } else { steps.high.ceil() };
        let rounded = Span { low: steps.low.floor(), high }.times(2f64.powi(-frac_bits));
        let bits = rounded.int_bits(self.is_signed()).unwrap_or(1 - frac_bits);
        let bits = if self.is_capped { bits.min(self.format.int_bits()) } else { bits };
        bits.max(1 - frac_bits)
    }

    pub(super) fn most_frac_bits(&self) -> i32 {
        let most = MAX_WIDTH - self.int_bits(MAX_WIDTH);
        if self.is_capped { most.min(self.format.frac_bits()) } else { most }
    }

    /// The bits of all its elements.
    pub(super) fn bits(&self, frac_bits: i32) -> u64 {
        self.elements * (self.int_bits(frac_bits) + frac_bits) as u64
    }

    /// The most fraction bits that make it narrower than these do.
    pub(super) fn narrower(&self, frac_bits: i32) -> Option<i32> {
        (frac_bits - 2..frac_bits).rev().find(|&fewer| self.bits(fewer) < self.bits(frac_bits))
    }

    pub(super) fn stochastic(&self) -> Choice {
        Choice::Sr(self.most_random_bits)
    }

    pub(super) fn spelling(&self, frac_bits: i32) -> String {
        spelt(self.is_signed(), self.int_bits(frac_bits), frac_bits)
    }

    pub(super) fn edits(&self, setting: Setting) -> Vec<Edit> {
        let set = |key: &str, value: &dyn std::fmt::Display| Edit::set(&self.table, key, value);
        let mut edits = vec![set("format", &self.spelling(setting.frac_bits))];
        let Some(choice) = setting.mode else { return edits };
        edits.push(set("round", &choice.mode()));
        let idle: &[&str] = match choice {
            Choice::Sr(bits) => {
                // With few random bits, the default tail would bias every result downward.
                edits.extend([set("bits", &bits), set("tail", &Tail::HalfEven)]);
                &["eps", "toward"]
            }
            _ => &[
                "eps", "toward", "bits", "tail", "decide", "domain", "exact", "lane", "slice",
                "random",
            ],
        };
        edits.extend(idle.iter().map(|key| Edit::remove(&self.table, key)));
        edits
    }
}

/// The sites whose values, and not only whose random bits, reach one of these.
fn feeding(graph: &Graph, sites: &[SiteId]) -> HashSet<SiteId> {
    let mut nodes: Vec<_> = sites.iter().map(|&site| graph.sites[site].root()).collect();
    let mut seen = HashSet::new();
    while let Some(id) = nodes.pop() {
        let node = &graph.nodes[id];
        match node.op {
            _ if !seen.insert(id) => {}
            Op::Register(site) => nodes.push(graph.sites[site].root()),
            Op::Round(_) => nodes.push(node.operands[0]),
            _ => nodes.extend(&node.operands),
        }
    }
    graph.sites.keys().filter(|&site| seen.contains(&graph.sites[site].root())).collect()
}

pub(super) struct Knobs {
    pub(super) free: Vec<Knob>,
    /// Each name that stays as it is, with the reason.
    pub(super) kept: Vec<(String, &'static str)>,
}

impl Knobs {
    pub(super) fn of(design: &Design, inputs: &Inputs, run: &Run, goal: &Goal<'_>) -> Result<Self> {
        let keep = goal.keep;
        let graph = design.graph();
        let mut groups: Vec<Vec<SiteId>> = Vec::new();
        let mut places = std::collections::HashMap::new();
        for (id, site, _) in graph.stages().filter(|(_, site, _)| site.role == Role::Written) {
            let place = *places.entry(&site.table).or_insert(groups.len());
            groups.resize(groups.len().max(place + 1), Vec::new());
            groups[place].push(id);
        }
        let names: Vec<String> =
            groups.iter().map(|sites| key_of(&graph.sites[sites[0]].name)).collect();
        let is_named =
            |name: &str, kept: &String| name == kept || name.starts_with(&format!("{kept}."));
        let is_input =
            |kept: &String| graph.inputs.values().any(|input| key_of(&input.name) == *kept);
        if let Some(unknown) = keep
            .iter()
            .find(|kept| !is_input(kept) && !names.iter().any(|name| is_named(name, kept)))
        {
            let cause = format!("no site with a format is named `{unknown}`");
            let fix = format!(
                "name a site, a whole array or an instance: {}",
                names[..names.len().min(20)].join(", ")
            );
            return Err(Error::at("--keep", cause, fix));
        }
        let heard = feeding(graph, &graph.outputs);
        let steering = feeding(graph, graph.emit.as_slice());
        let bounds = Bounds::new(graph);
        let probe = Probe::new(design, inputs);
        let judged = |(sites, name): (&Vec<SiteId>, &String)| {
            let round = graph.round(sites[0]).expect("it has a format");
            let mut knob = Knob::new(graph, name, sites, run, &bounds, inputs.is_made);
            knob.never_rises = !goal.modes && knob.rounding.mode() == Mode::Floor;
            let reason = if keep.iter().any(|kept| is_named(name, kept)) {
                "--keep"
            } else if knob.format.float().is_some() {
                "a float"
            } else if wraps_on_purpose(round) {
                "wraps on purpose"
            } else if sites.iter().any(|site| steering.contains(site)) {
                "it steers `emit`"
            } else if knob.seen.peak() == 0.0 {
                "it is always 0 on this input"
            } else if !sites.iter().any(|site| heard.contains(site)) {
                "its value reaches no output"
            } else if probe.allows(&knob, 1) {
                return Ok(knob);
            } else if probe.allows(&knob, -1) {
                knob.is_capped = true;
                return Ok(knob);
            } else {
                "its bits are read, or it must be whole"
            };
            Err((name.clone(), reason))
        };
        let mut knobs = Self { free: Vec::new(), kept: Vec::new() };
        for outcome in groups.par_iter().zip(&names).map(judged).collect::<Vec<_>>() {
            match outcome {
                Ok(knob) => knobs.free.push(knob),
                Err(kept) => knobs.kept.push(kept),
            }
        }
        Ok(knobs)
    }
}

impl Knob {
    fn new(
        graph: &Graph,
        name: &str,
        sites: &[SiteId],
        run: &Run,
        bounds: &Bounds<'_>,
        prefers_bounds: bool,
    ) -> Self {
        let stage = graph.stage(sites[0]).expect("it has a format");
        let formats = || sites.iter().filter_map(|&site| graph.format(site));
        let mut seen = Span::EMPTY;
        let mut needed = Span::EMPTY;
        for &site in sites {
            let init = graph.sites[site].init.map_or(Span::EMPTY, |word| Span::only(word.to_f64()));
            let own = run.sites[site.index()].unlimited.join(init).join(Span::only(0.0));
            // A signed value that went so far one way is taken to go as far the other.
            let reach = if own.low < 0.0 { own.join(own.times(-1.0)) } else { own };
            let roomy = reach.times(HEADROOM);
            seen = seen.join(own);
            let bounded = |bound: Span| if prefers_bounds { bound } else { roomy.meet(bound) };
            needed = needed.join(bounds.range(site).map_or(roomy, bounded));
        }
        Self {
            name: name.to_owned(),
            table: graph.sites[sites[0]].table.clone(),
            elements: sites.len() as u64,
            format: formats().max_by_key(|format| format.width()).expect("it has an element"),
            width: formats().map(|format| u64::from(format.width())).sum(),
            rounding: stage.quantizer.rounding(),
            has_free_mode: matches!(stage.random, Random::None | Random::Lane(_)),
            seen,
            needed,
            is_capped: false,
            never_rises: false,
            init: graph.sites[sites[0]].init.map(|word| word.to_f64()),
            most_random_bits: RANDOM_BITS[0].min(graph.lfsr.width()),
        }
    }
}

/// Finds the sites whose format is a part of what the design computes.
struct Probe<'a> {
    design: &'a Design,
    inputs: &'a Inputs,
    reference: Vec<f64>,
}

impl<'a> Probe<'a> {
    fn new(design: &'a Design, inputs: &'a Inputs) -> Self {
        Self { design, inputs, reference: Self::reference(design, inputs) }
    }

    fn reference(design: &Design, inputs: &Inputs) -> Vec<f64> {
        let outputs = Run::of(design, inputs, PROBED_STEPS).outputs;
        outputs.into_iter().flat_map(|output| output.reference).collect()
    }

    /// Whether the design is valid, and has the same reference, with so many more fraction bits.
    fn allows(&self, knob: &Knob, more: i32) -> bool {
        let format = knob.format;
        let text =
            spelt(format.is_signed(), format.int_bits() + more.max(0), format.frac_bits() + more);
        let mut edits = Vec::new();
        let mut pinned = None;
        // A reset value would be rounded anew, so both designs get the one that is in use.
        if let Some(init) = knob.init.filter(|&init| init != 0.0) {
            edits.push(Edit::set(&knob.table, "init", init));
            pinned = self.design.edited(&edits).ok().map(|it| Self::reference(&it, self.inputs));
        }
        edits.push(Edit::set(&knob.table, "format", text));
        self.design.edited(&edits).is_ok_and(|design| {
            let theirs = pinned.as_ref().unwrap_or(&self.reference);
            let mut pairs = Self::reference(&design, self.inputs).into_iter().zip(theirs);
            pairs.all(|(ours, &theirs)| ours == theirs || ours.is_nan() || theirs.is_nan())
        })
    }
}
