//! The near variants of a design's LFSRs.

use std::collections::HashSet;

use srfix_core::internal::parse_whole;
use srfix_core::{Form, Gate, Lfsr, Shift};
use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_graph::{Graph, Int, Random, Site};

use super::place::{Owner, setting};
use super::quirk::Quirk;
use super::variants::Variant;

/// Maximal masks that RTL is often copied with.
const PUBLISHED_MASKS: [u64; 8] =
    [0x8E, 0xB8, 0x8016, 0xB400, 0xD008, 0x8000_0057, 0x8020_0003, 0xA300_0000];

/// An LFSR that a table of the design file describes.
struct Keyed<'a> {
    /// As a cause begins: "the LFSR".
    subject: String,
    /// Several, if instances of one design change together.
    tables: Vec<String>,
    lfsr: Lfsr,
    first_leap: u32,
    /// `None` if its lanes differ in that.
    shared_leap: Option<u32>,
    design: &'a Design,
}

/// Variants of `[lfsr]` and of the named LFSRs, in the design and in its instances.
pub(super) fn of_lfsrs(design: &Design, owners: &[Owner<'_>]) -> Vec<Variant> {
    let graph = design.graph();
    let mut all = of_timing(graph);
    for owner in owners {
        let (subject, tables) = match owner.name.as_str() {
            "" => ("the LFSR".to_owned(), vec!["lfsr".to_owned()]),
            name => (format!("the LFSR of `{name}`"), vec![owner.table("lfsr")]),
        };
        all.extend(of_lanes(design, owner.design, subject, tables));
        if owner.name.is_empty() {
            all.extend(of_each_lane(graph));
        }
        all.extend(of_named(design, owner));
        // Instances of one design are mostly instances of one module, and share its faults.
        let name = owner.design.name();
        let alike: Vec<_> =
            owners[1..].iter().filter(|other| other.design.name() == name).collect();
        if alike.len() > 1 && alike[0].name == owner.name {
            let tables = alike.iter().map(|other| other.table("lfsr")).collect();
            all.extend(of_lanes(
                design,
                owner.design,
                format!("the LFSR of each `{name}`"),
                tables,
            ));
        }
    }
    all
}

fn of_timing(graph: &Graph) -> Vec<Variant> {
    if graph.lanes.is_empty() {
        return Vec::new();
    }
    let mut all = vec![
        Variant::quirk(
            "the LFSR runs through stalls, instead of advancing once per step",
            Quirk::ThroughStalls(None),
        ),
        Variant::quirk("the LFSR never advances", Quirk::Stuck),
        Variant::quirk("a reset in mid-stream does not restart the LFSR", Quirk::LanesKept),
        Variant::quirk(
            "the LFSR is one draw late, and the first draw is 0",
            Quirk::Late { zero: true },
        ),
        Variant::quirk(
            "the LFSR is one draw late, and the first draw is used twice",
            Quirk::Late { zero: false },
        ),
    ];
    all.extend((2..=8).map(|count| {
        Variant::quirk(format!("the LFSR waits {count} clocks after a reset"), Quirk::Waits(count))
    }));
    if graph.emit.is_some() {
        all.push(Variant {
            is_common: true,
            advice: vec!["give the site a `draw` from a named LFSR whose `enable` is the condition of `emit`"],
            ..Variant::quirk("the LFSR advances only in steps that give a result", Quirk::OnResults)
        });
    }
    all
}

/// `owner` is the design whose own lanes the tables describe.
fn of_lanes(design: &Design, owner: &Design, subject: String, tables: Vec<String>) -> Vec<Variant> {
    let graph = owner.graph();
    let Some((_, first)) = graph.own_lanes().next() else { return Vec::new() };
    let is_shared = graph.own_lanes().all(|(_, lane)| lane.leap == first.leap);
    let shared_leap = is_shared.then_some(first.leap);
    Keyed { subject, tables, lfsr: graph.lfsr, first_leap: first.leap, shared_leap, design }
        .variants()
}

fn of_named(design: &Design, owner: &Owner<'_>) -> Vec<Variant> {
    let mut all = Vec::new();
    let generators = owner.design.graph().generators.values();
    for generator in generators.filter(|generator| generator.instance.is_none()).take(8) {
        let subject = format!("the LFSR `{}`", owner.qualified(&generator.name));
        let table = owner.table(&format!("lfsrs.{}", generator.name));
        if setting(design, &format!("{table}.enable")).is_some() {
            let edit = match owner.name.as_str() {
                "" => Edit::remove(&table, "enable"),
                _ => Edit::set(&table, "enable", 1),
            };
            all.push(Variant::edit(format!("{subject} ignores its enable"), [edit], true));
        }
        let keyed = Keyed {
            subject,
            tables: vec![table],
            lfsr: generator.start,
            first_leap: generator.leap,
            shared_leap: Some(generator.leap),
            design,
        };
        all.extend(keyed.variants());
    }
    all
}

impl Keyed<'_> {
    fn set(&self, key: &str, value: impl std::fmt::Display) -> Vec<Edit> {
        self.tables.iter().map(|table| Edit::set(table, key, &value)).collect()
    }

    fn variants(&self) -> Vec<Variant> {
        let Self { subject, lfsr, shared_leap, .. } = self;
        let mut all = self.of_start();
        let leaps = 1..=lfsr.width().max(2 * self.first_leap.min(64));
        for leap in leaps.filter(|&leap| *shared_leap != Some(leap)) {
            let plural = if leap == 1 { "" } else { "s" };
            let cause = format!("{subject} leaps {leap} step{plural} per draw");
            all.push(Variant::edit(
                cause,
                self.set("leap", leap),
                leap == 1 || leap == lfsr.width(),
            ));
        }
        for &form in Form::ALL {
            for &shift in Shift::ALL {
                for &gate in Gate::ALL {
                    if (form, shift, gate) == (lfsr.form(), lfsr.shift(), lfsr.gate()) {
                        continue;
                    }
                    let cause =
                        format!("{subject} has the form `{form}`, shifts {shift} and uses {gate}");
                    let mut edits = [self.set("form", form), self.set("shift", shift)].concat();
                    edits
                        .extend(self.set("gate", gate).into_iter().filter(|_| gate != lfsr.gate()));
                    all.push(Variant::edit(cause, edits, true));
                }
            }
        }
        let (own, of) = match subject.as_str() {
            "the LFSR" => ("the LFSR's ", String::new()),
            _ => ("the ", format!(" of {subject}")),
        };
        for bit in 0..lfsr.width() {
            let mut edits = self.set("mask", format!("{:#x}", lfsr.mask() ^ 1 << bit));
            edits.extend(self.tables.iter().map(|table| Edit::remove(table, "taps")));
            all.push(Variant::edit(format!("bit {bit} of {own}mask{of} differs"), edits, false));
        }
        let ours = lfsr.mask();
        let pairs = (1..lfsr.width()).map(|bit| 3 << (bit - 1));
        let moved = pairs.filter(|pair| (ours & pair).is_power_of_two()).map(|pair| ours ^ pair);
        let published = PUBLISHED_MASKS
            .into_iter()
            .filter(|&mask| mask != ours && mask.ilog2() + 1 == lfsr.width());
        for mask in moved.chain(published).map(|mask| format!("{mask:#x}")) {
            let mut edits = self.set("mask", &mask);
            edits.extend(self.tables.iter().map(|table| Edit::remove(table, "taps")));
            all.push(Variant::edit(format!("{own}mask{of} is {mask}"), edits, false));
        }
        let mut seeds = vec![0, 1, 0xACE1, u64::MAX >> (64 - lfsr.width())];
        for mistyped in (0..lfsr.width()).map(|bit| lfsr.state() ^ 1 << bit) {
            seeds.extend((!seeds.contains(&mistyped)).then_some(mistyped));
        }
        for seed in seeds {
            let seed = format!("{seed:#x}");
            all.push(Variant::edit(
                format!("{own}seed{of} is {seed}"),
                self.set("seed", seed),
                false,
            ));
        }
        all
    }

    /// Variants that start elsewhere in the sequence.
    fn of_start(&self) -> Vec<Variant> {
        let Self { subject, lfsr, shared_leap, .. } = self;
        let skip = setting(self.design, &format!("{}.skip", self.tables[0]));
        let skip = skip.and_then(|text| parse_whole(&text).ok()).unwrap_or_default();
        let mut all = Vec::new();
        for draws in 1..=8u32 {
            let count = if draws == 1 { "one draw".to_owned() } else { format!("{draws} draws") };
            let cause = format!("{subject} is {count} early");
            match shared_leap {
                Some(leap) => {
                    all.push(Variant::edit(
                        cause,
                        self.set("skip", &skip + draws * leap),
                        draws == 1,
                    ));
                }
                None if self.tables == ["lfsr"] => {
                    all.push(Variant::quirk(cause, Quirk::Early(None, draws.into())));
                }
                None => {}
            }
        }
        if let Some(leap) = shared_leap.filter(|_| lfsr.is_maximal()) {
            let period = Int::from(u64::MAX >> (64 - lfsr.width()));
            let earlier = (&skip + &period * leap - leap) % &period;
            all.push(Variant::edit(
                format!("{subject} is one draw late"),
                self.set("skip", earlier),
                false,
            ));
        }
        if *shared_leap != Some(1) {
            let cause = format!("{subject} starts one shift early");
            all.push(Variant::edit(cause, self.set("skip", &skip + Int::ONE), true));
        }
        all
    }
}

fn of_each_lane(graph: &Graph) -> Vec<Variant> {
    let mut all = Vec::new();
    let lanes: Vec<_> = graph.own_lanes().collect();
    let [(_, first), _, ..] = lanes[..] else { return all };
    for &(index, lane) in lanes.iter().take(16) {
        let name = format!("lane {} of the LFSR", lane.number);
        all.push(Variant::quirk(
            format!("{name} runs through stalls"),
            Quirk::ThroughStalls(Some(index)),
        ));
        all.push(Variant::quirk(format!("{name} is one draw early"), Quirk::Early(Some(index), 1)));
    }
    let own = fed(graph).filter(|(site, _)| site.instance.is_none());
    let mut edits: Vec<Edit> =
        own.map(|(site, _)| Edit::set(&site.table, "lane", first.number)).collect();
    let mut seen = HashSet::new();
    edits.retain(|edit| seen.insert(edit.path.clone()));
    all.push(Variant::edit("every site draws from one lane".to_owned(), edits, true));
    all
}

/// The sites that an `[lfsr]` feeds, each with its lane's number.
pub(super) fn fed(graph: &Graph) -> impl Iterator<Item = (&Site, u64)> {
    graph.stages().filter_map(|(_, site, stage)| match stage.random {
        Random::Lane(draw) => Some((site, graph.lanes[draw.lane].number)),
        Random::None | Random::Port(_) | Random::Expression(_) => None,
    })
}
