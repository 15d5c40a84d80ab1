//! The near variants of a design, and those of its sites.

use std::collections::BTreeMap;

use srfix_core::{Decide, Domain, Exact, Mode, OnExact, Overflow, Tail};
use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_graph::{Int, Random, Role, Site, SiteId, Stage};

use super::floats;
use super::generators::fed;
use super::place::{Place, inner, prefix, register_name, setting};
use super::quirk::{Flag, Quirk};
use super::slip::Slip;
use crate::listing::array_name;

#[derive(Clone, Debug)]
pub(super) struct Variant {
    pub(super) cause: String,
    pub(super) edits: Vec<Edit>,
    pub(super) quirk: Quirk,
    pub(super) flag: Flag,
    /// How a design file could say what no edit does. It completes "If the RTL is as intended, ...".
    pub(super) advice: Vec<&'static str>,
    /// Whether it is worth trying together with another.
    pub(super) is_common: bool,
}

impl Variant {
    pub(super) fn edit(cause: String, edits: impl Into<Vec<Edit>>, is_common: bool) -> Self {
        Self { edits: edits.into(), is_common, ..Self::quirk(cause, Quirk::None) }
    }

    pub(super) fn quirk(cause: impl Into<String>, quirk: Quirk) -> Self {
        Self {
            cause: cause.into(),
            edits: Vec::new(),
            quirk,
            flag: Flag::Held,
            advice: Vec::new(),
            is_common: quirk == Quirk::ThroughStalls(None),
        }
    }

    /// Whether its edits alone make it.
    pub(super) fn is_plain(&self) -> bool {
        self.quirk == Quirk::None && self.flag == Flag::Held
    }

    /// Whether it makes all the edits of another, so that it says nothing new once that one fits.
    pub(super) fn only_adds_to(&self, other: &Self) -> bool {
        let is_same_slip = match (self.quirk, other.quirk) {
            (Quirk::Slip(Place::Everywhere, ours), Quirk::Slip(_, theirs)) => ours == theirs,
            (Quirk::FloatSlip(Place::Everywhere, ours), Quirk::FloatSlip(_, theirs)) => {
                ours == theirs
            }
            _ => false,
        };
        (is_same_slip || (self.is_plain() && other.is_plain()))
            && other.edits.iter().all(|edit| self.edits.contains(edit))
    }

    /// This, and then a change to the design that it makes.
    pub(super) fn then(&self, next: &Self) -> Self {
        let is_kept = |ours: &&Edit| next.edits.iter().all(|theirs| theirs.path != ours.path);
        // A number that is fitted a second time has only its second value.
        let is_number = next.cause.contains("(0x");
        let subject = next.cause.rsplit_once('`').map(|(subject, _)| subject).filter(|_| is_number);
        let stands = |clause: &&str| {
            !clause.is_empty() && subject.is_none_or(|it| !clause.starts_with(&format!("{it}`")))
        };
        let clauses: Vec<&str> =
            self.cause.split(", and ").filter(stands).chain([&*next.cause]).collect();
        Self {
            cause: clauses.join(", and "),
            edits: self.edits.iter().filter(is_kept).chain(&next.edits).cloned().collect(),
            ..next.clone()
        }
    }

    /// Both at once, unless they set the same key.
    pub(super) fn and(&self, other: &Self) -> Option<Self> {
        let clash =
            self.edits.iter().any(|ours| other.edits.iter().any(|theirs| ours.path == theirs.path));
        (!clash && (self.quirk == Quirk::None || other.quirk == Quirk::None)).then(|| Self {
            cause: format!("{}, and {}", self.cause, other.cause),
            edits: [&self.edits[..], &other.edits].concat(),
            quirk: if self.quirk == Quirk::None { other.quirk } else { self.quirk },
            flag: if self.flag == Flag::Held { other.flag } else { self.flag },
            advice: if self.advice.is_empty() || other.advice.is_empty() {
                Vec::new()
            } else {
                [&self.advice[..], &other.advice].concat()
            },
            is_common: false,
        })
    }
}

/// Variants of these sites: one at a time, in all instances together, and all together.
pub(super) fn of_sites(design: &Design, sites: &[SiteId]) -> Vec<Variant> {
    let graph = design.graph();
    let mut all = Vec::new();
    let mut by_site: Vec<(SiteId, Vec<Variant>)> = Vec::new();
    for (index, site, stage) in graph.stages().filter(|(index, ..)| sites.contains(index)) {
        let name = register_name(graph, index);
        // No setting changes what a delay line holds.
        let is_delay_line = site.name.ends_with(']')
            && graph
                .sites
                .keys()
                .all(|other| !Place::Table(index).holds(graph, other) || graph.copies(other));
        if site.role == Role::Written && !is_delay_line {
            let slips = Slip::of(graph, &stage).into_iter();
            let slips = slips
                .map(|(slip, text)| Variant::quirk(text, Quirk::Slip(Place::Table(index), slip)));
            let own: Vec<Variant> = settings(design, site, &stage)
                .into_iter()
                .chain(slips)
                .chain(floats::of_site(graph, index, &stage))
                .collect();
            let named = |variant: &Variant| Variant {
                cause: format!("`{name}` {}", variant.cause),
                ..variant.clone()
            };
            all.extend(own.iter().map(named));
            by_site.push((index, own));
        }
        let Some(init) = site.init else { continue };
        let cause = format!("a reset in mid-stream does not restore `{name}`");
        all.push(Variant::quirk(cause, Quirk::RegisterKept(index)));
        if init.bits() != 0 && site.role == Role::Written {
            let edit = Edit::set(&site.table, "init", 0);
            all.push(Variant::edit(format!("`{name}` resets to 0"), [edit], false));
        }
    }
    for (first, _) in &by_site {
        let place = Place::Instances(*first);
        let alike: Vec<_> = by_site.iter().filter(|(site, _)| place.holds(graph, *site)).collect();
        if graph.sites[*first].instance.is_some()
            && alike[0].0 == *first
            && alike.len() < by_site.len()
        {
            let name = inner(&graph.sites[*first].table).split_once('.').unwrap_or_default().1;
            all.extend(together(alike, &format!("`{name}` of each instance"), place));
        }
    }
    all.extend(together(&by_site, "each site", Place::Everywhere));
    all
}

/// Each variant that several of the sites have, at all of those at once.
fn together<'a>(
    by_site: impl IntoIterator<Item = &'a (SiteId, Vec<Variant>)>,
    subject: &str,
    place: Place,
) -> Vec<Variant> {
    let mut joined: Vec<(usize, Variant)> = Vec::new();
    for variant in by_site.into_iter().flat_map(|(_, variants)| variants) {
        let cause = format!("{subject} {}", variant.cause);
        let at = joined.iter().position(|(_, joint)| joint.cause == cause).unwrap_or_else(|| {
            let quirk = match variant.quirk {
                Quirk::Slip(_, slip) => Quirk::Slip(place, slip),
                Quirk::FloatSlip(_, slip) => Quirk::FloatSlip(place, slip),
                other => other,
            };
            joined.push((0, Variant { cause, quirk, edits: Vec::new(), ..variant.clone() }));
            joined.len() - 1
        });
        let (count, joint) = &mut joined[at];
        *count += 1;
        for edit in variant.edits.iter().filter(|edit| !edit.path.ends_with(".lane")) {
            if !joint.edits.contains(edit) {
                joint.edits.push(edit.clone());
            }
        }
    }
    joined.into_iter().filter(|(count, _)| *count > 1).map(|(_, joint)| joint).collect()
}

/// Keeps the sites after this one on their lanes, which they would leave if it needed none.
fn pinned_lanes(design: &Design, site: &Site) -> Vec<Edit> {
    let name = array_name(&site.name);
    let is_later = |other: &Site| {
        other.instance == site.instance
            && prefix(&other.table) == prefix(&site.table)
            && !other.table.starts_with("descent.")
            && array_name(&other.name) > name
    };
    let mut by_table: BTreeMap<&str, Vec<(&Site, u64)>> = BTreeMap::new();
    for (later, number) in fed(design.graph()).filter(|(other, _)| is_later(other)) {
        by_table.entry(&later.table).or_default().push((later, number));
    }
    let pinned = |(table, elements): (&str, Vec<(&Site, u64)>)| {
        let first = elements[0].1;
        let Some(loops) = setting(design, &format!("{table}.for")) else {
            return Some(Edit::set(table, "lane", first));
        };
        if setting(design, &format!("{table}.lane")).is_some() {
            return None;
        }
        // The elements have consecutive lanes, in row-major order.
        let mut position = String::new();
        for (index, bound) in loops.split(',').filter_map(|each| each.split_once('<')) {
            position = match position.as_str() {
                "" => index.trim().to_owned(),
                outer => format!("({outer}) * ({}) + {}", bound.trim(), index.trim()),
            };
        }
        Some(Edit::set(table, "lane", format!("{first} + {position}")))
    };
    by_table.into_iter().filter_map(pinned).collect()
}

/// Other settings of one site. Each cause completes "`p` ...".
fn settings(design: &Design, site: &Site, stage: &Stage) -> Vec<Variant> {
    let graph = design.graph();
    let has_lane = matches!(stage.random, Random::Lane(_));
    let pinned = if has_lane { pinned_lanes(design, site) } else { Vec::new() };
    let lfsr = format!("{}lfsr", prefix(&site.table));
    let rounding = stage.quantizer.rounding();
    let mut all = Vec::new();
    let mode = rounding.mode();
    let bits = rounding.bits();
    let set = |key: &str, value: &dyn std::fmt::Display| Edit::set(&site.table, key, value);
    let allowed = |other: Mode| {
        !other.is_stochastic()
            || (other == Mode::Sr && mode.is_biased())
            || (other == Mode::SrEps && mode == Mode::SignedSrEps)
    };
    for &other in Mode::ALL.iter().filter(|&&other| other != mode && allowed(other)) {
        let mut edits = vec![set("round", &other)];
        if mode.is_stochastic() && !other.is_stochastic() {
            edits.extend(pinned.iter().cloned());
            edits.extend(
                ["bits", "tail", "decide", "domain", "exact", "random", "draw", "lane", "slice"]
                    .map(|key| Edit::remove(&site.table, key)),
            );
        }
        edits.extend((!other.is_biased()).then(|| Edit::remove(&site.table, "eps")));
        edits.push(Edit::remove(&site.table, "toward"));
        all.push(Variant::edit(
            format!("rounds with `{other}`"),
            edits,
            matches!(other, Mode::Floor | Mode::HalfUp | Mode::Sr),
        ));
    }
    for &other in Overflow::ALL.iter().filter(|&&other| {
        other != stage.quantizer.overflow() && stage.quantizer.format().float().is_none()
    }) {
        all.push(Variant::edit(
            format!("has the overflow mode `{other}`"),
            [set("overflow", &other)],
            other == Overflow::Wrap,
        ));
    }
    if let Some(finish) = stage.finish {
        let (subnormals, cause) = match finish.flushes {
            true => ("keep", "keeps subnormals"),
            false => ("flush", "flushes subnormals to zero"),
        };
        all.push(Variant::edit(cause.to_owned(), [set("subnormals", &subnormals)], true));
        let overflow = if finish.to_infinity { "saturate" } else { "infinity" };
        all.push(Variant::edit(
            format!("has the overflow mode `{overflow}`"),
            [set("overflow", &overflow)],
            true,
        ));
    }
    let flag = if stage.flag { "does not raise" } else { "raises" };
    all.push(Variant::edit(format!("{flag} the overflow flag"), [set("flag", &!stage.flag)], true));
    if !mode.is_stochastic() {
        return all;
    }
    let (exact, effect) = if rounding.moves_exact() {
        (OnExact::Stays, "never moves an exact value")
    } else {
        (OnExact::Moves, "can move exact values")
    };
    let other_exact = Variant::edit(effect.to_owned(), [set("exact", &exact)], true);
    for &decide in Decide::ALL.iter().filter(|&&decide| decide != rounding.decide()) {
        let circuit = match (rounding.decide(), decide) {
            (_, Decide::Carry) => "an adder instead of a comparator",
            (Decide::Carry, Decide::Less) => "a comparator instead of an adder",
            (Decide::Carry, _) => "a `<=` comparator instead of an adder",
            (_, Decide::Less) => "`<` instead of `<=`",
            _ => "`<=` instead of `<`",
        };
        let other =
            Variant::edit(format!("decides with {circuit}"), [set("decide", &decide)], true);
        // A bare `<=` moves exact values, so the two count as one difference.
        let is_bare = decide == Decide::LessEqual && exact == OnExact::Moves;
        let bare = other.and(&other_exact).filter(|_| is_bare);
        all.push(other);
        all.extend(bare.map(|bare| Variant { is_common: true, ..bare }));
    }
    all.push(other_exact);
    let (domain, value) = if rounding.domain() == Domain::Magnitude {
        (Domain::TwosComplement, "the two's-complement value")
    } else {
        (Domain::Magnitude, "the magnitude")
    };
    all.push(Variant::edit(format!("rounds {value}"), [set("domain", &domain)], true));
    for &tail in Tail::ALL.iter().filter(|&&tail| tail != rounding.tail()) {
        all.push(Variant::edit(format!("has the tail `{tail}`"), [set("tail", &tail)], false));
    }
    for (by, word) in [(-1, "low"), (1, "high")].into_iter().filter(|_| mode.is_biased()) {
        let eps = Int::from(rounding.eps_word()) + by;
        let cause =
            format!("has an eps that is one too {word}: {eps} instead of {}", rounding.eps_word());
        all.push(Variant::edit(cause, [set("eps", &Exact::from_dyadic(eps, bits as i32))], false));
    }
    let (width, lane) = match stage.random {
        Random::Lane(draw) => {
            let lane = &graph.lanes[draw.lane];
            (lane.start.width(), Some((lane.leap, draw.slice)))
        }
        Random::None | Random::Port(_) | Random::Expression(_) => (bits, None),
    };
    if let Some((leap, slice)) = lane {
        for other in (0..=width - bits).filter(|&other| other != slice) {
            let cause = format!("draws bits {} to {other} of the LFSR", other + bits - 1);
            all.push(Variant::edit(
                cause,
                [set("slice", &other), Edit::set(&lfsr, "leap", leap)],
                false,
            ));
        }
    }
    for other in (1..=width).filter(|&other| other != bits) {
        let cause = format!("uses {other} random bits");
        all.push(Variant::edit(cause.clone(), [set("bits", &other)], false));
        all.extend(lane.map(|(leap, _)| {
            Variant::edit(
                format!("{cause} of a draw that leaps {leap}"),
                [set("bits", &other), Edit::set(&lfsr, "leap", leap)],
                false,
            )
        }));
    }
    all
}
