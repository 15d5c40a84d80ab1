//! Reads a document into declarations, with one for each element. Names are not yet resolved.

mod constants;
mod inline;
mod inputs;
mod instances;
mod lfsr;
mod misplaced;
mod outputs;
mod parameters;
mod problem;
mod remarks;
mod schema;
mod site;
mod sites;

pub(crate) use inputs::InputDecl;
pub(crate) use instances::InstanceDecl;
pub(crate) use lfsr::{LfsrDecl, MAX_LEAP};
pub(crate) use outputs::OutputDecl;
pub(crate) use problem::DescentDecl;
pub(crate) use remarks::Remarks;
pub use schema::schema;
pub(crate) use site::{RandomDecl, SiteDecl};

use std::collections::HashMap;

use rustc_hash::FxHashMap;
use srfix_core::{Exact, Word};
use srfix_graph::{Generator, GeneratorId, InstanceId, Int, Lane, PrimaryMap, Table};

use crate::check::names;
use crate::diagnostic::{Fault, Span};
use crate::document::{self, Entry, Item};
use crate::dut::DutTable;
use crate::expand::{Array, Context, Scope, element_name};
use crate::expr::Expr;
use crate::source::Source;
use site::SiteReader;

/// The newest layout of a design file that this release reads.
const VERSION: u32 = 1;
/// The most signals and registers, and also the most inputs. Each element counts.
pub(crate) const MAX_SITES: usize = 100_000;
/// The most instances in one array, since the design of each may have to be checked anew.
const MAX_INSTANCES: usize = 4096;
pub(crate) const KEYS: [&str; 16] = [
    "name",
    "version",
    "outputs",
    "emit",
    "assume",
    "parameters",
    "lfsr",
    "lfsrs",
    "defaults",
    "inputs",
    "constants",
    "signals",
    "registers",
    "instances",
    "descent",
    "dut",
];

/// The sections that declare names, with what each of their entries is.
const SECTIONS: [(&str, &str); 7] = [
    ("parameters", "a parameter"),
    ("inputs", "an input"),
    ("constants", "a constant"),
    ("lfsrs", "an LFSR"),
    ("signals", "a signal"),
    ("registers", "a register"),
    ("instances", "an instance"),
];

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

impl Name {
    fn of_key(entry: &Entry) -> Self {
        Self { text: entry.key.clone(), span: entry.key_span.clone() }
    }

    fn of_value(item: &Item) -> Result<Self, Fault> {
        Ok(Self { text: item.text()?.to_owned(), span: item.span.clone() })
    }

    /// The name without its indices.
    pub(crate) fn array(&self) -> &str {
        self.text.split('[').next().unwrap_or_default()
    }
}

#[derive(Clone)]
pub(crate) struct ConstantDecl {
    pub(crate) name: String,
    pub(crate) word: Word,
    /// The name of the table of which it is an element.
    pub(crate) table: Option<String>,
    pub(crate) instance: Option<InstanceId>,
}

/// All that a file declares. What its instances hold is here too, under names such as `first.y`.
pub(crate) struct Declarations {
    pub(crate) name: Name,
    /// Every name that the design declares, with what it is.
    pub(crate) declared: HashMap<String, &'static str>,
    /// The length of each array in each dimension.
    pub(crate) shapes: FxHashMap<String, Vec<usize>>,
    pub(crate) parameters: Vec<(String, Int)>,
    pub(crate) outputs: Vec<OutputDecl>,
    pub(crate) lfsr: LfsrDecl,
    pub(crate) generators: PrimaryMap<GeneratorId, Generator>,
    pub(crate) inputs: Vec<InputDecl>,
    pub(crate) assume: Option<Expr>,
    pub(crate) constants: Vec<ConstantDecl>,
    pub(crate) tables: Vec<Table>,
    pub(crate) sites: Vec<SiteDecl>,
    pub(crate) instances: PrimaryMap<InstanceId, InstanceDecl>,
    pub(crate) lanes_of_instances: Vec<Lane>,
    pub(crate) descent: Option<DescentDecl>,
    pub(crate) dut: Option<DutTable>,
    /// The size of its expressions, written out.
    terms: usize,
}

impl Declarations {
    /// The value of each constant, by its name.
    pub(crate) fn constant_values(&self) -> HashMap<&str, Exact> {
        self.constants
            .iter()
            .filter_map(|each| Some((each.name.as_str(), each.word.finite()?)))
            .collect()
    }

    /// Adds the elements of tables that expressions have read so far.
    fn add_elements(&mut self, scope: &Scope) {
        for (name, position) in scope.take_elements() {
            let table = &scope.tables[&name];
            self.constants.push(ConstantDecl {
                name: element_name(&name, &table.shape, position),
                word: table.words[position],
                table: Some(name),
                instance: None,
            });
        }
    }
}

/// The file that is read, and those that have it as an instance, outermost first.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    pub(crate) source: &'a Source,
    pub(crate) parents: &'a [&'a Source],
}

pub(crate) fn read(
    document: &Item,
    origin: Origin<'_>,
    remarks: &mut Remarks,
) -> Result<Declarations, Fault> {
    check_version(document)?;
    let design = declarations(document, origin, remarks)
        .map_err(|fault| misplaced::explain(document, fault))?;
    remarks.warnings.extend(misplaced::warnings(document, &design));
    Ok(design)
}

fn declarations(
    document: &Item,
    origin: Origin<'_>,
    remarks: &mut Remarks,
) -> Result<Declarations, Fault> {
    let root = document.table(&KEYS)?;
    let descent = root.get("descent");
    let name = Name::of_value(root.required("name", "\"my_filter\"")?)?;
    names::check_of_design(&name)?;
    let mut scope = Scope::default();
    declare_names(&root, &mut scope)?;
    let parameters = parameters::read(root.section("parameters")?, &mut scope)?;
    let (constants, tables) =
        constants::read(root.section("constants")?, origin.source, &mut scope, remarks)?;
    let default_width = if descent.is_some() { 64 } else { 32 };
    let mut design = Declarations {
        name,
        declared: HashMap::new(),
        shapes: FxHashMap::default(),
        parameters,
        outputs: Vec::new(),
        lfsr: LfsrDecl::read(root.get("lfsr"), default_width, &Context::new(&scope))?,
        generators: PrimaryMap::new(),
        inputs: inputs::read(root.section("inputs")?, &mut scope)?,
        assume: None,
        constants,
        tables,
        sites: Vec::new(),
        instances: PrimaryMap::new(),
        lanes_of_instances: Vec::new(),
        descent: None,
        dut: DutTable::read(document, origin.source, &Context::new(&scope))?,
        terms: 0,
    };
    if descent.is_some() {
        problem::check_sections(&root)?;
    }

    // Any expression may read any array, so all have their shapes before the first is read.
    let signals = arrays(root.section("signals")?, MAX_SITES, &mut scope)?;
    let registers = arrays(root.section("registers")?, MAX_SITES, &mut scope)?;
    let instances = arrays(root.section("instances")?, MAX_INSTANCES, &mut scope)?;
    let loaded = instances::load(&instances, origin, &mut scope, remarks)?;

    let reader = SiteReader::new(root.get("defaults"), design.lfsr.start.width(), &scope)?;
    sites::read(&signals, &registers, &reader, &scope, &mut design, remarks)?;
    lfsr::read_named(root.section("lfsrs")?, &scope, &mut design, remarks)?;
    instances::connect(&loaded, &scope, &mut design)?;
    let context = Context::new(&scope);
    design.assume = root.optional("assume", |item| inputs::assumption(item, &context))?;
    design.sites.extend(root.optional("emit", |item| sites::emit(item, &context))?);
    match descent {
        Some(descent) => problem::lower(descent, &reader, &mut scope, &mut design, remarks)?,
        None => design.outputs = outputs::read(&root, &scope)?,
    }
    design.add_elements(&scope);
    design.terms = scope.terms();
    Ok(Declarations { declared: scope.declared, shapes: scope.shapes, ..design })
}

fn declare_names(root: &document::Table<'_>, scope: &mut Scope) -> Result<(), Fault> {
    for (section, role) in SECTIONS {
        for entry in root.section(section)? {
            names::declare(&Name::of_key(entry), role, &mut scope.declared)?;
        }
    }
    Ok(())
}

fn arrays<'a>(
    entries: &'a [Entry],
    most: usize,
    scope: &mut Scope,
) -> Result<Vec<Array<'a>>, Fault> {
    let declare = |entry: &'a Entry| {
        let array = Array::read(entry, scope, most)?;
        array.declare(scope);
        Ok(array)
    };
    entries.iter().map(declare).collect()
}

/// Refuses a design that would have `count` sites once what stands at `span` is added.
pub(crate) fn check_site_count(count: usize, span: &Span) -> Result<(), Fault> {
    if count > MAX_SITES {
        let cause = format!("there are more than {MAX_SITES} signals and registers");
        return Err(Fault::new(span, cause, "split the design"));
    }
    Ok(())
}

/// Checks the format version. This comes first, since a newer file may have keys unknown to us.
fn check_version(document: &Item) -> Result<(), Fault> {
    match document.entries()?.iter().find(|entry| entry.key == "version") {
        Some(Entry { item, .. }) if item.whole(1..=u32::MAX)? > VERSION => Err(Fault::new(
            &item.span,
            format!("this srfix reads design files up to version {VERSION}"),
            "upgrade srfix",
        )),
        _ => Ok(()),
    }
}
