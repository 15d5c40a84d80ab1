//! Which parameters a design has.

use std::collections::{HashMap, HashSet};

use srfix_core::{Format, Lfsr, Word};
use srfix_design::Design;
use srfix_design::internal::Instance;
use srfix_graph::{Bounds, Graph, Input, Int, LaneId, Random, Role, Site, Stage};
use srfix_vectors::upper_case_of;

use super::array::{
    Element, Settings, gathered, joined, lengths, merged, merged_among, named, parted, shape_of,
    spelled,
};
use super::setting::Setting;

/// The key of a table's elements.
pub(super) const VALUES: &str = "VALUES";

/// The parameters of one thing in a design.
pub(super) struct Group {
    /// What it is, such as `Signal p`. No other group of the design has the same.
    pub(super) subject: String,
    /// The rest of its title.
    pub(super) detail: String,
    /// What the name of each parameter begins with.
    pub(super) prefix: String,
    pub(super) settings: Settings,
}

/// The groups of one design, with the prefix of each of its names.
struct Groups<'a> {
    design: &'a Design,
    graph: &'a Graph,
    upper: HashMap<&'a str, String>,
    all: Vec<Group>,
}

/// The groups of a design, then those of its instances.
pub(super) fn of(design: &Design) -> Vec<Group> {
    let graph = design.graph();
    let names = (design.columns().map(|port| port.name()))
        .chain(graph.constants.values().map(|constant| constant.name.as_str()))
        .chain(graph.sites.values().map(|site| site.name.as_str()))
        .chain(graph.tables.values().map(|table| table.name.as_str()))
        .chain(design.instances().values().map(|instance| instance.name.as_str()));
    let upper = upper_case_of(names.map(|name| parted(name).0));
    let mut groups = Groups { design, graph, upper, all: Vec::new() };
    groups.parameters();
    groups.lanes();
    groups.named_lfsrs();
    groups.inputs();
    groups.constants();
    groups.tables();
    groups.sites();
    groups.instances();
    groups.all
}

impl Groups<'_> {
    fn add(&mut self, subject: String, detail: String, prefix: &str, settings: Settings) {
        self.all.push(Group { subject, detail, prefix: prefix.to_owned(), settings });
    }

    /// One group for a word, or for all the elements of an array.
    fn add_array(&mut self, kind: &str, name: &str, elements: Vec<Element<'_>>) {
        let shape = shape_of(elements.last().map_or("", |last| last.indices));
        let (detail, shared) = merged(elements);
        let prefix = self.upper[name].clone();
        let detail = format!("{}{detail}", spelled(&shape));
        self.add(format!("{kind} {name}"), detail, &prefix, [lengths(&shape), shared].concat());
    }

    fn parameters(&mut self) {
        let parameters = self.design.parameters();
        let upper = upper_case_of(parameters.iter().map(|(name, _)| name.as_str()));
        let setting =
            |(name, value): &(String, Int)| (upper[name.as_str()].clone(), Setting::whole(value));
        if !parameters.is_empty() {
            let settings = parameters.iter().map(setting).collect();
            self.add("The parameters".to_owned(), String::new(), "", settings);
        }
    }

    fn lanes(&mut self) {
        let graph = self.graph;
        if graph.own_lanes().next().is_some() {
            let taps = format!(", with taps {:?}", graph.lfsr.taps());
            self.add("The LFSR".to_owned(), taps, "LFSR", of_feedback(graph.lfsr));
        }
        // An array has the seeds of its lanes as a list.
        let singles = graph.stages().filter(|(_, site, _)| !site.name.ends_with(']'));
        let used: HashSet<LaneId> = singles.filter_map(|(_, _, stage)| lane_of(&stage)).collect();
        for (_, lane) in graph.own_lanes().filter(|(id, _)| used.contains(id)) {
            let number = lane.number;
            let settings = of_start(lane.start, lane.leap);
            self.add(format!("Lane {number}"), String::new(), &format!("LANE{number}"), settings);
        }
    }

    fn named_lfsrs(&mut self) {
        for generator in self.graph.generators.values().filter(|each| each.instance.is_none()) {
            let start = generator.start;
            let settings = [of_feedback(start), of_start(start, generator.leap)].concat();
            let prefix = self.upper[generator.name.as_str()].clone();
            let taps = format!(", with taps {:?}", start.taps());
            self.add(format!("LFSR {}", generator.name), taps, &prefix, settings);
        }
    }

    fn inputs(&mut self) {
        let inputs: Vec<&Input> = self.graph.inputs.values().collect();
        for bus in self.design.input_buses() {
            let inputs = &inputs[bus.columns.clone()];
            let is_ranged = inputs.iter().any(|each| each.range != Bounds::of_format(each.format));
            let elements = inputs.iter().map(|input| Element {
                indices: parted(&input.name).1,
                detail: format!(", {}", input.format),
                settings: of_input(input, is_ranged),
            });
            self.add_array("Input", &bus.name, elements.collect());
        }
    }

    fn constants(&mut self) {
        let all = self.graph.constants.values();
        for constant in all.filter(|each| each.instance.is_none() && each.table.is_none()) {
            let word = constant.word;
            let detail = format!(" = {word}, {}", word.format());
            let element = Element { indices: "", detail, settings: of_constant(word) };
            self.add_array("Constant", &constant.name, vec![element]);
        }
    }

    fn tables(&mut self) {
        for table in self.graph.tables.values().filter(|table| table.instance.is_none()) {
            let formats = table.words.iter().map(|word| word.format());
            let Some(widest) = formats.clone().max_by_key(|format| format.width()) else {
                continue;
            };
            let mut detail = spelled(&table.shape);
            let mut settings = lengths(&table.shape);
            if formats.clone().all(|format| format == widest) {
                detail += &format!(", {widest}");
                settings.extend(of_format(widest));
            } else {
                let element = |format| Element {
                    indices: "",
                    detail: String::new(),
                    settings: of_format(format),
                };
                settings.extend(merged(formats.map(element).collect()).1);
            }
            let entry = |word: &Word| Setting::Bits(widest.width(), word.bits());
            settings
                .extend(named([(VALUES, Setting::List(table.words.iter().map(entry).collect()))]));
            let prefix = self.upper[table.name.as_str()].clone();
            self.add(format!("Table {}", table.name), detail, &prefix, settings);
        }
    }

    fn sites(&mut self) {
        let graph = self.graph;
        let own = graph
            .stages()
            .filter(|(_, site, _)| site.role == Role::Written && site.instance.is_none());
        // Sites are in the order in which they are computed, which may part an array.
        for (name, mut sites) in
            gathered(own.map(|(_, site, stage)| (parted(&site.name).0, (site, stage))))
        {
            sites.sort_by_cached_key(|(site, _)| shape_of(parted(&site.name).1));
            let kind = if sites[0].0.init.is_some() { "Register" } else { "Signal" };
            let elements = sites.iter().map(|(site, stage)| element_of_site(graph, site, stage));
            self.add_array(kind, name, elements.collect());
        }
    }

    fn instances(&mut self) {
        let all = self.design.instances().values();
        for (name, instances) in gathered(all.map(|each| (parted(&each.name).0, each))) {
            let element = |instance: &&'_ Instance| Element {
                indices: "",
                detail: format!(", of the design {}", instance.design.name()),
                settings: Vec::new(),
            };
            let (design, _) = merged(instances.iter().map(element).collect());
            let shape = shape_of(parted(&instances[instances.len() - 1].name).1);
            let outer = self.upper[name].clone();
            self.add(
                format!("Instance {name}"),
                spelled(&shape) + &design,
                &outer,
                lengths(&shape),
            );

            let held = instances.iter().flat_map(|instance| {
                let indices = parted(&instance.name).1;
                of(&instance.design).into_iter().map(
                    move |Group { subject, detail, prefix, settings }| {
                        ((subject, prefix), Element { indices, detail, settings })
                    },
                )
            });
            for ((subject, prefix), elements) in gathered(held) {
                let (detail, settings) = merged_among(instances.len(), elements);
                self.add(
                    format!("In {name}: {subject}"),
                    detail,
                    &joined(&outer, &prefix),
                    settings,
                );
            }
        }
    }
}

fn lane_of(stage: &Stage) -> Option<LaneId> {
    if let Random::Lane(draw) = stage.random { Some(draw.lane) } else { None }
}

fn of_format(format: Format) -> Settings {
    if let Some(float) = format.float() {
        return named([
            ("WIDTH", Setting::Number(format.width().into())),
            ("EXPONENT_BITS", Setting::Number(float.exponent_bits().into())),
            ("SIGNIFICANT_BITS", Setting::Number(float.significant_bits().into())),
            ("BIAS", Setting::Number(float.bias().into())),
        ]);
    }
    named([
        ("WIDTH", Setting::Number(format.width().into())),
        ("FRAC", Setting::Number(format.frac_bits().into())),
        ("SIGNED", Setting::Flag(format.is_signed())),
    ])
}

fn of_constant(word: Word) -> Settings {
    [of_format(word.format()), named([("VALUE", Setting::word(word))])].concat()
}

fn of_input(input: &Input, is_ranged: bool) -> Settings {
    let limit = |raw: &Int| {
        Setting::word(Word::from_int(input.format, raw).expect("a range lies within its format"))
    };
    let mut settings = of_format(input.format);
    if is_ranged {
        settings
            .extend(named([("MIN", limit(&input.range.low)), ("MAX", limit(&input.range.high))]));
    }
    settings
}

fn of_feedback(lfsr: Lfsr) -> Settings {
    named([
        ("WIDTH", Setting::Number(lfsr.width().into())),
        ("FORM", Setting::Text(lfsr.form().name())),
        ("SHIFT", Setting::Text(lfsr.shift().name())),
        ("GATE", Setting::Text(lfsr.gate().name())),
        ("MASK", Setting::Bits(lfsr.width(), lfsr.mask().into())),
    ])
}

fn of_start(start: Lfsr, leap: u32) -> Settings {
    named([
        ("SEED", Setting::Bits(start.width(), start.state().into())),
        ("LEAP", Setting::Number(leap.into())),
    ])
}

fn element_of_site<'a>(graph: &Graph, site: &'a Site, stage: &Stage) -> Element<'a> {
    let indices = parted(&site.name).1;
    let mut detail = format!(", {}", stage.quantizer.format());
    let mut settings = of_site(site, stage);
    match lane_of(stage).map(|lane| graph.lanes[lane]) {
        None => {}
        Some(lane) if indices.is_empty() => detail += &format!(", on lane {}", lane.number),
        Some(lane) => {
            settings.extend(named([("LANE", Setting::whole(&lane.number.into()))]));
            settings.extend(of_start(lane.start, lane.leap));
        }
    }
    Element { indices, detail, settings }
}

fn of_site(site: &Site, stage: &Stage) -> Settings {
    let rounding = stage.quantizer.rounding();
    let mut settings = of_format(stage.quantizer.format());
    let mut add = |key: &str, value: Setting| settings.push((key.to_owned(), value));
    if let Some(init) = site.init {
        add("INIT", Setting::word(init));
    }
    if stage.value.divisor.is_none() && stage.finish.is_none() {
        add("DROP", Setting::Number(stage.drop.into()));
    }
    add("ROUND", Setting::Text(rounding.mode().name()));
    if rounding.mode().is_stochastic() {
        add("BITS", Setting::Number(rounding.bits().into()));
        add("EPS", Setting::Bits(rounding.bits(), rounding.eps_word().into()));
        add("TAIL", Setting::Text(rounding.tail().name()));
        add("DECIDE", Setting::Text(rounding.decide().name()));
        add("DOMAIN", Setting::Text(rounding.domain().name()));
    }
    if rounding.moves_exact() {
        add("EXACT", Setting::Text(rounding.exact().name()));
    }
    if let Random::Lane(draw) = stage.random {
        add("SLICE", Setting::Number(draw.slice.into()));
    }
    add("OVERFLOW", Setting::Text(stage.overflow_name()));
    if stage.finish.is_some_and(|finish| finish.flushes) {
        add("SUBNORMALS", Setting::Text("flush"));
    }
    settings
}
