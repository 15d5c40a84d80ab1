//! A checked design.

use std::path::Path;
use std::sync::Arc;

use srfix_core::{Format, Word};
use srfix_graph::{Graph, InstanceId, Int, Lane, PrimaryMap, SiteId};

use crate::bus::{self, Bus};
use crate::check::Graphs;
use crate::diagnostic::Fault;
use crate::dut::DutTable;
use crate::edit::Edit;
use crate::read::{Declarations, Origin, Remarks};
use crate::source::Source;
use crate::{Diagnostic, check, edit, pasted, read, reuse};

/// An input or an output. Each element of an array is one, with a name such as `x[3]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    name: String,
    format: Format,
}

impl Port {
    pub(crate) fn new(name: &str, format: Format) -> Self {
        Self { name: name.to_owned(), format }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The format of its words.
    pub fn format(&self) -> Format {
        self.format
    }
}

/// A design file that has passed every check. Clones are cheap.
///
/// The [crate's example](crate) reads one and simulates it.
#[derive(Clone, Debug)]
pub struct Design(Arc<Checked>);

/// A design inside another.
#[derive(Clone, Debug)]
pub struct Instance {
    /// Its name, such as `first` or `stage[2]`. Its input `x` is the site `first.x` of the outer graph,
    /// and the value of its output `y` in this step is the signal `first.y`.
    pub name: String,
    /// The design, with the instance's settings.
    pub design: Design,
}

#[derive(Clone, Debug)]
struct Checked {
    name: String,
    source: Source,
    edits: Vec<Edit>,
    graph: Graph,
    assumption: Option<Graph>,
    parameters: Vec<(String, Int)>,
    instances: PrimaryMap<InstanceId, Instance>,
    input_buses: Vec<Bus>,
    output_buses: Vec<Bus>,
    inputs: Vec<Port>,
    dut: Option<DutTable>,
    outputs: Vec<Port>,
    warnings: Vec<Diagnostic>,
    notes: Vec<String>,
}

impl Design {
    /// Reads a design file, in TOML or JSON.
    ///
    /// # Errors
    /// If the file cannot be read or is not a valid design.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        Self::from_source(Source::read(path.as_ref())?)
    }

    /// Reads the text of a design file, in TOML or JSON. Any files that it names are looked for in
    /// the current folder.
    ///
    /// # Errors
    /// If it is not a valid design.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Self::from_source(Source::new("<design>", text))
    }

    /// The name, which is also that of the generated module.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The inputs of the file, then the `_rand` ports in name order.
    pub fn inputs(&self) -> &[Port] {
        &self.0.inputs
    }

    /// The outputs of the file, then `overflow`.
    ///
    /// A design with `emit` then has `out_valid`. In a step where that is 0, the others are those of
    /// the last result.
    pub fn outputs(&self) -> &[Port] {
        &self.0.outputs
    }

    /// What is allowed but probably not meant; the first 20.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

#[doc(hidden)]
impl Design {
    /// Checks a design file's text.
    pub fn from_source(source: Source) -> Result<Self, Diagnostic> {
        Self::build(source, Vec::new())
    }

    /// The design with some keys changed. Its source stays the text that was read.
    pub fn edited(&self, edits: &[Edit]) -> Result<Self, Diagnostic> {
        Self::build(self.0.source.clone(), [&self.0.edits, edits].concat())
    }

    /// The string or number that the file gives for a key, such as `lfsr.skip`.
    pub fn setting(&self, path: &str) -> Option<String> {
        let document = edit::document(&self.0.source, &self.0.edits).ok()?;
        let item = path.split('.').try_fold(&document, |table, key| {
            Some(&table.entries().ok()?.iter().find(|entry| entry.key == key)?.item)
        })?;
        item.text().ok().map(str::to_owned)
    }

    /// Checks a design file's text, with some keys changed.
    pub fn build(source: Source, edits: Vec<Edit>) -> Result<Self, Diagnostic> {
        Self::build_declared(source, edits).map(|(design, _)| design)
    }

    /// The same, with what the file declares.
    pub(crate) fn build_declared(
        source: Source,
        edits: Vec<Edit>,
    ) -> Result<(Self, Declarations), Diagnostic> {
        Self::build_within(source, edits.clone(), &[]).map_err(|error| match error.edit {
            Some(index) => {
                let Edit { path, value } = &edits[index];
                error.with_note(&format!(
                    "this comes from setting {path}={}",
                    value.as_deref().unwrap_or("")
                ))
            }
            None => error,
        })
    }

    /// The same, for a design that is an instance of the last of `parents`.
    pub(crate) fn build_within(
        source: Source,
        edits: Vec<Edit>,
        parents: &[&Source],
    ) -> Result<(Self, Declarations), Diagnostic> {
        let mut remarks = Remarks::default();
        let checked = |source: &Source, remarks: &mut Remarks| -> Result<_, Fault> {
            let document = edit::document(source, &edits)?;
            let declarations = read::read(&document, Origin { source, parents }, remarks)?;
            let graphs = check::check(&declarations, remarks)?;
            Ok((declarations, graphs))
        };
        let (declared, graphs) = checked(&source, &mut remarks).map_err(|fault| {
            let retry = |source: &Source| checked(source, &mut Remarks::default()).err();
            Diagnostic::error(&source, pasted::explain(&source, fault, retry))
        })?;
        let Graphs { design: graph, assumption } = graphs;
        let instances = declared.instances.values().map(|instance| Instance {
            name: instance.name.text.clone(),
            design: instance.design.clone(),
        });
        let input_buses = bus::of_inputs(&declared, &graph);
        let (warnings, notes) = remarks.finish(&source);
        let checked = Checked {
            name: declared.name.text.clone(),
            source,
            edits,
            assumption,
            parameters: declared.parameters.clone(),
            instances: instances.collect(),
            output_buses: bus::of_outputs(&declared, &input_buses),
            input_buses,
            dut: declared.dut.clone(),
            inputs: graph
                .inputs
                .values()
                .map(|input| Port::new(&input.name, input.format))
                .collect(),
            outputs: output_ports(&graph),
            graph,
            warnings,
            notes,
        };
        Ok((Self(Arc::new(checked)), declared))
    }

    /// For a [`Simulator`](crate::Simulator) alone: each site with a format is an output, in every step.
    pub fn showing_every_site(&self) -> Self {
        let mut checked = Checked::clone(&self.0);
        checked.graph.outputs = self.graph().rounds().map(|round| round.site).collect();
        checked.graph.emit = None;
        checked.outputs = output_ports(&checked.graph);
        Self(Arc::new(checked))
    }

    /// The changes that were made to the file's keys.
    pub fn edits(&self) -> &[Edit] {
        &self.0.edits
    }

    /// Each parameter with its value, in file order.
    pub fn parameters(&self) -> &[(String, Int)] {
        &self.0.parameters
    }

    /// The designs directly inside this one.
    pub fn instances(&self) -> &PrimaryMap<InstanceId, Instance> {
        &self.0.instances
    }

    /// The graph of `assume`. It has the design's inputs, and one output that is 1 where they are allowed.
    pub fn assumption(&self) -> Option<&Graph> {
        self.0.assumption.as_ref()
    }

    /// The inputs as a module has them.
    pub fn input_buses(&self) -> &[Bus] {
        &self.0.input_buses
    }

    /// The outputs as a module has them, without `overflow` and `out_valid`.
    pub fn output_buses(&self) -> &[Bus] {
        &self.0.output_buses
    }

    /// The place of `overflow` among [`Design::outputs`], which is the number of those before it.
    pub fn overflow_column(&self) -> usize {
        self.graph().outputs.len()
    }

    /// The place of `out_valid` among [`Design::outputs`], if the design has `emit`.
    pub fn valid_column(&self) -> Option<usize> {
        self.graph().emit.map(|_| self.overflow_column() + 1)
    }

    /// The outputs that make up a result: those of the file, then `overflow`.
    pub fn results(&self) -> &[Port] {
        &self.outputs()[..=self.overflow_column()]
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.0.graph
    }

    /// The `[dut]` table.
    pub fn dut(&self) -> Option<&DutTable> {
        self.0.dut.as_ref()
    }

    /// The text it was read from.
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    /// The inputs, then the outputs: the columns of a vector file.
    pub fn columns(&self) -> impl Iterator<Item = &Port> + Clone {
        self.inputs().iter().chain(self.outputs())
    }

    /// What the outputs show after a reset.
    pub fn reset_outputs(&self) -> Vec<Word> {
        let init = |index: usize| self.graph().sites[*self.graph().outputs.get(index)?].init;
        self.outputs()
            .iter()
            .enumerate()
            .map(|(index, port)| init(index).unwrap_or(port.format().zero()))
            .collect()
    }

    /// The values that were rounded as they were read.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// A warning, if a run of this many steps uses random bits again.
    pub fn reuse_warning(&self, steps: u64) -> Option<String> {
        let own: Vec<Lane> = self.graph().own_lanes().map(|(_, lane)| *lane).collect();
        let of_instance = |instance: &Instance| {
            Some(format!("in {}, {}", instance.name, instance.design.reuse_warning(steps)?))
        };
        reuse::warning(&own, steps).or_else(|| self.instances().values().find_map(of_instance))
    }
}

fn output_ports(graph: &Graph) -> Vec<Port> {
    let of_site = |&site: &SiteId| {
        Port::new(&graph.sites[site].name, graph.format(site).expect("an output has a format"))
    };
    let bit = |name: &str| Port::new(name, Format::unsigned(1, 0).expect("one bit"));
    let mut ports: Vec<Port> = graph.outputs.iter().map(of_site).collect();
    ports.push(bit("overflow"));
    ports.extend(graph.emit.map(|_| bit("out_valid")));
    ports
}
